"""Buehler's bound. docs/guarantees.md has the proof.

``scores`` and ``ranking`` say which outcomes are as good as the one seen. Their chance comes from
a ``table`` of them all, or else from ``draws``. The bound is the worst case among the hazards at
which that chance is α or more.
"""

import attrs
import numpy as np

from relframe.engine.problem import Problem
from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.limit import Limit, badness_of
from relframe.methods.box import Box
from relframe.methods.buehler import racing, ranking
from relframe.methods.buehler.scores import MEDIAN, Scores, fails_at_the_start
from relframe.methods.buehler.table import Table, TooManyOutcomesError
from relframe.methods.edge import Edge
from relframe.methods.search import search
from relframe.support.numerics import Array, Indices

_FEW = 6
_BOX_NOTE = (
    "At so high a confidence, the outcomes of this many tests can be neither listed nor "
    "simulated. The result is the box bound, which is guaranteed too, but looser."
)
_CONTINUOUS = 1e-11  # a ladder whose best rung is this good has no real best
_MEAN_LIFE_NOTE = (
    "Where tested parts age in different ways, no one time ranks the results by their mean life. "
    "The result is the box bound, which is guaranteed too."
)
_BLOCK_NOTE = (
    "A continuous result cannot be weighed against the test of a whole block. The result is the "
    "box bound, which is guaranteed too."
)


@attrs.frozen
class Buehler(BoundMethod):
    """The highest bound that is guaranteed and keeps to one fixed ranking of the outcomes.

    Outcomes are ranked by a root-sum-square limit on the system's hazard.
    """

    key = "buehler"
    guarantee = "guaranteed"
    takes_block_tests = True

    def lower(self, problem: Problem, confidence: float) -> Limit:
        if len(problem.evidence) == 1:
            return Box().lower(problem, confidence)
        if reason := _why_box(problem, confidence):
            return attrs.evolve(Box().lower(problem, confidence), notes=(reason,))
        return self._ranked(Scores(problem, confidence), confidence)

    def upper(self, problem: Problem, confidence: float) -> Limit:
        # One ranking lets parts with no time scale take all the hazard, and the rest last for ever.
        endless = problem.compiled.objective.is_time and fails_at_the_start(problem)
        if endless or len(problem.evidence) == 1 or problem.blocks or _why_box(problem, confidence):
            return Box().upper(problem, confidence)
        scores = Scores(problem, confidence, upper=True)
        ranked = self._ranked(scores, confidence)
        if len(problem.evidence) <= _FEW:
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

    def quick(self, problem: Problem, confidence: float) -> BoundMethod:
        if len(problem.evidence) <= _FEW or 1 - confidence < 10 * racing.LEAST_LEVEL:
            return self
        if _why_box(problem, confidence):
            return self
        ranked = ranking.Ranking(Scores(problem, confidence), ranking.MOST_CELLS)
        if ranked.trivial or sum(len(ladder.ends) - 1 for ladder in ranked.ladders) <= _FEW:
            return self
        return _Led(racing.Race(ranked, 1 - confidence).leads())

    def _ranked(self, scores: Scores, confidence: float) -> Limit:
        problem, level, cells = scores.problem, 1 - confidence, ranking.MOST_CELLS
        while not (ranked := ranking.Ranking(scores, cells)).trivial:
            try:
                return self._worst(ranked, level)
            except TooManyOutcomesError:
                if level >= racing.LEAST_LEVEL:
                    return racing.Race(ranked, level).search()
                cells = cells * 2 // 3
        return problem.limit_at(np.full(len(problem.tests), 0.0 if scores.upper else np.inf))

    def _worst(self, ranked: ranking.Ranking, level: float) -> Limit:
        problem, table = ranked.problem, Table(ranked)
        edge = Edge(problem, table.chance, level, table.gradient, ranked.upper)
        return search(edge, ranked.scores.units(max(1 - level, MEDIAN))[: len(problem.tests)])


@attrs.frozen(eq=False)
class _Led(Buehler):
    """It looks only near the peaks that a full search found for a like problem."""

    leads: Array

    def _worst(self, ranked: ranking.Ranking, level: float) -> Limit:
        return racing.Race(ranked, level).follow(self.leads)


def _why_box(problem: Problem, confidence: float) -> str | None:
    """Why this design gets the box bound, if it does. The results have no part in that."""
    if 1 - confidence < racing.LEAST_LEVEL and len(problem.evidence) > _FEW:
        return _BOX_NOTE
    exponents = set(problem.compiled.system.exponents[: len(problem.tests)])
    if problem.quantity == "mttf" and (len(exponents) > 1 or exponents & {0, None}):
        return _MEAN_LIFE_NOTE
    count = len(problem.tests)
    weighed = {row for block in problem.compiled.block_tests.evaluators for row in block.reach}
    for row in [*(row for row in weighed if row < count), *range(count, len(problem.evidence))]:
        outcomes = problem.evidence[row].outcomes()
        best = outcomes.hazard_limits(np.zeros(1, np.intp), MEDIAN)[0]
        if outcomes.result_on(0) is None and best < _CONTINUOUS:
            return _BLOCK_NOTE
    return None
