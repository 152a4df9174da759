"""Where a search for the worst case starts.

The worst case lies on a face of the parameter space: a few components, most often one minimal
cut set, carry all the hazard, and the rest are perfect.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from relframe.engine.modules import overlapping
from relframe.engine.problem import Problem
from relframe.numerics import Array

DEAD = 1e6
"""A weight so large that the component is as good as failed."""

_SKEWS = (3.0, 12.0, 100.0, DEAD)


def directions(problem: Problem, scales: Array) -> Array:
    """Weights on the tested components, one column for each start, in units of ``scales``."""
    count = len(scales)
    rng = np.random.default_rng(0)
    with np.errstate(invalid="ignore"):
        seen = np.nan_to_num(np.minimum(problem._estimates() / scales, DEAD))
    columns = [np.ones(count), seen + 1e-3]
    for face in _faces(problem, scales, rng):
        even = np.zeros(count)
        even[face] = 1.0
        columns.append(even)
        for member in face if 1 < len(face) <= 6 else ():
            for skew in _SKEWS if len(face) <= 3 else _SKEWS[1::2]:
                columns.append(even.copy())
                columns[-1][member] = skew
            if len(face) > 2:  # all dead but this one
                columns.append(even * DEAD)
                columns[-1][member] = 1.0
    scattered = rng.exponential(size=(count, min(4 * count, 24))) ** 3
    return np.column_stack([*columns, scattered])


def _faces(problem: Problem, scales: Array, rng: np.random.Generator) -> Iterator[list[int]]:
    for group in _groups(problem):
        yield from ([member] for member in group)
        if len(group) > 1:
            yield group
        if len(group) <= 4:
            for size in range(2, len(group)):
                yield from map(list, combinations(group, size))
        else:
            yield from _cuts(problem, group, scales, rng)


def _groups(problem: Problem) -> list[list[int]]:
    """The tested components, split into sets that lie in series with each other."""
    place = {part.name: index for index, part in enumerate(problem.components)}
    members = [
        [place[part.name] for part in stage.components if part.name in place]
        for stage in problem.stages
    ]
    masks = {stage: sum(1 << index for index in inside) for stage, inside in enumerate(members)}
    groups = (
        sorted({index for stage in group for index in members[stage]})
        for group in overlapping(masks, masks)
    )
    return sorted(filter(None, groups))


def _cuts(
    problem: Problem, group: list[int], scales: Array, rng: np.random.Generator
) -> list[list[int]]:
    """Minimal sets of components whose failure harms the system, the least tested favoured.

    Each trial starts with the whole group dead, and revives all that it can in a random order.
    """
    trials = min(40 * len(group), 400)
    time = problem._time if problem.quantity == "reliability" else problem._typical_life
    perfect = problem.survival(np.zeros(len(scales)), time).hazard
    weakness = np.log(problem._cumulative(scales[:, None], np.array([time]))[group] + 1e-300)
    noise = rng.normal(size=(len(group), trials)) * np.linspace(0.3, 4.0, trials)
    hazards = np.zeros((len(scales), trials))
    hazards[group] = np.inf
    every = np.arange(trials)
    for revived in np.array(group)[np.argsort(weakness + noise, axis=0)]:
        hazards[revived, every] = 0.0
        harmless = problem.survival(hazards, time).hazard <= perfect * (1 + 1e-9)
        hazards[revived[harmless], every[harmless]] = np.inf
    cuts = np.unique(hazards > 0, axis=1)
    harm = problem.survival(cuts * scales[:, None], time).hazard
    likeliest = np.argsort(-harm, kind="stable")[: max(40, 2 * len(group))]
    return [np.flatnonzero(cuts[:, cut]).tolist() for cut in likeliest if cuts[:, cut].sum() > 1]
