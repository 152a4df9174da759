"""Tables of life records, as people keep them."""

import re

import numpy as np
import pandas as pd
import pytest

import relframe as rf
from relframe_life_data import LifeRecords

PLAIN = LifeRecords(failed=[120, 340, 340], suspended=[200, 500, 500])
AGES, FAILED = [120, 200, 340, 340, 500, 500], [True, False, True, True, False, False]


def table(heading, failed, suspended, time="time"):
    rows = (
        f"{age},{failed if lost else suspended}" for age, lost in zip(AGES, FAILED, strict=True)
    )
    return "\n".join([f"{time},{heading}", *rows])


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (table("state", "F", "S"), None),
        (table("Status", "Failed", "still running", "Operating hours"), None),
        (table("F/S", "f", "Right-censored", "Age (h)"), None),
        (table("Status", "Broken", "Active", "kilocycles"), None),
        (table("Result", "Failure", "Runout"), None),
        (table("Failure mode", "Wear", "Suspended"), None),
        (table("state,unit", "F,h", "S,h"), None),
        (table("failed", 1, 0), None),
        (table("event", "1.0", "0.0"), None),
        (table("Failed?", "yes", "no"), None),
        (table("failed", "T", "F"), None),
        (table("failed", "F", "S"), None),
        (table("censored", 0, 1), None),
        (table("suspended", "FALSE", "TRUE"), None),
        (table("state", 1, 0), 1),
        (table("censor", 0, 1), 0),
        (table("status", 2, 1), "2"),
        (table("status", "Seized", "Removed"), "seized"),
        (table("state,failed", "F,1", "S,0"), None),
        (table("state,units", "F,h", "S,h"), None),
        (table("state,start", "F,2021-03-04", "S,2021-03-05"), None),
        (table("state,start", "F,0", "S,0"), None),
        ("time,state,qty\n0,S,4\n120,F,1\n200,S,1\n340,F,2\n400,F,0\n500,S,2", None),
        ("hours,number failed,number suspended\n120,1,0\n200,0,1\n340,2,0\n500,0,2", None),
    ],
)
def test_spellings(write, text, code):
    test = LifeRecords(records=write("records.csv", text), failure_code=code)
    assert str(test) == str(PLAIN)
    assert test.fitted_shape == pytest.approx(PLAIN.fitted_shape)


@pytest.mark.parametrize(
    ("text", "code", "message"),
    [
        (table("state", 1, 0), None, "row 2, column 'state'.*failure_code"),
        (table("censor", 1, 0), None, "failure_code"),
        ("time\n120\n340", None, r"\[columns\]"),
        (table("censored", 1, 0), 1, "says the opposite"),
        (table("state", "F", "removed"), None, "'removed' is no known state"),
        (table("state", "F", ""), None, "gives no state"),
        (table("state", "F", ""), "F", "gives no state"),
        (table("state", "seized", "S"), "siezed", "is not the failure_code"),
        (table("state", "seized", "seized"), "siezed", "no row has the failure_code"),
        (table("state", 1, 0) + "\n600,2", 1, "nor the only other state"),
        (table("state", 0, -1), 0, "'left' if it was only found"),
        (table("state", "F", "Interval"), None, "row 3.*Give both ages"),
        (table("state", "F", "S") + "\n100-150,F", None, "row 8.*Give both ages"),
        (table("state,after", "F,130", "S,"), None, "row 2.*comes after"),
        (table("state,after", "left,100", "S,"), None, "its state is 'left'"),
        (table("mode", "W", "S"), None, "row 3.*a mode or a state"),
        (table("state,entry", "F,50", "S,300"), None, "row 3.*comes after"),
        (table("state,unit", "F,h", "S,days"), None, "units of time|times in"),
        (table("failed", 2, 0), None, "neither 0 nor 1"),
        (table("state,failed", "F,1", "S,1"), None, "row 3.*contradicts"),
        (table("state", "F", "S") + "\n-5,S", None, "row 8.*below 0"),
        (table("state", "F", "S") + "\n0,F", None, "row 8.*age 0"),
        (table("state", "F", "S") + "\n,F", None, "row 8.*blank"),
        (table("state,count", "F,1", "S,1.5"), None, "not a count"),
        (table("state,weight", "F,12", "S,12"), None, "may or may not"),
        ("number,time,state\n1,5,F\n2,6,F\n5,7,S\n9,8,S", None, "may or may not"),
        ("component,time,state\na,5,F\na,6,F\nb,7,S", None, "which to read"),
    ],
)
def test_refusals(write, text, code, message):
    with pytest.raises(rf.RelframeError, match=message):
        LifeRecords(records=write("records.csv", text), failure_code=code)


def test_a_data_frame_with_several_components():
    frame = pd.DataFrame({"component": "seal", "hours": AGES, "failed": FAILED})
    assert str(LifeRecords(records=frame)) == str(PLAIN)
    both = pd.concat([frame, frame.assign(component="shaft", hours=7)])
    assert str(LifeRecords(records=rf.Table(both, component="seal"))) == str(PLAIN)


def test_a_model_file_reads_and_saves_each_kind(write, tmp_path):
    rows = "seal,120,F,1\nshaft,90,S,3000000000\nseal,340,F,2\nseal,200,S,1\nseal,500,S,2"
    write("fleet.csv", f"component,On the clock,state,count\n{rows}")
    write("failed.csv", "120\n340\n340")
    path = write(
        "model.toml",
        """
        columns = { "On the clock" = "time" }
        [components]
        seal = { test = "life-records", records = "fleet.csv" }
        shaft = { test = "life-records", records = "fleet.csv", shape = 2, units = 5 }
        valve = { test = "life-records", failed = "failed.csv", suspended = [200, 500, 500] }
        [system]
        structure = "series"
        of = ["seal", "shaft", "valve"]
        """,
    )
    seal, shaft, valve = (part.test for part in rf.load(path).system.of)
    assert str(seal) == str(valve) == str(PLAIN)
    assert str(shaft).startswith("0 failed and 3,000,000,000 suspended")
    rf.save(rf.load(path), tmp_path / "again.toml")
    assert [part.test for part in rf.load(tmp_path / "again.toml").system.of] == [
        seal,
        shaft,
        valve,
    ]


@pytest.mark.parametrize(
    "text",
    [table("state", "F", "S"), table("status", "Failed", "OK"), table("censored", "no", "yes")],
)
def test_a_table_with_failures_is_no_sample_of_suspensions(write, text):
    write("ages.csv", text)
    entry = 'part = { test = "life-records", suspended = "ages.csv", shape = 2 }'
    path = write(
        "model.toml", f'[components]\n{entry}\n[system]\nstructure = "series"\nof = "part"'
    )
    with pytest.raises(rf.RelframeError, match="not of this sample"):
        rf.load(path)


def loaded(write, text, entry="", top="", key="records"):
    write("table.csv", text)
    part = f'part = {{ test = "life-records", {key} = "table.csv"{entry and ", "}{entry} }}'
    model = f'{top}\n[components]\n{part}\n[system]\nstructure = "series"\nof = "part"'
    return rf.load(write("model.toml", model)).system.of[0].test


def same(test, other):
    times = np.array([1.0, 300.0])
    hazards = [each.at_time(2.0).hazard_limit(0.9) for each in (test, other)]
    return np.allclose(test.time_scale(times), other.time_scale(times), 1e-5, 0) and np.isclose(
        *hazards, 1e-5, 0
    )


FOUND = {"after": [0, 1, 2, 3], "time": [1, 2, 3, None], "count": [2, 3, 4, 50]}


@pytest.mark.parametrize(
    "text",
    [
        "Last good,Found failed,Qty\n0,1,2\n1,2,3\n2,3,4\n3,,50",
        "lower,upper,count\n,1,2\n1,2,3\n2,3,4\n3,inf,50",
        "lower,upper,event,count\n1,1,Left,2\n1,2,Interval,3\n2,3,Interval,4\n3,3,Right,50",
        "Last inspected,State,State end time,Qty\n0,F,1,2\n1,F,2,3\n2,F,3,4\n,S,3,50",
        "after,time,failed,suspended\n0,1,2,0\n1,2,3,0\n2,3,4,50",
    ],
)
def test_spellings_of_inspections(write, text):
    assert same(loaded(write, text), LifeRecords(records=FOUND))


def test_a_data_frame_of_inspections_may_end_at_infinity():
    frame = pd.DataFrame(FOUND).fillna(np.inf).rename(columns={"after": "lower", "time": "upper"})
    assert same(LifeRecords(records=frame), LifeRecords(records=FOUND))


DATES = """Serial,Date in service,Date failed,Date removed
A,2024-01-01,2024-04-30,
B,2024-02-01,,2024-08-19
C,2024-03-01,2025-02-04,
D,2024-03-02,2025-02-05,
E,2024-02-16,,
F,2024-02-16,,"""


def test_dates_give_ages_in_days_or_in_the_models_unit(write, tmp_path):
    assert same(loaded(write, DATES, "as_of = 2025-06-30"), PLAIN)
    hours = loaded(write, DATES, 'as_of = "2025-06-30"', 'time_unit = "hours"')
    assert hours.fitted_scale == pytest.approx(24 * PLAIN.fitted_scale)
    rf.save(rf.Component("part", test=hours), tmp_path / "again.toml")
    assert str(rf.load(tmp_path / "again.toml").system.of[0].test) == str(hours)
    frame = pd.read_csv(write("dates.csv", DATES), parse_dates=[1, 2, 3])
    assert same(LifeRecords(records=frame, as_of=pd.Timestamp("2025-06-30")), PLAIN)


@pytest.mark.parametrize(
    ("text", "entry", "top", "message"),
    [
        (DATES, "", "", "row 6.*as_of"),
        (DATES, "as_of = 2025-01-01", "", "row 4.*later than as_of"),
        (DATES.replace("2024-04", "2023-04"), "as_of = 2025-06-30", "", "before the date in"),
        (DATES, "as_of = 2025-06-30", 'time_unit = "cycles"', "cannot give ages in 'cycles'"),
        (table("state", "F", "S"), "as_of = 2025-06-30", "", "Remove as_of"),
    ],
)
def test_refusals_of_dates(write, text, entry, top, message):
    with pytest.raises(rf.RelframeError, match=message):
        loaded(write, text, entry, top)


def test_ages_are_converted_to_the_models_unit(write):
    test = loaded(write, table("state", "F", "S", "Hours"), top='time_unit = "days"')
    assert test.fitted_scale == pytest.approx(PLAIN.fitted_scale / 24)
    with pytest.warns(rf.RelframeWarning, match="in 'kilocycles', but"):
        loaded(write, table("state", "F", "S", "kilocycles"), top='time_unit = "cycles"')


RETURNS = {"after": [0, 30, 60, 90, 60, 30], "time": [30, 60, 90, None, None, None]}
RETURNS["count"] = [3, 5, 4, 93, 196, 299]


@pytest.mark.parametrize(
    "text",
    [
        "Month,Shipped,Feb,Mar,Apr\nJan,100,1,2,4\nFeb,200,,1,3\nMar,300,,,1",
        "Month,Shipped,Feb,Mar,Apr,May,Total\nJan,100,1,2,4,,7\nFeb,200,0,1,3,,4\nMar,300,0,0,1,,1",
        "Month,Shipped,Jan,Feb,Mar,Apr\nJan,100,0,1,2,4\nFeb,200,,0,1,3\nMar,300,,,0,1\nApr,9,,,,0",
        "Lot,Sold,1,2,3\n1,100,1,2,4\n2,200,1,3,\n3,300,1,,",
        "Shipped,Feb,Mar,Apr\n100,1,2,4\n200,,1,3\n300,,,1",
    ],
)
def test_charts_of_returns(write, tmp_path, text):
    test = loaded(write, text, "period = 30", key="warranty")
    assert same(test, LifeRecords(records=RETURNS))
    rf.save(rf.Component("part", test=test), tmp_path / "again.toml")
    assert rf.load(tmp_path / "again.toml").system.of[0].test == test


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Shipped,Feb,Mar,Apr\n100,1,2,4\n200,0,1,3\n300,0,0,1", "Leave all such cells blank"),
        ("Shipped,Feb,Mar,Apr\n100,1,,4\n200,,1,3\n300,,,1", "row 2.*write 0"),
        ("Shipped,Feb,Mar,Apr\n5,1,2,4\n200,,1,3\n300,,,1", "less than its returns"),
        ("Month,Shipped,Feb,Mar,Apr\nJan,100,1,2,4\nMar,300,2,,1", "before it was shipped"),
        ("Lot,Sold,3,6,12\nA,100,1,2,4\nB,200,1,3,", "one length"),
    ],
)
def test_refusals_of_charts(write, text, message):
    with pytest.raises(rf.RelframeError, match=message):
        loaded(write, text, "period = 30", key="warranty")


def heated(heading, scale):
    rows = zip([60, 60, 60, 90, 90, 90], [700, 950, 1000, 120, 260, 300], "FFSFFF", strict=True)
    return "\n".join([f"{heading},Hours,Status", *(f"{scale(c)},{t},{s}" for c, t, s in rows)])


@pytest.mark.parametrize(
    ("heading", "scale"),
    [("Kelvin", lambda c: c + 273.15), ("Temperature (°F)", lambda c: 32 + c * 9 // 5)],
)
def test_scales_of_temperature(write, heading, scale):
    model = 'stress_model = "arrhenius", use_stress = '
    celsius = loaded(write, heated("Temp", int), f"{model}40")
    assert same(loaded(write, heated(heading, scale), f"{model}{scale(40)}"), celsius)


def test_a_stress_is_never_pooled_in_silence(write):
    with pytest.warns(rf.RelframeWarning, match="'Temperature' from 60 to 90 are pooled"):
        loaded(write, heated("Temperature", int))
    with pytest.warns(rf.RelframeWarning, match="'Load'.*pooled"):
        loaded(write, heated("Load", lambda c: "high" if c > 70 else "low"))
    with pytest.warns(rf.RelframeWarning, match="read in °C"):
        loaded(
            write, heated("Temp", lambda c: c + 273), 'stress_model = "arrhenius", use_stress = 9'
        )


def complaint(write, text):
    """The refusal, or else the warning, which the tests turn into an error."""
    with pytest.raises((rf.RelframeError, rf.RelframeWarning)) as caught:
        loaded(write, text)
    return str(caught.value)


BATCH = "Hours,Failed,Still running\n100,1,29\n200,2,27\n300,3,24"
ONE_BATCH = LifeRecords(failed=[100, 200, 200, 300, 300, 300], suspended=[300] * 24)
METER = "Installed at (h),Hours,Status\n1000,1120,F\n50,250,S\n0,340,F\n9,349,F\n7,507,S\n0,500,S"
SECOND = "Start,Hours,Status\n100,120,F\n0,200,S\n300,340,F\n0,500,S"
OWN = {"time": [120, 200, 340, 500], "state": [*"FSFS"]}
NUMBERED = "Number,Hours,Status\n1,120,F\n2,200,S\n3,340,F\n4,500,S"
LOG = "Machine,Hours,Status\nA,120,F\nA,460,F\nA,960,S\nB,340,F\nB,540,S\nC,500,S"


@pytest.mark.parametrize(
    ("text", "key", "meant"),
    [
        (BATCH, "survivors", ONE_BATCH),
        (
            BATCH,
            "suspended",
            {"time": [100, 200, 300], "failed": [1, 2, 3], "suspended": [29, 27, 24]},
        ),
        (METER, "meter_start", PLAIN),
        (SECOND, "entry", OWN | {"entry": [100, 0, 300, 0]}),
        (SECOND, "after", OWN | {"after": [100, 200, 300, 500]}),
        (SECOND, "ignore", OWN),
        (NUMBERED, "ignore", OWN),
        (NUMBERED, "count", OWN | {"count": [1, 2, 3, 4]}),
        (LOG, "ignore", LifeRecords(failed=[120, 460, 340], suspended=[960, 540, 500])),
    ],
)
def test_a_line_that_is_offered_gives_what_it_says(write, text, key, meant):
    (line,) = re.findall(rf'"[^"]+" = "{key}"', complaint(write, text))
    meant = LifeRecords(records=meant) if isinstance(meant, dict) else meant
    assert same(loaded(write, text, top=f"[columns]\n{line}"), meant)


def test_survivors_that_fall_by_the_failures_are_one_batch(write):
    for text in (BATCH, "Hours,Failed,Still running\n100,1,30\n200,2,29\n300,3,27"):
        with pytest.warns(rf.RelframeWarning, match="one batch"):
            assert same(loaded(write, text), ONE_BATCH)


def test_one_unit_on_several_rows(write):
    assert "age since the last repair" in complaint(write, LOG)
    read_again = "Serial,Hours,Status\nA,100,S\nA,120,F\nB,340,F\nC,500,S"
    assert "keep its last row alone" in complaint(write, read_again)
    spells = "Serial,Entry,Hours,Status\nA,0,100,S\nA,100,120,F\nB,0,340,F\nC,0,500,S"
    assert loaded(write, spells).fitted_shape == pytest.approx(
        LifeRecords(failed=[120, 340], suspended=[500]).fitted_shape
    )


@pytest.mark.parametrize(
    "text",
    [
        LOG.replace(",F", ",Replaced").replace(",S\n", ",End\n"),
        LOG.replace(",F", ",1").replace(",S\n", ",0\n"),
        table("state", "Repair", "End"),
        table("state", "Cracked", "Sound"),
        table("state", -1, 0),
        table("state", 1, 0) + "\n600,2",
    ],
)
def test_no_code_is_offered_where_it_could_mislead(write, text):
    message = complaint(write, text)
    assert "failure_code" not in message
    assert "'left' if it was only found failed" in message


def test_a_failure_code_does_not_give_a_left_censored_failure_an_age(write):
    text = "time,state,count\n1,Left,2\n1,Right,20\n3,Left,9\n3,Right,12"
    assert same(loaded(write, text, 'failure_code = "Left"'), loaded(write, text))
