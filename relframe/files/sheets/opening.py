"""Opening a table: text, a workbook or a data frame."""

import csv
import io
import re
from collections.abc import Callable, Collection, Hashable, Iterable
from itertools import chain
from pathlib import Path
from typing import Any

from relframe.files.disk import decode
from relframe.files.errors import located
from relframe.files.sheets.cells import MOST_CELLS, MOST_ROWS, Sheet, filled_rows, too_long
from relframe.support.errors import RelframeError, suggestion
from relframe.support.limits import MAX_TABLE_BYTES
from relframe.support.reading import read_bytes

FRAME = "the data frame"


def open_sheets(
    source: Any, title: str | None, delimiter_of: Callable[[str], str], names: Collection[str] = ()
) -> list[Sheet]:
    """The sheet of that title, or else all that hold anything. ``names`` tell the code page."""
    if is_frame(source):
        return [_frame_sheet(source)]
    content = read_bytes(path := Path(source), MAX_TABLE_BYTES)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise RelframeError(f"{path}: is an old or encrypted workbook. Save it as XLSX or CSV")
    if not content.startswith(b"PK\x03\x04"):
        return [_text_sheet(decode(content, path, names), str(path), delimiter_of)]
    try:
        import openpyxl  # noqa: F401

        from relframe.files.sheets.workbook import read_workbook
    except ImportError:
        remedy = "In relframe's folder, run: pip install '.[xlsx]'. Or save the sheet as CSV"
        raise RelframeError(f"{path}: reading a workbook needs openpyxl. {remedy}") from None
    sheets = {str(sheet.title).strip().casefold(): sheet for sheet in read_workbook(content, path)}
    if title is None:
        return [sheet for sheet in sheets.values() if sheet.rows]
    if title.strip().casefold() not in sheets:
        hint = suggestion(title, [str(sheet.title) for sheet in sheets.values()])
        raise RelframeError(f"{path}: has no sheet {title!r}. {hint}")
    return [sheets[title.strip().casefold()]]


def _text_sheet(text: str, source: str, delimiter_of: Callable[[str], str]) -> Sheet:
    if text.count("\n") > MOST_ROWS and re.subn(r"(?m)^[,;\t ]*+.+", "", text)[1] > MOST_ROWS:
        raise too_long(source)  # before the slow work of splitting the lines into cells
    if stated := re.match(r'\s*"?sep=(.)"?[,;\t ]*(?=\n|$)', text, re.IGNORECASE):
        text = "\n" * stated[0].count("\n") + text[stated.end() :]
    with located(source):
        delimiter = stated[1] if stated else delimiter_of(text)
    if text.count(delimiter) > MOST_CELLS:
        raise too_long(source)
    rows = filled_rows(split(text, delimiter, source), source)
    return Sheet(source, Path(source).name, rows, delimiter=delimiter)


def split(text: str, delimiter: str, source: str = "") -> Iterable[list[str]]:
    """Rows of text. With a ``source`` to blame, a stray quote is an error."""
    number = 0
    try:
        # Padding after a closing quote is harmless, but the strict reader would refuse it.
        file = io.StringIO(re.sub(rf'" +(?={re.escape(delimiter)}|\n|\Z)', '"', text))
        reader = csv.reader(file, delimiter=delimiter, skipinitialspace=True, strict=bool(source))
        for number, record in enumerate(reader, 1):  # noqa: B007
            yield record
    except (csv.Error, ValueError, TypeError) as error:
        if source:
            fault = f"cannot be split into cells ({error}). Check its quotation marks"
            raise RelframeError(f"{source}, row {number + 1}: {fault}") from None


def is_frame(source: object) -> bool:
    return hasattr(source, "itertuples")


def _frame_sheet(frame: Any) -> Sheet:
    """A pandas DataFrame, used through its methods alone. Its header counts as row 1."""
    if len(frame) > MOST_ROWS or frame.size > MOST_CELLS:
        raise too_long(FRAME)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    elif frame.index.nlevels == 1 and frame.index.name is None and frame.index.dtype.kind == "O":
        frame = frame.reset_index(names="", allow_duplicates=True)  # it may label a row of totals
    header = [" ".join(map(str, c)) if isinstance(c, tuple) else c for c in frame.columns]
    rows = frame.astype(object).where(frame.notna(), "").itertuples(index=False, name=None)
    if any(dtype.name == "object" for dtype in frame.dtypes):  # a cell may hold even a list
        rows = ([cell if isinstance(cell, Hashable) else str(cell) for cell in r] for r in rows)
    return Sheet(FRAME, FRAME, filled_rows(chain([header], rows), FRAME))
