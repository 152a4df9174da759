"""All the times of a table must be in one unit."""

import re
from collections.abc import Mapping

from relframe.files.sheets.cells import Cell, Row, cell_at, column_of
from relframe.files.sheets.units import time_unit, unit_in
from relframe.files.sheets.words import is_filler, texts_in, words
from relframe.files.tables.grid import Grid
from relframe.files.tables.vocabulary import HARMLESS, OTHER_TIME
from relframe.support.errors import RelframeError

_BEFORE_UNIT = re.compile(r"^(?:in|op|oper\w*|run\w*|service|flight|calendar|engine)\.? ")


def one_time_unit(grid: Grid, timed: Mapping[int, list[Row]]) -> str | None:
    """The unit of the times, if the table names it. ``timed`` has each column's rows with one."""
    seen: dict[str, str] = {}
    unread = grid.unread()
    for place, rows in timed.items():
        stated = unit_in(cell_at(grid.units_row, place)) or unit_in(grid.header[place])
        if stated and rows:
            seen.setdefault(stated, grid.where(None, place))
        for number, _ in rows if grid.sheet.units else ():
            if unit := time_unit(grid.sheet.units.get((number, place))):
                seen.setdefault(unit, grid.where(number, place))
        for other in unread:
            cells = column_of(rows, other)
            found = _units(grid.heading(other), texts_in(cells), other == place + 1)
            for cell in (cell for cell in dict.fromkeys(cells) if cell in found):
                seen.setdefault(found[cell], grid.where(rows[cells.index(cell)][0], other))
    if len(seen) > 1:
        (first, _), (second, where) = list(seen.items())[:2]
        raise RelframeError(
            f"{where}: has times in {second!r}, where others are in {first!r}. Convert them all "
            "to the unit of the mission time"
        )
    return next(iter(seen), None)


def _units(heading: Cell, cells: set[str], beside: bool) -> dict[Cell, str]:
    """The unit that each cell of a column names, if that column holds units of time."""
    text = words(heading)
    if len(cells) > 50 or OTHER_TIME.search(text) or "shift" in text:
        return {}
    units = {cell: time_unit(_BEFORE_UNIT.sub("", cell.lower())) for cell in cells}
    filled = {cell for cell in cells if not is_filler(cell)}
    named = {cell for cell in filled if units[cell]}
    headed = re.search(r"\b(units?|uom|measure\w*|einheit|unite|unidad)\b", text)
    if not headed:  # capitals may as well be initials, grades or states, and "day" a shift
        least = 3 if named == filled and not any(map(str.isupper, named)) else 4
        named = {cell for cell in named if cell.islower() or len(cell) >= least}
    sure = any(cell != "day" and (len(cell) > 1 or cell == "h") for cell in named)
    if not (sure or (named and named == filled and (headed or beside))):
        return {}
    if not headed and HARMLESS.search(text):  # such as notes, of which only some name a unit
        filled = named
    found: dict[Cell, str] = {cell: units[cell] or words(cell) for cell in filled}
    if set(found.values()) != {"h"}:  # a row that names none would be in the usual unit
        found |= dict.fromkeys(cells - filled, "no stated unit")
    return found
