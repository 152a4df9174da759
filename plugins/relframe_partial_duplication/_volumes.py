import math

import attrs
import numpy as np
from numpy.typing import ArrayLike

import relframe as rf
from relframe_partial_duplication import _groups


@attrs.frozen
class TradeOff:
    """The failure-free exposures V₁ and V₂ that show a requirement: θΔ/V₁ + (θΔ/V₂)² ≤ c.

    V₁ is that of each single component, and V₂ of each duplicated one. A component that stands
    n times in the series needs nV₁, or √n V₂, and one that ages k times as fast in service as on
    test needs k times as much. ``trade_off`` makes one.

    >>> part = rf.Component("part", test=rf.TimeTerminated(exposure=5000, failures=0))
    >>> round(trade_off(rf.Series(part), life=0.9, require=100).cheapest()[0])
    2185
    """

    _scale: float  # θΔ(0)
    _allowance: float  # c, less the hazard of the known components
    _costs: tuple[float, float]  # of one unit of V₁, and of V₂; 0 for an empty group

    def duplicated_exposure(self, single_exposure: ArrayLike) -> _groups.Array:
        """The least V₂ for each V₁. It is infinite where V₁ is too small for any V₂."""
        single = np.asarray(single_exposure, dtype=float)
        with np.errstate(divide="ignore"):
            spent = self._scale / np.maximum(single, 0) if self._costs[0] else 0 * single
            needed = self._scale / np.sqrt(np.maximum(self._allowance - spent, 0))
        return np.where(self._costs[1] or spent > self._allowance, needed, 0.0)

    def cheapest(self) -> tuple[float, float]:
        """The V₁ and V₂ of least cost. An empty group gets 0."""
        from scipy.optimize import brentq

        single, paired = self._costs
        whole = self._allowance
        if not (single and paired):
            return bool(single) * self._scale / whole, bool(paired) * self._scale / math.sqrt(whole)
        # With a share s of the allowance for the single units, the marginal costs must be equal.
        share = brentq(
            lambda s: paired * math.sqrt(whole) * s**2 - 2 * single * (1 - s) ** 1.5,
            0,
            1,
            xtol=1e-15,
        )
        return self._scale / (share * whole), self._scale / math.sqrt((1 - share) * whole)


def trade_off(
    system: rf.Structure, *, life: float, require: float, confidence: float = 0.9
) -> TradeOff:
    """The exposures that show that the life at the probability ``life`` is at least ``require``.

    It is for the ``system`` at this ``confidence``, and is returned as a ``TradeOff``.

    >>> part = rf.Component("part", test=rf.TimeTerminated(exposure=5000, failures=0))
    >>> round(trade_off(rf.Parallel(part, n=2), life=0.9, require=100).cheapest()[1])
    709
    """
    problem = rf.Problem(system, life=life)
    if reason := _groups.refusal(problem):
        raise rf.NotApplicableError(f"the partial-duplication inequality does not apply: {reason}")
    if not (0 < confidence < 1 and 0 < require < math.inf):
        raise rf.RelframeError(
            f"confidence must lie between 0 and 1, and require above 0, not {confidence!r} and "
            f"{require!r}"
        )
    return trade_off_for(problem, require, confidence)


def _time(problem: rf.Problem, require: float) -> float:
    return require if problem.life else 1.0 if problem.time is None else problem.time


def loads(problem: rf.Problem, require: float) -> _groups.Array:
    """The exposure that each component needs for one unit of V₁, and of V₂."""
    time = _time(problem, require) or 1.0
    return _groups.weights(problem) * _groups.time_scales(problem, np.array([time])) / time


def trade_off_for(problem: rf.Problem, require: float, confidence: float) -> TradeOff:
    time, chance = _time(problem, require), problem.life or require
    allowance = -math.log(chance) - float(_groups.known_hazard(problem, np.array(time)))
    if allowance <= 0:
        raise rf.RelframeError("the known components alone miss the requirement. Require less")
    single, paired = loads(problem, require) @ [part.cost for part in problem.components]
    scale = -time * math.log1p(-_groups.group_confidence(problem, confidence))
    return TradeOff(scale, allowance, (float(single), float(paired)))
