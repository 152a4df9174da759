"""The chance of working at one time."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from relframe.engine.evaluate.objective import Chance
from relframe.interfaces.limit import Limit
from relframe.interfaces.structure import label
from relframe.interfaces.survival import Survival
from relframe.support.errors import listing
from relframe.support.numerics import Array, product


class Reliability(Chance):
    key = "reliability"
    takes_time = True

    @property
    def complement(self) -> str:
        return "unreliability"

    def refusal(self) -> str | None:
        if self.time is not None:
            return None
        if timed := self._named(timed=True) or [*map(label, self.curves.system.dynamic.values())]:
            return (
                f"the reliability of {listing(timed)} depends on time. Give a time "
                "(mission_time in a model file, or --time), or ask for a life"
            )
        return None

    @property
    def _when(self) -> float:
        return 1.0 if self.time is None else self.time

    def survival(self, hazards: Array) -> Survival:
        return self.curves.survival(hazards, self._when)

    @property
    def scales(self) -> Array:
        return self.curves.scales(self._when)

    def inputs(self, cases: Array) -> Survival:
        return self.curves.inputs(self.curves.system.main, cases, np.array([self._when]))

    def units(self, hazards: Array) -> Survival:
        return Survival.from_hazard(product(self.curves.factors(hazards), self.scales))

    def birnbaum(self, hazards: Array) -> Array:
        return self.curves.birnbaum(hazards, self._when)

    def common_events(self, hazards: Array) -> Iterator[tuple[str, float, float, float]]:
        found = self.curves.system
        program = found.main.program
        inputs = self.curves.inputs(found.main, hazards[:, None], np.array([self._when]))
        for name in found.common:
            if rows := found.cause_inputs(name):
                both = np.repeat(inputs, 2, axis=-1)
                both[:, rows] = np.eye(2)[:, None]
                spared, struck = program.survival(Survival(*both)).unreliability.tolist()
                yield name, float(-np.expm1(-inputs.hazard[rows].sum())), spared, struck

    def limit_from_curve(self, hazard: Callable[[Array], Array]) -> Limit:
        works, fails = Survival.from_hazard(hazard(np.array([self._when]))[0])
        return Limit(float(works), unreliability=float(fails))

    def gradient(self, hazards: Array) -> tuple[float, Array]:
        survival, slopes = self.curves.slopes(hazards, np.array([self._when]))
        works = survival.reliability[0]
        slopes = slopes[:, 0] / works if works > 1e-250 else np.zeros(len(slopes))
        return float(survival.hazard[0]), slopes

    def notes(self, limit: Limit) -> Sequence[str]:
        return () if self.time is None else super().notes(limit)
