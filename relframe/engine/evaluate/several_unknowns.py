"""Plans with several unknowns, such as a Weibull shape and scale, put in terms of one.

Such a plan bounds the hazard at one time, through its view. Its own ``estimate`` and ``time_scale``
are only the fitted law.
"""

from typing import Self

import attrs
import numpy as np

from relframe.engine.evaluate.lifetime import time_to_reach
from relframe.interfaces.limit import Guarantee
from relframe.interfaces.outcomes import Outcomes
from relframe.interfaces.test_plan import (
    TestPlan,
    guarantee_of_test,
    plan_abilities,
    scale_exponent,
    view_at,
)
from relframe.support.numerics import Array


def evidence_of(plan: TestPlan, time: float | None) -> TestPlan:
    """What a bound sees of a plan, if it looks at this ``time`` alone, or else at all times."""
    if not plan_abilities(plan).has_views or (first := view_at(plan, 1.0)) is plan:
        return plan
    if scale_exponent(plan) == 1:
        return _ConstantRate(first)
    return plan if time is None else view_at(plan, time)


def stretched(plan: TestPlan, time: float, hazard: float) -> TestPlan:
    """The plan on a faster or slower clock, so that its fitted law has this hazard at ``time``."""
    reach = np.clip([hazard], 1e-100, 500.0) / plan.estimate()
    age = time_to_reach(lambda times, _: plan.time_scale(times), reach, time)
    return _Stretched(plan, float(np.clip(age[0] / time, 1e-100, 1e100)))


def band(plan: TestPlan, confidence: float, upper: bool) -> TestPlan | None:
    """A plan whose ``time_scale`` limits this one's hazard at all times, if it has such a band."""
    found = plan_abilities(plan).hazard_band(plan, np.ones(1), confidence, upper)
    return _Band(plan, confidence, upper) if isinstance(found, np.ndarray) else None


@attrs.frozen
class _Rescaled(TestPlan):
    """The same results, with another ``time_scale``."""

    plan: TestPlan

    @property
    def guarantee(self) -> Guarantee:
        return guarantee_of_test(self.plan)

    def tail(self, hazard: Array) -> Array:
        return self.plan.tail(hazard)

    def reverse_tail(self, hazard: Array) -> Array:
        return self.plan.reverse_tail(hazard)

    def simulate(self, hazard: float, rng: np.random.Generator) -> Self:
        return attrs.evolve(self, plan=self.plan.simulate(hazard, rng))

    def estimate(self) -> float:
        return self.plan.estimate()

    def hazard_limit(self, confidence: float) -> float:
        return self.plan.hazard_limit(confidence)

    def outcomes(self) -> Outcomes:
        return self.plan.outcomes()


@attrs.frozen
class _ConstantRate(_Rescaled):
    """The view at time 1 of a plan of constant rate, which serves for all times."""

    def time_scale(self, time: Array) -> Array:
        return time * float(self.plan.time_scale(np.ones(1))[0])


@attrs.frozen
class _Band(_Rescaled):
    confidence: float
    upper: bool

    def time_scale(self, time: Array) -> Array:
        hazard_band = plan_abilities(self.plan).hazard_band
        return np.asarray(hazard_band(self.plan, time, self.confidence, self.upper))


@attrs.frozen
class _Stretched(_Rescaled):
    pace: float

    def time_scale(self, time: Array) -> Array:
        with np.errstate(over="ignore"):
            return self.plan.time_scale(np.minimum(time * self.pace, 1e300))

    def at_time(self, time: float) -> TestPlan:
        view = view_at(self.plan, min(time * self.pace, 1e300))
        return self if view is self.plan else _Stretched(view, self.pace)

    def mean_life_limit(self, confidence: float, upper: bool) -> float | None:
        life = plan_abilities(self.plan).mean_life_limit(self.plan, confidence, upper)
        return life / self.pace if isinstance(life, float) else None

    def hazard_band(self, times: Array, confidence: float, upper: bool) -> Array | None:
        with np.errstate(over="ignore"):
            ages = np.minimum(times * self.pace, 1e300)
        return plan_abilities(self.plan).hazard_band(self.plan, ages, confidence, upper)
