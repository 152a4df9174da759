"""Standard diagrams as plain graphs from "in" to "out", for tests and benchmarks."""

import itertools
import random

import networkx as nx

import relframe as rf


def stages(count, width):
    layers = [["in"], *([f"{i}.{j}" for j in range(width)] for i in range(count)), ["out"]]
    return nx.DiGraph(
        [edge for pair in itertools.pairwise(layers) for edge in itertools.product(*pair)]
    )


def bridges(count):
    graph, feeders = nx.DiGraph(), ["in"]
    for i in range(count):
        a, b, c, d, e = (f"{letter}{i}" for letter in "abcde")
        graph.add_edges_from(itertools.product(feeders, (a, b)))
        graph.add_edges_from([(a, c), (b, d), (a, e), (b, e), (e, c), (e, d)])
        feeders = [c, d]
    graph.add_edges_from((feeder, "out") for feeder in feeders)
    return graph


def grid(size, two_way=False):
    """Failing nodes, fed along the left side and drained along the right."""
    graph = nx.DiGraph()
    for tail, head in nx.grid_2d_graph(size, size).edges:
        graph.add_edge(str(tail), str(head))
        if two_way:
            graph.add_edge(str(head), str(tail))
    for row in range(size):
        graph.add_edges_from([("in", str((row, 0))), (str((row, size - 1)), "out")])
    return graph


def lattice(rows, columns):
    """An undirected grid from corner to corner, for failing links."""
    graph = nx.grid_2d_graph(rows, columns)
    names = {node: str(node) for node in graph} | {(0, 0): "in", (rows - 1, columns - 1): "out"}
    return nx.relabel_nodes(graph, names)


def shuffled(graph, seed=0):
    rng, result = random.Random(seed), type(graph)()
    result.add_nodes_from(rng.sample(list(graph), len(graph)))
    result.add_edges_from(rng.sample(list(graph.edges), graph.number_of_edges()))
    return result


def on_nodes(graph, block):
    """The system with ``block``, or its entry for the node, on every node but the ends."""
    blocks = block if isinstance(block, dict) else dict.fromkeys(set(graph) - {"in", "out"}, block)
    nx.set_node_attributes(graph, blocks, "block")
    return rf.BlockGraph(graph)


def on_links(graph, block):
    nx.set_edge_attributes(graph, block, "block")
    return rf.BlockGraph(graph)
