"""One line on a terminal that shows that a command is still working, and at what.

The command line switches it on with ``shown``. Library code may name what it is doing with
``stage``, which prints nothing by itself.
"""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

DELAY = 2.0  # seconds before the line appears
_INTERVAL = 0.2


class Stage:
    """A piece of work. Raise ``done`` as it goes, and set ``total`` if that is known."""

    def __init__(self, name: str, total: int | None = None) -> None:
        self.name, self.total, self.done = name, total, 0

    def __str__(self) -> str:
        if self.total:
            return f"{self.name} {self.done:,} of {self.total:,}"
        return f"{self.name} {self.done:,}" if self.done else self.name


class _Line:
    """It writes straight to the descriptor, so a forked worker inherits no stream's held lock."""

    def __init__(self, title: str, descriptor: int) -> None:
        self.stages: list[Stage] = []
        self.lock, self.finished = threading.Lock(), threading.Event()
        self._title, self._descriptor, self._width = title, descriptor, 0
        self._start = time.monotonic()

    def run(self) -> None:
        wait = DELAY
        while not self.finished.wait(wait):
            seconds = time.monotonic() - self._start
            with self.lock:
                self.draw(", ".join([f"{self._title}: {seconds:.0f} s", *map(str, self.stages[:])]))
            wait = _INTERVAL

    def draw(self, text: str) -> None:
        """Replace the line. With no text, erase it."""
        if not (text or self._width):
            return
        with suppress(OSError):  # a terminal that has gone must not stop the work
            columns = os.get_terminal_size(self._descriptor).columns or 80
            plain = text.encode("unicode_escape")[: columns - 1]
            os.write(self._descriptor, b"\r" + plain.ljust(self._width) + (b"" if text else b"\r"))
            self._width = len(plain)


_line: ContextVar[_Line | None] = ContextVar("progress", default=None)


@contextmanager
def shown(title: str) -> Iterator[None]:
    """Show the time taken and the open stages, after ``DELAY``, if standard error is a terminal."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield
        return
    line = _Line(title, sys.stderr.fileno())
    ticker = threading.Thread(target=line.run, daemon=True)
    token = _line.set(line)
    ticker.start()
    try:
        yield
    finally:
        line.finished.set()
        ticker.join()
        line.draw("")
        _line.reset(token)


@contextmanager
def stage(name: str, total: int | None = None) -> Iterator[Stage]:
    """Name the work inside the block. Stages may nest."""
    current, line = Stage(name, total), _line.get()
    stages = line.stages if line else []
    stages.append(current)
    try:
        yield current
    finally:
        stages.remove(current)


@contextmanager
def paused() -> Iterator[None]:
    """Keep the line out of the way, while the block prints."""
    if (line := _line.get()) is None:
        yield
        return
    with line.lock:
        line.draw("")
        yield
