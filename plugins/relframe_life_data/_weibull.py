"""The Weibull fit, and Lawless's conditional law of its errors."""

import math
from typing import NamedTuple

import numpy as np

from relframe_life_data._ages import Ages, Group
from relframe_life_data._noise import LogGamma
from relframe_life_data._pivot import Pivot
from relframe_life_data._values import Array

_MOST_DISTINCT, _BIN = 2000, 0.01
_CELLS = 2**20  # the most numbers in one working array


class Weibull(NamedTuple):
    """The law whose cumulative hazard is (time / scale) ** shape."""

    shape: float
    log_scale: float

    def log_hazard(self, time: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.asarray(self.shape * (np.log(time) - self.log_scale))

    def hazard(self, time: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(self.log_hazard(time))

    def time(self, log_hazard: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(self.log_scale + log_hazard / self.shape)

    @property
    def scale(self) -> float:
        return float(self.time(np.zeros(())))


def shows_a_shape(ages: Ages) -> bool:
    """Whether the likelihood has a peak, with two failures or more."""
    return ages.failures.units >= 2 and ages.failures.ages[0] < ages.oldest * (1 - 1e-9)


class Fit(Pivot):
    """The maximum-likelihood ``law``, and its errors given the shape of the sample.

    With r failures, and aᵢ the log of each unit's fitted hazard, z has a density in proportion to
    z^(r − 2) exp(z Σ_failed aᵢ) / (Σ exp(z aᵢ))^r. The offset is ln Σ exp(z aᵢ), and the noise is
    the log of a Gamma(r). Unless the records are ``exact``, upper limits add a failure at the
    oldest age: they take Gamma(r + 1), and the larger tail, with or without one more power of z.
    """

    def __init__(self, ages: Ages, *, exact: bool) -> None:
        failures, top = ages.failures, math.log(ages.oldest)
        self._count = count = failures.units
        self._exact = exact
        self._depths, self._units = _condensed(ages.everything)
        self._failed_depth = float(failures.counts @ (top - np.log(failures.ages))) / count
        shape = self._likeliest_shape()
        self._top = math.log(count / self._sums(np.array([shape]))[0])
        self.law = Weibull(shape, top - self._top / shape)
        centre = self._top + 1 - shape * self._failed_depth
        super().__init__(LogGamma(count + (not exact)), LogGamma(count), centre, count**-0.5)

    def terms(self, ratios: Array) -> tuple[Array, Array]:
        shapes = ratios * self.law.shape
        logs = np.log(self._sums(shapes))
        density = (self._count - 1) * np.log(ratios)
        density -= self._count * (shapes * self._failed_depth + logs)
        return density, logs + ratios * self._top

    def tilts(self, ratios: Array) -> Array:
        if self._exact:
            return super().tilts(ratios)
        added = -np.log(self._sums(ratios * self.law.shape))
        return np.column_stack([added, added + np.log(ratios)])

    def to_hazard(self, unknown: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(unknown)

    def from_hazard(self, hazard: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(hazard))

    def _sums(self, shapes: Array) -> Array:
        """Σ (age / oldest) ** shape."""
        batch = _CELLS // len(self._depths)
        return np.concatenate(
            [
                np.exp(-shapes[start : start + batch, None] * self._depths) @ self._units
                for start in range(0, len(shapes), batch)
            ]
        )

    def _likeliest_shape(self) -> float:
        from scipy.optimize import brentq

        def score(shape: float) -> float:
            weights = self._units * np.exp(-shape * self._depths)
            return float(1 / shape + weights @ self._depths / weights.sum() - self._failed_depth)

        # The weighted mean depth is above 0, and below 40 / shape for any number of units.
        least = 0.5 / self._failed_depth
        return float(brentq(score, least, 100 * least, xtol=1e-14 * least))


def _condensed(group: Group) -> tuple[Array, Array]:
    """The logs of the oldest age over each age, and the units at each.

    Where there are many, those within 1% of each other give way to two with their mean and
    variance. That changes Σ (age / oldest) ** shape only in the third order, at every shape.
    """
    depths, counts = np.log(group.ages[-1]) - np.log(group.ages), group.counts
    if len(depths) <= _MOST_DISTINCT:
        return depths, counts
    bins = (-np.log(np.maximum(depths / depths[0], 1e-7)) / _BIN).astype(np.intp)
    bins[-1] = bins.max() + 1  # the oldest stays as it is
    bins = np.append(0, np.cumsum(np.diff(bins) != 0))
    units = np.bincount(bins, counts)
    means = np.bincount(bins, counts * depths) / units
    spreads = np.sqrt(np.bincount(bins, counts * (depths - means[bins]) ** 2) / units)
    return np.append(means - spreads, means + spreads), np.tile(units / 2, 2)
