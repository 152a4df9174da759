"""Gathering all of a file's errors, to report them together."""

from collections.abc import Iterator
from contextlib import contextmanager

from relframe.errors import RelframeError, TooLargeError

_SHOWN = 50


class Problems:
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
