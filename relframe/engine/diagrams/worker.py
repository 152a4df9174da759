"""All that uses OxiDD, the compiled library of decision diagrams. It runs as a process of its own.

An OxiDD operation cannot be interrupted, recurses once for each variable, and aborts if memory runs
out. A separate process can be stopped at any time, and takes nothing with it. ``native`` starts it,
and sends it plain lists, so that it need import nothing else.
"""

import math
import os
import pickle
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any, TypeAlias, TypeVar

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDFunction, ZBDDManager

Function = TypeVar("Function", BDDFunction, ZBDDFunction)
Manager = TypeVar("Manager", BDDManager, ZBDDManager)
Levels: TypeAlias = list[tuple[list[int], list[int]]]
Term: TypeAlias = tuple[str | None, Any, tuple[int, ...]]  # its kind, detail and inputs
Nodes: TypeAlias = tuple[list[int], list[int], list[int], int]  # as in ``native.NodeTable``

_FRAME = 1024  # bytes of stack for each variable, which is several times what is used


def race(terms: list[Term], orders: list[list[int]], budget: int) -> tuple[int, Nodes] | list[int]:
    """Keep advancing the order that has the fewest nodes, until one ends within the budget.

    The result is that order's number with its diagram, or else how many terms each one got through.
    """
    runs = {number: _composing(terms, order, budget) for number, order in enumerate(orders)}
    nodes, done = [0.0] * len(orders), [0] * len(orders)
    while runs:
        number = min(runs, key=nodes.__getitem__)
        done[number], progress = next(runs[number], (done[number], math.inf))
        if isinstance(progress, tuple):
            return number, progress
        nodes[number] = progress
        if progress > budget:
            del runs[number]
    return done


def minimal_sets(levels: Levels, root: int, cuts: bool, budget: int) -> Nodes | None:
    """Rauzy's method, for a monotone function, or None if it takes more than ``budget`` nodes.

    A set without a level's unit is minimal if it is so where that unit is spared. A set with it
    is minimal if the rest is minimal given the unit, and not also where the unit is spared.
    """
    manager = _manager(ZBDDManager, len(levels), budget)
    ends = [manager.empty(), manager.base()]
    families = ends[::-1] if cuts else ends
    # The least and the most members of any set. Families of other sizes have none in common.
    sizes = [(0, 0), (math.inf, -math.inf)][:: 1 if cuts else -1]
    try:
        for number, level in reversed(list(enumerate(levels))):
            unit, below, known = manager.singleton(number), families, sizes
            families, sizes = [], []
            for chosen, spared in zip(*(level[::-1] if cuts else level), strict=True):
                (least, most), (fewest, largest) = known[chosen], known[spared]
                apart = most < fewest or largest < least
                rest = below[chosen] if apart else below[chosen] - below[spared]
                families.append(unit.make_node(rest, below[spared]))
                more = (min(least + 1, fewest), max(most + 1, largest))
                sizes.append(known[spared] if chosen == spared else more)
    except DDMemoryError:
        return None
    fits = manager.approx_num_inner_nodes() <= budget and not manager.gc_count()
    return _tabulated(families[root], *ends) if fits else None


def _manager(kind: type[Manager], variables: int, budget: int) -> Manager:
    """A table for ``budget`` nodes, which raises ``DDMemoryError`` some way past that.

    The margin keeps its background collector idle, so the same work always counts the same.
    """
    manager = kind(budget + budget // 8 + 2 * variables + 100, budget // 4 + 100, 1)
    manager.add_vars(variables)
    return manager


def _composing(
    terms: list[Term], order: list[int], budget: int
) -> Iterator[tuple[int, int | Nodes]]:
    """From time to time, the term reached and the number of nodes made; at last the diagram."""
    manager = _manager(BDDManager, len(order), budget)
    functions = {term: manager.var(level) for level, term in enumerate(order)}
    ends, reported = [manager.false(), manager.true()], 0
    try:
        for term, (kind, detail, inputs) in enumerate(terms):
            below = [functions[each] for each in inputs]
            for partial in _steps(kind, detail, below, ends) if kind else ():
                functions[term] = partial
                nodes = manager.approx_num_inner_nodes()
                if manager.gc_count():
                    return
                if nodes > min(budget, 1.1 * reported + 500):
                    yield term, (reported := nodes)
    except DDMemoryError:
        return
    yield len(terms), _tabulated(functions[len(terms) - 1], *ends)


def _steps(
    kind: str, detail: Any, inputs: list[BDDFunction], ends: list[BDDFunction]
) -> Iterator[BDDFunction]:
    """Partial results on the way to a gate's function, which comes last."""
    false, true = ends
    if kind == "DIAGRAM":
        states, (levels, root) = ends, detail
        for test, (high, low) in zip(inputs[::-1], levels[::-1], strict=True):
            pairs = zip(high, low, strict=True)
            states = [test.ite(states[up], states[down]) for up, down in pairs]
            yield states[0]
        yield states[root]
        return
    inputs.sort(key=lambda test: -(test.node_level() or 0))  # lowest first keeps each step small
    if kind != "VOTE":
        result = true if kind == "SERIES" else false
        yield result
        for test in inputs:
            yield (result := test & result if kind == "SERIES" else test | result)
        return
    enough = [true] + [false] * detail  # enough[j]: at least j of the inputs so far work
    for taken, test in enumerate(inputs, 1):
        for j in range(min(taken, detail), max(detail - len(inputs) + taken, 1) - 1, -1):
            enough[j] = test.ite(enough[j - 1], enough[j])
        yield enough[-1]


def _tabulated(root: Function, zero: Function, one: Function) -> Nodes:
    numbers = {zero: 0, one: 1}
    levels, high, low, top = [-1, -1], [0, 1], [0, 1], numbers.setdefault(root, 2)
    found = [root] if top == 2 else []
    for node in found:
        up, down = node.cofactors() or (zero, zero)
        levels.append(node.node_level() or 0)
        high.append(number := numbers.setdefault(up, fresh := len(numbers)))
        if number == fresh:
            found.append(up)
        low.append(number := numbers.setdefault(down, fresh := len(numbers)))
        if number == fresh:
            found.append(down)
    return levels, high, low, top


def _answer(job: str, arguments: tuple[Any, ...]) -> None:
    try:
        pickle.dump(globals()[job](*arguments), sys.stdout.buffer)
        sys.stdout.flush()
    except BaseException:
        os._exit(1)


def _serve() -> None:
    """Do each job on a deep stack. End if it takes too long, or if the caller has gone."""
    caller = os.getppid()
    while True:
        try:
            job, arguments, variables, seconds = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        threading.stack_size(2**20 * (8 + variables * _FRAME // 2**20))
        thread = threading.Thread(target=_answer, args=(job, arguments), daemon=True)
        deadline = time.process_time() + seconds
        thread.start()
        while thread.is_alive():
            if time.process_time() > deadline or os.getppid() != caller:
                os._exit(3)  # ``native`` knows this status
            thread.join(0.1)


if __name__ == "__main__":
    _serve()
