"""An availability through each analysis: its bound, its coverage and its wording."""

import json

import attrs
import numpy as np
import pytest
from scipy import special, stats

import relframe as rf
from parts import timed, trials
from relframe.cli import main

SENSOR = timed("sensor", 4e6, 2, test_interval=8760, repair_time=8, common_cause=0.05)
VALVE = timed("valve", 1.5e6, 3, test_interval=4380, repair_time=24)
SERVER = timed("server", 20_000, 5, repair_time=24)
FUNCTION = rf.Series([rf.KOutOfN(SENSOR, k=2, n=3), VALVE])


def test_one_type_is_at_its_own_limits():
    found = rf.bound(rf.Parallel(SERVER, n=2), availability=True, two_sided=True)
    low, high = 24 * stats.chi2.ppf([0.05, 0.95], [10, 12]) / 40_000
    assert found.unreliability == pytest.approx((high / (1 + high)) ** 2, rel=1e-9)
    assert 1 - found.upper == pytest.approx((low / (1 + low)) ** 2, rel=1e-6)
    assert found.worst_case == {"server": pytest.approx(1 / (1 + high))}
    assert (found.quantity, found.guarantee) == ("availability", "guaranteed")
    assert "Unavailability  between 5.5" in str(found)
    assert "PFDavg" not in str(found)


def test_the_default_lies_between_the_box_and_the_ceiling():
    found, box = (rf.bound(FUNCTION, availability=True, method=m) for m in (None, "box"))
    ceiling = rf.ceiling(rf.Problem(FUNCTION, availability=True), 0.9).unreliability
    assert ceiling <= found.unreliability < min(1.1 * ceiling, box.unreliability)
    assert next(iter(found.limiting)) == "valve"


def test_unlike_pairs_are_bounded_by_simulation():
    counts = [(1612614, 0), (1845410, 2), (1794405, 0), (1358177, 1), (2865348, 0), (1422668, 1)]
    parts = [timed(f"c{i}", *count, repair_time=24) for i, count in enumerate(counts)]
    system = rf.Series([*parts[:2], rf.Parallel(parts[2:4]), rf.Parallel(parts[4:])])
    ceiling = rf.ceiling(rf.Problem(system, availability=True), 0.9).unreliability
    assert ceiling <= rf.bound(system, availability=True).unreliability < 1.2 * ceiling


@attrs.frozen
class Raised(rf.Buehler):
    def lower(self, problem, confidence):
        return problem.limit_at(0.85 * super().lower(problem, confidence).hazards)


def bounds_and_chances(system, method, rates):
    """For a system of two timed tests: each outcome's bound, and its chance at these rates."""
    problem = rf.Problem(system, availability=True)
    counts = np.argwhere(np.ones((5, 5)))
    claims = [
        method.lower(
            problem.with_tests(
                [attrs.evolve(t, failures=n) for t, n in zip(problem.tests, row, strict=True)]
            ),
            0.9,
        ).unreliability
        for row in counts.tolist()
    ]
    means = rates * [[test.exposure] for test in problem.tests]
    return np.array(claims), stats.poisson.pmf(counts[:, :, None], means).prod(axis=1)


@pytest.mark.parametrize("structure", [rf.Series, rf.Parallel])
@pytest.mark.slow
def test_coverage_holds_and_fails_for_a_raised_bound(structure):
    a, b = timed("a", 60, test_interval=2), timed("b", 100, test_interval=3, repair_time=0.5)
    system = structure([rf.Parallel(a, n=2), b])
    rates = np.random.default_rng(0).random((2, 20_000)) ** 2 * [[4 / 60], [4 / 100]]
    truth = 1 - rf.Problem(system, availability=True).value(rates)
    missed = {}
    for method in (rf.Buehler(), Raised()):
        claims, chances = bounds_and_chances(system, method, rates)
        # An outcome with more failures than are listed has a lower bound than one at the edge.
        edge = claims.reshape(5, 5)[[4, 0], [0, 4]].min()
        misses = ((claims[:, None] < truth) * chances).sum(axis=0)
        missed[type(method)] = misses[truth < edge].max()
    assert 0.085 < missed[rf.Buehler] <= 0.1 < missed[Raised]


def test_the_audit_measures_coverage():
    system = rf.KOutOfN(attrs.evolve(SENSOR, common_cause=None), k=2, n=3)
    assert rf.audit(system, availability=True).coverage == pytest.approx(0.9, abs=1e-4)
    assert rf.audit(system, availability=True, method=Raised()).coverage < 0.87


def test_an_upper_end_does_not_err_low():
    """With this many unrelated intervals, some parts count as always due, or as just tested."""
    parts = [timed(f"p{n}", 1e9, 10**4, test_interval=100 * n**0.5) for n in range(11, 21)]
    found = rf.bound(rf.Series(parts), availability=True, two_sided=True, method="box")
    truth = np.prod([special.exprel(-1e-5 * part.test_interval) for part in parts])
    assert found.lower < truth < found.upper
    assert any("as always due" in note for note in found.notes)


def test_methods_serve_or_say_why_not():
    found = rf.compare(rf.Series([VALVE, rf.Parallel(SERVER, n=2)]), availability=True)
    for name in ("sliding-reserve", "partial-duplication", "easterling"):
        assert "it bounds only a reliability" in found.refusals[name]
    default = found.bounds["buehler"].unreliability
    for name in ("bayes", "likelihood-ratio", "bridge-lagrange"):
        assert found.bounds[name].unreliability == pytest.approx(default, rel=0.15)
    assert "PFDavg" in str(found)


def test_a_method_that_bounds_the_reliability_curve_is_refused():
    class Curve(rf.BoundMethod):
        key, guarantee = "curve", "guaranteed"

        def lower(self, problem, confidence):
            limits = problem.limits(confidence)
            return problem.limit_from_curve(lambda times: problem.survival(limits, times).hazard)

    with pytest.raises(rf.NotApplicableError, match=r"'curve' does not apply.*without repair"):
        rf.bound(SERVER, availability=True, method=Curve())


def test_trials_of_a_block_bound_the_rates_inside():
    part = timed("part", 1e-3, repair_time=10)
    block = rf.Tested(rf.Series(part, n=2), test=rf.PassFail(trials=20, failures=0, duration=100))
    found = rf.bound(block, availability=True)
    rate = -np.log(0.1) / (20 * 100 * 2)
    assert found.lower == pytest.approx((1 + 10 * rate) ** -2, rel=1e-5)
    assert any("none was restored" in sentence for sentence in found.assumptions)
    untimed = attrs.evolve(block, test=rf.PassFail(trials=20, failures=0), name="rig")
    with pytest.raises(rf.RelframeError, match="'rig' have no duration"):
        rf.bound(untimed, availability=True)


def test_importance_follows_the_system_and_not_the_means():
    def pair(rate):
        a = rf.Component("a", failure_rate=rate, test_interval=1000, common_cause=0.1)
        return rf.Parallel([a, a, rf.Component("b", failure_rate=2e-7, test_interval=1000)]), a

    (system, part), (other, worse) = pair(1e-7), pair(1.001e-7)
    found = rf.importance(system, availability=True).components
    changes = [rf.availability(x) - rf.availability(y) for x, y in [(system, other), (part, worse)]]
    assert found["a"].birnbaum == pytest.approx(changes[0] / changes[1], rel=1e-3)
    assert found["b"].criticality == pytest.approx(1, rel=1e-3)
    assert found["b"].risk_achievement == pytest.approx(0.5 / (2e-4 / 3), rel=1e-3)
    cause = found["a (common cause)"]
    assert cause.criticality == pytest.approx(1 - 1 / cause.risk_reduction)
    assert cause.criticality == pytest.approx(1 / (1 + 0.81e-8 / 4 / (1e-5 / 3)), rel=1e-5)


def test_a_plan_for_one_type_is_the_closed_form():
    found = rf.plan(rf.Series([SERVER]), availability=True, require=0.999)
    assert found.tests["server"]["exposure"] == pytest.approx(24 * 999 * np.log(10), rel=1e-4)
    assert "show an availability of at least 0.999" in str(found)


def test_a_plan_shows_its_requirement():
    system = rf.Series([VALVE, trials("fixed", 1)])
    tests = rf.plan(system, availability=True, require=0.99).tests
    valve = attrs.evolve(VALVE, test=rf.TimeTerminated(failures=0, **tests["valve"]))
    done = rf.Series([valve, trials("fixed", tests["fixed"]["trials"])])
    assert 0.99 <= rf.bound(done, availability=True).lower < 0.9902


def test_other_quantities_leave_repair_out_and_say_so():
    bare = attrs.evolve(SERVER, repair_time=None)
    assert rf.bound(SERVER, time=100).lower == rf.bound(bare, time=100).lower
    for analysis in (rf.bound, rf.compare, rf.importance, rf.audit):
        assert "Repair is left out" in str(analysis(SERVER, mttf=True))
    assert "Repair is left out" in str(rf.plan(SERVER, time=100, require=0.9))
    assert "Repair is left out" not in str(rf.bound(bare, time=100))


def test_only_one_quantity_is_asked():
    with pytest.raises(rf.RelframeError, match="one quantity"):
        rf.bound(SERVER, time=1, availability=True)


def test_the_command_line(tmp_path, capsys):
    def run(*arguments):
        status = main([arguments[0], str(tmp_path / "model.toml"), *arguments[1:]])
        return status, *capsys.readouterr()

    pair = rf.Parallel(rf.Component("a", failure_rate=1e-12, test_interval=3), n=2)
    rf.save(rf.Model(pair, mission_time=5), tmp_path / "model.toml")
    found = json.loads(run("evaluate", "--availability", "--json")[1])
    assert (found["quantity"], found["time"]) == ("availability", None)
    assert found["unreliability"] == pytest.approx(3e-24, rel=1e-10, abs=0)
    assert "(PFDavg 3e-24: down 3e-22% of the time)" in run("evaluate", "--availability")[1]
    assert "Repair is left out" in run("evaluate")[1]
    assert run("bound", "--availability", "--require", "1")[0] == 1
    assert "require 0.999" in run("bound", "--availability", "--require", "0.001")[2]


def test_the_report_plots_the_saw_tooth_only_with_proof_tests(tmp_path):
    found = rf.report(FUNCTION, tmp_path / "tested.html", availability=True)
    page = (tmp_path / "tested.html").read_text(encoding="utf-8")
    most = str(found).split("PFDavg")[1].split("\n")[0].strip()
    assert f"PFDavg {most}</text>" in page
    assert "Availability over time" in page
    rf.report(SERVER, tmp_path / "repaired.html", availability=True)
    assert "No part is proof-tested" in (tmp_path / "repaired.html").read_text(encoding="utf-8")


def test_the_saw_tooth_has_the_mean_as_its_height():
    problem = rf.Problem(FUNCTION, availability=True)
    times = np.linspace(0, 8760, 40_001)
    fails = problem.outages(problem.estimates(), times)[0]
    mean = np.trapezoid(fails, times) / times[-1]
    assert mean == pytest.approx(1 - rf.availability(FUNCTION), rel=1e-4)
