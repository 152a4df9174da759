"""Inference on one quantile of a law whose location and spread are both unknown.

An unknown v has the estimate u. The chance of an estimate of u or less is the chance that

    noise + z u − offset(z) > v,

where z is the estimated spread over the true one. For lives v is the score at the time asked, and
for a margin it is Φ⁻¹(unreliability). At the ``optimistic`` end of a bound, all is said of −v.
"""

import math
from abc import ABC, abstractmethod
from functools import cache, cached_property
from typing import NamedTuple, Protocol

import attrs
import numpy as np
from scipy import special

from relframe_life_data._ladder import LEVELS, Pivot
from relframe_life_data._likelihood import Law
from relframe_life_data._values import MOST_CELLS, Array, Indices

_NEGLIGIBLE = 34.0  # the log of the density of z may fall by this much within its range
_MOST_NODES = 16384
_NOISE_POINTS, _NOISE_REACH = 2**15, 7.8
_ROUNDS = 3
_FIBONACCI = 6765, 10946


class Noise(Protocol):
    """The error that would remain if the spread were known. Its law may differ between nodes."""

    def above(self, values: Array) -> Array:
        """The chance of a larger value. The last axis runs over the nodes."""

    def quantiles(self, levels: Array) -> Array:
        """About the values below which the chance is Φ(level), with a further axis for nodes."""


@attrs.frozen
class LogGamma:
    """The log of a Gamma(``count``) variable, or minus that."""

    count: float
    negated: bool

    def above(self, values: Array) -> Array:
        chance = special.gammainc if self.negated else special.gammaincc
        logs = -values if self.negated else values
        return np.asarray(chance(self.count, np.exp(np.minimum(logs, 700))))

    def quantiles(self, levels: Array) -> Array:
        sign, tails = -1 if self.negated else 1, special.ndtr(-np.abs(levels))
        low, high = special.gammaincinv(self.count, tails), special.gammainccinv(self.count, tails)
        return np.asarray(sign * np.log(np.where(sign * levels < 0, low, high))[:, None])


@attrs.frozen
class Normal:
    deviation: float

    def above(self, values: Array) -> Array:
        return np.asarray(special.ndtr(-values / self.deviation))

    def quantiles(self, levels: Array) -> Array:
        return levels[:, None] * self.deviation


@attrs.frozen(eq=False)
class Tabulated:
    """A node's noise is its ``scales`` times sinh(x), for x from −``reach`` to ``reach``.

    Its row of ``chances``, chosen by ``rows``, gives the chance of a larger x at even steps.
    """

    chances: Array
    reach: float
    rows: Indices
    scales: Array

    def above(self, values: Array) -> Array:
        steps = self.chances.shape[1] - 1
        places = (np.arcsinh(values / self.scales) / self.reach + 1) * (steps / 2)
        places = places.clip(0, steps - 1e-9)
        whole = places.astype(np.intp)
        places -= whole
        whole += self.rows * (steps + 1)
        before = self.chances.take(whole)
        return np.asarray(before + places * (self.chances.take(whole + 1) - before))

    def quantiles(self, levels: Array) -> Array:
        middle = self.chances[self.rows[len(self.rows) // 2], ::-1]
        marks = np.linspace(self.reach, -self.reach, len(middle))
        return np.outer(np.sinh(np.interp(special.ndtr(-levels), middle, marks)), self.scales)


class _RoundedUp:
    """A noise that is the same at all nodes, read from a fine grid so as to raise its tail."""

    def __init__(self, noise: Noise) -> None:
        self.quantiles = noise.quantiles
        first, last = noise.quantiles(np.array([-_NOISE_REACH, _NOISE_REACH]))[:, 0]
        self._first, self._step = first, (last - first) / _NOISE_POINTS
        grid = first + self._step * np.arange(1.0, _NOISE_POINTS + 1)
        self._above = np.append(1.0, noise.above(grid))

    def above(self, values: Array) -> Array:
        places = (values - self._first) * (1 / self._step)
        return np.asarray(self._above.take(places.astype(np.intp), mode="clip"))


class Nodes(NamedTuple):
    """A rule for integrating over z. The largest tail under any column of ``weights`` counts."""

    weights: Array
    ratios: Array
    offsets: Array
    noise: Noise

    def above(self, values: Array) -> Array:
        """The chance that the noise is above these values, one for each node."""
        return np.asarray((self.noise.above(values) @ self.weights).max(axis=-1))


class Weighted(Pivot, ABC):
    """A pivot whose tails are integrals over z."""

    table_nodes = 1024

    def __init__(self, law: Law, centre: float, error: float) -> None:
        super().__init__(law, centre, error)
        self._rules: dict[tuple[int, bool], Nodes] = {}
        self._table_rules: dict[bool, tuple[Nodes, Array]] = {}

    @abstractmethod
    def terms(self, ratios: Array, optimistic: bool) -> Nodes:
        """With the logs of the densities of ln z, up to constants, in place of the weights."""

    def log_range(self, optimistic: bool) -> Array:
        """The range of ln z. By default, its density has one peak, near 0."""
        return self._log_range

    @cached_property
    def _log_range(self) -> Array:
        steps = self.error * np.geomspace(0.25, 80, 32)
        places = np.concatenate([-steps[::-1], np.minimum(steps, 6.0)])
        logs = self.terms(np.exp(places), True).weights[:, 0]
        inside = np.flatnonzero(logs > logs.max() - _NEGLIGIBLE)
        return np.asarray(places[np.clip([inside[0] - 1, inside[-1] + 1], 0, len(places) - 1)])

    def nodes(self, count: int, optimistic: bool) -> Nodes:
        """The midpoint rule in z^(1/4), in which the density fades smoothly at both ends."""
        if (count, optimistic) not in self._rules:
            low, high = np.exp(self.log_range(optimistic) / 4)
            size = count if low < high else 1
            roots = low + (high - low) * (np.arange(size) + 0.5) / size
            terms = self.terms(roots**4, optimistic)
            weights = special.softmax(terms.weights - np.log(roots)[:, None], axis=0)
            self._rules[count, optimistic] = terms._replace(weights=weights)
        return self._rules[count, optimistic]

    def chance(self, estimate: float, values: Array, optimistic: bool) -> Array:
        # The further the estimate is from the centre, the more sharply the integrand steps.
        wanted = min(24 * (3 + abs(estimate - self.centre)), _MOST_NODES)
        nodes = self.nodes(2 ** math.ceil(math.log2(wanted)), optimistic)
        shifts = shifts_of(nodes, estimate, optimistic)
        flat, batch = np.ravel(values), MOST_CELLS // len(shifts)
        chances = np.empty(len(flat))
        for start in range(0, len(flat), batch):
            some = slice(start, start + batch)
            chances[some] = nodes.above(flat[some, None] - shifts)
        return np.minimum(chances, 1.0).reshape(np.shape(values))

    def quantiles(self, estimate: float, optimistic: bool) -> Array:
        """Each round finds the levels of some points, and from all so far, better points."""
        nodes, noise = self._table_rule(optimistic)
        shifts = shifts_of(nodes, estimate, optimistic)
        # Each node stands for a panel, and takes the highest shift in it.
        edges = np.concatenate([shifts[:1], (shifts[1:] + shifts[:-1]) / 2, shifts[-1:]])
        shifts = np.maximum(shifts, np.maximum(edges[1:], edges[:-1]))
        points, (tried, found) = _guesses(shifts, nodes.weights[:, 0], noise), np.empty((2, 0))
        for _ in range(_ROUNDS):
            tails = nodes.above(points[:, None] - shifts)
            tried = np.sort(np.append(tried, points))
            found = np.sort(np.append(found, -special.ndtri(tails.clip(1e-15, 1 - 1e-14))))
            points = np.interp(LEVELS, found, tried)
        return points

    def _table_rule(self, optimistic: bool) -> tuple[Nodes, Array]:
        """Nodes with a quick noise, and that noise's quantiles, on average."""
        if optimistic not in self._table_rules:
            nodes = self.nodes(self.table_nodes, optimistic)
            if not isinstance(nodes.noise, Tabulated):
                nodes = nodes._replace(noise=_RoundedUp(nodes.noise))
            noise = (nodes.noise.quantiles(1.1 * LEVELS) * nodes.weights[:, 0]).sum(axis=1)
            self._table_rules[optimistic] = nodes, noise
        return self._table_rules[optimistic]


def shifts_of(nodes: Nodes, estimate: float | Array, optimistic: bool) -> Array:
    return (-1 if optimistic else 1) * (estimate * nodes.ratios - nodes.offsets)


def _guesses(shifts: Array, weights: Array, noise: Array) -> Array:
    """Rough quantiles, with the two spreads added as squares, and then two beyond them all."""
    order, middle = np.argsort(shifts, kind="stable"), len(LEVELS) // 2
    weights = weights[order]
    own = np.interp(special.ndtr(1.1 * LEVELS), np.cumsum(weights) - weights / 2, shifts[order])
    spreads = np.hypot(own - own[middle], noise - noise[middle])
    guesses = own[middle] + noise[middle] + np.sign(LEVELS) * spreads
    ends = shifts[order[[0, -1]]] + 2 * noise[[0, -1]] - noise[middle]
    return np.sort(np.append(guesses, ends))


@cache
def normal_pairs() -> tuple[Array, Array, Array]:
    """Two independent normal variables, on a Fibonacci lattice twice as wide, and weights."""
    step, count = _FIBONACCI
    places = np.arange(count)
    first, second = 2 * special.ndtri((np.array([places, places * step % count]) + 0.5) / count)
    return first, second, special.softmax(-3 / 8 * (first**2 + second**2))


def quantiles_of_pairs(values: Array) -> Array:
    """The quantiles at ``LEVELS`` of a function of ``normal_pairs``, from its values at them."""
    order = np.argsort(values)
    weights = normal_pairs()[2][order]
    return np.interp(special.ndtr(LEVELS), np.cumsum(weights) - weights / 2, values[order])
