"""Sample files, with the sums, units and further sheets that people leave in them."""

import numpy as np
import pytest

import relframe as rf
from workbooks import workbook

VALUES = [112.1, 125.2, 124.6, 122.0, 114.5, 121.0, 114.1, 111.4, 127.2]
COLUMN = "strength\n" + "".join(f"{value}\n" for value in VALUES)
LABELLED = "id,strength\n" + "".join(f"S{n},{value}\n" for n, value in enumerate(VALUES))
SERIES = '[system]\nstructure = "series"\nof = "u"\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (COLUMN + "1072.1", "row 11: is a summary"),
        (COLUMN + "1072\n119.1\n6.1", "row 11: is a summary"),
        (COLUMN + "119.122", "row 11: is a summary"),
        (COLUMN + "\n119.1", "row 12: is a summary"),
        (COLUMN + "6.12", "row 11: is a summary"),
        (COLUMN.replace("\n", "\n1072.1\n", 1), "row 2: is a summary"),
        (COLUMN.replace("strength", "160.5 MPa"), "row 1.*is not a number"),
        (COLUMN.replace("strength", "160.5 N/mm2"), "row 1.*is not a number"),
        ("value,note\n5.5,\n6.5,\n9,Grand total", "row 4: is a summary"),
        ("value,unit\n200,MPa\n31,ksi", "'ksi' in row 3"),
        ("value;count\n200;5\n210;3", "how often"),
        ("value,status\n200,\n210,void", "row 3, column 'status': 'void'"),
        ("value,valid\n200,yes\n210,no", "row 3, column 'valid': 'no'"),
        ("value,unit\n200,\n31,ksi", "mixes the units"),
        ("value;Number of specimens\n200;5\n210;3", "how often"),
    ],
)
def test_what_is_no_value_of_the_sample_is_refused(text, message, write):
    with pytest.raises(rf.RelframeError, match=message):
        rf.read_sample(write("s.csv", text), "strength")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("strength;strength 2\n200;190\n210;170", "'strength 2': is not read"),
        ("strength;\n200;190\n210;170", "column 2: is not read"),
        ("strength,Status\n200,F\n210,S", "'Status': is not read, and rows that differ"),
        ("id,strength\na,\nb,190\nc,230", "row 2.*is read as a heading"),
        (COLUMN + "9", "row 11: may be no value"),
        (COLUMN + "\n127.2", "row 12: may be no value"),
        (COLUMN + "119.1", "row 11: may be no value"),
        (LABELLED + "Spec limit,150", "row 11: may be no value"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*'a'. is not read")
def test_doubts_about_a_sample_are_warned_of(text, message, write):
    with pytest.warns(rf.RelframeWarning, match=message):
        rf.read_sample(write("s.csv", text), "strength")
    with pytest.warns(rf.RelframeWarning), pytest.raises(rf.RelframeError, match="strict"):
        rf.read_sample(write("s.csv", text), "strength", strict=True)


@pytest.mark.parametrize("header", ["id,strength", "Specimen,Load (kN)", "No.,Tensile strength"])
def test_values_beside_their_serial_numbers(header, write):
    text = header + "".join(f"\n{n},{value}" for n, value in enumerate(VALUES, 1))
    assert list(rf.read_sample(write("s.csv", text), "strength")) == VALUES


@pytest.mark.filterwarnings("ignore::relframe.RelframeWarning")
def test_random_samples_are_not_taken_for_having_summaries(write):
    rng = np.random.default_rng(0)
    for _ in range(100):
        size, digits = rng.integers(3, 40), rng.integers(3)
        for values in (rng.normal(100, 10, size), rng.weibull(1.5, size) * 1000):
            values = values.round(digits)
            text = "\n".join(map(str, values))
            assert np.array_equal(rf.read_sample(write("s.csv", text)), values)


def test_workbooks(tmp_path):
    rows = [["strength"], *([value] for value in VALUES)]
    for last, message in (("=100+5", "without its value"), ("=AVERAGE(A2:A10)", "row 11")):
        with pytest.raises(rf.RelframeError, match=message):
            rf.read_sample(workbook(tmp_path, {"a": [*rows, [last]]}))
    shown = [[f"{value} MPa"] for value in VALUES]
    with pytest.raises(rf.RelframeError, match="several sheets"):
        rf.read_sample(workbook(tmp_path, {"a": shown, "draft": rows}, hidden=["draft"]))


def load(write, keys):
    part = f'components.u = {{ test = "stress-strength", {keys} }}\n'
    return rf.load(write("m.toml", part + SERIES)).system.of[0]


def test_two_samples_of_unlike_lengths_under_their_own_headings(tmp_path, write):
    rows = [["S", "R"], [10.5, 31], [12, 35.5], [11, None]]
    workbook(tmp_path, {"old": [[1.5]], "new": rows})
    keys = 'stress = "t.xlsx", strength = "t.xlsx", sheet = "new"'
    part = load(write, keys + ', columns = { S = "stress", R = "strength" }')
    assert (part.test.stress.tolist(), part.test.strength.tolist()) == ([10.5, 12, 11], [31, 35.5])
    assert part.source == "t.xlsx, sheet 'new', 3 rows; t.xlsx, sheet 'new', 2 rows"


def test_two_samples_must_not_be_mixed_up(write):
    write("a.csv", "Stress (ksi)\n20\n22\n")
    write("b.csv", "Strength (MPa)\n150\n160\n")
    with pytest.raises(rf.RelframeError, match=r"b\.csv: is in 'mpa', but a\.csv is in 'ksi'"):
        load(write, 'stress = "a.csv", strength = "b.csv"')
    write("c.csv", "kind,value\nstress,20\nstrength,50\n")
    with pytest.raises(rf.RelframeError, match=r"row 3, column 'kind': 'strength' suggests"):
        load(write, 'stress = "c.csv", strength = [50, 60]')
