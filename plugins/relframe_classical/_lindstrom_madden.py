import math

import attrs
import numpy as np

import relframe as rf
from relframe_classical._counts import as_count
from relframe_classical._effective import EffectiveTrials, binomial_limit


@attrs.frozen
class LindstromMadden(EffectiveTrials):
    """For a series: the estimate, taken as the result of the smallest number of trials.

    A timed test counts as many trials as missions fit in it. A component that stands n times in
    the series has its trials divided by n.

    >>> part = rf.Component("part", test=rf.PassFail(trials=40, failures=1))
    >>> round(rf.bound(rf.Series(part, n=2), method="lindstrom-madden").lower, 2)
    0.82
    """

    key = "lindstrom-madden"

    def assumptions(self) -> tuple[str, ...]:
        return ("The system's estimate varies like a binomial share of the fewest trials",)

    def refusal(self, problem: rf.Problem) -> str | None:
        for part in problem.components:
            if part.common_cause or part.common_cause_detected:
                return f"it needs independent units, and {part.name!r} has a common cause"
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
        tested = binomial_limit(rf.Survival.from_hazard(hazard), trials, confidence, upper)
        known = problem.survival(np.zeros(len(counts)))
        return problem.limit_from_curve(lambda _: np.atleast_1d(tested.hazard + known.hazard))
