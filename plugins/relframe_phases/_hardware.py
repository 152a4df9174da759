"""Which of the blocks that the phases mention are the same physical thing."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations

import attrs
import networkx as nx

import relframe as rf
from relframe_phases._blocks import label, member
from relframe_phases._phase import Phase

_MOST_UNITS = 200_000
_VOTES = (rf.Series, rf.Parallel, rf.KOutOfN)  # in these, all the children have the same role


@attrs.define(eq=False)
class Piece:
    """One physical block, with the indices of the ``phases`` that mention it.

    It is ``fixed`` if it lies in a block that cannot be rebuilt around other children, and
    ``numbered`` if it is or lies in a ``Unit``. One that ``is_phase`` only holds a phase's block.
    """

    block: rf.Block
    phases: set[int]
    fixed: bool = False
    numbered: bool = False
    is_phase: bool = False
    name: str | None = None
    children: list["Piece"] = attrs.Factory(list)


@attrs.frozen(eq=False)
class _Site:
    """The positions at which one parent mentions one block."""

    parent: Piece
    positions: list[int]


def kind_of(block: rf.Block) -> Hashable:
    if isinstance(block, rf.Unit):
        return kind_of(block.of), block.number
    return block.name if isinstance(block, rf.Component) else id(block)


def is_sealed(block: rf.Block) -> bool:
    """Whether a structure must be kept as the object that it is."""
    return isinstance(block, rf.Structure) and (
        block.shared
        or isinstance(block, rf.Dynamic | rf.Composite | rf.Clocked)
        or member(block, "whole_test")() is not None
    )


class Hardware:
    """``tops`` has the piece that each phase needs, and ``pieces`` all of them, outermost first."""

    def __init__(self, phases: Sequence[Phase]) -> None:
        self._phases = phases
        self._blocks: dict[Hashable, rf.Block] = {}
        self._children: dict[Hashable, Sequence[rf.Block]] = {}
        self._sites: dict[Hashable, list[_Site]] = defaultdict(list)
        self.pieces: list[Piece] = []
        order = list(nx.topological_sort(self._kinds()))
        holders = [Piece(phase.of, {index}, is_phase=True) for index, phase in enumerate(phases)]
        for holder in holders:
            self._open(holder, [holder.block])
        for kind in order:
            for piece in self._identified(self._blocks[kind], self._sites[kind]):
                self.pieces.append(piece)
                self._open(piece, self._children[kind])
            if len(self.pieces) > _MOST_UNITS:
                raise rf.TooLargeError(
                    f"the mission has more blocks and units than the limit of {_MOST_UNITS:,}. Put "
                    "what every phase needs in series with the mission"
                )
        self._merge_equal_groups([*holders, *self.pieces])
        self.tops = [holder.children[0] for holder in holders]

    def _merge_equal_groups(self, pieces: list[Piece]) -> None:
        """Groups that ask the same of the same units are one, however often they were written."""
        first: dict[Hashable, Piece] = {}
        merged: dict[Piece, Piece] = {}
        for piece in reversed(pieces):
            piece.children = [merged.get(child, child) for child in piece.children]
            block = piece.block
            if type(block) in _VOTES and not (block.shared or piece.is_phase):
                need = (id(type(block)), getattr(block, "k", 0), *sorted(map(id, piece.children)))
                merged[piece] = first.setdefault(need, piece)

    def _kinds(self) -> "nx.DiGraph[Hashable]":
        """A graph from each distinct block to those in it."""
        graph: nx.DiGraph[Hashable] = nx.DiGraph()
        waiting = [phase.of for phase in self._phases]
        while waiting:
            block = waiting.pop()
            first = self._blocks.setdefault(kind := kind_of(block), block)
            if isinstance(block, rf.Component) and first is not block and first != block:
                raise rf.RelframeError(
                    f"two different components are named {block.name!r}. Rename one, or use the "
                    "same Component for both"
                )
            if kind not in self._children:
                children = tuple(block.children) if isinstance(block, rf.Structure) else ()
                self._children[kind] = children
                graph.add_node(kind)
                graph.add_edges_from((kind, kind_of(child)) for child in children)
                waiting += {id(child): child for child in children}.values()
        return graph

    def _open(self, piece: Piece, children: Sequence[rf.Block]) -> None:
        positions = defaultdict(list)
        for position, child in enumerate(children):
            positions[kind_of(child)].append(position)
        piece.children = [piece] * len(children)  # until each has been identified
        for kind, own in positions.items():
            self._sites[kind].append(_Site(piece, own))

    def _identified(self, block: rf.Block, sites: list[_Site]) -> Iterator[Piece]:
        """The physical units of one block, each put in all the places that mention it."""
        if block.shared:
            yield _placed(block, [(site, at) for site in sites for at in site.positions])
            return
        numbered = {unit.number: site for site in sites if (unit := _unit_around(site))}
        plain = [site for site in sites if not _unit_around(site)]
        if plain and (numbered or not _are_distinct(plain)):
            self._check_alike(block, plain, numbered)
            for number, positions in enumerate(zip(*(s.positions for s in plain), strict=True), 1):
                places = list(zip(plain, positions, strict=True))
                if number in numbered:
                    _put(numbered[number].parent, places)
                else:
                    yield _placed(block, places, f"{label(block)}#{number}" if numbered else None)
            sites = list(numbered.values())
        yield from (_placed(block, [(site, at)]) for site in sites for at in site.positions)

    def _check_alike(self, block: rf.Block, plain: list[_Site], numbered: dict[int, _Site]) -> None:
        """Refuse, unless each phase mentions the block once or as one group of the same size."""
        name, size = label(block), len(plain[0].positions)
        groups = [{i for site in numbered.values() for i in site.parent.phases}]
        groups += [site.parent.phases for site in plain]
        names = ", ".join(repr(self._phases[i].name) for i in sorted(set().union(*groups)))
        if (
            sum(map(len, groups)) > len(set().union(*groups))
            or any(len(site.positions) != size for site in plain)
            or max(numbered, default=0) > size
            or (size > 1 and not all(isinstance(site.parent.block, _VOTES) for site in plain))
        ):
            raise rf.RelframeError(
                f"it is not clear which units of {name!r} are the same in the phases {names}. "
                f'Number all its mentions, as "{name}#1", "{name}#2" and so on. In Python that is '
                "relframe.Unit(block, 1)"
            )
        for site in plain:
            if _is_fixed(site):
                raise rf.RelframeError(
                    f"{name!r} is in the phases {names}, once within {label(site.parent.block)!r}, "
                    "whose units cannot be matched with those elsewhere. Name one block in all "
                    f'those phases, or number the units, as "{name}#1"'
                )


def _is_fixed(site: _Site) -> bool:
    parent = site.parent
    return not parent.is_phase and (parent.fixed or is_sealed(parent.block))


def _unit_around(site: _Site) -> rf.Unit | None:
    block = site.parent.block
    return block if isinstance(block, rf.Unit) and not site.parent.is_phase else None


def _are_distinct(sites: list[_Site]) -> bool:
    """Whether any two stand together in some phase, or both lie in units that have numbers."""
    each = {(frozenset(site.parent.phases), site.parent.numbered) for site in sites}
    return all(a[0] & b[0] or (a[1] and b[1]) for a, b in combinations(each, 2))


def _placed(block: rf.Block, places: list[tuple[_Site, int]], name: str | None = None) -> Piece:
    fixed = any(_is_fixed(site) for site, _ in places)
    numbered = isinstance(block, rf.Unit) or all(site.parent.numbered for site, _ in places)
    piece = Piece(block, set(), fixed, numbered, name=name)
    _put(piece, places)
    return piece


def _put(piece: Piece, places: list[tuple[_Site, int]]) -> None:
    for site, position in places:
        site.parent.children[position] = piece
        piece.phases |= site.parent.phases
