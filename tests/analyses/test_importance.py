import itertools

import numpy as np
import pytest

import diagrams
import plants
import relframe as rf
from oracles import physical_units, random_system, works
from parts import TwoOfThree, known, trials


def test_measures_against_hand_calculation():
    system = rf.Series([known("a", 0.9), rf.Parallel([known("b", 0.8), known("c", 0.7)])])
    fails, b = 1 - 0.9 * 0.94, rf.importance(system).components["b"]
    assert b.birnbaum == pytest.approx(0.9 * 0.3)
    assert b.criticality == pytest.approx(0.9 * 0.3 * 0.2 / fails)
    assert b.risk_achievement == pytest.approx((1 - 0.9 * 0.7) / fails)
    assert b.risk_reduction == pytest.approx(fails / 0.1)
    assert b.bound_gain is None


def test_a_part_in_every_cut_set_has_infinite_reduction_worth():
    system = rf.Parallel([known("a", 0.9), known("b", 0.8)])
    assert rf.importance(system).components["a"].risk_reduction == np.inf


def test_only_the_least_tested_part_gains():
    found = rf.importance(rf.Series([trials("a", 20), trials("b", 90)])).components
    assert found["a"].bound_gain == pytest.approx(0.1 ** (1 / 40) - 0.1 ** (1 / 20), rel=1e-4)
    assert found["b"].bound_gain == 0


@pytest.mark.parametrize("seed", range(25))
def test_cut_and_path_sets_against_enumeration(seed):
    rng = np.random.default_rng(seed)
    parts = [known(name, 0.9, shared=True) for name in "abcdef"]
    system = rf.Parallel([random_system(rng, parts), TwoOfThree(parts[3:])])
    names = [part.name for part in physical_units(system).values()]
    subsets = [frozenset(s) for n in range(7) for s in itertools.combinations(names, n)]
    for function, state in ((rf.cut_sets, False), (rf.path_sets, True)):
        enough = [
            s
            for s in subsets
            if works(system, lambda _, p: (p.name in s) == state) == state  # noqa: B023
        ]
        found = list(function(system))
        assert sorted(map(sorted, found)) == sorted(
            sorted(s) for s in enough if not any(t < s for t in enough)
        )
        assert list(map(len, found)) == sorted(map(len, found))


def test_sets_are_lazy():
    system = diagrams.on_nodes(diagrams.stages(1500, 2), known("unit", 0.9))
    assert len(next(rf.path_sets(system))) == 1500  # of 2 ** 1500 such sets
    assert {"7.0", "7.1"} in list(rf.cut_sets(system))


def test_like_units_are_numbered_and_standby_is_one_unit():
    pumps = rf.Standby(rf.Component("pump", failure_rate=1), n=2, name="pumps")
    system = rf.Series([pumps, rf.Parallel(known("valve", 0.9), n=2)])
    assert list(rf.cut_sets(system)) == [{"pumps"}, {"valve#1", "valve#2"}]


def test_a_common_cause_has_a_row_of_its_own():
    pump = known("pump", 0.9, common_cause=0.2)
    found = rf.importance(rf.Parallel([pump, pump, known("fan", 0.7)])).components
    struck, spared = 1 - 0.9**0.2, 0.3 * (1 - 0.9**0.8) ** 2
    fails, cause = struck * 0.3 + (1 - struck) * spared, found["pump (common cause)"]
    assert cause.birnbaum == pytest.approx(0.3 - spared)
    assert cause.criticality == pytest.approx((0.3 - spared) * struck / fails)
    assert cause.risk_achievement == pytest.approx(0.3 / fails)
    assert cause.risk_reduction == pytest.approx(fails / spared)
    assert found["pump"].risk_reduction == np.inf


def test_a_tested_block_has_a_gain():
    parts = rf.Series([trials("a", 10), trials("b", 25)])
    found = rf.importance(rf.Tested(parts, name="unit", test=rf.PassFail(trials=20, failures=0)))
    gain = found.components["unit"].bound_gain
    assert gain == pytest.approx(0.1 ** (1 / 50) - 0.1 ** (1 / 30), rel=1e-4)


@pytest.mark.slow
def test_quick_gains_on_a_tangle_against_full_bounds():
    problem = rf.Problem(plants.trains(np.random.default_rng(1), 10))
    found, now = rf.importance(problem.system), rf.Buehler().lower(problem, 0.9).unreliability
    assert any("quicker search" in note for note in found.notes)
    gains = [found.components[part.name].bound_gain for part in problem.components]
    for row in np.argsort(gains)[[0, -2, -1]]:
        tests = list(problem.tests)
        tests[row] = tests[row].resized(2 * tests[row].trials, tests[row].failures)
        then = rf.Buehler().lower(problem.with_tests(tests), 0.9).unreliability
        assert gains[row] == pytest.approx(now - then, abs=0.02 * now)
