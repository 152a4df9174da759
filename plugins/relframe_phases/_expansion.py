"""A mission as blocks in series, each on the clock of the phases that need it."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import attrs
from networkx.utils import UnionFind

import relframe as rf
from relframe_phases._blocks import label, member
from relframe_phases._hardware import Hardware, Piece, is_sealed
from relframe_phases._phase import LastNeeded, Phase, Timeline


@attrs.frozen(eq=False)
class _Same(rf.Composite):
    """Makes a block shared. ``place`` is what cut sets call it, if its name is not enough."""

    of: rf.Block
    place: Hashable = None

    def expand(self) -> rf.Block:
        return self.of

    def child_labels(self) -> Sequence[Hashable] | None:
        return None if self.place is None else [self.place]

    def assumptions(self) -> Sequence[str]:
        return ()


@attrs.frozen(eq=False)
class _Rebuilt(rf.Structure):
    """The ``original`` structure around other children."""

    original: rf.Structure
    inside: tuple[rf.Block, ...]

    @property
    def key(self) -> str:  # type: ignore[override]
        """What messages call it. It has no ``name``, since that still stands for the original."""
        return label(self.original)

    @property
    def children(self) -> tuple[rf.Block, ...]:
        return self.inside

    def evaluate(self, children: Sequence[rf.Survival]) -> rf.Survival:
        return self.original.evaluate(children)

    def logic(self) -> Any:
        """A class that changes ``evaluate`` does not inherit its base's logic."""
        members = map(vars, type(self.original).__mro__)
        nearest = next(own for own in members if "logic" in own or "evaluate" in own)
        return member(self.original, "logic")() if "logic" in nearest else None

    def child_labels(self) -> Any:
        return member(self.original, "child_labels")()

    def refusal(self) -> Any:
        return member(self.original, "refusal")()

    def assumptions(self) -> Any:
        return member(self.original, "assumptions")()


class _Need(NamedTuple):
    """Pieces in series, which the phases at these indices need."""

    pieces: list[Piece]
    indices: tuple[int, ...]


class Expansion:
    """What the first ``count`` phases need, in groups that share no hardware with each other."""

    def __init__(self, phases: Sequence[Phase], hardware: Hardware, count: int) -> None:
        self._phases, self._hardware, self._timeline = phases, hardware, Timeline(phases)
        needed: dict[Piece, dict[int, None]] = defaultdict(dict)
        for index, top in enumerate(hardware.tops[:count]):
            for piece in _in_series(top):
                needed[piece][index] = None
        self._groups = list(_groups({piece: tuple(own) for piece, own in needed.items()}))
        self._uses = Counter(p for group in self._groups for need in group for p in need.pieces)
        self._places: dict[Piece, Hashable] = {}
        for piece in hardware.pieces:
            if isinstance(piece.block, rf.Structure) and self._uses[piece]:
                self._uses.update([] if is_sealed(piece.block) else piece.children)
                labels = member(piece.block, "child_labels")() or ()
                self._places = dict(zip(piece.children, labels, strict=False)) | self._places

    def block(self) -> rf.Structure:
        """Its shared blocks are new each time, so they belong to one mention of the mission."""
        built: dict[Piece, rf.Block] = {}
        # A numbered unit may take the place of a piece that comes before it.
        built |= {piece: piece.block for piece in self._hardware.pieces if piece.block.shared}
        for piece in reversed(self._hardware.pieces):
            if self._uses[piece] and piece not in built:
                built[piece] = self._built(piece, built)
        return rf.Series([self._chain(group, built) for group in self._groups])

    def _built(self, piece: Piece, built: dict[Piece, rf.Block]) -> rf.Block:
        block = piece.block
        if isinstance(block, rf.Structure) and not is_sealed(block):
            inside = tuple(built[child] for child in piece.children)
            if any(new is not old for new, old in zip(inside, block.children, strict=True)):
                block = _Rebuilt(block, inside)
        if self._uses[piece] == 1 and piece.name is None:
            return block
        place = piece.name or self._places.get(piece)
        return _Same(block, place, shared=True)

    def _chain(self, group: list[_Need], built: dict[Piece, rf.Block]) -> rf.Block:
        """A phase counts once it has begun, and a later one only if the earlier ones have."""
        later: list[rf.Block] = []
        ordered = sorted(group, key=lambda need: -need.indices[0])
        for first, needs in groupby(ordered, key=lambda need: need.indices[0]):
            blocks = [self._clocked(need, built) for need in needs]
            later = [rf.Clocked(_series([*blocks, *later]), since=self._timeline.since(first))]
        return later[0]

    def _clocked(self, need: _Need, built: dict[Piece, rf.Block]) -> rf.Block:
        first, last, timeline = need.indices[0], need.indices[-1], self._timeline
        unbroken = last - first + 1 == len(need.indices)
        return rf.Clocked(
            _series([built[piece] for piece in need.pieces]),
            age=timeline if unbroken else LastNeeded(timeline, need.indices),
            until=timeline.until(last),
            when=f"by the end of {self._phases[last].name}",
        )


def _series(blocks: list[rf.Block]) -> rf.Block:
    return blocks[0] if len(blocks) == 1 else rf.Series(blocks)


def _in_series(top: Piece) -> Iterator[Piece]:
    waiting = [top]
    while waiting:
        piece = waiting.pop()
        if type(piece.block) is rf.Series and not piece.block.shared:
            waiting += piece.children[::-1]
        else:
            yield piece


def _groups(needed: dict[Piece, tuple[int, ...]]) -> Iterator[list[_Need]]:
    """A piece that several phases in a row need has only to work at the end of the last one."""
    linked: UnionFind[Hashable] = UnionFind(needed)
    tied = set()
    for top in needed:
        seen, waiting = {top}, [top]
        while waiting:
            waiting += (new := set(waiting.pop().children) - seen)
            seen |= new
        causes = {p.block.name for p in seen if getattr(p.block, "common_cause", None)}
        linked.union(*seen, *causes)
        # What may be needed outside the mission too has to be split into spans, if it can be.
        dynamic = any(isinstance(piece.block, rf.Dynamic) for piece in seen)
        if not dynamic and (causes or any(piece.block.shared for piece in seen)):
            tied.add(top)
    sizes = Counter(linked[piece] for piece in needed)
    groups: dict[Hashable, dict[tuple[int, ...], list[Piece]]] = defaultdict(dict)
    for piece, indices in needed.items():
        if sizes[linked[piece]] == 1 and piece not in tied:
            groups[indices].setdefault(indices, []).append(piece)
            continue
        for _, run in groupby(enumerate(indices), key=lambda pair: pair[1] - pair[0]):
            groups[linked[piece]].setdefault(tuple(index for _, index in run), []).append(piece)
    for group in groups.values():
        yield [_Need(pieces, indices) for indices, pieces in group.items()]
