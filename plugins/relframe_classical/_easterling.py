import itertools
import math
from collections.abc import Sequence

import attrs
import numpy as np

import relframe as rf
from relframe_classical._counts import as_count
from relframe_classical._effective import EffectiveTrials, binomial_limit

Tests = Sequence[rf.TestPlan]

_MOST_COMPARED = 256


@attrs.frozen
class Easterling(EffectiveTrials):
    """The estimate R, taken as the result of R(1 − R) / variance trials, by the delta method.

    Where that variance is 0, as when nothing failed, the result is instead the worst case at
    which no component would have done worse. The formula can also reward a failure in a
    well-tested part, so the lower bound is held to what fewer failures would have shown.

    >>> part = rf.Component("part", test=rf.PassFail(trials=40, failures=1))
    >>> round(rf.bound(rf.Series(part, n=2), method="easterling").lower, 2)
    0.82
    """

    key = "easterling"

    def assumptions(self) -> tuple[str, ...]:
        return ("The system's estimate varies like a binomial share with the same variance",)

    def _limit(self, problem: rf.Problem, confidence: float, *, upper: bool) -> rf.Limit:
        own = _formula(problem, problem.tests, confidence, upper)
        if own is None:
            limit = rf.ceiling(problem, confidence, upper=upper)
            note = "The estimate has no variance, so this is the worst case that fits every test."
            return attrs.evolve(limit, notes=(note,))
        limits, undefined = [own], list[Tests]()
        for tests in () if upper else _better_outcomes(problem.tests):
            if found := _formula(problem, tests, confidence, upper):
                limits.append(found)
            elif not any(_no_worse(tests, other) for other in undefined):
                undefined.append(tests)
                limits.append(rf.ceiling(problem.with_tests(tests), confidence, upper=upper))
        lowest = max(limits, key=lambda limit: limit.unreliability or 0.0)
        note = (
            f"Easterling's formula gives {own.value:.6g}, which is more than fewer failures would "
            "have shown. The bound is held to that."
        )
        return own if lowest is own else attrs.evolve(lowest, hazards=None, notes=(note,))


def _formula(problem: rf.Problem, tests: Tests, confidence: float, upper: bool) -> rf.Limit | None:
    counts = [as_count(test) for test in tests]
    hazards = np.array([count.estimate for count in counts])
    estimate = problem.survival(hazards)
    steps = 1e-5 * np.diag([math.sqrt(count.variance) for count in counts])
    side = int(estimate.unreliability < 0.5)
    higher, lower = (problem.survival(hazards[:, None] + step)[side] for step in (steps, -steps))
    variance = float(np.sum(((higher - lower) / 2e-5) ** 2))
    if not variance:
        return None
    trials = float(estimate.reliability * estimate.unreliability) / variance
    works, fails = binomial_limit(estimate, trials, confidence, upper)
    return rf.Limit(float(works), unreliability=float(fails))


def _better_outcomes(tests: Tests) -> list[Tests]:
    """Outcomes with fewer failures, worst first: all of them, or an even spread of many."""
    counted = (rf.PassFail, rf.TimeTerminated)
    seen = [test.failures if isinstance(test, counted) else 0 for test in tests]
    levels = min(max(seen) + 1, _MOST_COMPARED)
    while levels > 1 and math.prod(min(count + 1, levels) for count in seen) > _MOST_COMPARED:
        levels -= 1
    choices = [
        [
            attrs.evolve(test, failures=fewer)
            for fewer in np.unique(np.linspace(0, count, levels).round())[::-1]
        ]
        if count and isinstance(test, counted)
        else [test]
        for test, count in zip(tests, seen, strict=True)
    ]
    return list(itertools.product(*choices))


def _no_worse(tests: Tests, others: Tests) -> bool:
    return all(a.estimate() <= b.estimate() for a, b in zip(tests, others, strict=True))
