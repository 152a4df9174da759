"""The guaranteed test plan: Hoeffding's inequality for the share of pairs that pass."""

import math
from functools import cached_property
from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

import relframe as rf
from relframe_stress_strength._samples import (
    Array,
    Histogram,
    Intervals,
    Sample,
    as_sample,
    passing_pairs,
)

_MOST_SIMULATED = 5000  # larger samples are simulated as histograms


def _stress(given: ArrayLike | Histogram) -> Sample:
    return as_sample(given, "stress")


def _strength(given: ArrayLike | Histogram) -> Sample:
    return as_sample(given, "strength")


def _comparable(sample: Sample) -> object:
    return sample if isinstance(sample, Histogram) else sample.tobytes()


@attrs.frozen(kw_only=True)
class StressStrength(rf.TestPlan):
    """Independent samples of the ``stress`` on a part and of its ``strength``, of any two laws.

    With u the share of all pairs in which the strength is greater, and k the smaller sample's
    size, tail(p) ≤ exp(−k KL(u ‖ p)) for p < u. The part fails at the start or never.

    >>> test = StressStrength(stress=[1, 2, 3, 6], strength=[5, 7, 8, 9])
    >>> rf.reliability(rf.Component("strut", test=test))
    0.9375
    """

    key = "stress-strength"

    stress: Sample = attrs.field(converter=_stress, eq=_comparable)
    strength: Sample = attrs.field(converter=_strength, eq=_comparable)

    def tail(self, hazard: Array) -> Array:
        return self._pairs.tail(np.asarray(self._pairs.seen), hazard)

    def reverse_tail(self, hazard: Array) -> Array:
        return self._pairs.hoeffding(np.asarray(self._pairs.surely_failing), hazard, worse=True)

    def time_scale(self, time: Array) -> Array:
        return np.ones_like(time, dtype=float)

    def estimate(self) -> float:
        failing = self._pairs.seen / self._pairs.last
        return -math.log1p(-failing) + 0.0 if failing < 1 else math.inf

    def outcomes(self) -> rf.Outcomes:
        return self._pairs

    def simulate(self, hazard: float, rng: np.random.Generator) -> Self:
        """Draws from two laws for which the share varies most: the smaller sample decides it."""
        stresses, strengths = self._pairs.sizes
        fewer, more = sorted(self._pairs.sizes)
        failing = int(rng.binomial(fewer, -math.expm1(-hazard)))
        edges, sign = np.array([-0.2, -0.1, 1.1, 20.0]), 1 if strengths <= stresses else -1
        samples: list[Sample] = [
            Histogram(np.sort(sign * np.array([0.0, 1.0])), [more]),
            Histogram((sign * edges)[::sign], [failing, 0, fewer - failing][::sign]),
        ]
        if more <= _MOST_SIMULATED:
            bins = map(Intervals.of, samples)
            samples = [rng.uniform(b.lows.repeat(b.counts), b.highs.repeat(b.counts)) for b in bins]
        stress, strength = samples[::sign]
        return attrs.evolve(self, stress=stress, strength=strength)

    def __str__(self) -> str:
        if any(isinstance(s, Histogram) and s.counts is None for s in (self.stress, self.strength)):
            return "histograms of stress and strength, with edges alone"
        pairs = self._pairs
        return (
            f"{pairs.sizes[0]:,} stresses and {pairs.sizes[1]:,} strengths; "
            f"{pairs.seen:,} of the {pairs.last:,} pairs fail"
        )

    @cached_property
    def _pairs(self) -> "_Pairs":
        return _Pairs(self.stress, self.strength)


class _Pairs(rf.Outcomes):
    """The rung is the number of pairs that do not surely pass."""

    def __init__(self, stress: Sample, strength: Sample) -> None:
        loads, limits = Intervals.of(stress), Intervals.of(strength)
        self.sizes = int(loads.counts.sum()), int(limits.counts.sum())
        self.last = self.sizes[0] * self.sizes[1]
        self.seen = self.last - passing_pairs(loads, limits)
        self.surely_failing = self.last - passing_pairs(loads.flipped(), limits.flipped())
        self._binned = isinstance(stress, Histogram) or isinstance(strength, Histogram)

    def tail(self, rungs: NDArray[np.intp], hazard: Array) -> Array:
        return self.hoeffding(rungs, hazard, worse=False)

    def reverse_tail(self, rungs: NDArray[np.intp], hazard: Array) -> Array:
        if self._binned:  # bins make a result look worse than it is, by an unknown amount
            return super().reverse_tail(rungs, hazard)
        return self.hoeffding(rungs, hazard, worse=True)

    def hoeffding(self, rungs: NDArray[np.intp], hazard: Array, *, worse: bool) -> Array:
        failing, (works, fails) = rungs / self.last, rf.Survival.from_hazard(hazard)
        divergence = special.kl_div(failing, fails) + special.kl_div(1 - failing, works)
        beyond = failing > fails if worse else failing < fails
        return np.where(beyond, np.exp(-min(self.sizes) * np.maximum(divergence, 0)), 1.0)
