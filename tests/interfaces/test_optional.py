"""A subclass may use the name of an optional member for something of its own."""

import attrs
import numpy as np
import pytest
from scipy import special

import relframe as rf
from parts import trials
from relframe.testing import checks_for

OF_A_PLAN = "at_time assumptions cautions test_size resized plan_entry pooled"
OF_A_PLAN += " plot_evidence extends evidence_kind hazard_band mean_life_limit"
OF_A_STRUCTURE = "logic refusal assumptions child_labels whole_test"
OF_A_STRUCTURE += " milestones sections read_entry source description"


@attrs.frozen(kw_only=True)
class Count(rf.TestPlan):
    exposure: float
    failures: int

    def tail(self, hazard):
        return special.pdtr(self.failures, np.minimum(hazard, 1e99) * self.exposure)

    def time_scale(self, time):
        return time

    def simulate(self, hazard, rng):
        return attrs.evolve(self, failures=int(rng.poisson(min(hazard * self.exposure, 1e9))))


@attrs.frozen
class Both(rf.Structure):
    of: tuple[rf.Block, ...]

    @property
    def children(self):
        return self.of

    def evaluate(self, children):
        return rf.Survival.from_hazard(sum(child.hazard for child in children))


def with_fields(base, names, slots=True):
    fields = {name: attrs.field(default="ours", kw_only=True, type=str) for name in names.split()}
    return attrs.make_class("Own", fields, bases=(base,), frozen=True, slots=slots)


def answers(system, **question):
    found = rf.bound(system, time=10, **question)
    plan = rf.plan(system, time=10, require=0.9, **question)
    gains = rf.importance(system, time=10, **question).components.values()
    return found.lower, found.guarantee, plan.tests, [row.bound_gain for row in gains]


@pytest.mark.parametrize("slots", [True, False])
@pytest.mark.parametrize("base", [Count, rf.TimeTerminated])
def test_a_plan_keeps_its_fields(base, slots):
    own, plain = (k(exposure=500, failures=1) for k in (with_fields(base, OF_A_PLAN, slots), base))
    assert answers(rf.Component("a", test=own)) == answers(rf.Component("a", test=plain))
    assert {getattr(own, name) for name in OF_A_PLAN.split()} == {"ours"}
    for check in checks_for(own):
        if any(word in str(check) for word in ("describes", "views", "resizes")):
            check()


@pytest.mark.parametrize("base", [Both, rf.Parallel])
def test_a_structure_keeps_its_fields(base):
    parts = (trials("a", 30), trials("b", 20))
    own, plain = with_fields(base, OF_A_STRUCTURE)(parts), base(parts)
    assert answers(own, method="box") == answers(plain, method="box")
    assert set(rf.cut_sets(own)) == set(rf.cut_sets(plain))
    for check in checks_for(own):
        if "model file" not in str(check):  # the class is not registered
            check()


def test_a_method_keeps_its_fields_and_the_report_is_written(tmp_path):
    test = with_fields(rf.PassFail, OF_A_PLAN)(trials=30, failures=0)
    system = with_fields(Both, OF_A_STRUCTURE)((rf.Component("a", test=test), trials("b", 20)))
    method = with_fields(rf.Box, "quick ranks assumptions")()
    assert answers(system, method=method) == answers(system, method="box")
    assert "logic = ours" in str(rf.report(system, tmp_path / "r.html", method=method).assumptions)


def test_methods_with_other_results_are_not_taken_for_the_members():
    class Own(Count):
        def at_time(self, time):
            return np.exp(-self.estimate() * time)

        def test_size(self):
            return self.exposure

        def assumptions(self):
            return "The rig is like the field"

    own, plain = (rf.Component("a", test=k(exposure=500, failures=1)) for k in (Own, Count))
    assert answers(own) == answers(plain)
    assert "The rig is like the field, for 'a'." in rf.bound(own, time=10).assumptions


def test_a_method_with_other_arguments_is_left_out_with_a_warning():
    class Own(rf.Parallel):
        evaluate = Both.evaluate

        def logic(self, style):
            return f"both, in {style}"

    with pytest.warns(rf.RelframeWarning, match=r"Own\.logic is not a method logic\(self\)"):
        assert rf.reliability(Own(rf.Component("a", reliability=0.9), n=2)) == pytest.approx(0.81)


@pytest.mark.parametrize("label", ["aproximate", lambda self: "approximate"])
def test_a_mistaken_label_errs_low(label):
    test = type("Own", (Count,), {"guarantee": label})(exposure=500, failures=1)
    assert rf.bound(rf.Component("a", test=test), time=10).guarantee == "heuristic"


@pytest.mark.parametrize(("value", "label"), [("aproximate", "heuristic"), (24, "guaranteed")])
def test_text_in_a_field_named_guarantee_is_a_label_and_a_number_is_not(value, label):
    test = with_fields(Count, "guarantee")(exposure=500, failures=1, guarantee=value)
    assert rf.bound(rf.Component("a", test=test), time=10).guarantee == label


def test_a_structure_may_have_a_description_of_its_own():
    @attrs.frozen
    class Own(Both):
        description = "two in series"

    system = Own((trials("a", 30), trials("b", 20)), source="drawing 7")
    assert (system.description, rf.reliability(system)) == ("two in series", 1.0)


def test_a_new_lower_does_not_inherit_the_ranks_of_its_base():
    def lower(self, problem, confidence):
        return problem.limit_at(problem.limits(0.95) * [1, 30])

    system = rf.Series([trials("a", 30), trials("b", 20)])
    question = {"require": 0.5, "failures": 1, "at": {"a": 0.99, "b": 0.999}}
    found, expected = (
        rf.plan(system, method=type("Own", (base,), members)(), **question)
        for base in (rf.Box, rf.BoundMethod)
        for members in [{"lower": lower, "guarantee": "heuristic"}]
    )
    assert (found.tests, found.pass_chance) == (expected.tests, expected.pass_chance)
