"""Numbers and dates as people write them, with no silent guess at what a separator means."""

import datetime
import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relframe.files.errors import Errors, located, remark
from relframe.files.sheets.cells import MOST_TITLES, Cell, Sheet, Unknown, check_trusted, text_of
from relframe.files.sheets.words import is_filler
from relframe.support import checks
from relframe.support.errors import RelframeError
from relframe.support.numerics import Array

_PLAIN = str.maketrans("−．\xa0\u2007\u2009\u202f\u3000", "-.     ")
_SHAPE = str.maketrans("23456789", "11111111")
_SPACED = r"[1-9][0-9]{0,2}(?:[ '’][0-9]{3})+"
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?[0-9])(?:[0-9]*|{_SPACED}|[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+"
        rf"|[1-9][0-9]?(?:[{other}][0-9]{{2}})+[{other}][0-9]{{3}})"
        rf"(?:[{mark}][0-9]*)?|[+-]?[0-9]+(?:[{mark}][0-9]*)?[eE][+-]?[0-9]+"
    )
    for mark, other in (".,", ",.")
}
_NAMED = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_DAY_FIRST, _MONTH_FIRST = ("%d %m %Y", "%d %m %y"), ("%m %d %Y", "%m %d %y")
_CLOCKS = (" %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")


def readings(cell: Cell) -> dict[str, float]:
    """What a cell means with each decimal mark that fits it. It is empty if it is no number."""
    if isinstance(cell, str) and cell.isascii() and cell.isdecimal() and len(cell) < 30:
        return dict.fromkeys(".,", float(cell))
    if isinstance(cell, Real):
        with suppress(RelframeError):
            return dict.fromkeys(".,", checks.number(cell, "a cell"))
    if not isinstance(cell, str) or len(cell) > 400:
        return {}
    text = re.sub(r"[^\D0-9]", lambda digit: str(int(digit[0])), cell).translate(_PLAIN)
    marks = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
    found = {m: float(re.sub(rf"[^0-9eE+\-{m}]", "", text).replace(",", ".")) for m in marks}
    return found if all(map(math.isfinite, found.values())) else {}


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number, or may be one."""
    return isinstance(cell, Unknown) or bool(readings(cell))


def rough(cell: Cell) -> float:
    """A cell's largest reading, or NaN if it is no number. It serves for checks alone."""
    return max(readings(cell).values(), key=abs, default=math.nan)


def is_serial(cells: list[Cell]) -> bool:
    """Whether cells number their rows, one by one."""
    numbers = np.array([rough(cell) for cell in cells[:MOST_TITLES]])
    return bool(cells and (numbers[0] in (0, 1) or cells[2:]) and (np.diff(numbers) == 1).all())


class NumberReader:
    """Reads the cells of one sheet. Those that can mean only one thing settle the others."""

    def __init__(self, sheet: Sheet, cells: Iterable[Cell]) -> None:
        self._sheet, self._cells = sheet, cells

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that the sheet is seen to use. Cells of one shape show the same."""
        text = "\0".join([cell for cell in self._cells if isinstance(cell, str)])
        shapes = set(text.translate(_SHAPE).split("\0"))
        return {mark for shape in shapes if len(found := readings(shape)) == 1 for mark in found}

    def read_all(self, cells: list[Any], where: Callable[[int], str], count: bool = False) -> Array:
        """A whole column. ``where`` gives the place of a cell from its index."""
        values = self._all_plain(cells)
        if np.isfinite(values).all() and not (count and ((values < 0) | (values % 1 != 0)).any()):
            return values
        errors = Errors()
        for index, cell in enumerate(cells):
            try:
                values[index] = self.read(cell, count)
            except RelframeError as error:
                errors.add(where(index), str(error))
                if len(errors.messages) > 1000:
                    break
        errors.raise_any()
        return values

    def _all_plain(self, cells: list[Any]) -> Array:
        """The values at one stroke if they are all written in one plain way, or else NaN."""
        kinds = set(map(type, cells))
        if plain := kinds == {str}:
            mark = "," if "," in (text := "\n".join(cells)) else "."
            doubtful = re.search(rf"[{mark}][0-9]{{3}}(?![0-9])", text) and self._marks != {mark}
            plain = not (doubtful or re.search(rf"[^0-9eE+\n{mark}-]", text))
            cells = [cell.replace(",", ".") for cell in cells] if mark == "," else cells
        with suppress(ValueError, OverflowError):
            if plain or kinds <= {int, float}:
                return np.fromiter(map(float, cells), float, len(cells))
        return np.full(len(cells), np.nan)

    def read(self, cell: Cell, count: bool = False) -> float:
        check_trusted(cell)
        if not (found := readings(cell)):
            what = "is blank" if cell == "" else f"{str(cell)!r} is not a number"
            raise RelframeError(f"{what}. Enter a plain number{', or 0 for none' * count}")
        doubtful = len(set(found.values())) > 1
        value = found[self._mark(str(cell), found, count) if doubtful else min(found)]
        if count and (value < 0 or not value.is_integer()):
            raise RelframeError(f"{cell!r} is not a count. Enter a whole number, 0 or more")
        return value

    def _mark(self, cell: str, found: dict[str, float], count: bool) -> str:
        """The decimal mark for a cell such as 1,234 or 1.234."""
        if len(self._marks) == 1:
            return next(iter(self._marks))
        delimiter, source = self._sheet.delimiter, self._sheet.source
        whole = [mark for mark, value in found.items() if value.is_integer()]
        if not self._marks:
            if delimiter == "," and "," in cell and not (count and whole == ["."]):
                remark(source, f"{source}: {cell} is read as {found['.']:.0f}: commas divide cells")
            if delimiter == ";" and count and whole == [","]:
                return ","
            if delimiter == "," or (delimiter != ";" and "." in cell and not (count and whole[1:])):
                return "."
        small, large = sorted(found.values(), key=abs)
        raise RelframeError(
            f"{cell!r} could mean {large:.0f} or {small:g}, and nothing else in the file settles "
            "it. Write it with no thousands separator, or with another number of decimals"
        )


def _date(text: str, order: tuple[str, ...]) -> datetime.datetime | None:
    """``order`` has the formats for 01/02/2024. With points, the day always comes first."""
    with suppress(ValueError):
        if re.match(r"\d{4}-\d\d-\d\d", text):
            found = datetime.datetime.fromisoformat(text)
            return found.replace(tzinfo=None) - (found.utcoffset() or datetime.timedelta())
    days = (_DAY_FIRST if re.match(r"\d\d?\.", text) else order) + _NAMED
    for form in (day + clock for day in days for clock in (_CLOCKS if ":" in text else [""])):
        with suppress(ValueError):
            return datetime.datetime.strptime(re.sub(r"[-/., ]+", " ", text), form)
    return None


def read_dates(cells: list[Cell], where: Callable[[int], str]) -> NDArray[np.datetime64]:
    """A column's dates. Those that can mean only one thing settle the others."""
    distinct = [cell for cell in dict.fromkeys(cells) if not is_filler(cell)]
    ways = [[_date(text_of(c), order) for c in distinct] for order in (_DAY_FIRST, _MONTH_FIRST)]
    whole = [way for way in ways if None not in way] or ways
    for cell, *dates in zip(distinct, *whole, strict=True):
        if None in dates or dates[0] != dates[-1] or isinstance(cell, Unknown):
            with located(where(cells.index(cell))):
                check_trusted(cell)
                fault = "may have the day or the month first" if any(dates) else "is not a date"
                raise RelframeError(f"{text_of(cell)!r} {fault}. Write it as year-month-day")
    places = {cell: place for place, cell in enumerate(distinct)}
    return np.array([*whole[0], None], "datetime64[s]")[[places.get(cell, -1) for cell in cells]]
