"""Open-PSA models as they are shipped: in several files, with includes and with event trees."""

import os

import pytest

import relframe as rf
from fault_trees import define, document, event, gate, tag
from parts import ROOT
from relframe.testing import check_model_format
from relframe_open_psa._format import OpenPsa

TOP = gate("top", tag("or", "a", "b"))
AB = event("a", 0.1), event("b", 0.2)
EVENTS = tag("opsa-mef", tag("model-data", *AB))


def chance(paths, **options):
    return rf.unreliability(rf.load(paths, **options).system)


def including(*includes):
    return tag("opsa-mef", define("fault-tree", "plant", TOP), *includes)


def test_several_files_make_one_model(write):
    gates, events = write("gates.xml", document(TOP)), write("events.xml", EVENTS)
    for paths in ([gates, events], [events, gates], [gates, events, events]):
        assert chance(paths) == pytest.approx(0.28)
    with pytest.raises(rf.RelframeError, match=r"more\.xml, line 2: .* line 1 of .*events\.xml"):
        rf.load([gates, events, write("more.xml", document(event("a", 0.5)))])


@pytest.mark.parametrize(
    "include",
    [
        tag("include", file="data/the events.xml"),
        tag("include", file=r"data\the events.xml"),
        tag("xi:include", href="data/the%20events.xml", xpointer="xpointer(/opsa-mef/*)"),
        '<include xmlns="http://www.w3.org/2001/XInclude" href="data/../data/the events.xml"/>',
    ],
)
def test_includes_start_from_the_file_that_holds_them(write, tmp_path, include):
    (tmp_path / "data").mkdir()
    write("data/q.xml", tag("float", value=0.2))
    inner = tag("model-data", AB[0], event("b", tag("xi:include", href="q.xml")))
    events = write("data/the events.xml", tag("opsa-mef", inner))
    top = write("top.xml", including(include, include))
    assert [chance(top), chance([top, events]), chance([events, top])] == pytest.approx([0.28] * 3)


def test_no_file_outside_the_folder_is_included(write, tmp_path):
    (folder := tmp_path / "model").mkdir()
    outside = write("events.xml", EVENTS)
    (folder / "link.xml").symlink_to(outside)
    (folder / "up").symlink_to(tmp_path)
    write("model/between.xml", tag("opsa-mef", tag("include", file="../events.xml")))
    names = "../events.xml", outside, outside.as_uri(), "link.xml", "up/events.xml", "between.xml"
    for name in (*names, "%2e%2e/events.xml", "../missing.xml"):
        with pytest.raises(rf.RelframeError, match="outside the model's folder"):
            rf.load(write("model/top.xml", including(tag("xi:include", href=name))))
    write("model/copy.xml", EVENTS)
    write("model/top.xml", including(tag("include", file="copy.xml")))
    (tmp_path / "alias").symlink_to(folder)
    assert chance(tmp_path / "alias/top.xml") == pytest.approx(0.28)


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("_xml.MAX_ELEMENTS", 50, "50 elements"),
        ("_xml.MAX_DEPTH", 8, "8 levels"),
        ("_xml.MAX_BYTES", 2000, "past the limit of 0 MB"),
        ("_xml.MAX_INCLUDES", 20, "20 includes"),
        ("_includes.MAX_INCLUDE_DEPTH", 4, "4 files within files"),
    ],
)
def test_the_limits_are_on_all_that_is_included(write, monkeypatch, limit, value, message):
    for level in range(6):
        write(f"{level}.xml", tag("or", *[tag("include", file=f"{level + 1}.xml")] * 2))
    write("6.xml", tag("or", "a", "b"))
    top = write("top.xml", document(gate("top", tag("include", file="0.xml")), *AB))
    assert chance(top) == pytest.approx(0.28)
    monkeypatch.setattr(f"relframe_open_psa.{limit}", value)
    with pytest.raises(rf.TooLargeError, match=message):
        rf.load(top)


def test_an_included_file_has_no_entities(write):
    write("events.xml", '<!DOCTYPE opsa-mef [<!ENTITY q "0.1">]>' + EVENTS)
    with pytest.raises(rf.RelframeError, match=r"events\.xml, line 1: .*entity definitions"):
        rf.load(write("top.xml", including(tag("include", file="events.xml"))))


def test_event_trees_are_passed_over_and_named(write):
    path = tag("path", tag("collect-formula", tag("not", tag("gate", name="top"))), state="works")
    story = define("event-tree", "story", tag("initial-state", tag("fork", path)))
    trees = define("fault-tree", "plant", TOP, gate("other", tag("and", "a", "b")), *AB)
    file = write("all.xml", tag("opsa-mef", define("initiating-event", "leak"), story, trees))
    for top, expected in (("top", 0.28), ("other", 0.02)):
        with pytest.warns(rf.RelframeWarning, match="event trees are passed over.*'story', 'leak'"):
            assert chance(file, top=top) == pytest.approx(expected)


def test_the_other_root_and_spaces_around_values(write):
    second = tag("event", name=" b", type=" basic-event ")
    text = tag("open-psa", gate(" top ", tag("atleast", "a ", second, min=" 1")), *AB)
    assert chance(write("tree.xml", text), top="top") == pytest.approx(0.28)


def test_columns_are_for_the_table(write):
    tree = write("tree.xml", document(TOP, *AB))
    options = {"columns": {"goes": "trials"}}
    data = write("tests.csv", "component,goes,failures\na,10,5")
    assert chance(tree, data=data, **options) == pytest.approx(0.6)
    with pytest.raises(rf.RelframeError, match="--data"):
        rf.load(tree, **options)


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="no path names a pipe")
def test_the_table_may_be_a_pipe():
    reading, writing = os.pipe()
    os.write(writing, b"component,trials,failures\noutlet,10,10")
    os.close(writing)
    with open(reading):
        model = rf.load(ROOT / "examples/sump.xml", data=f"/dev/fd/{reading}")
    assert rf.unreliability(model, time=1) == 1


def test_only_its_own_files_are_claimed(tmp_path):
    check_model_format(OpenPsa(), [ROOT / "examples/sump.xml"])
    for text in (f"<rig>{EVENTS}</rig>", f"<!-- {EVENTS} --><rig/>", "<opsa-mef-report/>"):
        assert not OpenPsa().recognises(tmp_path / "rig.xml", text.encode())
