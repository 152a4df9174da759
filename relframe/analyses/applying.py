"""Applying a method to a problem: whether it may be, and its limits, checked."""

from collections.abc import Callable, Iterable

import attrs
import numpy as np

from relframe.engine.evaluate.several_unknowns import band
from relframe.engine.problem import Problem, for_upper_end
from relframe.interfaces.bound_method import BoundMethod, method_abilities
from relframe.interfaces.limit import Guarantee, Limit, badness_of, weakest
from relframe.interfaces.test_plan import (
    guarantee_of_test,
    hazard_floor,
    plan_abilities,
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
    labels = [method.guarantee, *map(guarantee_of_test, tests)]
    if problem.quantity == "mttf" and _is_one_fitted_part(problem):
        labels.append("approximate")  # a plan's own limit on its mean life comes with no proof
    return weakest(labels)


def check_applies(problem: Problem, method: BoundMethod) -> None:
    _check_evidence(problem)
    if problem.blocks and not method.takes_block_tests:
        names = listing(block.name for block in problem.blocks)
        raise _not_applicable(method, f"it cannot use the test of the whole block {names}")
    timed = problem.asking(time=1.0) if _over_all_times(problem) else problem
    if (reason := method.refusal(timed)) is not None:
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
    if _over_all_times(problem):
        problem = problem.asking(time=problem.compiled.objective.typical_life)
    return method_abilities(method).quick(method, problem, confidence)


def ranks_of(
    problem: Problem, method: BoundMethod, confidence: float, rungs: Indices
) -> Array | None:
    return method_abilities(method).ranks(method, problem, confidence, rungs)


def _limit(
    problem: Problem, method: BoundMethod, end: _End, confidence: float, *, upper: bool
) -> Limit:
    if not problem.tests:
        return problem.limit_at([])
    if _over_all_times(problem) and problem.life is None:
        return _mean_life(problem, confidence, upper)
    if _over_all_times(problem):
        return _life(problem, lambda p: _checked(p, method, end(p, confidence)), upper)
    return _checked(problem, method, end(problem, confidence))


def _over_all_times(problem: Problem) -> bool:
    """Whether the quantity needs many times, of tests that each bound only one."""
    return problem.compiled.view_time is None and bool(problem.compiled.several_unknowns)


def _is_one_fitted_part(problem: Problem) -> bool:
    if not problem.compiled.several_unknowns or len(problem.evidence) > 1:
        return False
    first, *others = problem.stages
    return not others and first.copies == first.units == 1


def _mean_life(problem: Problem, confidence: float, upper: bool) -> Limit:
    """A part's own limit, or else the mean life with every part at its limit at all times."""
    tests = list(problem.tests)
    if _is_one_fitted_part(problem):
        own = plan_abilities(tests[0]).mean_life_limit(tests[0], confidence, upper)
        if isinstance(own, float):
            return Limit(own, notes=("The limit on a mean life of unknown shape is approximate.",))
    each, hazards = confidence ** (1 / len(tests)), np.ones(len(tests))
    for row, test in enumerate(tests):
        if row not in problem.compiled.several_unknowns:
            hazards[row] = hazard_floor(test, each) if upper else test.hazard_limit(each)
        elif (limiting := band(test, each, upper)) is not None:
            tests[row] = limiting
        else:
            raise _one_time_only(problem, [problem.components[row].name])
    note = (
        "A law with several unknowns needs a limit that holds at all times. So each part is taken "
        "at such a limit of its own, as the box method does, which errs on the safe side."
    )
    unused = [f"The tests of whole blocks are not used: {listing(b.name for b in problem.blocks)}."]
    value = problem.with_tests(tests).limit_at(hazards).value
    return Limit(value, notes=(note, *unused * bool(problem.blocks)))


def _one_time_only(problem: Problem, names: Iterable[str]) -> RelframeError:
    what = problem.compiled.quantity.subject(problem.time, None)
    return RelframeError(
        f"the test of {listing(names)} has several unknowns, and so bounds the reliability at one "
        f"time, not the {what}. Ask for a time or a q-life, or give the shape of its law if it is "
        "known"
    )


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
    viewed = problem.compiled.several_unknowns
    found = problem.compiled.system
    elsewhere = [child.reach for _, children in found.main.dynamic for child in children]
    elsewhere.append(np.array([row for row in found.clocked if row < len(problem.tests)], np.intp))
    blocks = problem.compiled.block_tests
    for block, evaluator, time in zip(problem.blocks, blocks.evaluators, blocks.times, strict=True):
        if time is None:
            raise RelframeError(
                f"the trials of {block.name!r} have no duration, and the question gives them no "
                "time to last. Give its test a duration"
            )
        if problem.time is None or not np.isclose(time, problem.time, rtol=1e-9, atol=0):
            elsewhere.append(evaluator.reach)
    if viewed and problem.quantity not in ("reliability", "life", "mttf"):
        raise _one_time_only(problem, viewed.values())
    if names := [viewed[row] for rows in elsewhere for row in rows.tolist() if row in viewed]:
        raise RelframeError(
            f"the test of {listing(dict.fromkeys(names))} has several unknowns, and so bounds the "
            "reliability at the time asked alone. A block around it, or that block's test, needs "
            "other times too. Take it out of that block, or give the shape of its law if that is "
            "known and is all that it lacks"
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
    if problem.compiled.objective is not problem.compiled.quantity:
        # A method that is older than a plugin's quantity may have bounded a reliability instead.
        if limit.hazards is None:
            raise NotApplicableError(f"it gives no worst case for the {problem.quantity}")
        exact = problem.limit_at(limit.hazards, search=limit.search)
        return attrs.evolve(exact, notes=limit.notes)
    if most == 1 and limit.unreliability is None:
        return attrs.evolve(limit, unreliability=1 - limit.value)
    return limit
