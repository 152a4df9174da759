"""One test's outcomes as cells: single rungs, or groups of them where there are too many."""

from collections.abc import Callable

import numpy as np

from relframe.interfaces.outcomes import Outcomes
from relframe.support.numerics import Array, Indices


class Ladder:
    """Cell c holds the rungs up to ``ends[c]``, and one more cell, of infinite score, the rest.

    For a lower bound, a cell takes the best score in it and ``below`` errs high. For an ``upper``
    end, it takes the worst and ``below`` errs low. Either way the confidence set only grows.
    """

    def __init__(self, outcomes: Outcomes, ends: Indices, upper: bool) -> None:
        self.outcomes, self.ends, self.upper = outcomes, ends, upper
        self.scored_rungs = ends if upper else np.append(0, ends[:-1] + 1)

    def below(self, cells: Indices, hazard: Array) -> Array:
        """The chance of this cell or a better one. The arguments broadcast."""
        rungs, last = self.ends[cells], self.outcomes.last
        if not self.upper:
            return np.fmin(self.outcomes.tail(rungs, hazard), 1.0)
        worse = np.fmin(self.outcomes.reverse_tail(np.minimum(rungs + 1, last), hazard), 1.0)
        return np.where(rungs < last, 1 - worse, 1.0)

    def below_and_slopes(self, cells: Indices, hazard: float, unit: float) -> Array:
        """With the derivative in the hazard, by differences. ``unit`` is a typical hazard."""
        hazard = min(hazard, 1e300)
        step = 1e-5 * hazard + 1e-8 * unit
        points = np.array([[hazard], [max(hazard - step, 0.0)], [hazard + step]])
        here, before, after = self.below(cells, points)
        return np.array([here, (after - before) / (points[2] - points[1])])


def first_rungs(last: int) -> Indices:
    """The first few rungs, and then each twice the one before, up to the last."""
    return np.unique(np.minimum(np.append(np.arange(16), 16 << np.arange(57)), last))


def subdivided(
    score: Callable[[Indices], Array], rungs: Indices, span: tuple[float, float], step: float
) -> tuple[Indices, Array]:
    """These rungs and enough between them to part the logs of their scores by ``step`` at most.

    Scores outside the ``span`` count as at its ends. Each log is given above that of its start.
    """
    logs = np.log(score(rungs).clip(*span) / span[0])
    while len(wide := np.flatnonzero((np.diff(logs) > step) & (np.diff(rungs) > 1))):
        middles = (rungs[wide] + rungs[wide + 1]) // 2
        order = np.argsort(rungs := np.concatenate([rungs, middles]))
        logs = np.concatenate([logs, np.log(score(middles).clip(*span) / span[0])])[order]
        rungs = rungs[order]
    return rungs, logs
