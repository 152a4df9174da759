"""Reading an input file's bytes."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from relframe.support.errors import RelframeError, TooLargeError
from relframe.support.provenance import note_file

_inputs: ContextVar[tuple[list[Path], ...]] = ContextVar("inputs", default=())


@contextmanager
def files_read() -> Iterator[list[Path]]:
    """The files that are read inside a ``with`` block, so that no output replaces one."""
    paths: list[Path] = []
    token = _inputs.set((*_inputs.get(), paths))
    try:
        yield paths
    finally:
        _inputs.reset(token)


def note_input(path: Path) -> None:
    for paths in _inputs.get():
        paths.append(path)


def read_bytes(path: Path, most: int) -> bytes:
    note_input(path)
    try:
        with path.open("rb") as file:
            content = b"" if path.stat().st_size > most else file.read(most + 1)
            too_large = max(len(content), path.stat().st_size) > most
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise RelframeError(f"{path}: cannot be read ({reason}). Check the path") from None
    if too_large:
        raise TooLargeError(f"{path}: is past the limit of {most >> 20} MB for such a file")
    note_file(path.name, content)
    return content
