"""Reading a table of test results, and adding up its rows."""

import unicodedata
from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from relframe.files.disk import PathLike, plain
from relframe.files.errors import Errors, remark, remarks_gathered
from relframe.files.origin import Origin
from relframe.files.results.columns import ADDED, LOG_HEADINGS, OPTIONS, result_grid
from relframe.files.results.rows import Result, RowReader
from relframe.files.results.unread import check_unread
from relframe.files.sheets.cells import Cell, Row, Unknown, cell_at, check_trusted, name_of, text_of
from relframe.files.sheets.opening import is_frame
from relframe.files.tables.grid import Grid
from relframe.files.tables.headings import Headings
from relframe.files.tables.misplaced import check_rows_above, check_split
from relframe.files.tables.one_unit import one_time_unit
from relframe.files.tables.other_sheets import check_other_sheets
from relframe.files.tables.remedies import MERGED_COUNT
from relframe.files.tables.table import Table, opened, summary
from relframe.files.tables.totals import check_unmarked_totals, without_totals
from relframe.files.tables.withdrawn import check_withdrawn
from relframe.interfaces.component import Component
from relframe.interfaces.optional import optional, overrides
from relframe.interfaces.test_plan import TestPlan
from relframe.support.errors import RelframeError, listing, suggestion


def read_tests(table: PathLike | Any, names: Collection[str] | None = None) -> dict[str, Component]:
    """The components defined by a table of test results: a file, a DataFrame or a ``Table``.

    Rows of one component add up. With ``names``, a row for any other component is an error, and
    those names also tell which legacy code page a file is in.
    """
    errors = Errors()
    with remarks_gathered():
        entries = read_entries(table if isinstance(table, Table) else Table(table), names, errors)
        errors.raise_any()
    return {name: Component(name, **entry) for name, entry in entries.items()}


def read_entries(
    table: Table, names: Collection[str] | None, errors: Errors
) -> dict[str, dict[str, Any]]:
    """For each component, the arguments of ``Component``. They are empty if its rows are bad."""
    known = None if names is None else {plain(name): name for name in names}
    headings = Headings(LOG_HEADINGS, table.columns)
    sheet, sheets = opened(table, headings, names or (), ["component", "trials", "failures"])
    grid = result_grid(sheet, table.columns, known or ())
    folder = Path() if is_frame(table.source) else Path(table.source).parent
    reader = RowReader(grid, Origin(folder))
    added = [place for key, place in grid.places.items() if key in ADDED]
    named = grid.places["component"]
    present = {*(known or ()), *map(name_of, set(grid.column(named)))} - {""}
    check_split(grid, reader.places)
    check_rows_above(grid, present)
    rows, grid.rows = grid.rows, []
    for row in rows:
        (grid.rows if _holds_anything(row, reader.places) else grid.captions).append(row)
    if not grid.rows:
        raise RelframeError(f"{grid.where(None)}: no results follow the header")
    grid.rows = without_totals(grid, added, known or ())
    check_other_sheets(grid, sheets, present)
    if table.component is not None:
        grid.rows = [
            r for r in grid.rows if name_of(cell_at(r[1], named)) == plain(table.component)
        ]

    before = len(errors.messages)
    entries, results = _entries(grid, reader, known, errors)
    for number, place in sorted(sheet.merged):
        if place in added and number > grid.header_row:
            errors.add(grid.where(number, place), MERGED_COUNT)
    if known is None:
        _check_spellings(grid, errors)
    if len(errors.messages) > before:
        return entries
    timed: dict[int, list[Row]] = {}
    for row, result in zip(grid.rows, results, strict=True):
        for place in result.times:
            timed.setdefault(place, []).append(row)
    unit = one_time_unit(grid, timed)
    check_withdrawn(grid)
    check_unread(grid, results, reader.chooser.used)
    if not any(result.logged for result in results):
        check_unmarked_totals(grid, added)
        _remark_repeats(grid)
    sizes = Counter(result.name for result in results)
    with_times = {result.name for result in results if result.times and unit}
    for name, entry in entries.items():
        entry["source"] = summary(table, sizes[name]) + f", times in {unit}" * (name in with_times)
    return entries


def _holds_anything(row: Row, places: Collection[int]) -> bool:
    """Whether a row is more than a line of notes, or a formula that was filled down too far."""
    _, cells = row
    return any(cell_at(cells, place) != "" for place in places) or any(
        not isinstance(cell, Unknown) and text_of(cell)[:1].isdigit() for cell in cells
    )


def _entries(
    grid: Grid, reader: RowReader, names: dict[str, str] | None, errors: Errors
) -> tuple[dict[str, dict[str, Any]], list[Result]]:
    """The components' arguments, and each row's result. Like rows are read only once."""
    keys = list(zip(*map(grid.column, reader.places), strict=True))
    times, results = Counter(keys), dict[tuple[Cell, ...], Result]()
    entries: dict[str, dict[str, Any]] = {}
    for key, (number, cells) in zip(keys, grid.rows, strict=True):
        if key not in times:
            continue
        name, repeats = "?", times.pop(key)
        with errors.at(grid.where(number, grid.places["component"])):
            name = _name(cell_at(cells, grid.places["component"]), names)
            entries.setdefault(name, {})
        with errors.at(""):
            results[key] = result = reader.result(name, number, cells, repeats)
            with errors.at(grid.where(number)):
                if name in entries:
                    entry = _repeated(result.entry, 1 if result.logged else repeats, name)
                    entries[name] = _added(entries[name], entry, name)
        if len(errors.messages) > 1000:
            errors.raise_any()
    return entries, [results[key] for key in keys if key in results]


def _name(cell: Cell, names: dict[str, str] | None) -> str:
    check_trusted(cell)
    name = plain(str(cell) if isinstance(cell, bool) else text_of(cell))
    if not name:
        raise RelframeError("is blank. Name the component on every row")
    if names is not None and name not in names:
        raise RelframeError(f"the system has no component {name!r}. {suggestion(name, names)}")
    return name if names is None else names[name]


def _check_spellings(grid: Grid, errors: Errors) -> None:
    """With no names to go by, 'Valve' would take its rows away from 'valve'."""
    seen: dict[str, str] = {}
    for name, rows in grid.by_component.items():
        first = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if first != name and len(name) > 3:  # symbols such as 'k1' and 'K1' may well differ
            errors.add(
                grid.where(rows[0][0], grid.places["component"]),
                f"{name!r} may be {first!r}. Spell them alike, or pass names if they are two",
            )


def _remark_repeats(grid: Grid) -> None:
    seen: dict[tuple[Cell, ...], int] = {}
    repeats = [(n, first) for n, cells in grid.rows if (first := seen.setdefault(cells, n)) != n]
    for number, first in repeats[:1]:
        remark(
            "repeat", f"{grid.where(number)}: repeats row {first}. Both are counted", len(repeats)
        )


def _repeated(entry: dict[str, Any], count: int, name: str) -> dict[str, Any]:
    """The sum of ``count`` like rows, by doubling."""
    if count == 1:
        return entry
    half = _repeated(entry, count // 2, name)
    double = _added(half, half, name)
    return _added(double, entry, name) if count % 2 else double


def _added(earlier: dict[str, Any], later: dict[str, Any], name: str) -> dict[str, Any]:
    if not earlier:
        return dict(later)
    for key in OPTIONS.keys() & earlier.keys() & later.keys():
        if earlier[key] != later[key]:
            raise RelframeError(f"the column {key!r} differs from an earlier row of {name!r}")
    first, second = earlier["test"], later["test"]
    if type(first) is not type(second):
        reason = f"the column 'test' differs ({first.key} and {second.key})"
    elif (pooled := optional(TestPlan.pooled, first, second)) is not None:
        return earlier | later | {"test": pooled}
    elif not overrides(first, TestPlan.pooled):
        raise RelframeError(f"{first.key} tests do not add up. Give {name!r} only one row")
    else:
        values = attrs.asdict(first, recurse=False).items()
        differing = [
            k for k, v in values if k not in ADDED and not np.array_equal(v, getattr(second, k))
        ]
        reason = f"the column {listing(differing)} differs" if differing else "its test differs"
    raise RelframeError(
        f"cannot be added to the earlier rows of {name!r}: {reason}. Keep one kind of test for it"
    )
