"""All that the command line prints goes through here."""

import io
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from relframe.support.errors import RelframeError, RelframeWarning, printable
from relframe.support.progress import paused

# The parts in which warnings of one kind differ: names in quotes, and numbers.
_PARTICULARS = re.compile(r"""(?<!\w)('[^']*'|"[^"]*")(, ('[^']*'|"[^"]*"))*|[0-9][0-9.,]*""")


def allow_any_name() -> None:
    """Let any name print, whatever the console's encoding."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def result(text: str) -> None:
    """Print to standard output. If that fails, the command has failed."""
    if sys.stdout is None:
        raise RelframeError("standard output is closed. Send it to a file or a terminal")
    try:
        _write(sys.stdout, text)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise RelframeError(
            f"the result cannot be written ({error.strerror or error}). Send it elsewhere"
        ) from None


def remark(text: str, kind: str = "") -> None:
    """Print to standard error. If that fails, there is nowhere left to say so."""
    prefix = f"relframe: {kind}: " if kind else "relframe: "
    if sys.stderr is not None:
        with suppress(OSError):
            _write(sys.stderr, "\n".join(prefix + line for line in text.split("\n")))


def _write(stream: TextIO, text: str) -> None:
    try:
        with paused():
            print("\n".join(map(printable, text.split("\n"))), file=stream, flush=True)
    except OSError:
        # Python would try what is left in the buffer again as it exits, with a traceback.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


@contextmanager
def gathered_warnings() -> Iterator[None]:
    """Hold warnings back until the end of the block, and print each kind once, with a count."""
    kinds: dict[str, dict[str, None]] = {}

    def gather(message: Warning | str, *_: object, **__: object) -> None:
        kinds.setdefault(_PARTICULARS.sub("…", str(message)), {})[str(message)] = None

    try:
        with warnings.catch_warnings(action="always", category=RelframeWarning):
            warnings.showwarning = gather
            yield
    finally:
        for first, *others in kinds.values():
            more = f" (and {len(others):,} more of this kind)" if others else ""
            remark(printable(first) + more, "warning")
