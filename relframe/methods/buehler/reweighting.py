"""Climbing along the edge of a simulated set, by weighting one sample anew at each step."""

from typing import Any

import numpy as np

from relframe.methods.buehler.draws import Draws
from relframe.support.numerics import Array, sums_at

_SLIGHT = 1e-3  # a hazard below this share of a typical one is dropped, which saves drawing it
_TRUST = 4.0  # a hazard may grow by this factor before the sample says too little of it


def climb(draws: Draws, start: Array, level: float, size: int) -> Array:
    """Worse hazards near ``start``, on the same components, at which the chance is about level."""
    from scipy.optimize import minimize

    weights = start / draws.ranking.units[: len(start)]
    start = _rounded(np.where(weights > _SLIGHT * min(weights.max(), 1.0), start, 0.0))
    problem, free = draws.ranking.problem, np.flatnonzero(start)
    sample, sign = _Sample(draws, start, size), 1.0 if draws.ranking.upper else -1.0
    tried: dict[bytes, tuple[float, Array]] = {}

    def hazards(factors: Array) -> Array:
        point = start.copy()
        point[free] *= factors.clip(0.0)
        return point

    def loss(factors: Array) -> tuple[float, Array]:
        badness, slopes = problem.gradient(hazards(factors))
        if not 0 < badness < np.inf:
            return sign * (700.0 if badness else -700.0), np.zeros(len(free))
        pulls = (slopes * start)[free] / badness
        return sign * float(_rounded(np.log(badness))), sign * _rounded(pulls)

    def slack(factors: Array) -> tuple[float, Array]:
        if factors.tobytes() not in tried:
            chance, slopes = sample.gradient(hazards(factors))
            tried[factors.tobytes()] = np.log(chance / level), (slopes * start)[free] / chance
        return tried[factors.tobytes()]

    inside: Any = {"type": "ineq", "fun": lambda x: slack(x)[0], "jac": lambda x: slack(x)[1]}
    found = minimize(
        loss,
        np.ones(len(free)),
        jac=True,
        method="SLSQP",
        bounds=[(0.0, _TRUST)] * len(free),
        constraints=inside,
        options={"maxiter": 20, "ftol": 1e-4},
    )
    return hazards(found.x) if np.isfinite(found.x).all() and found.x.any() else start


def _rounded(numbers: Array) -> Array:
    """To about eight digits. The last ones depend on the order in which a diagram lists its
    blocks, and a climb would magnify them."""
    fractions, powers = np.frexp(numbers)
    return np.asarray(np.ldexp(np.round(fractions * 2**26), powers - 26))


class _Sample:
    """The outcomes that count in one sample, each weighted by its likelihood ratio."""

    def __init__(self, draws: Draws, start: Array, size: int) -> None:
        self._ranking, self._blocks = draws.ranking, draws.ranking.problem.compiled.block_tests
        self._rows, cells, shares = draws.sample(start, size)
        self._units = self._ranking.problem.evidence_hazards(start).clip(1e-100, 1e100)
        lows, highs = cells.min(axis=1, initial=2**30), cells.max(axis=1, initial=0)
        self._cells = list(map(np.arange, lows - 1, highs + 1))
        sizes = [max(len(own) - 1, 0) for own in self._cells]
        self._owners = np.repeat(self._rows, sizes)
        places = cells + (np.cumsum(sizes) - sizes - lows)[:, None]
        masses = self._masses(start)[0][places]
        likely = masses.min(axis=0) > 1e-7
        self._places = places[:, likely]
        self._logs = np.log(shares[likely]) - np.log(masses[:, likely]).sum(axis=0)

    def gradient(self, hazards: Array) -> tuple[float, Array]:
        masses, changes = self._masses(hazards)
        weights = np.exp(np.minimum(self._logs + np.log(masses)[self._places].sum(axis=0), 0.0))
        totals = sums_at(self._places.ravel(), np.tile(weights, len(self._places)), len(masses))
        slopes = sums_at(self._owners, totals * changes / masses, len(self._units))
        slopes = slopes[: len(hazards)] + slopes[len(hazards) :] @ self._blocks.slopes(hazards)
        return float(weights.sum()) + 1e-300, slopes

    def _masses(self, hazards: Array) -> tuple[Array, Array]:
        """The chance of each cell that the sample spans, and its derivative."""
        seen, pieces = self._ranking.problem.evidence_hazards(hazards), [np.zeros((2, 0))]
        for row, cells in zip(self._rows.tolist(), self._cells, strict=True):
            ladder = self._ranking.ladders[row]
            inside = np.clip(cells, 0, len(ladder.ends) - 1)
            both = ladder.below_and_slopes(inside, seen[row], self._units[row])
            both[:, cells < 0], both[:, cells > inside] = 0.0, [[1.0], [0.0]]
            pieces.append(np.diff(both))
        masses, changes = np.hstack(pieces)
        return np.maximum(masses, 1e-15), changes
