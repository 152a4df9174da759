"""The report's pictures, as SVG. Importing this module needs Matplotlib."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from relframe.analyses.applying import lower_limit
from relframe.engine.compile.ageing import time_exponent
from relframe.engine.problem import Problem
from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.component import Component
from relframe.interfaces.structure import Block
from relframe.interfaces.test_plan import (
    plan_abilities,
    scale_exponent,
)
from relframe.quantities.availability import Availability
from relframe.reporting import diagram
from relframe.reporting.curve import plot_reliability, plot_saw_tooth
from relframe.reporting.layout import lay_out
from relframe.reporting.svg import new_figure, svg
from relframe.support.errors import RelframeError, listing

_MOST_PLOTS = 12
_WIDE = (7.5, 3.3)


class Picture(NamedTuple):
    """Without ``svg``, the caption says why there is none."""

    svg: str | None
    caption: str


def block_diagram(system: Block) -> str:
    sketch = lay_out(system)
    page = new_figure(diagram.inches(sketch))
    diagram.draw(sketch, page.add_axes((0, 0, 1, 1)))
    return svg(page)


def plotted(plot: Callable[[Any], object]) -> str:
    page = new_figure(_WIDE, "constrained")
    plot(page.add_subplot())
    return svg(page)


def over_time(
    problem: Problem, time: float | None, method: BoundMethod, confidence: float
) -> Picture:
    asked, page = problem.compiled.objective, new_figure(_WIDE, "constrained")
    if isinstance(asked, Availability):
        if not asked.proof_tested:
            return Picture(
                None,
                "No part is proof-tested, so in the long run the availability is the same at all "
                "times.",
            )
        plot_saw_tooth(problem, asked, lower_limit(problem, method, confidence), page.add_subplot())
        return Picture(
            svg(page),
            "Failures gather unseen until a proof test. The dashed lines are the long-run means. "
            "The claim is on the mean alone: the worst case is no bound at each time.",
        )
    if time is None or time_exponent(problem.system) == 0:
        return Picture(None, "Nothing in this system depends on time.")
    missions = [
        block.name
        for block, test in zip(problem.blocks, problem.evidence[len(problem.tests) :], strict=True)
        if scale_exponent(test) == 0
    ]
    if missions:
        return Picture(
            None,
            f"The trials of {listing(missions)} are taken to have lasted the time of the claim, so "
            "no other time is bounded. For a curve, give them a duration.",
        )
    end = 2 * (time if 0 < time < 1e299 else asked.typical_life)
    times, ax = np.linspace(0, end, 11 if len(problem.tests) <= 20 else 5), page.add_subplot()
    try:
        plot_reliability(problem.system, times, ax, confidence=confidence, method=method)
    except RelframeError as error:
        return Picture(None, f"There is no bound at other times: {error}.")
    for name, moment in problem.compiled.system.inventory.milestones.items():
        if moment <= end:
            ax.axvline(moment, color="#b8c0c8", linewidth=0.8)
            ax.text(
                moment,
                0.02,
                name,
                transform=ax.get_xaxis_transform(),
                rotation=90,
                ha="right",
                fontsize=8,
                parse_math=False,
            )
    if time < end:
        ax.axvline(time, color=diagram.INK, linewidth=0.8, linestyle=":")
    return Picture(
        svg(page),
        "Each point is a bound for its own time. The dotted line marks the time of the claim.",
    )


def evidence_plots(parts: Iterable[Component], confidence: float) -> list[Picture]:
    """What the tests draw of themselves, in this order, and a last caption if some are left out."""
    drawing = [
        (part.name, part.test)
        for part in parts
        if part.test is not None and plan_abilities(part.test).plots
    ]
    pictures: list[Picture] = []
    for place, (name, test) in enumerate(drawing):
        if len(pictures) == _MOST_PLOTS:
            rest = listing(name for name, _ in drawing[place:])
            return [*pictures, Picture(None, f"Not drawn, to keep the page short: {rest}.")]
        page = new_figure(_WIDE, "constrained")
        caption = plan_abilities(test).plot_evidence(test, page.add_subplot(), confidence)
        if caption is not None:
            pictures.append(Picture(svg(page), f"{name}: {caption}"))
    return pictures
