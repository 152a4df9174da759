"""The estimate and the bound at each of several times."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from relframe.analyses.applying import check_applies, guarantee_of, lower_limit
from relframe.analyses.asking import analysis, confidence_of, posed
from relframe.analyses.bound import bound_of
from relframe.analyses.display import DOWN, UP, Tabular, View, percent, subject, value_text
from relframe.analyses.evaluate import checked_times
from relframe.engine.compile.ageing import time_exponent
from relframe.engine.problem import Problem
from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.limit import Guarantee, Limit, weakest
from relframe.interfaces.model import Model
from relframe.interfaces.structure import Block
from relframe.interfaces.test_plan import has_views
from relframe.registry import method_for
from relframe.support.errors import RelframeError
from relframe.support.numerics import Array
from relframe.support.progress import stage

POINTWISE = "Each bound holds for its own time. Together they are no band that holds at all times."
_SAME = attrs.cmp_using(eq=np.array_equal, class_name="Same")


@attrs.frozen(kw_only=True)
class Curve(Tabular):
    """The ``estimate`` and the ``lower`` bound at each of the ``times``, as arrays.

    Where less is better, the bound is ``upper`` instead. The other fields are as in ``Bound``.

    >>> list(rf.curve(pump, [10, 100]).to_frame())
    ['time', 'estimate', 'lower', 'unreliability']
    """

    quantity: str
    times: Array = attrs.field(eq=_SAME)
    estimate: Array = attrs.field(eq=_SAME)
    lower: Array | None = attrs.field(eq=_SAME)
    upper: Array | None = attrs.field(eq=_SAME)
    unreliability: Array | None = attrs.field(eq=_SAME)
    confidence: float
    method: str
    guarantee: Guarantee
    time_unit: str | None
    notes: tuple[str, ...]

    def _columns(self) -> dict[str, Any]:
        given = {key: getattr(self, key) for key in ("estimate", "lower", "upper", "unreliability")}
        return {"time": self.times} | {key: own for key, own in given.items() if own is not None}

    def _view(self) -> View:
        columns, quantity = self._columns(), self.quantity
        side, rounding = ("upper", UP) if self.lower is None else ("lower", DOWN)
        fails = columns.get("unreliability", [None] * len(self.times))
        rows = [
            (
                f"{time:,.10g}",
                value_text(quantity, estimate),
                value_text(quantity, end, own, rounding),
            )
            for time, estimate, end, own in zip(
                self.times, self.estimate, columns[side], fails, strict=True
            )
        ]
        headline = (
            f"The system's {subject(quantity, None, None)}, with {side} bounds at "
            f"{percent(self.confidence)} confidence ({self.method}, {self.guarantee})."
        )
        header = [time_label(self.time_unit), "Estimate", side.capitalize()]
        return View(headline, rows, header, self.notes)


def time_label(unit: str | None) -> str:
    return f"Time ({unit})" if unit else "Time"


@analysis
def curve(
    system: Block | Model,
    times: ArrayLike,
    *,
    confidence: float | None = None,
    method: str | BoundMethod | None = None,
    quantity: str | None = None,
    strict: bool = False,
) -> Curve:
    """The estimate and the bound at each of the ``times``, in their order, as a ``Curve``.

    It is of the reliability, or of any ``quantity`` that takes a time. The other options are those
    of ``bound``. Each bound holds for its own time: together they are not a band.

    >>> rf.curve(pump, [10, 100]).lower.round(3)
    array([0.989, 0.899])
    """
    given = np.atleast_1d(checked_times(times))
    if given.ndim > 1 or not given.size:
        raise RelframeError(f"times must be a list of one or more numbers, not {times!r}")
    distinct, places = np.unique(given, return_inverse=True)
    last = posed(system, time=float(distinct[-1]), quantity=quantity, strict=strict)
    chosen, confidence = method_for(method), confidence_of(system, confidence)
    problems, limits = zip(*limits_over_time(last, distinct, chosen, confidence), strict=True)
    final = bound_of(last, chosen, confidence, lower=limits[-1])
    estimates = [
        problem.compiled.quantity.estimate(problem.estimates())
        if limit.estimate is None
        else limit.estimate
        for problem, limit in zip(problems, limits, strict=True)
    ]
    ends = np.array([last.compiled.objective.stated(limit.value) for limit in limits])[places]
    fails = np.array([limit.unreliability for limit in limits])[places]
    notes = (POINTWISE, *(note for limit in limits for note in limit.notes), *final.notes)
    return Curve(
        quantity=last.quantity,
        times=given,
        estimate=np.array(estimates)[places],
        lower=None if final.lower is None else ends,
        upper=None if final.upper is None else ends,
        unreliability=None if final.unreliability is None else fails,
        confidence=confidence,
        method=final.method,
        guarantee=weakest(guarantee_of(problem, chosen) for problem in problems),
        time_unit=last.time_unit,
        notes=tuple(dict.fromkeys(notes)),
    )


def limits_over_time(
    problem: Problem, times: Array, method: BoundMethod, confidence: float
) -> Iterator[tuple[Problem, Limit]]:
    """The same question at each of some rising ``times``, with its lower limit."""
    tested, lengths = problem.compiled.system.inventory.tested, problem.compiled.block_tests.times
    scales = _hazard_scales_with_time(problem)
    worst: Array | None = None
    with stage("times", total=len(times)) as progress:
        for progress.done, time in enumerate(times.tolist()):
            other = problem.asking(problem.quantity, time=time)
            other.compiled.check()
            check_applies(other, method)
            trials = zip(other.blocks, lengths, other.compiled.block_tests.times, strict=True)
            for block, first, second in trials:
                if first != second and time_exponent(tested[block.name]) != 0:
                    raise RelframeError(
                        f"the trials of {block.name!r} have no duration, and cannot have lasted "
                        "each of several times. Give its test a duration"
                    )
            if worst is not None:
                yield other, other.limit_at(worst)
                continue
            yield other, (limit := lower_limit(other, method, confidence))
            if scales and limit.hazards is not None and 1e-3 < limit.value < 1 - 1e-12:
                worst = (
                    limit.hazards if other.limit_at(limit.hazards).value == limit.value else None
                )


def _hazard_scales_with_time(problem: Problem) -> bool:
    """Whether the system's hazard is one unknown number times a known power of the time.

    A bound at one time is then a bound on that number, and its worst case serves for all times.
    """
    exponents = set(problem.compiled.system.exponents)
    if problem.quantity != "reliability" or problem.blocks or len(exponents) > 1:
        return False
    plain = None not in exponents and not any(map(has_views, problem.compiled.plans))
    return plain and all(stage.units == 1 for stage in problem.stages)
