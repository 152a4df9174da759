"""Fitted laws with their errors: the likelihood as a weight, flat in μ, ln σ and the slope.

Unless the records are ``exact``, the pessimistic end adds a failure at the oldest age. It takes
the larger tail of two: with that failure's rate per unit of score, and per unit of log life, which
is one more power of the shape. The optimistic end takes both powers too, but no failure.
"""

import math
from abc import ABC
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np
from scipy import special

from relframe_life_data._ages import Ages, Stress
from relframe_life_data._ladder import LEVELS, MARKS, Pivot
from relframe_life_data._likelihood import (
    WEIBULL,
    Law,
    Lifetime,
    Likelihood,
    Peak,
    climb,
    condensed,
)
from relframe_life_data._pivot import (
    LogGamma,
    Nodes,
    Tabulated,
    Weighted,
    normal_pairs,
    quantiles_of_pairs,
    shifts_of,
)
from relframe_life_data._values import MOST_CELLS, Array, Indices

_MOST_DISTINCT, _BIN = 2000, 0.01  # past so many ages, a Weibull fit merges those within 1%
_NEGLIGIBLE = 30.0  # the log of the weight may fall by this much within the grid
_CUT_OFF = 6.0  # if it has fallen by less than this at the least shape, the weight was cut off
_LEAST_RATIO = 1 / 8  # where the shape is cut off, if the weight does not fall towards 0
_NOISE_ROWS, _NOISE_STEPS = 96, 600
_DRAWN_NODES, _DRAWN_LEVELS = 128, 32
_LONGEST = 700.0  # the log of the longest mean life that is told from an infinite one


class Fit(Weighted, ABC):
    """One law. ``lifetime`` is that of maximum likelihood, at the stress of use.

    The log of its scale rises by ``slope`` for each unit of the covariate.
    """

    def __init__(self, lifetime: Lifetime, slope: float, centre: float, error: float) -> None:
        super().__init__(lifetime.law, centre, error)
        self.lifetime, self.slope = lifetime, slope
        self._bands: dict[tuple[float, bool], tuple[Array, float, float]] = {}

    def estimate_at(self, time: float) -> float:
        return float(self.lifetime.score(np.asarray(time)))

    def log_time(self, estimate: float) -> float:
        return self.lifetime.log_scale + estimate / self.lifetime.shape

    def log_hazard(self, time: Array) -> Array:
        return self.law.log_hazard(self.lifetime.score(time))

    def mean_life_limit(self, confidence: float, optimistic: bool) -> float:
        """The mean life is short of a time if the score then is above that of the mean.

        No weight is exact for the mean, so even exact records take several powers of the shape.
        """
        from scipy.optimize import brentq

        nodes, (law, shape, log_scale) = self.nodes(1024, optimistic), self.lifetime
        if nodes.weights.shape[1] == 1:
            each = nodes.weights * nodes.ratios[:, None] ** np.arange(-1, 3)
            nodes = nodes._replace(weights=each / each.sum(axis=0))
        sign = -1 if optimistic else 1
        means = sign * law.mean_score(shape * nodes.ratios)

        def excess(log_time: float) -> float:
            shifts = shifts_of(nodes, shape * (log_time - log_scale), optimistic)
            return sign * (float(nodes.above(means - shifts)) - (1 - confidence))

        if excess(_LONGEST) < 0:
            return math.inf if optimistic else math.exp(_LONGEST)
        return 0.0 if excess(-_LONGEST) > 0 else math.exp(brentq(excess, -_LONGEST, _LONGEST))

    def hazard_band(self, times: Array, confidence: float, optimistic: bool) -> Array:
        if (confidence, optimistic) not in self._bands:
            self._bands[confidence, optimistic] = self._band(confidence, optimistic)
        limits, least, most = self._bands[confidence, optimistic]
        sign = -1 if optimistic else 1
        marks = sign * (self.lifetime.score(times) - self.centre).clip(-1e100, 1e100)
        beyond = marks - marks.clip(MARKS[0], MARKS[-1])
        scores = np.interp(marks, MARKS, limits) + beyond * np.where(beyond < 0, least, most)
        return np.where(times > 0, self.law.hazard(sign * scores), 0.0)

    def _band(self, confidence: float, optimistic: bool) -> tuple[Array, float, float]:
        """Limits at ``MARKS`` that hold all at once, and the slopes at which they go on.

        They are the limits for one time, at a higher level. The true score is a straight line
        over the marks, so it is below the band if it is so at each mark, and no steeper or flatter.
        """
        nodes, table = self.nodes(self.table_nodes, optimistic), self.table(optimistic).values
        estimates = self.centre + (-MARKS if optimistic else MARKS)
        shifts = shifts_of(nodes, estimates[:, None], optimistic)
        usual = float(nodes.ratios[np.argmax(nodes.weights[:, 0])])
        band, low, high = (np.full(len(MARKS), 1e100), usual, usual), 0.0, len(LEVELS) - 1.0
        while high - low > 0.005:
            column = (low + high) / 2
            limits = table[:, int(column)] + column % 1 * np.diff(table)[:, int(column)]
            slopes = np.diff(limits) / np.diff(MARKS)
            least, most = min(slopes[0], usual), max(slopes[-1], usual)
            room = (limits[:, None] - shifts).min(axis=0)
            room[(nodes.ratios < least) | (nodes.ratios > most)] = -1e6
            room = np.pad(room, 1, mode="edge")  # a node stands for all between its neighbours
            if nodes.above(np.min([room[:-2], room[1:-1], room[2:]], axis=0)) > 1 - confidence:
                low = column
            else:
                band, high = (limits, least, most), column
        return band

    def draws(self, column: int, optimistic: bool) -> tuple[Array, Array]:
        """Shapes, and scores at the fitted scale, that are spread evenly through a weight."""
        nodes = self.nodes(self.table_nodes, optimistic)
        count = _DRAWN_NODES * _DRAWN_LEVELS
        shares = (np.arange(count) + 0.5) / count
        chosen = np.searchsorted(np.cumsum(nodes.weights[:, column]), shares)
        levels = special.ndtri((np.arange(_DRAWN_LEVELS**2) + 0.5) / _DRAWN_LEVELS**2)
        noise = np.broadcast_to(nodes.noise.quantiles(levels), (len(levels), len(nodes.ratios)))
        places = (np.arange(count) * (5**0.5 - 1) / 2 % 1 * len(levels)).astype(np.intp)
        scores = (-1 if optimistic else 1) * noise[places, chosen] - nodes.offsets[chosen]
        return self.lifetime.shape * nodes.ratios[chosen], scores


def _with_powers(logs: Array, ratios: Array, most: int) -> Array:
    """Columns for a density times each power of z, from 0 to ``most``."""
    return logs[:, None] + np.outer(np.log(ratios), np.arange(most + 1))


class WeibullFit(Fit):
    """Plain Weibull records, for which the integral over μ is a gamma function.

    With r failures, and aᵢ the log of each unit's fitted hazard, z has a density in proportion to
    z^(r − 2) exp(z Σ_failed aᵢ) / (Σ exp(z aᵢ))^r. The offset is ln Σ exp(z aᵢ), and the noise is
    the log of a Gamma(r).
    """

    def __init__(self, ages: Ages, *, exact: bool) -> None:
        failures, top = ages.failures, math.log(ages.oldest)
        self._count, self._exact = failures.units, exact
        self._depths, self._units = top - np.log(ages.everything.ages), ages.everything.counts
        if len(self._depths) > _MOST_DISTINCT:
            bins = (-np.log(np.maximum(self._depths / self._depths[0], 1e-7)) / _BIN).astype(int)
            bins[-1] = bins.max() + 1  # the oldest stays as it is
            self._units, (self._depths,) = condensed(bins, self._units, [self._depths])
        self._failed_depth = float(failures.counts @ (top - np.log(failures.ages))) / self._count
        shape = self._likeliest_shape()
        self._top = math.log(self._count / self._sums(np.array([shape]))[0])
        centre = self._top + 1 - shape * self._failed_depth
        lifetime = Lifetime(WEIBULL, shape, top - self._top / shape)
        super().__init__(lifetime, 0.0, centre, self._count**-0.5)

    def terms(self, ratios: Array, optimistic: bool) -> Nodes:
        shapes, added = ratios * self.lifetime.shape, not (self._exact or optimistic)
        logs = np.log(self._sums(shapes))
        density = (self._count - 1) * np.log(ratios) - self._count * shapes * self._failed_depth
        weights = _with_powers(density - (self._count + added) * logs, ratios, not self._exact)
        noise = LogGamma(self._count + added, optimistic)
        return Nodes(weights, ratios, logs + ratios * self._top, noise)

    def _sums(self, shapes: Array) -> Array:
        """Σ (age / oldest) ** shape."""
        batch = MOST_CELLS // len(self._depths)
        return np.concatenate(
            [
                np.exp(-shapes[start : start + batch, None] * self._depths) @ self._units
                for start in range(0, len(shapes), batch)
            ]
        )

    def _likeliest_shape(self) -> float:
        from scipy.optimize import brentq

        def score(shape: float) -> float:
            weights = self._units * np.exp(-shape * self._depths)
            return float(1 / shape + weights @ self._depths / weights.sum() - self._failed_depth)

        # The weighted mean depth is above 0, and below 40 / shape for any number of units.
        least = 0.5 / self._failed_depth
        return float(brentq(score, least, 100 * least, xtol=1e-14 * least))


class _Grid(NamedTuple):
    """The weight at some values of ln z: its log, and the score at the use stress and y = 0.

    That score is ``middles`` plus a noise, whose ``chances`` are listed for ``_NOISE_ROWS`` values.
    """

    places: Array
    logs: Array
    middles: Array
    scales: Array
    chances: Array
    reach: float
    powers: int


class GridFit(Fit):
    """Any records. The weight is found on a grid that follows its ridge, and read by splines."""

    table_nodes = 256

    def __init__(self, likelihood: Likelihood, peak: Peak, *, exact: bool) -> None:
        self._likelihood, self._peak, self._exact = likelihood, peak, exact
        self._grids: dict[bool, _Grid] = {}
        self._at_use = np.array([1.0, 0.0, likelihood.use])
        _, b, c = peak.point.tolist()
        self._score = float(self._at_use @ peak.point)
        shape = b / likelihood.spread
        lifetime = Lifetime(likelihood.law, shape, likelihood.origin - self._score / shape)
        with_b = float(self._at_use @ peak.covariance[1])
        surest = -with_b / (peak.covariance[1, 1] or 1.0)
        variance = self._at_use @ peak.covariance @ self._at_use + surest * with_b
        slope = -c / shape / likelihood.stress_spread
        super().__init__(lifetime, slope, self._score + b * surest, min(abs(variance), 1) ** 0.5)

    def log_range(self, optimistic: bool) -> Array:
        if optimistic not in self._grids:
            self._grids[optimistic] = self._grid(optimistic)
        return self._grids[optimistic].places[[0, -1]]

    def terms(self, ratios: Array, optimistic: bool) -> Nodes:
        grid = self._grids[optimistic]
        known = np.column_stack([grid.logs, grid.middles, np.log(grid.scales)])
        logs, middles, scales = _spline(grid.places, known, np.log(ratios)).T
        rows = np.arange(len(ratios)) * len(grid.chances) // len(ratios)
        noise = Tabulated(grid.chances, grid.reach, rows, np.exp(scales))
        weights = _with_powers(logs, ratios, grid.powers)
        return Nodes(weights, ratios, ratios * self._score - middles, noise)

    def _marks(self, step: float) -> Array:
        """Even steps in x, where 2 sinh(x) counts standard errors. Few failures need more."""
        failures = self._likelihood.failures
        reach, step = math.asinh(4 + 12 / failures**0.5), step * (1 if failures < 60 else 1.7)
        return np.linspace(-reach, reach, 2 * math.ceil(reach / step) + 1)

    def _ridge(self, added: bool) -> tuple[Array, Array, Array]:
        """Values of ln z, the likeliest point at each, and the curvature in a and c there."""
        (point, _, covariance), likelihood = self._peak, self._likelihood
        free = [0, 2] if likelihood.stressed else [0]
        error, steps = covariance[1, 1] ** 0.5 / point[1], 2 * np.sinh(self._marks(0.22))
        places = np.where(steps < 0, min(error, 0.6) * steps, np.log1p(error * np.abs(steps)))
        places = places if error else np.zeros(1)
        points = point + np.outer(point[1] * np.expm1(places), covariance[1]) / (
            covariance[1, 1] or 1.0
        )

        def logs(values: Array, rows: Indices) -> Array:
            moved = np.repeat(points[rows, None], values.shape[1], axis=1)
            moved[..., free] = values
            return likelihood(moved, added=added)

        points[:, free], curvature, sure = climb(logs, points[:, free])
        widths = -np.linalg.slogdet(curvature)[1] / 2
        heights = likelihood(points, added=added) + widths - len(free) * places
        kept = _main_peak(places, np.where(sure, heights, -np.inf))
        return places[kept], points[kept], curvature[kept]

    def _grid(self, optimistic: bool) -> _Grid:
        added, stressed = not (self._exact or optimistic), self._likelihood.stressed
        places, points, curvature = self._ridge(added)
        free = [0, 2] if stressed else [0]
        # One axis moves the score at the stress of use. The other turns the slope about that.
        along, marks = np.zeros_like(points), self._marks(0.2)
        along[:, free] = np.linalg.inv(curvature) @ self._at_use[free]
        errors = np.sqrt(along @ self._at_use)
        grid = points[:, None] + (along / errors[:, None])[:, None] * 2 * np.sinh(marks)[:, None]
        if stressed:
            turn, turns = np.array([-self._likelihood.use, 0.0, 1.0]), self._marks(0.4)
            widths = (turn[free] @ curvature @ turn[free]) ** -0.5
            moves = np.outer(widths, 2 * np.sinh(turns))[:, None, :, None] * turn
            logs = self._likelihood(grid[:, :, None] + moves, added=added)
            fine = np.linspace(turns[0], turns[-1], 4 * len(turns))
            logs = special.logsumexp(_refined(turns, logs, fine), b=np.cosh(fine), axis=-1)
            logs += np.log(widths)[:, None]
        else:
            logs = self._likelihood(grid, added=added)
        fine = np.linspace(marks[0], marks[-1], 2 * _NOISE_STEPS + 1)[1::2]
        logs = _refined(marks, logs, fine) + np.log(np.cosh(fine))
        totals = special.logsumexp(logs, axis=1)
        masses = np.exp(logs - totals[:, None])[:, :: 1 if optimistic else -1]
        chances = np.pad(np.cumsum(masses, axis=1), ((0, 0), (1, 0)))[:, ::-1]
        totals += np.log(errors) - len(free) * places
        # Where the weight was cut off, further powers of z give one that falls to 0 there.
        cut = len(places) > 1 and totals[0] > totals.max() - _CUT_OFF and not self._exact
        return _Grid(
            places,
            totals,
            points @ self._at_use,
            2 * errors,
            _between_rows(places, chances),
            float(marks[-1]),
            2 + self._likelihood.late if cut else not self._exact,
        )


def _main_peak(places: Array, heights: Array) -> Indices:
    """The values of ln z that carry the weight.

    Records of late entry, or of one inspection each, keep some likelihood as the shape falls to
    0, where the flat measure is infinite. Their weight ends where it is least, on the way there.
    """
    low = high = len(places) // 2
    floor = heights[low] - _NEGLIGIBLE
    while high + 1 < len(places) and heights[high + 1] > floor:
        high += 1
    while low and heights[low - 1] > heights[low]:
        low -= 1
    summit = low
    while low and floor < heights[low - 1] <= heights[low]:
        low -= 1
    if low == summit:
        low = max(low, int(np.searchsorted(places, math.log(_LEAST_RATIO))))
    return np.arange(low, high + 1)


def _spline(places: Array, values: Array, wanted: Array, axis: int = 0) -> Array:
    from scipy.interpolate import make_interp_spline

    if len(places) == 1:
        return values.repeat(len(wanted), axis)
    degree = min(5, len(places) - 1)
    return np.asarray(make_interp_spline(places, values, degree, axis=axis)(wanted))


def _refined(marks: Array, logs: Array, fine: Array) -> Array:
    """Logs of a density between ``marks``. Steep falls are tamed first, lest the spline swing."""
    tops = logs.max(axis=-1, keepdims=True)
    tamed = np.arcsinh(np.maximum(logs - tops, -1e6) / 8)
    return np.asarray(tops + 8 * np.sinh(np.minimum(_spline(marks, tamed, fine, -1), 0.2)))


def _between_rows(places: Array, chances: Array) -> Array:
    """Rows at even steps in z^(1/4), as the nodes are, by straight lines between those given."""
    roots = np.exp(places / 4)
    wanted = roots[0] + np.ptp(roots) * (np.arange(_NOISE_ROWS) + 0.5) / _NOISE_ROWS
    shares = np.array([np.interp(wanted, roots, row) for row in np.eye(len(roots))])
    return np.asarray(shares.T @ chances)


class Part(NamedTuple):
    """One law: its own ``ages`` with their ``covariate``, and if apart, the ``modes`` in it."""

    modes: tuple[int, ...]
    ages: Ages
    covariate: Array | None
    fit: Fit

    @property
    def at_use(self) -> Ages:
        """The ages that the records stand for at the stress of use."""
        if self.covariate is None:
            return self.ages
        return self.ages.stretched(np.exp((-self.fit.slope * self.covariate).clip(-200, 200)))


@attrs.frozen(kw_only=True)
class Fitter:
    """What is assumed of the lives. A ``shape`` is known, and modes may be fitted ``apart``."""

    law: Law
    shape: float | None
    stress: Stress | None
    apart: bool
    exact: bool

    def parts(self, ages: Ages) -> list[Part]:
        """The laws, or none if the records leave a parameter open.

        Modes with too few failures are fitted together. If even that fails, they join the next
        rarest mode, and so on. None is ever left out.
        """
        if not self.apart:
            return [part] if (part := self._part(ages, ())) else []
        counts = np.bincount(ages.modes, ages.failed)
        rarest = [mode for mode in np.argsort(counts, kind="stable").tolist() if counts[mode]]
        each = {mode: self._part(ages, (mode,)) for mode in rarest}
        found = [part for part in each.values() if part]
        rest = tuple(mode for mode, part in each.items() if not part)
        while rest and not (part := self._part(ages, rest)):
            if not found:
                return []
            rest = (*found.pop(0).modes, *rest)
        return sorted([*found, *([part] if rest and part else [])], key=lambda part: part.modes)

    def _part(self, ages: Ages, modes: tuple[int, ...]) -> Part | None:
        ages = ages.for_modes(modes) if modes else ages
        covariate = self.stress.covariate(ages) if self.stress else None
        lost, free = ages.failed > 0, self.shape is None
        if (
            ages.failed.sum() < 1 + free + (covariate is not None)
            or (covariate is not None and not np.ptp(covariate[lost]))
            or (free and ages.last_good[lost].min() >= ages.oldest * (1 - 1e-9))
        ):
            return None
        if self.law is WEIBULL and ages.are_plain and covariate is None and free:
            return Part(modes, ages, None, WeibullFit(ages, exact=self.exact))
        likelihood = Likelihood(ages, self.law, covariate)
        if (peak := likelihood.peak(self.shape)) is None:
            return None
        return Part(modes, ages, covariate, GridFit(likelihood, peak, exact=self.exact))


class Modes(Pivot):
    """Several fits whose hazards add. The unknown is the log of their sum."""

    def __init__(self, parts: Sequence[Fit]) -> None:
        self.parts = parts
        surest = min(parts, key=lambda part: part.error)
        super().__init__(WEIBULL, self._log_sum(surest.log_time(surest.centre)), surest.error)

    def estimate_at(self, time: float) -> float:
        return self._log_sum(math.log(time))

    def log_hazard(self, time: Array) -> Array:
        return np.asarray(np.logaddexp.reduce([part.log_hazard(time) for part in self.parts]))

    def _scores(self, log_time: float) -> Array:
        return np.array([p.lifetime.shape * (log_time - p.lifetime.log_scale) for p in self.parts])

    def _log_sum(self, log_time: float) -> float:
        logs = self.parts[0].lifetime.law.log_hazard(self._scores(log_time))
        return float(np.logaddexp.reduce(logs))

    def log_time(self, estimate: float) -> float:
        from scipy.optimize import brentq

        def excess(place: float) -> float:
            return math.asinh(self._log_sum(math.sinh(place))) - math.asinh(estimate)

        return math.sinh(brentq(excess, -100, 100) if excess(100) > 0 else 100)

    def quantiles(self, estimate: float, optimistic: bool) -> Array:
        """The estimate fixes the time. Each mode's hazard then is added to those before it."""
        log_time = self.log_time(estimate)
        law, sign = self.parts[0].lifetime.law, -1 if optimistic else 1
        total, *others = (
            sign * law.log_hazard(sign * part.quantiles(score, optimistic))
            for part, score in zip(self.parts, self._scores(log_time).clip(-1e4, 1e4), strict=True)
        )
        first, second, _ = normal_pairs()
        for other in others:
            pair = sign * np.interp(first, LEVELS, total), sign * np.interp(second, LEVELS, other)
            total = quantiles_of_pairs(sign * np.logaddexp(*pair))
        return total

    def hazard_band(self, times: Array, confidence: float, optimistic: bool) -> Array:
        each = confidence ** (1 / len(self.parts))
        return np.asarray(sum(part.hazard_band(times, each, optimistic) for part in self.parts))

    def mean_life_limit(self, confidence: float, optimistic: bool) -> float:
        """That share of the mean lives, with each mode's law drawn from its own weight."""
        rng, limits = np.random.default_rng(0), []
        for column in (0, -1):
            laws = []
            for part in self.parts:
                shapes, scores = rng.permutation(np.array(part.draws(column, optimistic)), axis=1)
                laws.append((shapes, part.lifetime.log_scale - scores / shapes))
            means = _log_mean_lives(self.parts[0].lifetime.law, *np.swapaxes(laws, 0, 1))
            rank = (1 - confidence) * len(means) - 1
            if rank < 0:
                return math.inf if optimistic else 0.0
            limits.append(np.sort(means)[-1 - int(rank) if optimistic else int(rank)])
        return math.exp(min(max(limits) if optimistic else min(limits), _LONGEST))


def _log_mean_lives(law: Law, shapes: Array, log_scales: Array) -> Array:
    """For each column, that of laws in series. The steps are finest at their least scale."""
    marks = np.linspace(-6.5, 6.5, 131)
    log_times = log_scales.min(axis=0)[:, None] + 0.05 * np.sinh(marks)
    scores = shapes[..., None] * (log_times - log_scales[..., None])
    logs = log_times - law.hazard(np.minimum(scores, 300)).sum(axis=0)
    return np.asarray(special.logsumexp(logs, b=0.005 * np.cosh(marks), axis=1))
