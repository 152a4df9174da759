"""The reliability curve with its lower bound."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from relframe.analyses.applying import name_of
from relframe.analyses.bound.curve import POINTWISE, curve, limits_over_time, time_label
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
_UPRIGHT: dict[str, Any] = {
    "rotation": 90,
    "ha": "right",
    "va": "top",
    "size": 8,
    "parse_math": False,
}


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
    shown: Problem, claim: Limit, asked: str, method: BoundMethod, confidence: float
) -> Section:
    """The report's curve: to the last milestone, or else to twice the time ``shown``.

    The limit that is claimed is one of its points, if the quantity ``asked`` is the reliability.
    """
    title, found, time = "Reliability over time", shown.compiled.system, shown.time
    if time is None or time_exponent(shown.system) == 0:
        return Section(title, text="Nothing in this system depends on time.")
    milestones = list(found.inventory.milestones.values())
    end = max([time, *milestones]) if milestones else 2 * time
    # Each further point costs about as much as the claim did, so costly bounds get few.
    size = math.inf if any(s.children for s in found.dynamic.values()) else len(shown.evidence)
    count = 10 if claim.search == "closed-form" or size <= 3 else 4 if size <= 8 else 2
    even = (end or shown.compiled.objective.typical_life) * (np.arange(1, count + 1) / count)
    lowers = {time: claim.value} if asked == shown.quantity else {}
    marks = np.setdiff1d([*even, *milestones[: count // 2]], list(lowers))
    try:
        limits = limits_over_time(shown, marks, method, confidence)
        lowers |= {mark: limit.value for mark, (_, limit) in zip(marks, limits, strict=True)}
    except RelframeError as error:
        return Section(title, text=f"No other time is bounded: {error}.")

    def plot(axes: "Axes") -> None:
        _draw(axes, shown, lowers, 0.0, confidence, name_of(method))
        axes.axvline(time, color="black", linewidth=1.1, linestyle=":")

    steps = "A step joins the points, since a bound at one time also holds at any earlier one."
    text = "The dotted line marks the time of the figures above."
    return Section(title, plot=plot, text=f"{POINTWISE} {steps} {text}" if shown.tests else text)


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
        axes.text(time, 0.98, name, transform=axes.get_xaxis_transform(), **_UPRIGHT)
    axes.set_xlabel(time_label(problem.time_unit), parse_math=False)
    axes.set(ylabel="Reliability", xlim=(start, times[-1]))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(color="#e3e7eb")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
