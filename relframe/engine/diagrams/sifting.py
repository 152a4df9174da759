"""Shrinking a diagram by moving each of its levels to its best place: Rudell's sifting."""

import numpy as np

from relframe.engine.diagrams.diagram import Diagram, Level, distinct

_SMALL = 50  # states, below which there is little to gain
_GROWTH = 1.1  # a level stops moving once the diagram is this much larger than at its best
_SWAP = 300  # the fixed cost of a swap, in states
_EFFORT = 20_000_000  # states handled in all: a second or two


def sifted(diagram: Diagram, inputs: list[int]) -> tuple[Diagram, list[int]]:
    """The same function in a diagram that is no larger, and the new order of its ``inputs``."""
    sifter = _Sifter(diagram)
    before = np.inf
    while _SMALL < sifter.size < 0.8 * before:
        before = sifter.size
        widths = {number: len(high) for number, (high, _) in sifter.numbered_levels()}
        for number in sorted(widths, key=widths.__getitem__, reverse=True):
            if sifter.effort < _EFFORT:
                sifter.sift(number)
    return Diagram(sifter.levels, diagram.root), [inputs[number] for number in sifter.order]


class _Sifter:
    def __init__(self, diagram: Diagram) -> None:
        self.levels, self.order = diagram.levels, list(range(len(diagram.levels)))
        self.size, self.effort = sum(diagram.widths), 0

    def numbered_levels(self) -> "zip[tuple[int, Level]]":
        return zip(self.order, self.levels, strict=True)

    def sift(self, number: int) -> None:
        """Try one level lower and higher, and leave it where the diagram is smallest."""
        start = best = self.order.index(number)
        original, original_size = self.levels, self.size
        self.effort += len(original)
        for path in (range(start + 1, len(original)), range(start - 1, -1, -1)):
            levels, size = list(original), original_size
            for place in path:
                upper = place - 1 if place > start else place
                width = len(levels[upper + 1][0])
                levels[upper : upper + 2] = _swapped(levels[upper], levels[upper + 1])
                size += len(levels[upper + 1][0]) - width
                self.effort += _SWAP + width
                if size < self.size:
                    self.levels, self.size, best = list(levels), size, place
                if size > _GROWTH * self.size or self.effort > _EFFORT:
                    break
        self.order.insert(best, self.order.pop(start))


def _swapped(upper: Level, lower: Level) -> tuple[Level, Level]:
    """Two neighbouring levels that decide the same, with their inputs taken in the other order."""
    (high, low), count = upper, len(upper[0])
    width = int(lower[0][-1]) + 1  # the last state works, and leads to the last state
    pairs, places = distinct(np.concatenate([side[high] * width + side[low] for side in lower]))
    return (places[:count], places[count:]), (pairs // width, pairs % width)
