"""Laying a system out from left to right."""

import math

import networkx as nx

from relframe.engine.inventory import Inventory
from relframe.interfaces.component import Component
from relframe.interfaces.structure import Block, Structure, label
from relframe.reporting.layers import graph_pieces
from relframe.reporting.sketch import Sketch, box, framed, in_a_row, stacked, wrapped
from relframe.structures.composite import Composite
from relframe.structures.groups import Parallel, Series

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
    pieces = _pieces(system, depth, top=True)
    area = sum((piece.width + 3) * (piece.above + piece.below + 4) for piece in pieces)
    length = sum(piece.width + 3 for piece in pieces)
    return wrapped(pieces, length if length < 150 else max(120.0, 1.3 * math.sqrt(area)))


def _shown(children: tuple[Block, ...]) -> tuple[Block, ...]:
    """The children to draw: of many copies of one block, just two."""
    alike = len(children) > _MOST_ALIKE and all(child is children[0] for child in children)
    return children[:2] if alike else children


def _pieces(block: Block, depth: int, top: bool = False) -> list[Sketch]:
    """The block as sketches in series, between which a row may break."""
    if isinstance(block, Component):
        return [box(block.name, "tested" if block.test else "known", shared=block.shared)]
    children = tuple(block.children)
    if not children or not depth:
        note = f"{getattr(block, 'key', 'block')} of {len(children):,}" if children else ""
        return [box(label(block), "group" if children else "known", shared=block.shared, note=note)]
    pieces = _inside(block, children, depth - 1)
    # A frame cannot break across rows, so a long block goes without, unless it must be marked.
    short = sum(piece.width for piece in pieces) < 100
    if (block.shared or (block.name and short)) and not top:
        return [framed(in_a_row(pieces), label(block), block.shared)]
    return pieces


def _inside(block: Structure, children: tuple[Block, ...], depth: int) -> list[Sketch]:
    if isinstance(block, Composite):
        return _pieces(children[0], depth, top=True)
    shown = _shown(children)
    more = [box(f"+ {len(children) - 2:,} more", "group")] if shown is not children else []
    if isinstance(block, Series):
        return [piece for child in shown for piece in _pieces(child, depth)] + more
    graph = None if isinstance(block, Parallel) else block.graph()
    rules = [] if graph is None else list(nx.get_node_attributes(graph, "rule").values())
    if graph is None or (len(rules) == 1 and len(graph) == len(children) + 3):
        branches = stacked([in_a_row(_pieces(child, depth)) for child in shown] + more)
        return [in_a_row([branches, *(box(str(rule), "rule") for rule in rules)])]
    return graph_pieces(graph, lambda child: in_a_row(_pieces(child, depth)))
