"""The ceiling against which tightness is measured."""

import numpy as np

from relframe.engine.problem import Problem
from relframe.interfaces.bound_method import Limit
from relframe.methods.search import worst_case
from relframe.numerics import Array


def ceiling(problem: Problem, confidence: float) -> Limit:
    """The worst case among the hazards at which "no component did worse" has a chance above α.

    It is no valid bound itself. But no valid bound that falls as failures rise can be higher.
    """

    def none_worse(hazards: Array) -> Array:
        tails = [test.tail(own) for test, own in zip(problem.tests, hazards, strict=True)]
        return np.asarray(np.prod(tails, axis=0))

    return worst_case(problem, none_worse, 1 - confidence)


def tightness(limit: Limit, best: Limit) -> float:
    """How many times the ceiling's unreliability a bound allows; for a life, the inverse ratio."""
    own, ideal = limit.unreliability, best.unreliability
    if own is None or ideal is None:
        own, ideal = best.value, limit.value
    return 1.0 if own == ideal else own / ideal if ideal else np.inf
