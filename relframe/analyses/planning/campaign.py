"""Tests of any size for a system, and whether they would pass."""

import math
from itertools import combinations_with_replacement

import attrs
import numpy as np

from relframe.analyses.applying import lower_limit, name_of, quick_method, ranks_of
from relframe.engine.problem import Problem
from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.limit import Limit
from relframe.interfaces.test_plan import (
    TestPlan,
    plan_abilities,
    resized,
    scale_exponent,
    size_of,
)
from relframe.plans.life_tests import TimeTerminated
from relframe.plans.pass_fail import PassFail
from relframe.support.errors import RelframeError, TooLargeError, listing
from relframe.support.limits import MAX_COUNT
from relframe.support.numerics import Array, Indices, product

_MOST_RANKED, _MOST_BOUNDED = 300_000, 2000
_VERIFIED = 3  # of the worst-ranked placements, in case rounding has swapped two


@attrs.frozen
class Goal:
    """What the tests must show, and how. With ``extend``, the results so far count."""

    method: BoundMethod
    confidence: float
    require: float
    failures: int
    extend: bool


class Campaign:
    """Sizes are totals, one for each test in the evidence, and include any tests that are kept."""

    def __init__(self, problem: Problem, goal: Goal) -> None:
        self.problem, self.goal, self.parts = problem, goal, problem.compiled.parts
        self.time = problem.compiled.objective.snapshot(goal.require).time or 1.0
        self._plans = problem.compiled.plans
        tested = [plan_abilities(test).evidence_kind == "tested" for test in self._plans]
        self.untested = {part.name for part, ok in zip(self.parts, tested, strict=True) if not ok}
        own = [t if ok and size_of(t) else None for t, ok in zip(self._plans, tested, strict=True)]
        self.models = [
            test or (_stand_in(plan, self.time) if ok and not goal.extend else None)
            for test, plan, ok in zip(own, self._plans, tested, strict=True)
        ]
        self.held = np.array([model is None for model in self.models], dtype=bool)
        sizes = [size_of(model) if model else None for model in self.models]
        self._units = [size.unit if size else "" for size in sizes]
        self.whole = np.array([isinstance(size and size.amount, int) for size in sizes], bool)
        kept = [size_of(test) if test and goal.extend else None for test in own]
        self.done = np.array([size.amount if size else 0.0 for size in kept]) + self.held
        self.seen = np.array([size.failures if size else 0 for size in kept], dtype=np.intp)
        when = np.array([self.time])
        self.missions = np.array([m.time_scale(when)[0] if m else 1.0 for m in self.models])
        slight = np.where(self.whole | self.held, 1.0, np.maximum(1e-6 * self.missions, 1e-100))
        self.least = self.done if goal.extend else slight
        self.costs = np.array([part.cost for part in self.parts]) * ~self.held
        self.notes = self._notes([test is None for test in own])
        self.guide = goal.method
        self._worst: dict[tuple[bytes, bool], Limit] = {}

    def _notes(self, sizeless: list[bool]) -> list[str]:
        names, notes = np.array([part.name for part in self.parts], dtype=object), []
        viewed = self.problem.compiled.several_unknowns.values()
        if viewed and self.problem.compiled.view_time is None:
            raise RelframeError(
                f"the test of {listing(viewed)} has several unknowns, so a plan cannot be "
                "made for a life. Give the shape of its law, or plan for a time"
            )
        if len(replaced := np.flatnonzero(sizeless & ~self.held)):
            timed = any(scale_exponent(self._plans[row]) not in (0, 1) for row in replaced)
            length = f" Where a part ages, each trial lasts {self.time:.15g}." if timed else ""
            notes.append(
                f"Planned as plain trials or exposure: {listing(names[replaced])}.{length}"
            )
        if self.held.any():
            notes.append(f"Kept as they are, since they cannot grow: {listing(names[self.held])}.")
        return notes

    @property
    def rough(self) -> bool:
        """Whether ``guide`` is a quick stand-in, so that a plan which it passes may still fail."""
        return self.guide is not self.goal.method

    def guide_near(self, sizes: Array) -> None:
        """From here on, use the method's quick stand-in for tests of about these sizes."""
        problem = self.problem_for(sizes, self._worst_first(sizes)[0])
        self.guide = quick_method(problem, self.goal.method, self.goal.confidence)
        self._worst = {key: limit for key, limit in self._worst.items() if not key[1]}

    def rounded(self, sizes: Array) -> Array:
        """Sizes that can be run: whole trials, and no fewer than the least."""
        sizes = np.where(self.whole, np.minimum(np.ceil(sizes * (1 - 1e-9)), MAX_COUNT), sizes)
        return np.where(self.held | (sizes < self.least * (1 + 1e-9)), self.least, sizes)

    def cost(self, sizes: Array) -> float:
        return float(self.costs @ (sizes - self.done))

    def further_tests(self, sizes: Array) -> dict[str, dict[str, float]]:
        rows = zip(self.parts, self.models, self.amounts(sizes - self.done), strict=True)
        return {
            part.name: dict(plan_abilities(model).plan_entry(model, amount, self.goal.failures))
            for part, model, amount in rows
            if model
        }

    def price(self, sizes: Array) -> float:
        """The cost of the tests as they are to be run, which their entries may have rounded up."""
        entries, further = self.further_tests(sizes), (sizes - self.done).tolist()
        rows = zip(self.parts, self._units, further, strict=True)
        return float(self.costs @ [entries.get(p.name, {}).get(u, size) for p, u, size in rows])

    def amounts(self, sizes: Array) -> list[float]:
        return [
            round(x) if whole else x for x, whole in zip(sizes.tolist(), self.whole, strict=True)
        ]

    def problem_for(self, sizes: Array, new_failures: Indices | int = 0) -> Problem:
        failures = (self.seen + new_failures).tolist()
        rows = zip(self.models, self._plans, self.amounts(sizes), failures, strict=True)
        return self.problem.with_tests(
            [resized(model, size, count) if model else test for model, test, size, count in rows]
        )

    def rescaled(self, hazards: Array) -> Array:
        """Hazards on the scales of the original tests, put on those of the planned ones."""
        before, after = (
            problem.compiled.curves.scales(self.time)[: len(hazards)]
            for problem in (self.problem, self.problem_for(self.least))
        )
        return product(hazards, before / after)

    def bound(self, sizes: Array, new_failures: Indices) -> Limit:
        return lower_limit(self.problem_for(sizes, new_failures), self.guide, self.goal.confidence)

    def passes(self, sizes: Array) -> bool:
        return self.worst(sizes).value >= self.goal.require

    def worst(self, sizes: Array) -> Limit:
        """The lowest bound wherever the failures fall, or the first that does not pass."""
        if (key := (sizes.tobytes(), self.rough)) not in self._worst:
            limits = []
            for placement in self._worst_first(sizes):
                limits.append(self.bound(sizes, placement))
                if limits[-1].value < self.goal.require:
                    break
            self._worst[key] = min(limits, key=lambda limit: limit.value)
        return self._worst[key]

    def ranks(self, sizes: Array, new_failures: Indices) -> Array | None:
        """For each row of failures, the method's rank of that outcome, if it gives one."""
        rungs = np.empty(new_failures.T.shape, np.intp)
        for row, (model, size) in enumerate(zip(self.models, self.amounts(sizes), strict=True)):
            counts, places = np.unique(self.seen[row] + new_failures[:, row], return_inverse=True)
            tests = [
                resized(model, size, n) if model else self.problem.evidence[row]
                for n in counts.tolist()
            ]
            rungs[row] = np.array([test.outcomes().seen for test in tests])[places]
        return ranks_of(self.problem_for(sizes), self.goal.method, self.goal.confidence, rungs)

    def _worst_first(self, sizes: Array) -> Indices:
        """The placements that must be bounded."""
        placements = self._placements(sizes)
        if len(placements) > 1 and (ranks := self.ranks(sizes, placements)) is not None:
            return placements[np.argsort(-ranks, kind="stable")[: 1 if self.rough else _VERIFIED]]
        if len(placements) > _MOST_BOUNDED:
            raise self._too_many(len(placements))
        return placements

    def _placements(self, sizes: Array) -> Indices:
        """Every way for the failures to fall among the further tests, one in each row."""
        further, failures = sizes - self.done, self.goal.failures
        room = np.where(self.whole, further, (further > 0) * failures)
        total, open_to = int(min(failures, room.sum())), np.flatnonzero(room)
        ways = math.comb(len(open_to) + total - 1, total) if total else 1
        if ways > _MOST_RANKED or ways * max(len(sizes), total) > 100 * _MOST_RANKED:
            raise self._too_many(ways)
        placements = np.zeros((ways, len(sizes)), np.intp)
        for column in np.array(list(combinations_with_replacement(open_to, total)), np.intp).T:
            placements[np.arange(ways), column] += 1
        return np.asarray(placements[(placements <= room).all(axis=1)])

    def _too_many(self, ways: int) -> TooLargeError:
        return TooLargeError(
            f"{self.goal.failures} failures can fall in {ways:,} ways, too many to verify a plan "
            f"for {name_of(self.goal.method)!r}. Allow fewer failures"
        )


def _stand_in(test: TestPlan, time: float) -> TestPlan | None:
    """A counting test with the same time scale as a test that has no size to plan."""
    exponent = scale_exponent(test)
    if exponent is None:
        return None
    if exponent == 1:
        return TimeTerminated(exposure=time, failures=0)
    trial = PassFail(trials=1, failures=0)
    return attrs.evolve(trial, duration=time, shape=exponent) if exponent else trial
