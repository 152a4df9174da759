import hashlib
import itertools
import re
import sys
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import attrs
import matplotlib
import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import relframe as rf
from oracles import random_system
from parts import ROOT, Inspected, OneLifetime, TwoOfThree, known, timed, trials
from relframe.analyses.bound import ends_of
from relframe_stress_strength import Histogram, Interference, StressStrength, plot_stress_strength

HOSTILE = r"<script>$\frac$ 泵"


def axes():
    return Figure(figsize=(10, 8)).add_subplot()


@pytest.mark.parametrize("seed", range(12))
def test_boxes_do_not_overlap_and_hold_their_text(seed):
    rng = np.random.default_rng(seed)
    parts = [known(f"part {'x' * i}", 0.9, shared=i == 0) for i in range(0, 40, 8)]
    system = rf.Series([*(random_system(rng, parts) for _ in range(5)), TwoOfThree(parts[:3])])
    ax = rf.plot_diagram(system, axes())
    ax.figure.draw_without_rendering()
    boxes = [patch.get_window_extent() for patch in ax.patches if patch.get_zorder() == 4]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(ax.bbox.contains(*box.min) and ax.bbox.contains(*box.max) for box in boxes)
    assert len([text for text in ax.texts if text.get_style() == "normal"]) == len(boxes) > 5


def test_a_huge_system_is_drawn_closed():
    parts = [known(f"p{i}", 0.9) for i in range(400)]
    system = rf.Series([rf.Parallel(parts, name="bank"), rf.Parallel(parts[0], n=9999)])
    assert rf.plot_diagram(system, axes()).texts[0].get_text() == "bank\nparallel of 400"


def test_the_curve_shows_the_bounds():
    part, ax = timed("a", 100, 1), axes()
    assert rf.plot_reliability(part, [0, 5, 10], ax) is ax
    assert ax.lines[1].get_ydata().tolist() == [rf.bound(part, time=t).lower for t in (0, 5, 10)]


def test_stress_against_strength():
    samples = StressStrength(stress=[1, 2, 2, 4], strength=Histogram([3, 5, 9], [1, 3]))
    for part in (samples, Interference(stress=stats.norm(), strength=stats.norm(3))):
        for patch in plot_stress_strength(part, axes()).patches:
            heights, edges, _ = patch.get_data()
            assert heights @ np.diff(edges) == pytest.approx(1, abs=0.003)


def test_the_report_is_whole_and_self_contained(tmp_path):
    model, path = rf.load(ROOT / "examples/cooling.toml"), tmp_path / "report.html"
    result = rf.report(model.system, path, time=200, method="box", require=0.999)
    page = path.read_text(encoding="utf-8")
    for part in (
        ends_of(result)["Lower"],
        "NOT met",
        "1 failed in 80 trials",
        "fail independently",
    ):
        assert part in page
    assert f"numpy {np.__version__}" in page
    assert page.count("<svg") == 3  # the diagram, the samples and the curve
    assert not re.search(r'src=|<link|href="[^#]', page)


def page_of(folder, system, name="report.html", **options):
    rf.report(system, folder / name, method="box", **options)
    return (folder / name).read_text(encoding="utf-8")


def evidence_in(page, title="Evidence"):
    table = page[page.index(f"<h2>{title}") :].split("</table>")[0]
    rows = [re.findall(r"<td.*?>(.*?)</td>", row, re.DOTALL) for row in table.split("<tr")[2:]]
    return {name: [*rest, units] for name, units, *rest in rows}


def test_each_part_shows_its_estimate_and_its_own_limit(tmp_path):
    weak, strong = trials("weak", 10, 2, source="rig.csv, 2 rows"), trials("strong", 2000, 1)
    pair = rf.Parallel([trials("once", 1), known("sure", 0.999)])
    whole = rf.Tested(pair, test=rf.PassFail(trials=50, failures=0), name="backed up")
    page = page_of(tmp_path, rf.Series([weak, strong, whole]))
    rows = evidence_in(page)
    assert rows["weak"][1:] == ["0.8000", "0.5503", "◄ decides", "1"]  # Clopper–Pearson: 0.55040
    assert rows["strong"][1:] == ["0.999500", "0.99805", "", "1"]
    assert rows["sure"][1:] == ["0.99900", "", "", "1"]
    assert rows["backed up"][1:] == ["1", "0.9549", "", "1"]
    assert "Source: rig.csv, 2 rows" in rows["weak"][0]
    assert "1 trials" not in page
    assert "at time" not in page


def test_the_parts_of_a_life_are_shown_at_the_bound(tmp_path):
    part = rf.Component("bearing", test=Inspected(lives=np.arange(1.0, 21)))
    life = rf.bound(part, life=0.6).lower
    failures = sum(np.arange(1.0, 21) <= life)
    limit = float(evidence_in(page_of(tmp_path, part, life=0.6))["bearing"][2])
    assert limit == pytest.approx(stats.beta.ppf(0.1, 20 - failures, failures + 1), abs=1e-4)


def test_a_life_of_zero_still_shows_its_parts_at_some_time(tmp_path):
    page = page_of(tmp_path, rf.Series([timed("a", 50, 1), trials("dud", 2, 1)]), life=0.9)
    assert "is at least 0." in page
    assert 0 < float(evidence_in(page)["a"][1]) < 1


def test_trials_of_one_mission_give_no_curve(tmp_path):
    system = rf.Tested(rf.Parallel(timed("a", 50), n=2), test=rf.PassFail(trials=9, failures=0))
    assert "No other time is bounded" in page_of(tmp_path, system, time=5)


def test_reports_on_threads_show_the_plots_of_plans_and_touch_no_setting(tmp_path):
    @attrs.frozen(kw_only=True)
    class Drawn(OneLifetime):
        def plot_evidence(self, ax, confidence):
            settings.append((dict(matplotlib.rcParams), list(warnings.filters)))
            ax.plot([1, self.lasted], label="寿命")
            ax.legend()
            return f"<one> life, at {confidence:g}"

    def write(name):
        return page_of(tmp_path, rf.Component("a", test=Drawn(lasted=30)), name, time=1)

    settings = []
    write("warm.html")  # libraries add filters as they load
    settings = [(dict(matplotlib.rcParams), list(warnings.filters))]
    with ThreadPoolExecutor(2) as pool:
        for page in pool.map(write, ["1.html", "2.html"]):
            assert "a: &lt;one&gt; life, at 0.9" in page
            assert "寿命</text>" in page
    assert settings[0] == settings[1] == settings[2]


def test_names_stay_text(tmp_path):
    system = rf.Series([rf.Series(trials(HOSTILE, 9), name=HOSTILE)])
    rf.report(system, tmp_path / "report.html", title=HOSTILE)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert r"&lt;script&gt;$\frac$" in page[page.index("<svg") : page.index("</svg>")]


def test_without_the_extra_it_says_how_to_install(monkeypatch, tmp_path):
    for module in ("matplotlib", "matplotlib.pyplot", "openpyxl", "openpyxl.reader.excel"):
        monkeypatch.setitem(sys.modules, module, None)
    part, samples = trials("a", 9), StressStrength(stress=[1], strength=[2])
    for action in (
        lambda: rf.plot_diagram(part),
        lambda: rf.report(part, tmp_path / "r.html"),
        lambda: plot_stress_strength(samples),
    ):
        with pytest.raises(ImportError, match=r"pip install '\.\[report\]'"):
            action()
    with zipfile.ZipFile(tmp_path / "t.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", "<workbook/>")
    with pytest.raises(rf.RelframeError, match=r"pip install '\.\[xlsx\]'"):
        rf.read_tests(tmp_path / "t.xlsx")


def test_a_common_cause_is_drawn_after_the_largest_block_that_it_fails():
    pump, fan = known("pump", 0.9, common_cause=0.1), known("fan", 0.9)

    def boxes(system):
        return [text.get_text() for text in rf.plot_diagram(system, axes()).texts]

    cause = "pump\ncommon cause, 10%"
    assert boxes(rf.Series([rf.Parallel(pump, n=2), fan])) == ["pump", "pump", "fan", cause]
    assert boxes(rf.Parallel([rf.Parallel(pump, n=2), fan])) == ["pump", "pump", cause, "fan"]
    assert boxes(rf.Parallel([pump, pump, fan])) == ["pump", cause, "pump", cause, "fan"]


@attrs.frozen
class Staged(rf.Series):
    def milestones(self):
        return {"<lift-off>": 4.0, "orbit": 10.0}

    def sections(self, time):
        return [
            rf.Section(
                "<Stages>",
                diagram=known("only drawn here", 0.9),
                header=["Stage", "Ends"],
                rows=[["<climb>", f"{time:g}"]],
                plot=lambda ax: ax.set_xlabel("altitude"),
                text="<said> last",
            )
        ]


def test_a_structure_adds_its_sections_and_marks_its_milestones(tmp_path):
    page = page_of(tmp_path, rf.Series([Staged(timed("a", 500, 1))]))
    assert "&lt;lift-off&gt;</text>" in page
    section = page[page.index("<h2>&lt;Stages&gt;") :]
    parts = ["only drawn", "<th>Ends", "&lt;climb&gt;</td><td>10<", "altitude", "&lt;said&gt; last"]
    places = [section.index(part) for part in parts]
    assert places == sorted(places)


@rf.register
class Losses(rf.Quantity):
    key, less_is_better, takes_time = "losses-in-a-report", True, True

    def value(self, hazards):
        return 1000 * self.problem.survival(hazards).unreliability

    def sections(self, worst):
        return [rf.Section("Worst rate", text=f"It is {worst[0]:.5f}.")]


def test_a_quantity_adds_its_sections_at_the_worst_case(tmp_path):
    page = page_of(tmp_path, timed("a", 100, 0), quantity=Losses.key, time=1)
    assert f"It is {np.log(10) / 100:.5f}." in page


def test_a_quantity_where_less_is_better_is_worded_so(tmp_path):
    page = page_of(tmp_path, timed("a", 100, 0), quantity=Losses.key, time=1, require=20)
    assert "is at most 22.77." in page  # 1000 (1 - 0.1 ** 0.01), rounded up
    assert "The requirement of at most 20 is NOT met." in page


TRACED = """
    name = "Rig"
    description = '''Two
    lines'''
    revision = "C2"
    author = "Test office"
    time_unit = "cycles"
    mission_time = 50
    assumptions = ["The oil is clean"]
    data = "results.csv"
    [components]
    pump = { description = "Gear pump", source = "Log 7" }
    mains = { failure_rate = 1e-3 }
    [blocks]
    pair = { structure = "parallel", of = "pump", n = 2, description = "Duty", source = "Sheet 4" }
    [blocks.skid]
    structure = "tested"
    of = "pair"
    test = "pass-fail"
    trials = 9
    failures = 0
    [system]
    structure = "series"
    of = ["skid", "mains"]
"""


def test_the_page_can_be_traced_and_shows_every_doubt_above_the_signatures(tmp_path, write):
    table = write("results.csv", "component,exposure,failures,Torque\npump,900,1,<loose>\n")
    with warnings.catch_warnings(action="ignore"):
        model = rf.load(path := write("rig.toml", TRACED))
        page = page_of(tmp_path, model)
    said = ["C2", "Test office", "time 50 cycles", "0.001 per cycles", "The oil is clean"]
    said += ["Gear pump", "Log 7", "Duty", "Sheet 4", "have lasted 50 cycles"]
    assert "&lt;loose&gt;" in evidence_in(page, "Columns that")["results.csv"][0]
    said += [hashlib.sha256(file.read_bytes()).hexdigest() for file in (path, table)]
    assert [text for text in said if text not in page] == []
    assert re.search("Two +lines", page)
    assert "Torque" in page[page.index("<h2>Warnings") : page.index("Prepared by")]
    with pytest.raises(rf.RelframeError, match="Torque"):
        page_of(tmp_path, model, "strict.html", strict=True)
    assert not (tmp_path / "strict.html").exists()


def test_the_page_says_what_was_replaced_since_the_files_were_read(tmp_path):
    model = rf.replace(rf.load(ROOT / "examples/cooling.toml"), {"bracket": known("strut", 0.99)})
    assert "Replaced since they were read: bracket." in page_of(tmp_path, model)


@attrs.frozen
class Cabinet(rf.Composite):
    fan: rf.Block

    def expand(self):
        supply = rf.Series(known("psu", 0.99), shared=True)
        return rf.Parallel(rf.Series([supply, self.fan]), n=3)


def test_units_are_counted_and_named_blocks_estimated(tmp_path):
    bus = rf.Series(known("wire", 0.99), n=2, shared=True, name="bus")
    train = rf.Series([bus, trials("pump", 10, 1), known("tank", 0.9, shared=True)], name="train")
    page = page_of(tmp_path, rf.Parallel([train, train, *[Cabinet(known("fan", 0.9))] * 2]))
    units = {name: row[-1] for name, row in evidence_in(page).items()}
    assert units == {"fan": "6", "psu": "2", "pump": "2", "tank (shared)": "1", "wire": "2"}
    blocks = {name: row[1:] for name, row in evidence_in(page, "Blocks").items()}
    assert blocks == {"bus (shared)": ["0.9801", "1"], "train": [f"{0.9801 * 0.81:.4f}", "2"]}


def test_what_limits_the_bound_is_doubt_and_not_hazard(tmp_path):
    parts = [trials("well known", 100_000, 10_000), trials("doubted", 20), known("given", 0.9)]
    page = page_of(tmp_path, rf.Series(parts))
    assert [name for name, row in evidence_in(page).items() if row[3]] == ["doubted"]
    limits = page[page.index("<h2>What limits") : page.index("<h2>Assumptions")]
    assert re.findall(r"<td>(.*?)</td><td><span", limits) == ["doubted", "well known"]
    share = rf.bound(rf.Series(parts), method="box").judged_or_known
    assert f"{share:.0%} of the hazard" in limits


def test_a_graph_shows_its_own_node_names():
    graph = nx.DiGraph([("tank", "P-101"), ("P-101", "tee"), ("tee", "fan"), ("fan", "out")])
    nx.set_node_attributes(graph, {"P-101": known("pump", 0.9), "fan": known("fan", 0.9)}, "block")
    texts = rf.plot_diagram(rf.BlockGraph(graph, "tank"), axes()).texts
    assert sorted(text.get_text() for text in texts) == ["P-101", "fan", "pump", "tank", "tee"]


def test_no_control_or_direction_character_is_shown_raw(tmp_path):
    name = "a\x1b[2J\u202eb\u2066\x00"

    class Marked(rf.Series):
        def milestones(self):
            return {name: 1.0}

        def sections(self, time):
            return [rf.Section(name, rows=[[name]], plot=lambda ax: ax.set_title(name), text=name)]

    part = rf.Component(name, test=rf.TimeTerminated(exposure=9, failures=0), description=name)
    system = rf.Series(Marked(part, name=name * 2, source=name))
    page = page_of(tmp_path, rf.Model(system, name=name, time_unit=name, assumptions=name))
    notebook = [system._repr_svg_(), str(system), rf.bound(system, time=1)._repr_html_()]
    for text in (page, *notebook):
        assert not re.search("[\x00\x1b\u202e\u2066]", text)
    assert r"a\x1b[2J\u202eb" in page


def test_a_costly_bound_is_repeated_once_for_the_curve(tmp_path):
    class Counted(rf.Box):
        def lower(self, problem, confidence):
            asked.append(problem.time)
            return attrs.evolve(super().lower(problem, confidence), search="multistart")

    asked, system = [], rf.Standby([timed("a", 900, 1), timed("b", 700, 1)])
    rf.report(system, tmp_path / "r.html", time=30, method=Counted())
    assert asked == [30, 60]


def test_no_wire_runs_through_a_block_of_a_graph_and_a_tie_stands_between_its_ends():
    graph = nx.Graph([("in", 1), ("in", 2), (1, "out"), (2, "out")])
    nx.set_edge_attributes(graph, rf.Parallel(known("pump", 0.9), n=2), "block")
    graph.add_edge(1, 2, block=known("tie", 0.9))
    ax = rf.plot_diagram(rf.BlockGraph(graph), axes())
    places = [(text.get_text(), *text.get_position()) for text in ax.texts]
    spots = {name: (x, y) for name, x, y in places}
    assert spots["1"][0] == pytest.approx(spots["tie"][0]) == spots["2"][0]
    assert (spots["1"][1] - spots["tie"][1]) * (spots["2"][1] - spots["tie"][1]) < 0
    for line in ax.lines:
        (left, level), (right, other) = line.get_xydata()[[0, -1]]
        if level == other:
            assert not any(
                n == "pump" and left < x < right and abs(y - level) < 4 for n, x, y in places
            )
