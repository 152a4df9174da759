"""``Quantity``: the number that is asked of a system."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from relframe.interfaces.section import Section
from relframe.support.numerics import Array

if TYPE_CHECKING:
    from relframe import Problem


class Quantity(ABC):
    """A number that only gets worse as any component's hazard grows.

    A subclass sets ``key``, its name once registered, and defines ``value``. relframe makes one
    for each ``problem``. It may also set ``less_is_better``, for an upper bound;
    ``is_probability``; ``takes_time``, to be given ``problem.time``; and ``basis``, the probability
    whose checks and assumptions it shares: ``"reliability"``, or with repair ``"availability"``.

    >>> @rf.register
    ... class FailuresPerThousand(rf.Quantity):
    ...     key, less_is_better, takes_time = "failures-per-thousand", True, True
    ...
    ...     def value(self, hazards):
    ...         return 1000 * self.problem.survival(hazards).unreliability
    >>> round(rf.bound(pump, quantity="failures-per-thousand", time=10).upper, 1)
    10.6
    """

    key: ClassVar[str]
    less_is_better: ClassVar[bool] = False
    is_probability: ClassVar[bool] = False
    takes_time: ClassVar[bool] = False
    basis: ClassVar[str] = "reliability"

    def __init__(self, problem: "Problem") -> None:
        self.problem = problem

    @abstractmethod
    def value(self, hazards: Array) -> Array:
        """The quantity, 0 or more. ``hazards`` is one case, or has one in each column.

        Bounds rest on it, so it must be monotone. Where it cannot be exact, it errs on the bad
        side; on the good side if ``problem.upper_end``. Many cases at once may be rougher.
        """

    def estimate(self, hazards: Array) -> float:
        """The exact quantity for one case, where ``value`` is only a monotone bound on it."""
        return float(self.value(hazards))

    @classmethod
    def subject(cls, time: float | None, life: float | None) -> str:
        """The quantity in words, to follow "the system's"."""
        return cls.key.replace("-", " ") + ("" if time is None else f" at time {time:,.10g}")

    def refusal(self) -> str | None:
        """Why it cannot be asked of this system, with the remedy, or None if it can."""
        return None

    def assumptions(self) -> Sequence[str]:
        """What it assumes beyond its ``basis``, as sentences without their full stops."""
        return ()

    def remarks(self, value: float) -> Sequence[str]:
        """Notes for whoever reads this value or bound, as sentences without their full stops."""
        return ()

    def grade(self, bound: float) -> str | None:
        """The bound in a word or two, such as the band that it falls in."""
        return None

    def sections(self, worst: Array | None) -> Sequence[Section]:
        """Further parts of the report. ``worst`` has the hazards of the bound's worst case."""
        return ()
