"""Normal values against a limit, and normal stress against normal strength."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import special, stats

import relframe as rf
from parts import trials
from relframe.testing import check_test_plan
from relframe_life_data import Margin
from relframe_stress_strength import Histogram, StressStrength


def scores(count):
    """A sample that looks normal, with mean 0 and standard deviation 1."""
    values = special.ndtri((np.arange(count) + 0.5) / count)
    return values / values.std(ddof=1)


def part(test):
    return rf.Component("part", test=test)


def interference(distance):
    """Variances of 9 and 16, so that the difference has a standard deviation of 5."""
    return StressStrength(
        stress=3 * scores(12), strength=5 * distance + 4 * scores(8), law="normal"
    )


@pytest.mark.parametrize("count", [2, 10, 3000])
@pytest.mark.parametrize("distance", [-1, 0.5, 3, 12])
def test_the_limits_are_those_of_the_noncentral_t(count, distance):
    values = 50 + 2 * scores(count)
    for limit in ({"at_least": 50 - 2 * distance}, {"at_most": 50 + 2 * distance}):
        result = rf.bound(part(Margin(values=values, **limit)), confidence=0.8, two_sided=True)
        law = stats.nct(count - 1, -special.ndtri(result.unreliability) * count**0.5)
        assert law.sf(distance * count**0.5) == pytest.approx(0.1, rel=1e-6)
        if distance < 3:
            law = stats.nct(count - 1, special.ndtri(result.upper) * count**0.5)
            assert law.cdf(distance * count**0.5) == pytest.approx(0.1, rel=1e-6)
        assert result.estimate == pytest.approx(special.ndtr(distance))
        assert result.guarantee == "guaranteed"


def test_the_tail_at_the_truth_is_uniform():
    rng, truth = np.random.default_rng(0), -special.log_ndtr(np.array([2.5]))
    tails = [Margin(values=rng.normal(size=3), at_most=2.5).tail(truth)[0] for _ in range(2000)]
    assert stats.kstest(tails, "uniform").pvalue > 0.01


@pytest.mark.parametrize(("join", "works"), [(rf.Series, 1.0), (rf.Parallel, 0.6)])
@pytest.mark.slow
def test_coverage_in_a_system(join, works):
    """For each result of the valve's test, find the sample distance past which the bound fails."""
    parts = [rf.Component("a", reliability=special.ndtr(1.0)), rf.Component("b", reliability=works)]
    truth, coverage = rf.reliability(join(parts)), 0.0
    for failures in range(4 if works < 1 else 1):
        low, high = -1.0, 7.0
        while high - low > 0.02:
            middle = (low + high) / 2
            valve = trials("valve", 3 if works < 1 else 200, failures)
            system = join([part(Margin(values=scores(6), at_most=middle)), valve])
            low, high = (middle, high) if rf.bound(system).lower <= truth else (low, middle)
        coverage += stats.binom.pmf(failures, 3, 1 - works) * stats.nct.cdf(
            high * 6**0.5, 5, 6**0.5
        )
    assert 0.9 <= coverage < (0.91 if works == 1 else 0.99)


@pytest.mark.parametrize(
    "make",
    [
        lambda distance: Margin(values=scores(2), at_most=distance),
        lambda distance: Margin(values=scores(40), at_most=distance),
        interference,
    ],
)
def test_the_ladder_errs_a_little_to_the_safe_side(make):
    rng = np.random.default_rng(1)
    for test in map(make, rng.uniform(-2, 9, 12)):
        ladder, hazards = test.outcomes(), -special.log_ndtr(np.linspace(-4, 14, 100))
        for name in ("tail", "reverse_tail"):
            exact = getattr(test, name)(hazards)
            listed = getattr(ladder, name)(np.array([ladder.seen]), hazards)
            assert (listed >= exact - 1e-14).all()
            assert listed == pytest.approx(exact, abs=0.035)


def test_two_limits_take_that_share_of_simulated_means_and_spreads():
    rng, test = np.random.default_rng(2), Margin(values=scores(12), at_least=-2.4, at_most=2.9)
    spreads = np.sqrt(11 / rng.chisquare(11, 400_000))
    means = spreads * rng.normal(size=400_000) / 12**0.5
    outside = special.ndtr((-2.4 - means) / spreads) + special.ndtr((means - 2.9) / spreads)
    result = rf.bound(part(test), confidence=0.8, two_sided=True)
    assert np.mean(outside < result.unreliability) == pytest.approx(0.9, abs=0.002)
    assert np.mean(outside < 1 - result.upper) == pytest.approx(0.1, abs=0.002)
    assert result.estimate == pytest.approx(special.ndtr(2.9) - special.ndtr(-2.4))
    assert result.guarantee == "approximate"
    ladder = test.outcomes()
    (listed,) = ladder.hazard_limits(np.array([ladder.seen]), 0.9)
    assert 1 <= listed / test.hazard_limit(0.9) < 1.04


def test_a_second_limit_that_is_far_off_changes_nothing():
    one, two = (Margin(values=scores(9), at_most=3, at_least=low) for low in (None, -90))
    assert two.hazard_limit(0.9) == pytest.approx(one.hazard_limit(0.9), rel=0.005)


def test_two_limits_simulate_the_hazard_asked_whatever_the_result():
    test = Margin(values=scores(4000), at_least=-3, at_most=2.5)
    other = test.simulate(0.3, np.random.default_rng(0))
    first, second = (plan.simulate(0.1, np.random.default_rng(1)) for plan in (test, other))
    assert first == second
    assert np.mean((first.values < -3) | (first.values > 2.5)) == pytest.approx(0.095, abs=0.015)


def test_values_that_are_clearly_not_normal():
    skewed = np.exp(scores(30))
    with pytest.warns(rf.RelframeWarning, match="clearly not normal"):
        test = Margin(values=skewed, at_most=20)
    assert "clearly not normal" in rf.bound(part(test)).notes[0]
    test = StressStrength(stress=skewed, strength=20 + scores(9), law="normal")
    assert "stress is clearly not normal" in rf.bound(part(test)).notes[-1]


def test_reiser_and_guttmans_limit():
    size, freedom = 25 / (9 / 12 + 16 / 8), 25**2 / (81 / 11 + 256 / 7)
    result = rf.bound(part(interference(2.5)))
    law = stats.nct(freedom, special.ndtri(result.lower) * size**0.5)
    assert law.sf(2.5 * size**0.5) == pytest.approx(0.1)
    assert (result.guarantee, result.estimate) == ("approximate", pytest.approx(special.ndtr(2.5)))
    beside = rf.bound(rf.Series([part(interference(2.5)), trials("valve", 10**5)]))
    assert beside.unreliability == pytest.approx(result.unreliability, rel=0.06)


@pytest.mark.parametrize("test", [Margin(values=scores(9), at_least=-3), interference(2)])
def test_conformance_and_plots(test):
    check_test_plan(test)
    ax = Figure().add_subplot()
    assert test.plot_evidence(ax, 0.9)
    assert ax.has_data()


@pytest.mark.parametrize(
    ("plan", "fields", "message"),
    [
        (Margin, {"values": [1, 2]}, "give a limit"),
        (Margin, {"values": [1, 2], "at_least": 3, "at_most": 0}, "must be below"),
        (Margin, {"values": [1, 2], "at_least": np.nan}, "finite"),
        (Margin, {"values": [1], "at_least": 0}, "two numbers"),
        (Margin, {"values": [0.1, 0.1, 0.1], "at_least": 0}, "that differ"),
        (StressStrength, {"stress": [1, 2], "strength": [5], "law": "normal"}, "two values"),
        (StressStrength, {"stress": [1, 1], "strength": [5, 5], "law": "normal"}, "differ"),
        (StressStrength, {"stress": [1, 2], "strength": [5, 6], "law": "weibull"}, "'normal'"),
        (
            StressStrength,
            {"stress": Histogram([0, 1], [5]), "strength": [5, 6], "law": "normal"},
            "histogram",
        ),
    ],
)
def test_refusals(plan, fields, message):
    with pytest.raises(rf.RelframeError, match=message):
        plan(**fields)
