"""The three quantities. docs/safety-functions.md has their definitions and the proofs."""

import math
import warnings
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

import relframe as rf
from relframe_safety._figures import Array, rounded
from relframe_safety._plot import plot_saw_tooth
from relframe_safety._tables import device_sections, parts_of, subsystem_section

_ROUNDING = 1e-9  # a value this close to the edge of a band counts as in the worse one
_OFTEN_DOWN = 0.1  # the share of time past which a function is outside every SIL band


class _SafetyQuantity(rf.Quantity):
    """``bands`` has the value that each of SIL 1 to 4 must stay below, if it has any."""

    less_is_better = True
    basis = "availability"
    name: ClassVar[str]
    axis: ClassVar[str]
    bands: ClassVar[tuple[float, ...]] = ()

    @abstractmethod
    def at_times(self, hazards: Array, times: Array) -> Array:
        """What the quantity is the mean of, at these times since all parts were tested."""

    @classmethod
    def subject(cls, time: float | None, life: float | None) -> str:
        return cls.name

    def grade(self, bound: float) -> str | None:
        level = sum(bound * (1 + _ROUNDING) < edge for edge in self.bands)
        return None if not self.bands else f"SIL {level}" if level else "no SIL"

    def remarks(self, value: float) -> Sequence[str]:
        if (band := self.grade(value)) is None:
            return []
        place = "is outside every SIL band" if band == "no SIL" else f"meets the band of {band}"
        return [
            f"This {self.name} {place}. That is only one of the conditions for a SIL: the "
            "architecture and the systematic capability are not judged here"
        ]

    def assumptions(self) -> Sequence[str]:
        return [
            "Every rate and count is of dangerous failures, and includes the detected ones where "
            "a part has a diagnostic_coverage. Safe failures and spurious trips are left out"
        ]

    def sections(self, worst: Array | None) -> Sequence[rf.Section]:
        cases = {"estimate" if self.problem.tests else "given values": self.problem.estimates()}
        if self.problem.tests and worst is not None:
            cases["worst case"] = worst
        found = [*device_sections(self.problem, cases), subsystem_section(self, cases)]
        if any(part.test_interval for part in parts_of(self.problem)):
            curves = {name: partial(self.at_times, case) for name, case in cases.items()}
            means = [self.estimate(self.problem.estimates())]
            means += [float(self.value(case)) for case in list(cases.values())[1:]]
            plot = partial(plot_saw_tooth, self.problem, curves, means, self.axis, self.bands)
            text = (
                f"Failures gather unseen until a test. The dashed lines are the {self.name}, the "
                "long-run mean. The claim is on that alone, and not on the value at each time."
            )
            found.append(rf.Section("Between the tests", plot=plot, text=text))
        return found

    @cached_property
    def with_repair(self) -> rf.Problem:
        return self.problem.asking("availability")


class Pfd(_SafetyQuantity):
    """The average probability of failure on demand: one minus the availability."""

    key, name, axis = "pfd", "PFDavg", "Probability of failure on demand"
    gives_way = is_probability = True
    bands = (1e-1, 1e-2, 1e-3, 1e-4)

    def value(self, hazards: Array) -> Array:
        if hazards.ndim == 1:
            return self.with_repair.survival(hazards).unreliability
        return np.asarray(-np.expm1(-self.with_repair.badness(hazards)))

    def at_times(self, hazards: Array, times: Array) -> Array:
        return self.with_repair.outages(hazards, times)[0]

    def remarks(self, value: float) -> Sequence[str]:
        factor = rounded(1 / value, up=False) if value > 1e-300 else "unlimited"
        return [f"That is a risk reduction factor of {factor}", *super().remarks(value)]


class _Frequency(_SafetyQuantity):
    """How often the system goes down, per ``period`` units of time: by all or hidden failures."""

    hidden_only: ClassVar[bool]

    @property
    def period(self) -> float:
        return 1.0

    def value(self, hazards: Array) -> Array:
        if not self.problem.tests:
            return self._chosen(self.with_repair.outages(hazards)[1])
        if self.problem.upper_end:
            warnings.warn(
                f"the lower end of the {self.name} is 0: a lower limit on the rates gives none on "
                "it, since a system that is always down never fails. Ask for the upper bound alone",
                rf.RelframeWarning,
                stacklevel=1,
            )
            return np.zeros(hazards.shape[1:])
        return self._chosen(self.with_repair.outages(hazards)[2])

    def estimate(self, hazards: Array) -> float:
        return float(self._chosen(self.with_repair.outages(hazards)[1]))

    def at_times(self, hazards: Array, times: Array) -> Array:
        return self._chosen(self.with_repair.outages(hazards, times)[1])

    def remarks(self, value: float) -> Sequence[str]:
        down = float(self.with_repair.survival(self.problem.estimates()).unreliability)
        often_down = (
            f"The system is down about {down:.0%} of the time, and cannot fail while it is. So a "
            f"low {self.name} is no sign that it is sound: see its pfd"
        )
        return [*super().remarks(value), *[often_down] * (down > _OFTEN_DOWN)]

    def refusal(self) -> str | None:
        parts = parts_of(self.problem)
        timeless = [part.name for part in parts if rf.time_exponent(part) == 0]
        if parts and len(timeless) == len(parts):
            return (
                f"the {self.name} needs failure rates, and no part has one. Give a failure_rate or "
                "a timed test, or ask for the pfd"
            )
        if timeless:
            _warn_of(
                timeless,
                f"the {self.name} counts no failures of a part with no time scale, which is only "
                "down with its own probability. If it can fail in service, give it a rate",
            )
        return None

    def _chosen(self, rows: Array) -> Array:
        return np.asarray(rows[int(self.hidden_only)] * self.period)


class Pfh(_Frequency):
    """The average frequency, per hour, with which undetected failures defeat the function."""

    key, name, axis = "pfh", "PFH", "Dangerous failures per hour"
    gives_way = hidden_only = True
    bands = (1e-5, 1e-6, 1e-7, 1e-8)

    @property
    def period(self) -> float:
        return 1 / (rf.checks.hours_in(self.problem.time_unit or "h") or math.nan)

    def refusal(self) -> str | None:
        if math.isnan(self.period):
            return (
                f"the PFH is per hour, and the time_unit {self.problem.time_unit!r} does not "
                "convert to hours. Give times in hours, days or years, or ask for the "
                "failure-frequency"
            )
        parts = parts_of(self.problem)
        if not any(part.test_interval for part in parts):
            return (
                "the PFH counts undetected failures, and no part has any. Give a test_interval to "
                "each part whose failures stay hidden, or ask for the failure-frequency"
            )
        repaired = [p for p in parts if p.repair_time is not None and p.test_interval is None]
        if seen := [part.name for part in repaired if part.diagnostic_coverage is None]:
            _warn_of(
                seen,
                "the PFH counts no failures of a part with no test_interval, since all are taken "
                "as detected. Give it a test_interval, or say so with diagnostic_coverage = 1",
            )
        return super().refusal()

    def assumptions(self) -> Sequence[str]:
        unit = self.problem.time_unit
        said = [
            *super().assumptions(),
            "A detected failure that would defeat the function trips the process, so the PFH "
            "counts only the undetected ones that do",
        ]
        if unit is None:
            said.append("The model has no time_unit, so its times are taken to be in hours")
        elif self.period != 1:
            said.append(f"The PFH is per hour, at {1 / self.period:,.10g} hours to one of {unit}")
        return said


class FailureFrequency(_Frequency):
    """The average frequency with which the system goes down, in the model's unit of time."""

    key, name, axis = "failure-frequency", "failure frequency", "Failures per unit of time"
    gives_way, hidden_only = True, False

    def remarks(self, value: float) -> Sequence[str]:
        said, unit = [*super().remarks(value)], self.problem.time_unit or "units of time"
        if value == math.inf:
            said.append("If a part is repaired in no time, give it a repair_time, or use 'box'")
        elif value > 1e-300:
            said.insert(0, f"That is one failure in {rounded(1 / value, up=False)} {unit}")
        return said

    def assumptions(self) -> Sequence[str]:
        return ["Every failure that takes the system down is counted, detected or not"]


def _warn_of(names: Sequence[str], doubt: str) -> None:
    shown = ", ".join(map(repr, names[:10])) + f" and {len(names) - 10} more" * (len(names) > 10)
    warnings.warn(f"{shown}: {doubt}", rf.RelframeWarning, stacklevel=2)
