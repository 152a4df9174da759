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
_HEDGE = 0.02
_HEDGE_NOTE = (
    "So many units fail at the start that this bound on the mean life is loose. For such systems, "
    "choose the box method beforehand."
)


@attrs.frozen
class Buehler(BoundMethod):
    """The highest bound that is guaranteed and keeps to one fixed ranking of the outcomes.

    Outcomes are ranked by the system's reliability with each component at a score: its own 50%
    limit, plus the 50% limit of its test's best result.
    """

    key = "buehler"
    guarantee = "guaranteed"
    takes_block_tests = True

    def lower(self, problem: Problem, confidence: float) -> Limit:
        if len(problem.evidence) == 1:
            return Box().lower(problem, confidence)
        if _beyond_reach(problem, confidence):
            return attrs.evolve(Box().lower(problem, confidence), notes=(_BOX_NOTE,))
        if not _hedged(problem):
            return self._ranked(Scores(problem, confidence), confidence)
        # Where many units fail at the start, the ranking says little of how long the rest last.
        # So a small share of the risk goes to the box bound, and the higher of the two holds.
        share = _HEDGE * (1 - confidence)
        ranked = self._ranked(Scores(problem, confidence), confidence + share)
        box = Box().lower(problem, 1 - share)
        return ranked if ranked.value >= box.value else attrs.evolve(box, notes=(_HEDGE_NOTE,))

    def upper(self, problem: Problem, confidence: float) -> Limit:
        # One ranking lets parts with no time scale take all the hazard, and the rest last for ever.
        endless = problem.compiled.objective.most > 1 and fails_at_the_start(problem)
        if endless or len(problem.evidence) == 1 or _beyond_reach(problem, confidence):
            return Box().upper(problem, confidence)
        scores = Scores(problem, confidence, upper=True)
        ranked = self._ranked(scores, confidence)
        if len(problem.evidence) <= _FEW:
            return ranked
        # Many tests give this end more peaks than a search can try. They seldom pass the value
        # at the scores themselves, so it is held to that as well.
        plain = problem.limit_at(scores.of_parts(scores.seen[:, None])[:, 0], search="multistart")
        return min(ranked, plain, key=badness_of)

    def ranks(self, problem: Problem, confidence: float, rungs: Indices) -> Array | None:
        if _hedged(problem) or (problem.compiled.several_unknowns and problem.time is None):
            return None
        if _beyond_reach(problem, confidence):
            return Box().ranks(problem, confidence, rungs)
        scores = Scores(problem, confidence)
        distinct = (np.unique(own, return_inverse=True) for own in rungs)
        each = np.array([scores.of_rungs(row, own)[at] for row, (own, at) in enumerate(distinct)])
        return scores.asked.rank(scores.of_parts(each))

    def quick(self, problem: Problem, confidence: float) -> BoundMethod:
        if len(problem.evidence) <= _FEW or 1 - confidence < 10 * racing.LEAST_LEVEL:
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
                if level >= (1 - _HEDGE) * racing.LEAST_LEVEL:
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


def _beyond_reach(problem: Problem, confidence: float) -> bool:
    return 1 - confidence < racing.LEAST_LEVEL and len(problem.evidence) > _FEW


def _hedged(problem: Problem) -> bool:
    return problem.quantity == "mttf" and fails_at_the_start(problem)
