"""A compiled system with its tests: survival as a function of the hazards and of time."""

import math
from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relframe.engine.compile.clocks import NotYet, age_on
from relframe.engine.compile.compiler import CompiledSystem, Evaluator, rows_reached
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
        self._last: dict[Evaluator | None, tuple[float, Array]] = {}

    def ages(self, time: float) -> Array:
        """Each part's age: the time, or on another clock the greatest at which it is needed."""
        main, oldest = self.system.main, np.full(len(self.parts), np.nan)
        if main.spans:
            reach = [*main.rows, *(rows_reached(children) for _, children in main.dynamic)]
            for rows, age in zip(reach, _ages(main, np.array([time]))[1, :, 0], strict=True):
                oldest[rows] = np.fmax(oldest[rows], age)
        return np.where(np.isnan(oldest), time, oldest)

    def scales(self, time: float) -> Array:
        """For tested parts the time scale, and for known parts the hazard, at their ``ages``."""
        if self._last.get(None, (None,))[0] != time:
            scales = self._scales(np.arange(len(self.parts)), self.ages(time)[:, None])
            self._last[None] = (time, scales[:, 0])
        return self._last[None][1]

    def factors(self, hazards: Array) -> Array:
        """The hazards, with rows for the known parts too."""
        missing = len(self.parts) - len(hazards)
        return np.concatenate([hazards, np.ones((missing, *hazards.shape[1:]))])

    def survival(
        self, hazards: ArrayLike, times: ArrayLike, evaluator: Evaluator | None = None
    ) -> Survival:
        """The survival of the system, or of one evaluator. Cases and times broadcast."""
        if self.system.since and evaluator is None and np.any(np.less(times, self.system.since)):
            return Curves(self.system.at(0.0), self.tests).survival(hazards, times)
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
        rows, cumulative = evaluator.rows, self._input_scales(evaluator, times)
        if self.system.common:
            cumulative = cumulative * evaluator.shares[:, None]
        if len(hazards) or hazards.shape[-1] != 1:
            factors = (hazards if len(hazards) == len(self.parts) else self.factors(hazards))[rows]
            cumulative = product(factors, cumulative)
            if len(hazards) > len(self.tests):
                failed = np.isinf(factors) & (rows >= len(self.tests))[:, None]
                cumulative = np.where(failed, np.inf, cumulative)
        static = Survival.from_hazard(cumulative)
        if not evaluator.dynamic:
            return static
        timed = [self._dynamic(*each, hazards) for each in _dynamic_inputs(evaluator, times)]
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
        rows, scales = evaluator.rows[mine], self._input_scales(evaluator, times)[mine]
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
        shares = evaluator.shares
        if evaluator.spans:  # an input has only the share of the hazard that falls in its span
            whole = self.scales(time)[evaluator.rows]
            first = np.array(
                [start is None for start, _, _ in evaluator.spans[: len(whole)]], float
            )
            spanned = self._input_scales(evaluator, times)[:, 0]
            shares = shares * np.divide(spanned, whole, out=first, where=whole > 0).clip(0, 1)
        others = product(1 - shares, np.minimum(cumulative[evaluator.rows], 700.0))
        # Where the other share of the hazard has failed the part for sure, a pull is only rounding.
        moot = (others > 0) & (cumulative[evaluator.rows] > 700)
        own = np.where(moot, 0.0, pulls[: len(others), 0])
        np.add.at(found, evaluator.rows, own * shares * np.exp(others))
        return np.asarray(found)

    def time_to_reach(self, hazards: Array, reach: float) -> float:
        """When the system's cumulative hazard passes ``reach``, for one case."""
        curve = time_to_reach(lambda t, _: self.survival(hazards, t).hazard, np.array([reach]))
        return float(curve[0])

    def _input_scales(self, evaluator: Evaluator, times: Array) -> Array:
        """The scale of each static input: how much that of its part grows within its span."""
        rows, (when, scales) = evaluator.rows, self._last.get(evaluator, (None, times))
        if len(times) == 1 and times[0] == when:
            return scales
        if evaluator.spans:
            starts, ends = _ages(evaluator, times)[:, : len(rows)]
            scales, later = self._scales(rows, ends), (starts >= 0).all(axis=1)
            scales[later] = np.maximum(scales[later] - self._scales(rows[later], starts[later]), 0)
        else:
            scales = self._scales(rows, times)
        if len(times) == 1:
            self._last[evaluator] = (times[0], scales)
        return scales

    def _scales(self, rows: Indices, times: Array) -> Array:
        """``times`` has a row for each of ``rows``, or is the same for all."""
        rates = self.system.rates[rows]
        scales = product(rates[:, None], times)
        with np.errstate(over="ignore"):
            for place in np.flatnonzero(np.isnan(rates)).tolist():
                row, ages = rows[place], times[place] if times.ndim > 1 else times
                if row < len(self.tests):
                    scales[place] = self.tests[row].time_scale(ages)
                else:
                    scales[place] = known_hazard(self.parts[row], ages)
        return np.minimum(scales, _LARGEST, out=scales)

    def _dynamic(
        self, structure: Dynamic, children: Sequence[Evaluator], times: Array, hazards: Array
    ) -> Survival:
        """Many cases differ only in parts elsewhere, so each distinct one is worked out once."""
        (count,) = np.broadcast_shapes(times.shape, hazards.shape[1:])
        times = np.broadcast_to(times, count)
        if isinstance(structure, NotYet):
            return structure.evaluate_at(times, [])
        hazards = np.broadcast_to(hazards, (len(hazards), count))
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
        return self.survival(hazards if cases is None else hazards[:, cases], ages, child)

    def dynamic_losses(
        self, evaluator: Evaluator, pulls: Array, hazards: Array, times: Array
    ) -> Array:
        """The part of ``slopes`` that passes through dynamic structures, by differences."""
        losses = np.zeros((len(hazards), len(times)))
        for pull, (structure, children, ages) in zip(
            pulls[len(evaluator.rows) :], _dynamic_inputs(evaluator, times), strict=True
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
            flat, when, shape = cases(moved, ages)
            up, down = np.reshape(self._dynamic(structure, children, when, flat), (2, *shape))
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
        scales, chosen = super()._scales(rows, times), self._chosen[rows, None]
        with np.errstate(over="ignore"):
            return np.where(chosen, np.minimum(times ** self._powers[rows, None], _LARGEST), scales)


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
    rows = rows_reached(children)
    return rows[rows < count]


def _ages(evaluator: Evaluator, times: Array) -> Array:
    """For each input and time, the ages at the start and the end of its span. New is −1."""
    age = cache(lambda clock, name: age_on(clock, times, name))
    new = np.full(len(times), -1.0)
    pairs = [
        (age(a, name) if a is not None else new, age(b, name)) for a, b, name in evaluator.spans
    ]
    return np.array(pairs).swapaxes(0, 1)


def _dynamic_inputs(
    evaluator: Evaluator, times: Array
) -> Iterator[tuple[Dynamic, Sequence[Evaluator], Array]]:
    """Each dynamic structure, with its children and its ages."""
    for place, (structure, children) in enumerate(evaluator.dynamic, len(evaluator.rows)):
        _, clock, name = evaluator.spans[place] if evaluator.spans else (None, (), None)
        yield structure, children, age_on(clock, times, name)


def _columns(values: Array, some: slice) -> Array:
    return values if values.shape[-1] == 1 else values[..., some]
