"""Laying a system out from left to right."""

import math
from collections.abc import Hashable
from itertools import pairwise
from typing import Any

import networkx as nx

from relframe.engine.compile.causes import Causes
from relframe.engine.compile.clocks import Clocked
from relframe.engine.compile.inventory import Inventory
from relframe.interfaces.component import Component, common_share
from relframe.interfaces.composite import Composite, Unit
from relframe.interfaces.structure import Block, Structure, label, structure_abilities
from relframe.reporting.layers import graph_pieces
from relframe.reporting.outline import has_own_graph, kind_of
from relframe.reporting.sketch import Sketch, Style, box, framed, in_a_row, stacked, wrapped

_MOST_BOXES = 300
_DEEPEST = 8
_MOST_ALIKE = 4


def lay_out(system: Block) -> Sketch:
    """The diagram, opened to as many levels as fit. A block that stays closed is one box."""
    inventory = Inventory(system)
    boxes = dict.fromkeys(map(id, inventory.structures), 1)
    depth = 0
    while depth < _DEEPEST:
        boxes = {
            id(structure): sum(
                boxes.get(id(child), 1) for child in _shown(inventory.children(structure))
            )
            or 1
            for structure in inventory.structures
        }
        if boxes.get(id(system), 1) > _MOST_BOXES:
            break
        depth += 1
    pieces = _Layout(inventory).pieces(system, depth, frozenset(), top=True)
    area = sum((piece.width + 3) * (piece.above + piece.below + 4) for piece in pieces)
    length = sum(piece.width + 3 for piece in pieces)
    return wrapped(pieces, length if length < 150 else max(120.0, 1.3 * math.sqrt(area)))


class _Layout:
    """A common cause is drawn in series with the largest block that it fails by itself."""

    def __init__(self, inventory: Inventory) -> None:
        self._inventory, self._causes = inventory, Causes(inventory)
        self._known = set(map(id, inventory.structures))

    def pieces(
        self, block: Block, depth: int, drawn: frozenset[str], top: bool = False
    ) -> list[Sketch]:
        """The block as sketches in series. The causes that are ``drawn`` stand outside it."""
        if isinstance(block, Structure) and id(block) not in self._known:  # made anew by its parent
            return _Layout(Inventory(block)).pieces(block, depth, drawn, top)
        if isinstance(block, Clocked):
            return self.pieces(block.of, depth, drawn, top)
        within = {} if has_own_graph(block) else self._causes.within(block)
        causes = {name: fatal for name, fatal in within.items() if name not in drawn}
        fatal = sorted(name for name in causes if causes[name])
        events = [self._event(name) for name in fatal]
        if isinstance(block, Component):
            return [box(block.name, _style(block), shared=block.shared), *events]
        if isinstance(block, Unit) and isinstance(block.of, Component):
            return [box(block.name, _style(block.of), shared=True), *events]
        children = self._inventory.children(block)
        if not children or not depth:
            note = f"{getattr(block, 'key', 'block')} of {len(children):,}" if children else ""
            note += ", with common causes" * (len(causes) > len(fatal))
            style: Style = "group" if children else "known"
            return [box(label(block), style, shared=block.shared, note=note), *events]
        pieces = self._inside(block, children, depth - 1, drawn.union(fatal))
        # A frame cannot break across rows, so a long block goes without, unless it must be marked.
        short = sum(piece.width for piece in pieces) < 100
        if structure_abilities(block).whole_test(block) is not None and (short or not top):
            title = "tested whole" + (f": {block.name}" if block.name else "")
            return [framed(in_a_row(pieces + events), title, block.shared)]
        if isinstance(children[0], Clocked) and not has_own_graph(block) and len(children) == 1:
            title = f"{block.name}: " * bool(block.name) + kind_of(block)
            return [framed(in_a_row(pieces + events), title, block.shared)]
        if (block.shared or (block.name and short)) and not top:
            return [framed(in_a_row(pieces + events), label(block), block.shared)]
        return pieces + events

    def _inside(
        self, block: Structure, children: tuple[Block, ...], depth: int, drawn: frozenset[str]
    ) -> list[Sketch]:
        if isinstance(block, Composite) and not has_own_graph(block):
            return self.pieces(children[0], depth, drawn, top=not isinstance(children[0], Clocked))
        graph = block.graph()
        names = _node_names(block, graph)
        placed = nx.get_node_attributes(graph, "block")
        rules = nx.get_node_attributes(graph, "rule")
        in_series = _are_its_wires(graph, list(pairwise(["in", *placed, "out"])))
        ends = [*rules, "out"]
        wires = [wire for node in placed for wire in (("in", node), (node, ends[0]))]
        plain = in_series or _are_its_wires(graph, [*wires, *pairwise(ends)])
        if names or not (placed and plain):
            return graph_pieces(
                graph, lambda child: in_a_row(self.pieces(child, depth, drawn)), names
            )
        shown = _shown(tuple(placed.values()))
        each = [self.pieces(child, depth, drawn) for child in shown]
        if len(shown) < len(placed):
            each.append([box(f"+ {len(placed) - len(shown):,} more", "group")])
        if in_series:
            return [piece for pieces in each for piece in pieces]
        branches = stacked([in_a_row(pieces) for pieces in each])
        return [in_a_row([branches, *(_rule(str(rule)) for rule in rules.values())])]

    def _event(self, name: str) -> Sketch:
        share = common_share(self._inventory.components[name])
        return box(name, "cause", shared=True, note=f"common cause, {100 * share:.10g}%")


def _style(part: Component) -> Style:
    return "tested" if part.test else "known"


def _node_names(block: Structure, graph: "nx.Graph[Any]") -> dict[Hashable, str]:
    """The names that a user gave to nodes, where the blocks on them do not show those already."""
    if structure_abilities(block).child_labels(block) is None or len(graph) > _MOST_BOXES:
        return {}
    return {
        node: str(node)
        for node, data in graph.nodes(data=True)
        if node not in ("in", "out", getattr(data.get("block"), "name", None))
        and "rule" not in data
    }


def _shown(children: tuple[Block, ...]) -> tuple[Block, ...]:
    """The children to draw: of many copies of one block, just two."""
    alike = len(children) > _MOST_ALIKE and all(child is children[0] for child in children)
    return children[:2] if alike else children


def _rule(text: str) -> Sketch:
    """A long rule goes on below its first clause, where it is not cut short."""
    first, _, rest = text.partition(", ") if len(text) > 32 else (text, "", "")
    return box(first, "rule", note=rest)


def _are_its_wires(graph: "nx.Graph[Any]", wires: list[tuple[Any, Any]]) -> bool:
    """Whether a graph is just these bare wires, from "in" to "out"."""
    return (
        (graph.graph.get("source"), graph.graph.get("sink")) == ("in", "out")
        and graph.number_of_edges() == len(wires)
        and all(graph.has_edge(*wire) for wire in wires)
        and not any("block" in data for *_, data in graph.edges(data=True))
    )
