"""The q-life and the mean life."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from relframe.engine.evaluate.lifetime import QUICK_TIMES, QUICK_WEIGHTS, mean_life, time_to_reach
from relframe.engine.evaluate.objective import Chance, Objective
from relframe.interfaces.limit import Limit
from relframe.quantities.reliability import Reliability
from relframe.support.numerics import Array, Indices, product


class _Time(Objective):
    """A quantity that is a time. Its badness is one over that time."""

    is_time = True

    @abstractmethod
    def _reach(self, cases: Array) -> Array:
        """For each case, the system's hazard at the time that sets the quantity's scale."""

    @abstractmethod
    def _gradient(self, hazards: Array, life: float) -> tuple[float, Array]:
        """The gradient, given that time."""

    def refusal(self) -> str | None:
        if not self._named(timed=True) and not self.curves.system.dynamic:
            return (
                "no component has a time scale, so the system has no life to speak of. Ask for "
                "its reliability, or give pass-fail tests a duration"
            )
        return None

    def limit(self, hazards: Array) -> Limit:
        return Limit(float(self.value(hazards)))

    def badness(self, cases: Array) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / self.value(cases)

    def gradient(self, hazards: Array) -> tuple[float, Array]:
        life = float(self._lives(hazards[:, None])[0])
        if not 1e-150 < life < 1e150:
            return (1 / life if life else np.inf), np.zeros(len(hazards))
        return self._gradient(hazards, life)

    def snapshot(self, value: float | None = None) -> Chance:
        return Reliability(self.problem).at(self.typical_life if value is None else value)

    @property
    def ranking_hazard(self) -> float:
        return float(self._reach(np.zeros((len(self.curves.tests), 1)))[0])

    def _lives(self, cases: Array) -> Array:
        def curves(times: Array, which: Indices) -> Array:
            return self.curves.survival(cases[:, which], times).hazard

        return time_to_reach(curves, self._reach(cases), self.typical_life)


class Life(_Time):
    key = "life"

    @classmethod
    def subject(cls, time: float | None, life: float | None) -> str:
        return f"life at {100 * (life or 0):.10g}% survival"

    def value(self, hazards: Array) -> Array:
        cases = hazards[:, None] if hazards.ndim == 1 else hazards
        return self._lives(cases).reshape(hazards.shape[1:])

    def limit_from_curve(self, hazard: Callable[[Array], Array]) -> Limit:
        reach = self._reach(np.zeros((0, 1)))
        return Limit(float(time_to_reach(lambda times, _: hazard(times), reach)[0]))

    def _reach(self, cases: Array) -> Array:
        return np.full(cases.shape[1], -np.log(self.life or 0))

    def _gradient(self, hazards: Array, life: float) -> tuple[float, Array]:
        survival, slopes = self.curves.slopes(hazards, life * np.exp([-1e-5, 0.0, 1e-5]))
        side = survival.unreliability if survival.unreliability[1] < 0.5 else -survival.reliability
        ageing = (side[2] - side[0]) / 2e-5
        return 1 / life, slopes[:, 1] / (life * ageing) if ageing > 0 else np.zeros(len(hazards))


class MeanLife(_Time):
    """Many mean lives at once use a quicker, fixed quadrature."""

    key = "mttf"

    @classmethod
    def subject(cls, time: float | None, life: float | None) -> str:
        return "mean life"

    def value(self, hazards: Array) -> Array:
        if hazards.ndim == 1:
            return np.asarray(self._mean(lambda times: self.curves.survival(hazards, times).hazard))
        lives = self._lives(hazards)
        times = np.minimum(lives, 1e290)[:, None] * QUICK_TIMES
        works = self.curves.survival(hazards[:, :, None], times).reliability
        return np.where(self._endless(hazards), np.inf, product(lives, works @ QUICK_WEIGHTS))

    def limit_from_curve(self, hazard: Callable[[Array], Array]) -> Limit:
        return Limit(self._mean(hazard))

    def _mean(self, hazard: Callable[[Array], Array]) -> float:
        """A dynamic structure may be worked out numerically, and then its last digits are noise."""
        return mean_life(hazard, 1e-8) if self.curves.system.dynamic else mean_life(hazard)

    def _reach(self, cases: Array) -> Array:
        """A loss of a factor e, after whatever fails at the start."""
        reach = 1 + self.curves.survival(cases, 0.0).hazard
        return np.where(np.isinf(reach), 1.0, reach)

    def _gradient(self, hazards: Array, life: float) -> tuple[float, Array]:
        if self._endless(hazards[:, None])[0]:
            return 0.0, np.zeros(len(hazards))
        survival, slopes = self.curves.slopes(hazards, life * QUICK_TIMES)
        mean = survival.reliability @ QUICK_WEIGHTS
        return 1 / (life * mean), slopes @ QUICK_WEIGHTS / (life * mean**2)

    def _endless(self, cases: Array) -> NDArray[np.bool_]:
        """Where some systems never fail, however few: the fixed quadrature cannot see that."""
        late, later = (self.curves.survival(cases, time).reliability for time in (1e299, 1e300))
        return np.asarray((later > 0) & (later >= late))
