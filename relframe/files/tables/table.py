"""``Table``: the reader of tables, for any test plan that has its own kind."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping
from os import PathLike
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from relframe.files.disk import plain
from relframe.files.errors import Errors, located, remark, remarks_gathered
from relframe.files.sheets.cells import Sheet, Unknown, cell_at, check_trusted, text_of
from relframe.files.sheets.numbers import NumberReader, is_number, read_dates
from relframe.files.sheets.opening import FRAME, is_frame, open_sheets
from relframe.files.sheets.words import BRACKETS, is_filler, time_unit, unit_in, words
from relframe.files.tables.grid import SIGN_OFF, Grid, find_grid, missing, without_totals
from relframe.files.tables.guards import SUMMARY, guard
from relframe.files.tables.headings import IGNORE, MAPPED, Headings, Match, mapping
from relframe.support.errors import RelframeError, listing
from relframe.support.numerics import Array

Keys = Mapping[str, Iterable[str]]
Names = Collection[str]


class Column:
    """One column that ``Table.read`` found.

    ``title`` is its heading as written, and ``heading`` the spelling that this matched. ``unit``
    is the unit that it names, if any: one of time by its usual name, and any other as written.

    >>> _ = open("ages.csv", "w").write("Age (hours),Fitted\\n410,2024-03-01\\n-,2024-05-17\\n")
    >>> found = rf.Table("ages.csv").read({"time": ["age"], "fitted": []})
    >>> found["time"].title, found["time"].unit, found["time"].numbers(blanks=True).tolist()
    ('Age (hours)', 'h', [410.0, nan])
    >>> str(found["fitted"].dates()[1])
    '2024-05-17T00:00:00'
    """

    def __init__(self, grid: Grid, key: str, reader: NumberReader) -> None:
        self._grid, self._place, self._reader = grid, grid.places[key], reader
        self.heading, self.title = grid.matches[key].spelling, text_of(grid.heading(self._place))
        aside, below = BRACKETS.search(self.title), cell_at(grid.units_row, self._place)
        written = aside[1].strip() if aside else text_of(below).strip("()[] ")
        named = not is_filler(written) and written != self.title
        self.unit = (time_unit(written) or written) if named else unit_in(self.title)

    @remarks_gathered()
    def numbers(self, *, count: bool = False, blanks: bool = False) -> Array:
        """Its values: numbers, or a ``count``. With ``blanks``, a blank or ``n/a`` gives NaN."""
        if count:
            self._grid.check_counts(self._place)
        cells = self._grid.column(self._place)
        if not (empty := set(filter(is_filler, set(cells) if blanks else ()))):
            return self._reader.read_all(cells, self.where, count)
        values = np.full(len(cells), np.nan)
        at = [index for index, cell in enumerate(cells) if cell not in empty]
        filled, where = [cells[index] for index in at], lambda index: self.where(at[index])
        values[at] = self._reader.read_all(filled, where, count)
        return values

    def dates(self) -> NDArray[np.datetime64]:
        """Its dates, to the second, with NaT for a blank. One that may be either way is refused."""
        return read_dates(self._grid.column(self._place), self.where)

    def texts(self) -> list[str]:
        """Its cells as a spreadsheet shows them, with "" for a blank."""
        cells = self._grid.column(self._place)
        if Unknown in (kinds := list(map(type, cells))):
            with located(self.where(kinds.index(Unknown))):
                check_trusted(cells[kinds.index(Unknown)])
        return [cell if type(cell) is str else text_of(cell) for cell in cells]

    def where(self, index: int | None = None) -> str:
        """The file, row and column of one value, or else of the heading, to start an error."""
        return self._grid.where(None if index is None else self._grid.rows[index][0], self._place)

    def __len__(self) -> int:
        return len(self._grid.rows)


def checked_columns(columns: object) -> dict[str, str]:
    columns = {} if columns is None else columns
    if not isinstance(columns, Mapping) or not all(isinstance(k, str) for k in columns.values()):
        raise RelframeError('columns must map headings to keys, such as { "Rig" = "ignore" }')
    return {text_of(heading): key for heading, key in columns.items()}


@attrs.frozen(eq=False)
class Table:
    """A CSV, TSV or XLSX file, or a DataFrame, with what is needed to read it.

    ``columns`` maps headings to keys, or to ``"ignore"``. ``sheet`` picks a workbook's sheet, and
    ``component`` the rows of one component. ``time_unit`` is the model's, if it has one. A test
    plan's argument that is annotated with this class takes a file's name in a model file.

    >>> _ = open("lots.csv", "w").write("Bauteil,Tested,Failed\\nvalve,40,1\\n")
    >>> table = rf.Table("lots.csv", columns={"Bauteil": "component"})
    >>> print(rf.read_tests(table)["valve"].test)
    1 failed in 40 trials
    """

    source: Any = attrs.field(repr=lambda source: FRAME if is_frame(source) else repr(source))
    columns: Mapping[str, str] = attrs.field(default=None, kw_only=True, converter=checked_columns)
    sheet: str | None = attrs.field(default=None, kw_only=True)
    component: str | None = attrs.field(default=None, kw_only=True)
    time_unit: str | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if not (is_frame(self.source) or isinstance(self.source, str | PathLike)):
            raise RelframeError(f"a table is a path or a DataFrame, not {self.source!r:.60}")
        if self.sheet is not None and not isinstance(self.sheet, str):
            raise RelframeError(f"sheet must be a sheet's name in quotes, not {self.sheet!r}")

    @remarks_gathered()
    def read(
        self, keys: Keys, required: Names = (), *, rest: bool = False, all_rows: bool = False
    ) -> dict[str, Column]:
        """The columns that are found for ``keys``, each given with its other usual headings.

        The keys in ``required`` must have one. With ``rest``, every other column follows, under
        its title. With ``all_rows``, the rows of every component are read, and their names are
        the column ``"component"``. The guards on tables are applied.
        """
        names = [] if self.component is None or all_rows else [plain(self.component)]
        headings, errors, kept = Headings(keys, self.columns), Errors(), self._kept()
        request = repr((self.source, self.sheet, self.columns, headings.keys, [*required], rest))
        if not (request in kept and kept[request][0].by_component.keys() & names):
            whole = _whole(self, headings, names, required, rest)
            places = [place for key, place in whole.places.items() if key != "component"]
            numeric = [p for p in places if any(map(is_number, whole.column(p)[:200]))]
            whole = without_totals(whole, numeric, of_parts=all_rows)
            for number, cells in whole.captions if all_rows else ():
                text = text_of(next(cell for cell in cells if cell != ""))
                if number > whole.header_row and not (":" in text or SIGN_OFF.match(text)):
                    fault = f"{text!r} is taken for a footer. If it is a part, give it its figures"
                    remark("footer", f"{whole.where(number)}: {fault}")
            timed = {place: whole.rows for place in numeric if not all_rows}
            kept[request] = attrs.evolve(whole, timed=timed), whole.reader(numeric)
        shared = names and len(kept[request][0].by_component) > 1
        whole, reader = kept[request] if shared else kept.pop(request)
        grid = whole if all_rows else _own_rows(whole, *names)
        timed = dict.fromkeys(whole.timed, grid.rows)
        guard(grid := attrs.evolve(grid, timed=timed, names=names), errors)
        errors.raise_any()
        self._note(grid.summary(len(grid.rows), grid.unread, self.sheet))
        return {k: Column(grid, k, reader) for k in grid.places if all_rows or k != "component"}

    def headings(self, keys: Keys) -> dict[str, str]:
        """The title of each of ``keys`` that has a column. It neither warns nor refuses."""
        try:
            grid = find_grid(opened(self, h := Headings(keys, self.columns), (), ""), h, ())
        except RelframeError:
            return {}
        return {key: text_of(grid.heading(p)) for key, p in grid.places.items() if key in keys}

    def _kept(self) -> dict[str, tuple[Grid, NumberReader]]:
        """Where a table of several components waits for the next of them."""
        return {}

    def _note(self, summary: str) -> None:
        """A model file's table notes what was read from it."""


def _whole(table: Table, headings: Headings, names: Names, needs: Names, rest: bool) -> Grid:
    """The table as it stands before one component's rows are picked from it."""
    wanted = [*needs, *reversed(headings.keys)][0]
    grid = find_grid(opened(table, headings, names, wanted), headings, names)
    grid.check_columns(needs if rest or grid.places.keys() - {"component"} else [wanted])
    for place in grid.unread if rest else ():
        if (title := text_of(grid.heading(place))) in grid.places:
            raise RelframeError(f"{grid.where(None, place)}: appears twice. Join them in one")
        if title:
            grid.places[title], grid.matches[title] = place, Match(title, title, MAPPED)
    return grid


def _own_rows(grid: Grid, name: str | None = None) -> Grid:
    """One component's rows, in a table that may hold several."""
    if (place := grid.places.get("component")) is None:
        return grid
    owners, guessed = grid.by_component, grid.is_guessed("component")
    if name is None or (name not in owners and words(name) not in map(words, list(owners)[:1000])):
        if len(owners) == 1 and (guessed or name is None):
            return grid
        if guessed and len(owners) == len(grid.rows):  # the column names each single unit
            return attrs.evolve(grid, places={k: p for k, p in grid.places.items() if p != place})
        what = "nothing says which to read" if name is None else f"has no row for {name!r}"
        raise RelframeError(
            f"{grid.where(None, place)}: holds {listing(owners)}, but {what}. Give the component "
            f"one of these names. If every row is its own, {mapping(grid.header[place], IGNORE)}"
        )
    for owner, rows in owners.items():
        with located(grid.where(rows[0][0], place)):
            check_trusted(cell_at(rows[0][1], place))
            if is_filler(owner):
                raise RelframeError("is blank. Name the component on every row")
            if owner != name and abs(len(owner) - len(name)) < 3 and _misspells(owner, name):
                raise RelframeError(f"{owner!r} would be left out. Is it {name!r}? Rename it")
    return attrs.evolve(grid, rows=owners[name])


def _misspells(other: str, name: str) -> bool:
    """Whether a name is a slip for another, and not its sibling, as 'pump B' is of 'pump A'."""
    first, second = (words(text).replace(" ", "") for text in (other, name))
    tags = [re.findall(r"\d+|\b\w{1,2}\b|\B[A-Z]$", t.replace("_", " ")) for t in (other, name)]
    alike = sorted(first) == sorted(second) or difflib.get_close_matches(first, [second], 1, 0.8)
    return first == second or bool(alike and tags[0] == tags[1])


def opened(table: Table, headings: Headings, names: Names, key: str) -> list[Sheet]:
    """A table's sheets, the one to read first. A visible one comes first, if it has two keys."""

    def merit(sheet: Sheet) -> tuple[int, ...]:
        score, start = headings.header(sheet)
        below = sheet.rows[start + 1 : start + 1000]
        usable = score >= 4 and any(len(cells) - cells.count("") > 1 for _, cells in below)
        summary = bool(SUMMARY.search(words(sheet.title)))
        return usable, usable and not sheet.hidden, usable and not summary, score

    sheets = open_sheets(table.source, table.sheet, headings.delimiter, [*names, *table.columns])
    sheets.sort(key=merit, reverse=True)
    if not sheets or not headings.header(sheets[0])[0]:
        raise RelframeError(f"{sheets[0].source if sheets else table.source}: {missing(key)}")
    return sheets
