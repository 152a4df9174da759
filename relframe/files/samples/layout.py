"""Where in a file a sample is: its sheet, its first row and its column."""

import re
from pathlib import Path

from relframe.files.sheets.cells import NO_DELIMITER, Cell, Row, Sheet, cell_at, column_of
from relframe.files.sheets.numbers import is_number, is_serial, readings
from relframe.files.sheets.opening import is_frame, named_sheet, read_sheets, split
from relframe.files.sheets.words import words
from relframe.files.tables.remedies import IGNORE, columns_line, sheet_line
from relframe.files.tables.table import Table
from relframe.support.errors import RelframeError, listing


def sample_sheet(table: Table, key: str | None) -> Sheet:
    if is_frame(table.source):
        raise RelframeError("a sample file must be a path. Pass a data frame's column as it is")
    sheets = named_sheet(read_sheets(Path(table.source), _delimiter), table.sheet, table.source)
    visible = [sheet for sheet in sheets if not sheet.hidden]
    sheets = [s for s in sheets if any(any(map(is_number, cells)) for _, cells in s.rows)]
    if not sheets:
        raise RelframeError(
            f"{table.source}: has no numbers. Give a file with one column of values"
        )
    named = [sheet for sheet in sheets if key and words(sheet.title) == words(key)]
    sheet, *others = named or sheets
    if sheet.hidden and table.sheet is None:  # a visible sheet may have the values, unreadable
        others += [
            s for s in visible if sum(bool(re.search(r"\d", str(c))) for _, c in s.rows[:99]) > 2
        ]
    if others:
        shown = next((s for s in (sheet, *others) if not s.hidden), sheet)
        titles = listing(s.title for s in (sheet, *others))
        raise RelframeError(
            f"{table.source}: has several sheets of numbers, {titles}. "
            f"Keep one, or add a line such as {sheet_line(shown)} beside the file's name"
        )
    return sheet


def below_titles(rows: list[Row], first: int) -> int:
    """The index of the first value, below any lines such as 'Rig, 4' that precede a header."""
    for index in range(first + 1, min(first + 12, len(rows) - 2)):
        titles = [[cell for cell in cells if cell != ""] for _, cells in rows[first:index]]
        if not all(len(cells) > 1 and str(cells[0]).endswith(":") for cells in titles):
            break
        if not any(map(is_number, rows[index][1])) and any(map(is_number, rows[index + 1][1])):
            return index + 1
    return first


def sample_place(
    sheet: Sheet, header: tuple[Cell, ...], rows: list[Row], wanted: str | None
) -> int:
    """The place of the one column of numbers."""
    numeric = {i for _, cells in rows[:1000] for i, cell in enumerate(cells) if is_number(cell)}
    numeric -= {i for i, cell in enumerate(header) if cell == IGNORE}
    if len(numeric) == 1 and _counts_rows(rows, min(numeric)):
        # The values may be in another column, and unreadable, as "51 kN" is.
        numeric |= {i for i, cell in enumerate(rows[0][1]) if re.search(r"\d", str(cell))}
    numeric |= {
        i for i, cell in enumerate(header) if wanted and without_unit(cell) == wanted.casefold()
    }
    if sheet.delimiter == ",":  # a decimal comma in some later row would spill into the next cell
        for number, cells in rows:
            if len(cells) > max(len(header), len(rows[0][1])) and cells[-1] != "":
                raise RelframeError(
                    f"{sheet.where(number)}: has more cells than the rows above. Check it for a "
                    "comma inside a value"
                )
    if not numeric:
        raise RelframeError(f"{sheet.source}: has no numbers but those that are ignored")
    if len(numeric) == 1:
        return numeric.pop()
    headings = {place: str(cell_at(header, place)) for place in sorted(numeric)}
    for word in filter(None, (wanted, "value")):
        named = [p for p, h in headings.items() if without_unit(h) == word.casefold()]
        if len(named) == 1:
            return named[0]
    measured = [p for p in headings if len(rows) < 4 or not is_serial(column_of(rows[:1000], p))]
    named = [p for p, h in headings.items() if wanted and words(wanted) in words(h).split()]
    if len(found := named or measured) == 1 and headings[found[0]]:
        return found[0]
    labels = [heading or place + 1 for place, heading in headings.items()]
    raise RelframeError(
        f"{sheet.where(rows[0][0])}: the columns {listing(labels)} "
        f"all hold numbers. Keep one, head the right one {wanted or 'value'!r}, or add a line "
        f"such as {columns_line(labels[-1], wanted or 'value')} under [columns] in the model file"
    )


def without_unit(heading: Cell) -> str:
    """A heading without its unit."""
    return re.split(r"\s*[(\[]", str(heading).casefold())[0]


def _counts_rows(rows: list[Row], place: int) -> bool:
    """Whether a column holds rising whole numbers, as serial numbers are."""
    numbers = [readings(cell_at(cells, place)).get(".", 0.5) for _, cells in rows[:1000]]
    return all(map(float.is_integer, numbers)) and numbers == sorted(set(numbers))


def _delimiter(text: str) -> str:
    """In a file of one column a comma may be part of a number, so it must prove to be more."""
    lines = [(n, line.strip(" ")) for n, line in enumerate(text[:200_000].split("\n")[:2000], 1)]
    lines = [(n, line) for n, line in lines if line.strip()]

    def holds_number(line: str, delimiter: str) -> bool:
        return any(readings(cell.strip()) for row in split(line, delimiter) for cell in row)

    first = next(
        (i for i, (_, line) in enumerate(lines) if any(holds_number(line, d) for d in ";\t,")), 0
    )
    body = [line for _, line in lines[first:]]
    for delimiter in "\t;":
        if 2 * sum(delimiter in line for line in body) > len(body):
            return delimiter
    bare = [line for line in body if "," in re.sub(r'"[^"]*"', "", line)]
    if any(not readings(line) for line in bare):
        return "," if 2 * len(bare) > len(body) or not any(map(readings, bare)) else NO_DELIMITER
    if bare and first and len(next(iter(split(lines[first - 1][1], ",")))) > 1:
        if len(bare) > 3 and is_serial([line.partition(",")[0] for line in body]):
            return ","
        raise RelframeError(
            f"row {lines[first][0]}: {bare[0]!r} could be one number or two cells, since the "
            "header has a comma too. Start the file with the line 'sep=,' for two cells, or "
            "'sep=;' for one"
        )
    if not bare and any(
        holds_number(line, d) and not holds_number(line, NO_DELIMITER)
        for line in body
        for d in "\t;"
    ):
        return "\t" if any("\t" in line for line in body) else ";"
    return NO_DELIMITER
