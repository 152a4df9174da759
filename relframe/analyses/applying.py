"""Applying a method to a problem: whether it may be, and its limits, checked."""

from collections.abc import Callable

import attrs
import numpy as np

from relframe.engine.problem import Problem, for_upper_end
from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.limit import Guarantee, Limit, badness_of, weakest
from relframe.interfaces.optional import is_current, optional
from relframe.interfaces.test_plan import (
    guarantee_of_test,
    has_views,
)
from relframe.registry import DEFAULT_METHOD
from relframe.support.errors import NotApplicableError, RelframeError, listing
from relframe.support.numerics import LOG_RANGE, Array, Indices, crossing, log_ratio, product

_End = Callable[[Problem, float], Limit]


def name_of(method: BoundMethod) -> str:
    return getattr(method, "key", type(method).__name__)


def guarantee_of(problem: Problem, method: BoundMethod) -> Guarantee:
    """The weakest of the method's label and its tests'."""
    tests = (*problem.compiled.plans, *problem.evidence)
    return weakest([method.guarantee, *map(guarantee_of_test, tests)])


def check_applies(problem: Problem, method: BoundMethod) -> None:
    _check_evidence(problem)
    if problem.blocks and not method.takes_block_tests:
        names = listing(block.name for block in problem.blocks)
        raise _not_applicable(method, f"it cannot use the test of the whole block {names}")
    if (
        reason := method.refusal(problem.asking(time=1.0) if _inverted(problem) else problem)
    ) is not None:
        raise _not_applicable(method, reason)


def lower_limit(problem: Problem, method: BoundMethod, confidence: float) -> Limit:
    """A method's lower limit, checked. With nothing tested, it is the exact value."""
    try:
        return _limit(problem, method, method.lower, confidence, upper=False)
    except NotApplicableError as error:
        raise _not_applicable(method, str(error)) from None


def upper_limit(problem: Problem, method: BoundMethod, confidence: float) -> Limit:
    if causes := problem.compiled.system.outlived:
        raise RelframeError(
            f"a standby group can outlive the common cause of {listing(causes)}, so its "
            "reliability errs low and has no upper limit. Ask for the lower bound alone"
        )
    try:
        return _limit(for_upper_end(problem), method, method.upper, confidence, upper=True)
    except NotApplicableError as error:
        raise _not_applicable(method, str(error)) from None


def quick_method(problem: Problem, method: BoundMethod, confidence: float) -> BoundMethod:
    if not is_current(method, BoundMethod.quick, "lower"):
        return method
    if _inverted(problem):
        problem = problem.asking(time=problem.compiled.objective.typical_life)
    return optional(BoundMethod.quick, method, problem, confidence)


def ranks_of(
    problem: Problem, method: BoundMethod, confidence: float, rungs: Indices
) -> Array | None:
    if not is_current(method, BoundMethod.ranks, "lower"):
        return None
    return optional(BoundMethod.ranks, method, problem, confidence, rungs)


def _limit(
    problem: Problem, method: BoundMethod, end: _End, confidence: float, *, upper: bool
) -> Limit:
    if not problem.tests:
        return problem.limit_at([])
    if _inverted(problem):
        return _life(problem, lambda p: _checked(p, method, end(p, confidence)), upper)
    return _checked(problem, method, end(problem, confidence))


def _inverted(problem: Problem) -> bool:
    return problem.life is not None and any(map(has_views, problem.tests))


def _life(problem: Problem, limit_of: Callable[[Problem], Limit], upper: bool) -> Limit:
    """The time at which the limit on the reliability falls to q, for tests of one time each."""
    reach, limits = -np.log(problem.life or 0), {}

    def rise(logs: Array, _: object) -> Array:
        timed = problem.asking(time=float(np.exp(logs[0])))
        limits[logs[0]] = (timed, limit_of(timed))
        return log_ratio(np.array([badness_of(limits[logs[0]][1])]), reach)

    fitted = problem.compiled.objective
    start = np.log([fitted.typical_life]) + (0.3 if upper else -0.3)
    low, high = crossing(rise, start, tolerance=1e-9 if len(problem.evidence) == 1 else 3e-3)
    found = float((high if upper else low)[0])
    timed, limit = limits[min(limits, key=lambda log: abs(log - np.clip(found, -700, 700)))]
    hazards = limit.hazards
    if hazards is not None:
        own, fit = (
            q.snapshot(timed.time).scales[: len(hazards)]
            for q in (timed.compiled.objective, fitted)
        )
        hazards = product(hazards, own / np.maximum(fit, 1e-300))
    life = np.inf if found >= LOG_RANGE else float(np.exp(found))
    return Limit(life, hazards=hazards, search=limit.search, notes=limit.notes)


def _check_evidence(problem: Problem) -> None:
    """Refuse tests that no method could turn into a bound on this quantity."""
    viewed = {
        row: part.name
        for row, part in enumerate(problem.components)
        if part.test is not None and has_views(part.test)
    }
    found = problem.compiled.system
    elsewhere = [child.reach for _, children in found.main.dynamic for child in children]
    blocks = problem.compiled.block_tests
    for block, evaluator, time in zip(problem.blocks, blocks.evaluators, blocks.times, strict=True):
        if time is None:
            raise RelframeError(
                f"the trials of {block.name!r} have no duration, and the question gives them no "
                "time to last. Give its test a duration"
            )
        if problem.time is None or not np.isclose(time, problem.time, rtol=1e-9, atol=0):
            elsewhere.append(evaluator.reach)
    if viewed and problem.compiled.view_time is None and problem.life is None:
        what = problem.compiled.quantity.subject(problem.time, None)
        raise RelframeError(
            f"the test of {listing(viewed.values())} has several unknowns, and so bounds the "
            f"reliability at one time, not the {what}. Ask for a time"
            " or a q-life, or give the shape of its law"
        )
    if names := [viewed[row] for rows in elsewhere for row in rows.tolist() if row in viewed]:
        raise RelframeError(
            f"the test of {listing(dict.fromkeys(names))} has several unknowns, and so bounds the "
            "reliability at the time asked alone. A block around it, or that block's test, needs "
            "other times too. Give the shape of its law"
        )


def _not_applicable(method: BoundMethod, reason: str) -> NotApplicableError:
    error = NotApplicableError(
        f"the method {name_of(method)!r} does not apply: {reason}. "
        f"Use the default, {DEFAULT_METHOD!r}"
    )
    error.reason = reason
    return error


def _checked(problem: Problem, method: BoundMethod, limit: Limit) -> Limit:
    most = problem.compiled.objective.most
    if not isinstance(limit, Limit) or not 0 <= limit.value <= most:
        raise RelframeError(
            f"the method {name_of(method)!r} returned {limit!r}, which is not a Limit on the "
            f"{problem.quantity}. Test it with relframe.testing.check_bound_method"
        )
    if most == 1 and limit.unreliability is None:
        return attrs.evolve(limit, unreliability=1 - limit.value)
    return limit
