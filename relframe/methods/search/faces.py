"""The faces of the parameter space on which a worst case may lie.

On a face, a few components carry all the hazard and the rest are perfect. Most often they are the
types of one minimal cut set of units. Where a type stands in several places, such a set may hold
a smaller cut set of types and still be the worst, so minimal cut sets of types would not do.
"""

from collections import defaultdict
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from relframe.engine.compile.modules import overlapping
from relframe.engine.problem import Problem
from relframe.engine.rules import Product, Rule
from relframe.methods.search.settings import ALL_SUBSETS, CUT_TRIALS
from relframe.support.numerics import Array

Flags = NDArray[np.bool_]


def likely_faces(problem: Problem, scales: Array, most: int) -> list[list[int]]:
    """Sets of tested components, with about ``most`` cut sets for each independent group.

    The cut sets kept are those that are likeliest at the hazards ``scales``.
    """
    place = {part.name: row for row, part in enumerate(problem.components)}
    rows = {
        node: [place[part.name] for part in stage.components if part.name in place]
        for node, stage in problem.compiled.stages.items()
    }
    masks = {node: sum(1 << row for row in own) for node, own in rows.items() if own}
    sampler, faces = _CutSampler(problem, scales), []
    for stages in overlapping(masks, masks):
        group = sorted({row for node in stages for row in rows[node]})
        faces += [[row] for row in group] + [group] * (len(group) > 1)
        if len(group) <= ALL_SUBSETS:
            faces += [list(c) for size in range(2, len(group)) for c in combinations(group, size)]
        else:
            faces += sampler.cuts(stages)[: max(most, 2 * len(group))]
    return sorted(faces, key=min)


class _CutSampler:
    """Draws minimal cut sets of units from the top down, with the weakest blocks favoured."""

    def __init__(self, problem: Problem, scales: Array) -> None:
        self._system, self._count = problem.compiled.system, len(scales)
        self._rng, program = np.random.default_rng(0), self._system.main.program
        inputs = problem.compiled.objective.snapshot().inputs(scales[:, None])
        fails = program.select(inputs, [*program.rows.values()]).unreliability[:, 0]
        self._logs = dict(zip(program.rows, np.log(fails.clip(1e-300)).tolist(), strict=True))

    def cuts(self, stages: list[int]) -> list[list[int]]:
        """The types in each distinct cut set that has several, the likeliest first."""
        failed, logs = map(np.hstack, zip(*map(self._drawn, stages), strict=True))
        cuts = (tuple(np.flatnonzero(failed[:, i]).tolist()) for i in np.argsort(-logs))
        return [list(cut) for cut in dict.fromkeys(cuts) if len(cut) > 1]

    def _drawn(self, top: int) -> tuple[Flags, Array]:
        """For each trial, the tested components in its cut set, and the log of its chance."""
        nodes, down = (
            self._system.nodes,
            defaultdict[int, Flags](lambda: np.zeros(CUT_TRIALS, bool)),
        )
        failed, logs = np.zeros((self._count, CUT_TRIALS), bool), np.zeros(CUT_TRIALS)
        down[top][:] = True
        for node in reversed(nodes.below(top)):
            rule, inputs = nodes.rules[node], nodes.inputs[node]
            if rule is None:
                logs += down[node] * self._logs.get(node, 0.0)
            if not inputs:
                row, _ = self._system.leaves.get(node, (self._count, 0.0))
                failed[row : row + 1] |= down[node]
                continue
            for below, chosen in zip(inputs, self._chosen(rule, inputs), strict=True):
                down[below] |= down[node] & chosen
        return failed, logs

    def _chosen(self, rule: Rule | None, inputs: tuple[int, ...]) -> Flags:
        """For each trial, a minimal set of inputs whose failure harms a block."""
        shape = (len(inputs), CUT_TRIALS)
        if rule is None:  # a dynamic structure, in which any of the inputs may matter
            return self._rng.random(shape) < 0.75
        noise = self._rng.normal(size=shape) * np.linspace(0.3, 6.0, CUT_TRIALS)
        weakness = np.array([[self._logs.get(node, 0.0)] for node in inputs]) + noise
        if isinstance(rule, Product):
            return np.asarray((weakness == weakness.max(axis=0)) | rule.parallel)
        fails, every = np.ones(shape), np.arange(CUT_TRIALS)
        with np.errstate(all="ignore"):
            ends = np.tile([0.0, 1.0], (len(inputs), 1))
            least, most = rule.survival(1 - ends, ends).unreliability
            # A formula may suffer a little from a few failures, so half of the trials ask for more.
            harm = least + np.where(every % 2, 1e-9, 0.5) * (most - least)
            for revived in np.argsort(weakness, axis=0):
                fails[revived, every] = 0.0
                fails[revived, every] = rule.survival(1 - fails, fails).unreliability <= harm
        return fails > 0
