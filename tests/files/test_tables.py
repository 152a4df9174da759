import numpy as np
import openpyxl
import pandas as pd
import pytest

import relframe as rf

CLEAN = "component,trials,failures\nvalve,20,1\nvalve,1200,0\n"
VALVE = rf.PassFail(trials=1220, failures=1)

SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "code page": "Prüfung\ncomponent;trials;failures;Größe\nvalve;20;1;é\nvalve;1200;0;\n".encode(
        "cp1252"
    ),
    "tabs": CLEAN.replace(",", "\t"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "title and gaps": (
        "Tests, by component\n\n COMPONENT , Trials,FAILURES\n\nvalve,20,1\n,,\nvalve,1200,0"
    ),
    "notes": 'notes,component,trials,failures\n"a, b\nc",valve,20.0,1\n,valve,1200,0\n',
    "decimal comma": "component;trials;failures\nvalve;20,0;1\nvalve;1.200;0\n",
    "quoted thousands": 'component,trials,failures\nvalve,20,1\nvalve,"1,200",0\n',
    "spaced thousands": "component;trials;failures\nvalve;20;1\nvalve;1\u202f200;0\n",
    "named test": "component,test,trials,failures\nvalve,Pass/Fail,20,1\nvalve,,1200,0\n",
}


@pytest.mark.parametrize("name", SAME)
@pytest.mark.filterwarnings("ignore:.*is not read")
def test_tables_as_people_save_them(name, write):
    assert rf.read_tests(write("tests.csv", SAME[name]))["valve"].test == VALVE


@pytest.mark.parametrize(
    ("name", "page"), [("клапан", "cp1251"), ("弁", "cp932"), ("łożysko", "cp1250")]
)
def test_the_systems_names_tell_the_code_page(name, page, write):
    table = write("tests.csv", CLEAN.replace("valve", name).encode(page))
    assert rf.read_tests(table, [name])[name].test == VALVE


@pytest.mark.filterwarnings("ignore:.*'Sheet' is not read")
def test_workbooks_and_frames(tmp_path):
    rows = [["component", "trials", "failures"], ["valve", 20.0, 1], [], ["valve", "1200", 0]]
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("results")
    for row in [["A title"], *rows]:
        sheet.append(row)
    book.save(tmp_path / "tests.xlsx")
    frame = pd.DataFrame([row or [None] * 3 for row in rows[1:]], columns=rows[0])
    for table in (tmp_path / "tests.xlsx", frame, frame.set_index("component")):
        assert rf.read_tests(table)["valve"].test == VALVE


@pytest.mark.filterwarnings("ignore:.*contradicts")
def test_timed_rows_add_up_and_carry_options(write):
    text = (
        "component;Exposure (h);units;duration;failures;shared\np;1.234,5;;;1;yes\np;;2;1,250;2;\n"
    )
    part = rf.read_tests(write("tests.csv", text))["p"]
    assert (part.test, part.shared) == (rf.TimeTerminated(exposure=1237, failures=3), True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("component;exposure;failures\nvalve;1,234;0", r"row 2, column 'exposure'.*1234 or 1\.234"),
        ("component;exposure;failures\nvalve;5.000;0", "5000 or 5"),
        ("component\ttrials\tfailures\nvalve\t1,234\t0", "row 2, column 'trials'"),
        ("component,trials,failures\n\nvalve,20,", "row 3, column 'failures': is blank"),
        ("component,trials,failures\nvalve,20,0.5", "column 'failures': '0.5' is not a count"),
        ("component,trials,failures\nvalve,2O,0", "'2O' is not a number"),
        ("component,trials,failures\nvalve,1,200,0", "row 2: does not line up"),
        ("component,exposure,failures,notes\nvalve,5,000,2", "row 2: does not line up"),
        ("component,trials,failures\n,20,0", "column 'component': is blank"),
        ("component,trials,failures\nvavle,20,0", "Did you mean 'valve'"),
        ("component,trials\nvalve,20", "has no column 'failures'"),
        ("component,trials,failures,failures\nvalve,20,0,1", "both this and"),
        ("component,trials,failures,durration\nvalve,20,0,5", '"durration" = "duration"'),
        (
            "component,trials,failures,duration\nvalve,9,0,5\nvalve,9,0,6",
            "row 3.*'duration' differs",
        ),
        ("component,trials,exposure,failures\nvalve,9,,0\nvalve,,9,0", "row 3.*'test' differs"),
        ('component,trials,failures,notes\nvalve,9,0,"6 in\nvalve,9,5,', "quotation marks"),
        ("component,trials,failures\n", "no results"),
        ("thing,trials,failures\nvalve,9,0", "no column 'component'"),
        (b"PK\x03\x04 damaged", "not a readable XLSX"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(text, message, write):
    with pytest.raises(rf.RelframeError, match=rf"tests\.csv.*{message}"):
        rf.read_tests(write("tests.csv", text), ["valve"])


@pytest.mark.parametrize(
    "text",
    [
        "201.5\n1234.25\n-3\n",
        "Rig 4\n\nstress, MPa\n201.5\n\n1234.25\n-3",
        "mpa\n201,5\n1.234,25\n-3\n",
        'mpa\n201.5\n"1,234.25"\n-3\n',
        "mpa;notes\n201,5;ok\n1234,25;\n-3;odd\n",
        "mpa,notes\n201.5,ok\n1234.25,\n-3,odd\n",
        "no.\tstress (MPa)\n1\t201.5\n2\t1234.25\n3\t-3\n",
        "mpa\r\n201.5\r\n1234.25\r\n-3\r\n".encode("utf-16"),
    ],
)
def test_samples_as_people_save_them(text, write):
    assert rf.read_sample(write("sample.csv", text), "stress").tolist() == [201.5, 1234.25, -3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mpa\n1,234\n2,345\n", "row 2, column 'mpa'"),
        ("stress, MPa\n201,5\n202,5\n", "one number or two cells"),
        ("mpa\n201.5\nn/a\n202.5\n", "row 3"),
        ("2O1.5\n202.5\n", "row 1"),
        ("a;b\n1;2\n3;4\n", "all hold numbers"),
        ("id;mpa\nx;2\ny;\n", "row 3, column 'mpa': is blank"),
        ("id;mpa\nx;2\nmean;2\n", "summary"),
        ("mpa\n", "no numbers"),
    ],
)
def test_doubtful_samples_are_refused(text, message, write):
    with pytest.raises(rf.RelframeError, match=message):
        rf.read_sample(write("sample.csv", text))


def test_a_long_sample_with_three_decimals(write):
    values = np.random.default_rng(0).normal(200, 30, 20_000).round(3)
    text = "".join(f"{value:.3f}\n" for value in values)
    assert np.array_equal(rf.read_sample(write("sample.csv", text)), values)


def test_a_heading_that_may_be_the_first_value(write):
    with pytest.warns(rf.RelframeWarning, match=r"row 1.*'stress at 200 C' is read as a heading"):
        rf.read_sample(write("s.csv", "stress at 200 C\n190\n230\n"))
    for first in ("about 200", "broke at 200.5"):
        with pytest.raises(rf.RelframeError, match=r"row 2.*is not a number"):
            rf.read_sample(write("s.csv", f"stress\n{first}\n190\n230\n"), "stress")
    assert len(rf.read_sample(write("s.csv", "stress at 20 C\n190\n230\n"))) == 2


@pytest.mark.parametrize(
    ("heading", "message"), [("load", "all hold numbers"), ("stress", "'51 kN' is not a number")]
)
def test_serial_numbers_are_not_taken_for_the_sample(heading, message, write):
    with pytest.raises(rf.RelframeError, match=message):
        rf.read_sample(write("s.csv", f"specimen,{heading}\n1,51 kN\n2,49 kN\n3,55 kN\n"), "stress")


def test_swapped_sample_files_are_refused(write):
    write("a.csv", "Strength (MPa)\n40\n46\n")
    write("b.csv", "stress\n50\n56\n")
    part = 'components.u = { test = "stress-strength", stress = "a.csv", strength = "b.csv" }\n'
    with pytest.raises(rf.RelframeError, match=r"a\.csv.*given as the stress.*swapped"):
        rf.load(write("m.toml", part + '[system]\nstructure = "series"\nof = "u"\n'))


def test_an_unknown_column_of_data_gets_a_warning(write):
    table = write("t.csv", "component,exposure,failures,factor,lot,notes\nu,30,1,10,7,fine\n")
    with pytest.warns(rf.RelframeWarning, match="'factor': is not read"):
        rf.read_tests(table)
