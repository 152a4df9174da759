"""The ranking follows from the design, rises with every failure, and is tight for its rules."""

import attrs
import numpy as np
import pytest
from scipy import stats

import diagrams
import plants
import relframe as rf
from parts import known, timed, trials
from rankings import (
    counts_of,
    in_parallel,
    in_series,
    repeated_problem,
    two_of_three_rank,
    uneven_problem,
)

A, B, C = timed("a", 300, 1), timed("b", 50, 4), timed("c", 900)
COUNTS = np.random.default_rng(0).integers(12, size=(3, 50))
CENTRES, LIMITS = (stats.gamma.ppf(p, COUNTS + 1) / [[300], [50], [900]] for p in (0.35, 0.9))
X, Y, Z = np.stack([CENTRES, LIMITS], axis=1)


def ranks(system, rungs=COUNTS, **asked):
    return rf.Buehler().ranks(rf.Problem(system, **(asked or {"time": 1})), 0.9, rungs)


def test_series_and_parallel_blocks_against_the_formula():
    system = rf.Series([rf.Series([A, known("k", 0.99)]), rf.Parallel([B, C])])
    assert ranks(system) == pytest.approx(in_series(X, in_parallel(Y, Z))[1] - np.log(0.99))


def test_a_vote_against_the_formula():
    assert ranks(rf.KOutOfN([A, B, C], k=2)) == pytest.approx(two_of_three_rank(CENTRES, LIMITS))


def test_blocks_with_a_type_in_common_move_together():
    system = rf.Series([A, rf.Parallel([A, B]), C, C])
    assert ranks(system) == pytest.approx(in_series(X + in_parallel(X, Y), 2 * Z)[1])


def test_a_life_is_ranked_by_the_time_at_which_the_hazard_is_reached():
    expected = in_series(X, Y, Z)[1] / -np.log(0.9)
    assert ranks(rf.Series([A, B, C]), life=0.9) == pytest.approx(expected)


def with_blocks(asked):
    parts = [timed(f"c{i}", 40 + 30 * i, i % 3) for i in range(6)]
    block = rf.Tested(rf.Series(parts[:2]), test=rf.TimeTerminated(exposure=30, failures=1))
    spare = rf.Standby(parts[2:4])
    return rf.Problem(rf.Series([block, spare, rf.KOutOfN([*parts[3:]], k=2)]), **asked)


PROBLEMS = {
    **{f"repeated {seed}": lambda seed=seed: repeated_problem(seed) for seed in range(8)},
    **{f"uneven {seed}": lambda seed=seed: uneven_problem(seed, 7) for seed in range(8)},
    "mesh": lambda: rf.Problem(plants.mesh(np.random.default_rng(0), 3, 4)),
    "tested block": lambda: with_blocks({"time": 1}),
    "life": lambda: with_blocks({"life": 0.5}),
    "mean life": lambda: with_blocks({"mttf": True}),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_ranks_follow_from_the_design_alone_and_never_fall_with_a_failure(name):
    problem, rng = PROBLEMS[name](), np.random.default_rng(0)
    lasts = np.array([[min(test.outcomes().last, 3000)] for test in problem.evidence])
    rungs = (lasts * rng.random((len(lasts), 150)) ** rng.choice([1, 6], 150)).astype(int)
    worse = np.minimum(rungs + (rng.random(rungs.shape) < 2 / len(lasts)), lasts)
    found = rf.Buehler().ranks(problem, 0.9, np.hstack([rungs, worse])).reshape(2, -1)
    assert np.all(found[1] >= found[0] * (1 - 1e-10))
    assert np.any(found[1] > found[0])
    other = problem.with_tests([attrs.evolve(test, failures=0) for test in problem.evidence])
    assert rf.Buehler().ranks(other, 0.9, rungs) == pytest.approx(found[0], rel=1e-10)


def test_a_short_test_does_not_take_the_failures_of_long_ones():
    """With the lower score at the median, this is 0.0241. Box gives 0.0317."""
    system = rf.Series([timed("a", 300, 1), timed("b", 8000, 60), timed("c", 20_000, 90)])
    assert rf.bound(system, time=1).unreliability < 0.0238


def test_a_part_that_cannot_fail_costs_nothing():
    valve = trials("valve", 3000, 100)
    bolt = rf.Component("bolt", test=rf.FailureTerminated(exposure=1e12, failures=3))
    found = rf.bound(rf.Series([valve, bolt]), time=1)
    assert found.unreliability == pytest.approx(rf.bound(valve).unreliability, rel=0.01)


def test_a_well_tested_part_costs_nothing():
    found = rf.bound(rf.Series([trials("short", 20), trials("long", 100_000)]))
    assert found.lower == pytest.approx(0.1 ** (1 / 20), rel=1e-3)


def test_a_small_tangle_is_ranked_by_its_cut_sets():
    """At the parts' limits alone, two failures of one part would rank above one each of two."""
    parts = {f"{name}0": trials(name, 397, int(name in "ac")) for name in "abcde"}
    assert rf.bound(diagrams.on_nodes(diagrams.bridges(1), parts)).unreliability < 2.5e-5


def test_a_large_tangle_is_ranked_between_its_parts_two_limits():
    problem = rf.Problem(plants.mesh(np.random.default_rng(0), 3, 4))
    rank = rf.Buehler().ranks(problem, 0.9, counts_of(problem)[1])
    between = np.sqrt(problem.limits(0.5) * problem.limits(0.9))
    assert rank == pytest.approx(problem.badness(between))
