"""A supplier's upper confidence limit on a failure rate. docs/rates.md has the proof."""

import math
from functools import cached_property
from typing import Self

import attrs
import numpy as np
from scipy import special

import relframe as rf
from relframe_rates._ladder import RateLadder, ratio
from relframe_rates._values import FIT, Array, hours_per_unit, if_given, only_one, within_range

CONFIDENCE_HEADINGS = (
    *("confidence", "confidence level", "CL", "conf", "conf level"),
    *("confidence %", "confidence level %", "CL %", "conf %"),
)


def _failures(value: object) -> int | None:
    return None if value is None else rf.checks.count(value, "failures")


def _confidence(value: object) -> float:
    return rf.checks.probability(value, "at_confidence")


@attrs.frozen(kw_only=True)
class StatedLimit(rf.TestPlan):
    """An upper limit on a constant failure rate, such as "120 FIT at 60% confidence".

    The limit is one of ``fit`` (failures in 10⁹ hours), ``rate`` and ``mtbf``. It must be a
    chi-square limit at the confidence ``at_confidence``. Give the ``failures`` behind it if they
    are known: the exposure then follows. Without them, bounds hold whatever that number was.
    ``time_unit`` is the unit to which a FIT is converted. A model file supplies its own, and the
    default is hours.

    >>> from relframe_rates import StatedLimit
    >>> chip = StatedLimit(fit=120, at_confidence=0.6)
    >>> round(chip.hazard_limit(0.9) * 1e9)
    302
    """

    key = "stated-limit"
    gives_way = True
    evidence_kind = "stated"

    fit: float | None = attrs.field(default=None, validator=if_given(rf.checks.positive))
    rate: float | None = attrs.field(default=None, validator=if_given(rf.checks.positive))
    mtbf: float | None = attrs.field(default=None, validator=if_given(rf.checks.positive))
    at_confidence: float = attrs.field(
        converter=_confidence, metadata={"headings": CONFIDENCE_HEADINGS}
    )
    failures: int | None = attrs.field(default=None, converter=_failures)
    time_unit: str | None = attrs.field(
        default=None, eq=lambda unit: rf.checks.hours_in(unit or "h")
    )

    def __attrs_post_init__(self) -> None:
        only_one(self, "fit", "rate", "mtbf")
        rf.checks.positive(self._limit, "the stated rate")

    @cached_property
    def _limit(self) -> float:
        if self.fit is not None:
            return self.fit * FIT * hours_per_unit(self.time_unit, "a FIT is per 10^9 hours, and")
        return self.rate if self.mtbf is None else 1 / self.mtbf  # type: ignore[return-value]

    @cached_property
    def _count(self) -> rf.TimeTerminated | None:
        """The test behind the limit, if its failures are known."""
        if self.failures is None:
            return None
        exposure = self._mean_limit(self.failures) / self._limit
        return rf.TimeTerminated(exposure=exposure, failures=self.failures)

    def _mean_limit(self, failures: int) -> float:
        return float(special.gammaincinv(failures + 1, self.at_confidence))

    @property
    def _exponent(self) -> float:
        return -math.log1p(-self.at_confidence)

    def tail(self, hazard: Array) -> Array:
        if self._count:
            return self._count.tail(hazard)
        return self._tail(ratio(hazard, self._limit))

    def _tail(self, ratios: Array) -> Array:
        return np.where(ratios <= 1, 1.0, np.exp(-self._exponent * ratios))

    def _limit_ratio(self, confidence: float) -> float:
        return max(-math.log1p(-confidence) / self._exponent, 1 + 1e-12)

    def reverse_tail(self, hazard: Array) -> Array:
        return self._count.reverse_tail(hazard) if self._count else super().reverse_tail(hazard)

    def hazard_limit(self, confidence: float) -> float:
        if self._count:
            return self._count.hazard_limit(confidence)
        return self._limit * self._limit_ratio(confidence)

    def outcomes(self) -> rf.Outcomes:
        if self._count:
            return self._count.outcomes()
        return RateLadder(self._limit, self._tail, np.ones_like, self._limit_ratio, step_at=1.0)

    def time_scale(self, time: Array) -> Array:
        return time

    def simulate(self, hazard: float, rng: np.random.Generator) -> Self:
        """With hidden failures, the limit is drawn from the most flattering law that fits all."""
        if self._count:
            failures = self._count.simulate(hazard, rng).failures
            limit = self._mean_limit(failures) / self._count.exposure
        else:
            failures = None
            limit = within_range(hazard / max(rng.exponential() / self._exponent, 1.0))
        return attrs.evolve(self, fit=None, mtbf=None, rate=limit, failures=failures)

    def assumptions(self) -> tuple[str, str]:
        origin = "from any number of failures"
        if self._count:
            origin = "from its failures in an exposure that was fixed in advance"
        return (
            "The failure rate is constant",
            f"The stated limit is a chi-square limit {origin}, for the conditions of service",
        )

    def __str__(self) -> str:
        if self.fit is not None:
            claim = f"at most {self.fit:,.10g} FIT"
        elif self.mtbf is not None:
            claim = f"an MTBF of at least {self.mtbf:,.10g}"
        else:
            claim = f"a rate of at most {self.rate:.10g}"
        failures = "failures not given" if self.failures is None else f"{self.failures:,} failed"
        return f"stated as {claim} at {100 * self.at_confidence:.10g}% confidence, {failures}"
