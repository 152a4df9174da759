"""The default bound beside ``box`` and the ceiling, on random systems of two to five types.

python -m pytest -s tests/benchmarks/test_tightness.py
"""

import os

import numpy as np
import pytest

import relframe as rf
from designs import KINDS, looseness

SYSTEMS = int(os.environ.get("SYSTEMS", "10"))
pytestmark = pytest.mark.filterwarnings("ignore::relframe.RelframeWarning")


def mean(ratios):
    return np.exp(np.log([ratio for ratio in ratios if 0 < ratio < np.inf]).mean())


@pytest.mark.parametrize("kind", KINDS)
def test_kind(kind):
    problems, ratios = [KINDS[kind](np.random.default_rng(seed)) for seed in range(SYSTEMS)], []
    for problem in problems:
        own, box = rf.Buehler().lower(problem, 0.9), rf.Box().lower(problem, 0.9)
        tops = rf.Box().upper(problem, 0.9), rf.Buehler().upper(problem, 0.9)
        ceiling = rf.ceiling(problem, 0.9)
        pairs = (own, ceiling), (box, ceiling), (own, box), tops
        ratios.append([looseness(*pair) for pair in pairs])
    own, box, lower, upper = np.transpose(ratios)
    print(f"\n| {kind} | {mean(own):.2f} | {mean(box):.2f} | {max(lower):.2f} | {max(upper):.2f} |")
    assert own.min() > 1 - 1e-4
    assert max(*lower, *upper) <= 1.05
