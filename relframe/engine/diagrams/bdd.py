"""Composing the decision diagram of a circuit, by racing several orders of its variables."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from relframe.engine.diagrams.circuit import Circuit
from relframe.engine.diagrams.diagram import Diagram, Level, distinct, reduced
from relframe.engine.diagrams.native import (
    NodeTable,
    budgets,
    new_manager,
    stop_if_abandoned,
    supervised,
    tabulate,
)
from relframe.engine.diagrams.ordering import candidates
from relframe.interfaces.logic import Kind
from relframe.support.limits import allowed_states, too_tangled

_EASY = 8  # nodes for each term and input of a circuit, below which no other order is sought
_SIDE_BY_SIDE = 500_000  # the nodes that each order may have while all are held in memory
_FINALISTS = 3


def compose(circuit: Circuit) -> tuple[Diagram, list[int]]:
    """A circuit's diagram, and the variable on each of its levels."""
    table, order = supervised(len(circuit.variables), lambda: _first_to_finish(circuit))
    diagram, kept = _layered(table)
    return diagram, [order[level] for level in kept]


def _first_to_finish(circuit: Circuit) -> tuple[NodeTable, list[int]]:
    plain = _Attempt(circuit, circuit.variables)
    if found := _race([plain], next(budgets(_EASY * circuit.size))):
        return found
    attempts = [plain, *(_Attempt(circuit, order) for order in candidates(circuit)[1:])]
    first, *larger = budgets(_SIDE_BY_SIDE)
    if found := _race(attempts, first):
        return found
    for budget in larger:
        attempts.sort(key=lambda attempt: -attempt.done)
        for attempt in dict.fromkeys([*attempts[:_FINALISTS], plain]):
            if found := _race([attempt], budget):
                return found
    raise too_tangled()


def _race(attempts: Sequence["_Attempt"], budget: int) -> tuple[NodeTable, list[int]] | None:
    """Keep advancing the attempt that has the fewest nodes, until one ends within the budget."""
    runs = {attempt: attempt.run(budget) for attempt in attempts}
    nodes = dict.fromkeys(attempts, 0.0)
    while runs:
        stop_if_abandoned()
        attempt = min(runs, key=nodes.__getitem__)
        progress = next(runs[attempt], math.inf)
        if isinstance(progress, NodeTable):
            return progress, attempt.order
        nodes[attempt] = progress
        if progress > budget:
            del runs[attempt]
    return None


class _Attempt:
    """One order, and how many terms were ``done`` when it last stopped."""

    def __init__(self, circuit: Circuit, order: list[int]) -> None:
        self.circuit, self.order, self.done = circuit, order, 0

    def run(self, budget: int) -> Iterator[int | NodeTable]:
        """The number of nodes made, from time to time, and at last the diagram."""
        circuit, manager = self.circuit, new_manager(BDDManager, len(self.order), budget)
        functions = {term: manager.var(level) for level, term in enumerate(self.order)}
        ends, reported = [manager.false(), manager.true()], 0
        try:
            for term, kind in enumerate(circuit.kinds):
                if kind is None:
                    continue
                self.done, inputs = term, [functions[below] for below in circuit.inputs[term]]
                for partial in _steps(kind, circuit.details[term], inputs, ends):
                    functions[term] = partial
                    nodes = manager.approx_num_inner_nodes()
                    if manager.gc_count():
                        return
                    if nodes > min(budget, 1.1 * reported + 500):
                        yield (reported := nodes)
        except DDMemoryError:
            return
        yield tabulate(functions[circuit.top], *ends)


def _steps(
    kind: Kind, detail: Any, inputs: list[BDDFunction], ends: list[BDDFunction]
) -> Iterator[BDDFunction]:
    """Partial results on the way to a gate's function, which comes last."""
    false, true = ends
    if kind is Kind.DIAGRAM:
        states = ends
        for test, (high, low) in zip(inputs[::-1], detail.levels[::-1], strict=True):
            pairs = zip(high.tolist(), low.tolist(), strict=True)
            states = [test.ite(states[up], states[down]) for up, down in pairs]
            yield states[0]
        yield states[detail.root]
        return
    inputs.sort(key=lambda test: -(test.node_level() or 0))  # lowest first keeps each step small
    if kind is not Kind.VOTE:
        result = true if kind is Kind.SERIES else false
        yield result
        for test in inputs:
            yield (result := test & result if kind is Kind.SERIES else test | result)
        return
    enough = [true] + [false] * detail  # enough[j]: at least j of the inputs so far work
    for taken, test in enumerate(inputs, 1):
        for j in range(min(taken, detail), max(detail - len(inputs) + taken, 1) - 1, -1):
            enough[j] = test.ite(enough[j - 1], enough[j])
        yield enough[-1]


def _layered(table: NodeTable) -> tuple[Diagram, list[int]]:
    """The diagram with a state on each level for every node that is still to be decided there."""
    level, high, low = np.array(table.levels), np.array(table.high), np.array(table.low)
    states, size = np.array([table.root]), 0
    used = sorted(set(table.levels) - {-1})
    levels: list[Level] = []
    for number in used:
        here = level[states] == number
        states, places = distinct(np.where(here, [high[states], low[states]], states).ravel())
        levels.append((places[: len(here)], places[len(here) :]))
        size += len(states)
        if size > allowed_states():
            raise too_tangled()
    diagram, kept = reduced(levels, states, 0)
    return diagram, [used[index] for index in kept]
