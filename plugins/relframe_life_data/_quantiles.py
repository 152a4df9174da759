"""A table of quantiles that errs high, for looking up many tails at once."""

import numpy as np
from scipy import special

from relframe_life_data._noise import Noise
from relframe_life_data._values import Array, Indices

_HALVINGS, _REACH = 6, 6.5
_LEVELS = np.linspace(-_REACH, _REACH, 2**_HALVINGS + 1)
_STEP = _LEVELS[1] - _LEVELS[0]
_ROUNDS = 3
_NOISE_POINTS, _NOISE_REACH = 2**15, 7.8


class Quantiles:
    """For each row, upper bounds on the quantiles of ``noise`` plus one of the row's ``shifts``.

    The shifts lie along a smooth curve, and are taken with the chances ``weights``. Rows rise
    smoothly with their ``marks``. A place between two is the first and a ``share`` of the way on.
    """

    def __init__(self, marks: Array, shifts: Array, weights: Array, noise: Noise) -> None:
        # Each node stands for a panel, and takes the highest shift in it.
        edges = (shifts[:, 1:] + shifts[:, :-1]) / 2
        shifts = shifts.copy()
        np.maximum(shifts[:, 1:], edges, out=shifts[:, 1:])
        np.maximum(shifts[:, :-1], edges, out=shifts[:, :-1])
        mixtures = [_Mixture(column, noise) for column in weights.T]
        table = np.max([[each.quantiles(row) for row in shifts] for each in mixtures], axis=0)
        # A line over one step misses a smooth curve by a quarter of what a line over two does.
        table += (_bend(table, marks) + _bend(table.T, _LEVELS).T) / 2
        table = np.maximum.accumulate(np.maximum.accumulate(table, axis=0), axis=1)
        table += 1e-11 * np.arange(len(_LEVELS))  # so that no two quantiles are equal
        self._values = table.ravel()
        self._rises = np.diff(table, axis=0, append=table[-1:]).ravel()

    def tail(self, row: Indices, share: Array, values: Array) -> Array:
        """An upper bound on the chance of a larger value. The arguments broadcast."""
        first = row * len(_LEVELS)
        place = first + np.zeros(np.shape(values), np.intp)
        for halving in reversed(range(_HALVINGS)):
            place += (self._at(place + (1 << halving), share) < values) << halving
        low, high = self._at(place, share), self._at(place + 1, share)
        steps = place - first + np.minimum((values - low) / (high - low), 1.0)
        return np.where(steps > 0, special.ndtr(_REACH - _STEP * steps), 1.0)

    def limits(self, row: Indices, share: Array, confidence: float) -> Array:
        """Where ``tail`` falls to 1 − confidence."""
        steps = max((float(special.ndtri(confidence)) + _REACH) / _STEP, 0.0)
        if steps >= len(_LEVELS) - 1:
            return np.full(np.shape(row), np.inf)
        place = row * len(_LEVELS) + int(steps)
        low, high = self._at(place, share), self._at(place + 1, share)
        return low + steps % 1 * (high - low)

    def _at(self, place: Indices, share: Array) -> Array:
        return np.asarray(self._values.take(place) + share * self._rises.take(place))


class _Mixture:
    """The noise plus a shift. The noise's tail is read from a fine grid, rounding to raise it."""

    def __init__(self, weights: Array, noise: Noise) -> None:
        self._weights = weights
        self._ends = noise.quantiles(np.array([-_NOISE_REACH, _NOISE_REACH]))
        self._step = float(np.ptp(self._ends)) / _NOISE_POINTS
        grid = self._ends[0] + self._step * np.arange(1.0, _NOISE_POINTS + 1)
        self._above = np.append(1.0, noise.above(grid))
        self._levels = 1.1 * _LEVELS
        self._rough = noise.quantiles(self._levels)

    def quantiles(self, shifts: Array) -> Array:
        """Each round finds the levels of some points, and from all so far, better points."""
        moves, points = np.ceil(shifts / self._step).astype(np.intp), self._guesses(shifts)
        tried, found = np.empty((2, 0))
        for _ in range(_ROUNDS):
            places = np.floor((points - self._ends[0]) / self._step).astype(np.intp)
            tails = self._above.take(places[:, None] - moves, mode="clip") @ self._weights
            tried = np.sort(np.append(tried, self._ends[0] + self._step * places))
            found = np.sort(np.append(found, -special.ndtri(tails.clip(1e-15, 1 - 1e-14))))
            points = np.interp(_LEVELS, found, tried)
        return points

    def _guesses(self, shifts: Array) -> Array:
        """Rough quantiles, with the two spreads added as squares, and then the two extremes."""
        order, middle = np.argsort(shifts, kind="stable"), len(self._levels) // 2
        weights = self._weights[order]
        own = np.interp(special.ndtr(self._levels), np.cumsum(weights) - weights / 2, shifts[order])
        spreads = np.hypot(own - own[middle], self._rough - self._rough[middle])
        guesses = own[middle] + self._rough[middle] + np.sign(self._levels) * spreads
        return np.sort(np.append(guesses, shifts[order[[0, -1]]] + self._ends))


def _bend(table: Array, marks: Array) -> Array:
    """How far each row, or one beside it, lies from the line between its two neighbours."""
    shares = ((marks[1:-1] - marks[:-2]) / (marks[2:] - marks[:-2]))[:, None]
    bends = np.abs(table[:-2] + shares * (table[2:] - table[:-2]) - table[1:-1])
    bends = np.pad(bends, ((2, 2), (0, 0)), mode="edge")
    return np.asarray(np.maximum(np.maximum(bends[:-2], bends[1:-1]), bends[2:]))
