"""The design of a test or a fleet's records, under which new ones are simulated."""

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

import relframe as rf
from relframe_life_data._ages import Ages, Group, within_range
from relframe_life_data._likelihood import Lifetime
from relframe_life_data._values import MOST_VALUES, Array, Indices

_SAME = 1e-9  # ages this close, as a ratio, are one
_MOST_STRESSES = 20  # with more than this, all stresses are taken to have been watched alike


class Truth(NamedTuple):
    """A ``mode`` whose hazard is ``factor`` times that of a lifetime, with its ``slope``."""

    lifetime: Lifetime
    slope: float
    factor: float
    mode: int


@attrs.frozen(eq=False)
class AtFailures:
    """So many units are ``withdrawn`` at each failure in turn. None is left after the last."""

    withdrawn: Array

    @classmethod
    def of(cls, ages: Ages) -> "AtFailures":
        failures, suspensions = ages.failures, ages.suspensions
        _check_size(failures.units)
        ranks = np.cumsum(failures.counts).astype(np.intp) - 1
        places = ranks[np.searchsorted(failures.ages, suspensions.ages * (1 - _SAME))]
        return cls(np.bincount(places, suspensions.counts, int(failures.units)).astype(float))

    def draw(self, truths: Sequence[Truth], rng: np.random.Generator) -> Ages:
        (truth,), running = truths, np.cumsum((self.withdrawn + 1)[::-1])[::-1]
        hazards = np.cumsum(rng.exponential(size=len(running)) / running)
        ages = within_range(truth.lifetime.time(hazards / truth.factor))
        return Ages.of(ages, ages, self.withdrawn)


class AtAges:
    """Each unit keeps its entry and its stress, and is watched until a set age.

    Failures are found at inspections as often as in the records. If each of those was found at
    its unit's first inspection, every unit is inspected once. Otherwise all keep to the ages of
    inspection on record, or if those overlap, to their usual interval.
    """

    def __init__(self, ages: Ages, covariate: Array | None) -> None:
        _check_size(ages.failed.sum())
        self._ages, between = ages, ages.inspected
        self._covariate = np.zeros(len(ages.time)) if covariate is None else covariate
        self._inspected = ages.failed[between].sum() / max(ages.failed.sum(), 1)
        lows, highs = ages.last_good[between], ages.time[between]
        self._once = bool(between.any() and (lows == ages.entered[between]).all())
        self._schedule = np.unique(np.concatenate([[0.0], lows, highs]))
        steps = np.searchsorted(self._schedule, highs) - np.searchsorted(self._schedule, lows)
        self._interval = float(np.median(highs - lows)) if (steps > 1).any() else None
        running = np.flatnonzero(ages.suspended)
        failed = np.arange(len(ages.time)).repeat(ages.failed.astype(np.intp))
        ends = np.where(self._once & between[failed], ages.time[failed], self._due(failed))
        self._rows = np.append(running, failed)
        self._ends = np.append(ages.time[running], ends)
        self._units = np.append(ages.suspended[running], np.ones(len(failed))).astype(np.int64)

    def _due(self, failed: Indices) -> Array:
        """How long the failed units would have been watched is not on record.

        So they share the spans of those that outlasted them, as in Kaplan and Meier's estimate.
        """
        ages, spans = self._ages, self._ages.time - self._ages.entered
        longest = spans.max() if ages.suspended.any() else np.inf
        groups = self._covariate * (len(np.unique(self._covariate)) <= _MOST_STRESSES)
        found, shares = np.empty(len(failed)), np.arange(1, len(failed) + 1) * 0.6180339887 % 1
        for group in np.unique(groups[failed]):
            rows, own = groups == group, groups[failed] == group
            running = Group.of(spans[rows], ages.suspended[rows])
            everyone = Group.of(spans[rows], (ages.suspended + ages.failed)[rows])
            watched = running.counts + everyone.from_age(np.nextafter(running.ages, np.inf))
            left = np.append(1.0, np.cumprod(1 - running.counts / watched))
            drawn = left[np.searchsorted(running.ages, spans[failed[own]])] * shares[own]
            found[own] = np.append(running.ages, longest)[np.searchsorted(-left[1:], -drawn)]
        return np.asarray(np.maximum(ages.entered[failed] + found, ages.time[failed]))

    def draw(self, truths: Sequence[Truth], rng: np.random.Generator) -> Ages:
        """Each mode in turn may end a unit sooner than those before it did."""
        ages, rows, ends, units = self._ages, self._rows, self._ends, self._units
        due, modes = ends, np.full(len(rows), -1)
        for lifetime, slope, factor, mode in truths:
            speeds = np.exp(-slope * self._covariate[rows])
            first, last = (lifetime.hazard(age * speeds) for age in (ages.entered[rows], ends))
            chances = -np.expm1(-factor * (np.minimum(last, 1e200) - np.minimum(first, 1e100)))
            lost = rng.binomial(units, chances.clip(0, 1))
            _check_size(float(lost.sum()))
            new = np.arange(len(rows)).repeat(lost)
            shares = chances[new] * rng.uniform(1e-16, 1, len(new))
            lives = lifetime.time(first[new] - np.log1p(-shares) / factor) / speeds[new]
            lives = within_range(lives.clip(ages.entered[rows[new]], ends[new]))
            rows, due = np.append(rows, rows[new]), np.append(due, due[new])
            ends, units = np.append(ends, lives), np.append(units - lost, np.ones_like(new))
            modes = np.append(modes, np.full(len(new), mode))
        kept = units > 0
        rows, due, ends, units, modes = rows[kept], due[kept], ends[kept], units[kept], modes[kept]
        found = (modes >= 0) & (rng.random(len(rows)) < self._inspected)
        lows, highs = self._inspections(ends, due)
        return attrs.evolve(
            ages,
            time=within_range(np.where(found, highs, ends)),
            failed=units * (modes >= 0),
            suspended=units * (modes < 0),
            after=None if ages.after is None else np.where(found, lows, within_range(ends)),
            entry=None if ages.entry is None else ages.entry[rows],
            stress=None if ages.stress is None else ages.stress[rows],
            mode=None if ages.mode is None else modes.clip(0),
        )

    def _inspections(self, lives: Array, due: Array) -> tuple[Array, Array]:
        """The last before each life ends, and the first after. There is one when a unit is due."""
        if self._once:
            return np.zeros(len(lives)), due
        if self._interval is None:
            places = np.searchsorted(self._schedule, lives).clip(1)
            lows, highs = self._schedule[places - 1], np.append(self._schedule, np.inf)[places]
        else:
            highs = np.ceil(lives / self._interval) * self._interval
            lows = highs - self._interval
        return lows, within_range(np.minimum(highs, due))


def stray_suspension(ages: Ages) -> float | None:
    """The last age at which a unit was suspended and none failed, if there is one."""
    failed, suspended = np.append(ages.failures.ages, np.inf), ages.suspensions.ages
    following = failed[np.searchsorted(failed, suspended * (1 - _SAME))]
    stray = suspended[following > suspended * (1 + _SAME)]
    return float(stray[-1]) if len(stray) else None


def _check_size(failures: float) -> None:
    if failures > MOST_VALUES:
        raise rf.TooLargeError(
            f"{failures:,.0f} failures are past the limit of {MOST_VALUES:,} for a simulation. "
            "Audit a smaller set of records"
        )
