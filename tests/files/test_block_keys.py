"""Tested blocks, the keys of repair and common cause, and fields that take blocks or numbers."""

import attrs
import pytest

import relframe as rf
from parts import known

NESTED = """
[components]
a = { reliability = 0.9 }
[blocks]
pair = { structure = "parallel", of = "a", n = 2 }
unit = { structure = "tested", of = "pair", cost = 4 UNIT }
[system]
structure = "tested"
of = "unit"
"""
INLINE = NESTED.replace("UNIT", ', test = "pass-fail", trials = 9, failures = 1')
INLINE += 'test = "time-terminated"\nunits = 2\nduration = 50\nfailures = 0\n'
TABLE = "component,trials,exposure,failures\nunit,4,,1\nunit,5,,0\nsystem,,100,0\n"


def test_tested_blocks_nest_and_are_read_from_the_file_or_the_table_and_saved(write, tmp_path):
    pair = rf.Parallel(known("a", 0.9), n=2, name="pair")
    unit = rf.Tested(pair, test=rf.PassFail(trials=9, failures=1), cost=4, name="unit")
    system = rf.Tested(unit, test=rf.TimeTerminated(exposure=100, failures=0))
    assert rf.load(write("m.toml", INLINE)).system == system
    tabled = rf.load(write("m.toml", NESTED.replace("UNIT", "")), data=write("t.csv", TABLE))
    assert (tabled.system, tabled.system.of.source) == (system, "t.csv, 2 rows")
    rf.save(tabled, tmp_path / "saved.toml")
    assert rf.load(tmp_path / "saved.toml").system == system


@pytest.mark.parametrize(
    ("text", "table", "message"),
    [
        (NESTED.replace("UNIT", ""), None, "blocks.unit: has no results.*row for 'unit'"),
        (NESTED.replace("UNIT", ", trials = 3"), None, "blocks.unit.*name the kind of test"),
        (INLINE.replace("trials", "trails"), None, "blocks.unit.*Did you mean 'trials'"),
        (INLINE, "part,tested,failed,common_cause\nunit,3,0,0.1", "takes no common_cause"),
        (INLINE, TABLE, "blocks.unit: has results both here and in the table"),
        (INLINE, "component,trials,failures\npair,3,0", "blocks.pair.*is no tested block"),
        (NESTED.replace("UNIT", ""), TABLE.replace("100", "x"), "^[^\n]*'x' is not a[^\n]*$"),
    ],
    ids=range(7),
)
def test_bad_tested_blocks(text, table, message, write):
    with pytest.raises(rf.RelframeError, match=message):
        rf.load(write("m.toml", text), data=table and write("t.csv", table))


@pytest.mark.parametrize(
    ("keys", "headings", "cells"),
    [
        ("common_cause = 0.1, repair_time = 8, test_interval = 720", "", ""),
        ("common_cause = 0.1", ",Repair time,test_interval", ",8,720"),
        ("repair_time = 8, test_interval = 720", ",Common cause", ",0.1"),
    ],
)
def test_a_table_keeps_or_gives_a_components_other_keys(keys, headings, cells, write, tmp_path):
    text = f'components.u = {{ shared = true, {keys} }}\n[system]\nstructure = "series"\nof = "u"'
    table = write("t.csv", f"component,exposure,failures{headings}\nu,500,1{cells}")
    model = rf.load(write("m.toml", text), data=table)
    test = rf.TimeTerminated(exposure=500, failures=1)
    options = {"common_cause": 0.1, "repair_time": 8, "test_interval": 720}
    assert model.system.of == (rf.Component("u", test=test, shared=True, **options),)
    rf.save(model, tmp_path / "saved.toml")
    assert rf.load(tmp_path / "saved.toml") == model


def test_repair_times_that_are_only_records_are_not_taken(write):
    text = "component,trials,exposure,failures,repair time\nvalve,9,,1,4\npump,,50,1,3\n"
    with pytest.warns(rf.RelframeWarning, match="row 2, column 'repair time': is not read"):
        parts = rf.read_tests(write("t.csv", text))
    assert [part.repair_time for part in parts.values()] == [None, 3]
    with pytest.warns(rf.RelframeWarning, match="row 1, column 'repair time': is not read"):
        assert rf.read_tests(write("t.csv", text + "pump,,70,1,9"))["pump"].repair_time is None


@attrs.frozen
class Switched(rf.Structure):
    key = "switched"

    of: rf.Block | tuple[rf.Block, ...]
    switch: float | rf.Component = 1.0

    @property
    def children(self):
        units = self.of if isinstance(self.of, tuple) else (self.of,)
        return (*units, *[self.switch] * isinstance(self.switch, rf.Component))

    def evaluate(self, children):
        return children[0]


@pytest.mark.usefixtures("fresh_registry")
def test_fields_that_take_a_block_a_list_or_a_number(tmp_path, write):
    rf.register(Switched)
    a, b = known("a", 0.9), known("b", 0.8)
    for system in (Switched(a, 0.5), Switched((a,), b), Switched((a, b), b)):
        rf.save(system, tmp_path / "m.toml")
        assert rf.load(tmp_path / "m.toml").system == system
    text = (tmp_path / "m.toml").read_text()
    for right, wrong, message in [
        ('switch = "b"', "switch = true", "switch must be a finite number"),
        ('switch = "b"', 'switch = "c"', "'c' is not a component"),
        ('of = ["a", "b"]', "of = 3", "of must be a name in quotes or a list"),
    ]:
        with pytest.raises(rf.RelframeError, match=message):
            rf.load(write("m.toml", text.replace(right, wrong)))
