"""The one reader for tables: text, workbooks and data frames, as rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any

import attrs

from relframe.errors import RelframeError, TooLargeError
from relframe.files.disk import decode, read_bytes
from relframe.limits import MAX_SAMPLE, MAX_TABLE_BYTES

Cell = object
"""Stripped text, with "" for a blank; or a number or other value from a workbook or a frame."""
Row = tuple[int, tuple[Cell, ...]]

NO_DELIMITER = "\x1f"
_PADDING = " \t\n\xa0\u2007\u202f\u200b\u3000\ufeff"
_MOST_ROWS, _MOST_CELLS = MAX_SAMPLE + 1000, 6 * MAX_SAMPLE


@attrs.frozen
class Sheet:
    """The rows that are not empty, each with its number as a spreadsheet shows it."""

    source: str
    rows: list[Row]
    delimiter: str = NO_DELIMITER

    def where(self, row: int, column: object = None) -> str:
        return f"{self.source}, row {row}" + ("" if column is None else f", column {column!r}")


def read_sheets(
    path: Path, delimiter_of: Callable[[str], str], names: Collection[str] = ()
) -> list[Sheet]:
    """A file's sheets that hold anything. ``delimiter_of(text)`` is asked if the file is silent."""
    content = read_bytes(path, MAX_TABLE_BYTES)
    if content.startswith(b"PK\x03\x04"):
        return [sheet for sheet in _workbook(content, path) if sheet.rows]
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise RelframeError(f"{path}: is an old or encrypted workbook. Save it as XLSX or CSV")
    text = decode(content, path, names)
    if text.count("\n") > 2 * _MOST_ROWS:
        raise _too_long(str(path))
    if stated := re.match(r'\s*"?sep=(.)"?[,;\t ]*(?=\n|$)', text, re.IGNORECASE):
        delimiter, text = stated[1], "\n" * stated[0].count("\n") + text[stated.end() :]
    else:
        try:
            delimiter = delimiter_of(text)
        except RelframeError as error:
            raise RelframeError(f"{path}, {error}") from None
    records = split(text, delimiter, str(path))
    sheet = Sheet(str(path), _rows(records, str(path)), delimiter)
    return [sheet] if sheet.rows else []


def split(text: str, delimiter: str, source: str = "") -> Iterable[list[str]]:
    """Rows of text. With a ``source`` to blame, a stray quote is an error."""
    number = 0
    try:
        # Padding after a closing quote is harmless, but the strict reader would refuse it.
        text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|\Z)', '"', text)
        reader = csv.reader(
            io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=bool(source)
        )
        for number, record in enumerate(reader, 1):  # noqa: B007
            yield record
    except (csv.Error, ValueError, TypeError) as error:
        if source:
            raise RelframeError(
                f"{source}, row {number + 1}: cannot be split into cells ({error}). "
                "Check its quotation marks"
            ) from None


def frame_sheet(frame: Any) -> Sheet:
    """A pandas DataFrame, used through its methods alone. Its header counts as row 1."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), "").itertuples(index=False, name=None)
    return Sheet("the data frame", _rows([tuple(frame.columns), *cells], "the data frame"))


def _rows(records: Iterable[Iterable[Cell]], source: str) -> list[Row]:
    rows, size = [], 0
    for number, record in enumerate(records, 1):
        cells = tuple(
            [c.strip(_PADDING) if isinstance(c, str) else "" if c is None else c for c in record]
        )
        if cells.count("") < len(cells):
            rows.append((number, cells))
        size += len(cells)
        if len(rows) > _MOST_ROWS or size > _MOST_CELLS or number > 2 * _MOST_ROWS:
            raise _too_long(source)
    return rows


def _too_long(source: str) -> TooLargeError:
    return TooLargeError(
        f"{source}: is past the limit of {MAX_SAMPLE:,} rows or {_MOST_CELLS:,} cells. "
        "Sum or bin its values"
    )


def _workbook(content: bytes, path: Path) -> list[Sheet]:
    try:
        import openpyxl
    except ImportError:
        raise RelframeError(
            f"{path}: reading a workbook needs openpyxl. In relframe's folder, run: "
            "pip install '.[xlsx]'. Or save the sheet as CSV"
        ) from None
    try:
        if (
            sum(i.file_size for i in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > MAX_TABLE_BYTES
        ):
            raise TooLargeError(f"{path}: unpacks past the limit of {MAX_TABLE_BYTES >> 20} MB")
        sheets = []
        with warnings.catch_warnings(action="ignore"):  # they concern styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            for sheet in book.worksheets:
                source = f"{path}, sheet {sheet.title!r}"
                sheet.reset_dimensions()  # the stated size may be wrong
                sheets.append(Sheet(source, _rows(sheet.iter_rows(values_only=True), source)))
    except RelframeError:
        raise
    except Exception as error:  # a damaged archive can fail in any of several libraries
        raise RelframeError(
            f"{path}: is not a readable XLSX workbook ({error}). Save it again, or as CSV"
        ) from None
    return sheets
