"""``Table``: the reader of tables, for any test plan that has its own kind."""

import copy
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from relframe.files.disk import plain
from relframe.files.errors import located, remarks_gathered
from relframe.files.sheets.cells import (
    Sheet,
    Unknown,
    cell_at,
    check_trusted,
    column_of,
    counted,
    text_of,
)
from relframe.files.sheets.dates import read_dates
from relframe.files.sheets.numbers import NumberReader, is_number
from relframe.files.sheets.opening import FRAME, frame_sheet, is_frame, named_sheet, read_sheets
from relframe.files.sheets.units import unit_named
from relframe.files.sheets.words import is_filler
from relframe.files.tables.grid import Grid
from relframe.files.tables.headings import MAPPED, Headings, Match
from relframe.files.tables.misplaced import check_rows_above, check_split
from relframe.files.tables.one_unit import one_time_unit
from relframe.files.tables.other_sheets import check_other_sheets, likeliest_sheet
from relframe.files.tables.own_rows import keep_own_rows
from relframe.files.tables.remedies import MERGED_COUNT, columns_line
from relframe.files.tables.totals import without_totals
from relframe.files.tables.unread import check_failure_notes, check_unread_keys
from relframe.files.tables.withdrawn import check_withdrawn
from relframe.support.errors import RelframeError
from relframe.support.numerics import Array


class Column:
    """One column that ``Table.read`` found. ``heading`` is the spelling that it matched."""

    heading: str
    title: str
    unit: str | None

    def __init__(self, grid: Grid, key: str, reader: NumberReader) -> None:
        self._grid, self._place, self._reader = grid, grid.places[key], reader
        self.heading = grid.matches[key].spelling
        self.title = text_of(grid.heading(self._place))
        self.unit = unit_named(self.title, cell_at(grid.units_row, self._place))

    def numbers(self, *, count: bool = False, blanks: bool = False) -> Array:
        """Its values. A cell that is not surely one number, or one ``count``, is refused."""
        for index, (number, _) in enumerate(self._grid.rows if self._grid.sheet.merged else ()):
            if count and (number, self._place) in self._grid.sheet.merged:
                raise RelframeError(f"{self.where(index)}: {MERGED_COUNT}")
        cells = self._grid.column(self._place)
        empty = set(filter(is_filler, set(cells))) if blanks else set()
        filled = [i for i, c in enumerate(cells) if c not in empty] if empty else range(len(cells))
        values = np.full(len(cells), np.nan)
        with remarks_gathered():
            values[filled if empty else slice(None)] = self._reader.read_all(
                [cells[i] for i in filled] if empty else cells,
                lambda index: self.where(filled[index]),
                count=count,
            )
        return values

    def dates(self) -> NDArray[np.datetime64]:
        """Its dates, to the second, with NaT for a blank."""
        return read_dates(self._grid.column(self._place), self.where)

    def texts(self) -> list[str]:
        """Its cells as a spreadsheet shows them, with "" for a blank."""
        cells = self._grid.column(self._place)
        if Unknown in set(map(type, cells)):
            index, cell = next((i, c) for i, c in enumerate(cells) if isinstance(c, Unknown))
            with located(self.where(index)):
                check_trusted(cell)
        return [cell if type(cell) is str else text_of(cell) for cell in cells]

    def where(self, index: int | None = None) -> str:
        """The file, row and column of one value, or else of the heading, to start an error."""
        return self._grid.where(None if index is None else self._grid.rows[index][0], self._place)

    def __len__(self) -> int:
        return len(self._grid.rows)


def checked_columns(columns: object) -> dict[str, str]:
    if columns is None:
        return {}
    if not isinstance(columns, Mapping) or not all(isinstance(k, str) for k in columns.values()):
        raise RelframeError('columns must map headings to keys, such as { "Qty" = "trials" }')
    return {text_of(heading): key for heading, key in columns.items()}


@attrs.frozen(eq=False)
class Table:
    """A CSV, TSV or XLSX file, or a DataFrame, with what is needed to read it.

    ``columns`` maps headings to keys, or to ``"ignore"``. ``sheet`` picks a workbook's sheet, and
    ``component`` the rows of one component. ``time_unit`` is the model's, if it has one.
    A test plan's argument that is annotated with this
    class takes a file's name in a model file.
    """

    source: Any = attrs.field(repr=lambda source: FRAME if is_frame(source) else repr(source))
    columns: Mapping[str, str] = attrs.field(default=None, kw_only=True, converter=checked_columns)
    sheet: str | None = attrs.field(default=None, kw_only=True)
    component: str | None = attrs.field(default=None, kw_only=True)
    time_unit: str | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        source = self.source
        if not (is_frame(source) or isinstance(source, str) or hasattr(source, "__fspath__")):
            raise RelframeError(
                f"a table must be a path or a DataFrame, not {type(source).__name__}"
            )
        if self.sheet is not None and not isinstance(self.sheet, str):
            raise RelframeError(f"sheet must be a sheet's name in quotes, not {self.sheet!r}")

    def read(
        self,
        keys: Mapping[str, Iterable[str]],
        required: Collection[str] = (),
        *,
        rest: bool = False,
        all_rows: bool = False,
    ) -> dict[str, Column]:
        """The columns that are found for ``keys``, each given with its other usual headings.

        Whatever else in the file could change their meaning is refused.
        """
        return read_columns(self, keys, required, {}, rest=rest, all_rows=all_rows)

    def headings(self, keys: Mapping[str, Iterable[str]]) -> dict[str, str]:
        """For each of ``keys`` that has a column, its heading as written."""
        headings = Headings(keys, self.columns)
        try:
            sheet, _ = opened(self, headings, (), ["component"])
        except RelframeError:
            return {}
        header = sheet.rows[headings.header(sheet)[1]][1]
        found = [(m, text_of(cell)) for cell in header if (m := headings.match(cell))]
        found.sort(key=lambda pair: pair[0].rank)
        return {m.key: title for m, title in reversed(found) if m.key in keys}


@attrs.frozen
class Whole:
    """A table as it stands before one component's rows are picked from it."""

    grid: Grid
    sheets: list[Sheet]
    numeric: list[int]
    reader: NumberReader


def read_columns(
    table: Table,
    keys: Mapping[str, Iterable[str]],
    required: Collection[str],
    kept: dict[str, Whole],
    *,
    rest: bool,
    all_rows: bool,
) -> dict[str, Column]:
    """``Table.read``. In ``kept``, a table of several components waits for the next of them."""
    name = None if table.component is None else plain(table.component)
    names = [] if name is None else [name]
    headings = Headings(keys, table.columns)
    request = repr((table.source, table.sheet, table.columns, headings.keys, list(required), rest))
    with remarks_gathered():
        whole = kept.get(request)
        if whole is None or name not in whole.grid.by_component:
            whole = _whole(table, headings, names, required, rest=rest)
        if len(whole.grid.by_component) > 1:
            kept[request] = whole
        grid = copy.copy(whole.grid)
        check_rows_above(grid, names)
        check_other_sheets(grid, whole.sheets, names)
        if not all_rows:
            keep_own_rows(grid, name)
        check_withdrawn(grid)
        one_time_unit(grid, dict.fromkeys(whole.numeric, grid.rows))
        check_unread_keys(grid)
        check_failure_notes(grid)
    return {
        key: Column(grid, key, whole.reader)
        for key in grid.places
        if all_rows or key != "component"
    }


def _whole(
    table: Table, headings: Headings, names: list[str], required: Collection[str], *, rest: bool
) -> Whole:
    example = list(required) or [key for key in headings.keys if key != "component"]
    sheet, sheets = opened(table, headings, names, example or ["component"])
    grid = Grid(sheet, headings, names)
    grid.check_columns()
    grid.check_ties()
    for key in required:
        grid.require(key)
    for place in grid.unread() if rest else ():
        if title := text_of(grid.heading(place)):
            if title in grid.places:
                raise RelframeError(
                    f"{grid.where(None, place)}: this column appears twice. Keep one"
                )
            grid.places[title], grid.matches[title] = place, Match(title, title, MAPPED)
    places = [place for key, place in grid.places.items() if key != "component"]
    if not grid.rows or not places:
        raise RelframeError(f"{grid.where(None)}: no results follow the header")
    check_split(grid, grid.places.values())
    numeric = [p for p in places if any(map(is_number, column_of(grid.rows[:200], p)))]
    reader = grid.reader(numeric)
    grid.rows = without_totals(grid, numeric, names)
    return Whole(grid, sheets, numeric, reader)


def opened(
    table: Table, headings: Headings, names: Collection[str], example: list[str]
) -> tuple[Sheet, list[Sheet]]:
    """The sheet to read, and all those that may hold results."""
    if is_frame(table.source):
        source, sheets = FRAME, [frame_sheet(table.source)]
    else:
        source = table.source
        sheets = read_sheets(Path(source), headings.delimiter, [*names, *table.columns])
    sheets = named_sheet(sheets, table.sheet, source)
    if (sheet := likeliest_sheet(sheets, headings)) is None:
        rows = (cells for sheet in sheets for _, cells in sheet.rows[:50])
        filled = ([cell for cell in cells if cell != ""] for cells in rows)
        first = next((cells[0] for cells in filled if len(cells) > 1), "its heading")
        raise RelframeError(
            f"{source}: has no header row with the column {example[0]!r}. Add one, such as "
            f"{','.join(example)}. If it has other headings, map each under [columns] in the "
            f"model file, with a line such as {columns_line(first, example[0])}"
        )
    return sheet, sheets


def summary(table: Table, rows: int) -> str:
    """Where results came from, in a few words."""
    name = FRAME if is_frame(table.source) else Path(table.source).name
    sheet = (
        f"sheet {table.sheet!r}, "
        if table.sheet and name.lower().endswith((".xlsx", ".xlsm"))
        else ""
    )
    return f"{name}, {sheet}{counted(rows, 'row')}"
