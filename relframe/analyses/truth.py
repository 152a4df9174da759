"""Supposed true reliabilities, and the outcomes that they make likely."""

from collections.abc import Mapping, Sequence

import numpy as np

from relframe.engine.compile.ageing import time_exponent
from relframe.engine.evaluate.several_unknowns import stretched
from relframe.engine.problem import Problem
from relframe.interfaces.outcomes import Outcomes
from relframe.interfaces.test_plan import TestPlan, has_views
from relframe.support import checks
from relframe.support.errors import RelframeError, listing, suggestion
from relframe.support.numerics import Array, Indices, log_ratio, product

Seed = int | np.random.Generator | None
NEGLIGIBLE = 1e-7


def generator(rng: Seed) -> np.random.Generator:
    if rng is not None and not isinstance(rng, np.random.Generator):
        rng = checks.count(rng, "the seed", most=2**64)
    return np.random.default_rng(rng)


def reference_time(problem: Problem, at_time: float | None) -> float | None:
    """The time at which true reliabilities are stated, if one is known."""
    if at_time is not None:
        return checks.positive(at_time, "at_time")
    return problem.time


def true_hazards(
    problem: Problem, at: Mapping[str, float], time: float | None, others: Array
) -> tuple[Array, list[str]]:
    """The hazards for the reliabilities in ``at``, and a note if some are taken from ``others``."""
    if not isinstance(at, Mapping):
        raise RelframeError(f"at must map names to reliabilities, as {{'pump': 0.9}}, not {at!r}")
    parts = problem.compiled.system.inventory.components
    tested = [name for name, part in parts.items() if part.test is not None]
    for name, value in at.items():
        if any(block.name == name for block in problem.blocks):
            raise RelframeError(
                f"the true reliability of the block {name!r} follows from those of its parts. "
                "Give theirs"
            )
        if name not in tested:
            raise RelframeError(f"{name!r} is not a tested component. {suggestion(name, tested)}")
        checks.probability(value, f"the true reliability of {name!r}", ends=True)
        if time is None and time_exponent(parts[name]) != 0:
            raise RelframeError(
                f"the true reliability of {name!r} needs a time. Give at_time, or mission_time in "
                "a model file"
            )
    hazards = others.copy()
    scales = true_scales(problem, 1.0 if time is None else time)
    for row, part in enumerate(problem.components):
        if part.name in at:
            if not scales[row]:
                raise RelframeError(f"{part.name!r} cannot fail by time 0. Use a later time")
            hazards[row] = 0.0 - log_ratio(np.array(float(at[part.name])), 1.0) / scales[row]
    missing = [part.name for part in problem.components if part.name not in at]
    return hazards, [f"Taken at their point estimates: {listing(missing)}."] if missing else []


def true_scales(problem: Problem, time: float) -> Array:
    """What turns each component's hazard into its cumulative hazard, under its fitted law."""
    count = len(problem.tests)
    scales = np.array([_scale(plan, time) for plan in problem.compiled.plans[:count]])
    return product(scales, _to_own_scales(problem)[:count])


def as_true(problem: Problem, hazards: Array, time: float) -> tuple[Problem, Array]:
    """The problem whose laws are true, given these hazards at ``time``, and its own hazards.

    A plan with several unknowns can simulate only its fitted law. A multiple of that law's hazard
    may be no law of its family, so the truth is the fitted law on another clock.
    """
    plans, own = problem.compiled.plans[: len(hazards)], hazards.copy()
    if not (rows := [row for row, plan in enumerate(plans) if has_views(plan)]):
        return problem, hazards
    cumulative = product(hazards, true_scales(problem, time))
    for row in rows:
        plans[row] = stretched(plans[row], time, cumulative[row])
    problem = problem.with_tests(plans)
    own[rows] = [plans[row].estimate() for row in rows] / _to_own_scales(problem)[rows]
    return problem, own


def simulated_results(
    problem: Problem, hazards: Array, count: int, rng: np.random.Generator
) -> list[tuple[TestPlan, ...]]:
    """New results of all the tests, those of whole blocks too, for what ``as_true`` gave."""
    pairs = zip(problem.compiled.plans, problem.evidence_hazards(hazards).tolist(), strict=True)
    tests = [(plan, plan.estimate() if has_views(plan) else hazard) for plan, hazard in pairs]
    return [tuple(test.simulate(hazard, rng) for test, hazard in tests) for _ in range(count)]


def _scale(test: TestPlan, time: float) -> float:
    return min(float(test.time_scale(np.array([time]))[0]), 1e300)


def _to_own_scales(problem: Problem) -> Array:
    """What turns the hazard of each test in ``evidence`` into that of the plan which it views."""
    time = problem.compiled.view_time or 1.0
    return np.array(
        [
            1.0 if view is plan else _scale(view, time) / max(_scale(plan, time), 1e-300)
            for view, plan in zip(problem.evidence, problem.compiled.plans, strict=True)
        ]
    )


def rung_masses(outcomes: Outcomes, first: int, last: int, hazards: Array) -> Array:
    """The chance of each rung from ``first`` to ``last``, with a column for each hazard."""
    tails = outcomes.tail(np.arange(max(first - 1, 0), last + 1)[:, None], hazards)
    return np.diff(tails, axis=0) if first else np.diff(tails, axis=0, prepend=0.0)


def likely_outcomes(
    ladders: Sequence[Outcomes], hazards: Array, most: int
) -> tuple[Indices, Array] | None:
    """The joint rungs that hold all but a negligible chance, one row each, and their chances.

    None if that takes more than ``most`` rows.
    """
    rungs, chances = np.zeros((1, 0), np.intp), np.ones(1)
    for outcomes, hazard in zip(ladders, hazards[:, None], strict=True):
        first, last = (_quantile(outcomes, hazard, level) for level in (1e-11, 1 - 1e-11))
        if (last - first + 1) * len(chances) > 200 * most:
            return None
        joint = np.outer(chances, rung_masses(outcomes, first, last, hazard))
        rows, columns = np.nonzero(joint > 1e-13)
        order = np.argsort(-joint[rows, columns], kind="stable")
        rows, columns = rows[order], columns[order]
        enough = np.cumsum(joint[rows, columns]) >= chances.sum() - NEGLIGIBLE / len(ladders)
        keep = int(np.argmax(enough)) + 1
        if not enough.any() or keep > most:
            return None
        rows, columns = rows[:keep], columns[:keep]
        rungs, chances = np.column_stack([rungs[rows], first + columns]), joint[rows, columns]
    return rungs, chances


def _quantile(outcomes: Outcomes, hazard: Array, level: float) -> int:
    low, high = -1, outcomes.last
    while high - low > 1:
        middle = (low + high) // 2
        reached = outcomes.tail(np.array([middle]), hazard)[0] >= level
        low, high = (low, middle) if reached else (middle, high)
    return high
