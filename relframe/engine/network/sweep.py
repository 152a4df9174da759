"""Building a network's decision diagram by sweeping a frontier across it."""

import heapq

import numpy as np

from relframe.engine.diagrams.diagram import Diagram, Level, reduced
from relframe.engine.network.graph import SINK, SOURCE, Network
from relframe.engine.network.states import CONNECTED, Matrix, States, Step
from relframe.interfaces.logic import Gate, Kind
from relframe.support.limits import allowed_states, too_tangled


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
    matrix = Matrix(
        1 + max(max(step.fed_by, default=0) for step in steps),
        1 + max(max(step.feeds, default=0) for step in steps),
    )
    states = matrix.start()
    room = allowed_states() // (1 + matrix.rows * matrix.width // 400)  # wide ones count more
    levels = []
    known: dict[tuple[Step, tuple[int, ...]], tuple[Level, States]] = {}
    for step in steps:
        if states.size > 64:
            level, states = matrix.advance(states, step)
        else:  # a long, narrow graph repeats itself
            key = (step, tuple(states.ravel().tolist()))
            if key not in known:
                known[key] = matrix.advance(states, step)
            level, states = known[key]
        levels.append(level)
        room -= states.shape[1]
        if room < 0:
            raise too_tangled()
    return reduced(levels, (states[0] == CONNECTED).astype(np.intp), 2)
