"""A compiled system with its tests: survival as a function of the hazards and of time."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relframe.engine.compile.compiler import CompiledSystem, Evaluator
from relframe.engine.evaluate.lifetime import time_to_reach
from relframe.engine.rules import checked_survival
from relframe.interfaces.component import known_hazard
from relframe.interfaces.dynamic import Dynamic
from relframe.interfaces.survival import Survival
from relframe.interfaces.test_plan import TestPlan
from relframe.support.errors import RelframeError
from relframe.support.numerics import Array, Indices, distinct_columns, product

_LARGEST = 1e300
_ROUNDING = 1e-14  # a smaller share of a chance is no change at all


class Curves:
    """``parts`` are the components that matter, the tested ones first, with these ``tests``.

    A part's cumulative hazard is its factor times its scale. A tested part's factor is its
    hazard, and a known part's is 1. Where ``hazards`` has rows for the known parts too, they are
    their factors, and an infinite one fails even a perfect part.
    """

    def __init__(self, system: CompiledSystem, tests: Sequence[TestPlan]) -> None:
        self.system, self.parts, self.tests = system, system.components, tests
        self._last: tuple[float, Array] = (math.nan, np.empty(0))

    def scales(self, time: float) -> Array:
        """For tested parts the time scale, and for known parts the hazard."""
        when, scales = self._last
        if when != time:
            scales = self._scales(np.arange(len(self.parts)), np.array([time]))[:, 0]
            self._last = (time, scales)
        return scales

    def factors(self, hazards: Array) -> Array:
        """The hazards, with rows for the known parts too."""
        missing = len(self.parts) - len(hazards)
        return np.concatenate([hazards, np.ones((missing, *hazards.shape[1:]))])

    def survival(
        self, hazards: ArrayLike, times: ArrayLike, evaluator: Evaluator | None = None
    ) -> Survival:
        """The survival of the system, or of one evaluator. Cases and times broadcast."""
        evaluator = evaluator or self.system.main
        hazards, times, shape = cases(hazards, times)
        program = evaluator.program
        pieces = [
            program.survival(self.inputs(evaluator, _columns(hazards, some), _columns(times, some)))
            for start in range(0, math.prod(shape) or 1, program.batch)
            for some in [slice(start, start + program.batch)]
        ]
        sides = pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)
        return Survival(sides[0].reshape(shape), sides[1].reshape(shape))

    def inputs(self, evaluator: Evaluator, hazards: Array, times: Array) -> Survival:
        """What feeds an evaluator's program. Either argument may have one column for all cases."""
        rows = evaluator.rows
        one = len(times) == 1
        scales = self.scales(times[0])[rows, None] if one else self._scales(rows, times)
        static = self._units(evaluator, hazards, scales)
        if not evaluator.dynamic:
            return static
        timed = [self._dynamic(*pair, hazards, times) for pair in evaluator.dynamic]
        return Survival(*map(np.vstack, zip(static, *timed, strict=True)))

    def slopes(
        self, hazards: Array, times: Array, evaluator: Evaluator | None = None
    ) -> tuple[Survival, Array]:
        """For one case: the survival at each time, and its loss for a gain in each hazard."""
        evaluator = evaluator or self.system.main
        inputs = self.inputs(evaluator, hazards[:, None], times)
        survival, pulls = evaluator.program.slopes(inputs)
        losses = self.dynamic_losses(evaluator, pulls, hazards, times)
        mine = np.flatnonzero(evaluator.rows < len(hazards))
        rows = evaluator.rows[mine]
        scales = self.scales(times[0])[rows, None] if len(times) == 1 else self._scales(rows, times)
        weights = pulls[mine] * inputs.reliability[mine] * evaluator.shares[mine, None]
        np.add.at(losses, rows, product(weights, scales))
        return survival, losses

    def birnbaum(self, hazards: Array, time: float) -> Array:
        """The derivative of the system's reliability in that of each part, all units together."""
        evaluator, times, factors = self.system.main, np.array([time]), self.factors(hazards)
        pulls = evaluator.program.slopes(self.inputs(evaluator, hazards[:, None], times))[1]
        cumulative = product(factors, self.scales(time))
        # No factor moves a known part that is perfect so far, so another law stands in for its own.
        perfect = (self.scales(time) == 0) & (np.arange(len(factors)) >= len(self.tests))
        moved = _WithStandIns(self, perfect) if evaluator.dynamic and perfect.any() else self
        factors = np.where(perfect & np.isfinite(factors), 0.0, factors)
        ageing = moved.scales(time) * np.exp(-np.minimum(cumulative, 700.0))
        losses = moved.dynamic_losses(evaluator, pulls, factors, times)[:, 0]
        found = np.divide(losses, ageing, out=np.zeros(len(factors)), where=ageing > 0)
        others = product(1 - evaluator.shares, np.minimum(cumulative[evaluator.rows], 700.0))
        # Where the other share of the hazard has failed the part for sure, a pull is only rounding.
        moot = (others > 0) & (cumulative[evaluator.rows] > 700)
        own = np.where(moot, 0.0, pulls[: len(others), 0])
        np.add.at(found, evaluator.rows, own * evaluator.shares * np.exp(others))
        return np.asarray(found)

    def time_to_reach(self, hazards: Array, reach: float) -> float:
        """When the system's cumulative hazard passes ``reach``, for one case."""
        curve = time_to_reach(lambda t, _: self.survival(hazards, t).hazard, np.array([reach]))
        return float(curve[0])

    def _scales(self, rows: Indices, times: Array) -> Array:
        rates = self.system.rates[rows]
        scales = product(rates[:, None], times)
        with np.errstate(over="ignore"):
            for place in np.flatnonzero(np.isnan(rates)).tolist():
                row = rows[place]
                tested = row < len(self.tests)
                scales[place] = (
                    self.tests[row].time_scale(times)
                    if tested
                    else known_hazard(self.parts[row], times)
                )
        return np.minimum(scales, _LARGEST, out=scales)

    def _units(self, evaluator: Evaluator, hazards: Array, scales: Array) -> Survival:
        """A evaluator's first inputs, from their scales. Axes of ages may precede that of cases."""
        rows, cumulative = evaluator.rows, scales
        column = (slice(None), *[None] * (scales.ndim - 1))
        if len(self.system.leaves) > len(self.parts):
            cumulative = cumulative * evaluator.shares[column]
        if len(hazards) or hazards.shape[-1] != 1:
            factors = (hazards if len(hazards) == len(self.parts) else self.factors(hazards))[rows]
            cumulative = product(factors, cumulative)
            if len(hazards) > len(self.tests):
                dead = np.isinf(factors) & (rows >= len(self.tests))[column]
                cumulative = np.where(dead, np.inf, cumulative)
        return Survival.from_hazard(cumulative)

    def _dynamic(
        self, structure: Dynamic, children: Sequence[Evaluator], hazards: Array, times: Array
    ) -> Survival:
        """Many cases differ only in parts elsewhere, so each distinct one is worked out once."""
        (count,) = np.broadcast_shapes(times.shape, hazards.shape[1:])
        hazards = np.broadcast_to(hazards, (len(hazards), count))
        times = np.broadcast_to(times, count)
        rows = _reach(children, len(hazards))
        kept, spread = distinct_columns(np.vstack([hazards[rows], times]))
        hazards, times = hazards[:, kept], times[kept]
        laws = {child: partial(self._law, child, hazards) for child in children}
        with np.errstate(all="ignore"):
            answer = structure.evaluate_at(times, [laws[child] for child in children])
        works, fails = checked_survival(structure, answer, len(times))
        return Survival(works[spread], fails[spread])

    def _law(
        self, child: Evaluator, hazards: Array, ages: ArrayLike, cases: Indices | None = None
    ) -> Survival:
        hazards = hazards if cases is None else hazards[:, cases]
        if child.dynamic:
            return self.survival(hazards, ages, child)
        shape = np.broadcast_shapes(np.shape(ages), hazards.shape[1:])
        size, rows = math.prod(shape), len(child.rows)
        scales = self._scales(child.rows, np.broadcast_to(np.asarray(ages, float), shape).ravel())
        by_case = scales.reshape(rows, math.prod(shape[:-1]), shape[-1])
        works, fails = self._units(child, hazards[:, None], by_case)
        sides = child.program.survival(
            Survival(works.reshape(rows, size), fails.reshape(rows, size))
        )
        return Survival(sides[0].reshape(shape), sides[1].reshape(shape))

    def dynamic_losses(
        self, evaluator: Evaluator, pulls: Array, hazards: Array, times: Array
    ) -> Array:
        """The part of ``slopes`` that passes through dynamic structures, by differences."""
        losses = np.zeros((len(hazards), len(times)))
        for pull, (structure, children) in zip(
            pulls[len(evaluator.rows) :], evaluator.dynamic, strict=True
        ):
            rows = _reach(children, len(hazards))
            rows = rows[np.isfinite(hazards[rows])]
            if not len(rows):
                continue
            scale = np.clip(self.scales(float(np.median(times)))[rows], 1e-100, 1e100)
            steps = 1e-5 * hazards[rows] + 1e-12 / scale
            ends = np.array([np.maximum(hazards[rows] - steps, 0.0), hazards[rows] + steps])
            moved = np.tile(hazards[:, None, None, None], (1, 2, len(rows), 1))
            moved[rows, :, np.arange(len(rows)), 0] = ends.T
            flat, when, shape = cases(moved, times)
            up, down = np.reshape(self._dynamic(structure, children, flat, when), (2, *shape))
            change = np.where(down[1] < 0.5, down[1] - down[0], up[0] - up[1])
            change[change <= _ROUNDING * np.minimum(up[0], down[0])] = 0.0
            losses[rows] += pull * change / (ends[1] - ends[0])[:, None]
        return losses


class _WithStandIns(Curves):
    """The ``chosen`` parts get a hazard of 1 at time 1, as their own power of time or linearly."""

    def __init__(self, curves: Curves, chosen: NDArray[np.bool_]) -> None:
        super().__init__(curves.system, curves.tests)
        self._chosen = chosen
        self._powers = np.array([1.0 if b is None else b for b in self.system.exponents])

    def _scales(self, rows: Indices, times: Array) -> Array:
        scales, chosen = super()._scales(rows, times), self._chosen[rows]
        with np.errstate(over="ignore"):
            scales[chosen] = np.minimum(times ** self._powers[rows[chosen], None], _LARGEST)
        return scales


def cases(hazards: ArrayLike, times: ArrayLike) -> tuple[Array, Array, tuple[int, ...]]:
    """Hazards and times with one column for each case, or one for all, and the cases' shape."""
    hazards, times = np.asarray(hazards, dtype=float), np.asarray(times, dtype=float)
    shape = np.broadcast_shapes(hazards.shape[1:], times.shape) if times.ndim else hazards.shape[1:]
    if hazards.ndim > 1 and hazards.shape[1:] != shape:
        padding = (1,) * (len(shape) + 1 - hazards.ndim)
        padded = hazards.reshape(len(hazards), *padding, *hazards.shape[1:])
        hazards = np.broadcast_to(padded, (len(hazards), *shape))
    if times.ndim and times.shape != shape:
        times = np.broadcast_to(times, shape)
    return hazards.reshape(len(hazards), math.prod(hazards.shape[1:])), times.ravel(), shape


def checked_hazards(hazards: ArrayLike, count: int) -> Array:
    hazards = np.asarray(hazards, dtype=float)
    if hazards.shape[:1] != (count,):
        raise RelframeError(f"hazards must have {count} rows, one for each test")
    return hazards


def _reach(children: Sequence[Evaluator], count: int) -> Indices:
    """Those of the first ``count`` rows that matter to any of the children."""
    rows = np.unique(np.concatenate([np.empty(0, np.intp), *(child.reach for child in children)]))
    return rows[rows < count]


def _columns(values: Array, some: slice) -> Array:
    return values if values.shape[-1] == 1 else values[..., some]
