"""Which outcomes rank as well as the one seen."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from relframe.interfaces.outcomes import Outcomes
from relframe.methods.buehler.ladders import Ladder, first_rungs, subdivided
from relframe.methods.buehler.scores import MEDIAN, Scores
from relframe.methods.search.edge import own_limits
from relframe.support.numerics import Array, Indices, ragged

MOST_CELLS = 2048
_TIE = 1e-9  # ranks this close count as equal, since rounding may have parted them
_DEAD = 700.0  # the hazard at which a reliability is no longer a number above 0
_NEARLY_DEAD = 100.0  # past this hazard, one part's scores are not told apart
_NEGLIGIBLE = 1e-3  # nor are they below this share of what a good outcome may add to the best
_STEP_PER_TEST, _WIDEST_STEP = 1 / 3000, 0.03  # a cell's width, in the log of the score


class Ranking:
    """An outcome is ``good`` if it ranks as well as the one seen; for an upper end, better.

    So the confidence set is where good outcomes have a chance of α or more; for an upper end,
    where the others have. If it is ``trivial``, it holds every hazard.
    """

    def __init__(self, scores: Scores, most: int = MOST_CELLS) -> None:
        self.scores, self.problem, self.upper = scores, scores.problem, scores.upper
        # Were a test to ignore the upper end, its score would only be noise there.
        self._idle = [self.upper and _one_sided(each) for each in scores.outcomes]
        rungs = np.where(self._idle, 0, [each.seen for each in scores.outcomes])
        self.seen = scores.of_outcomes(rungs[:, None])
        if (hazard := scores.asked.ranking_hazard) is None:
            self._shown, levels = scores.asked.snapshot(), []
        else:
            # To live as long is to have no more hazard at that time. Lives of 0 are told apart by
            # their first hazard, and endless ones by their last.
            life = float(scores.lives(self.seen, hazard)[0])
            self._shown, levels = scores.asked.snapshot(life), [hazard] * (0 < life < 1e300)
        first, own = scores.hazards(np.dstack([scores.best, self.seen]), self._shown)
        if self.upper:
            self._threshold = min(own, *levels, _DEAD) * (1 - _TIE) - 1e-290
        else:
            self._threshold = max([own, *levels]) * (1 + _TIE) + 1e-290 if own < _DEAD else np.inf
        self.trivial = bool(first > self._threshold or self._threshold == np.inf)
        self.ladders = [] if self.trivial else self._ladders(self._threshold - first, most)

    @cached_property
    def units(self) -> Array:
        """A typical hazard for each test, for a search: its limit, had it given its best result.

        A continuous result has no best, so its own limit stands in.
        """
        level, outcomes = max(self.scores.confidence, MEDIAN), self.scores.outcomes
        best, own = np.transpose([o.hazard_limits(np.array([0, o.seen]), level) for o in outcomes])
        own[: len(self.problem.tests)] = own_limits(self.problem, 1 - level)
        own = np.where(np.isfinite(own) & (own > 0), own, 1.0)
        return np.where(np.isfinite(best) & (best > 1e-6 * own), best, own)

    def good(self, rows: Indices, cells: Indices) -> NDArray[np.bool_]:
        """For each column of ``cells``, of the tests in ``rows``, with the rest at their best.

        ``rows`` has one column for all, or one for each. It is quickest if neighbours are alike.
        """
        rows, good = np.broadcast_to(rows, cells.shape), np.empty(cells.shape[1], bool)
        batch = int(np.clip(2**18 // len(self._idle), 1024, 8192))
        for start in range(0, len(good), batch):
            some = slice(start, start + batch)
            every = np.zeros((len(self._idle), len(good[some])), np.intp)
            every[rows[:, some], np.arange(every.shape[1])] = cells[:, some]
            good[some] = self._hazards(every) <= self._threshold
        return good

    def _hazards(self, cells: Indices) -> Array:
        if not self._at_leaves:
            tests = np.arange(len(cells))[:, None]
            return self.scores.hazards(self._scores[:, tests, cells], self._shown)
        rule, changed = self.scores.rule, dict[int, Array]()
        for row in np.flatnonzero(cells.any(axis=1)).tolist():
            changed |= {leaf: own.take(cells[row], 1) for leaf, own in self._at_leaves[row].items()}
        return np.asarray(rule.combined(changed, self._at_best)[rule.top][-1])

    def _tabulate(self, rungs: list[Indices]) -> None:
        """Keep the scores of these rungs, as cells. Where each leaf of the ranking depends on one
        test, keep its hazards too, so that only what an outcome changes is worked out again."""
        rule = self.scores.rule
        self._scores = np.full((len(self.seen), len(rungs), 1 + max(map(len, rungs))), np.inf)
        for row, own in enumerate(rungs):
            scores = self.scores.of_rungs(row, own * (not self._idle[row]))
            self._scores[:, row, : len(own)] = np.maximum.accumulate(scores, axis=1)
        self._at_leaves: list[dict[int, Array]] = []
        if not self.problem.blocks and all(mask.bit_count() <= 1 for mask in rule.leaves.values()):
            tables = rule.at_leaves([self._shown.inputs(each) for each in self._scores])
            self._at_best = rule.combined({leaf: own[:, :1] for leaf, own in tables.items()}, {})
            self._at_leaves = [{} for _ in rungs]
            for leaf, mask in rule.leaves.items():
                if mask:
                    self._at_leaves[mask.bit_length() - 1][leaf] = tables[leaf]

    def _ladders(self, spare: float, most: int) -> list[Ladder]:
        """First find, roughly, the rung of each test from which no outcome is good, however good
        the rest are. Then cut the rungs before it into about ``most`` cells at most."""
        outcomes, count = self.scores.outcomes, len(self.problem.tests)
        scales = np.append(self._shown.scales[:count], np.ones(len(outcomes) - count))
        tops = (self._threshold + _NEARLY_DEAD) / scales.clip(1e-200, 1e200)
        least = _NEGLIGIBLE * spare / self.problem.compiled.system.inventory.units
        floors = tops * np.clip(least / (self._threshold + _NEARLY_DEAD), 1e-30, 0.5)
        floors[count:] = tops[count:] * 1e-30

        def cut(row: int, rungs: Indices, step: float) -> tuple[Indices, Array]:
            span = (floors[row], tops[row])
            return subdivided(lambda own: self.scores.of_rungs(row, own)[-1], rungs, span, step)

        marks = [cut(row, first_rungs(each.last), 1.0) for row, each in enumerate(outcomes)]
        self._tabulate([rungs for rungs, _ in marks])
        rows, cells = ragged(np.array([len(rungs) for rungs, _ in marks]))
        passed = np.bincount(rows, self.good(rows[None], cells[None])).astype(int).clip(1)
        ladders = []
        for row, ((rungs, logs), kept) in enumerate(zip(marks, passed.tolist(), strict=True)):
            final = rungs[kept] - 1 if kept < len(rungs) else rungs[-1]
            step = min(_STEP_PER_TEST * len(marks), _WIDEST_STEP)
            step = max(step, (logs[: kept + 1][-1] - logs[:2][-1]) / most)
            rungs, logs = cut(row, np.union1d(rungs[:kept], final), step)
            ends = rungs[1:][np.diff((logs - logs[0]) // step) > 0] - 1
            # The first cells together must make a good outcome, also at their worst scores.
            ends = np.union1d(ends[: most - 1], [final, 0] if self.upper else [final])
            ends = ends[-1:] if self._idle[row] else ends
            ladders.append(Ladder(outcomes[row], ends, self.upper))
        self._tabulate([ladder.scored_rungs for ladder in ladders])
        return ladders


def _one_sided(outcomes: Outcomes) -> bool:
    return bool(outcomes.reverse_tail(np.array([outcomes.last]), np.zeros(1))[0] >= 1)
