"""Slow, plain calculations that share no code with the engine, and random systems to try."""

import itertools
import warnings

import networkx as nx
import numpy as np

import relframe as rf


def works(block, units, path=()):
    """Whether a block works. ``units(key, component)`` tells whether a physical unit does."""
    if block.shared:
        path = (block.name if isinstance(block, rf.Component) else id(block),)
    if isinstance(block, rf.Component):
        return units(path, block)
    if isinstance(block, rf.Composite):
        return works(block.expand(), units, (*path, "inside"))
    if isinstance(block, rf.BlockGraph):
        return _connected(block, units, path)
    states = [works(child, units, (*path, i)) for i, child in enumerate(block.children)]
    if isinstance(block, rf.Series):
        return all(states)
    if isinstance(block, rf.Parallel):
        return any(states)
    return sum(states) >= block.k if isinstance(block, rf.KOutOfN) else block.works(states)


def _connected(block, units, path):
    graph, alive = block.graph(), nx.DiGraph()
    for i, (node, inner) in enumerate(graph.nodes(data="block")):
        if inner is None or works(inner, units, (*path, "node", i)):
            alive.add_node(node)
    for i, (tail, head, data) in enumerate(graph.edges(data=True)):
        up = "block" not in data or works(data["block"], units, (*path, "edge", i))
        if up and tail in alive and head in alive:
            alive.add_edge(tail, head)
            if data.get("two_way") or not graph.is_directed():
                alive.add_edge(head, tail)
    ends = (block.source, block.sink)
    return all(end in alive for end in ends) and nx.has_path(alive, *ends)


def physical_units(system):
    found = {}
    works(system, lambda key, part: found.setdefault(key, part) is not None)
    return found


def enumerated(system):
    """The reliability of a system of known components, summed over every state."""
    units = physical_units(system)
    total = 0.0
    for states in itertools.product([True, False], repeat=len(units)):
        state = dict(zip(units, states, strict=True))
        if works(system, lambda key, _, state=state: state[key]):
            chances = [part.reliability for part in units.values()]
            total += np.prod(np.where(states, chances, 1 - np.array(chances)))
    return total


def random_graph(rng, block, nodes=6, blocks=8):
    """A random graph of any kind, with up to ``blocks`` blocks from ``block()``."""
    while True:
        graph = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph][rng.integers(4)]()
        graph.add_nodes_from(rng.permutation(nodes).tolist())
        for tail, head in rng.integers(nodes, size=(rng.integers(nodes, 3 * nodes), 2)).tolist():
            if {tail, head} != {0, 1}:
                graph.add_edge(tail, head, two_way=rng.random() < 0.2)
        places = [data for _, data in graph.nodes(data=True)]
        places += [data for *_, data in graph.edges(data=True)] if rng.random() < 0.6 else []
        for place in rng.permutation(len(places))[:blocks]:
            places[place]["block"] = block()
        if nx.has_path(graph, 0, 1):
            with warnings.catch_warnings(action="ignore", category=rf.RelframeWarning):
                return rf.BlockGraph(graph, 0, 1)


def random_system(rng, parts, depth=2):
    """Random nested structures over ``parts``, in which some blocks are shared."""
    pool = list(parts)

    def block(depth):
        if not depth or rng.random() < 0.25:
            return pool[rng.integers(len(pool))]
        return structure(depth)

    def structure(depth):
        kind, options = rng.integers(4), {"shared": bool(rng.random() < 0.3)}
        if kind == 3:
            return random_graph(rng, lambda: block(depth - 1), nodes=5, blocks=4)
        inside = [block(depth - 1) for _ in range(rng.integers(2, 4))]
        if kind == 2:
            options["k"] = rng.integers(1, len(inside) + 1)
        pool.append([rf.Series, rf.Parallel, rf.KOutOfN][kind](inside, **options))
        return pool[-1]

    return structure(depth)
