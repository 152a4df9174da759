"""Files that hold one column of measured values."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np

from relframe.errors import RelframeError, listing, warn
from relframe.files.disk import PathLike
from relframe.files.numbers import NumberReader, readings
from relframe.files.problems import Problems
from relframe.files.sheets import NO_DELIMITER, Cell, Row, Sheet, read_sheets, split
from relframe.numerics import Array

_SUMMARIES = {"total", "sum", "mean", "average", "median", "min", "max", "count", "std", "stdev"}
_DAMAGED = re.compile(r"[<>~=+\-−]*\s*[.,]?\d.*|nan|[+-]?inf|n/?a|#\w.*[!?]|#n/a", re.IGNORECASE)


def read_sample(path: PathLike, column: str | None = None) -> Array:
    """The values in a CSV, TSV or XLSX file with one column of numbers.

    Titles, a header and columns of text are passed over. Where several columns hold numbers,
    or several sheets do, ``column`` is the heading or the sheet to take.
    """
    return read_column(path, column, ())


def read_column(path: PathLike, column: str | None, rivals: Collection[str]) -> Array:
    """As ``read_sample``. A heading that names one of ``rivals`` instead shows a mix-up."""
    sheets = read_sheets(Path(path), _delimiter)
    sheets = [s for s in sheets if any(any(map(readings, cells)) for _, cells in s.rows)]
    if len(sheets) > 1:
        sheets = [
            s for s in sheets if s.source.casefold().endswith(repr(column).casefold())
        ] or sheets
    if len(sheets) != 1:
        found = "several sheets of numbers" if sheets else "no numbers"
        raise RelframeError(f"{path}: has {found}. Give a file with one column of values")
    (sheet,) = sheets
    first = next(i for i, (_, cells) in enumerate(sheet.rows) if any(map(readings, cells)))
    header, rows = sheet.rows[first - 1] if first else (0, ()), sheet.rows[first:]
    place = _column(sheet, header[1], rows, column)
    heading = _cell(header[1], place)
    name = heading or place + 1
    problems = Problems()
    words = set(re.findall(r"[^\W_]+", str(heading).casefold()))
    if column not in words and words.intersection(rivals):
        problems.add(
            sheet.where(header[0], name),
            f"is given as the {column}. Check for swapped files, or change the heading",
        )
    if _DAMAGED.fullmatch(str(heading)) and len(re.findall(r"[^\W\d]", str(heading))) <= 4:
        problems.add(sheet.where(header[0], place + 1), f"{heading!r} is not a number. Correct it")
    cells = [_cell(cells, place) for _, cells in rows]
    reader, values = NumberReader(sheet, cells), np.empty(len(rows))
    for index, (number, row) in enumerate(rows):
        try:
            values[index] = reader.read(cells[index])
        except RelframeError as error:
            problems.add(sheet.where(number, name), str(error))
        if len(row) > 1 and str(row[0]).casefold().rstrip(":") in _SUMMARIES:
            problems.add(sheet.where(number), f"{row[0]!r} is a summary, not a value. Remove it")
        if len(problems.messages) > 1000:
            break
    problems.raise_any()
    if _holds_a_value(str(heading), values):
        warn(f"{sheet.where(header[0], place + 1)}: {heading!r} is read as a heading, not a value")
    return values


def _holds_a_value(heading: str, values: Array) -> bool:
    """Whether a heading may be the first value with a remark, such as 'about 200'."""
    sizes = np.abs(values)
    numbers = (abs(number) for word in heading.split() for number in readings(word).values())
    return any(sizes.min() / 2 <= number <= sizes.max() * 2 for number in numbers)


def _cell(cells: tuple[Cell, ...], place: int) -> Cell:
    return cells[place] if place < len(cells) else ""


def _column(sheet: Sheet, header: tuple[Cell, ...], rows: list[Row], wanted: str | None) -> int:
    """The place of the one column of numbers."""
    numeric = {i for _, cells in rows[:1000] for i, cell in enumerate(cells) if readings(cell)}
    if len(numeric) == 1 and _counts_rows(rows, min(numeric)):
        # The values may be in another column, and unreadable, as "51 kN" is.
        numeric |= {i for i, cell in enumerate(rows[0][1]) if re.search(r"\d", str(cell))}
    numeric |= {
        i for i, cell in enumerate(header) if wanted and _first_words(cell) == wanted.casefold()
    }
    if sheet.delimiter == ",":  # a decimal comma in some later row would spill into the next cell
        for number, cells in rows:
            if len(cells) > max(len(header), len(rows[0][1])) and cells[-1] != "":
                raise RelframeError(
                    f"{sheet.where(number)}: has more cells than the rows above. Check it for a "
                    "comma inside a value"
                )
    if len(numeric) == 1:
        return numeric.pop()
    headings = {place: str(_cell(header, place)) for place in sorted(numeric)}
    for word in filter(None, (wanted, "value")):
        named = [p for p, h in headings.items() if _first_words(h) == word.casefold()]
        if len(named) == 1:
            return named[0]
    labels = [heading or place + 1 for place, heading in headings.items()]
    raise RelframeError(
        f"{sheet.where(rows[0][0])}: the columns {listing(labels)} "
        f"all hold numbers. Keep one, or head the right one {wanted or 'value'!r}"
    )


def _first_words(heading: Cell) -> str:
    """A heading without its unit."""
    return re.split(r"\s*[(\[]", str(heading).casefold())[0]


def _counts_rows(rows: list[Row], place: int) -> bool:
    """Whether a column holds rising whole numbers, as serial numbers are."""
    numbers = [readings(_cell(cells, place)).get(".", 0.5) for _, cells in rows[:1000]]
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
