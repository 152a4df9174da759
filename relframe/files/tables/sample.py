"""Reading a file with one column of measured values."""

import re
from collections.abc import Collection

import attrs

from relframe.files.disk import PathLike, plain
from relframe.files.errors import Errors, remark, remarks_gathered
from relframe.files.sheets.cells import NO_DELIMITER, Cell, Row, Sheet, cell_at, text_of
from relframe.files.sheets.numbers import is_number, is_serial, readings, rough
from relframe.files.sheets.opening import is_frame, open_sheets, split
from relframe.files.sheets.words import measure, words
from relframe.files.tables.grid import SIGN_OFF, Grid
from relframe.files.tables.guards import guard
from relframe.files.tables.headings import Headings
from relframe.files.tables.table import Table
from relframe.support.errors import RelframeError, check_strict, listing
from relframe.support.numerics import Array
from relframe.support.provenance import Recording

_DAMAGED = re.compile(r"[<>~=+\-−≈≥≤]*\s*[.,]?\d.*|nan|[+-]?inf|n/?a|#\w.*[!?]|#n/a", re.IGNORECASE)


def read_sample(path: PathLike, column: str | None = None, *, strict: bool = False) -> Array:
    """The values in a CSV, TSV or XLSX file with one column of numbers, as an array.

    Where several columns hold numbers, or several sheets do, ``column`` is the heading or the
    sheet to take. Any other column is warned of, unless its heading is a harmless one.
    With ``strict``, a warning or an unread column is an error.

    >>> _ = open("loads.csv", "w").write("Specimen,Load (kN)\\nA,17.9\\nB,25.5\\n")
    >>> rf.read_sample("loads.csv").tolist()
    [17.9, 25.5]
    """
    with Recording() as recording, remarks_gathered():
        values, _ = sample_of(path if isinstance(path, Table) else Table(path), column, ())
    check_strict(recording.found, strict)
    return values


def sample_of(table: Table, key: str | None, samples: Collection[str]) -> tuple[Array, Grid]:
    """A sample, with what is around it. ``samples`` are the keys of all the plan's samples."""
    sheet, headings, errors = _sheet(table, key), Headings({}, table.columns), Errors()
    first, rivals = _first_value(sheet.rows), set(samples) - {key}
    top, header = sheet.rows[first - 1] if first else (1, ())
    rows, above = sheet.rows[first:], sheet.rows[: max(first - 1, 0)]
    while rows[1:] and SIGN_OFF.match(next(str(cell) for cell in rows[-1][1] if cell != "")):
        above.insert(0, rows.pop())  # a footer joins the titles
    titles = [text_of(headings.target(cell) or cell) for cell in header]
    place = _place(grid := Grid(sheet, headings, top, header, rows, above), titles, key)
    title, where = str(cell_at(tuple(titles), place)), grid.where(top, place)
    if key not in words(title).split() and rivals & set(words(title).split()):
        errors.add(where, f"is given as the {key}. Check for swapped files")
    below_heading = above and _without_unit(cell_at(above[-1][1], place)) == key
    if _is_damaged(title) or (below_heading and re.search(r"\d[.,]\d", title)):
        errors.add(where, f"{title!r} is not a number. Correct it")
    others = {p: list[Row]() for p, other in enumerate(titles) if _without_unit(other) in rivals}
    while others and len(rows) > 1 and cell_at(rows[-1][1], place) == "":
        rows.pop()  # the other sample is the longer
    grid = attrs.evolve(grid, places={"value": place}, passed_over=others, timed={place: rows})
    with errors.at(""):
        reader = grid.reader([place])
        values = reader.read_all(grid.column(place), lambda i: grid.where(rows[i][0], place))
        names = [plain(table.component)] if table.component else []
        guard(grid := attrs.evolve(grid, sample=values, rivals=rivals, names=names), errors)
        grid.check_counts(place)
    errors.raise_any()
    like = (abs(values).min() / 2 <= abs(rough(w)) <= abs(values).max() * 2 for w in title.split())
    if any(like) or (not title and above and cell_at(above[-1][1], place)):
        remark(where, f"{where}: {title!r} is read as a heading, not a value")
    return values, grid


def _sheet(table: Table, key: str | None) -> Sheet:
    if is_frame(table.source):
        raise RelframeError("a sample file must be a path. Pass a data frame's column as it is")
    sheets = open_sheets(table.source, table.sheet, _delimiter)
    numeric = [s for s in sheets if any(any(map(is_number, cells)) for _, cells in s.rows)]
    if not numeric:
        raise RelframeError(f"{table.source}: has no numbers. Give a file with a column of values")
    found = [s for s in numeric if key and words(s.title) == words(key)] or numeric
    if found[0].hidden:  # a visible sheet may have the values, unreadable
        found += [s for s in sheets if not s.hidden and re.search(r"'\d", str(s.rows[2:99]))]
    if found[1:]:
        fault = f"has several sheets of numbers, {listing(sheet.title for sheet in found)}"
        raise RelframeError(f"{table.source}: {fault}. Put the sample on one, and give it as sheet")
    return found[0]


def _first_value(rows: list[Row]) -> int:
    """The index of the first value, below any lines such as 'Rig:, 4' that precede a header."""
    first = next(i for i, (_, cells) in enumerate(rows) if any(map(is_number, cells)))
    for index in range(first + 1, min(first + 12, len(rows) - 2)):
        title = [cell for cell in rows[index - 1][1] if cell != ""]
        if len(title) < 2 or not str(title[0]).endswith(":"):
            break
        if not any(map(is_number, rows[index][1])) and any(map(is_number, rows[index + 1][1])):
            return index + 1
    return first


def _place(grid: Grid, titles: list[str], key: str | None) -> int:
    """The place of the one column of numbers."""
    start = {place: grid.column(place)[:1000] for place in grid.unread}
    names = {place: _without_unit(cell_at(tuple(titles), place)) for place in start}
    numeric = [place for place, cells in start.items() if any(map(is_number, cells))]
    numbers = [rough(cell) for place in numeric for cell in start[place]]
    if not numeric[1:] and all(map(float.is_integer, numbers)) and numbers == sorted(set(numbers)):
        # They may be serial numbers, and the values unreadable, as "51 kN" is.
        numeric = [place for place, cells in start.items() if re.search(r"\d", str(cells[0]))]
    for found in (
        [place for place in start if key and names[place] == key.casefold()],
        [place for place in numeric if names[place] == "value"],
        [place for place in numeric if key and words(key) in words(names[place]).split()],
        [p for p in numeric if len(start[p]) < 4 or not is_serial(start[p])] or numeric,
    ):
        if len(found) == 1 and (names[found[0]] or not numeric[1:]):
            return found[0]
    labels = listing(grid.heading(place) or place + 1 for place in numeric)
    fault = f"the columns {labels} all hold numbers" if numeric else "its numbers are all ignored"
    raise RelframeError(f"{grid.where(None)}: {fault}. Head the right one {key or 'value'!r}")


def _without_unit(heading: Cell) -> str:
    return re.split(r"\s*[(\[]", str(heading).casefold())[0]


def _is_damaged(heading: str) -> bool:
    """Whether what stands above the values is the first of them, with a unit or a slip."""
    heading = re.sub(r"^(?:about|approx\w*|ca|est\w*|over|under)\.? ", "", heading, flags=re.I)
    unit, letters = re.sub(r"^[^a-zA-Zµ°]*", "", heading), re.findall(r"[^\W\d]", heading)
    return bool(_DAMAGED.fullmatch(heading) and (measure(unit) or len(letters) < 5))


def _delimiter(text: str) -> str:
    """In a file of one column a comma may be part of a number, so it must prove to be more."""

    def numeric(line: str, delimiter: str) -> bool:
        return any(readings(cell.strip()) for row in split(line, delimiter) for cell in row)

    lines = [line.strip(" ") for line in text[:200_000].split("\n")[:2000] if line.strip()]
    first = next((i for i, line in enumerate(lines) if any(numeric(line, d) for d in ";\t,")), 0)
    body = lines[first:]
    bare = [line for line in body if "," in re.sub(r'"[^"]*"', "", line)]
    for delimiter in "\t;":
        count = sum(delimiter in line for line in body)
        if 2 * count > len(body) or (count and not bare):
            return delimiter
    if not all(map(readings, bare)):
        return "," if 2 * len(bare) > len(body) or not any(map(readings, bare)) else NO_DELIMITER
    if not (bare and first and next(iter(split(lines[first - 1], ",")))[1:]):
        return NO_DELIMITER
    if len(bare) > 3 and is_serial([line.partition(",")[0] for line in body]):
        return ","
    raise RelframeError(
        f"{bare[0]!r} could be one number or two cells, since the header has a comma too. Start "
        "the file with the line 'sep=,' for two cells, or 'sep=;' for one"
    )
