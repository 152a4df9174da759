"""Composing the decision diagram of a circuit, by racing several orders of its variables."""

import numpy as np

from relframe.engine.diagrams.circuit import Circuit
from relframe.engine.diagrams.diagram import Diagram, Level, distinct, reduced
from relframe.engine.diagrams.native import NodeTable, as_lists, budgets, run
from relframe.engine.diagrams.ordering import candidates
from relframe.interfaces.logic import Kind
from relframe.support.limits import allowed_states, too_tangled

_EASY = 8  # nodes for each term and input of a circuit, below which no other order is sought
_SIDE_BY_SIDE = 500_000  # the nodes that each order may have while all are held in memory
_FINALISTS = 3


def compose(circuit: Circuit) -> tuple[Diagram, list[int]]:
    """A circuit's diagram, and the variable on each of its levels."""
    table, order = _first_to_finish(circuit)
    diagram, kept = _layered(table)
    return diagram, [order[level] for level in kept]


def _first_to_finish(circuit: Circuit) -> tuple[NodeTable, list[int]]:
    terms = [
        (kind and kind.name, as_lists(detail) if kind is Kind.DIAGRAM else detail, inputs)
        for kind, detail, inputs in zip(circuit.kinds, circuit.details, circuit.inputs, strict=True)
    ]
    orders, done = [circuit.variables], dict[int, int]()  # the terms that each order got through

    def race(numbers: list[int], budget: int) -> tuple[NodeTable, list[int]] | None:
        found = run("race", len(orders[0]), terms, [orders[each] for each in numbers], budget)
        if isinstance(found, tuple):
            return NodeTable(*found[1]), orders[numbers[found[0]]]
        done.update(zip(numbers, found, strict=True))
        return None

    if found := race([0], next(budgets(_EASY * circuit.size))):
        return found
    orders += candidates(circuit)[1:]
    first, *larger = budgets(_SIDE_BY_SIDE)
    if found := race(list(range(len(orders))), first):
        return found
    for budget in larger:
        for number in dict.fromkeys([*sorted(done, key=lambda n: -done[n])[:_FINALISTS], 0]):
            if found := race([number], budget):
                return found
    raise too_tangled()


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
