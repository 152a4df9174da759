"""The scores by which outcomes are ranked. They depend on structure and test sizes alone."""

import math

import numpy as np

from relframe.engine.problem import Problem
from relframe.numerics import Array, product

MEDIAN = 0.5
_MANY = 10
_PENALTY = 2.0


def ranking_hazard(problem: Problem) -> float:
    """The system hazard at whose time a life is ranked: for a mean life, a loss of a factor e."""
    if problem.life is not None:
        return -math.log(problem.life)
    return 1 + float(problem.survival(np.zeros(len(problem.tests)), 0.0).hazard)


def best_limits(problem: Problem, level: float) -> Array:
    """Each test's limit, had it given its best result."""
    return np.array([test.outcomes()._limit(np.array([0]), level)[0] for test in problem.tests])


def weights(problem: Problem) -> Array:
    """Factors on the components' 50% limits.

    A failure in a short test adds to the uncertainty as well as to the estimate. Among many
    components, plain 50% limits overlook that, and the shortest test then decides the bound more
    than it should. So there a score is raised in line with its test's share of the uncertainty.
    """
    count = len(problem.tests)
    if count < _MANY:
        return np.ones(count)
    best = best_limits(problem, MEDIAN)
    time = problem._time
    if problem.quantity != "reliability":
        time = min(problem._time_to_reach(best, ranking_hazard(problem)), 1e100)
    steps = np.minimum(product(best, problem._scales(np.array([time]))[:count, 0]), 1e100)
    return np.asarray(1 + _PENALTY * steps / (np.linalg.norm(steps) or 1.0))
