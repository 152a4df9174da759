"""The minimal cut sets or path sets of a diagram, held together without listing them."""

import heapq
import math
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from relframe.engine.diagrams.diagram import Diagram
from relframe.engine.diagrams.native import NodeTable, as_lists, budgets, run
from relframe.support.limits import too_tangled
from relframe.support.numerics import Array


class Family:
    """Sets of a diagram's levels, as a zero-suppressed diagram.

    Node 0 has no set, and node 1 has only the empty set. Any other has the sets of its ``low``,
    and those of its ``high`` with its level added.
    """

    def __init__(self, diagram: Diagram, *, cuts: bool) -> None:
        self._table = _minimal(diagram, cuts)

    def smallest_first(self) -> Iterator[list[int]]:
        (levels, high, low, root), sizes = self._table, self._sizes
        for size in range(sizes[root].bit_length()):
            chosen: list[int] = []
            stack = [(root, 0)]
            while stack:
                node, depth = stack.pop()
                del chosen[depth:]
                while len(chosen) <= size and sizes[node] >> size - len(chosen) & 1:
                    if node == 1:
                        yield chosen
                        break
                    stack.append((low[node], len(chosen)))
                    chosen.append(levels[node])
                    node = high[node]

    def cheapest_first(self, costs: Sequence[float], most: int | None) -> Iterator[list[int]]:
        """The sets of at most ``most`` levels, by the rising sum of their levels' finite costs."""
        if most is not None and most + 1 >= self._sizes[self._table.root].bit_length():
            most = None
        return _Search(self._table, costs, most).sets()

    @cached_property
    def _sizes(self) -> list[int]:
        """For each node, bit k is set if it has a set of k levels."""
        levels, high, low, _ = self._table
        sizes = [0] + [1] * (len(levels) - 1)
        for node in sorted(range(2, len(levels)), key=levels.__getitem__, reverse=True):
            sizes[node] = sizes[high[node]] << 1 | sizes[low[node]]
        return sizes


def _minimal(diagram: Diagram, cuts: bool) -> NodeTable:
    for budget in budgets(100 * sum(diagram.widths) + 1000):
        if found := run("minimal_sets", len(diagram.levels), *as_lists(diagram), cuts, budget):
            return NodeTable(*found)
    raise too_tangled()


class _Detour(NamedTuple):
    """A way off the cheapest path, which drops the last ``dropped`` levels of that path."""

    extra_cost: float
    dropped: int
    added: tuple[int, ...]
    node: int
    room: int


class _Search:
    """Every path is the cheapest one from some node on, after a few detours on the way there.

    ``room`` is how many more levels a path may take. With no limit it stays 0.
    """

    def __init__(self, table: NodeTable, costs: Sequence[float], most: int | None) -> None:
        self._table, self._costs = table, costs
        self._room, self._step = (0, 0) if most is None else (most, 1)
        self._least = self._least_costs()
        self._path = lru_cache(4096)(self._cheapest_path)

    def _least_costs(self) -> Array:
        """For each node and room, the cost of its cheapest set."""
        levels, high, low = (np.array(column) for column in self._table[:3])
        least = np.full((len(levels), self._room + 1), np.inf)
        least[1] = 0.0
        ranked = np.argsort(-levels)
        for nodes in np.split(ranked, np.flatnonzero(np.diff(levels[ranked])) + 1)[:-1]:
            taking = least[high[nodes], : self._room + 1 - self._step]
            taking += self._costs[levels[nodes[0]]]
            least[nodes] = least[low[nodes]]
            least[nodes, self._step :] = np.minimum(least[nodes, self._step :], taking)
        return least

    def sets(self) -> Iterator[list[int]]:
        cost = self._least.item(self._table.root, self._room)
        start = [_Detour(0.0, 0, (), self._table.root, self._room)]
        turn = count()
        heap = [(cost, next(turn), cost, list[int](), start, 0)] if cost < math.inf else []

        def offer(base: float, levels: list[int], detours: list[_Detour], rank: int) -> None:
            if rank < len(detours):
                cost = base + detours[rank].extra_cost
                heapq.heappush(heap, (cost, next(turn), base, levels, detours, rank))

        # An entry holds a set that was given earlier, and the best of its detours not yet taken.
        while heap:
            cost, _, base, before, detours, rank = heapq.heappop(heap)
            _, dropped, added, node, room = detours[rank]
            taken, further = self._path(node, room)
            levels = [*before[: len(before) - dropped], *added, *taken]
            yield levels
            offer(base, before, detours, rank + 1)
            offer(cost, levels, further, 0)

    def _cheapest_path(self, node: int, room: int) -> tuple[list[int], list[_Detour]]:
        """The levels of a node's cheapest set, and the detours from it, cheapest first."""
        (levels, high, low, _), least = self._table, self._least.item
        taken: list[int] = []
        detours: list[tuple[float, int, tuple[int, ...], int, int]] = []
        while node > 1:
            level, left = levels[node], room - self._step
            sparing = least(low[node], room)
            taking = self._costs[level] + least(high[node], left) if left >= 0 else math.inf
            if taking <= sparing:
                detours.append((sparing - taking, len(taken), (), low[node], room))
                taken.append(level)
                node, room = high[node], left
            else:
                detours.append((taking - sparing, len(taken), (level,), high[node], left))
                node = low[node]
        return taken, sorted(
            _Detour(extra, len(taken) - kept, added, node, room)
            for extra, kept, added, node, room in detours
            if extra < math.inf
        )
