"""The rays that a search tries: first the starts, and later the moves from a peak."""

from itertools import combinations

import numpy as np

from relframe.methods.search import settings
from relframe.methods.search.edge import Edge
from relframe.methods.search.settings import DEAD
from relframe.support.numerics import Array


def even_weights(faces: list[list[int]], count: int) -> Array:
    """For each face, a column of equal weights on its members."""
    weights = np.zeros((count, len(faces)))
    for column, face in enumerate(faces):
        weights[face, column] = 1.0
    return weights


def swept_weights(faces: list[list[int]], tops: Array, most: int) -> Array:
    """One member of a face, or all but one, rises in up to ``most`` steps to its top, and dies.

    Counts are whole numbers, so the edge of a confidence set has many peaks along such a sweep.
    Any two members also die together, which may hide them both from the ranking.
    """
    columns = [np.zeros((len(tops), 0))]
    for face in (face for face in faces if 1 < len(face) <= settings.FEW):
        alone = [[member] for member in face]
        together = [[other for other in face if other != member] for member in face]
        pairs = [list(pair) for pair in combinations(face, 2)] * (len(face) > 3)
        for raised in alone + together * (len(face) > 2) + pairs:
            steps = min(int(np.log2(tops[raised].max())) + 1, 0 if raised in pairs else most)
            sweep = np.repeat(even_weights([face], len(tops)), steps + 1, axis=1)
            sweep[raised, :-1] = tops[raised, None] ** (np.arange(1, steps + 1) / max(steps, 1))
            sweep[raised, -1] = DEAD
            columns.append(sweep)
    return np.hstack(columns)


def broad_rays(edge: Edge) -> Array:
    """Hazard on every component: alike, in the shares that were seen, and as their limits."""
    seen = np.minimum(edge.problem.estimates(), edge.nearly_dead) + 1e-3 * edge.limits
    alike = edge.nearly_dead * (edge.limits / edge.nearly_dead).mean()
    return np.column_stack([edge.units, edge.limits, seen, alike])


def scattered_weights(tops: Array) -> Array:
    """For an upper end of a few components: each perfect, barely failing, or up to dead."""
    count, rng = len(tops), np.random.default_rng(0)
    shape = (count, settings.RANDOM_RAYS * count * (count <= settings.FEW))
    slight, any_ = rng.uniform(-5, -2, shape), rng.uniform(-2, np.log(2 * tops)[:, None], shape)
    weights = np.choose(rng.integers(4, size=shape).clip(0, 2), [0, np.exp(slight), np.exp(any_)])
    return np.asarray(weights[:, weights.any(axis=0)])


def start_rays(edge: Edge, faces: list[list[int]]) -> Array:
    """All the starts but the even ones. The faces come best first."""
    tops, leading = edge.nearly_dead / edge.units, faces[: settings.LEADING_FACES]
    weights = [
        swept_weights(leading, tops, edge.effort.sweep),
        swept_weights(faces[len(leading) :], tops, 0),
        *([scattered_weights(tops)] if edge.sign < 0 else []),
    ]
    return np.hstack([np.hstack(weights) * edge.units[:, None], broad_rays(edge)])


def added_faces(peak: Array, faces: Array) -> Array:
    """Between two counts of the leading face there is room for some hazard on another. Where that
    one is redundant, it has no slope at zero, so a climb would never find it."""
    return np.hstack([np.maximum(peak[:, None], share * faces) for share in settings.ADDED_SHARES])


def added_members(edge: Edge, peak: Array) -> Array:
    """One more component at its own limit, with the peak's leading member as it is, and dead."""
    absent = np.diag(edge.limits)[:, (peak == 0) & (len(peak) <= settings.MOST_ADDED)]
    killed = peak * np.where(np.arange(len(peak)) == np.argmax(peak / edge.units), DEAD, 1.0)
    return np.hstack([np.maximum(each[:, None], absent) for each in (peak, killed)])


def scaled_members(edge: Edge, peak: Array) -> Array:
    """The peak with one of its main members lower, higher, dead or perfect."""
    members = np.argsort(-peak / edge.units, kind="stable")[: settings.MOVED_MEMBERS]
    members = members[peak[members] > 0]
    rays = np.tile(peak[:, None, None], (1, len(members), len(settings.FACTORS)))
    alive = np.minimum(peak, edge.nearly_dead)[members]
    rays[members, np.arange(len(members))] = np.outer(alive, settings.FACTORS)
    return rays.reshape(len(peak), -1)


def moved_rays(edge: Edge, peak: Array, faces: Array) -> Array:
    """Steps that no climb would take. ``faces`` has the worst cases of the leading faces."""
    rays = np.hstack(
        [added_faces(peak, faces), added_members(edge, peak), scaled_members(edge, peak)]
    )
    return np.asarray(rays[:, rays.any(axis=0)])
