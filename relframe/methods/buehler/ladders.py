"""One test's outcomes as cells: single rungs, or groups of them where there are too many."""

from collections.abc import Callable

import numpy as np

from relframe.interfaces.outcomes import Outcomes
from relframe.support.numerics import Array, Indices

Score = Callable[[Indices], Array]


class Ladder:
    """Cell c holds the rungs up to ``ends[c]``, and one more cell, of infinite score, the rest.

    For a lower bound, a cell takes the best score in it and ``below`` errs high. For an ``upper``
    end, it takes the worst and ``below`` errs low. Either way the confidence set only grows.
    """

    def __init__(self, outcomes: Outcomes, ends: Indices, score: Score, upper: bool) -> None:
        self.outcomes, self.ends, self.upper = outcomes, ends, upper
        scores = score(ends if upper else np.append(0, ends[:-1] + 1))
        self.scores = np.append(np.maximum.accumulate(scores), np.inf)

    def below(self, cells: Indices, hazard: Array) -> Array:
        """The chance of this cell or a better one. The arguments broadcast."""
        rungs, last = self.ends[cells], self.outcomes.last
        if not self.upper:
            return np.fmin(self.outcomes.tail(rungs, hazard), 1.0)
        worse = np.fmin(self.outcomes.reverse_tail(np.minimum(rungs + 1, last), hazard), 1.0)
        return np.where(rungs < last, 1 - worse, 1.0)

    def below_and_slopes(self, cells: Indices, hazard: float, unit: float) -> tuple[Array, Array]:
        """With the derivative in the hazard, by differences. ``unit`` is a typical hazard."""
        step = 1e-5 * hazard + 1e-8 * unit
        points = np.array([[hazard], [max(hazard - step, 0.0)], [hazard + step]])
        here, before, after = self.below(cells, points)
        return here, (after - before) / (points[2] - points[1])


def cell_ends(
    score: Score, last: int, span: tuple[float, float], capped: bool, most: int
) -> Indices:
    """The last rungs of about ``most`` cells, at equal steps in the log of the score.

    Scores below ``span`` form one cell. So do those above it, unless they are ``capped``: left out.
    """
    floor, top = span
    final = max(int(_last_within(score, last, np.array([top]))[0]), 0)
    if final < most:
        ends = np.arange(final + 1)
    elif not 0 < top < np.inf or most == 1:
        ends = np.array([final])
    else:
        bottom = min(max(floor, score(np.zeros(1, np.intp))[0], top * 2.0**-64), top / 2)
        ends = np.unique(
            np.append(_last_within(score, final, np.geomspace(bottom, top, most)), final)
        )
        ends = ends[ends >= 0]
    return ends if capped or final == last else np.append(ends, last)


def _last_within(score: Score, last: int, cuts: Array) -> Indices:
    """For each cut, the last rung whose score is no more than it, or -1."""
    marks = np.unique(np.minimum(np.append(np.arange(16), 16 << np.arange(0, 57, 1)), last))
    places = np.searchsorted(score(marks), cuts, side="right")
    good, bad = np.append(-1, marks)[places], np.append(marks, last + 1)[places]
    while len(unsure := np.flatnonzero(bad - good > 1)):
        middle = (good[unsure] + bad[unsure]) // 2
        distinct, copies = np.unique(middle, return_inverse=True)
        within = score(distinct)[copies] <= cuts[unsure]
        good[unsure[within]], bad[unsure[~within]] = middle[within], middle[~within]
    return good
