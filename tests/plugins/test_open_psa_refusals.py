"""Fault trees that are refused, by element and line."""

import pytest

import relframe as rf
from fault_trees import TIME, define, document, event, gate, group, tag

AB = event("a", 0.1), event("b", 0.2)
BOTH = gate("top", tag("and", "a", "b"))
PAIR = gate("top", tag("and", "p1", "p2"))


@pytest.fixture
def refusal(write):
    def refusal(text, kind=rf.RelframeError, **options):
        with pytest.raises(kind, match=r"^\S*(tree\.xml|tests\.csv)") as caught:
            rf.load(write("tree.xml", text), **options)
        return str(caught.value)

    return refusal


def parameter(name, **attributes):
    return tag("parameter", name=name, **attributes)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        *(
            (tag("or", tag(kind, "a", "b"), "a"), f"<{kind}> in 'top' is not coherent")
            for kind in ("xor", "nand", "nor", "iff", "imply")
        ),
        (tag("and", "a", tag("not", "b")), "<not> in 'top' is not coherent"),
        (tag("cardinality", "a", "b", min=1, max=1), "<cardinality> in 'top' is not coherent"),
        (tag("atleast", "a", "b", min=1, max=1), "the attribute 'max'"),
        (tag("atleast", "a", "b"), "lacks the attribute 'min'"),
        (tag("atleast", "a", "b", min=3), "3 of only 2"),
        (tag("atleast", "a", "b", min=1.5), "whole number"),
        (tag("OR", "a", "b"), "Did you mean 'or'?"),
        (tag("priority-and", "a", "b"), "<priority-and> in 'top' is not understood"),
        (tag("and"), "no arguments"),
        (tag("or", "a", 0.5), "<float> in 'top' cannot stand in a gate"),
        (tag("or", "a", "B"), "'B' in 'top' is not defined. Give the file that defines it too"),
        (tag("or", "a", tag("gate", name="g")), "Add a <define-gate>"),
        (tag("or", "a", tag("gate", name="b")), "is a basic-event, defined on line 4"),
        (tag("or", "a", tag("event", name="b", type="house-event")), "is a basic-event"),
        (tag("or", tag("event", "b", name="a")), "cannot stand inside <event>"),
        (tag("or", "a", tag("constant", value="maybe")), "Write true or false"),
        (tag("or", "a", "top"), "depends on itself"),
        (tag("or", "a") + tag("or", "b"), "holds 2 elements"),
        ("<or>a b</or>", "holds the text 'a b'"),
    ],
)
def test_formulas(refusal, formula, message):
    found = refusal(document(gate("top", formula), *AB))
    assert "line 2: " in found
    assert message in found


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ([], "has no probability"),
        ([1.5], "is 1.5, so it is not a probability"),
        ([-0.1], "is -0.1"),
        ([0.1, 0.2], "holds 2 elements"),
        *(([tag("float", value=v)], "Write a number") for v in ("0,1", "nan", "1e999", "0_1", "")),
        ([tag("int", value=0.5)], "not whole"),
        ([tag("div", 1, 0)], "has no value"),
        ([tag("min", 0.1, tag("mul", 1e200, 1e200))], "too large"),
        ([tag("exponential", 1e-3)], "Give it 2"),
        ([tag("exponential", -1e-3, TIME)], "the rate must be 0 or more"),
        ([tag("Weibull", 0, 2, 0, TIME)], "above 0"),
        ([tag("exponential", TIME, TIME)], "not a lifetime law"),
        ([tag("mul", 1e-9, TIME, TIME)], "not a lifetime law"),
        ([tag("ite", tag("lt", TIME, 5), 0.5, 0.1)], "not a lifetime law"),
        ([tag("GLM", 0.01, 1e-3, 0.1, TIME)], "fail on demand"),
        ([tag("GLM", 0, 1e-3, 0.1, tag("add", 5, TIME))], "not a lifetime law"),
        ([tag("exp", tag("neg", TIME))], "falls with time"),
        ([tag("periodic-test", 1e-3, 0.1, 720, 0, TIME)], "Only the form with four"),
        ([tag("periodic-test", 1e-3, 720, 721, TIME)], "later than one interval"),
        ([tag("periodic-test", 1e-3, 0, 0, TIME)], "the time between tests must be above 0"),
        ([tag("add", 0.01, tag("periodic-test", 1e-3, 720, 0, TIME))], "must stand alone"),
        ([tag("extern-function", name="f")], "no library is run"),
        ([tag("histogram", 0, 0.1, 1)], "must be a <bin>"),
        (["b"], "cannot stand in an expression"),
        ([parameter("hour")], "is not defined. Add a <define-parameter>. Did you mean 'hours'?"),
        ([tag("exponential", parameter("yearly"), parameter("hours"))], "mixes hours and years"),
        ([tag("exponential", parameter("fits"), TIME)], "Multiply it by 1e-9"),
        ([parameter("yearly", unit="hours-1")], "its value is in 'years-1'"),
    ],
)
def test_expressions(refusal, expression, message):
    units = {"yearly": "years-1", "hours": "hours", "fits": "fit"}
    parameters = [define("parameter", name, 0.5, unit=unit) for name, unit in units.items()]
    found = refusal(document(BOTH, event("a", *expression), event("b", 0.2), *parameters))
    assert "line 3: " in found
    assert message in found


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (define("event-tree", "fire"), "<define-event-tree> 'fire' cannot stand this deep"),
        (define("substitution", "swap"), "substitutions are not read"),
        (define("alignment", "phases"), "phases are not read"),
        (define("extern-library", "lib", path="lib.so"), "no library is run"),
        (tag("include", file="more.xml"), "there is no file"),
        (tag("include", file="."), "there is no file"),
        (tag("include", file="tree.xml"), "includes itself"),
        (tag("xi:include", href="more.xml", parse="text"), "takes it as text"),
        (tag("xi:include", href="more.xml", xpointer="element(/1/2)"), "only a part"),
        (event("a", 0.1), "already defined on line 3"),
        (gate("b", "a"), "already defined on line 4"),
        (event("a", 0.1, role="private"), "already defined on line 3"),
        (event("c", 0.1, role="secret"), "private or public"),
        (tag("or", "a"), "cannot stand directly inside <define-fault-tree>"),
        (gate("x", "y") + gate("y", "x"), "'x' depends on itself, by way of 'y'"),
        ("<define-gate name='x'>&plant;</define-gate>", "undefined entity"),
        ("<label>this & that</label>", "not well-formed"),
    ],
)
def test_definitions(refusal, extra, message):
    found = refusal(document(BOTH, *AB, extra))
    assert "line 5: " in found
    assert message in found


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("gamma-factor", 2, 0.1, [0.1]), "Choose from 'beta-factor'"),
        (("beta-factor", 3, 0.1, {2: 0.1}), "one factor for level 3"),
        (("beta-factor", 2, 0.1, [0.1, 0.1]), "is for level 3"),
        (("beta-factor", 2, 0.1, [1.1]), "is 1.1"),
        (("beta-factor", 2, 0.1, [tag("mul", 1e-5, TIME)]), "depends on the mission time"),
        (("MGL", 3, 0.1, {3: 0.1}), "no factor for level 2"),
        (("MGL", 3, 0.1, []), "no factor for level 2"),
        (("alpha-factor", 3, 0.1, [0.9]), "no factor for level 2"),
        (("alpha-factor", 2, 0.1, [0, 0]), "sum to 0"),
        (("phi-factor", 2, 0.1, [0.7, 0.2]), "sum to 0.9"),
        (("MGL", 40, 0.1, [0.5] * 39), "past the limit of 200,000"),
    ],
)
def test_groups(refusal, arguments, message):
    found = refusal(document(PAIR, group(*arguments)))
    assert "line 3: " in found
    assert message in found


def test_a_member_has_no_other_definition(refusal):
    pumps = group("beta-factor", 2, 0.1, [0.1])
    for other in (event("p1", 0.1), group("beta-factor", 2, 0.1, [0.1], "fans")):
        assert "as a member of 'pumps' on line 3" in refusal(document(PAIR, pumps, other))


def test_parameters_in_a_loop(refusal):
    loop = define("parameter", "x", parameter("y")), define("parameter", "y", parameter("x"))
    assert "depends on itself" in refusal(document(BOTH, event("a", parameter("x")), AB[1], *loop))


def test_the_top_gate_must_be_clear(refusal):
    text = document(gate("fire", "a"), gate("flood", "b"), *AB)
    assert "2 top gates: 'fire', 'flood'" in refusal(text)
    assert "Did you mean 'flood'?" in refusal(text, top="flod")
    assert "no gate 'a'" in refusal(text, top="a")
    assert "defines no gate" in refusal(document(*AB))


@pytest.mark.parametrize(
    ("name", "message"),
    [("pmps", "'pmps'"), ("top", "'top'"), ("p1", "results of them all under 'pumps'")],
)
def test_results_for_what_is_no_basic_event(refusal, write, name, message):
    data = write("tests.csv", f"component,trials,failures\n{name},60,1")
    assert message in refusal(document(PAIR, group("beta-factor", 2, 0.1, [0.1])), data=data)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ('<!DOCTYPE opsa-mef [<!ENTITY who "plant">]>', "entity definitions"),
        ('<!DOCTYPE opsa-mef SYSTEM "mef.dtd">', "external reference"),
        ('<?xml version="1.0" encoding="Shift_JIS"?>', "Save it as UTF-8"),
        ('<?xml version="1.0" encoding="none"?>', "Save it as UTF-8"),
        ("<html>", "none of these formats reads"),
        ("A title", "not well-formed"),
    ],
)
def test_the_start_of_a_file(refusal, start, message):
    assert message in refusal(start + document(BOTH, *AB))


def test_a_file_that_is_cut_short(refusal):
    for text in ("<opsa-mef", document(BOTH, *AB)[:-5]):
        assert "not well-formed" in refusal(text)


def test_limits(refusal, monkeypatch):
    deep = gate("top", "<or>" * 20_000 + "</or>" * 20_000)
    assert "20,000 levels" in refusal(document(deep), rf.TooLargeError)
    deep = "<define-component name='c'>" * 101 + "</define-component>" * 101
    assert "100 components" in refusal(document(deep), rf.TooLargeError)
    monkeypatch.setattr("relframe_open_psa._xml.MAX_ELEMENTS", 5)
    assert "5 elements" in refusal(document(BOTH, *AB), rf.TooLargeError)
