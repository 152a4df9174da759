"""Exact inference on one quantile of a law whose location and spread are both unknown.

An unknown v has the estimate u. The chance of an estimate of u or less is the chance that

    noise + z u − offset(z) > v,

where z is the estimated spread over the true one. The laws of z and of the noise are free of the
unknowns. For Weibull lives v is the log of the hazard, and for a margin it is Φ⁻¹(unreliability).
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from relframe_life_data._noise import Mirrored, Noise
from relframe_life_data._quantiles import Quantiles
from relframe_life_data._values import Array

ROWS = np.linspace(-5.4, 5.4, 73)
"""Tables have a row for each estimate ``centre + sinh(row)``."""

_NEGLIGIBLE = 34.0  # the log of the density of z may fall by this much within its range
_TABLE_NODES, _MOST_NODES = 1024, 16384
_CELLS = 2**20  # the most numbers in one working array


class Nodes(NamedTuple):
    """A rule for integrating over z. The largest tail under the columns of weights counts."""

    weights: Array
    reverse_weights: Array
    ratios: Array
    offsets: Array


class Pivot(ABC):
    """``centre`` is the most precise estimate, and ``error`` about its standard error.

    ``noise`` serves for upper limits on v, and ``reverse_noise`` for lower ones.
    """

    def __init__(self, noise: Noise, reverse_noise: Noise, centre: float, error: float) -> None:
        self.noise, self.reverse_noise = noise, reverse_noise
        self.centre, self.error = centre, error
        self._rules: dict[int, Nodes] = {}

    @abstractmethod
    def terms(self, ratios: Array) -> tuple[Array, Array]:
        """The log of the density of ln z, up to a constant, and the offset."""

    def tilts(self, ratios: Array) -> Array:
        """The logs of factors on the density for upper limits, as columns."""
        return np.zeros((len(ratios), 1))

    @abstractmethod
    def to_hazard(self, unknown: Array) -> Array: ...

    @abstractmethod
    def from_hazard(self, hazard: Array) -> Array: ...

    def tail(self, estimate: float, hazard: Array) -> Array:
        """The chance of this estimate or a lower one."""
        return self._above(estimate, self.from_hazard(hazard), self.noise, 1)

    def reverse_tail(self, estimate: float, hazard: Array) -> Array:
        return self._above(estimate, -self.from_hazard(hazard), Mirrored(self.reverse_noise), -1)

    @cached_property
    def table(self) -> Quantiles:
        return self._tabulated(self.noise, 1)

    @cached_property
    def reverse_table(self) -> Quantiles:
        """That of −v, with its rows from the highest estimate down."""
        return self._tabulated(Mirrored(self.reverse_noise), -1)

    def _tabulated(self, noise: Noise, sign: int) -> Quantiles:
        nodes, estimates = self._nodes(_TABLE_NODES), self.centre + sign * np.sinh(ROWS)
        shifts = estimates[:, None] * nodes.ratios - nodes.offsets
        weights = nodes.weights if sign > 0 else nodes.reverse_weights
        return Quantiles(np.sinh(ROWS), sign * shifts, weights, noise)

    def _above(self, estimate: float, values: Array, noise: Noise, sign: int) -> Array:
        # The further the estimate is from the centre, the more sharply the integrand steps.
        wanted = min(24 * (3 + abs(estimate - self.centre)), _MOST_NODES)
        nodes = self._nodes(2 ** math.ceil(math.log2(wanted)))
        shifts = sign * (estimate * nodes.ratios - nodes.offsets)
        flat, batch = np.ravel(values), _CELLS // len(shifts)
        chances = np.empty(len(flat))
        weights = nodes.weights if sign > 0 else nodes.reverse_weights
        for start in range(0, len(flat), batch):
            some = slice(start, start + batch)
            chances[some] = (noise.above(flat[some, None] - shifts) @ weights).max(axis=1)
        return np.minimum(chances, 1.0).reshape(np.shape(values))

    def _nodes(self, count: int) -> Nodes:
        """The midpoint rule in z^(1/4), in which the density fades smoothly at both ends."""
        if count not in self._rules:
            low, high = np.exp(self._log_range / 4)
            roots = low + (high - low) * (np.arange(count) + 0.5) / count
            logs, offsets = self.terms(roots**4)
            plain = (logs - np.log(roots))[:, None]
            weights = (special.softmax(w, axis=0) for w in (plain + self.tilts(roots**4), plain))
            self._rules[count] = Nodes(next(weights), next(weights), roots**4, offsets)
        return self._rules[count]

    @cached_property
    def _log_range(self) -> Array:
        """The range of ln z. Its density has one peak, near 0."""
        steps = self.error * np.geomspace(0.25, 80, 32)
        places = np.concatenate([-steps[::-1], np.minimum(steps, 6.0)])
        logs = self.terms(np.exp(places))[0]
        inside = np.flatnonzero(logs > logs.max() - _NEGLIGIBLE)
        return np.asarray(places[np.clip([inside[0] - 1, inside[-1] + 1], 0, len(places) - 1)])
