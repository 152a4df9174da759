"""Rows that someone may have meant to leave out."""

import re

from relframe.files.errors import Errors, remark
from relframe.files.sheets.cells import MOST_TITLES, Cell, text_of
from relframe.files.sheets.words import FLAGS, WITHDRAWN, words
from relframe.files.tables.grid import Grid
from relframe.files.tables.remedies import ignoring


def check_withdrawn(grid: Grid) -> None:
    """Refuse a row that a column such as 'status' says is not to be counted."""
    errors = Errors()
    for place in grid.unread():
        cells = grid.column(place)
        if (index := first_withdrawn(grid.heading(place), cells)) is not None:
            errors.add(
                grid.where(grid.rows[index][0], place),
                f"{text_of(cells[index])!r} suggests that this row does not count. Delete such "
                f"rows. If they do count, {ignoring(grid.heading(place))}",
            )
    errors.raise_any()
    if hidden := [number for number, _ in grid.rows if number in grid.sheet.hidden_rows]:
        remark("hidden row", f"{grid.where(hidden[0])}: is hidden, and is counted", len(hidden))


def first_withdrawn(heading: Cell, cells: list[Cell]) -> int | None:
    """The index of the first cell which says that its row is not to be counted."""
    text, distinct, bars = words(heading), set(cells), None
    if len(distinct) >= MOST_TITLES or re.search(r"maintenance|outage|repair|action", text):
        return None
    if re.fullmatch(r"(is )?(valid|included?|use|counted|counts|relevant)( test)?", text):
        bars = False
    elif WITHDRAWN.fullmatch(text) or text == "ignore":
        bars = True
    barred = (
        cell
        for cell in distinct
        if WITHDRAWN.fullmatch(words(cell))
        or (bars is not None and (FLAGS | {"x": True}).get(words(cell)) is bars)
    )
    return min(map(cells.index, barred), default=None)
