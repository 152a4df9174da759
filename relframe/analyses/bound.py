"""A confidence bound on a system."""

import math
from collections.abc import Mapping

import attrs
import numpy as np

from relframe.analyses.display import DOWN, UP, Displayed, View, percent, subject, value_text
from relframe.engine.problem import Problem, Quantity
from relframe.errors import NotApplicableError, RelframeError, listing
from relframe.interfaces import checks
from relframe.interfaces.bound_method import BoundMethod, Guarantee, Limit, Search
from relframe.interfaces.component import time_exponent
from relframe.interfaces.structure import Block
from relframe.interfaces.survival import Survival
from relframe.interfaces.test_plan import TestPlan
from relframe.numerics import Array
from relframe.registry import DEFAULT_METHOD, method_for

GUARANTEES = {
    "guaranteed": "it holds at least as often as stated, whatever the true reliabilities",
    "approximate": "it holds about as often as stated only in large samples",
    "heuristic": "it may hold less often than stated",
}


@attrs.frozen(kw_only=True)
class Bound(Displayed):
    """A bound on the ``quantity``: the reliability at ``time``, the ``life``, or the mttf.

    ``confidence`` is that of the whole statement. ``upper`` is None unless it is two-sided.
    ``unreliability`` is one minus a reliability's ``lower``, to full precision. ``worst_case``
    gives the reliability of each tested component where the lower bound is reached, at ``time``
    or else at the time ``lower``. ``limiting`` gives each component's share of the system's
    hazard there, largest first.
    """

    quantity: Quantity
    time: float | None
    life: float | None
    estimate: float
    lower: float
    upper: float | None
    unreliability: float | None
    confidence: float
    method: str
    guarantee: Guarantee
    search: Search
    worst_case: Mapping[str, float]
    limiting: Mapping[str, float]
    notes: tuple[str, ...]

    def _lower_text(self) -> str:
        return value_text(self.quantity, self.lower, self.unreliability, DOWN)

    def _upper_text(self) -> str:
        return "" if self.upper is None else value_text(self.quantity, self.upper, None, UP)

    def _view(self) -> View:
        span = f"at least {self._lower_text()}"
        if self.upper is not None:
            span = f"between {self._lower_text()} and {self._upper_text()}"
        what = subject(self.quantity, self.time, self.life)
        shares = [f"{name} ({share:.0%})" for name, share in self.limiting.items() if share >= 0.01]
        more = f" and {len(shares) - 6} more" if len(shares) > 6 else ""
        rows = [
            ("Estimate", value_text(self.quantity, self.estimate)),
            ("Method", f"{self.method} (worst case: {self.search})"),
            ("Guarantee", f"{self.guarantee}: {GUARANTEES[self.guarantee]}"),
            *([("Limited by", ", ".join(shares[:6]) + more)] if shares else []),
        ]
        claim = f"At {percent(self.confidence)} confidence, the system's {what} is {span}."
        return View(claim, rows, notes=self.notes)


def bound(
    system: Block,
    *,
    time: float | None = None,
    life: float | None = None,
    mttf: bool = False,
    confidence: float = 0.9,
    method: str | BoundMethod | None = None,
    two_sided: bool = False,
) -> Bound:
    """A confidence bound on the reliability at ``time``, the q-life at ``life=q``, or the mttf.

    ``method`` is a registered name or an instance. The default is guaranteed, and always applies.
    With ``two_sided``, each end may be wrong with probability (1 − confidence) / 2.
    """
    problem = Problem(system, time=time, life=life, mttf=mttf)
    return bound_of(problem, method_for(method), checks.confidence(confidence), two_sided)


def bound_of(
    problem: Problem, method: BoundMethod, confidence: float, two_sided: bool = False
) -> Bound:
    check_applies(problem, method)
    each = (1 + confidence) / 2 if checks.flag(two_sided, "two_sided") else confidence
    upper = _upper_limit(problem, method, each) if two_sided else None
    lower = lower_limit(problem, method, each)
    estimate = lower.estimate
    if estimate is None:
        estimate = float(problem.value(problem._estimates()))
    time = np.array([problem._time if problem.quantity == "reliability" else lower.value])
    hazards = problem._limits(each) if lower.hazards is None else lower.hazards
    works = np.exp(-problem._cumulative(hazards[:, None], time))[:, 0]
    names = [] if lower.hazards is None else [part.name for part in problem.components]
    notes = [*lower.notes, *(upper.notes if upper else ()), *_notes(problem, method, two_sided)]
    return Bound(
        quantity=problem.quantity,
        time=problem.time,
        life=problem.life,
        estimate=estimate,
        lower=lower.value,
        upper=upper.value if upper else None,
        unreliability=lower.unreliability,
        confidence=confidence,
        method=name_of(method),
        guarantee=method.guarantee,
        search="multistart" if upper and upper.search == "multistart" else lower.search,
        worst_case=dict(zip(names, works.tolist(), strict=False)),
        limiting=hazard_shares(problem, hazards, float(time[0])),
        notes=tuple(dict.fromkeys(notes)),
    )


def meets(result: Bound, require: float) -> bool:
    only_rounds_to_one = require == 1 and bool(result.unreliability)
    return result.lower >= require and not only_rounds_to_one


def name_of(method: BoundMethod) -> str:
    return getattr(method, "key", type(method).__name__)


def check_applies(problem: Problem, method: BoundMethod) -> None:
    if (reason := method.refusal(problem)) is not None:
        raise _not_applicable(method, reason)


def lower_limit(problem: Problem, method: BoundMethod, confidence: float) -> Limit:
    """A method's lower limit, checked. With nothing tested, it is the exact value."""
    if not problem.tests:
        return problem.limit_at([])
    return _checked(problem, method, method.lower(problem, confidence))


def hazard_shares(problem: Problem, hazards: Array, time: float) -> dict[str, float]:
    """How much of the system's hazard each component accounts for, largest first."""
    cumulative = problem._cumulative(hazards[:, None], np.array([min(time, 1e300)]))
    # A dead unit counts as nearly dead, so that it still has a slope.
    units = Survival.from_hazard(np.minimum(cumulative, 30.0))
    weights = (problem._compiled.program.slopes(units)[1] * units.unreliability)[:, 0].clip(0)
    total = weights.sum()
    order = np.argsort(-weights, kind="stable")
    return {problem._parts[i].name: float(weights[i] / total) for i in order if weights[i] > 0}


def _upper_limit(problem: Problem, method: BoundMethod, confidence: float) -> Limit:
    if not problem.tests:
        return problem.limit_at([])
    try:
        return _checked(problem, method, method.upper(problem, confidence))
    except NotApplicableError as error:
        raise _not_applicable(method, str(error)) from None


def _not_applicable(method: BoundMethod, reason: str) -> NotApplicableError:
    error = NotApplicableError(
        f"the method {name_of(method)!r} does not apply: {reason}. "
        f"Use the default, {DEFAULT_METHOD!r}"
    )
    error.reason = reason
    return error


def _checked(problem: Problem, method: BoundMethod, limit: Limit) -> Limit:
    most = 1 if problem.quantity == "reliability" else math.inf
    if not isinstance(limit, Limit) or not 0 <= limit.value <= most:
        raise RelframeError(
            f"the method {name_of(method)!r} returned {limit!r}, which is not a Limit on the "
            f"{problem.quantity}. Test it with relframe.testing.check_bound_method"
        )
    if problem.quantity == "reliability" and limit.unreliability is None:
        return attrs.evolve(limit, unreliability=1 - limit.value)
    return limit


def _notes(problem: Problem, method: BoundMethod, two_sided: bool) -> list[str]:
    notes = []
    if not problem.tests:
        notes.append("No tested component affects the system, so the value is exact.")
    elif method.guarantee != "guaranteed":
        notes.append(
            f"This bound is {method.guarantee}. For one that is guaranteed, use the method "
            f"{DEFAULT_METHOD!r}."
        )
    timeless = [part.name for part in problem._parts if time_exponent(part) == 0]
    if timeless and (problem.quantity != "reliability" or problem.time is not None):
        notes.append(
            f"Taken to fail at the start or never, having no time scale: {listing(timeless)}."
        )
    one_sided = [
        part.name
        for part, test in zip(problem.components, problem.tests, strict=True)
        if type(test).reverse_tail is TestPlan.reverse_tail
    ]
    if two_sided and one_sided:
        notes.append(
            f"Taken as perfect at the upper end, having one-sided tests: {listing(one_sided)}."
        )
    return notes
