"""Checks on the members that every test plan has."""

import itertools

import numpy as np

from relframe.engine.compile.inventory import Inventory
from relframe.interfaces.component import Component
from relframe.interfaces.test_plan import (
    TestPlan,
    guarantee_of_test,
    has_views,
)
from relframe.testing.support import ROUNDING, expect, reloaded
from relframe.testing.trials import (
    expect_curve,
    hazards_for,
    scale_of,
    shortfall,
    trials,
    views_of,
)

_DRAWS = 1500
_APPROXIMATION = 0.15  # how much more often than stated an approximate limit may miss


def has_monotone_tails(test: TestPlan) -> None:
    for view in views_of(test):
        for name, tail, sign in (("tail", view.tail, -1), ("reverse_tail", view.reverse_tail, 1)):
            most = expect_curve(name, tail, hazards_for(view), sign).max()
            expect(most <= 1 + ROUNDING, f"{name} reaches {most:g}, which is no probability")


def has_a_rising_time_scale(test: TestPlan) -> None:
    expect_curve("time_scale", test.time_scale, np.array([0.0, 0.5, 1.0, 20.0, 1e4]), 1)


def has_limits_that_cover(test: TestPlan) -> None:
    for view, confidence in itertools.product(views_of(test), (0.5, 0.9)):
        limit = view.hazard_limit(confidence)
        tail = view.tail(np.array([limit]))[0] if limit < np.inf else 0.0
        expect(
            tail <= 1 - confidence + 1e-6, f"tail is still {tail:g} at hazard_limit({confidence})"
        )
    if is_guaranteed(test):
        for fault in map(shortfall, trials(test, _DRAWS)):
            expect(fault is None, f'{fault}. If it is not exact, set guarantee = "approximate"')
    elif guarantee_of_test(test) != "heuristic":
        faults = [shortfall(trial, _APPROXIMATION) for trial in trials(test, _DRAWS // 3)]
        expect(None in faults, f"{faults[-1]}, and at no hazard tried is it even approximate")


def ranks_results_one_way(test: TestPlan) -> None:
    if has_views(test) or not is_guaranteed(test):
        return
    hazards = hazards_for(test)
    results = [result for trial in trials(test, 4) for result in trial.results]
    results.sort(key=lambda result: result.hazard_limit(0.5))
    for better, worse in itertools.pairwise(results):
        crossed = better.tail(hazards) > worse.tail(hazards) + 1e-6
        expect(
            not crossed.any(),
            f"({better}) has the lower 50% limit, yet a higher tail than ({worse}) at hazard "
            f"{hazards[np.argmax(crossed)]:g}. Results must be in one order at all hazards",
        )


def simulates_regardless_of_the_result(test: TestPlan) -> None:
    hazards, hazard = hazards_for(test), scale_of(test)
    other = test.simulate(hazard if has_views(test) else 8 * hazard, np.random.default_rng(0))
    expect(
        type(other) is type(test), f"simulate must return a {type(test).__name__}, not {other!r}"
    )
    if has_views(test):  # its fitted law is the truth, and that follows the result
        return
    first, second = (plan.simulate(hazard, np.random.default_rng(1)) for plan in (test, other))
    expect(
        np.allclose(first.tail(hazards), second.tail(hazards))
        and np.allclose(test.time_scale(np.array([2.0])), other.time_scale(np.array([2.0]))),
        f"with one seed, ({test}) simulates ({first}), but ({other}) simulates ({second}). "
        "Use only the design of the test, the hazard and rng",
    )


def survives_a_model_file(test: TestPlan) -> None:
    again = Inventory(reloaded(Component("part", test=test))).components["part"].test
    if again is None:
        raise AssertionError("it is no test once saved and loaded. Check the names of its fields")
    times, complaint = np.array([0.5, 2.0]), f"({test}) becomes ({again}) once saved and loaded"
    expect(np.allclose(again.time_scale(times), test.time_scale(times)), complaint)
    for before, after in zip(views_of(test), views_of(again), strict=True):
        hazards = hazards_for(before)
        expect(np.allclose(after.tail(hazards), before.tail(hazards)), complaint)


def is_guaranteed(test: TestPlan) -> bool:
    return all(guarantee_of_test(each) == "guaranteed" for each in (test, *views_of(test)))


CHECKS = {
    has_monotone_tails: "has a faulty tail",
    has_a_rising_time_scale: "has a faulty time scale",
    has_limits_that_cover: "has limits that are wrong too often",
    ranks_results_one_way: "ranks results in more than one way",
    simulates_regardless_of_the_result: "simulates wrongly",
    survives_a_model_file: "is changed by a model file",
}
