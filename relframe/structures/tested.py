"""A block that was tested as a whole."""

from collections.abc import Sequence
from typing import Any

import attrs
import networkx as nx

from relframe.interfaces.component import Component
from relframe.interfaces.logic import Logic
from relframe.interfaces.structure import Block, Structure, checked_block, label, side_by_side
from relframe.interfaces.survival import Survival
from relframe.interfaces.test_plan import TestPlan


def _block(of: Block) -> Block:
    return checked_block(of, "of")


@attrs.frozen
class Tested(Structure):
    """The block ``of`` with a ``test`` of its own, which counts together with those of its parts.

    A trial lasts its ``duration``, or else the model's mission time, or else the time asked.
    A life test suits only a block of
    constant rate. ``cost`` and ``source`` are as for a component.

    >>> pair = rf.Tested(rf.Series(valve, n=2), test=rf.PassFail(trials=50, failures=0), name="two")
    >>> list(rf.bound(pair).evidence)
    ['valve', 'two']
    """

    __test__ = False  # or pytest would collect it
    key = "tested"
    gives_way = True

    of: Block = attrs.field(converter=_block)
    test: TestPlan = attrs.field(kw_only=True)
    cost: float = attrs.field(default=1.0, kw_only=True)
    source: str | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        self.whole_test()

    @property
    def children(self) -> tuple[Block]:
        return (self.of,)

    def evaluate(self, children: Sequence[Survival]) -> Survival:
        return children[0]

    def graph(self) -> "nx.DiGraph[Any]":
        return side_by_side(self.children, None)

    def logic(self) -> Logic:
        return Logic.at_least(1, [0])

    def whole_test(self) -> Component:
        name = self.name or f"whole {label(self.of)}"
        return Component(name, test=self.test, cost=self.cost, source=self.source)
