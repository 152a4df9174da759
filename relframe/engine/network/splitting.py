"""Splitting a network into independent parts."""

from collections import defaultdict

from relframe.engine.network.graph import SINK, SOURCE, Network, reached


def in_series(network: Network) -> tuple[list[int], list[Network]]:
    """The vertices that lie on every path, and the parts between them. Both may be empty."""
    _add_junctions(network)
    path = _shortest_path(network)
    place = {vertex: index for index, vertex in enumerate(path)}
    # Explore from each vertex of one path in turn. If nothing explored so far leads past the
    # next one, then every path goes through it.
    cuts, stretches = [SOURCE], [set[int]()]
    seen, furthest = set(path), 0
    for index, vertex in enumerate(path[:-1]):
        if index and index == furthest:
            cuts.append(vertex)
            stretches.append(set())
        elif index:
            stretches[-1].add(vertex)
        stack = [vertex]
        while stack:
            for head in network.after[stack.pop()]:
                if head not in seen:
                    seen.add(head)
                    stretches[-1].add(head)
                    stack.append(head)
                elif place.get(head, 0) > furthest:
                    furthest = place[head]
    if len(cuts) == 1:
        return [], []
    spans = zip(stretches, cuts, [*cuts[1:], SINK], strict=True)
    return cuts[1:], [
        network.part(inside, start, end)
        for inside, start, end in spans
        if end not in network.after[start]
    ]


def in_parallel(network: Network) -> list[Network]:
    """The parts that meet only at the source and the sink, if there are several."""
    around = neighbours(network)
    groups, left = [], set(around)
    while left:
        groups.append(reached(left.pop(), around))
        left -= groups[-1]
    return [network.part(group, SOURCE, SINK) for group in groups] if len(groups) > 1 else []


def neighbours(network: Network) -> dict[int, set[int]]:
    ends = {SOURCE, SINK}
    return {v: (network.before[v] | network.after[v]) - ends for v in network.terms}


def _add_junctions(network: Network) -> None:
    """Where each of some vertices feeds each of some others, route that through a junction."""
    feeders = defaultdict(set)
    for vertex in network.terms:
        if len(network.after[vertex]) > 1:
            feeders[frozenset(network.after[vertex])].add(vertex)
    junction = max(network.terms)
    for heads, tails in feeders.items():
        if len(tails) > 1 and all(network.before[head] == tails for head in heads):
            junction += 1
            network.terms[junction] = None
            network.before[junction], network.after[junction] = tails, set(heads)
            network.after.update({tail: {junction} for tail in tails})
            network.before.update({head: {junction} for head in heads})


def _shortest_path(network: Network) -> list[int]:
    following = {SINK: SINK}
    queue = [SINK]
    for head in queue:
        for tail in network.before[head]:
            if tail not in following:
                following[tail] = head
                queue.append(tail)
    path = [SOURCE]
    while path[-1] != SINK:
        path.append(following[path[-1]])
    return path
