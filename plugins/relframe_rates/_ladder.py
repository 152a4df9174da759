"""The outcomes of evidence whose result is one rate."""

import math
from collections.abc import Callable

import numpy as np

import relframe as rf
from relframe_rates._values import Array, Rungs

_LEAST, _STEP = -240.0, 1e-4  # the log of the rate on rung 0, and from one rung to the next


class RateLadder(rf.Outcomes):
    """Rates on one fixed lattice. A rung holds those above the rung before, up to its own.

    For a true hazard of ``ratio`` times a rate, ``tail(ratio)`` bounds the chance of a result at
    or below that rate, and ``reverse_tail(ratio)`` of one at or above it. ``limit(confidence)`` is
    the ratio at which ``tail`` has fallen to 1 − confidence.
    """

    def __init__(
        self,
        rate: float,
        tail: Callable[[Array], Array],
        reverse_tail: Callable[[Array], Array],
        limit: Callable[[float], float],
    ) -> None:
        self._tail, self._reverse_tail, self._limit = tail, reverse_tail, limit
        self.last = round(-2 * _LEAST / _STEP)
        self.seen = min(max(math.ceil((math.log(rate) - _LEAST) / _STEP), 0), self.last)

    def tail(self, rungs: Rungs, hazard: Array) -> Array:
        return np.where(rungs < self.last, self._tail(ratio(hazard, _rates(rungs))), 1.0)

    def reverse_tail(self, rungs: Rungs, hazard: Array) -> Array:
        return np.where(rungs > 0, self._reverse_tail(ratio(hazard, _rates(rungs - 1))), 1.0)

    def hazard_limits(self, rungs: Rungs, confidence: float) -> Array:
        return _rates(rungs) * self._limit(confidence)


def _rates(rungs: Rungs) -> Array:
    return np.asarray(np.exp(_LEAST + _STEP * rungs))


def ratio(hazard: Array, rate: Array | float) -> Array:
    return np.asarray(np.minimum(hazard, 1e200) / rate)
