"""Tables of results as people keep them. Each is read rightly, or refused with its remedy."""

import datetime
import re
import warnings

import pandas as pd
import pytest
import xlsxwriter
from openpyxl.styles import Font

import relframe as rf
from workbooks import workbook

HEADER = ["component", "trials", "exposure", "failures"]
ROWS = [HEADER, ["valve", 40, None, 1], ["pump", None, 5000, 2]]
RIGHT = {
    "valve": rf.PassFail(trials=40, failures=1),
    "pump": rf.TimeTerminated(exposure=5000, failures=2),
}
SYSTEM = '[system]\nstructure = "series"\nof = ["valve", "pump"]\n'


def read(table, names=("valve", "pump"), **options):
    found = rf.read_tests(rf.Table(table, **options), names)
    return {name: part.test for name, part in found.items()}


def leniently(table):
    with warnings.catch_warnings(action="ignore", category=rf.RelframeWarning):
        return read(table)


def refused(table, message, **options):
    with pytest.raises(rf.RelframeError, match=rf"t\.(csv|xlsx).*{message}") as caught:
        read(table, **options)
    return str(caught.value)


def beside(heading, valve, pump=""):
    return f"component,trials,exposure,failures,{heading}\nvalve,40,,1,{valve}\npump,,5000,2,{pump}"


@pytest.mark.parametrize(
    "text",
    [
        "Part,Tested,Hours,Failed\nvalve,40,,1\npump,,5000,2",
        "ITEM;No. of tests;Running hours;# failures\nvalve;40;-;1\npump;n/a;5000;2",
        "Item,Name,Demands,Operating time (h),Failure count\n1,valve,40,–,1\n2,pump,N/A,5000,2",
        "part_name,NumTests,exposure_h,n_failed\nvalve,40,,1\npump,,5000,2",
        "component,passed,hours,failed\nvalve,39,,1\npump,,5000,2",
        "component,Total,Passed,Failed,hours\nvalve,40,39,1,\npump,,,2,5000",
        "component,trials,successes,exposure,failures\nvalve,40,39,,1\npump,,,5000,2",
        "component,trials,exposure,failures\n,,[h],\nvalve,40,,1\npump,,5000,2\nSource: lab 3,,,",
        "Report no.,17\nRig,4,Date,2024-03-01\ncomponent|trials|exposure|failures\n"
        "valve|40||1\npump||5000|2",
        "Component,Test,Tested,Hours,Failed\nvalve,T-1,40,,1\npump,T-2,,5000,2",
        "component,trials,exposure,failures,Units\nvalve,40,,1,demands\npump,,5000,2,h",
        "Module,Test count,Op. hrs,Failure(s)\nvalve,40,,1\npump,,5000,2\n\nChecked by the lab",
        "UUT,Tests performed,Cumulative hours,Faults\nvalve,40,,1\npump,,5000,2",
        "Pump tests,2023,,2024\nTag,Starts,Hours run,Failures seen\nvalve,40,,1\npump,,5000,2",
    ],
)
def test_usual_headings_and_fillers(text, write):
    assert leniently(write("t.csv", text)) == RIGHT


@pytest.mark.parametrize(
    "column",
    [
        ("Lot", 7, 8),
        ("lot no.", "007", "012"),
        ("Serial", 10234, ""),
        ("Year", 2023, 2024),
        ("Test date", "2024-03-01", "01.02.2024"),
        ("Temperature (C)", 85, ""),
        ("Flow (l/h)", 12, 300),
        ("Cost per test", 12, 3),
        ("Failure rate", 0.025, 0.0004),
        ("Failure mode", "leak", 3),
        ("Failure report no.", 1182, 1190),
        ("% failed", 2.5, ""),
        ("Start time", "14:30", "09:00"),
        ("Downtime (h)", 3, 12),
        ("Repair time", "2 h", ""),
        ("Widget", 120),
        ("DC", 2315, 2402),
        ("Notes", "2 failed on bench B"),
        ("Common cause", "corrosion", "wear"),
        ("Notes", "total loss of pressure after 10 h", "failed"),
        ("Result", "PASS", "FAIL"),
        ("Passed", "yes", "no"),
        ("Passed", 1, 0),
        ("Tested", "2024-03-01", "2024-04-01"),
        ("Tested", "", 10),
        ("Hours", "", 500),
        ("Name", "Inlet valve", "Main pump"),
        ("Item", 1, 2),
        ("Failed", 1, 2),
        ("Unit", "A", "D"),
        ("Shift", "day", "night"),
        ("Standard", "MIL-STD-810", "ISO 9906"),
        ("Widget", 17, 23),
        ("Time", "14:30", "09:15"),
        ("Period", "2024 Q1", "2024 Q2"),
        ("Fixture", 4, ""),
        ("Initials", "MS", "MO"),
        ("Shock (g)", 20, ""),
        ("Design life (h)", 20000, 40000),
        ("Remarks", "failed at cycle 12", "ran 5000 h"),
        ("", 0, 1),
    ],
    ids=str,
)
def test_harmless_columns_change_nothing(column, write):
    assert leniently(write("t.csv", beside(*column))) == RIGHT


@pytest.mark.parametrize(
    "column",
    [
        ("Hours per trial", "10 h"),
        ("Test duration", 10, "n/a"),
        ("Time on test", "10:00"),
        ("Soak (min)", 600, 5),
        ("Prüfdauer", 10, 10),
        ("Cycles", 1000, 1000),
        ("Conditions", "1h 30min"),
        ("Hours", 10),
        ("Late failures", 0, 3),
        ("MTTR (h:mm)", "", "8:00"),
        ("Proof test interval", "", "annual"),
        ("PTC", "", "high"),
        ("common_cause", "a tenth"),
        ("Weibull shape", "two"),
        ("Leaks", 3, 0),
        ("Class B failures", 3, 1),
        ("Conditions", "10 hr @ 85C"),
        ("failures.1", 3, 0),
        ("Failed", 2, 2),
        ("Passed", 35),
        ("test_interval", "", "1 year"),
        ("Status", "void", "done"),
        ("Valid", "no", "yes"),
    ],
    ids=str,
)
def test_columns_that_could_lower_the_bound_are_refused_until_mapped(column, write):
    table = write("t.csv", beside(*column))
    refused(table, "row [123]")
    assert read(table, columns={column[0]: "ignore"}) == RIGHT


@pytest.mark.parametrize(
    ("key", "test"),
    [
        ("duration", rf.PassFail(trials=40, failures=1, duration=10)),
        ("exposure", rf.TimeTerminated(exposure=10, failures=1)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*'Tested'. is not read")
def test_hours_beside_trials_are_asked_about_and_each_answer_works(key, test, write):
    table = write("t.csv", "Part,Tested,Running hours,Failed\nvalve,40,10,1\n")
    line = re.search(f'"[^"]*" = "{key}"', refused(table, "each trial, or the total"))[0]
    system = SYSTEM.replace(', "pump"', "")
    model = rf.load(write("m.toml", f"{system}[columns]\n{line}\n"), data=table)
    assert model.system.of[0].test == test


def test_columns_and_sheet_in_a_model_file(tmp_path, write):
    own = [["Bauteil", "n", "T", "r"], *ROWS[1:]]
    workbook(tmp_path, {"old": [HEADER, ["valve", 9, None, 0]], "new": own})
    columns = 'columns = { bauteil = "component", n = "trials", T = "exposure", r = "failures" }\n'
    text = f'data = "t.xlsx"\nsheet = "new"\n{columns}{SYSTEM}'
    parts = rf.load(write("m.toml", text)).system.of
    assert {part.name: part.test for part in parts} == RIGHT
    assert parts[0].source == "t.xlsx, sheet 'new', 1 row"
    for wrong, right, message in [
        ('"new"', '"news"', "no sheet 'news'. Did you mean 'new'"),
        ('"trials"', '"trails"', "Did you mean 'trials'"),
        (" T =", " TT =", "has no column 'TT'"),
        ('"new"', "2", "sheet must be"),
        ('"trials"', "3", "columns must map"),
    ]:
        with pytest.raises(rf.RelframeError, match=message):
            rf.load(write("m.toml", text.replace(wrong, right)))


@pytest.mark.parametrize(
    ("header", "passed", "failed"),
    [
        ("result", "pass", "fail"),
        ("Outcome", "OK", "Failed"),
        ("Pass/Fail", "P", "F"),
        ("Passed?", "yes", "no"),
        ("Pass?", "pass", "fail"),
        ("Result (P/F)", "OK", "Fail - leak"),
        ("State", "✓", "✗"),
        ("failed", "FALSE", "TRUE"),
        ("success", "1", "0"),
    ],
)
def test_a_log_with_one_row_for_each_trial(header, passed, failed, write):
    rows = [f"{n},valve,{n // 60 + 9}:{n % 60:02},{passed if n else failed}" for n in range(40)]
    with pytest.warns(rf.RelframeWarning, match="'Time': is not read"):
        found = rf.read_tests(write("t.csv", "\n".join([f"Test,Part,Time,{header}", *rows])))
    assert found["valve"].test == RIGHT["valve"]
    assert found["valve"].source == "t.csv, 40 rows, not reading 'Test', 'Time'"


def test_a_log_with_counts_or_durations(write):
    table = write("t.csv", "component,result,count\nvalve,pass,39\nvalve,fail,1")
    assert read(table) == {"valve": RIGHT["valve"]}
    table = write("t.csv", "component,hours,result\nvalve,5,pass\nvalve,5,pass\nvalve,5,fail")
    refused(table, "each trial, or the total")
    timed = read(table, columns={"hours": "duration"})["valve"]
    assert timed == rf.PassFail(trials=3, failures=1, duration=5)
    total = read(table, columns={"hours": "exposure"})["valve"]
    assert total == rf.TimeTerminated(exposure=15, failures=1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("component,trials,failures\nvalve,40,-", "'failures': '-' is not a number"),
        ("component,trials,passed,failed\nvalve,40,39,n/a", "'failed': 'n/a' is not a number"),
        ("component,trials,passed\nvalve,40,41", "which is not the 40 trials"),
        ("component,trials,Failed (%)\nvalve,40,5", "has no column 'failures'"),
        ("component,Tested (h),failed\nvalve,40,5", "has no trials and no exposure"),
        ("component,tests,demands,failed\nvalve,4,40,1", "both this and 'tests'"),
        ("component,result\nvalve,1\nvalve,0", '"result" = "successes"'),
        ("component,result\nvalve,pass\nvalve,aborted", "row 3.*'aborted' is not a result"),
        ("component,result,by\nvalve,pass,A\nvalve,,B", "row 3.*is blank"),
        ("component,trials,result\nvalve,40,pass", "one result for several trials"),
        ("component,result,qty\nvalve,pass,30\nvalve,fail,4", '"qty" = "count"'),
        ("component,trials,failures,Duration (total)\nvalve,9,0,90", "or the total"),
        ("component,trials,failures,,part,tested,failed\nvalve,9,0,,pump,8,2", "'failed'"),
        ("component,exposure,failures,unit\npump,50,2,\npump,600,0,min", "'min' in row 3"),
        ("component,exposure,failures,in\npump,50,2,h\npump,6,0,kh", "'kh' in row 3"),
        ("component,hours,failures,Test interval (years)\npump,50,2,1", "mixes the units"),
        (
            "component,hours,failures,MTTR,PTI\npump,50,2,8,720\npump,60,0,9,720",
            "'repair_time' differs",
        ),
        ("valve,10,2\ncomponent,trials,failures\nvalve,9,0", "row 1: looks like a result"),
        ("valve,fail\ncomponent,result\nvalve,pass", "row 1: looks like a result"),
        ("component,exposure,failures,unit\npump,50,2,h\npump,600,0,min", "'min' in row 3"),
        ("component,exposure,,failures\npump,50,h,2\nvalve,6,d,0", "mixes the units"),
        (
            "component,trials,duration (min),exposure (h),failures\nvalve,9,30,,0\npump,,,50,1",
            "mixes the units",
        ),
    ],
)
def test_doubtful_tables_are_refused(text, message, write):
    refused(write("t.csv", text), message)


def test_failures_that_are_split_by_kind_and_one_unit_throughout(write):
    text = "component,exposure,unit,failures,leaks\npump,3000,h,2,1\npump,2000,hrs,0,0"
    with pytest.warns(rf.RelframeWarning, match="'leaks': is not read"):
        pump = rf.read_tests(write("t.csv", text))["pump"]
    assert pump.test == RIGHT["pump"]
    assert pump.source == "t.csv, 2 rows, times in h, not reading 'unit', 'leaks'"


LOTS = "component,trials,failures,lot\nvalve,25,0,1\nvalve,15,1,2\n"


@pytest.mark.parametrize(
    "row",
    [
        "valve,40,1,Total",
        "valve,40,1,sum of both lots",
        "valve,40,1,all",
        "valve Total,40,1,",
        "TOTAL,40,1,",
        ",40,1,Summe",
    ],
)
def test_a_marked_total_is_left_out(row, write):
    with pytest.warns(rf.RelframeWarning, match="row 4: is a total"):
        assert read(write("t.csv", LOTS + row)) == {"valve": RIGHT["valve"]}


@pytest.mark.parametrize(
    "text",
    [
        LOTS + "valve,41,1,Subtotal",
        LOTS + "valve,40,1,",
    ],
)
def test_a_doubtful_total_is_refused(text, write):
    refused(write("t.csv", text), "row 4: is (marked as a total|the sum)")


def test_a_total_above_its_rows_or_of_one_row(write):
    head = "component,trials,failures,lot\n"
    refused(write("t.csv", f"{head}valve,40,1,\nvalve,25,0,1\nvalve,15,1,2"), "row 2: is the sum")
    assert leniently(write("t.csv", f"{head}valve,40,1,1\nTotal,40,1,")) == {
        "valve": RIGHT["valve"]
    }


def test_rows_that_only_seem_to_be_totals_count(write):
    assert read(write("t.csv", LOTS + "valve,40,1,3"))["valve"].trials == 80
    assert leniently(write("t.csv", beside("basis", "total", "total"))) == RIGHT


def test_the_totals_of_a_frame_are_left_out():
    frame = pd.DataFrame({"part": "valve", "tested": [25, 15], "failed": [0, 1], "tags": [[], [1]]})
    frame.loc["Total"] = frame[["tested", "failed"]].sum()
    assert leniently(frame) == {"valve": RIGHT["valve"]}


def test_many_warnings_of_one_kind_are_counted(write):
    rows = [f'pump,"{n},500",0\n' * 2 for n in range(1, 8)]
    with pytest.warns(rf.RelframeWarning) as caught:
        read(write("t.csv", "component,exposure,failures\n" + "".join(rows[::-1])))
    assert ["(7 such cases" in str(w.message) for w in caught] == [False, False, True] * 2


def with_cell(heading, cell):
    return [[*HEADER, heading], [*ROWS[1], cell], ROWS[2]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (with_cell("duration", "=5*2"), r"row 2, column 'duration': =5\*2 is a formula"),
        (with_cell("Soak time", "=5*2"), "'Soak time': may be each"),
        ([*ROWS, ["=A2", "=B2/2", None, "=D2*5"]], "row 4, column 'component': =A2 is a formula"),
        (with_cell("Elapsed", datetime.time(10)), "'Elapsed': may be each"),
        (with_cell("Phase 1", datetime.timedelta(hours=30)), "'Phase 1': may be each"),
        (with_cell("Run", datetime.datetime(1900, 1, 1, 10)), "'Run': may be each"),
        (with_cell("duration", datetime.time(10)), "'10:00:00' is not a number"),
    ],
)
def test_formulas_and_clock_times_are_not_blanks(rows, message, tmp_path):
    refused(workbook(tmp_path, {"a": rows}), message)


def test_a_formula_that_nothing_reads_is_harmless(tmp_path):
    rows = [*with_cell("rate", "=D2/B2"), [None] * 4 + ["=D4/B4"]]
    assert leniently(workbook(tmp_path, {"a": rows})) == RIGHT


def written(folder, *formulas):
    with xlsxwriter.Workbook(folder / "t.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(ROWS):
            sheet.write_row(number, 0, row)
        for cell, formula, *value in formulas:
            sheet.write(cell, formula, None, *value)
    return folder / "t.xlsx"


def test_a_stored_value_counts_unless_it_is_a_writers_zero(tmp_path):
    assert read(written(tmp_path, ("D3", "=1+1", 2))) == RIGHT
    refused(written(tmp_path, ("D3", "=1+1")), "row 3, column 'failures'.*Recalculate")
    total = [("A4", "valve"), ("B4", "=SUM(B2:B3)", 40), ("D4", "=SUM(D2:D3)", 3)]
    refused(written(tmp_path, *total), "row 4: is marked as a total")


def test_merged_cells(tmp_path):
    rows = [[*HEADER, "duration"], ["valve", 25, None, 0, 10], [None, 15, None, 1, 10]]
    timed = rf.PassFail(trials=40, failures=1, duration=10)
    assert read(workbook(tmp_path, {"a": rows}, merge="A2:A3")) == {"valve": timed}
    rows[2][0] = "pump"
    assert read(workbook(tmp_path, {"a": rows}, merge="E2:E3"))["pump"].duration == 10
    refused(workbook(tmp_path, {"a": rows}, merge="B2:B3"), "row 3, column 'trials': is merged")
    rows = [["Part", "Results"], [None, "Passed", "Failed"], ["valve", 39, 1]]
    assert read(workbook(tmp_path, {"a": rows}, merge="A1:A2")) == {"valve": RIGHT["valve"]}


def test_what_only_a_cells_style_shows(tmp_path):
    def strike(sheet):
        sheet["B2"].font = Font(strike=True)

    def units(sheet):
        sheet["C3"].number_format, sheet["C4"].number_format = '0 "h"', '0\\ "min"'

    def hide(sheet):
        sheet.row_dimensions[2].hidden = True

    refused(workbook(tmp_path, {"a": ROWS}, change=strike), "row 2.*struck through")
    refused(workbook(tmp_path, {"a": [*ROWS, ROWS[2]]}, change=units), "'min' in row 4")
    with pytest.warns(rf.RelframeWarning, match="row 2: is hidden, and is counted"):
        assert read(workbook(tmp_path, {"a": ROWS}, change=hide)) == RIGHT


@pytest.mark.parametrize(
    "other",
    [
        [["Part", "Tested", "Failed"], ["valve", 20, 5]],
        [["Bauteil", "n", "r"], ["valve", 20, 5]],
        [["valve", 20, 5]],
        [["Part", "Leaks"], ["valve", 5]],
        [["Unit", "Verdict"], ["valve", "fail"]],
        [["Lot", "Tested", "Failed"], [4, 20, 5]],
        [["Part", "Hours per trial"], ["valve", 10]],
        [["Part", "Tested", "Failed"], ["valve", "=c!B1", "=c!B2"]],
    ],
)
@pytest.mark.parametrize("hidden", [(), ("a",), ("b",)])
def test_another_sheet_of_results_is_refused_until_one_is_picked(other, hidden, tmp_path):
    table = workbook(tmp_path, {"a": ROWS, "b": other, "c": [["Read me"]]}, hidden=hidden)
    with pytest.raises(rf.RelframeError, match=r"t\.xlsx"):
        read(table)
    assert read(table, sheet="a") == RIGHT


@pytest.mark.parametrize(
    ("title", "other"),
    [
        ("Parts", [["component", "supplier", "price", "qty"], ["valve", "north", 12, 2]]),
        ("Log", [["Revision", "Date", "By"], [1, "2024-03-01", "QA"]]),
        ("Blank form", [HEADER, ["valve"], ["pump"]]),
        ("Stock", [["Part", "On hand", "Min", "Max"], ["valve", 16, 5, 50]]),
        ("Summary", [["Part", "Total tested", "Total failed"], ["valve", 40, 1]]),
        ("Copy", [["Part", "Tested", "Failed"], ["valve", "=a!B2", "=a!D2"]]),
        ("Rates", [["Part", "Failure rate", "MTBF"], ["pump", 0.0004, 2500]]),
    ],
)
def test_any_other_sheet_is_warned_of_until_one_is_picked(title, other, tmp_path):
    table = workbook(tmp_path, {title: other, "a": ROWS})
    with pytest.warns(rf.RelframeWarning, match=f"'{title}' is not read.*sheet = .a."):
        assert read(table) == RIGHT
    assert read(table, sheet="a") == RIGHT


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("lines", ["component,trials,failures valve,1,0", "part,result valve,pass"])
def test_too_many_rows_are_refused_before_they_are_split(lines, encoding, write, monkeypatch):
    monkeypatch.setattr("relframe.files.sheets.opening.MOST_ROWS", 2002)
    header, row = lines.split()
    text = f"Title\r\n{header}\r\n" + f"{row}\r\n\r\n" * 2000
    assert leniently(write("t.csv", text.encode(encoding)))["valve"].trials == 2000
    monkeypatch.setattr("relframe.files.sheets.opening.split", None)
    with pytest.raises(rf.TooLargeError, match="rows"):
        read(write("t.csv", (text + row).encode(encoding)))
