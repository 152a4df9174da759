"""Dates as people write them in tables, with no guess at which number is the month."""

import datetime
import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from relframe.files.errors import Errors
from relframe.files.sheets.cells import Cell, check_trusted, text_of
from relframe.files.sheets.words import is_filler
from relframe.support.errors import RelframeError

_NAMED = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_DAY_FIRST, _MONTH_FIRST = ("%d %m %Y", "%d %m %y"), ("%m %d %Y", "%m %d %y")
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")


def _parsed(text: str, formats: tuple[str, ...]) -> datetime.datetime | None:
    spaced = re.sub(r"[-/., ]+", " ", text)
    for pattern in (
        day + clock for day in formats for clock in _CLOCKS if (":" in text) == bool(clock)
    ):
        try:
            return datetime.datetime.strptime(spaced, pattern)
        except ValueError:
            continue
    return None


def _readings(cell: Cell) -> tuple[datetime.datetime | None, datetime.datetime | None]:
    """A cell's date if days come first, and if months do."""
    text = text_of(cell)
    if re.match(r"\d{4}-\d\d-\d\d", text):
        try:
            found = datetime.datetime.fromisoformat(text)
        except ValueError:
            return None, None
        found = found.replace(tzinfo=None) - (found.utcoffset() or datetime.timedelta())
        return found, found
    if re.match(r"\d\d?[-/]\d\d?[-/]", text):
        return _parsed(text, _DAY_FIRST), _parsed(text, _MONTH_FIRST)
    named = _parsed(text, _NAMED + _DAY_FIRST * bool(re.match(r"\d\d?\. ?\d\d?\.", text)))
    return named, named


def read_dates(cells: list[Cell], where: Callable[[int], str]) -> NDArray[np.datetime64]:
    """A column's dates. Those that can mean only one thing settle the others."""
    readings = {cell: _readings(cell) for cell in dict.fromkeys(cells) if not is_filler(cell)}
    orders = {pair.index(None) ^ 1 for pair in readings.values() if pair.count(None) == 1}
    errors, values = Errors(), dict[Cell, int]()
    for cell, pair in readings.items():
        if len(errors.messages) > 100:
            break
        if not any(pair) or (len(orders) != 1 and pair[0] != pair[1]):
            with errors.at(where(cells.index(cell))):
                check_trusted(cell)
                fault = "may have the day or the month first" if any(pair) else "is not a date"
                raise RelframeError(f"{text_of(cell)!r} {fault}. Write it as year-month-day")
        values[cell] = len(values)
    errors.raise_any()
    order = min(orders, default=0)
    moments = np.array([*(pair[order] for pair in readings.values()), None], "datetime64[s]")
    return moments[[values.get(cell, -1) for cell in cells]]
