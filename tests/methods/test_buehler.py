import itertools

import numpy as np
import pytest
from scipy import stats

import diagrams
import relframe as rf
from parts import OneLifetime, TwoOfThree, timed, trials
from rankings import exact_chance, few_of, simulated_chance, small_problem, two_of_three_rank
from relframe.methods.buehler import listing
from relframe.methods.buehler.scores import Scores


@pytest.mark.parametrize("seed", few_of(25, 5))
def test_the_search_against_a_dense_grid(seed, monkeypatch):
    problem, drawn = small_problem(seed), seed % 5 == 0
    if drawn:
        monkeypatch.setattr(listing, "BUDGET", 0)
    axis = np.append(0.0, np.geomspace(0.005, 20, 34))
    grid = np.array(list(itertools.product(axis, repeat=len(problem.tests)))).T
    result = rf.bound(problem.system, confidence=0.8, two_sided=True)
    assert result.lower <= problem.value(grid)[exact_chance(problem, grid) > 0.1].min() + 1e-9
    inside = exact_chance(problem, grid, upper=0.9) > 0.1
    assert result.upper >= problem.value(grid)[inside].max() - 1e-9
    worst = -np.log(np.maximum(list(result.worst_case.values()), 1e-300))[:, None]
    # It is no lower than it need be, but for the margin that draws need.
    assert exact_chance(problem, worst)[0] >= (0.09 if drawn else 0.1 - 1e-4)


def two_of(parts):
    return rf.KOutOfN(parts, k=2)


@pytest.mark.parametrize("upper", [None, 0.9], ids=["lower", "upper"])
@pytest.mark.parametrize("seed", few_of(6, 2))
def test_the_search_finds_the_best_of_many_peaks(seed, upper):
    """Unlike types with a few failures each have a peak for each way to share those failures.

    So no point at which the system has the bound's value may lie inside the set.
    """
    rng = np.random.default_rng(seed)
    parts = [trials(f"c{i}", rng.integers(6, 20), rng.integers(1, 5)) for i in range(3)]
    problem = rf.Problem([rf.Parallel, two_of][seed % 2](parts))
    found = (rf.Buehler().upper if upper else rf.Buehler().lower)(problem, 0.9)
    rays = np.exp(rng.normal(0, 2, (3, 1500)) + 2) * (rng.random((3, 1500)) < 0.8) + 1e-9
    low, high = np.full((2, 1500), [[-30.0], [30.0]])
    for _ in range(40):
        middle = (low + high) / 2
        above = problem.value(rays * np.exp(middle)) > found.value
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    assert 0.09 < exact_chance(problem, rays * np.exp(low), upper).max() < 0.1


def mesh(names=None):
    """A grid of nine unlike types, with too many good outcomes to list."""
    graph = diagrams.grid(3)
    nodes = sorted(set(graph) - {"in", "out"})
    parts = [trials(name, 200 + 70 * i, 2 + i % 4) for i, name in enumerate(names or nodes)]
    return graph, dict(zip(nodes, parts, strict=True))


def test_a_tangle_against_a_plain_simulation_and_the_ceiling():
    problem = rf.Problem(diagrams.on_nodes(*mesh()))
    found = rf.Buehler().lower(problem, 0.9)
    assert 0.09 < simulated_chance(problem, found.hazards, np.random.default_rng(0), 200_000) < 0.1
    ceiling, box = rf.ceiling(problem, 0.9), rf.Box().lower(problem, 0.9)
    assert ceiling.unreliability < found.unreliability < box.unreliability / 4


@pytest.mark.slow
def test_a_tangles_bound_does_not_depend_on_the_order_of_its_parts():
    graph, parts = mesh()
    first = rf.bound(diagrams.on_nodes(graph, parts))
    listed = rf.bound(diagrams.on_nodes(diagrams.shuffled(graph), parts))
    renamed = rf.bound(diagrams.on_nodes(*mesh("ihgfedcba")))
    assert listed.unreliability == pytest.approx(first.unreliability, rel=1e-9)
    assert renamed.unreliability == pytest.approx(first.unreliability, rel=0.01)


@pytest.mark.slow
def test_there_is_no_cliff_between_listing_and_drawing(monkeypatch):
    counts = zip("abcde", (397, 300, 350, 420, 380), (1, 0, 2, 1, 0), strict=True)
    bridge = diagrams.on_nodes(diagrams.bridges(1), {f"{c[0]}0": trials(*c) for c in counts})
    # The ranking follows the confidence, and is held here to that of the drawn bound.
    monkeypatch.setattr(
        "relframe.methods.buehler.Scores", lambda p, _, **end: Scores(p, 0.9, **end)
    )
    # Draws hold back 4% of the risk, and 3% more for bad luck, give or take that luck.
    least, most = (rf.bound(bridge, confidence=1 - risk).unreliability for risk in (0.096, 0.091))
    monkeypatch.setattr(listing, "BUDGET", 0)
    assert least < rf.bound(bridge).unreliability < most


def test_a_dead_member_of_a_pair_is_drawn_as_dead(monkeypatch):
    """A hazard past every cell's limit once drew the best cell, and gave a bound of 0."""
    counts = [(184, 0), (210, 2), (205, 0), (155, 1), (327, 0), (162, 1)]
    parts = [timed(f"c{i}", *count) for i, count in enumerate(counts)]
    system = rf.Series([*parts[:2], rf.Parallel(parts[2:4]), rf.Parallel(parts[4:])])
    monkeypatch.setattr(listing, "BUDGET", 0)
    assert rf.bound(system, time=1).lower > rf.bound(system, time=1, method="box").lower


def test_continuous_results_in_a_vote_against_a_plain_simulation():
    tests = [rf.FailureTerminated(exposure=v, failures=r) for v, r in [(300, 2), (900, 5), (80, 1)]]
    problem = rf.Problem(
        two_of([rf.Component(f"c{i}", test=t) for i, t in enumerate(tests)]), time=1
    )
    found, rng = rf.Buehler().lower(problem, 0.9), np.random.default_rng(0)
    exposures, failures = np.array([(t.exposure, t.failures) for t in tests]).T[:, :, None]
    draws = rng.gamma(failures, size=(3, 20_000))

    def rank(exposures):
        limits = [stats.gamma.ppf(level, failures) / exposures for level in (0.35, 0.9)]
        return two_of_three_rank(*limits)

    def chance(hazards):
        with np.errstate(divide="ignore"):
            return np.mean(rank(draws / hazards[:, None].clip(1e-99)) <= rank(exposures))

    assert 0.085 < chance(found.hazards) < 0.105
    rays = rng.exponential(0.02, (3, 60)) * (rng.random((3, 60)) < 0.8)
    for ray in rays[:, np.count_nonzero(rays, axis=0) > 1].T:
        assert chance(ray * np.sqrt(1.02 * found.unreliability / problem.badness(ray))) < 0.106


def test_a_continuous_result_does_not_lend_its_uncertainty_to_a_count():
    pump = rf.Component("pump", test=rf.FailureTerminated(exposure=45, failures=3))
    problem = rf.Problem(rf.Series([pump, trials("valve", 60, 1)]), time=1)
    found, ceiling = rf.Buehler().lower(problem, 0.9), rf.ceiling(problem, 0.9)
    assert found.unreliability < 1.25 * ceiling.unreliability


def test_a_block_of_continuous_tests_gains_from_its_own():
    parts = [
        rf.Component(name, test=rf.FailureTerminated(exposure=40, failures=2)) for name in "ab"
    ]
    whole = rf.Tested(rf.Series(parts), test=rf.PassFail(trials=100, failures=3))
    assert rf.bound(rf.Series(parts), time=1).lower < 0.86
    assert rf.bound(whole, time=1).lower > 0.9


def test_unlike_redundancy():
    pair = rf.Parallel([trials("a", 34, 5), trials("b", 84, 9)])
    assert rf.bound(pair).lower > 0.961
    assert rf.bound(pair, two_sided=True).upper < rf.bound(pair, two_sided=True, method="box").upper


def test_reference_values():
    series = [trials("a", 50), trials("b", 60), trials("c", 27)]
    assert rf.bound(rf.Series(series)).lower == pytest.approx(0.1 ** (1 / 27), rel=1e-6)
    uneven = [trials("a", 20), trials("b", 200, 4), trials("c", 100, 2)]
    assert rf.bound(rf.Series(uneven)).lower == pytest.approx(0.8738, abs=5e-5)
    counts = zip("abcde", (20, 30, 25, 40, 15), (1, 0, 2, 1, 0), strict=True)
    bridge = diagrams.on_nodes(diagrams.bridges(1), {f"{c[0]}0": trials(*c) for c in counts})
    problem, found = rf.Problem(bridge), rf.bound(bridge)
    worst = -np.log(list(found.worst_case.values()))
    assert simulated_chance(problem, worst, np.random.default_rng(0), 200_000) == pytest.approx(
        0.1, abs=0.003
    )
    assert 0.9862 < found.lower < rf.ceiling(problem, 0.9).value


def test_the_order_of_listing_makes_no_difference():
    parts = [trials("a", 20, 1), timed("b", 90, 2), trials("c", 33)]
    first, second = (rf.bound(rf.KOutOfN(order, k=2), time=1) for order in (parts, parts[::-1]))
    assert first == second


def test_a_formula_gets_the_same_bound_as_its_logic():
    parts = [trials("a", 20, 1), trials("b", 30, 2), trials("c", 12)]
    expected = rf.bound(rf.KOutOfN(parts, k=2)).lower
    assert rf.bound(TwoOfThree(parts)).lower == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("structure", [rf.Series, rf.Parallel])
def test_a_minimal_plan_is_nearly_as_tight_as_its_built_in_twin(structure):
    tests = (OneLifetime(lasted=80), rf.FailureTerminated(exposure=80, failures=1))
    minimal, built_in = (
        rf.bound(structure([rf.Component("a", test=test), timed("b", 60, 1)]), time=1).unreliability
        for test in tests
    )
    assert minimal == pytest.approx(built_in, rel=0.08)


def test_lives_of_an_exponential_series_follow_from_its_reliability():
    system = rf.Series([timed("a", 900, 2), timed("b", 400), timed("c", 2000, 3)])
    rate = -np.log(rf.bound(system, time=1).lower)
    assert rf.bound(system, mttf=True).lower == pytest.approx(1 / rate, rel=1e-4)
    assert rf.bound(system, life=0.9).lower == pytest.approx(-np.log(0.9) / rate, rel=1e-4)


def test_large_counts_against_the_normal_limit():
    counts = [2000, 3000, 1500]
    result = rf.bound(rf.Series([trials(f"c{n}", 10**6, n) for n in counts]))
    normal = (sum(counts) + 1.2816 * np.sqrt(sum(counts))) / 1e6
    assert normal * 0.999 < -np.log(result.lower) < normal * 1.02


def test_a_confidence_too_high_to_simulate_gives_box_and_says_so():
    system = rf.KOutOfN([trials(f"c{i}", 100 + i, 3) for i in range(12)], k=9)
    result = rf.bound(system, confidence=0.999999)
    assert result.lower == rf.bound(system, confidence=0.999999, method="box").lower
    assert "is the box bound" in result.notes[0]


def test_extreme_inputs():
    failed, good = trials("failed", 4, 4), trials("good", 30)
    assert rf.bound(rf.Series([failed, good])).lower == 0
    assert 0.8 < rf.bound(rf.Parallel([failed, good])).lower <= 0.1 ** (1 / 30)
    assert rf.bound(rf.Series([timed("a", 5, 1), timed("b", 9)]), time=0).lower == 1
    assert rf.bound(rf.Series([timed("a", 5, 1), trials("b", 3, 2)]), life=0.9).lower == 0


def test_a_life_with_a_part_that_fails_at_the_start_agrees_with_the_reliability_bound():
    system = rf.Series([trials("seal", 5000, 100), timed("pump", 50_000, 50)])
    life = rf.bound(system, life=0.9, two_sided=True, confidence=0.8)
    # Such a life is ranked at the parts' limits, which errs a little lower than a reliability does.
    assert 0.9 <= rf.bound(system, time=life.lower).lower < 0.903
    assert life.lower < life.estimate < life.upper < 1.5 * life.estimate


def test_a_life_beside_a_long_test_whose_results_are_grouped():
    pump = rf.Component("pump", test=rf.FailureTerminated(exposure=2e4, failures=2))
    system = rf.Series([trials("seal", 10_000, 2), pump])
    assert rf.bound(system, life=0.5).lower > rf.bound(system, life=0.5, method="box").lower


def test_a_mean_life_of_parts_that_age_in_different_ways_is_that_of_box_and_says_so():
    system = rf.Series([trials("seal", 100, 65), timed("pump", 1000, 1)])
    result = rf.bound(system, mttf=True)
    assert result.lower == rf.bound(system, mttf=True, method="box").lower > 0
    assert "is the box bound" in result.notes[0]


def test_tabulated_tails_are_just_above_the_exact_ones():
    outcomes = OneLifetime(lasted=80).outcomes()
    rungs = np.arange(0, outcomes.last, 37)
    lasted = np.array([outcomes._ladder._results[rung].lasted for rung in rungs])[:, None]
    hazards = np.append(0.0, np.geomspace(1e-30, 1e30, 2001))
    tails = outcomes.tail(rungs[:, None], hazards)
    assert np.all(tails >= np.exp(-hazards * lasted))
    assert np.all(tails <= np.exp(-0.98 * hazards * lasted) + 1e-4)


def test_a_tail_that_is_not_a_number_is_refused():
    part = rf.Component("part", test=OneLifetime(lasted=np.nan))
    with pytest.raises(rf.RelframeError, match="no probability"):
        rf.bound(part, time=1)


def test_a_mean_life_is_finite_if_the_only_endless_path_may_be_dead():
    """With the seal dead, the mean life is the pump's. With it merely poor, it is infinite."""
    pump = timed("pump", 405, 2)
    system = rf.Parallel([rf.Series(trials("seal", 1, 1), n=2), pump])
    assert 0 < rf.bound(system, mttf=True).lower <= rf.bound(pump, mttf=True).lower


def test_an_endless_life_is_shown_where_box_shows_it():
    worn = rf.Series([trials("c", 30), rf.Component("worn", failure_rate=1e-3)])
    system = rf.Parallel([trials("a", 1), trials("b", 9000, 1), trials("d", 12, 1), worn])
    for method in ("box", "buehler"):
        assert rf.bound(system, life=0.9, method=method).lower == np.inf
