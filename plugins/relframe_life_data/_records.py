"""The test plan ``life-records``."""

import copy
import datetime
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

import relframe as rf
from relframe_life_data import _diagnostics
from relframe_life_data._ages import Ages, Stress
from relframe_life_data._fits import Fit, Fitter, Modes, Part
from relframe_life_data._ladder import Ladder
from relframe_life_data._likelihood import LOGNORMAL, WEIBULL, Lifetime
from relframe_life_data._reader import Reader, read_chart
from relframe_life_data._simulation import AtAges, AtFailures, Truth, stray_suspension
from relframe_life_data._values import (
    Array,
    Guarantee,
    Indices,
    comparable,
    counted,
    figure,
    optional_numbers,
    warn,
)

_EXPOSURES = 1e-100, 1e100
_FEWEST_FOR_A_MEAN = 6  # with fewer exact failures the weight covers too little, so the band serves
_NO_EVIDENCE = rf.PassFail(trials=1, failures=1)
_CHOICES = {
    "law": ("weibull", "lognormal"),
    "stopped": (None, "at-failure"),
    "modes": (None, "apart", "pooled"),
    "stress_model": (None, "arrhenius", "inverse-power"),
}


def _failed(given: ArrayLike | None) -> Array | None:
    return optional_numbers("failed")(given)


def _suspended(given: ArrayLike | None) -> Array | None:
    return optional_numbers("suspended")(given)


def _date(given: Any) -> str | None:
    if given is None:
        return None
    try:
        moment = datetime.datetime.fromisoformat(str(given))
    except ValueError:
        raise rf.RelframeError(f'as_of must be a date, as in "2025-06-30", not {given!r}') from None
    moment = moment.replace(tzinfo=None) - (moment.utcoffset() or datetime.timedelta())
    return moment.isoformat().removesuffix("T00:00:00")


@attrs.frozen(kw_only=True, slots=False)
class LifeRecords(rf.TestPlan):
    """The ages of units that ``failed``, and of those ``suspended`` unfailed.

    ``records`` may give them as a table: a path, a DataFrame, a ``relframe.Table``, or a mapping
    from its keys to arrays. A table may also hold inspections, late entry, modes, stresses, or
    dates up to ``as_of``. ``failure_code`` is its state for a failure, if it uses codes. In its
    place, ``warranty`` is a chart of returns with a column for each ``period``. Ages are given in
    ``time_unit``, if the table names another.

    Lives follow a ``law``, "weibull" or "lognormal". ``shape`` is the Weibull shape, if it is
    known. ``modes="apart"`` fits a law to each mode. A ``stress_model``, "arrhenius" or
    "inverse-power", carries the records to the ``use_stress``. ``stopped="at-failure"`` says that
    the test ended at a failure set in advance. For ``plan``, give the ``duration`` of a test or
    its number of ``units``, and it finds the other.

    >>> import relframe as rf
    >>> test = LifeRecords(failed=[410, 655, 720, 910, 1130, 1480])
    >>> round(rf.bound(rf.Component("seal", test=test), time=200).lower, 3)
    0.886
    >>> found = {"after": [0, 1, 2, 3], "time": [1, 2, 3, None], "count": [1, 2, 2, 95]}
    >>> round(LifeRecords(records=found).fitted_shape, 2)
    1.42
    """

    key = "life-records"
    gives_way = True

    failed: Array | None = attrs.field(default=None, converter=_failed, eq=comparable)
    suspended: Array | None = attrs.field(default=None, converter=_suspended, eq=comparable)
    records: rf.Table | Ages | Any = None
    failure_code: int | str | None = None
    shape: float | None = None
    stopped: Literal["at-failure"] | None = None
    duration: float | None = None
    units: int | None = None
    law: Literal["weibull", "lognormal"] = "weibull"
    modes: Literal["apart", "pooled"] | None = None
    stress_model: Literal["arrhenius", "inverse-power"] | None = None
    use_stress: float | None = None
    as_of: str | datetime.date | None = attrs.field(default=None, converter=_date)
    warranty: rf.Table | Any = None
    period: float | None = None
    time_unit: str | None = attrs.field(default=None, eq=False)

    _ages: Ages = attrs.field(init=False, eq=False, repr=False)
    _fitter: Fitter = attrs.field(init=False, eq=False, repr=False)
    # With a known shape and exact ages at one stress, the law of a handy scale at a hazard of 1.
    _clock: Lifetime | None = attrs.field(init=False, eq=False, repr=False, default=None)
    # Otherwise the fits. Simulated records may have none, and then keep the laws of their source.
    _parts: Sequence[Part] = attrs.field(init=False, eq=False, repr=False, default=())
    _fit: Fit | Modes | None = attrs.field(init=False, eq=False, repr=False, default=None)
    # Simulated records keep the design of the real ones.
    _design: AtAges | AtFailures | None = attrs.field(
        init=False, eq=False, repr=False, default=None
    )

    def __attrs_post_init__(self) -> None:
        self._check_options()
        self._check_sources()
        ages = self._given_ages()
        if self.records is not None or self.warranty is not None:
            self._set(records=ages, warranty=None, period=None)
        self._check_ages(ages)
        complete = ages.failed.any() and not ages.suspended[ages.time > 0].any() and ages.are_plain
        stress = None
        if self.stress_model and self.use_stress is not None:
            stress = Stress(self.stress_model, self.use_stress, ages.stress_name)
            stress.covariate(ages)
        fitter = Fitter(
            law=LOGNORMAL if self.law == "lognormal" else WEIBULL,
            shape=self.shape,
            stress=stress,
            apart=self.modes == "apart",
            exact=bool(complete or self.stopped) and self.modes != "apart",
        )
        self._set(_fitter=fitter)
        if self.shape and not stress and not ages.inspected.any():
            scale = self.duration or ages.oldest or 1.0
            self._set(_clock=Lifetime(WEIBULL, self.shape, math.log(scale)))
        self._set(**self._read_off(ages))
        if self._clock is None and self._fit is None:
            raise rf.RelframeError(_diagnostics.why_no_fit(ages, fitter))
        if self._clock and ages.oldest and self._exposure.test.exposure in _EXPOSURES:
            raise rf.RelframeError("duration is far from all the ages. Give them in one unit")
        for doubt in _diagnostics.doubts(ages, fitter, self._parts, pooled=self.modes == "pooled"):
            warn(doubt)

    def _set(self, **values: object) -> None:
        vars(self).update(values)

    def _read_off(self, ages: Ages) -> dict[str, object]:
        """The fields that follow from the result."""
        parts = [] if self._clock else self._fitter.parts(ages)
        fits = [part.fit for part in parts]
        whole = Modes(fits) if len(fits) > 1 else next(iter(fits), None)
        return {"_ages": ages, "_parts": parts or self._parts, "_fit": whole}

    def _check_options(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                allowed = " or ".join(repr(choice) for choice in choices if choice)
                raise rf.RelframeError(f"{name} must be {allowed}, not {getattr(self, name)!r}")
        for name in ("shape", "duration", "units", "period"):
            if getattr(self, name) is not None:
                rf.checks.positive(getattr(self, name), name)
        if self.units is not None:
            rf.checks.count(self.units, "units", 1, 10**15)
        if self.use_stress is not None:
            rf.checks.number(self.use_stress, "use_stress")
        _refuse(
            (
                self.duration and self.units,
                "duration and units describe a test to plan: give one, and plan finds the other. "
                "The ages of units that have run go in failed and suspended, or in records",
            ),
            (
                self.shape is None and (self.duration or self.units),
                "duration and units serve to plan a test, which needs shape",
            ),
            (
                self.shape and self.law != "weibull",
                "shape is the Weibull shape. Remove it, or remove law",
            ),
            (
                self.shape and self.modes == "apart",
                'modes that share one known shape need no fit of their own. Give modes = "pooled", '
                "or remove shape",
            ),
            (
                (self.stress_model is None) != (self.use_stress is None),
                "give stress_model and use_stress together: the stress of use, in the unit of the "
                "records' own stresses",
            ),
        )

    def _check_sources(self) -> None:
        lists = self.failed is not None or self.suspended is not None
        records, chart = self.records is not None, self.warranty is not None
        _refuse(
            (lists and records, "give either records, or failed and suspended, but not both"),
            (chart and (lists or records), "give either warranty, or the ages, but not both"),
            (
                not isinstance(self.failure_code, int | str | np.integer | None),
                f"failure_code must be one whole number or one word, not {self.failure_code!r}",
            ),
            (
                not isinstance(self.time_unit, str | None),
                f"time_unit must be text in quotes, not {self.time_unit!r}",
            ),
            *(
                (
                    getattr(self, name) is not None and not records,
                    f"{name} serves to read records. Give them, or remove it",
                )
                for name in ("failure_code", "as_of")
            ),
            (
                self.period and not chart,
                "period serves to read warranty. Give it, or remove period",
            ),
            (
                chart and not self.period,
                "give period: the length of one column of the chart, in the model's unit of time",
            ),
        )

    def _given_ages(self) -> Ages:
        source = self.records if self.warranty is None else self.warranty
        if source is None:
            return Ages.of(
                *(np.empty(0) if a is None else a for a in (self.failed, self.suspended))
            )
        if isinstance(source, Ages):
            return source
        if self.period or not isinstance(source, Mapping):
            source = source if isinstance(source, rf.Table) else rf.Table(source)
            if self.period:
                return read_chart(source, self.period)
        return Reader(
            failure_code=self.failure_code,
            as_of=_date(self.as_of),
            time_unit=self.time_unit or getattr(source, "time_unit", None),
            stress_model=self.stress_model,
        ).read(source)

    def _check_ages(self, ages: Ages) -> None:
        planned, simple = self.duration or self.units, ages.are_plain and not self.stress_model
        _refuse(
            (
                not ages.oldest and not planned,
                "there are no ages. Give failed and suspended, or records. To plan a first test, "
                "give shape, and duration or units",
            ),
            (
                self.stress_model and ages.stress is None,
                "stress_model needs records with a column 'stress'. If it has another heading, "
                'map that to "stress" under [columns] in the model file',
            ),
            (
                self.modes == "apart" and ages.mode is None,
                "modes = \"apart\" needs records with a column 'mode'. If it has another heading, "
                'map that to "mode" under [columns] in the model file',
            ),
            (
                planned and (self.stress_model or ages.inspected.any()),
                "only exact ages at one stress serve to plan a test. Remove duration or units",
            ),
            (
                self.stopped and not (simple and self.modes != "apart"),
                "stopped serves only exact ages from new, with one stress and one law. Remove it",
            ),
            (
                self.stopped and not ages.failed.any(),
                "stopped is 'at-failure', but nothing failed. Remove stopped",
            ),
        )
        if self.stopped and (stray := stray_suspension(ages)) is not None:
            raise rf.RelframeError(
                f"stopped is 'at-failure', but a unit was suspended at {stray:.12g}, when none "
                "failed. Correct that age, or remove stopped for an approximate bound"
            )

    @property
    def _lifetime(self) -> Lifetime:
        if len(self._parts) > 1:
            raise rf.RelframeError("modes that are fitted apart have a law each. See str(test)")
        return self._truths(self.estimate())[0].lifetime

    @property
    def fitted_shape(self) -> float:
        """The shape that was given, or else that of maximum likelihood: 1/σ if lognormal."""
        return self._lifetime.shape

    @property
    def fitted_scale(self) -> float:
        """That of maximum likelihood, at the stress of use: the median if lognormal.

        With no failure, it is infinite.
        """
        return self._lifetime.scale if self.estimate() else math.inf

    def _truths(self, hazard: float) -> list[Truth]:
        hazard = min(max(hazard, 1e-100), 1e100)
        if self._clock:
            law, shape, log_scale = self._clock
            return [Truth(Lifetime(law, shape, log_scale - math.log(hazard) / shape), 0, 1, 0)]
        return [Truth(p.fit.lifetime, p.fit.slope, hazard, (*p.modes, 0)[0]) for p in self._parts]

    @property
    def _exposure(self) -> "_Exposure":
        ages, clock = self._ages, self._clock
        assert clock is not None
        spent = np.minimum(clock.hazard(ages.time), 1e200) - clock.hazard(ages.entered).clip(
            0, 1e150
        )
        exposure = float(np.clip((ages.failed + ages.suspended) @ spent, *_EXPOSURES))
        kind = rf.FailureTerminated if self._fitter.exact else rf.TimeTerminated
        return _Exposure(kind(exposure=exposure, failures=int(ages.failed.sum())), clock)

    @property
    def _evidence(self) -> rf.TestPlan:
        """With several unknowns, the evidence at the time at which the fitted hazard is 1."""
        if self._clock:
            return self._exposure
        if self._fit is None:
            return _NO_EVIDENCE
        log_time = self._fit.log_time(float(self._fit.law.score(np.ones(()))))
        return self.at_time(math.exp(min(log_time, 700)))

    def at_time(self, time: float) -> rf.TestPlan:
        if self._clock:
            return self
        if self._fit is None:
            return _NO_EVIDENCE
        # Nothing fails by time 0, so there any view will do.
        time = min(time or self._ages.oldest, 1e305)
        return _AtTime(self, self._fit, time, self._fit.estimate_at(time))

    def tail(self, hazard: Array) -> Array:
        return self._evidence.tail(hazard)

    def reverse_tail(self, hazard: Array) -> Array:
        return self._evidence.reverse_tail(hazard)

    def time_scale(self, time: Array) -> Array:
        if self._clock:
            return self._clock.hazard(time)
        return np.asarray(sum(truth.lifetime.hazard(time) for truth in self._truths(1.0)))

    def estimate(self) -> float:
        return self._exposure.estimate() if self._clock else 1.0

    def hazard_limit(self, confidence: float) -> float:
        return self._evidence.hazard_limit(confidence)

    def outcomes(self) -> rf.Outcomes:
        return self._evidence.outcomes()

    def mean_life_limit(self, confidence: float, upper: bool) -> float | None:
        if self._fit is None:
            return None if self._clock else math.inf if upper else 0.0
        if self.guarantee == "guaranteed" and self._ages.failed.sum() < _FEWEST_FOR_A_MEAN:
            return None
        return self._fit.mean_life_limit(confidence, upper)

    def hazard_band(self, times: Array, confidence: float, upper: bool) -> Array | None:
        if self._fit is None:
            return None if self._clock else np.where((times > 0) & (not upper), np.inf, 0.0)
        return self._fit.hazard_band(times, confidence, upper)

    def simulate(self, hazard: float, rng: np.random.Generator) -> Self:
        if self._design is None:
            stress, ages = self._fitter.stress, self._ages
            if self._fitter.exact and ages.stress is None:
                self._set(_design=AtFailures.of(ages))
            else:
                self._set(_design=AtAges(ages, stress.covariate(ages) if stress else None))
        assert self._design is not None
        ages, other = self._design.draw(self._truths(hazard), rng), copy.copy(self)
        vars(other).update(failed=None, suspended=None, records=ages, **self._read_off(ages))
        return other

    @property
    def guarantee(self) -> Guarantee:
        return "guaranteed" if self._fitter.exact and not self.stress_model else "approximate"

    def assumptions(self) -> Sequence[str]:
        return list(self._assumptions())

    def _assumptions(self) -> Iterator[str]:
        ages = self._ages
        if self.law == "lognormal":
            yield "The lifetime is lognormal of unknown spread"
        else:
            known = f"with the known shape {self.shape:.10g}" if self.shape else "of unknown shape"
            yield f"The lifetime is Weibull {known}"
        if self.stopped:
            yield "It was fixed in advance at which failure the test would stop"
        elif self._fitter.exact:
            yield "Every unit was to run until it failed, and none is left out of the records"
        else:
            yield "Every running unit is in the records, and none was suspended for being weak"
        if ages.inspected.any():
            yield "Every failure was found by the end of its interval, which its signs did not set"
        if ages.entered.any():
            yield "Units that entered the records late are like all others that reach that age"
        if len(self._parts) > 1:
            yield "The modes of failure are independent, and each has such a law of its own"
        if self.stress_model:
            model = "Arrhenius" if self.stress_model == "arrhenius" else "inverse power"
            yield f"Stress only scales the lives, by the {model} law, as far as the stress of use"

    def cautions(self, time: float) -> Sequence[str]:
        if self._clock:
            return [*_diagnostics.notes_on_ages(self._ages, self._clock, time, known=True)]
        known, parts = bool(self.shape), self._parts if self._fit else ()
        return [note for part in parts for note in _diagnostics.notes(part, time, known=known)]

    def test_size(self) -> rf.Size | None:
        return self._exposure.test_size() if self._clock else None

    def resized(self, amount: float, failures: int) -> rf.TestPlan:
        if not self._clock:
            raise rf.RelframeError("a test of life records can be planned only with a known shape")
        return self._exposure.resized(amount, failures)

    def plan_entry(self, amount: float, failures: int) -> Mapping[str, float]:
        """Units that fail may do so at once, so the others alone must give the exposure."""
        if not amount or not self._clock:
            return {"units": 0, "duration": self.duration or 0.0}
        units = int(self.units or math.ceil(amount * (1 - 1e-12)) + failures)
        if units <= failures:
            raise rf.RelframeError(
                f"all {counted(units, 'unit')} could fail. Give more units, or allow fewer failures"
            )
        needed = self._clock.time(np.asarray(amount / (units - failures))) * (1 + 1e-12)
        return {"units": units, "duration": self.duration or float(needed)}

    def plot_evidence(self, ax: Any, confidence: float) -> str | None:
        if not self._ages.oldest:
            return None
        parts = self._parts if self._fit else ()
        return _diagnostics.life_plot(ax, self, self._ages, self._fitter, parts, confidence)

    def __str__(self) -> str:
        return ", ".join(self._facts())

    def _facts(self) -> Iterator[str]:
        ages, stress = self._ages, self._fitter.stress
        running = ages.suspended @ (ages.time > 0)
        yield f"{ages.failed.sum():,.0f} failed and {running:,.0f} suspended"
        if between := ages.failed[ages.inspected].sum():
            yield f"{counted(between, 'failure')} between two ages"
        if late := (ages.failed + ages.suspended) @ (ages.entered > 0):
            yield f"{late:,.0f} entered late"
        if self.stopped:
            yield "stopped at a set failure"
        yield f"the oldest at {figure(ages.oldest)}" + (
            f" {self.time_unit or 'days'} as of {self.as_of}" if self.as_of else ""
        )
        if stress and ages.stress is not None:
            yield f"tested at {ages.stress.min():g} to {stress.level_text(ages.stress.max())}"
            yield f"in use at {stress.level_text(stress.use)}"
        if self.shape:
            yield f"known Weibull shape {self.shape:.10g}"
        if self._clock and ages.failed.any():
            yield f"fitted scale {figure(self.fitted_scale)}"
        for modes, own, _, fit in self._parts if self._fit else ():
            count = counted(own.failed.sum(), "failure")
            start = f"{ages.named(modes)} with {count} and " if modes else ""
            yield f"{start}fitted {self._parameters(fit.lifetime)}"
            if stress:
                yield stress.slope_text(fit.slope)

    def _parameters(self, lifetime: Lifetime) -> str:
        shape, scale = lifetime.shape, figure(lifetime.scale)
        if self.law == "lognormal":
            return f"lognormal σ {figure(1 / shape)}, median {scale}"
        return f"scale {scale}" if self.shape else f"Weibull shape {figure(shape)}, scale {scale}"


def _refuse(*faults: tuple[object, str]) -> None:
    for found, message in faults:
        if found:
            raise rf.RelframeError(message)


@attrs.frozen(eq=False)
class _AtTime(rf.TestPlan):
    """Records as evidence on the hazard at ``time``, where the fit's estimate is ``seen``."""

    records: LifeRecords
    fit: Fit | Modes
    time: float
    seen: float

    def at_time(self, time: float) -> rf.TestPlan:
        return self if time == self.time else self.records.at_time(time)

    def tail(self, hazard: Array) -> Array:
        return self.fit.tail(self.seen, hazard)

    def reverse_tail(self, hazard: Array) -> Array:
        return self.fit.reverse_tail(self.seen, hazard)

    def time_scale(self, time: Array) -> Array:
        return WEIBULL.hazard(
            self.fit.log_hazard(time) - self.fit.log_hazard(np.asarray(self.time))
        )

    def estimate(self) -> float:
        return float(self.fit.law.hazard(np.asarray(self.seen)))

    def outcomes(self) -> rf.Outcomes:
        return Ladder(self.fit, self.seen)

    def simulate(self, hazard: float, rng: np.random.Generator) -> Any:
        factor = hazard / min(max(self.estimate(), 1e-300), 1e300)
        return self.records.simulate(factor, rng).at_time(self.time)

    @property
    def guarantee(self) -> Guarantee:
        return self.records.guarantee

    def __str__(self) -> str:
        return str(self.records)


@attrs.frozen
class _Exposure(rf.TestPlan):
    """With a known shape, the hazards of the law ``clock`` add up as the exposure of a ``test``."""

    test: rf.TimeTerminated | rf.FailureTerminated
    clock: Lifetime

    def tail(self, hazard: Array) -> Array:
        return self.test.tail(hazard)

    def reverse_tail(self, hazard: Array) -> Array:
        return self.test.reverse_tail(hazard)

    def time_scale(self, time: Array) -> Array:
        return self.clock.hazard(time)

    def simulate(self, hazard: float, rng: np.random.Generator) -> Self:
        return attrs.evolve(self, test=self.test.simulate(hazard, rng))

    def estimate(self) -> float:
        return self.test.estimate()

    def hazard_limit(self, confidence: float) -> float:
        return self.test.hazard_limit(confidence)

    def outcomes(self) -> rf.Outcomes:
        return _Unlisted(self.test.outcomes())

    def test_size(self) -> rf.Size:
        """The exposure, as a number of units that run until the clock reads 1."""
        return rf.Size("units", self.test.exposure, self.test.failures)

    def resized(self, amount: float, failures: int) -> Self:
        return attrs.evolve(self, test=rf.TimeTerminated(exposure=amount, failures=failures))

    @property
    def guarantee(self) -> Guarantee:
        return "guaranteed" if isinstance(self.test, rf.FailureTerminated) else "approximate"


class _Unlisted(rf.Outcomes):
    """Another ladder without its results, which are no life records and so cannot be audited."""

    def __init__(self, ladder: rf.Outcomes) -> None:
        self._ladder, self.seen, self.last = ladder, ladder.seen, ladder.last

    def tail(self, rungs: Indices, hazard: Array) -> Array:
        return self._ladder.tail(rungs, hazard)

    def reverse_tail(self, rungs: Indices, hazard: Array) -> Array:
        return self._ladder.reverse_tail(rungs, hazard)

    def hazard_limits(self, rungs: Indices, confidence: float) -> Array:
        return self._ladder.hazard_limits(rungs, confidence)
