"""Phased missions and paced blocks, against enumeration and closed forms."""

import itertools
import pickle
import warnings

import attrs
import networkx as nx
import numpy as np
import pytest
from scipy import integrate, stats

import relframe as rf
from missions import RandomMission
from relframe.testing import check_structure
from relframe_life_data import LifeRecords
from relframe_phases import Paced, Phase, Phased

PUMP = rf.Component("pump", failure_rate=0.02)
FAN = rf.Component("fan", lifetime=stats.weibull_min(2, scale=30))
SEAL = rf.Component("seal", test=rf.TimeTerminated(exposure=300, failures=2))


def seeds(quick, every):
    return [pytest.param(s, marks=[pytest.mark.slow] * (s >= quick)) for s in range(every)]


def mission(*blocks, duration=5.0):
    return Phased([Phase(f"p{index}", block, duration) for index, block in enumerate(blocks)])


@pytest.mark.parametrize("seed", seeds(25, 200))
def test_random_missions_agree_with_enumeration(seed):
    drawn = RandomMission(seed)
    ends = np.cumsum(drawn.durations)
    times = [0.0, *ends, *(ends + 0.2), ends[-1] + 3]
    expected = [drawn.unreliability(time) for time in times]
    assert rf.unreliability(drawn.system, times) == pytest.approx(expected, rel=1e-9, abs=1e-15)
    assert rf.unreliability(drawn.system) == pytest.approx(expected[len(ends)], rel=1e-9, abs=1e-15)
    so_far = [drawn.unreliability(end, count) for count, end in enumerate(ends, 1)]
    chances = list(drawn.system.failure_chances().values())
    assert np.cumsum(chances) == pytest.approx(so_far, rel=1e-9, abs=1e-15)


@pytest.mark.parametrize("seed", seeds(12, 80))
def test_cut_sets_are_the_latest_failures_that_lose_a_random_mission(seed):
    drawn = RandomMission(seed, causes=0)
    failing, never = drawn.first_failures(), len(drawn.trees)
    lost = drawn.fails(failing, never)
    latest = lost.copy()
    for unit, when in failing.items():
        later = drawn.fails(failing | {unit: when + 1}, never)
        latest &= (when == never) | ~later
    expected = {
        frozenset(f"{u} by the end of p{w[case]}" for u, w in failing.items() if w[case] < never)
        for case in np.flatnonzero(latest)
    }
    found = list(rf.cut_sets(drawn.system))
    assert set(found) == expected
    assert [len(cut) for cut in found] == sorted(map(len, expected))
    pairs = {cut for cut, _ in rf.likeliest_cut_sets(drawn.system, 99, order=2)}
    assert pairs == {cut for cut in expected if len(cut) <= 2}


@pytest.mark.parametrize("seed", seeds(8, 40))
def test_gradients_agree_with_differences(seed):
    standby = rf.Standby([SEAL, FAN])
    spare = Phased([Phase("wait", standby, 1, pace=0.5), Phase("run", standby, 4, pace=3)])
    problem = rf.Problem(rf.Series([RandomMission(seed).system, spare]), time=1.7)
    hazards = problem.estimates()
    steps = 1e-4 * np.diag(hazards)
    rise = problem.badness(hazards[:, None] + steps) - problem.badness(hazards[:, None] - steps)
    assert problem.gradient(hazards)[1] == pytest.approx(rise / (2e-4 * hazards), rel=1e-4)


def test_likeliest_cut_sets_have_the_chances_of_their_ages():
    phases = [Phase("a", rf.Series(PUMP, n=2), 2, pace=3), Phase("b", rf.Parallel(PUMP, n=2), 40)]
    early, late = -np.expm1([-0.02 * 6, -0.02 * 46])
    assert dict(rf.likeliest_cut_sets(Phased(phases))) == pytest.approx(
        {
            frozenset({"pump#1 by the end of b", "pump#2 by the end of b"}): late**2,
            frozenset({"pump#1 by the end of a"}): early,
            frozenset({"pump#2 by the end of a"}): early,
        }
    )
    assert len(list(rf.likeliest_cut_sets(Phased(phases), 1))) == 2
    assert set(rf.path_sets(Phased(phases))) == {
        frozenset({f"pump#{one} by the end of a", f"pump#{other} by the end of b"})
        for one, other in [(1, 2), (2, 1)]
    }


class TestWhichUnits:
    pair = rf.Parallel([PUMP, FAN])

    def test_a_group_of_the_same_size_holds_the_numbered_units(self):
        first, second, third = (rf.Unit(PUMP, number) for number in (1, 2, 3))
        numbered = mission(rf.KOutOfN([first, second, third], k=2), rf.Parallel([first, third]))
        grouped = mission(rf.KOutOfN(PUMP, k=2, n=3), rf.Parallel([first, third]))
        assert rf.unreliability(grouped) == pytest.approx(rf.unreliability(numbered), rel=1e-12)

    def test_blocks_that_stand_together_have_units_of_their_own(self):
        left, right = (rf.Series([PUMP, FAN]) for _ in range(2))
        train = rf.reliability(left, [5, 10])
        found = rf.reliability(mission(rf.Series([left, right]), rf.Parallel([left, right])))
        assert found == pytest.approx(train[0] ** 2 - (train[0] - train[1]) ** 2, rel=1e-12)

    def test_a_group_of_blocks_is_matched_like_a_group_of_units(self):
        train = rf.Series([PUMP, FAN])
        early, late = rf.reliability(train, [5, 10])
        found = rf.reliability(mission(rf.Series(train, n=2), rf.Parallel(train, n=2)))
        assert found == pytest.approx(early**2 - (early - late) ** 2, rel=1e-12)

    def test_numbered_blocks_have_units_of_their_own(self):
        train = rf.Series([PUMP, FAN])
        found = rf.reliability(mission(rf.Unit(train, 1), rf.Unit(train, 2)))
        assert found == pytest.approx(rf.reliability(train, [5, 10]).prod(), rel=1e-12)

    def test_a_component_is_the_same_in_a_graph_and_outside_it(self):
        graph = nx.DiGraph([("in", "x"), ("in", "y"), ("x", "out"), ("y", "out")])
        nx.set_node_attributes(graph, {"x": PUMP, "y": FAN}, "block")
        found = rf.reliability(mission(PUMP, rf.BlockGraph(graph)))
        (early, late), fan = rf.reliability(PUMP, [5, 10]), rf.reliability(FAN, 10)
        assert found == pytest.approx(late + (early - late) * fan, rel=1e-12)

    @pytest.mark.parametrize("success", [1.0, 0.9])
    def test_a_formula_is_followed_only_if_its_units_decide_it(self, success):
        @attrs.frozen
        class Changeover(rf.Structure):
            children = (PUMP, FAN)

            def evaluate(self, children):
                (up, down), (spare, lost) = children
                fails = down * (1 - success + success * lost)
                return rf.Survival(up + down * success * spare, fails)

        own, plain = (mission(b, rf.Parallel([b, SEAL])) for b in (Changeover(), self.pair))
        if success == 1:
            assert rf.reliability(own) == pytest.approx(rf.reliability(plain), rel=1e-12)
        else:
            with pytest.raises(rf.RelframeError, match="several ages"):
                rf.reliability(own)

    def test_two_mentions_of_a_mission_have_their_own_hardware(self):
        one = mission(rf.Series(PUMP, n=2), rf.Parallel(PUMP, n=2))
        assert rf.reliability(rf.Series(one, n=2)) == pytest.approx(rf.reliability(one) ** 2)

    @pytest.mark.parametrize(
        "blocks",
        [
            (rf.Parallel(PUMP, n=3), rf.Series(PUMP, n=2)),
            (rf.Parallel(PUMP, n=2), PUMP),
            (rf.Parallel(PUMP, n=2), rf.Unit(PUMP, 3)),
            (rf.Parallel([PUMP, rf.Unit(PUMP, 1)]),),
            (rf.Parallel([rf.Series([PUMP, FAN]), PUMP]), rf.Series(PUMP, n=2)),
            (rf.Series([PUMP, FAN], shared=True), PUMP),
            (Paced(PUMP, pace=0.5), PUMP),
        ],
    )
    def test_what_is_not_clear_is_refused(self, blocks):
        with pytest.raises(rf.RelframeError, match="pump#1"):
            rf.reliability(mission(*blocks))


class TestAcrossTheBoundary:
    def test_a_shared_block_is_the_same_outside_the_mission(self):
        train = rf.Series([PUMP, FAN], shared=True)
        inside = mission(train, SEAL)
        early, late = rf.reliability(train, [5, 10])
        expected = late + (early - late) * rf.reliability(SEAL, 10)
        assert rf.reliability(rf.Parallel([inside, train])) == pytest.approx(expected, rel=1e-12)

    def test_a_common_cause_strikes_inside_and_outside(self):
        part = rf.Component("part", failure_rate=0.02, common_cause=0.25)
        system = rf.Parallel([mission(part, rf.Component("idle", reliability=1.0)), part])
        (c1, c2), (u1, u2) = np.exp(-np.outer([0.005, 0.015], [5, 10]))
        expected = c2 * (1 - (1 - u1) * (1 - u2)) + (c1 - c2) * u1
        assert rf.reliability(system) == pytest.approx(expected, rel=1e-12)

    @pytest.mark.parametrize("tie", [{"shared": True}, {"common_cause": 0.1}])
    def test_one_thing_cannot_have_two_paces(self, tie):
        part = attrs.evolve(PUMP, **tie)
        with pytest.raises(rf.RelframeError, match=r"'pump'.*different paces"):
            rf.reliability(rf.Parallel([Paced(part, pace=0.5), part]), 10)
        alike = rf.Parallel([Paced(Paced(part, pace=0.5), pace=0.5), Paced(part, pace=0.25)])
        assert rf.reliability(alike, 40) == pytest.approx(
            rf.reliability(rf.Parallel(part, n=2), 10)
        )


class TestNesting:
    def test_a_paced_mission_ends_later_and_includes_its_last_instant(self):
        bolt = rf.Component("bolt", reliability=0.9)
        inner = Phased([Phase("a", PUMP, 0.1), Phase("b", PUMP, 0.2), Phase("c", bolt, 0)])
        for pace in (0.3, 0.7, 1, 3):
            assert rf.Problem(Paced(inner, pace=pace)).time == pytest.approx(0.3 / pace)
            assert rf.reliability(Paced(inner, pace=pace)) == pytest.approx(0.9 * np.exp(-0.006))

    def test_a_mission_in_a_phase_does_not_set_the_time(self):
        inner = mission(rf.Series(PUMP, n=2), rf.Parallel(PUMP, n=2), duration=8)
        outer = mission(rf.Parallel([inner, FAN]), rf.Series([inner, SEAL]))
        assert rf.Problem(outer).time == 10
        expected = rf.reliability(inner, 10) * rf.reliability(SEAL, 10)
        assert rf.reliability(outer) == pytest.approx(expected, rel=1e-12)

    @pytest.mark.parametrize(
        "standby", [rf.Standby(attrs.evolve(PUMP, common_cause=0.1), n=2), rf.Standby([PUMP, FAN])]
    )
    def test_a_standby_group_in_series_is_exact(self, standby):
        system = mission(rf.Series([standby, SEAL]), SEAL, standby, SEAL)
        ages, times = [3, 5, 12, 15], [3, 7, 12, 18]
        expected = rf.reliability(standby, ages) * rf.reliability(SEAL, [3, 7, 10, 18])
        assert rf.reliability(system, times) == pytest.approx(expected, rel=1e-6)

    def test_what_is_needed_with_a_break_cannot_be_tied_to_the_outside(self):
        part = attrs.evolve(PUMP, common_cause=0.1)
        standby = rf.Standby(part, n=2)
        with pytest.raises(rf.RelframeError, match="'pump'"):
            rf.reliability(rf.Parallel([mission(standby, SEAL, standby), part]))

    def test_a_standby_group_at_two_ages_is_refused(self):
        standby = rf.Standby(PUMP, n=2, name="pumps")
        with pytest.raises(rf.RelframeError, match="'pumps' is needed at several ages"):
            rf.reliability(mission(standby, rf.Parallel([standby, FAN])))

    def test_a_standby_group_has_one_pace(self):
        with pytest.raises(rf.RelframeError, match="differs among the parts"):
            rf.reliability(Phased([Phase("a", rf.Standby([PUMP, FAN]), 1, {"fan": 2})]))

    def test_spares_may_be_paced(self):
        faster = attrs.evolve(PUMP, name="faster", failure_rate=0.06)
        found = rf.reliability(rf.Standby([PUMP, Paced(PUMP, pace=3)]), 20)
        assert found == pytest.approx(rf.reliability(rf.Standby([PUMP, faster]), 20), rel=1e-5)

    def test_the_test_of_a_block_keeps_its_own_clock(self):
        trials = rf.PassFail(trials=40, failures=3, duration=10)
        tested = rf.Tested(rf.Series(SEAL, n=2), test=trials)
        expected = rf.bound(tested, time=30).lower
        paced = Phased([Phase("a", tested, 5, pace=4), Phase("b", tested, 10)])
        assert rf.bound(paced).lower == pytest.approx(expected, rel=1e-4)
        with pytest.raises(rf.RelframeError, match="duration"):
            rf.bound(mission(attrs.evolve(tested, test=rf.PassFail(trials=40, failures=3))))


class TestAnalyses:
    both, either = rf.Series(SEAL, n=2), rf.Parallel(SEAL, n=2)

    def test_lives_go_on_with_the_last_phase(self):
        system = mission(rf.Parallel(PUMP, n=2), rf.Series(PUMP, n=2), duration=10)
        early = integrate.quad(lambda t: 1 - np.expm1(-0.02 * t) ** 2, 0, 10)[0]
        assert rf.mttf(system) == pytest.approx(early + np.exp(-0.4) / 0.04, rel=1e-6)
        assert rf.life(system, 0.8) == pytest.approx(10)
        assert rf.life(system, 0.5) == pytest.approx(np.log(2) / 0.04)

    def test_importance_is_that_of_the_same_ages_without_a_clock(self):
        block = rf.Series([rf.Parallel(attrs.evolve(FAN, common_cause=0.1), n=2), SEAL])
        phases = [Phase("a", rf.Parallel([block, PUMP]), 2, 5), Phase("b", block, 4, 0.5)]
        found = rf.importance(Phased(phases), gains=False).components
        for name, measures in rf.importance(block, time=12, gains=False).components.items():
            assert attrs.astuple(found[name])[:4] == pytest.approx(attrs.astuple(measures)[:4])

    @pytest.mark.parametrize(
        "method", ["lindstrom-madden", "sliding-reserve", "partial-duplication"]
    )
    def test_no_method_takes_a_paced_unit_for_a_plain_one(self, method):
        part = rf.Component("part", test=rf.TimeTerminated(exposure=900, failures=0))
        for block in (part, rf.Parallel(part, n=2), rf.Standby(part, n=2)):
            with pytest.raises(rf.NotApplicableError):
                rf.bound(Paced(block, pace=5), time=10, method=method)

    def test_availability_is_refused(self):
        with pytest.raises(rf.RelframeError, match="phases or paces"):
            rf.availability(Paced(attrs.evolve(PUMP, repair_time=1), pace=2))

    def test_a_life_of_unknown_shape_is_estimated_at_its_age(self):
        part = rf.Component("part", test=LifeRecords(failed=[12, 20, 31, 35, 48, 60]))
        assert rf.reliability(Paced(part, pace=3), 5) == pytest.approx(rf.reliability(part, 15))
        with pytest.raises(rf.RelframeError, match="'part' has several unknowns"):
            rf.bound(mission(rf.Series(part, n=2), rf.Parallel(part, n=2)))

    @pytest.mark.slow
    def test_the_bound_covers_on_every_outcome_of_a_small_mission(self):
        def system(failures):
            a, b = (
                rf.Component(name, test=rf.PassFail(trials=6, failures=count, duration=4))
                for name, count in zip("ab", failures, strict=True)
            )
            return mission(rf.Parallel([a, b]), rf.Series([a, b]), rf.Parallel([a, b]), duration=1)

        outcomes = np.array(list(itertools.product(range(7), repeat=2)))
        lowers = np.array([rf.bound(system(outcome.tolist())).lower for outcome in outcomes])
        grid = np.append(np.linspace(0.01, 0.99, 120), 1.0)
        a, b = (side.ravel()[:, None] for side in np.meshgrid(grid, grid))
        truth = (a * b) ** 0.5 * (1 - (1 - a**0.25) * (1 - b**0.25))
        chances = stats.binom.pmf(outcomes[:, 0], 6, 1 - a) * stats.binom.pmf(
            outcomes[:, 1], 6, 1 - b
        )
        assert (chances * (lowers <= truth + 1e-12)).sum(axis=1).min() >= 0.9 - 1e-6
        assert (chances * (lowers + 0.02 <= truth)).sum(axis=1).min() < 0.9

    def test_a_plan_meets_its_requirement_by_the_real_names(self):
        system = mission(self.both, self.either)
        assert list(rf.plan(system, require=0.9).tests) == ["seal"]
        assert rf.audit(system, at={"seal": 0.95}).coverage >= 0.9


class TestFiles:
    @pytest.mark.parametrize("seed", range(4))
    def test_a_mission_survives_a_file_and_a_pickle(self, seed, tmp_path):
        system = RandomMission(seed).system
        rf.save(system, tmp_path / "m.toml")
        for other in (rf.load(tmp_path / "m.toml"), pickle.loads(pickle.dumps(system))):
            assert rf.unreliability(other) == pytest.approx(rf.unreliability(system), rel=1e-12)

    def test_the_structures_conform(self):
        check_structure(Paced(rf.Parallel(FAN, n=2), pace=0.3))
        check_structure(mission(rf.Series(SEAL, n=2), rf.Parallel(SEAL, n=2)))

    @pytest.mark.parametrize(
        ("phases", "message"),
        [
            ("[]", "list of phases"),
            ('["pump"]', "list of phases"),
            ('[{ name = "a", of = "pump" }]', "'duration' is missing"),
            ('[{ name = "a", of = "pmup", duration = 1 }]', "Did you mean 'pump'"),
            ('[{ name = "a", of = "pump", duration = -1 }]', "duration"),
            ('[{ name = "a", of = "pump", duration = inf }]', "duration"),
            ('[{ name = "a", of = "pump", duration = 1, pace = "fast" }]', "pace"),
            ('[{ name = "a", of = "pump", duration = 1, pace = { pump = -1 } }]', "pace of 'pump'"),
            ('[{ name = "a", of = "pump", duration = 1, pace = { pmup = 2 } }]', "'pmup'.*'pump'"),
            ('[{ name = "a", of = "pump#1", duration = 1, pace = { "pump#1" = 2 } }]', "one pace"),
            ('[{ name = "a", of = "pump", duration = 1, speed = 2 }]', "unknown key 'speed'"),
            ("[" + '{ name = "a", of = "pump", duration = 1 },' * 2 + "]", "2 phases are named"),
        ],
    )
    def test_bad_phases_are_refused_by_name(self, phases, message, tmp_path):
        path = tmp_path / "m.toml"
        path.write_text(
            f'components.pump.failure_rate = 0.1\n[system]\nstructure = "phased"\nphases = {phases}'
        )
        with pytest.raises(rf.RelframeError, match=message):
            rf.load(path)

    def test_the_report_has_each_phase(self, tmp_path):
        rf.report(mission(rf.Series(SEAL, n=2), rf.Parallel(SEAL, n=2)), tmp_path / "m.html")
        page = (tmp_path / "m.html").read_text(encoding="utf-8")
        assert all(text in page for text in ("Phase: p0", "Phase: p1", "Chance of failing in it"))


def test_a_caution_is_about_the_age_and_not_the_time():
    @attrs.frozen(kw_only=True)
    class Cautious(rf.TimeTerminated):
        def cautions(self, time):
            return [f"It is asked about the age {time:g}"]

    part = rf.Component("part", test=Cautious(exposure=900, failures=0))
    assert "the age 30," in rf.bound(Paced(part, pace=3), time=10).notes[0]


def test_the_blocks_of_the_phases_keep_their_names_and_warnings():
    graph = nx.DiGraph([("in", "x"), ("x", "out"), ("x", "y")])
    nx.set_node_attributes(graph, {"x": SEAL, "y": FAN}, "block")
    with pytest.warns(rf.RelframeWarning, match="no path"):
        system = mission(SEAL, rf.BlockGraph(graph, name="net"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert "no path" in rf.bound(system).warnings[0]
        other = rf.replace(system, {"net": rf.Parallel([SEAL, PUMP])})
    assert rf.reliability(other) == rf.reliability(mission(SEAL, rf.Parallel([SEAL, PUMP])))
