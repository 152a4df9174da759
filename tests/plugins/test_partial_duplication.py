import networkx as nx
import numpy as np
import pytest

import relframe as rf
from parts import timed
from relframe_partial_duplication import PartialDuplication, trade_off

PARTS = [timed(f"e{i}", exposure) for i, exposure in enumerate((2000, 2400, 1600, 1050, 700))]
PARTIAL = PartialDuplication(single=PARTS[:2], duplicated=PARTS[2:])
METHOD = {"method": "partial-duplication", "life": 0.9}


@pytest.mark.parametrize(
    ("system", "confidence", "expected"),
    [
        (PARTIAL, 0.9025, 45.2755738455),
        (PARTIAL, 0.95, 36.8956456387),
        (PartialDuplication(duplicated=PARTS), 0.95, 75.8462277113),
    ],
)
def test_the_papers_example(system, confidence, expected):
    assert rf.bound(system, confidence=confidence, **METHOD).lower == pytest.approx(expected)


def test_it_applies_however_the_system_is_written():
    graph = nx.DiGraph([("in", "a"), ("a", "b"), ("a", "c"), ("b", "out"), ("c", "out")])
    nx.set_node_attributes(graph, {"a": PARTS[0], "b": PARTS[4], "c": PARTS[4]}, "block")
    systems = (rf.BlockGraph(graph), rf.Series([PARTS[0], rf.KOutOfN(PARTS[4], k=1, n=2)]))
    lowers = [rf.bound(system, confidence=0.9025, **METHOD).lower for system in systems]
    assert lowers == pytest.approx([45.2755738455] * 2)


def test_every_point_of_the_trade_off_shows_the_life_and_none_is_cheaper():
    curve = trade_off(PARTIAL, life=0.9, require=50, confidence=0.9025)
    singles = np.linspace(1450, 6000, 2000)
    pairs = curve.duplicated_exposure(singles)
    for single, pair in zip(singles[::500], pairs[::500], strict=True):
        system = PartialDuplication(single=[timed("a", single)], duplicated=[timed("b", pair)])
        assert rf.bound(system, confidence=0.9025, **METHOD).lower == pytest.approx(50)
    plan = rf.plan(PARTIAL, require=50, confidence=0.9025, **METHOD)
    assert plan.cost == pytest.approx((2 * singles + 3 * pairs).min(), rel=1e-6)
    assert plan.tests["e0"]["exposure"] == pytest.approx(curve.cheapest()[0])
    assert plan.lower >= 50
    assert curve.duplicated_exposure(1000) == np.inf
