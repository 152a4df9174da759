"""Accelerated hours, stated limits and judged rates."""

import math
from bisect import bisect_left

import numpy as np
import pytest
from scipy import special, stats

import relframe as rf
from relframe.testing import checks_for
from relframe_rates import Accelerated, JudgedRate, StatedLimit
from relframe_rates._ladder import RateLadder

LAW = {"activation_energy": 0.7, "use_temperature": 55}
OVEN = Accelerated(exposure=231_000, failures=1, temperature=125, **LAW)
FIELD = Accelerated(exposure=2e6, failures=2)
STATED = StatedLimit(fit=120, at_confidence=0.6)
JUDGED = JudgedRate(mean=2e-6, error_factor=10)
PLANS = [
    FIELD.pooled(OVEN),
    STATED,
    StatedLimit(mtbf=5e5, at_confidence=0.9, failures=2),
    JUDGED,
]
slow = pytest.mark.slow


def part(test, name="chip", **keys):
    return rf.Component(name, test=test, **keys)


def hazard_bound(system, **asked):
    return -math.log1p(-rf.bound(system, time=1, **asked).unreliability)


def chi_square_limit(failures, exposure, confidence):
    return stats.chi2.ppf(confidence, 2 * np.asarray(failures) + 2) / (2 * exposure)


def arrhenius(celsius):
    boltzmann = 8.617333262e-5  # eV/K
    return math.exp(0.7 / boltzmann * (1 / 328.15 - 1 / (celsius + 273.15)))


@pytest.mark.parametrize("check", checks_for(*PLANS), ids=str)
def test_conformance(check):
    check()


def test_oven_and_field_hours_add_up_by_their_factors():
    hot = Accelerated(units=77, duration=1000, failures=0, temperature=150, **LAW)
    test = FIELD.pooled(OVEN).pooled(hot).pooled(OVEN)
    equivalent = 2e6 + 2 * 231_000 * arrhenius(125) + 77_000 * arrhenius(150)
    result = rf.bound(part(test), mttf=True)
    assert result.lower == pytest.approx(1 / chi_square_limit(4, equivalent, 0.9), rel=1e-6)
    assert result.guarantee == "guaranteed"
    assert "2,539,000" in str(test)
    assert f"{equivalent:,.0f}"[:6] in str(test)
    assert "259.182 at 150 °C, 77.6454 at 125 °C, 1" in " ".join(result.assumptions)


def test_tests_under_different_laws_do_not_add_up():
    other = Accelerated(exposure=1, failures=0, temperature=125, **LAW | {"use_temperature": 40})
    assert OVEN.pooled(other) is None


def test_a_model_file_and_its_table_give_the_factors(write):
    write("t.csv", "Part,Hours,Temperature (°C),Failures\na,1000,125,1\na,50000,,0\n")
    model = write(
        "m.toml",
        'data = "t.csv"\n[components]\na = { activation_energy = 0.7, use_temperature = 55 }\n'
        'b = { test = "time-terminated", exposure = 100, failures = 1, acceleration = 20 }\n'
        '[system]\nstructure = "series"\nof = ["a", "b"]\n',
    )
    rate = 1 / (1000 * arrhenius(125) + 50_000) + 1 / 2000
    assert rf.mttf(rf.load(model).system) == pytest.approx(1 / rate, rel=1e-6)


def test_a_plan_is_in_hours_of_the_most_accelerated_test():
    found = rf.plan(part(FIELD.pooled(OVEN)), time=8760, require=0.999).tests["chip"]
    needed = math.log(0.1) / math.log(0.999) * 8760
    assert found == pytest.approx({"exposure": needed / arrhenius(125), "temperature": 125}, 2e-3)


def test_a_printed_factor_beside_its_temperature_counts_once_and_errs_low():
    for printed, used in ((78, arrhenius(125)), (77, 77)):
        test = Accelerated(exposure=1, failures=1, acceleration=printed, temperature=125, **LAW)
        assert test.estimate() == pytest.approx(1 / used)


def test_a_temperature_that_looks_like_kelvin_warns():
    with pytest.warns(rf.RelframeWarning, match="kelvin"):
        Accelerated(exposure=1, failures=0, temperature=398, **LAW)


@pytest.mark.parametrize(
    ("plan", "keys", "message"),
    [
        (Accelerated, {"temperature": 125, "activation_energy": 0.7}, "without use_temperature"),
        (Accelerated, {"temperature": 125, "acceleration": 500, **LAW}, "factor of 77.65"),
        (Accelerated, {"temperature": 125, **LAW, "activation_energy": 67}, "in eV"),
        (Accelerated, {"temperature": -300, **LAW}, "°C"),
        (Accelerated, {"acceleration": 0}, "acceleration must be above 0"),
        (StatedLimit, {"at_confidence": 0.6}, "one of fit, rate and mtbf"),
        (StatedLimit, {"fit": 1, "mtbf": 1, "at_confidence": 0.6}, "not fit and mtbf"),
        (StatedLimit, {"fit": 1, "at_confidence": 60}, "write 0.6"),
        (StatedLimit, {"fit": 0, "at_confidence": 0.6}, "fit must be above 0"),
        (StatedLimit, {"fit": 1, "at_confidence": 0.6, "time_unit": "cycles"}, "'cycles'"),
        (JudgedRate, {"median": 1, "mean": 1, "error_factor": 3}, "not median and mean"),
        (JudgedRate, {"median": 1, "error_factor": 1}, "above 1"),
    ],
)
def test_refusals(plan, keys, message):
    with pytest.raises(rf.RelframeError, match=message):
        plan(**keys, **({"exposure": 1, "failures": 0} if plan is Accelerated else {}))


def test_a_fit_is_converted_to_the_models_unit_and_stays_so_when_saved(write):
    path = write(
        "m.toml",
        'time_unit = "days"\n[components]\n'
        'a = { test = "stated-limit", fit = 120, at_confidence = 0.95 }\n'
        '[system]\nstructure = "series"\nof = ["a"]\n',
    )
    for _ in range(2):
        system = rf.load(path).system
        assert hazard_bound(system) == pytest.approx(24 * 120e-9)
        rf.save(system, path)


def test_with_its_failures_a_stated_limit_is_the_test_behind_it():
    stated = StatedLimit(rate=chi_square_limit(3, 5000, 0.6), at_confidence=0.6, failures=3)
    assert hazard_bound(part(stated)) == pytest.approx(chi_square_limit(3, 5000, 0.9))


@pytest.mark.parametrize("confidence", [0.3, 0.6, 0.9, 0.99])
def test_the_tail_is_the_least_that_holds_for_every_hidden_count(confidence):
    test = StatedLimit(rate=1.0, at_confidence=confidence)
    ladder, rates = test.outcomes(), np.geomspace(0.01, 30, 400)
    counts = np.append(np.arange(51), 10**8)[:, None]
    exposures = chi_square_limit(counts, 1.0, confidence)  # those at which the limit is just 1
    worst = stats.poisson.cdf(counts, rates * exposures).max(axis=0)
    assert test.tail(rates) == pytest.approx(worst, rel=1e-9)
    assert np.all(ladder.tail(np.array([ladder.seen]), rates) >= worst * (1 - 1e-9))


def stated(rates, confidence):
    limits = [StatedLimit(rate=rate, at_confidence=confidence) for rate in rates]
    return [part(limit, f"p{place:02}") for place, limit in enumerate(limits)]


def hidden_results(truth, means, confidence):
    """What suppliers would state, were so many failures expected in their tests.

    Gives each part's limit and its rung, in a column for each outcome, and the outcomes' chances.
    Two parts' counts are enumerated, and more are simulated.
    """
    tops = stats.poisson.isf(1e-9, means).astype(int) + 1
    if len(truth) == 2:
        counts = np.indices(tops).reshape(2, -1)
        chances = stats.poisson.pmf(counts, means[:, None]).prod(axis=0)
    else:
        counts = np.random.default_rng(0).poisson(means[:, None], (len(truth), 4000))
        chances = np.full(4000, 1 / 4000)
    limits = special.gammaincinv(np.arange(counts.max() + 1) + 1, confidence)[counts]
    limits *= (truth / means)[:, None]
    distinct, places = np.unique(limits, return_inverse=True)
    rungs = [RateLadder(rate, None, None, None, step_at=1).seen for rate in distinct]
    return limits, np.array(rungs)[places].reshape(limits.shape), chances


def two_channels(parts):
    return rf.Parallel([rf.Series(parts[::2]), rf.Series(parts[1::2])])


@pytest.mark.parametrize(
    ("join", "count", "confidence", "least"),
    [
        (rf.Series, 2, 0.6, 0.09),
        pytest.param(rf.Parallel, 2, 0.6, 0.04, marks=slow),
        pytest.param(rf.Series, 2, 0.9, 0.06, marks=slow),
        pytest.param(two_channels, 4, 0.6, 0.01, marks=slow),
        pytest.param(rf.Series, 12, 0.6, 0.06, marks=slow),
    ],
)
def test_coverage_with_0_to_50_hidden_failures(join, count, confidence, least):
    """Just past a bound, it is false for the outcomes that rank as well as the one seen."""
    system, method = join(stated([1e-3] * count, confidence)), rf.Buehler()
    problem = rf.Problem(system, time=1)
    limit = method.lower(problem, 0.9)
    seen = method.ranks(problem, 0.9, np.array([[t.outcomes().seen] for t in problem.tests]))[0]
    expected = [*np.arange(0.05, 3, 0.05), *range(3, 51)][:: 1 if count == 2 else 5]
    misses = []
    for ray in (limit.hazards + 1e-12, np.ones(count), np.append(1.0, np.full(count - 1, 1e-5))):
        truths = ray[:, None] * np.geomspace(1e-5, 1e3, 40_000)
        past = problem.survival(truths, 1.0).unreliability > limit.unreliability
        truth = truths[:, past][:, 0]
        for mean in expected:
            for others in (mean, 50.05 - mean):
                means = np.where(np.arange(count) == np.argmax(truth), mean, others)
                _, rungs, chances = hidden_results(truth, means, confidence)
                misses.append(chances[method.ranks(problem, 0.9, rungs) <= seen].sum())
    # The least shows how near the test comes to failing.
    assert least <= max(misses) <= 0.1 + (0.015 if count > 2 else 0)


@slow
@pytest.mark.parametrize(("join", "means"), [(rf.Series, (2.35, 50)), (rf.Parallel, (8, 0.5))])
def test_coverage_by_the_bounds_themselves(join, means):
    truth = np.array([1e-2, 1e-4])
    limits, rungs, chances = hidden_results(truth, np.array(means, float), 0.6)
    problem = rf.Problem(join(stated(truth, 0.6)), time=1)
    order = np.argsort(rf.Buehler().ranks(problem, 0.9, rungs))

    def holds(outcome):
        bound = rf.bound(join(stated(limits[:, outcome], 0.6)), time=1)
        return bound.unreliability >= problem.limit_at(truth).unreliability

    assert chances[order[bisect_left(order, True, key=holds) :]].sum() >= 0.9


@slow
def test_stated_limits_in_series_add_up_where_failure_free_tests_would_not():
    parts = stated([1e-4] * 6, 0.6)
    assert 6e-4 < hazard_bound(rf.Series(parts)) < 2 * 6e-4
    clean = [part(StatedLimit(rate=1e-4, at_confidence=0.6, failures=0), p.name) for p in parts]
    assert hazard_bound(rf.Series(clean)) < 3e-4


def test_a_judged_rate_is_lognormal_and_never_guaranteed():
    law = stats.lognorm(math.log(10) / 1.6448536, scale=1.0)
    result = rf.bound(part(JUDGED), time=1, confidence=0.8)
    assert result.guarantee == "approximate"
    assert hazard_bound(part(JUDGED), confidence=0.8) == pytest.approx(
        2e-6 * law.ppf(0.8) / law.mean(), rel=1e-6
    )
    assert rf.mttf(part(JUDGED)) == pytest.approx(5e5)


@pytest.mark.parametrize(("count", "factor"), [(2, 3), (2, 10), (12, 10)])
@slow
def test_a_series_of_judged_rates_is_near_the_quantile_of_their_sum(count, factor):
    parts = [part(JudgedRate(median=1e-6, error_factor=factor), f"p{i}") for i in range(count)]
    draws = np.random.default_rng(0).lognormal(0, math.log(factor) / 1.645, (count, 50_000))
    ratio = hazard_bound(rf.Series(parts)) / (1e-6 * np.quantile(draws.sum(axis=0), 0.9))
    assert 0.95 < ratio < 1.2


def test_a_plan_leaves_stated_and_judged_parts_as_they_are():
    system = rf.Series([part(STATED, "stated"), part(OVEN, "baked")])
    assert list(rf.plan(system, time=8760, require=0.99, method="box").tests) == ["baked"]
    for test in (STATED, JUDGED):
        with pytest.raises(rf.RelframeError, match=r"no testing can show.*given"):
            rf.plan(rf.Series([part(test, "given"), part(OVEN)]), time=8760, require=0.9995)


@slow
@pytest.mark.parametrize("test", PLANS, ids=lambda test: test.key)
def test_availability_and_the_audit(test):
    repaired = part(test, repair_time=8)
    down = 8 * test.hazard_limit(0.9)
    assert rf.bound(repaired, availability=True).lower == pytest.approx(1 / (1 + down), abs=1e-12)
    found = rf.audit(part(test), time=8760, at={"chip": 0.98}, samples=200)
    assert 0.9 - 3 * found.standard_error <= found.coverage < 0.98
