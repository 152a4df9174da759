"""What the guards refuse, what they only warn of, and whether their advice gives the right test."""

import datetime
import re
import tomllib
import warnings
import zipfile

import numpy as np
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.comments import Comment

import relframe as rf
from parts import ROOT
from relframe.files.tables import guards
from relframe.files.tables.grid import Grid
from relframe.support.provenance import Recording
from workbooks import workbook

HEAD = "component,trials,failures"
ROWS = [HEAD.split(","), ["valve", 40, 1]]
ONE_IN_40 = rf.PassFail(trials=40, failures=1)


def valve(table, **options):
    return rf.read_tests(rf.Table(table, **options))["valve"]


def doubts(table):
    with Recording() as recording, warnings.catch_warnings(action="ignore"):
        rf.read_tests(table)
    return " ".join(recording.found.warnings)


def refused(table, message):
    with pytest.raises(rf.RelframeError, match=message) as caught:
        rf.read_tests(table)
    return str(caught.value)


def test_the_manual_shows_the_guards_and_the_harmless_headings():
    manual = (ROOT / "docs/tables.md").read_text(encoding="utf-8")
    for title, listed in (("Refused", guards.REFUSALS), ("Warned of", guards.WARNINGS)):
        lines = manual.partition(f"\n{title}:\n\n")[2].partition("\n\n")[0].splitlines()
        assert lines == [f"- {guard.__doc__}" for guard in listed]
    assert ", ".join(guards.HARMLESS.split()) in " ".join(manual.split())


def test_a_note_is_shown_and_not_parsed(write):
    table = write("t.csv", f"{HEAD},Notes,Lot no.\nvalve,40,1,2 failed on bench B,7")
    with Recording() as recording:
        part = valve(table)
    assert (part.test, part.source) == (ONE_IN_40, "t.csv, 1 row, not reading 'Notes', 'Lot no.'")
    assert recording.found.unread[0] == ("t.csv", "Notes", ("2 failed on bench B",))
    with pytest.raises(rf.RelframeError, match="'Notes' is neither read nor ignored"):
        rf.read_tests(table, strict=True)
    declared = rf.Table(table, columns={"Notes": "ignore", "Lot no.": "ignore"})
    assert rf.read_tests(declared, strict=True)["valve"].source == "t.csv, 1 row"


def test_every_unread_column_is_warned_of_and_stays_with_the_bound(write):
    titles = ["Torque", "Qty", "Rig", "Widget", "No. of units"]
    table = write("t.csv", f"{HEAD},{','.join(titles)}\nvalve,40,1,120,125,3,x,2024-03-01")
    with warnings.catch_warnings(action="ignore"):
        found = rf.bound(rf.Series([valve(table)])).warnings
    assert [title in text for title, text in zip(titles, found, strict=True)] == [True] * 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEAD},Site\nvalve,20,0,A\nvalve,25,1,B", r"differ in it \('A', 'B'\)"),
        (f"{HEAD}\nvalve,50,0\nvalve,50,12", "contradicts the other rows"),
        ("part,hours,failed\nvalve,20000,3\nvalve,5e6,0", "row 2: 3 failed.*contradicts"),
        ("part,date,hours,failed\nv,2025-03-01,30,0\nv,2025-01-01,9,0\nv,2025-02-01,19,0", "rises"),
        ("part,Cumulative hours,failed\nvalve,5,0\nvalve,9,1", "only rises"),
        (f"{HEAD},S/N\nvalve,20,0,A\nvalve,25,1,A", "'A' on several rows"),
        (f"{HEAD}\nvalve,30,1\nvalve,29,2\nvalve,27,0", "the survivors"),
        (f"{HEAD}\nvalve,12,0\nvalve,24,0\nvalve,36,0", "row 4: is the sum.*is counted"),
        (f"{HEAD},lot\nvalve,25,0,1\nvalve,15,1,2\nvalve,40,1,1+2", "row 4: is the sum"),
        (f"{HEAD}\nvalve,20,0\nvalve,20,0", "row 3: repeats row 2"),
        (f"Test duration:,10 h\n{HEAD}\nvalve,9,0", "row 1: the remark"),
        (f"{HEAD}\nvalve,9,0\nNote: 2 failed at first", "row 3: the remark"),
    ],
)
def test_doubts_are_warnings(text, message, write):
    assert re.search(message, doubts(write("t.csv", text)))


@pytest.mark.parametrize(
    "text",
    [
        f"{HEAD}\nvalve,59,0\n\nChecked by:,QA",
        f"Valve tests\n{HEAD}\nvalve,59,0\nApproved,J. Doe,2025-03-01\nRev,2",
        f"{HEAD},lot\nvalve,10,0,L1\nvalve,10,1,L2\nvalve,20,1,L3",
        "part,date,hours,failed\nv,2025-02-01,9,0\nv,2025-01-01,19,0\nv,2025-03-01,30,0",
        "part,serial,date,hours,failed\nv,A,2025-01-01,9,0\nv,B,2025-02-01,19,0\nv,C,2025-03-01,30,0",
    ],
)
def test_ordinary_tables_raise_no_doubt(text, write):
    assert not doubts(write("t.csv", text))


def test_like_lots_are_never_refused_and_seldom_said_to_contradict_each_other(write):
    rng, lines = np.random.default_rng(0), [HEAD]
    for part in range(400):
        sizes = rng.integers(2, 30, rng.integers(2, 6))
        lines += [f"p{part},{size},{rng.binomial(size, 0.15)}" for size in sizes]
    assert doubts(write("t.csv", "\n".join(lines))).count("contradicts") < 3


def test_a_row_for_each_mode_is_refused_but_lots_with_modes_are_not(write):
    text = "Part,Failure mode,Demands,Failures,Lot\nvalve,Sticks,20,1,1\nvalve,Leaks,20,0,1"
    refused(write("t.csv", text), "row 3.*the test of row 2 again")
    with pytest.warns(rf.RelframeWarning, match="'Failure mode': is not read"):
        assert valve(write("t.csv", text[:-1] + "2")).test == ONE_IN_40


@pytest.mark.parametrize("other", ["Betriebsstunden", "Rate", "Temperature", "Qty", "Last good"])
@pytest.mark.parametrize("rest", ["failures\nvalve,900,1", "trials,failures\nvalve,900,,1"])
def test_no_column_is_offered_for_a_missing_one(other, rest, write):
    assert f'"{other}" =' not in refused(write("t.csv", f"part,{other},{rest}"), "no trials")


@pytest.mark.parametrize(
    ("text", "line", "test"),
    [
        (f"{HEAD},Soak\nvalve,40,1,10h", -1, ONE_IN_40),
        (f"{HEAD},Soak\nvalve,40,1,10", 0, rf.PassFail(trials=40, failures=1, duration=10)),
        (f"{HEAD},durration\nvalve,40,1,5", 0, rf.PassFail(trials=40, failures=1, duration=5)),
        ("part,result,qty\nvalve,pass,39\nvalve,fail,1", 0, ONE_IN_40),
        ("part,result\n" + "valve,1\n" * 39 + "valve,0", 0, ONE_IN_40),
        ("part,result\n" + "valve,0\n" * 39 + "valve,1", 1, ONE_IN_40),
        ("part,tests,demands,failed\nvalve,40,4,1", 0, ONE_IN_40),
        (f"{HEAD},test\nvalve,40,1,drop", 0, ONE_IN_40),
        (f"{HEAD},Valid\nvalve,40,1,no", 0, ONE_IN_40),
    ],
)
def test_the_line_that_a_refusal_offers_works(text, line, test, write):
    offered = re.findall(r'add the line (".*?" = "\w+")', refused(write("t.csv", text), "add"))
    assert valve(write("t.csv", text), columns=tomllib.loads(offered[line])).test == test


def test_further_failures_are_not_offered_in_place_of_those_that_are_read(write):
    table = write("t.csv", "part,tested,failed,Late failures\nvalve,40,1,2")
    assert '= "failures"' not in refused(table, "Include them")


def styled(folder, rows, cell, **style):
    def change(sheet):
        for name, value in style.items():
            setattr(sheet[cell], name, value)

    return workbook(folder, {"a": rows}, change=change)


def test_what_a_workbook_shows_but_does_not_hold_as_a_value(tmp_path):
    refused(styled(tmp_path, ROWS, "C2", number_format="0%"), "'failures': is shown as a percent")
    corrected = CellRichText(TextBlock(InlineFont(strike=True), "20"), "25")
    refused(styled(tmp_path, ROWS, "B2", value=corrected), "'trials': 2025 is struck through")
    bold = CellRichText(TextBlock(InlineFont(b=True), "4"), "0")
    assert valve(styled(tmp_path, ROWS, "B2", value=bold)).test == ONE_IN_40
    assert "'3 failed'" in doubts(styled(tmp_path, ROWS, "C2", comment=Comment("3 failed", "QA")))
    rows = [["part", "hours", "failed", "MTTR"], ["valve", 900, 1, datetime.timedelta(hours=8)]]
    refused(workbook(tmp_path, {"a": rows}), "'MTTR': '8:00:00' is not a number")


def test_rows_that_are_stored_out_of_order_are_all_read(tmp_path):
    path = workbook(tmp_path, {"a": [ROWS[0], ["valve", 15, 1], ["valve", 25, 0]]})
    with zipfile.ZipFile(path) as book, zipfile.ZipFile(tmp_path / "u.xlsx", "w") as shuffled:
        for name in book.namelist():
            rows = rb'(<row r="2".*?</row>)(<row r="3".*?</row>)'
            shuffled.writestr(name, re.sub(rows, rb"\2\1", book.read(name)))
    assert valve(tmp_path / "u.xlsx").test == ONE_IN_40


@pytest.mark.parametrize(
    ("headings", "cells"),
    [("DC,PTC", "0.9,0.7"), ("DC,Proof test coverage", "90%,70 %"), ("DC (%),PTC %", "90,70")],
)
def test_the_shares_of_a_component(headings, cells, write):
    head = "part,hours,failed,MTTR,Proof test interval (h),overhaul_interval"
    part = valve(write("t.csv", f"{head},{headings}\nvalve,9e6,1,8,8760,87600,{cells}"))
    assert (part.diagnostic_coverage, part.test_coverage) == (0.9, 0.7)
    assert (part.repair_time, part.test_interval, part.overhaul_interval) == (8, 8760, 87600)


def test_a_share_is_not_taken_for_a_hundredth_of_itself(tmp_path):
    rows = [["part", "hours", "failed", "Beta factor (%)"], ["valve", 900, 1, 0.1]]
    assert valve(styled(tmp_path, rows, "D2", number_format="0%")).common_cause == 0.1
    refused(workbook(tmp_path, {"a": rows}), "may be 0.1% or 10%")


@pytest.mark.parametrize("other", ["VALVE", "valve."])
def test_two_spellings_of_a_name_do_not_split_its_results(other, write):
    table = write("t.csv", f"{HEAD}\nvalve,40,0\n{other},10,3")
    refused(table, "row 3.*Spell them alike")
    assert len(rf.read_tests(table, ["valve", other])) == 2


def with_xml(folder, old, new):
    """A workbook of ``ROWS``, with what openpyxl could not write put into its sheet."""
    with zipfile.ZipFile(path := workbook(folder, {"a": ROWS})) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    with zipfile.ZipFile(path, "w") as book:
        for name, text in parts.items():
            book.writestr(name, text.replace(old, new))
    return path


@pytest.mark.parametrize("area", ["E1:XFD1048576", "E1:H1048576", "A6:XFD300"])
def test_a_huge_merged_range_is_not_filled_in(area, tmp_path):
    merges = f'</sheetData><mergeCells><mergeCell ref="{area}"/></mergeCells>'
    assert valve(with_xml(tmp_path, "</sheetData>", merges)).test == ONE_IN_40


def test_a_huge_array_formula_is_not_filled_in(tmp_path):
    row = '<row r="9"><c r="F9"><f t="array" ref="F9:XFD1048576">7</f><v>7</v></c></row>'
    assert valve(with_xml(tmp_path, "</sheetData>", f"{row}</sheetData>")).test == ONE_IN_40


def test_a_workbook_past_the_limit_is_refused_unparsed(tmp_path, monkeypatch):
    monkeypatch.setattr("relframe.files.sheets.cells.MOST_ROWS", 5)
    refused(with_xml(tmp_path, "</sheetData>", "</row>" * 6), "past the limit")


def test_the_empty_columns_before_a_stray_cell_are_not_walked(write, monkeypatch):
    walked = []
    monkeypatch.setattr(
        Grid, "column", lambda *a, column=Grid.column: walked.append(1) or column(*a)
    )
    assert "column 16384" in doubts(
        write("t.csv", f"{HEAD}{',' * 16381}\nvalve,40,1{',' * 16381}x")
    )
    assert len(walked) < 200


@pytest.mark.parametrize("heading", ["Failure", "Type of failure", "Defect"])
def test_numbering_the_failure_modes_does_not_make_them_tests(heading, write):
    text = f"ID,{HEAD},{heading}\n1,valve,500,1,crack\n2,valve,500,2,leak"
    refused(write("t.csv", text), f"another failure mode in '{heading}'")


def test_failure_modes_may_stand_in_the_notes(write):
    text = f"{HEAD},Description\nvalve,500,1,Fails to open\nvalve,500,2,Fails to close"
    assert "row 3: may be the test of row 2 again" in doubts(write("t.csv", text))


def test_a_lot_tells_rows_apart_when_strict_has_it_ignored(write):
    text = f"{HEAD},lot\nvalve,12,0,1\nvalve,24,0,2\nvalve,36,0,3"
    table = rf.Table(write("t.csv", text), columns={"lot": "ignore"})
    assert rf.read_tests(table, strict=True)["valve"].test.trials == 72


def test_a_column_with_no_heading_is_ignored_by_the_name_that_strict_gives_it(write):
    path = write("t.csv", f",{HEAD}\n0,valve,30,1\n1,valve,10,0")
    with pytest.raises(rf.RelframeError, match="'column 1'"):
        rf.read_tests(path, strict=True)
    for name in ("column 1", ""):
        table = rf.Table(path, columns={name: "ignore"})
        assert rf.read_tests(table, strict=True)["valve"].test == ONE_IN_40


@pytest.mark.parametrize(
    ("footer", "warned"),
    [
        ("Note: retested", True),
        ("Remark on lot B: one leaked", True),
        ("Two units were replaced and run again", True),
        ("Prepared by,AB,Approved by,CD", False),
        ("\nForm QA-12,Rev 3,2024-01-01", False),
        ("Printed,2024-01-01 10:00", False),
    ],
)
def test_a_note_below_the_table_is_warned_of_and_a_signature_is_not(footer, warned, write):
    assert bool(doubts(write("t.csv", f"{HEAD}\nvalve,40,1\n{footer}"))) == warned


def test_repair_times_that_vary_are_still_refused_in_words(write):
    text = "component,exposure,failures,MTTR\nvalve,900,1,8\nvalve,800,1,two days\nvalve,850,1,9"
    refused(write("t.csv", text), "row 3, column 'MTTR'")


def test_a_serial_number_is_known_among_other_words(write):
    assert "'A1'" in doubts(write("t.csv", f"{HEAD},Unit S/N\nvalve,9,0,A1\nvalve,7,0,A1"))


def test_a_sample_may_have_a_footer_and_a_value_that_is_a_sum_by_chance(write):
    path = write("t.csv", "Hours\n120\n250\n330\n700\n900\n\nChecked by: QA\nPage 1 of 1")
    assert rf.read_sample(path, strict=True).tolist() == [120, 250, 330, 700, 900]


def test_a_sample_that_names_another_part(write):
    path = write("t.csv", "Part,Hours\npump,400\nvalve,300\npump,810")
    with pytest.warns(rf.RelframeWarning, match="rows that name 'pump' are taken for 'valve'"):
        rf.read_sample(rf.Table(path, component="valve"))


@pytest.mark.parametrize("last", ["Power supply unit,", "\nFan,"])
def test_a_last_part_with_no_figure_is_not_taken_for_a_footer_in_silence(last, write):
    table = rf.Table(write("t.csv", f"part,rate\nrelay,4\nfuse,9\n{last}\nChecked by:,QA"))
    with pytest.warns(rf.RelframeWarning, match="is taken for a footer") as caught:
        table.read({"rate": []}, all_rows=True)
    assert len(caught) == 1
