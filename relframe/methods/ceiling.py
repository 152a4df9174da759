"""The ceiling against which tightness is measured."""

from collections.abc import Callable

import numpy as np

from relframe.engine.problem import Problem
from relframe.interfaces.limit import Limit
from relframe.methods.search import worst_case
from relframe.methods.search.exact_edge import Chance
from relframe.support.numerics import Array


def ceiling(problem: Problem, confidence: float, *, upper: bool = False) -> Limit:
    """The worst case among the hazards at which "no test did worse" has a chance of α or more.

    It is no valid bound itself. But no valid bound that falls as failures rise can be higher.
    With ``upper`` it is the mirror image: the best case at which "no test did better" has.
    Returns a ``Limit`` on the ``problem``'s quantity, where α is one minus the ``confidence``.

    >>> problem = rf.Problem(system, time=100)
    >>> rf.ceiling(problem, 0.9).value >= rf.Buehler().lower(problem, 0.9).value
    True
    """
    return worst_case(problem, of_tails(problem, np.prod, upper=upper), 1 - confidence, upper=upper)


def of_tails(problem: Problem, join: Callable[..., Array], *, upper: bool) -> Chance:
    """A chance made of those of each test's doing no worse; with ``upper``, no better."""
    tails = [test.reverse_tail if upper else test.tail for test in problem.evidence]

    def chance(hazards: Array) -> Array:
        rows = zip(tails, problem.evidence_hazards(hazards), strict=True)
        return join([tail(own) for tail, own in rows], axis=0)

    return chance


def tightness(limit: Limit, best: Limit) -> float:
    """How many times the ceiling's unreliability a bound allows; for a life, the inverse ratio."""
    own, ideal = limit.unreliability, best.unreliability
    if own is None or ideal is None:
        own, ideal = best.value, limit.value
    return 1.0 if own == ideal else own / ideal if ideal else np.inf
