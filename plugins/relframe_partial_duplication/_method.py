import attrs
import numpy as np
from scipy import special

import relframe as rf
from relframe_partial_duplication import _groups
from relframe_partial_duplication._volumes import loads, trade_off_for


@attrs.frozen
class DuplicationBound(rf.BoundMethod):
    """R(t) ≥ exp(−f₁t − f₂t²), with f₁ and f₂ at their upper limits.

    With D failures in a group and a least exposure V, f₁ ≤ Δ(D₁)/V₁ for the single units, and
    f₂ ≤ (Δ(D₂)/V₂)² for the pairs. docs/partial-duplication.md has the proof.

    >>> part = rf.Component("part", test=rf.TimeTerminated(exposure=5000, failures=0))
    >>> round(rf.bound(rf.Parallel(part, n=2), life=0.9, method="partial-duplication").lower)
    705
    """

    key = "partial-duplication"
    guarantee = "guaranteed"

    def refusal(self, problem: rf.Problem) -> str | None:
        return _groups.refusal(problem)

    def lower(self, problem: rf.Problem, confidence: float) -> rf.Limit:
        tests = [test for test in problem.tests if isinstance(test, rf.TimeTerminated)]
        weights = _groups.weights(problem)
        failures = (weights > 0) @ np.array([test.failures for test in tests])
        means = special.gammaincinv(failures + 1, _groups.group_confidence(problem, confidence))
        rates = means[:, None] * weights / [test.exposure for test in tests]

        def hazard(times: _groups.Array) -> _groups.Array:
            with np.errstate(over="ignore"):
                scales = np.minimum(_groups.time_scales(problem, times), 1e300)
                single, paired = ((rate * scales).max(axis=-1) for rate in rates)
                tested = single + paired**2
            return np.asarray(tested + _groups.known_hazard(problem, times))

        return problem.limit_from_curve(hazard)

    def plan(
        self, problem: rf.Problem, require: float, confidence: float
    ) -> dict[str, float] | None:
        if problem.quantity == "mttf":
            return None
        volumes = np.array(trade_off_for(problem, require, confidence).cheapest())
        exposures = (loads(problem, require) * volumes[:, None]).max(axis=0) * (1 + 1e-9)
        return {part.name: float(v) for part, v in zip(problem.components, exposures, strict=True)}
