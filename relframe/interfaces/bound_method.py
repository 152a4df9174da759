"""``BoundMethod``: how a structure and its tests become a confidence bound."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar, Literal, TypeAlias

import attrs

from relframe.errors import NotApplicableError
from relframe.numerics import Array

if TYPE_CHECKING:
    from relframe.engine.problem import Problem

Guarantee: TypeAlias = Literal["guaranteed", "approximate", "heuristic"]
Search: TypeAlias = Literal["closed-form", "certified", "multistart"]


@attrs.frozen(eq=False)
class Limit:
    """One end of a bound, as a method returns it. ``Problem.limit_at`` makes one.

    ``value`` is in the problem's quantity. For a reliability, ``unreliability`` is its
    complement to full precision. ``hazards`` is the worst case, one for each tested component,
    where the method has one. ``estimate`` replaces the usual point estimate.
    """

    value: float
    unreliability: float | None = attrs.field(default=None, kw_only=True)
    hazards: Array | None = attrs.field(default=None, kw_only=True)
    search: Search = attrs.field(default="closed-form", kw_only=True)
    notes: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    estimate: float | None = attrs.field(default=None, kw_only=True)

    @property
    def _badness(self) -> float:
        """The system's hazard, or one over its life: the scale of ``Problem._badness``."""
        if self.unreliability is not None and self.unreliability < 0.5:
            return -math.log1p(-self.unreliability)
        if not self.value:
            return math.inf
        return 1 / self.value if self.unreliability is None else -math.log(self.value)


class BoundMethod(ABC):
    """A way to bound a system. It knows nothing of files or the command line.

    A subclass sets ``key``, its name once registered, and ``guarantee``, and defines ``lower``.
    It must be possible to make one with no arguments.

    ``guaranteed`` means that coverage is at least the confidence for any true parameters and
    sample sizes; ``approximate``, only in large samples; ``heuristic``, that there is no argument.
    """

    key: ClassVar[str]
    guarantee: ClassVar[Guarantee]

    @abstractmethod
    def lower(self, problem: "Problem", confidence: float) -> Limit:
        """The one-sided lower limit. The problem has at least one tested component."""

    def refusal(self, problem: "Problem") -> str | None:
        """Why the method does not apply, or None if it does. It must not depend on the results."""
        return None

    def upper(self, problem: "Problem", confidence: float) -> Limit:
        """The one-sided upper limit, if the method has one."""
        raise NotApplicableError("it gives lower bounds only")

    def plan(
        self, problem: "Problem", require: float, confidence: float
    ) -> Mapping[str, float] | None:
        """The cheapest failure-free trials or exposure, by component name, that show ``require``.

        A method with a formula for this gives it here. None leaves it to the general planner.
        """
        return None

    def _scoring(self, problem: "Problem", confidence: float) -> tuple[float, Array] | None:
        """A level and weights, if the bound follows the system's value at such weighted limits."""
        return None
