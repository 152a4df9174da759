"""XLSX workbooks: their values, and what else a person who opens one would see."""

import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from relframe.files.sheets.cells import MOST_ROWS, Cell, Sheet, Spot, Unknown, filled_rows, too_long
from relframe.support.errors import RelframeError, TooLargeError
from relframe.support.limits import MAX_TABLE_BYTES

_UNWORKED = "is a formula that was saved without its value. Recalculate and save the workbook"
_STRUCK = "is struck through, in whole or in part. Delete what does not count, or remove the line"


def read_workbook(content: bytes, path: Path) -> list[Sheet]:
    try:
        from openpyxl import load_workbook
        from openpyxl.worksheet.cell_range import CellRange
    except ImportError:
        remedy = "In relframe's folder, run: pip install '.[xlsx]'. Or save the sheet as CSV"
        raise RelframeError(f"{path}: reading a workbook needs openpyxl. {remedy}") from None
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > MAX_TABLE_BYTES:
            raise TooLargeError(f"{path}: unpacks past the limit of {MAX_TABLE_BYTES >> 20} MB")
        xml = b"".join(archive.read(name) for name in archive.namelist() if name.endswith(".xml"))
        merges = re.findall(rb"[<:](?:mergeCell|hyperlink) [^>]*?\bref=.([A-Z\d:]+)", xml)
        sizes = [CellRange(reference.decode()).size for reference in merges]
        if sum(size["rows"] * size["columns"] for size in sizes) > MOST_ROWS:
            raise too_long(path)  # openpyxl would make each of those cells
        # A program that cannot calculate stores 0, and asks for a calculation on opening.
        unworked = (None, 0) if re.search(rb"fullCalcOnLoad=.[1t]", xml) else (None,)
        stale = re.search(rb"calcOnSave=.[0f]", xml) and re.search(rb"calcMode=.manual", xml)
        with warnings.catch_warnings(action="ignore"):  # they concern features that are not read
            book = load_workbook(io.BytesIO(content), data_only=True, rich_text=True)
            written = load_workbook(io.BytesIO(content)) if re.search(rb"[<:]f[ >/]", xml) else book
        pairs = zip(book.worksheets, map(_formulas, written.worksheets), strict=True)
        return [_sheet(*pair, None if stale else unworked, path) for pair in pairs]
    except RelframeError:
        raise
    except Exception as error:  # a damaged archive can fail in any of several libraries
        fault = f"is not a readable XLSX workbook ({error}). Save it again, or as CSV"
        raise RelframeError(f"{path}: {fault}") from None


def _stored(sheet: Any) -> dict[Spot, Any]:
    """The cells that a sheet stores. The public way to them would fill in all those between."""
    return {(row, column - 1): cell for (row, column), cell in sheet._cells.items()}  # noqa: SLF001


def _formulas(sheet: Any) -> dict[Spot, str]:
    found = {spot: cell.value for spot, cell in _stored(sheet).items() if cell.data_type == "f"}
    for array in [formula for formula in found.values() if ":" in getattr(formula, "ref", "")]:
        found |= {(cell.row, cell.column - 1): array for row in sheet[array.ref] for cell in row}
    return {spot: str(getattr(formula, "text", formula)) for spot, formula in found.items()}


def _sheet(sheet: Any, formulas: dict[Spot, str], unworked: Any, path: Path) -> Sheet:
    """``unworked`` has the stored values that are no formula's result, or is None if all are."""
    source, stored = f"{path}, sheet {sheet.title!r}", _stored(sheet)
    values: dict[Spot, Cell] = {}
    units, comments, merged = {}, [], set()
    for spot, cell in stored.items():
        comments += [(spot[0], cell.comment.text)] if cell.comment else []
        runs = cell.value if isinstance(cell.value, list) else []  # a text in several fonts
        if cell.value is None:
            continue
        values[spot] = str(cell.value) if runs else cell.value
        fonts = [run.font for run in runs if hasattr(run, "font")]
        if any(font.strike for font in fonts) or (cell.has_style and cell.font.strike):
            values[spot] = Unknown(str(cell.value), _STRUCK)
        shown = re.findall(r'"([^"]*)"|\\(.)|(%)', cell.number_format.partition(";")[0])
        if unit := "".join(map("".join, shown)).strip():
            units[spot] = unit
    for spot, formula in formulas.items():
        empty_text = spot in stored and stored[spot].data_type == "str" and unworked == (None,)
        if unworked is None or (values.get(spot) in unworked and not empty_text):
            values[spot] = Unknown(formula, _UNWORKED)
    filled = {number for number, _ in values}
    for area in sheet.merged_cells.ranges:  # a merged cell belongs to each of its rows
        if (first := (area.min_row, area.min_col - 1)) in values:
            copies = {(n, first[1]) for n in range(first[0] + 1, area.max_row + 1) if n in filled}
            values |= dict.fromkeys(copies, values[first])
            merged |= copies
    widths = dict(sorted(values))
    numbers = range(1, max(filled, default=0) + 1)
    rows = ([values.get((n, p)) for p in range(widths.get(n, -1) + 1)] for n in numbers)
    hidden = {number for number, row in sheet.row_dimensions.items() if row.hidden}
    marks = (sheet.title, sheet.sheet_state != "visible", hidden, merged, formulas, units, comments)
    return Sheet(source, path.name, filled_rows(rows, source), *marks)
