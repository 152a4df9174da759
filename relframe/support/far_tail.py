"""The far tail of a known law, where SciPy's survival function may be noise.

For many laws SciPy takes it as 1 − cdf, or integrates over a range too wide to see the peak. It
then sticks near 1e-16, or jumps back to 1. The density is nearly always a formula, so its integral
is the witness: SciPy's values stand as far as the two agree, and then the integral takes over.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from relframe.support.numerics import LOG_RANGE, Array

# A place is ln((time − median) / (upper quartile − median)). Knots thin out where only powers last.
_KNOTS = np.concatenate([np.arange(0.0, 6.0, 0.25), 6 * 1.07 ** np.arange(80)])
_ROOTS, _SHARES = special.roots_sh_legendre(24)
_NODES, _WEIGHTS = _ROOTS**2, 2 * _ROOTS * _SHARES  # crowded to the left, where the mass is

_AGREEMENT = 1e-7  # between two values of the cumulative hazard
_SPENT = -np.log(1e-6)  # a hazard that a survival function reaches before rounding can matter
_UNDERFLOW = -660.0  # the log of a density too small to rely on


class ContradictionError(Exception):
    """Neither the survival function nor the density can be relied on."""


class FarTail:
    """A law's cumulative hazard beyond ``start``, the last time at which SciPy's is confirmed.

    Where the density fails too, the rest of the tail counts as failed, which errs low. Only a tail
    that has settled into a power of time is carried on, since a mean life may hang on it.
    """

    def __init__(
        self,
        stated_hazard: Callable[[Array], Array],
        log_density: Callable[[Array], Array],
        marks: tuple[float, float, float],
    ) -> None:
        """``marks`` are the law's median, its upper quartile and the end of its range."""
        self._log_density = log_density
        self._median, quartile, end = marks
        self._spread = quartile - self._median
        last = float(self._place(np.asarray(min(end, np.exp(LOG_RANGE)))))
        knots = np.append(_KNOTS[: np.searchsorted(_KNOTS, last)], last)
        times = np.append(self._time(knots[:-1]), min(end, np.exp(LOG_RANGE)))
        stated = stated_hazard(times)
        spent = _steady_descent(stated)
        self._knots, self._power, rest = self._usable(knots, spent or 0)
        masses = np.append(self._log_mass(self._knots[:-1], self._knots[1:]), rest)
        self._log_tails = np.logaddexp.accumulate(masses[::-1])[::-1]

        witness = self._integrated(knots)
        agree = np.isclose(stated, witness, rtol=0, atol=_AGREEMENT) & np.isfinite(witness)
        doubted = np.flatnonzero(~agree & (np.arange(len(knots)) >= (spent or 0)))
        confirmed = np.flatnonzero(agree[: doubted[0] if len(doubted) else None])
        # The integral may miss a narrow peak. Then a steady descent is evidence enough.
        handover = int(confirmed[-1]) if len(confirmed) else spent
        if handover is None:
            raise ContradictionError
        if spent is not None and times[spent] == end:
            handover = spent  # no room is left for noise, and the density may end in a pole
        self.start, self._least = float(times[handover]), float(stated[handover])

    def hazard(self, times: Array) -> Array:
        """For a row of times beyond ``start``."""
        return np.maximum(self._integrated(self._place(times)), self._least)

    def _place(self, times: Array) -> Array:
        return np.asarray(np.log(times - self._median) - np.log(self._spread))

    def _time(self, places: Array) -> Array:
        return np.asarray(self._median + np.exp(places + np.log(self._spread)))

    def _log_height(self, places: Array) -> Array:
        """The log of the density of the place."""
        heights = self._log_density(self._time(places)) + places + np.log(self._spread)
        return np.where(np.isfinite(heights), heights, -np.inf)

    def _log_mass(self, starts: Array, stops: Array) -> Array:
        widths = (stops - starts)[:, None]
        heights = self._log_height(starts[:, None] + widths * _NODES)
        return np.asarray(np.logaddexp.reduce(heights + np.log(widths * _WEIGHTS), axis=1))

    def _usable(self, knots: Array, spent: int) -> tuple[Array, float, float]:
        """The knots as far as the density holds, and the power and the log mass of the rest."""
        heights = self._log_height(knots)
        sound = heights - knots > _UNDERFLOW
        if spent:
            sound[1:] &= heights[1:] < heights[:-1]
            sound[:spent] = True
        count = len(knots) if sound.all() else int(np.argmin(sound))
        powers = -np.diff(heights[:count]) / np.diff(knots[:count])
        if count > 2 and powers[-1] > 0 and abs(powers[-2] / powers[-1] - 1) < 1e-4:
            return knots[:count], powers[-1], heights[count - 1] - np.log(powers[-1])
        falls = 0 < count < len(knots) and heights[count] < heights[count - 1]
        return knots[: max(count + falls, 1)], 0.0, -np.inf

    def _integrated(self, places: Array) -> Array:
        following = np.searchsorted(self._knots, places)
        inside = following < len(self._knots)
        logs = self._log_tails[-1] - self._power * (places - self._knots[-1])
        logs[inside] = self._log_tails[following[inside]]
        between = inside & ~np.isin(places, self._knots)
        if between.any():
            masses = self._log_mass(places[between], self._knots[following[between]])
            logs[between] = np.logaddexp(logs[between], masses)
        return np.where(np.isnan(logs), np.inf, -logs)


def _steady_descent(hazards: Array) -> int | None:
    """The first knot at which the law is all but spent, if survival only fell on the way there."""
    spent = int(np.argmax(hazards >= _SPENT))
    steady = hazards[spent] >= _SPENT and (np.diff(hazards[: spent + 1]) >= -1e-9).all()
    return spent if steady else None
