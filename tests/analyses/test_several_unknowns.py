"""Third parties' plans with several unknowns: exact lognormal lives, and a constant rate."""

import attrs
import numpy as np
import pytest
from scipy import special, stats

import relframe as rf
from parts import trials


@attrs.frozen
class LognormalView(rf.TestPlan):
    """The mean log life lies ``distance`` sample deviations above the log of the time."""

    count: int
    distance: float

    def tail(self, hazard):
        true = -special.ndtri(-np.expm1(-np.clip(hazard, 1e-12, 25)))
        root = np.sqrt(self.count)
        return np.nan_to_num(stats.nct.sf(self.distance * root, self.count - 1, true * root))

    def time_scale(self, time):
        return np.ones_like(time)

    def estimate(self):
        return -special.log_ndtr(self.distance)

    def simulate(self, hazard, rng):
        raise NotImplementedError


@attrs.frozen
class Lognormal(rf.TestPlan):
    count: int
    mean: float
    deviation: float

    def at_time(self, time):
        return LognormalView(self.count, (self.mean - np.log(time)) / self.deviation)

    def tail(self, hazard):
        raise NotImplementedError

    def estimate(self):
        return 1.0

    def time_scale(self, time):
        return -special.log_ndtr((self.mean - np.log(np.maximum(time, 1e-300))) / self.deviation)

    def simulate(self, hazard, rng):
        logs = rng.normal(self.mean - np.log(hazard), self.deviation, self.count)
        return Lognormal(self.count, logs.mean(), logs.std(ddof=1))


@pytest.mark.parametrize("true", [0.6, 0.995])
def test_the_audit_of_an_exact_lognormal_plan_finds_its_confidence(true):
    part = rf.Component("seal", test=Lognormal(8, 5.0, 0.5))
    found = rf.audit(part, time=70, at={"seal": true}, samples=300, method="box")
    assert abs(found.coverage - 0.9) < 3 * found.standard_error


@attrs.frozen
class AtOneTime(rf.TestPlan):
    """A constant rate, seen as the chance of getting through one time."""

    exposure: float
    failures: int
    time: float | None = None

    def at_time(self, time):
        return self if self.time else attrs.evolve(self, time=time)

    def tail(self, hazard):
        return special.pdtr(self.failures, np.minimum(hazard, 1e99) * self.exposure / self.time)

    def estimate(self):
        return self.failures / self.exposure * (self.time or 1.0)

    def time_scale(self, time):
        return np.ones_like(time) if self.time else time

    def simulate(self, hazard, rng):
        mean = hazard * self.exposure / (self.time or 1.0)
        return attrs.evolve(self, failures=int(rng.poisson(min(mean, 1e9))))


@pytest.mark.parametrize("asked", [{"mttf": True}, {"availability": True}, {"life": 0.9}])
def test_a_constant_rate_serves_every_quantity(asked):
    found, expected = (
        rf.bound(rf.Parallel(rf.Component("fan", test=test, repair_time=8), n=2), **asked)
        for test in (AtOneTime(5000, 2), rf.TimeTerminated(exposure=5000, failures=2))
    )
    assert (found.lower, found.estimate) == pytest.approx((expected.lower, expected.estimate))


def test_a_mean_life_needs_a_band_and_takes_each_part_at_its_share_of_the_confidence():
    class Banded(Lognormal):
        def hazard_band(self, times, confidence, upper):
            return times * -np.log1p(-confidence) / 100

    with pytest.raises(rf.RelframeError, match="'seal' has several unknowns"):
        rf.bound(rf.Component("seal", test=Lognormal(8, 5.0, 0.5)), mttf=True)
    system = rf.Series([rf.Component("seal", test=Banded(8, 5.0, 0.5)), trials("latch", 30)])
    risk = 1 - np.sqrt(0.9)
    assert rf.bound(system, mttf=True).lower == pytest.approx(
        risk ** (1 / 30) * 100 / -np.log(risk)
    )
