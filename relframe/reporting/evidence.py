"""The report's table of evidence: what each part's results say alone, and which parts decide."""

from collections.abc import Iterator

import attrs
import numpy as np

from relframe.analyses.bound import Bound, claimed
from relframe.analyses.display import DOWN, NEAREST, chance, figure
from relframe.engine.problem import Problem
from relframe.interfaces.component import Component
from relframe.interfaces.survival import Survival
from relframe.interfaces.test_plan import (
    guarantee_of_test,
    scale_exponent,
)

DECIDING = 0.9
"""The parts that decide a bound are the fewest that carry this share of the worst case's hazard."""


@attrs.frozen
class Row:
    part: Component
    estimate: str = ""
    limit: str = ""
    remark: str = ""
    decides: bool = False

    @property
    def kind(self) -> str:
        test = self.part.test
        if test is None:
            return "known"
        key = getattr(test, "key", type(test).__name__)
        guarantee = guarantee_of_test(test)
        return key if guarantee == "guaranteed" else f"{key}, {guarantee}"

    @property
    def facts(self) -> str:
        part = self.part
        if part.test is not None:
            return str(part.test)
        if part.lifetime is not None:
            return f"lifetime {part.lifetime!r}"
        if part.failure_rate is not None:
            return f"failure rate {part.failure_rate:.10g}"
        if part.unreliability is not None:
            return f"unreliability {part.unreliability!r}"
        return f"reliability {part.reliability!r}"


def rows(problem: Problem, result: Bound, time: float | None, confidence: float) -> list[Row]:
    """Each component, for one unit at ``time``, and then each tested block."""
    if time is not None and problem.time is None:
        problem = problem.asking(time=time)
    asked, deciding = problem.compiled.objective, set(_deciding(result))
    shown = asked.snapshot(asked.stated(claimed(result)))
    estimates = _texts(shown.units(np.array([test.estimate() for test in problem.tests])), NEAREST)
    limits = _texts(shown.units(problem.limits(confidence)), DOWN)
    effective = {
        part.name: Row(part, estimate, limit if part.test else "", decides=part.name in deciding)
        for part, estimate, limit in zip(asked.curves.parts, estimates, limits, strict=True)
    }
    found = [
        effective.get(name) or Row(part, remark="It has no effect on the system")
        for name, part in asked.curves.system.inventory.components.items()
    ]
    return [*found, *_blocks(problem, confidence, deciding)]


def _deciding(result: Bound) -> Iterator[str]:
    """Those that tie with the last one needed are as much to blame, and so come too."""
    total, last = 0.0, 0.0
    for name, share in result.limiting.items():
        if total >= DECIDING and not np.isclose(share, last, rtol=1e-3, atol=0):
            return
        total, last = total + share, share
        yield name


def _blocks(problem: Problem, confidence: float, deciding: set[str]) -> Iterator[Row]:
    """A block's test decides too, if it bears on a part that does."""
    tests, seen = problem.evidence[len(problem.tests) :], problem.compiled.block_tests
    rows = [row for row, part in enumerate(problem.components) if part.name in deciding]
    for block, test, time, evaluator in zip(
        problem.blocks, tests, seen.times, seen.evaluators, strict=True
    ):
        (estimate,) = _texts(Survival.from_hazard([test.estimate()]), NEAREST)
        (limit,) = _texts(Survival.from_hazard([test.hazard_limit(confidence)]), DOWN)
        same = scale_exponent(test) == 0 or np.isclose(time or 0, problem.time or 0, atol=0)
        span = "" if same else f". Its figures are reliabilities at time {figure(time or 0.0)}"
        yield Row(
            block,
            estimate,
            limit,
            f"A block, tested as a whole{span}",
            bool(np.isin(rows, evaluator.reach).any()),
        )


def _texts(survival: Survival, rounding: str) -> list[str]:
    return [chance(works, fails, rounding) for works, fails in np.transpose(survival).tolist()]
