"""The worst case within a confidence set."""

import attrs
import numpy as np

from relframe.engine.problem import Problem
from relframe.interfaces.limit import Limit, badness_of
from relframe.methods import starts
from relframe.methods.edge import FEW, Chance, Edge, Gradient
from relframe.methods.faces import likely_faces
from relframe.support import checks
from relframe.support.numerics import Array
from relframe.support.progress import stage

Found = tuple[float, Array]
"""A merit, and the point on the edge that has it."""

_MARGIN = 2e-6  # the answer moves this much to the safe side, to cover the optimiser's tolerance
_ROUGH, _FINE = 1e-4, 1e-8
_SWEEP = 2.0 ** np.linspace(-4, 4, 25)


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
    return search(Edge(problem, chance, level, gradient, upper))


def search(edge: Edge, spotless: Array | None = None) -> Limit:
    """The worst point on an edge.

    A set that ranks all outcomes takes its shape from the sizes of the tests, whichever of them
    had the failures. For such a set, ``spotless`` gives each test's limit after its best result.
    """
    problem = edge.problem
    extreme = np.full(len(problem.tests), 0.0 if edge.sign < 0 else np.inf)
    with np.errstate(over="ignore", invalid="ignore"), stage("searching"):
        if edge.chance(np.minimum(extreme, edge.scales * 1e30)[:, None])[0] >= edge.level:
            return problem.limit_at(extreme)
        rays = np.ones((1, 1)) if len(extreme) == 1 else _Search(edge, spotless).finalists()
        points, merits = edge.along(rays, 1e-9, safe=True)
        margin = edge.sign * _MARGIN * (len(extreme) > 1)
        hazards = points[:, np.argmax(merits)] * edge.scales * (1 + margin)
    return limit_of(problem, hazards, merits.max())


def limit_of(problem: Problem, hazards: Array, merit: float) -> Limit:
    """The limit at a search's worst case, or at the search's own merit there if that is worse.

    A search may use a quick quadrature, which misses a very long, thin tail. Its own value then
    errs low, but the exact value at its worst case need not be the least.
    """
    limit = problem.limit_at(hazards, search="multistart")
    if limit.unreliability is None and merit > 1.001 * badness_of(limit):
        return attrs.evolve(limit, value=float(1 / merit))
    return limit


class _Search:
    def __init__(self, edge: Edge, spotless: Array | None) -> None:
        self.edge = edge
        problem, scales = edge.problem, edge.scales
        self.few = len(scales) <= FEW
        faces = likely_faces(problem, scales)
        steps = 10 if len(faces) <= 300 else 2
        rays = [
            starts.even_rays(faces, len(scales)),
            starts.skewed_rays(problem, faces, scales, steps),
            starts.broad_rays(problem, scales),
        ]
        if edge.sign < 0:
            rays += [starts.sheltered_rays(problem, scales), starts.scattered_rays(problem, scales)]
        if spotless is not None:
            uneven = [face for face in faces if np.ptp(np.log(spotless / scales)[face]) > 0.2]
            resized = [
                starts.even_rays(uneven, len(scales)),
                starts.skewed_rays(problem, uneven, spotless, steps),
                starts.patterned_rays(faces, len(scales)),
            ]
            rays.append(np.minimum(np.hstack(resized) * (spotless / scales)[:, None], starts.DEAD))
        self.points, self.merits = edge.along(np.hstack(rays))
        reached = np.flatnonzero(self.points[:, : len(faces)].max(axis=0) < 1e9)
        reached = reached[np.argsort(self.merits[reached], kind="stable")]
        self.faces = self.points[:, reached if self.few else reached[-40:]]
        # A component's natural unit is its weight on the best face that it is in.
        self.units = np.ones(len(scales))
        for face in reached:
            self.units[faces[face]] = self.points[faces[face], face].clip(1e-3, 1e3)

    def finalists(self) -> Array:
        """Climb a little from the best few starts, and then all the way from the best of those."""
        origins, merits = self._crept()
        # An upper end turns on which hazards are slight and which are none at all.
        seen_as = origins if self.edge.sign > 0 else 3 * origins**0.25
        leaders = unlike(seen_as, merits, 12 if self.few else 4)
        leaders = near_the_best(leaders, merits, 0.6)
        found = [
            self._climb(self._blended(origins[:, i]), _ROUGH)
            if self.edge.sign > 0
            else self._revived(origins[:, i], _ROUGH)
            for i in leaders
        ]
        merits, points = np.array([m for m, _ in found]), np.column_stack([p for _, p in found])
        close = near_the_best(unlike(points, merits, 3 if self.few else 1), merits, 0.05)
        return np.column_stack([origins[:, leaders[0]], *(self._refined(found[i]) for i in close)])

    def _crept(self) -> tuple[Array, Array]:
        """The starts and their merits, with those on wide faces moved toward their peaks.

        Such a face has many peaks, and a start's own merit says little of the one above it.
        """
        points, merits = self.points.copy(), self.merits.copy()
        widths = np.count_nonzero(points, axis=0)
        wide = np.flatnonzero((widths > 2) & (widths <= 12) & np.isfinite(merits))
        if len(wide):
            wide = wide[unlike(points[:, wide], merits[wide], 60 if self.few else 12, 0.2)]
            points[:, wide], merits[wide] = self.edge.creep(points[:, wide], merits[wide])
        return points, merits

    def _climb(self, start: Found, tolerance: float) -> Found:
        return self.edge.climb(*start, self.units, tolerance)

    def _blended(self, point: Array) -> Found:
        """A point with a little hazard on all else, so that a climb can tell what else pays."""
        background = np.where(point > 0, 0.0, self.units)[:, None] * [0.01, 0.05, 0.15, 0.3]
        points, merits = self.edge.along(point[:, None] + background)
        return merits.max(), points[:, np.argmax(merits)]

    def _refined(self, found: Found) -> Array:
        """Climb to the top, and add or drop the hazard of whole faces for as long as that pays.

        Between two counts of the leading face there is room for some hazard elsewhere. On a
        redundant face that has no slope at zero, so a climb alone would never find it.
        """
        found = self._climb(found, _FINE)
        shares = (0.01, 0.05, 0.15, 0.3, 0.5, 0.8) if self.few else (0.1, 0.25, 0.5)
        for _ in range(4):
            point = found[1][:, None]
            added = [np.maximum(point, share * self.faces) for share in shares]
            rays = np.hstack([*added, np.where(self.faces > 0, 0.0, point)])
            moved = np.abs(rays - point).max(axis=0, initial=0.0) > 1e-4 * self.units.min()
            rays = np.hstack([point, rays[:, moved & rays.any(axis=0)]])
            points, merits = self.edge.along(rays, 1e-5)
            others = [i for i in unlike(points, merits, 4 if self.few else 2, 0.15) if i]
            tried = [self._climb((merits[i], points[:, i]), _ROUGH / 10) for i in others]
            tried += [self._climb(bump, _ROUGH / 10) for bump in self._bumps(found[1])]
            best = max(tried, key=lambda result: result[0], default=found)
            if not best[0] > merits[0] + 1e-5 * abs(merits[0]):
                break
            found = self._climb(best, _FINE)
        return max(found, self._revived(found[1], _FINE), key=lambda result: result[0])[1]

    def _revived(self, point: Array, tolerance: float) -> Found:
        """A climb in the point's own units. The dead get a little life, and so a slope."""
        alive = np.minimum(point, starts.nearly_dead(self.edge.problem, self.edge.scales))
        points, merits = self.edge.along(alive[:, None], 1e-7)
        units = np.where(alive > 0, alive, self.units)
        return self.edge.climb(merits[0], points[:, 0], units, tolerance)

    def _bumps(self, point: Array) -> list[Found]:
        """The highest other peaks on the sweeps of each leading weight, down and up."""
        sizes = point / self.units
        leading = [i for i in np.argsort(-sizes, kind="stable")[:5] if sizes[i] > 0.03]
        if len(leading) < 2:
            return []
        rays = np.tile(point[:, None, None], (1, len(leading), len(_SWEEP)))
        for sweep, member in enumerate(leading):
            rays[member, sweep] = min(point[member], 30 * self.units[member]) * _SWEEP
        points, merits = self.edge.along(rays.reshape(len(point), -1), 1e-4)
        sweeps = merits.reshape(len(leading), -1)
        padded = np.pad(sweeps, ((0, 0), (1, 1)), constant_values=-np.inf)
        rises = np.diff(padded, axis=1)
        crests = (rises[:, :-1] > 0) & (rises[:, 1:] <= 0) & (np.abs(np.log2(_SWEEP)) > 0.4)
        peaks = np.flatnonzero(crests & (sweeps > merits.max() - 0.15 * abs(merits.max())))
        highest = peaks[np.argsort(-merits[peaks], kind="stable")][: 3 if self.few else 1]
        return [(merits[peak], points[:, peak]) for peak in highest]


def near_the_best(indices: list[int], merits: Array, share: float) -> list[int]:
    """Those whose merit is within a share of the best. An infinite best keeps them all."""
    best = merits.max()
    floor = best - share * abs(best) if np.isfinite(best) else -np.inf
    return [index for index in indices if not merits[index] < floor]


def unlike(points: Array, merits: Array, most: int, gap: float = 0.3) -> list[int]:
    """The best few points, passing over those close to a better one, or level with it."""
    squashed = 1 - 1 / np.sqrt(1 + points)
    chosen: list[int] = []
    for index in np.argsort(-merits, kind="stable").tolist():
        gaps = np.abs(squashed[:, chosen] - squashed[:, [index]]).max(axis=0)
        level = np.isclose(merits[chosen], merits[index], rtol=1e-6, atol=0) & np.isfinite(
            merits[index]
        )
        if not chosen or (gaps.min() > gap * squashed[:, index].max() and level.sum() < 2):
            chosen.append(index)
        if len(chosen) == most:
            break
    return chosen
