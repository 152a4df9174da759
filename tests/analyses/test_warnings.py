"""Every doubt stays with the result, and the page says where its figures came from."""

import copy
import json
import pickle

import networkx as nx
import pytest

import relframe as rf
from parts import timed, trials
from relframe.cli import main
from relframe_rates import JudgedRate

pytestmark = pytest.mark.filterwarnings("ignore::relframe.RelframeWarning")

MODEL = """
mission_time = 10
time_unit = "h"
revision = 3
assumptions = ["The line is flushed"]
[components]
p = { test = "time-terminated", exposure = 1000, failures = 0, source = "Report 7" }
q = { test = "time-terminated", exposure = 1000, failures = 0, description = "Outlet" }
spare = { reliability = 0.9 }
[blocks]
both = { structure = "series", of = ["p", "q"], source = "Drawing 2" }
[system]
structure = "tested"
of = "both"
test = "pass-fail"
trials = 50
failures = 0
"""


@pytest.fixture
def path(write):
    return write("model.toml", MODEL)


@pytest.mark.parametrize(
    "carry", [copy.copy, copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s)), rf.Series]
)
def test_a_loaded_system_keeps_its_warnings_and_settings(path, carry):
    found = rf.bound(carry(rf.load(path).system), time=10, method="box")
    assert ["does not use 'spare'" in warning for warning in found.warnings] == [True]
    assert "The line is flushed." in found.assumptions
    assert "at time 10 h is" in str(found)
    assert "Report 7" in found.evidence["p"]


@pytest.mark.parametrize("command", ["evaluate", "bound", "importance --no-gains", "cut-sets"])
def test_each_command_lists_the_warnings_and_strict_refuses_them(path, command, capsys):
    assert main([*command.split(), str(path), "--json"]) == 0
    assert "'spare'" in json.loads(capsys.readouterr().out)["warnings"][0]
    assert main([*command.split(), str(path), "--strict"]) == 2


def test_strict_in_python_and_in_the_file(path, write):
    with pytest.raises(rf.RelframeError, match=r"strict: .*'spare'"):
        rf.bound(rf.load(path), strict=True)
    with pytest.raises(rf.RelframeError, match=r"strict: .*'spare'"):
        rf.load(write("strict.toml", "strict = true" + MODEL))
    with pytest.raises(rf.RelframeError, match="strict: a bound at confidence"):
        rf.bound(trials("a", 9), confidence=0.1, strict=True)


def test_a_saved_model_keeps_its_warnings_and_remarks(path, tmp_path):
    rf.save(model := rf.load(path), saved := tmp_path / "saved.toml")
    assert (again := rf.load(saved)) == model
    assert "'spare'" in rf.bound(again, method="box").warnings[0]
    assert all(text in saved.read_text() for text in ("Drawing 2", "Outlet", "Report 7"))


def test_a_warning_from_making_a_block_stays_with_it_and_perfect_nodes_are_named():
    graph = nx.DiGraph([("in", "a"), ("a", "jiont"), ("jiont", "out"), ("a", "stub")])
    nx.set_node_attributes(graph, {"a": trials("a", 9), "stub": trials("b", 9)}, "block")
    found = rf.bound(rf.BlockGraph(graph))
    assert "'stub' lies on no path" in found.warnings[0]
    assert any("never fail: 'jiont'" in sentence for sentence in found.assumptions)


def test_a_blocks_trials_last_the_mission_time_whatever_is_asked(path):
    model = rf.load(path)
    early, late = (rf.bound(model.system, time=time, method="box") for time in (10, 1000))
    assert late.lower == pytest.approx(early.lower**100, rel=1e-4)
    assert "lasted 10 h" in late.evidence["whole both"]
    with pytest.raises(rf.RelframeError, match="duration = 10"):
        rf.save(rf.Model(model.system, mission_time=99), path)


def test_models_in_two_units_of_time_cannot_be_joined(path, write):
    days = 'time_unit = "d"\n[components]\nr = { failure_rate = 1 }\n[system]\nstructure = "series"'
    other = rf.load(write("days.toml", days + '\nof = "r"')).system
    with pytest.raises(rf.RelframeError, match="'h', 'd'"):
        rf.bound(rf.Series([rf.load(path).system, other]), time=10)


def test_the_parts_that_limit_a_bound_are_those_in_most_doubt():
    sure, known = trials("bolt", 10**9), rf.Component("hose", reliability=0.5)
    found = rf.bound(rf.Series([sure, trials("valve", 20), trials("pump", 60), known]))
    valve, pump = 1 - 0.1 ** (1 / 20), 1 - 0.1 ** (1 / 60)
    assert list(found.limited_by)[:2] == ["valve", "pump"]
    assert found.limited_by["valve"] == pytest.approx(valve / (valve + pump), rel=1e-6)
    assert found.judged_or_known >= found.limiting["hose"] > 0.5


def test_a_judged_rate_counts_at_least_at_its_estimate():
    judged = rf.Component("chip", test=JudgedRate(mean=1e-6, error_factor=2))
    found = rf.bound(rf.Series([judged, timed("fan", 2e6)]), time=1000)
    alone = rf.unreliability(judged, 1000) / found.unreliability
    assert 0.99 * alone < found.judged_or_known < 0.9


def test_a_system_of_any_depth_is_pickled():
    system = trials("a", 9, 1)
    for _ in range(3000):
        system = rf.Series([system])
    assert rf.reliability(pickle.loads(pickle.dumps(system))) == pytest.approx(8 / 9)
