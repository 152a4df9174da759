"""The worst case in a simulated set. Many rays race on few draws, and the best get more."""

import numpy as np

from relframe.interfaces.limit import Limit
from relframe.methods import starts
from relframe.methods.buehler.draws import Draws, independent, least_count, spread
from relframe.methods.buehler.ranking import Ranking
from relframe.methods.buehler.reweighting import climb
from relframe.methods.edge import own_limits
from relframe.methods.faces import likely_faces
from relframe.methods.search import limit_of, near_the_best, unlike
from relframe.support.numerics import Array, Indices, product
from relframe.support.progress import stage

LEAST_LEVEL = 1e-4
"""A rarer outcome than this would take too many draws."""

DRAWS = 2**17
_MOST_DRAWS = 2**20
_ROUGH, _FAIR, _FINE = 6, 50, 400  # how many draws count, in the search's three rounds
_SPARE = 0.04  # the share of α held back, since noise hides peaks that are only a little higher
_WIDEST = 24  # the most components that one climb moves


class Race:
    """Points are hazards, in columns. A merit is the badness; for an upper end, minus that."""

    def __init__(self, ranking: Ranking, level: float) -> None:
        self.problem, self.level, self.draws = ranking.problem, level, Draws(ranking, level)
        self.sign, count = -1.0 if ranking.upper else 1.0, len(self.problem.tests)
        self.scales = own_limits(self.problem, level)
        self.spotless = ranking.scores.units(max(1 - level, 0.5))[:count]
        self.deadly = starts.nearly_dead(self.problem, self.scales) * self.scales

    def search(self) -> Limit:
        points, merits = self._peaks(*self._screened())
        with stage("confirming"):
            return self.confirmed(self._best(points, merits, 3, 0.02)[0])

    def leads(self) -> Array:
        """Rays for ``follow``, in units that suit tests of other sizes too."""
        points, merits = self._screened()
        peaks = self._peaks(points, merits)[0]
        rays = [peaks, self._best(points, merits, 40, 0.8)[0], self.faces]
        return np.asarray(np.hstack(rays) / self.spotless[:, None])

    def follow(self, leads: Array) -> Limit:
        """A quick search from the leads of a like problem. It proves nothing."""
        rays = leads * self.spotless[:, None]
        rays = np.hstack([rays[:, :2], self._best(*self._heat(rays, 12), 3, 0.3)[0]])
        points, merits = self._best(*self.along(rays, _FINE), 1, 1.0)
        points = np.hstack([points, self._climbed(points, merits, 1)[0]])
        points, merits = self.along(points, 8 * _FINE)
        return limit_of(self.problem, points[:, np.argmax(merits)], merits.max())

    def _peaks(self, points: Array, merits: Array) -> tuple[Array, Array]:
        with stage("climbing"):
            points, merits = self._climbed(*self._best(points, merits, 8, 0.6))
            points, merits = self._best(points, merits, 3, 0.15)
            for _ in range(5 if np.isfinite(merits.max()) else 0):
                found, reached = self._heat(self._moves(points), 24)
                found, reached = self._climbed(*self._best(found, reached, 3, 0.3))
                gain = reached.max() - merits.max()
                points, merits = np.hstack([points, found]), np.append(merits, reached)
                points, merits = self._best(points, merits, 3, 0.15)
                if not gain > 3e-3 * abs(merits.max()):
                    break
        return points, merits

    def confirmed(self, rays: Array) -> Limit:
        """The bound itself: the worst of these rays' edges, by many independent draws."""
        draws = int(np.clip(2 ** np.ceil(np.log2(1000 / self.level)), DRAWS, _MOST_DRAWS))
        draws = min(
            draws, max(2**23 // np.count_nonzero(rays, axis=0).max(), int(100 / self.level))
        )
        needed = least_count(draws, (1 - _SPARE) * self.level)
        points, merits = self._placed(
            rays, self.draws.edge(rays, independent, draws, needed, 0.02, 2e-4)
        )
        return limit_of(self.problem, points[:, np.argmax(merits)], merits.max())

    def along(self, rays: Array, counted: int) -> tuple[Array, Array]:
        """Where the rays leave the set, by about enough draws for so many of them to count."""
        most = 2**12 if counted <= _FAIR else 2**15 * counted / _FINE
        level = max(self.level, counted / most)
        draws = 2 ** round(np.log2(counted / min(level, 1 - level, 0.2)))
        stride, fine = {_ROUGH: (0.7, 0.03), _FAIR: (0.1, 4e-3)}.get(counted, (0.1, 0.4 / counted))
        needed = max(round(level * draws), 1)
        return self._placed(rays, self.draws.edge(rays, spread, draws, needed, stride, fine))

    def _placed(self, rays: Array, factors: Array) -> tuple[Array, Array]:
        inside = np.isfinite(factors)
        points = np.minimum(rays * np.where(inside, factors, 1.0), 1e30 * self.scales[:, None])
        return points, np.where(inside, self.sign * self.problem.badness(points), -np.inf)

    def _screened(self) -> tuple[Array, Array]:
        faces = likely_faces(self.problem, self.scales, 400)
        count, units = len(self.scales), self.spotless[:, None]
        self.faces, merits = self.along(starts.even_rays(faces, count) * units, _ROUGH)
        order = np.argsort(-merits, kind="stable")
        leading = [faces[index] for index in order[:40]]
        rays = [
            self.faces,
            starts.skewed_rays(self.problem, leading, self.spotless, 3) * units,
            starts.skewed_rays(self.problem, [faces[i] for i in order[40:]], self.spotless, 0)
            * units,
            starts.patterned_rays(leading[:8], count, 120) * units,
            starts.broad_rays(self.problem, self.scales) * self.scales[:, None],
        ]
        if self.sign < 0:
            for more in (starts.sheltered_rays, starts.scattered_rays):
                rays.append(more(self.problem, self.scales) * self.scales[:, None])
        self.faces = self.faces[:, order[:24]]
        with stage("screening"):
            return self._heat(np.hstack(rays), 80)

    def _heat(self, rays: Array, keep: int) -> tuple[Array, Array]:
        """All the rays on few draws, and then the best on more."""
        return self.along(self._best(*self.along(rays, _ROUGH), keep, 1.0, 0.1)[0], _FAIR)

    def _best(
        self, points: Array, merits: Array, most: int, share: float, gap: float = 0.15
    ) -> tuple[Array, Array]:
        """The best few unlike points, among those within a share of the very best."""
        chosen = unlike(points / self.spotless[:, None], merits, most, gap)
        chosen = near_the_best(chosen, merits, share)
        return points[:, chosen], merits[chosen]

    def _climbed(self, points: Array, merits: Array, most: int = 4) -> tuple[Array, Array]:
        """Each point after a few climbs, each from a fresh sample, with its merit on more draws."""
        points, merits = self.along(points, _FINE)
        size, level = self._size(), max(self.level, _FINE / 2**15)
        going = np.flatnonzero(np.isfinite(merits) & (merits != 0))
        for _ in range(most):
            if not len(going):
                break
            tops = [climb(self.draws, self._blended(points[:, i]), level, size) for i in going]
            halfway = (points[:, going] + np.column_stack(tops)) / 2
            found, reached = self.along(np.column_stack([*tops, halfway]), _FINE)
            picked = np.argmax(reached.reshape(2, -1), axis=0) * len(going) + np.arange(len(going))
            gains = (reached[picked] - merits[going]) / np.abs(merits[going])
            better = gains > 0
            points[:, going[better]], merits[going[better]] = (
                found[:, picked[better]],
                reached[picked[better]],
            )
            hopeful = merits[going] + 3 * gains * np.abs(merits[going]) >= merits.max()
            going = going[(gains > 3e-3) & hopeful]
        return points, merits

    def _size(self) -> int:
        return int(2 ** round(np.log2(2 * _FINE / min(max(self.level, _FINE / 2**15), 0.2))))

    def _blended(self, point: Array) -> Array:
        """A point's main components, and a little hazard on the others that would pay most."""
        blended = np.where(point > 1e-3 * self.spotless, point, 0.0) if point.max() else point
        blended = blended if blended.any() else point.copy()
        added = self._promising(blended, int(np.clip(_WIDEST - np.count_nonzero(blended), 0, 6)))
        blended[added] = 0.05 * self.spotless[added]
        return blended

    def _promising(self, point: Array, most: int) -> Indices:
        """The perfect components on which some hazard would pay most."""
        gains = product(self.sign * self.problem.gradient(point)[1], self.spotless)
        order = np.argsort(-gains, kind="stable")
        useful = (point[order] == 0) & ((gains[order] > 0) | (self.sign < 0))
        return np.asarray(order[useful][:most])

    def _moves(self, points: Array) -> Array:
        """Steps that no climb would take: to another peak, another cut set, or one more of them."""
        point = points[:, 0]
        rays = [point + share * other for other in points[:, 1:].T for share in (0.3, 1.0)]
        rays += [np.maximum(point, share * face) for face in self.faces.T for share in (0.1, 0.4)]
        for member in np.argsort(-point / self.spotless, kind="stable")[:8]:
            if not point[member]:
                break
            alive = min(point[member], self.deadly[member])
            for hazard in (*(alive * 2.0 ** np.array([-3, -2, -1, -0.5, 0.5, 1, 2, 20])), 0.0):
                rays.append(point.copy())
                rays[-1][member] = hazard
            without = rays[-1]
            for other in self._promising(without, 5):
                for kept in (0.0, 0.5 * alive):
                    rays.append(without.copy())
                    rays[-1][[member, other]] = (
                        kept,
                        (alive - kept) * self.spotless[other] / self.spotless[member],
                    )
        moves = np.column_stack(rays)
        return np.asarray(moves[:, moves.any(axis=0)])
