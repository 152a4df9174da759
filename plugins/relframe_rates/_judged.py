"""A handbook's or an expert's failure rate, with its uncertainty."""

import math
from typing import Self

import attrs
import numpy as np
from scipy import special

import relframe as rf
from relframe_rates._ladder import RateLadder, ratio
from relframe_rates._values import Array, if_given, only_one, within_range

_MOST_FACTOR = 1000
_MARGIN = 1.5  # at 1, a series with error factors of 10 gets 0.8 of the quantile of its sum


def _error_factor(value: object) -> float:
    factor = rf.checks.number(value, "error_factor")
    if not 1 < factor <= _MOST_FACTOR:
        raise rf.RelframeError(
            f"error_factor is the 95% point over the median, so it must be above 1 and at most "
            f"{_MOST_FACTOR:,}, not {value!r}. Give a rate with no uncertainty as a known one"
        )
    return factor


@attrs.frozen(kw_only=True)
class JudgedRate(rf.TestPlan):
    """A constant failure rate that is judged to be lognormal. Its bounds are ``approximate``.

    Give its ``median`` or its ``mean``, which is then the point estimate, and its
    ``error_factor``: the 95% point over the median.

    >>> from relframe_rates import JudgedRate
    >>> relay = JudgedRate(median=2e-6, error_factor=3)
    >>> round(relay.hazard_limit(0.95) * 1e6, 6)
    6.0
    """

    key = "judged-rate"
    gives_way = True
    evidence_kind = "judged"
    guarantee = "approximate"

    median: float | None = attrs.field(default=None, validator=if_given(rf.checks.positive))
    mean: float | None = attrs.field(default=None, validator=if_given(rf.checks.positive))
    error_factor: float = attrs.field(converter=_error_factor)

    def __attrs_post_init__(self) -> None:
        only_one(self, "median", "mean")

    @property
    def _sigma(self) -> float:
        return math.log(self.error_factor) / float(special.ndtri(0.95))

    @property
    def _skew(self) -> float:
        """The mean over the median."""
        return math.exp(self._sigma**2 / 2)

    @property
    def _median(self) -> float:
        return self.median or self.estimate() / self._skew

    def estimate(self) -> float:
        return self.median or self.mean or 0.0

    def tail(self, hazard: Array) -> Array:
        return self._above(ratio(hazard, self._median))

    def reverse_tail(self, hazard: Array) -> Array:
        return self._below(ratio(hazard, self._median))

    def hazard_limit(self, confidence: float) -> float:
        return self._median * self._quantile(confidence)

    def _deviates(self, ratios: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(ratios) / self._sigma)

    def _above(self, ratios: Array) -> Array:
        return np.asarray(special.ndtr(-self._deviates(ratios)))

    def _below(self, ratios: Array) -> Array:
        return np.asarray(special.ndtr(self._deviates(ratios)))

    def _quantile(self, level: float) -> float:
        return math.exp(self._sigma * special.ndtri(level))

    def outcomes(self) -> rf.Outcomes:
        """No rate is ruled out below a point a little past the judged mean.

        Otherwise the errors of many judged rates would be taken to cancel, and the bound on their
        series would pass the sum of their means.
        """
        return RateLadder(
            self._median, self._above, self._below, self._quantile, step_at=self._skew**_MARGIN
        )

    def time_scale(self, time: Array) -> Array:
        return time

    def simulate(self, hazard: float, rng: np.random.Generator) -> Self:
        median = within_range(hazard * math.exp(self._sigma * rng.normal()))
        if self.mean is None:
            return attrs.evolve(self, median=median)
        return attrs.evolve(self, mean=median * self._skew)

    def assumptions(self) -> tuple[str, str]:
        return (
            "The failure rate is constant",
            "The rate is judged, not tested. It is lognormal, and each judgement errs on its own",
        )

    def __str__(self) -> str:
        centre = "median" if self.mean is None else "mean"
        return (
            f"judged to have a {centre} rate of {self.estimate():.6g}, "
            f"with an error factor of {self.error_factor:.6g}"
        )
