"""A type of part, with its test results or its known law."""

from importlib import import_module
from itertools import pairwise
from typing import Any

import attrs
import numpy as np

from relframe.interfaces.law import Law
from relframe.interfaces.test_plan import TestPlan, scale_exponent
from relframe.support import checks
from relframe.support.errors import RelframeError
from relframe.support.numerics import Array, log_ratio, power
from relframe.support.provenance import NOTHING, Provenance

SOURCES = ("test", "reliability", "unreliability", "failure_rate", "lifetime")
_SHARES = ("diagnostic_coverage", "test_coverage", "partial_test_coverage", "common_cause_detected")
_INTERVALS = ("partial_test_interval", "test_interval", "overhaul_interval")  # shortest first


def _optional_law(law: Any) -> Law | None:
    return None if law is None else Law(law)


@attrs.frozen(repr=False)
class Component:
    """A type of part, with its ``name`` and one source of data.

    The source is a ``test``, or a known ``reliability``, ``unreliability`` (which keeps the digits
    of a small chance), ``failure_rate`` or ``lifetime`` (a SciPy distribution). Each mention in a
    structure is a separate unit: the units fail independently, and share one parameter and one
    set of test results. With ``shared=True`` every mention is the same unit. ``common_cause`` is
    the share of the hazard that strikes all the units at once. ``cost`` is that of one trial or
    one unit of exposure, for planning. ``source`` says where the results came from, and
    ``description`` what the part is. Readers set ``provenance``, which carries their warnings.

    A part of constant rate may be restored, in a mean ``repair_time``. With a ``test_interval``,
    failures stay hidden until a proof test, but for the share ``diagnostic_coverage``, whose common
    cause is ``common_cause_detected`` if that is given. Of the hidden ones, the proof test finds
    the share ``test_coverage``, and the rest wait for the ``overhaul_interval``. A test at every
    ``partial_test_interval`` finds the smaller share ``partial_test_coverage`` of them sooner.

    >>> field = rf.TimeTerminated(exposure=2e6, failures=3)
    >>> sensor = rf.Component("sensor", test=field, diagnostic_coverage=0.9, test_interval=8760)
    >>> round(rf.bound(sensor, availability=True).lower, 4)
    0.9985
    """

    name: str
    test: TestPlan | None = attrs.field(default=None, kw_only=True)
    reliability: float | None = attrs.field(default=None, kw_only=True)
    unreliability: float | None = attrs.field(default=None, kw_only=True)
    failure_rate: float | None = attrs.field(default=None, kw_only=True)
    lifetime: Law | None = attrs.field(default=None, kw_only=True, converter=_optional_law)
    shared: bool = attrs.field(default=False, kw_only=True)
    cost: float = attrs.field(default=1.0, kw_only=True)
    common_cause: float | None = attrs.field(default=None, kw_only=True)
    repair_time: float | None = attrs.field(default=None, kw_only=True)
    test_interval: float | None = attrs.field(default=None, kw_only=True)
    diagnostic_coverage: float | None = attrs.field(default=None, kw_only=True)
    test_coverage: float | None = attrs.field(default=None, kw_only=True)
    overhaul_interval: float | None = attrs.field(default=None, kw_only=True)
    partial_test_coverage: float | None = attrs.field(default=None, kw_only=True)
    partial_test_interval: float | None = attrs.field(default=None, kw_only=True)
    common_cause_detected: float | None = attrs.field(default=None, kw_only=True)
    source: str | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)
    description: str | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)
    _provenance: Provenance = attrs.field(default=NOTHING, kw_only=True, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise RelframeError(f"a component's name must be some text, not {self.name!r}")
        where = f"of {self.name!r}"
        given = self._given(*SOURCES)
        if len(given) != 1:
            raise RelframeError(
                f"component {self.name!r} has {' and '.join(given) or 'no data'}. "
                f"Give exactly one of {', '.join(SOURCES)}"
            )
        if self.test is not None and not isinstance(self.test, TestPlan):
            raise RelframeError(
                f"the test {where} must be a test plan, such as PassFail(trials=30, failures=1), "
                f"not {self.test!r}"
            )
        if self.reliability is not None:
            checks.probability(self.reliability, f"the reliability {where}", ends=True)
        if self.unreliability is not None:
            checks.probability(self.unreliability, f"the unreliability {where}", ends=True)
        if self.failure_rate is not None:
            checks.not_negative(self.failure_rate, f"the failure_rate {where}")
        if self.description is not None:
            checks.text(self.description, f"the description {where}")
        checks.flag(self.shared, f"shared {where}")
        checks.positive(self.cost, f"the cost {where}")
        for key in self._given("common_cause", *_SHARES):
            checks.probability(getattr(self, key), f"the {key} {where}", ends=True)
        for key in self._given(*_INTERVALS):
            checks.positive(getattr(self, key), f"the {key} {where}")
        if self.repair_time is not None:
            checks.not_negative(self.repair_time, f"the repair_time {where}")
        if (keys := self._given(*_SHARES, *_INTERVALS, "repair_time")) and part_exponent(self) != 1:
            raise RelframeError(
                f"repair and proof tests need a constant failure rate, and {self.name!r} has none. "
                f"Give it a failure_rate or a timed test, or remove its {' and '.join(keys)}"
            )
        if keys and (conflict := self._conflict()):
            raise RelframeError(f"component {self.name!r} has {conflict}")

    def __repr__(self) -> str:
        """With only the arguments that were given."""
        values = {f: getattr(self, f.name) for f in attrs.fields(Component) if f.repr}
        given = (f"{f.name}={value!r}" for f, value in values.items() if value != f.default)
        return f"Component({', '.join(given)})"

    def __str__(self) -> str:
        return str(import_module("relframe.reporting.outline").outline(self))

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def _conflict(self) -> str | None:
        """What is wrong with the coverages and intervals taken together, with the remedy."""
        partial = self._given("partial_test_coverage", "partial_test_interval")
        if len(partial) == 1:
            return "only one of partial_test_coverage and partial_test_interval. Give both"
        hiding = partial + self._given("test_coverage", "overhaul_interval")
        hiding += ["diagnostic_coverage below 1"] * (self.diagnostic_coverage not in (None, 1))
        if hiding and self.test_interval is None:
            return f"{' and '.join(hiding)}, but no test_interval to find hidden failures. Give one"
        if self.test_coverage not in (None, 1) and self.overhaul_interval is None:
            return "a test_coverage below 1. Give the overhaul_interval at which the rest is found"
        coverages = self._given("partial_test_coverage", "test_coverage")
        for less, more in (*pairwise(coverages), *pairwise(self._given(*_INTERVALS))):
            if getattr(self, less) > getattr(self, more):
                return (
                    f"a {less} of {getattr(self, less):g}, above its {more} of "
                    f"{getattr(self, more):g}. Correct one: a fuller test finds all that a lesser "
                    "one does, and comes no more often"
                )
        return None


def failure_modes(part: Component) -> list[tuple[float, float, float]]:
    """The failures that show at once, at a partial test, at a proof test and at an overhaul.

    Each has its share of the rate, its common-cause share, and its interval (0 if it has none).
    """
    detected = 1.0 if part.test_interval is None else part.diagnostic_coverage or 0.0
    beta = part.common_cause or 0.0
    proof = 1.0 if part.test_coverage is None else part.test_coverage
    found = pairwise([0.0, part.partial_test_coverage or 0.0, proof, 1.0])
    hidden = [
        ((1 - detected) * (more - less), beta, getattr(part, key) or 0.0)
        for (less, more), key in zip(found, _INTERVALS, strict=True)
    ]
    own = part.common_cause_detected
    return [(detected, beta if own is None else own, 0.0), *hidden]


def common_share(part: Component) -> float:
    """The share of a part's whole hazard, detected or not, that strikes all its units at once."""
    if part.common_cause_detected is None:
        return part.common_cause or 0.0
    return min(sum(share * beta for share, beta, _ in failure_modes(part)), 1.0)


def known_hazard(component: Component, times: Array) -> Array:
    """The cumulative hazard of a component with a known ``lifetime`` or chance."""
    if component.lifetime is not None:
        return component.lifetime.hazard(times)
    if component.unreliability is not None:
        with np.errstate(divide="ignore"):
            return np.asarray(np.zeros_like(times) - np.log1p(-component.unreliability))
    return np.zeros_like(times) - log_ratio(np.asarray(component.reliability, dtype=float), 1.0)


def part_exponent(component: Component) -> float | None:
    """The b for which the hazard grows as time ** b, or None if it grows in another way."""
    if component.test is not None:
        return scale_exponent(component.test)
    if component.lifetime is not None:
        times = component.lifetime.ppf([1e-6, 0.1, 0.5, 0.999])
        return power(times, component.lifetime.hazard(times))
    return 0.0 if component.failure_rate is None else 1.0
