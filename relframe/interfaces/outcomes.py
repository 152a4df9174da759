"""The results that a test could have had, ranked. ``buehler`` lists or draws them."""

from abc import ABC, abstractmethod
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from relframe.support.numerics import Array, Indices, crossing, surprise
from relframe.support.tails import Tails, TailTable, one_by_one, stacked

_MOST_CALLED = 100  # with more results than this, calling each one's tail is too slow
_MOST_LEVELS = 32  # the confidences for which a ladder keeps its limits


class Outcomes(ABC):
    """A test's possible results as a ladder: rung 0 is the best, and rung ``last`` the worst.

    ``seen`` is the rung of the actual result. Nothing else may depend on that result. A rung may
    hold many results, as it must where they are continuous. A plan need not define its ladder,
    but one that does gets quicker and slightly tighter bounds.

    >>> ladder = valve.test.outcomes()
    >>> ladder.seen, ladder.last
    (1, 40)
    """

    seen: int
    last: int

    @abstractmethod
    def tail(self, rungs: Indices, hazard: Array) -> Array:
        """The chance of this rung or a better one, or an upper bound. The arguments broadcast."""

    def reverse_tail(self, rungs: Indices, hazard: Array) -> Array:
        """The chance of this rung or a worse one, or an upper bound."""
        return np.ones(np.broadcast_shapes(rungs.shape, hazard.shape))

    def hazard_limits(self, rungs: Indices, confidence: float) -> Array:
        """Each rung's upper confidence limit on the hazard. The default solves for it."""
        starts = np.full(len(rungs), -3.0)
        return _limits(lambda rows, hazard: self.tail(rungs[rows], hazard), starts, confidence)

    def result_on(self, rung: int) -> Any:
        """The test plan with a rung's result, if each rung holds one and ``tail`` is exact."""
        return None


class SimulatedOutcomes(Outcomes):
    """A ladder for any plan, from results simulated with a fixed seed over all hazards.

    Each simulated result is the worst of its rung, so its own ``tail`` is the rung's. The last
    rung holds all that is worse. A result that the simulation missed joins the next worse rung,
    which loses a little tightness and no coverage.
    """

    def __init__(self, test: Any) -> None:
        design = test.simulate(1.0, np.random.default_rng(0))
        self._ladder = _remembered(design) if is_hashable(design) else _Ladder(design)
        self.last = len(self._ladder.medians)
        self.seen = int(np.searchsorted(self._ladder.medians, test.hazard_limit(0.5)))

    def tail(self, rungs: Indices, hazard: Array) -> Array:
        return self._each(self._ladder.tails, rungs, hazard)

    def reverse_tail(self, rungs: Indices, hazard: Array) -> Array:
        # A rung and all worse ones lie among the results no better than the rung above.
        return self._each(self._ladder.reverse_tails, rungs - 1, hazard)

    def hazard_limits(self, rungs: Indices, confidence: float) -> Array:
        return self._ladder.limits(rungs, confidence)

    def _each(self, tails: Tails, rungs: Indices, hazard: Array) -> Array:
        rungs, hazard = np.broadcast_arrays(rungs, hazard)
        inside, chances = (rungs >= 0) & (rungs < self.last), np.ones(hazard.shape)
        chances[inside] = tails(rungs[inside], hazard[inside])
        return chances


def is_hashable(design: object) -> bool:
    try:
        hash(design)
    except TypeError:
        return False
    return True


class _Ladder:
    """Distinct results of a test, best first, with their 50% limits and their tails."""

    def __init__(self, design: Any) -> None:
        rng, hazards = np.random.default_rng(0), np.exp(np.arange(-28.0, 7.0, 0.02))
        results = [design.simulate(hazard, rng) for hazard in hazards.tolist()]
        if is_hashable(design):
            distinct = dict(zip(results, hazards.tolist(), strict=True))
            results, hazards = list(distinct), np.array(list(distinct.values()))
        quick = stacked(results, "tail", hazards)
        exact = quick or one_by_one(results, "tail")
        self.medians, kept = _worst_of_each_median(exact, len(results))
        self._results, self._hazards = [results[row] for row in kept], hazards[kept]
        self._exact: Tails = lambda rows, hazard: exact(kept[rows], hazard)
        self.tails = self._exact if quick else self._unstacked("tail")
        self._known = {0.5: np.append(self.medians, np.inf)}

    @cached_property
    def reverse_tails(self) -> Tails:
        quick = stacked(self._results, "reverse_tail", self._hazards)
        return quick or self._unstacked("reverse_tail")

    def limits(self, rungs: Indices, confidence: float) -> Array:
        """Each is solved for when it is first asked for."""
        blank = np.append(np.full(len(self.medians), np.nan), np.inf)
        known = self._known.get(confidence, blank)
        if len(self._known) < _MOST_LEVELS:
            self._known[confidence] = known
        new = np.unique(rungs[np.isnan(known[rungs])])
        starts = np.log(self.medians[new].clip(1e-200, 1e200))
        known[new] = _limits(
            lambda rows, hazard: self._exact(new[rows], hazard), starts, confidence
        )
        return np.asarray(known[rungs])

    def _unstacked(self, method: str) -> Tails:
        if len(self._results) <= _MOST_CALLED:
            return one_by_one(self._results, method)
        each = [getattr(result, method) for result in self._results]
        return TailTable(each, self.medians, rising=method == "reverse_tail").at


_remembered = lru_cache(maxsize=256)(_Ladder)


def _worst_of_each_median(tails: Tails, count: int) -> tuple[Array, Indices]:
    """The distinct 50% limits, each with the result whose tail is highest of those that share it.

    Results with no finite limit cannot be told apart by it, and are left to the last rung.
    """
    medians, rows = _limits(tails, np.zeros(count), 0.5), np.arange(count)
    around = np.outer(medians.clip(1e-200, 1e200), [0.5, 1.0, 2.0])
    heights = tails(np.repeat(rows, 3), around.ravel()).reshape(count, 3).sum(axis=1)
    order = np.lexsort((-heights, medians))[: np.count_nonzero(medians < np.inf)]
    distinct, firsts = np.unique(medians[order], return_index=True)
    return distinct, order[firsts]


def _limits(tails: Tails, starts: Array, confidence: float) -> Array:
    """Where each tail falls to 1 − confidence, searching from these logs of the hazard."""
    _, high = crossing(lambda u, rows: surprise(tails(rows, np.exp(u)), 1 - confidence), starts)
    return np.exp(high)
