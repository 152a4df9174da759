"""Blocks in series, in parallel, and under a vote."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import attrs
import networkx as nx

from relframe.engine.compile.gates import evaluate_logic
from relframe.interfaces.component import Component
from relframe.interfaces.logic import Logic
from relframe.interfaces.structure import Block, Structure, checked_block, logic_of, side_by_side
from relframe.interfaces.survival import Survival
from relframe.support import checks
from relframe.support.errors import RelframeError
from relframe.support.limits import MAX_REPEAT


def _blocks(of: Block | Iterable[Block]) -> tuple[Block, ...]:
    if isinstance(of, Component | Structure | str) or not isinstance(of, Iterable):
        return (checked_block(of, "of"),)
    blocks = tuple(checked_block(block, "each entry in of") for block in of)
    if not blocks:
        raise RelframeError("of is empty. List at least one block")
    return blocks


def _repeat(n: int | None) -> int | None:
    return None if n is None else checks.count(n, "n", 1, MAX_REPEAT)


def _needed(k: int) -> int:
    return checks.count(k, "k", 1)


class _Group(Structure):
    """Several blocks, or one block ``n`` times."""

    __slots__ = ()
    of: tuple[Block, ...]
    n: int | None

    def __attrs_post_init__(self) -> None:
        if len(self.of) > 1 and self.n not in (None, len(self.of)):
            raise RelframeError(
                f"n is {self.n}, but of lists {len(self.of)} blocks. Leave n out, or give one "
                "block to repeat"
            )

    @property
    def children(self) -> tuple[Block, ...]:
        return self.of * (self.n or 1) if len(self.of) == 1 else self.of

    def evaluate(self, children: Sequence[Survival]) -> Survival:
        return evaluate_logic(logic_of(self), children)


@attrs.frozen
class Series(_Group):
    """Works if all the blocks in ``of`` do. One block may be repeated ``n`` times.

    >>> round(rf.reliability(rf.Series(valve, n=2)), 4)
    0.9506
    """

    key = "series"

    of: tuple[Block, ...] = attrs.field(converter=_blocks)
    n: int | None = attrs.field(default=None, kw_only=True, converter=_repeat)

    def graph(self) -> "nx.DiGraph[Any]":
        path = ["in", *range(len(self.children)), "out"]
        graph: nx.DiGraph[Any] = nx.DiGraph(list(pairwise(path)), source="in", sink="out")
        nx.set_node_attributes(graph, dict(enumerate(self.children)), "block")
        return graph

    def logic(self) -> Logic:
        return Logic.at_least(len(self.children), range(len(self.children)))


@attrs.frozen
class Parallel(_Group):
    """Works if any of the blocks in ``of`` does. One block may be repeated ``n`` times.

    >>> round(rf.reliability(rf.Parallel([valve, pump]), 100), 4)
    0.999
    """

    key = "parallel"

    of: tuple[Block, ...] = attrs.field(converter=_blocks)
    n: int | None = attrs.field(default=None, kw_only=True, converter=_repeat)

    def graph(self) -> "nx.DiGraph[Any]":
        return side_by_side(self.children, None)

    def logic(self) -> Logic:
        return Logic.at_least(1, range(len(self.children)))


@attrs.frozen
class KOutOfN(_Group):
    """Works if at least ``k`` of the blocks in ``of`` do. One may be repeated ``n`` times.

    >>> round(rf.reliability(rf.KOutOfN(valve, k=2, n=3)), 4)
    0.9982
    """

    key = "k-of-n"

    of: tuple[Block, ...] = attrs.field(converter=_blocks)
    k: int = attrs.field(kw_only=True, converter=_needed)
    n: int | None = attrs.field(default=None, kw_only=True, converter=_repeat)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.k > len(self.children):
            raise RelframeError(
                f"k is {self.k}, but there are only {len(self.children)} blocks to choose from. "
                "Lower k, list more blocks, or repeat one with n"
            )

    def graph(self) -> "nx.DiGraph[Any]":
        return side_by_side(self.children, f"{self.k} of {len(self.children)}")

    def logic(self) -> Logic:
        return Logic.at_least(self.k, range(len(self.children)))
