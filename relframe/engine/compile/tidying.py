"""Rewriting gates, without changing their function, so that more of them are independent."""

from collections import Counter, defaultdict

from relframe.interfaces.logic import Gate, Kind, bottom_up, inner_gates

PRODUCTS = (Kind.SERIES, Kind.PARALLEL)
_PASSES = 4
_MOST_ABSORBED = 20_000  # gates, since the cost of absorbing grows with their square


def tidy(root: Gate) -> None:
    """Rewrite, in place, the gates below a root. A number is never repeated."""
    _bypass_trivial_gates(root)
    for _ in range(_PASSES):
        gates = _flatten(root)
        if not (_join_twins(gates) | _absorb(list(bottom_up(root, inner_gates)))):
            return
        _bypass_trivial_gates(root)


def _bypass_trivial_gates(root: Gate) -> None:
    """Leave out the gates that have one input, and those that have none and so are constant."""
    bypass: dict[Gate | int, Gate] = {}
    constants: dict[Gate | int, bool] = {}
    for gate in bottom_up(root, inner_gates):
        gate.inputs = [bypass.get(term, term) for term in gate.inputs]
        if constants or gate.kind is Kind.VOTE:
            _settle(gate, constants)
        if gate.kind in PRODUCTS and not gate.inputs:
            constants[gate] = gate.kind is Kind.SERIES
        if gate.kind in PRODUCTS and len(gate.inputs) == 1 and isinstance(gate.inputs[0], Gate):
            bypass[gate] = gate.inputs[0]


def _settle(gate: Gate, known: dict[Gate | int, bool]) -> None:
    """Take out of a series, parallel or vote the inputs that are known to work, or to fail."""
    if gate.kind is not Kind.VOTE and (
        gate.kind not in PRODUCTS or known.keys().isdisjoint(gate.inputs)
    ):
        return
    needed = {Kind.SERIES: len(gate.inputs), Kind.PARALLEL: 1}.get(gate.kind, gate.detail)
    needed -= sum([known.get(term, False) for term in gate.inputs])
    left = [term for term in gate.inputs if term not in known]
    if not 0 < needed <= len(left):
        gate.kind, gate.inputs, gate.detail = PRODUCTS[needed > 0], [], None
    elif needed in (1, len(left)):
        gate.kind, gate.inputs, gate.detail = PRODUCTS[needed < len(left)], left, None
    else:
        gate.inputs, gate.detail = left, needed


def _absorb(gates: list[Gate]) -> bool:
    """Take out each mention of a gate that matters only when the gate's state is known.

    An input of a series matters only if those before it work, and an input of a parallel only if
    they have failed. A gate may assume what holds on every way to it from the top. ``gates`` are
    in bottom-up order. Returns whether any mention went.
    """
    parents = Counter(child for gate in gates for child in inner_gates(gate))
    shared = [gate for gate in gates if parents[gate] > 1]
    if not shared or len(gates) > _MOST_ABSORBED:
        return False
    # A set of facts has two bits for each shared gate: the lower if it works, the other if not.
    bits = {gate: 1 << 2 * place for place, gate in enumerate(shared)}
    implied: dict[Kind, dict[Gate, int]] = {kind: {} for kind in PRODUCTS}
    heights: dict[Gate, int] = {}
    for gate in gates:
        inner, bit = inner_gates(gate), bits.get(gate, 0)
        heights[gate] = 1 + max([heights[child] for child in inner], default=0)
        implied[Kind.SERIES][gate], implied[Kind.PARALLEL][gate] = bit, bit << 1
        if (follows := implied.get(gate.kind)) is not None:
            for child in inner:
                follows[gate] |= follows[child]
    assumed, changed = {gates[-1]: 0}, False
    for gate in reversed(gates):
        if (facts := assumed.pop(gate, None)) is None:
            continue
        if gate.kind is Kind.OPAQUE:  # a formula may depend on more than its inputs' states
            facts = 0
        follows, known = implied.get(gate.kind, {}), dict[Gate | int, bool]()
        settles = gate.kind in (*PRODUCTS, Kind.VOTE)
        for child in sorted(dict.fromkeys(inner_gates(gate)), key=heights.__getitem__):
            bit = bits.get(child, 0)
            if settles and facts & 3 * bit:
                known[child] = bool(facts & bit)
            else:
                assumed[child] = assumed.get(child, facts) & facts
                facts |= follows.get(child, 0)
        if known:
            _settle(gate, known)
            changed = True
    return changed


def _flatten(root: Gate) -> list[Gate]:
    """Merge each series into a series that is its only parent, and likewise in parallel.

    Returns the gates that are left.
    """
    parents = Counter(child for gate in bottom_up(root, inner_gates) for child in inner_gates(gate))

    def flattened(gate: Gate) -> list[Gate]:
        if gate.kind in PRODUCTS:
            waiting, gate.inputs, met = gate.inputs[::-1], [], set[Gate]()
            while waiting:
                term = waiting.pop()
                if isinstance(term, int):
                    gate.inputs.append(term)
                elif parents[term] == 1 and term.kind is gate.kind:
                    waiting += term.inputs[::-1]
                elif term not in met:
                    met.add(term)
                    gate.inputs.append(term)
        return inner_gates(gate)

    return list(bottom_up(root, flattened))


def _join_twins(gates: list[Gate]) -> bool:
    """Give one gate to shared inputs that always stand together, all in series or all in parallel.

    Returns whether there were any.
    """
    parents: dict[Gate, list[Gate]] = defaultdict(list)
    for gate in gates:
        for child in inner_gates(gate):
            parents[child].append(gate)
    twins: dict[tuple[Gate, ...], list[Gate | int]] = defaultdict(list)
    for child, above in parents.items():
        kind = above[0].kind
        if len(above) > 1 and kind in PRODUCTS and all(gate.kind is kind for gate in above):
            twins[tuple(above)].append(child)
    joined: dict[Gate | int, list[Gate | int]] = {}
    for together, members in twins.items():
        if len(members) > 1:
            joined |= {member: [] for member in members}
            joined[members[0]] = [Gate(together[0].kind, members)]
    for gate in gates if joined else ():
        gate.inputs = [new for term in gate.inputs for new in joined.get(term, (term,))]
    return bool(joined)
