"""Commands that write a file."""

import csv
import json
import os
import shutil
from pathlib import Path

import pytest

import relframe as rf
from parts import ROOT
from relframe.cli import main

MODEL = """
    data = "tests.csv"
    [components]
    rod = { test = "stress-strength", stress = "loads.csv", strength = "strengths.csv" }
    [system]
    structure = "series"
    of = ["rod", "pump"]
"""
WRITERS = ["report", "convert"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, write):
    for name in ("loads.csv", "strengths.csv", "sump.xml"):
        shutil.copy(ROOT / "examples" / name, tmp_path)
    write("model.toml", MODEL)
    write("tests.csv", "component,trials,failures\npump,30,1")
    write("other.csv", "component,trials,failures\npump,40,1")
    write("mains.csv", "component,trials,failures\nmains,40,1")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def no_work(monkeypatch):
    for name in ("report", "save"):
        monkeypatch.setattr(f"relframe._api.{name}", lambda *_, **__: pytest.fail("too late"))


def contents():
    return {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.usefixtures("no_work")
@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.parametrize(
    "arguments",
    [
        "model.toml -o ./model.toml",
        "model.toml -o tests.csv",
        "model.toml -o strengths.csv",
        "model.toml --data other.csv -o tests.csv",
        "model.toml --data other.csv -o other.csv",
        "sump.xml -o nowhere/../sump.xml",
    ],
)
def test_an_output_never_replaces_an_input(command, arguments, capsys):
    assert main([command, *arguments.split()]) == 2
    assert "is an input" in capsys.readouterr().err


@pytest.mark.skipif(os.name != "posix", reason="links need rights on Windows")
@pytest.mark.usefixtures("no_work")
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_nor_through_a_link(link, capsys):
    link("model.toml", "page.html")
    assert main(["report", "model.toml", "-o", "page.html"]) == 2
    assert "page.html is an input (model.toml)" in capsys.readouterr().err


@pytest.mark.usefixtures("no_work")
@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.parametrize("output", ["nowhere/out", ".", "new/", "", "tests.csv/out", "x" * 300])
def test_an_unwritable_target_is_found_before_the_work(command, output, capsys):
    before = contents()
    assert main([command, "model.toml", "-o", output]) == 2
    assert "cannot be written" in capsys.readouterr().err
    assert contents() == before


def test_a_disk_that_fills_leaves_the_old_file(monkeypatch, write, capsys):
    def full(_):
        raise OSError(28, "No space left on device")

    write("out.toml", "old")
    before = contents()
    monkeypatch.setattr(os, "fsync", full)
    assert main(["convert", "sump.xml", "-o", "out.toml"]) == 2
    assert "out.toml: cannot be written (No space left on device)" in capsys.readouterr().err
    assert contents() == before


@pytest.mark.parametrize(
    ("model", "options"),
    [("model.toml", {}), ("sump.xml", {"data": "mains.csv", "top": "no-duty-pump"})],
)
def test_convert_keeps_the_bound_and_needs_no_other_file(model, options):
    flags = [word for key, value in options.items() for word in (f"--{key}", value)]
    before = rf.bound(rf.load(model, **options).system, time=500, method="box")
    assert main(["convert", model, *flags, "--time", "500", "-o", "out.toml"]) == 0
    for table in Path().glob("*.csv"):
        table.unlink()
    after = rf.load("out.toml")
    assert rf.bound(after.system, time=after.mission_time, method="box").lower == before.lower


TABLES = ["compare", "importance", "cut-sets", "curve --times 1", "plan --require 0.5"]


@pytest.mark.usefixtures("no_work")
@pytest.mark.parametrize("command", ["report -o", "convert -o", "importance --csv"])
def test_a_read_only_file_is_left_alone(command, write, capsys):
    name, flag = command.split()
    write("kept.csv", "old").chmod(0o444)
    assert main([name, "model.toml", flag, "kept.csv"]) == 2
    assert "read-only" in capsys.readouterr().err
    assert Path("kept.csv").read_text() == "old"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("report model.toml -o page.PDF", "ends in .html"),
        ("convert model.toml -o page.pdf", "ends in .toml"),
        ("importance model.toml --csv page.xlsx", "ends in .csv"),
        ("importance --csv sump.xml model.toml", "ends in .csv"),
        ("importance model.toml --csv tests.csv", "is an input"),
        ("importance model.toml --csv --json", "Give --csv a file"),
    ],
)
def test_a_name_that_promises_something_else_is_refused(arguments, message, capsys):
    before = contents()
    assert main(arguments.split()) == 2
    assert message in capsys.readouterr().err
    assert contents() == before


@pytest.mark.parametrize("command", TABLES)
def test_csv_is_printed_or_written(command, capsys):
    rf.save(rf.Series(rf.Component("a", test=rf.PassFail(trials=9, failures=1))), "one.toml")
    name, *flags = command.split()
    assert main([name, "one.toml", *flags, "--csv"]) == 0
    printed = capsys.readouterr().out
    assert main([name, "one.toml", *flags, "--csv", "out.csv"]) == 0
    assert Path("out.csv").read_text() == printed != capsys.readouterr().out
    header, *rows = csv.reader(printed.splitlines())
    assert {len(row) for row in rows} == {len(header)}
    assert "nan" not in printed


def test_a_curve_keeps_every_digit_in_csv_and_json(capsys):
    arguments = ["curve", "model.toml", "--method", "box", "--times", "1,2", "3"]
    assert main([*arguments, "--csv", "out.csv", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [float(row["time"]) for row in rows] == found["times"] == [1, 2, 3]
    lower = rf.bound(rf.load("model.toml"), time=3, method="box").lower
    assert float(rows[2]["lower"]) == found["lower"][2] == lower


def test_names_stay_text_in_a_spreadsheet():
    marked = ["=A1", "+x", "-x", "@x", "1-2", "007", "1e5", " =A1", "TRUE", "Mar-1", "SEPT2", "'a"]
    plain = ["pump", "P-101", "a,b", "Ölpumpe", "泵", "marine pump"]
    parts = [rf.Component(name, reliability=0.9) for name in marked + plain]
    rf.save(rf.Series(parts), "names.toml")
    for command in ("importance", "cut-sets"):
        assert main([command, "names.toml", "--csv", "out.csv"]) == 0
        mark, text = Path("out.csv").read_text("utf-8")[:1], Path("out.csv").read_text("utf-8-sig")
        _, *cells = (row[0] for row in csv.reader(text.splitlines()))
        assert (mark, set(cells)) == ("\ufeff", {*plain, *(f"'{name}" for name in marked)})
