"""The cheapest tests that would show a requirement."""

from collections.abc import Mapping
from itertools import compress
from typing import Unpack

import attrs
import numpy as np

from relframe.analyses.applying import check_applies, guarantee_of, name_of
from relframe.analyses.asking import Asked, analysis, confidence_of, posed
from relframe.analyses.bound import checked_requirement
from relframe.analyses.display import (
    DOWN,
    UP,
    Columns,
    Tabular,
    View,
    columns_of,
    figure,
    less_is_better,
    percent,
    subject,
    unit_of,
    value_text,
)
from relframe.analyses.planning.campaign import Campaign, Goal
from relframe.analyses.planning.optimise import cheapest, scaled_to_pass
from relframe.analyses.planning.passing import pass_chance
from relframe.analyses.truth import Seed, generator, reference_time, true_hazards
from relframe.engine.problem import Problem, with_blocks
from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.limit import Guarantee
from relframe.interfaces.model import Model
from relframe.interfaces.structure import Block
from relframe.interfaces.test_plan import size_of
from relframe.registry import DEFAULT_METHOD, method_for
from relframe.support import checks
from relframe.support.errors import RelframeError, listing
from relframe.support.limits import MAX_COUNT
from relframe.support.numerics import Array

_EXTEND_NOTE = (
    "These tests add to those so far. Testing again and again until the bound passes weakens the "
    "confidence, which assumes that the sizes were fixed in advance. Extend once, and report "
    "whatever comes of it."
)


@attrs.frozen(kw_only=True)
class Plan(Tabular):
    """``tests`` gives each test's size, such as ``{"trials": n}`` or ``{"exposure": v}``.

    ``lower`` is the bound that they would show with the allowed ``failures`` in the worst places;
    where less is better, it is ``upper``.
    ``pass_chance`` is the chance of meeting ``require`` at given true reliabilities, and its
    ``standard_error`` is 0 where the outcomes were enumerated.

    >>> rf.plan(valve, require=0.9).cost
    22.0
    """

    quantity: str
    time: float | None
    life: float | None
    require: float
    failures: int
    tests: Mapping[str, Mapping[str, float]]
    cost: float
    lower: float | None
    confidence: float
    method: str
    guarantee: Guarantee
    pass_chance: float | None
    standard_error: float | None
    notes: tuple[str, ...]
    upper: float | None = None
    time_unit: str | None = None

    def _columns(self) -> Columns:
        return columns_of("component", self.tests)

    def _view(self) -> View:
        allowed = f"with up to {self.failures} failure{'s' * (self.failures > 1)} anywhere"
        rows = [(name, ", ".join(map(_size, test.items()))) for name, test in self.tests.items()]
        less, unit = less_is_better(self.quantity), unit_of(self.quantity, self.time_unit)
        shown, rounding, side = (self.upper, UP, "most") if less else (self.lower, DOWN, "least")
        rows += [
            ("Cost", figure(self.cost, digits=6)),
            ("Bound", value_text(self.quantity, shown or 0.0, None, rounding) + unit),
            ("Method", f"{self.method} ({self.guarantee})"),
        ]
        if self.pass_chance is not None:
            error = f" (standard error {self.standard_error:.1%})" if self.standard_error else ""
            rows.append(("Chance of passing", f"{self.pass_chance:.1%}{error}"))
        what = subject(self.quantity, self.time, self.life, self.time_unit)
        return View(
            f"These tests, {allowed if self.failures else 'with no failure'}, show "
            f"{'an' if what[0] in 'aeiou' else 'a'} {what} of at {side} {self.require:,.15g}{unit} "
            f"at {percent(self.confidence)} confidence.",
            rows,
            notes=self.notes,
        )


def _size(entry: tuple[str, float]) -> str:
    unit, size = entry
    counted = isinstance(size, int) and unit.endswith("s")
    return f"{size:,} {unit}" if counted else f"{unit} {figure(size, UP, 6)}"


@analysis
def plan(
    system: Block | Model,
    *,
    require: float,
    confidence: float | None = None,
    method: str | BoundMethod | None = None,
    failures: int = 0,
    extend: bool = False,
    at: Mapping[str, float] | None = None,
    at_time: float | None = None,
    rng: Seed = 0,
    **asked: Unpack[Asked],
) -> Plan:
    """The cheapest tests with which the bound would meet ``require``, as a ``Plan``.

    The plan still passes with up to ``failures`` failures, wherever they fall. With ``extend``
    the results so far count, and the plan gives only the further tests. With ``at``, true
    reliabilities as for ``audit``, it also gives the chance of passing.

    Every plan is verified by computing its bound. It is the cheapest that a search finds. The
    other options are those of ``bound``.

    >>> rf.plan(valve, require=0.9, failures=1).tests
    {'valve': {'trials': 38}}
    """
    problem = posed(system, **asked)
    objective, less = problem.compiled.objective, problem.compiled.quantity.less_is_better
    check = checks.probability if problem.compiled.quantity.is_probability else checks.positive
    require = checked_requirement(problem.quantity, check(require, "require"))
    confidence = confidence_of(system, confidence)
    failures, chosen = checks.count(failures, "failures", most=10_000), method_for(method)
    goal = Goal(
        chosen, confidence, objective.stated(require), failures, checks.flag(extend, "extend")
    )
    campaign = Campaign(problem, goal)
    planned = campaign.problem_for(campaign.least)
    check_applies(planned, chosen)
    _check_reachable(campaign, planned)
    notes = [*campaign.notes, *([_EXTEND_NOTE] if extend else [])]
    if chosen.guarantee != "guaranteed":
        notes.append(f"The method is {chosen.guarantee}. For a guarantee, use {DEFAULT_METHOD!r}.")
    truth = None
    if at:
        guesses = campaign.rescaled(problem.estimates())
        truth, more = true_hazards(planned, at, reference_time(problem, at_time), guesses)
        notes += more
    untested = {
        block.name: {size.unit: 0 * size.amount}
        for block in planned.blocks
        if block.test and (size := size_of(block.test))
    }
    campaign, sizes = _with_the_blocks_that_pay(campaign)
    tests, idle = campaign.further_tests(sizes), (sizes == campaign.least) & ~campaign.held
    if campaign.problem.blocks and not extend and idle.any():
        names = listing(part.name for part in compress(campaign.parts, idle))
        notes.append(
            f"Tests of whole blocks do the work for {names}, so any test of these will do."
        )
    passing, error = (
        (None, None) if truth is None else pass_chance(campaign, sizes, truth, generator(rng))
    )
    shown = objective.stated(campaign.worst(sizes).value)
    return Plan(
        quantity=problem.quantity,
        time=problem.time,
        life=problem.life,
        require=require,
        failures=failures,
        tests=tests | {name: entry for name, entry in untested.items() if name not in tests},
        cost=campaign.price(sizes),
        lower=None if less else shown,
        upper=shown if less else None,
        time_unit=problem.time_unit,
        confidence=confidence,
        method=name_of(chosen),
        guarantee=guarantee_of(planned, chosen),
        pass_chance=passing,
        standard_error=error,
        notes=(*notes, *problem.compiled.objective.caveats()),
    )


def _with_the_blocks_that_pay(campaign: Campaign) -> tuple[Campaign, Array]:
    """The cheapest plan that tests every tested block, only those it favours, or none."""
    problem, found = campaign.problem, [(campaign, _sizes(campaign))]
    favoured = (found[0][1] > 2 * campaign.least) | campaign.held
    names = [block.name for block in problem.blocks]
    for kept in (favoured, campaign.held) * (not campaign.goal.extend):
        some = list(compress(names, kept[len(problem.tests) :]))
        if all(len(some) != len(other.problem.blocks) for other, _ in found):
            other = Campaign(with_blocks(problem, some), campaign.goal)
            found.append((other, _sizes(other)))
    return min(found, key=lambda each: each[0].price(each[1]))


def _sizes(campaign: Campaign) -> Array:
    goal, planned = campaign.goal, campaign.problem_for(campaign.least)
    if campaign.passes(campaign.least):
        return campaign.least
    if not goal.failures and not goal.extend:
        own = goal.method.plan(planned, goal.require, goal.confidence)
        if own is not None:
            sizes = campaign.rounded(np.array([own[part.name] for part in campaign.parts]))
            return sizes if campaign.passes(sizes) else scaled_to_pass(campaign, sizes)
    return cheapest(campaign)


def _check_reachable(campaign: Campaign, planned: Problem) -> None:
    """Refuse a requirement that would be missed even if all that can be tested were perfect."""
    goal, fixed = campaign.goal, campaign.held[: len(planned.tests)].copy()
    blocks = zip(planned.compiled.block_tests.evaluators, campaign.held[len(fixed) :], strict=True)
    for evaluator, kept in blocks:  # a block's test can stand in for those of its parts
        fixed[evaluator.reach[evaluator.reach < len(fixed)]] &= kept
    hazards = np.where(fixed, planned.limits(goal.confidence), 0.0)
    best = planned.limit_at(hazards)
    if best.value > goal.require or (best.value == goal.require and campaign.held.all()):
        return
    # Together, the parts that are kept show more than each at its own limit does.
    vast = campaign.rounded(np.where(campaign.whole, 1.0, campaign.missions) * MAX_COUNT / 10)
    if fixed.sum() > 1:
        best = campaign.bound(vast, np.zeros(len(vast), np.intp))
        if best.value > goal.require:
            return
    shares = planned.compiled.objective.snapshot(goal.require).shares(hazards)
    culprits = listing(name for name, share in shares.items() if share >= 0.1 / len(shares))
    remedy = "Use a better part, add redundancy, or require less"
    held = [planned.components[row].name for row in np.flatnonzero(fixed)]
    viewed, stated = planned.compiled.several_unknowns.values(), planned.compiled.objective.stated
    if shares.keys() & set(viewed):
        remedy = f"The test of {listing(viewed)} has several unknowns. Give its shape to plan it"
    elif untested := shares.keys() & campaign.untested:
        remedy = f"Nothing can be planned for {listing(sorted(untested))}. Test it, or require less"
    elif goal.extend and shares.keys() & held:
        remedy = f"The test of {listing(held)} cannot be extended. Plan afresh, without extend"
    raise RelframeError(
        f"no testing can show {stated(goal.require):.12g}: {culprits or 'the structure'} alone "
        f"would hold the {subject(planned.quantity, planned.time, planned.life)} to "
        f"{value_text(planned.quantity, stated(best.value), best.unreliability)}. {remedy}"
    )
