"""From blocks to nodes, with their shared parts, common causes and clocks."""

from collections import defaultdict
from collections.abc import Hashable
from functools import cache
from typing import NamedTuple

from relframe.engine.compile.clocks import Clock, NotYet, clock_within, in_order
from relframe.engine.compile.gates import Instances, Mention, gate_of, lower
from relframe.engine.compile.inventory import Inventory
from relframe.engine.compile.program import NEVER, Nodes
from relframe.engine.compile.sharing import CHOICE, cannot_share, resolve
from relframe.interfaces.component import Component, common_share
from relframe.interfaces.dynamic import Dynamic
from relframe.interfaces.logic import Gate, Kind, bottom_up
from relframe.interfaces.structure import Block, Structure, label, logic_of
from relframe.support.errors import RelframeError, TooLargeError

_MOST_CAUSES = 8  # within one structure that is known only by its formula
_NONE = frozenset[str]()


class Span(NamedTuple):
    """The life of a ``leaf`` from its age on one clock, or from new, to its age on another."""

    leaf: int
    start: Clock | None = None
    end: Clock = ()


class Lowering(Instances):
    """``own`` has a leaf for each component's units, and ``common`` one for each common cause.

    ``spans`` has the further leaves that stand for a part of the life of one of those, or of a
    dynamic structure.
    """

    def __init__(self, inventory: Inventory, *, all_needed: bool) -> None:
        super().__init__(inventory)
        self.nodes, self._all_needed = Nodes(), all_needed
        parts = inventory.components
        self.own = {name: self.nodes.leaf() for name in parts}
        self.common = {name: self.nodes.leaf() for name in parts if common_share(parts[name])}
        self.spans: dict[int, Span] = {}
        self._leaf = cache(self._new_leaf)
        # For each structure with nothing shared in it: the common causes that reach it, and its
        # node once some of them have struck.
        self._causes: dict[int, frozenset[str]] = {}
        self._plain: dict[tuple[int, frozenset[str]], int] = {}
        for structure in inventory.structures:
            children = {id(child): child for child in inventory.children(structure)}.values()
            causes = [None if child.shared else self._causes_of(child) for child in children]
            if None not in causes and not (any(causes) and clock_within(structure)):
                self._causes[id(structure)] = _NONE.union(*filter(None, causes))
                self._build(structure, _NONE)

    def root(self, top: Block) -> int:
        """The node of a block that stands alone."""
        if self._causes_of(top) == _NONE:
            return self._node(top, _NONE)
        self._events: dict[tuple[str, Hashable], dict[Clock, Gate]] = defaultdict(dict)
        self._seen_on: dict[Hashable, Clock] = {}
        gates = self.gates(top)
        # After Esary and Ziehms: to reach an age is to survive each span up to it.
        for (name, unit), events in self._events.items():
            leaf = (self.own if unit else self.common)[name]
            ends = in_order(events, self.inventory.components[name])
            for start, end in zip([None, *ends], ends, strict=False):
                events[end].inputs += [] if start is None else [events[start]]
                events[end].inputs.append(self._leaf(Span(leaf, start, end)))
        tested = any(part.test is not None for part in self.inventory.components.values())
        return resolve(gates, self.nodes, sift=tested)

    def _event(self, name: str, clock: Clock, unit: Hashable = None) -> Gate:
        """That this unit of a component, or else its common cause, has not failed on the clock."""
        return self._events[name, unit].setdefault(clock, Gate(Kind.SERIES, [], True))

    def _new_leaf(self, span: Span) -> int:
        if span == Span(span.leaf):
            return span.leaf
        self.spans[node := self.nodes.leaf(self.nodes.inputs[span.leaf])] = span
        if span.leaf in self.nodes.dynamic:
            self.nodes.dynamic[node] = self.nodes.dynamic[span.leaf]
        return node

    def _on(self, clock: Clock, node: int) -> int:
        def moved(leaf: int) -> int:
            span = self.spans.get(leaf, Span(leaf))
            return self._leaf(span._replace(end=clock + span.end))

        return self.nodes.with_leaves(node, moved) if clock else node

    def _causes_of(self, block: Block) -> frozenset[str] | None:
        if isinstance(block, Component):
            return frozenset([block.name]) if common_share(block) else _NONE
        return self._causes.get(id(block))

    def _node(self, block: Block, struck: frozenset[str]) -> int:
        if isinstance(block, Component):
            return NEVER if block.name in struck else self.own[block.name]
        return self._plain[id(block), struck and struck & self._causes[id(block)]]

    def _build(self, structure: Structure, struck: frozenset[str]) -> None:
        children = self.inventory.children(structure)
        distinct = {id(child): child for child in children}
        found = {key: self._node(child, struck) for key, child in distinct.items()}
        inputs = [found[id(child)] for child in children]
        if clock := clock_within(structure):
            inputs[0] = self._on(clock, inputs[0])
        if self._all_needed and isinstance(structure, NotYet):
            node = NEVER
        elif isinstance(structure, Dynamic) and structure.needs_laws():
            node = self.nodes.combine(Kind.OPAQUE, inputs, structure)
        else:
            node = lower(gate_of(structure, len(inputs)), inputs, self.nodes)
        self._plain[id(structure), struck] = node

    def _given(self, block: Block, struck: frozenset[str]) -> int:
        """The node of a block with nothing shared, once these causes have failed their units."""
        seen = {id(block): block}

        def unbuilt(key: int) -> list[int]:
            inner = seen[key]
            if isinstance(inner, Component) or (key, struck & self._causes[key]) in self._plain:
                return []
            children = {id(child): child for child in self.inventory.children(inner)}
            seen.update(children)
            return list(children)

        for key in bottom_up(id(block), unbuilt):
            if isinstance(inner := seen[key], Structure) and unbuilt(key):
                self._build(inner, struck & self._causes[key])
        return self._node(block, struck)

    def term(self, mention: Mention) -> Gate | int | None:
        block, _, clock, unit = mention
        causes = self._causes_of(block)
        if isinstance(block, Component):
            own = self._event(block.name, clock, unit) if unit else self._given_on(clock, block)
            return Gate(Kind.SERIES, [self._event(block.name, clock), own]) if causes else own
        if isinstance(block, NotYet):
            return Gate(Kind.PARALLEL, []) if self._all_needed else self._given_on(clock, block)
        if unit and not isinstance(block, Dynamic) and self.has_logic(block):
            return None  # its units may be seen at other ages too
        if unit and self._seen_on.setdefault(unit, clock) != clock:
            raise RelframeError(
                f"{label(block)!r} is needed at several ages, as in several phases, and does not "
                "depend just on which of its units work. Put it in series in each phase that "
                "names it. Or, which errs low, write a standby group as parallel or k-of-n, in "
                "series with one switch for each spare"
            )
        if causes is None and isinstance(block, Dynamic):
            inside = self.inventory.reached([block])
            tied = any(isinstance(part, Component) and common_share(part) for part in inside)
            if clock or tied or logic_of(block):
                raise cannot_share(block)
        if not causes:
            return None if causes is None else self._given_on(clock, block)
        if len(causes) == 1 and self._given(block, causes) == NEVER:
            own = self._given_on(clock, block)
            return Gate(Kind.SERIES, [self._event(min(causes), clock), own])
        if gate_of(block, len(self.inventory.children(block))).kind is not Kind.OPAQUE:
            return None
        if len(causes) > _MOST_CAUSES:
            raise TooLargeError(
                f"{label(block)!r} has {len(causes)} components with a common_cause, past the "
                f"limit of {_MOST_CAUSES} for a structure that is known only by its formula. Put "
                "the common causes in series with it, as components of their own"
            )

        # A formula cannot be opened. So each cause has either not struck, or struck at the start:
        # exact where only the units' states count, and otherwise on the low side.
        def cases(left: list[str], struck: frozenset[str]) -> Gate | int:
            if not left:
                return self._on(clock, self._given(block, struck))
            spared, hit = cases(left[1:], struck), cases(left[1:], struck | {left[0]})
            return Gate(Kind.DIAGRAM, [self._event(left[0], clock), spared, hit], CHOICE)

        return cases(sorted(causes), _NONE)

    def _given_on(self, clock: Clock, block: Block) -> int:
        return self._on(clock, self._node(block, _NONE))
