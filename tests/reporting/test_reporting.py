import itertools
import re
import sys
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import attrs
import matplotlib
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


def evidence_in(page):
    table = page[page.index("<h2>Evidence") :].split("</table>")[0]
    rows = [re.findall(r"<td.*?>(.*?)</td>", row, re.DOTALL) for row in table.split("<tr")[2:]]
    return {name: rest for name, *rest in rows}


def test_each_part_shows_its_estimate_and_its_own_limit(tmp_path):
    weak, strong = trials("weak", 10, 2, source="rig.csv, 2 rows"), trials("strong", 2000, 1)
    pair = rf.Parallel([trials("once", 1), known("sure", 0.999)])
    whole = rf.Tested(pair, test=rf.PassFail(trials=50, failures=0), name="backed up")
    page = page_of(tmp_path, rf.Series([weak, strong, whole]))
    rows = evidence_in(page)
    assert rows["weak"][1:] == ["0.8000", "0.5503", "◄ decides"]  # Clopper–Pearson: 0.55040
    assert rows["strong"][1:] == ["0.999500", "0.99805", ""]
    assert rows["sure"][1:] == ["0.99900", "", ""]
    assert rows["backed up"][1:] == ["1", "0.9549", ""]
    assert "Read from rig.csv, 2 rows" in rows["weak"][0]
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
    assert "no other time is bounded" in page_of(tmp_path, system, time=5)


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
