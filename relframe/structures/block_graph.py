"""Any block diagram, given as a NetworkX graph."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import attrs
import networkx as nx

from relframe.engine.compile.gates import evaluate_logic
from relframe.engine.network import solve
from relframe.engine.network.graph import SINK, SOURCE, Network, reached
from relframe.interfaces.logic import Gate, Logic
from relframe.interfaces.structure import Block, Structure, checked_block, label
from relframe.interfaces.survival import Survival
from relframe.support.errors import RelframeError, listing, suggestion, warn


class Edge(NamedTuple):
    tail: Hashable
    head: Hashable
    block: Block | None
    two_way: bool


@attrs.frozen(eq=False, repr=False, init=False)
class BlockGraph(Structure):
    """Works if working blocks form a path from ``source`` to ``sink``.

    ``graph`` is a ``Graph``, a ``DiGraph`` or one of their multigraph forms. A node or an edge
    fails with the block in its ``block`` attribute, and without one never fails. In a directed
    graph, an edge with ``two_way=True`` is one link that conducts both ways. Later edits to the
    graph do not reach the copy kept here.

    >>> ring = nx.cycle_graph(4)
    >>> nx.set_edge_attributes(ring, valve, "block")
    >>> round(rf.reliability(rf.BlockGraph(ring, source=0, sink=2)), 4)
    0.9976
    """

    key = "graph"

    source: Hashable
    sink: Hashable
    _nodes: dict[Hashable, Block | None]
    _edges: tuple[Edge, ...]
    _children: tuple[Block, ...]

    def __init__(
        self,
        graph: "nx.Graph[Any]",
        source: Hashable = "in",
        sink: Hashable = "out",
        *,
        name: str | None = None,
        shared: bool = False,
    ) -> None:
        if not isinstance(graph, nx.Graph):
            raise RelframeError(f"graph must be a NetworkX graph, not {type(graph).__name__}")
        for role, end in (("source", source), ("sink", sink)):
            if end not in graph:
                raise RelframeError(
                    f"the {role} {end!r} is not in the graph. {suggestion(end, map(str, graph))}"
                )
        if source == sink:
            raise RelframeError(f"the source and the sink are both {source!r}. Use two nodes")
        undirected = not graph.is_directed()
        nodes = {node: data.get("block") for node, data in graph.nodes(data=True)}
        edges = tuple(
            Edge(tail, head, data.get("block"), undirected or bool(data.get("two_way")))
            for tail, head, data in graph.edges(data=True)
        )
        blocks = (*nodes.values(), *(edge.block for edge in edges))
        children = tuple(block for block in blocks if block is not None)
        self.__attrs_init__(source, sink, nodes, edges, children, name=name, shared=shared)
        for place in {id(child): place for place, child in enumerate(children)}.values():
            if not isinstance(children[place], Block):
                checked_block(
                    children[place], f"the block on {BlockGraph.child_labels(self)[place]!r}"
                )
        _check_attributes(graph)
        self._check_paths()

    @property
    def children(self) -> tuple[Block, ...]:
        """The blocks on nodes, and then those on edges."""
        return self._children

    def evaluate(self, children: Sequence[Survival]) -> Survival:
        return evaluate_logic(self._solved, children)

    def graph(self) -> "nx.MultiDiGraph[Any] | nx.MultiGraph[Any]":
        """A new multigraph, undirected if all the edges are two-way."""
        mixed = not all(edge.two_way for edge in self._edges)
        graph: nx.MultiGraph[Any] = nx.MultiDiGraph() if mixed else nx.MultiGraph()
        graph.graph.update(source=self.source, sink=self.sink)
        for node, block in self._nodes.items():
            graph.add_node(node, **({} if block is None else {"block": block}))
        for tail, head, block, two_way in self._edges:
            data: dict[str, Any] = {"two_way": True} if two_way and mixed else {}
            graph.add_edge(tail, head, **data, **({} if block is None else {"block": block}))
        return graph

    def __repr__(self) -> str:
        return f"<BlockGraph {label(self)!r}: {len(self._nodes)} nodes, {len(self._edges)} edges>"

    def assumptions(self) -> Sequence[str]:
        ends = (self.source, self.sink)
        perfect = [
            node for node, block in self._nodes.items() if block is None and node not in ends
        ]
        said = f"These nodes have no block, and never fail: {listing(perfect, len(perfect))}"
        return (said,) if perfect else ()

    def logic(self) -> Logic:
        return self._solved

    @cached_property
    def _solved(self) -> Gate:
        return solve(self._network())

    def child_labels(self) -> list[Hashable]:
        """For each child, its node or the ends of its edge."""
        return [
            *(node for node, block in self._nodes.items() if block is not None),
            *((edge.tail, edge.head) for edge in self._edges if edge.block is not None),
        ]

    def _network(self) -> Network:
        number = {node: vertex for vertex, node in enumerate(self._nodes)}
        places = iter(range(len(self._children)))
        terms: dict[int, Gate | int | None] = {
            vertex: None if block is None else next(places)
            for vertex, block in enumerate(self._nodes.values())
        }
        after: dict[int, set[int]] = {vertex: set() for vertex in (SOURCE, SINK, *terms)}
        after[SOURCE].add(number[self.source])
        after[number[self.sink]].add(SINK)
        for edge in self._edges:
            tail, head = number[edge.tail], number[edge.head]
            out, back = head, tail
            if edge.block is not None:
                out = back = len(terms)
                terms[out] = next(places)
                after[out] = {head, tail} if edge.two_way else {head}
            if tail != head:
                after[tail].add(out)
                if edge.two_way:
                    after[head].add(back)
        return Network(terms, after)

    def _check_paths(self) -> None:
        network = self._network()
        idle = network.stranded()
        if len(idle) == len(network.terms):
            raise RelframeError(
                f"there is no path from the source {self.source!r} to the sink {self.sink!r}. "
                "Check for a missing edge, or one that points the wrong way"
            )
        if idle or _has_cycle(network):
            idle |= _dead_ends(network)
        if places := [t for vertex in sorted(idle) if isinstance(t := network.terms[vertex], int)]:
            names = BlockGraph.child_labels(self)
            warn(
                f"the block on {listing(names[place] for place in places)} lies on no path from "
                f"{self.source!r} to {self.sink!r}, so it has no effect. Check its edges"
            )
        perfect = {
            v: set() if network.terms.get(v) is not None else heads
            for v, heads in network.after.items()
        }
        if SINK in reached(SOURCE, perfect):
            warn(
                f"a path from {self.source!r} to {self.sink!r} has no block on it, so this graph "
                "never fails. Check that its nodes or edges carry a block"
            )


def _check_attributes(graph: "nx.Graph[Any]") -> None:
    """Warn of a node or an edge that never fails only because its block is under another key."""
    edges = (((tail, head), data) for tail, head, data in graph.edges(data=True) if data)
    for place, data in chain(graph.nodes(data=True), edges):
        for key, value in () if "block" in data else data.items():
            if isinstance(value, Block) or key in ("reliability", "failure_rate"):
                warn(
                    f"{place!r} has the attribute {key!r} but no 'block', so it never fails. "
                    "Put a Component in its 'block' attribute"
                )
                return


def _has_cycle(network: Network) -> bool:
    waiting = {vertex: len(tails) for vertex, tails in network.before.items()}
    ready = [SOURCE]
    for vertex in ready:
        for head in network.after[vertex]:
            waiting[head] -= 1
            if not waiting[head]:
                ready.append(head)
    return len(ready) < len(waiting)


def _dead_ends(network: Network) -> set[int]:
    """The vertices that a path could visit only by passing through some other vertex twice."""
    gone = network.stranded()
    graph: nx.Graph[int] = nx.Graph([(SOURCE, SINK)])
    graph.add_edges_from(
        (tail, head)
        for tail, heads in network.after.items()
        if tail not in gone
        for head in heads - gone
        if tail < head or tail not in network.after[head]
    )
    parts: Any = nx.biconnected_components(graph)
    return set(network.terms).difference(next(p for p in parts if {SOURCE, SINK} <= p))
