"""``Structure``: how a block's reliability follows from that of its children."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any, ClassVar, TypeAlias

import attrs
import networkx as nx

from relframe.interfaces.component import Component
from relframe.interfaces.logic import Logic
from relframe.interfaces.optional import optional
from relframe.interfaces.survival import Survival
from relframe.support import checks
from relframe.support.brief import Brief
from relframe.support.errors import RelframeError


@attrs.frozen(eq=False, kw_only=True)
class Structure(Brief, ABC):
    """An arrangement of blocks. It knows nothing of tests or confidence.

    A subclass is a frozen attrs class with ``children`` and ``evaluate``. It must be coherent:
    a more reliable child never makes it less reliable. Once it is registered, ``key`` is its name
    in model files, and its fields are its keys there.

    ``name`` labels the block in diagrams and files. With ``shared=True``, every mention of this
    object is the same physical thing.
    """

    key: ClassVar[str]

    name: str | None = attrs.field(default=None)
    shared: bool = attrs.field(default=False)

    @name.validator
    def _check_name(self, _: object, name: object) -> None:
        if name is not None and not (isinstance(name, str) and name):
            raise RelframeError(f"a block's name must be some text, not {name!r}")

    @shared.validator
    def _check_shared(self, _: object, shared: object) -> None:
        checks.flag(shared, "shared")

    @property
    @abstractmethod
    def children(self) -> Sequence["Block"]:
        """The blocks directly inside, with one entry for each unit."""

    @abstractmethod
    def evaluate(self, children: Sequence[Survival]) -> Survival:
        """The block's survival, given that of each child, if they fail independently.

        The arrays all have one shape, and the calculation is element by element. Compute the
        unreliability from sums and products of positive terms, not as one minus the reliability.
        """

    def graph(self) -> "nx.DiGraph[Any] | nx.Graph[Any]":
        """The block graph, with the children in the ``block`` attribute of nodes or edges.

        The graph attributes ``source`` and ``sink`` name its ends. By default the children stand
        side by side and feed one node whose ``rule`` attribute says how they combine.
        """
        return side_by_side(self.children, getattr(self, "key", type(self).__name__))

    def child_labels(self) -> Sequence[Hashable] | None:
        """What to call each child's place, where its name is not enough. None numbers them."""
        return None

    def logic(self) -> Logic | None:
        """Which children must work, if that alone decides. The default, None, does not say.

        The engine then needs no ``evaluate``, and gives exact gradients and cut sets at any size.
        """
        return None

    def refusal(self) -> str | None:
        """Why the structure cannot serve its children, with the remedy, or None if it can."""
        return None

    def assumptions(self) -> Sequence[str]:
        """What the structure assumes, as sentences without their full stops.

        The default names the formula and its parameters, unless ``logic`` tells all.
        """
        return () if logic_of(self) is not None else (formula_in_words(self),)

    def whole_test(self) -> Component | None:
        """Evidence on this block as a whole, as a tested component named after it."""
        return None


Block: TypeAlias = Component | Structure


def logic_of(structure: Structure) -> Logic | None:
    logic = optional(Structure.logic, structure)
    return logic if isinstance(logic, Logic) else None


def side_by_side(children: Sequence[Block], rule: str | None) -> "nx.DiGraph[Any]":
    """A graph of children in parallel, feeding a voting or switching node if there is a rule."""
    graph: nx.DiGraph[Any] = nx.DiGraph(source="in", sink="out")
    end = "rule" if rule else "out"
    graph.add_node("in")
    for position, child in enumerate(children):
        graph.add_node(position, block=child)
        graph.add_edges_from([("in", position), (position, end)])
    if rule:
        graph.add_node("rule", rule=rule)
        graph.add_edges_from([("rule", "out")] if children else [("in", "rule"), ("rule", "out")])
    return graph


def checked_block(block: object, where: str) -> Block:
    if not isinstance(block, Component | Structure):
        given = "a whole model. Pass its .system" if hasattr(block, "system") else repr(block)
        raise RelframeError(f"{where} must be a Component or a Structure, not {given}")
    return block


def label(block: Block) -> str:
    """What to call a block in a message or a diagram."""
    return block.name or getattr(block, "key", type(block).__name__)


def formula_in_words(structure: Structure) -> str:
    values = (
        (field.name, getattr(structure, field.name))
        for field in attrs.fields(type(structure))
        if field.init and field.name not in ("name", "shared") and not field.name.startswith("_")
    )
    given = [f"{key} = {value}" for key, value in values if isinstance(value, int | float | str)]
    kind = getattr(structure, "key", type(structure).__name__)
    return f"The structure {kind!r} applies" + (f", with {', '.join(given)}" if given else "")
