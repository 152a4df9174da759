"""Systems with shared units: independent modules stay as they are, and the rest become diagrams."""

from collections import Counter

import numpy as np

from relframe.engine.bdd import Bdd
from relframe.engine.modules import modules, overlapping
from relframe.engine.program import ALWAYS, NEVER, Nodes
from relframe.engine.rules import Opaque
from relframe.errors import RelframeError, TooLargeError
from relframe.interfaces.logic import Gate, Kind, bottom_up, inner_gates
from relframe.interfaces.structure import Structure, label

MAX_CONDITIONS = 12
_PRODUCTS = (Kind.SERIES, Kind.PARALLEL)


def resolve(root: Gate, nodes: Nodes) -> int:
    """The node for gates whose numbers are independent copies of nodes."""
    return _Resolver(root, nodes).done[root]


class _Resolver:
    def __init__(self, root: Gate, nodes: Nodes) -> None:
        self.nodes = nodes
        self.done: dict[Gate, int] = {}
        gates = list(bottom_up(root, inner_gates))
        self.parents = Counter(child for gate in gates for child in inner_gates(gate))
        independent = modules(root, inner_gates)
        self.masks: dict[Gate, int] = {}  # one bit for each shared gate at or below a gate
        bits = 0
        for gate in gates:
            mask = 0
            if gate in independent:
                self.done[gate] = self._module(gate)
            else:
                for child in inner_gates(gate):
                    mask |= self.masks[child]
            if self.parents[gate] > 1:
                mask, bits = mask | 1 << bits, bits + 1
            self.masks[gate] = mask

    def _private(self, term: Gate | int) -> int | None:
        """The term's node, if nothing else depends on any part of it."""
        if isinstance(term, int):
            return term
        return self.done.get(term) if self.parents[term] == 1 else None

    def _split(self, gate: Gate) -> tuple[list[int], list[Gate]]:
        private = [node for term in gate.inputs if (node := self._private(term)) is not None]
        return private, [term for term in inner_gates(gate) if self._private(term) is None]

    def _module(self, gate: Gate) -> int:
        inputs, tangled = self._split(gate)
        if tangled and gate.kind not in _PRODUCTS:
            return self._diagram(gate)
        for group in overlapping(tangled, self.masks):
            inputs.append(self._diagram(Gate(gate.kind, [*group])))
        return self.nodes.combine(gate.kind, inputs, gate.detail)

    def _diagram(self, top: Gate) -> int:
        """Compose one diagram, with its variables in depth-first order."""
        bdd, variables = Bdd(), []
        below: dict[Gate, list[Gate]] = {}

        def variable(node: int) -> int:
            variables.append(node)
            return bdd.variable()

        def opened(gate: Gate) -> list[Gate]:
            below[gate] = [] if gate in self.done else self._operands(gate)
            return below[gate]

        function: dict[Gate, int] = {}
        for gate in bottom_up(top, opened):
            inputs = [function[child] for child in below[gate]]
            if gate in self.done:
                function[gate] = variable(self.done[gate])
            elif gate.kind is Kind.OPAQUE:
                cases = self._conditioned(gate, below[gate])
                function[gate] = bdd.table(inputs, [variable(node) for node in cases])
            else:
                function[gate] = bdd.gate(gate.kind, inputs, gate.detail)
        diagram, kept = bdd.diagram(function[top])
        return self.nodes.combine(Kind.DIAGRAM, [variables[level] for level in kept], diagram)

    def _operands(self, gate: Gate) -> list[Gate]:
        private, tangled = self._split(gate)
        if gate.kind is Kind.OPAQUE:
            return list(dict.fromkeys(tangled))
        if gate.kind in _PRODUCTS:
            merged = [self._leaf(self.nodes.combine(gate.kind, private))] if private else []
            return merged + tangled
        return [term if isinstance(term, Gate) else self._leaf(term) for term in gate.inputs]

    def _leaf(self, node: int) -> Gate:
        gate = Gate(Kind.SERIES, [node])
        self.done[gate] = node
        return gate

    def _conditioned(self, gate: Gate, tangled: list[Gate]) -> list[int]:
        """An opaque structure's node for each state of those children that are not its alone."""
        if len(tangled) > MAX_CONDITIONS:
            raise TooLargeError(
                f"{label(gate.detail)!r} has {len(tangled)} children with shared parts, past the "
                f"limit of {MAX_CONDITIONS} for a structure that is known only by its formula. "
                "Write it as a graph, or as a relframe.Composite"
            )
        bits = [tangled.index(term) if term in tangled else None for term in gate.inputs]
        if not is_static(gate.detail, [j for j, bit in enumerate(bits) if bit is not None]):
            raise RelframeError(
                f"{label(gate.detail)!r} needs units of its own, since it does not depend just on "
                "which of them work. Remove 'shared' from its children"
            )
        private = [self._private(term) or ALWAYS for term in gate.inputs]
        return [
            self.nodes.combine(
                Kind.OPAQUE,
                [
                    node if bit is None else ALWAYS if state >> bit & 1 else NEVER
                    for node, bit in zip(private, bits, strict=True)
                ],
                gate.detail,
            )
            for state in range(2 ** len(tangled))
        ]


def is_static(structure: Structure, positions: list[int]) -> bool:
    """Whether a structure is linear in the reliability of each child at these positions.

    It is, if only the child's working or not matters. A standby group is not.
    """
    count = len(structure.children)
    rule = Opaque(structure, tuple(range(count)))
    base = 0.6 + 0.3 * np.random.default_rng(0).random((count, 1))
    for position in positions[:100]:
        works = np.repeat(base, 3, axis=1)
        works[position] = [0.0, 0.75, 1.0]
        with np.errstate(all="ignore"):
            failed, between, working = rule.survival(works, 1 - works).reliability
        if abs(0.25 * failed + 0.75 * working - between) > 1e-9:
            return False
    return True
