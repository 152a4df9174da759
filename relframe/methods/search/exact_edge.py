"""The edge of a confidence set whose chance can be computed."""

from collections.abc import Callable

import numpy as np

from relframe.engine.problem import Problem
from relframe.interfaces.limit import Limit
from relframe.methods.search import settings
from relframe.methods.search.edge import Edge, Points
from relframe.methods.search.settings import DEAD, REACH
from relframe.support.numerics import Array, Indices, crossing, sums_at, surprise

Chance = Callable[[Array], Array]
Gradient = Callable[[Array], tuple[float, Array]]

_STEEPNESS = 3.0  # scales the loss, which sets the length of the optimiser's first step
_MOST_DENSE = 96  # SLSQP's time grows as the cube of the unknowns


class ExactEdge(Edge):
    effort = settings.EXACT

    def __init__(
        self,
        problem: Problem,
        chance: Chance,
        level: float,
        gradient: Gradient | None,
        upper: bool,
        units: Array | None = None,
    ) -> None:
        super().__init__(problem, level, upper, units)
        self.chance, self.gradient = chance, gradient or self._differences

    def along(self, rays: Array, tolerance: float = 1e-3, margin: float | None = None) -> Points:
        """With a ``margin``, each point lies that share outside the set."""

        def rise(logs: Array, which: Indices) -> Array:
            return self.sign * surprise(self.chance(rays[:, which] * np.exp(logs)), self.level)

        start = np.zeros(rays.shape[1])
        low, high = crossing(rise, start, tolerance=tolerance, reach=REACH, rough=margin is None)
        logs = np.clip(high if self.sign > 0 else low, -REACH, REACH) + self.sign * (margin or 0)
        points, never_inside = rays * np.exp(logs), np.isinf(high) & (self.sign < 0)
        merits = self.sign * self.problem.badness(points)
        return Points(points, np.where(never_inside, -np.inf, merits))

    def reviewed(self, points: Points) -> Points:
        """All at once take a few steps uphill, each within its own face.

        Each hazard has a step of its own, which shrinks whenever it turns round.
        """
        (current, merits), best = points, points.hazards
        widths = np.count_nonzero(current, axis=0)
        rows, columns = np.nonzero(current * ((widths > 1) & (widths <= settings.WIDEST_REVIEWED)))
        steps, before = np.full(len(rows), 0.25), np.zeros(len(rows))
        for _ in range(settings.REVIEW_STEPS if len(rows) else 0):
            nudged = current[:, columns]
            nudged[rows, np.arange(len(rows))] *= 1.001
            cases = np.hstack([current, nudged])
            values = np.array([self.problem.badness(cases), self.chance(cases)])
            gains, costs = values[:, len(merits) :] - values[:, columns]
            # A hazard should grow if it buys more badness for its chance than the whole ray does.
            gain, cost = (sums_at(columns, each, len(merits))[columns] for each in (gains, costs))
            turns = np.sign(np.nan_to_num(gains * np.abs(cost) - np.abs(costs) * gain)) * self.sign
            steps *= np.where(turns * before < 0, 0.4, 1.2)
            rays, before = current.copy(), turns
            rays[rows, columns] *= np.exp(turns * steps)
            current, reached = self.along(rays)
            best, merits = np.where(reached > merits, current, best), np.fmax(reached, merits)
        return Points(best, merits)

    def climbed(self, points: Points, tolerance: float = 1e-5) -> Points:
        """Cap the hazards of dead members, so that their gradients are not zero."""
        starts, merits = self.along(np.minimum(points.hazards, self.nearly_dead[:, None]), 1e-6)
        tops = [self._climb(*start, tolerance) for start in zip(starts.T, merits, strict=True)]
        both = self.along(np.column_stack([*tops, points.hazards]), 1e-6)
        better = np.argmax(both.merits.reshape(2, -1), axis=0)
        return both.at((better * len(tops) + np.arange(len(tops))).tolist())

    def confirmed(self, peaks: Points) -> Limit:
        if len(self.units) == 1:
            return self.limit(self.along(peaks.hazards, 1e-9, 0.0))
        return self.limit(self.along(self.climbed(peaks, 1e-9).hazards, 1e-9, settings.MARGIN))

    def _climb(self, start: Array, merit: float, tolerance: float) -> Array:
        """The best point near a start. Only the ray is free, so nothing constrains it."""
        from scipy.optimize import minimize

        if not 0 < abs(merit) < np.inf:
            return start
        best, point, normal = (merit, start), start, np.zeros(len(start))
        units = np.where(start > self.units * (self.sign > 0), start, self.units)

        def loss(squashed: Array) -> tuple[float, Array]:
            """Here a hazard runs from 0, for perfect, to nearly 1, for dead."""
            nonlocal best, point, normal
            ray = units * squashed / (1 - squashed)
            # The tangent plane at the last point tells where this ray will meet the edge.
            guess = (normal @ point) / (normal @ ray) if normal @ ray else 1.0
            found = self._newton(ray * (guess if 1e-6 < guess < 1e6 else 1)) if ray.any() else None
            if found is None:
                return 10 * _STEEPNESS, np.zeros(len(ray))
            point, normal = found
            badness, slopes = self.problem.gradient(point)
            if self.sign * badness > best[0]:
                best = (self.sign * badness, point)
            if not 0 < badness < np.inf:
                return (-self.sign * 1e6 if badness else 0.0), np.zeros(len(ray))
            if outward := normal @ point:  # turning the ray also moves the point along it
                slopes = slopes - normal * (slopes @ point) / outward
            slopes = _STEEPNESS * slopes * point.max() / ray.max() * units / (1 - squashed) ** 2
            if self.sign > 0:
                value, slopes = -_STEEPNESS * badness / merit, -slopes / merit
            else:  # its valleys have walls that rise by many powers of ten
                value, slopes = _STEEPNESS * np.log(badness / -merit), slopes / badness
            # SLSQP stops short if one hazard is held at 0 by a huge slope.
            return value, np.where(squashed < 1e-12, np.minimum(slopes, 100.0), slopes)

        minimize(
            loss,
            start / (units + start),
            jac=True,
            method="SLSQP" if len(start) <= _MOST_DENSE else "L-BFGS-B",
            bounds=[(0.0, DEAD / (1 + DEAD))] * len(start),
            options={"ftol": tolerance * _STEEPNESS, "maxiter": 80},
        )
        return best[1]

    def _newton(self, start: Array) -> tuple[Array, Array] | None:
        """Where the ray through a point meets the edge, and the chance's gradient there."""
        point = start
        for _ in range(5):
            chance, slopes = self.gradient(point)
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
        crossed = abs(np.log(points.max() / start.max())) < REACH - 1
        return points[:, 0], self.gradient(points[:, 0])[1] * crossed

    def _differences(self, hazards: Array) -> tuple[float, Array]:
        steps = 1e-7 * hazards + 1e-9 * self.units
        chances = self.chance(np.column_stack([hazards, hazards[:, None] + np.diag(steps)]))
        return float(chances[0]), (chances[1:] - chances[0]) / steps
