"""XLSX workbooks: their values, and what else a person who opens one would see.

It uses the parser beneath openpyxl's two readers, since the streaming one drops rows that are
stored out of order, and the full one makes every cell of a merged range.
"""

import io
import re
import warnings
import zipfile
from bisect import bisect_right
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.packaging.relationship import get_dependents
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, INLINE_STRING, VALUE_TAG, WorkSheetParser

from relframe.files.sheets import cells
from relframe.files.sheets.cells import Cell, Sheet, Spot, Unknown, filled_rows, too_long
from relframe.support.errors import RelframeError, TooLargeError
from relframe.support.limits import MAX_TABLE_BYTES

_UNWORKED = "is a formula that was saved without its value. Recalculate and save the workbook"
_STRUCK = "is struck through, in whole or in part. Delete what does not count, or remove the line"


def read_workbook(content: bytes, path: Path) -> list[Sheet]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > MAX_TABLE_BYTES:
            raise TooLargeError(f"{path}: unpacks past the limit of {MAX_TABLE_BYTES >> 20} MB")
        if max(archive.read(n).count(b"</row>") for n in archive.namelist()) > cells.MOST_ROWS:
            raise too_long(path)
        with warnings.catch_warnings(action="ignore"):  # they concern features that are not read
            book: Any = ExcelReader(io.BytesIO(content), read_only=True, rich_text=True)
            book.read()
            parts = {sheet.name: link.target for sheet, link in book.parser.find_sheets()}
            return [_SheetReader(book, s, parts[s.title]).read(path) for s in book.wb.worksheets]
    except RelframeError:
        raise
    except Exception as error:  # a damaged archive can fail in any of several libraries
        fault = f"is not a readable XLSX workbook ({error}). Save it again, or as CSV"
        raise RelframeError(f"{path}: {fault}") from None


class _SheetReader(WorkSheetParser):
    def __init__(self, book: Any, sheet: Any, part: str) -> None:
        dates = book.wb.epoch, book.wb._date_formats, book.wb._timedelta_formats  # noqa: SLF001
        super().__init__(book.archive.open(part), book.shared_strings, True, *dates, rich_text=True)
        self.archive, self.sheet, self.part = book.archive, sheet, part
        self.formulas, self.units, self.arrays = dict[Spot, str](), dict[Spot, str](), list[Any]()
        self.style, settings = cache(self._style), book.archive.read(book.parser.workbook_part_name)
        # A program that cannot calculate stores 0, and asks for a calculation on opening.
        self.zeros = ("0", "0.0", "") if re.search(rb"fullCalcOnLoad=.[1t]", settings) else ()
        self.stale = re.search(rb"<(?=[^>]*calcMode=.manual)[^>]*calcOnSave=.[0f]", settings)

    def read(self, path: Path) -> Sheet:
        source, rows, size = f"{path}, sheet {self.sheet.title!r}", dict[int, dict[int, Cell]](), 0
        for number, found in self.parse():
            self.arrays = [array for array in self.arrays if array[3] > number]
            if filled := {c["column"]: c["value"] for c in found if c["value"] is not None}:
                rows.setdefault(number, {}).update(filled)
            if (size := size + max(filled, default=0)) > cells.MOST_CELLS:
                raise too_long(source)
        numbers, merged = sorted(rows), set[Spot]()
        for area in getattr(self.merged_cells, "mergeCell", ()):  # it belongs to each of its rows
            column, top, _, bottom = area.bounds
            if column in rows.get(top, ()):
                for number in numbers[bisect_right(numbers, top) : bisect_right(numbers, bottom)]:
                    rows[number][column] = rows[top][column]
                    merged.add((number, column - 1))
        ordered = (rows.pop(number, {}) for number in range(1, max(rows, default=0) + 1))
        lines = filled_rows((map(r.get, range(1, max(r, default=0) + 1)) for r in ordered), source)
        hidden = {int(n) for n, r in self.row_dimensions.items() if r.get("hidden", "0")[0] in "1t"}
        marks = self.sheet.sheet_state != "visible", hidden, merged, self.formulas, self.units
        return Sheet(source, path.name, lines, self.sheet.title, *marks, [*self._comments()])

    def parse_cell(self, element: Any) -> dict[str, Any]:
        inline = element.find(INLINE_STRING)  # openpyxl is slow to read a plain text that is here
        if plain := inline is not None and len(inline) == 1 and inline[0].tag.endswith("}t"):
            element.remove(inline)
        cell = super().parse_cell(element) | ({"value": inline[0].text} if plain else {})
        value, column = cell["value"], cell["column"]
        (struck, unit), spot = self.style(cell["style_id"] or 0), (cell["row"], column - 1)
        if isinstance(value, list):  # a text in several fonts
            struck |= any(run.font.strike for run in value if hasattr(run, "font"))
            cell["value"] = str(value)
        if struck and value is not None:
            cell["value"] = Unknown(str(value), _STRUCK)
        if unit and value is not None:
            self.units[spot] = unit
        formula = next((a[4] for a in self.arrays if a[0] <= column <= a[2]), None)
        if element.find(FORMULA_TAG) is not None:
            written = self.parse_formula(element)  # type: ignore[no-untyped-call]
            formula = str(getattr(written, "text", written))
            if hasattr(written, "ref"):  # an array, of which only the first cell has the formula
                self.arrays.append((*range_boundaries(written.ref), formula))
        if formula is not None:
            self.formulas[spot], stored = formula, element.findtext(VALUE_TAG)
            absent = stored is None or (not stored and element.get("t") != "str")
            if self.stale or absent or stored in self.zeros:
                cell["value"] = Unknown(formula, _UNWORKED)
        return cell

    def _style(self, index: int) -> tuple[bool, str]:
        """Whether a style strikes through, and the text that it shows beside a number."""
        cell: Any = ReadOnlyCell(self.sheet, 1, 1, None, style_id=index)
        shown = re.findall(r'"([^"]*)"|\\(.)|(%)', cell.number_format.partition(";")[0])
        return bool(cell.font.strike), "".join(map("".join, shown)).strip()

    def _comments(self) -> Iterator[tuple[int, str]]:
        archive, listed = self.archive, re.sub("[^/]+$", r"_rels/\g<0>.rels", self.part)
        for link in get_dependents(archive, listed) if listed in archive.namelist() else ():
            if link.Type.endswith("/comments") and link.target in archive.namelist():
                for note in ElementTree.XML(archive.read(link.target)).iterfind(".//{*}comment"):
                    text = "".join(run.text or "" for run in note.iterfind(".//{*}t"))
                    yield range_boundaries(note.attrib["ref"])[1] or 1, text
