"""XLSX workbooks: their values, and what else a person who opens one would see.

openpyxl's streaming reader gives the values. It tells nothing of merged cells, hidden rows or
comments, nor whether a formula was ever worked out, so those are taken from the XML.
"""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import attrs

from relframe.files.sheets.cells import (
    MOST_ROWS,
    Cell,
    Row,
    Sheet,
    Spot,
    Unknown,
    cell_at,
    filled_rows,
    too_long,
)
from relframe.support.errors import RelframeError, TooLargeError
from relframe.support.limits import MAX_TABLE_BYTES

_UNWORKED = (
    "is a formula that was saved without its value. Open the workbook in a spreadsheet program, "
    "recalculate it and save it, or enter the value"
)
_STRUCK = "is struck through. Delete it if it does not count, or else remove the line through it"


def read_workbook(content: bytes, path: Path) -> list[Sheet]:
    try:
        from openpyxl.reader.excel import ExcelReader
    except ImportError:
        raise RelframeError(
            f"{path}: reading a workbook needs openpyxl. In relframe's folder, run: "
            "pip install '.[xlsx]'. Or save the sheet as CSV"
        ) from None
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > MAX_TABLE_BYTES:
            raise TooLargeError(f"{path}: unpacks past the limit of {MAX_TABLE_BYTES >> 20} MB")
        with warnings.catch_warnings(action="ignore"):  # they concern features that are not read
            reader: Any = ExcelReader(io.BytesIO(content), read_only=True, data_only=True)
            reader.read()
            parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
            settings = archive.read(reader.parser.workbook_part_name)
            return [
                _sheet(sheet, archive, parts[sheet.title], settings, path)
                for sheet in reader.wb.worksheets
            ]
    except RelframeError:
        raise
    except Exception as error:  # a damaged archive can fail in any of several libraries
        raise RelframeError(
            f"{path}: is not a readable XLSX workbook ({error}). Save it again, or as CSV"
        ) from None


def _sheet(sheet: Any, archive: zipfile.ZipFile, part: str, settings: bytes, path: Path) -> Sheet:
    source, xml = f"{path}, sheet {sheet.title!r}", archive.read(part)
    if xml.count(b"</row>") > MOST_ROWS:
        raise too_long(source)
    marks = _Marks()
    if re.search(rb"[<:](?:f[ >/]|mergeCell )|hidden=.[1t]", xml):
        marks.scan(xml, settings)
    sheet.reset_dimensions()  # the stated size may be wrong
    rows = filled_rows(marks.values(sheet), source)
    merged = frozenset(_fill_merged(rows, marks.merges))
    return Sheet(
        source,
        rows,
        title=sheet.title,
        hidden=sheet.sheet_state != "visible",
        hidden_rows=frozenset(marks.hidden_rows),
        bold_rows=frozenset(marks.bold_rows),
        merged=merged,
        formulas=marks.formulas,
        units=marks.units,
        comments=list(_comments(archive, part)),
    )


def _comments(archive: zipfile.ZipFile, part: str) -> Iterator[tuple[int, str]]:
    from openpyxl.packaging.relationship import get_dependents

    folder, _, name = part.rpartition("/")
    listed = f"{folder}/_rels/{name}.rels"
    for link in get_dependents(archive, listed) if listed in archive.namelist() else ():
        if link.Type.endswith("/comments") and link.target in archive.namelist():
            for note in ElementTree.fromstring(archive.read(link.target)).iterfind(".//{*}comment"):
                text = "".join(run.text or "" for run in note.iterfind(".//{*}t"))
                yield _corners(note.attrib["ref"])[1], text


@attrs.define
class _Marks:
    formulas: dict[Spot, str] = attrs.Factory(dict)
    unworked: set[Spot] = attrs.Factory(set)
    units: dict[Spot, str] = attrs.Factory(dict)
    merges: list[tuple[int, ...]] = attrs.Factory(list)
    hidden_rows: set[int] = attrs.Factory(set)
    bold_rows: set[int] = attrs.Factory(set)

    def scan(self, xml: bytes, settings: bytes) -> None:
        # A program that cannot calculate stores 0, and asks for a calculation on opening.
        zeros_false = bool(re.search(rb"fullCalcOnLoad=.[1t]", settings))
        stale = bool(re.search(rb"<(?=[^>]*calcMode=.manual)[^>]*calcOnSave=.[0f]", settings))
        number, shared = 0, dict[str | None, str]()
        arrays: list[tuple[tuple[int, ...], str]] = []
        for _, element in ElementTree.iterparse(io.BytesIO(xml)):
            tag = element.tag.rpartition("}")[2]
            if tag == "mergeCell":
                self.merges.append(_corners(element.attrib["ref"]))
            if tag != "row":
                continue
            number, place = int(float(element.get("r", number + 1))), -1
            if element.get("hidden") in ("1", "true"):
                self.hidden_rows.add(number)
            arrays = [array for array in arrays if array[0][3] >= number]
            for cell in element.iterfind("{*}c"):
                place = _corners(cell.attrib["r"])[0] if "r" in cell.attrib else place + 1
                text = next((text for box, text in arrays if box[0] <= place <= box[2]), None)
                if (formula := cell.find("{*}f")) is not None:
                    text = shared[formula.get("si")] = formula.text or shared.get(
                        formula.get("si"), ""
                    )
                    if formula.get("t") == "array":
                        arrays.append((_corners(formula.attrib["ref"]), text))
                if text is not None:
                    self.formulas[number, place] = text
                    stored = cell.findtext("{*}v")
                    absent = not stored and (stored is None or cell.get("t") != "str")
                    if stale or absent or (zeros_false and stored in ("0", "0.0", "")):
                        self.unworked.add((number, place))
            element.clear()

    def values(self, sheet: Any) -> Iterator[list[Cell]]:
        for number, row in enumerate(sheet.iter_rows(), 1):
            yield [self._value(cell, (number, place)) for place, cell in enumerate(row)]

    def _value(self, cell: Any, spot: Spot) -> Cell:
        if spot in self.unworked:
            return Unknown(f"={self.formulas[spot]}", _UNWORKED)
        if cell.value is not None and cell.has_style:
            if cell.font.strike:
                return Unknown(str(cell.value), _STRUCK)
            if cell.font.b and cell.data_type == "n":
                self.bold_rows.add(spot[0])
            shown = re.findall(r'"([^"]*)"|\\(.)', cell.number_format.partition(";")[0])
            if unit := "".join(quoted + escaped for quoted, escaped in shown).strip():
                self.units[spot] = unit
        return cell.value


def _corners(reference: str) -> tuple[int, ...]:
    """The first place and row of a range such as B2:C9, and its last place and row."""
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(reference)
    return (left or 1) - 1, top or 1, (right or 2**14) - 1, bottom or MOST_ROWS


def _fill_merged(rows: list[Row], merges: list[tuple[int, ...]]) -> Iterator[Spot]:
    """Copy each merged cell down to the other rows that it spans, and yield the copies."""
    numbers = [number for number, _ in rows]
    for place, top, _, bottom in merges:
        first, end = bisect_left(numbers, top), bisect_right(numbers, bottom)
        if first == end or numbers[first] != top or (value := cell_at(rows[first][1], place)) == "":
            continue
        for index in range(first + 1, end):
            number, cells = rows[index]
            padding = ("",) * (place - len(cells))
            rows[index] = number, (*cells[:place], *padding, value, *cells[place + 1 :])
            yield number, place
