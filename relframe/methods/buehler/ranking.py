"""Which outcomes rank as well as the one seen."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from relframe.interfaces.outcomes import Outcomes
from relframe.methods.buehler.ladders import Ladder, cell_ends
from relframe.methods.buehler.scores import MEDIAN, Scores
from relframe.support.numerics import Array, Indices, crossing, log_ratio

MOST_CELLS = 2048
_TIE = 1e-9  # ranks this close count as equal, since rounding may have parted them
_DEAD = 700.0  # the hazard at which a reliability is no longer a number above 0
_BATCH = 2**20


class Ranking:
    """Ranks an outcome by the system's hazard with each component at its score.

    A life is ranked by the life at the scores, which is to rank by the hazard at that time.
    An outcome is ``good`` if it ranks as well as the one seen; for an upper end, strictly better.
    So the confidence set is where good outcomes have a chance of α or more; for an upper end,
    where the others have.
    """

    def __init__(self, scores: Scores, most: int) -> None:
        self.scores, self.problem, self.upper = scores, scores.problem, scores.upper
        self.units = scores.units(MEDIAN)
        # Were a test to ignore the upper end, its score would only be noise there.
        self._idle = np.array([self.upper and _one_sided(each) for each in scores.outcomes])
        best = np.array(
            [scores.of_rungs(row, np.zeros(1, np.intp))[0] for row in range(len(self._idle))]
        )
        seen = np.where(self._idle, best, scores.seen)
        self._shown, level = scores.asked.ranking(scores.of_parts(seen[:, None])[:, 0])
        first, own = self._rank(np.column_stack([best, seen]))
        levels = [own, *([] if level is None else [level])]
        if self.upper:
            self._threshold = min(*levels, _DEAD) * (1 - _TIE) - 1e-300
        else:
            self._threshold = max(levels) * (1 + _TIE) if max(levels) < _DEAD else np.inf
        # Then every hazard is in the set, and there is nothing to list or draw.
        self.trivial = bool(first > self._threshold or self._threshold == np.inf)
        self.ladders = [] if self.trivial else self._ladders(best, self._threshold - first, most)
        self._table = np.concatenate([[], *(ladder.scores for ladder in self.ladders)])
        self._firsts = np.cumsum([0, *(len(ladder.scores) for ladder in self.ladders)])[:-1]

    def good(self, rows: Indices, cells: Indices) -> NDArray[np.bool_]:
        """For each column of ``cells``, of the tests in ``rows``, with the rest at their best.

        ``rows`` has one column for all, or one for each.
        """
        rows, count = np.broadcast_to(rows, cells.shape), cells.shape[1]
        good, batch = np.empty(count, bool), max(_BATCH // len(self.ladders), 1)
        for start in range(0, count, batch):
            some = slice(start, start + batch)
            places = np.arange(len(good[some]))
            scores = np.repeat(self._table[self._firsts, None], len(places), axis=1)
            scores[rows[:, some], places] = self._table[
                self._firsts[rows[:, some]] + cells[:, some]
            ]
            good[some] = self._rank(scores) <= self._threshold
        return good

    def _rank(self, scores: Array) -> Array:
        return self._shown.rank(self.scores.of_parts(scores))

    def _ladders(self, best: Array, spare: float, most: int) -> list[Ladder]:
        scores, count = self.scores, len(self.problem.tests)
        scales = np.append(self._shown.scales[:count], np.ones(len(best) - count)).clip(1e-300)
        # Scores below the floor move the rank too little to be worth telling apart.
        floors = spare / 1024 / scores.asked.curves.system.inventory.units / scales
        ladders = []
        for row, (outcomes, cap) in enumerate(zip(scores.outcomes, self._caps(best), strict=True)):
            score = partial(scores.of_rungs, row)
            if self._idle[row]:
                ladders.append(Ladder(outcomes, np.array([outcomes.last]), np.zeros_like, True))
                continue
            span = (floors[row] * (row < count), cap if cap < np.inf else _DEAD / scales[row])
            ends = cell_ends(score, outcomes.last, span, cap < np.inf, most)
            # The first cells together must make a good outcome, also at their worst scores.
            ends = np.union1d(0, ends) if self.upper else ends
            ladders.append(Ladder(outcomes, ends, score, self.upper))
        return ladders

    def _caps(self, best: Array) -> Array:
        """For each test, a score from which no outcome is good, however good the rest are."""

        def rise(logs: Array, which: Indices) -> Array:
            trials = np.repeat(best[:, None], len(which), axis=1)
            trials[which, np.arange(len(which))] = np.exp(logs)
            with np.errstate(over="ignore"):
                ranks = self._rank(trials)
            excess = np.abs(log_ratio(ranks, max(self._threshold, 1e-300))) + 1e-12
            return np.where(ranks <= self._threshold, -excess, excess)

        caps = np.full(len(best), np.inf)
        rows = np.flatnonzero(rise(caps, np.arange(len(best))) > 0)
        starts = np.log(self.units[rows]) + 1
        _, high = crossing(lambda logs, which: rise(logs, rows[which]), starts, tolerance=1e-7)
        caps[rows] = np.exp(high)
        return caps


def _one_sided(outcomes: Outcomes) -> bool:
    return bool(outcomes.reverse_tail(np.array([outcomes.last]), np.zeros(1))[0] >= 1)
