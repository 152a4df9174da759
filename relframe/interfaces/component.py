"""A type of part, with its test results or its known law."""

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


def _optional_law(law: Any) -> Law | None:
    return None if law is None else Law(law)


@attrs.frozen
class Component:
    """A type of part, with one of ``test``, ``reliability``, ``failure_rate`` and ``lifetime``.

    ``unreliability`` may stand in for ``reliability``, and keeps the digits of a small chance.
    Each mention in a structure is a separate unit: the units fail independently, and share one
    parameter and one set of test results. With ``shared=True`` every mention is the same unit.
    ``cost`` is that of one trial or one unit of exposure, for planning.

    ``common_cause`` is the share of the hazard that strikes all the units at once. A mean
    ``repair_time``, and a ``test_interval`` until which failures stay hidden, serve for
    availability. ``source`` says where the results came from, and ``description`` what the part is.
    Readers set ``provenance``, which carries their warnings to every result.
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
    source: str | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)
    description: str | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)
    _provenance: Provenance = attrs.field(default=NOTHING, kw_only=True, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise RelframeError(f"a component's name must be some text, not {self.name!r}")
        where = f"of {self.name!r}"
        given = [key for key in SOURCES if getattr(self, key) is not None]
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
        if self.common_cause is not None:
            checks.probability(self.common_cause, f"the common_cause {where}", ends=True)
        if self.repair_time is not None:
            checks.not_negative(self.repair_time, f"the repair_time {where}")
        if self.test_interval is not None:
            checks.positive(self.test_interval, f"the test_interval {where}")
        if (self.repair_time, self.test_interval) != (None, None) and part_exponent(self) != 1:
            raise RelframeError(
                f"repair_time and test_interval need a constant failure rate, and {self.name!r} "
                "has none. Give it a failure_rate or a timed test, or remove them"
            )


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
