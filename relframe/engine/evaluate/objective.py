"""A quantity as the methods see it: something to make worst, with a gradient and a ranking."""

import copy
import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from relframe.engine.evaluate.curves import Curves
from relframe.interfaces.component import Component
from relframe.interfaces.limit import Limit
from relframe.interfaces.quantity import Quantity
from relframe.interfaces.survival import Survival
from relframe.interfaces.test_plan import has_views
from relframe.support.errors import listing
from relframe.support.numerics import Array

if TYPE_CHECKING:
    from relframe import Problem


class Objective(Quantity):
    """A quantity with all that a search needs. More of its ``value`` is always better.

    The built-in quantities are objectives themselves, and ``PluginObjective`` makes one of any
    other. ``hazards`` is one case, or has one in each column, as ``cases`` always does.
    """

    share_of_time: ClassVar[bool] = False
    is_time: ClassVar[bool] = False

    def __init__(self, problem: "Problem") -> None:
        super().__init__(problem)
        self.curves: Curves = problem.compiled.curves
        self.time, self.life, self.upper = problem.time, problem.life, problem.upper_end

    @property
    def most(self) -> float:
        """The best value that there could be."""
        return 1.0 if self.is_probability else math.inf

    def at(self, time: float) -> Self:
        """The same quantity of the same curves, at another time."""
        other = copy.copy(self)
        other.time = min(time, 1e300)
        return other

    def stated(self, value: float) -> float:
        """A value as the user states the quantity. The same rule turns it back."""
        return value

    @abstractmethod
    def limit(self, hazards: Array) -> Limit:
        """The value of one case, to full precision."""

    @abstractmethod
    def limit_from_curve(self, hazard: Callable[[Array], Array]) -> Limit:
        """The value that follows from the system's cumulative hazard over time."""

    @abstractmethod
    def badness(self, cases: Array) -> Array:
        """What a search maximises. It grows about in proportion to a series' hazards."""

    @abstractmethod
    def gradient(self, hazards: Array) -> tuple[float, Array]:
        """The badness of one case, and its gradient."""

    @abstractmethod
    def snapshot(self, value: float | None = None) -> "Chance":
        """The probability that best shows the parts' roles when the quantity has this value."""

    @property
    def ranking_hazard(self) -> float | None:
        """For a life, the system's hazard whose time ranks it. Others rank by ``snapshot``."""
        return None

    @property
    def complement(self) -> str | None:
        """What to call one minus the value, if that means anything."""
        return None

    def notes(self, limit: Limit) -> Sequence[str]:
        """What a reader of this value should know."""
        timeless = self._named(timed=False)
        note = f"Taken to fail at the start or never, having no time scale: {listing(timeless)}."
        return [note] if timeless else []

    def caveats(self) -> Sequence[str]:
        """What of the model is left out or approximated. Every result about it says so."""
        names = [part.name for part in self.curves.parts if restored(part)]
        note = f"Repair is left out, as are proof tests, for {listing(names)}."
        return [f"{note} They count only for the availability."] if names else []

    def assumptions(self) -> Sequence[str]:
        return ["Nothing is repaired"]

    @cached_property
    def typical_life(self) -> float:
        """A time at which the system is neither sure to work nor sure to have failed."""
        tests = self.curves.tests
        middle = [test.estimate() if has_views(test) else test.hazard_limit(0.5) for test in tests]
        life = self.curves.time_to_reach(np.array(middle), -np.log(self.life) if self.life else 1.0)
        return life if 0 < life < np.inf else 1.0

    def _named(self, *, timed: bool) -> list[str]:
        pairs = zip(self.curves.parts, self.curves.system.exponents, strict=True)
        return [part.name for part, exponent in pairs if (exponent != 0) == timed]


def restored(part: Component) -> bool:
    return (part.repair_time, part.test_interval) != (None, None)


class Chance(Objective):
    """A quantity that is a probability. Its ``hazards`` may have rows for the known parts too."""

    is_probability = True

    @abstractmethod
    def survival(self, hazards: Array) -> Survival:
        """The probability and its complement."""

    @property
    @abstractmethod
    def scales(self) -> Array:
        """For each part, about what turns its factor into minus the log of its own probability."""

    @abstractmethod
    def inputs(self, cases: Array) -> Survival:
        """What feeds the main program at a typical moment. It worsens as any hazard grows."""

    @abstractmethod
    def units(self, hazards: Array) -> Survival:
        """For one case, the same probability for one unit of each part."""

    @abstractmethod
    def birnbaum(self, hazards: Array) -> Array:
        """For one case, the derivative of the system's probability in each of ``units``."""

    def common_events(self, hazards: Array) -> Iterator[tuple[str, float, float, float]]:
        """For one case, each common cause: its component's name, the chance that it has struck,
        and the chance that the system is down if it has not, and if it has."""
        return iter(())

    def value(self, hazards: Array) -> Array:
        return self.survival(hazards).reliability

    def limit(self, hazards: Array) -> Limit:
        works, fails = map(float, self.survival(hazards))
        return Limit(works, unreliability=fails)

    def badness(self, cases: Array) -> Array:
        return self.survival(cases).hazard

    def snapshot(self, value: float | None = None) -> "Chance":
        return self

    def shares(self, hazards: Array) -> dict[str, float]:
        """How much of the system's hazard each component accounts for, largest first."""
        with np.errstate(divide="ignore", over="ignore"):
            # A dead unit counts as nearly dead, so that it still has a slope.
            factors = np.minimum(self.curves.factors(hazards), 30.0 / self.scales)
        factors = np.minimum(factors, 1e300)
        weights = (self.birnbaum(factors) * self.units(factors).unreliability).clip(0)
        order, total = np.argsort(-weights, kind="stable"), weights.sum()
        return {self.curves.parts[i].name: float(weights[i] / total) for i in order if weights[i]}
