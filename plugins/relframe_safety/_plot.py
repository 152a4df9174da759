"""The saw-tooth of a safety function against the SIL bands."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

import relframe as rf
from relframe_safety._figures import Array, rounded
from relframe_safety._tables import parts_of

_COLOURS = ("#5f6b76", "#1763a6")  # of the estimate and of the worst case
_MOST_TEETH = 1200  # of one interval. More could not be told apart


def plot_saw_tooth(
    problem: rf.Problem,
    curves: Mapping[str, Callable[[Array], Array]],
    means: Sequence[float],
    axis: str,
    bands: Sequence[float],
    axes: Any,
) -> None:
    """Each curve with its mean. ``bands`` has the upper edges of SIL 1 to 4, or nothing."""
    times, peak = _times(problem), 0.0
    for (name, curve), mean, colour in zip(curves.items(), means, _COLOURS, strict=False):
        values = curve(times)
        axes.plot(times, values, color=colour, linewidth=1.1, label=name)
        words = f"at most {rounded(mean, up=True)}" if name == "worst case" else f"{mean:.4g}"
        axes.axhline(mean, color=colour, linestyle="--", linewidth=1.1, label=f"mean {words}")
        peak = max(peak, mean, values.max())
    seen = [mean for mean in means if mean > 0]
    if bands and seen:
        low, high = 10 ** np.floor(np.log10(min(seen)) - 0.5), 10 ** np.ceil(np.log10(peak) + 0.05)
        axes.set(yscale="log", ylim=(low, high))
        _shade(bands, low, high, axes)
    else:
        axes.set_ylim(bottom=0)
    unit = f" ({problem.time_unit})" if problem.time_unit else ""
    axes.set_xlabel(f"Time since all parts were as new{unit}", parse_math=False)
    axes.set(ylabel=axis, xlim=(0, times[-1]))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)


def _shade(bands: Sequence[float], low: float, high: float, axes: Any) -> None:
    edges = np.clip([np.inf, *bands, 0.0], low, high)
    for level, (top, bottom) in enumerate(pairwise(edges)):
        if top > 1.01 * bottom:
            axes.axhspan(bottom, top, color="#e3e7eb" if level % 2 else "#f7f8fa", zorder=0)
            name, middle = f"SIL {level}" if level else "no SIL", np.sqrt(top * bottom)
            axes.text(1.01, middle, name, transform=axes.get_yaxis_transform(), va="center")


def _times(problem: rf.Problem) -> Array:
    """The longest interval and at least two proof tests, with a time on each side of a test."""
    parts = parts_of(problem)
    proof = [part.test_interval for part in parts if part.test_interval]
    others = [
        each for p in parts for each in (p.partial_test_interval, p.overhaul_interval) if each
    ]
    end = 1.05 * max([2 * max(proof), *others])
    visible = {each for each in (*proof, *others) if each > end / _MOST_TEETH}
    tests = np.concatenate([np.arange(each, end, each) for each in visible])
    return np.unique([*tests * (1 - 1e-9), *tests * (1 + 1e-9), *np.linspace(0, end, 800)])
