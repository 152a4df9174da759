"""Laying out a general block graph in columns."""

from collections.abc import Callable, Hashable, Mapping
from itertools import groupby, pairwise
from statistics import fmean
from typing import Any

import networkx as nx

from relframe.interfaces.structure import Block
from relframe.reporting.sketch import Sketch, box, dot, heights, named, stacked, widened

_COLUMN_GAP = 6.0


def graph_pieces(
    graph: "nx.Graph[Any]", draw: Callable[[Block], Sketch], names: Mapping[Hashable, str]
) -> list[Sketch]:
    """A graph as sketches in series: it is cut wherever all paths pass through one point."""
    plain, source, sink = _plain(graph, draw, names)
    columns = _columns(plain, source, sink)
    pieces, start = [], 0
    for end in range(1, len(columns) + 1):
        if end == len(columns) or _is_bus(plain, columns[end - 1], columns[end]):
            stretch = columns[start:end]
            if len(stretch) > 1 or any(plain.subgraph(stretch[0]).edges):
                pieces.append(_drawn(plain, stretch))
            elif len(stretch[0]) > 1:
                pieces.append(stacked([plain.nodes[node]["sketch"] for node in stretch[0]]))
            elif (sketch := plain.nodes[stretch[0][0]]["sketch"]).width:
                pieces.append(sketch)
            start = end
    return pieces


def _plain(
    graph: "nx.Graph[Any]", draw: Callable[[Block], Sketch], names: Mapping[Hashable, str]
) -> tuple["nx.DiGraph[Any]", Hashable, Hashable]:
    """The graph with numbered nodes, a sketch on each, and a node for each edge that can fail."""
    number = {node: index for index, node in enumerate(graph)}
    plain: nx.DiGraph[Any] = nx.DiGraph()
    for node, data in graph.nodes(data=True):
        sketch = box(str(data["rule"]), "rule") if data.get("rule") else dot()
        sketch = draw(data["block"]) if data.get("block") else sketch
        plain.add_node(
            number[node], sketch=named(sketch, names.get(node)), single=len(sketch.shapes) <= 1
        )
    for tail, head, data in graph.edges(data=True):
        path = [number[tail], number[head]]
        if data.get("block"):
            path.insert(1, len(plain))
            sketch = draw(data["block"])
            plain.add_node(path[1], sketch=sketch, single=len(sketch.shapes) <= 1)
        for ends in pairwise(path) if tail != head else ():
            plain.add_edge(*ends)
            if data.get("two_way") or not graph.is_directed():
                plain.add_edge(*ends[::-1])
    return plain, number[graph.graph["source"]], number[graph.graph["sink"]]


def _columns(plain: "nx.DiGraph[Any]", source: Hashable, sink: Hashable) -> list[list[Any]]:
    """Order the nodes in columns, and add a node wherever an edge passes through one."""
    plain.remove_edges_from([*plain.in_edges(source), *plain.out_edges(sink)])
    plain.remove_nodes_from(plain.nodes - {source} - nx.descendants(plain, source))
    if nx.is_directed_acyclic_graph(plain):
        depth = {n: d for d, nodes in enumerate(nx.topological_generations(plain)) for n in nodes}
    else:
        depth = dict(nx.single_source_shortest_path_length(plain, source))
    ties: dict[Any, set[Any]] = {}  # each joins two nodes of one column both ways, between them
    for node in plain:
        ends = set(plain.succ[node])
        if (
            len(ends) == 2
            and ends == set(plain.pred[node])
            and {depth[n] for n in ends} == {depth[node] - 1}
        ):
            ties[node], plain.nodes[node]["tie"] = ends, True
    depth |= {node: depth[node] - 1 for node in ties}
    depth[sink] = 1 + max(depth[node] for node in depth if node != sink)
    for tail, head in list(plain.edges):
        if abs(depth[head] - depth[tail]) > 1 and plain.has_edge(tail, head):
            step = 1 if depth[head] > depth[tail] else -1
            bends = {(tail, head, d): d for d in range(depth[tail] + step, depth[head], step)}
            plain.add_nodes_from(bends, sketch=Sketch(0.0, 0.3, 0.3))
            depth |= bends
            for path in ([tail, *bends, head], [head, *reversed(bends), tail]):
                if plain.has_edge(path[0], path[-1]):
                    plain.remove_edge(path[0], path[-1])
                    nx.add_path(plain, path)
    ordered = sorted(plain, key=depth.__getitem__)
    columns = [list(nodes) for _, nodes in groupby(ordered, key=depth.__getitem__)]
    for sweep in (columns, columns[::-1]) * 3 + (columns,):
        for fixed, free in pairwise(sweep):  # put each node level with its neighbours
            level = {node: (i + 0.5) / len(fixed) for i, node in enumerate(fixed)}
            wish = {
                node: fmean(
                    [level[n] for n in nx.all_neighbors(plain, node) if n in level]
                    or [(i + 0.5) / len(free)]
                )
                for i, node in enumerate(free)
            }
            free.sort(key=wish.__getitem__)
    for column in columns:
        for node in [node for node in column if node in ties]:
            column.remove(node)
            column.insert(max(map(column.index, ties[node])), node)
    return columns


def _is_bus(plain: "nx.DiGraph[Any]", left: list[Any], right: list[Any]) -> bool:
    """Whether one wire can stand for all the edges between two columns."""
    pairs = [(tail, head) for tail in left for head in right]
    backward = [plain.has_edge(head, tail) for tail, head in pairs]
    # Nothing can usefully flow back to or from a lone node, so there the direction is no matter.
    return all(plain.has_edge(*pair) for pair in pairs) and (
        not any(backward) or 1 in (len(left), len(right))
    )


def _drawn(plain: "nx.DiGraph[Any]", columns: list[list[Any]]) -> Sketch:
    whole, x = Sketch(), 2.0
    spots: dict[Any, tuple[int, int, float, float, float]] = {}
    for index, column in enumerate(columns):
        sketches = [plain.nodes[node]["sketch"] for node in column]
        width = max(sketch.width for sketch in sketches)
        for row, (node, sketch, y) in enumerate(
            zip(column, sketches, heights(sketches, 3.4), strict=True)
        ):
            sketch = sketch if plain.nodes[node].get("tie") else widened(sketch, width)
            whole.place(sketch, x + (width - sketch.width) / 2, y)
            spots[node] = (index, row, x, x + width, y)
            if index == 0:
                whole.wire((0, 0), (0, y), (x, y))
            if index == len(columns) - 1:
                whole.wire((x + width, y), (x + width + 2, y), (x + width + 2, 0))
        x += width + _COLUMN_GAP
    for tail, head in plain.subgraph(spots).edges:
        one_way = not plain.has_edge(head, tail)
        (at, row, left, right, y), (to_column, to_row, to_left, to_right, to_y) = (
            spots[tail],
            spots[head],
        )
        if not one_way and spots[tail] > spots[head]:
            continue
        if at != to_column:
            ends = (right, to_left) if at < to_column else (left, to_right)
            whole.wire((ends[0], y), (ends[1], to_y), arrow=one_way)
        elif abs(row - to_row) == 1 and all(
            plain.nodes[n].get("single", True) for n in (tail, head)
        ):
            whole.wire(((left + right) / 2, y), ((left + right) / 2, to_y), arrow=one_way)
        else:  # from the outlet, round the block and back to the other's inlet
            own = plain.nodes[head]["sketch"]
            lane = to_y + (own.above + 1.2 if y > to_y else -own.below - 1.2)
            whole.wire((right, y), (right + 1.2, y), (right + 1.2, lane))
            whole.wire((right + 1.2, lane), (left - 1.2, lane), arrow=one_way)
            whole.wire((left - 1.2, lane), (left - 1.2, to_y), (left, to_y))
    return whole
