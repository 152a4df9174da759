"""One component's outcomes, grouped where there are too many to list."""

from collections.abc import Callable

import numpy as np

from relframe.interfaces.outcomes import Outcomes
from relframe.methods.buehler.laws import Ladder
from relframe.numerics import Array, Indices

_SATURATED = 16.0  # past this hazard a unit is as good as failed, so such outcomes form one group


def ladder(
    index: int,
    outcomes: Outcomes,
    score: Callable[[Indices], Array],
    span: tuple[float, float],
    most: int,
    strict: bool,
) -> Ladder:
    """The law of a component's score, in about ``most`` groups.

    Scores below ``span`` form one group, and those above it are left out.
    """
    floor, cap = span
    top = min(cap, _SATURATED)
    final = max(int(_last_within(score, outcomes.last, np.array([top]))[0]), 0)
    if final < most:
        ends = np.arange(final + 1)
    elif top < 1e-99:  # at a time of about zero, nothing tells these outcomes apart
        ends = np.array([final])
    else:
        # Nested cuts, equally spaced in log score, as in laws.grouped.
        bottom = np.log2(np.clip(max(floor, score(np.array([0]))[0]), 1e-100, top / 2))
        width = 2.0 ** np.ceil(np.log2((np.log2(top) - bottom) / most))
        cuts = 2.0 ** (width * np.arange(np.floor(bottom / width), np.log2(top) / width))
        ends = np.unique(np.append(_last_within(score, final, cuts).clip(0), final))
    if cap > top and final < outcomes.last:
        ends = np.append(ends, outcomes.last)
    ranks = score(ends if strict else np.append(0, ends[:-1] + 1))
    return Ladder(index, outcomes, ends, np.maximum.accumulate(ranks), strict)


def _last_within(score: Callable[[Indices], Array], last: int, cuts: Array) -> Indices:
    """For each cut, the last rung whose score is no more than it, or -1."""
    marks = np.unique(np.minimum(np.append(np.arange(8), 8 << np.arange(0, 58, 1)), last))
    places = np.searchsorted(score(marks), cuts, side="right")
    good, bad = np.append(-1, marks)[places], np.append(marks, last + 1)[places]
    while len(unsure := np.flatnonzero(bad - good > 1)):
        middle = (good[unsure] + bad[unsure]) // 2
        within = score(middle) <= cuts[unsure]
        good[unsure[within]], bad[unsure[~within]] = middle[within], middle[~within]
    return good
