"""A system seen as a group of single units and a group of like pairs."""

import numpy as np
from numpy.typing import NDArray

import relframe as rf

Array = NDArray[np.float64]


def refusal(problem: rf.Problem) -> str | None:
    if not problem.tests:
        return "it needs a tested component"
    if problem.quantity not in ("reliability", "life", "mttf"):
        return "it bounds only a reliability or a life"
    for part, test in zip(problem.components, problem.tests, strict=True):
        if not isinstance(test, rf.TimeTerminated):
            return f"it needs time-terminated tests, and that of {part.name!r} is not"
        if type(test).tail is not rf.TimeTerminated.tail:
            return f"it needs Poisson counts, and the test of {part.name!r} has a tail of its own"
        if part.common_cause or part.common_cause_detected:
            return f"it needs independent units, and {part.name!r} has a common cause"
    for stage in problem.stages:
        for part in stage.components:
            if part.test is not None and (stage.needed, stage.units) not in ((1, 1), (1, 2)):
                return f"it needs single units and like pairs in series, and {part.name!r} is not"
    return None


def weights(problem: rf.Problem) -> Array:
    """Rows w and v such that f₁ = Σ w λ and f₂ = Σ (v λ)², with a column for each component."""
    column = {part.name: index for index, part in enumerate(problem.components)}
    copies = np.zeros((2, len(column)))
    for stage in problem.stages:
        if stage.units and stage.components[0].name in column:
            copies[stage.units - 1, column[stage.components[0].name]] += stage.copies
    return np.array([copies[0], np.sqrt(copies[1])])


def time_scales(problem: rf.Problem, times: Array) -> Array:
    """What multiplies each λ at these times, with the components on a last axis."""
    return np.stack([test.time_scale(times) for test in problem.tests], axis=-1)


def group_confidence(problem: rf.Problem, confidence: float) -> float:
    """With both groups present, their two limits must hold together."""
    return float(confidence ** (1 / weights(problem).any(axis=1).sum()))


def known_hazard(problem: rf.Problem, times: Array) -> Array:
    return problem.survival(np.zeros(len(problem.tests)), times).hazard
