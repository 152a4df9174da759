"""Life tests of parts with a constant failure rate."""

import math
from typing import Self, TypeVar

import attrs
import numpy as np
from scipy import special

from relframe.interfaces.outcomes import Outcomes
from relframe.interfaces.test_plan import Size
from relframe.plans.closed_form import ClosedForm
from relframe.support import checks
from relframe.support.errors import RelframeError
from relframe.support.limits import MAX_COUNT
from relframe.support.numerics import Array, Indices


def _exposure(value: float) -> float:
    return checks.positive(value, "exposure")


@attrs.frozen(kw_only=True, init=False)
class TimeTerminated(ClosedForm):
    """``failures`` in a total ``exposure`` fixed in advance, failed units being replaced.

    The count is Poisson. In place of ``exposure``, give ``units`` and the ``duration`` of each.

    >>> print(rf.TimeTerminated(units=10, duration=500, failures=2))
    2 failed in a fixed exposure of 5,000
    """

    key = "time-terminated"

    exposure: float
    failures: int

    def __init__(
        self,
        *,
        failures: int,
        exposure: float | None = None,
        units: int | None = None,
        duration: float | None = None,
    ) -> None:
        if exposure is None and units is not None and duration is not None:
            exposure = checks.count(units, "units", 1) * checks.positive(duration, "duration")
        elif exposure is None or units is not None or duration is not None:
            raise RelframeError("give either exposure, or both units and duration")
        object.__setattr__(self, "exposure", _exposure(exposure))
        object.__setattr__(self, "failures", checks.failures(failures))

    def tail(self, hazard: Array) -> Array:
        return _Poisson(self).tail(np.asarray(self.failures), hazard)

    def reverse_tail(self, hazard: Array) -> Array:
        return _Poisson(self).reverse_tail(np.asarray(self.failures), hazard)

    def time_scale(self, time: Array) -> Array:
        return time

    def simulate(self, hazard: float, rng: np.random.Generator) -> Self:
        return attrs.evolve(self, failures=rng.poisson(min(hazard * self.exposure, MAX_COUNT / 2)))

    def estimate(self) -> float:
        return self.failures / self.exposure

    def hazard_limit(self, confidence: float) -> float:
        return float(_Poisson(self).hazard_limits(np.array([self.failures]), confidence)[0])

    def outcomes(self) -> Outcomes:
        return _Poisson(self)

    def test_size(self) -> Size:
        return Size("exposure", float(self.exposure), self.failures)

    def resized(self, amount: float, failures: int) -> Self:
        return attrs.evolve(self, exposure=amount, failures=failures)

    def pooled(self, other: Self) -> Self | None:
        return _pooled(self, other)

    def __str__(self) -> str:
        return f"{self.failures:,} failed in a fixed exposure of {self.exposure:,.10g}"


@attrs.frozen(kw_only=True)
class FailureTerminated(ClosedForm):
    """The total ``exposure`` reached at a number of ``failures`` fixed in advance.

    >>> rf.FailureTerminated(exposure=6000, failures=3).estimate()
    0.0005
    """

    key = "failure-terminated"

    exposure: float = attrs.field(converter=_exposure)
    failures: int = attrs.field(converter=checks.failures)

    def __attrs_post_init__(self) -> None:
        if not self.failures:
            raise RelframeError(
                "a failure-terminated test stops at a failure, so failures cannot be 0. "
                "Use a time-terminated test"
            )

    def tail(self, hazard: Array) -> Array:
        return np.asarray(special.gammaincc(self.failures, _mean(hazard, self.exposure)))

    def reverse_tail(self, hazard: Array) -> Array:
        return np.asarray(special.gammainc(self.failures, _mean(hazard, self.exposure)))

    def time_scale(self, time: Array) -> Array:
        return time

    def simulate(self, hazard: float, rng: np.random.Generator) -> Self:
        return attrs.evolve(self, exposure=rng.gamma(self.failures) / np.clip(hazard, 1e-99, 1e99))

    def estimate(self) -> float:
        return self.failures / self.exposure

    def hazard_limit(self, confidence: float) -> float:
        return float(special.gammaincinv(self.failures, confidence) / self.exposure)

    def outcomes(self) -> Outcomes:
        return _Exposures(self)

    def test_size(self) -> Size | None:
        # It goes on as a time-terminated test, which would lose whatever a subclass adds.
        plain = type(self) is FailureTerminated
        return Size("exposure", self.exposure, self.failures) if plain else None

    def resized(self, amount: float, failures: int) -> TimeTerminated:
        return TimeTerminated(exposure=amount, failures=failures)

    def pooled(self, other: Self) -> Self | None:
        return _pooled(self, other)

    def __str__(self) -> str:
        return f"stopped at failure {self.failures:,}, after an exposure of {self.exposure:,.10g}"


_Timed = TypeVar("_Timed", bound=TimeTerminated | FailureTerminated)


def _pooled(first: _Timed, second: _Timed) -> _Timed | None:
    if attrs.evolve(second, exposure=first.exposure, failures=first.failures) != first:
        return None
    exposure, failures = first.exposure + second.exposure, first.failures + second.failures
    return attrs.evolve(first, exposure=exposure, failures=failures)


def _mean(rate: Array, exposure: Array | float) -> Array:
    with np.errstate(over="ignore"):
        return np.asarray(rate * exposure)


class _Poisson(Outcomes):
    def __init__(self, test: TimeTerminated) -> None:
        self._test = test
        self.seen, self.last = test.failures, MAX_COUNT

    def tail(self, rungs: Indices, hazard: Array) -> Array:
        chance = special.gammaincc(rungs + 1, _mean(hazard, self._test.exposure))
        return np.where(rungs < self.last, chance, 1.0)

    def reverse_tail(self, rungs: Indices, hazard: Array) -> Array:
        chance = special.gammainc(np.maximum(rungs, 1), _mean(hazard, self._test.exposure))
        return np.where(rungs > 0, chance, 1.0)

    def hazard_limits(self, rungs: Indices, confidence: float) -> Array:
        return np.asarray(special.gammaincinv(rungs + 1, confidence) / self._test.exposure)

    def result_on(self, rung: int) -> TimeTerminated:
        return attrs.evolve(self._test, failures=rung)


class _Exposures(Outcomes):
    """Exposures on a fixed lattice, each rung 0.01% below the one before."""

    _TOP, _STEP = 240.0, 1e-4

    def __init__(self, test: FailureTerminated) -> None:
        self._failures = test.failures
        self.last = round(2 * self._TOP / self._STEP)
        rung = math.ceil((self._TOP - math.log(test.exposure)) / self._STEP)
        self.seen = min(max(rung, 0), self.last)

    def _least(self, rungs: Indices) -> Array:
        return np.asarray(np.exp(self._TOP - self._STEP * rungs))

    def tail(self, rungs: Indices, hazard: Array) -> Array:
        chance = special.gammaincc(self._failures, _mean(hazard, self._least(rungs)))
        return np.where(rungs < self.last, chance, 1.0)

    def reverse_tail(self, rungs: Indices, hazard: Array) -> Array:
        chance = special.gammainc(self._failures, _mean(hazard, self._least(rungs - 1)))
        return np.where(rungs > 0, chance, 1.0)

    def hazard_limits(self, rungs: Indices, confidence: float) -> Array:
        return np.asarray(special.gammaincinv(self._failures, confidence) / self._least(rungs))
