import attrs

import relframe as rf


@attrs.frozen
class LagrangeBound(rf.BoundMethod):
    """The least reliability subject to Π tail_i ≥ α, for any structure and any tests.

    It is heuristic: "no component did worse" does not rank all outcomes, so the set is too small.
    The minimum is sought on the faces too, where the Lagrange conditions do not hold.

    >>> part = rf.Component("part", test=rf.PassFail(trials=40, failures=1))
    >>> round(rf.bound(rf.Series(part, n=2), method="bridge-lagrange").lower, 2)
    0.82
    """

    key = "bridge-lagrange"
    guarantee = "heuristic"
    takes_block_tests = True

    def assumptions(self) -> tuple[str, ...]:
        return ("An outcome counts as no worse than the one seen only if no test did worse",)

    def lower(self, problem: rf.Problem, confidence: float) -> rf.Limit:
        return rf.ceiling(problem, confidence)

    def upper(self, problem: rf.Problem, confidence: float) -> rf.Limit:
        return rf.ceiling(problem, confidence, upper=True)
