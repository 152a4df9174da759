"""Results that are out of place: above the header, or spilt into the next column."""

from collections.abc import Collection
from itertools import pairwise

from relframe.files.errors import Errors
from relframe.files.sheets.cells import MOST_TITLES, Cell, cell_at, column_of, name_of
from relframe.files.sheets.numbers import is_number, rough
from relframe.files.sheets.prose import tells_result
from relframe.files.sheets.words import is_filler, verdict, words
from relframe.files.tables.grid import Grid
from relframe.files.tables.vocabulary import HARMLESS


def check_rows_above(grid: Grid, names: Collection[str]) -> None:
    """Refuse results above the header, where sorting a sheet may put them."""
    places = [place for key, place in grid.places.items() if key != "component"]
    numeric = [any(map(is_number, column_of(grid.rows[:200], place))) for place in places]
    errors = Errors()
    for number, cells in grid.above:
        kinds = [_kind(cell_at(cells, place)) for place in places]
        alike = [k for k, seen in zip(kinds, numeric, strict=True) if k and seen == (k == "number")]
        data = sum(_kind(cell) in ("number", "verdict") for cell in cells)
        if "component" not in grid.places:
            first = next(cell for cell in cells if cell != "")
            known = any(first in row for _, row in grid.rows[:MOST_TITLES])
            result = (
                "number" in alike
                and len(alike) > 1
                and (known or is_number(first) or len(alike) > 2)
            )
        elif any(name_of(cell) in names for cell in cells):
            result = data > 1 or bool({"number", "verdict"} & set(alike))
        else:
            first = cell_at(cells, grid.places["component"])
            result = alike.count("number") > 1 and not _is_title(first, cells)
        if result:
            errors.add(
                grid.where(number),
                f"looks like a result, but is above the header in row {grid.header_row}. Move "
                "the header to the top, or delete this row",
            )
    spelt = {words(name) for name in names}
    for number, cells in grid.captions:
        if tells_result(cells, spelt):
            errors.add(
                grid.where(number),
                "seems to give a result in words, which are not read. Put it in a row of the "
                "table, or reword it if it is counted there",
            )
    errors.raise_any()


def _is_title(first: Cell, cells: tuple[Cell, ...]) -> bool:
    """Whether a line with numbers only tells of a report, a page or some years."""
    years = all(1950 < rough(cell) < 2100 for cell in cells if is_number(cell))
    return years or bool(HARMLESS.fullmatch(words(first)))


def _kind(cell: Cell) -> str:
    if is_filler(cell):
        return ""
    return "number" if is_number(cell) else "text" if verdict(cell) is None else "verdict"


def check_split(grid: Grid, places: Collection[int]) -> None:
    """Refuse rows in which an unquoted delimiter seems to have cut a value in two."""
    if grid.sheet.delimiter not in ",;\t|":
        return
    size, errors = len(grid.header), Errors()
    reach = max(places) + 2 if grid.sheet.delimiter == "," else 0
    ragged = len({len(cells) for _, cells in grid.rows[:200]}) > 1
    groups = {f"{number:03}" for number in range(100)}
    for number, cells in grid.rows:
        if len(cells) <= size and groups.isdisjoint(cells[1:reach]):
            continue
        spilled = any(cell != "" for cell in cells[size:])
        for place, (left, right) in enumerate(pairwise(map(str, cells[:reach]))):
            if len(cells) > size:
                cut = right.isdecimal() and (ragged or len(right) == 3)
            else:  # a lot numbered 001 is no group of thousands if the rows are all full
                cut = right in groups and (ragged or right == "000" or place + 1 in places)
            spilled |= left.isdecimal() and cut
        if spilled:
            errors.add(
                grid.where(number),
                "does not line up with the header. Look for a stray separator, such as a comma "
                "inside a number, and put that value in quotes",
            )
    errors.raise_any()
