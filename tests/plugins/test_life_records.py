"""Life records: the fits, the limits, their coverage, and the analyses."""

import attrs
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import integrate, optimize, special, stats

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


@pytest.mark.slow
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
@pytest.mark.slow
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
    "test",
    [
        LifeRecords(failed=[1, 3]),
        STOPPED,
        FLEET,
        LifeRecords(**fleet(50_000)),
        *(
            pytest.param(attrs.evolve(test, law="lognormal"), marks=pytest.mark.slow)
            for test in (LifeRecords(failed=[1, 3]), STOPPED)
        ),
    ],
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


@pytest.mark.parametrize("test", [STOPPED, FLEET, KNOWN, attrs.evolve(STOPPED, shape=2)])
@pytest.mark.slow
def test_conformance(test):
    check_test_plan(test)


def test_simulated_fleets_are_like_the_real_one():
    test, rng = LifeRecords(**fleet(20_000)), np.random.default_rng(4)
    other = test.simulate(1.0, rng)
    assert other.records.failed.sum() == pytest.approx(len(test.failed), rel=0.03)
    assert other.records.failed.sum() + other.records.suspended.sum() == 20_000
    assert other.fitted_shape == pytest.approx(test.fitted_shape, rel=0.03)


def test_simulated_records_with_too_few_failures_make_no_claim():
    few = part(FLEET.simulate(1e-9, np.random.default_rng(0)))
    assert rf.bound(few, time=100).lower == rf.bound(few, mttf=True).lower == 0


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


@pytest.mark.slow
def test_true_weibull_samples_seldom_get_a_note():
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
        ({"failed": FAILED, "law": "gamma"}, "'weibull' or 'lognormal'"),
        ({"failed": FAILED, "law": "lognormal", "shape": 2}, "the Weibull shape"),
        ({"failed": [5], "law": "lognormal"}, "takes two"),
        ({"failed": FAILED, "modes": "apart"}, "column 'mode'"),
        ({"failed": FAILED, "stress_model": "arrhenius"}, "use_stress"),
        ({"failed": FAILED, "stress_model": "arrhenius", "use_stress": 9}, "column 'stress'"),
        ({"records": "fleet.csv", "as_of": "June"}, "must be a date"),
        ({"warranty": "chart.csv"}, "give period"),
        ({"records": {"time": [1, 2], "state": ["F"]}}, "one length"),
        ({"records": {"time": [1, 2], "stat": ["F", "F"]}}, "unknown key 'stat'"),
        ({"records": {"time": [9, 9], "state": ["left", "S"], "count": [4, 7]}}, "one age of"),
        ({"records": {"after": [0, 9], "time": [9, 20], "count": [4, 7]}}, "no peak"),
        ({"failed": FAILED, "shape": 50, "duration": 1e9}, "far from all the ages"),
    ],
)
def test_refusals(fields, message):
    with pytest.raises(rf.RelframeError, match=message):
        LifeRecords(**fields)


LAWS = {"weibull": stats.gumbel_l, "lognormal": stats.norm}  # of standardised log lives


def records(kind, law="weibull", units=60, seed=0):
    """Columns of each kind, with the options that they need."""
    rng = np.random.default_rng(seed)
    lives, other = np.exp(6 + 0.6 * LAWS[law].rvs(size=(2, units), random_state=rng))
    ends, columns, options = rng.uniform(100, 700, units), {}, {"law": law}
    if "stress" in kind:
        columns["stress"] = np.resize([60.0, 90.0, 120.0], units)
        lives = lives * np.exp(0.3 * 11604.518 * (1 / (columns["stress"] + 273.15) - 1 / 363.15))
        options |= {"stress_model": "arrhenius", "use_stress": 40}
    if "modes" in kind:
        other = 450 * (other / 450) ** 0.4
        columns["mode"], lives = np.where(lives < other, "shock", "wear"), np.minimum(lives, other)
        options |= {"modes": "apart"}
    failed = lives < ends
    columns |= {"time": np.minimum(lives, ends), "failed": failed}
    if "inspected" in kind:
        steps = rng.choice([50.0, 80.0, 130.0], units) * rng.uniform(0.9, 1.1, units)
        columns["after"] = np.where(failed, lives // steps * steps, ends)
        columns["time"] = np.where(failed, columns["after"] + steps, ends)
    if "entry" in kind:
        columns["entry"] = rng.uniform(0, 300, units) * (rng.random(units) < 0.7)
        seen = columns["entry"] < columns.get("after", columns["time"])
        columns = {key: values[seen] for key, values in columns.items()}
    return columns, options


def made(kind, law="weibull", **size):
    columns, options = records(kind, law, **size)
    return LifeRecords(records=columns, **options)


def scores(ages, columns, mu, log_sigma, slope=0.0):
    heat = 11604.518 * (1 / (columns.get("stress", 40) + 273.15) - 1 / 313.15)
    return (np.log(np.maximum(ages, 1e-300)) - mu - slope * heat) / np.exp(log_sigma)


def log_likelihood(columns, law, *parameters):
    """Straight from the definition. The parameters are arrays whose last axis has length 1."""
    law, z = LAWS[law], scores(columns["time"], columns, *parameters)
    with np.errstate(all="ignore"):
        lost = law.logpdf(z) - parameters[1]
        if "after" in columns:
            lost = np.log(law.sf(scores(columns["after"], columns, *parameters)) - law.sf(z))
        logs = np.where(columns["failed"], lost, law.logsf(z))
        if "entry" in columns:
            logs -= law.logsf(scores(columns["entry"], columns, *parameters))
    return np.nan_to_num(logs.sum(axis=-1), nan=-np.inf)


def weighed(columns, law, points, count=60_000):
    """Parameters drawn widely around the best, with the two weights that add a failure."""
    start = np.array([6.0, -0.5, 0.3][:points])
    found = optimize.minimize(lambda p: -log_likelihood(columns, law, *p), start, method="BFGS")
    wide = stats.multivariate_t(found.x, 1.5 * found.hess_inv, df=8)
    shares = stats.qmc.Sobol(points + 1, seed=0).random_base2(int(np.log2(count)))
    normal = stats.norm.ppf(shares[:, 1:]) @ np.linalg.cholesky(wide.shape).T
    drawn = found.x + normal / np.sqrt(stats.chi2.ppf(shares[:, :1], 8) / 8)
    logs = log_likelihood(columns, law, *drawn.T[..., None]) - wide.logpdf(drawn)
    mildest = columns.get("stress", np.zeros(len(columns["time"])))
    oldest = np.argmax(columns["time"] * (mildest == mildest.min()))
    z = scores(columns["time"], columns, *drawn.T[..., None])[:, oldest]
    logs += z if law == "weibull" else stats.norm.logpdf(z) - stats.norm.logsf(z)
    return found.x, drawn, special.softmax([logs, logs - drawn[:, 1]], axis=1)


@pytest.mark.parametrize(
    ("kind", "law", "units"),
    [
        ("running", "lognormal", 20),
        ("inspected", "weibull", 30),
        ("entry", "lognormal", 40),
        ("stress", "weibull", 30),
        pytest.param("inspected entry stress", "lognormal", 90, marks=pytest.mark.slow),
        pytest.param("inspected entry", "weibull", 900, marks=pytest.mark.slow),  # condensed
    ],
)
def test_each_kind_takes_its_share_of_the_likelihood(kind, law, units):
    (columns, _), test = records(kind, law, units), made(kind, law, units=units)
    best, drawn, weights = weighed(columns, law, 2 + ("stress" in kind), 2**13)
    assert np.log([test.fitted_scale, 1 / test.fitted_shape]) == pytest.approx(best[:2], abs=1e-4)
    for time in (80, 900):
        result = rf.bound(part(test), time=time)
        fails = LAWS[law].cdf(scores(time, {}, *drawn.T))
        assert (weights @ (fails > result.unreliability)).max() == pytest.approx(0.1, abs=0.004)
        assert result.guarantee == "approximate"
    sigma = np.exp(drawn[:, 1])
    means = drawn[:, 0] + (special.gammaln(1 + sigma) if law == "weibull" else sigma**2 / 2)
    short = means < np.log(rf.bound(part(test), mttf=True).lower)
    assert (weights @ short).max() == pytest.approx(0.1, abs=0.004)


def test_merged_rows_keep_the_estimate():
    columns, options = records("entry", "lognormal", 3000)
    test = LifeRecords(records=columns, **options)
    best = np.log([test.fitted_scale, 1 / test.fitted_shape])
    around = best + 1e-5 * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    others = log_likelihood(columns, "lognormal", *around.T[..., None])
    assert (others < log_likelihood(columns, "lognormal", *best)).all()


@pytest.mark.parametrize("count", [2, 12, 4000])
def test_complete_lognormal_records_give_the_noncentral_t_limits(count):
    logs = np.random.default_rng(0).normal(5, 0.4, count)
    test = LifeRecords(failed=np.exp(logs), law="lognormal")
    for distance, confidence in ((-2, 0.8), (-0.5, 0.998)):
        time = np.exp(logs.mean() + distance * logs.std(ddof=1))
        result = rf.bound(part(test), time=time, confidence=confidence, two_sided=True)
        seen = -distance * count**0.5
        low, high = (
            stats.nct(count - 1, special.ndtri(end) * count**0.5)
            for end in (result.lower, result.upper)
        )
        assert [low.sf(seen), high.cdf(seen)] == pytest.approx([(1 - confidence) / 2] * 2, rel=5e-3)
        assert result.guarantee == "guaranteed"


@pytest.mark.slow
def test_a_lognormal_test_that_stops_at_a_failure_has_a_uniform_tail():
    rng, tails = np.random.default_rng(0), []
    for lives in np.sort(rng.lognormal(size=(500, 9))):
        ages = {"failed": lives[:3], "suspended": [lives[2]] * 6, "stopped": "at-failure"}
        tails.append(LifeRecords(**ages, law="lognormal").at_time(1).tail(np.log([2]))[0])
    assert stats.kstest(tails, "uniform").pvalue > 0.01


def test_narrow_intervals_and_early_entries_give_the_closed_form():
    ages = np.append(FLEET.failed, FLEET.suspended)
    columns = {"time": ages, "failed": np.arange(len(ages)) < 5}
    for further in ({"after": ages * (1 - 1e-5)}, {"entry": ages * 1e-12}):
        test = LifeRecords(records=columns | further)
        for time in (100, 600):
            limits = [each.at_time(time).hazard_limit(0.9) for each in (test, FLEET)]
            assert limits[0] == pytest.approx(limits[1], rel=2e-3)
    known = LifeRecords(records=columns | {"after": ages * (1 - 1e-5)}, shape=2)
    assert rf.bound(part(known), mttf=True).lower == pytest.approx(
        rf.bound(part(KNOWN), mttf=True).lower, rel=1e-3
    )


def test_with_a_known_shape_late_entry_takes_away_exposure():
    test = LifeRecords(records={"time": [5, 7], "entry": [3, 6], "state": ["F", "S"]}, shape=2)
    hazard = stats.chi2.ppf(0.9, 4) / 2 / (25 - 9 + 49 - 36)
    assert rf.bound(part(test), time=1).lower == pytest.approx(np.exp(-hazard))


def test_weak_records_of_one_inspection_keep_a_weight_that_is_proper():
    """The share that failed hardly rises, so nothing is known far from the ages inspected."""
    state, count = ["left", "right"] * 2, [4, 16, 6, 14]
    test = LifeRecords(records={"time": [10, 10, 30, 30], "state": state, "count": count})
    early, late = (rf.bound(part(test), time=t, two_sided=True) for t in (1, 300))
    assert early.lower < 0.8 < 0.985 < early.upper
    assert late.lower < 0.01 < 0.7 < late.upper


@pytest.mark.parametrize("upper", [False, True])
def test_the_band_holds_at_all_times_at_once(upper):
    """Over samples shaped like this one, by the weight that makes the method exact."""
    rng, test = np.random.default_rng(0), LifeRecords(failed=FAILED)
    shapes, logs = np.geomspace(0.01, 40, 4000), np.log(FAILED) - 6
    sums = np.exp(shapes[:, None] * logs).sum(axis=1)
    weights = shapes**4 * np.exp(shapes * logs.sum()) / sums**5
    chosen = rng.choice(4000, 20_000, p=weights / weights.sum())
    times = np.geomspace(1e-9, 1e9, 150)
    true = np.log(rng.gamma(5, size=20_000) / sums[chosen])[:, None]
    true = np.exp((true + shapes[chosen, None] * (np.log(times) - 6)).clip(-600, 600))
    band = test.hazard_band(times, 0.9, upper).clip(1e-290, 1e290)
    assert 0.895 < np.mean((true >= band if upper else true <= band).all(axis=1)) < 0.92


def test_a_mean_life_from_complete_records_takes_the_least_of_four_limits():
    """For lognormal lives, those with n − 2 to n + 1 degrees of freedom."""
    rng, logs = np.random.default_rng(0), np.array([-1.2, -0.5, -0.1, 0.3, 0.5, 1.0])
    variances = logs @ logs / rng.chisquare([[4], [5], [6], [7]], (4, 400_000))
    means = variances / 2 + np.sqrt(variances / 6) * rng.normal(size=400_000)
    result = rf.bound(part(LifeRecords(failed=np.exp(logs), law="lognormal")), mttf=True)
    assert np.log(result.lower) == pytest.approx(np.quantile(means, 0.1, axis=1).min(), abs=0.005)
    assert result.guarantee == "approximate"


def test_a_mean_life_from_few_complete_records_is_that_of_the_band():
    test, ages = LifeRecords(failed=FAILED), np.linspace(0, 1500, 3001)
    mean = np.trapezoid(np.exp(-test.hazard_band(ages, 0.9, False)), ages)
    assert rf.bound(part(test), mttf=True).lower == pytest.approx(mean, rel=1e-3)


def test_a_mean_life_in_a_system_lies_below_that_of_the_part():
    alone = rf.bound(part(FLEET), mttf=True, two_sided=True)
    system = rf.Series([part(FLEET), timed("other", 3e7, 0)])
    assert 0.6 * alone.lower < rf.bound(system, mttf=True).lower < alone.estimate < alone.upper


def test_modes_apart_add_their_hazards():
    (columns, _), test = records("modes"), made("modes")
    lost = [columns["failed"] & (columns["mode"] == mode) for mode in ("shock", "wear")]
    each = [{"time": columns["time"], "failed": failed} for failed in lost]
    parts = [rf.Component(str(i), test=LifeRecords(records=own)) for i, own in enumerate(each)]
    result = rf.bound(part(test), time=300)
    assert result.estimate == pytest.approx(rf.reliability(rf.Series(parts), time=300))
    rng, ages, hazards = np.random.default_rng(0), np.linspace(0, 2500, 251), []
    for own in each:
        _, drawn, weights = weighed(own, "weibull", 2, 2**12)
        drawn = drawn[rng.choice(len(drawn), 8000, p=weights[0])]
        hazards.append(np.exp(scores(ages, {}, *drawn.T[..., None]).clip(-99, 9)))
    works = np.exp(-sum(hazards))
    assert result.lower == pytest.approx(np.quantile(works[:, 30], 0.1), abs=0.006)
    means = np.trapezoid(works, ages)
    assert rf.bound(part(test), mttf=True).lower == pytest.approx(np.quantile(means, 0.1), rel=0.01)


def test_a_rare_mode_is_never_dropped():
    columns, _ = records("modes")
    shock = np.flatnonzero(columns["failed"] & (columns["mode"] == "shock"))
    columns["mode"][shock[0]] = "leak"
    with pytest.warns(rf.RelframeWarning, match="'leak' are fitted as one"):
        test = LifeRecords(records=columns, modes="apart")
    total = test.time_scale(columns["time"]).sum()  # which a Weibull fit makes the failures
    assert total == pytest.approx(columns["failed"].sum())
    with pytest.warns(rf.RelframeWarning, match="pooled under one law"):
        pooled = LifeRecords(records=columns)
    assert str(pooled) == str(LifeRecords(records=columns, modes="pooled"))


def test_stress_needs_failures_at_two_levels():
    columns = {"time": [1, 2, 3, 9], "state": [*"FFFS"], "stress": [9, 9, 9, 5]}
    with pytest.raises(rf.RelframeError, match="two stresses"):
        LifeRecords(records=columns, stress_model="inverse-power", use_stress=1)
    with pytest.raises(rf.RelframeError, match="must be above 0, not 0"):
        LifeRecords(records=columns, stress_model="inverse-power", use_stress=0)


def test_notes_on_the_law_and_the_stress():
    lives = np.random.default_rng(0).lognormal(size=150)
    assert "lognormal law fits clearly better" in notes(failed=lives, time=1)
    assert notes(failed=lives, time=1, law="lognormal") == ""
    columns, options = records("stress")
    assert "stress of use is far" in notes(records=columns, **options | {"use_stress": 20})
    assert "stress of use" not in notes(records=columns, **options | {"use_stress": 55})


ALL = "inspected entry stress modes"


@pytest.mark.parametrize("kind", ["inspected", "entry", "stress", "modes", ALL])
def test_simulated_records_are_of_the_same_kind_and_law(kind):
    test = made(kind, "lognormal", units=3000)
    other = test.simulate(1.0, np.random.default_rng(0))
    assert other.records.failed.sum() == pytest.approx(test.records.failed.sum(), rel=0.12)
    assert other.records.inspected.any() == ("inspected" in kind)
    ages = np.array([400.0, 600.0])
    assert other.time_scale(ages) == pytest.approx(test.time_scale(ages), rel=0.45, abs=0.003)


@pytest.mark.slow
def test_all_kinds_together_are_saved_whole_and_stand_in_a_system(tmp_path):
    test = made(ALL, "lognormal", units=200)
    system = rf.Series([part(test), timed("other", 3e7, 0)])
    rf.save(system, tmp_path / "saved.toml")
    again = rf.load(tmp_path / "saved.toml").system.of[0].test
    assert (again, str(again)) == (test, str(test))
    alone, beside = (rf.bound(block, time=300).unreliability for block in (part(test), system))
    assert alone < beside < rf.bound(system, time=300, method="box").unreliability
    view = test.at_time(300)
    listed = view.outcomes().hazard_limits(np.array([view.outcomes().seen]), 0.9)
    assert 1 <= listed[0] / view.hazard_limit(0.9) < 1.04  # a rung here is about 4% high


@pytest.mark.slow
def test_conformance_of_inspections():
    check_test_plan(made("inspected", units=30))


def plotted(test):
    ax = Figure().add_subplot()
    caption = test.plot_evidence(ax, 0.9)
    return caption, {line.get_label(): line.get_xydata() for line in ax.lines}


def test_the_plot_of_inspections_shows_turnbulls_estimate():
    """With one inspection each, that is the isotonic regression of the shares that failed."""
    failed, ages = np.array([1, 5, 3, 9]), [1, 2, 3, 4]
    state, count = ["left"] * 4 + ["right"] * 4, [*failed, *(20 - failed)]
    caption, lines = plotted(
        LifeRecords(records={"time": ages * 2, "state": state, "count": count})
    )
    assert "Turnbull" in caption
    assert lines["failures"][:, 0].tolist() == [1, 2, 4]
    assert -np.expm1(-lines["failures"][:, 1]) == pytest.approx([0.05, 0.2, 0.45], abs=1e-4)


def test_the_plot_has_a_line_for_each_mode_or_stress():
    caption, lines = plotted(made("stress"))
    assert {"60 °C", "90 °C", "120 °C", "in use, at 40 °C"} <= lines.keys()
    assert "activation energy 0." in caption
    assert {"'shock'", "'wear'", "all modes"} <= plotted(made("modes"))[1].keys()
