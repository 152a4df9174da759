"""The likelihood of a test's result, and the hazards that suit several tests best."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from relframe.interfaces.outcomes import Outcomes
from relframe.support.numerics import Array, Indices, crossing

_FLOOR = -600.0  # a chance below exp(-600) may have lost its digits
_MOST_RESTARTS = 8


class Likelihood:
    """The log of the chance of the rung seen, as a function of the hazard.

    Where that chance underflows, its log goes on along its tangent: in the log of a small hazard,
    and in a large hazard itself. So results that contradict each other still pull on an estimate.
    """

    def __init__(self, outcomes: Outcomes) -> None:
        self._outcomes = outcomes

    def __call__(self, hazards: Array) -> Array:
        hazards = hazards.clip(1e-300, 1e100)
        logs = self._stated(hazards)
        if logs.min() > _FLOOR:
            return logs
        (low, high), (rise, fall) = self._edges
        beyond = rise * (np.log(hazards) - np.log(low))
        large = hazards > self.typical
        beyond[large] = fall * (hazards[large] / high - 1)
        return np.where(logs > _FLOOR, logs, _FLOOR + np.minimum(beyond, 0.0))

    @cached_property
    def typical(self) -> float:
        """A hazard, neither 0 nor infinite, at which the result is no surprise."""
        rung = max(min(self._outcomes.seen, self._outcomes.last - 1), 0)
        return float(self._outcomes.hazard_limits(np.array([rung]), 0.5)[0].clip(1e-200, 1e90))

    def _stated(self, hazards: Array) -> Array:
        """From whichever tail has the digits."""
        ladder, seen = self._outcomes, np.array([self._outcomes.seen])
        mass = ladder.tail(seen, hazards) - (ladder.tail(seen - 1, hazards) if seen[0] else 0.0)
        after = ladder.reverse_tail(seen + 1, hazards) if seen[0] < ladder.last else 0.0
        rare = ladder.reverse_tail(seen, hazards)
        return np.asarray(np.log(np.maximum(np.where(rare < 1e-3, rare - after, mass), 1e-300)))

    @cached_property
    def _edges(self) -> tuple[Array, Array]:
        """The two hazards at the floor, and the slope in the log of the hazard at each."""
        sides = np.array([-1.0, 1.0])

        def rise(steps: Array, which: Indices) -> Array:
            hazards = self.typical * np.exp(sides[which] * np.maximum(steps, 0.0))
            return _FLOOR - self._stated(hazards.clip(1e-300, 1e100))

        with np.errstate(over="ignore"):
            steps = crossing(rise, np.zeros(2), tolerance=1e-9)[0]
            edges = (self.typical * np.exp(sides * steps)).clip(1e-300, 1e100)
        inward = self._stated(edges * np.exp(-1e-5 * sides)) - self._stated(edges)
        return edges, -sides * inward / 1e-5


def likeliest(
    likelihoods: Sequence[Likelihood], seen_by: Callable[[Array], Array], start: Array
) -> tuple[Array, float]:
    """The unknown hazards that make all the results likeliest, and the log of that likelihood.

    ``seen_by(hazards)`` has a row for each of the ``likelihoods``, and begins with the unknowns.
    ``start`` has their own estimates.
    """
    from scipy.optimize import minimize

    def total(cases: Array) -> Array:
        rows = zip(likelihoods, seen_by(cases), strict=True)
        return np.asarray(np.sum([likelihood(own) for likelihood, own in rows], axis=0))

    def loss(weights: Array, units: Array) -> tuple[float, Array]:
        steps = np.diag(1e-6 * weights + 1e-9)
        lower, higher = np.maximum(weights[:, None] - steps, 0.0), weights[:, None] + steps
        losses = -total(np.column_stack([weights, lower, higher]) * units[:, None])
        below, above = losses[1:].reshape(2, -1)
        return float(losses[0]), (above - below) / np.diag(higher - lower)

    if not start.any() and (flawless := float(total(start[:, None])[0])) == 0:
        return start, flawless
    typical = np.array([likelihood.typical for likelihood in likelihoods[: len(start)]])
    found, best = np.where(np.isfinite(start) & (start > 0), start, typical), -np.inf
    for _ in range(_MOST_RESTARTS):  # each on the scale that the last one found
        units = np.where(found > 0, found, typical)
        # A hazard may fall only so far at once: at 0, the loss and its slope can be infinite.
        bounds = [(1e-4 * bool(hazard), 1e4) for hazard in found]
        result = minimize(
            loss, found / units, (units,), "L-BFGS-B", True, bounds=bounds, options={"ftol": 1e-13}
        )
        found, before, best = result.x * units, best, -float(result.fun)
        for row in np.flatnonzero((start == 0) | np.isinf(start)):
            extreme = np.where(np.arange(len(start)) == row, start, found)
            if total(extreme[:, None])[0] >= best - 1e-12:
                found[row] = min(start[row], 1e90)
        if best < before + 1e-9:
            break
    return np.where(found < 1e80, found, np.inf), best
