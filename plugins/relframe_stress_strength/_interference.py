"""A part whose stress and strength follow known laws."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import attrs
import numpy as np

import relframe as rf
from relframe_stress_strength._samples import Array

_DEPTHS = np.concatenate([np.arange(math.log(2), 40, 0.25), np.arange(40, 700, 2.0)])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


@attrs.frozen(kw_only=True)
class Interference(rf.Structure):
    """Works if a draw from the law ``strength`` exceeds one from the law ``stress``.

    It has no children, and fails at the start or never.

    >>> from scipy.stats import norm
    >>> round(rf.reliability(Interference(stress=norm(0, 3), strength=norm(5, 4))), 6)
    0.841345
    """

    key = "stress-strength"

    stress: rf.Law = attrs.field(converter=rf.Law)
    strength: rf.Law = attrs.field(converter=rf.Law)

    @property
    def children(self) -> tuple[()]:
        return ()

    def evaluate(self, children: Sequence[rf.Survival]) -> rf.Survival:
        return self._survival

    @cached_property
    def _survival(self) -> rf.Survival:
        stress, strength = self.stress, self.strength
        tails = np.exp(-_DEPTHS)
        marks = np.concatenate([strength.ppf(tails), strength.isf(tails)])
        halves = ((stress.ppf, stress.cdf(marks)), (stress.isf, stress.sf(marks)))
        works, fails = np.sum([_half(strength, *half) for half in halves], axis=0)
        return rf.Survival(np.asarray(works / (works + fails)), np.asarray(fails / (works + fails)))


def _half(
    strength: rf.Law, quantile: Callable[[Array], Array], marks: Array
) -> tuple[float, float]:
    """The chances of working and of failing with the stress in one half of its law.

    The integral runs over the log of the stress's tail probability, so no tail is too long. Its
    panels also break at ``marks``, the strength's own quantiles, so no strength is too narrow.
    """
    depths = -np.log(marks[(marks > 1e-300) & (marks < 0.5)])
    edges = np.unique(np.concatenate([_DEPTHS, depths]))
    failing = np.nan_to_num(strength.cdf(quantile(np.exp(-edges))), nan=1.0)
    shares = -np.diff(np.exp(-edges))
    matters = np.zeros(len(shares), bool)
    for side in (failing, 1 - failing):  # the integrand is monotone, so its ends bound a panel
        most = shares * np.maximum(side[:-1], side[1:])
        matters |= most > 1e-18 * most.max()
    widths = np.diff(edges)[matters, None] / 2
    tails = np.exp(-(edges[:-1][matters, None] + widths * (_NODES + 1)))
    values, weights = quantile(tails), tails * widths * _WEIGHTS
    works = np.nan_to_num(strength.sf(values), nan=0.0)
    fails = np.nan_to_num(strength.cdf(values), nan=1.0)
    return float((weights * works).sum()), float((weights * fails).sum())
