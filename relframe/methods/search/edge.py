"""The edge of a confidence set, as a search sees it."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import attrs
import numpy as np

from relframe.engine.problem import Problem
from relframe.interfaces.limit import Limit
from relframe.methods.search import settings
from relframe.support.numerics import Array


class Points(NamedTuple):
    """Hazards on the edge, in columns. A merit is the badness; for an upper end, minus that."""

    hazards: Array
    merits: Array

    def at(self, columns: list[int]) -> "Points":
        return Points(self.hazards[:, columns], self.merits[columns])

    def joined(self, other: "Points") -> "Points":
        return Points(*map(np.hstack, zip(self, other, strict=True)))


class Edge(ABC):
    """``units`` are typical hazards. By default they are the components' own limits."""

    effort: settings.Effort

    def __init__(self, problem: Problem, level: float, upper: bool, units: Array | None) -> None:
        self.problem, self.level, self.sign = problem, level, -1.0 if upper else 1.0
        self.limits = own_limits(problem, level)
        self.units = self.limits if units is None else units[: len(self.limits)]
        missions = problem.compiled.objective.snapshot().scales[: len(self.units)]
        weights = settings.NEARLY_DEAD / missions.clip(1e-100, 1e100) / self.units
        self.nearly_dead = weights.clip(settings.RAISED, settings.DEAD) * self.units

    @abstractmethod
    def along(self, rays: Array) -> Points:
        """Roughly where each ray leaves the set."""

    @abstractmethod
    def reviewed(self, points: Points) -> Points:
        """A closer look at many points, which tells better which of them are worth a climb."""

    @abstractmethod
    def climbed(self, points: Points) -> Points:
        """The peak above each point."""

    @abstractmethod
    def confirmed(self, peaks: Points) -> Limit:
        """The bound: the worst of these, on the safe side of the edge."""

    def screened(self, points: Points) -> Points:
        return self.reviewed(points.at(self.best(points, self.effort.candidates)))

    def best(self, points: Points, most: int, share: float = np.inf) -> list[int]:
        """The best few within a share of the top, but none like a better one or tied with two."""
        weights, merits = points.hazards / self.units[:, None], points.merits
        squashed = 1 - (1 + weights) ** -0.5
        first, *rest = np.argsort(-merits, kind="stable").tolist()
        chosen, floor = [first], merits[first] - share * abs(merits[first])
        for index in rest:
            if len(chosen) == most or merits[index] < floor:
                break
            gap = np.abs(squashed[:, chosen] - squashed[:, [index]]).max(axis=0).min()
            ties = np.count_nonzero(np.abs(merits[chosen] / merits[index] - 1) < 1e-6)
            if gap > settings.ALIKE * squashed[:, index].max() and ties < 2:
                chosen.append(index)
        return chosen

    def limit(self, points: Points) -> Limit:
        """The limit at the worst point, or at the search's own merit there if that is worse.

        A search may use a quick quadrature, which misses a very long, thin tail. Its own value then
        errs low, but the exact value at its worst case need not be the least.
        """
        merit, hazards = points.merits.max(), points.hazards[:, np.argmax(points.merits)]
        limit = self.problem.limit_at(hazards, search="multistart")
        if limit.unreliability is None and merit * limit.value > 1.001:
            return attrs.evolve(limit, value=float(1 / merit))
        return limit


def own_limits(problem: Problem, level: float) -> Array:
    """Each component's own limit, or a stand-in where that could not serve as a unit of hazard."""
    limits = problem.limits(max(1 - level, 0.5))
    limits = np.where(np.isfinite(limits) & (limits > 0), limits, 1.0)
    missions = problem.compiled.objective.snapshot().scales[: len(limits)].clip(1e-100, 1e100)
    # Were one far smaller than the largest, no ray along it would reach the edge.
    return np.asarray(np.maximum(limits, 1e-9 * min((limits * missions).max(), 1.0) / missions))
