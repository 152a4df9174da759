"""The worst-case search against far longer ones, and the coverage on tangles.

python -m pytest -s tests/benchmarks/test_search_misses.py
"""

import os
from bisect import bisect_left

import numpy as np
import pytest

import plants
import relframe as rf
from rankings import counts_of, highest_chance_beyond, peaked_problem, rank, repeated_problem
from relframe.interfaces.limit import badness_of
from relframe.methods.buehler.listing import OutcomeTree, TooManyOutcomesError
from relframe.methods.buehler.ranking import Ranking
from relframe.methods.buehler.scores import Scores
from relframe.methods.search.exact_edge import ExactEdge

SYSTEMS = int(os.environ.get("SYSTEMS", "16"))
pytestmark = pytest.mark.filterwarnings("ignore::relframe.RelframeWarning")


def large_problem(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(10, 31))
    makers = [
        lambda: plants.mesh(rng, 3, count // 3 + (count < 12)),
        lambda: plants.trains(rng, count),
        lambda: plants.fault_tree(rng, count),
        lambda: plants.nested(rng, plants.parts_with_tests(rng, count, failures=1.5), votes=True),
    ]
    return rf.Problem(makers[seed % 4]())


@np.errstate(all="ignore")
def dense_search(ranking, level, rng):
    """The worst badness on thousands of random rays, with a climb from the best ten."""
    tree, count = OutcomeTree(ranking), len(ranking.problem.tests)
    edge = ExactEdge(ranking.problem, tree.chance, level, tree.gradient, ranking.upper)
    shape = (count, 1000 * count - 1500)
    rays = np.exp(rng.normal(size=shape) * rng.choice([0.5, 1, 2.5], shape[1]))
    rays *= rng.choice([0, 1, 1e6], shape, p=[0.2, 0.75, 0.05]) * edge.units[:, None]
    points = edge.along(rays[:, rays.any(axis=0)], 1e-5)
    return abs(edge.climbed(points.at(edge.best(points, 10)), 1e-8).merits.max())


@pytest.mark.parametrize("upper", [False, True], ids=["lower", "upper"])
def test_small_systems(upper):
    misses = []
    for seed in range(11_000, 11_000 + 3 * SYSTEMS):
        problem, confidence = peaked_problem(seed)
        end = rf.Buehler().upper if upper else rf.Buehler().lower
        ranking = Ranking(Scores(problem, confidence, upper=upper))
        if len(problem.tests) > 1 and not ranking.trivial:
            try:
                better = dense_search(ranking, 1 - confidence, np.random.default_rng(seed))
            except TooManyOutcomesError:
                continue
            if 0 < (found := badness_of(end(problem, confidence))) < np.inf:
                misses.append(found / better - 1 if upper else better / found - 1)
                print(f"\nseed {seed}: {misses[-1]:.1e}" * int(misses[-1] > 1e-5), end="")
    print(f"\n{len(misses)} systems; largest miss {max(misses):.1e}")
    assert max(misses) < 1e-4


@pytest.mark.parametrize("make", [repeated_problem, large_problem])
def test_drawn_bounds(make):
    """The proof needs a chance below 0.1 wherever the system is 1% worse than claimed."""
    chances = []
    for seed in range(100, 100 + SYSTEMS // 2):
        limit = rf.Buehler().lower(problem := make(seed), 0.9)
        chances.append(highest_chance_beyond(problem, limit, np.random.default_rng(seed)))
        print(f"\nseed {seed}, {len(problem.tests)} types: {chances[-1]:.4f}", end="", flush=True)
    assert max(chances) < 0.1


@pytest.mark.parametrize("seed", [0, 1, 2], ids=["mesh", "trains", "fault tree"])
def test_coverage_at_the_worst_case(seed):
    """Bounds fall with the rank, so a bisection finds which simulated results miss the truth."""
    problem, rng, count = large_problem(seed), np.random.default_rng(seed), 40_000
    truth, (sizes, _) = rf.Buehler().lower(problem, 0.9), counts_of(problem)
    drawn = rng.binomial(sizes, -np.expm1(-truth.hazards)[:, None], (len(sizes), count))
    drawn = drawn[:, np.argsort(rank(problem, drawn))].T

    def covers(failures):
        tests = [
            test.resized(test.trials, n) for test, n in zip(problem.tests, failures, strict=True)
        ]
        found = rf.Buehler().lower(problem.with_tests(tests), 0.9)
        return found.unreliability > truth.unreliability * (1 + 1e-9)

    coverage = 1 - bisect_left(drawn, True, key=covers) / count
    error = np.sqrt(coverage * (1 - coverage) / count)
    print(f"\n{len(sizes)} types: coverage {coverage:.4f}, standard error {error:.4f}")
    assert coverage + 3 * error >= 0.9
