"""Methods that treat the system's estimate as the result of an effective number of trials."""

import math
from abc import abstractmethod

import attrs
import numpy as np
from scipy import special

import relframe as rf
from relframe_classical._counts import as_count


def _binomial_limit(
    estimate: rf.Survival, trials: float, confidence: float, upper: bool
) -> rf.Survival:
    """The Clopper–Pearson limit, with real-valued counts."""
    passed, failed = (trials * float(side) for side in estimate)
    if not (failed if upper else passed) or trials == math.inf:
        return estimate
    passed, failed, level = (
        (passed + 1, failed, confidence) if upper else (passed, failed + 1, 1 - confidence)
    )
    return rf.Survival(
        np.asarray(special.betaincinv(passed, failed, level)),
        np.asarray(special.betaincinv(failed, passed, 1 - level)),
    )


class _EffectiveTrials(rf.BoundMethod):
    guarantee = "approximate"

    def refusal(self, problem: rf.Problem) -> str | None:
        return None if problem.quantity == "reliability" else "it bounds only a reliability"

    def lower(self, problem: rf.Problem, confidence: float) -> rf.Limit:
        return self._limit(problem, confidence, upper=False)

    def upper(self, problem: rf.Problem, confidence: float) -> rf.Limit:
        return self._limit(problem, confidence, upper=True)

    @abstractmethod
    def _limit(self, problem: rf.Problem, confidence: float, *, upper: bool) -> rf.Limit: ...


@attrs.frozen
class LindstromMadden(_EffectiveTrials):
    """For a series: the estimate, taken as the result of the smallest number of trials.

    A timed test counts as many trials as missions fit in it. A component that stands n times in
    the series has its trials divided by n.
    """

    key = "lindstrom-madden"

    def refusal(self, problem: rf.Problem) -> str | None:
        for stage in problem.stages:
            for part in stage.components:
                if part.test is not None and stage.units != 1:
                    return f"it needs a series of single units, and {part.name!r} is redundant"
        return super().refusal(problem)

    def _limit(self, problem: rf.Problem, confidence: float, *, upper: bool) -> rf.Limit:
        counts = [as_count(test) for test in problem.tests]
        copies = {s.components[0].name: s.copies for s in problem.stages if s.components}
        time = np.array([problem.time or 0.0])
        loads = np.array(
            [
                copies[part.name] * test.time_scale(time)[0]
                for part, test in zip(problem.components, problem.tests, strict=True)
            ]
        )
        hazard = sum(
            load * count.estimate for load, count in zip(loads, counts, strict=True) if load
        )
        most = (loads / [count.size for count in counts]).max()
        trials = 1 / most if most else math.inf
        tested = _binomial_limit(rf.Survival.from_hazard(hazard), trials, confidence, upper)
        known = problem.survival(np.zeros(len(counts)))
        return problem.limit_from_curve(lambda _: np.atleast_1d(tested.hazard + known.hazard))


@attrs.frozen
class Easterling(_EffectiveTrials):
    """The estimate R, taken as the result of R(1 − R) / variance trials, by the delta method.

    Where that variance is 0, as when nothing failed, the effective trials are undefined. The
    result is then the worst case at which no component would have done worse.
    """

    key = "easterling"

    def _limit(self, problem: rf.Problem, confidence: float, *, upper: bool) -> rf.Limit:
        counts = [as_count(test) for test in problem.tests]
        hazards = np.array([count.estimate for count in counts])
        estimate = problem.survival(hazards)
        steps = 1e-5 * np.diag([math.sqrt(count.variance) for count in counts])
        side = int(estimate.unreliability < 0.5)
        higher, lower = (problem.survival(hazards[:, None] + s)[side] for s in (steps, -steps))
        variance = float(np.sum(((higher - lower) / 2e-5) ** 2))
        if variance:
            trials = float(estimate.reliability * estimate.unreliability) / variance
            works, fails = _binomial_limit(estimate, trials, confidence, upper)
            return rf.Limit(float(works), unreliability=float(fails))
        tails = [test.reverse_tail if upper else test.tail for test in problem.tests]
        limit = rf.worst_case(
            problem,
            lambda cases: np.prod([tails[row](own) for row, own in enumerate(cases)], axis=0),
            1 - confidence,
            upper=upper,
        )
        note = "The estimate has no variance, so this is the worst case that fits every test."
        return attrs.evolve(limit, notes=(note,))
