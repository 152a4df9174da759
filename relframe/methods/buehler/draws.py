"""The chance of a good outcome by simulation, where there are too many to list."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from relframe.methods.buehler.ranking import Ranking
from relframe.methods.search.settings import REACH
from relframe.support.numerics import Array, Indices, ragged

RISK = 1e-3  # the share of α that is spent on the chance that the draws are unlucky

Uniforms = Callable[[int, int], Array]
"""For the test in a given place among those in play, so many numbers between 0 and 1."""

_CELLS = 2**21  # the most numbers in one working array
_COARSE = 4  # a window of likely cells ends at a multiple of this
_EVEN = 24  # tests past this many get plain random numbers in a search too


def independent(place: int, count: int) -> Array:
    """Independent uniform numbers, the same ones in every run."""
    return np.random.default_rng([place, 1]).random(count)


def spread(place: int, count: int) -> Array:
    """Numbers spread more evenly than chance would. They only guide the search."""
    if place < _EVEN:
        return np.asarray(_sobol(count)[place])
    return np.random.default_rng([place, 2]).random(count)


@lru_cache(maxsize=8)
def _sobol(count: int) -> Array:
    from scipy.stats import qmc

    points = (qmc.Sobol(_EVEN, scramble=False).random(count).T * count).astype(np.intp)
    shifts = np.random.default_rng(0).integers(count, size=(_EVEN, 1))
    return np.asarray(((points ^ shifts) + 0.5) / count)


def least_count(draws: int, level: float) -> int:
    """A count that is missed with a chance below ε, if each draw counts with chance level − ε."""
    risk = RISK * level
    chances = special.bdtr(np.arange(int(level * draws) + 2), draws, level - risk)
    return int(np.searchsorted(chances, risk))


class Draws:
    """Turns uniform numbers into outcomes, by each test's own distribution function.

    A draw ``counts`` if it is good; for an upper end, if it is not. With the same numbers, a draw
    that is not good at some hazards is not good at any higher ones.
    """

    def __init__(self, ranking: Ranking, level: float) -> None:
        self.ranking, self._rare = ranking, 1e-3 * min(level, 0.1)
        # A test stays at its best result at no hazard, unless it has false alarms.
        first = np.zeros(1, np.intp), np.zeros(1)
        self._false_alarms = np.array([each.below(*first)[0] < 1 for each in ranking.ladders])
        self._windows: dict[int, Array] = {}
        self._salts = np.random.default_rng(0).integers(2**63, size=len(ranking.ladders))

    def edge(
        self, rays: Array, uniforms: Uniforms, draws: int, needed: int, stride: float, fine: float
    ) -> Array:
        """For each column of hazards, the multiple of it just past which too few draws count.

        The first step is ``stride``, and the last at most ``fine``, in the log of that multiple.
        """
        logs, widths = np.zeros(rays.shape[1]), np.count_nonzero(rays, axis=0)
        left = np.argsort(-widths, kind="stable")
        extra = self._false_alarms.sum() + len(self.ranking.problem.blocks)
        while len(left):
            alike = int(np.count_nonzero(2 * widths[left] >= widths[left[0]]))
            size = max(draws * int(widths[left[0]] + extra), len(rays))
            some, left = np.split(left, [min(alike, max(_CELLS // size, 1))])
            # For an upper end, so many draws must not be good.
            least = draws - needed + 1 if self.ranking.upper else needed
            logs[some] = self._bisect(rays[:, some], uniforms, draws, least, stride, fine)
        return np.exp(logs)

    def sample(self, hazards: Array, draws: int) -> tuple[Indices, Indices, Array]:
        """At one point: the tests in play, the distinct outcomes that count, and their shares."""
        seen = self.ranking.problem.evidence_hazards(hazards[:, None])
        rows, ray = self._in_play(seen), np.zeros(draws, np.intp)
        numbers = np.array([spread(place, draws) for place in range(len(rows))])
        cells = self._cells(seen, rows, ray, numbers)
        firsts, copies = self._distinct(rows, cells)
        kept = self.ranking.good(rows, cells[:, firsts]) != self.ranking.upper
        return rows[:, 0], cells[:, firsts[kept]], np.bincount(copies)[kept] / draws

    def _bisect(
        self, rays: Array, uniforms: Uniforms, draws: int, least: int, stride: float, fine: float
    ) -> Array:
        """Where fewer than ``least`` draws are good. Each step settles about half of them."""
        problem, count = self.ranking.problem, rays.shape[1]
        rows = self._in_play(problem.evidence_hazards(rays))
        table = np.array([uniforms(place, draws) for place in range(len(rows))])
        ray, draw = np.divmod(np.arange(count * draws), draws)
        low, high = np.full(count, -np.inf), np.full(count, np.inf)
        # A first step just inside the set settles all the draws but the few that count.
        logs = np.full(count, (stride if self.ranking.upper else -stride) / 2)
        settled, going = np.zeros(count, np.intp), np.ones(count, bool)
        while going.any():
            hazards = problem.evidence_hazards(rays * np.exp(logs))
            cells = self._cells(hazards, rows, ray, table[:, draw])
            good = self._good(rows[:, ray], cells)
            found = np.bincount(ray[good], minlength=count)
            enough = settled + found >= least
            low, high = np.where(going & enough, logs, low), np.where(going & ~enough, logs, high)
            settled += np.where(enough, 0, found)
            going = (high - low > fine) & (low < REACH) & (high > -REACH)
            open_ = (good == enough[ray]) & going[ray]
            ray, draw = ray[open_], draw[open_]
            outward = np.clip(logs + np.where(enough, stride, -stride), -REACH, REACH)
            logs = np.where(np.isinf(high - low), outward, (low + high) / 2)
            stride *= 2
        if self.ranking.upper:
            return np.where(np.isinf(high), np.inf, np.maximum(low, -REACH))
        return np.asarray(np.minimum(high, REACH))

    def _in_play(self, hazards: Array) -> Indices:
        """For each column, the tests that may do worse than their best, likeliest first."""
        with np.errstate(over="ignore"):
            sizes = hazards / self.ranking.units[:, None]
        sizes[self._false_alarms] += 1e-300
        sizes[len(self.ranking.problem.tests) :] += 1e-300
        order = np.argsort(-sizes, axis=0, kind="stable")
        return order[: max(int(np.count_nonzero(sizes, axis=0).max()), 1)]

    def _cells(self, hazards: Array, rows: Indices, ray: Indices, numbers: Array) -> Indices:
        """The cell that each number gives, for the test in its row at the hazards of its ray."""
        tests, own = rows.ravel(), np.take_along_axis(hazards, rows, axis=0).ravel()
        wanted = np.tile(np.bincount(ray, minlength=rows.shape[1]) > 0, len(rows))
        wanted &= (own > 0) | self._false_alarms[tests]
        firsts, counts, ends = np.zeros((3, len(tests)), np.intp)
        keys = [np.zeros(0)]
        for test in np.unique(tests[wanted]).tolist():
            mine, ladder = np.flatnonzero(wanted & (tests == test)), self.ranking.ladders[test]
            first, last = self._window(test, own[mine])
            firsts[mine], counts[mine], ends[mine] = first, last - first + 1, len(ladder.ends)
            which, steps = ragged(counts[mine])
            keys.append(2.0 * mine[which] + ladder.below(first[which] + steps, own[mine[which]]))
        # All the distribution functions stand in one rising array, each shifted by its place.
        rising = np.sort(np.concatenate(keys))
        places = np.arange(len(rows))[:, None] * rows.shape[1] + ray
        before = (np.cumsum(counts) - counts)[places]
        steps = rising.searchsorted(2.0 * places + numbers) - before
        # A number that falls outside the likely cells goes to the safe end of the ladder.
        outside, safe = (counts[places], ends[places]) if self.ranking.upper else (0, 0)
        return np.asarray(np.where(steps == outside, safe, firsts[places] + steps))

    def _window(self, test: int, hazards: Array) -> tuple[Indices, Indices]:
        """The first and last of the cells that hold nearly all the chance at each hazard."""
        ladder = self.ranking.ladders[test]
        final = np.full(len(hazards), len(ladder.ends) - 1)
        if len(ladder.ends) <= 16 or self._false_alarms[test]:
            return 0 * final, final
        if test not in self._windows:
            levels = (1 - self._rare, self._rare**2 if ladder.upper else self._rare)
            limits = [ladder.outcomes.hazard_limits(ladder.ends[::_COARSE], p) for p in levels]
            self._windows[test] = np.maximum.accumulate(limits, axis=1)
        first, last = (_COARSE * limits.searchsorted(hazards) for limits in self._windows[test])
        return np.clip(first - _COARSE, 0, final - 1), np.minimum(last, final)

    def _good(self, rows: Indices, cells: Indices) -> NDArray[np.bool_]:
        firsts, copies = self._distinct(rows, cells)
        good, in_order = np.empty(len(copies), bool), np.sort(firsts)
        good[in_order] = self.ranking.good(rows[:, in_order], cells[:, in_order])
        return good[firsts][copies]

    def _distinct(self, rows: Indices, cells: Indices) -> tuple[Indices, Indices]:
        """By a 64-bit hash, one of each outcome and the place of each among those."""
        return np.unique((self._salts[rows] * cells).sum(axis=0), True, True)[1:]
