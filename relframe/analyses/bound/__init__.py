"""A confidence bound on a system."""

import math
from collections.abc import Iterator, Mapping
from typing import Unpack, cast

import attrs

from relframe.analyses.applying import (
    check_applies,
    guarantee_of,
    lower_limit,
    name_of,
    upper_limit,
)
from relframe.analyses.asking import Asked, analysis, confidence_of, posed
from relframe.analyses.bound.assumptions import assumptions, grouped
from relframe.analyses.bound.contradictions import contradictions
from relframe.analyses.bound.limiting import judged_or_known, shares_of_doubt
from relframe.analyses.display import (
    DOWN,
    UP,
    Displayed,
    View,
    downtime,
    figure,
    heading,
    is_share_of_time,
    less_is_better,
    percent,
    subject,
    unit_of,
    value_text,
)
from relframe.engine.compile.ageing import time_exponent
from relframe.engine.problem import Problem
from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.component import part_exponent
from relframe.interfaces.limit import Guarantee, Limit, Search
from relframe.interfaces.model import Model
from relframe.interfaces.structure import Block, remarks_of
from relframe.interfaces.test_plan import (
    guarantee_of_test,
    has_views,
    plan_abilities,
)
from relframe.registry import DEFAULT_METHOD, method_for, quantity_for
from relframe.support import checks
from relframe.support.errors import listing, warn
from relframe.support.members import sentences

GUARANTEES = {
    "guaranteed": "it holds at least as often as stated, whatever the true reliabilities",
    "approximate": "it holds about as often as stated only in large samples",
    "heuristic": "it may hold less often than stated",
}


@attrs.frozen(kw_only=True)
class Bound(Displayed):
    """A bound on the ``quantity``, such as the reliability at ``time`` or the q-``life``.

    The claim is ``lower``, and ``upper`` is None unless it is two-sided. Where less is better, it
    is the other way round. ``confidence`` is that of the whole statement, and ``grade`` puts it in
    words, if the quantity does. For a probability of working, ``unreliability`` is one minus
    ``lower`` to full precision, and ``complement`` is its proper name.

    ``limited_by`` gives each tested component's share of what all of them, each alone at its own
    limit, add to the estimate. ``worst_case`` gives each one's reliability where the bound is
    reached, ``limiting`` its share of the system's hazard there, and ``judged_or_known`` the share
    that rests on no test. ``evidence`` says what was read, and ``assumptions`` what else it needs.

    >>> result = rf.bound(valve)
    >>> round(result.lower, 4), result.guarantee, result.evidence
    (0.9062, 'guaranteed', {'valve': '1 failed in 40 trials'})
    """

    quantity: str
    time: float | None
    life: float | None
    estimate: float
    lower: float | None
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
    grade: str | None = None
    time_unit: str | None = None
    limited_by: Mapping[str, float] = attrs.field(factory=dict)
    judged_or_known: float = 0.0

    def _view(self) -> View:
        lists = {
            "Evidence": [f"{name}: {facts}" for name, facts in self.evidence.items()],
            "Assumptions": self.assumptions,
        }
        return attrs.evolve(claim_of(self), lists=lists)


def claimed(result: Bound) -> float:
    """The end that a requirement is judged by."""
    return cast(float, result.upper if less_is_better(result.quantity) else result.lower)


def ends_of(result: Bound) -> dict[str, str]:
    """The ends that it has, each rounded outward."""
    ends = {"Lower": (result.lower, result.unreliability, DOWN), "Upper": (result.upper, None, UP)}
    return {
        side: value_text(result.quantity, value, fails, rounding)
        for side, (value, fails, rounding) in ends.items()
        if value is not None
    }


def downtimes_of(result: Bound) -> list[str]:
    """For a share of time, one minus each end, least first and rounded outward."""
    if result.unreliability is None or not is_share_of_time(result.quantity):
        return []
    most = figure(result.unreliability, UP)
    if result.upper is None or not result.evidence:
        return [most]
    return [figure(max(1 - result.upper - 2**-53, 0.0), DOWN), most]


def _span(result: Bound) -> str:
    ends, unit = ends_of(result), unit_of(result.quantity, result.time_unit)
    if result.lower == math.inf:
        return "infinite: it may never fail"
    if result.lower is None:
        return f"at most {ends['Upper']}"
    if result.upper in (None, math.inf):
        return f"at least {ends['Lower']}{unit}" + ", with no upper limit" * bool(result.upper)
    return f"between {ends['Lower']} and {ends['Upper']}{unit}"


def claim_of(result: Bound) -> View:
    what = subject(result.quantity, result.time, result.life, result.time_unit)
    unit = unit_of(result.quantity, result.time_unit)
    parts = result.limited_by if result.evidence else result.limiting
    shares = [f"{name} ({share:.0%})" for name, share in parts.items() if share >= 0.01]
    more = f" and {len(shares) - 6} more" if len(shares) > 6 else ""
    limited = [("Limited by", ", ".join(shares[:6]) + more)] if shares else []
    if result.evidence and result.judged_or_known >= 0.005:
        share = f"{result.judged_or_known:.0%} of the bound's hazard"
        limited.append(("Untested", f"{share} rests on values that are judged or taken as known"))
    rows = [("Grade", result.grade)] if result.grade else []
    if fails := downtimes_of(result):
        side = "between " if len(fails) > 1 else "at most " if result.evidence else ""
        rows.append((heading(result.complement), side + " and ".join(fails)))
        rows.append(("Downtime", side + downtime(fails)))
    if not result.evidence:
        value = ends_of(result)["Upper" if less_is_better(result.quantity) else "Lower"]
        claim = f"If the values given are exact, the system's {what} is {value}{unit}."
        return View(claim, rows + limited, notes=result.notes)
    rows += [
        ("Estimate", value_text(result.quantity, result.estimate) + unit),
        ("Method", f"{result.method} (worst case: {result.search})"),
        ("Guarantee", f"{result.guarantee}: {GUARANTEES[result.guarantee]}"),
    ]
    claim = f"At {percent(result.confidence)} confidence, the system's {what} is {_span(result)}."
    return View(claim, rows + limited, notes=result.notes)


@analysis
def bound(
    system: Block | Model,
    *,
    confidence: float | None = None,
    method: str | BoundMethod | None = None,
    two_sided: bool = False,
    **asked: Unpack[Asked],
) -> Bound:
    """A confidence bound on a ``system`` or a model, as a ``Bound``.

    The quantity is the reliability at ``time``, the q-life at ``life=q``, the ``mttf``, the
    long-run ``availability``, or any registered ``quantity``. ``confidence`` is the model's, or
    else 0.9. ``method`` is a registered name or an instance; the default is guaranteed, and always
    applies. With ``two_sided``, each end may be wrong with probability (1 − confidence) / 2.
    ``strict`` makes an error of any warning, and of any column that was not read.

    >>> print(rf.bound(pump, time=100, confidence=0.95))
    At 95% confidence, the system's reliability at time 100 is at least 0.8816.
    ...
    """
    problem = posed(system, **asked)
    return bound_of(problem, method_for(method), confidence_of(system, confidence), two_sided)


def bound_of(
    problem: Problem,
    method: BoundMethod,
    confidence: float,
    two_sided: bool = False,
    lower: Limit | None = None,
) -> Bound:
    """``lower`` is the method's limit, if the caller has it already."""
    check_applies(problem, method)
    each = (1 + confidence) / 2 if checks.flag(two_sided, "two_sided") else confidence
    upper = upper_limit(problem, method, each) if two_sided else None
    lower = lower or lower_limit(problem, method, each)
    objective, quantity = problem.compiled.objective, problem.compiled.quantity
    shown, worst = objective.snapshot(lower.value), lower.hazards
    if worst is None:
        fitted = problem.compiled.several_unknowns and problem.compiled.view_time is None
        worst = problem.estimates() if fitted else problem.limits(each)
    names = [] if lower.hazards is None else [part.name for part in problem.components]
    claim, other = objective.stated(lower.value), objective.stated(upper.value) if upper else None
    notes = [
        *lower.notes,
        *(upper.notes if upper else ()),
        *_label_notes(problem, method),
        *(f"{remark.rstrip('.')}." for remark in sentences(quantity.remarks(claim))),
        *objective.notes(lower),
        *objective.caveats(),
        *_test_notes(problem, shown.time, two_sided),
        *contradictions(problem),
    ]
    when = shown.time if 0 < lower.value < math.inf else objective.snapshot().time
    return Bound(
        quantity=problem.quantity,
        time=problem.time,
        life=problem.life,
        estimate=quantity.estimate(problem.estimates())
        if lower.estimate is None
        else lower.estimate,
        lower=other if quantity.less_is_better else claim,
        upper=claim if quantity.less_is_better else other,
        unreliability=lower.unreliability,
        confidence=confidence,
        method=name_of(method),
        guarantee=guarantee_of(problem, method),
        search="multistart" if upper and upper.search == "multistart" else lower.search,
        worst_case=dict(zip(names, shown.units(worst).reliability.tolist(), strict=False)),
        limiting=shown.shares(worst),
        notes=tuple(dict.fromkeys(notes)),
        evidence=_evidence(problem),
        assumptions=assumptions(problem, method),
        complement=objective.complement,
        grade=quantity.grade(claim),
        time_unit=problem.time_unit,
        limited_by=shares_of_doubt(problem, when, each) if problem.tests else {},
        judged_or_known=judged_or_known(problem, shown, worst),
    )


def _evidence(problem: Problem) -> dict[str, str]:
    facts = {part.name: str(part.test) for part in problem.compiled.parts}
    sources = {part.name: [part.source] for part in problem.compiled.parts}
    for part in problem.components:
        if part.diagnostic_coverage:
            facts[part.name] += ", counting all dangerous failures, detected or not"
    blocks, unit = problem.compiled.block_tests, problem.time_unit
    for block, time in zip(problem.blocks, blocks.times, strict=True):
        structure = problem.compiled.system.inventory.tested[block.name]
        sources[block.name].insert(0, remarks_of(structure).get("source"))
        if part_exponent(block) == 0 and time is not None and time_exponent(structure) != 0:
            facts[block.name] += f", each taken to have lasted {time:,.10g} {unit or ''}".rstrip()
    cited = {name: "; ".join(filter(None, each)) for name, each in sources.items()}
    return {
        name: f"{facts[name]} ({cited[name]})" if cited[name] else facts[name] for name in facts
    }


def checked_requirement(quantity: str, require: object, name: str = "require") -> float:
    """The requirement, with a warning if it looks like a limit on the downtime."""
    if quantity_for(quantity).is_probability:
        checks.probability(require, name, ends=True)
    require = checks.not_negative(require, name)
    if is_share_of_time(quantity) and 0 < require <= 0.1:
        warn(
            f"the requirement of {require:.15g} is on the {quantity}. To hold the PFDavg or the "
            f"downtime to {require:.15g}, require {1 - require:.15g}"
        )
    return require


def meets(result: Bound, require: float) -> bool:
    if less_is_better(result.quantity):
        return claimed(result) <= require
    only_rounds_to_one = require == 1 and bool(result.unreliability)
    return claimed(result) >= require and not only_rounds_to_one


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
        for part in problem.compiled.parts
        if part.test is not None and guarantee_of_test(part.test) != "guaranteed"
    ]
    yield from (f"{sentence}." for sentence in grouped(loose))


def _test_notes(problem: Problem, time: float | None, two_sided: bool) -> Iterator[str]:
    parts, when = problem.compiled.parts, 1.0 if time is None else time
    ages = dict(enumerate(problem.compiled.curves.ages(when)[: len(problem.tests)].tolist()))
    cautions = [
        (caution, part.name)
        for row, part in enumerate(parts)
        if (test := part.test) is not None
        for caution in sentences(plan_abilities(test).cautions(test, ages.get(row, when)))
    ]
    yield from (f"{sentence}." for sentence in grouped(cautions))
    one_sided = [
        part.name
        for part, test in zip(problem.components, problem.tests, strict=True)
        if not (plan_abilities(test).two_sided or has_views(test))
    ]
    if two_sided and one_sided:
        side = "lower" if less_is_better(problem.quantity) else "upper"
        yield f"Taken as perfect at the {side} end, having one-sided tests: {listing(one_sided)}."
