import attrs
import numpy as np

import relframe as rf


@attrs.frozen
class LagrangeBound(rf.BoundMethod):
    """The least reliability subject to Π tail_i ≥ α, for any structure and any tests.

    It is heuristic: "no component did worse" does not rank all outcomes, so the set is too small.
    The minimum is sought on the faces too, where the Lagrange conditions do not hold.
    """

    key = "bridge-lagrange"
    guarantee = "heuristic"

    def lower(self, problem: rf.Problem, confidence: float) -> rf.Limit:
        return _extreme(problem, confidence, upper=False)

    def upper(self, problem: rf.Problem, confidence: float) -> rf.Limit:
        return _extreme(problem, confidence, upper=True)


def _extreme(problem: rf.Problem, confidence: float, *, upper: bool) -> rf.Limit:
    tails = [test.reverse_tail if upper else test.tail for test in problem.tests]
    return rf.worst_case(
        problem,
        lambda hazards: np.prod([tail(own) for tail, own in zip(tails, hazards, strict=True)], 0),
        1 - confidence,
        upper=upper,
    )
