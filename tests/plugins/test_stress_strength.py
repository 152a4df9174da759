import numpy as np
import pytest
from scipy import stats

import relframe as rf
from relframe_stress_strength import Histogram, Interference, StressStrength
from relframe_stress_strength._intervals import _kurtosis, bin_count


def part(stress, strength):
    return rf.Component("part", test=StressStrength(stress=stress, strength=strength))


def test_the_estimate_against_every_pair_with_ties_failing():
    stress, strength = np.random.default_rng(0).integers(0, 9, (2, 60)) + np.array([[0], [4]])
    assert rf.reliability(part(stress, strength)) == pytest.approx(
        np.mean(strength[:, None] > stress)
    )
    assert rf.reliability(part(Histogram([0, 2, 4], [3, 1]), Histogram([2, 3, 9], [1, 1]))) == 3 / 8


def test_the_limit_solves_hoeffdings_inequality():
    lower = rf.bound(part(np.arange(40), np.arange(30.5, 90)), confidence=0.95)
    shares = [[p, 1 - p] for p in (lower.estimate, lower.lower)]
    assert np.exp(-40 * stats.entropy(*shares)) == pytest.approx(0.05)


def test_coverage_where_the_interval_histogram_fails():
    rng, hits = np.random.default_rng(0), []
    truth = 0.25 * stats.norm.cdf(-20 / np.hypot(10, 3)) + 0.75 * stats.norm.cdf(
        200 / np.hypot(10, 60)
    )
    for _ in range(200):
        strength = np.where(
            rng.random(400) < 0.25, rng.normal(180, 3, 400), rng.normal(400, 60, 400)
        )
        system = part(rng.normal(200, 10, 400), strength)
        methods = ("buehler", "interval-histogram")
        hits.append([rf.bound(system, confidence=0.95, method=m).lower <= truth for m in methods])
    guaranteed, heuristic = np.mean(hits, axis=0)
    assert guaranteed >= 0.95
    assert heuristic < 0.1


def test_the_papers_histograms():
    system = part(Histogram(np.linspace(112, 342, 12)), Histogram(np.linspace(227, 569, 10)))
    result = rf.bound(system, method="interval-histogram", two_sided=True)
    assert (result.estimate, result.lower, result.upper) == pytest.approx(
        (86 / 99, 0.799355, 0.920547), abs=1e-6
    )
    with pytest.raises(rf.RelframeError, match="interval-histogram"):
        rf.bound(system)


def test_the_bin_rule():
    assert [bin_count(400, kurtosis) for kurtosis in (3.3773, 2.884204)] == [12, 11]
    assert bin_count(8, 3.0) == 4
    values = np.random.default_rng(0).gamma(3, size=50)
    assert _kurtosis(values) == pytest.approx(
        stats.kurtosis(values, bias=False) + 3 * 49**2 / (48 * 47)
    )


@pytest.mark.parametrize(
    ("gap", "spread"), [(3, 1), (11.2, 1), (30, 1), (5, 1e-4), (500, 100), (-9, 1)]
)
def test_normal_interference_against_its_closed_form(gap, spread):
    system = Interference(stress=stats.norm(), strength=stats.norm(gap, spread))
    expected = stats.norm.cdf(np.array([gap, -gap]) / np.hypot(1, spread))
    assert [rf.reliability(system), rf.unreliability(system)] == pytest.approx(
        expected, rel=1e-9, abs=0
    )


def test_long_tails_and_bounded_laws():
    tailed = Interference(
        stress=stats.lognorm(1.68, scale=159.174327), strength=stats.weibull_min(3, scale=250)
    )
    assert rf.unreliability(tailed) == pytest.approx(0.4395002)
    assert rf.unreliability(
        Interference(stress=stats.uniform(), strength=stats.uniform(0.9, 1))
    ) == pytest.approx(0.005)
    assert rf.unreliability(Interference(stress=stats.uniform(), strength=stats.uniform(2, 1))) == 0


def test_a_million_against_a_million():
    rng = np.random.default_rng(0)
    result = rf.bound(part(rng.normal(0, 1, 10**6), rng.normal(3, 1, 10**6)))
    assert 0 < stats.norm.cdf(3 / np.sqrt(2)) - result.lower < 1e-3


@pytest.mark.parametrize(
    "action",
    [
        lambda: part([], [1]),
        lambda: part([1, np.nan], [1]),
        lambda: part("stress.csv", [1]),
        lambda: Histogram([2, 1]),
        lambda: Histogram([1, 2], [1, 1]),
        lambda: Histogram([1, 2], [0.5]),
    ],
)
def test_bad_samples(action):
    with pytest.raises(rf.RelframeError):
        action()
