"""Hours at a stress that makes units fail faster than service does, by a known factor."""

import math
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

import relframe as rf
from relframe_rates._values import Array, if_given

_KELVIN = 273.15
_KELVIN_PER_EV = 11604.518  # one over Boltzmann's constant
_ROUNDING = 0.05  # how far a printed factor may be from that of its temperatures
_HOTTEST = 300.0  # past this, a temperature is more likely in kelvin
_MOST_FACTOR = 1e12  # no real test comes near it, but an energy in kJ/mol does


def _in_unit(unit: str, *headings: str) -> tuple[str, ...]:
    return (*headings, *(f"{heading} ({unit})" for heading in headings))


def _temperatures(*kinds: str) -> tuple[str, ...]:
    return _in_unit(
        "°C", *(f"{kind} {word}".strip() for kind in kinds for word in ("temperature", "temp"))
    )


HEADINGS = {
    "acceleration": ("acceleration factor", "accel factor", "accel", "AF"),
    "temperature": _temperatures("", "test", "stress", "oven"),
    "activation_energy": _in_unit("eV", "activation energy", "Ea"),
    "use_temperature": _temperatures("use", "service", "field"),
}


def _celsius(value: object, name: str) -> float:
    degrees = rf.checks.number(value, name)
    if degrees <= -_KELVIN:
        raise rf.RelframeError(f"{name} is in °C, so it must be above -273.15, not {value!r}")
    return degrees


def _column(key: str, check: Callable[[object, str], float], **more: str) -> dict[str, Any]:
    """The options of a field that may be left out, and that a table may give."""
    metadata = {"headings": HEADINGS[key], **more}
    return {"default": None, "validator": if_given(check), "metadata": metadata}


@attrs.frozen(kw_only=True)
class Run:
    """An exposure under one condition."""

    exposure: float = attrs.field(validator=if_given(rf.checks.positive))
    acceleration: float | None = attrs.field(default=None, validator=if_given(rf.checks.positive))
    temperature: float | None = attrs.field(default=None, validator=if_given(_celsius))


@attrs.frozen(kw_only=True, init=False)
class Accelerated(rf.TestPlan):
    """A time-terminated test in which each hour counts for a known number of hours in service.

    ``failures`` were seen in the ``exposure`` really run, or in ``units`` of one ``duration``
    each. The factor is ``acceleration``. Or it is Arrhenius's for the test's ``temperature``,
    with the ``activation_energy`` in eV and the ``use_temperature``, both temperatures in °C.
    With neither, the hours are field hours. ``pooled`` adds tests under other conditions, and
    keeps their hours in ``other_runs``.

    >>> from relframe_rates import Accelerated
    >>> oven = Accelerated(exposure=1000, failures=1, acceleration=78)
    >>> field = Accelerated(exposure=22_000, failures=0)
    >>> oven.pooled(field).estimate()
    1e-05
    """

    key = "accelerated"
    extends = "time-terminated"
    gives_way = True

    exposure: float
    failures: int
    acceleration: float | None = attrs.field(**_column("acceleration", rf.checks.positive))
    temperature: float | None = attrs.field(
        **_column("temperature", _celsius, needs="activation_energy")
    )
    activation_energy: float | None = attrs.field(
        **_column("activation_energy", rf.checks.positive)
    )
    use_temperature: float | None = attrs.field(**_column("use_temperature", _celsius))
    other_runs: tuple[Run, ...] = ()

    def __init__(
        self,
        *,
        failures: int,
        exposure: float | None = None,
        units: int | None = None,
        duration: float | None = None,
        acceleration: float | None = None,
        temperature: float | None = None,
        activation_energy: float | None = None,
        use_temperature: float | None = None,
        other_runs: tuple[Run, ...] = (),
    ) -> None:
        plain = rf.TimeTerminated(
            failures=failures, exposure=exposure, units=units, duration=duration
        )
        self.__attrs_init__(
            exposure=plain.exposure,
            failures=plain.failures,
            acceleration=acceleration,
            temperature=temperature,
            activation_energy=activation_energy,
            use_temperature=use_temperature,
            other_runs=tuple(other_runs),
        )
        rf.checks.positive(self._count.exposure, "the equivalent exposure")

    @cached_property
    def _factors(self) -> list[float]:
        return [_factor(run, self.activation_energy, self.use_temperature) for run in _runs(self)]

    @cached_property
    def _count(self) -> rf.TimeTerminated:
        """The test in service that would say the same."""
        hours = (run.exposure * f for run, f in zip(_runs(self), self._factors, strict=True))
        return rf.TimeTerminated(exposure=sum(hours), failures=self.failures)

    def tail(self, hazard: Array) -> Array:
        return self._count.tail(hazard)

    def reverse_tail(self, hazard: Array) -> Array:
        return self._count.reverse_tail(hazard)

    def estimate(self) -> float:
        return self._count.estimate()

    def hazard_limit(self, confidence: float) -> float:
        return self._count.hazard_limit(confidence)

    def outcomes(self) -> rf.Outcomes:
        return self._count.outcomes()

    def time_scale(self, time: Array) -> Array:
        return time

    def simulate(self, hazard: float, rng: np.random.Generator) -> Self:
        return attrs.evolve(self, failures=self._count.simulate(hazard, rng).failures)

    def test_size(self) -> rf.Size:
        """All the runs, in hours of the first."""
        return rf.Size("exposure", self._count.exposure / self._factors[0], self.failures)

    def resized(self, amount: float, failures: int) -> Self:
        return attrs.evolve(self, exposure=amount, failures=failures, other_runs=())

    def plan_entry(self, amount: float, failures: int) -> dict[str, float]:
        """The hours to run, with the condition at which to run them."""
        if self.temperature is not None:
            return {"exposure": amount, "temperature": self.temperature}
        return {"exposure": amount, "acceleration": self._factors[0]}

    def pooled(self, other: Self) -> Self | None:
        """Runs under one condition add up, and the one with the highest factor comes first."""
        law = {}
        for key in ("activation_energy", "use_temperature"):
            if len(given := {getattr(self, key), getattr(other, key)} - {None}) > 1:
                return None
            law[key] = given.pop() if given else None
        hours: dict[Run, float] = {}
        for run in (*_runs(self), *_runs(other)):
            condition = attrs.evolve(run, exposure=1.0)
            hours[condition] = hours.get(condition, 0.0) + run.exposure
        runs = [attrs.evolve(run, exposure=total) for run, total in hours.items()]
        first, *rest = sorted(runs, key=lambda run: -_factor(run, *law.values()))
        failures = self.failures + other.failures
        return attrs.evolve(
            self, **attrs.asdict(first), **law, failures=failures, other_runs=tuple(rest)
        )

    def assumptions(self) -> list[str]:
        said = ["The failure rate is constant"]
        if any(run.temperature is not None for run in _runs(self)):
            said.append(
                f"Heat accelerates every cause of failure by Arrhenius's law, with an activation "
                f"energy of {self.activation_energy:.10g} eV, from {self.use_temperature:.10g} °C "
                "in service"
            )
        pairs = zip(_runs(self), self._factors, strict=True)
        factors = ", ".join(f"{factor:,.6g}{_condition(run)}" for run, factor in pairs)
        subject = "factors are" if self.other_runs else "factor is"
        return [*said, f"The acceleration {subject} known exactly, and not fitted: {factors}"]

    def __str__(self) -> str:
        runs = _runs(self)
        factors = f"an acceleration factor of {self._factors[0]:,.6g}{_condition(runs[0])}"
        if self.other_runs:
            factors = (
                f"acceleration factors of {min(self._factors):,.6g} to {max(self._factors):,.6g}"
            )
        return (
            f"{self.failures:,} failed in an exposure of {sum(r.exposure for r in runs):,.10g}, "
            f"equivalent to {self._count.exposure:,.10g} in service by {factors}"
        )


def _condition(run: Run) -> str:
    return "" if run.temperature is None else f" at {run.temperature:.10g} °C"


def _runs(test: Accelerated) -> tuple[Run, ...]:
    own = Run(exposure=test.exposure, acceleration=test.acceleration, temperature=test.temperature)
    return (own, *test.other_runs)


def _factor(run: Run, energy: float | None, in_use: float | None) -> float:
    if run.temperature is None:
        return run.acceleration or 1.0
    factor = _arrhenius(run.temperature, energy, in_use)
    if run.acceleration and not math.isclose(run.acceleration, factor, rel_tol=_ROUNDING):
        raise rf.RelframeError(
            f"acceleration is {run.acceleration:g}, but the temperature gives a factor of "
            f"{factor:.4g}. Give one of the two. With further stresses, give the whole factor "
            "as acceleration"
        )
    return min(run.acceleration or factor, factor)


def _arrhenius(temperature: float, energy: float | None, in_use: float | None) -> float:
    if energy is None or in_use is None:
        missing = ["activation_energy (in eV)"] * (energy is None)
        missing += ["use_temperature (in °C)"] * (in_use is None)
        raise rf.RelframeError(
            f"a temperature gives no factor without {' and '.join(missing)}. Add "
            f"{'them' if missing[1:] else 'it'}, or give acceleration in its place"
        )
    exponent = _KELVIN_PER_EV * energy * (1 / (in_use + _KELVIN) - 1 / (temperature + _KELVIN))
    if abs(exponent) > math.log(_MOST_FACTOR):
        raise rf.RelframeError(
            f"{temperature:g} °C on test, {in_use:g} °C in use and {energy:g} eV give a factor "
            f"of about 1e{exponent / math.log(10):.0f}. Check that temperature and "
            "use_temperature are in °C, and activation_energy in eV"
        )
    if temperature > _HOTTEST:
        doubt = f"the temperature {temperature:g} is read as °C. If it is in kelvin, convert it"
        warnings.warn(doubt, rf.RelframeWarning, stacklevel=2)
    return math.exp(exponent)
