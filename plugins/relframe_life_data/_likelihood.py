"""The laws of log life, and the likelihood of any records under them.

A unit's *score* at an age is its standardised log life there: shape × ln(age / scale). Both laws
give the cumulative hazard as a function of the score alone.
"""

import itertools
import math
import operator
from collections.abc import Callable
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from relframe_life_data._ages import Ages
from relframe_life_data._values import MOST_CELLS, Array, Flags, Indices

_Event = Literal["survived", "entered", "failed within", "failed at"]

_MOST_ROWS = 150  # more rows of one kind than this are condensed
_STRESS_BINS, _WIDTH_BINS = 6, 3
_SHORT = 0.25  # a watch is short if it spans less than this in y
_CORRECTIONS = 4
_STEP = 2e-4  # for derivatives by differences, on scales of about 1
_STRIDES = np.array([1.0, 4.0, 0.3, 0.05, 0.003])  # the multiples of Newton's step that are tried
_MOST_STEPS = 60
_FLAT = 1e-3  # a peak with less curvature than this is none: its standard error is above 30


class Weibull:
    name = "Weibull"

    def hazard(self, score: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(score)

    def score(self, hazard: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(hazard))

    def log_hazard(self, score: Array) -> Array:
        return score

    def log_rate(self, score: Array) -> Array:
        """The log of the hazard rate, per unit of score."""
        return score

    def mean_score(self, shape: Array) -> Array:
        """The score at the mean life."""
        return np.asarray(shape * special.gammaln(1 + 1 / shape))


class Lognormal:
    name = "lognormal"

    def hazard(self, score: Array) -> Array:
        return np.asarray(0.0 - special.log_ndtr(-score))

    def score(self, hazard: Array) -> Array:
        return np.asarray(-special.ndtri_exp(-hazard))

    def log_hazard(self, score: Array) -> Array:
        return np.where(score < -8, special.log_ndtr(score), np.log(self.hazard(score.clip(-8))))

    def log_rate(self, score: Array) -> Array:
        return self.hazard(score) - score**2 / 2 - math.log(2 * math.pi) / 2

    def mean_score(self, shape: Array) -> Array:
        return 0.5 / shape


Law = Weibull | Lognormal
WEIBULL, LOGNORMAL = Weibull(), Lognormal()


class Lifetime(NamedTuple):
    """A law with its parameters. A lognormal ``shape`` is 1/σ, and its scale is the median."""

    law: Law
    shape: float
    log_scale: float

    def score(self, time: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.asarray(self.shape * (np.log(time) - self.log_scale))

    def hazard(self, time: Array) -> Array:
        return self.law.hazard(self.score(time))

    def log_time(self, hazard: Array) -> Array:
        return self.log_scale + self.law.score(hazard) / self.shape

    def time(self, hazard: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(self.log_time(hazard))

    @property
    def scale(self) -> float:
        return math.exp(min(self.log_scale, 709.0))


class _Rows(NamedTuple):
    """Units that did one thing: at the log age ``ends``, or within ``widths`` before it."""

    event: _Event
    counts: Array
    ends: Array
    stresses: Array
    widths: Array | None


class Peak(NamedTuple):
    """Where the likelihood is greatest, as (a, b, c), its log there, and their covariance."""

    point: Array
    height: float
    covariance: Array


class Likelihood:
    """That of the parameters a, b and c, which give a unit the score a + b y + c s.

    y is the log age, less ``origin``, over ``spread``; and s is the ``covariate`` of its stress,
    standardised too. So each parameter is of about the size 1. With no covariate, c is 0.
    """

    def __init__(self, ages: Ages, law: Law, covariate: Array | None) -> None:
        self.law, self.stressed, self.failures = law, covariate is not None, ages.failed.sum()
        self.late = bool(ages.entered.any())
        lost, shares = ages.failed > 0, ages.failed / self.failures
        self.origin = float(shares[lost] @ np.log((ages.time + ages.last_good)[lost] / 2))
        self.spread = math.log(ages.oldest) - self.origin or 1.0
        stresses = np.zeros(len(shares)) if covariate is None else covariate
        middle = float(shares @ stresses)
        self.stress_spread = float(np.sqrt(shares @ (stresses - middle) ** 2)) or 1.0
        self.use = -middle / self.stress_spread  # the covariate is 0 at the stress of use
        stresses = stresses / self.stress_spread + self.use
        self._all = self._by_event(ages, stresses)
        self._few = [_condensed_rows(rows) for rows in self._all]
        self._tilt = np.zeros(3)
        present = (ages.failed + ages.suspended > 0) & (ages.time > 0)
        distances = np.where(present, np.abs(stresses - self.use), np.inf)
        nearest = int(np.argmax(ages.time * (distances == distances.min())))
        self._added = self.scaled(math.log(ages.time[nearest])), float(stresses[nearest])

    def scaled(self, log_age: float) -> float:
        return (log_age - self.origin) / self.spread

    def _by_event(self, ages: Ages, stresses: Array) -> list[_Rows]:
        """A unit survived from its entry until it was last seen working, and may then fail."""
        entry, good, between = ages.entered, ages.last_good, ages.failed * ages.inspected
        units, first = np.append(ages.failed, ages.suspended), np.tile(entry, 2)
        last, new = np.append(good, ages.time), np.zeros(len(units))
        # A long watch counts as one from new, less the time before it. That condenses better.
        long = last > first * math.exp(min(_SHORT * self.spread, 50))
        events: list[tuple[_Event, Array, Array, Array]] = [
            ("survived", units, first * ~long, last),
            ("entered", units * long, new, first),
            ("failed within", between, good, ages.time),
            ("failed at", ages.failed - between, np.zeros(len(good)), ages.time),
        ]
        found = []
        for (event, counts, starts, ends), late in itertools.product(events, (False, True)):
            rows = np.flatnonzero((counts > 0) & (ends > starts) & ((starts > 0) == late))
            if len(rows):
                logs = (np.log(ends[rows]) - self.origin) / self.spread
                widths = np.log(ends[rows] / starts[rows]) / self.spread if late else None
                own = stresses[rows % len(stresses)]
                found.append(_Rows(event, counts[rows], logs, own, widths))
        return found

    def __call__(self, points: Array, *, added: bool = False) -> Array:
        """Its log at points (a, b, c), perhaps with a failure ``added`` at the oldest age."""
        logs = self._sum(self._few, points) + points @ self._tilt
        if added:
            logs += self.law.log_rate(points @ np.array([1.0, *self._added]))
        return logs

    def _sum(self, all_rows: list[_Rows], points: Array) -> Array:
        flat = points.reshape(-1, 3)
        total = np.zeros(len(flat))
        for rows in all_rows:
            batch = MOST_CELLS // 8 // len(rows.counts) + 1
            for start in range(0, len(flat), batch):
                some = slice(start, start + batch)
                total[some] += self._terms(rows, *flat[some].T[..., None]) @ rows.counts
        return total.reshape(points.shape[:-1])

    def _terms(self, rows: _Rows, a: Array, b: Array, c: Array) -> Array:
        scores = a + b * rows.ends
        if self.stressed:
            scores += c * rows.stresses
        if rows.event == "failed at":
            return np.asarray(self.law.log_rate(scores) + np.log(b))
        hazards = self.law.hazard(np.minimum(scores, 299.0 if rows.event == "entered" else 300.0))
        if rows.widths is not None:
            hazards -= self.law.hazard(np.minimum(scores - b * rows.widths, 299.0))
        if rows.event != "failed within":
            return -hazards if rows.event == "survived" else hazards
        return np.asarray(np.log(-np.expm1(-np.maximum(hazards, 1e-300))))

    def peak(self, shape: float | None) -> Peak | None:
        """The maximum, at this shape if one is given; or None if the records leave it open."""
        free = np.flatnonzero([True, shape is None, self.stressed])
        units = sum(rows.counts.sum() for rows in self._few if rows.event == "survived")
        level = self.law.score(np.asarray(self.failures / max(units, self.failures)))
        start = np.array([level, math.log(shape * self.spread) if shape else 0.0, 0.0])

        def unpacked(values: Array) -> Array:
            """The search is in a, ln b and c / b, in which the ridges are straight."""
            points = np.tile(start, (*values.shape[:-1], 1))
            points[..., free] = values
            points[..., 1] = np.exp(points[..., 1].clip(-30, 30))
            points[..., 2] *= points[..., 1]
            return points

        top, curvature, sure = climb(lambda values, _: self(unpacked(values)), start[None, free])
        for _ in range(_CORRECTIONS * any(map(operator.is_not, self._few, self._all))):
            if not sure[0]:
                break
            self._correct(unpacked(last := top[0]), free)
            top, curvature, sure = climb(lambda values, _: self(unpacked(values)), top)
            if (top[0] - last) @ curvature[0] @ (top[0] - last) < 1e-2:
                break
        point = unpacked(top[0])
        height = float(self._sum(self._all, point))
        if not sure[0] or np.linalg.eigvalsh(curvature[0])[0] < _FLAT + 1e-7 * abs(height):
            return None
        slopes = np.array([[1, 0, 0], [0, point[1], 0], [0, point[2], point[1]]])[:, free]
        return Peak(point, height, slopes @ np.linalg.inv(curvature[0]) @ slopes.T)

    def _correct(self, point: Array, free: Indices) -> None:
        """Give the condensed rows the gradient that all the rows have, near the peak."""
        step = 1e-6 * min(point[1], 1.0)
        points = np.vstack([point, point + step * np.eye(3)[free]])
        gaps = self._sum(self._all, points) - self._sum(self._few, points)
        self._tilt[free] = (gaps[1:] - gaps[0]) / step


@cache
def _stencil(size: int) -> tuple[Array, Array]:
    """Points around 0, and what turns a function's values there into a quadratic's coefficients."""
    points = np.array(list(itertools.product((0.0, -1.0, 1.0), repeat=size)))
    squares = (points[:, :, None] * points[:, None, :]).reshape(len(points), -1) / 2
    return points, np.linalg.pinv(np.column_stack([np.ones(len(points)), points, squares]))[1:]


def climb(function: Callable[[Array, Indices], Array], starts: Array) -> tuple[Array, Array, Flags]:
    """Newton's method from each row at once: peaks, their curvatures, and which were reached.

    ``function(points, rows)`` takes several points for each of the rows that still climb.
    """
    points, (count, size) = starts.copy(), starts.shape
    around, fitting = _stencil(size)
    rows, curvatures, sure = np.arange(count), np.empty((count, size, size)), np.zeros(count, bool)
    for _ in range(_MOST_STEPS):
        values = function(points[rows, None] + _STEP * around, rows)
        found = (values - values[:, :1]) @ fitting.T / _STEP
        slopes, curvatures[rows] = found[:, :size], -found[:, size:].reshape(-1, size, size) / _STEP
        sizes, axes = np.linalg.eigh(curvatures[rows])
        along = np.einsum("nij,ni->nj", axes, slopes) / np.maximum(np.abs(sizes), 1e-9)
        steps = np.einsum("nij,nj->ni", axes, along)
        gains = (slopes * steps).sum(axis=1)
        sure[rows] = (sizes[:, 0] > 0) & (gains < 1e-3)
        steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / 20, 1)
        reached = gains < 1e-7 + 1e-13 * np.abs(values[:, 0])
        points[rows[reached]] += steps[reached]
        rows, steps, heights = rows[~reached], steps[~reached], values[~reached, 0]
        tried = points[rows, None] + _STRIDES[:, None] * steps[:, None]
        values = function(tried, rows)
        better = values.max(axis=1) > heights
        rows = rows[better]
        points[rows] = tried[better, values[better].argmax(axis=1)]
        if not len(rows):
            break
    return points, curvatures, sure


def _condensed_rows(rows: _Rows) -> _Rows:
    """Bins are narrowest at the oldest ages of each stress, where the hazard is greatest."""
    if len(rows.counts) <= _MOST_ROWS:
        return rows
    groups = _bins(rows.stresses, _STRESS_BINS)
    tops = np.full(_STRESS_BINS, -np.inf)
    np.maximum.at(tops, groups, rows.ends)
    depths = tops[groups] - rows.ends
    typical = float(np.average(depths, weights=rows.counts)) or 1.0
    cells = np.log1p(8 * depths / typical) // 0.35 * _STRESS_BINS + groups
    columns = [rows.ends, rows.stresses]
    logged = rows.event == "failed within"  # whose log-likelihood is about the log of the width
    if rows.widths is not None:
        columns.append(np.log(rows.widths) if logged else rows.widths)
        cells = cells * _WIDTH_BINS + _bins(columns[2], _WIDTH_BINS)
    counts, (ends, stresses, *spans) = condensed(cells.astype(np.intp), rows.counts, columns)
    widths = (np.exp(spans[0]) if logged else spans[0]) if spans else None
    few = _Rows(rows.event, counts, ends, stresses, widths)
    return few if len(counts) < len(rows.counts) else rows


def _bins(values: Array, count: int) -> Indices:
    return np.asarray((values - values.min()) / (np.ptp(values) or 1.0) * count * 0.999, np.intp)


def condensed(cells: Indices, counts: Array, columns: list[Array]) -> tuple[Array, Array]:
    """For each cell, a few points with the same number of units, means and covariances.

    That changes the sum of a smooth function over the units only in the third order.
    """
    cells = (np.cumsum(np.bincount(cells) > 0) - 1)[cells]
    units = np.bincount(cells, counts)
    means = np.array([np.bincount(cells, counts * column) / units for column in columns])
    gaps = [column - mean[cells] for column, mean in zip(columns, means, strict=True)]
    moments = np.array([[np.bincount(cells, counts * a * b) / units for a in gaps] for b in gaps])
    variances, axes = np.linalg.eigh(moments.T)
    used = variances > 1e-20 + 1e-9 * variances[:, -1:]
    used[:, -1] = True
    cell, axis = np.nonzero(used)
    pairs = used.sum(axis=1)[cell]
    reach = axes[cell, :, axis].T * np.sqrt(pairs * np.abs(variances[cell, axis]))
    points = np.hstack([means[:, cell] - reach, means[:, cell] + reach])
    return np.tile(units[cell] / (2 * pairs), 2), points
