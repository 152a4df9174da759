"""A Boolean function as numbered gates: what a decision diagram is composed from."""

from functools import cached_property
from typing import Any

import attrs

from relframe.interfaces.logic import Gate, Kind, bottom_up


@attrs.frozen
class Circuit:
    """Terms, each after its ``inputs``, and the whole function last.

    A term is a variable if its kind is None. Like tangles give equal circuits.
    """

    kinds: tuple[Kind | None, ...]
    details: tuple[Any, ...]
    inputs: tuple[tuple[int, ...], ...]

    @property
    def top(self) -> int:
        return len(self.kinds) - 1

    @cached_property
    def variables(self) -> list[int]:
        """The variables, in depth-first order."""
        return self.by_lives([term for term, kind in enumerate(self.kinds) if kind is None])

    def by_lives(self, order: list[int]) -> list[int]:
        """The same order, but with the spans of each unit's life together, earliest first."""
        first = list(range(len(self.kinds)))
        for term, inputs in enumerate(self.inputs):
            if self.details[term] is True and inputs:
                start = min(first[below] for below in inputs)
                for member in (term, *inputs):
                    first[member] = start
        places = {life: place for place, life in enumerate(dict.fromkeys(first[v] for v in order))}
        return sorted(order, key=lambda variable: (places[first[variable]], variable))

    @cached_property
    def size(self) -> int:
        return len(self.inputs) + sum(map(len, self.inputs))


def circuit_of(root: Gate | int) -> tuple[Circuit, dict[int, int]]:
    """The circuit of gates whose numbers are variables, and the number of each variable in it."""
    terms = list(bottom_up(root, _inputs))
    place = {term: index for index, term in enumerate(terms)}
    circuit = Circuit(
        tuple([term.kind if isinstance(term, Gate) else None for term in terms]),
        tuple([term.detail if isinstance(term, Gate) else None for term in terms]),
        tuple([tuple([place[below] for below in _inputs(term)]) for term in terms]),
    )
    return circuit, {index: term for term, index in place.items() if isinstance(term, int)}


def _inputs(term: Gate | int) -> list[Gate | int]:
    return term.inputs if isinstance(term, Gate) else []
