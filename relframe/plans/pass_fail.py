"""A fixed number of trials, each passed or failed."""

from typing import Self

import attrs
import numpy as np
from scipy import special

from relframe.interfaces.outcomes import Outcomes
from relframe.interfaces.test_plan import Size
from relframe.plans.closed_form import ClosedForm
from relframe.support import checks
from relframe.support.errors import RelframeError
from relframe.support.numerics import Array, Indices

_MANY_TRIALS = 100_000


def _trials(value: float) -> int:
    return checks.count(value, "trials", 1)


@attrs.frozen(kw_only=True)
class PassFail(ClosedForm):
    """``failures`` in ``trials``, a binomial count.

    Without ``duration``, one trial is one mission, and a unit fails at the start or never.
    With it, each unit ran that long without replacement, and the hazard is scaled to another
    time by ``(time / duration) ** shape``: a Weibull law of known shape.

    >>> round(rf.bound(rf.Component("latch", test=rf.PassFail(trials=22, failures=0))).lower, 4)
    0.9006
    """

    key = "pass-fail"

    trials: int = attrs.field(converter=_trials)
    failures: int = attrs.field(converter=checks.failures)
    duration: float | None = None
    shape: float = 1.0

    def __attrs_post_init__(self) -> None:
        if self.failures > self.trials:
            raise RelframeError(
                f"{self.failures} failures in {self.trials} trials is impossible. "
                "Check that the two counts are not swapped"
            )
        checks.positive(self.shape, "shape")
        if self.duration is not None:
            checks.positive(self.duration, "duration")
        elif self.shape != 1:
            raise RelframeError("shape needs the duration of a trial. Add duration")

    def tail(self, hazard: Array) -> Array:
        return _Binomial(self).tail(np.asarray(self.failures), hazard)

    def reverse_tail(self, hazard: Array) -> Array:
        return _Binomial(self).reverse_tail(np.asarray(self.failures), hazard)

    def time_scale(self, time: Array) -> Array:
        if self.duration is None:
            return np.ones_like(time, dtype=float)
        with np.errstate(over="ignore"):
            return np.asarray((time / self.duration) ** self.shape)

    def simulate(self, hazard: float, rng: np.random.Generator) -> Self:
        return attrs.evolve(self, failures=rng.binomial(self.trials, -np.expm1(-hazard)))

    def estimate(self) -> float:
        if self.failures == self.trials:
            return np.inf
        return float(-np.log1p(-self.failures / self.trials) + 0.0)

    def hazard_limit(self, confidence: float) -> float:
        return float(_Binomial(self).hazard_limits(np.array([self.failures]), confidence)[0])

    def outcomes(self) -> Outcomes:
        return _Binomial(self)

    def test_size(self) -> Size:
        return Size("trials", self.trials, self.failures)

    def resized(self, amount: float, failures: int) -> Self:
        return attrs.evolve(self, trials=amount, failures=failures)

    def pooled(self, other: Self) -> Self | None:
        if attrs.evolve(other, trials=self.trials, failures=self.failures) != self:
            return None
        return attrs.evolve(
            self, trials=self.trials + other.trials, failures=self.failures + other.failures
        )

    def __str__(self) -> str:
        counts = f"{self.failures:,} failed in {self.trials:,} trial{'s' * (self.trials > 1)}"
        if self.duration is None:
            return counts
        return f"{counts} of duration {self.duration:g}, Weibull shape {self.shape:g}"


class _Binomial(Outcomes):
    def __init__(self, test: PassFail) -> None:
        self._test = test
        self.seen, self.last = test.failures, test.trials

    def tail(self, rungs: Indices, hazard: Array) -> Array:
        passes = np.maximum(self.last - rungs, 1)
        # betainc is many times quicker than betaincc, but takes exp(-hazard), whose rounding
        # is multiplied by the number of trials.
        if self.last <= _MANY_TRIALS:
            chance = special.betainc(passes, rungs + 1, np.exp(-hazard))
        else:
            chance = special.betaincc(rungs + 1, passes, -np.expm1(-hazard))
        return np.where(rungs < self.last, chance, 1.0)

    def reverse_tail(self, rungs: Indices, hazard: Array) -> Array:
        chance = special.betainc(np.maximum(rungs, 1), self.last - rungs + 1, -np.expm1(-hazard))
        return np.where(rungs > 0, chance, 1.0)

    def hazard_limits(self, rungs: Indices, confidence: float) -> Array:
        fails = special.betaincinv(rungs + 1, np.maximum(self.last - rungs, 1), confidence)
        with np.errstate(divide="ignore"):
            limits = np.where(rungs < self.last, -np.log1p(-fails), np.inf)
        if self.last > _MANY_TRIALS:
            # There SciPy's inverse can be far out, as it is for 999 failures in 10 ** 9 trials.
            miss = np.abs(self.tail(rungs, limits) - (1 - confidence))
            right = (miss <= 1e-6 * min(confidence, 1 - confidence) + 1e-15) | (rungs >= self.last)
            limits[~right] = super().hazard_limits(rungs[~right], confidence)
        return limits

    def result_on(self, rung: int) -> PassFail:
        return attrs.evolve(self._test, failures=rung)
