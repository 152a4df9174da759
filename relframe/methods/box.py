"""Each component at its own limit."""

import attrs
import numpy as np

from relframe.engine.problem import Problem
from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.limit import Limit
from relframe.interfaces.test_plan import hazard_floor
from relframe.methods.ceiling import of_tails
from relframe.methods.search import worst_case
from relframe.support.numerics import Array, Indices


@attrs.frozen
class Box(BoundMethod):
    """Each of the m tested components at its own limit at confidence γ^(1/m).

    The tests are independent, so all m limits hold together with probability at least γ, and a
    coherent system is then no worse than at those limits. Simple, and loose. A tested block is
    one more of the m, and the bound is then the worst case that keeps within every limit.

    It takes no arguments. ``lower(problem, confidence)`` and ``upper`` each return a ``Limit``.

    >>> round(rf.Box().lower(rf.Problem(valve), 0.9).value, 4)
    0.9062
    """

    key = "box"
    guarantee = "guaranteed"
    takes_block_tests = True

    def lower(self, problem: Problem, confidence: float) -> Limit:
        each = each_confidence(problem, confidence)
        if problem.blocks:
            return _within_limits(problem, each, upper=False)
        return problem.limit_at(problem.limits(each))

    def upper(self, problem: Problem, confidence: float) -> Limit:
        each = each_confidence(problem, confidence)
        if problem.blocks:
            return _within_limits(problem, each, upper=True)
        return problem.limit_at([hazard_floor(test, each) for test in problem.tests])

    def ranks(self, problem: Problem, confidence: float, rungs: Indices) -> Array | None:
        if problem.blocks or (
            problem.compiled.several_unknowns and problem.compiled.view_time is None
        ):
            return None
        each, rows = each_confidence(problem, confidence), zip(problem.tests, rungs, strict=True)
        return problem.badness([test.outcomes().hazard_limits(own, each) for test, own in rows])


def each_confidence(problem: Problem, confidence: float) -> float:
    return float(confidence ** (1 / len(problem.evidence)))


def _within_limits(problem: Problem, each: float, *, upper: bool) -> Limit:
    return worst_case(problem, of_tails(problem, np.min, upper=upper), 1 - each, upper=upper)
