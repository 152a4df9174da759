"""A sheet, divided into its header, its rows and its captions."""

import re
from collections.abc import Callable, Collection, Iterable
from functools import cached_property

from relframe.files.disk import plain
from relframe.files.errors import Errors
from relframe.files.sheets.cells import (
    MOST_TITLES,
    Cell,
    Row,
    Sheet,
    Unknown,
    cell_at,
    column_of,
    name_of,
    text_of,
)
from relframe.files.sheets.numbers import NumberReader, is_number
from relframe.files.sheets.units import time_unit
from relframe.files.sheets.words import is_filler, words
from relframe.files.tables.headings import EXACT, GUESSED, Headings, Match, folded
from relframe.files.tables.remedies import IGNORE, ignoring, mapping
from relframe.support.errors import RelframeError, suggestion


def _is_footer(cells: tuple[Cell, ...], names: Collection[str]) -> bool:
    """Whether a row holds only some words at its start, such as who prepared the table."""
    text = cells[0] if cells.count("") == len(cells) - 1 else None
    prose = isinstance(text, str) and re.match(r"[^\W\d]\S* \S+ \S", text)
    return bool(prose) and plain(str(text)) not in names


def _is_comment(cells: tuple[Cell, ...]) -> bool:
    return (
        cells.count("") == len(cells) - 1
        and isinstance(cells[0], str)
        and bool(re.match(r"(?:[#*]+ |(?:notes?|source|remarks?|nb) ?:)", cells[0], re.IGNORECASE))
    )


class Grid:
    """A sheet's header, the rows below it, and the place of each key.

    ``fits(key, cells)`` may turn down a column whose heading only seems to be that key's.
    """

    def __init__(
        self,
        sheet: Sheet,
        headings: Headings,
        names: Collection[str] = (),
        fits: Callable[[Match, list[Cell]], bool] = lambda match, cells: True,
    ) -> None:
        self.sheet, self.headings = sheet, headings
        start = headings.header(sheet)[1]
        self.above, (self.header_row, self.header) = sheet.rows[:start], sheet.rows[start]
        self.rows: list[Row] = []
        self.captions = list(self.above)  # titles, footers and comments
        for row in sheet.rows[start + 1 :]:
            if row[1] != self.header:
                (self.captions if _is_comment(row[1]) else self.rows).append(row)
        while self.rows and _is_footer(self.rows[-1][1], names) and self._starts_with_names():
            self.captions.append(self.rows.pop())
        self.units_row: tuple[Cell, ...] = ()
        if self.rows and self._only_units(self.rows[0][1]):
            self.units_row = self.rows.pop(0)[1]
        self.places: dict[str, int] = {}
        self.matches: dict[str, Match] = {}
        self.ties: dict[str, int] = {}  # for a key, another column with as good a claim
        self._assign(names, fits)

    def _starts_with_names(self) -> bool:
        """Whether the first column holds no values, so that a line of words there is none."""
        match = self.headings.match(self.header[0])
        return match is None or match.key == "component"

    def _only_units(self, cells: tuple[Cell, ...]) -> bool:
        return all(
            is_filler(cell)
            or time_unit(cell)
            or re.fullmatch(r"[(\[]\D*[)\]]|pcs|count|#", str(cell))
            or cell == self.heading(place)
            for place, cell in enumerate(cells)
        )

    def _assign(self, names: Collection[str], fits: Callable[[Match, list[Cell]], bool]) -> None:
        found: dict[str, dict[int, Match]] = {}
        for place, heading in enumerate(self.header):
            if (match := self.headings.match(heading)) and fits(match, self.column(place)):
                found.setdefault(match.key, {})[place] = match
        errors = Errors()
        for key, matches in found.items():
            rank = min(match.rank for match in matches.values())
            first, *others = (place for place, match in matches.items() if match.rank == rank)
            if key == "component" and rank == GUESSED:
                first = min(matches, key=lambda p: self._unlike_names(p, matches[p], names))
                others = []
            for place in others:
                if rank == EXACT:
                    errors.add(self.where(None, place), "this column appears twice. Keep one")
                elif self.column(place) != self.column(first):
                    self.ties[key] = place
            self.places[key], self.matches[key] = first, matches[first]
        errors.raise_any()

    def check_ties(self) -> None:
        for key, place in self.ties.items():
            raise RelframeError(
                f"{self.where(None, place)}: both this and {self.header[self.places[key]]!r} may "
                f"be the {key}. Keep one, or {ignoring(self.header[place])}"
            )

    def _unlike_names(self, place: int, match: Match, names: Collection[str]) -> tuple[int, ...]:
        cells = self.column(place)[:MOST_TITLES]
        known = sum(name_of(cell) in names for cell in cells)
        order = (match.key, *self.headings.keys[match.key]).index(match.spelling)
        return -known, all(map(is_number, cells)), order

    def column(self, place: int) -> list[Cell]:
        return column_of(self.rows, place)

    def is_guessed(self, key: str) -> bool:
        return self.matches[key].rank == GUESSED

    def heading(self, place: int) -> Cell:
        return cell_at(self.header, place)

    def label(self, place: int) -> Cell:
        return self.heading(place) or place + 1

    def where(self, row: int | None, place: int | None = None) -> str:
        """The place of a row or a cell. With no row, it is the header's."""
        return self.sheet.where(
            row or self.header_row, None if place is None else self.label(place)
        )

    @cached_property
    def width(self) -> int:
        return max(len(self.header), max((len(cells) for _, cells in self.rows), default=0))

    @cached_property
    def by_component(self) -> dict[str, list[Row]]:
        """The rows under each name. Ask for it only once the totals are left out."""
        if (place := self.places.get("component")) is None:
            return {}
        cells, groups = self.column(place), dict[str, list[Row]]()
        own = {  # a cell that cannot be trusted names nothing
            cell: groups.setdefault("" if isinstance(cell, Unknown) else name_of(cell), [])
            for cell in dict.fromkeys(cells)
        }
        for row, cell in zip(self.rows, cells, strict=True):
            own[cell].append(row)
        return groups

    def unread(self) -> list[int]:
        """The columns that stand for no key, and that the user has not said to ignore."""
        return [
            place
            for place in range(self.width)
            if place not in self.places.values()
            and self.headings.target(self.heading(place)) != IGNORE
        ]

    def reader(self, places: Iterable[int]) -> NumberReader:
        rows = self.rows
        return NumberReader(self.sheet, (cell for p in places for cell in column_of(rows, p)))

    def require(self, key: str) -> None:
        if key not in self.places:
            raise RelframeError(f"{self.where(None)}: has no column {key!r}. {self.missing(key)}")

    def missing(self, key: str) -> str:
        """How to supply a column that is needed."""
        spare = [self.header[p] for p in self.unread() if self.heading(p) != ""]
        remedy = mapping(spare[0] if len(spare) == 1 else "its heading", key)
        others = f" (nothing is read from {', '.join(map(repr, spare[:8]))})" if spare else ""
        return f"Add it. If it has another heading{others}, {remedy}"

    def check_columns(self, others: Collection[str] = ()) -> None:
        """Refuse an entry of ``columns`` that seems misspelt. ``others`` are further keys."""
        errors, present = Errors(), {folded(cell): cell for cell in self.header}
        for heading, key in self.headings.columns.items():
            where, usual = f"{self.sheet.source}: columns", self.headings.usual.get(words(key))
            if folded(heading) not in present:
                if usual and usual[0] not in self.places and self.unread():
                    hint = suggestion(heading, map(text_of, self.header))
                    errors.add(where, f"the table has no column {heading!r}. {hint}")
            elif not (usual or key in (IGNORE, *others) or self.headings.match(heading)):
                hint = suggestion(key, [*self.headings.keys, *others, IGNORE])
                errors.add(where, f"{heading!r} is mapped to {key!r}, which is no key. {hint}")
        errors.raise_any()
