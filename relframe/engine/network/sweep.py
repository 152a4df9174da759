"""Building a network's decision diagram by sweeping a frontier across it.

A state says what the swept part of the network still connects. It is a matrix of bits in one
integer. A row stands for the source (row 0) or an unswept vertex with an arc into the swept part;
a column for the sink (column 0) or an unswept vertex with an arc out of it. A bit is set where
working swept vertices lead from the row to the column.
"""

import heapq
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relframe.engine.diagram import Diagram, Level, distinct, reduced
from relframe.engine.network.graph import SINK, SOURCE, Network
from relframe.interfaces.logic import Gate, Kind
from relframe.limits import allowed_states, too_tangled

States = NDArray[Any]
FAILED, CONNECTED = 0, 1


class Step(NamedTuple):
    """What sweeping one vertex does, in terms of rows and columns."""

    can_fail: bool
    row: int  # its own, or 0 if it has none
    column: int
    fed_by: tuple[int, ...]  # the rows with an arc to it
    feeds: tuple[int, ...]  # the columns with an arc from it
    loops: tuple[tuple[int, int], ...]  # the row and column of each vertex that has both
    junctions: tuple[tuple[int, int], ...]  # those of them that are next to it and never fail
    source_spent: bool  # no unswept vertex is fed by the source
    sink_spent: bool


class Sweeper:
    """Sweeps networks, and remembers them: a chain of like bridges needs one diagram."""

    def __init__(self) -> None:
        self._known: dict[tuple[Step, ...], tuple[Diagram, list[int]]] = {}

    def gate(self, network: Network, order: list[int]) -> Gate:
        steps = _steps(network, order)
        if steps not in self._known:
            self._known[steps] = _sweep(steps)
        diagram, kept = self._known[steps]
        terms = (network.terms[order[level]] for level in kept)
        return Gate(Kind.DIAGRAM, [term for term in terms if term is not None], diagram)


class _Slots:
    """Numbers for the rows, or the columns, reused as soon as they are free."""

    def __init__(self, end: int) -> None:
        self.of = {end: 0}
        self._free: list[int] = []

    def take(self, vertices: set[int], position: dict[int, int]) -> tuple[int, ...]:
        for vertex in sorted(vertices - self.of.keys(), key=position.__getitem__):
            self.of[vertex] = heapq.heappop(self._free) if self._free else len(self.of)
        return tuple(sorted([self.of[vertex] for vertex in vertices]))

    def release(self, vertex: int) -> int:
        slot = self.of.pop(vertex, 0)
        if slot:
            heapq.heappush(self._free, slot)
        return slot


def _steps(network: Network, order: list[int]) -> tuple[Step, ...]:
    position = {vertex: index for index, vertex in enumerate(order)}
    last_fed = max(position[vertex] for vertex in network.after[SOURCE])
    last_feeder = max(position[vertex] for vertex in network.before[SINK])
    rows, columns, done = _Slots(SOURCE), _Slots(SINK), set[int]()
    steps = []
    for index, vertex in enumerate(order):
        row, column = rows.release(vertex), columns.release(vertex)
        fed_by = rows.take(network.before[vertex] - done, position)
        feeds = columns.take(network.after[vertex] - done, position)
        done.add(vertex)
        if len(rows.of) * len(columns.of) > 20_000:
            raise too_tangled()
        loops = {v: (slot, columns.of[v]) for v, slot in rows.of.items() if v in columns.of}
        near = (network.before[vertex] | network.after[vertex]) & loops.keys()
        junctions = tuple(sorted([loops[v] for v in near if network.terms[v] is None]))
        spent = (index >= last_fed, index >= last_feeder)
        can_fail = network.terms[vertex] is not None
        diagonal = tuple(sorted(loops.values()))
        steps.append(Step(can_fail, row, column, fed_by, feeds, diagonal, junctions, *spent))
    return tuple(steps)


def _sweep(steps: tuple[Step, ...]) -> tuple[Diagram, list[int]]:
    matrix = _Matrix(
        1 + max(max(step.fed_by, default=0) for step in steps),
        1 + max(max(step.feeds, default=0) for step in steps),
    )
    states = np.array([FAILED, CONNECTED, matrix.open], dtype=matrix.dtype)
    room = allowed_states() // (1 + matrix.open.bit_length() // 400)  # wide states count as several
    levels = []
    known: dict[tuple[Step, tuple[int, ...]], tuple[Level, States]] = {}
    for step in steps:
        if len(states) > 64:
            level, states = matrix.advance(states, step)
        else:  # a long, narrow graph repeats itself
            key = (step, tuple(states.tolist()))
            if key not in known:
                known[key] = matrix.advance(states, step)
            level, states = known[key]
        levels.append(level)
        room -= len(states)
        if room < 0:
            raise too_tangled()
    return reduced(levels, (states == CONNECTED).astype(np.intp), 2)


class _Matrix:
    """The bit layout of a state, and one step applied to an array of states."""

    def __init__(self, rows: int, width: int) -> None:
        self.rows, self.width = rows, width
        self.first_row = (1 << width) - 1
        self.first_column = sum(1 << width * row for row in range(rows))
        self.open = 1 << rows * width  # set in every state that is not yet settled
        self.dtype = np.int64 if rows * width < 62 else object

    def advance(self, states: States, step: Step) -> tuple[Level, States]:
        """The level for one vertex, and the next states. The first two states are settled."""
        width, live = self.width, states[2:]
        tails: Any = sum(1 << width * row for row in step.fed_by)
        heads: Any = sum(1 << column for column in step.feeds)
        gone = 0
        if step.column:
            tails = live >> step.column & self.first_column | tails
            gone |= self.first_column << step.column
        if step.row:
            heads = live >> width * step.row & self.first_row | heads
            gone |= self.first_row << width * step.row
        failed = live & ~gone
        # One product joins every row that led to the vertex to every column that it led to.
        working = failed | tails * heads
        for row, column in step.junctions:  # they conduct already, which makes more states equal
            into = working >> column & self.first_column
            working |= into * (working >> width * row & self.first_row)
        if self.rows > 1:
            working = self._tidy(working, step)
        both = np.concatenate(
            [states[:2], working, failed] if step.can_fail else [states[:2], working]
        )
        fresh = both[2:]
        connected = (fresh & 1) == 1
        if step.source_spent:
            fresh[(fresh & self.first_row) == 0] = FAILED
        if step.sink_spent:
            fresh[(fresh & self.first_column) == 0] = FAILED
        fresh[connected] = CONNECTED
        following, places = self._distinct(both)
        high = places[: len(states)]
        low = np.concatenate([places[:2], places[len(states) :]]) if step.can_fail else high
        return (high, low), following

    def _tidy(self, states: States, step: Step) -> States:
        """Clear the bits that cannot matter, so that equal states look equal.

        They are those into a column that the source reaches, those out of a row that reaches the
        sink, and those from a vertex to itself.
        """
        loops = sum(1 << self.width * row + column for row, column in step.loops)
        fed = (states & self.first_row) * (self.first_column - 1)
        feeding = (states & self.first_column) * (self.first_row - 1)
        return np.asarray(states & ~(fed | feeding | loops))

    def _distinct(self, states: States) -> tuple[States, NDArray[np.intp]]:
        if self.dtype is not object:
            return distinct(states)
        place: dict[int, int] = {}
        places = [place.setdefault(state, len(place)) for state in states.tolist()]
        return np.array(list(place), dtype=object), np.array(places)
