import math

import attrs
import numpy as np
from scipy import special

import relframe as rf
from relframe_classical._counts import Array, as_count


@attrs.frozen
class LikelihoodRatio(rf.BoundMethod):
    """Madansky's bound: where the profile deviance is the squared one-sided normal quantile.

    >>> part = rf.Component("part", test=rf.PassFail(trials=40, failures=1))
    >>> round(rf.bound(rf.Series(part, n=2), method="likelihood-ratio").lower, 2)
    0.86
    """

    key = "likelihood-ratio"
    guarantee = "approximate"

    def assumptions(self) -> tuple[str, ...]:
        return ("The tests are large enough for the deviance to follow its chi-square law",)

    def lower(self, problem: rf.Problem, confidence: float) -> rf.Limit:
        return _profile(problem, float(special.ndtri(confidence)))

    def upper(self, problem: rf.Problem, confidence: float) -> rf.Limit:
        return _profile(problem, -float(special.ndtri(confidence)))


def _profile(problem: rf.Problem, root: float) -> rf.Limit:
    """The value at a signed root of the deviance: below the estimate if it is positive."""
    counts = [as_count(test) for test in problem.tests]
    if abs(root) < 1e-6:
        return problem.limit_at([count.estimate for count in counts])
    # A hazard on the harmless side of its estimate costs nothing, which makes the set monotone.
    clamp = np.maximum if root > 0 else np.minimum

    def ratio(hazards: Array) -> Array:
        rows = zip(counts, hazards, strict=True)
        return np.exp(-sum(count.half_deviance(clamp(own, count.estimate)) for count, own in rows))

    return rf.worst_case(problem, ratio, math.exp(-(root**2) / 2), upper=root < 0)
