"""``TestPlan``: how one component was tested, and what was seen."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, get_args

import numpy as np

from relframe.interfaces.limit import Guarantee
from relframe.interfaces.outcomes import Outcomes, SimulatedOutcomes
from relframe.support.brief import Brief
from relframe.support.errors import RelframeError
from relframe.support.members import is_field, members_of
from relframe.support.numerics import Array, crossing, power, surprise
from relframe.support.provenance import KeepsProvenance, Provenance


class Size(NamedTuple):
    """How large a test is: ``amount`` of a ``unit`` such as "trials", with so many ``failures``.

    An amount that is an ``int`` is planned in whole numbers.

    >>> valve.test.test_size()
    Size(unit='trials', amount=40, failures=1)
    """

    unit: str
    amount: float
    failures: int


class TestPlan(Brief, KeepsProvenance, ABC):
    """A test and its result. It knows nothing of structures.

    The unknown is one number, ``hazard``: a unit's cumulative hazard, −ln(reliability), on the
    plan's own scale, such as for one trial or for one hour. The cumulative hazard at a time is
    ``hazard * time_scale(time)``.

    A subclass is a frozen attrs class with ``tail``, ``time_scale`` and ``simulate``. Once it is
    registered, ``key`` is its name in model files and tables, and its fields are its keys there.

    >>> round(float(pump.test.tail(np.array(pump.test.hazard_limit(0.9)))), 6)
    0.1
    """

    __test__ = False  # or pytest would collect the subclasses
    key: ClassVar[str]
    extends: ClassVar[str | None] = None
    evidence_kind: ClassVar[str] = "tested"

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
        return SimulatedOutcomes(self)

    # How far ``tail`` can be trusted. A bound is labelled no higher than its tests.
    if TYPE_CHECKING:

        @property
        def guarantee(self) -> Guarantee: ...

    else:
        guarantee = "guaranteed"  # a property would hide an instance's own value

    def at_time(self, time: float) -> "TestPlan":
        """The test as evidence on the hazard at this time alone. The default is the test itself.

        A plan with several unknowns, such as a Weibull shape and scale, returns a view with one.
        Its own ``estimate`` and ``time_scale`` then give the fitted law, which serves for
        estimates and as the truth in ``simulate``, but never for a bound.
        """
        return self

    def mean_life_limit(self, confidence: float, upper: bool) -> float | None:
        """With several unknowns: the lower limit on one unit's mean life, or the ``upper`` one."""
        return None

    def hazard_band(self, times: Array, confidence: float, upper: bool) -> Array | None:
        """With several unknowns: a limit on the cumulative hazard that holds at all times at once.

        It is the highest hazard, or for the ``upper`` end of a bound the lowest.
        """
        return None

    def assumptions(self) -> Sequence[str]:
        """What the plan assumes, as sentences without their full stops."""
        return (law_in_words(scale_exponent(self)),)

    def cautions(self, time: float) -> Sequence[str]:
        """Notes for a bound that concerns this time, as sentences without their full stops."""
        return ()

    def test_size(self) -> Size | None:
        """The size of the test, if ``resized`` can change it."""
        return None

    def resized(self, amount: float, failures: int) -> "TestPlan":
        """A like test, on the same scale of hazard, with this amount and so many failures."""
        raise RelframeError(f"{type(self).__name__} has no size that can be changed")

    def plan_entry(self, amount: float, failures: int) -> Mapping[str, float]:
        """What to run for this much further testing, if so many ``failures`` are allowed.

        The default is ``{unit: amount}``. An entry under the size's unit is what is paid for.
        """
        size = size_of(self)
        return {} if size is None else {size.unit: amount}

    def plot_evidence(self, ax: Any, confidence: float) -> str | None:
        """Draw the results on Matplotlib axes for the report, and return a caption, or None."""
        return None

    def pooled(self, other: Self) -> Self | None:
        """One test that holds the results of both, or None if they cannot be added up."""
        return None


class PlanAbilities(NamedTuple):
    """What a class of test plan can do. Each optional member takes the plan first."""

    at_time: Callable[[TestPlan, float], object]
    mean_life_limit: Callable[[TestPlan, float, bool], object]
    hazard_band: Callable[[TestPlan, Array, float, bool], Array | None]
    assumptions: Callable[[TestPlan], object]
    cautions: Callable[[TestPlan, float], object]
    test_size: Callable[[TestPlan], object]
    resized: Callable[[TestPlan, float, int], TestPlan]
    plan_entry: Callable[[TestPlan, float, int], Mapping[str, float]]
    plot_evidence: Callable[[TestPlan, Any, float], str | None]
    pooled: Callable[[TestPlan, TestPlan], TestPlan | None]
    provenance: Provenance
    has_views: bool
    plots: bool
    pools: bool
    two_sided: bool
    evidence_kind: str


def plan_abilities(test: TestPlan) -> PlanAbilities:
    return _abilities(type(test))


@lru_cache(maxsize=1024)
def _abilities(kind: type[TestPlan]) -> PlanAbilities:
    found = members_of(kind, TestPlan, PlanAbilities)
    untested = kind.evidence_kind in ("stated", "judged")
    return PlanAbilities(
        **found,
        has_views=found["at_time"] is not TestPlan.at_time,
        plots=found["plot_evidence"] is not TestPlan.plot_evidence,
        pools=found["pooled"] is not TestPlan.pooled,
        two_sided=kind.reverse_tail is not TestPlan.reverse_tail,
        evidence_kind=kind.evidence_kind if untested else "tested",
    )


def guarantee_of_test(test: TestPlan) -> Guarantee:
    """Its label. A mistaken one errs low, but a number of that name is the plan's own affair."""
    label: object = test.guarantee
    if isinstance(label, str) and label in get_args(Guarantee):
        return test.guarantee
    own = is_field(type(test), "guarantee") or "guarantee" in vars(test)
    return "guaranteed" if own and not isinstance(label, str | bool) else "heuristic"


def size_of(test: TestPlan) -> Size | None:
    size = plan_abilities(test).test_size(test)
    return size if isinstance(size, Size) else None


def resized(test: TestPlan, amount: float, failures: int) -> TestPlan:
    return plan_abilities(test).resized(test, amount, failures)


def view_at(test: TestPlan, time: float) -> TestPlan:
    """A plan's ``at_time`` that gives a value, such as a reliability, is not meant as a view."""
    if (view := plan_abilities(test).at_time(test, time)) is None:
        raise RelframeError(f"{type(test).__name__}.at_time gave None. Return a test plan")
    return view if isinstance(view, TestPlan) else test


def has_views(test: TestPlan) -> bool:
    """Whether a test has several unknowns, so that a bound sees only its view at one time."""
    return view_at(test, 1.0) is not test


def scale_exponent(test: TestPlan) -> float | None:
    """The b for which a test's hazard is known to grow as time ** b, if there is one.

    With several unknowns it is known only for a constant rate: the fitted hazard and its limits
    are then all in proportion to the time.
    """
    times = np.array([1e-3, 1.0, 30.0, 1e6])
    fitted = power(times, np.asarray(test.time_scale(times), float))
    if not has_views(test):
        return fitted
    if fitted != 1:
        return None
    views = [(view_at(test, time), np.array([time])) for time in times.tolist()]
    rates = [view.hazard_limit(0.9) * view.time_scale(when) / when for view, when in views]
    return 1.0 if np.allclose(rates, rates[0], rtol=1e-6, atol=0) else None


def law_in_words(exponent: float | None) -> str:
    if exponent is None:
        return "The stated lifetime law holds"
    if exponent in (0, 1):
        return "The failure rate is constant" if exponent else "A unit fails at the start or never"
    return f"The lifetime is Weibull with the known shape {exponent:.4g}"


def hazard_floor(test: TestPlan, confidence: float) -> float:
    """The lower confidence limit on a test's hazard."""
    low, _ = crossing(
        lambda u, _: -surprise(test.reverse_tail(np.exp(u)), 1 - confidence), np.zeros(1)
    )
    return float(np.exp(low[0]))
