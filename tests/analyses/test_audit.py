from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import attrs
import numpy as np
import pytest
from scipy import stats

import relframe as rf
from parts import ColdPair, Inspected, timed, trials
from relframe.support.limits import allowed_states

PAIR = rf.Series([trials("a", 20), trials("b", 20)])
STOPPED = rf.Component("part", test=rf.FailureTerminated(exposure=50, failures=2))


def test_enumeration_against_a_direct_sum():
    failures = np.arange(31)
    lower = np.nan_to_num(stats.beta.ppf(0.1, 30 - failures, failures + 1))
    expected = stats.binom.pmf(failures, 30, 0.2)[lower <= 0.8].sum()
    found = rf.audit(trials("part", 30), at={"part": 0.8})
    assert (found.coverage, found.standard_error) == pytest.approx((expected, 0), abs=1e-6)
    assert found.tightness == pytest.approx(1)


@pytest.mark.slow
def test_the_known_shortfall_of_the_lagrange_bound():
    found = rf.audit(PAIR, method="bridge-lagrange", at={"a": 0.72, "b": 0.72})
    assert found.coverage == pytest.approx(0.847582, abs=1e-6)
    assert "falls short" in str(found)


def test_the_search_finds_the_least_coverage():
    assert rf.audit(trials("part", 25)).coverage == pytest.approx(0.9, abs=1e-5)


def test_simulation_of_an_exact_limit_is_seeded_and_unbiased_by_the_search():
    first, again, other = (rf.audit(STOPPED, time=1, samples=2000, rng=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert first.standard_error == pytest.approx(np.sqrt(0.09 / 2000), rel=0.15)
    assert abs(first.coverage - 0.9) < 3 * first.standard_error


def test_processes_change_nothing_and_progress_goes_to_standard_error(capsys):
    options = {"method": "box", "at": {"a": 0.9}}
    with ProcessPoolExecutor(2) as pool:
        spread = rf.audit(PAIR, **options, executor=pool, progress=True)
    assert spread == rf.audit(PAIR, **options)
    assert "point estimates: 'b'" in spread.notes[0]
    printed = capsys.readouterr()
    assert (printed.out, "audit" in printed.err) == ("", True)


def test_workers_keep_the_size_limit():
    class Spy(rf.Box):
        def lower(self, problem, confidence):
            seen.add(allowed_states())
            return super().lower(problem, confidence)

    seen = set()
    with rf.size_limit(12345), ThreadPoolExecutor(1) as pool:
        rf.audit(PAIR, method=Spy(), at={"a": 0.9}, executor=pool)
    assert seen == {12345}


def test_a_local_dask_cluster_changes_nothing():
    distributed = pytest.importorskip("distributed")
    options = {"method": "box", "at": {"a": 0.9, "b": 0.95}}
    with distributed.Client(n_workers=1, dashboard_address=None, host="127.0.0.1") as client:
        assert rf.audit(PAIR, **options, executor=client.get_executor()) == rf.audit(
            PAIR, **options
        )


@pytest.mark.parametrize(
    ("at", "message"), [({"aa": 0.9}, "Did you mean 'a'"), ({"a": 72}, "write 0.72")]
)
def test_bad_truths(at, message):
    with pytest.raises(rf.RelframeError, match=message):
        rf.audit(PAIR, at=at)


def test_an_exact_coverage_prints_as_it_is():
    found = rf.audit(trials("part", 25), at={"part": 0.1 ** (1 / 25) * (1 - 1e-9)})
    assert "probability 0.9000." in str(found)


class WholeOnly(rf.BoundMethod):
    """The limit from the test of the whole system, at a lower confidence than was asked."""

    guarantee, takes_block_tests = "heuristic", True

    def lower(self, problem, confidence):
        hazard = problem.evidence[-1].hazard_limit(0.7)
        return problem.limit_from_curve(lambda times: hazard * np.ones_like(times))


def test_a_tested_block_is_enumerated_at_its_own_true_hazard():
    system = rf.Tested(rf.Parallel(trials("a", 3), n=2), test=rf.PassFail(trials=9, failures=0))
    failures = np.arange(10)
    lower = np.nan_to_num(stats.beta.ppf(0.3, 9 - failures, failures + 1))
    expected = stats.binom.pmf(failures, 9, 0.16)[lower <= 0.84].sum()
    found = rf.audit(system, method=WholeOnly(), at={"a": 0.6})
    assert (found.coverage, found.standard_error) == pytest.approx((expected, 0), abs=1e-6)
    assert rf.audit(system, method=WholeOnly()).coverage == pytest.approx(0.7, abs=1e-3)
    with pytest.raises(rf.RelframeError, match="follows from those of its parts"):
        rf.audit(system, at={"whole parallel": 0.9})


@pytest.mark.parametrize(
    "test",
    [rf.FailureTerminated(exposure=50, failures=2), rf.TimeTerminated(exposure=9, failures=0)],
)
def test_a_life_test_of_a_block(test):
    part = rf.Component("a", test=rf.PassFail(trials=2, failures=0, duration=1))
    system = rf.Tested(rf.Series(part, n=3), test=test)
    found = rf.audit(system, time=1, method=WholeOnly(), samples=600)
    assert found.coverage == pytest.approx(0.7, abs=4 * found.standard_error + 2e-3)


LIVES = rf.Component("bearing", test=Inspected(lives=30 * np.random.default_rng(0).weibull(2, 12)))


def test_a_plan_with_several_unknowns_is_simulated_under_its_fitted_law():
    works = 0.9 ** (2**LIVES.test.shape)
    failures = np.arange(13)
    lower = np.nan_to_num(stats.beta.ppf(0.3, 12 - failures, failures + 1))
    expected = stats.binom.pmf(failures, 12, 1 - works)[lower <= works].sum()
    found = rf.audit(LIVES, time=10, confidence=0.7, at={"bearing": 0.9}, at_time=5)
    assert found.coverage == pytest.approx(expected, abs=4 * found.standard_error)
    assert found.standard_error > 0
    assert "fitted shape" in found.notes[-1]


@pytest.mark.slow
def test_a_life_from_a_plan_with_several_unknowns():
    found = rf.audit(LIVES, life=0.5, confidence=0.7, samples=12)
    assert found.coverage + 3 * found.standard_error >= 0.7
    assert found.tightness == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    "system", [ColdPair(timed("a", 20)), rf.Parallel(timed("a", 20, common_cause=0.1), n=2)]
)
def test_one_unknown_is_covered_exactly_whatever_the_dependence(system):
    assert rf.audit(system, time=1).coverage == pytest.approx(0.9, abs=1e-4)


def test_a_deeply_nested_system_reaches_the_workers():
    system = trials("part", 5)
    for _ in range(1500):
        system = rf.Series([system])
    with ProcessPoolExecutor(1) as pool:
        spread = rf.audit(system, at={"part": 0.6}, executor=pool)
    assert spread.coverage == pytest.approx(1 - 0.6**5, abs=1e-6)


def test_ranks_spare_the_search_bounds_but_never_the_measurement():
    asked = set()

    class Searched(rf.Box):
        def lower(self, problem, confidence):
            asked.add(problem.tests)
            return attrs.evolve(super().lower(problem, confidence), search="multistart")

        def ranks(self, problem, confidence, rungs):
            return super().ranks(problem, confidence, rungs)

    system = rf.Series([trials("a", 40), trials("b", 40)])
    found = rf.audit(system, method=Searched())
    assert len(asked) < 41**2 / 3
    assert found.coverage < rf.audit(system, method="box").coverage + 0.005  # a coarser search
    again = rf.audit(system, method="box", at=found.at)
    assert found.coverage == pytest.approx(again.coverage, abs=1e-6)


def test_ranks_give_the_coverage_that_bounding_every_outcome_does():
    @attrs.frozen
    class Searched(rf.Box):
        ranked: bool

        def lower(self, problem, confidence):
            return attrs.evolve(rf.Box().lower(problem, 0.4), search="multistart")

        def ranks(self, problem, confidence, rungs):
            return rf.Box().ranks(problem, 0.4, rungs) if self.ranked else None

    system, at = rf.Series([trials("a", 12), trials("b", 9)]), {"a": 0.8, "b": 0.7}
    quick, full = (rf.audit(system, at=at, method=Searched(flag)) for flag in (True, False))
    assert 0.5 < quick.coverage == pytest.approx(full.coverage, abs=1e-12)
    assert "own order" in quick.notes[-1]
    assert not full.notes
