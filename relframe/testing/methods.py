"""Checks on a bound method."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from relframe.analyses.applying import guarantee_of, lower_limit, upper_limit
from relframe.analyses.audit.coverage import at_point, at_worst_point
from relframe.analyses.audit.runner import Runner
from relframe.analyses.bound import bound_of, claimed
from relframe.analyses.truth import true_scales
from relframe.engine.compile.ageing import time_exponent
from relframe.engine.problem import Problem
from relframe.interfaces.bound_method import BoundMethod, method_abilities
from relframe.interfaces.component import Component
from relframe.interfaces.structure import Block, label
from relframe.plans.life_tests import FailureTerminated, TimeTerminated
from relframe.plans.pass_fail import PassFail
from relframe.structures.groups import KOutOfN, Parallel, Series
from relframe.support.errors import NotApplicableError, RelframeError
from relframe.support.numerics import Array, product
from relframe.testing.support import expect, expect_reason, expect_sentences

_QUANTITIES: tuple[dict[str, Any], ...] = ({"time": 1.0}, {"life": 0.9}, {"mttf": True})
_LEVELS = (0.6, 0.9, 0.999)

_A = Component("a", test=PassFail(trials=4, failures=0))
_B = Component("b", test=PassFail(trials=7, failures=1))
_C = Component("c", test=TimeTerminated(exposure=10, failures=0))
_D = Component("d", test=TimeTerminated(exposure=25, failures=0))
_E = Component("e", test=FailureTerminated(exposure=30, failures=2))
_KNOWN = Component("known", failure_rate=0.01)

_SMALL = (
    Series(_B, name="one tested part"),
    Series(_B, n=3, name="a series of like units"),
    Series([_A, _B], name="a series"),
    Parallel([_A, _B], name="a parallel pair"),
    Series([Parallel(_C, n=2), _KNOWN], name="a timed pair and a known part"),
)
_TIMED = Series([_C, Parallel(_D, n=2)], name="a timed series")
_LARGE = Series(Component("f", test=PassFail(trials=300, failures=30)), name="a well-tested part")
_OTHERS = (
    _TIMED,
    Series(_KNOWN, name="a known part"),
    KOutOfN([_B, _E, _KNOWN], k=2, name="a vote of mixed tests"),
)


def _accepted(method: BoundMethod, systems: Sequence[Block]) -> Iterator[tuple[Block, Problem]]:
    for system in systems:
        problem = Problem(system, time=1.0)
        takes_all = method.takes_block_tests or not problem.blocks
        if problem.tests and takes_all and method.refusal(problem) is None:
            yield system, problem


def answers_or_refuses_cleanly(method: BoundMethod, systems: Sequence[Block]) -> None:
    answered = False
    for system in (*systems, *_SMALL, *_OTHERS):
        timed = time_exponent(system) != 0
        for quantity in _QUANTITIES if timed else _QUANTITIES[:1]:
            problem, case = Problem(system, **quantity), f"on {label(system)} with {quantity}"
            try:
                reason = method.refusal(problem)
                expect_reason(f"{case}, ", reason)
                if reason is None:
                    bound_of(problem, method, 0.9)
                    answered |= bool(problem.tests)
                    _check_two_sided(problem, method, case)
            except AssertionError:
                raise
            except Exception as error:
                raise AssertionError(
                    f"{case}, it raised {type(error).__name__}: {error}. Where it does not apply, "
                    "refusal must say so"
                ) from error
    expect(answered, "it refuses every system tried. Pass some that it accepts, as systems")


def _check_two_sided(problem: Problem, method: BoundMethod, case: str) -> None:
    try:
        both = bound_of(problem, method, 0.9, two_sided=True)
    except NotApplicableError:
        return
    expect(
        (both.upper or 0.0) >= claimed(both),
        f"{case}, upper {both.upper} is below lower {both.lower}",
    )


def falls_as_failures_rise(method: BoundMethod, systems: Sequence[Block]) -> None:
    for system, problem in _accepted(method, (*systems, *_SMALL, *_OTHERS)):
        for row, test in enumerate(problem.tests):
            ladder, tests, before = test.outcomes(), list(problem.tests), 1.0
            results = map(ladder.result_on, range(min(3, ladder.last) + 1))
            for result in filter(None, results):
                tests[row] = result
                after = lower_limit(problem.with_tests(tests), method, 0.9).value
                expect(
                    after <= before + 1e-4 * (1 - before),
                    f"on {label(system)}, the bound rises from {before:.6g} to {after:.6g} when "
                    f"{problem.components[row].name!r} worsens to ({result})",
                )
                before = after


def heeds_the_confidence(method: BoundMethod, systems: Sequence[Block]) -> None:
    accepted = list(_accepted(method, (*systems, _LARGE, *_SMALL, _TIMED)))[: len(systems) + 3]
    for end, upper in (("lower", False), ("upper", True)):
        stuck, moves = "", False
        for system, problem in accepted:
            limit = upper_limit if upper else lower_limit
            try:
                values = [limit(problem, method, level).value for level in _LEVELS]
            except RelframeError:  # it may refuse an upper end, or a level that it has no table for
                continue
            text = f"on {label(system)}, its {end} ends at the confidences {_LEVELS} are {values}"
            widening = np.diff(values) * (1 if upper else -1)
            expect(widening.min() >= -1e-4 * (1 - min(values)), f"{text}. They must move outward")
            moves |= bool(widening[-1] > 0)
            always_true = problem.limit_at(np.full(len(problem.tests), 0.0 if upper else np.inf))
            stuck = stuck if values[-1] == always_true.value else text
        expect(moves or not stuck, f"{stuck}. A higher confidence must cost something")


def covers_if_guaranteed(method: BoundMethod, systems: Sequence[Block]) -> None:
    if method.guarantee != "guaranteed":
        return
    # Two Poisson counts make a large table, so that is tried only if nothing smaller is accepted.
    accepted = list(_accepted(method, (*systems, *_SMALL)))
    if not any(len(problem.tests) > 1 for _, problem in accepted):
        accepted += _accepted(method, [_TIMED])
    for number, (system, problem) in enumerate(accepted):
        if guarantee_of(problem, method) == "guaranteed":
            _expect_coverage(method, system, 0.9, upper=False)
            _expect_coverage(method, system, 0.95, upper=True)
            if number == 0:
                _expect_coverage(method, system, 0.99, upper=False)


def covers_in_large_samples(method: BoundMethod, systems: Sequence[Block]) -> None:
    if method.guarantee == "approximate":
        for system, problem in _accepted(method, [_LARGE]):
            for upper in (False, True):
                _expect_coverage(method, system, 0.9, upper=upper, truth=problem.estimates())


def _expect_coverage(
    method: BoundMethod,
    system: Block,
    confidence: float,
    *,
    upper: bool,
    truth: Array | None = None,
) -> None:
    """At the worst point that can be found; or at ``truth``, and then only roughly."""
    rng, ask = np.random.default_rng(0), partial(Problem, system, time=1.0)
    with Runner(ask, method, confidence, None, False, upper=upper) as runner:
        try:
            runner.limits([runner.problem.evidence])
        except RelframeError:
            return
        found = (
            at_worst_point(runner, 500, rng) if truth is None else at_point(runner, truth, 500, rng)
        )
    slack = 1e-6 if truth is None else 1.5 * (1 - confidence)
    works = np.exp(-product(found.hazards, true_scales(runner.problem, 1.0)))
    at = {
        part.name: float(f"{w:.6g}")
        for part, w in zip(runner.problem.components, works, strict=True)
    }
    expect(
        found.coverage + 4 * found.standard_error >= confidence - slack,
        f"on {label(system)} with true reliabilities {at}, its {confidence:.0%} "
        f"{'upper end' if upper else 'bound'} is true with probability {found.coverage:.4f}. "
        f"It is not {method.guarantee}",
    )


def describes_itself(method: BoundMethod, systems: Sequence[Block]) -> None:
    expect_sentences("assumptions", method_abilities(method).assumptions(method))


CHECKS = {
    describes_itself: "describes itself wrongly",
    answers_or_refuses_cleanly: "neither answers nor refuses cleanly",
    falls_as_failures_rise: "rewards a failure",
    heeds_the_confidence: "does not heed the confidence",
    covers_if_guaranteed: "is wrong too often",
    covers_in_large_samples: "is wrong too often, even in large samples",
}
