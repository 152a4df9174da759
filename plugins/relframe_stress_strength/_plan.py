"""The test plan. Without a law, it is Hoeffding's inequality for the share of pairs that pass."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

import relframe as rf
from relframe_stress_strength._interference import Interference
from relframe_stress_strength._normal import NormalTheory, looks_normal
from relframe_stress_strength._plot import draw
from relframe_stress_strength._samples import (
    Array,
    Histogram,
    Intervals,
    Sample,
    as_sample,
    passing_pairs,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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
    ``law="normal"`` takes both laws as normal, for a bound that is tighter, and approximate.

    >>> test = StressStrength(stress=[1, 2, 3, 6], strength=[5, 7, 8, 9])
    >>> rf.reliability(rf.Component("strut", test=test))
    0.9375
    """

    key = "stress-strength"

    stress: Sample = attrs.field(converter=_stress, eq=_comparable)
    strength: Sample = attrs.field(converter=_strength, eq=_comparable)
    law: Literal["normal"] | None = None
    # Simulated normal samples keep the ratio of the variances in the real ones.
    _share: float | None = attrs.field(default=None, init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.law not in (None, "normal"):
            raise rf.RelframeError(f"law must be 'normal', not {self.law!r}. For any law, omit it")
        if self.law:
            object.__setattr__(self, "_share", self._normal.share)

    def tail(self, hazard: Array) -> Array:
        if self.law:
            return self._normal.chance(self._normal.distance, hazard, 1)
        return self._pairs.tail(np.asarray(self._pairs.seen), hazard)

    def reverse_tail(self, hazard: Array) -> Array:
        if self.law:
            return self._normal.chance(self._normal.distance, hazard, -1)
        return self._pairs.hoeffding(np.asarray(self._pairs.surely_failing), hazard, worse=True)

    def time_scale(self, time: Array) -> Array:
        return np.ones_like(time, dtype=float)

    def estimate(self) -> float:
        if self.law:
            return float(0.0 - special.log_ndtr(self._normal.distance))
        failing = self._pairs.seen / self._pairs.last
        return -math.log1p(-failing) + 0.0 if failing < 1 else math.inf

    def outcomes(self) -> rf.Outcomes:
        return self._normal if self.law else self._pairs

    def simulate(self, hazard: float, rng: np.random.Generator) -> Self:
        if self._share is None:
            stress, strength = self._least_favourable(hazard, rng)
        else:
            stress, strength = self._normal.draw(hazard, self._share, rng)
        other = attrs.evolve(self, stress=stress, strength=strength)
        object.__setattr__(other, "_share", self._share)
        return other

    def _least_favourable(self, hazard: float, rng: np.random.Generator) -> Sequence[Sample]:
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
        return samples[::sign]

    @property
    def guarantee(self) -> Literal["guaranteed", "approximate"]:
        return "approximate" if self.law else "guaranteed"

    def assumptions(self) -> Sequence[str]:
        normal = ["Stress and strength are normal, as far out as they overlap"] * bool(self.law)
        return *super().assumptions(), *normal

    def cautions(self, time: float) -> Sequence[str]:
        return [
            f"The {name} is clearly not normal, so the bound may be too high. Remove law"
            for name, sample in (("stress", self.stress), ("strength", self.strength))
            if self.law and not isinstance(sample, Histogram) and not looks_normal(sample)
        ]

    def plot_evidence(self, ax: Any, confidence: float) -> str:
        plot_stress_strength(self, ax)
        return "The samples of stress and strength. A unit fails where its stress is the greater."

    def __str__(self) -> str:
        if any(isinstance(s, Histogram) and s.counts is None for s in (self.stress, self.strength)):
            return "histograms of stress and strength, with edges alone"
        pairs = self._pairs
        found = (
            f"taken as normal, with means {self._normal.distance:.4g} standard deviations apart"
            if self.law
            else f"{pairs.seen:,} of the {pairs.last:,} pairs fail"
        )
        return f"{pairs.sizes[0]:,} stresses and {pairs.sizes[1]:,} strengths; {found}"

    @cached_property
    def _normal(self) -> NormalTheory:
        return NormalTheory(self.stress, self.strength)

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


def plot_stress_strength(part: StressStrength | Interference, ax: "Axes | None" = None) -> "Axes":
    """Draw the densities of a ``part``'s stress and strength on ``ax``, and return the axes.

    >>> plot_stress_strength(StressStrength(stress=[1, 2, 3], strength=[5, 7, 9])).get_ylabel()
    'Density'
    """
    if not isinstance(part, StressStrength | Interference):
        raise rf.RelframeError(f"give a StressStrength test or an Interference, not {part!r}")
    return draw(part.stress, part.strength, ax)
