"""The interval-histogram method of Dubnitskiy, Kobylin and Kobylin (2018)."""

import math

import attrs
import numpy as np

import relframe as rf
from relframe_stress_strength._plan import StressStrength
from relframe_stress_strength._samples import Array, Histogram, Intervals, Sample, passing_pairs


@attrs.frozen
class IntervalHistogram(rf.BoundMethod):
    """Clopper–Pearson limits on the share of pairs of bins in which the strength is greater.

    It is heuristic, since it ignores how many values each bin holds.

    >>> part = rf.Component("strut", test=StressStrength(stress=[1, 2, 3], strength=[5, 7, 9]))
    >>> rf.bound(part, method="interval-histogram").guarantee
    'heuristic'
    """

    key = "interval-histogram"
    guarantee = "heuristic"

    def refusal(self, problem: rf.Problem) -> str | None:
        if len(problem.tests) != 1 or not isinstance(problem.tests[0], StressStrength):
            return "it needs exactly one tested component, with a stress-strength test"
        return None

    def lower(self, problem: rf.Problem, confidence: float) -> rf.Limit:
        pairs = _bin_pairs(problem)
        limit = problem.limit_at([pairs.hazard_limit(confidence)])
        return attrs.evolve(limit, estimate=float(problem.value([pairs.estimate()])))

    def upper(self, problem: rf.Problem, confidence: float) -> rf.Limit:
        pairs = _bin_pairs(problem)
        if not pairs.failures:
            return problem.limit_at([0.0])
        one_fewer = attrs.evolve(pairs, failures=pairs.failures - 1)
        return problem.limit_at([one_fewer.hazard_limit(1 - confidence)])


def _bin_pairs(problem: rf.Problem) -> rf.PassFail:
    """The pairs of bins, taken as if they were independent trials."""
    (test,) = problem.tests
    assert isinstance(test, StressStrength)
    stress, strength = _bins(test.stress), _bins(test.strength)
    trials = len(stress.counts) * len(strength.counts)
    return rf.PassFail(trials=trials, failures=trials - passing_pairs(stress, strength))


def _bins(sample: Sample) -> Intervals:
    edges = np.array(sample.edges) if isinstance(sample, Histogram) else bin_edges(sample)
    return Intervals(edges[:-1], edges[1:], np.ones(len(edges) - 1, np.int64))


def bin_edges(values: Array) -> Array:
    size, low, high = len(values), values.min(), values.max()
    if low == high:
        return np.array([low, high])
    return np.linspace(low, high, bin_count(size, _kurtosis(values) if size > 10 else 0.0) + 1)


def bin_count(size: int, kurtosis: float) -> int:
    """The kurtosis rule; or the paper's other rule, where that would give fewer than two bins."""
    count = round(4 * math.sqrt(kurtosis) * math.log10(size / 10))
    return count if count >= 2 else round(3.3 * math.log10(size) + 1)


def _kurtosis(values: Array) -> float:
    """The unbiased excess kurtosis, plus 3(k − 1)² / ((k − 2)(k − 3))."""
    size, scaled = len(values), values / np.abs(values).max()
    fourth = float(np.sum(((scaled - scaled.mean()) / scaled.std(ddof=1)) ** 4))
    return fourth * size * (size + 1) / ((size - 1) * (size - 2) * (size - 3))
