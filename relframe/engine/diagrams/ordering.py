"""Orders for the variables of a circuit. Each is far the best on some fault trees."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

import numpy as np

from relframe.engine.diagrams.circuit import Circuit
from relframe.interfaces.logic import bottom_up

_BITS = 4096  # past this many terms, variables share the bits that stand for them
_WIDEST_RESORTED = 64
_ROUNDS = 30


def candidates(circuit: Circuit) -> list[list[int]]:
    """Distinct orders, the plain depth-first one first."""
    shape = _Shape(circuit)
    sizes, parents, weights = shape.sizes, shape.parents, shape.weights(circuit.inputs)
    orders = [
        circuit.variables,
        shape.heaviest_first(),
        shape.settled(shape.depth_first(lambda term: (sizes[term], -parents[term]))),
        shape.depth_first(lambda term: (-sizes[term], -parents[term])),
        shape.depth_first(lambda term: (-weights[term], 0)),
        shape.fewest_new_first(),
    ]
    return [list(order) for order in dict.fromkeys(map(tuple, map(circuit.by_lives, orders)))]


class _Shape:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.parents = Counter(chain.from_iterable(circuit.inputs))
        self.supports: list[int] = []  # a bit for each variable at or below a term
        for term, inputs in enumerate(circuit.inputs):
            support = 0 if inputs else 1 << term % _BITS
            for below in inputs:
                support |= self.supports[below]
            self.supports.append(support)
        self.sizes = [support.bit_count() for support in self.supports]

    def depth_first(self, key: Callable[[int], tuple[float, float]]) -> list[int]:
        """A walk that takes the inputs of each gate by rising ``key``."""
        return list(self._walk(lambda term: iter(sorted(self.circuit.inputs[term], key=key))))

    def fewest_new_first(self) -> list[int]:
        """A walk that always takes the input which brings in the fewest variables."""
        order, unplaced = [], -1

        def cost(term: int) -> tuple[int, int]:
            return (self.supports[term] & unplaced).bit_count(), -self.parents[term]

        def choices(term: int) -> Iterator[int]:
            waiting = sorted(self.circuit.inputs[term], key=cost)
            if len(waiting) > _WIDEST_RESORTED:
                yield from waiting
                return
            while waiting:
                yield waiting.pop(0)
                waiting.sort(key=cost)

        for variable in self._walk(choices):
            order.append(variable)
            unplaced &= ~self.supports[variable]
        return order

    def weights(self, inputs: Sequence[Sequence[int]]) -> list[float]:
        """What reaches each term, if the top has 1 and every gate shares its own out evenly."""
        weights = [0.0] * self.circuit.top + [1.0]
        for term in reversed(range(len(inputs))):
            if inputs[term]:
                share = weights[term] / len(inputs[term])
                for below in inputs[term]:
                    weights[below] += share
        return weights

    def heaviest_first(self) -> list[int]:
        """Minato's order: take out the heaviest variables, and weigh the rest again."""
        inputs = [list(terms) for terms in self.circuit.inputs]
        waiting, order = list(self.circuit.variables), list[int]()
        step = 1 + len(waiting) // (2 * _ROUNDS)
        gates = [term for term, terms in enumerate(inputs) if terms]
        while waiting:
            waiting.sort(key=self.weights(inputs).__getitem__, reverse=True)
            gone = set(waiting[:step])
            order += waiting[:step]
            del waiting[:step]
            for gate in gates:
                if not gone.isdisjoint(inputs[gate]):
                    inputs[gate] = [below for below in inputs[gate] if below not in gone]
                    if not inputs[gate]:
                        gone.add(gate)
        return order

    def settled(self, order: list[int]) -> list[int]:
        """The FORCE heuristic: move every term towards the middle of the gates that it touches."""
        inputs = self.circuit.inputs
        start = dict(zip(order, map(float, range(len(order))), strict=True))
        for term, terms in enumerate(inputs):
            start.setdefault(term, sum([start[below] for below in terms]) / max(len(terms), 1))
        places = np.array([start[term] for term in range(len(inputs))])
        gates = np.repeat(np.arange(len(inputs)), [1 + len(terms) for terms in inputs])
        members = np.array([m for term, terms in enumerate(inputs) for m in (term, *terms)])
        for _ in range(_ROUNDS):
            middles = np.bincount(gates, places[members]) / np.bincount(gates)
            pulls = np.bincount(members, middles[gates]) / np.bincount(members)
            places[pulls.argsort(kind="stable")] = np.arange(len(inputs))
        return sorted(order, key=places.tolist().__getitem__)

    def _walk(self, choices: Callable[[int], Iterator[int]]) -> Iterator[int]:
        kinds = self.circuit.kinds
        return (term for term in bottom_up(self.circuit.top, choices) if kinds[term] is None)
