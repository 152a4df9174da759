"""Running the jobs of ``worker`` in a process that is started when the first tangle needs it."""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from relframe.engine.diagrams.diagram import Diagram
from relframe.support.errors import TooLargeError
from relframe.support.limits import DEFAULT_STATES, allowed_states, too_tangled

_SECONDS = 25  # of processor time for one job, at the default size limit
_MOST_NODES = 2**30  # OxiDD numbers its nodes in 32 bits
_OUT_OF_TIME = 3  # the worker's exit status


class NodeTable(NamedTuple):
    """A diagram's nodes in lists. Nodes 0 and 1 are its ends, and have the level -1."""

    levels: list[int]
    high: list[int]
    low: list[int]
    root: int


def budgets(first: int) -> Iterator[int]:
    """Growing numbers of nodes, the last of which is the size limit."""
    limit = min(allowed_states(), _MOST_NODES)
    while first < limit:
        yield first
        first *= 8
    yield limit


def as_lists(diagram: Diagram) -> tuple[list[tuple[list[int], list[int]]], int]:
    return [(high.tolist(), low.tolist()) for high, low in diagram.levels], int(diagram.root)


def run(job: str, variables: int, *arguments: object) -> Any:
    """The result of the worker's function of this name, on a diagram of so many variables."""
    seconds = _SECONDS * max(1, allowed_states() / DEFAULT_STATES)
    return _workers.setdefault(os.getpid(), _Worker()).run((job, arguments, variables, seconds))


class _Worker:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: Any = None

    def run(self, request: object) -> Any:
        with self._lock:
            if self._process is None or self._process.poll() is not None:
                self._start()
            try:
                pickle.dump(request, self._process.stdin)
                self._process.stdin.flush()
                return pickle.load(self._process.stdout)
            except (EOFError, OSError, pickle.UnpicklingError):
                if (status := self.stop()) == _OUT_OF_TIME:
                    raise too_tangled() from None
                raise TooLargeError(
                    f"the process that builds decision diagrams ended with status {status}, most "
                    "likely for lack of memory. Allow more, or split the diagram into blocks"
                ) from None
            except BaseException:  # such as Ctrl-C
                self.stop()
                raise

    def stop(self) -> int | None:
        if (process := self._process) is None:
            return None
        self._process = None
        process.kill()
        with suppress(OSError), process:  # which closes its pipes and waits
            pass
        return int(process.wait())

    def _start(self) -> None:
        self.stop()
        # OxiDD's own thread is never used, yet would reserve 1 GB of address space. So would the
        # memory arenas of a few threads.
        settings = {"OXIDD_STACK_SIZE": str(2**20), "MALLOC_ARENA_MAX": "1"}
        self._process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={
                **os.environ,
                **settings,
                "PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path))),
            },
            start_new_session=True,  # so that Ctrl-C reaches only the caller
        )


_workers: dict[int, _Worker] = {}  # by process, since a forked one must not use its parent's
atexit.register(lambda: _workers.get(os.getpid(), _Worker()).stop())
