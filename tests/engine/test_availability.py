"""The value of an availability, against closed forms, high precision and simulation."""

import itertools
import math

import attrs
import mpmath
import numpy as np
import pytest
from scipy import integrate, special, stats

import relframe as rf
from oracles import physical_units, random_system, works
from parts import ColdPair, TwoOfThree, known, timed, trials
from relframe.engine.problem import for_upper_end
from relframe.quantities import schedule
from relframe_open_psa import HazardShare
from relframe_sliding_reserve import SlidingReserve

YEAR = 8760


def unit(name, rate, interval=None, repair=None, **options):
    return rf.Component(
        name, failure_rate=rate, test_interval=interval, repair_time=repair, **options
    )


def down(system, upper=False):
    problem = rf.Problem(system, availability=True)
    problem = for_upper_end(problem) if upper else problem
    return problem.limit_at(problem.estimates()).unreliability


def exact_down(system):
    """Every term of the system's polynomial is integrated in closed form, to 80 digits."""
    units = physical_units(system)
    terms = {}
    for states in itertools.product([0, 1], repeat=len(units)):
        state = dict(zip(units, states, strict=True))
        terms[states] = int(works(system, lambda key, _, state=state: bool(state[key])))
    for place in range(len(units)):
        for states in terms:
            if states[place]:
                terms[states] -= terms[(*states[:place], 0, *states[place + 1 :])]
    intervals = {part.test_interval for part in units.values()} - {None} or {1}
    period = math.lcm(*intervals)
    tests = sorted({time for each in intervals for time in range(0, period + 1, each)})
    with mpmath.workdps(80):
        total = mpmath.mpf(0)
        for states, count in terms.items():
            parts = list(itertools.compress(units.values(), states)) if count else []
            rates = [mpmath.mpf(part.failure_rate) for part in parts]
            hidden = [(r, p.test_interval) for r, p in zip(rates, parts, strict=True)]
            hidden = [(rate, interval) for rate, interval in hidden if interval]
            weight = count / mpmath.fprod(
                1 + rate * (part.repair_time or 0) for rate, part in zip(rates, parts, strict=True)
            )
            rate = sum(rate for rate, _ in hidden)
            for start, end in itertools.pairwise(tests if count else []):
                span = -mpmath.expm1(-rate * (end - start)) / rate if rate else end - start
                total += weight * span * mpmath.exp(-sum(r * (start % t) for r, t in hidden))
        return float(1 - total / period)


def small_system(rng, parts, most=7):
    while len(physical_units(system := random_system(rng, parts))) > most:
        pass
    return system


@pytest.mark.parametrize("rate", [1e-14, 1e-4, 0.1, 30, 1e5])
@pytest.mark.parametrize("seed", range(5))
def test_random_systems_to_full_precision(seed, rate):
    rng = np.random.default_rng(seed)
    parts = [
        unit("a", rate, 6, 0.1),
        unit("b", min(rate, 0.02), 4),
        unit("c", min(rate / 3, 1), repair=0.5, shared=True),
        unit("d", rate / 2, 9, shared=True),
    ]
    system = small_system(rng, parts)
    assert down(system) == pytest.approx(exact_down(system), rel=1e-12, abs=0)


@pytest.mark.parametrize("load", [1e3, 1e8, 1e15])
def test_a_small_availability_keeps_its_digits(load):
    assert rf.availability(unit("a", load, 1)) == pytest.approx(1 / load, rel=1e-12, abs=0)


def test_a_sharp_vote():
    found = down(rf.KOutOfN(unit("a", 1.0, 1.0), k=1000, n=2000))
    exact, _ = integrate.quad(
        lambda age: special.betainc(1001, 1000, -np.expm1(-age)), 0, 1, points=[0.6, 0.7, 0.8]
    )
    assert found == pytest.approx(exact, rel=1e-10)


def test_daily_weekly_monthly_and_yearly_tests_are_averaged_exactly():
    system = rf.Parallel([unit(f"p{hours}", 0.01 / hours, hours) for hours in (24, 168, 730, YEAR)])
    assert not rf.Problem(system, availability=True).compiled.objective.caveats()
    hours = np.arange(7 * YEAR)[:, None] + (special.roots_legendre(3)[0] + 1) / 2
    states = np.prod([-np.expm1(-0.01 * (hours % t) / t) for t in (24, 168, 730, YEAR)], axis=0)
    assert down(system) == pytest.approx((states @ [5, 8, 5]).mean() / 18, rel=1e-11, abs=0)


def test_intervals_that_only_rounding_parts_are_in_step():
    def pair(short, long):
        return rf.Parallel([unit("a", 0.1 / short, short), unit("b", 0.1 / long, long)])

    assert down(pair(YEAR / 52, YEAR)) == pytest.approx(exact_down(pair(1, 52)), rel=1e-12)
    assert down(pair(0.1, 0.1 + 0.2)) == pytest.approx(exact_down(pair(1, 3)), rel=1e-12)


def outages(rng, rate, interval, repair, end):
    """The times at which one unit goes down and comes up again, one event after another."""
    events, now = [], 0.0
    while (now := now + rng.exponential(1 / rate)) < end:
        events.append(now)
        if interval:
            now = math.ceil(now / interval) * interval + (repair or 0)
        else:
            now += rng.gamma(2, repair / 2)  # the law of a repair is no matter
        events.append(now)
    return np.array(events)


def simulated(system, rng, end):
    """The share of time down, and its standard error."""

    def history(part, share):
        return outages(rng, share * part.failure_rate, part.test_interval, part.repair_time, end)

    units = physical_units(system)
    own = {key: history(part, 1 - (part.common_cause or 0)) for key, part in units.items()}
    kinds = {part.name: part for part in units.values() if part.common_cause}
    common = {name: history(part, part.common_cause) for name, part in kinds.items()}
    marks = np.linspace(0, end, 41)
    times = np.unique(np.concatenate([marks, *own.values(), *common.values()]).clip(0, end))

    def up(events):
        return np.searchsorted(events, times[:-1], side="right") % 2 == 0

    states = [up(own[key]) & up(common.get(part.name, [])) for key, part in units.items()]
    codes, which = np.unique(2 ** np.arange(len(units)) @ np.array(states), return_inverse=True)
    place = {key: place for place, key in enumerate(units)}
    failed = [not works(system, lambda key, _, c=c: bool(c >> place[key] & 1)) for c in codes]
    lost = np.diff(times) * np.array(failed)[which]
    shares = np.add.reduceat(lost, np.searchsorted(times, marks[:-1])) / np.diff(marks)
    return shares.mean(), shares.std(ddof=1) / 40**0.5


@pytest.mark.parametrize("seed", range(12))
def test_random_systems_against_a_simulation_of_events(seed):
    rng = np.random.default_rng(seed)
    parts = [
        unit("hidden", rng.uniform(0.1, 0.4), 2, common_cause=0.2),
        unit("other", rng.uniform(0.1, 0.4), 3),
        unit("both", rng.uniform(0.1, 0.3), 4, 0.02, shared=bool(seed % 2)),
        unit("revealed", rng.uniform(0.1, 0.5), repair=1.5, common_cause=0.1),
    ]
    system = small_system(rng, parts)
    mean, error = simulated(system, rng, 150_000)
    assert error < 0.03 * mean
    assert abs(down(system) - mean) < 4 * error


def test_a_simulated_pair_is_far_from_the_product_of_its_means():
    valve = unit("valve", 0.1, 2)
    mean, error = simulated(rf.Parallel(valve, n=2), np.random.default_rng(0), 200_000)
    assert abs(down(rf.Parallel(valve, n=2)) - mean) < 4 * error < mean - down(valve) ** 2


@pytest.mark.parametrize("units", [1, 2, 3])
def test_a_long_repair_after_the_test_errs_low(units):
    system = rf.Parallel(unit("valve", 0.1, 2, 1), n=units)
    assert 1.05 < down(system) / simulated(system, np.random.default_rng(0), 600_000)[0] < 1.2


@pytest.mark.parametrize("beta", [0, 0.02, 0.1])
@pytest.mark.parametrize("interval", [YEAR / 2, YEAR])
@pytest.mark.parametrize(("needed", "units", "ways"), [(1, 1, 0), (1, 2, 2), (2, 3, 6)])
def test_the_simplified_equations_of_iec_61508_6(needed, units, ways, interval, beta):
    """As the library PyPFD 2026.0.0.4 gives them, with no detected failures."""
    rate, repair = 2.5e-7, 8
    channel, group = interval / 2 + repair, interval / 3 + repair
    voted = ways * ((1 - beta) * rate) ** 2 * channel * group + beta * rate * channel
    system = rf.KOutOfN(unit("a", rate, interval, repair, common_cause=beta), k=needed, n=units)
    assert down(system) == pytest.approx(voted if ways else rate * channel, rel=0.005)


def test_repair_alone_and_a_part_with_its_own_probability():
    server, flaw = unit("server", 4e-4, repair=24), rf.Component("flaw", unreliability=1e-5)
    system = rf.Series(
        [rf.Parallel(server, n=2), flaw, unit("sound", 0), unit("quick", 1, None, 0)]
    )
    assert rf.availability(system) == pytest.approx(
        (1 - (0.0096 / 1.0096) ** 2) * (1 - 1e-5), 1e-14
    )
    assert rf.availability(rf.Parallel(known("a", 0.9), n=2)) == pytest.approx(0.99)


def test_any_evidence_of_a_constant_rate_serves():
    repaired = {"repair_time": 5, "test_interval": 100}
    trial = rf.PassFail(trials=100, failures=2, duration=50)
    for part, rate in [
        (rf.Component("a", lifetime=stats.expon(scale=2000), **repaired), 1 / 2000),
        (rf.Component("a", test=trial, **repaired), -math.log(0.98) / 50),
    ]:
        assert down(part) == pytest.approx(exact_down(unit("a", rate, 100, 5)), rel=1e-9)


def test_formulas_that_only_count_states_serve():
    a, b, c = (
        unit(name, 0.1, interval, 0.2) for name, interval in zip("abc", (1, 2, 3), strict=True)
    )
    assert down(TwoOfThree([a, b, a])) == pytest.approx(exact_down(TwoOfThree([a, b, a])))
    reserve = SlidingReserve(c, pairs=2, spares=0)
    assert down(reserve) == pytest.approx(exact_down(rf.Series(rf.Parallel(c, n=2), n=2)))


@attrs.frozen
class Spares(rf.Structure):
    """Cold spares, by a class that does not say that time matters to it."""

    of: rf.Component
    n: int

    @property
    def children(self):
        return (self.of,) * self.n

    def evaluate(self, children):
        hazard = children[0].hazard
        return rf.Survival(special.gammaincc(self.n, hazard), special.gammainc(self.n, hazard))


PUMP = unit("pump", 1e-3, repair=10)
WORN = rf.PassFail(trials=10, failures=0, duration=5, shape=2)


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (unit("cable", 1e-6), "'cable' would fail and never be restored"),
        (timed("cable", 1000), "'cable' would fail and never be restored"),
        (rf.Component("gear", lifetime=stats.weibull_min(2)), "constant failure rate, and 'gear'"),
        (rf.Component("gear", test=WORN), "constant failure rate, and 'gear'"),
        (rf.Standby(PUMP, n=2, name="pumps"), "'pumps' does not"),
        (rf.Standby(unit("bare", 1e-3), n=40), "'standby' does not"),
        (ColdPair(PUMP, name="pair"), "'pair' does not"),
        (Spares(PUMP, 2, name="two"), "'two' does not"),
        (Spares(PUMP, 300, name="many"), "'many' does not"),
        (HazardShare(PUMP, share=0.5, name="cause"), "'cause' does not"),
    ],
)
def test_refusals_name_the_thing(block, message):
    with pytest.raises(rf.RelframeError, match=message):
        rf.availability(rf.Series([PUMP, block]))


def random_problem(seed, intervals):
    rng = np.random.default_rng(seed)
    parts = [
        timed(f"p{place}", 100, test_interval=interval, repair_time=0.1, common_cause=0.1 * place)
        for place, interval in enumerate(intervals)
    ]
    parts += [timed("revealed", 100, repair_time=2), trials("fixed", 20), unit("known", 0.1, 1)]
    system = rf.Series([random_system(rng, parts), rf.Parallel(parts)])
    return rng, rf.Problem(system, availability=True)


SCHEDULES = [(1,), (2, 3), (1, 7, 30), (2**0.5, math.pi)]


@pytest.mark.parametrize("intervals", SCHEDULES)
@pytest.mark.parametrize("seed", range(3))
def test_the_value_the_badness_and_the_rank_grow_with_each_rate(seed, intervals):
    rng, problem = random_problem(seed, intervals)
    asked, count = problem.compiled.objective, len(problem.tests)
    sweep = np.concatenate([[0], np.geomspace(1e-6, 30, 8), [np.inf]])
    for row in range(count):
        cases = np.repeat(rng.uniform(0.001, 0.1, (count, 1)), len(sweep), axis=1)
        cases[row] = sweep
        for found in (problem.survival(cases).hazard, problem.badness(cases), asked.rank(cases)):
            assert (found[1:] >= found[:-1] * (1 - 1e-12)).all()
            assert found[-1] > found[0]


@pytest.mark.parametrize("intervals", SCHEDULES)
@pytest.mark.parametrize("seed", range(3))
def test_the_badness_and_its_gradient_agree_with_the_value(seed, intervals):
    rng, problem = random_problem(seed, intervals)
    hazards = rng.uniform(0.001, 0.01, len(problem.tests))
    badness, slopes = problem.gradient(hazards)
    assert badness == pytest.approx(problem.survival(hazards).hazard, rel=1e-5)
    assert badness == pytest.approx(problem.badness(hazards[:, None])[0], rel=1e-12)
    steps = np.diag(1e-3 * hazards)
    higher, lower = (problem.badness(hazards[:, None] + step) for step in (steps, -steps))
    assert slopes * hazards == pytest.approx((higher - lower) / 2e-3, rel=1e-4, abs=1e-9 * badness)


@pytest.fixture
def small_limits(monkeypatch):
    """Limits so low that short periods, whose exact mean is at hand, count as unworkable."""
    monkeypatch.setattr(schedule, "_MOST_TESTS", (4,))
    schedule.schedule.cache_clear()
    yield monkeypatch
    schedule.schedule.cache_clear()


@pytest.mark.parametrize("nodes", [20_000, 40])
@pytest.mark.parametrize("seed", range(8))
def test_an_unworkable_period_errs_to_the_side_asked_for(seed, nodes, small_limits):
    small_limits.setattr(schedule, "_MOST_NODES", nodes)
    rng = np.random.default_rng(seed)
    intervals = rng.choice([4, 6, 8, 9, 10, 12, 15], 4, replace=False).tolist()
    parts = [unit(f"p{each}", rng.uniform(0.001, 0.1), each) for each in intervals]
    system = rf.KOutOfN([*parts, parts[0]], k=1 + seed % 5)
    assert "errs low" in rf.Problem(system, availability=True).compiled.objective.caveats()[0]
    assert 0 <= down(system, upper=True) < exact_down(system) < down(system)


def test_intervals_that_drift_lose_little():
    """In the long run, tests that drift past each other are independent."""
    parts = [unit(f"p{root}", 1e-5, 1000 * root**0.5) for root in (1, 2, 3, 5, 7)]
    independent = math.prod(down(rf.Parallel(part, n=2)) for part in parts)
    system = rf.Parallel([*parts, *parts])
    assert down(system) == pytest.approx(independent, rel=1e-9, abs=0)
    near = rf.Parallel([unit("a", 1e-6, 8760), unit("b", 1e-6, 8761.37)])
    apart = math.prod(map(down, near.children))
    assert apart * (1 - 1e-5) < down(near, upper=True) < apart < down(near) < apart * (1 + 1e-5)
