import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import special

import relframe as rf
from relframe_sliding_reserve._structure import SlidingReserve

Array = NDArray[np.float64]


@attrs.frozen
class CornerBound(rf.BoundMethod):
    """The worst of the corners of the set Σ V_i λ_i ≤ Δ(D), for blocks in series.

    V_i is the exposure of component i, and Δ(D) the upper limit on a Poisson mean after the D
    failures of all the tests together. docs/sliding-reserve.md has the proof.

    >>> part = rf.Component("part", test=rf.TimeTerminated(exposure=5000, failures=0))
    >>> round(rf.bound(rf.Parallel(part, n=2), time=100, method="sliding-reserve").lower, 4)
    0.998
    """

    key = "sliding-reserve"
    guarantee = "guaranteed"

    def refusal(self, problem: rf.Problem) -> str | None:
        if not problem.tests:
            return "it needs a tested component"
        if problem.quantity not in ("reliability", "life", "mttf"):
            return "it bounds only a reliability or a life"
        for part in problem.components:
            if not isinstance(part.test, rf.TimeTerminated):
                return f"it needs time-terminated tests, and that of {part.name!r} is not"
            if type(part.test).tail is not rf.TimeTerminated.tail:
                return f"it needs Poisson counts, and the test of {part.name!r} has its own tail"
            if part.common_cause or part.common_cause_detected:
                return f"it needs independent units, and {part.name!r} has a common cause"
        for stage in problem.stages:
            group = stage.structure
            tested = [part.name for part in stage.components if part.test is not None]
            if tested and isinstance(group, rf.Standby) and not _plain(group):
                return (
                    f"it needs the standby of {tested[0]!r} to have like units of constant rate, "
                    "no dormancy and perfect switching"
                )
            convex = stage.units or type(group) in (SlidingReserve, rf.Standby)
            if tested and not convex:
                return (
                    "it needs a series of sliding reserves or groups of like units, and the "
                    f"block that holds {tested[0]!r} is neither"
                )
        return None

    def lower(self, problem: rf.Problem, confidence: float) -> rf.Limit:
        tests = [test for test in problem.tests if isinstance(test, rf.TimeTerminated)]
        mean = special.gammaincinv(sum(test.failures for test in tests) + 1, confidence)
        corners = mean / np.array([test.exposure for test in tests])
        row = {part.name: index for index, part in enumerate(problem.components)}
        owners = [row.get(s.components[0].name, -1) if s.components else -1 for s in problem.stages]

        def by_component(times: Array) -> Array:
            """The hazard of each component's blocks at its corner, and last of the known ones."""
            hazards = np.zeros((len(tests) + 1, len(times)))
            np.add.at(hazards, owners, problem.stage_hazards(corners, times))
            return hazards

        def worst(times: Array) -> Array:
            hazards = by_component(times)
            return np.asarray(hazards[:-1].max(axis=0) + hazards[-1])

        limit = problem.limit_from_curve(worst)
        if problem.quantity == "mttf":  # the worst corner may change with time
            return limit
        time = limit.value if problem.time is None else problem.time
        corner = np.argmax(by_component(np.array([time]))[:-1])
        return attrs.evolve(limit, hazards=corners * (np.arange(len(tests)) == corner))


def _plain(group: rf.Standby) -> bool:
    return not group.needs_laws() and (group.switch, group.dormancy) == (1, 0)
