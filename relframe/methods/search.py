"""The worst case within a confidence set."""

from collections.abc import Callable

import numpy as np

from relframe.engine.problem import Problem
from relframe.interfaces import checks
from relframe.interfaces.bound_method import Limit
from relframe.methods.starts import DEAD, directions
from relframe.numerics import Array, Indices, crossing, surprise

Chance = Callable[[Array], Array]
Gradient = Callable[[Array], tuple[float, Array]]

_REACH = 45.0  # a ray is followed for this many factors of e each way
_MARGIN = 1e-7  # the answer moves this much to the safe side, to cover the optimiser's tolerance
_POLISHED = 5


def worst_case(
    problem: Problem,
    chance: Chance,
    level: float,
    *,
    gradient: Gradient | None = None,
    upper: bool = False,
) -> Limit:
    """The least value of the problem's quantity among the hazards with ``chance`` ≥ ``level``.

    ``chance(hazards)`` takes one row for each tested component and one column for each case,
    and returns a probability for each case. It must not rise with any hazard. With ``upper`` it
    must not fall, and the greatest value is found. ``gradient(hazards)``, for one case, returns
    the chance and its gradient; without it, differences are used.

    The search is deterministic. It follows rays on many faces of the parameter space to the edge
    of the set, and polishes the best of them. It proves nothing, so it reports ``multistart``.
    """
    checks.probability(level, "level")
    with np.errstate(over="ignore", invalid="ignore"):
        hazards = _Search(problem, chance, level, gradient, upper).run()
    return problem.limit_at(hazards, search="multistart")


class _Search:
    """Points are weights: hazards in units of each component's own limit."""

    def __init__(
        self, problem: Problem, chance: Chance, level: float, gradient: Gradient | None, upper: bool
    ) -> None:
        self.problem, self.chance, self.level = problem, chance, level
        self.gradient = gradient or self._differences
        self.sign = -1.0 if upper else 1.0
        limits = problem._limits(max(1 - level, 0.5))
        self.scales = np.where(np.isfinite(limits) & (limits > 0), limits, 1.0)

    def run(self) -> Array:
        count = len(self.scales)
        extreme = np.full(count, np.inf if self.sign > 0 else 0.0)
        if self.chance(np.minimum(extreme, self.scales * 1e30)[:, None])[0] >= self.level:
            return extreme
        if count == 1:
            return self._finish(np.ones(1))
        points, merits = self._edge(directions(self.problem, self.scales))
        best = self._polish_best(points, merits, _POLISHED)
        # A better point may share its hazard between the best face and another.
        others = points[:, self._unlike(points, merits, 24)]
        mixes = [share * best[:, None] + (1 - share) * others for share in (0.5, 0.85)]
        points, merits = self._edge(np.column_stack([best, *mixes]))
        found = np.column_stack([best, self._polish_best(points, merits, 2)])
        return self._finish(found[:, np.argmax(self._edge(found)[1])])

    def _finish(self, point: Array) -> Array:
        outside, _ = self._edge(point[:, None], tolerance=1e-11)
        return np.asarray(outside[:, 0] * self.scales * (1 + self.sign * _MARGIN))

    def _edge(self, rays: Array, tolerance: float = 1e-5) -> tuple[Array, Array]:
        """Where each ray leaves the set, taken just outside it, and the merit of that point."""

        def rise(logs: Array, which: Indices) -> Array:
            hazards = rays[:, which] * np.exp(logs) * self.scales[:, None]
            return self.sign * surprise(self.chance(hazards), self.level)

        low, high = crossing(rise, np.zeros(rays.shape[1]), tolerance=tolerance, reach=_REACH)
        points = rays * np.exp(np.clip(high if self.sign > 0 else low, -_REACH, _REACH))
        merits = self.sign * self.problem._badness(points * self.scales[:, None])
        never_inside = np.isinf(high) & (self.sign < 0)
        return points, np.where(never_inside, -np.inf, merits)

    def _unlike(self, points: Array, merits: Array, most: int) -> list[int]:
        """The best few points, passing over those that are close to a better one."""
        squashed = points / (1 + points)
        chosen: list[int] = []
        for index in np.argsort(-merits, kind="stable").tolist():
            gaps = np.abs(squashed[:, chosen] - squashed[:, [index]]).max(axis=0)
            if not chosen or gaps.min() > 0.3 * squashed[:, index].max():
                chosen.append(index)
            if len(chosen) == most:
                break
        return chosen

    def _polish_best(self, points: Array, merits: Array, most: int) -> Array:
        results = [
            self._polish(points[:, index], merits[index])
            for index in self._unlike(points, merits, most)
        ]
        return max(results, key=lambda result: result[0])[1]

    def _polish(self, start: Array, merit: float) -> tuple[float, Array]:
        """Climb along the edge of the set. Only the ray is free, so there is no constraint."""
        from scipy.optimize import minimize

        best = (merit, start)
        if not 0 < abs(merit) < np.inf:
            return best
        # On this scale a weight runs from 0 (perfect) to nearly 1 (dead).
        unit = np.minimum(start.max(), 1.0)
        top = DEAD / (1 + DEAD)
        stretch = 0.0

        def loss(squashed: Array) -> tuple[float, Array]:
            nonlocal best, stretch
            ray = unit * squashed / (1 - squashed)
            found = self._newton(ray, stretch) if ray.any() else None
            if found is None:
                return -self.sign + 1.0, np.zeros(len(ray))
            stretch, normal = found
            point = ray * np.exp(stretch)
            badness, slopes = self.problem._badness_slopes(point * self.scales)
            if self.sign * badness > best[0]:
                best = (self.sign * badness, point)
            if not np.isfinite(badness):
                return -self.sign * 1e6, np.zeros(len(ray))
            slopes = slopes * self.scales
            # Moving the ray moves the edge: take out the part that leaves the set.
            if along := normal @ point:
                slopes = slopes - normal * (slopes @ point) / along
            factor = -self.sign / abs(merit)
            return factor * badness, factor * slopes * np.exp(stretch) * unit / (1 - squashed) ** 2

        minimize(
            loss,
            np.minimum(start / (unit + start), top),
            jac=True,
            method="L-BFGS-B",
            bounds=[(0.0, top)] * len(start),
            options={"ftol": 1e-10, "gtol": 1e-6, "maxfun": 150, "maxls": 10},
        )
        return best

    def _newton(self, ray: Array, stretch: float) -> tuple[float, Array] | None:
        """The log of the factor that takes a ray to the edge, and the chance's gradient there."""
        for _ in range(6):
            hazards = ray * np.exp(stretch) * self.scales
            chance, slopes = self.gradient(hazards)
            if not 1e-9 < chance < 1 - 1e-6 or self.sign * (slopes @ hazards) > -1e-9:
                break
            log = np.log(chance)
            step = -np.log(log / np.log(self.level)) * chance * log / (slopes @ hazards)
            stretch += min(max(step, -2.0), 2.0)
            if abs(step) < 1e-5:
                return stretch, slopes * self.scales
        points, merits = self._edge(ray[:, None], tolerance=1e-9)
        if merits[0] == -np.inf:
            return None
        stretch = float(np.log(points.max() / ray.max()))
        slopes = self.gradient(points[:, 0] * self.scales)[1] * self.scales
        return stretch, slopes if abs(stretch) < _REACH - 1 else np.zeros(len(ray))

    def _differences(self, hazards: Array) -> tuple[float, Array]:
        steps = 1e-7 * hazards + 1e-9 * self.scales
        chances = self.chance(np.column_stack([hazards, hazards[:, None] + np.diag(steps)]))
        return float(chances[0]), (chances[1:] - chances[0]) / steps
