"""Systems with shared units: independent modules stay as they are, and the rest become diagrams."""

from collections import Counter
from collections.abc import Callable

from relframe.engine.compile.modules import modules, tangles
from relframe.engine.compile.probing import is_static
from relframe.engine.compile.program import ALWAYS, NEVER, Nodes
from relframe.engine.compile.tidying import PRODUCTS, tidy
from relframe.engine.diagrams.bdd import compose
from relframe.engine.diagrams.circuit import Circuit, circuit_of
from relframe.engine.diagrams.diagram import Diagram, truth_table
from relframe.engine.diagrams.sifting import sifted
from relframe.interfaces.dynamic import Dynamic
from relframe.interfaces.logic import Gate, Kind, bottom_up, inner_gates
from relframe.interfaces.structure import Structure, label
from relframe.support.errors import RelframeError, TooLargeError

MAX_CONDITIONS = 12
CHOICE, _ = truth_table([0, 1, 0, 1, 0, 0, 1, 1])  # the second input if the first, else the third


def resolve(root: Gate, nodes: Nodes, *, sift: bool = False) -> int:
    """The node for gates whose numbers are independent copies of nodes. The gates are used up.

    ``sift`` spends time on making the diagrams small, which pays if they meet many cases.
    """
    tidy(root)
    return _Resolver(root, nodes, sift).done[root]


def cannot_share(structure: Structure) -> RelframeError:
    return RelframeError(
        f"{label(structure)!r} needs units of its own, since it does not depend just on which of "
        "them work. Yet a shared part or a common cause ties them to each other or to the rest. "
        "Take a part that they only draw on out of it, and put it in series with it, which errs "
        "low. Or write it as parallel or k-of-n, in series with one switch for each spare. Groups "
        "that have a spare in common are then one k-of-n of all their units"
    )


def _series_joined(
    diagram: Diagram, order: list[int], wanted: bool
) -> tuple[Diagram, list[list[int]]]:
    """One level for each run of levels that only act in series, as most spans of a life do."""
    levels, runs = diagram.levels[:1], [[variable] for variable in order[:1]]
    for (high, low), variable in zip(diagram.levels[1:], order[1:], strict=True):
        works, fails = levels[-1]
        if wanted and (low[works] == high[fails]).all() and (low[works] == low[fails]).all():
            levels[-1] = (high[works], low[works])
            runs[-1].append(variable)
        else:
            levels.append((high, low))
            runs.append([variable])
    return Diagram(levels, diagram.root), runs


class _Resolver:
    def __init__(self, root: Gate, nodes: Nodes, sift: bool) -> None:
        self.nodes, self.sift = nodes, sift
        self.done: dict[Gate, int] = {}
        self.diagrams: dict[Circuit, tuple[Diagram, list[list[int]]]] = {}
        gates = list(bottom_up(root, inner_gates))
        self.parents = Counter(child for gate in gates for child in inner_gates(gate))
        independent = modules(root, inner_gates)
        for gate in gates:
            if gate in independent:
                self.done[gate] = self._module(gate)

    def _inside(self, gate: Gate) -> list[Gate]:
        return [] if gate in self.done else inner_gates(gate)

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
        if tangled and gate.kind not in PRODUCTS:
            return self._diagram(gate)
        for group in tangles(tangled, self._inside) if tangled else ():
            inputs.append(self._diagram(Gate(gate.kind, [*group])))
        return self.nodes.combine(gate.kind, inputs, gate.detail)

    def _diagram(self, top: Gate) -> int:
        """The node for a tangle: one diagram, with a variable for each module at its edge."""
        variables: list[int] = []

        def variable(node: int) -> int:
            variables.append(node)
            return len(variables) - 1

        terms: dict[Gate, Gate | int] = {}
        for gate in bottom_up(top, self._entangled):
            if gate in self.done:
                terms[gate] = variable(self.done[gate])
            elif gate.kind is Kind.OPAQUE:
                tests = list(dict.fromkeys(self._entangled(gate)))
                cases: list[Gate | int] = [*map(variable, self._conditioned(gate, tests))]
                for test in tests:
                    pairs = zip(cases[1::2], cases[::2], strict=True)
                    cases = [Gate(Kind.DIAGRAM, [terms[test], *pair], CHOICE) for pair in pairs]
                terms[gate] = cases[0]
            else:
                terms[gate] = Gate(gate.kind, self._operands(gate, terms, variable), gate.detail)
        circuit, numbers = circuit_of(Gate(Kind.SERIES, [terms[top]]))
        if circuit not in self.diagrams:
            diagram, order = compose(circuit)
            diagram, runs = _series_joined(diagram, order, True in circuit.details)
            diagram, places = sifted(diagram, [*range(len(runs))]) if self.sift else (diagram, [])
            self.diagrams[circuit] = diagram, [runs[place] for place in places] or runs
        diagram, runs = self.diagrams[circuit]
        inputs = [self.nodes.combine(Kind.SERIES, [variables[numbers[v]] for v in r]) for r in runs]
        return self.nodes.combine(Kind.DIAGRAM, inputs, diagram)

    def _entangled(self, gate: Gate) -> list[Gate]:
        return [term for term in self._inside(gate) if self._private(term) is None]

    def _operands(
        self, gate: Gate, terms: dict[Gate, Gate | int], variable: Callable[[int], int]
    ) -> list[Gate | int]:
        """A gate's inputs in a tangle. In series or in parallel, its own ones are one variable."""
        private, tangled = self._split(gate)
        if gate.kind in PRODUCTS:
            merged = [variable(self.nodes.combine(gate.kind, private))] if private else []
            return [*merged, *(terms[term] for term in tangled)]
        own = map(variable, private)
        return [terms[t] if isinstance(t, Gate) and t in terms else next(own) for t in gate.inputs]

    def _conditioned(self, gate: Gate, tangled: list[Gate]) -> list[int]:
        """An opaque structure's node for each state of those children that are not its alone."""
        if len(tangled) > MAX_CONDITIONS:
            raise TooLargeError(
                f"{label(gate.detail)!r} has {len(tangled)} children with shared parts, past the "
                f"limit of {MAX_CONDITIONS} for a structure that is known only by its formula. "
                "Write it as a graph, or as a relframe.Composite"
            )
        bits = [tangled.index(term) if term in tangled else None for term in gate.inputs]
        positions = [j for j, bit in enumerate(bits) if bit is not None]
        if isinstance(gate.detail, Dynamic) or not is_static(gate.detail, positions):
            raise cannot_share(gate.detail)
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
