"""Gathering all of a file's errors and warnings, to report them together."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from relframe.support.errors import RelframeError, TooLargeError, warn

_SHOWN, _TOLD = 50, 3
_Remarks = dict[str, dict[str, None]]
_remarks: ContextVar[_Remarks | None] = ContextVar("remarks", default=None)


class Errors:
    def __init__(self) -> None:
        self.messages: list[str] = []
        self._too_large = False

    def add(self, where: str, message: str) -> None:
        self.messages += [f"{where}: {line}" if where else line for line in message.split("\n")]

    @contextmanager
    def at(self, where: str) -> Iterator[None]:
        """Note an error from the block as being at ``where``, and carry on after the block."""
        try:
            yield
        except RelframeError as error:
            self._too_large |= isinstance(error, TooLargeError)
            self.add(where, str(error))

    def raise_any(self) -> None:
        if messages := list(dict.fromkeys(self.messages)):
            more = [f"and {len(messages) - _SHOWN:,} more"] if len(messages) > _SHOWN else []
            error = TooLargeError if self._too_large else RelframeError
            raise error("\n".join(messages[:_SHOWN] + more))


@contextmanager
def located(where: str) -> Iterator[None]:
    """Tell an error from the block as being at ``where``."""
    errors = Errors()
    with errors.at(where):
        yield
    errors.raise_any()


def remark(kind: str, message: str) -> None:
    """Warn of one thing. Of many of one kind, the first few are told and the rest are counted."""
    with remarks_gathered() as remarks:
        remarks.setdefault(kind, {})[message] = None


@contextmanager
def remarks_gathered() -> Iterator[_Remarks]:
    """Give the warnings once the outermost such block has succeeded."""
    if (remarks := _remarks.get()) is not None:
        yield remarks
        return
    remarks = {}
    token = _remarks.set(remarks)
    try:
        yield remarks
    finally:
        _remarks.reset(token)
    for messages in map(list, remarks.values()):
        if len(messages) > _TOLD:
            messages[_TOLD - 1] += f" ({len(messages):,} such cases were found)"
        for message in messages[:_TOLD]:
            warn(message)
