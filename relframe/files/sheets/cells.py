"""A sheet of any kind of table, as rows of cells."""

import gc
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import attrs

from relframe.files.disk import plain
from relframe.support.errors import RelframeError, TooLargeError
from relframe.support.limits import MAX_SAMPLE

Cell = object
"""Stripped text, with "" for a blank; or a number or other value from a workbook or a frame."""
Row = tuple[int, tuple[Cell, ...]]
Spot = tuple[int, int]
"""A row's number, and a place in that row, from 0."""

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
    """The rows that are not empty, each with its number as a spreadsheet shows it."""

    source: str
    rows: list[Row]
    delimiter: str = NO_DELIMITER
    title: str | None = None  # this and the rest are known only of a workbook
    hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    bold_rows: frozenset[int] = frozenset()  # those with a number in bold
    merged: frozenset[Spot] = frozenset()  # cells that repeat the one above, being merged with it
    formulas: Mapping[Spot, str] = attrs.Factory(dict)
    units: Mapping[Spot, str] = attrs.Factory(dict)  # text that a number's format shows beside it
    comments: Sequence[tuple[int, str]] = ()  # each with the number of its row

    def where(self, row: int, column: object = None) -> str:
        return f"{self.source}, row {row}" + ("" if column is None else f", column {column!r}")


def cell_at(cells: tuple[Cell, ...], place: int) -> Cell:
    return cells[place] if place < len(cells) else ""


def column_of(rows: list[Row], place: int) -> list[Cell]:
    return [cells[place] if place < len(cells) else "" for _, cells in rows]


def text_of(cell: Cell) -> str:
    """A cell as a spreadsheet would show it."""
    if isinstance(cell, bool):
        return str(cell).lower()
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def name_of(cell: Cell) -> str:
    return plain(text_of(cell))


@contextmanager
def _no_collection() -> Iterator[None]:
    """Python would search a million new rows for cycles again and again, and they have none."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_no_collection()
def filled_rows(records: Iterable[Iterable[Cell]], source: str) -> list[Row]:
    rows, size = [], 0
    for number, record in enumerate(records, 1):
        cells = tuple(
            [c.strip(_PADDING) if isinstance(c, str) else "" if c is None else c for c in record]
        )
        if cells.count("") < len(cells):
            rows.append((number, cells))
        size += len(cells)
        if size > MOST_CELLS or (
            number > MOST_ROWS and (len(rows) > MOST_ROWS or number > 2 * MOST_ROWS)
        ):
            raise too_long(source)
    return rows


def too_long(source: object) -> TooLargeError:
    return TooLargeError(
        f"{source}: is past the limit of {MAX_SAMPLE:,} rows or {MOST_CELLS:,} cells. "
        "Sum or bin its values"
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
