"""A confidence bound on a system."""

import math
from collections.abc import Iterator, Mapping

import attrs

from relframe.analyses.applying import (
    check_applies,
    guarantee_of,
    lower_limit,
    name_of,
    upper_limit,
)
from relframe.analyses.assumptions import assumptions, grouped
from relframe.analyses.contradictions import contradictions
from relframe.analyses.display import (
    DOWN,
    UP,
    Displayed,
    View,
    downtime,
    figure,
    heading,
    is_share_of_time,
    percent,
    subject,
    value_text,
)
from relframe.engine.problem import Problem
from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.limit import Guarantee, Search
from relframe.interfaces.optional import optional, sentences
from relframe.interfaces.structure import Block
from relframe.interfaces.test_plan import (
    TestPlan,
    guarantee_of_test,
    has_views,
)
from relframe.registry import DEFAULT_METHOD, method_for
from relframe.support import checks
from relframe.support.errors import listing, warn

GUARANTEES = {
    "guaranteed": "it holds at least as often as stated, whatever the true reliabilities",
    "approximate": "it holds about as often as stated only in large samples",
    "heuristic": "it may hold less often than stated",
}


@attrs.frozen(kw_only=True)
class Bound(Displayed):
    """A bound on the ``quantity``: reliability at ``time``, a ``life``, mttf or availability.

    ``confidence`` is that of the whole statement. ``upper`` is None unless it is two-sided.
    For a probability, ``unreliability`` is one minus ``lower``, to full precision, and
    ``complement`` is its proper name, such as "PFDavg". ``worst_case`` gives that probability for
    each tested component where the lower bound is reached; for a life, the reliability at the
    time ``lower``. ``limiting`` gives each component's share of the system's hazard there, largest
    first. ``evidence`` says what was read for each tested component and block, and
    ``assumptions`` what else the bound rests on.
    """

    quantity: str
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
    evidence: Mapping[str, str] = attrs.field(factory=dict)
    assumptions: tuple[str, ...] = ()
    complement: str | None = None

    def _view(self) -> View:
        lists = {
            "Evidence": [f"{name}: {facts}" for name, facts in self.evidence.items()],
            "Assumptions": self.assumptions,
        }
        return attrs.evolve(claim_of(self), lists=lists)


def ends_of(result: Bound) -> list[str]:
    """The lower end and any upper one, each rounded outward."""
    ends = [value_text(result.quantity, result.lower, result.unreliability, DOWN)]
    return (
        ends
        if result.upper is None
        else [*ends, value_text(result.quantity, result.upper, None, UP)]
    )


def downtimes_of(result: Bound) -> list[str]:
    """For a share of time, one minus each end, least first and rounded outward."""
    if result.unreliability is None or not is_share_of_time(result.quantity):
        return []
    most = figure(result.unreliability, UP)
    if result.upper is None or not result.evidence:
        return [most]
    return [figure(max(1 - result.upper - 2**-53, 0.0), DOWN), most]


def _span(result: Bound) -> str:
    lower, *upper = ends_of(result)
    if result.lower == math.inf:
        return "infinite: it may never fail"
    if result.upper == math.inf:
        return f"at least {lower}, with no upper limit"
    return f"between {lower} and {upper[0]}" if upper else f"at least {lower}"


def claim_of(result: Bound) -> View:
    what, ends = subject(result.quantity, result.time, result.life), ends_of(result)
    shares = [f"{name} ({share:.0%})" for name, share in result.limiting.items() if share >= 0.01]
    more = f" and {len(shares) - 6} more" if len(shares) > 6 else ""
    limited = [("Limited by", ", ".join(shares[:6]) + more)] if shares else []
    rows = []
    if fails := downtimes_of(result):
        side = "between " if len(fails) > 1 else "at most " if result.evidence else ""
        rows.append((heading(result.complement), side + " and ".join(fails)))
        rows.append(("Downtime", side + downtime(fails)))
    if not result.evidence:
        claim = f"If the values given are exact, the system's {what} is {ends[0]}."
        return View(claim, rows + limited, notes=result.notes)
    rows += [
        ("Estimate", value_text(result.quantity, result.estimate)),
        ("Method", f"{result.method} (worst case: {result.search})"),
        ("Guarantee", f"{result.guarantee}: {GUARANTEES[result.guarantee]}"),
    ]
    claim = f"At {percent(result.confidence)} confidence, the system's {what} is {_span(result)}."
    return View(claim, rows + limited, notes=result.notes)


def bound(
    system: Block,
    *,
    time: float | None = None,
    life: float | None = None,
    mttf: bool = False,
    availability: bool = False,
    confidence: float = 0.9,
    method: str | BoundMethod | None = None,
    two_sided: bool = False,
) -> Bound:
    """A confidence bound on the reliability at ``time``, or on one other quantity.

    The others are the q-life at ``life=q``, the ``mttf``, and the long-run ``availability``.
    ``method`` is a registered name or an instance. The default is guaranteed, and always applies.
    With ``two_sided``, each end may be wrong with probability (1 − confidence) / 2.
    """
    problem = Problem(system, time=time, life=life, mttf=mttf, availability=availability)
    return bound_of(problem, method_for(method), checks.confidence(confidence), two_sided)


def bound_of(
    problem: Problem, method: BoundMethod, confidence: float, two_sided: bool = False
) -> Bound:
    check_applies(problem, method)
    each = (1 + confidence) / 2 if checks.flag(two_sided, "two_sided") else confidence
    upper = upper_limit(problem, method, each) if two_sided else None
    lower = lower_limit(problem, method, each)
    asked, estimate = problem.compiled.objective, lower.estimate
    shown, hazards = asked.snapshot(lower.value), lower.hazards
    if hazards is None:
        hazards = (
            problem.estimates() if any(map(has_views, problem.tests)) else problem.limits(each)
        )
    names = [] if lower.hazards is None else [part.name for part in problem.components]
    notes = [
        *lower.notes,
        *(upper.notes if upper else ()),
        *_label_notes(problem, method),
        *asked.notes(lower),
        *asked.caveats(),
        *_test_notes(problem, shown.time, two_sided),
        *contradictions(problem),
    ]
    return Bound(
        quantity=problem.quantity,
        time=problem.time,
        life=problem.life,
        estimate=float(problem.value(problem.estimates())) if estimate is None else estimate,
        lower=lower.value,
        upper=upper.value if upper else None,
        unreliability=lower.unreliability,
        confidence=confidence,
        method=name_of(method),
        guarantee=guarantee_of(problem, method),
        search="multistart" if upper and upper.search == "multistart" else lower.search,
        worst_case=dict(zip(names, shown.units(hazards).reliability.tolist(), strict=False)),
        limiting=shown.shares(hazards),
        notes=tuple(dict.fromkeys(notes)),
        evidence={
            part.name: str(part.test) + (f" ({part.source})" if part.source else "")
            for part in (*problem.components, *problem.blocks)
        },
        assumptions=assumptions(problem, method),
        complement=asked.complement,
    )


def doubt_requirement(quantity: str, require: float) -> None:
    """Warn of a requirement that looks like a limit on the downtime."""
    if is_share_of_time(quantity) and 0 < require <= 0.1:
        warn(
            f"the requirement of {require:.15g} is on the {quantity}. To hold the PFDavg or the "
            f"downtime to {require:.15g}, require {1 - require:.15g}"
        )


def meets(result: Bound, require: float) -> bool:
    doubt_requirement(result.quantity, require)
    only_rounds_to_one = require == 1 and bool(result.unreliability)
    return result.lower >= require and not only_rounds_to_one


def _label_notes(problem: Problem, method: BoundMethod) -> Iterator[str]:
    if not problem.tests:
        yield (
            "Nothing is uncertain here, because every value that affects the system was given as "
            "known. So this is no confidence statement. If a value was fitted to data, give the "
            'data instead: ages at failure and of running units go in test = "life-records".'
        )
    elif method.guarantee != "guaranteed":
        yield (
            f"This bound is {method.guarantee}. For one that is guaranteed, use the method "
            f"{DEFAULT_METHOD!r}."
        )
    loose = [
        (f"The test is only {guarantee_of_test(part.test)}", part.name)
        for part in (*problem.components, *problem.blocks)
        if part.test is not None and guarantee_of_test(part.test) != "guaranteed"
    ]
    yield from (f"{sentence}." for sentence in grouped(loose))


def _test_notes(problem: Problem, time: float | None, two_sided: bool) -> Iterator[str]:
    parts = (*problem.components, *problem.blocks)
    cautions = [
        (caution, part.name)
        for part in parts
        if part.test is not None
        for caution in sentences(
            optional(TestPlan.cautions, part.test, 1.0 if time is None else time)
        )
    ]
    yield from (f"{sentence}." for sentence in grouped(cautions))
    one_sided = [
        part.name
        for part, test in zip(problem.components, problem.tests, strict=True)
        if type(test).reverse_tail is TestPlan.reverse_tail and not has_views(test)
    ]
    if two_sided and one_sided:
        yield f"Taken as perfect at the upper end, having one-sided tests: {listing(one_sided)}."
