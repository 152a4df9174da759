"""Checks that a plan's optional members agree with its tail and its simulation."""

from collections import Counter
from typing import get_args

import numpy as np

from relframe.interfaces.limit import Guarantee
from relframe.interfaces.outcomes import Outcomes, SimulatedOutcomes
from relframe.interfaces.test_plan import (
    TestPlan,
    guarantee_of_test,
    has_views,
    plan_abilities,
    resized,
    size_of,
)
from relframe.testing.plans import is_guaranteed
from relframe.testing.support import ROUNDING, expect, expect_sentences
from relframe.testing.trials import (
    Trial,
    hazards_for,
    scale_of,
    shortfall,
    times_for,
    too_often,
    trials,
    views_of,
)

_DRAWS = 150
_BIAS = 1.2  # an estimate is wrong if it is nearly always off by this factor, and on one side
_TIMES = np.array([0.5, 2.0])


def describes_itself(test: TestPlan) -> None:
    expect(
        guarantee_of_test(test) == "guaranteed" or test.guarantee in get_args(Guarantee),
        f"guarantee is {test.guarantee!r}, not one of {get_args(Guarantee)}",
    )
    expect_sentences("assumptions", plan_abilities(test).assumptions(test))
    expect_sentences("cautions", plan_abilities(test).cautions(test, 1.0))


def has_views_of_one_unknown(test: TestPlan) -> None:
    for time in times_for(test) if has_views(test) else ():
        view, when = test.at_time(time), np.array([time])
        expect(view.at_time(time) is view, "a view must have one unknown, and be its own view")
        expect(
            0 < view.time_scale(when)[0] < np.inf,
            f"the view at time {time:g} has the time scale {view.time_scale(when)[0]:g} then",
        )
        other = test.simulate(scale_of(test), np.random.default_rng(0)).at_time(time)
        expect(
            np.allclose(other.time_scale(when), view.time_scale(when), atol=0),
            f"the time scale of the view at time {time:g} depends on the result. Put all that was "
            "fitted into its hazard",
        )


def estimates_what_it_simulates(test: TestPlan) -> None:
    expect(test.estimate() >= 0, f"estimate gave {test.estimate()!r}, which is no hazard")
    if type(test).estimate is TestPlan.estimate:
        return
    for _, hazard, results in trials(test, _DRAWS, (1.0, 3.0, 8.0, 40.0)):
        # Where most results are the same, the test cannot tell this hazard from its neighbours.
        limits = Counter(result.hazard_limit(0.5) for result in results[:30])
        if max(limits.values()) < 12:
            estimates = [result.estimate() for result in results]
            low, middle, high = np.quantile(estimates, [0.02, 0.5, 0.98], method="nearest")
            expect(
                low <= hazard * _BIAS and high >= hazard / _BIAS,
                f"results simulated at a hazard of {hazard:g} give estimates around {middle:g}",
            )


def has_outcomes_that_cover(test: TestPlan) -> None:
    for view in views_of(test):
        if not isinstance(view.outcomes(), SimulatedOutcomes):
            _expect_a_ladder(view, view.outcomes())
    if is_guaranteed(test):
        (_expect_each_ladder_covers if has_views(test) else _expect_one_ladder_covers)(test)


def _expect_each_ladder_covers(test: TestPlan) -> None:
    """A view's ladder may be conditional on what says nothing of the hazard."""
    for _, hazard, results in trials(test, _DRAWS // 5):
        ladders = [result.outcomes() for result in results]
        missed = [each.tail(np.array([each.seen]), np.array([hazard]))[0] < 0.2 for each in ladders]
        expect(
            not too_often(missed, 0.2),
            f"at hazard {hazard:g}, the rung seen or better is said to have a chance below 20% in "
            f"{np.mean(missed):.1%} of simulated results",
        )


def _expect_one_ladder_covers(test: TestPlan) -> None:
    ladder = test.outcomes()
    near = np.array([0, ladder.seen])[:, None]
    other, hazards = test.simulate(8 * scale_of(test), np.random.default_rng(0)), hazards_for(test)
    expect(
        other.outcomes().last == ladder.last
        and np.allclose(other.outcomes().tail(near, hazards), ladder.tail(near, hazards)),
        "the ladder depends on the result. Only seen may",
    )
    for _, hazard, results in trials(test, _DRAWS):
        rungs = np.array([result.outcomes().seen for result in results])
        for rung in np.unique(np.quantile(rungs, [0.1, 0.5, 0.9], method="lower")):
            for side, tail, came in (
                ("better", ladder.tail, rungs <= rung),
                ("worse", ladder.reverse_tail, rungs >= rung),
            ):
                claimed = float(tail(np.array([rung]), np.array([hazard]))[0])
                exact = side == "better" and ladder.result_on(int(rung)) is not None
                expect(
                    not too_often(came.tolist(), claimed)
                    and not (exact and too_often((~came).tolist(), 1 - claimed)),
                    f"at hazard {hazard:g}, rung {rung} or {side} is said to have chance "
                    f"{claimed:g}, but came up in {np.mean(came):.1%} of simulated results",
                )


def _expect_a_ladder(test: TestPlan, ladder: Outcomes) -> None:
    expect(0 <= ladder.seen <= ladder.last, f"seen is {ladder.seen}, not from 0 to {ladder.last}")
    near = np.append(np.arange(4), ladder.seen + np.arange(-2, 3))
    rungs, hazards = np.unique(np.append(near, ladder.last).clip(0, ladder.last)), hazards_for(test)
    tails = ladder.tail(rungs[:, None], hazards)
    expect(np.shape(tails) == (len(rungs), len(hazards)), "tail must broadcast rungs with hazards")
    expect(np.all(np.diff(tails, axis=0) >= -ROUNDING), "tail must not fall from rung to rung")
    expect(np.all(np.diff(tails, axis=1) <= ROUNDING), "tail must not rise with the hazard")
    expect(np.all(tails[-1] >= 1 - 1e-6), "the last rung must hold all that is worse, with tail 1")
    limits = ladder.hazard_limits(rungs, 0.9)
    finite = (limits < np.inf) & (rungs < ladder.last)
    left = ladder.tail(rungs[finite], limits[finite])
    expect(np.all(left <= 0.1 + 1e-6), f"tail is still {left.max(initial=0):g} at a 90% limit")
    for rung in rungs[:4].tolist():
        if (result := ladder.result_on(rung)) is not None:
            seen = result.outcomes().seen
            expect(seen == rung, f"result_on({rung}) gives ({result}), which is on rung {seen}")


def resizes_faithfully(test: TestPlan) -> None:
    if (size := size_of(test)) is None:
        return
    for amount, failures in ((size.amount, size.failures), (2 * size.amount, 0)):
        other = resized(test, amount, failures)
        found = size_of(other)
        expect(
            found is not None and found.failures == failures and np.isclose(found.amount, amount),
            f"resized({amount}, {failures}) has the size {found}",
        )
        _expect_same_scale("resized", test, other)
    if has_views(test):
        return
    same = resized(test, size.amount, size.failures)
    before, after = test.hazard_limit(0.9), same.hazard_limit(0.9)
    expect(
        np.isclose(after, before, atol=0) or (after > before and type(same) is not type(test)),
        f"at its own size, ({test}) becomes ({same}), and its 90% limit {before:g} becomes "
        f"{after:g}. Keep all the other fields",
    )
    larger, small, failed = (
        resized(test, times * size.amount, failures).hazard_limit(0.9)
        for times, failures in ((4, 0), (2, 0), (2, 1))
    )
    expect(
        larger <= small <= failed and larger < failed,
        f"its 90% limit is {small:g} with no failure, {failed:g} with one, and {larger:g} with no "
        "failure in twice the amount. More testing must lower it, and a failure raise it",
    )


def pools_faithfully(test: TestPlan) -> None:
    if (both := plan_abilities(test).pooled(test, test)) is None:
        return
    _expect_same_scale("pooled", test, both)
    if (one := size_of(test)) and (two := size_of(both)):
        expect(
            np.isclose(two.amount, 2 * one.amount) and two.failures == 2 * one.failures,
            f"two tests of {one} add up to {two}",
        )
    if has_views(test) or not is_guaranteed(test):
        return
    for _, hazard, results in trials(test, 4 * _DRAWS, (1.0, 3.0)):
        sums = [
            plan_abilities(a).pooled(a, b) for a, b in zip(results[::2], results[1::2], strict=True)
        ]
        fault = shortfall(Trial(both, hazard, list(filter(None, sums))))
        expect(fault is None, f"once two results are pooled, {fault}")


def _expect_same_scale(member: str, test: TestPlan, other: TestPlan) -> None:
    expect(
        has_views(test) or np.allclose(other.time_scale(_TIMES), test.time_scale(_TIMES), atol=0),
        f"{member} turns ({test}) into ({other}), whose time scale differs. Keep the other fields",
    )


CHECKS = {
    describes_itself: "describes itself wrongly",
    has_views_of_one_unknown: "has a faulty view",
    estimates_what_it_simulates: "has an estimate that disagrees with its simulation",
    has_outcomes_that_cover: "has faulty outcomes",
    resizes_faithfully: "is resized wrongly",
    pools_faithfully: "adds up results wrongly",
}
