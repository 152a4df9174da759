"""Random phased missions, and their failure chances by enumerating when each unit fails."""

import itertools

import numpy as np
from scipy import stats

import relframe as rf
from relframe_phases import Phase, Phased


def random_part(name, rng, causes):
    """A component, and its cumulative hazard as a function of age."""
    beta = {"common_cause": 0.2} if rng.random() < causes else {}
    size = rng.uniform(0.02, 0.2)
    kind = rng.integers(4)
    if kind == 0:
        return rf.Component(name, failure_rate=size, **beta), lambda age: size * age
    if kind == 1:
        law = stats.lognorm(0.8, scale=1 / size)
        return rf.Component(name, lifetime=law, **beta), lambda age: -law.logsf(age)
    if kind == 2:
        return rf.Component(name, reliability=1 - size, **beta), lambda age: -np.log1p(-size)
    test = rf.TimeTerminated(exposure=2 / size, failures=2)
    return rf.Component(name, test=test, **beta), lambda age: size * age


def random_vote(units, rng, depth=2):
    """A tree of (needed, inputs) over some of the units, which may appear more than once."""
    if not depth or rng.random() < 0.25:
        return units[rng.integers(len(units))]
    inputs = [random_vote(units, rng, depth - 1) for _ in range(rng.integers(2, 4))]
    return int(rng.integers(1, len(inputs) + 1)), inputs


def works(tree, up):
    if isinstance(tree, str):
        return up[tree]
    return sum(works(below, up) * 1 for below in tree[1]) >= tree[0]


class RandomMission:
    def __init__(self, seed, causes=0.3):
        units = ("a#1", "a#2", "b#1", "b#2", "c#1")
        rng = np.random.default_rng(seed)
        self.parts = {name: random_part(name, rng, causes) for name in "abc"}
        self.trees, self._blocks = [], {}
        for _ in range(rng.integers(2, 5)):
            tree = random_vote(units, rng)
            if self.trees and rng.random() < 0.5:  # one block that several phases name
                old = self.trees[rng.integers(len(self.trees))]
                tree = (2, [old, tree]) if rng.random() < 0.6 else old
            self.trees.append(tree)
        blocks = [self._block(tree) for tree in self.trees]
        self.units = sorted({name for name in self._blocks if isinstance(name, str)})
        self.durations = rng.choice([0.0, 0.5, 1.0, 2.0], len(blocks)).tolist()
        used = sorted({unit[0] for unit in self.units})
        self.paces = [
            {name: rng.choice([0, 0.3, 2]) for name in used[: rng.integers(3)]}
            if rng.random() < 0.5
            else rng.choice([0, 1, 3])
            for _ in blocks
        ]
        rows = enumerate(zip(blocks, self.durations, self.paces, strict=True))
        self.system = Phased([Phase(f"p{index}", *row) for index, row in rows])

    def _block(self, tree):
        key = tree if isinstance(tree, str) else id(tree)
        if isinstance(tree, str):
            self._blocks[key] = rf.Unit(self.parts[tree[0]][0], int(tree[2]))
        elif key not in self._blocks:
            inside = [self._block(below) for below in tree[1]]
            series = tree[0] == len(inside)
            self._blocks[key] = rf.Series(inside) if series else rf.KOutOfN(inside, k=tree[0])
        return self._blocks[key]

    def first_failures(self):
        """Every choice of the phase in which each unit fails. The last index is never."""
        choices = itertools.product(range(len(self.trees) + 1), repeat=len(self.units))
        return dict(zip(self.units, np.array(list(choices)).T, strict=True))

    def fails(self, failing, phases):
        good = [
            works(tree, {unit: when > index for unit, when in failing.items()})
            for index, tree in enumerate(self.trees[:phases])
        ]
        return ~np.all(good, axis=0)

    def unreliability(self, time, phases=None):
        starts = np.cumsum([0, *self.durations[:-1]])
        spent = np.clip(time - starts, 0, [*self.durations[:-1], np.inf])
        begun = (time > starts) | ((time == starts) & np.equal(self.durations, 0))
        phases = phases or max([1, *(np.flatnonzero(begun) + 1)])
        failing, chance = self.first_failures(), 1.0
        for name, (part, hazard) in self.parts.items():
            paces = [p.get(name, 1) if isinstance(p, dict) else p for p in self.paces]
            hazards = np.array([hazard(age) for age in np.cumsum(spent * paces)])
            beta = part.common_cause or 0
            own, common = (-np.diff([1, *np.exp(-s * hazards), 0]) for s in (1 - beta, beta))
            joint = 0.0
            for strike, weight in enumerate(common):
                each = np.append(own[:strike], own[strike:].sum())
                each = np.append(each, np.zeros(len(own) - len(each)))
                mine = [each[when] for unit, when in failing.items() if unit[0] == name]
                joint = joint + weight * np.prod(mine, axis=0)
            chance = chance * joint
        return float(chance[self.fails(failing, phases)].sum())
