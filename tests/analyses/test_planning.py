import itertools

import numpy as np
import pytest
from scipy import stats

import plants
import relframe as rf
from parts import OneLifetime, known, slow, timed, trials


@pytest.mark.parametrize(
    ("options", "expected"), [({}, 59), ({"failures": 1}, 93), ({"extend": True}, 63)]
)
def test_one_part_against_the_success_run_tables(options, expected):
    plan = rf.plan(trials("part", 30, 1), require=0.95, confidence=0.95, **options)
    assert plan.tests == {"part": {"trials": expected}}
    assert any("weakens the confidence" in note for note in plan.notes) == ("extend" in options)


def test_exposure_against_chi_square():
    plan = rf.plan(timed("part", 10, cost=2), mttf=True, require=1000, failures=2)
    assert plan.tests["part"]["exposure"] == pytest.approx(500 * stats.chi2.ppf(0.9, 6), rel=1e-5)
    assert plan.cost == 2 * plan.tests["part"]["exposure"]


def lopsided(parts):
    return rf.Series([parts[0], rf.Parallel(parts[1], n=2)])


@pytest.mark.parametrize(
    ("build", "costs", "require", "failures", "method"),
    [
        (rf.Parallel, (1, 1), 0.98, 0, "buehler"),
        (rf.Parallel, (1, 4), 0.95, 1, "buehler"),
        slow(rf.Series, (2, 1), 0.7, 1, "buehler"),
        (lopsided, (1, 3), 0.8, 0, "buehler"),
        (lopsided, (1, 1), 0.6, 2, "box"),
        slow(lambda parts: rf.KOutOfN(parts, k=2), (1, 2, 3), 0.8, 0, "box"),
        (rf.Series, (1, 3), 0.8, 1, "lindstrom-madden"),
    ],
)
def test_small_plans_against_an_exhaustive_search(build, costs, require, failures, method):
    names = "abc"[: len(costs)]

    def system(sizes, counts):
        rows = zip(names, sizes, counts, costs, strict=True)
        return build([trials(name, n, min(d, n), cost=cost) for name, n, d, cost in rows])

    def passes(sizes):
        spreads = itertools.product(range(failures + 1), repeat=len(costs))
        worst = [counts for counts in spreads if sum(counts) == failures]
        return all(rf.bound(system(sizes, c), method=method).lower >= require for c in worst)

    plan = rf.plan(
        system([1] * len(costs), [0] * len(costs)),
        require=require,
        failures=failures,
        method=method,
    )
    assert passes([plan.tests[name]["trials"] for name in names])
    every = itertools.product(*(range(1, int(plan.cost // cost) + 1) for cost in costs))
    assert not any(passes(sizes) for sizes in every if np.dot(sizes, costs) < plan.cost)


def test_trials_and_exposure_together_leave_nothing_to_spare():
    system = rf.Series([trials("a", 5), rf.Parallel([timed("b", 5), timed("c", 5, cost=4)])])
    plan = rf.plan(system, time=10, require=0.95)
    assert plan.tests["a"] == {"trials": 45}
    assert plan.tests["b"]["exposure"] == pytest.approx(4 * plan.tests["c"]["exposure"], rel=0.35)
    assert 0.95 <= plan.lower < 0.9502


def test_extending_tests_only_what_is_short():
    system = rf.Series([trials("a", 100), trials("b", 30)])
    plan = rf.plan(system, require=0.95, extend=True)
    assert plan.tests == {"a": {"trials": 0}, "b": {"trials": 15}}
    assert rf.plan(system, require=0.9, extend=True, failures=1).cost == 0


@pytest.mark.parametrize("method", ["buehler", "bridge-lagrange"])
def test_the_chance_of_passing_against_the_binomial(method):
    plan = rf.plan(trials("part", 5), require=0.9, failures=1, at={"part": 0.97}, method=method)
    assert plan.pass_chance == pytest.approx(stats.binom.cdf(1, 38, 0.03), abs=1e-6)


def test_a_known_part_that_blocks_the_target_is_named():
    with pytest.raises(rf.RelframeError, match=r"no testing can show 0\.95: 'frame'"):
        rf.plan(rf.Series([trials("a", 5), known("frame", 0.94)]), require=0.95)


def test_a_minimal_plan_is_planned_as_exposure_or_kept():
    system = rf.Series([rf.Component("a", test=OneLifetime(lasted=500)), timed("b", 10)])
    fresh = rf.plan(system, time=1, require=0.98)
    assert fresh.tests["a"]["exposure"] == pytest.approx(np.log(0.1) / np.log(0.98), rel=1e-3)
    further = rf.plan(system, time=1, require=0.98, extend=True)
    assert list(further.tests) == ["b"]
    assert further.lower >= 0.98


def unit(build, cost, failures=0):
    parts = [trials(name, 10, failures) for name in "abc"]
    return rf.Tested(build(parts), name="unit", test=rf.PassFail(trials=5, failures=0), cost=cost)


def test_a_cheap_test_of_the_whole_takes_the_place_of_the_parts():
    plan = rf.plan(unit(rf.Series, 2), require=0.95)
    assert plan.tests == {name: {"trials": 1} for name in "abc"} | {"unit": {"trials": 44}}
    assert plan.cost == 3 + 2 * 44


@pytest.mark.parametrize(("build", "cost"), [(rf.Series, 4), (rf.Parallel, 2)])
def test_a_test_of_the_whole_that_does_not_pay_is_left_out(build, cost):
    plan = rf.plan(unit(build, cost), require=0.95)
    assert plan.tests["unit"] == {"trials": 0}
    assert plan.cost == rf.plan(unit(build, cost).of, require=0.95).cost


def test_extending_by_tests_of_the_whole_and_the_chance_of_passing():
    plan = rf.plan(unit(rf.Series, 2), require=0.95, extend=True, at=dict.fromkeys("abc", 0.99))
    assert [entry["trials"] for entry in plan.tests.values()] == [0, 0, 0, 30]
    assert plan.pass_chance == pytest.approx(0.99 ** (3 * 30))


def test_a_test_that_needs_no_extension_gets_none():
    system = rf.Series([timed("a", 12_345.678), timed("b", 30.0)])
    assert rf.plan(system, time=1, require=0.99, extend=True).tests["a"] == {"exposure": 0}


@pytest.mark.slow
def test_a_tangles_plan_passes_wherever_a_failure_falls():
    system = plants.trains(np.random.default_rng(0), 9)
    plan = rf.plan(system, require=0.98, failures=1)
    problem, found = rf.Problem(system), []
    for failed in plan.tests:
        sizes = [(entry["trials"], int(name == failed)) for name, entry in plan.tests.items()]
        tests = [rf.PassFail(trials=size, failures=count) for size, count in sizes]
        found.append(rf.Buehler().lower(problem.with_tests(tests), 0.9).value)
    assert 0.98 <= min(found) < 0.981
