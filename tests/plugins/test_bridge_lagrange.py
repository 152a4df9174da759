import numpy as np
import pytest
from scipy import stats

import relframe as rf
from oracles import enumerated
from parts import known, trials
from relframe_bridge_lagrange import Bridge


def test_the_bridge_against_its_pivot_formula():
    a, b, c, d, e = chances = (0.9, 0.8, 0.7, 0.6, 0.5)
    crossed = (a + b - a * b) * (c + d - c * d)
    expected = e * crossed + (1 - e) * (a * c + b * d - a * b * c * d)
    assert rf.reliability(Bridge([known(str(p), p) for p in chances])) == pytest.approx(expected)


def test_a_bridge_with_a_shared_unit_against_enumeration():
    shared, unit = known("shared", 0.7, shared=True), known("unit", 0.6)
    system = Bridge([shared, unit, unit, shared, unit])
    assert rf.reliability(system) == pytest.approx(enumerated(system))


@pytest.mark.parametrize(
    ("count", "failures", "confidence", "expected"),
    [
        (10, "02101", 0.9, 0.663152248),
        (15, "11210", 0.95, 0.607768418),
        (20, "01221", 0.9, 0.689553791),
    ],
)
def test_the_papers_table_recomputed(count, failures, confidence, expected):
    p = [trials(f"p{i}", count, int(d)) for i, d in enumerate(failures)]
    system = rf.Series([p[2], p[3], rf.KOutOfN([p[0], p[1], p[4]], k=2)])
    result = rf.bound(system, confidence=confidence, method="bridge-lagrange")
    assert (result.lower, result.guarantee) == (pytest.approx(expected, rel=1e-5), "heuristic")


def test_both_ends_against_a_sweep_of_the_shares():
    risks = 0.05 ** np.array([shares := np.linspace(0, 1, 4001), 1 - shares])
    lowest = stats.beta.isf(risks, [[3], [4]], [[18], [27]]).prod(axis=0).max()
    highest = stats.beta.ppf(risks, [[2], [3]], [[19], [28]]).prod(axis=0).min()
    system = rf.Parallel([trials("a", 20, 2), trials("b", 30, 3)])
    result = rf.bound(system, method="bridge-lagrange", two_sided=True)
    assert (1 - result.lower, 1 - result.upper) == pytest.approx((lowest, highest), rel=1e-4)
