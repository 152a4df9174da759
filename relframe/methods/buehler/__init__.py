"""Buehler's bound. docs/guarantees.md has the proof.

``scores`` and ``ranking`` say which outcomes are as good as the one seen. Their chance comes from
a ``listing`` of them all, or else from ``draws``. The bound is the worst case among the hazards at
which that chance is α or more.
"""

import attrs
import numpy as np

from relframe.engine.problem import Problem
from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.limit import Limit, badness_of
from relframe.methods.box import Box
from relframe.methods.buehler.drawn_edge import LEAST_LEVEL, DrawnEdge
from relframe.methods.buehler.listing import OutcomeTree, TooManyOutcomesError
from relframe.methods.buehler.ranking import MOST_CELLS, Ranking
from relframe.methods.buehler.scores import MEDIAN, Scores, fails_at_the_start
from relframe.methods.search import exact_search, find_peaks, screened_starts, search
from relframe.methods.search.exact_edge import ExactEdge
from relframe.methods.search.settings import FEW, FINE, HOPELESS
from relframe.support.numerics import Array, Indices

_CONTINUOUS = 1e-11  # a ladder whose best rung has a lower hazard has no real best


@attrs.frozen
class Buehler(BoundMethod):
    """The highest bound that is guaranteed and keeps to one fixed ranking of the outcomes.

    Outcomes are ranked by a root-sum-square limit on the system's hazard. A design that this would
    rank badly gets the ``box`` bound, and a note. It is the default method, and takes no arguments.
    ``lower(problem, confidence)`` and ``upper`` each return a ``Limit``.

    >>> problem = rf.Problem(system, time=100)
    >>> rf.Buehler().lower(problem, 0.9).value > rf.Box().lower(problem, 0.9).value
    True
    """

    key = "buehler"
    guarantee = "guaranteed"
    takes_block_tests = True

    def lower(self, problem: Problem, confidence: float) -> Limit:
        if len(problem.evidence) == 1:
            return Box().lower(problem, confidence)
        if reason := _why_box(problem, confidence):
            note = f"{reason}. The result is the box bound, which is guaranteed too."
            return attrs.evolve(Box().lower(problem, confidence), notes=(note,))
        return self._ranked(Scores(problem, confidence), 1 - confidence)

    def upper(self, problem: Problem, confidence: float) -> Limit:
        # One ranking lets parts with no time scale take all the hazard, and the rest last for ever.
        endless = problem.compiled.objective.is_time and fails_at_the_start(problem)
        if endless or len(problem.evidence) == 1 or problem.blocks or _why_box(problem, confidence):
            return Box().upper(problem, confidence)
        scores = Scores(problem, confidence, upper=True)
        ranked = self._ranked(scores, 1 - confidence)
        if len(problem.evidence) <= FEW:
            return ranked
        # Many tests give this end more peaks than a search can try. They seldom pass the value
        # at the scores themselves, so it is held to that as well.
        seen = scores.of_outcomes(np.array([[each.seen] for each in scores.outcomes]))
        return min(ranked, problem.limit_at(seen[0, :, 0], search="multistart"), key=badness_of)

    def ranks(self, problem: Problem, confidence: float, rungs: Indices) -> Array | None:
        if problem.compiled.several_unknowns and problem.compiled.view_time is None:
            return None
        if _why_box(problem, confidence):
            return Box().ranks(problem, confidence, rungs)
        return Scores(problem, confidence).ranks(rungs)

    @np.errstate(all="ignore")
    def quick(self, problem: Problem, confidence: float) -> BoundMethod:
        level, few = 1 - confidence, len(problem.evidence) <= FEW
        if few or level < 10 * LEAST_LEVEL or _why_box(problem, confidence):
            return self
        ranking = Ranking(Scores(problem, confidence))
        if sum(len(ladder.ends) - 1 for ladder in ranking.ladders) <= FEW:
            return self
        points, faces = screened_starts(edge := DrawnEdge(ranking, level))
        peaks = find_peaks(edge, points, faces)
        rays = [peaks.hazards[:, edge.best(peaks, 3)], points.hazards, faces]
        return _NearKnownPeaks(np.hstack(rays) / edge.units[:, None])

    def _ranked(self, scores: Scores, level: float) -> Limit:
        problem, cells = scores.problem, MOST_CELLS
        while not (ranking := Ranking(scores, cells)).trivial:
            try:
                return self._worst(ranking, level)
            except TooManyOutcomesError:
                if level >= LEAST_LEVEL:
                    return search(DrawnEdge(ranking, level))
                cells = cells * 2 // 3
        return problem.limit_at(np.full(len(problem.tests), 0.0 if scores.upper else np.inf))

    def _worst(self, ranking: Ranking, level: float) -> Limit:
        tree, problem = OutcomeTree(ranking), ranking.problem
        edge = ExactEdge(problem, tree.chance, level, tree.gradient, ranking.upper, ranking.units)
        return exact_search(edge)


@attrs.frozen(eq=False)
class _NearKnownPeaks(Buehler):
    """It tries only the best rays of a like problem, its peaks first. That proves nothing."""

    weights: Array

    @np.errstate(all="ignore")
    def _worst(self, ranking: Ranking, level: float) -> Limit:
        edge = DrawnEdge(ranking, level)
        rays = self.weights * edge.units[:, None]
        points = edge.along(rays)
        points = edge.reviewed(points.at([0, 1, *edge.best(points, 10)]))
        peaks = edge.climbed(points.at(sorted({0, *edge.best(points, 2, HOPELESS)})), 1)
        return edge.limit(edge.along(peaks.hazards[:, edge.best(peaks, 1)], 8 * FINE))


def _why_box(problem: Problem, confidence: float) -> str | None:
    """Why this design gets the box bound, if it does. The results have no part in that."""
    count = len(problem.tests)
    if 1 - confidence < LEAST_LEVEL and len(problem.evidence) > FEW:
        return "At so high a confidence, this many tests can be neither listed nor simulated"
    exponents = set(problem.compiled.system.exponents[:count])
    if problem.quantity == "mttf" and (len(exponents) > 1 or exponents & {0, None}):
        return "The tested parts age in different ways, so no one time ranks their mean life"
    inside = {row for block in problem.compiled.block_tests.evaluators for row in block.reach}
    for row in [*(row for row in inside if row < count), *range(count, len(problem.evidence))]:
        outcomes = problem.evidence[row].outcomes()
        best = outcomes.hazard_limits(np.zeros(1, np.intp), MEDIAN)[0]
        if outcomes.result_on(0) is None and best < _CONTINUOUS:
            return "A continuous result cannot be weighed against the test of a whole block"
    return None
