"""The outcomes of evidence whose result is one rate."""

import math
from collections.abc import Callable

import numpy as np

import relframe as rf
from relframe_rates._values import Array, Rungs

_LEAST, _STEP = -240.0, 1e-4  # the log of the rate on rung 0, and from one rung to the next
_RAMP = 0.05  # the share of the hazard over which a step in a tail is spread


class RateLadder(rf.Outcomes):
    """Rates on one fixed lattice. A rung holds those above the rung before, up to its own.

    For a true hazard of ``ratio`` times a rate, ``tail(ratio)`` bounds the chance of a result at
    or below that rate, and ``reverse_tail(ratio)`` of one at or above it. ``limit(confidence)`` is
    the ratio at which ``tail`` has fallen to 1 − confidence.

    The ladder's own tail is 1 up to the ratio ``step_at``, and then comes down to ``tail`` by a
    ramp, since a search for the worst case cannot climb a step. That only raises it.
    """

    def __init__(
        self,
        rate: float,
        tail: Callable[[Array], Array],
        reverse_tail: Callable[[Array], Array],
        limit: Callable[[float], float],
        *,
        step_at: float,
    ) -> None:
        self._tail, self._reverse_tail, self._limit = tail, reverse_tail, limit
        self._step_at = step_at
        self.last = round(-2 * _LEAST / _STEP)
        self.seen = min(max(math.ceil((math.log(rate) - _LEAST) / _STEP), 0), self.last)

    def tail(self, rungs: Rungs, hazard: Array) -> Array:
        ratios = ratio(hazard, _rates(rungs))
        ramp = np.minimum(1 - (ratios / self._step_at - 1) / _RAMP, 1.0)
        return np.where(rungs < self.last, np.maximum(self._tail(ratios), ramp), 1.0)

    def reverse_tail(self, rungs: Rungs, hazard: Array) -> Array:
        return np.where(rungs > 0, self._reverse_tail(ratio(hazard, _rates(rungs - 1))), 1.0)

    def hazard_limits(self, rungs: Rungs, confidence: float) -> Array:
        # Limits below 50% only serve an upper end, which has no step.
        on_ramp = self._step_at * (1 + _RAMP * confidence) if confidence >= 0.5 else 0.0
        return _rates(rungs) * max(self._limit(confidence), on_ramp)


def _rates(rungs: Rungs) -> Array:
    return np.asarray(np.exp(_LEAST + _STEP * rungs))


def ratio(hazard: Array, rate: Array | float) -> Array:
    return np.asarray(np.minimum(hazard, 1e200) / rate)
