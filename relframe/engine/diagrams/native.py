"""What the engine needs in order to use OxiDD, the compiled library of decision diagrams."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextvars import ContextVar, copy_context
from typing import NamedTuple, TypeVar

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.zbdd import ZBDDFunction, ZBDDManager

from relframe.support.limits import DEFAULT_STATES, allowed_states, too_tangled

Function = TypeVar("Function", BDDFunction, ZBDDFunction)
Manager = TypeVar("Manager", BDDManager, ZBDDManager)
Result = TypeVar("Result")

_WORKER_STACK = "OXIDD_STACK_SIZE"
_FEW = 20  # variables, with which no operation can take long
_SECONDS = 25  # for one diagram, at the default size limit
_FRAME = 1024  # bytes of stack for each variable, which is several times what is used
_MOST_NODES = 2**30  # OxiDD numbers its nodes in 32 bits
_settings = threading.Lock()
_abandoned = ContextVar[threading.Event | None]("abandoned", default=None)


def budgets(first: int) -> Iterator[int]:
    """Growing numbers of nodes, the last of which is the size limit."""
    limit = min(allowed_states(), _MOST_NODES)
    while first < limit:
        yield first
        first *= 8
    yield limit


def new_manager(kind: type[Manager], variables: int, budget: int) -> Manager:
    """A table for ``budget`` nodes, which raises ``DDMemoryError`` some way past that.

    The margin keeps its background collector idle, so the same work always counts the same.
    """
    with _settings:
        # Its worker thread is never used, yet would reserve 1 GB of address space.
        unset = _WORKER_STACK not in os.environ
        os.environ.setdefault(_WORKER_STACK, str(2**20))
        try:
            manager = kind(budget + budget // 8 + 2 * variables + 100, budget // 4 + 100, 1)
        finally:
            if unset:
                del os.environ[_WORKER_STACK]
    manager.add_vars(variables)
    return manager


def supervised(variables: int, work: Callable[[], Result]) -> Result:
    """Do some work in a thread of its own, and refuse it if it outlasts the size limit's time.

    OxiDD recurses once for each variable, so it needs a deep stack. And no budget of nodes bounds
    the time of one operation, which can only be left to end by itself.
    """
    if variables <= _FEW:
        return work()
    outcome, abandoned = Future[Result](), threading.Event()

    def run() -> None:
        _abandoned.set(abandoned)
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    # Both clocks must run out: one is hurried by other threads, and one by other programs.
    seconds = _SECONDS * max(1, allowed_states() / DEFAULT_STATES)
    deadlines = {clock: clock() + seconds for clock in (time.process_time, time.monotonic)}
    with _settings:
        usual = threading.stack_size(2**20 * (8 + variables * _FRAME // 2**20))
        try:
            threading.Thread(target=copy_context().run, args=[run], daemon=True).start()
        finally:
            threading.stack_size(usual)
    try:
        while not wait([outcome], 0.1).done:
            if all(clock() > deadline for clock, deadline in deadlines.items()):
                raise too_tangled()
    finally:
        abandoned.set()
    return outcome.result()


def stop_if_abandoned() -> None:
    """For supervised work to call between its steps."""
    if (abandoned := _abandoned.get()) and abandoned.is_set():
        raise too_tangled()


class NodeTable(NamedTuple):
    """A diagram's nodes in lists. Nodes 0 and 1 are its ends, and have the level -1."""

    levels: list[int]
    high: list[int]
    low: list[int]
    root: int


def tabulate(root: Function, zero: Function, one: Function) -> NodeTable:
    numbers = {zero: 0, one: 1}
    table = NodeTable([-1, -1], [0, 1], [0, 1], numbers.setdefault(root, 2))
    levels, high, low, _ = table
    found = [root] if table.root == 2 else []
    for node in found:
        up, down = node.cofactors() or (zero, zero)
        levels.append(node.node_level() or 0)
        high.append(number := numbers.setdefault(up, fresh := len(numbers)))
        if number == fresh:
            found.append(up)
        low.append(number := numbers.setdefault(down, fresh := len(numbers)))
        if number == fresh:
            found.append(down)
    return table
