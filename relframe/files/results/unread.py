"""The columns of a table of results that stand for no key: could one lower the bound?"""

import re
from collections.abc import Collection

from relframe.files.errors import Errors
from relframe.files.results.columns import OF_REPAIR, flag
from relframe.files.results.durations import duration_row
from relframe.files.results.rows import Result
from relframe.files.results.unread_column import Unread, size_of
from relframe.files.sheets.cells import Cell, text_of
from relframe.files.sheets.numbers import is_number, is_serial, rough
from relframe.files.sheets.prose import failures_told, names_timed_test, tells_duration
from relframe.files.sheets.units import is_span
from relframe.files.sheets.words import is_filler, verdict, words
from relframe.files.tables.grid import Grid
from relframe.files.tables.unread import refuse_unread, remark_unread
from relframe.files.tables.vocabulary import OF_NUMBER, OF_SHAPE, OF_SHARING, counts_failures
from relframe.interfaces.test_plan import TestPlan
from relframe.registry import loaded


def check_unread(grid: Grid, results: list[Result], used: Collection[int]) -> None:
    errors, columns = Errors(), []
    for place in (place for place in grid.unread() if place not in used):
        heading, cells = grid.heading(place), grid.column(place)
        seen: dict[tuple[Cell, int], tuple[Cell, Result, int]] = {}
        for cell, result, (number, _) in zip(cells, results, grid.rows, strict=True):
            seen.setdefault((cell, id(result)), (cell, result, number))
        entries = [entry for entry in seen.values() if not is_filler(entry[0])]
        columns.append(Unread(place, heading, words(heading), cells, entries))
    failing = [column for column in columns if _counts_failures(column)]
    if _break_down(grid, failing, results):
        columns = [column for column in columns if column not in failing]
    restored = {key for key in OF_REPAIR if any(key in result.entry for result in results)}
    for column in columns:
        found = [
            (duration_row(grid, column, results), "the duration of each trial", "duration"),
            (_failures(grid, column), "a count of failures", "failures"),
            (_shape(column), "a Weibull shape", "shape"),
            (_sharing(column), "a mark of one shared unit", "shared"),
            *((_repair(column, key, restored), f"the {key}", key) for key in OF_REPAIR),
            (_kind(column), "the kind of test", "test"),
            (_weights(column), "how many trials a row stands for", "count"),
        ]
        for row, what, key in found:
            if row is not None:
                if "cause" in column.text or "ccf" in column.text:
                    what, key = "the share of failures that have a common cause", "common_cause"
                errors.add("", str(refuse_unread(grid, column.place, row, what, key)))
                break
    _check_prose(grid, results, errors)
    errors.raise_any()
    remark_unread(grid, [column.place for column in columns])


def _counts_failures(column: Unread) -> bool:
    """Whether a heading says so, or is unknown and stands over small counts, some of them 0."""
    text = column.text
    if counts_failures(text) or (" " not in text and column.is_near("failures")):
        return True
    if column.is_known() or is_serial(column.cells):
        return False
    sizes = {rough(cell) for cell, _, _ in column.entries}
    return 0 in sizes and max(sizes) > 1 and sizes <= set(range(20))


def _break_down(grid: Grid, columns: list[Unread], results: list[Result]) -> bool:
    """Whether some columns only split the failures by kind, or one repeats them."""
    columns = [column for column in columns if any(is_number(c) for c, _, _ in column.entries)]
    if not columns:
        return False
    few = sum(bool(result.failures) for result in results) < 2
    if len(columns) == 1 and few and not grid.headings.match(columns[0].heading):
        return False  # one like count may be chance
    rows = zip(results, *(column.cells for column in columns), strict=True)
    return all(
        sum(map(size_of, cells)) == result.failures
        or (result.logged and not any(map(size_of, cells)))
        for result, *cells in rows
    )


def _failures(grid: Grid, column: Unread) -> int | None:
    """The first row for which this column tells of failures that are not counted."""
    named = _counts_failures(column)
    verdicts = all(verdict(cell) is not None for cell, _, _ in column.entries[:200])
    for cell, result, row in column.entries:
        if result.logged and result.failures:
            continue
        if is_number(cell):
            size = size_of(cell)
            nameless = not result.untimed and size < 100 and column.is_nameless(grid, cell, row)
            if size >= 1 and size.is_integer() and (named or nameless):
                return row
        elif result.failures is not None:
            failed = verdict(cell) and (len(str(cell)) > 2 or (result.logged and verdicts))
            marked = bool(failed or (named and _ticked(cell)))
            if max(failures_told(cell), marked) > result.failures:
                return row
    return None


def _repair(column: Unread, key: str, read: set[str]) -> int | None:
    """The first row for which a key for availability would be lost.

    Such a column is often only a record, so it counts only if it has the key's own spelling and
    one value, or if the other key is ``read``.
    """
    stated = column.heading == key and len({cell for cell, _, _ in column.entries}) == 1
    if key in read or not (read or stated):
        return None
    names = r"mttr|repair|restor|down" if key == "repair_time" else r"interval|proof|inspect"
    if not re.search(names, column.text) or re.search(r"cost|price|date|repairs", column.text):
        return None
    timed = ((cell, row) for cell, result, row in column.entries if not result.untimed)
    return next((row for c, row in timed if (read and is_number(c)) or is_span(c)), None)


def _ticked(cell: Cell) -> bool:
    return bool(flag(cell)) or cell in ("x", "X")


def _shape(column: Unread) -> int | None:
    if OF_SHAPE.search(column.text) or column.is_near("shape"):
        return next((row for cell, _, row in column.entries if is_number(cell)), None)
    return None


def _sharing(column: Unread) -> int | None:
    if re.search(r"\b(?:common cause|ccf)\b", column.text):
        return next(
            (row for c, _, row in column.entries if flag(c) or re.match(r"0*\.?0*[1-9]", str(c))),
            None,
        )
    if OF_SHARING.search(column.text) or column.is_near("shared"):
        return next((row for cell, _, row in column.entries if _ticked(cell)), None)
    return None


def _kind(column: Unread) -> int | None:
    """The first row for which this column names another kind of test than is read."""
    plans = loaded().classes(TestPlan)
    core = {words(key): plans[key] for key in loaded().plugins()[0].test_plans}
    for cell, result, row in column.entries[:5000]:
        if not isinstance(result.entry["test"], core.get(words(cell), object)):
            return row
    return None


def _weights(column: Unread) -> int | None:
    if not OF_NUMBER.fullmatch(column.text) or is_serial(column.cells):
        return None
    return next(
        (row for c, result, row in column.entries if result.logged and size_of(c) > 1), None
    )


def _check_prose(grid: Grid, results: list[Result], errors: Errors) -> None:
    """Refuse a title, a footer or a comment that gives a duration, or further failures."""
    lines = [(number, " ".join(map(text_of, cells))) for number, cells in grid.captions]
    lines += grid.sheet.comments
    own = {number: [r] for (number, _), r in zip(grid.rows, results, strict=True)} if lines else {}
    for number, line in lines:
        about = own.get(number, results)
        timed = tells_duration(line) or names_timed_test(line)
        if timed and any(result.untimed for result in about):
            errors.add(
                grid.where(number),
                "seems to give the duration of each trial, which is not read from a line of text "
                "or a comment. Put it in a column 'duration', or else reword it",
            )
        elif (told := failures_told(line)) and told > _counted(about, line):
            errors.add(
                grid.where(number),
                f"{line.strip()!r} tells of failures that the table does not count. Count them, "
                "or else reword the line or the comment",
            )


def _counted(results: list[Result], line: str) -> float:
    """The failures of the components that a line names, or else of them all."""
    text = f" {words(line)}"
    named = [result for result in results if f" {words(result.name)}" in text]
    return sum(result.failures or 0 for result in named or results)
