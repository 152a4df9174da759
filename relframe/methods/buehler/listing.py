"""The exact chance of a good outcome, from a list of them all."""

from itertools import pairwise

import numpy as np

from relframe.methods.buehler.ranking import Ranking
from relframe.support.numerics import Array, Indices, ragged, sums_at

BUDGET = 30_000


class TooManyOutcomesError(Exception):
    """The tree would have more branches than ``BUDGET``."""


class OutcomeTree:
    """The good outcomes as a tree, with one level for each test. Like subtrees are merged.

    A node's chance is that the tests from its level on complete a good outcome. It is a sum over
    its branches: the chance of a run of cells, times that of the node to which they lead.
    """

    def __init__(self, ranking: Ranking) -> None:
        self._ranking, self._problem = ranking, ranking.problem
        self._blocks = self._problem.compiled.block_tests
        self._levels: list[_Level] = []
        nodes = None
        for row, counts in reversed(_listed(ranking)):
            self._levels.append(_Level(row, counts, nodes))
            nodes = self._levels[-1].nodes
        self._batch = max(2**17 // max(len(level.children) for level in self._levels), 16)

    def chance(self, hazards: Array) -> Array:
        """The chance that defines the confidence set, for each column of hazards."""
        hazards, chances = self._problem.evidence_hazards(hazards), np.empty(hazards.shape[1])
        for start in range(0, len(chances), self._batch):
            some = hazards[:, start : start + self._batch]
            values = np.ones((1, some.shape[1]))
            for level in self._levels:
                ladder = self._ranking.ladders[level.row]
                masses = level.masses(ladder.below(level.cells[:, None], some[level.row]))
                values = level.sums(masses * values[level.children])
            chances[start : start + self._batch] = values[0]
        return 1 - chances if self._ranking.upper else chances

    def gradient(self, hazards: Array) -> tuple[float, Array]:
        seen, values, steps = self._problem.evidence_hazards(hazards), np.ones(1), []
        for level in self._levels:
            ladder, unit = self._ranking.ladders[level.row], self._ranking.units[level.row]
            below, slopes = ladder.below_and_slopes(level.cells, seen[level.row], unit)
            masses = level.masses(below)
            changes = level.masses(slopes) * values[level.children]
            steps.append((level, masses, changes, len(values)))
            values = level.sums(masses * values[level.children])
        pull, slopes = np.ones(1), np.zeros(len(seen))
        for level, masses, changes, size in reversed(steps):
            slopes[level.row] = pull[level.parents] @ changes
            pull = sums_at(level.children, pull[level.parents] * masses, size)
        slopes = slopes[: len(hazards)] + slopes[len(hazards) :] @ self._blocks.slopes(hazards)
        return (1 - values[0], -slopes) if self._ranking.upper else (values[0], slopes)


class _Level:
    """The branches of one level, given how many cells each prefix of an outcome can take.

    ``nodes`` gives the node of each prefix, and ``below`` that of each prefix one test longer.
    """

    def __init__(self, row: int, counts: Indices, below: Indices | None) -> None:
        self.row = row
        if below is None:
            prefixes, cells, children = np.arange(len(counts)), counts - 1, 0 * counts
        else:
            prefixes, cells = ragged(counts)
            last = (cells == counts[prefixes] - 1) | (below != np.roll(below, -1))
            prefixes, cells, children = prefixes[last], cells[last], below[last]
        codes, known = cells * (children.max() + 1) + children, dict[bytes, int]()
        edges = np.searchsorted(prefixes, np.arange(len(counts) + 1)).tolist()
        self.nodes = np.array(
            [known.setdefault(codes[a:b].tobytes(), len(known)) for a, b in pairwise(edges)]
        )
        kept = np.isin(prefixes, np.unique(self.nodes, return_index=True)[1])
        self.parents, self.children = self.nodes[prefixes[kept]], children[kept]
        self.cells, self._ends = np.unique(cells[kept], return_inverse=True)
        self._firsts = np.searchsorted(self.parents, np.arange(len(known)))

    def masses(self, below: Array) -> Array:
        """Each branch's chance, from that of each of ``cells`` or a better one."""
        ends = below[self._ends]
        masses = np.empty_like(ends)
        np.subtract(ends[1:], ends[:-1], out=masses[1:])
        masses[self._firsts] = ends[self._firsts]
        return masses

    def sums(self, terms: Array) -> Array:
        return terms if len(terms) == len(self._firsts) else np.add.reduceat(terms, self._firsts)


def _listed(ranking: Ranking) -> list[tuple[int, Indices]]:
    """For each test in turn, shortest first: how many of its cells follow each good prefix."""
    sizes = [len(ladder.ends) for ladder in ranking.ladders]
    order = np.argsort(sizes, kind="stable")
    varied = np.array([row for row in order if sizes[row] > 1], np.intp)
    levels = [(row, np.ones(1, np.intp)) for row in order[: len(order) - len(varied)].tolist()]
    prefixes, spent = np.zeros((0, 1), np.intp), 0
    for depth, row in enumerate(varied.tolist()):
        counts = _passing(ranking, varied[: depth + 1, None], prefixes, sizes[row])
        levels.append((row, counts))
        if depth < len(varied) - 1:
            # No level is narrower than the one before it.
            if spent + counts.sum() * (len(varied) - 1 - depth) > BUDGET:
                raise TooManyOutcomesError
            parents, cells = ragged(counts)
            prefixes, spent = np.vstack([prefixes[:, parents], cells]), spent + len(cells)
    return levels


def _passing(ranking: Ranking, rows: Indices, prefixes: Indices, size: int) -> Indices:
    """For each good prefix, how many cells of the next test keep it good."""
    good, bad = np.zeros(prefixes.shape[1], np.intp), np.full(prefixes.shape[1], size)
    while len(unsure := np.flatnonzero(bad - good > 1)):
        ways = min(1000 // len(unsure) + 1, size - 1)  # try several at once, if few are left
        steps = np.arange(1, ways + 1)[:, None] * (bad - good)[unsure] // (ways + 1)
        tried = good[unsure] + steps
        trials = np.vstack([np.tile(prefixes[:, unsure], ways), tried.ravel()])
        passed = ranking.good(rows, trials).reshape(tried.shape)
        good[unsure] = np.where(passed, tried, good[unsure]).max(axis=0)
        bad[unsure] = np.where(passed, bad[unsure], tried).min(axis=0)
    return good + 1
