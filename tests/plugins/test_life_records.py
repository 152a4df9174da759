"""Life records: the fits, the limits, their coverage, and the analyses."""

import attrs
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import integrate, special, stats

import relframe as rf
from parts import timed, trials
from relframe.testing import check_test_plan
from relframe_life_data import LifeRecords

FAILED = [244.0, 290.0, 350.0, 365.0, 421.0]
STOPPED = LifeRecords(failed=FAILED, suspended=[290, 421, 421, 421], stopped="at-failure")
FLEET = LifeRecords(failed=FAILED, suspended=[100, 180, 300, 500, 500, 650, 700])
KNOWN = attrs.evolve(FLEET, shape=2)


def part(test, **options):
    return rf.Component("part", test=test, **options)


def fleet(units, seed=0, shape=1.7):
    rng = np.random.default_rng(seed)
    lives, ends = 900 * rng.weibull(shape, units), rng.uniform(1, 1500, units)
    return {"failed": lives[lives < ends], "suspended": ends[lives >= ends]}


def lawless(failed, suspended, time, hazard, count, power=0):
    """The conditional tail by adaptive quadrature, straight from its formula."""
    logs, r = np.log(np.append(failed, suspended) / time), len(failed)

    def log_density(shape):
        total = special.logsumexp(shape * logs)
        failures = logs[:r].sum() + (count - r) * logs.max()
        return (r - 2 + power) * np.log(shape) + shape * failures - count * total

    def chance(shape):
        return special.gammaincc(count, hazard * np.exp(special.logsumexp(shape * logs)))

    shapes = np.geomspace(1e-6, 100, 150)
    logged = np.array([log_density(shape) for shape in shapes])
    inside = shapes[np.flatnonzero(logged > logged.max() - 60)[[0, -1]]] * [0.8, 1.2]

    def both(shape):
        return np.exp(log_density(shape) - logged.max()) * np.array([1, chance(shape)])

    total, tail = integrate.quad_vec(both, *inside, epsrel=1e-9)[0]
    return tail / total


@pytest.mark.parametrize("units", [12, 300, 5000])
def test_the_fit_is_scipys(units):
    ages = fleet(units)
    data = stats.CensoredData(uncensored=ages["failed"], right=ages["suspended"])
    shape, _, scale = stats.weibull_min.fit(data, 1.5, floc=0, scale=800)
    test = LifeRecords(**ages)
    assert (test.fitted_shape, test.fitted_scale) == pytest.approx((shape, scale), rel=1e-4)
    assert rf.mttf(part(test)) == pytest.approx(stats.weibull_min.mean(shape, 0, scale), rel=1e-4)
    assert f"fitted Weibull shape {shape:.4g}" in rf.bound(part(test), time=50).evidence["part"]


@pytest.mark.parametrize("time", [3, 200, 900])
@pytest.mark.parametrize(
    ("ages", "extra"),
    [
        ({"failed": [150, 420], "suspended": []}, 0),
        ({"failed": FAILED, "suspended": [421] * 500, "stopped": "at-failure"}, 0),
        (fleet(30), 1),
        (fleet(2500), 1),  # enough ages to be condensed
    ],
)
def test_the_limit_is_lawlesss(ages, extra, time):
    result = rf.bound(part(LifeRecords(**ages)), time=time)
    hazard = LifeRecords(**ages).at_time(time).hazard_limit(0.9)
    count = len(ages["failed"]) + extra
    given = ages["failed"], ages["suspended"], time, hazard, count
    tail = max(lawless(*given, power) for power in range(1 + extra))
    assert tail == pytest.approx(0.1, rel=1e-5)
    assert result.lower == pytest.approx(np.exp(-hazard))
    assert result.guarantee == ("approximate" if extra else "guaranteed")


@pytest.mark.parametrize(("test", "freedom"), [(KNOWN, 12), (attrs.evolve(STOPPED, shape=2), 10)])
def test_a_known_shape_gives_the_chi_square_limits(test, freedom):
    exposure = np.sum((np.append(test.failed, test.suspended) / 100) ** 2)
    result = rf.bound(part(test), time=100, confidence=0.8, two_sided=True)
    hazards = stats.chi2.ppf([0.9, 0.1], [freedom, 10]) / 2 / exposure
    assert [result.lower, result.upper] == pytest.approx(np.exp(-hazards))
    mean = rf.bound(part(test), mttf=True).lower
    assert mean == pytest.approx(100 * hazards[0] ** -0.5 * special.gamma(1.5))


def stopped_early(rng, units=8, failures=3):
    """Units with the hazard time², of which two are withdrawn at the first failure."""
    lives = rng.weibull(2, units)
    first = lives.min()
    rest = np.sort(lives[lives > first][2:])
    suspended = [first] * 2 + [rest[failures - 2]] * (len(rest) - failures + 1)
    return {"failed": [first, *rest[: failures - 1]], "suspended": suspended}


def complete(rng):
    return {"failed": rng.weibull(2, 4)}


@pytest.mark.parametrize("shape", [None, 2])
@pytest.mark.parametrize("draw", [complete, stopped_early])
def test_the_tail_at_the_truth_is_uniform(draw, shape):
    """So both ends cover exactly as stated, at every confidence."""
    rng, tails = np.random.default_rng(1), []
    for _ in range(700):
        view = LifeRecords(**draw(rng), shape=shape, stopped="at-failure").at_time(0.2)
        truth = 0.2**2 / view.time_scale(np.array([0.2]))
        tails.append([view.tail(truth)[0], view.reverse_tail(truth)[0]])
    tails, reverse = np.transpose(tails)
    assert stats.kstest(tails, "uniform").pvalue > 0.01
    assert tails + reverse == pytest.approx(1)


def test_few_failures_cover_far_beyond_the_oldest_unit():
    """About 3 failures among 300 units, asked at the median life. One tail alone covers 0.80."""
    rng, ends, tails = np.random.default_rng(0), np.linspace(0.0001, 0.02, 300), []
    while len(tails) < 500:
        lives = rng.exponential(size=300)
        if (failed := lives < ends).sum() >= 2:
            view = LifeRecords(failed=lives[failed], suspended=ends[~failed]).at_time(0.7)
            tails.append(view.tail(np.array([0.7]))[0])
    assert np.mean(np.array(tails) >= 0.1) > 0.88


def like_samples(rng, test, time):
    """Samples shaped like this one from the hazard time², by their fitted hazard at ``time``.

    Each is a power of the sample times a factor, drawn in proportion to the likelihood.
    """
    logs = np.log(np.append(test.failed, test.suspended if test.stopped else []))
    logs -= np.log(test.fitted_scale)
    r, powers = len(test.failed), np.ones(1) if test.shape else np.geomspace(0.01, 50, 4000)
    sums = np.exp(2 * powers[:, None] * logs).sum(axis=1)
    weights = powers ** (r - 1) * np.exp(2 * powers * logs[:r].sum()) / sums**r
    chosen = rng.choice(len(powers), 50_000, p=weights / weights.sum())
    shifts = np.log(rng.gamma(r, size=len(chosen)) / sums[chosen]) / 2
    order = np.argsort((np.log(time) - shifts) / powers[chosen])
    return np.exp(powers[chosen, None] * logs + shifts[:, None])[order]


@pytest.mark.parametrize(
    ("stopped", "shape", "join", "valve", "works", "most"),
    [
        *((s, b, rf.Series, 200, 1.0, 0.92) for s in (False, True) for b in (None, 2)),
        (False, None, rf.Series, 20, 0.97, 0.98),
        (True, None, rf.Parallel, 2, 0.6, 0.99),
    ],
)
def test_coverage_in_a_system(stopped, shape, join, valve, works, most):
    """Given the shape of the sample, and with every likely result of the valve's test.

    The bound falls as the fitted hazard rises, so a bisection finds the share that it covers.
    """
    test = attrs.evolve(STOPPED if stopped else LifeRecords(failed=FAILED), shape=shape)
    samples, r = like_samples(np.random.default_rng(2), test, 0.3), len(FAILED)
    parts = [rf.Component("a", reliability=np.exp(-(0.3**2))), rf.Component("b", reliability=works)]
    truth, coverage = rf.reliability(join(parts)), 0.0
    for failures in range(4 if works < 1 else 1):
        chance, low, high = stats.binom.pmf(failures, valve, 1 - works), 0, len(samples)
        while chance * (high - low) > 0.004 * len(samples):
            middle = (low + high) // 2
            result = attrs.evolve(test, failed=samples[middle, :r], suspended=samples[middle, r:])
            bound = rf.bound(join([part(result), trials("valve", valve, failures)]), time=0.3)
            low, high = (low, middle) if bound.lower <= truth else (middle, high)
        coverage += chance * (1 - high / len(samples))
    assert bound.guarantee == "guaranteed"
    assert 0.892 < coverage < most


@pytest.mark.parametrize(
    "test", [LifeRecords(failed=[1, 3]), STOPPED, FLEET, LifeRecords(**fleet(50_000))]
)
def test_the_ladders_tables_err_a_little_to_the_safe_side(test):
    rng, fitted = np.random.default_rng(3), test.fitted_shape
    for log_hazard in rng.uniform(-25, 3, 12):
        view = test.at_time(test.fitted_scale * np.exp(log_hazard / fitted))
        ladder = view.outcomes()
        rung = np.array([ladder.seen])
        levels = special.ndtr(rng.uniform(-6, 6, 12))
        hazards = np.concatenate([ladder.hazard_limits(rung, level) for level in levels])
        for name in ("tail", "reverse_tail"):
            exact, listed = getattr(view, name)(hazards), getattr(ladder, name)(rung, hazards)
            assert (listed >= exact - 1e-14).all()
            assert listed == pytest.approx(exact, abs=0.035)


def test_only_the_rung_seen_depends_on_the_location_and_the_spread():
    moved = LifeRecords(failed=7 * FLEET.failed**1.5, suspended=7 * FLEET.suspended**1.5)
    first, second = FLEET.at_time(100).outcomes(), moved.at_time(100).outcomes()
    rungs, hazards = np.arange(0, first.last + 1, 7)[:, None], np.geomspace(1e-9, 30, 20)
    assert first.seen > second.seen
    assert first.tail(rungs, hazards) == pytest.approx(second.tail(rungs, hazards), abs=1e-3)


@pytest.mark.parametrize("method", ["buehler", "box"])
def test_a_life_is_where_the_bound_on_the_reliability_reaches_it(method):
    system = rf.Series([part(FLEET), timed("other", 30_000, 1)])
    life = rf.bound(system, life=0.9, method=method)
    assert life.lower < life.estimate
    assert 0.9 <= rf.bound(system, time=life.lower, method=method).lower < 0.901
    alone = rf.bound(part(FLEET), life=0.9, method=method, two_sided=True)
    assert rf.bound(part(FLEET), time=alone.upper, two_sided=True).upper == pytest.approx(0.9)


def test_extreme_times():
    system = rf.Series([part(FLEET), timed("other", 30_000, 1)])
    lowers = [rf.bound(system, time=time).lower for time in (0, 1e-30, 1e-3, 1e5, 1e300)]
    assert lowers == pytest.approx([1, 1, 1, 0, 0], abs=1e-4)


def test_a_mean_life_needs_a_known_shape():
    with pytest.raises(rf.RelframeError, match="give the shape"):
        rf.bound(part(FLEET), mttf=True)


@pytest.mark.parametrize("test", [STOPPED, FLEET, KNOWN, attrs.evolve(STOPPED, shape=2)])
def test_conformance(test):
    check_test_plan(test)


def test_simulated_fleets_are_like_the_real_one():
    test, rng = LifeRecords(**fleet(20_000)), np.random.default_rng(4)
    other = test.simulate(1.0, rng)
    assert other.records.failed.sum() == pytest.approx(len(test.failed), rel=0.03)
    assert other.records.failed.sum() + other.records.suspended.sum() == 20_000
    assert other.fitted_shape == pytest.approx(test.fitted_shape, rel=0.03)


def test_an_audit_counts_records_with_too_few_failures_as_no_claim():
    audit = rf.audit(part(FLEET), time=100, at={"part": 1 - 1e-9}, samples=20)
    assert (audit.coverage, audit.guarantee) == (1, "approximate")


def test_importance_doubles_the_exposure():
    twice = LifeRecords(failed=FAILED, suspended=[*FAILED, *KNOWN.suspended.repeat(2)], shape=2)
    gain = rf.bound(part(twice), time=100).lower - rf.bound(part(KNOWN), time=100).lower
    found = rf.importance(part(KNOWN), time=100).components["part"].bound_gain
    assert found == pytest.approx(gain)


@pytest.mark.parametrize("failures", [0, 2])
@pytest.mark.parametrize("extend", [False, True])
@pytest.mark.parametrize("given", [{"duration": 600}, {"units": 7}, {}])
def test_a_plan_just_passes_even_if_the_failures_come_at_once(given, extend, failures):
    question = {"time": 100, "require": 0.995, "failures": failures, "extend": extend}
    entry = rf.plan(part(attrs.evolve(KNOWN, **given)), **question).tests["part"]

    def passes(units, duration):
        failed = [*(KNOWN.failed if extend else ()), *[1e-9] * failures]
        suspended = [*(KNOWN.suspended if extend else ()), *[duration] * (units - failures)]
        test = LifeRecords(failed=failed, suspended=suspended, shape=2)
        return rf.bound(part(test), time=100).lower >= 0.995

    assert given.items() <= entry.items()
    assert passes(entry["units"], entry["duration"])
    assert not passes(entry["units"] - 1, entry["duration"])
    assert "duration" in given or not passes(entry["units"], 0.995 * entry["duration"])


def test_a_first_test_is_planned_by_the_success_run_formula():
    first = part(LifeRecords(shape=1.5, duration=2e7), cost=3)
    plan = rf.plan(first, life=0.9, require=1e8)
    units = int(np.ceil(np.log(0.1) / np.log(0.9) * 5**1.5))
    assert (plan.tests["part"], plan.cost) == ({"units": units, "duration": 2e7}, 3 * units)
    assert rf.bound(first, time=1).lower == 0
    with pytest.raises(rf.RelframeError, match="all 2 units could fail"):
        rf.plan(part(LifeRecords(shape=2, units=2)), time=1, require=0.9, failures=2)


def notes(time=100, **fields):
    return " ".join(rf.bound(part(LifeRecords(**fields)), time=time).notes)


def test_notes():
    rng = np.random.default_rng(5)
    two_modes = np.minimum(9000 * rng.weibull(0.5, 80), 500 * rng.weibull(6, 80))
    assert "bent" in notes(failed=two_modes)
    assert "another slope" in notes(**fleet(80), shape=4)
    assert "far beyond" in notes(failed=FAILED, time=900)
    assert "share one age" in notes(failed=[100] * 5 + [200] * 9 + [300] * 4)
    assert notes(failed=FAILED, time=450) == ""
    alarms = [LifeRecords(**fleet(40, seed)).cautions(1) for seed in range(200)]
    assert sum(map(bool, alarms)) <= 6


def test_the_plot_shows_median_ranks_and_the_bound():
    ax = Figure().add_subplot()
    assert "5 failures among 5 units" in LifeRecords(failed=FAILED).plot_evidence(ax, 0.9)
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    medians = stats.beta.median(np.arange(1, 6), np.arange(5, 0, -1))
    assert -np.expm1(-lines["failures"][:, 1]) == pytest.approx(medians, abs=0.002)
    age, hazard = lines["90% bound"][5]
    assert np.exp(-hazard) == pytest.approx(
        rf.bound(part(LifeRecords(failed=FAILED)), time=age).lower
    )
    assert LifeRecords(suspended=[5], shape=2).plot_evidence(Figure().add_subplot(), 0.9)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({}, "no ages"),
        ({"failed": [5], "suspended": [9]}, "1 failure cannot .* give it as shape"),
        ({"failed": [5, 5], "suspended": [3]}, "all at the oldest age"),
        ({"failed": [0, 5, 6]}, "age 0"),
        ({"failed": [5, 6], "suspended": [-1]}, "-1 is no age"),
        ({"failed": [5, np.nan]}, "value 2 of failed"),
        ({"failed": [True, False]}, "list of numbers"),
        ({"failed": [[1, 2], [3, 4]]}, "list of numbers"),
        ({"failed": FAILED, "shape": 0}, "shape must be above 0"),
        ({"failed": FAILED, "stopped": "at-time"}, "must be 'at-failure'"),
        ({"failed": FAILED, "suspended": [500], "stopped": "at-failure"}, "suspended at 500"),
        ({"failed": FAILED, "suspended": [300], "stopped": "at-failure"}, "suspended at 300"),
        ({"suspended": [5], "shape": 2, "stopped": "at-failure"}, "nothing failed"),
        ({"failed": FAILED, "records": "fleet.csv"}, "not both"),
        ({"failed": FAILED, "failure_code": 1}, "serves to read records"),
        ({"failed": FAILED, "units": 3}, "needs shape"),
        ({"shape": 2, "units": 3, "duration": 5}, "give one"),
        ({"shape": 2, "units": 2.5}, "whole number"),
        ({"failed": FAILED, "shape": 50, "duration": 1e9}, "far from all the ages"),
    ],
)
def test_refusals(fields, message):
    with pytest.raises(rf.RelframeError, match=message):
        LifeRecords(**fields)
