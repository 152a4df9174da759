"""The reliability curve with its lower bound."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from relframe.analyses.applying import name_of
from relframe.analyses.bound.curve import (
    POINTWISE,
    check_trial_lengths,
    curve,
    limits_over_time,
    time_label,
)
from relframe.analyses.display import optional, percent
from relframe.analyses.evaluate import checked_times, reliability
from relframe.engine.compile.ageing import time_exponent
from relframe.engine.problem import Problem
from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.limit import Limit
from relframe.interfaces.model import Model
from relframe.interfaces.section import Section
from relframe.interfaces.structure import Block
from relframe.support.errors import RelframeError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ESTIMATE, _BOUND, _MARK = "#5f6b76", "#1763a6", "#8c98a4"
_FEW_TESTS = 8


def plot_reliability(
    system: Block | Model,
    times: ArrayLike,
    ax: "Axes | None" = None,
    *,
    confidence: float | None = None,
    method: str | BoundMethod | None = None,
) -> "Axes":
    """Plot the ``curve`` of a ``system`` at ``times`` on ``ax``, or on new axes, and return them.

    The bounds are joined by steps, since a bound at one time also holds at any earlier one.

    >>> rf.plot_reliability(pump, [0, 100, 200]).get_ylabel()
    'Reliability'
    """
    pyplot = optional("matplotlib.pyplot") if ax is None else optional("matplotlib")
    if len(marks := np.unique(checked_times(times))) < 2:
        raise RelframeError("a curve needs at least two times. Try numpy.linspace(0, end, 11)")
    found = curve(system, marks, confidence=confidence, method=method)
    axes: Axes = ax or pyplot.subplots(layout="constrained")[1]
    lowers = dict(zip(marks.tolist(), np.asarray(found.lower).tolist(), strict=True))
    _draw(axes, Problem(system, time=marks[-1]), lowers, marks[0], found.confidence, found.method)
    return axes


def over_time(
    problem: Problem, claim: Limit, time: float | None, method: BoundMethod, confidence: float
) -> Section:
    """The report's curve: to the last milestone, or else to twice the ``time`` of the claim."""
    title, found = "Reliability over time", problem.compiled.system
    if time is None or time_exponent(problem.system) == 0:
        return Section(title, text="Nothing in this system depends on time.")
    middle = time if 0 < time < 1e299 else problem.compiled.objective.typical_life
    end = (
        max(middle, *found.inventory.milestones.values(), 0)
        if found.inventory.milestones
        else 2 * middle
    )
    # Each further point costs about as much as the claim did, so costly bounds get few.
    costly = found.dynamic or len(problem.evidence) > _FEW_TESTS
    count = 10 if claim.search == "closed-form" else 2 if costly else 4
    lowers = {time: claim.value} if problem.quantity == "reliability" else {}
    marks = [mark for mark in end * (np.arange(1, count + 1) / count) if mark not in lowers]
    problems = [problem.asking(time=float(mark)) for mark in marks]
    try:
        check_trial_lengths(problem, problems[-1])
        limits = limits_over_time(problems, method, confidence)
        lowers |= {mark: limit.value for mark, limit in zip(marks, limits, strict=True)}
    except RelframeError as error:
        return Section(title, text=f"No other time is bounded: {error}.")

    def plot(axes: "Axes") -> None:
        _draw(axes, problem, lowers, 0.0, confidence, name_of(method))
        if time <= end:
            axes.axvline(time, color="black", linewidth=1.1, linestyle=":")

    text = "A step joins the points, since a bound at one time also holds at any earlier one."
    return Section(title, plot=plot, text=f"{POINTWISE} {text} The dotted line marks the claim.")


def _draw(
    axes: "Axes",
    problem: Problem,
    lowers: dict[float, float],
    start: float,
    confidence: float,
    method: str,
) -> None:
    times, marks = sorted(lowers), problem.compiled.system.inventory.milestones
    marks = {name: time for name, time in marks.items() if start <= time <= times[-1]}
    fine = np.union1d(np.linspace(start, times[-1], 101), [*times, *marks.values()])
    estimates = reliability(problem.compiled.given, fine)
    axes.plot(fine, estimates, color=_ESTIMATE, linestyle="--", label="estimate")
    name = f"{percent(confidence)} lower bound at each time ({method})"
    if problem.tests:
        values = [lowers[time] for time in times]
        axes.plot(times, values, "o", color=_BOUND, markersize=4, clip_on=False, label=name)
        axes.step([start, *times], [values[0], *values], color=_BOUND, linewidth=1.1)
    for name, time in marks.items():
        axes.axvline(time, color=_MARK, linewidth=0.8)
        place = axes.get_xaxis_transform()
        axes.text(time, 0.02, name, transform=place, rotation=90, ha="right", parse_math=False)
    axes.set_xlabel(time_label(problem.time_unit), parse_math=False)
    axes.set(ylabel="Reliability", xlim=(start, times[-1]))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(color="#e3e7eb")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
