"""A sheet of any kind of table, as rows of cells."""

import gc
from collections.abc import Collection, Iterable, Mapping

import attrs

from relframe.files.disk import plain
from relframe.support.errors import RelframeError, TooLargeError
from relframe.support.limits import MAX_SAMPLE

Cell = object  # stripped text, with "" for a blank; or another value from a workbook or a frame
Row = tuple[int, tuple[Cell, ...]]  # with its number, as a spreadsheet shows it
Spot = tuple[int, int]  # a row's number, and a place in that row, from 0

NO_DELIMITER = "\x1f"
MOST_TITLES = 1000
MOST_ROWS, MOST_CELLS = MAX_SAMPLE + MOST_TITLES, 6 * MAX_SAMPLE
_PADDING = " \t\n\xa0\u2007\u202f\u200b\u3000\ufeff"


@attrs.frozen(repr=False)
class Unknown:
    """A cell whose value cannot be trusted. It is an error only if something reads it."""

    shown: str
    fault: str

    def __repr__(self) -> str:
        return self.shown


def check_trusted(cell: Cell) -> None:
    if isinstance(cell, Unknown):
        raise RelframeError(f"{cell} {cell.fault}")


@attrs.frozen
class Sheet:
    """The rows that are not empty. From ``title`` to ``comments``, only a workbook has them."""

    source: str  # the path and the title, to start a message
    file: str
    rows: list[Row]
    title: str | None = None
    hidden: bool = False
    hidden_rows: Collection[int] = ()
    merged: Collection[Spot] = ()  # cells that repeat the one above, being merged with it
    formulas: Mapping[Spot, str] = attrs.Factory(dict)
    units: Mapping[Spot, str] = attrs.Factory(dict)  # text that a number's format shows beside it
    comments: Collection[tuple[int, str]] = ()  # each with the number of its row
    delimiter: str = NO_DELIMITER


def cell_at(cells: tuple[Cell, ...], place: int) -> Cell:
    return cells[place] if place < len(cells) else ""


def column_of(rows: Iterable[Row], place: int) -> list[Cell]:
    return [cells[place] if place < len(cells) else "" for _, cells in rows]


def text_of(cell: Cell) -> str:
    """A cell as a spreadsheet would show it."""
    if isinstance(cell, bool):
        return str(cell).lower()
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def name_of(cell: Cell) -> str:
    return plain(text_of(cell))


def filled_rows(records: Iterable[Iterable[Cell]], source: str) -> list[Row]:
    rows, size, collecting = list[Row](), 0, gc.isenabled()
    gc.disable()  # Python would search a million new rows for cycles again and again
    try:
        for number, r in enumerate(records, 1):
            cells = [c.strip(_PADDING) if isinstance(c, str) else "" if c is None else c for c in r]
            if cells.count("") < len(cells):
                rows.append((number, tuple(cells)))
            size += len(cells)
            if size > MOST_CELLS or len(rows) > MOST_ROWS or number > 2 * MOST_ROWS:
                raise too_long(source)
    finally:
        if collecting:
            gc.enable()
    return rows


def too_long(source: object) -> TooLargeError:
    limit = f"{MAX_SAMPLE:,} rows or {MOST_CELLS:,} cells"
    return TooLargeError(f"{source}: is past the limit of {limit}. Sum or bin its values")
