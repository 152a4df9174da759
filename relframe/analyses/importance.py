"""Which components matter most."""

from collections.abc import Mapping
from typing import Unpack

import attrs
import numpy as np

from relframe.analyses.applying import check_applies, lower_limit, quick_method
from relframe.analyses.asking import Asked, analysis, confidence_of, posed
from relframe.analyses.display import Columns, Tabular, View, columns_of, figure, subject
from relframe.analyses.events import common_event
from relframe.engine.evaluate.objective import Chance
from relframe.engine.problem import Problem
from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.model import Model
from relframe.interfaces.structure import Block
from relframe.interfaces.test_plan import plan_abilities, resized, size_of
from relframe.registry import method_for, quantity_for
from relframe.support import checks
from relframe.support.errors import listing
from relframe.support.numerics import Array
from relframe.support.progress import stage


@attrs.frozen(kw_only=True)
class Measures:
    """One component's importance, with all its units together. Q is the system's unreliability.

    ``birnbaum`` is dQ/dq, and ``criticality`` is that times q/Q. ``risk_achievement`` is Q with
    the component failed, over Q. ``risk_reduction`` is Q over Q with it perfect. A ratio 0/0 is
    NaN. ``bound_gain`` is what the bound would gain if the component's test were doubled
    with no further failure, or None where that does not apply.
    """

    birnbaum: float
    criticality: float
    risk_achievement: float
    risk_reduction: float
    bound_gain: float | None


@attrs.frozen(kw_only=True)
class Importance(Tabular):
    """The ``Measures`` of all ``components`` by name, at the point estimates at ``time``.

    A common cause has its own entry too, named as in ``"pump (common cause)"``. A tested block
    has one for its gain, and its other measures are NaN.

    >>> round(rf.importance(system, time=100).components["valve"].criticality, 2)
    0.94
    """

    quantity: str
    time: float | None
    components: Mapping[str, Measures]
    notes: tuple[str, ...]

    def _columns(self) -> Columns:
        return columns_of("component", {n: attrs.asdict(m) for n, m in self.components.items()})

    def _view(self) -> View:
        rows = [[name, *_cells(measures)] for name, measures in self.components.items()]
        header = ["Component", "Birnbaum", "Criticality", "Risk achievement", "Risk reduction"]
        shown = quantity_for(self.quantity).basis if self.time is None else "reliability"
        headline = f"Importance for the {subject(shown, self.time, None)}."
        return View(headline, rows, [*header, "Bound gain"], self.notes)


def _cells(measures: Measures) -> list[str]:
    *own, gain = ("" if x is None else figure(x, digits=3) for x in attrs.astuple(measures))
    return [*([""] * len(own) if np.isnan(measures.birnbaum) else own), gain]


@analysis
def importance(
    system: Block | Model,
    *,
    confidence: float | None = None,
    method: str | BoundMethod | None = None,
    gains: bool = True,
    **asked: Unpack[Asked],
) -> Importance:
    """Each component's ``Importance``, the most critical first. The options are ``bound``'s.

    For a life, the measures are taken at the estimate of that life. The gains cost one bound for
    each tested component; ``gains=False`` leaves them out.

    >>> list(rf.importance(system, time=100, gains=False).components)
    ['valve', 'pump']
    """
    problem = posed(system, **asked)
    confidence, chosen = confidence_of(system, confidence), method_for(method)
    estimates, objective = problem.estimates(), problem.compiled.objective
    value = float(problem.value(estimates))
    shown = objective.snapshot(value if value < np.inf else None)
    fails, table = _measures(shown, estimates)
    rows = dict(zip((part.name for part in objective.curves.parts), table.T.tolist(), strict=True))
    causes = _of_common_events(shown, estimates, fails)
    rows |= causes
    gained, notes = _gains(problem, chosen, confidence) if checks.flag(gains, "gains") else ({}, [])
    rows |= {block.name: [np.nan] * 4 for block in problem.blocks if block.name in gained}
    idle = [0.0, 0.0, 1.0, 1.0] if fails else [0.0, np.nan, np.nan, np.nan]
    measures = {
        name: Measures(
            **dict(zip(attrs.fields_dict(Measures), rows.get(name, idle), strict=False)),
            bound_gain=gained.get(name),
        )
        for name in (*objective.curves.system.inventory.components, *rows)
    }
    notes += objective.caveats()
    if objective is not problem.compiled.quantity:
        notes.append(f"The measures are those of the {shown.subject(shown.time, None)}.")
    if objective.is_time:
        what = subject(problem.quantity, problem.time, problem.life)
        at = (
            "that estimate" if value < np.inf else "a typical time, since that estimate is infinite"
        )
        notes.append(f"The {what} is estimated first, and the measures are taken at {at}.")
    if causes:
        notes.append("A component's measures include its common cause, which is also shown alone.")
    if not estimates.all():
        notes.append(
            "A component with no failure is estimated as perfect, so its criticality is 0."
        )
    order = sorted(
        measures,
        key=lambda n: (-np.nan_to_num(measures[n].criticality), -(measures[n].bound_gain or 0)),
    )
    return Importance(
        quantity=problem.quantity,
        time=shown.time,
        components={name: measures[name] for name in order},
        notes=tuple(notes),
    )


def _measures(shown: Chance, hazards: Array) -> tuple[float, Array]:
    """The system's unreliability, and the four measures in rows."""
    fails, birnbaum = shown.survival(hazards).unreliability, shown.birnbaum(hazards)
    factors, batch = shown.curves.factors(hazards), shown.curves.system.main.program.batch

    def with_each_at(factor: float) -> Array:
        results = [np.empty(0)]
        for start in range(0, len(factors), batch):
            rows = np.arange(start, min(start + batch, len(factors)))
            cases = np.repeat(factors[:, None], len(rows), axis=1)
            cases[rows, rows - start] = factor
            results.append(shown.survival(cases).unreliability)
        return np.concatenate(results)

    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        criticality = birnbaum * shown.units(hazards).unreliability / fails
        ratios = [with_each_at(np.inf) / fails, fails / with_each_at(0.0)]
    return float(fails), np.array([birnbaum, criticality, *ratios])


def _of_common_events(shown: Chance, hazards: Array, fails: float) -> dict[str, list[float]]:
    rows = {}
    for name, chance, spared, struck in shown.common_events(hazards):
        birnbaum = struck - spared
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            ratios = np.divide([birnbaum * chance, struck, fails], [fails, fails, spared])
        rows[common_event(name)] = [birnbaum, *ratios.tolist()]
    return rows


def _gains(
    problem: Problem, method: BoundMethod, confidence: float
) -> tuple[dict[str, float], list[str]]:
    """The gain of each test that has a size, and notes."""
    if not problem.tests:
        return {}, []
    check_applies(problem, method)
    quick, plans = quick_method(problem, method, confidence), problem.compiled.plans
    now, gains, fixed = lower_limit(problem, quick, confidence), {}, []
    tolerance = 1e-7 if quick is method else 2e-3  # of the search
    with stage("gains", total=len(plans)) as progress:
        for row, part in enumerate((*problem.components, *problem.blocks)):
            progress.done = row
            if (
                not (size := size_of(plans[row]))
                or plan_abilities(plans[row]).evidence_kind != "tested"
            ):
                fixed.append(part.name)
                continue
            doubled = resized(plans[row], 2 * size.amount, size.failures)
            tests = [*plans[:row], doubled, *plans[row + 1 :]]
            then = lower_limit(problem.with_tests(tests), quick, confidence)
            if problem.compiled.quantity.less_is_better:
                scale, after = (problem.compiled.objective.stated(x.value) for x in (now, then))
                gain = scale - after
            elif now.unreliability is None or then.unreliability is None:
                gain, scale = then.value - now.value, now.value
            else:
                gain, scale = now.unreliability - then.unreliability, now.unreliability
            gains[part.name] = gain if abs(gain) > tolerance * scale else 0.0
    what, notes = subject(problem.quantity, problem.time, problem.life), []
    if gains:
        notes.append(
            f"The gain is in the bound on the {what}, if that test alone were doubled with "
            "no further failure. Where several tests limit the bound alike, one alone gains little."
        )
    if gains and quick is not method:
        notes.append("The gains come from a quicker search, so the small ones are rough.")
    if fixed:
        notes.append(f"No gain is given for a test that has no size to double: {listing(fixed)}.")
    return gains, notes
