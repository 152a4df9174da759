"""The estimates that a sample of the same shape could have given, as a ladder of outcomes."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import special

import relframe as rf
from relframe_life_data._likelihood import Law
from relframe_life_data._values import Array, Indices

_HALVINGS, _REACH = 6, 6.5
LEVELS = np.linspace(-_REACH, _REACH, 2**_HALVINGS + 1)
"""Tables have a column for the quantile at each chance Φ(level)."""
_STEP = LEVELS[1] - LEVELS[0]

_ROWS = np.linspace(-5.4, 5.4, 73)
MARKS = np.sinh(_ROWS)
"""Tables have a row for each estimate ``centre + mark``."""

_RUNG = 0.03  # the height of a rung, in standard errors
_LEAST_LIMIT = 1e-100


class Pivot(ABC):
    """What each estimate says of an unknown v: the score that gives the hazard under a ``law``.

    ``centre`` is the most precise estimate, and ``error`` about its standard error. At the
    ``optimistic`` end of a bound, quantiles and chances are those of −v.
    """

    def __init__(self, law: Law, centre: float, error: float) -> None:
        self.law, self.centre, self.error = law, centre, error
        self._tables: dict[bool, QuantileTable] = {}
        self._last: tuple[tuple[float, bool], Array] = (math.nan, False), LEVELS

    @abstractmethod
    def quantiles(self, estimate: float, optimistic: bool) -> Array:
        """The limits on v at ``LEVELS``."""

    def chance(self, estimate: float, values: Array, optimistic: bool) -> Array:
        """The share of the weight at which v is above these values."""
        question, quantiles = self._last
        if question != (estimate, optimistic):
            quantiles = self.quantiles(estimate, optimistic)
            self._last = (estimate, optimistic), quantiles
        return np.asarray(special.ndtr(-np.interp(values, quantiles, LEVELS, left=-np.inf)))

    def tail(self, estimate: float, hazard: Array) -> Array:
        """The chance of this estimate or a lower one."""
        return self.chance(estimate, self.law.score(hazard), False)

    def reverse_tail(self, estimate: float, hazard: Array) -> Array:
        return self.chance(estimate, -self.law.score(hazard), True)

    def table(self, optimistic: bool) -> "QuantileTable":
        """The optimistic one has its rows from the highest estimate down."""
        if optimistic not in self._tables:
            estimates = self.centre + (-MARKS if optimistic else MARKS)
            rows = [self.quantiles(estimate, optimistic) for estimate in estimates.tolist()]
            self._tables[optimistic] = QuantileTable(np.array(rows))
        return self._tables[optimistic]


class QuantileTable:
    """Quantiles by ``MARKS`` and ``LEVELS``, raised so that reading between them errs high.

    A place between two rows is the first of them, and a ``share`` of the way on.
    """

    def __init__(self, table: Array) -> None:
        # A line over one step misses a smooth curve by a quarter of what a line over two does.
        table = table + (_bend(table, MARKS) + _bend(table.T, LEVELS).T) / 2
        table = np.maximum.accumulate(np.maximum.accumulate(table, axis=0), axis=1)
        # So that no two quantiles are equal:
        table += 1e-11 * np.arange(len(LEVELS)) * (1 + 1e-3 * np.abs(table).max())
        self.values = table
        self._rises = np.diff(table, axis=0, append=table[-1:])

    def tail(self, row: Indices, share: Array, values: Array) -> Array:
        """An upper bound on the chance of a larger value. The arguments broadcast."""
        first = row * len(LEVELS)
        place = first + np.zeros(np.shape(values), np.intp)
        for halving in reversed(range(_HALVINGS)):
            place += (self._at(place + (1 << halving), share) < values) << halving
        low, high = self._at(place, share), self._at(place + 1, share)
        steps = place - first + np.minimum((values - low) / (high - low), 1.0)
        return np.where(steps > 0, special.ndtr(_REACH - _STEP * steps), 1.0)

    def limits(self, row: Indices, share: Array, confidence: float) -> Array:
        """Where ``tail`` falls to 1 − confidence."""
        steps = max((float(special.ndtri(confidence)) + _REACH) / _STEP, 0.0)
        if steps >= len(LEVELS) - 1:
            return np.full(np.shape(row), np.inf)
        place = row * len(LEVELS) + int(steps)
        low, high = self._at(place, share), self._at(place + 1, share)
        return low + steps % 1 * (high - low)

    def _at(self, place: Indices, share: Array) -> Array:
        return np.asarray(self.values.take(place) + share * self._rises.take(place))


def _bend(table: Array, marks: Array) -> Array:
    """How far each row, or one beside it, lies from the line between its two neighbours."""
    shares = ((marks[1:-1] - marks[:-2]) / (marks[2:] - marks[:-2]))[:, None]
    bends = np.abs(table[:-2] + shares * (table[2:] - table[:-2]) - table[1:-1])
    bends = np.pad(bends, ((2, 2), (0, 0)), mode="edge")
    return np.asarray(np.maximum(np.maximum(bends[:-2], bends[1:-1]), bends[2:]))


class Ladder(rf.Outcomes):
    """Rung k holds the estimates up to ``centre + sinh(s)``, where s rises evenly with k.

    Only ``seen`` depends on the estimate. The last rung holds all that is beyond the tables.
    """

    def __init__(self, pivot: Pivot, estimate: float) -> None:
        self._pivot = pivot
        self._per_row = math.ceil((_ROWS[1] - _ROWS[0]) / (_RUNG * pivot.error))
        self._top = self._per_row * (len(_ROWS) - 1)
        self._step = float(_ROWS[-1] - _ROWS[0]) / self._top
        self.last = self._top + 1
        rung = (math.asinh(estimate - pivot.centre) - _ROWS[0]) / self._step
        self.seen = math.ceil(min(max(rung, 0), self.last))

    def tail(self, rungs: Indices, hazard: Array) -> Array:
        place, unknown = self._place(rungs), self._pivot.law.score(hazard)
        return np.where(rungs < self.last, self._pivot.table(False).tail(*place, unknown), 1.0)

    def reverse_tail(self, rungs: Indices, hazard: Array) -> Array:
        place, unknown = self._place(self.last - rungs), self._pivot.law.score(hazard)
        return np.where(rungs > 0, self._pivot.table(True).tail(*place, -unknown), 1.0)

    def hazard_limits(self, rungs: Indices, confidence: float) -> Array:
        limits = self._pivot.table(False).limits(*self._place(rungs), confidence)
        hazards = np.maximum(self._pivot.law.hazard(limits), _LEAST_LIMIT)
        return np.where(rungs < self.last, hazards, np.inf)

    def _place(self, rungs: Indices) -> tuple[Indices, Array]:
        """The table's row at or below each rung's top, and the share of the way to the next."""
        rungs = np.minimum(rungs, self._top)
        rows = np.minimum(rungs // self._per_row, len(_ROWS) - 2)
        rise = np.sinh(_ROWS[0] + self._step * rungs) - MARKS[rows]
        return rows, rise / (MARKS[rows + 1] - MARKS[rows])
