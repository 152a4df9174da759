"""Minimal cut sets and path sets, produced lazily from a decision diagram."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from relframe.engine.bdd import FALSE, TRUE, Bdd
from relframe.engine.compiler import Place, instantiate
from relframe.engine.inventory import Inventory
from relframe.engine.rules import Opaque
from relframe.engine.sharing import is_static
from relframe.interfaces.component import Component
from relframe.interfaces.logic import Gate, Kind, bottom_up
from relframe.interfaces.structure import Block, Structure, label
from relframe.structures.block_graph import BlockGraph

_MOST_PROBED = 16


def cut_sets(system: Block) -> Iterator[frozenset[str]]:
    """The minimal sets of units whose failure fails the system, smallest first.

    A unit goes by its component's name. Where several share that, each goes by its node in a
    graph, or has ``#1``, ``#2``, … added. A block whose state is not just a matter of which units
    work, such as a standby group, is one unit. So is a structure of more than 16 children that is
    known only by its formula.
    """
    return _minimal_sets(system, cuts=True)


def path_sets(system: Block) -> Iterator[frozenset[str]]:
    """The minimal sets of units that alone keep the system working. See ``cut_sets``."""
    return _minimal_sets(system, cuts=False)


def _minimal_sets(system: Block, *, cuts: bool) -> Iterator[frozenset[str]]:
    bdd, top, names = _Logic(Inventory(system)).build()
    family = _Family(bdd, top, cuts)
    return (frozenset(names[level] for level in levels) for levels in family)


class _Logic:
    """The whole system as one Boolean function of its physical units."""

    def __init__(self, inventory: Inventory) -> None:
        self._inventory = inventory
        self._units: list[tuple[Block, Place]] = []
        self._tables = {
            id(structure): _truth_table(structure)
            for structure in inventory.structures
            if structure._logic().kind is Kind.OPAQUE
        }

    def build(self) -> tuple[Bdd, int, list[str]]:
        root, bdd = instantiate(self._inventory, self._number), Bdd()
        function: dict[Gate | int, int] = {}
        units: list[int] = []
        terms: Iterator[Gate | int] = bottom_up(root, _terms)
        for term in terms:
            if isinstance(term, int):
                units.append(term)
                function[term] = bdd.variable()
                continue
            inputs = [function[below] for below in term.inputs]
            if term.kind is Kind.OPAQUE:
                function[term] = bdd.table(inputs, self._tables[id(term.detail)])
            else:
                function[term] = bdd.gate(term.kind, inputs, term.detail)
        names = _names(self._units)
        return bdd, function[root], [names[unit] for unit in units]

    def _number(self, block: Block, place: Place) -> int | None:
        if not isinstance(block, Component) and self._tables.get(id(block), True):
            return None
        self._units.append((block, place))
        return len(self._units) - 1


def _names(units: list[tuple[Block, Place]]) -> list[str]:
    names = [label(block) for block, _ in units]
    graphs = {id(p[0]): p[0] for _, p in units if p and isinstance(p[0], BlockGraph)}
    nodes = {key: graph._places() for key, graph in graphs.items()}
    totals = Counter(names)
    for unit, (_, place) in enumerate(units):
        if totals[names[unit]] > 1 and place and id(place[0]) in nodes:
            names[unit] = str(nodes[id(place[0])][place[1]])
    totals, counts = Counter(names), Counter[str]()
    for unit, name in enumerate(names):
        counts[name] += 1
        names[unit] = f"{name}#{counts[name]}" if totals[name] > 1 else name
    return names


def _terms(term: Gate | int) -> list[Gate | int]:
    return term.inputs if isinstance(term, Gate) else []


def _truth_table(structure: Structure) -> list[int]:
    """Whether it works in each state of its children, or nothing if that does not settle it."""
    count = len(structure.children)
    if not 0 < count <= _MOST_PROBED or not is_static(structure, list(range(count))):
        return []
    states = (np.arange(2**count) >> np.arange(count)[:, None] & 1).astype(float)
    with np.errstate(all="ignore"):
        works = Opaque(structure, tuple(range(count))).survival(states, 1 - states).reliability
    return works.round().astype(int).tolist() if np.allclose(works, works.round()) else []


class _Family:
    """The minimal solutions of a monotone function, as a zero-suppressed diagram.

    A set without the top unit is minimal if it is so for the function without that unit. A set
    with it is minimal if the rest is minimal given the unit, and is no solution without it.
    """

    def __init__(self, bdd: Bdd, top: int, cuts: bool) -> None:
        self._sets = Bdd()  # here FALSE is no set at all, and TRUE is the empty set alone
        self._differences: dict[tuple[int, int], int] = {}
        chosen, spared = (bdd.low, bdd.high) if cuts else (bdd.high, bdd.low)
        minimal = {FALSE: int(cuts), TRUE: int(not cuts)}
        for node in bottom_up(top, lambda node: (chosen[node], spared[node])):
            if node not in minimal:
                without = minimal[spared[node]]
                rest = self._difference(minimal[chosen[node]], without)
                minimal[node] = self._node(bdd.level[node], rest, without)
        self._top = minimal[top]

    def __iter__(self) -> Iterator[list[int]]:
        sets = self._sets
        sizes = {FALSE: 0, TRUE: 1}  # bit k is set if a node has a set of k units
        for node in bottom_up(self._top, lambda node: (sets.high[node], sets.low[node])):
            sizes.setdefault(node, sizes[sets.high[node]] << 1 | sizes[sets.low[node]])
        for size in range(sizes[self._top].bit_length()):
            chosen: list[int] = []
            stack = [(self._top, 0)]
            while stack:
                node, depth = stack.pop()
                del chosen[depth:]
                while sizes[node] >> size - len(chosen) & 1 if len(chosen) <= size else False:
                    if node == TRUE:
                        yield chosen
                        break
                    stack.append((sets.low[node], len(chosen)))
                    chosen.append(sets.level[node])
                    node = sets.high[node]

    def _node(self, level: int, having: int, lacking: int) -> int:
        return lacking if having == FALSE else self._sets.node(level, having, lacking)

    def _difference(self, first: int, second: int) -> int:
        """The sets of one family that are not in another."""
        level, high, low, done = (
            self._sets.level,
            self._sets.high,
            self._sets.low,
            self._differences,
        )

        def halves(pair: tuple[int, int]) -> list[tuple[int, int]]:
            kept, removed = pair
            if pair in done or FALSE in pair or kept == removed:
                return []
            if level[kept] > level[removed]:
                return [(FALSE, FALSE), (kept, low[removed])]
            if level[kept] < level[removed]:
                return [(high[kept], FALSE), (low[kept], removed)]
            return [(high[kept], high[removed]), (low[kept], low[removed])]

        for pair in bottom_up((first, second), halves):
            if below := halves(pair):
                done[pair] = self._node(level[pair[0]], done[below[0]], done[below[1]])
            else:
                done.setdefault(pair, FALSE if pair[0] == pair[1] else pair[0])
        return done[first, second]
