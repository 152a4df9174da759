"""The reliability curve with its lower bound, and the saw-tooth of proof tests."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from relframe.analyses.applying import check_applies, lower_limit, name_of
from relframe.analyses.display import UP, figure, percent
from relframe.analyses.evaluate import checked_times, reliability
from relframe.engine.problem import Problem
from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.limit import Limit
from relframe.interfaces.structure import Block
from relframe.quantities.availability import Availability
from relframe.registry import method_for
from relframe.reporting.extras import optional
from relframe.support import checks
from relframe.support.errors import RelframeError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ESTIMATE, _BOUND = "#5f6b76", "#1763a6"


def plot_reliability(
    system: Block,
    times: ArrayLike,
    ax: "Axes | None" = None,
    *,
    confidence: float = 0.9,
    method: str | BoundMethod | None = None,
) -> "Axes":
    """Plot the estimated reliability, and its lower bound at each of ``times``.

    Each time costs one bound, so a dozen is a good number. Each bound holds for its own time:
    together they are not a band that holds at all times at once.
    """
    pyplot = optional("matplotlib.pyplot") if ax is None else optional("matplotlib")
    confidence, chosen = checks.confidence(confidence), method_for(method)
    marks = np.unique(checked_times(times))
    if len(marks) < 2:
        raise RelframeError("a curve needs at least two times. Try numpy.linspace(0, end, 11)")
    problems = [Problem(system, time=time) for time in marks.tolist()]
    check_applies(problems[-1], chosen)
    lowers = [lower_limit(problem, chosen, confidence).value for problem in problems]
    axes: Axes = ax or pyplot.subplots(layout="constrained")[1]
    fine = np.linspace(marks[0], marks[-1], 200)
    axes.plot(fine, reliability(system, fine), color=_ESTIMATE, linestyle="--", label="estimate")
    name = f"{percent(confidence)} lower bound at each time ({name_of(chosen)})"
    axes.plot(marks, lowers, color=_BOUND, marker="o", markersize=3.5, label=name)
    axes.set(xlabel="Time", ylabel="Reliability", xlim=(marks[0], marks[-1]))
    return _finished(axes)


def plot_saw_tooth(problem: Problem, asked: Availability, limit: Limit, axes: "Axes") -> "Axes":
    """Plot the chance of being down, and its mean, at the estimates and at a limit."""
    cases = [
        (
            "estimate" if problem.tests else "given values",
            _ESTIMATE,
            problem.limit_at(problem.estimates()),
        )
    ]
    if problem.tests:
        cases.append(("worst case", _BOUND, limit))
    for name, colour, case in cases:
        if case.hazards is not None:
            axes.plot(*asked.saw_tooth(case.hazards), color=colour, linewidth=1.1, label=name)
        mean = case.unreliability or 0.0
        label = f"{asked.complement} {'at most ' * (colour == _BOUND)}{figure(mean, UP)}"
        axes.axhline(mean, color=colour, linestyle="--", linewidth=1.1, label=label)
    axes.margins(x=0)
    axes.set(xlabel="Time since all parts were tested", ylabel="Chance of being down")
    axes.set_ylim(bottom=0)
    return _finished(axes)


def _finished(axes: "Axes") -> "Axes":
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(color="#e3e7eb")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
    return axes
