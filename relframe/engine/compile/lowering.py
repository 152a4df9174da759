"""From blocks to nodes, with their shared parts and common causes."""

from relframe.engine.compile.gates import gate_of, instantiate, lower
from relframe.engine.compile.inventory import Inventory
from relframe.engine.compile.program import NEVER, Nodes
from relframe.engine.compile.sharing import CHOICE, resolve
from relframe.interfaces.component import Component, common_share
from relframe.interfaces.dynamic import Dynamic
from relframe.interfaces.logic import Gate, Kind, bottom_up
from relframe.interfaces.structure import Block, Structure, label
from relframe.support.errors import RelframeError, TooLargeError

_MOST_CAUSES = 8  # within one structure that is known only by its formula
_NONE = frozenset[str]()


class Lowering:
    """``own`` has a leaf for each component's units, and ``common`` one for each common cause.

    ``dynamic`` gives the structure of each node that needs its inputs' laws. Such a node has no
    rule, so a program takes it as one more leaf.
    """

    def __init__(self, inventory: Inventory) -> None:
        self._inventory, self.nodes = inventory, Nodes()
        parts = inventory.components
        self.own = {name: self.nodes.leaf() for name in parts}
        self.common = {name: self.nodes.leaf() for name in parts if common_share(parts[name])}
        self.dynamic: dict[int, Dynamic] = {}
        # For each structure with nothing shared in it: the common causes that reach it, and its
        # node once some of them have struck.
        self._causes: dict[int, frozenset[str]] = {}
        self._plain: dict[tuple[int, frozenset[str]], int] = {}
        for structure in inventory.structures:
            children = {id(child): child for child in inventory.children(structure)}.values()
            causes = [None if child.shared else self._causes_of(child) for child in children]
            if None not in causes:
                self._causes[id(structure)] = _NONE.union(*filter(None, causes))
                self._build(structure, _NONE)
            elif isinstance(structure, Dynamic):
                raise RelframeError(
                    f"{label(structure)!r} needs units of its own, since it does not depend just "
                    "on which of them work. Remove 'shared' from the blocks in it"
                )

    def root(self, top: Block) -> int:
        """The node of a block that stands alone."""
        if self._causes_of(top) == _NONE:
            return self._node(top, _NONE)
        events = {name: Gate(Kind.SERIES, [leaf]) for name, leaf in self.common.items()}
        gates = instantiate(self._inventory, lambda block, _: self._term(block, events), top)
        tested = any(part.test is not None for part in self._inventory.components.values())
        return resolve(gates, self.nodes, sift=tested)

    def _causes_of(self, block: Block) -> frozenset[str] | None:
        if isinstance(block, Component):
            return frozenset([block.name]) if common_share(block) else _NONE
        return self._causes.get(id(block))

    def _node(self, block: Block, struck: frozenset[str]) -> int:
        if isinstance(block, Component):
            return NEVER if block.name in struck else self.own[block.name]
        return self._plain[id(block), struck and struck & self._causes[id(block)]]

    def _build(self, structure: Structure, struck: frozenset[str]) -> None:
        children = self._inventory.children(structure)
        distinct = {id(child): child for child in children}
        found = {key: self._node(child, struck) for key, child in distinct.items()}
        inputs = [found[id(child)] for child in children]
        if isinstance(structure, Dynamic) and structure.needs_laws():
            node = self.nodes.leaf(inputs)
            self.dynamic[node] = structure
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
            children = {id(child): child for child in self._inventory.children(inner)}
            seen.update(children)
            return list(children)

        for key in bottom_up(id(block), unbuilt):
            if isinstance(inner := seen[key], Structure) and unbuilt(key):
                self._build(inner, struck & self._causes[key])
        return self._node(block, struck)

    def _term(self, block: Block, events: dict[str, Gate]) -> Gate | int | None:
        """What stands for one mention of a block, or None to look inside it."""
        causes = self._causes_of(block)
        if not causes:
            return None if causes is None else self._node(block, _NONE)
        if len(causes) == 1 and self._given(block, causes) == NEVER:
            return Gate(Kind.SERIES, [events[min(causes)], self._node(block, _NONE)])
        assert isinstance(block, Structure)
        if gate_of(block, len(self._inventory.children(block))).kind is not Kind.OPAQUE:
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
                return self._given(block, struck)
            spared, hit = cases(left[1:], struck), cases(left[1:], struck | {left[0]})
            return Gate(Kind.DIAGRAM, [events[left[0]], spared, hit], CHOICE)

        return cases(sorted(causes), _NONE)
