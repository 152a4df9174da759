"""What belongs to one mention of a composite, and which components each evaluator reaches."""

import attrs
import numpy as np
import pytest

import relframe as rf
from parts import known, timed
from relframe.engine.compile.compiler import compiled
from relframe.engine.evaluate.curves import Curves


@attrs.frozen
class Rack(rf.Composite):
    """Two channels on one supply, which ``expand`` makes a shared block."""

    supply: rf.Block
    channel: rf.Block

    def expand(self):
        supply = rf.Series([self.supply], shared=True)
        return rf.Parallel([rf.Series([supply, self.channel]) for _ in range(2)])


@attrs.frozen
class Fused(rf.Composite):
    """The same, with a shared component of its own making."""

    channel: rf.Block

    def expand(self):
        return rf.Parallel(
            [rf.Series([known("fuse", 0.8, shared=True), self.channel]) for _ in range(2)]
        )


SUPPLY, MAINS, CHANNEL = known("supply", 0.8), known("mains", 0.8, shared=True), known("c", 0.9)
ONE = 0.8 * 0.99


@pytest.mark.parametrize(
    ("block", "expected", "cuts"),
    [
        (Rack(SUPPLY, CHANNEL), ONE**2, 4),
        (Fused(CHANNEL), ONE**2, 4),
        (Rack(MAINS, CHANNEL), 0.8 * 0.99**2, 3),
        (Rack(rf.Series([SUPPLY], shared=True), CHANNEL), 0.8 * 0.99**2, 3),
        (Rack(SUPPLY, CHANNEL, shared=True), ONE, 2),
        (Rack(SUPPLY, Rack(SUPPLY, CHANNEL)), (0.8 * (1 - (1 - ONE) ** 2)) ** 2, 10),
        (Rack(SUPPLY, Rack(MAINS, CHANNEL)), 0.8 * (0.8 * (1 - 0.01**2)) ** 2, 5),
        (Rack(Fused(CHANNEL), CHANNEL), (ONE * 0.99) ** 2, 6),
    ],
)
def test_two_mentions_of_a_composite_share_only_what_was_passed_in_shared(block, expected, cuts):
    system = rf.Series([block, block])
    assert rf.reliability(system) == pytest.approx(expected, rel=1e-12)
    assert len(list(rf.cut_sets(system))) == cuts


def test_a_evaluator_reaches_the_components_that_change_it():
    a, b, c, d, idle = (timed(name, 100, 1) for name in ["a", "b", "c", "d", "idle"])
    e, bus = timed("e", 100, 1, common_cause=0.1), timed("bus", 100, 1, shared=True)
    test = rf.PassFail(trials=10, failures=1)
    inner = rf.Tested(rf.Standby([a, b]), test=test, name="inner")
    spares = rf.Standby(
        [rf.Parallel([inner, e]), rf.Series([c, rf.Component("k", failure_rate=1)])]
    )
    outer = rf.Tested(rf.Series([spares, bus, rf.Parallel([bus, idle])]), test=test, name="outer")
    spent = rf.Tested(rf.Standby(d, n=2), test=test, name="spent")  # only its test makes d matter
    with pytest.warns(rf.RelframeWarning, match="outlive the common cause"):
        found = compiled(rf.Series([outer, rf.Parallel([bus, spent])]))
    names = [part.name for part in found.components]
    curves = Curves(found, [part.test for part in found.components if part.test])
    raised = np.full((len(names), len(names) + 1), 0.5) + np.eye(len(names), len(names) + 1)
    expected = ["a b bus c e k", "a b", "a b bus c e k", "d"]
    for evaluator, inside in zip(
        [found.main, *(w for _, w in found.blocks)], expected, strict=True
    ):
        *each, usual = curves.survival(raised, 1.0, evaluator).unreliability
        assert evaluator.reach.tolist() == np.flatnonzero(np.array(each) > usual + 1e-6).tolist()
        assert sorted(names[row] for row in evaluator.reach) == inside.split()
