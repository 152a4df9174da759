"""The law of any function of a few independent modules, by listing their joint outcomes."""

from collections.abc import Callable, Sequence

import numpy as np

from relframe.methods.buehler.laws import (
    Pullback,
    RankLaw,
    TooManyOutcomesError,
    grouped,
    masses,
    unmassed,
)
from relframe.numerics import Array, Indices, sums_at

Function = Callable[[Array], Array]
"""A module's rank from those of its parts: one row for each part, one column for each case."""


class Table(RankLaw):
    """Lists the outcomes of rank at most ``cap`` as a tree, with one level for each part.

    With ``total``, the law has only the one rank ``cap``. The last level then needs only the
    worst outcome that passes, so the part with the most ranks goes last.
    """

    def __init__(
        self,
        parts: Sequence[RankLaw],
        function: Function,
        cap: float,
        *,
        budget: int,
        total: bool,
        strict: bool,
    ) -> None:
        order = sorted(range(len(parts)), key=lambda place: len(parts[place].ranks))
        self.parts, self.total = [parts[place] for place in order], total
        self.levels: list[tuple[Indices, Indices]] = []
        points = np.array([[part.ranks[0]] for part in parts])
        for place in order:
            ranks = parts[place].ranks
            counts = _passing(function, points, place, ranks, cap)
            if total and place == order[-1]:
                self.levels.append((np.arange(len(counts)), counts - 1))
                break
            if counts.sum() > budget:
                raise TooManyOutcomesError
            parents = np.repeat(np.arange(len(counts)), counts)
            cells = np.arange(len(parents)) - (np.cumsum(counts) - counts)[parents]
            self.levels.append((parents, cells))
            points = points[:, parents]
            points[place] = ranks[cells]
        if total:
            self.ends, self.ranks = np.array([len(counts) - 1]), np.array([cap])
        else:
            ranks = function(points)
            rising = np.argsort(ranks, kind="stable")
            self.levels[-1] = (parents[rising], cells[rising])
            self.ends, self.ranks = grouped(ranks[rising], 2048, strict)
        self.rows = [row for part in parts for row in part.rows]
        self.size = sum(part.size for part in parts) + sum(len(cells) for _, cells in self.levels)

    def chances(self, hazards: Array) -> tuple[Array, Pullback]:
        laws = [part.chances(hazards) for part in self.parts]
        factors = [masses(chances) for chances, _ in laws]
        if self.total:
            factors[-1] = laws[-1][0]
        paths = [np.ones((1, hazards.shape[1]))]
        for (parents, cells), factor in zip(self.levels, factors, strict=True):
            paths.append(paths[-1].take(parents, axis=0) * factor.take(cells, axis=0))
        starts = np.append(0, self.ends[:-1] + 1)

        def pullback(weights: Array, gradient: Array) -> None:
            pull = np.repeat(np.cumsum(weights[::-1])[::-1], self.ends - starts + 1)
            for level in reversed(range(len(self.levels))):
                (parents, cells), factor = self.levels[level], factors[level][:, 0]
                above = paths[level][:, 0]
                own = sums_at(cells, pull * above[parents], len(factor))
                cumulative = self.total and level == len(self.levels) - 1
                laws[level][1](own if cumulative else unmassed(own), gradient)
                pull = sums_at(parents, pull * factor[cells], len(above))

        return np.cumsum(np.add.reduceat(paths[-1], starts), axis=0), pullback


def _passing(function: Function, points: Array, place: int, ranks: Array, cap: float) -> Indices:
    """For each point, how many of a part's ranks keep it within the cap: at least the first."""
    if points.shape[1] * len(ranks) <= 2000:
        trials = np.repeat(points, len(ranks), axis=1)
        trials[place] = np.tile(ranks, points.shape[1])
        passed = (function(trials) <= cap).reshape(-1, len(ranks))
        return np.asarray(np.maximum(passed.sum(axis=1), 1))
    good, bad = np.zeros(points.shape[1], np.intp), np.full(points.shape[1], len(ranks))
    while len(unsure := np.flatnonzero(bad - good > 1)):
        middle = (good[unsure] + bad[unsure]) // 2
        trials = points[:, unsure]
        trials[place] = ranks[middle]
        passed = function(trials) <= cap
        good[unsure[passed]], bad[unsure[~passed]] = middle[passed], middle[~passed]
    return good + 1
