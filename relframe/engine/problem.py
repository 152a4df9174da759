"""A compiled system and the quantity asked of it: what a bound method works on."""

import copy
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from relframe.engine.compiler import compiled
from relframe.engine.lifetime import QUICK_TIMES, QUICK_WEIGHTS, mean_life, time_to_reach
from relframe.engine.stages import Stage, stages
from relframe.errors import RelframeError, listing
from relframe.interfaces import checks
from relframe.interfaces.bound_method import Limit, Search
from relframe.interfaces.component import Component, known_hazard, time_exponent
from relframe.interfaces.structure import Block
from relframe.interfaces.survival import Survival
from relframe.interfaces.test_plan import TestPlan
from relframe.numerics import Array, Indices, product

Quantity: TypeAlias = Literal["reliability", "life", "mttf"]


class Problem:
    """A system with one quantity: reliability at ``time``, the ``life`` at a probability, or mttf.

    ``components`` are the tested components that can affect the system, sorted by name, and
    ``tests`` are their tests. ``hazards`` always means one value for each, on its test's own
    scale; a second axis holds several cases. Known components are accounted for inside.
    """

    def __init__(
        self,
        system: Block,
        *,
        time: float | None = None,
        life: float | None = None,
        mttf: bool = False,
    ) -> None:
        if (time is not None) + (life is not None) + checks.flag(mttf, "mttf") > 1:
            raise RelframeError("ask for one quantity: give only one of time, life and mttf")
        self._compiled = compiled(system)
        self.quantity: Quantity = "mttf" if mttf else "reliability" if life is None else "life"
        self.time = None if time is None else checks.not_negative(time, "time")
        survival = "life, the chance of surviving (0.9 for the B10 life),"
        self.life = None if life is None else checks.probability(life, survival)
        parts = self._compiled.components
        self._known = tuple(part for part in parts if part.test is None)
        self.components: tuple[Component, ...] = parts[: len(parts) - len(self._known)]
        self.tests = tuple(part.test for part in parts if part.test is not None)
        if time is None:
            self._check_time()

    def _check_time(self) -> None:
        timed = [part.name for part in self._parts if time_exponent(part) != 0]
        if self.quantity == "reliability" and timed:
            raise RelframeError(
                f"the reliability of {listing(timed)} depends on time. Give a time "
                "(mission_time in a model file, or --time), or ask for a life"
            )
        if self.quantity != "reliability" and not timed:
            raise RelframeError(
                "no component has a time scale, so the system has no life to speak of. Ask for "
                "its reliability, or give pass-fail tests a duration"
            )

    def survival(self, hazards: ArrayLike, times: ArrayLike | None = None) -> Survival:
        """The system's survival at ``times`` (by default ``time``), which broadcast with cases."""
        hazards, times, shape = self._cases(hazards, times)
        program = self._compiled.program
        parts = [
            program.survival(self._units(_columns(hazards, cases), _columns(times, cases)))
            for start in range(0, int(np.prod(shape)) or 1, program.batch)
            for cases in [slice(start, start + program.batch)]
        ]
        return Survival(*(np.concatenate(side).reshape(shape) for side in zip(*parts, strict=True)))

    def value(self, hazards: ArrayLike) -> Array:
        """The quantity, for each case. Many mean lives at once use a quicker, fixed quadrature."""
        hazards = np.asarray(hazards, dtype=float)
        if self.quantity == "reliability":
            return self.survival(hazards).reliability
        if self.quantity == "mttf" and hazards.ndim == 1:
            return np.asarray(mean_life(lambda times: self.survival(hazards, times).hazard))
        cases = hazards[:, None] if hazards.ndim == 1 else hazards
        values = self._life(cases)
        if self.quantity == "mttf":
            works = self.survival(cases[:, :, None], _quadrature_times(values)).reliability
            values = np.where(self._endless(cases), np.inf, product(values, works @ QUICK_WEIGHTS))
        return values.reshape(hazards.shape[1:])

    def limit_at(self, hazards: ArrayLike, *, search: Search = "closed-form") -> Limit:
        """The limit whose worst case is ``hazards``."""
        hazards = np.asarray(hazards, dtype=float)
        if self.quantity == "reliability":
            value, fails = map(float, self.survival(hazards))
            limit = Limit(value, unreliability=fails)
        else:
            limit = Limit(float(self.value(hazards)))
        return attrs.evolve(limit, hazards=hazards, search=search)

    def limit_from_curve(self, hazard: Callable[[Array], Array]) -> Limit:
        """The limit that follows from a bound on the system's cumulative hazard.

        ``hazard(times)`` must hold at all times at once, not just at each time alone.
        """
        if self.quantity == "mttf":
            return Limit(mean_life(hazard))
        if self.life is not None:
            reach = -np.log([self.life])
            return Limit(float(time_to_reach(lambda times, _: hazard(times), reach)[0]))
        works, fails = Survival.from_hazard(hazard(np.array([self._time]))[0])
        return Limit(float(works), unreliability=float(fails))

    @property
    def stages(self) -> tuple[Stage, ...]:
        """The system as blocks in series."""
        return tuple(self._stages.values())

    def stage_hazards(self, hazards: ArrayLike, times: ArrayLike) -> Array:
        """The cumulative hazard of each of ``stages``, all its copies together, at ``times``."""
        hazards, times, shape = self._cases(hazards, times)
        program = self._compiled.program
        rows = [program.rows[node] for node in self._stages]
        each = program.select(self._units(hazards, times), rows).hazard
        copies = np.array([[stage.copies] for stage in self.stages])
        return np.asarray(copies * each).reshape(len(rows), *shape)

    @cached_property
    def _stages(self) -> dict[int, Stage]:
        return stages(self._compiled, self._parts)

    @property
    def _parts(self) -> tuple[Component, ...]:
        return self.components + self._known

    @property
    def _time(self) -> float:
        return 1.0 if self.time is None else self.time

    def _with_tests(self, tests: Sequence[TestPlan]) -> "Problem":
        """The same question, with other tests."""
        other = copy.copy(self)
        for cached in ("_stages", "_mission", "_typical_life"):
            vars(other).pop(cached, None)
        other.tests = tuple(tests)
        other.components = tuple(
            attrs.evolve(part, test=test) for part, test in zip(self.components, tests, strict=True)
        )
        return other

    def _estimates(self) -> Array:
        return np.array([test.estimate() for test in self.tests], dtype=float)

    def _limits(self, confidence: float) -> Array:
        return np.array([test.hazard_limit(confidence) for test in self.tests], dtype=float)

    def _cases(
        self, hazards: ArrayLike, times: ArrayLike | None
    ) -> tuple[Array, Array, tuple[int, ...]]:
        """Hazards and times with one column for each case, or one for all, and the cases' shape."""
        hazards = np.asarray(hazards, dtype=float)
        if times is None and self.quantity != "reliability":
            raise RelframeError(f"a problem about the {self.quantity} has no time. Give times")
        times = np.asarray(self._time if times is None else times, dtype=float)
        if hazards.shape[:1] != (len(self.tests),):
            raise RelframeError(f"hazards must have {len(self.tests)} rows, one for each test")
        shape = np.broadcast_shapes(hazards.shape[1:], times.shape)
        if hazards.ndim > 1 and hazards.shape[1:] != shape:
            padding = (1,) * (len(shape) + 1 - hazards.ndim)
            padded = hazards.reshape(len(hazards), *padding, *hazards.shape[1:])
            hazards = np.broadcast_to(padded, (len(hazards), *shape))
        if times.ndim:
            times = np.broadcast_to(times, shape)
        columns = int(np.prod(hazards.shape[1:]))
        return hazards.reshape(len(hazards), columns), times.ravel(), shape

    def _scales(self, times: Array) -> Array:
        """For tested parts the time scale, and for known parts the hazard, at each time."""
        if len(times) == 1 and times[0] == self._time:
            return self._mission
        return self._scales_at(times)

    @cached_property
    def _mission(self) -> Array:
        return self._scales_at(np.array([self._time]))

    def _scales_at(self, times: Array) -> Array:
        parts, (rated, rates, others) = self._parts, self._compiled.by_rate
        scales = np.empty((len(parts), len(times)))
        scales[rated] = product(rates[:, None], times)
        with np.errstate(over="ignore"):
            for row in others:
                test = parts[row].test
                scales[row] = test.time_scale(times) if test else known_hazard(parts[row], times)
        return scales

    def _cumulative(self, hazards: Array, times: Array) -> Array:
        """Every component's cumulative hazard."""
        if not len(hazards) and hazards.shape[1] == 1:
            return self._scales(times)
        factors = np.ones((len(self._parts), hazards.shape[1]))
        factors[: len(hazards)] = hazards
        return product(factors, self._scales(times))

    def _units(self, hazards: Array, times: Array) -> Survival:
        return Survival.from_hazard(self._cumulative(hazards, times))

    def _slopes(self, hazards: Array, times: Array) -> tuple[Survival, Array]:
        """For one case: the survival at each time, and its loss for a gain in each hazard."""
        units = self._units(hazards[:, None], times)
        survival, slopes = self._compiled.program.slopes(units)
        return survival, product(slopes * units.reliability, self._scales(times))[: len(hazards)]

    def _time_to_reach(self, hazards: Array, reach: float) -> float:
        """When the system's cumulative hazard passes ``reach``, for one case."""
        curve = time_to_reach(lambda t, _: self.survival(hazards, t).hazard, np.array([reach]))
        return float(curve[0])

    def _endless(self, cases: Array) -> NDArray[np.bool_]:
        """Where some systems never fail, however few: the fixed quadrature cannot see that."""
        late, later = (self.survival(cases, time).reliability for time in (1e299, 1e300))
        return np.asarray((later > 0) & (later >= late))

    def _life(self, cases: Array) -> Array:
        """For each case, the q-life; or for the mean life, the time that sets its scale."""

        def curves(times: Array, which: Indices) -> Array:
            return self.survival(cases[:, which], times).hazard

        if self.life is None:
            reach = 1 + self.survival(cases, 0.0).hazard
            reach[np.isinf(reach)] = 1.0
        else:
            reach = np.full(cases.shape[1], -np.log(self.life))
        return time_to_reach(curves, reach, self._typical_life)

    @cached_property
    def _typical_life(self) -> float:
        life = self._time_to_reach(self._limits(0.5), -np.log(self.life) if self.life else 1.0)
        return life if 0 < life < np.inf else 1.0

    def _badness(self, cases: Array) -> Array:
        """What a search maximises: the system's hazard, or one over its life."""
        if self.quantity == "reliability":
            return self.survival(cases).hazard
        with np.errstate(divide="ignore"):
            return 1 / self.value(cases)

    def _badness_slopes(self, hazards: Array) -> tuple[float, Array]:
        """The badness of one case, and its gradient."""
        flat = np.zeros(len(hazards))
        if self.quantity == "reliability":
            survival, slopes = self._slopes(hazards, np.array([self._time]))
            works = survival.reliability[0]
            return float(survival.hazard[0]), slopes[:, 0] / works if works > 1e-250 else flat
        life = float(self._life(hazards[:, None])[0])
        if not 1e-150 < life < 1e150:
            return (1 / life if life else np.inf), flat
        if self.quantity == "mttf":
            if self._endless(hazards[:, None])[0]:
                return 0.0, flat
            survival, slopes = self._slopes(hazards, life * QUICK_TIMES)
            mean = survival.reliability @ QUICK_WEIGHTS
            return 1 / (life * mean), slopes @ QUICK_WEIGHTS / (life * mean**2)
        survival, slopes = self._slopes(hazards, life * np.exp([-1e-5, 0.0, 1e-5]))
        side = survival.unreliability if survival.unreliability[1] < 0.5 else -survival.reliability
        ageing = (side[2] - side[0]) / 2e-5
        return 1 / life, slopes[:, 1] / (life * ageing) if ageing > 0 else flat


def _columns(values: Array, cases: slice) -> Array:
    return values if values.shape[-1] == 1 else values[..., cases]


def _quadrature_times(lives: Array) -> Array:
    return np.asarray(np.minimum(lives, 1e290)[:, None] * QUICK_TIMES)
