"""Tables of test results."""

import difflib
import re
from collections.abc import Collection
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import attrs

from relframe.errors import RelframeError, listing, suggestion, warn
from relframe.files.disk import PathLike, plain
from relframe.files.fields import Field, arguments, construct, fields_of, is_list
from relframe.files.numbers import NumberReader, readings
from relframe.files.problems import Problems
from relframe.files.sheets import Cell, Sheet, frame_sheet, read_sheets, split
from relframe.interfaces.component import Component
from relframe.interfaces.test_plan import TestPlan
from relframe.plans.life_tests import FailureTerminated, TimeTerminated
from relframe.plans.pass_fail import PassFail
from relframe.registry import loaded

_OPTIONS = {"cost": Field((float,), False), "shared": Field((bool,), False)}
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
# Columns that change the result without being required, so a misspelling must not pass as a note.
_WATCHED = ("duration", "shape", "shared")


def read_tests(table: PathLike | Any, names: Collection[str] | None = None) -> dict[str, Component]:
    """The components defined by a table of test results: a CSV, TSV or XLSX file, or a DataFrame.

    Rows of one component add up. With ``names``, a row for any other component is an error, and
    those names also tell which legacy code page a file is in.
    """
    problems = Problems()
    entries = read_entries(table, names, problems)
    problems.raise_any()
    return {name: Component(name, **entry) for name, entry in entries.items()}


def read_entries(
    table: PathLike | Any, names: Collection[str] | None, problems: Problems
) -> dict[str, dict[str, Any]]:
    """For each component, the arguments of ``Component``. They are empty if its rows are bad."""
    if hasattr(table, "itertuples"):
        sheets, folder = [frame_sheet(table)], Path()
    elif isinstance(table, str) or hasattr(table, "__fspath__"):
        sheets, folder = read_sheets(Path(table), _delimiter, names or ()), Path(table).parent
    else:
        raise RelframeError(f"a table must be a path or a DataFrame, not {type(table).__name__}")
    sheets = [sheet for sheet in sheets if any(_is_header(cells) for _, cells in sheet.rows)]
    source = "the data frame" if hasattr(table, "itertuples") else table
    if not sheets:
        raise RelframeError(
            f"{source}: has no header row with the column 'component'. Add one, such as "
            "component,trials,failures"
        )
    if len(sheets) > 1:
        raise RelframeError(f"{source}: has results on several sheets. Keep them on one")
    return _Table(sheets[0], folder, names, problems).entries()


def _heading(cell: Cell) -> str:
    words = re.sub(r"[\s_-]+", "_", str(cell).strip().casefold())
    return re.sub(r"^(exposure|duration)_?[(\[].*[)\]]$", r"\1", words)  # such as "Exposure (h)"


def _is_header(cells: Collection[Cell]) -> bool:
    headings = [_heading(cell) for cell in cells if cell != ""]
    return len(headings) > 1 and "component" in headings


def _delimiter(text: str) -> str:
    start = text[:100_000]
    for rows in zip(*(islice(split(start, d), 200) for d in "\t;,"), strict=False):
        for delimiter, cells in zip("\t;,", rows, strict=True):
            if _is_header([cell.strip() for cell in cells]):
                return delimiter
    return max("\t;,", key=start.count)


class _Table:
    def __init__(
        self, sheet: Sheet, folder: Path, names: Collection[str] | None, problems: Problems
    ) -> None:
        self.sheet, self.folder, self.problems = sheet, folder, problems
        self.names = None if names is None else {plain(name): name for name in names}
        self.plans: dict[str, Any] = loaded().classes(TestPlan)
        start = next(i for i, (_, cells) in enumerate(sheet.rows) if _is_header(cells))
        self.header_row, self.header = sheet.rows[start]
        self.rows = sheet.rows[start + 1 :]
        keys = [
            "component",
            "test",
            *_OPTIONS,
            *(k for p in self.plans.values() for k in fields_of(p)),
        ]
        self.columns = self._columns({_heading(key): key for key in keys})
        places = [place for key, place in self.columns.items() if key not in ("component", "test")]
        self.numbers = NumberReader(
            sheet, [c[p] for _, c in self.rows for p in places if p < len(c)]
        )

    def _columns(self, keys: dict[str, str]) -> dict[str, int]:
        headings = [_heading(cell) for cell in self.header]
        absent = [key for key in _WATCHED if key not in headings]
        columns: dict[str, int] = {}
        for place, heading in enumerate(headings):
            where = self.sheet.where(self.header_row, self.header[place])
            if heading in keys:
                if columns.setdefault(keys[heading], place) != place:
                    self.problems.add(where, "this column appears twice. Keep one")
            elif near := difflib.get_close_matches(heading, absent, 1, 0.8) or [
                key for key in absent if key in heading.split("_")
            ]:
                self.problems.add(
                    where, f"did you mean {near[0]!r}? If not, rename it to less like that"
                )
        return columns

    def _may_matter(self, place: int) -> bool:
        """Whether an unknown column holds data, not notes: numbers, flags or kinds of test."""
        cells = [row[place] for _, row in self.rows[:200] if place < len(row) and row[place] != ""]
        data = all(readings(cell) or str(cell).casefold() in _FLAGS for cell in cells)
        return bool(cells) and (
            data or any(_heading(c) in map(_heading, self.plans) for c in cells)
        )

    def entries(self) -> dict[str, dict[str, Any]]:
        entries: dict[str, dict[str, Any]] = {}
        if not self.rows:
            self.problems.add(self.sheet.where(self.header_row), "no results follow the header")
        seen: dict[tuple[Cell, ...], int] = {}
        for number, cells in self.rows:
            if cells == self.header:
                continue
            given = {
                k: cells[p] for k, p in self.columns.items() if p < len(cells) and cells[p] != ""
            }
            name = None
            with self.problems.at(self.sheet.where(number, "component")):
                name = self._name(given.pop("component", ""))
                entries.setdefault(name, {})
            entry = self._entry(number, cells, given)
            if name is not None and entry is not None:
                with self.problems.at(self.sheet.where(number)):
                    entries[name] = _added(entries[name], entry, name)
                if seen.setdefault(cells, number) != number:
                    warn(f"{self.sheet.where(number)}: repeats row {seen[cells]}. Both are counted")
        if not self.problems.messages:
            self._warn_of_unread()
        return entries

    def _warn_of_unread(self) -> None:
        places = set(range(len(self.header))) - set(self.columns.values())
        if unread := [self.header[p] or p + 1 for p in sorted(places) if self._may_matter(p)]:
            warn(
                f"{self.sheet.source}: nothing is read from the column {listing(unread)}. If it "
                "matters, head it with a component's key, such as 'duration', 'shape' or 'test'"
            )

    def _name(self, cell: Cell) -> str:
        name = plain(f"{cell:.15g}" if isinstance(cell, float) else str(cell))
        if not name:
            raise RelframeError("is blank. Name the component on every row")
        if self.names is not None and name not in self.names:
            raise RelframeError(
                f"the system has no component {name!r}. {suggestion(name, self.names)}"
            )
        return name if self.names is None else self.names[name]

    def _entry(
        self, number: int, cells: tuple[Cell, ...], given: dict[str, Cell]
    ) -> dict[str, Any] | None:
        before = len(self.problems.messages)
        with self.problems.at(self.sheet.where(number)):
            self._check_split(cells)
            plan = self._plan(given.pop("test", ""), given.keys() - _OPTIONS.keys())
            fields, values = fields_of(plan) | _OPTIONS, {}
            for key, field in fields.items():
                if key in given or (field.required and key in self.columns):
                    with self.problems.at(self.sheet.where(number, key)):
                        values[key] = self._value(given.get(key, ""), field)
                elif field.required:
                    raise RelframeError(f"a {plan.key} test needs the column {key!r}. Add it")
            for key in given.keys() - fields.keys():
                where = self.sheet.where(number, key)
                self.problems.add(where, f"a {plan.key} test has no {key}. Leave it blank")
            if len(self.problems.messages) == before:
                options = {key: values.pop(key) for key in _OPTIONS if key in values}
                entry = {"test": construct(plan, arguments(plan, values, self.folder)), **options}
                Component(str(cells[self.columns["component"]] or "?"), **entry)
                return entry
        return None

    def _check_split(self, cells: tuple[Cell, ...]) -> None:
        """Refuse a row in which an unquoted comma seems to have cut a value in two."""
        spilled = any(cell != "" for cell in cells[len(self.header) :])
        if self.sheet.delimiter == ",":
            for left, right in pairwise(map(str, cells[: max(self.columns.values()) + 2])):
                group = r"[0-9]+" if len(cells) > len(self.header) else r"0[0-9]{2}"
                longer = len({len(row) for _, row in self.rows[:200]}) > 1 or len(right) == 3
                spilled |= bool(left.isdecimal() and re.fullmatch(group, right) and longer)
        if spilled and self.sheet.delimiter in ",;\t":
            raise RelframeError(
                "does not line up with the header. Look for a stray separator, such as a comma "
                "inside a number, and put that value in quotes"
            )

    def _plan(self, named: Cell, keys: set[str]) -> Any:
        """The plan that a row names, or else the first that takes the most of its columns."""
        if named != "":
            spelled = {_heading(key): key for key in self.plans}
            plan = loaded().find(TestPlan, spelled.get(_heading(named).replace("/", "_"), named))
        else:
            keys = keys if keys - {"failures"} else set(self.columns)
            keys = keys - {"shape"}  # it sizes no test, so it does not tell the kind
            plan = max(self.plans.values(), key=lambda plan: len(keys & fields_of(plan).keys()))
        return plan

    def _value(self, cell: Cell, field: Field) -> Any:
        if field.options == (bool,):
            if str(cell).casefold() not in _FLAGS:
                raise RelframeError(f"{cell!r} is neither true nor false")
            return _FLAGS[str(cell).casefold()]
        numeric = set(field.options) <= {int, float} if field.options else bool(readings(cell))
        if field.options and all(map(is_list, field.options)):
            raise RelframeError(
                "takes a list, which a cell cannot hold. Give this test in the model file"
            )
        if not numeric and cell != "":
            return cell
        value = self.numbers.read(cell, count=field.options == (int,))
        if field.options == (int,) and (value < 0 or not value.is_integer()):
            raise RelframeError(f"{cell!r} is not a count. Enter a whole number, 0 or more")
        return value


def _added(earlier: dict[str, Any], later: dict[str, Any], name: str) -> dict[str, Any]:
    if not earlier:
        return later
    for key in _OPTIONS.keys() & earlier.keys() & later.keys():
        if earlier[key] != later[key]:
            raise RelframeError(f"the column {key!r} differs from an earlier row of {name!r}")
    return earlier | later | {"test": _pooled(earlier["test"], later["test"], name)}


def _pooled(first: Any, second: Any, name: str) -> TestPlan:
    kind = type(first)
    if kind is not type(second):
        reason = f"the column 'test' differs ({first.key} and {second.key})"
    elif kind in (TimeTerminated, FailureTerminated):
        failures = first.failures + second.failures
        pooled: TestPlan = kind(exposure=first.exposure + second.exposure, failures=failures)
        return pooled
    elif kind is not PassFail:
        raise RelframeError(f"{first.key} tests do not add up. Give {name!r} only one row")
    elif (first.duration, first.shape) != (second.duration, second.shape):
        reason = (
            f"the column {'shape' if first.duration == second.duration else 'duration'!r} differs"
        )
    else:
        trials, failures = first.trials + second.trials, first.failures + second.failures
        return attrs.evolve(second, trials=trials, failures=failures)  # type: ignore[no-any-return]
    raise RelframeError(
        f"cannot be added to the earlier rows of {name!r}: {reason}. Keep one kind of test for it"
    )
