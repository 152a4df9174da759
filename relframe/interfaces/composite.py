"""A structure that is shorthand for an arrangement of others."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import networkx as nx

from relframe.interfaces.logic import Logic
from relframe.interfaces.structure import Block, Structure, formula_in_words
from relframe.interfaces.survival import Survival


class Composite(Structure):
    """A structure that needs no formula, since ``expand`` builds it from other structures.

    It then has exact gradients, and any number of shared children. Its one child is its expansion.
    A shared block that ``expand`` makes belongs to one mention of the composite. One that was
    passed in is shared with the whole system.
    """

    __slots__ = ()

    @abstractmethod
    def expand(self) -> Structure:
        """The same block, made of other structures."""

    @property
    def children(self) -> tuple[Block, ...]:
        return (self.expand(),)

    def evaluate(self, children: Sequence[Survival]) -> Survival:
        return children[0]

    def graph(self) -> "nx.DiGraph[Any] | nx.Graph[Any]":
        return self.expand().graph()

    def logic(self) -> Logic:
        return Logic.at_least(1, [0])

    def assumptions(self) -> Sequence[str]:
        return (formula_in_words(self),)
