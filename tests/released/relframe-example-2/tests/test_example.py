"""Run these with the plugin installed."""

import itertools
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import relframe as rf
from relframe.testing import checks_for
from relframe_example import Bonferroni, Consecutive, FirstFailure, Overstress, Rack, Renewed

PARTS = [rf.Component(f"part {i}", reliability=0.5 + i / 10) for i in range(5)]
WEARING = rf.Component("filter", lifetime=stats.weibull_min(2, scale=100))
EXAMPLES = (
    Consecutive(PARTS, k=2),
    Rack(supply=PARTS[3], channel=PARTS[4]),
    Renewed(WEARING, interval=30),
    FirstFailure(passed=12, limit=30),
    Overstress(exposure=500, failures=2, factor=10),
    Bonferroni(),
)


@pytest.mark.parametrize("check", checks_for(*EXAMPLES), ids=str)
def test_conformance(check):
    check()


def test_consecutive_against_every_state():
    total = 0.0
    for state in itertools.product("+-", repeat=5):
        chance = 1.0
        for sign, part in zip(state, PARTS, strict=True):
            chance *= part.reliability if sign == "+" else 1 - part.reliability
        total += chance * ("--" not in "".join(state))
    assert rf.reliability(Consecutive(PARTS, k=2)) == pytest.approx(total)


def test_each_rack_has_its_own_supply():
    rack = Rack(supply=PARTS[3], channel=PARTS[4])
    assert rf.reliability(rf.Series([rack, rack])) == pytest.approx((0.8 * 0.99) ** 2)


def test_renewal_against_the_weibull_law():
    renewed = Renewed(WEARING, interval=30)
    assert rf.reliability(renewed, time=70) == pytest.approx(np.exp(-2 * 0.3**2 - 0.1**2))
    with pytest.raises(rf.RelframeError, match="does not age"):
        rf.reliability(Renewed(PARTS[0], interval=30), time=70)


def test_overstress_needs_a_tenth_of_the_exposure():
    def needed(test):
        found = rf.plan(rf.Component("part", test=test), time=100, require=0.99)
        return found.tests["part"]["exposure"]

    plain = needed(rf.TimeTerminated(exposure=500, failures=2))
    quick = needed(Overstress(exposure=500, failures=2, factor=10))
    assert quick == pytest.approx(plain / 10, rel=1e-2)


def test_the_bound_states_the_plugins_assumptions():
    stated = " ".join(run("bound", model="station.toml")["assumptions"])
    for words in ("12 times as high", "swapped after every 500", "One of the 2 channels"):
        assert words in stated


def run(command, *options, model="pipeline.toml"):
    model = Path(__file__).parents[1] / model
    arguments = [sys.executable, "-m", "relframe", command, model, "--json", *options]
    return json.loads(subprocess.run(arguments, capture_output=True, check=True).stdout)


def test_the_default_bound_on_a_model_file():
    default, own = run("bound"), run("bound", "--method", "bonferroni")
    assert default["guarantee"] == "guaranteed"
    assert own["lower"] < default["lower"] < default["estimate"]


def test_the_default_bound_passes_its_audit():
    found = run("audit", "--at", "station=0.93", "--at", "valve=0.95", "--samples", "200")
    assert found["coverage"] + 3 * found["standard_error"] >= 0.9


def test_a_plan_meets_its_requirement():
    found = run("plan", "--require", "0.99")
    assert found["lower"] >= 0.99
    assert set(found["tests"]) == {"station", "valve"}
