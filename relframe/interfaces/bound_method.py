"""``BoundMethod``: how a structure and its tests become a confidence bound."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from relframe.interfaces.limit import Guarantee, Limit
from relframe.support.errors import NotApplicableError
from relframe.support.members import is_current, members_of
from relframe.support.numerics import Array, Indices
from relframe.support.provenance import Provenance

if TYPE_CHECKING:
    from relframe import Problem


class BoundMethod(ABC):
    """A way to bound a system. It knows nothing of files or the command line.

    A subclass sets ``key``, its name once registered, and ``guarantee``, and defines ``lower``.
    It must be possible to make one with no arguments.

    ``guaranteed`` means that coverage is at least the confidence for any true parameters and
    sample sizes; ``approximate``, only in large samples; ``heuristic``, that there is no argument.

    A method that reads ``Problem.evidence``, and so the tests of whole blocks, sets
    ``takes_block_tests``. Any other is refused for a system that has such tests.

    >>> class Bonferroni(rf.BoundMethod):
    ...     guarantee = "guaranteed"
    ...     def lower(self, problem, confidence):
    ...         return problem.limit_at(problem.limits(1 - (1 - confidence) / len(problem.tests)))
    >>> round(rf.bound(system, time=100, method=Bonferroni()).lower, 3)
    0.874
    """

    key: ClassVar[str]
    guarantee: ClassVar[Guarantee]
    takes_block_tests: ClassVar[bool] = False

    @abstractmethod
    def lower(self, problem: "Problem", confidence: float) -> Limit:
        """The one-sided lower limit. The problem has at least one tested component."""

    def refusal(self, problem: "Problem") -> str | None:
        """Why the method does not apply, or None if it does. It must not depend on the results."""
        return None

    def upper(self, problem: "Problem", confidence: float) -> Limit:
        """The one-sided upper limit, if the method has one."""
        raise NotApplicableError("it gives lower bounds only")

    def assumptions(self) -> Sequence[str]:
        """What the method itself assumes, as sentences without their full stops."""
        return ()

    def plan(
        self, problem: "Problem", require: float, confidence: float
    ) -> Mapping[str, float] | None:
        """The cheapest failure-free trials or exposure, by component name, that show ``require``.

        A method with a formula for this gives it here. None leaves it to the general planner.
        """
        return None

    def quick(self, problem: "Problem", confidence: float) -> "BoundMethod":
        """A quicker stand-in for ``lower``, for this system with other tests; by default, itself.

        It may be off by a percent or so. It guides the planner and gives importance's gains, and
        its limits are never shown as bounds.
        """
        return self

    def ranks(self, problem: "Problem", confidence: float, rungs: Indices) -> Array | None:
        """Numbers that rise as the lower bound falls, for other outcomes of the same tests.

        ``rungs`` has a row for each test in ``problem.evidence``, and a column for each outcome.
        The planner then need not compute the bound of every outcome. None says that it must.
        """
        return None


class MethodAbilities(NamedTuple):
    """What a class of method can do. Each optional member takes the method first."""

    assumptions: Callable[[BoundMethod], object]
    quick: Callable[[BoundMethod, "Problem", float], BoundMethod]
    ranks: Callable[[BoundMethod, "Problem", float, Indices], Array | None]
    provenance: Provenance


def method_abilities(method: BoundMethod) -> MethodAbilities:
    return _abilities(type(method))


@lru_cache(maxsize=1024)
def _abilities(kind: type) -> MethodAbilities:
    found = members_of(kind, BoundMethod, MethodAbilities)
    for member in (BoundMethod.quick, BoundMethod.ranks):
        if not is_current(kind, member, "lower"):  # it would stand for its base's bound
            found[member.__name__] = member
    return MethodAbilities(**found)
