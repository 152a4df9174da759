"""Parts lists, as people keep them."""

import math
import warnings

import pandas as pd
import pytest
from scipy import stats

import relframe as rf
from parts import ROOT
from relframe.testing import check_model_format, checks_for
from relframe_rates import PartsList
from relframe_rates._list import PartsListFormat
from workbooks import workbook

BOARD = ROOT / "examples/board.csv"
PARTS = [
    rf.Component("a", test=rf.TimeTerminated(exposure=1e6, failures=1)),
    rf.Component("b", failure_rate=1e-7),
]


@pytest.fixture
def read(write):
    """The list whose lines are given with ' / ' between them."""
    return lambda text, **keys: rf.load(write("t.csv", text.replace(" / ", "\n")), **keys).system


def fit_of(system):
    return -math.log1p(-rf.unreliability(system, time=1)) * 1e9


@pytest.mark.parametrize("check", checks_for(PartsList(of=PARTS, quantities=[3, 250])), ids=str)
def test_conformance(check):
    check()


def test_the_format_conforms():
    check_model_format(PartsListFormat(), [BOARD])


@pytest.mark.parametrize(
    "text",
    [
        "Part,Qty,FIT / a,4,20 / b,2,10",
        "Power board rev B / , / Item,Part number,Description,Quantity,FIT,Unit price"
        " / 1,1001,Resistor,4,20,0.1 / 2,1002,Resistor,2,10,0.2",
        "Component,P/N,Qty,FIT / Resistor,R-1,4,20 / Resistor,R-2,2,10",
        "Description,Qty,FIT / Resistor,4,20 / Diode,2,10",
        "Part;Anzahl;FIT / a;8;10,5 / b;2;8",
        "Part,Qty,Total FIT,FIT each / a,4,80,20 / b,2,20,10 / Total,6,100,",
        "Part,Qty,FIT,Qty*FIT / a,4,20,80 / b,2,10,20 / Total,,,100 / MTBF (hours),,,10000000",
        "Part,Qty,FIT / a,4,20 / b,2,10 / Total,,100",
        "Part,Qty,Qty x FIT / a,4,80 / b,2,20",
        "Part,Qty,FIT,MTBF / a,4,20,50000000 / b,2,10,50000000",
        "Part,Qty,FIT,MTBF (years) / a,4,20, / b,2,,11415.525114155",
        "Part,Qty,Failure rate / a,4,2e-8 / b,2,1e-8",
        "Part,Qty,Failure rate (FIT) / a,4,20 / b,2,10",
        "Part,Qty,FIT @ 55°C / a,4,20 / b,2,10",
        "Part,Qty,λ (FPMH),Nλ / a,4,0.02,0.08 / Subtotal passives,,,0.08 / b,2,0.01,0.02",
        "Part,Count,FIT / a,4,20 / b,2,10",
        "Part,Qty,MTBF (kh) / a,4,50000 / b,2,100000",
        "Part,Qty,FPMH / a,4,0.02 / b,2,0.01",
        "Part,Qty,Failures per million hours / a,4,0.02 / b,2,0.01",
        "Part,Qty,λp (×10⁻⁶/h) / a,4,0.02 / b,2,0.01",
        "Part,Qty,Failure rate [1e-9/h] / a,4,20 / b,2,10",
        'Part,Qty,"Rate per 1,000,000 hrs" / a,4,0.02 / b,2,0.01',
        "Part,Qty,Failure rate (%/1000 h) / a,4,0.0020 / b,2,0.0010",
        "Part,Qty,Failure rate,Unit / a,4,20,FIT / b,2,0.01,FPMH",
        'Part,Designators,Qty,FIT / a,"C1, C2",2,20 / b,R1-R2,2,10 / A,C3-C4,2, / c,J1,0,',
    ],
)
def test_lists_that_add_up_to_100_fit(read, text):
    assert fit_of(read(text)) == pytest.approx(100, rel=1e-9)


@pytest.mark.parametrize(
    ("text", "doubt", "fit"),
    [
        ("Part,Qty,Total FIT / a,4,80", "all the row's units together", 80),
        ("Part,Qty,FIT,Total FIT / a,4,20,120", "disagree", 120),
        ("Part,Qty,FIT,MTBF / a,4,20,25000000", "disagree", 160),
        ("Part,Qty,FIT,Pi Q / a,4,20,3", "'Pi Q'", 80),
        ("Part,Qty,FIT,Temperature / a,4,20,85", "'Temperature' is not used", 80),
        ("Part,Ref,Qty,FIT / a,C1-C5,4,20", "5 designators", 80),
        ("Part,Qty,FIT / Capacitors,, / a,4,20", "taken as a title", 80),
        ("Part,Qty,FIT / a,4,20 / b,1,0", "never to fail", 80),
        ("Part,Qty,Failure rate / a,4,0.02", "names no unit", 8e7),
        ("Part,Qty,FIT,EF / a,4,20,3", "median", 80),
        ("Part,Qty,EDH,AF,Failures / a,4,1e8,78,2", "'AF' is not used", 80),
    ],
)
def test_doubts_stay_on_the_result(read, text, doubt, fit):
    with pytest.warns(rf.RelframeWarning, match=doubt):
        system = read(text)
    assert fit_of(system) == pytest.approx(fit)
    with warnings.catch_warnings(action="ignore"):
        assert doubt in " ".join(rf.bound(system, time=1).warnings)


def test_rounded_products_raise_no_doubt(read):
    assert fit_of(read("Part,Qty,FIT,Total FIT / a,100,0.3,34.4")) == pytest.approx(30)


@pytest.mark.parametrize(("key", "fit"), [("line_total", 80), ("fit", 320)])
def test_columns_settle_what_a_total_is(read, key, fit):
    system = read("Part,Qty,Total FIT / a,4,80", columns={"Total FIT": key})
    assert fit_of(system) == pytest.approx(fit)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Part,Qty,FIT / a,1,2 / b,2, / c,2,n/a", r"(?s)row 3: 'b' has no figure.*'c' has no"),
        ("Part,Qty,FIT / a,1,2 / b,,3", "'b' has no quantity"),
        ("Part,Qty,FIT / a,1,2 / Board,,3", "'Board' has no quantity"),
        ("Part,Qty,FIT / P-9,, / a,1,2", "'P-9' has no quantity"),
        ("Part,Qty,FIT / a,1,2 / a,,2", "'a' has no quantity"),
        ("Part,Qty,FIT / a,1,2 / ,2,3", "no part number"),
        ("Part,Qty,FIT / a,1.5,2", "not a count"),
        ("Part,Qty,FIT / a,1,-2", "0 or more"),
        ("Part,Qty,MTBF / a,1,0", "above 0"),
        ("Part,Qty,FIT / a,0,2", "no part has a quantity"),
        ("Part,Qty,FIT / a,1,2 / a,1,3", "'a' has different figures"),
        ("Part,Qty,Hours,Failures / a,1,100,0 / a,1,200,0", "'a' has different figures"),
        ("Part,Qty,FIT,Hours,Failures / a,1,2,, / a,1,,200,0", "'a' has different figures"),
        ("Part,Qty,FIT,Hours,Failures / a,1,2,200,0", "both test results and a figure"),
        ("Part,Qty,Hours,Failures / a,1,200,", "no count of failures"),
        ("Part,Qty,FIT,Failures / a,1,2,3", "failures with no hours"),
        ("Part,Qty,Trials,Hours,Failures / a,1,20,5,0", "both trials and hours"),
        ("Part,Qty,Test,FIT / a,1,stated-limit,2", "'stated-limit'"),
        ("Part,Qty,Median FIT / a,1,2", "no error_factor"),
        ("Part,Qty,MTBF (years) / a,1,20", "time_unit"),
        ("Part,Qty,FIT,Rate per cycle / a,1,2, / b,1,,1e-6", "cannot be converted"),
        ("Part,Qty,Failure rate,Unit / a,4,20,furlongs", "'furlongs'"),
        ("Part,Qty,Hours,Failures,Temperature,Ea / a,1,9,0,125,0.7", "use_temperature"),
        ("Part,Qty,Hours,Failures,Temperature (K),Ea / a,1,9,0,398,0.7", "in °C"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(rf.RelframeError, match=message):
        read(text)


def test_a_part_on_several_lines_has_its_test_counted_once(read):
    system = read("Part,Qty,Hours,Failures / a,3,1000000,1 / b,0,5,5 / a,7,1000000,1")
    limit = stats.chi2.ppf(0.9, 4) / 2e6
    assert rf.bound(system, time=100).lower == pytest.approx(math.exp(-10 * 100 * limit))


def test_each_kind_of_evidence(read):
    system = read(
        "Part,Qty,FIT,Mean FIT,CL,EF,Hours,AF,Trials,Failures,Reliability,MTTR (h)"
        " / stated,1,120,,60%,,,,,,, / counted,1,120,,90,,,,,3,, / judged,1,,50,,3,,,,,,"
        " / baked,1,,,,,1000,78,,1,,4 / baked,,,,,,22000,,,0,,"
        " / tried,1,,,,,,,30,1,, / sure,2,,,,,,,,,0.999,"
    )
    parts = {part.name: part for part in system.of}
    assert "120 FIT at 60% confidence, failures not given" in str(parts["stated"].test)
    assert "120 FIT at 90% confidence, 3 failed" in str(parts["counted"].test)
    assert (parts["judged"].test.mean, parts["judged"].test.error_factor) == pytest.approx(
        (5e-8, 3)
    )
    assert (parts["baked"].test.estimate(), parts["baked"].repair_time) == (1e-5, 4)
    assert parts["tried"].test == rf.PassFail(trials=30, failures=1)
    assert parts["sure"].reliability == 0.999


def test_a_confidence_in_the_heading_makes_stated_limits(read):
    system = read("Part,Qty,FIT (60% UCL) / a,2,120 / b,1,120")
    assert system.of[0].test.hazard_limit(0.9) == pytest.approx(120e-9 * math.log(0.1, 0.4))
    assert "same results (a, b)" in " ".join(system.assumptions())


@pytest.mark.parametrize("quantity", [1, 2, 100, 101, 9_999, 10_000, 1_234_567])
def test_any_quantity_is_exact_and_has_few_entries(quantity):
    system = PartsList(of=PARTS[1:], quantities=[quantity])
    assert fit_of(system) == pytest.approx(100 * quantity)
    structures, entries = [system], 0
    while structures:
        children = structures.pop().children
        entries += len(children)
        structures += {id(c): c for c in children if isinstance(c, rf.Structure)}.values()
    assert entries < 1000


def test_a_block_converts_to_the_models_unit_and_is_saved_whole(write, tmp_path):
    rows = [
        ["Controller"],
        ["Part", "Description", "Fitted number", "FIT", "Confidence", "Hours", "Failures"],
        ["a", "Socket", 200, 5],
        ["b", "Chip", 1, 100, 0.6],
        ["c", "Fan", 2, None, None, 1e7, 3],
    ]
    book = workbook(tmp_path, {"Cover": [["Not this"]], "BOM": rows})
    path = write(
        "m.toml",
        'time_unit = "days"\n[blocks.board]\nstructure = "parts-list"\ntable = "t.xlsx"\n'
        'sheet = "BOM"\ncolumns = { "Fitted number" = "quantity" }\n'
        '[system]\nstructure = "parallel"\nof = "board"\nn = 2\n',
    )
    model = rf.load(path)
    rf.save(model, path)
    book.unlink()
    for each in (model, rf.load(path)):
        expected = math.expm1(-24 * 365 * 1700e-9) ** 2
        assert rf.unreliability(each.system, time=365) == pytest.approx(expected)
        assert each.system.of[0].of[1].description == "Chip"


def test_the_example_is_the_same_once_saved(tmp_path):
    board = rf.load(BOARD, strict=True).system
    rf.save(board, tmp_path / "board.toml")
    assert rf.load(tmp_path / "board.toml").system == board


def test_a_data_frame():
    frame = pd.DataFrame({"Part": ["a", "b"], "Qty": [4, 2], "FIT": [20.0, 10.0]})
    assert fit_of(PartsList(frame)) == pytest.approx(100)


def test_a_table_of_results_fills_gaps_and_replaces_known_rates(read, write):
    data = write("d.csv", "Part,Hours,Failures\na,1e8,1\nb,1e8,2\n")
    assert fit_of(read("Part,Qty,FIT / a,4, / b,2,900 / c,1,20", data=data)) == pytest.approx(100)
    with pytest.raises(rf.RelframeError, match="'a' has evidence both"):
        read("Part,Qty,Hours,Failures / a,1,100,5 / b,1,,", data=data)


def test_a_quantity_is_not_read_for_an_ordinary_diagram(write):
    with pytest.warns(rf.RelframeWarning, match="Qty"):
        parts = rf.read_tests(write("d.csv", "Part,Qty,Hours,Failures\na,40,1000,1\n"))
    assert parts["a"].test == rf.TimeTerminated(exposure=1000, failures=1)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("m.txt", '[system]\nstructure = "series"\nof = ["a", "part", "qty", "b"]\n'),
        ("tree.txt", "<opsa-mef>\n<!-- a,Part,Qty,b -->\n</opsa-mef>"),
        ("plan.dot", "digraph {\nPart, Qty, FIT\n}"),
        ("results.csv", "Part,Qty tested,Qty failed\nvalve,40,1\n"),
        ("log.csv", "Part,Result,Count\nvalve,pass,40\n"),
        ("ages.csv", "Age,Status,Quantity\n10,F,2\n"),
        ("empty.csv", ""),
        ("broken.xlsx", b"PK\x03\x04\xff"),
    ],
)
def test_the_format_claims_no_other_file(write, name, content):
    path = write(name, content)
    assert not PartsListFormat().recognises(path, path.read_bytes())


def test_availability_takes_the_lists_repair_times(read):
    system = read("Part,Qty,MTBF,MTTR / a,3,1000,10 / b,1,500,5")
    assert rf.availability(system) == pytest.approx(1.01**-4)


def test_the_report_gives_each_parts_share_and_what_is_taken_as_known(read, tmp_path):
    system = read("Part,Description,Qty,FIT,CL / a,Chip,1,300,95% / b,Socket,4,25,")
    (section,) = system.sections(8760)
    assert section.rows == [["a", "Chip", "1", "75.0%"], ["b", "Socket", "4", "25.0%"]]
    rf.report(system, tmp_path / "r.html", time=8760)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "4 × b" in page
    assert "5 units of 2 types" in page


@pytest.mark.slow
def test_a_plan_and_the_gains_for_a_list(read):
    system = read("Part,Qty,FIT,CL,Hours,AF,Failures / a,2,20,60,,, / b,30,,,1e6,50,1 / c,9,1,,,,")
    planned = rf.plan(system, time=8760, require=0.995)
    assert list(planned.tests) == ["b"]
    assert planned.lower >= 0.995
    assert "b" in str(rf.importance(system, time=8760)).split("a ")[0]
