"""A plugin's quantity, in each analysis. Its truth is known from the reliability."""

import json

import numpy as np
import pytest

import relframe as rf
from parts import trials
from relframe.cli import main
from relframe.testing import check_quantity

PAIR = rf.Series([trials("a", 30, 1), trials("b", 20)])


@pytest.fixture(autouse=True)
def losses(fresh_registry):
    @rf.register
    class Losses(rf.Quantity):
        key, less_is_better, takes_time = "losses", True, True

        def value(self, hazards):
            return 1000 * self.problem.survival(hazards).unreliability

        def grade(self, bound):
            return "few" if bound < 200 else "many"

    return Losses


def test_its_ends_are_the_reliabilitys_the_other_way_round():
    found, plain = (
        rf.bound(PAIR, quantity=key, two_sided=True, method="box") for key in ("losses", None)
    )
    expected = 1000 * (1 - np.array([plain.upper, plain.estimate, plain.lower]))
    assert [found.lower, found.estimate, found.upper] == pytest.approx(expected, rel=1e-4)
    one_sided = rf.bound(PAIR, quantity="losses")
    assert one_sided.upper == pytest.approx(1000 * rf.bound(PAIR).unreliability, rel=1e-4)
    assert (one_sided.lower, one_sided.grade) == (None, "few")
    assert "losses is at most 1" in str(one_sided)


def test_plans_gains_and_audits_agree_with_the_reliabilitys():
    part = trials("a", 30, 1)
    planned = rf.plan(part, quantity="losses", require=50)
    assert planned.tests == rf.plan(part, require=0.95).tests
    assert 45 < planned.upper <= 50
    gains = [rf.importance(part, quantity=q).components["a"].bound_gain for q in ("losses", None)]
    assert gains[0] == pytest.approx(1000 * gains[1])
    covers = [rf.audit(part, quantity=q, at={"a": 0.8}).coverage for q in ("losses", None)]
    assert covers[0] == covers[1]


def test_require_means_at_most(tmp_path, capsys):
    rf.save(PAIR, path := str(tmp_path / "pair.toml"))
    command = ["bound", path, "--quantity", "losses", "--json", "--require"]
    assert main([*command, "200"]) == 0
    assert json.loads(capsys.readouterr().out)["grade"] == "few"
    assert main([*command, "100"]) == 1


def test_a_method_that_knows_only_reliabilities_gives_it_no_bound():
    class Product(rf.BoundMethod):
        guarantee = "approximate"

        def lower(self, problem, confidence):
            return rf.Limit(float(np.exp(-problem.limits(confidence).sum())))

    with pytest.raises(rf.NotApplicableError, match="no worst case"):
        rf.bound(PAIR, quantity="losses", method=Product())


@pytest.mark.parametrize(
    "asked", [{"mttf": True, "quantity": "losses"}, {"quantity": "mttf", "time": 3}]
)
def test_two_quantities_are_refused(asked):
    with pytest.raises(rf.RelframeError, match=r"one quantity|takes no time"):
        rf.evaluate(PAIR, **asked)


def test_the_check_catches_a_quantity_that_runs_the_wrong_way(losses):
    check_quantity(losses)
    wrong = rf.register(type("Wrong", (losses,), {"key": "wrong", "less_is_better": False}))
    with pytest.raises(AssertionError, match="is not monotone"):
        check_quantity(wrong)
