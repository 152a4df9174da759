"""Choosing the order in which to sweep a network. The cost is exponential in the frontier."""

import heapq
from collections.abc import Iterable, Iterator, Mapping

from relframe.engine.network.graph import SINK, SOURCE, Network
from relframe.engine.network.splitting import neighbours

Arcs = Mapping[int, set[int]]

_CHEAP = 400  # states for each vertex: below this, more searching costs more than it can save


def good_order(network: Network) -> tuple[Network, list[int]]:
    """The network, reversed if that is better, and the cheapest of a few orders for it."""
    best = None
    for candidate in _candidates(network):
        cost = _cost(*candidate)
        if best is None or cost < best[0]:
            best = (cost, candidate)
        if best[0] < _CHEAP * len(network.terms):
            break
    assert best is not None
    return best[1]


def _candidates(network: Network) -> Iterator[tuple[Network, list[int]]]:
    around = neighbours(network)
    for side in _both_ways(network):
        fed = side.after[SOURCE]
        first = min(fed, key=lambda vertex: (len(around[vertex]), vertex))
        from_first = _distances([first], around)
        from_far = _distances([max(fed, key=from_first.__getitem__)], around)
        from_near = _distances([max(fed, key=from_far.__getitem__)], around)
        for distance in (from_near, from_far, _distances(fed, around)):
            # In the order of the arcs, where there is one, a state is just the vertices reached.
            downstream = _greedy(side.after, side.before, fed, distance, wait=True)
            if len(downstream) == len(around):
                yield side, downstream
            start = min(distance, key=distance.__getitem__)
            yield side, _greedy(around, around, [start], distance, wait=False)
            if None in side.terms.values():
                yield side, _by_junctions(side, around, start)


def _both_ways(network: Network) -> Iterator[Network]:
    yield network
    swap = {SOURCE: SINK, SINK: SOURCE}
    after = {swap.get(v, v): {swap.get(u, u) for u in tails} for v, tails in network.before.items()}
    yield Network(network.terms, after)


def _distances(starts: Iterable[int], around: Arcs) -> dict[int, int]:
    distance = dict.fromkeys(starts, 0)
    queue = list(distance)
    for vertex in queue:
        for other in around[vertex]:
            if other not in distance:
                distance[other] = distance[vertex] + 1
                queue.append(other)
    return distance


def _greedy(
    ahead: Arcs, behind: Arcs, starts: Iterable[int], distance: dict[int, int], *, wait: bool
) -> list[int]:
    """Take next the vertex that adds least to the frontier, and of those the nearest.

    With ``wait``, a vertex is taken only after all that is behind it.
    """
    growth = {vertex: len(ahead[vertex]) - (SINK in ahead[vertex]) for vertex in distance}
    ready, touched, order = set(starts), set(), []
    waiting = {vertex: len(behind[vertex]) if wait else 1 for vertex in distance}
    heap = sorted((growth[vertex], distance[vertex], vertex) for vertex in ready)
    done = {SINK}
    while heap:
        vertex = heapq.heappop(heap)[2]
        if vertex in done:
            continue
        done.add(vertex)
        order.append(vertex)
        changed = []
        for other in (vertex, *(ahead[vertex] - done)):
            if other not in touched:
                touched.add(other)
                for affected in (other, *behind[other]):
                    if affected in growth:
                        growth[affected] -= 1
                        changed.append(affected)
            waiting[other] -= 1
            if not waiting[other]:
                ready.add(other)
                changed.append(other)
        for other in changed:
            if other in ready and other not in done:
                heapq.heappush(heap, (growth[other], distance[other], other))
    return order


def _by_junctions(network: Network, around: Arcs, start: int) -> list[int]:
    """Junctions in breadth-first order, each followed by its links, to known junctions first."""
    seen, queue, order = {start}, [start], []
    for vertex in queue:
        order.append(vertex)
        for other in sorted(around[vertex] - seen, key=lambda v: (len(around[v] - seen), v)):
            if other in seen:
                continue
            seen.add(other)
            if network.terms[vertex] is None and len(around[other]) <= 2:
                order.append(other)
                queue += around[other] - seen
                seen |= around[other]
            else:
                queue.append(other)
    return order


def _cost(network: Network, order: list[int]) -> float:
    """A rough count of states, from the vertices that the swept part leads to and comes from."""
    done = {SOURCE, SINK}
    heads: set[int] = set()
    tails: set[int] = set()
    cost = 0.0
    for vertex in order:
        done.add(vertex)
        heads.discard(vertex)
        tails.discard(vertex)
        heads |= network.after[vertex] - done
        tails |= network.before[vertex] - done
        cost += 2.0 ** min(len(heads) + 0.6 * len(tails), 900)
    return cost
