"""Reading a sample file."""

import re
from collections.abc import Collection

import numpy as np

from relframe.files.disk import PathLike
from relframe.files.errors import Errors, remark, remarks_gathered
from relframe.files.samples.beside import check_beside
from relframe.files.samples.layout import below_titles, sample_place, sample_sheet, without_unit
from relframe.files.samples.summaries import check_summaries
from relframe.files.sheets.cells import cell_at, column_of
from relframe.files.sheets.numbers import NumberReader, is_number, readings
from relframe.files.sheets.units import measure
from relframe.files.sheets.words import words
from relframe.files.tables.headings import Headings
from relframe.files.tables.table import Table
from relframe.support.numerics import Array

_DAMAGED = re.compile(r"[<>~=+\-−≈≥≤]*\s*[.,]?\d.*|nan|[+-]?inf|n/?a|#\w.*[!?]|#n/a", re.IGNORECASE)


def read_sample(path: PathLike, column: str | None = None) -> Array:
    """The values in a CSV, TSV or XLSX file with one column of numbers.

    Titles, a header and columns of text are passed over. Where several columns hold numbers,
    or several sheets do, ``column`` is the heading or the sheet to take.
    """
    with remarks_gathered():
        return read_column(path if isinstance(path, Table) else Table(path), column, ())[0]


def read_column(table: Table, key: str | None, rivals: Collection[str]) -> tuple[Array, str | None]:
    """A sample, and its unit if the file names one. ``rivals`` are the other samples' keys."""
    sheet, headings = sample_sheet(table, key), Headings({}, table.columns)
    first = next(i for i, (_, cells) in enumerate(sheet.rows) if any(map(is_number, cells)))
    first = below_titles(sheet.rows, first)
    (top, header), rows = sheet.rows[first - 1] if first else (0, ()), sheet.rows[first:]
    header = tuple(headings.target(cell) or cell for cell in header)
    place = sample_place(sheet, header, rows, key)
    heading = cell_at(header, place)
    name, errors = heading or place + 1, Errors()
    if key not in words(heading).split() and set(words(heading).split()) & set(rivals):
        errors.add(
            sheet.where(top, name),
            f"is given as the {key}. Check for swapped files, or change the heading",
        )
    below_heading = first > 1 and without_unit(cell_at(sheet.rows[first - 2][1], place)) == key
    if _is_damaged(str(heading)) or (below_heading and re.search(r"\d[.,]\d", str(heading))):
        errors.add(sheet.where(top, place + 1), f"{heading!r} is not a number. Correct it")
    others = [p for p, cell in enumerate(header) if p != place and without_unit(cell) in rivals]
    while others and len(rows) > 1 and cell_at(rows[-1][1], place) == "":
        rows.pop()  # the other sample is the longer
    cells = column_of(rows, place)
    with errors.at(""):
        values = NumberReader(sheet, cells).read_all(cells, lambda i: sheet.where(rows[i][0], name))
    with errors.at(""):
        unit = check_beside(sheet, header, rows, place, set(rivals) - {key})
    errors.raise_any()
    check_summaries(sheet, rows, place, values)
    if _holds_a_value(str(heading), values):
        remark(
            "heading",
            f"{sheet.where(top, place + 1)}: {heading!r} is read as a heading, not a value",
        )
    return values, unit


def _is_damaged(heading: str) -> bool:
    """Whether what stands above the values is the first of them, with a unit or a slip."""
    heading = re.sub(r"^(?:about|approx\w*|ca|est\w*|over|under)\.? ", "", heading, flags=re.I)
    with_unit = measure(re.sub(r"^[^a-zA-Zµ°]*", "", heading))
    return bool(
        _DAMAGED.fullmatch(heading) and (with_unit or len(re.findall(r"[^\W\d]", heading)) <= 4)
    )


def _holds_a_value(heading: str, values: Array) -> bool:
    """Whether a heading may be the first value with a remark, such as 'about 200'."""
    sizes = np.abs(values)
    numbers = (abs(number) for word in heading.split() for number in readings(word).values())
    return any(sizes.min() / 2 <= number <= sizes.max() * 2 for number in numbers)
