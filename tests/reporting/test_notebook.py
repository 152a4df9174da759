"""Curves, frames, edits, and how a system shows itself."""

import json
import pickle
import shutil
import sys
from functools import cached_property
from typing import NamedTuple
from xml.etree import ElementTree

import attrs
import networkx as nx
import numpy as np
import pytest
from matplotlib import pyplot
from scipy import stats

import relframe as rf
from parts import ROOT, Inspected, known, timed, trials
from relframe_phases import Paced, Phase, Phased

VALVE, PUMP = trials("valve", 40, 1), timed("pump", 5000, 2)
SYSTEM = rf.Series([VALVE, rf.Parallel(PUMP, n=2, name="pumps")])


def test_a_curve_of_one_part_is_its_chi_square_limit():
    times = np.array([400, 0, 10, 400])
    found = rf.curve(rf.Model(PUMP, confidence=0.95, time_unit="h"), times)
    assert found.lower == pytest.approx(np.exp(-stats.chi2.ppf(0.95, 6) / 10_000 * times))
    assert found.estimate == pytest.approx(np.exp(-2 / 5000 * times))
    assert list(found.to_frame()["time"]) == [400, 0, 10, 400]
    assert "Time (h)" in str(found)
    assert pickle.loads(pickle.dumps(found)) == found != rf.curve(PUMP, times)


@pytest.mark.parametrize(
    "system",
    [
        SYSTEM,
        rf.Series([PUMP, rf.Component("seal", test=Inspected(lives=np.arange(1.0, 21) * 99))]),
    ],
)
def test_each_point_is_that_times_own_bound(system):
    found = rf.curve(system, [10, 150, 400, 900])
    own = [rf.bound(system, time=time) for time in found.times]
    ratios = found.unreliability / [each.unreliability for each in own]
    assert np.all((ratios > 1 - 1e-4) & (ratios < 1.01))
    assert found.estimate == pytest.approx([each.estimate for each in own])


@pytest.mark.parametrize(
    ("third", "searched"),
    [
        (rf.Series(timed("seal", 7000, 0), n=2), [0, 10]),
        (rf.Parallel(timed("seal", 7000, 0), n=2), [0, 10, 150, 900]),
        (VALVE, [0, 10, 150, 900]),
    ],
)
def test_only_a_series_that_ages_alike_is_searched_once(third, searched):
    class Counted(rf.Buehler):
        def lower(self, problem, confidence):
            asked.append(problem.time)
            return super().lower(problem, confidence)

    asked, system = [], rf.Series([PUMP, rf.Component("fan", failure_rate=1e-4), third])
    found = rf.curve(system, [0, 10, 150, 900], method=Counted())
    assert asked == searched
    assert found.lower[-1] == pytest.approx(rf.bound(system, time=900).lower, rel=1e-5)


def test_a_curve_where_less_is_better_has_upper_bounds():
    @rf.register
    class Lost(rf.Quantity):
        key, less_is_better, takes_time = "lost-on-a-curve", True, True

        def value(self, hazards):
            return 100 * self.problem.survival(hazards).unreliability

    found = rf.curve(PUMP, [10, 100], quantity=Lost.key)
    assert found.upper == pytest.approx(100 * rf.curve(PUMP, [10, 100]).unreliability)
    assert list(found.to_frame()) == ["time", "estimate", "upper"]
    assert "Upper" in str(found)


def test_trials_of_a_block_cannot_last_each_time_of_a_curve():
    block = rf.Tested(rf.Parallel(PUMP, n=2), test=rf.PassFail(trials=50, failures=0))
    with pytest.raises(rf.RelframeError, match="Give its test a duration"):
        rf.curve(block, [10, 1e5])
    assert rf.curve(rf.Model(block, mission_time=10), [10, 1e5], method="box").lower[1] < 1e-20


@pytest.mark.parametrize("times", [[], [[1, 2]], [-1], [np.nan], "1 2"])
def test_bad_times_are_refused(times):
    with pytest.raises(rf.RelframeError, match="time"):
        rf.curve(PUMP, times)


def test_results_are_frames():
    measures = rf.importance(SYSTEM, time=100, gains=False)
    frame = measures.to_frame()
    assert frame.loc["pump", "birnbaum"] == measures.components["pump"].birnbaum
    assert frame["bound_gain"].dtype == float
    methods = rf.compare(VALVE).to_frame()
    assert methods.loc["box", "lower"] == pytest.approx(stats.beta.ppf(0.1, 39, 2))
    assert methods["lower"].isna().equals(methods["reason"].notna())
    plan = rf.plan(SYSTEM, time=100, require=0.9, method="box")
    assert plan.to_frame().loc["valve", "trials"] == plan.tests["valve"]["trials"]
    assert np.isnan(plan.to_frame().loc["pump", "trials"])


def test_cut_sets_are_frames_and_stay_lazy():
    frame = rf.likeliest_cut_sets(SYSTEM, 100).to_frame()
    assert list(frame["units"]) == [("valve",), ("pump#1", "pump#2")]
    assert list(frame["probability"]) == pytest.approx([1 / 40, np.expm1(-0.04) ** 2])
    many = rf.cut_sets(rf.KOutOfN(VALVE, k=40, n=80))
    assert iter(many) is many
    assert len(next(many)) == 41
    assert list(many.to_frame(2)["order"]) == [41, 41]


def test_without_the_optional_libraries(monkeypatch):
    for module in ("pandas", "relframe.reporting.svg"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match="pip install pandas"):
        rf.cut_sets(SYSTEM).to_frame()
    assert SYSTEM._repr_svg_() is None


def test_a_system_shows_as_its_diagram_and_prints_as_an_outline():
    texts = ElementTree.fromstring(SYSTEM._repr_svg_()).findall(".//{*}text")
    assert sorted(text.text for text in texts) == ["pump", "pump", "pumps", "valve"]
    assert str(SYSTEM).splitlines() == [
        "series",
        "  valve: 1 failed in 40 trials",
        "  pumps: parallel, n = 2",
        "    2 × pump: 2 failed in a fixed exposure of 5,000",
    ]


def test_the_outline_of_a_huge_system_is_short():
    deep = VALVE
    for _ in range(400):
        deep = rf.Parallel([rf.Series(deep), deep], shared=True)
    for system in (deep, rf.Series([known(f"p{i}", 0.9) for i in range(999)])):
        assert len(str(system).splitlines()) <= 31
        assert "..." in str(system)


def test_a_replacement_is_made_everywhere_and_leaves_the_original():
    three = rf.replace(SYSTEM, {"pumps": rf.Parallel(PUMP, n=3)})
    assert three == rf.Series([VALVE, rf.Parallel(PUMP, n=3, name="pumps")])
    assert rf.blocks(SYSTEM) == {"pump": PUMP, "pumps": SYSTEM.of[1], "valve": VALVE}
    doubled = rf.replace(SYSTEM, {"valve": rf.Parallel(VALVE, n=2), "pump": known("fan", 0.9)})
    assert rf.reliability(doubled) == pytest.approx((1 - 1 / 1600) * 0.99)
    assert rf.replace(VALVE, {"valve": PUMP}) == PUMP


class Leg(NamedTuple):
    block: rf.Block


@attrs.frozen
class Holder:
    legs: dict


@attrs.frozen
class Nested(rf.Composite):
    holder: Holder
    _wiring: nx.Graph

    def expand(self):
        return rf.Series([self.holder.legs["only"].block, rf.BlockGraph(self._wiring)])


class Cached(rf.Parallel):
    def __init__(self, block):
        super().__init__(block, n=2)

    @cached_property
    def children(self):
        return self.of * 2


def bridge(part):
    graph = nx.Graph([("in", 1), ("in", 2), (1, 2), (1, "out"), (2, "out")])
    nx.set_edge_attributes(graph, part, "block")
    graph.nodes[1]["block"] = part
    return graph


@pytest.mark.parametrize(
    "build",
    [
        lambda part: rf.BlockGraph(bridge(part)),
        lambda part: rf.Standby([part, timed("diesel", 900, 1)], switch=0.9),
        lambda part: Nested(Holder({"only": Leg(part)}), bridge(part)),
        Cached,
    ],
)
def test_any_structure_is_rebuilt_from_its_fields(build):
    system, better = build(PUMP), timed("better", 9000, 1)
    before = rf.reliability(system, 500)
    after = rf.reliability(rf.replace(system, {"pump": better}), 500)
    assert after == rf.reliability(build(better), 500) > before == rf.reliability(system, 500)


def test_what_was_shared_stays_shared():
    bus = rf.Series(known("wire", 0.9), shared=True, name="bus")
    system = rf.Parallel([rf.Series([bus, known(name, 1.0)]) for name in "ab"])
    for name in ("wire", "bus"):
        for new in (known("cable", 0.8), rf.Series(known("cable", 0.8))):
            assert rf.reliability(rf.replace(system, {name: new})) == pytest.approx(0.8)
    with pytest.raises(rf.RelframeError, match="the shared block 'bus' is changed"):
        rf.replace(system, {"wire": VALVE, "a": rf.Series(bus)})


def test_remarks_settings_and_warnings_are_kept():
    graph = nx.DiGraph([("in", "a"), ("a", "out"), ("in", "idle")])
    nx.set_node_attributes(graph, {"a": PUMP, "idle": VALVE}, "block")
    with pytest.warns(rf.RelframeWarning, match="no path"):
        system = rf.Series(rf.BlockGraph(graph))
    assert "no path" in rf.bound(rf.replace(system, {"pump": VALVE})).warnings[0]
    model = rf.load(ROOT / "examples/cooling.toml")
    changed = rf.replace(model, {"pump": timed("pump", 9000, 1)})
    assert changed.mission_time == 200
    assert rf.bound(changed.system, time=1, method="box").time_unit == "h"
    assert rf.blocks(changed)["pumps"]._remarks == rf.blocks(model)["pumps"]._remarks != {}


def test_a_change_inside_a_tested_block_is_a_doubt_that_stays():
    block = rf.Tested(SYSTEM, test=rf.PassFail(trials=50, failures=0, duration=9), name="skid")
    with pytest.warns(rf.RelframeWarning, match="no longer apply"):
        changed = rf.replace(rf.Series(block), {"pumps": PUMP})
    assert "'skid'" in rf.bound(changed, time=9, method="box").warnings[0]
    assert rf.replace(rf.Series(block), {"skid": PUMP}) == rf.Series(PUMP)


def test_a_deep_system_is_changed():
    system = VALVE
    for _ in range(900):
        system = rf.Series(system)
    assert rf.reliability(rf.replace(system, {"valve": known("tap", 0.5)})) == 0.5


@attrs.frozen
class Fused(rf.Composite):
    def expand(self):
        return rf.Series(known("fuse", 0.9))


@pytest.mark.parametrize(
    ("system", "changes", "message"),
    [
        (SYSTEM, {"pmup": VALVE}, "Did you mean 'pump'"),
        (SYSTEM, {"pump": 0.9}, "must be a Component or a Structure"),
        (SYSTEM, [PUMP], "must be a mapping"),
        (SYSTEM, {"pumps": VALVE, "pump": VALVE}, "inside a block that is replaced too"),
        (SYSTEM, {"valve": timed("pump", 9)}, "two different components"),
        (rf.Series(PUMP, name="pump"), {"pump": VALVE}, "several different blocks"),
        (Fused(), {"fuse": VALVE}, "made by the structure around it"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused(system, changes, message):
    with pytest.raises(rf.RelframeError, match=message):
        rf.replace(system, changes)


@pytest.mark.slow
def test_the_example_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path / "examples"))
    notebook = json.loads((ROOT / "examples/two-designs.ipynb").read_text(encoding="utf-8"))
    names = {}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            assert (cell["outputs"], cell["execution_count"]) == ([], None)
            exec("".join(cell["source"]), names)
    pyplot.close("all")
    plain, tied = (curve.lower[-1] for curve in names["curves"].values())
    assert plain < 0.95 < tied  # as its text says


@attrs.frozen
class Fed(rf.Composite):
    supply: rf.Component

    def expand(self):
        return rf.Parallel(rf.Series([attrs.evolve(self.supply, shared=True), VALVE]), n=2)


def test_a_part_is_replaced_in_a_composite_that_copies_it():
    better = timed("pump", 9000, 1)
    assert rf.replace(Fed(PUMP), {"pump": better}) == Fed(better)


def mission(pump, first=None):
    one, two = (lambda: first or rf.Unit(pump, 1)), (lambda: rf.Unit(pump, 2))
    both = rf.Series([one(), two(), VALVE], name="both", description="Lift-off")
    either = rf.Parallel([one(), two()], name="either")
    return Phased([Phase("climb", both, 10, pace=3), Phase("cruise", either, 400)])


def test_the_blocks_and_units_of_a_mission_are_replaced():
    system, better = mission(PUMP), timed("better", 9000, 1)
    assert {"both", "either", "pump", "pump#1"} <= rf.blocks(system).keys()
    spare = rf.Series(better, shared=True)
    for changes, built in (
        ({"pump": better}, mission(better)),
        ({"pump#1": rf.Series(better)}, mission(PUMP, spare)),
    ):
        assert rf.reliability(rf.replace(system, changes)) == pytest.approx(rf.reliability(built))
    changed = rf.replace(system, {"both": VALVE})
    assert rf.reliability(changed) == pytest.approx(39 / 40 * (1 - np.expm1(-430 / 2500) ** 2))


def test_a_mission_is_shown_as_it_was_written(tmp_path):
    def texts(system):
        return [
            text.text
            for text in ElementTree.fromstring(system._repr_svg_()).iter()
            if text.tag.endswith("text")
        ]

    assert texts(mission(PUMP)) == ["climb", "cruise"]
    assert sorted(texts(Paced(rf.Unit(PUMP, 1), pace=0.5))) == ["paced, pace = 0.5", "pump#1"]
    assert str(mission(PUMP)).splitlines()[:2] == ["phased", "  both: series"]
    rf.report(mission(PUMP), tmp_path / "page.html", method="box")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert '<td>pump</td><td class="tight">2</td>' in page
    assert "Lift-off" in page
