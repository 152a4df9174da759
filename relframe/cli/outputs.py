"""The files that commands write: checks made before the work, and tables as CSV."""

import csv
import io
import os
import re
import stat
import tempfile
from collections.abc import Iterable
from contextlib import suppress

from relframe.analyses.display import Columns
from relframe.files.disk import PathLike, check_not_read_only
from relframe.support.errors import RelframeError, printable

# What a spreadsheet may take for a formula, a number, a truth value or a date.
_NOT_TEXT = re.compile(
    r"[\W\d].*|true|false|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\W\d]+", re.I
)


def check_writable(output: str) -> None:
    target = os.path.realpath(output)
    try:
        with suppress(FileNotFoundError):
            if not stat.S_ISREG(os.stat(target).st_mode):
                raise OSError("it is not a plain file")
            check_not_read_only(target)
        if not os.path.basename(output):
            raise OSError("it names a folder")
        with tempfile.TemporaryFile(dir=os.path.dirname(target)) as probe:
            probe.write(b"\n")  # a disk with no room at all refuses even this
    except OSError as error:
        reason = error.strerror or error
        raise RelframeError(f"{output}: cannot be written ({reason}). Check the path") from None


def check_is_no_input(output: str, inputs: Iterable[PathLike]) -> None:
    """Refuse an output that is one of the inputs, under any name or through any link."""
    for given in inputs:
        with suppress(OSError):  # one of the two does not exist, so nothing would be replaced
            if os.path.samefile(given, os.path.realpath(output)):
                alias = "" if os.fspath(given) == output else f" ({given})"
                raise RelframeError(f"{output} is an input{alias}. Write to another file")


def as_csv(columns: Columns) -> str:
    """Text that a spreadsheet would not keep as it is gets an apostrophe before it."""

    def cell(value: object) -> object:
        if isinstance(value, tuple | str):
            text = printable(value if isinstance(value, str) else ", ".join(value))
            return f"'{text}" if _NOT_TEXT.fullmatch(text) else text
        return value if value == value else None

    rows = [columns.keys(), *zip(*columns.values(), strict=True)]
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(map(cell, r) for r in rows)
    return text.getvalue()
