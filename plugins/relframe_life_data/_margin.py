"""The test plan ``margin``."""

import copy
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import special

import relframe as rf
from relframe_life_data import _diagnostics
from relframe_life_data._ladder import Ladder, Pivot
from relframe_life_data._likelihood import LOGNORMAL
from relframe_life_data._pivot import Nodes, Normal, Weighted, normal_pairs, quantiles_of_pairs
from relframe_life_data._values import Array, Guarantee, comparable, figure, numbers, warn

_SIDES = {"at_least": 1, "at_most": -1}  # the direction in which values are safe


def _values(given: ArrayLike) -> Array:
    return numbers(given, "values")


@attrs.frozen(kw_only=True)
class Margin(rf.TestPlan):
    """Measured ``values`` of a normal quantity that must be ``at_least`` or ``at_most`` a limit.

    With n values whose mean is k sample standard deviations inside the limit, k √n is noncentral
    t, and the bound is guaranteed. With both limits it is approximate. The part fails at the
    start or never.

    >>> test = Margin(values=[50.9, 52.5, 48.2, 54.2, 53.2, 50.7, 51.8, 52.4], at_least=45)
    >>> round(rf.bound(rf.Component("bolt", test=test)).lower, 3)
    0.988
    """

    key = "margin"
    gives_way = True

    values: Array = attrs.field(converter=_values, eq=comparable)
    at_least: float | None = None
    at_most: float | None = None

    # Between two limits, how far off centre the real values are. Simulated ones keep it.
    _off_centre: float = attrs.field(init=False, default=0.0, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        limits = self._limits
        if not limits:
            raise rf.RelframeError("give a limit: at_least, at_most or both")
        if len(limits) > 1 and limits["at_least"] >= limits["at_most"]:
            raise rf.RelframeError("at_least must be below at_most. Swap them, or correct one")
        if len(self.values) < 2 or not np.ptp(self.values) > 1e-13 * np.abs(self.values).max():
            raise rf.RelframeError(
                "values must hold at least two numbers that differ, to show their spread. Measure "
                "more finely, or count them in a pass-fail test"
            )
        if len(limits) > 1:
            mean, deviation = self._moments
            object.__setattr__(self, "_off_centre", (mean - sum(limits.values()) / 2) / deviation)
        if doubt := _diagnostics.not_normal(self.values):
            warn(doubt[0].lower() + doubt[1:])

    @property
    def _limits(self) -> dict[str, float]:
        given = {"at_least": self.at_least, "at_most": self.at_most}
        return {key: rf.checks.number(x, key) for key, x in given.items() if x is not None}

    @property
    def _moments(self) -> tuple[float, float]:
        size = np.abs(self.values).max()
        scaled = self.values / size
        return float(scaled.mean() * size), float(scaled.std(ddof=1) * size)

    @property
    def _distances(self) -> list[float]:
        """How far the mean lies inside each limit, in standard deviations, the nearest first."""
        mean, deviation = self._moments
        inside = (_SIDES[key] * (mean - limit) / deviation for key, limit in self._limits.items())
        return sorted(min(max(distance, -1e100), 1e100) for distance in inside)

    @property
    def _distance(self) -> float:
        return self._distances[0]

    @property
    def _pivot(self) -> Pivot:
        near, *far = self._distances
        count = len(self.values)
        return _two_limits(count, far[0] - near) if far else _one_limit(count)

    def tail(self, hazard: Array) -> Array:
        return self._pivot.tail(-self._distance, hazard)

    def reverse_tail(self, hazard: Array) -> Array:
        return self._pivot.reverse_tail(-self._distance, hazard)

    def time_scale(self, time: Array) -> Array:
        return np.ones_like(time, dtype=float)

    def estimate(self) -> float:
        near, *far = self._distances
        score = _outside(np.asarray(near), np.asarray(far[0])) if far else np.asarray(-near)
        return float(LOGNORMAL.hazard(score))

    def outcomes(self) -> rf.Outcomes:
        return Ladder(self._pivot, -self._distance)

    def simulate(self, hazard: float, rng: np.random.Generator) -> Self:
        distance = -float(np.clip(LOGNORMAL.score(np.asarray(hazard)), -1e3, 1e3))
        errors, limits = rng.normal(size=len(self.values)), self._limits
        if len(limits) == 1:
            ((key, limit),) = limits.items()
            values = limit + _SIDES[key] * (abs(limit) or 1.0) * (distance + errors)
        else:
            values = self._between_limits(distance, errors)
        other = copy.copy(self)  # not built anew, which would now and then warn of normal values
        object.__setattr__(other, "values", values)
        return other

    def _between_limits(self, distance: float, errors: Array) -> Array:
        """Values whose mean is as far off centre as the real ones, in standard deviations."""
        from scipy.optimize import brentq

        low, high = self._limits.values()
        off, wanted = self._off_centre, min(max(-distance, -1e3), 7.0)

        def excess(half: float) -> float:
            return float(_outside(np.asarray(half - off), np.asarray(half + off))) - wanted

        half = 1e-12 if excess(1e-12) < 0 else brentq(excess, 1e-12, abs(off) + 2e3)
        return np.asarray((low + high) / 2 + (off + errors) * (high - low) / (2 * half))

    @property
    def guarantee(self) -> Guarantee:
        return "approximate" if len(self._limits) > 1 else "guaranteed"

    def assumptions(self) -> Sequence[str]:
        return *super().assumptions(), "The values are normal, as far out as the limit"

    def cautions(self, time: float) -> Sequence[str]:
        return [doubt] if (doubt := _diagnostics.not_normal(self.values)) else []

    def plot_evidence(self, ax: Any, confidence: float) -> str:
        return _diagnostics.normal_plot(ax, self.values, self._moments, [*self._limits.values()])

    def __str__(self) -> str:
        mean, deviation = self._moments
        limits = (f"{key.replace('_', ' ')} {limit:.10g}" for key, limit in self._limits.items())
        return (
            f"{len(self.values):,} values that must be {' and '.join(limits)}, with mean "
            f"{mean:.6g} and standard deviation {figure(deviation)}"
        )


class _OneLimit(Weighted):
    """z² is chi-square over its n − 1 degrees of freedom, and the noise is the mean's error."""

    def __init__(self, count: int) -> None:
        self._count = count
        super().__init__(LOGNORMAL, 0.0, 1 / math.sqrt(2 * (count - 1)))

    def terms(self, ratios: Array, optimistic: bool) -> Nodes:
        logs = (self._count - 1) * (np.log(ratios) - ratios**2 / 2)
        return Nodes(logs[:, None], ratios, np.zeros_like(ratios), Normal(self._count**-0.5))


class _TwoLimits(Pivot):
    """The same weight, for the share outside either limit. One of them is further by ``gap``.

    The estimate is minus the nearer one's distance, so other results are the same values with
    both limits moved in or out.
    """

    def __init__(self, count: int, gap: float) -> None:
        first, second, _ = normal_pairs()
        squares = special.gammaincinv((count - 1) / 2, special.ndtr(first.clip(-8, 8)))
        self._ratios, self._errors = np.sqrt(2 * squares / (count - 1)), second / count**0.5
        self._gap = gap
        super().__init__(LOGNORMAL, 0.0, 1 / math.sqrt(2 * (count - 1)))

    def quantiles(self, estimate: float, optimistic: bool) -> Array:
        near = self._errors - estimate * self._ratios
        far = (self._gap - estimate) * self._ratios - self._errors
        return quantiles_of_pairs((-1 if optimistic else 1) * _outside(near, far))


def _outside(near: Array, far: Array) -> Array:
    """Φ⁻¹ of the share of a normal law that lies outside two limits, so far from its mean."""
    logs = np.logaddexp(special.log_ndtr(-near), special.log_ndtr(-far))
    return np.asarray(special.ndtri_exp(np.minimum(logs, -1e-300)))


_one_limit, _two_limits = lru_cache(maxsize=64)(_OneLimit), lru_cache(maxsize=16)(_TwoLimits)
