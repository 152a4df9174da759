"""Diagnostic coverage, imperfect proof tests and partial tests on a component."""

import numpy as np
import pytest

import relframe as rf

VALVE = {
    "failure_rate": 1e-6,
    "test_interval": 8760,
    "test_coverage": 0.9,
    "overhaul_interval": 87600,
    "partial_test_coverage": 0.6,
    "partial_test_interval": 2190,
    "diagnostic_coverage": 0.3,
    "common_cause": 0.1,
    "common_cause_detected": 0.05,
    "repair_time": 24,
}


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"diagnostic_coverage": 90}, "diagnostic_coverage of 'valve' must be from 0 to 1"),
        ({"test_coverage": -0.1}, "test_coverage of 'valve' must be from 0 to 1"),
        ({"partial_test_coverage": "most"}, "partial_test_coverage of 'valve' must be a finite"),
        ({"common_cause_detected": 2}, "common_cause_detected of 'valve' must be from 0 to 1"),
        ({"overhaul_interval": 0}, "overhaul_interval of 'valve' must be above 0"),
        ({"overhaul_interval": None}, "Give the overhaul_interval"),
        ({"overhaul_interval": 10}, "test_interval of 8760, above its overhaul_interval"),
        ({"partial_test_interval": 9000}, "partial_test_interval of 9000, above its test_interval"),
        ({"partial_test_coverage": 0.95}, "partial_test_coverage of 0.95, above its test_coverage"),
        ({"partial_test_interval": None}, "Give both"),
        ({"partial_test_coverage": None}, "Give both"),
        ({"test_interval": None}, "diagnostic_coverage below 1, but no test_interval"),
        ({"failure_rate": None, "reliability": 0.9}, "need a constant failure rate"),
    ],
)
def test_keys_that_cannot_hold_are_refused_by_name(change, said):
    with pytest.raises(rf.RelframeError, match=said):
        rf.Component("valve", **VALVE | change)


@pytest.mark.parametrize("hidden", [None, 0.1])
def test_a_reliability_counts_the_common_cause_of_both_shares(hidden):
    valve = rf.Component("valve", **VALVE | {"common_cause": hidden})
    plain = rf.Component("valve", failure_rate=1e-6, common_cause=0.3 * 0.05 + 0.7 * (hidden or 0))
    found, expected = (rf.reliability(rf.Parallel(part, n=2), time=1e4) for part in (valve, plain))
    assert 1 - found == pytest.approx(1 - expected, rel=1e-9)


def test_the_keys_survive_a_model_file(tmp_path):
    valve = rf.Component("valve", **VALVE)
    rf.save(rf.Parallel(valve, n=2), tmp_path / "model.toml")
    assert rf.load(tmp_path / "model.toml").system.children[0] == valve


def test_the_importance_is_the_slope_in_one_unit_s_availability():
    def means(rate):
        valve = rf.Component("valve", **VALVE | {"failure_rate": rate, "repair_time": 0})
        return np.array([rf.availability(valve), rf.availability(rf.Parallel(valve, n=2))])

    unit, pair = means(1.001e-5) - means(0.999e-5)
    valve = rf.Component("valve", **VALVE | {"failure_rate": 1e-5, "repair_time": 0})
    found = rf.importance(rf.Parallel(valve, n=2), availability=True).components["valve"]
    assert found.birnbaum == pytest.approx(pair / unit, rel=1e-5)


def test_the_gradient_and_the_ranking_count_every_mode():
    test = rf.TimeTerminated(exposure=1e6, failures=3)
    valve = rf.Component("valve", **VALVE | {"failure_rate": None, "test": test})
    problem = rf.Problem(rf.Parallel(valve, n=2), availability=True)
    less, more = problem.badness([[2.999e-6, 3.001e-6]])
    assert problem.gradient([3e-6])[1] == pytest.approx((more - less) / 2e-9, rel=1e-6)
    hidden = (0.6 * 2190 + 0.3 * 8760 + 0.1 * 87600) / 3**0.5 + 24
    spans = [0.3 * 0.95 * 24 + 0.7 * 0.9 * hidden, 0.3 * 0.05 * 24 + 0.7 * 0.1 * hidden]
    up, down = problem.compiled.objective.inputs(np.array([[3e-6]]))
    assert np.sort((down / up).ravel()) == pytest.approx(3e-6 * np.sort(spans))
