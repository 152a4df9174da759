import relframe as rf


class Bonferroni(rf.BoundMethod):
    """Each of m components at its own limit, with a risk of α/m.

    It is a little looser than ``box``, but holds even if the tests are not independent, as when
    several parts were tried together on one rig.
    """

    key = "bonferroni"
    guarantee = "guaranteed"

    def lower(self, problem: rf.Problem, confidence: float) -> rf.Limit:
        each = 1 - (1 - confidence) / len(problem.tests)
        return problem.limit_at([test.hazard_limit(each) for test in problem.tests])
