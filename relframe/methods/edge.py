"""The edge of a confidence set: finding it along rays, and climbing along it."""

from collections.abc import Callable

import numpy as np

from relframe.engine.problem import Problem
from relframe.methods.starts import DEAD
from relframe.support.numerics import Array, Indices, crossing, sums_at, surprise

Chance = Callable[[Array], Array]
Gradient = Callable[[Array], tuple[float, Array]]

FEW = 32
"""Up to this many components, a search can afford to be more thorough."""

_REACH = 45.0  # a ray is followed for this many factors of e each way
_SLIGHT = 1e-9  # no unit is less than this share of the largest, or no ray would reach the edge
_STEEPNESS = 3.0  # scales the loss, which sets the length of the optimiser's first step


def own_limits(problem: Problem, level: float) -> Array:
    """Each component's own limit, or a stand-in where that could not serve as a unit of hazard."""
    limits = problem.limits(max(1 - level, 0.5))
    limits = np.where(np.isfinite(limits) & (limits > 0), limits, 1.0)
    missions = problem.compiled.objective.snapshot().scales[: len(limits)].clip(1e-100, 1e100)
    return np.asarray(np.maximum(limits, _SLIGHT * min((limits * missions).max(), 1.0) / missions))


class Edge:
    """Points are weights: hazards in units of ``scales``, each component's own limit.

    A point's merit is its badness for a lower bound, and minus that for an upper bound.
    """

    def __init__(
        self, problem: Problem, chance: Chance, level: float, gradient: Gradient | None, upper: bool
    ) -> None:
        self.problem, self.chance, self.level = problem, chance, level
        self.gradient = gradient or self._differences
        self.sign = -1.0 if upper else 1.0
        self.scales = own_limits(problem, level)

    def along(
        self, rays: Array, tolerance: float = 1e-3, *, safe: bool = False
    ) -> tuple[Array, Array]:
        """Where each ray leaves the set, and the merit there. With ``safe``, just outside it."""

        def rise(logs: Array, which: Indices) -> Array:
            hazards = rays[:, which] * np.exp(logs) * self.scales[:, None]
            return self.sign * surprise(self.chance(hazards), self.level)

        start = np.zeros(rays.shape[1])
        low, high = crossing(rise, start, tolerance=tolerance, reach=_REACH, rough=not safe)
        points = rays * np.exp(np.clip(high if self.sign > 0 else low, -_REACH, _REACH))
        merits = self.sign * self.problem.badness(points * self.scales[:, None])
        never_inside = np.isinf(high) & (self.sign < 0)
        return points, np.where(never_inside, -np.inf, merits)

    def creep(self, points: Array, merits: Array) -> tuple[Array, Array]:
        """Many points, each moved some way uphill within its own face, all at once.

        Each weight takes steps of its own, which shrink whenever it turns round.
        """
        rows, columns = np.nonzero(points)
        best, steps, before = points, np.full(len(rows), 0.25), np.zeros(len(rows))
        for _ in range(6):
            nudged = points[:, columns]
            nudged[rows, np.arange(len(rows))] *= 1.001
            cases = np.hstack([points, nudged]) * self.scales[:, None]
            gains, costs = (
                values[len(merits) :] - values[columns]
                for values in (self.problem.badness(cases), self.chance(cases))
            )
            # A weight should grow if it buys more badness for its chance than the whole ray does.
            gain, cost = (sums_at(columns, each, len(merits))[columns] for each in (gains, costs))
            turns = np.sign(np.nan_to_num(gains * np.abs(cost) - np.abs(costs) * gain)) * self.sign
            steps *= np.where(turns * before < 0, 0.4, 1.2)
            rays, before = points.copy(), turns
            rays[rows, columns] *= np.exp(turns * steps)
            points, reached = self.along(rays)
            best, merits = np.where(reached > merits, points, best), np.fmax(reached, merits)
        return best, merits

    def climb(
        self, merit: float, start: Array, units: Array, tolerance: float
    ) -> tuple[float, Array]:
        """The best merit and point near a start. Only the ray is free, so nothing constrains it."""
        from scipy.optimize import minimize

        best = (merit, start)
        if not 0 < abs(merit) < np.inf:
            return best
        point, normal = start, np.zeros(len(start))

        def loss(squashed: Array) -> tuple[float, Array]:
            """Here a weight runs from 0, for perfect, to nearly 1, for dead."""
            nonlocal best, point, normal
            ray = units * squashed / (1 - squashed)
            # The tangent plane at the last point tells where this ray will meet the edge.
            guess = (normal @ point) / (normal @ ray) if normal @ ray else 1.0
            found = (
                self._newton(ray * (guess if 1e-6 < guess < 1e6 else 1.0)) if ray.any() else None
            )
            if found is None:
                return 10 * _STEEPNESS, np.zeros(len(ray))
            point, normal = found
            badness, slopes = self.problem.gradient(point * self.scales)
            if self.sign * badness > best[0]:
                best = (self.sign * badness, point)
            if not 0 < badness < np.inf:
                return (-self.sign * 1e6 if badness else 0.0), np.zeros(len(ray))
            slopes = slopes * self.scales
            if outward := normal @ point:  # turning the ray also moves the point along it
                slopes = slopes - normal * (slopes @ point) / outward
            stretch = point.max() / ray.max()
            slopes = _STEEPNESS * slopes * stretch * units / (1 - squashed) ** 2
            if self.sign > 0:
                value, slopes = -_STEEPNESS * badness / merit, -slopes / merit
            else:  # its valleys have walls that rise by many powers of ten
                value, slopes = _STEEPNESS * np.log(badness / -merit), slopes / badness
            # SLSQP stops short if one weight is held at 0 by a huge slope.
            return value, np.where(squashed < 1e-12, np.minimum(slopes, 100.0), slopes)

        top = DEAD / (1 + DEAD)
        minimize(
            loss,
            np.minimum(start / (units + start), top),
            jac=True,
            method="SLSQP" if len(start) <= 3 * FEW else "L-BFGS-B",
            bounds=[(0.0, top)] * len(start),
            options={"ftol": tolerance * _STEEPNESS, "maxiter": 80},
        )
        return best

    def _newton(self, start: Array) -> tuple[Array, Array] | None:
        """Where the ray through a point meets the edge, and the chance's gradient there."""
        point = start
        for _ in range(5):
            chance, slopes = self.gradient(point * self.scales)
            slopes = slopes * self.scales
            if not 1e-9 < chance < 1 - 1e-6 or self.sign * (slopes @ point) > -1e-9:
                break
            log = np.log(chance)
            miss = np.log(log / np.log(self.level))
            point = point * np.exp(np.clip(-miss * chance * log / (slopes @ point), -2.0, 2.0))
            if abs(miss) < 2e-3:  # so the step just taken leaves an error of about its square
                return point, slopes
        points, merits = self.along(start[:, None], 1e-7)
        if merits[0] == -np.inf:
            return None
        slopes = self.gradient(points[:, 0] * self.scales)[1] * self.scales
        crossed = abs(np.log(points.max() / start.max())) < _REACH - 1
        return points[:, 0], slopes * crossed

    def _differences(self, hazards: Array) -> tuple[float, Array]:
        steps = 1e-7 * hazards + 1e-9 * self.scales
        chances = self.chance(np.column_stack([hazards, hazards[:, None] + np.diag(steps)]))
        return float(chances[0]), (chances[1:] - chances[0]) / steps
