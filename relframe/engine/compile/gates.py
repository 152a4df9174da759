"""From structures to gates, and from gates to nodes."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from relframe.engine.compile.clocks import Clock, clock_within
from relframe.engine.compile.inventory import Inventory
from relframe.engine.compile.probing import probed
from relframe.engine.compile.program import Nodes, Program
from relframe.engine.compile.sharing import resolve
from relframe.interfaces.composite import identity
from relframe.interfaces.logic import Gate, Kind, Logic, bottom_up, inner_gates
from relframe.interfaces.structure import Block, Structure, label, logic_of, structure_abilities
from relframe.interfaces.survival import Survival
from relframe.support.errors import RelframeError
from relframe.support.limits import allowed_states, too_tangled

Place = tuple[Structure, int] | None
_Scopes = dict[int | None, Hashable]  # the mention of each composite that a block lies in


class Mention(NamedTuple):
    """A block, with the structure that mentions it and its position there.

    ``unit`` identifies the physical block, if it may also be seen on another ``clock``.
    """

    block: Block
    place: Place = None
    clock: Clock = ()
    unit: Hashable = None


def gate_of(structure: Structure, count: int) -> Gate:
    """A structure over the positions of its ``count`` children, each of which appears once.

    A position that its logic uses more often becomes one gate with several parents.
    """
    logic = logic_of(structure) if structure_abilities(structure).logic_is_current else None
    if logic is None:
        return Gate(Kind.OPAQUE, list(range(count)), structure)
    return _each_once(cast(Gate, logic), count, label(structure))


def _each_once(logic: Gate, count: int, name: str) -> Gate:
    if logic.inputs == list(range(count)):
        return logic
    gates = bottom_up(logic, inner_gates)
    uses = Counter(term for gate in gates for term in gate.inputs if not isinstance(term, Gate))
    if strays := [term for term in uses if term not in range(count)]:
        raise RelframeError(
            f"the logic of {name!r} uses {strays[0]!r}. Use positions in its {count} children"
        )
    return _over(
        logic, [Gate(Kind.SERIES, [place]) if uses[place] > 1 else place for place in range(count)]
    )


def _over(logic: Gate, terms: Sequence[Gate | int]) -> Gate:
    """A copy of the logic, with these terms in place of the positions."""
    copies: dict[Gate, Gate] = {}
    for gate in bottom_up(logic, inner_gates):
        inputs = [copies[t] if isinstance(t, Gate) else terms[t] for t in gate.inputs]
        copies[gate] = Gate(gate.kind, inputs, gate.detail)
    return copies[logic]


def lower(logic: Gate, children: Sequence[int], nodes: Nodes) -> int:
    """The node for a structure's gate over independent children."""
    gates = list(bottom_up(logic, inner_gates))
    if len(gates) > 1 and sum(len(inner_gates(gate)) for gate in gates) >= len(gates):
        return resolve(_over(logic, children), nodes)
    done: dict[Gate, int] = {}
    for gate in gates:
        inputs = [done[term] if isinstance(term, Gate) else children[term] for term in gate.inputs]
        done[gate] = nodes.combine(gate.kind, inputs, gate.detail)
    return done[logic]


class Instances:
    """A system as gates, with one gate for each physical block. A subclass says what is a leaf."""

    def __init__(self, inventory: Inventory) -> None:
        self.inventory = inventory
        self._logics: dict[int, Gate | None] = {}

    def term(self, mention: Mention) -> Gate | int | None:
        """What stands for one mention of a block, or None to look inside it."""
        raise NotImplementedError

    def has_logic(self, structure: Structure) -> bool:
        """Whether it depends just on which children work, as it says or as its formula shows."""
        if id(structure) not in self._logics:
            gate = gate_of(structure, len(self.inventory.children(structure)))
            self._logics[id(structure)] = probed(structure) if gate.kind is Kind.OPAQUE else gate
        return self._logics[id(structure)] is not None

    def gates(self, top: Block) -> Gate:
        """A shared block is one gate with several parents, for each clock on which it is seen."""
        inventory, makers = self.inventory, set(self.inventory.makers.values())
        pending: list[tuple[Gate, Mention, Structure, _Scopes]] = []
        shared: dict[Hashable, Gate] = {}

        def meet(block: Block, place: Place, clock: Clock, unit: Hashable, scopes: _Scopes) -> Any:
            if block.shared:
                unit = (scopes.get(inventory.makers.get(id(block))), identity(block))
                if (unit, clock) in shared:
                    return shared[unit, clock]
            mention = Mention(block, place, clock, unit if inventory.has_clocks else None)
            whole = self.term(mention)
            if whole is not None and not block.shared:
                return whole
            gate = Gate(Kind.SERIES, [] if whole is None else [whole])
            if whole is None and isinstance(block, Structure):
                inner = scopes | {id(block): unit or gate} if id(block) in makers else scopes
                pending.append((gate, mention, block, inner))
            if block.shared:
                shared[unit, clock] = gate
            return gate

        root, size = Gate(Kind.SERIES, [meet(top, None, (), None, {})]), 0
        while pending:
            target, (_, _, clock, unit), parent, scopes = pending.pop()
            children, waiting = inventory.children(parent), len(pending)
            size += 10 + len(children)  # a gate takes about the memory of ten states
            if size > allowed_states():
                raise too_tangled()
            clocks = [clock + clock_within(parent), *[clock] * len(children)]
            terms = [
                meet(child, (parent, at), clocks[at], unit and (unit, at), scopes)
                for at, child in enumerate(children)
            ]
            pending[waiting:] = pending[waiting:][::-1]  # open the children from first to last
            gate = _over(self._logics.get(id(parent)) or gate_of(parent, len(children)), terms)
            target.kind, target.inputs, target.detail = gate.kind, gate.inputs, gate.detail
        return root


def evaluate_logic(logic: Logic | None, children: Sequence[Survival]) -> Survival:
    """One structure's survival from that of its children, as arrays of any one shape."""
    nodes = Nodes()
    leaves = [nodes.leaf() for _ in children]
    gate = _each_once(cast(Gate, logic), len(children), "the structure")
    program = Program(nodes, lower(gate, leaves, nodes), leaves)
    both = np.array(np.broadcast_arrays(*(side for child in children for side in child)), float)
    shape = both.shape[1:]
    flat = both.reshape(len(both), math.prod(shape))
    return Survival(
        *(side.reshape(shape) for side in program.survival(Survival(flat[::2], flat[1::2])))
    )
