"""Combining two hazards for each part, a central limit m and a higher limit u, up the diagram.

    in series     m = Σ mᵢ and u = m + √Σ (uᵢ − mᵢ)², on the scale of hazard
    in parallel   the same, on the scale of the log of the unreliability
    otherwise     m = H(mᵢ) and u = H(uᵢ), where H is the block's hazard

Inputs that have a tested type in common move together, so their spreads add up first. Among many
types that would overstate the spread: there only inputs of the very same types move together, and
the last rule takes √(mᵢ uᵢ) for uᵢ. A small vote or tangle is also a series of its minimal cut
sets, and takes the u of that if it is less.
Each m and u rises with every mᵢ and uᵢ. The u of the whole system is nearly a confidence limit.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import partial, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from relframe.engine.compile.compiler import CompiledSystem
from relframe.engine.compile.modules import overlapping
from relframe.engine.rules import Product, Rule
from relframe.interfaces.logic import bottom_up
from relframe.interfaces.survival import Survival
from relframe.support.numerics import Array

Groups = Iterable[list[int]]
Limits = dict[int, Array]
"""For blocks by their numbers: a row of m and a row of u, or u alone, with cases in columns."""

_MANY_TYPES = 6  # with fewer, understating the spread could make the bound looser than box
_MOST_INPUTS, _MOST_CUTS = 6, 8  # past these, ranking a block by its cut sets would be slow


class _Step(NamedTuple):
    inputs: list[int]
    join: Callable[[list[Array]], Array]


class RootSumSquare:
    """``leaves`` are the blocks with one tested type at most, and the dynamic structures. Each
    has a bit mask of the tested components in it. Steps of our own have negative numbers."""

    def __init__(self, system: CompiledSystem, tested: int) -> None:
        self._program, self.top, self._nodes = system.main.program, system.root, system.nodes
        self._steps, self.leaves, self.needs_both = dict[int, _Step](), dict[int, int](), False
        self._masks = {leaf: (row < tested) << row for leaf, (row, _) in system.leaves.items()}
        for node in system.nodes.below(self.top):
            self._masks.setdefault(node, self._union(system.nodes.inputs[node]))
        order = list(bottom_up(self.top, self._opened))
        self._steps = {node: self._steps[node] for node in order if node in self._steps}

    def at_leaves(self, inputs: list[Survival]) -> Limits:
        """From what feeds the system's program, at m and at u."""
        rows = [self._program.rows[leaf] for leaf in self.leaves]
        hazards = np.stack([self._program.select(each, rows).hazard for each in inputs], axis=1)
        return dict(zip(self.leaves, hazards, strict=True))

    def combined(self, changed: Limits, usual: Limits) -> Limits:
        """All the blocks. Those that are not above a ``changed`` leaf keep their ``usual`` case."""
        found, moved = usual | changed, set(changed)
        with np.errstate(all="ignore"):
            for node, (inputs, join) in self._steps.items():
                if not moved.isdisjoint(inputs):
                    found[node] = join([found[below] for below in inputs])
                    moved.add(node)
        return found

    def _opened(self, node: int) -> list[int]:
        """Make a node's step, if it has none yet, and return the step's inputs."""
        if node in self._steps:
            return self._steps[node].inputs
        rule, types = self._nodes.rules[node], self._masks[node].bit_count()
        if rule is None or types <= 1:
            self.leaves[node] = self._masks[node]
            return []
        if isinstance(rule, Product):
            copies = self._nodes.factors(node, parallel=rule.parallel)
            step = self._product(rule.parallel, copies, self._groups(copies))
        else:
            inputs, many = [*self._nodes.inputs[node]], types >= _MANY_TYPES
            self.needs_both |= many
            step = _Step(inputs, partial(_exact, rule, many, node == self.top))
            if cuts := _minimal_cuts(rule, inputs):
                both = [self._added(step), self._added(self._by_cuts(cuts))]
                step = _Step(both, lambda ways: np.minimum(*ways))
        self._steps[node] = step
        return step.inputs

    def _product(self, parallel: bool, copies: dict[int, int], groups: Groups) -> _Step:
        """The members of each group move together, and the groups are independent."""
        apart = {}
        for group in groups:
            counts = np.array([copies[member] for member in group], float)
            if len(group) == 1:
                apart[group[0]] = copies[group[0]]
            else:
                apart[self._added(_Step(group, partial(_summed, parallel, counts, False)))] = 1
        independent = sum(self._masks[node] > 0 for node in apart) > 1
        self.needs_both |= independent
        counts = np.array([*apart.values()], float)
        return _Step([*apart], partial(_summed, parallel, counts, independent))

    def _groups(self, inputs: Iterable[int]) -> Groups:
        for group in overlapping(inputs, self._masks):
            few = self._union(group).bit_count() < _MANY_TYPES
            yield from [group] if few else self._alike(group)

    def _alike(self, inputs: list[int]) -> Groups:
        groups = defaultdict(list)
        for node in inputs:
            groups[self._masks[node]].append(node)
        return groups.values()

    def _by_cuts(self, cuts: list[Counter[int]]) -> _Step:
        each = [self._added(self._product(True, cut, self._groups(cut))) for cut in cuts]
        return self._product(False, Counter(each), self._alike(each))

    def _added(self, step: _Step) -> int:
        number = -1 - len(self._steps)
        self._steps[number], self._masks[number] = step, self._union(step.inputs)
        return number

    def _union(self, nodes: Iterable[int]) -> int:
        return reduce(or_, (self._masks[node] for node in nodes), 0)


def _summed(parallel: bool, copies: Array, independent: bool, inputs: list[Array]) -> Array:
    """Inputs with one case are summed apart from the others, so that they are not spread out."""
    total, squares = np.zeros((1, 1)), np.zeros(1)
    single = np.array([own.shape[1] == 1 for own in inputs])
    for some in filter(len, map(np.flatnonzero, (single, ~single))):
        terms = np.array([inputs[place] for place in some.tolist()])
        terms = np.log(1e-300 - np.expm1(-terms)) if parallel else terms
        total = total + np.einsum("i,ijk->jk", copies[some], terms)
        if independent:
            squares = squares + copies[some] ** 2 @ np.fmax(terms[:, -1] - terms[:, 0], 0) ** 2
    if independent:
        total[-1] = total[0] + np.sqrt(squares)
    return -np.log1p(-np.exp(np.minimum(total, 0.0))) if parallel else total


def _exact(rule: Rule, many: bool, top: bool, inputs: list[Array]) -> Array:
    """Nothing needs the m of the ``top``, so u stands in for it."""
    kinds, cases = len(inputs[0]), max(own.shape[1] for own in inputs)
    sides = np.empty((2, len(inputs), 1 if top else kinds, cases))
    for place, own in enumerate(inputs):
        high = np.sqrt(np.maximum(own[0], 1e-300)) * np.sqrt(own[-1]) if many else own[-1]
        sides[:, place] = Survival.from_hazard([high] if top or kinds == 1 else [own[0], high])
    hazards = rule.survival(*sides.reshape(2, len(inputs), -1)).hazard
    return np.broadcast_to(hazards.reshape(-1, cases), (kinds, cases))


def _minimal_cuts(rule: Rule, inputs: list[int]) -> list[Counter[int]]:
    """The block's minimal cut sets, if they are few and they alone decide whether it works."""
    if not 1 < len(inputs) <= _MOST_INPUTS:
        return []
    states, bits = np.arange(2 ** len(inputs)), 1 << np.arange(len(inputs))[:, None]
    failed = states & bits > 0
    with np.errstate(all="ignore"):
        down = rule.survival(1.0 - failed, 1.0 * failed).unreliability.round(9)
    minimal = (down == 1) & ~(failed & (down[states ^ bits] == 1)).any(axis=0)
    if down[0] or not np.isin(down, (0, 1)).all() or minimal.sum() > _MOST_CUTS:
        return []
    return [Counter(np.array(inputs)[cut].tolist()) for cut in failed.T[minimal]]
