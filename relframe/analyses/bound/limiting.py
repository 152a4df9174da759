"""Which parts hold a bound down."""

from collections.abc import Mapping

import numpy as np

from relframe.engine.problem import Problem
from relframe.interfaces.test_plan import plan_abilities
from relframe.support.errors import RelframeError


def shares_of_doubt(problem: Problem, time: float | None, confidence: float) -> dict[str, float]:
    """How much each tested component alone, at its own limit, adds to the estimated failure.

    They are shares of the sum, largest first. A life is judged by the reliability at ``time``.
    """
    if problem.compiled.objective.is_time:
        problem = problem.asking(time=time)
    try:
        limits = problem.limits(confidence)
    except RelframeError:  # evidence that only its own method can read
        return {}
    # Where every failure takes two parts that are estimated as perfect, no part adds any alone.
    for base in (problem.estimates(), problem.limits(0.5)):
        cases = np.repeat(base[:, None], len(base) + 1, axis=1)
        np.fill_diagonal(cases, np.maximum(limits, base))
        badness = np.minimum(problem.badness(cases), 1e100)
        *each, estimated = -np.expm1(-badness) if problem.compiled.objective.most == 1 else badness
        added = np.array(each) - estimated
        if (kept := np.flatnonzero(added > 1e-9 * estimated)).size:
            break
    order, total = kept[np.argsort(-added[kept], kind="stable")], added[kept].sum()
    return {problem.components[row].name: float(added[row] / total) for row in order}


def judged_or_known(problem: Problem, limiting: Mapping[str, float]) -> float:
    """The share of the worst case's hazard that rests on no test."""
    return sum(
        limiting.get(part.name, 0.0)
        for part in problem.compiled.system.components
        if part.test is None or plan_abilities(part.test).evidence_kind == "judged"
    )
