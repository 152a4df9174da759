"""The columns of any table that stand for no key."""

import difflib
from collections.abc import Iterable

from relframe.files.errors import remark
from relframe.files.sheets.cells import cell_at, column_of
from relframe.files.sheets.numbers import is_number, is_serial
from relframe.files.sheets.prose import failures_told
from relframe.files.sheets.words import FLAGS, is_filler, texts_in, verdict, words
from relframe.files.tables.grid import Grid
from relframe.files.tables.remedies import IGNORE, ignoring, mapping
from relframe.files.tables.vocabulary import DERIVED, HARMLESS, OF_FAILURE, says_nothing
from relframe.support.errors import RelframeError, listing


def refuse_unread(grid: Grid, place: int, row: int, what: str, key: str) -> RelframeError:
    """The error for a column that is not understood, and may be ``what``."""
    heading = grid.heading(place)
    if heading == "" or (key in grid.places and not grid.is_guessed(key)):
        use = f"put it in {'the' if key in grid.places else 'a'} column headed {key!r}"
    else:
        use = mapping(heading, key)
    return RelframeError(
        f"{grid.where(row, place)}: is not understood, and may be {what}. If it is, {use}. If it "
        f"does not matter, {ignoring(heading)}"
    )


def remark_unread(grid: Grid, places: Iterable[int]) -> None:
    """Warn of columns of numbers or flags whose headings are not known to be harmless."""
    unread = []
    for place in places:
        heading = words(grid.heading(place))
        cells = [cell for cell in column_of(grid.rows[:200], place) if not is_filler(cell)]
        data = cells and all(is_number(cell) or words(cell) in FLAGS for cell in cells)
        if data and not (HARMLESS.search(heading) or DERIVED.search(heading) or is_serial(cells)):
            unread.append(grid.label(place))
    if unread:
        remark(
            "unread",
            f"{grid.sheet.source}: nothing is read from the column {listing(unread)}. Under "
            f"[columns] in the model file, map it to a key if it matters, or else to {IGNORE!r}",
        )


def check_unread_keys(grid: Grid) -> None:
    """Refuse a column that is not read, if it may be one of the keys under another heading."""
    usual = {s: key for s, (key, _) in grid.headings.usual.items() if key != "component"}
    read = [grid.column(place) for place in grid.places.values()] if grid.unread() else []
    spare = min(usual.values(), key=lambda key: key in grid.places)
    for place in grid.unread():
        text, cells = words(grid.heading(place)), grid.column(place)
        index = next((i for i, c in enumerate(cells[:5000]) if is_number(c) or verdict(c)), None)
        harmless = HARMLESS.search(text.removeprefix("number ").removeprefix("no "))
        if index is None or harmless or DERIVED.search(text) or cells in read:
            continue
        near = [*difflib.get_close_matches(text, usual, 1, 0.8), *text.split()]
        key = next((usual[spelling] for spelling in near if spelling in usual), None)
        nameless = says_nothing(text) and is_number(cells[index]) and not is_serial(cells)
        if key or nameless or OF_FAILURE.search(text):
            key = key or spare
            raise refuse_unread(grid, place, grid.rows[index][0], f"the {key}", key)
    remark_unread(grid, grid.unread())


def check_failure_notes(grid: Grid) -> None:
    """Where rows are marked as failed, refuse another whose note says that it failed."""
    states = [p for p in grid.places.values() if any(map(verdict, set(grid.column(p)[:5000])))]
    for place in grid.unread() if states else ():
        told = {c for c in texts_in(grid.column(place)) if c[:6].lower() == "failed"}
        told = set(filter(failures_told, told))
        for number, cells in grid.rows if told else ():
            if cell_at(cells, place) in told and not any(
                verdict(cell_at(cells, state)) for state in states
            ):
                raise RelframeError(
                    f"{grid.where(number, place)}: tells of a failure, but the row is not marked "
                    f"as one. Mark it, or else {ignoring(grid.heading(place))}"
                )
