"""Local rewrites that shrink a network and keep its reliability."""

from relframe.engine.network.graph import SINK, SOURCE, Network
from relframe.interfaces.logic import Gate, Kind

Term = Gate | int | None


def simplify(network: Network) -> None:
    """Merge vertices in series and in parallel, and drop what cannot matter."""
    changed = set(network.terms)
    while changed:
        twins: dict[tuple[frozenset[int], frozenset[int]], int] = {}
        while changed:
            visit, changed = sorted(changed), set()
            for vertex in visit:
                if vertex in network.terms:
                    changed.update(_rewrite(network, vertex, twins))
        for vertex in network.stranded():
            changed |= network.before[vertex] | network.after[vertex]
            network.remove(vertex)


def _rewrite(
    network: Network, vertex: int, twins: dict[tuple[frozenset[int], frozenset[int]], int]
) -> set[int]:
    """Apply one rule at a vertex, and return the vertices that need another look."""
    tails, heads = network.before[vertex], network.after[vertex]
    terms = network.terms

    if useless := _useless_arcs(vertex, tails, heads):
        for arc in useless:
            network.disconnect(*arc)
        return {end for arc in useless for end in arc}

    two_way_link = len(tails) == 2 and tails == heads
    if not (tails and heads) or (
        terms[vertex] is None and (len(tails) == 1 or len(heads) == 1 or two_way_link)
    ):
        network.remove(vertex)
        network.connect(tails, heads)
        return tails | heads

    if len(heads) == 1 or two_way_link:
        for other in heads:
            feeders = network.before[other]
            if other >= 0 and (
                len(feeders) == 2 and feeders == network.after[other]
                if two_way_link
                else len(feeders) == 1
            ):
                return _merge_in_series(network, vertex, other)

    key = (frozenset(tails), frozenset(heads))
    twin = twins.get(key, vertex)
    if twin != vertex and network.before.get(twin) == tails and network.after[twin] == heads:
        terms[twin] = _join(Kind.PARALLEL, terms[twin], network.remove(vertex))
        return tails | heads | {twin}
    twins[key] = vertex
    return set()


def _useless_arcs(vertex: int, tails: set[int], heads: set[int]) -> list[tuple[int, int]]:
    """Arcs that no shortest path needs: around a direct feed, or straight back again."""
    if SOURCE in tails and len(tails) > 1:
        return [(tail, vertex) for tail in tails if tail != SOURCE]
    if SINK in heads and len(heads) > 1:
        return [(vertex, head) for head in heads if head != SINK]
    if len(heads) == 1 and heads <= tails:
        return [(head, vertex) for head in heads]
    if len(tails) == 1 and tails <= heads:
        return [(vertex, tail) for tail in tails]
    return []


def _merge_in_series(network: Network, vertex: int, other: int) -> set[int]:
    tails, heads = network.before[other] - {vertex}, network.after[other]
    network.terms[vertex] = _join(Kind.SERIES, network.terms[vertex], network.remove(other))
    network.connect(tails, [vertex])
    network.connect([vertex], heads)
    return heads | {vertex}


def _join(kind: Kind, first: Term, second: Term) -> Term:
    if first is None or second is None:
        return None if kind is Kind.PARALLEL else second if first is None else first
    larger, smaller = (
        term if isinstance(term, Gate) and term.kind is kind else Gate(kind, [term])
        for term in (first, second)
    )
    if len(larger.inputs) < len(smaller.inputs):
        larger, smaller = smaller, larger
    larger.inputs += smaller.inputs
    return larger
