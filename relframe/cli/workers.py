"""The processes behind ``--jobs``."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, InvalidStateError, ProcessPoolExecutor
from contextlib import contextmanager

from relframe.support import checks


@contextmanager
def workers(jobs: int) -> Iterator[Executor | None]:
    """An executor, or None for one job. Ctrl-C or an error stops its processes at once."""
    jobs = min(checks.count(jobs, "--jobs", 1), os.cpu_count() or 1)
    if jobs == 1:
        yield None
        return
    others = set(multiprocessing.active_children())
    ignore_ctrl_c = (signal.SIGINT, signal.SIG_IGN)  # each would print a traceback of its own
    with ProcessPoolExecutor(jobs, initializer=signal.signal, initargs=ignore_ctrl_c) as executor:
        try:
            yield executor
        except BaseException:
            with _cancelling_quietly():
                for process in set(multiprocessing.active_children()) - others:
                    process.terminate()
                executor.shutdown()
            raise


@contextmanager
def _cancelling_quietly() -> Iterator[None]:
    """Python 3.11's pool prints a traceback if its workers stop while it holds a cancelled job."""
    usual = threading.excepthook
    threading.excepthook = lambda error: error.exc_type is InvalidStateError or usual(error)
    try:
        yield
    finally:
        threading.excepthook = usual
