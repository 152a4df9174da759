"""A sheet, divided into its header, its rows, its totals and the lines around them."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from relframe.files.errors import Errors, remark
from relframe.files.sheets.cells import Cell, Row, Sheet, Unknown, cell_at, column_of, name_of
from relframe.files.sheets.numbers import NumberReader, is_number, rough
from relframe.files.sheets.words import any_of, is_filler, measure, unit_in, verdict, words
from relframe.files.tables.headings import GUESSED, IGNORE, Headings, Match, folded, mapping
from relframe.interfaces.test_plan import TestPlan
from relframe.support.errors import RelframeError, listing, suggestion
from relframe.support.numerics import Array

NOWHERE = 2**14  # a place past every column
_COMMENT = re.compile(r"(?i)[#*]+ |(?:notes?|source|remarks?|nb) ?:")
SIGN_OFF = re.compile(
    r"(?i)\w+ed by\b|end of \w+$|page \d|(?:approved|checked|sign(?:ed|ature)|printed|inspector|"
    r"confidential|source|date|page|rev(?:ision|iewed|iewer)?)(?: ?:|\W*$)"
)
_FIGURE = re.compile(r"\W?(?!\d{4}-\d\d-|\d+/\d+/)\d")  # which is no date
_UNIT = re.compile(r"(?:[(\[]\D*[)\]]|pcs|count|#|%|s|d)$")  # in a row of units
_TOTAL = any_of(
    "totals? sub_?totals? sum sums summary overall cumulative pooled σ gesamt* *summe insgesamt "
    "totale totaal totalt somme suma summa razem celkem итого всего 合计 合計 小计 小計 总计 "
    "mean average avg median mittelwert moyenne"
)
_ALL = any_of("all combined aggregate")  # these may well be there for another reason
_OF_ROWS = any_of(r"of for the both and lots? batch* rows tests runs grand so_far to_date \w?\d+")
_HINTS = "tot sum som agg all comb cumul pool gesamt razem celkem mean aver avg median mittel moy"
_SUMMING = r"(?:SUM|SUBTOTAL|AGGREGATE|AVERAGE|MEDIAN|MIN|MAX|COUNT|STDEV|VAR)[\w.]*\((?:\d+,)*"


@attrs.frozen(eq=False, slots=False)
class Grid:
    """What a reader makes of a sheet, for the guards to check. ``places`` has each key's column."""

    sheet: Sheet
    headings: Headings
    header_row: int
    header: tuple[Cell, ...]
    rows: list[Row]
    captions: list[Row]  # titles, footers and comments
    units_row: tuple[Cell, ...] = ()
    names: Collection[str] = ()  # the components that are known
    others: Collection[Sheet] = ()  # the sheets that are not read
    places: dict[str, int] = attrs.Factory(dict)
    matches: dict[str, Match] = attrs.Factory(dict)
    ties: dict[str, int] = attrs.Factory(dict)  # for a key, another column with as good a claim
    timed: Mapping[int, list[Row]] = attrs.Factory(dict)  # for a column, its rows with a unit
    passed_over: Mapping[int, list[Row]] = attrs.Factory(dict)  # and those where it is not read
    untimed: Collection[Row] = ()  # of results: the rows of trials with no duration,
    tests: Mapping[int, TestPlan] = attrs.Factory(dict)  # the test of each row but a log's,
    pooled: Mapping[str, TestPlan] = attrs.Factory(dict)  # and the sum of each component's
    sample: Array | None = None  # of a sample: its values,
    rivals: Collection[str] = ()  # and the keys of the plan's other samples
    _columns: dict[int, list[Cell]] = attrs.field(factory=dict, init=False)

    def column(self, place: int) -> list[Cell]:
        if place not in self._columns:
            self._columns[place] = column_of(self.rows, place)
        return self._columns[place]

    def heading(self, place: int) -> Cell:
        return cell_at(self.header, place)

    def title(self, place: int) -> str:
        return name_of(self.heading(place)) or f"column {place + 1}"

    def unit(self, place: int) -> str | None:
        """The unit of a column's times, or of a sample's values, as its heading names it."""
        title = f"{self.heading(place)} {cell_at(self.units_row, place)}"
        last = re.split(r"[(\[,_ ]", title.rstrip(")] "))[-1]
        return unit_in(title) if self.sample is None else measure(last)

    def is_guessed(self, key: str) -> bool:
        return self.matches[key].rank == GUESSED

    def where(self, row: int | None, place: int | None = None) -> str:
        """The place of a row or a cell. With no row, it is the header's."""
        column = "" if place is None else f", column {self.heading(place) or place + 1!r}"
        return f"{self.sheet.source}, row {row or self.header_row}{column}"

    @cached_property
    def by_component(self) -> dict[str, list[Row]]:
        """The rows under each name. A cell that cannot be trusted names nothing."""
        if "component" not in self.places:
            return {"": self.rows}
        cells, groups = self.column(self.places["component"]), dict[str, list[Row]]()
        names = {c: "" if isinstance(c, Unknown) else name_of(c) for c in dict.fromkeys(cells)}
        for row, cell in zip(self.rows, cells, strict=True):
            groups.setdefault(names[cell], []).append(row)
        return groups

    @cached_property
    def used(self) -> Collection[int]:
        """The places of the columns, but for the empty ones that lead up to a stray cell."""
        lines = [self.header, *(cells for _, cells in self.rows)]
        if (width := max(map(len, lines))) < 100:
            return range(width)
        return {place for cells in lines for place, cell in enumerate(cells) if cell != ""}

    @cached_property
    def unread(self) -> dict[int, list[Row]]:
        """The columns that are neither read nor ignored by name, with the rows that this is in."""
        target = self.headings.target
        rows = {p: self.rows for p in self.used if p not in self.places.values()}
        return {
            place: own
            for place, own in sorted({**rows, **self.passed_over}.items())
            if own and IGNORE not in map(target, (self.heading(place), self.title(place)))
            if self.heading(place) != "" or not all(map(is_filler, self.column(place)))
        }

    def summary(self, rows: int, unread: Iterable[int], sheet: object, unit: str = "") -> str:
        """Where some results came from, in a few words, and which columns were not read."""
        title = f", sheet {self.sheet.title!r}" if sheet and self.sheet.title else ""
        labels = listing((self.heading(place) or place + 1 for place in unread), 100)
        more = f", times in {unit}" * bool(unit) + f", not reading {labels}" * bool(labels)
        return f"{self.sheet.file}{title}, {rows:,} row{'s' * (rows != 1)}{more}"

    def reader(self, places: Iterable[int]) -> NumberReader:
        return NumberReader(self.sheet, (cell for place in places for cell in self.column(place)))

    def check_counts(self, place: int) -> None:
        """Refuse a cell that is merged, or shown as a percentage, in a column that is added up."""
        for number, cells in self.rows if self.sheet.merged or self.sheet.units else ():
            where, shown = self.where(number, place), self.sheet.units.get((number, place))
            if (number, place) in self.sheet.merged:
                raise RelframeError(f"{where}: is merged. Unmerge it, and give each row its part")
            if shown == "%" and cell_at(cells, place) and self.sample is None:
                raise RelframeError(f"{where}: is shown as a percentage. Enter a plain count")

    def check_columns(self, required: Iterable[str], others: Collection[str] = ()) -> None:
        """Refuse a slip in ``columns``, and a key with two columns or none. It knows ``others``."""
        errors, present = Errors(), {folded(cell) for cell in self.header}
        for heading, key in self.headings.columns.items():
            where, usual = f"{self.sheet.source}: columns", self.headings.usual.get(words(key))
            if folded(heading) not in present:
                if usual and usual[0] not in self.places and len(present) > len(self.places):
                    hint = suggestion(heading, map(name_of, self.header))
                    errors.add(where, f"the table has no column {heading!r}. {hint}")
            elif not (usual or key in (IGNORE, *others) or self.headings.match(heading)):
                hint = suggestion(key, [*self.headings.keys, *others, IGNORE])
                errors.add(where, f"{heading!r} is mapped to {key!r}, which is no key. {hint}")
        for key, place in self.ties.items():
            fault = f"both this and {self.header[self.places[key]]!r} may be the {key}"
            fault += ". If both count, join them in one column. If this does not, "
            errors.add(self.where(None, place), fault + mapping(self.header[place], IGNORE))
        for key in (key for key in required if key not in self.places):
            errors.add(self.where(None), missing(key))
        if not self.rows:
            errors.add(self.where(None), "no results follow the header")
        errors.raise_any()


def missing(key: str) -> str:
    """It offers no heading to map, since a wrong one would be read without complaint."""
    return f"has no column {key!r}. Add it, or, if one holds just that, map it under [columns]"


def find_grid(sheets: list[Sheet], headings: Headings, names: Any, fits: Any = None) -> Grid:
    """The first sheet's grid. ``fits`` may turn down a column that only seems to be a key's."""
    sheet, start = sheets[0], headings.header(sheets[0])[1]
    (top, header), rows, captions = sheet.rows[start], list[Row](), sheet.rows[:start]
    for row in sheet.rows[start + 1 :]:
        if row[1].count("") == len(row[1]) - 1 and _COMMENT.match(str(row[1][0])):
            captions.append(row)
        elif row[1] != header:
            rows.append(row)
    below = [cell for cell in rows[0][1] if not (is_filler(cell) or cell in header)] if rows else []
    units = rows.pop(0)[1] if rows and all(measure(c) or _UNIT.match(str(c)) for c in below) else ()
    matches = {p: match for p, cell in enumerate(header) if (match := headings.match(cell))}
    end = _footer_start(rows, [p for p, m in matches.items() if m.key != "component"], names)
    captions += rows[end:]
    grid = Grid(sheet, headings, top, header, rows[:end], captions, units, names, sheets[1:])

    def rank(place: int) -> tuple[int, ...]:
        """Of several that may name the components, the best holds most of the known names."""
        (key, spelling, rank), cells = matches[place], grid.column(place)[:1000]
        if key != "component" or rank != GUESSED:
            return (rank,)
        order, known = (key, *headings.keys[key]).index(spelling), [name_of(c) for c in cells]
        return rank, -sum(name in names for name in known), all(map(is_number, cells)), order, place

    for place in sorted((p for p, m in matches.items() if not fits or fits(m, grid, p)), key=rank):
        key = matches[place].key
        first = grid.places.setdefault(key, place)
        grid.matches[key] = matches[first]
        if rank(place) == rank(first) and grid.column(place) != grid.column(first):
            grid.ties[key] = place
    return attrs.evolve(grid, places=dict(sorted(grid.places.items(), key=lambda item: item[1])))


def _footer_start(rows: list[Row], places: list[int], names: Collection[str]) -> int:
    """The index of the first of the last lines that hold no results, such as 'Checked by:, QA'."""
    end = len(rows)
    for index in range(len(rows) - 1, max(len(rows) - 50, 0), -1):
        (number, cells), (last, before) = rows[index], rows[index - 1]
        first, *rest = (str(cell) for cell in cells if cell != "")
        labelled = bool(SIGN_OFF.match(first) or re.search(":(?: |$)", first))
        values = [v for v in (cell_at(cells, p) for p in places) if v not in ("", first * labelled)]
        if labelled:  # it may have one figure, as 'Page, 2' has
            result = any(verdict(v) or (is_number(v) and len(values) > 1) for v in values)
        else:
            result = any(_FIGURE.match(str(v)) or verdict(v) is not None for v in values)
            result |= any(cell in before for cell in cells if cell != "")
        if result or any(name_of(cell) in names for cell in cells):
            break
        if labelled or number > last + 1 or (not rest and len(first.split()) > 2):
            end = index
    return end


def marked_totals(grid: Grid, places: Collection[int]) -> dict[int, bool]:
    """The indices of rows that a label or a formula marks as totals, each with whether surely."""
    marked: dict[int, bool] = {}
    for place in (place for place in grid.used if place < max(len(grid.header), 1)):
        texts = {cell for cell in grid.column(place) if isinstance(cell, str)} - set(grid.names)
        joined = "\n".join(texts).lower()  # for a quick test of a long column
        if joined.isascii() and not any(hint in joined for hint in _HINTS.split()):
            continue
        names = {"", *map(words, texts if place == grid.places.get("component") else ())}
        names, sure = names | set(map(words, grid.names)), dict[Cell, bool]()
        for text in texts:
            rest = _ALL.sub("", _TOTAL.sub("", words(text))).strip()
            if rest != words(text) and names & {rest, _OF_ROWS.sub("", rest).strip()}:
                sure[text] = bool(_TOTAL.search(words(text)))
        cells = enumerate(grid.column(place))
        marked |= {index: marked.get(index) or sure[cell] for index, cell in cells if cell in sure}
    for place in places if grid.sheet.formulas else ():
        own = (chr(64 + place // 26) if place > 25 else "") + chr(65 + place % 26) + r"\d+"
        summing = re.compile(rf"^[^!]*\b{_SUMMING}{own}:{own}\)|^=\+?{own}(?:\+{own})+$")
        formulas = (grid.sheet.formulas.get((n, place), "").replace("$", "") for n, _ in grid.rows)
        marked |= {index: True for index, text in enumerate(formulas) if summing.search(text)}
    return marked


def without_totals(grid: Grid, places: Collection[int], *, of_parts: bool = False) -> Grid:
    """Leave out the rows that are marked as totals, and are the sums of ``places`` beside them.

    One that is only marked so is refused, unless its component has no other row. The total of a
    list ``of_parts`` need not be the sum of any column.
    """
    if not (marked := marked_totals(grid, places)):
        return grid
    values, totals = rough_values(grid.rows, places), set()
    owners = np.array(list(map(name_of, grid.column(grid.places.get("component", NOWHERE)))))
    plain = np.array([not marked.get(index) for index in range(len(values))])
    for index, sure in sorted(mark for mark in marked.items() if mark[1] or len(marked) < 2000):
        name, where = owners[index], grid.where(grid.rows[index][0])
        labelled = any(label.search(words(name)) for label in (_TOTAL, _ALL))
        grand, filled = not name or (labelled and name not in grid.names), ~np.isnan(values[index])
        among = np.flatnonzero(plain if grand else plain & (owners == name))
        runs = among[among < index][::-1], among[among > index]
        sums = (np.nancumsum(values[run][:, filled], axis=0) for run in runs)
        equal = (np.isclose(s, values[index, filled], rtol=1e-6).all(axis=1) for s in sums)
        summed = [count + 1 for found in equal for count in np.flatnonzero(found) if filled.any()]
        if of_parts:
            totals |= {index} if sure and grand else set()
        elif summed:  # a word such as 'all' beside the figures of one other row may be chance
            totals |= {index} if sure or grand or max(summed) > 1 else set()
            plain[index] &= index not in totals
            fate = "is a total, and left out" if index in totals else "may be a total, but counts"
            remark(f"total in {grid.sheet.source}", f"{where}: {fate}")
        elif sure and (grand or np.count_nonzero(owners == name) > 1):
            fault = "is marked as a total, but is not the sum of the rows beside it. Add any that"
            raise RelframeError(f"{where}: {fault} are missing. If it is no total, reword it")
    return attrs.evolve(grid, rows=[row for i, row in enumerate(grid.rows) if i not in totals])


def rough_values(rows: list[Row], places: Collection[int]) -> Array:
    """The numbers of some columns, roughly read. Whatever is no number is NaN."""
    cells = [cell_at(cells, place) for _, cells in rows for place in places]
    known = {cell: rough(cell) for cell in set(cells)}
    return np.array([known[cell] for cell in cells]).reshape(len(rows), len(places))
