"""Rows of totals, which would count the same evidence twice."""

import re
from collections.abc import Collection

import numpy as np

from relframe.files.errors import Errors, remark
from relframe.files.sheets.cells import Cell, Row, Sheet, cell_at, column_of, text_of
from relframe.files.sheets.numbers import rough
from relframe.files.sheets.words import PASSED, TOTAL, is_filler, texts_in, words
from relframe.files.tables.grid import Grid
from relframe.support.numerics import Array

_STATISTIC = (
    r"mean|average|avg|median|min|max|minimum|maximum|count|n|std|stdev|sd|std dev|st dev|"
    r"standard deviation|variance|range|cv|cov|mittelwert|moyenne"
)
_LABEL = re.compile(
    rf"(?:grand |lot |batch |running |sub )?(?:{TOTAL.pattern})"
    r"(?: (?:of |for )?(?:all )?"
    r"(?:lots?|batch|batches|tests|rows|above|so far|to date)[\d ]*| \d+)?"
)
_SUMMING = re.compile(
    r"\b(?:SUM|SUBTOTAL|AGGREGATE|AVERAGE|MEDIAN|MIN|MAX|COUNT|STDEV|VAR)[\w.]*\((?:\d+,)*"
    r"\$?([A-Z]+)\$?(\d+):\$?\1\$?(\d+)\)|^\+?\$?([A-Z]+)\$?\d+(?:\+\$?\4\$?\d+)+$"
)
_SPANNING = re.compile(r"\b(?:both|together|tot|ttl|ytd|to date|cum|roll up)\b")
_OF_ROWS = re.compile(
    r"of|for|the|both|and|lots?|batch(?:es)?|rows|tests|runs|above|below|grand|year|\w?\d*"
)
_OF_LOTS = re.compile(r"\b(?:lot|batch|date|serial|campaign|run|phase|year|month|week|report)\b")
_UNLESS_LABELLED = (
    "Delete it if it is their total. If not, give each row a label in a column such as 'lot'"
)
_HARDLY, _SELDOM, _OFTEN = range(3)  # uneven lots; round ones; two round ones with no failures
_HINTS = "tot sum som aggr all combined cumul pooled gesamt razem celkem mean aver avg median"


def _may_hint(text: str) -> bool:
    """A quick test that any text about a total passes."""
    return not text.isascii() or any(map(text.lower().__contains__, _HINTS.split()))


def sums_its_column(sheet: Sheet, number: int, place: int) -> bool:
    """Whether a cell's formula sums up other cells of its own column."""
    formula = sheet.formulas.get((number, place), "")
    if "!" in formula or not (found := _SUMMING.search(formula)):
        return False
    letters = reversed(found[1] or found[4])
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters)) == place + 1


def is_summary_label(cell: Cell) -> bool:
    text = words(cell) if isinstance(cell, str) else ""
    return bool(_LABEL.fullmatch(text) or re.fullmatch(_STATISTIC, text))


def without_totals(grid: Grid, places: Collection[int], names: Collection[str]) -> list[Row]:
    """The rows that are evidence. ``places`` are the columns that add up.

    A row is left out if it is marked as a total, and is the sum of rows beside it. One that is
    only marked so is refused, unless its component has no other row.
    """
    labels, named = _labels(grid, places, names), grid.places.get("component")
    marked = {
        index: True
        for index, (number, _) in enumerate(grid.rows if grid.sheet.formulas else ())
        if any(sums_its_column(grid.sheet, number, place) for place in places)
    }
    for place, found in labels.items():
        for index, cell in enumerate(grid.column(place)):
            if cell in found:
                marked[index] = marked.get(index, False) or found[cell]
    if not marked:
        return grid.rows
    values = _values(grid.rows, places)
    owners = np.array(
        [""] * len(values) if named is None else list(map(text_of, grid.column(named)))
    )
    plain = np.ones(len(values), bool)
    plain[[index for index, sure in marked.items() if sure]] = False
    errors, totals = Errors(), set()
    for index, sure in sorted(marked.items())[:2000]:
        own = plain & (owners == owners[index])
        grand = not owners[index] or (named in labels and owners[index] in labels[named])
        where = grid.where(grid.rows[index][0])
        summed = _summed_rows(values, index, plain if grand else own)
        if summed and not (sure or grand):  # a word such as "all" or "total" may be there by chance
            row = grid.rows[index]
            if _has_own_label(row, [grid.rows[i] for i in summed], _lots(grid, labels)):
                continue
            if not any(_is_about_rows(cell, owners[index]) for cell in row[1]):
                errors.add(where, f"is the sum of the rows beside it. {_UNLESS_LABELLED}")
                continue
        if summed:
            totals.add(index)
            plain[index] = False
            remark("total", f"{where}: is a total of other rows, so it is left out")
        elif not (sure or grand) and _repeats_only_row(grid, values, index, own):
            errors.add(
                where,
                "seems to be the total of this component's one other row. Delete it, or reword "
                "it if it holds results of its own",
            )
        elif sure and (grand or np.count_nonzero(owners == owners[index]) > 1):
            errors.add(
                where,
                "is marked as a total, which would count the same results twice. Delete the row, "
                "or reword it if it holds results of its own",
            )
    if len(marked) > 2000 and any(sure for _, sure in sorted(marked.items())[2000:]):
        errors.add(grid.sheet.source, "has too many rows of totals to check. Delete them")
    errors.raise_any()
    return [row for index, row in enumerate(grid.rows) if index not in totals]


def _repeats_only_row(grid: Grid, values: Array, index: int, own: Array) -> bool:
    """Whether a row such as 'all lots' has the numbers of its component's only other row."""
    others = [other for other in np.flatnonzero(own) if other != index]
    if len(others) != 1 or not np.array_equal(values[others[0]], values[index], equal_nan=True):
        return False
    return not any(TOTAL.search(words(cell)) for cell in grid.rows[others[0]][1])


def _labels(
    grid: Grid, places: Collection[int], names: Collection[str]
) -> dict[int, dict[Cell, bool]]:
    """For each column, its cells that speak of a total, and whether they say nothing else."""
    labels = {}
    for place in set(range(grid.width)) - set(places):
        cells = texts_in(grid.column(place)).difference(names)
        if not _may_hint("\n".join(cells)):
            continue
        found: dict[Cell, bool] = {}
        for cell in filter(_may_hint, cells):
            text = words(cell)
            if re.fullmatch(r"mean|average|avg|median", text):
                found[cell] = True
            elif TOTAL.search(text) and not PASSED.fullmatch(text.removeprefix("all ")):
                rest = TOTAL.sub("", text).strip()
                found[cell] = (
                    bool(_LABEL.fullmatch(text)) and text not in ("all", "combined", "aggregate")
                ) or (
                    place == grid.places.get("component") and rest in map(words, cells | set(names))
                )
        if found:
            labels[place] = found
    return labels


def _values(rows: list[Row], places: Collection[int]) -> Array:
    """The numbers of some columns, roughly read. Whatever is no number is NaN."""
    columns = [column_of(rows, place) for place in places]
    known = {cell: rough(cell) for column in columns for cell in set(column)}
    return (
        np.array([[known[cell] for cell in column] for column in columns]).reshape(-1, len(rows)).T
    )


def _summed_rows(values: Array, index: int, among: Array) -> list[int]:
    """The run of two or more rows, just above a row or just below, of which it is the sum."""
    filled = ~np.isnan(values[index])
    above, below = np.flatnonzero(among[:index])[::-1], np.flatnonzero(among[index + 1 :])
    for run in (above, index + 1 + below) if values[index][filled].any() else ():
        sums = np.nancumsum(values[run][:, filled], axis=0)[1:]
        for last in np.flatnonzero(np.isclose(sums, values[index][filled], rtol=1e-6).all(axis=1)):
            return [int(i) for i in run[: last + 2]]
    return []


def _is_about_rows(cell: Cell, name: str) -> bool:
    """Whether a cell is like 'sum of both lots', and not like 'total loss of pressure'."""
    text = words(cell)
    rest = TOTAL.sub("", text).replace(words(name), "").split()
    return bool(TOTAL.search(text)) and all(map(_OF_ROWS.fullmatch, rest))


def check_unmarked_totals(grid: Grid, places: Collection[int]) -> None:
    """Refuse a row that is the sum of its component's other rows, unless that may be chance."""
    groups = [(rows, _sums_in(rows, places)) for rows in grid.by_component.values() if rows[1:]]
    # Whoever keeps subtotals keeps them for each component that has several rows.
    having = sum(bool(sums) for _, sums in groups)
    least = _SELDOM if having < len(groups) else _OFTEN if having == 1 else _OFTEN + 1
    bold = grid.sheet.bold_rows
    errors = Errors()
    for rows, sums in groups:
        for index, side, likely in sums:
            summed = rows[:index] if side == "above" else rows[1:]
            labelled = _has_own_label(rows[index], summed, _lots(grid))
            if labelled is None:
                labelled = _has_own_label(rows[index], summed, grid.unread())
            found = f"{grid.where(rows[index][0])}: is the sum of this component's rows {side} it"
            stands_out = rows[index][0] in bold and summed[-1][0] not in bold
            if labelled is None and likely >= least and not stands_out:
                remark("sum", f"{found}. It is counted: delete it if it is their total")
            elif not labelled:
                errors.add("", f"{found}. {_UNLESS_LABELLED}")
    errors.raise_any()


def _sums_in(rows: list[Row], places: Collection[int]) -> list[tuple[int, str, int]]:
    """The rows that equal all those above or below, and how readily chance would do that."""
    values = np.nan_to_num(_values(rows, places))
    before = np.cumsum(values, axis=0) - values
    equal = np.flatnonzero(np.isclose(before, values, rtol=1e-9).all(axis=1) & values.any(axis=1))
    found = []
    # Only the first counts, since a later total would not add this one in.
    for index in equal[equal > 1][:1]:
        summed = values[:index]
        round_ = not (summed.max(axis=1) % 5).any()
        likely = _OFTEN if index == 2 and not (summed % 5).any() else _SELDOM if round_ else _HARDLY
        found.append((int(index), "above", likely))
    if len(rows) > 2 and values[0].any() and np.allclose(values[0], values[1:].sum(0), rtol=1e-9):
        found.append((0, "below", _HARDLY if (values[1:].max(axis=1) % 5).any() else _OFTEN))
    return found


def _lots(grid: Grid, but: Collection[int] = ()) -> list[int]:
    """The columns that tell one lot from another."""
    headings = {place: words(grid.heading(place)) for place in grid.unread()}
    return [place for place, text in headings.items() if _OF_LOTS.search(text) and place not in but]


def _has_own_label(row: Row, others: list[Row], places: list[int]) -> bool | None:
    found = {_is_labelled(cell_at(row[1], p), column_of(others, p)) for p in places} - {None}
    return all(found) if found else None


def _is_labelled(cell: Cell, others: list[Cell]) -> bool | None:
    """Whether a row has a lot or a date of its own, like the others'. None if they have none."""
    if any(map(is_filler, others)):
        return None
    if is_filler(cell) or _SPANNING.search(words(cell)):
        return False
    forms = {re.sub(r"\d+", "0", text_of(other)) for other in others}
    if len(forms) > 1 or len(set(others)) == 1:  # names or notes, which have no one form
        return True if cell not in others else None
    named = re.findall(r"\d+", text_of(cell))
    both = len(named) > next(iter(forms)).count("0")  # as in '1+2'
    wider = next(iter(forms)) == "Q0" and not text_of(cell).startswith("Q")  # as 'H1' is
    return bool(named) and not (both or wider)
