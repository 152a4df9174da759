"""Where a search for the worst case starts.

The worst case lies on a face of the parameter space: a few components, most often one minimal
cut set, carry all the hazard, and the rest are perfect.
"""

import numpy as np

from relframe.engine.problem import Problem
from relframe.support.numerics import Array, product

DEAD = 1e6
"""A weight so large that the component is as good as failed."""


def even_rays(faces: list[list[int]], count: int) -> Array:
    """For each face, a column of equal weights on its members."""
    rays = np.zeros((count, len(faces)))
    for column, face in enumerate(faces):
        rays[face, column] = 1.0
    return rays


def skewed_rays(problem: Problem, faces: list[list[int]], scales: Array, most: int = 10) -> Array:
    """Weights, in units of ``scales``, that take one member of a face, or all but one, to dead.

    Counts are whole numbers, so the edge of a confidence set has many bumps along such a sweep.
    """
    deadly = np.clip(nearly_dead(problem, scales), 8.0, DEAD)
    columns = [np.zeros((len(scales), 0))]
    for face in faces:
        if 1 < len(face) <= 6:
            alone = [[member] for member in face]
            together = [[other for other in face if other != member] for member in face]
            for raised in alone + together * (len(face) > 2):
                room = most if len(face) == 2 or len(faces) <= 100 else min(most, 4)
                steps = min(int(np.log2(deadly[raised].max())) + 1, room)
                sweep = np.repeat(even_rays([face], len(scales)), steps + 1, axis=1)
                sweep[raised, :-1] = deadly[raised, None] ** (
                    np.arange(1, steps + 1) / max(steps, 1)
                )
                sweep[raised, -1] = DEAD
                columns.append(sweep)
    return np.hstack(columns)


def patterned_rays(faces: list[list[int]], count: int, about: int = 600) -> Array:
    """Weights that make each member of a face low, raised or dead, in all ways or in many."""
    rng = np.random.default_rng(0)
    wide = [face for face in faces if 2 < len(face) <= 12]
    columns = [np.zeros((count, 0))]
    for face in wide:
        every, most = 3 ** len(face), min(max(about // len(wide), 6), 243)
        codes = rng.choice(every, min(every, most), replace=False)
        levels = np.array(np.unravel_index(codes, (3,) * len(face)))
        levels = levels[:, (levels == 0).any(axis=0)]
        columns.append(np.zeros((count, levels.shape[1])))
        columns[-1][face] = np.array([1.0, 6.0, DEAD])[levels]
    return np.hstack(columns)


def broad_rays(problem: Problem, scales: Array) -> Array:
    """Weights on many components at once: as seen, and at random where there are few."""
    count, rng = len(scales), np.random.default_rng(0)
    with np.errstate(invalid="ignore"):
        seen = np.nan_to_num(np.minimum(problem.estimates() / scales, DEAD))
    shape = (count, min(12 * count, 80) if count <= 12 else 8)
    kept = rng.random(shape) < rng.uniform(0.3, 1.2, shape[1])
    scattered = (rng.exponential(size=shape) ** 2 * kept)[:, kept.any(axis=0)]
    return np.column_stack([np.ones(count), seen + 1e-3, scattered])


def sheltered_rays(problem: Problem, scales: Array) -> Array:
    """For an upper end: a largest harmless set is dead, and one or all of the rest carry hazard."""
    count, rng, shown = len(scales), np.random.default_rng(0), problem.compiled.objective.snapshot()
    trials = np.arange(min(20 * count, 200))
    perfect, hazards = shown.badness(np.zeros((count, 1))), np.zeros((count, len(trials)))
    for failed in np.argsort(rng.random(hazards.shape), axis=0):
        hazards[failed, trials] = np.inf
        harmful = shown.badness(hazards) > perfect * (1 + 1e-9)
        hazards[failed[harmful], trials[harmful]] = 0.0
    columns = [np.zeros((count, 0))]
    for dead in np.unique(hazards > 0, axis=1).T[:40]:
        rest = rng.permutation(np.flatnonzero(~dead)).tolist()
        if dead.any() and rest:
            rays = even_rays([rest, *([member] for member in rest[:6])], count)
            columns += [np.where(dead[:, None], weight, rays) for weight in (DEAD, 8.0)]
    return np.hstack(columns)


def scattered_rays(problem: Problem, scales: Array) -> Array:
    """For an upper end of a few components: each perfect, barely failing, or up to dead."""
    rng, shape = np.random.default_rng(0), (len(scales), 250 * len(scales) * (len(scales) <= 6))
    top = np.log(np.clip(2 * nearly_dead(problem, scales), 8.0, DEAD))[:, None]
    slight, any_ = rng.uniform(-5.0, -2.0, shape), -2.0 + (top + 2.0) * rng.random(shape)
    rays = np.choose(rng.choice(3, shape, p=[0.25, 0.25, 0.5]), [0, np.exp(slight), np.exp(any_)])
    return np.asarray(rays[:, rays.any(axis=0)])


def nearly_dead(problem: Problem, scales: Array) -> Array:
    """The weights, in units of ``scales``, at which few units would last the mission."""
    return 4 / (_mission_hazards(problem, scales) + 1e-12)


def _mission_hazards(problem: Problem, hazards: Array) -> Array:
    return product(hazards, problem.compiled.objective.snapshot().scales[: len(hazards)])
