"""Short ways to make components, and minimal third-party classes."""

from pathlib import Path

import attrs
import numpy as np

import relframe as rf

ROOT = Path(__file__).parents[1]


def trials(name, count, failures=0, **options):
    return rf.Component(name, test=rf.PassFail(trials=count, failures=failures), **options)


def timed(name, exposure, failures=0, **options):
    test = rf.TimeTerminated(exposure=exposure, failures=failures)
    return rf.Component(name, test=test, **options)


def known(name, reliability, **options):
    return rf.Component(name, reliability=reliability, **options)


@attrs.frozen
class TwoOfThree(rf.Structure):
    """A structure known only by its formula."""

    key = "two-of-three"
    of: tuple[rf.Component | rf.Structure, ...] = attrs.field(converter=tuple)

    @property
    def children(self):
        return self.of

    def evaluate(self, children):
        (a, x), (b, y), (c, z) = children
        return rf.Survival(a * b + (a * y + x * b) * c, x * y + (x * b + a * y) * z)

    def works(self, states):
        return sum(states) >= 2


@attrs.frozen(kw_only=True)
class OneLifetime(rf.TestPlan):
    """A plan with only the abstract members, and a continuous result."""

    key = "one-lifetime"
    lasted: float

    def tail(self, hazard):
        return np.exp(-np.minimum(hazard, 1e100) * self.lasted)

    def time_scale(self, time):
        return time

    def simulate(self, hazard, rng):
        return attrs.evolve(self, lasted=rng.exponential() / max(hazard, 1e-99))
