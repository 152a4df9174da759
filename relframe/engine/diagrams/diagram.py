"""Decision diagrams as arrays, one pair for each level."""

from collections.abc import Sequence
from functools import cached_property
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import special

from relframe.engine.rules import Rule
from relframe.interfaces.survival import Survival
from relframe.support.limits import allowed_states, too_tangled
from relframe.support.numerics import Array, Indices, sums_at

Level: TypeAlias = tuple[Indices, Indices]
"""For each state, the state on the next level if this level's input works, and if it fails."""

_WORKS = np.array([[0.0], [1.0]])
_FAILS = _WORKS[::-1]
_SAMPLED = 32


class Diagram(Rule):
    """A reduced diagram. On every level, the first state has failed and the last one works."""

    def __init__(self, levels: list[Level], root: int) -> None:
        self.levels, self.root = levels, root
        self.widths = [len(high) for high, _ in levels]

    @property
    def calls(self) -> int:
        return len(self.levels)

    def survival(self, works: Array, fails: Array) -> Survival:
        # One side is computed. Its complement is precise unless that is small, and only then is a
        # second pass needed. On a long curve, a few cases tell which side to take for the rest.
        cases = works.shape[1]
        weak = np.zeros(cases, bool)
        if cases > 8 * _SAMPLED:
            few = self._chance(weak[::_SAMPLED], works[:, ::_SAMPLED], fails[:, ::_SAMPLED])
            weak = np.repeat(few > 0.5, _SAMPLED)[:cases]
        rare = self._chance(weak, works, fails)
        if (wrong := rare > 0.99).any():
            weak ^= wrong
            rare[wrong] = self._chance(weak[wrong], works[:, wrong], fails[:, wrong])
        usual = 1 - rare
        return Survival(np.where(weak, rare, usual), np.where(weak, usual, rare))

    def _chance(self, working: NDArray[np.bool_], works: Array, fails: Array) -> Array:
        """For each case the chance of failing, or where ``working`` is set, of working."""
        steps, rows, root = self._schedule
        result = np.empty(works.shape[1])
        # A batch that fits the processor's cache is quicker, unless its rows are too short.
        batch = min(max(1, 2**17 // rows, min(32, 2**21 // rows)), len(result) or 1)
        store = np.empty(2 * rows * batch)
        for start in range(0, len(result), batch):
            cases = slice(start, start + batch)
            values, spare = store[: 2 * rows * len(result[cases])].reshape(2, rows, -1)
            values[0], values[1] = ~working[cases], working[cases]
            for (sources, deciding), up, down in zip(
                steps, works[::-1, cases], fails[::-1, cases], strict=True
            ):
                values.take(sources, 0, spare[: len(sources)], "clip")  # "raise" would copy
                values, spare = spare, values
                low, high = values[:deciding], values[deciding : 2 * deciding]
                low *= down
                high *= up
                high += low
            result[cases] = values[root]
        return result

    @cached_property
    def _schedule(self) -> tuple[list[tuple[Indices, int]], int, int]:
        """The steps from the last level up, the most rows in one, and the row of the root.

        A step has the rows to take from the step before, and how many states depend on its input.
        The low rows of those come first, then their high rows, then the rows that just pass on.
        """
        steps, rows = [], np.arange(2)
        for level in reversed(self.levels):
            high, low = rows.take(level)
            order = (high == low).argsort(kind="stable")
            low = low[high != low]
            steps.append((np.concatenate([low, high[order]]), len(low)))
            rows = np.empty_like(order)
            rows[order] = np.arange(len(low), len(low) + len(order))
        return steps, max([2, *(len(sources) for sources, _ in steps)]), int(rows[self.root])

    def slopes(self, works: Array, fails: Array) -> Array:
        slopes = np.empty_like(works)
        batch = max(1, 2**22 // sum(self.widths))
        for start in range(0, works.shape[1], batch):
            cases = slice(start, start + batch)
            slopes[:, cases] = self._slopes(works[:, cases], fails[:, cases])
        return slopes

    def _slopes(self, works: Array, fails: Array) -> Array:
        cases = works.shape[1]
        # Differences are taken between chances of the rarer end, where they keep their digits.
        rare_failure = self._chance(np.zeros(cases, bool), works, fails) < 0.5
        values = [np.where(rare_failure, -_FAILS, _WORKS)]
        for level, up, down in zip(self.levels[:0:-1], works[:0:-1], fails[:0:-1], strict=True):
            values.append(_step(level, values[-1], up, down))
        reach: Array = np.zeros((self.widths[0], cases))
        reach[self.root] = 1.0
        slopes, columns = np.empty_like(works), np.arange(cases)
        for row, (high, low) in enumerate(self.levels):
            below = values.pop()
            slopes[row] = (reach * (below[high] - below[low])).sum(axis=0)
            targets = (np.concatenate([high, low])[:, None] * cases + columns).ravel()
            flows = np.concatenate([reach * works[row], reach * fails[row]]).ravel()
            reach = sums_at(targets, flows, below.size).reshape(below.shape)
        return slopes

    @cached_property
    def log_counts(self) -> Array:
        """For k = 0, 1, …, the logs of how many sets of k failed inputs work, and how many fail."""
        counts = np.stack([_WORKS, _FAILS], axis=-1)
        for high, low in reversed(self.levels):
            above = np.zeros((len(high), counts.shape[1] + 1, 2))
            above[:, :-1] = counts[high]
            above[:, 1:] += counts[low]
            counts = above
        return np.asarray(np.log(counts[self.root].T))


def _step(level: Level, below: Array, works: Array, fails: Array) -> Array:
    high, low = below.take(level[0], axis=0), below.take(level[1], axis=0)
    high *= works
    low *= fails
    high += low
    return high


@attrs.frozen
class LikeDiagram(Rule):
    """A diagram with copies of one input on all its levels.

    Its reliability is then a polynomial with positive coefficients, which is quicker for curves.
    """

    diagram: Diagram

    @property
    def calls(self) -> int:
        return self.diagram.calls

    def survival(self, works: Array, fails: Array) -> Survival:
        units = len(self.diagram.levels)
        fits = units <= 1000 and units * max(self.diagram.widths) <= 2**22
        if not (fits and works.shape[1] > 2 * units):
            return self.diagram.survival(*self._spread(works, fails))
        failed = np.arange(units + 1)[:, None]
        powers = special.xlogy(failed, fails) if not fails.all() else failed * np.log(fails)
        powers += (units - failed) * np.maximum(np.log(works), -750.0)
        counts = self.diagram.log_counts[:, :, None]
        return Survival(*np.minimum(np.exp(counts + powers).sum(axis=1), 1.0))

    def slopes(self, works: Array, fails: Array) -> Array:
        return np.asarray(self.diagram.slopes(*self._spread(works, fails)).sum(0, keepdims=True))

    def _spread(self, works: Array, fails: Array) -> tuple[Array, Array]:
        shape = (len(self.diagram.levels), works.shape[1])
        return np.broadcast_to(works, shape), np.broadcast_to(fails, shape)


def reduced(levels: Sequence[Level], final: Indices, root: int) -> tuple[Diagram, list[int]]:
    """Merge states that behave alike, and drop the levels that make no difference.

    ``final`` is 1 for the states below the last level that work, and 0 for the others. Returns
    the diagram and the numbers of the levels that it kept.
    """
    merged, width = final, 2
    kept: list[int] = []
    result: list[Level] = []
    known: dict[tuple[int, int, bytes], tuple[Level | None, Indices]] = {}
    for number in reversed(range(len(levels))):
        if len(merged) > 64:
            level, merged = _merge(levels[number], merged, width)
        else:  # a long, narrow graph repeats itself
            key = (id(levels[number]), width, merged.tobytes())
            if key not in known:
                known[key] = _merge(levels[number], merged, width)
            level, merged = known[key]
        if level is not None:
            kept.append(number)
            result.append(level)
            width = len(level[0])
    return Diagram(result[::-1], int(merged[root])), kept[::-1]


def _merge(level: Level, below: Indices, width: int) -> tuple[Level | None, Indices]:
    high, low = below[level[0]], below[level[1]]
    if level[0] is level[1] or (high == low).all():
        return None, high
    pairs, merged = distinct(np.concatenate([high * width + low, [0, width * width - 1]]))
    return (pairs // width, pairs % width), merged[:-2]


def distinct(values: Indices) -> tuple[Indices, Indices]:
    """The sorted distinct values, and the place of each value among them."""
    if len(values) > 200:
        return np.unique(values, return_inverse=True)
    found = np.array(sorted(set(values.tolist())))  # np.unique has a large fixed cost
    return found, found.searchsorted(values)


def vote(needed: int, units: int) -> Diagram:
    """The diagram of ``needed`` out of ``units``. It counts whichever settles the vote sooner."""
    fatal = units - needed + 1
    count = np.arange(min(needed, fatal) + 1)
    if len(count) * units > allowed_states():
        raise too_tangled()
    more = np.minimum(count + 1, count[-1])
    level, final = (
        ((more, count), count == needed) if needed <= fatal else ((count, more), count < fatal)
    )
    return reduced([level] * units, final.astype(np.intp), 0)[0]


def truth_table(outcomes: Sequence[int]) -> tuple[Diagram, list[int]]:
    """The diagram that works if ``outcomes[i]`` is 1, and the inputs that it kept.

    The bits of i, from the highest, tell which inputs work.
    """
    lows = [np.arange(0, 2 << level, 2) for level in range(len(outcomes).bit_length() - 1)]
    return reduced([(low + 1, low) for low in lows], np.array(outcomes), 0)
