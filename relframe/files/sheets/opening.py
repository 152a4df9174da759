"""Opening a table: text, a workbook or a data frame."""

import csv
import io
import re
from collections.abc import Callable, Collection, Hashable, Iterable
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from relframe.files.disk import decode, read_bytes
from relframe.files.sheets.cells import (
    MOST_CELLS,
    MOST_ROWS,
    MOST_TITLES,
    Sheet,
    filled_rows,
    too_long,
)
from relframe.files.sheets.workbook import read_workbook
from relframe.support.errors import RelframeError, suggestion
from relframe.support.limits import MAX_SAMPLE, MAX_TABLE_BYTES

FRAME = "the data frame"


def read_sheets(
    path: Path, delimiter_of: Callable[[str], str], names: Collection[str] = ()
) -> list[Sheet]:
    """A file's sheets. ``delimiter_of(text)`` is asked if the file does not state its own."""
    content = read_bytes(path, MAX_TABLE_BYTES)
    if content.startswith(b"PK\x03\x04"):
        return read_workbook(content, path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise RelframeError(f"{path}: is an old or encrypted workbook. Save it as XLSX or CSV")
    if b"\0" not in content[:4000]:  # UTF-16 and UTF-32 can be counted only once decoded
        _check_length(content, path)
    text = decode(content, path, names)
    if b"\0" in content[:4000]:
        _check_length(text.encode(), path)
    if stated := re.match(r'\s*"?sep=(.)"?[,;\t ]*(?=\n|$)', text, re.IGNORECASE):
        delimiter, text = stated[1], "\n" * stated[0].count("\n") + text[stated.end() :]
    else:
        try:
            delimiter = delimiter_of(text)
        except RelframeError as error:
            raise RelframeError(f"{path}, {error}") from None
    if text.count(delimiter) > MOST_CELLS:
        raise too_long(path)
    return [Sheet(str(path), filled_rows(split(text, delimiter, str(path)), str(path)), delimiter)]


def _check_length(content: bytes, path: Path) -> None:
    """Refuse too many lines, before the slow work of splitting them into cells."""
    end = b"\n" if b"\n" in content else b"\r"
    if (lines := content.count(end)) < MAX_SAMPLE:
        return
    if lines > 2 * MOST_ROWS:
        raise too_long(path)
    breaks = (
        np.frombuffer(content.translate(None, b"\r\n,;\t ".replace(end, b"")) + end, "S1") == end
    )
    filled = np.count_nonzero(breaks[1:] > breaks[:-1])
    start = content[:200_000].split(end)[:MOST_TITLES]
    datum = rb'(?i)(^|[,;\t])[ "+-]*([0-9][0-9.e+-]*|(pass|fail)(ed)?|ok)[ "\r]*($|[,;\t])'
    titles = sum(not re.search(datum, line) for line in start if line.strip())
    if filled - titles > MAX_SAMPLE:
        raise too_long(path)


def named_sheet(sheets: list[Sheet], title: str | None, source: object) -> list[Sheet]:
    """The sheet of that title, or else all that hold anything. Text has no sheets to pick from."""
    titles = [sheet.title for sheet in sheets if sheet.title is not None]
    if title is None or not titles:
        return [sheet for sheet in sheets if sheet.rows]
    found = [s for s in sheets if str(s.title).strip().casefold() == title.strip().casefold()]
    if not found:
        raise RelframeError(f"{source}: has no sheet {title!r}. {suggestion(title, titles)}")
    return found[:1]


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


def is_frame(source: object) -> bool:
    return hasattr(source, "itertuples")


def frame_sheet(frame: Any) -> Sheet:
    """A pandas DataFrame, used through its methods alone. Its header counts as row 1."""
    if len(frame) > MAX_SAMPLE or frame.size > MOST_CELLS:
        raise too_long(FRAME)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    elif frame.index.nlevels == 1 and frame.index.name is None and frame.index.dtype.kind == "O":
        frame = frame.reset_index(names="", allow_duplicates=True)  # it may label a row of totals
    header = [" ".join(map(str, c)) if isinstance(c, tuple) else c for c in frame.columns]
    frame = frame.copy()
    for place in np.flatnonzero(frame.dtypes == np.dtype(object)):  # a cell may hold even a list
        frame.isetitem(
            place, [c if isinstance(c, Hashable) else str(c) for c in frame.iloc[:, place]]
        )
    cells = frame.astype(object).where(frame.notna(), "").itertuples(index=False, name=None)
    return Sheet(FRAME, filled_rows(chain([header], cells), FRAME))
