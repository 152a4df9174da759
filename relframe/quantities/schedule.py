"""The long-run average over a schedule of proof tests, as quadrature rules.

docs/availability.md proves that the average errs to the side asked for, where it is not exact.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, lru_cache, reduce
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy import special

from relframe.support.numerics import Array

_MOST_TESTS = (30_000, 300, 30, 3)  # in one period. The first is tried first
_MOST_NODES = 500_000
_ORDERS = (3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768)
_LEAST_ORDER = 6  # which every schedule must be able to afford
_QUICK_ORDER, _QUICK_NODES = 16, 260
_MOMENTS = 130


class Rule(NamedTuple):
    """``ages`` are the times since the last test: a row an interval, and a column a node."""

    ages: Array
    weights: Array


class Schedule:
    """Tests at these ``intervals``, in rising order, which all start together.

    Each of ``groups`` has the positions of intervals with a workable common period. With one
    group the average is exact. Otherwise the groups count as independent, and each one's tests as
    late by its ``slack``; for an ``upper`` end, as early. The intervals that are ``held`` count
    as always due for their test; for an upper end, as just tested.
    """

    def __init__(self, intervals: Sequence[float], upper: bool) -> None:
        self.intervals, self._upper = np.array(intervals), upper
        exact = _fractions(intervals)
        for most in _MOST_TESTS:
            self.groups = _grouped(exact, most)
            self._gaps = [_gaps([exact[i] for i in group]) for group in self.groups]
            if self._size(_LEAST_ORDER) <= _MOST_NODES:
                break
        self.held: list[int] = []
        while self._size(_LEAST_ORDER) > _MOST_NODES:
            self.held += self.groups.pop(0)
            self._gaps.pop(0)
        periods = [reduce(_lcm, (exact[i] for i in group)) for group in self.groups]
        self.periods = [float(min(period, Fraction(1e300))) for period in periods]
        self.slack = [
            float(_gcd(period, reduce(_lcm, periods[:place]))) if place else 0.0
            for place, period in enumerate(periods)
        ]

    @cached_property
    def orders(self) -> list[int]:
        """Those of the rules that can be afforded, from rough to fine."""
        return [order for order in _ORDERS if self._size(order) <= _MOST_NODES]

    @cached_property
    def quick(self) -> Rule:
        """One small rule with positive weights, for any rates."""
        if self._size(_QUICK_ORDER) <= _QUICK_NODES:
            return self.rule(_QUICK_ORDER, 200 / self.intervals.max(initial=1e-300))
        order = max(order for order in _ORDERS[:5] if order == 3 or self._size(order) <= 15_000)
        return _thinned(self.rule(order, 0.0))

    def times_to_plot(self) -> Array:
        """A few of the longest intervals, with a time on each side of every visible test."""
        longest = self.intervals[-1]
        end = max(self.periods[-1], 3 * longest) if self.periods[-1] <= 6 * longest else 3 * longest
        seen = self.intervals[self.intervals > end / 1200]
        tests = np.concatenate([np.arange(1, end / each + 1e-6) * each for each in seen])
        even = np.arange(400) * end / 400
        return np.unique(np.concatenate([tests * (1 - 1e-9), np.append(tests, even) * (1 + 1e-9)]))

    def _size(self, order: int) -> int:
        return math.prod(order * len(lengths) for _, lengths in self._gaps)

    def rule(self, order: int, rate: float) -> Rule:
        """Gauss's rule in each gap between tests, crowded at the start if ``rate`` is high."""
        points, masses = _gauss(order)
        ages, weights = self.intervals[:, None] * (not self._upper), np.ones(1)
        for group, slack, (starts, lengths) in zip(
            self.groups, self.slack, self._gaps, strict=True
        ):
            with np.errstate(over="ignore"):
                stretch = np.log(np.clip(rate * lengths / 4, 1 + 1e-9, 1e20))[:, None]
            own = masses * np.exp(stretch * points)
            own *= (lengths / lengths.sum() / own.sum(axis=1))[:, None]
            since = lengths[:, None] * np.expm1(stretch * points) / np.expm1(stretch)
            moved = starts[:, :, None] + since + (-slack if self._upper else slack)
            ages = np.repeat(ages, own.size, axis=1)
            ages[group] = np.tile(moved.reshape(len(group), -1).clip(0), len(weights))
            weights = np.outer(weights, own).ravel()
        return Rule(ages, weights)


@lru_cache(maxsize=32)
def schedule(intervals: tuple[float, ...], upper: bool) -> Schedule:
    return Schedule(intervals, upper)


def _fractions(intervals: Sequence[float]) -> list[Fraction]:
    """The intervals as written, but for those that only rounding keeps from a simple ratio."""
    exact: list[Fraction] = []
    for interval in intervals:
        written = Fraction(repr(interval))
        near = (other * (written / other).limit_denominator(1000) for other in exact)
        exact.append(next((each for each in near if abs(each / written - 1) < 1e-14), written))
    return exact


def _gcd(first: Fraction, second: Fraction) -> Fraction:
    return second / (first / second).denominator


def _lcm(first: Fraction, second: Fraction) -> Fraction:
    return first * (first / second).denominator


def _grouped(intervals: Sequence[Fraction], most: int) -> list[list[int]]:
    """Each interval joins the first group whose period then has at most so many tests."""
    groups: list[list[int]] = []
    for place in range(len(intervals)):
        for group in groups:
            joined = [intervals[i] for i in (*group, place)]
            period = reduce(_lcm, joined)
            if sum(period / interval for interval in joined) <= most:
                group.append(place)
                break
        else:
            groups.append([place])
    return groups


def _gaps(intervals: Sequence[Fraction]) -> tuple[Array, Array]:
    """For each gap between two tests in one period: the ages at its start, and its length."""
    period = reduce(_lcm, intervals)
    counts = np.array([int(period / interval) for interval in intervals])
    # A test falls at the share done / due of the period.
    done, due = np.concatenate([np.arange(count) for count in counts]), np.repeat(counts, counts)
    shares, firsts = np.unique(done / due, return_index=True)
    phases = done[firsts] * counts[:, None] % due[firsts] / due[firsts]
    spans = np.array(intervals, dtype=float)
    return phases * spans[:, None], np.diff(shares, append=1.0) * counts[0] * spans[0]


@lru_cache(maxsize=len(_ORDERS))
def _gauss(order: int) -> tuple[Array, Array]:
    """On the span from 0 to 1. SciPy's own weights lose three digits at high orders."""
    points = special.roots_legendre(order)[0]
    slopes = special.eval_legendre(order - 1, points) - points * special.eval_legendre(
        order, points
    )
    return (points + 1) / 2, (1 - points**2) / (order * slopes) ** 2


def _thinned(rule: Rule) -> Rule:
    """A few of a rule's nodes, weighted to give the same mean for polynomials of low degree."""
    from scipy.optimize import nnls

    varied = rule.ages[np.ptp(rule.ages, axis=1) > 0]
    count, places = len(varied), 2 * varied / varied.max(axis=1, keepdims=True) - 1
    degree = max(d for d in range(3, 11) if d == 3 or math.comb(count + d, d) <= _MOMENTS)
    degree = min(degree, 5 if count > 2 else 10) - (count > 12)  # more would only slow a search
    powers = np.polynomial.legendre.legvander(places, degree).transpose(0, 2, 1)
    size = len(rule.weights)
    some = np.random.default_rng(0).permutation(size)[:2000]
    rows, means = [], []
    for factors in combinations_with_replacement(range(count + 1), degree):
        orders = np.bincount(factors, minlength=count + 1)[:count]
        used = np.flatnonzero(orders)
        # Should no weights match all the means, the low degrees come first.
        values = powers[used, orders[used]].prod(axis=0) * 0.5 ** orders.sum()
        rows.append(values[some])
        means.append(values @ rule.weights)
    weights = nnls(np.array(rows), np.array(means), maxiter=100 * len(some))[0]
    return Rule(rule.ages[:, some[weights > 0]], weights[weights > 0] / weights.sum())
