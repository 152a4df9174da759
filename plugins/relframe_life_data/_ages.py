"""Life records of every kind, as rows of ages with the number of units at each."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

import relframe as rf
from relframe_life_data._values import (
    Array,
    Flags,
    Indices,
    comparable,
    figure,
    numbers,
    optional_numbers,
)

_MOST_UNITS = 10**12
_AGES = 1e-100, 1e100
_NARROW = 1e-7  # a failure in an interval this narrow, as a ratio, has an exact age
_KELVIN_PER_EV = 11604.518
_TO_KELVIN = {"°C": (273.15, 1.0), "K": (0.0, 1.0), "°F": (459.67, 5 / 9)}
_ARRAYS = ("time", "failed", "suspended", "after", "entry", "stress", "mode")

DEAD_ON_ARRIVAL = (
    "a life cannot end at age 0. Give its age, however small, or count such units in a "
    "pass-fail component in series with this one"
)


class Group(NamedTuple):
    """Distinct ages, rising, and the units at each."""

    ages: Array
    counts: Array

    @classmethod
    def of(cls, ages: Array, counts: Array) -> "Group":
        kept = (counts > 0) & (ages > 0)
        distinct, places = np.unique(ages[kept], return_inverse=True)
        return cls(distinct, np.bincount(places, counts[kept], len(distinct)).astype(float))

    @property
    def units(self) -> float:
        return float(self.counts.sum())

    def from_age(self, ages: Array) -> Array:
        """The units of these ages or more."""
        older = np.append(np.cumsum(self.counts[::-1])[::-1], 0.0)
        return np.asarray(older[np.searchsorted(self.ages, ages)])


def _column(given: ArrayLike) -> Array:
    return numbers(given, "a column of the records")


def _optional(given: ArrayLike | None) -> Array | None:
    return optional_numbers("a column of the records")(given)


@attrs.frozen(kw_only=True, repr=False)
class Ages:
    """At each ``time``, the numbers of units that ``failed`` and that were ``suspended``.

    A row's failures came ``after`` an earlier age, if that is not ``time`` itself. Its units were
    watched from the age ``entry``, under a ``stress``. ``mode`` counts from 0 in ``mode_names``.
    This is how a saved model file holds a table of records.
    """

    time: Array = attrs.field(converter=_column, eq=comparable)
    failed: Array = attrs.field(converter=_column, eq=comparable)
    suspended: Array = attrs.field(converter=_column, eq=comparable)
    after: Array | None = attrs.field(default=None, converter=_optional, eq=comparable)
    entry: Array | None = attrs.field(default=None, converter=_optional, eq=comparable)
    stress: Array | None = attrs.field(default=None, converter=_optional, eq=comparable)
    stress_name: str = "stress"
    mode: Array | None = attrs.field(default=None, converter=_optional, eq=comparable)
    mode_names: tuple[str, ...] | None = None

    def __attrs_post_init__(self) -> None:
        if len({len(column) for column in self._columns.values()}) > 1:
            raise rf.RelframeError(f"{', '.join(self._columns)} must be lists of one length")
        counts = np.append(self.failed, self.suspended)
        if (counts < 0).any() or (counts != counts.round()).any() or counts.sum() > _MOST_UNITS:
            raise rf.RelframeError(
                f"the counts must be whole numbers, 0 or more, and at most {_MOST_UNITS:,} in all"
            )
        for ages in (self.time, self.after, self.entry):
            odd = [] if ages is None else ages[(ages != 0) & (ages != within_range(ages))]
            if len(odd):
                raise rf.RelframeError(f"{odd[0]:g} is no age that a unit can have. Correct it")
        if self.failed[self.time == 0].any():
            raise rf.RelframeError(DEAD_ON_ARRIVAL)
        if any(ages is not None and (ages > self.time).any() for ages in (self.after, self.entry)):
            raise rf.RelframeError("no age under after or entry may be above its row's time")
        if (
            self.mode is not None
            and not np.isin(self.mode, range(len(self.mode_names or ()))).all()
        ):
            raise rf.RelframeError("each mode must be a place in mode_names, counted from 0")

    def __repr__(self) -> str:
        return f"<{self.failed.sum():,.0f} failed and {self.suspended.sum():,.0f} suspended>"

    @classmethod
    def of(cls, failed: Array, suspended: Array, counts: Array | None = None) -> "Ages":
        """From the ages of single units. ``counts`` are the units at each suspension."""
        time, places = np.unique(np.append(failed, suspended), return_inverse=True)
        return cls(
            time=time,
            failed=np.bincount(places[: len(failed)], None, len(time)),
            suspended=np.bincount(places[len(failed) :], counts, len(time)),
        )

    @property
    def _columns(self) -> dict[str, Array]:
        return {name: column for name in _ARRAYS if (column := getattr(self, name)) is not None}

    def rows(self, chosen: Flags) -> "Ages":
        columns: dict[str, Any] = {name: values[chosen] for name, values in self._columns.items()}
        return attrs.evolve(self, **columns)

    def stretched(self, factors: Array) -> "Ages":
        """The records at one stress, at which each row's ages count for so many times more."""
        ages: dict[str, Any] = {
            name: np.where(values > 0, within_range(values * factors), 0.0)
            for name, values in self._columns.items()
            if name in ("time", "after", "entry")
        }
        return attrs.evolve(self, stress=None, **ages)

    def for_modes(self, modes: Sequence[int]) -> "Ages":
        """The failures in other modes become suspensions, when they were last seen working."""
        others = (self.failed > 0) & ~np.isin(self.modes, modes)
        columns: dict[str, Any] = {
            name: np.append(values, values[others]) for name, values in self._columns.items()
        }
        columns["time"] = np.append(self.time, self.last_good[others])
        columns["failed"] = np.append(self.failed * ~others, np.zeros(others.sum()))
        columns["suspended"] = np.append(self.suspended, self.failed[others])
        if self.after is not None:
            columns["after"] = np.minimum(columns["after"], columns["time"])
        return attrs.evolve(self, **columns)

    @cached_property
    def failures(self) -> Group:
        return Group.of(self.time, self.failed)

    @cached_property
    def suspensions(self) -> Group:
        """Those at age 0 say nothing, and are left out."""
        return Group.of(self.time, self.suspended)

    @cached_property
    def everything(self) -> Group:
        return Group.of(self.time, self.failed + self.suspended)

    @cached_property
    def oldest(self) -> float:
        return float(self.time[self.failed + self.suspended > 0].max(initial=0.0))

    @property
    def entered(self) -> Array:
        return np.zeros(len(self.time)) if self.entry is None else self.entry

    @property
    def modes(self) -> Indices:
        return (np.zeros(len(self.time)) if self.mode is None else self.mode).astype(np.intp)

    @cached_property
    def last_good(self) -> Array:
        """The last age at which a row's failed units are known to have worked."""
        if self.after is None:
            return self.time
        after = np.maximum(self.after, self.entered)
        return np.where(after < self.time * (1 - _NARROW), after, self.time)

    @cached_property
    def inspected(self) -> Flags:
        """The rows whose failures lie between two ages."""
        return (self.failed > 0) & (self.last_good < self.time)

    @property
    def are_plain(self) -> bool:
        """Whether every unit was watched from new, and each failure has its own age."""
        return not (self.inspected.any() or self.entered.any())

    def named(self, modes: Sequence[int]) -> str:
        names = [repr((self.mode_names or ())[mode]) for mode in modes[:8]]
        return ", ".join(names) + (f" and {len(modes) - 8} more" if len(modes) > 8 else "")


@attrs.frozen
class Stress:
    """How stress acts on life: by a ``model``, with the stress of ``use``, in a column ``name``."""

    model: str
    use: float
    name: str

    @property
    def is_temperature(self) -> bool:
        return self.model == "arrhenius"

    @property
    def stated_unit(self) -> str | None:
        """The scale of temperature that the name gives, if it gives one."""
        words = set(re.findall(r"[a-z]+", self.name.casefold().replace("deg", " ")))
        units = {"°C": {"c", "celsius"}, "K": {"k", "kelvin"}, "°F": {"f", "fahrenheit"}}
        return next((unit for unit, names in units.items() if words & names), None)

    def covariate(self, ages: Ages) -> Array:
        """What the log of life rises with in a straight line. It is 0 at the stress of use."""
        zero, size = _TO_KELVIN[self.stated_unit or "°C"] if self.is_temperature else (0.0, 1.0)
        stresses = np.append(np.asarray(ages.stress), self.use)
        if stresses.min() <= -zero:
            raise rf.RelframeError(
                f"under {self.model!r}, each stress and use_stress must be above {0 - zero:g}, "
                f"not {stresses.min():g}"
            )
        stresses = (stresses + zero) * size
        values = _KELVIN_PER_EV / stresses if self.is_temperature else -np.log(stresses)
        return np.asarray(values[:-1] - values[-1])

    def level_text(self, level: float) -> str:
        return f"{level:g} {self.stated_unit or '°C'}" if self.is_temperature else f"{level:g}"

    def slope_text(self, slope: float) -> str:
        if self.is_temperature:
            return f"activation energy {figure(slope)} eV"
        return f"inverse-power exponent {figure(slope)}"


def within_range(ages: Array) -> Array:
    return ages.clip(*_AGES)
