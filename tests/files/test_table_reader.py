"""The public reader, and model files, as a plugin's own plan uses them."""

import enum
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
import pytest
from numpy.typing import NDArray

import relframe as rf
from relframe.files.tables import table as tables
from workbooks import workbook

KEYS = {"time": ["age", "hours"], "state": ["status", "F/S", "censored"], "count": ["qty"]}
SERIES = '[system]\nstructure = "series"\nof = ["fan"]\n'


def read(source, **options):
    return rf.Table(source, **options).read(KEYS, ["time", "state"])


@pytest.mark.parametrize(
    "text",
    [
        "time,state\n1200.5,F\n30,S\n",
        "Fleet 4\n\nSerial;Age (h);Status\nU1;1.200,5;F\nU2;30;S\n",
        "f/s\tage_hrs\tnotes\nF\t1200.5\tseized\nS\t30\t\n",
        "time,state,unit\n(h),,\n1200.5,F,h\n30,S,hours\nSource: the log,,\n",
        "Item,time,state\nA-1,1200.5,F\nA-2,30,S\n",
    ],
)
def test_columns_are_found_under_their_usual_headings(text, write):
    found = read(write("t.csv", text))
    assert found.keys() == {"time", "state"}
    assert found["time"].numbers().tolist() == [1200.5, 30]
    assert found["state"].texts() == ["F", "S"]


def test_a_frame_and_what_a_column_tells_of_itself():
    found = read(pd.DataFrame({"Hours": [5.5, 7], "Censored": [1.0, 0.0], "Qty": [2, 1.5]}))
    state = found["state"]
    assert (state.heading, state.texts(), len(state)) == ("censored", ["1", "0"], 2)
    assert state.where(1) == "the data frame, row 3, column 'Censored'"
    with pytest.raises(rf.RelframeError, match=r"row 3, column 'Qty': 1\.5 is not a count"):
        found["count"].numbers(count=True)


def test_only_the_components_own_rows_are_kept(write):
    table = write("t.csv", "Part,time,state\nfan A,1,F\nfan B,2,F\nfan A,3,S\nbelt,4,S\n")
    assert read(table, component="fan A")["time"].numbers().tolist() == [1, 3]
    for name, message in ((None, "nothing says which"), ("pump", "no row for 'pump'")):
        with pytest.raises(rf.RelframeError, match=message):
            read(table, component=name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T,state\n1,F", "no column 'time'"),
        ("age,hours,state\n1,2,F", "both this and 'age'"),
        ("time,state,unit\n1,F,h\n90,S,min", "'min' in row 3"),
        ("5,F\ntime,state\n1,S", "row 1: looks like a result"),
        ("component,time,state\nfan,1,S\nFan,2,F", "row 3.*'Fan' would be left out"),
        ("component,time,state\nfan,1,S\n,2,F", "row 3.*is blank"),
        ("id,time,state\na,1,S\nb,2,S\nMean,1.5,S", "row 4: is marked as a total"),
        ("time,state\n1,S\n10 h,F", "row 3, column 'time': '10 h' is not a number"),
    ],
)
def test_what_could_change_the_meaning_is_refused(text, message, write):
    with pytest.raises(rf.RelframeError, match=rf"t\.csv.*{message}"):
        read(write("t.csv", text), component="fan")["time"].numbers()


def test_the_protections_of_a_workbook_hold(tmp_path):
    rows = [["time", "state", "count"], [5, "S", 3], [6, '=IF(1,"F")', None]]
    found = read(workbook(tmp_path, {"a": rows}, merge="C2:C3"))
    with pytest.raises(rf.RelframeError, match=r"row 3, column 'state'.*without its value"):
        found["state"].texts()
    with pytest.raises(rf.RelframeError, match=r"row 3, column 'count': is merged"):
        found["count"].numbers(count=True)
    both = workbook(tmp_path, {"a": rows[:2], "b": [["Age", "Status"], [9, "F"]]})
    with pytest.raises(rf.RelframeError, match='sheet = "a"'):
        read(both)
    assert read(both, sheet="B")["time"].numbers().tolist() == [9]


class Duty(enum.Enum):
    LIGHT = "light"
    HEAVY = (2, 3)


class _Plan(rf.TestPlan):
    def tail(self, hazard):
        return np.exp(-hazard)

    def time_scale(self, time):
        return time

    def simulate(self, hazard, rng):
        return self


@attrs.frozen(init=False, eq=False)
class Ages(_Plan):
    key = "ages"

    ages: NDArray[np.float64]

    def __init__(self, ages: NDArray[np.float64] | None = None, records: rf.Table | Any = None):
        if records is not None:
            ages = records.read(KEYS, ["time"])["time"].numbers()
        self.__attrs_init__(ages)


@attrs.frozen(kw_only=True)
class Styled(_Plan):
    key = "styled"

    exposure: float
    failures: int
    stopped: Literal["at-time", "at-failure"] | None = None
    duty: Duty = Duty.LIGHT
    margin: Literal["auto"] | float = "auto"


@attrs.frozen(kw_only=True)
class Drops(_Plan):
    key = "drops"

    drops: int
    lot: int = 1

    def pooled(self, other):
        return Drops(drops=self.drops + other.drops) if self.lot == other.lot else None


@pytest.fixture
def plans(fresh_registry):
    for plan in (Ages, Styled, Drops):
        rf.register(plan)


@pytest.mark.usefixtures("plans")
@pytest.mark.parametrize(
    ("top", "own"),
    [
        ("", ', sheet = "b", columns = { Std = "time" }'),
        ('sheet = "b"\ncolumns.Std = "time"\n', ""),
    ],
)
def test_a_plans_table_is_found_beside_the_model_and_saved(top, own, tmp_path, write):
    rows = [["component", "Std"], ["fan", 5], ["belt", 6], ["fan", 7]]
    workbook(tmp_path, {"a": [["time"], [1]], "b": rows})
    text = f'{top}components.fan = {{ test = "ages", records = "t.xlsx"{own} }}\n{SERIES}'
    model = rf.load(write("m.toml", text))
    (fan,) = model.system.of
    assert (fan.test.ages.tolist(), fan.source) == ([5, 7], "t.xlsx, sheet 'b', 2 rows")
    rf.save(model, tmp_path / "saved.toml")
    assert rf.load(tmp_path / "saved.toml").system.of[0].test.ages.tolist() == [5, 7]


@pytest.mark.usefixtures("plans")
def test_a_table_of_several_components_is_read_once(write, monkeypatch):
    opened, open_sheets = [], tables.open_sheets
    monkeypatch.setattr(tables, "open_sheets", lambda *a: opened.append(a) or open_sheets(*a))
    write("t.csv", "component,time\nfan,5\nbelt,6\nfan,7")
    text = "".join(f'components.{n} = {{test="ages", records="t.csv"}}\n' for n in ("fan", "belt"))
    model = rf.load(write("m.toml", text + SERIES.replace('"fan"', '"fan", "belt"')))
    assert [part.test.ages.tolist() for part in model.system.of] == [[5, 7], [6]]
    assert len(opened) == 1


def styled(write, keys):
    part = f'components.fan = {{ test = "styled", exposure = 5, failures = 0, {keys} }}\n'
    return rf.load(write("m.toml", part + SERIES)).system.of[0]


@pytest.mark.usefixtures("plans")
def test_literals_and_enums_are_read_and_saved(write, tmp_path):
    fan = styled(write, 'stopped = "at-time", duty = "HEAVY", margin = 2')
    assert fan.test == Styled(exposure=5, failures=0, stopped="at-time", duty=Duty.HEAVY, margin=2)
    rf.save(fan, tmp_path / "saved.toml")
    assert rf.load(tmp_path / "saved.toml").system.of[0] == fan
    text = "component,test,exposure,failures,stopped,duty,margin\nfan,styled,5,0,At-Time,heavy,2"
    assert rf.read_tests(write("t.csv", text))["fan"] == fan
    with pytest.raises(rf.RelframeError, match=r"row 2.*stopped must be one of 'at-time'"):
        rf.read_tests(write("t.csv", text.replace("At-Time", "never")))


@pytest.mark.usefixtures("plans")
@pytest.mark.parametrize("keys", ['stopped = "never"', "stopped = 1", "duty = 0", 'margin = "x"'])
def test_other_values_of_literals_and_enums_are_refused(keys, write):
    with pytest.raises(rf.RelframeError, match=f"fan: {keys.split()[0]} must be one of"):
        styled(write, keys)


@pytest.mark.usefixtures("plans")
def test_a_plugins_plan_gets_a_row_only_by_name_or_if_no_other_could_take_it(write):
    text = "component,test,exposure,failures,duty,drops,lot\n"
    text += "a,,5,0,light,,7\nb,styled,5,0,light,,7\nc,,,,,4,1\nc,,,,,6,1\n"
    with pytest.warns(rf.RelframeWarning, match="row 2, column 'duty': is not read"):
        found = {name: part.test for name, part in rf.read_tests(write("t.csv", text)).items()}
    assert found == {
        "a": rf.TimeTerminated(exposure=5, failures=0),
        "b": Styled(exposure=5, failures=0),
        "c": Drops(drops=10),
    }
    for row, message in (("b,styled,6,0,,,", "do not add up"), ("c,,,,,1,2", "'lot' differs")):
        with pytest.raises(rf.RelframeError, match=f"row 6.*{message}"):
            rf.read_tests(write("t.csv", text + row))


def test_blanks_titles_and_units(write):
    text = "Age (hours),Temperature (°C),Rate (per 10^6 h),state\n5,,1,F\n-,80,2,S\n"
    keys = {**KEYS, "stress": ["temperature"]}
    found = rf.Table(write("t.csv", text)).read(keys, rest=True)
    np.testing.assert_equal(found["time"].numbers(blanks=True), [5, np.nan])
    assert [(column.title, column.unit) for column in found.values()] == [
        ("Age (hours)", "h"),
        ("Temperature (°C)", "°C"),
        ("state", None),
        ("Rate (per 10^6 h)", "per 10^6 h"),
    ]
    assert found["Rate (per 10^6 h)"].numbers().tolist() == [1, 2]


@pytest.mark.parametrize(
    "cells",
    ["2024-02-01 2024-03-15", "01/02/2024 15/03/2024", "2/1/24 3/15/24", "1.2.2024 15-Mar-24"],
)
def test_dates(cells, write):
    text = "time,state\n" + "".join(f"{cell},F\n" for cell in [*cells.split(), ""])
    dates = read(write("t.csv", text))["time"].dates()
    assert dates.astype("datetime64[D]").astype(str).tolist() == ["2024-02-01", "2024-03-15", "NaT"]


@pytest.mark.parametrize("cells", ["01/02/2024 03/04/2024", "13/02/2024 02/13/2024", "45000 soon"])
def test_doubtful_dates_are_refused(cells, write):
    text = "time,state\n" + "".join(f"{cell},F\n" for cell in cells.split())
    with pytest.raises(rf.RelframeError, match=r"row 2.*year-month-day"):
        read(write("t.csv", text))["time"].dates()


def test_a_file_can_be_recognised_and_all_its_rows_read(write):
    table = rf.Table(write("t.csv", "Board\nPart,Qty,Odd\nR1,2,9\nC1,3,9\n"))
    assert table.headings(KEYS) == {"count": "Qty"}
    assert rf.Table(write("u.csv", "a,b\n1,2")).headings(KEYS) == {}
    found = table.read(KEYS, all_rows=True, rest=True)
    assert found["component"].texts() == ["R1", "C1"]


def test_the_total_of_a_list_of_parts_is_left_out_whatever_it_sums(write):
    table = rf.Table(write("t.csv", "Part,Qty,Age\nR1,2,9\nC1,3,8\nTotal,5,42\n"))
    assert table.read(KEYS, all_rows=True)["component"].texts() == ["R1", "C1"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Serial,time,state\nA,4,S\nB,3,S\nA,8,F", "'Serial': has 'A' on several rows"),
        ("Part,time,state\nbearing,4,S\nbearing,8,F", "rows that name 'bearing'.*'fan'"),
        ("Volts,time,state\n5,4,S\n12,8,F", r"'Volts'.*differ in it \('5', '12'\)"),
    ],
)
def test_doubts_are_warned_of_until_the_column_is_ignored(text, message, write):
    table = write("t.csv", text)
    with pytest.warns(rf.RelframeWarning, match=message):
        read(table, component="fan")
    read(table, component="fan", columns={text.split(",")[0]: "ignore"})


@pytest.mark.parametrize(
    "footer", ["Checked by:,QA", "\nQA,approved", "Date:,2025-03-01", "Page,1"]
)
def test_numbered_units_and_a_footer(footer, write):
    text = f"Unit,time,state\n1,4,Active\n2,8,F\n{footer}"
    assert read(write("t.csv", text))["time"].numbers().tolist() == [4, 8]


@attrs.frozen(kw_only=True)
class Hastened(_Plan):
    key, extends = "hastened", "time-terminated"

    exposure: float
    failures: int
    haste: float = attrs.field(default=1.0, metadata={"headings": ("haste factor",)})
    heat: float = attrs.field(default=0.0, metadata={"headings": ("heat c",), "needs": "gain"})
    gain: float = 0.0
    time_unit: str | None = None

    def hours(self):
        return self.exposure * (self.haste + self.heat * self.gain)

    def pooled(self, other):
        return Hastened(
            exposure=self.hours() + other.hours(), failures=self.failures + other.failures
        )


@pytest.fixture
def hastened(fresh_registry, write):
    rf.register(Hastened)

    def load(text, keys=""):
        model = f'time_unit = "h"\ncomponents.fan = {{ {keys} }}\n{SERIES}'
        return rf.load(write("m.toml", model), data=write("t.csv", text)).system.of[0].test

    return load


def test_a_plan_that_extends_another_takes_all_the_rows_of_a_component(hastened):
    assert hastened("Part,Hours,Haste factor,Failed\nfan,10,7,1\nfan,500,,0").hours() == 570
    assert hastened("Part,Hours,Failed\nfan,10,1", "haste = 3").time_unit == "h"
    heated = "Part,Hours,Heat (°C),Failed\nfan,10,2,1"
    assert hastened(heated, "gain = 3").hours() == 70
    plain = rf.TimeTerminated(exposure=10, failures=1)
    with pytest.warns(rf.RelframeWarning, match="'Heat .°C.': is not read"):
        assert hastened(heated) == plain
    with pytest.warns(rf.RelframeWarning, match="'Heat .K.': is not read"):
        assert hastened(heated.replace("°C", "K"), "gain = 3").hours() == 10
    with pytest.warns(rf.RelframeWarning, match="'haste': is not read"):
        assert hastened("Part,Equivalent device hours,haste,Failed\nfan,10,7,1") == plain
    with pytest.raises(rf.RelframeError, match="has gain, which a pass-fail test does not take"):
        hastened("Part,Tested,Failed\nfan,10,1", "gain = 3")
    with pytest.raises(rf.RelframeError, match="in 'days', but the time_unit is 'h'"):
        hastened("Part,Exposure (days),Failed\nfan,10,1")
