"""Each component at its own limit."""

import attrs
import numpy as np

from relframe.engine.problem import Problem
from relframe.interfaces.bound_method import BoundMethod, Limit
from relframe.interfaces.test_plan import hazard_floor
from relframe.numerics import Array


@attrs.frozen
class Box(BoundMethod):
    """Each of the m tested components at its own limit at confidence γ^(1/m).

    The tests are independent, so all m limits hold together with probability at least γ, and a
    coherent system is then no worse than at those limits. Simple, and loose.
    """

    key = "box"
    guarantee = "guaranteed"

    def lower(self, problem: Problem, confidence: float) -> Limit:
        return problem.limit_at(problem._limits(each_confidence(problem, confidence)))

    def upper(self, problem: Problem, confidence: float) -> Limit:
        each = each_confidence(problem, confidence)
        return problem.limit_at([hazard_floor(test, each) for test in problem.tests])

    def _scoring(self, problem: Problem, confidence: float) -> tuple[float, Array]:
        return each_confidence(problem, confidence), np.ones(len(problem.tests))


def each_confidence(problem: Problem, confidence: float) -> float:
    return float(confidence ** (1 / len(problem.tests)))
