"""The edge of a simulated set. Many rays get few draws, and the best get more."""

import numpy as np

from relframe.interfaces.limit import Limit
from relframe.methods.buehler.draws import Draws, independent, least_count, spread
from relframe.methods.buehler.ranking import Ranking
from relframe.methods.buehler.reweighting import climb
from relframe.methods.search import settings
from relframe.methods.search.edge import Edge, Points
from relframe.methods.search.settings import FAIR, FINE, ROUGH
from relframe.support.numerics import Array

LEAST_LEVEL = 0.999e-4  # an outcome rarer than one in 10,000 would take too many draws
_DRAWS, _MOST_DRAWS = 2**17, 2**20  # for the bound itself
_MOST_NUMBERS = 2**22  # so a worst case with many members gets fewer


class DrawnEdge(Edge):
    effort = settings.DRAWN

    def __init__(self, ranking: Ranking, level: float) -> None:
        super().__init__(ranking.problem, level, ranking.upper, ranking.units)
        self.draws = Draws(ranking, level)

    def along(self, rays: Array, counted: int = ROUGH) -> Points:
        """By about enough evenly spread draws for so many of them to count."""
        level, draws = self._sample_size(counted)
        stride, fine = 1.5 / counted**0.5, 0.2 / counted
        needed = max(round(level * draws), 1)
        return self._placed(rays, self.draws.edge(rays, spread, draws, needed, stride, fine))

    def reviewed(self, points: Points) -> Points:
        return self.along(points.hazards, FAIR)

    def climbed(self, points: Points, most: int = settings.CLIMBS_ON_DRAWS) -> Points:
        (hazards, merits), (level, size) = self.along(points.hazards, FINE), self._sample_size(FINE)
        going = np.flatnonzero(np.isfinite(merits) & (merits != 0))
        for _ in range(most):
            if not len(going):
                break
            tops = [climb(self.draws, hazards[:, i], level, 2 * size) for i in going]
            found, reached = self.along(np.column_stack(tops), FINE)
            gains = (reached - merits[going]) / np.abs(merits[going])
            better = gains > 0
            hazards[:, going[better]], merits[going[better]] = found[:, better], reached[better]
            hopeful = merits[going] + most * gains * np.abs(merits[going]) >= merits.max()
            going = going[(gains > self.effort.gain) & hopeful]
        return Points(hazards, merits)

    def confirmed(self, peaks: Points) -> Limit:
        """By many independent draws, with the margins that the proof needs."""
        rays = peaks.hazards
        draws = int(np.clip(2 ** np.ceil(np.log2(1000 / self.level)), _DRAWS, _MOST_DRAWS))
        most = _MOST_NUMBERS // np.count_nonzero(rays, axis=0).max()
        draws = min(draws, max(most, int(100 / self.level)))
        needed = least_count(draws, (1 - settings.SPARE) * self.level)
        factors = self.draws.edge(rays, independent, draws, needed, 0.02, 2e-4)
        return self.limit(self._placed(rays, factors))

    def _sample_size(self, counted: int) -> tuple[float, int]:
        """The level and the number of draws. A level too rare for a quick search is raised."""
        level = max(self.level, counted / max(2**12, 2**15 * counted / FINE))
        return level, 2 ** round(np.log2(counted / min(level, 1 - level, 0.2)))

    def _placed(self, rays: Array, factors: Array) -> Points:
        inside = np.isfinite(factors)
        points = np.minimum(rays * np.where(inside, factors, 1.0), 1e30 * self.limits[:, None])
        return Points(points, np.where(inside, self.sign * self.problem.badness(points), -np.inf))
