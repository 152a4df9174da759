"""``Structure``: how a block's reliability follows from that of its children."""

import functools
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, SupportsIndex, TypeAlias

import attrs
import networkx as nx

from relframe.interfaces.component import Component
from relframe.interfaces.logic import Logic
from relframe.interfaces.section import Section
from relframe.interfaces.survival import Survival
from relframe.support import checks
from relframe.support.brief import Brief
from relframe.support.errors import RelframeError
from relframe.support.members import is_current, members_of
from relframe.support.pickling import copied, reduced
from relframe.support.provenance import KeepsProvenance, Provenance


class _Remark:
    """Reads back a ``source`` or a ``description``, and yields to a subclass's own attribute."""

    def __set_name__(self, _: type, key: str) -> None:
        self._key = key

    def __get__(self, structure: "Structure | None", _: object = None) -> str | None:
        if structure is None:  # or a subclass's field of this name would take it for its default
            raise AttributeError(self._key)
        return remarks_of(structure).get(self._key)


@attrs.frozen(eq=False, kw_only=True)
class Structure(Brief, KeepsProvenance, ABC):
    """An arrangement of blocks. It knows nothing of tests or confidence.

    A subclass is a frozen attrs class with ``children`` and ``evaluate``. It must be coherent:
    a more reliable child never makes it less reliable. Once it is registered, ``key`` is its name
    in model files, and its fields are its keys there.

    ``name`` labels the block in diagrams and files. With ``shared=True``, every mention of this
    object is the same physical thing. Any structure also takes a ``source`` and a ``description``
    for the report, unless it has an argument of that name for something else.

    >>> class Spare(rf.Structure):
    ...     children = (valve, valve)
    ...     def evaluate(self, children):
    ...         (up, down), (spare_up, spare_down) = children
    ...         return rf.Survival(up + down * spare_up, down * spare_down)
    >>> round(rf.reliability(Spare()), 6)
    0.999375
    """

    key: ClassVar[str]

    name: str | None = attrs.field(default=None)
    shared: bool = attrs.field(default=False)
    if not TYPE_CHECKING:
        source, description = _Remark(), _Remark()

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

    def milestones(self) -> Mapping[str, float]:
        """Named times, which the report marks. The last is the time asked, if none is given."""
        return {}

    def sections(self, time: float | None) -> Sequence[Section]:
        """Further parts of a report whose claim concerns this time."""
        return ()

    @classmethod
    def read_entry(
        cls, entry: Mapping[str, Any], folder: Path
    ) -> tuple[Sequence[str], Callable[[Mapping[str, "Block"]], "Structure"]] | None:
        """Read an entry of a model file in ``folder``, where the class's fields cannot say how.

        The result is the names that the entry mentions, and what builds it from those blocks.
        """
        return None

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        super().__attrs_init_subclass__()
        if init := vars(cls).get("__init__"):
            type.__setattr__(cls, "__init__", _taking_remarks(init))

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return reduced(self, super().__reduce_ex__(protocol), Structure)

    __copy__ = copied

    def __str__(self) -> str:
        return str(import_module("relframe.reporting.outline").outline(self))

    def _repr_svg_(self) -> Any:
        return import_module("relframe.reporting.diagram").picture(self)


Block: TypeAlias = Component | Structure


REMARKS = ("source", "description")


def remarks_of(block: Block) -> dict[str, str]:
    """A block's ``source`` and ``description``, where it has them."""
    if isinstance(block, Structure):
        return dict(vars(block).get("_remarks", {}))
    return {key: getattr(block, key) for key in REMARKS if getattr(block, key)}


def set_remarks(structure: Structure, remarks: Mapping[str, object]) -> None:
    """For a structure that has only just been made."""
    if given := {key: checks.text(text, key) for key, text in remarks.items() if text is not None}:
        vars(structure)["_remarks"] = remarks_of(structure) | given


def _taking_remarks(init: Callable[..., None]) -> Callable[..., None]:
    """They are no fields, since a subclass may use those names for anything of its own."""
    free = [key for key in REMARKS if key not in inspect.signature(init).parameters]

    @functools.wraps(init)
    def taking(self: Structure, /, *arguments: object, **keywords: object) -> None:
        remarks = {key: keywords.pop(key) for key in free if key in keywords}
        init(self, *arguments, **keywords)
        if remarks:
            set_remarks(self, remarks)

    return taking


class StructureAbilities(NamedTuple):
    """What a class of structure can do. Each optional member takes the structure first."""

    logic: Callable[[Structure], object]
    refusal: Callable[[Structure], str | None]
    assumptions: Callable[[Structure], object]
    child_labels: Callable[[Structure], Sequence[Hashable] | None]
    whole_test: Callable[[Structure], Component | None]
    milestones: Callable[[Structure], object]
    sections: Callable[[Structure, float | None], object]
    provenance: Provenance
    logic_is_current: bool


def structure_abilities(structure: Structure) -> StructureAbilities:
    return _abilities(type(structure))


@functools.lru_cache(maxsize=1024)
def _abilities(kind: type) -> StructureAbilities:
    found = members_of(kind, Structure, StructureAbilities)
    return StructureAbilities(
        **found, logic_is_current=is_current(kind, Structure.logic, "evaluate")
    )


def logic_of(structure: Structure) -> Logic | None:
    logic = structure_abilities(structure).logic(structure)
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
