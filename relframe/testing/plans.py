"""Checks on a test plan."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
from scipy import special

from relframe.engine.inventory import Inventory
from relframe.interfaces.component import Component
from relframe.interfaces.test_plan import TestPlan
from relframe.numerics import Array
from relframe.testing.support import ROUNDING, expect, reloaded

_DRAWS = 1500
_FALSE_ALARM = 1e-6


def _scale(test: TestPlan) -> float:
    limit = test.hazard_limit(0.5)
    return limit if 0 < limit < np.inf else 1.0


def _hazards(test: TestPlan) -> Array:
    return np.concatenate([[0.0], _scale(test) * 2.0 ** np.arange(-12, 12, 0.25)])


def _simulated(test: TestPlan, count: int) -> Iterator[tuple[float, list[TestPlan]]]:
    rng = np.random.default_rng(0)
    for factor in (0.2, 0.6, 1.0, 1.7, 3.0, 8.0):
        hazard = factor * _scale(test)
        yield hazard, [test.simulate(hazard, rng) for _ in range(count)]


def _too_often(happened: list[bool], chance: float) -> bool:
    count = sum(happened)
    return bool(count and special.betainc(count, len(happened) - count + 1, chance) < _FALSE_ALARM)


def _expect_curve(name: str, curve: Callable[[Array], Array], points: Array, sign: int) -> Array:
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


def has_monotone_tails(test: TestPlan) -> None:
    for name, tail, sign in (("tail", test.tail, -1), ("reverse_tail", test.reverse_tail, 1)):
        most = _expect_curve(name, tail, _hazards(test), sign).max()
        expect(most <= 1 + ROUNDING, f"{name} reaches {most:g}, which is no probability")


def has_a_rising_time_scale(test: TestPlan) -> None:
    _expect_curve("time_scale", test.time_scale, np.array([0.0, 0.5, 1.0, 20.0, 1e4]), 1)


def has_limits_that_cover(test: TestPlan) -> None:
    for confidence in (0.5, 0.9):
        limit = test.hazard_limit(confidence)
        tail = test.tail(np.array([limit]))[0] if limit < np.inf else 0.0
        expect(
            tail <= 1 - confidence + 1e-6, f"tail is still {tail:g} at hazard_limit({confidence})"
        )
    for hazard, results in _simulated(test, _DRAWS):
        for name in ("tail", "reverse_tail"):
            tails = [getattr(result, name)(np.array([hazard]))[0] for result in results]
            for risk in (0.1, 0.5):
                missed = [tail < risk for tail in tails]
                expect(
                    not _too_often(missed, risk),
                    f"at a true hazard of {hazard:g}, the {1 - risk:.0%} limit from {name} covers "
                    f"only {1 - np.mean(missed):.1%} of {_DRAWS} simulated results",
                )


def ranks_results_one_way(test: TestPlan) -> None:
    hazards = _hazards(test)
    results = [result for _, some in _simulated(test, 4) for result in some]
    results.sort(key=lambda result: result.hazard_limit(0.5))
    for better, worse in itertools.pairwise(results):
        crossed = better.tail(hazards) > worse.tail(hazards) + 1e-6
        expect(
            not crossed.any(),
            f"({better}) has the lower 50% limit, yet a higher tail than ({worse}) at hazard "
            f"{hazards[np.argmax(crossed)]:g}. Results must be in one order at all hazards",
        )


def simulates_regardless_of_the_result(test: TestPlan) -> None:
    hazards, hazard = _hazards(test), _scale(test)
    other = test.simulate(8 * hazard, np.random.default_rng(0))
    expect(
        type(other) is type(test), f"simulate must return a {type(test).__name__}, not {other!r}"
    )
    first, second = (plan.simulate(hazard, np.random.default_rng(1)) for plan in (test, other))
    expect(
        np.allclose(first.tail(hazards), second.tail(hazards))
        and np.allclose(test.time_scale(np.array([2.0])), other.time_scale(np.array([2.0]))),
        f"with one seed, ({test}) simulates ({first}), but ({other}) simulates ({second}). "
        "Use only the design of the test, the hazard and rng",
    )


def has_outcomes_that_cover(test: TestPlan) -> None:
    ladder = test.outcomes()
    for hazard, results in _simulated(test, _DRAWS // 10):
        rungs = np.array([result.outcomes().seen for result in results])
        for rung in np.unique(np.quantile(rungs, [0.1, 0.5], method="lower")):
            claimed = float(ladder.tail(np.array([rung]), np.array([hazard]))[0])
            expect(
                not _too_often((rungs <= rung).tolist(), claimed),
                f"at hazard {hazard:g}, rung {rung} or better is said to have chance {claimed:g}, "
                f"but came up in {np.mean(rungs <= rung):.1%} of simulated results",
            )


def survives_a_model_file(test: TestPlan) -> None:
    again = Inventory(reloaded(Component("part", test=test))).components["part"].test
    hazards, times = _hazards(test), np.array([0.5, 2.0])
    expect(
        again is not None
        and np.allclose(again.tail(hazards), test.tail(hazards))
        and np.allclose(again.time_scale(times), test.time_scale(times)),
        f"({test}) becomes ({again}) once it is saved and loaded",
    )


CHECKS = (
    has_monotone_tails,
    has_a_rising_time_scale,
    has_limits_that_cover,
    ranks_results_one_way,
    simulates_regardless_of_the_result,
    has_outcomes_that_cover,
    survives_a_model_file,
)
