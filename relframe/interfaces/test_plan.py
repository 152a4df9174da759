"""``TestPlan``: how one component was tested, and what was seen."""

from abc import ABC, abstractmethod
from typing import ClassVar, Self

import numpy as np

from relframe.errors import RelframeError
from relframe.interfaces.outcomes import Outcomes, SimulatedOutcomes
from relframe.numerics import Array, crossing, surprise


class TestPlan(ABC):
    """A test and its result. It knows nothing of structures.

    The unknown is one number, ``hazard``: a unit's cumulative hazard, −ln(reliability), on the
    plan's own scale, such as for one trial or for one hour. The cumulative hazard at a time is
    ``hazard * time_scale(time)``.

    A subclass is a frozen attrs class with ``tail``, ``time_scale`` and ``simulate``. Once it is
    registered, ``key`` is its name in model files and tables, and its fields are its keys there.
    """

    __test__ = False  # or pytest would collect the subclasses
    key: ClassVar[str]

    @abstractmethod
    def tail(self, hazard: Array) -> Array:
        """The chance of a result at least as good as the one seen, or an upper bound on it.

        It falls as ``hazard`` grows. Which of two results is the better must not depend on it.
        """

    @abstractmethod
    def time_scale(self, time: Array) -> Array:
        """What turns ``hazard`` into the cumulative hazard at ``time``.

        Return ``time`` for a constant failure rate, or ones for a part that fails at the start
        or never. It must not depend on the result seen.
        """

    @abstractmethod
    def simulate(self, hazard: float, rng: np.random.Generator) -> Self:
        """The same test with a new, random result. It must not depend on the result seen."""

    def reverse_tail(self, hazard: Array) -> Array:
        """The chance of a result at least as bad as the one seen, or an upper bound on it.

        Only the upper end of a two-sided bound uses it. The default, 1, lets that end take the
        part as perfect.
        """
        return np.ones_like(hazard, dtype=float)

    def estimate(self) -> float:
        """The point estimate of ``hazard``. The default is its 50% limit."""
        return self.hazard_limit(0.5)

    def hazard_limit(self, confidence: float) -> float:
        """The upper confidence limit on ``hazard``: where ``tail`` falls to 1 − confidence."""
        if not 0 <= (chance := self.tail(np.ones(1))[0]) <= 1 + 1e-9:
            raise RelframeError(
                f"the tail of {self!r} is {chance} at a hazard of 1, which is no probability. "
                "Check its values, and test its class with relframe.testing.check_test_plan"
            )
        _, high = crossing(lambda u, _: surprise(self.tail(np.exp(u)), 1 - confidence), np.zeros(1))
        return float(np.exp(high[0]))

    def outcomes(self) -> Outcomes:
        """All results that the test could have had. The default finds them by simulation."""
        return SimulatedOutcomes.of(self)


def hazard_floor(test: TestPlan, confidence: float) -> float:
    """The lower confidence limit on a test's hazard."""
    low, _ = crossing(
        lambda u, _: -surprise(test.reverse_tail(np.exp(u)), 1 - confidence), np.zeros(1)
    )
    return float(np.exp(low[0]))
