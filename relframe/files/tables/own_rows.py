"""One component's rows, in a table that may hold several."""

import difflib
import re

from relframe.files.errors import located
from relframe.files.sheets.cells import cell_at, check_trusted
from relframe.files.sheets.words import is_filler, words
from relframe.files.tables.grid import Grid
from relframe.files.tables.remedies import ignoring
from relframe.support.errors import RelframeError, listing, suggestion


def keep_own_rows(grid: Grid, name: str | None) -> None:
    if (place := grid.places.get("component")) is None:
        return
    owners = grid.by_component
    guessed = grid.is_guessed("component")
    mine = name in owners or (name and words(name) in map(words, list(owners)[:1000]))
    if not mine and (
        len(owners) == len(grid.rows) > 1
        if guessed and len(owners) > 1
        else guessed or (name is None and len(owners) == 1)
    ):
        return  # the column names one component, or each single unit
    if name is None or not mine:
        what = "name the one to read" if name is None else f"has no row for {name!r}"
        raise RelframeError(
            f"{grid.where(None, place)}: holds {listing(owners)}, but "
            f"{'nothing says which to read' if name is None else what}. Give the component one "
            f"of these names. If every row is its own, {ignoring(grid.header[place])}"
        )
    for owner, rows in owners.items():
        number, cells = rows[0]
        cell = cell_at(cells, place)
        with located(grid.where(number, place)):
            check_trusted(cell)
            if is_filler(cell):
                raise RelframeError("is blank. Name the component on every row")
            if _misspells(owner, name):
                hint = suggestion(owner, [name])
                raise RelframeError(f"{owner!r} would be left out. {hint} If not, rename it")
    grid.rows = owners[name]


def _misspells(other: str, name: str) -> bool:
    """Whether a name is a slip for another, and not its sibling, as 'pump B' is of 'pump A'."""
    if other == name or abs(len(other) - len(name)) > 2:
        return False
    first, second = words(other), words(name)
    if first.replace(" ", "") == second.replace(" ", ""):
        return True
    tags = [
        re.findall(r"\d+|\b\w{1,2}\b", words(text)) + re.findall(r"\B[A-Z]$", text)
        for text in (other, name)
    ]
    alike = (
        sorted(first) == sorted(second)
        or difflib.SequenceMatcher(None, first, second).ratio() >= 0.8
    )
    return tags[0] == tags[1] and alike
