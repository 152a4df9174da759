"""The steps on which the proof of the default bound rests, on seeded random systems."""

import numpy as np
import pytest
from scipy import stats

import relframe as rf
from parts import timed, trials
from rankings import (
    counted,
    counts_of,
    exact_chance,
    few_of,
    simulated_chance,
    small_problem,
    uneven_problem,
)
from relframe.methods.buehler import draws, listing
from relframe.methods.buehler.drawn_edge import DrawnEdge
from relframe.methods.buehler.ranking import MOST_CELLS, Ranking
from relframe.methods.buehler.scores import Scores
from relframe.methods.search.edge import Points

ENDS = pytest.mark.parametrize("upper", [None, 0.9], ids=["lower", "upper"])


def ranked(problem, upper, cells=MOST_CELLS):
    return Ranking(Scores(problem, 0.9, upper=bool(upper)), cells)


def listed_chance(ranking, hazards):
    return (
        np.ones(hazards.shape[1])
        if ranking.trivial
        else listing.OutcomeTree(ranking).chance(hazards)
    )


def train_with_a_poor_backup(seed):
    """Very unequal tests in series, under a parallel block: small and large ranks both matter."""
    rng = np.random.default_rng(seed)
    train = [trials("pump", rng.integers(200, 400), 1)]
    train += [trials(f"c{i}", rng.integers(6000, 10_000)) for i in range(2)]
    return rf.Problem(rf.Parallel([rf.Series(train), trials("starter", 11, 11)]))


def near_the_results(problem, rng):
    """Hazards at which the results seen are neither sure nor out of the question."""
    levels = rng.uniform(0.05, 0.95, len(problem.tests))
    limits = [test.hazard_limit(level) for test, level in zip(problem.tests, levels, strict=True)]
    return np.minimum(limits, 5.0) * (rng.random(len(levels)) < 0.85)


@ENDS
@pytest.mark.parametrize("seed", few_of(25, 8))
def test_a_list_gives_the_exact_chance_and_a_coarse_one_no_less(seed, upper):
    problem = small_problem(seed)
    hazards = np.random.default_rng(seed).exponential(0.3, (len(problem.tests), 20))
    exact = exact_chance(problem, hazards, upper)
    assert listed_chance(ranked(problem, upper), hazards) == pytest.approx(exact, abs=1e-9)
    for cells in (1, 2, 3):
        assert np.all(listed_chance(ranked(problem, upper, cells), hazards) >= exact - 1e-9)


@ENDS
@pytest.mark.parametrize("seed", few_of(30, 4))
def test_a_list_of_uneven_tests_gives_no_less_than_a_simulation(seed, upper, monkeypatch):
    monkeypatch.setattr(listing, "BUDGET", 10**6)
    problem = uneven_problem(seed, 3) if seed % 3 else train_with_a_poor_backup(seed)
    rng, rankings = np.random.default_rng(seed), [ranked(problem, upper, n) for n in (2048, 12)]
    points = np.column_stack([near_the_results(problem, rng) for _ in range(3)])
    plain = np.array([simulated_chance(problem, point, rng, 4000, upper) for point in points.T])
    fine, coarse = (listed_chance(ranking, points) for ranking in rankings)
    assert np.all(np.minimum(fine, coarse) >= plain - 0.035)
    assert np.all(fine <= plain + 0.08)


@ENDS
@pytest.mark.parametrize("cells", [2048, 12])
@pytest.mark.parametrize("seed", few_of(12, 4))
def test_every_draw_that_should_count_does(seed, cells, upper):
    """With the same uniform numbers, so there is no sampling error to allow for."""
    problem, rng = uneven_problem(seed, 8), np.random.default_rng(seed)
    ranking = ranked(problem, upper, cells)
    if ranking.trivial:
        assert counted(
            problem, rng.integers(counts_of(problem)[0] + 1, size=(len(problem.tests), 99)), upper
        ).all()
        return
    point, sampler = near_the_results(problem, rng)[:, None], draws.Draws(ranking, 0.1)
    rows, numbers = np.arange(len(point))[:, None], rng.random((len(point), 1500))
    numbers[:, :200] **= 8  # far into each tail
    numbers[:, 200:400] = 1 - numbers[:, 200:400] ** 8 * (1 - 1e-9) - 1e-9
    numbers = numbers.clip(1e-9)
    failures = stats.binom.ppf(numbers, counts_of(problem)[0], -np.expm1(-point)).astype(int)
    drawn = sampler._cells(point, rows, np.zeros(1500, int), numbers)
    counts, should = ranking.good(rows, drawn) != bool(upper), counted(problem, failures, upper)
    assert np.all(counts >= should)
    if cells > 12:
        assert counts[400:].mean() <= should[400:].mean() + 0.03


@ENDS
@pytest.mark.parametrize("seed", few_of(8, 3))
def test_the_drawn_edge_lies_just_outside_the_exact_one(seed, upper):
    problem = small_problem(seed)
    ranking, rng = ranked(problem, upper), np.random.default_rng(seed)
    ray = rng.exponential(0.3, (len(problem.tests), 1))
    if ranking.trivial:
        assert exact_chance(problem, ray, upper) == pytest.approx(1)
    else:
        edge = DrawnEdge(ranking, 0.1).confirmed(Points(ray, np.zeros(1))).hazards[:, None]
        assert 0.09 < exact_chance(problem, edge, upper)[0] < 0.1 * (1 - draws.RISK)


@pytest.mark.parametrize("exposure", range(140, 148))
def test_a_dead_part_is_drawn_in_its_last_cell_however_many_it_has(exposure):
    pair = rf.Parallel([timed("a", exposure), timed("b", 1970, 1)])
    ranking = ranked(rf.Problem(rf.Series([pair, timed("c", 53, 1)]), time=1), None)
    first, dead = np.zeros((1, 1), int), np.array([[1e18], [0], [0]])
    cell = draws.Draws(ranking, 0.1)._cells(dead, first, first[0], np.array([[0.5]]))
    assert cell == len(ranking.ladders[0].ends) - 1


@pytest.mark.parametrize("count", [1000, 2**17, 2**20])
@pytest.mark.parametrize("level", [0.4, 0.1, 0.025])
def test_the_count_asked_for_is_missed_no_more_often_than_its_share_of_the_risk(level, count):
    risk, least = draws.RISK * level, draws.least_count(count, level)
    assert stats.binom.cdf(least - 1, count, level - risk) < risk
    assert stats.binom.cdf(least, count, level - risk) >= risk


@ENDS
@pytest.mark.parametrize("seed", range(6))
def test_a_lists_gradient_against_differences(seed, upper):
    problem = uneven_problem(seed, 3)
    ranking = ranked(problem, upper)
    point = near_the_results(problem, np.random.default_rng(seed)) + 1e-5
    steps = 1e-4 * np.diag(point)
    sides = [listed_chance(ranking, point[:, None] + sign * steps) for sign in (1, -1)]
    slopes = 0 * point if ranking.trivial else listing.OutcomeTree(ranking).gradient(point)[1]
    assert slopes * point == pytest.approx((sides[0] - sides[1]) / 2e-4, abs=1e-4)
