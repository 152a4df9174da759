"""The rank of an outcome. It follows from the design alone, and rises with every test's rung."""

import numpy as np

from relframe.engine.evaluate.lifetime import time_to_reach
from relframe.engine.evaluate.objective import Chance
from relframe.engine.problem import Problem
from relframe.interfaces.survival import Survival
from relframe.methods.buehler.root_sum_square import RootSumSquare
from relframe.methods.search.settings import FEW
from relframe.support.numerics import Array, Indices, product

MEDIAN = 0.5
_LOW_CENTRE = 0.35  # so that a short test does not take the failures of a few long ones
_STRICTER = 0.8  # the share of α at which a q-life is ranked, where parts may fail at the start


class Scores:
    """Each rung of each test has scores: a central limit and its limit at the bound's confidence.

    An ``upper`` end has one score, the lower limit. Arrays of scores have the axes: kind of score,
    test and outcome.
    """

    def __init__(self, problem: Problem, confidence: float, *, upper: bool = False) -> None:
        self.problem, self.asked, self.upper = problem, problem.compiled.objective, upper
        self.confidence, self.outcomes = confidence, [test.outcomes() for test in problem.evidence]
        self.rule = RootSumSquare(problem.compiled.system, len(problem.tests))
        centre = _LOW_CENTRE if len(self.outcomes) <= FEW else MEDIAN  # many would add up its bias
        self._levels = [centre, max(confidence, MEDIAN)]
        if upper:
            self._levels = [1 - self._levels[-1]]
        elif problem.life and fails_at_the_start(problem):
            # Otherwise such parts could take all the hazard that q allows, and the bound be 0.
            self._levels = [max(1 - _STRICTER * (1 - confidence), MEDIAN)]
        elif not self.rule.needs_both:
            self._levels = self._levels[-1:]
        self.best = self.of_outcomes(np.zeros((len(self.outcomes), 1), np.intp))
        self._blocks = self._block_terms() if problem.blocks else []

    def of_rungs(self, row: int, rungs: Indices) -> Array:
        outcomes = self.outcomes[row]
        if self.upper:
            # A rung's lower limit is an upper limit of the rung before, at the opposite confidence.
            limits = outcomes.hazard_limits(np.maximum(rungs - 1, 0), self._levels[0])
            return np.where(rungs > 0, limits, 0.0)[None]
        limits = np.array([outcomes.hazard_limits(rungs, level) for level in self._levels])
        if self.problem.blocks and outcomes.last:
            # Scores are averaged, so a few trials that all failed must not outweigh all the rest.
            most = 2 * outcomes.hazard_limits(np.array([outcomes.last - 1]), self._levels[-1])
            limits = np.minimum(limits, most)
        return limits

    def of_outcomes(self, rungs: Indices) -> Array:
        """From a row of rungs for each test."""
        distinct = (np.unique(own, return_inverse=True) for own in rungs)
        each = [self.of_rungs(row, own)[:, at] for row, (own, at) in enumerate(distinct)]
        return np.stack(each, axis=1)

    def of_parts(self, scores: Array) -> Array:
        """The components' scores: a weighted mean of their own and their shares of the blocks'."""
        count = len(self.problem.tests)
        if not self._blocks:
            return scores
        own, total = scores[:, :count].copy(), np.ones((count, 1))
        for row, (rows, units, weight, root) in enumerate(self._blocks, count):
            own[:, rows] += product(units[:, None], scores[:, [row]] ** root)
            total[rows] += weight
        return own / total

    def hazards(self, scores: Array, shown: Chance) -> Array:
        """The system's hazard at the scores, for the probability that is shown."""
        return self._combined([shown.inputs(each) for each in self.of_parts(scores)])

    def lives(self, scores: Array, hazard: float) -> Array:
        """The time at which the system's hazard at the scores reaches this."""
        curves, parts = self.asked.curves, self.of_parts(scores)

        def at(times: Array, which: Indices) -> Array:
            main = curves.system.main
            return self._combined([curves.inputs(main, each[:, which], times) for each in parts])

        return time_to_reach(at, np.full(scores.shape[2], hazard))

    def ranks(self, rungs: Indices) -> Array:
        """For each column of rungs, the system's hazard at the scores, or one over its life."""
        scores, hazard = self.of_outcomes(rungs), self.asked.ranking_hazard
        batches = np.array_split(scores, 1 + rungs.shape[1] * len(self.rule.leaves) // 2**20, 2)
        if hazard is None:
            return np.concatenate([self.hazards(some, self.asked.snapshot()) for some in batches])
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / np.concatenate([self.lives(some, hazard) for some in batches])

    def _combined(self, inputs: list[Survival]) -> Array:
        if len(inputs) == 1:
            return self.asked.curves.system.main.program.survival(inputs[0]).hazard
        return np.asarray(self.rule.combined(self.rule.at_leaves(inputs), {})[self.rule.top][-1])

    def _block_terms(self) -> list[tuple[Indices, Array, float, float]]:
        """How a block's score is shared among its parts, and how much it counts beside theirs.

        The parts' best scores are scaled until they give the block its own score. That counts in
        proportion to how much more the block's test could show than theirs, were nothing to fail.
        """
        count, blocks = len(self.problem.tests), self.problem.compiled.block_tests
        missions = self.asked.curves.scales(self.problem.time or blocks.times[0] or 1.0)[:count]
        missions, best = missions.clip(1e-100, 1e100), self.best[-1, :, 0].clip(1e-200, 1e100)
        parts, terms = best[:count], []
        for block, evaluator in enumerate(blocks.evaluators):
            rows, own = evaluator.reach[evaluator.reach < count], best[count + block]
            # Barely tested parts would kill the block outright, so it is measured further down.
            shrink = max((parts * missions)[rows].max() / 3, 1.0)
            near, far = blocks.hazards(parts[:, None] / shrink * [1, 1.01])[block].clip(1e-300, 1e9)
            root = 1 / max(np.log(far / near) / np.log(1.01), 1.0)
            terms.append((rows, parts[rows] / own**root, shrink * (near / own) ** root, root))
        return terms


def fails_at_the_start(problem: Problem) -> bool:
    """Whether some tested component has no time scale."""
    return 0 in problem.compiled.system.exponents[: len(problem.tests)]
