"""Which parts hold a bound down."""

from itertools import compress

import numpy as np

from relframe.engine.evaluate.objective import Chance
from relframe.engine.problem import Problem
from relframe.interfaces.test_plan import plan_abilities
from relframe.support.errors import RelframeError
from relframe.support.numerics import Array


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


def judged_or_known(problem: Problem, shown: Chance, worst: Array) -> float:
    """The share of the bound's hazard that rests on no test.

    A worst case may give a judged part less than its estimate, so the larger of the two counts. A
    plugin's quantity has no shares by part, and there it is what perfect tested parts would leave.
    """
    parts = problem.compiled.system.components
    untested = [p.test is None or plan_abilities(p.test).evidence_kind == "judged" for p in parts]
    if not any(untested):
        return 0.0
    cases = np.column_stack([worst, problem.estimates()])
    if problem.compiled.objective is problem.compiled.quantity:
        names = [part.name for part in compress(parts, untested)]
        shares = [sum(each.get(name, 0.0) for name in names) for each in map(shown.shares, cases.T)]
        whole = shown.badness(cases).clip(1e-300, 1e100)
        return float(min(max(shares * whole / whole[0]), 1.0))
    rest = problem.badness(np.where(np.c_[untested[: len(worst)]], cases, 0.0))
    return float(min(rest.clip(0, 1e100).max() / problem.badness(cases)[0].clip(1e-300), 1.0))
