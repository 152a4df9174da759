"""Structures that stand for one other block: ``Composite`` and ``Unit``."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any

import attrs
import networkx as nx

from relframe.interfaces.component import Component
from relframe.interfaces.logic import Logic
from relframe.interfaces.structure import (
    Block,
    Structure,
    checked_block,
    formula_in_words,
    label,
    side_by_side,
)
from relframe.interfaces.survival import Survival
from relframe.support import checks
from relframe.support.errors import RelframeError


class Composite(Structure):
    """A structure that needs no formula, since ``expand`` builds it from other structures.

    It then has exact gradients, and any number of shared children. Its one child is its expansion.
    A shared block that ``expand`` makes belongs to one mention of the composite. One that was
    passed in is shared with the whole system.

    >>> class Duplex(rf.Composite):
    ...     def expand(self):
    ...         return rf.Parallel(valve, n=2)
    >>> round(rf.reliability(Duplex()), 6)
    0.999375
    """

    __slots__ = ()

    @abstractmethod
    def expand(self) -> Block:
        """The same block, made of other structures."""

    @property
    def children(self) -> tuple[Block, ...]:
        return (self.expand(),)

    def evaluate(self, children: Sequence[Survival]) -> Survival:
        return children[0]

    def graph(self) -> "nx.DiGraph[Any] | nx.Graph[Any]":
        inner = self.expand()
        return inner.graph() if isinstance(inner, Structure) else side_by_side([inner], None)

    def logic(self) -> Logic:
        return Logic.at_least(1, [0])

    def assumptions(self) -> Sequence[str]:
        return (formula_in_words(self),)


@attrs.frozen
class Unit(Composite):
    """The unit of a component or block with this ``number``: ``"pump#1"`` in a model file.

    Every mention of it is the same physical thing.

    >>> first, second = rf.Unit(pump, 1), rf.Unit(pump, 2)
    >>> [sorted(cut) for cut in rf.cut_sets(rf.Series([first, rf.Parallel([first, second])]))]
    [['pump#1']]
    """

    of: Block
    number: int
    name: str = attrs.field(init=False, repr=False)
    shared: bool = attrs.field(init=False, default=True, repr=False)

    @name.default
    def _numbered(self) -> str:
        number = checks.count(self.number, "the number of a unit", 1)
        if checked_block(self.of, "of").shared:
            raise RelframeError(
                f"{label(self.of)!r} is shared, so is one unit. Leave out #{number}"
            )
        return f"{label(self.of)}#{number}"

    def expand(self) -> Block:
        return self.of

    def assumptions(self) -> Sequence[str]:
        return ()


def identity(block: Block) -> Hashable:
    """What all the mentions of one shared block have in common."""
    if isinstance(block, Unit):
        return identity(block.of), block.number
    return block.name if isinstance(block, Component) else id(block)
