"""The scores by which outcomes are ranked. They follow from the design alone, never the results."""

from functools import cached_property

import numpy as np

from relframe.engine.problem import Problem
from relframe.methods.edge import own_limits
from relframe.support.numerics import Array, Indices, product

MEDIAN = 0.5
_MANY = 10
_MOSTLY = 0.9
_STRICTER = 0.8
_PERFECT = 1e-11  # a ladder whose best rung is this good has no real best: it is continuous


class Scores:
    """Each rung of each test has a score, and an outcome's scores give one to each component.

    For a lower bound a score is the 50% limit, plus that of the test's best result. Without that
    shift, a part that was barely tested would count as nearly perfect beside a dead partner. A
    continuous result has no best, so its score is held to at least half of its limit at the bound's
    confidence, as a count's about is. For an ``upper`` end a score is the lower limit.
    """

    def __init__(self, problem: Problem, confidence: float, *, upper: bool = False) -> None:
        self.problem, self.asked, self.upper = problem, problem.compiled.objective, upper
        self.outcomes = [test.outcomes() for test in problem.evidence]
        self._medians = self._limits(MEDIAN, seen=False)
        uncounted = np.array([each.result_on(0) is None for each in self.outcomes])
        self._continuous = uncounted & (self._medians < _PERFECT)
        self._confidence, self._level, self._shifts = confidence, MEDIAN, self._medians
        if upper:
            self._level = 1 - max(confidence, MEDIAN)
        elif problem.life is not None and fails_at_the_start(problem):
            # At 50%, the set would let a part with no time scale take more hazard than q allows
            # in all, and the bound would be 0. Limits past the bound's confidence leave no room.
            self._level, self._shifts = 1 - _STRICTER * (1 - confidence), 0 * self._medians
        self._weights = np.ones(len(problem.tests)) if upper else self._series_weights()
        self._blocks = self._block_terms() if problem.blocks else []

    def units(self, confidence: float) -> Array:
        """A typical hazard for each test, for a search: its limit, had it given its best result.

        A continuous result has no best, so its own limit stands in. No score depends on these.
        """
        best, own = self._limits(confidence, seen=False), self._limits(confidence, seen=True)
        own[: len(self._weights)] = own_limits(self.problem, 1 - confidence)
        own = np.where(np.isfinite(own) & (own > 0), own, 1.0)
        return np.where(np.isfinite(best) & (best > 1e-6 * own), best, own)

    def _limits(self, confidence: float, *, seen: bool) -> Array:
        rungs = [np.array([each.seen * seen]) for each in self.outcomes]
        pairs = zip(self.outcomes, rungs, strict=True)
        return np.array([each.hazard_limits(rung, confidence)[0] for each, rung in pairs])

    @cached_property
    def seen(self) -> Array:
        """Each test's score for its actual result."""
        rows = enumerate(self.outcomes)
        return np.array([self.of_rungs(row, np.array([each.seen]))[0] for row, each in rows])

    def of_rungs(self, row: int, rungs: Indices) -> Array:
        outcomes, level = self.outcomes[row], self._level
        if self.upper:
            # A rung's lower limit is an upper limit of the rung before, at the opposite confidence.
            return np.where(rungs > 0, outcomes.hazard_limits(np.maximum(rungs - 1, 0), level), 0)
        limits = outcomes.hazard_limits(rungs, level)
        if self._continuous[row] and self._confidence > level:
            limits = np.maximum(limits, outcomes.hazard_limits(rungs, self._confidence) / 2)
        if self.problem.blocks and outcomes.last:
            # Scores are averaged, so a few trials that all failed must not outweigh all the rest.
            most = 2 * outcomes.hazard_limits(np.array([outcomes.last - 1]), level)
            limits = np.minimum(limits, most)
        return np.asarray(limits + self._shifts[row])

    def of_parts(self, scores: Array) -> Array:
        """The components' scores, from columns of the scores of all the evidence."""
        count = len(self._weights)
        own, total = scores[:count] * self._weights[:, None], np.ones((count, 1))
        for block, (rows, units, weight, root) in zip(scores[count:], self._blocks, strict=True):
            own[rows] += product(units[:, None], block**root)
            total[rows] += weight
        return own / total if self._blocks else own

    def _block_terms(self) -> list[tuple[Indices, Array, float, float]]:
        """How a block's score is shared among its parts, and how much it counts beside theirs.

        The parts' best scores are scaled until they give the block its own score. That counts in
        proportion to how much more the block's test could show than theirs, were nothing to fail.
        """
        count, blocks = len(self._weights), self.problem.compiled.block_tests
        missions = self.asked.curves.scales(self.problem.time or blocks.times[0] or 1.0)[:count]
        missions, best = missions.clip(1e-100, 1e100), 2 * self._medians.clip(1e-200, 1e100)
        # A continuous result has no best. It counts as much as the test of the block, or its parts.
        bounded = ~self._continuous
        shown = np.where(bounded[count:], best[count:], 0.01).min()
        parts = np.where(bounded[:count], best[:count], shown / count / missions)
        terms = []
        for block, evaluator in enumerate(blocks.evaluators):
            rows = evaluator.reach[evaluator.reach < count]
            # Barely tested parts would kill the block outright, so it is measured further down.
            shrink = max((parts * missions)[rows].max() / 3, 1.0)
            near, far = blocks.hazards(parts[:, None] / shrink * [1, 1.01])[block].clip(1e-300, 1e9)
            root = 1 / max(np.log(far / near) / np.log(1.01), 1.0)
            own = best[count + block] if bounded[count + block] else near
            terms.append((rows, parts[rows] / own**root, shrink * (near / own) ** root, root))
        return terms

    def _series_weights(self) -> Array:
        """Factors on the components' scores.

        A failure in a short test adds to the uncertainty as well as to the estimate. Where many
        hazards add up, plain 50% limits overlook that, and the shortest test decides the bound
        more than it should. So there a score is raised in line with its test's share of the
        uncertainty. Where redundant blocks carry the hazard, that would loosen the bound.
        """
        parts = self.problem.components
        if len(parts) < _MANY:
            return np.ones(len(parts))
        best = self._medians[: len(parts)]
        shown = self.asked.ranking(best)[0]
        singles = {stage.components[0].name for stage in self.problem.stages if stage.units == 1}
        alone = np.where([part.name in singles for part in parts], best, 0.0)
        cases = np.column_stack([np.zeros(len(parts)), alone, best])
        known, of_singles, of_all = np.minimum(shown.rank(cases), 1e100)
        if of_singles - known < _MOSTLY * (of_all - known):
            return np.ones(len(parts))
        steps = np.minimum(product(best, shown.scales[: len(parts)]), 1e100)
        return np.asarray(1 + steps / (np.linalg.norm(steps) or 1.0))


def fails_at_the_start(problem: Problem) -> bool:
    """Whether some tested component has no time scale."""
    return 0 in problem.compiled.system.exponents[: len(problem.tests)]
