"""Parts that a drawing shows, but that could fail with no effect."""

from collections.abc import Collection
from functools import lru_cache

import networkx as nx


def on_no_path(flow: "nx.DiGraph[str]", parts: Collection[str]) -> list[str]:
    """The parts that a path from in to out cannot reach, or only by passing some node twice."""
    bits = {node: place for place, node in enumerate(flow)}
    before, after = _dominators(flow, "in", bits), _dominators(flow.reverse(), "out", bits)
    return [p for p in parts if p not in before or p not in after or before[p] & after[p]]


def _dominators(flow: "nx.DiGraph[str]", start: str, bits: dict[str, int]) -> dict[str, int]:
    """For each node that ``start`` reaches, the others that every path to it passes, as bits."""
    nearest = nx.immediate_dominators(flow, start)
    found = {start: 0}
    for _, node in nx.bfs_edges(flow, start):
        found[node] = found[nearest[node]] | 1 << bits[nearest[node]]
    return found


def bypassed(flow: "nx.DiGraph[str]", parts: Collection[str]) -> list[str]:
    """The parts for which plain lines join all that comes before them to all that comes after."""

    @lru_cache
    def wired_to(start: str) -> set[str]:
        found, waiting = {start}, [start]
        for node in waiting:
            further = flow.succ[node].keys() - found
            found |= further
            waiting += [each for each in further if each not in parts]
        return found

    return [p for p in parts if all(flow.succ[p].keys() <= wired_to(n) for n in flow.pred[p])]
