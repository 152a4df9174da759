"""Results that a plan simulates at known hazards, against which its claims are checked."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from relframe.engine.evaluate.lifetime import time_to_reach
from relframe.interfaces.test_plan import (
    TestPlan,
    has_views,
    view_at,
)
from relframe.support.numerics import Array
from relframe.testing.support import ROUNDING, expect

FACTORS = (0.2, 0.6, 1.0, 1.7, 3.0, 8.0)
_FALSE_ALARM = 1e-6


class Trial(NamedTuple):
    """``results`` like ``test``, simulated at a true ``hazard``. All have one unknown."""

    test: TestPlan
    hazard: float
    results: list[TestPlan]


def scale_of(test: TestPlan) -> float:
    middle = test.estimate() if has_views(test) else test.hazard_limit(0.5)
    return middle if 0 < middle < np.inf else 1.0


def hazards_for(test: TestPlan) -> Array:
    return np.concatenate([[0.0], scale_of(test) * 2.0 ** np.arange(-12, 12, 0.25)])


def times_for(test: TestPlan) -> list[float]:
    """The times by which about 5% and 50% of units have failed, under the fitted law."""
    reach = np.array([0.05, 0.7]) / scale_of(test)
    times = time_to_reach(lambda times, _: test.time_scale(times), reach)
    return [time if 0 < time < np.inf else 1.0 for time in times.tolist()]


def views_of(test: TestPlan) -> list[TestPlan]:
    return [view_at(test, time) for time in times_for(test)] if has_views(test) else [test]


def trials(test: TestPlan, count: int, factors: Sequence[float] = FACTORS) -> Iterator[Trial]:
    """A plan with several unknowns gives trials of its views, and fewer, since each costs a fit."""
    rng, scale = np.random.default_rng(0), scale_of(test)
    if not has_views(test):
        for hazard in (factor * scale for factor in factors):
            yield Trial(test, hazard, [test.simulate(hazard, rng) for _ in range(count)])
        return
    for time in times_for(test):
        results = [view_at(test.simulate(scale, rng), time) for _ in range(min(count, 150))]
        view, when = view_at(test, time), np.array([time])
        yield Trial(
            view, float((scale * test.time_scale(when) / view.time_scale(when))[0]), results
        )


def too_often(happened: Sequence[bool], chance: float) -> bool:
    count = sum(happened)
    return bool(count and special.betainc(count, len(happened) - count + 1, chance) < _FALSE_ALARM)


def shortfall(trial: Trial, allowance: float = 0.0) -> str | None:
    """How the limits from a tail miss more often than stated plus ``allowance``, if they do."""
    for name in ("tail", "reverse_tail"):
        tails = [getattr(result, name)(np.array([trial.hazard]))[0] for result in trial.results]
        for risk in (0.1, 0.5):
            missed = [tail < risk for tail in tails]
            if too_often(missed, risk + allowance):
                return (
                    f"at a true hazard of {trial.hazard:g}, the {1 - risk:.0%} limit from {name} "
                    f"covers only {1 - np.mean(missed):.1%} of {len(missed)} simulated results"
                )
    return None


def expect_curve(name: str, curve: Callable[[Array], Array], points: Array, sign: int) -> Array:
    values = np.asarray(curve(points))
    expect(values.shape == points.shape, f"{name} must give one value for each in an array")
    expect(np.all(values >= 0), f"{name}({points[np.argmin(values >= 0)]:g}) is negative or NaN")
    wrong = sign * np.diff(values) < -ROUNDING
    at = int(np.argmax(wrong))
    expect(
        not wrong.any(),
        f"{name} must not {'fall' if sign > 0 else 'rise'}, but it is {values[at]:g} at "
        f"{points[at]:g} and {values[at + 1]:g} at {points[at + 1]:g}",
    )
    return values
