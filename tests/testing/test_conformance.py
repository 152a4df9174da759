import numpy as np
import pytest
from scipy import stats

import diagrams
import relframe as rf
import relframe_classical as classical
from parts import timed, trials
from relframe.testing import checks_for
from relframe_bridge_lagrange import Bridge, LagrangeBound
from relframe_life_data import LifeRecords, Margin
from relframe_open_psa._structures import HazardShare, ScaledEvent
from relframe_partial_duplication import DuplicationBound, PartialDuplication
from relframe_phases import Paced, Phased
from relframe_rates import Accelerated, JudgedRate, PartsList, StatedLimit
from relframe_sliding_reserve import CornerBound, SlidingReserve
from relframe_stress_strength import Histogram, Interference, IntervalHistogram, StressStrength

PARTS = [timed(name, 50, 1) for name in "abcde"]
SAMPLES = StressStrength(stress=np.arange(20.0), strength=np.arange(17.5, 40))
SHIPPED = [
    rf.Series(PARTS),
    rf.Parallel(PARTS),
    rf.KOutOfN(PARTS, k=3),
    rf.Standby(PARTS[0], n=3),
    rf.Standby(PARTS[0], n=3, switch=0.9, dormancy=0.3),
    rf.Standby(PARTS[:3], switch=trials("starter", 20, 1), dormancy=0.3),
    rf.Standby([rf.Parallel(PARTS[:2]), PARTS[2]], switch=0.9),
    diagrams.on_nodes(diagrams.grid(3, two_way=True), PARTS[0]),
    rf.Tested(rf.Series(PARTS), test=rf.PassFail(trials=12, failures=1), cost=5),
    Bridge(PARTS),
    PartialDuplication(single=PARTS[:2], duplicated=PARTS[2:]),
    SlidingReserve(PARTS[0], pairs=3, spares=2),
    ScaledEvent(PARTS[0], factor=0.3),
    ScaledEvent(PARTS[0], factor=1.0, offset=0.1),
    HazardShare(PARTS[0], share=0.3),
    Interference(stress=stats.norm(), strength=stats.norm(3)),
    rf.PassFail(trials=20, failures=2, duration=3, shape=2),
    rf.TimeTerminated(exposure=100, failures=1),
    rf.FailureTerminated(exposure=100, failures=2),
    StressStrength(stress=Histogram([0, 1, 3], [4, 2]), strength=Histogram([2, 4, 6], [1, 8])),
    LifeRecords(failed=[410, 655, 720, 910, 1130, 1480]),
    Margin(values=[50.9, 52.5, 48.2, 54.2, 53.2, 50.7], at_least=45),
    rf.Buehler(),
    rf.Box(),
    CornerBound(),
    DuplicationBound(),
    LagrangeBound(),
    *(getattr(classical, name)() for name in classical.__all__),
]
CHECKS = checks_for(*SHIPPED)
CHECKS += checks_for(IntervalHistogram(), systems=[rf.Component("strut", test=SAMPLES)])


@pytest.mark.parametrize("check", CHECKS, ids=str)
def test_all_that_is_shipped_conforms(check):
    check()


def test_nothing_shipped_is_left_out():
    checked = {thing.key for thing in (*SHIPPED, IntervalHistogram)}
    checked |= {"drawing"}  # its entry is read as a graph
    # These are checked beside their plugins' other tests.
    checked |= {
        thing.key for thing in (Paced, Phased, Accelerated, JudgedRate, PartsList, StatedLimit)
    }
    for plugin in (plugin for plugin in rf.plugins() if plugin.name != "example"):
        assert {*plugin.structures, *plugin.test_plans, *plugin.methods} <= checked
