"""Reading a table of test results, and adding up its rows."""

import unicodedata
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from relframe.files.disk import PathLike, plain
from relframe.files.errors import Errors, located, remarks_gathered
from relframe.files.origin import Origin
from relframe.files.results.columns import ADDED, HEADINGS, INTERVALS, OPTIONS, TIMES, result_grid
from relframe.files.results.rows import RowReader, plugin_places
from relframe.files.sheets.cells import Cell, Row, Unknown, cell_at, check_trusted, name_of
from relframe.files.sheets.opening import is_frame
from relframe.files.sheets.words import is_filler, time_unit
from relframe.files.tables.grid import Grid, without_totals
from relframe.files.tables.guards import guard, units_of
from relframe.files.tables.headings import Headings
from relframe.files.tables.table import Table, opened
from relframe.interfaces.component import Component
from relframe.interfaces.test_plan import plan_abilities
from relframe.support.errors import RelframeError, check_strict, listing, suggestion
from relframe.support.provenance import Recording

Entries = dict[str, dict[str, Any]]


def read_tests(
    table: PathLike | Any, names: Collection[str] | None = None, *, strict: bool = False
) -> dict[str, Component]:
    """The components, by name, that a table of results defines: a file, a DataFrame or a ``Table``.

    Rows of one component add up. With ``names``, a row for any other is an error, and they tell
    which legacy code page a file is in. With ``strict``, so is a warning or an unread column.

    >>> _ = open("lots.csv", "w").write("Part,Lot,Tested,Failed\\nvalve,1,25,0\\nvalve,2,15,1\\n")
    >>> part = rf.read_tests("lots.csv")["valve"]
    >>> print(part.test, "in", part.source)
    1 failed in 40 trials in lots.csv, 2 rows, not reading 'Lot'
    """
    table, errors = table if isinstance(table, Table) else Table(table), Errors()
    with Recording() as recording, remarks_gathered():
        entries = read_entries(table, names, errors, {})
        errors.raise_any()
    check_strict(found := recording.found, strict)
    return {name: Component(name, **entry, provenance=found) for name, entry in entries.items()}


def read_entries(
    table: Table, names: Collection[str] | None, errors: Errors, defaults: Entries
) -> Entries:
    """For each component, the arguments of ``Component``. They are empty if its rows are bad.

    ``defaults`` has, for a component, keys of its test that its rows need not give.
    """
    known, found = None if names is None else {plain(name): name for name in names}, Errors()
    sheets = opened(table, Headings(HEADINGS, table.columns), names or (), "component")
    grid = result_grid(sheets, table.columns, known or ())
    places = {p for own in (grid.places, *plugin_places(grid).values()) for p in own.values()}
    rows, notes = list[Row](), list(grid.captions)
    for row in grid.rows:
        figures = (not isinstance(cell, Unknown) and str(cell)[:1].isdigit() for cell in row[1])
        holds = any(cell_at(row[1], p) != "" for p in grid.places.values()) or any(figures)
        (rows if holds else notes).append(row)  # it may be a formula that was filled down too far
    added = [place for key, place in grid.places.items() if key in ADDED]
    grid = without_totals(attrs.evolve(grid, rows=rows, captions=notes), added)
    rows = grid.by_component.get(plain(table.component), []) if table.component else grid.rows
    if not rows:
        raise RelframeError(f"{grid.where(None)}: no results follow the header")
    grid = attrs.evolve(grid, rows=rows, names={*grid.names, *grid.by_component} - {""})
    folder = Path() if is_frame(table.source) else Path(table.source).parent
    unit = table.time_unit or grid.unit(grid.places.get("exposure", len(grid.header)))
    defaults = {plain(name): keys for name, keys in defaults.items()}
    reader = RowReader(grid, Origin(folder, time_unit=unit), defaults)
    entries, grid = _entries(reader, sorted(places), known, found)
    for place in added:
        with found.at(""):
            grid.check_counts(place)
    guard(grid, found)
    unit, wanted = next(iter(units_of(grid)), ""), time_unit(table.time_unit)
    if unit and wanted and unit != wanted:
        found.add(
            grid.sheet.file, f"has times in {unit!r}, but the time_unit is {wanted!r}. Convert one"
        )
    errors.messages += found.messages
    timed = {number for rows in grid.timed.values() for number, _ in rows}
    unread = {p: {n for n, _ in rows} for p, rows in grid.unread.items()}
    for name, entry in () if found.messages else entries.items():
        own = {number for number, _ in grid.by_component.get(plain(name), ())}
        left = [place for place, numbers in unread.items() if numbers & own]
        entry["source"] = grid.summary(len(own), left, table.sheet, unit if own & timed else "")
    return entries


def _entries(
    reader: RowReader, places: list[int], names: Mapping[str, str] | None, errors: Errors
) -> tuple[Entries, Grid]:
    """The components' arguments, and the grid as it was read. Like rows are read only once."""
    grid, entries, alike = reader.grid, Entries(), dict[object, list[Row]]()
    for same, row in zip(zip(*map(grid.column, places), strict=True), grid.rows, strict=True):
        alike.setdefault(same, []).append(row)
    named, spellings = grid.places["component"], dict[str, str]()
    timed, passed_over = dict[int, list[Row]](), dict[int, list[Row]]()
    untimed, tests = list[Row](), dict[int, Any]()
    read = {named, grid.places.get("test")}
    for rows in alike.values():
        (number, cells), name = rows[0], ""
        with errors.at(grid.where(number, named)):
            name = _name(cell_at(cells, named), names, spellings)
            entries.setdefault(name, {})
        with errors.at(""):
            entry, taken, logged = reader.result(plain(name), rows[0], len(rows))
            for key in taken.keys() & {*TIMES, *INTERVALS}:
                timed.setdefault(taken[key], []).extend(rows)
            for place in set(places) - read - set(taken.values()):
                blank = is_filler(cell_at(cells, place))
                passed_over.setdefault(place, []).extend([] if blank else rows)
            passed_over |= {place: [] for place in taken.values() if place not in passed_over}
            untimed += rows if hasattr(entry["test"], "trials") and "duration" not in taken else []
            tests |= {} if logged else {number: entry["test"] for number, _ in rows}
            with located(grid.where(number)):
                entry = _repeated(entry, 1 if logged else len(rows), name)
                entries |= {name: _added(entries[name], entry, name)} if name else {}
        if len(errors.messages) > 1000:
            errors.raise_any()
    pooled = {plain(name): entry["test"] for name, entry in entries.items() if entry}
    grid = attrs.evolve(grid, timed=timed, passed_over=passed_over, untimed=untimed)
    return entries, attrs.evolve(grid, tests=tests, pooled=pooled)


def _name(cell: Cell, names: Mapping[str, str] | None, spellings: dict[str, str]) -> str:
    check_trusted(cell)
    if not (name := str(cell) if isinstance(cell, bool) else name_of(cell)):
        raise RelframeError("is blank. Name the component on every row")
    if names is not None and name not in names:
        raise RelframeError(f"the system has no component {name!r}. {suggestion(name, names)}")
    first = spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
    if names is None and first != name and len(name) > 3:  # 'k1' and 'K1' may well differ
        raise RelframeError(f"{name!r} may be {first!r}. Spell them alike, or pass both as names")
    return name if names is None else names[name]


def _repeated(entry: dict[str, Any], count: int, name: str) -> dict[str, Any]:
    """The sum of ``count`` like rows, by doubling."""
    half = _repeated(entry, count // 2, name) if count > 1 else {}
    return _added(_added(half, half, name), entry, name) if count % 2 else _added(half, half, name)


def _added(earlier: dict[str, Any], later: dict[str, Any], name: str) -> dict[str, Any]:
    if not earlier:
        return dict(later)
    first, second = earlier["test"], later["test"]
    differing = [k for k in OPTIONS if k in earlier and k in later and earlier[k] != later[k]]
    if type(first) is not type(second):
        differing = ["test"]
    elif not plan_abilities(first).pools:
        raise RelframeError(f"{first.key} tests do not add up. Give {name!r} one row for all")
    elif not differing:
        if (pooled := plan_abilities(first).pooled(first, second)) is not None:
            return earlier | later | {"test": pooled}
        own = [key for key in attrs.asdict(first, recurse=False) if key not in ADDED]
        differing = [k for k in own if not np.array_equal(getattr(first, k), getattr(second, k))]
    fault = f"{listing(differing) or 'its test'} differs from the earlier rows of {name!r}"
    raise RelframeError(f"{fault}. Make them agree, and leave no failure out")
