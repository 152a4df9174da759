import itertools

import numpy as np
import pytest
from scipy import stats

import relframe as rf
from parts import known, timed, trials
from relframe.analyses.bound.contradictions import contradictions

A, B = timed("a", 1000, 1), timed("b", 3000, 2)


def whole(block, count, failures=0, name=None, **more):
    return rf.Tested(block, test=rf.PassFail(trials=count, failures=failures, **more), name=name)


def notes(system, **question):
    return list(contradictions(rf.Problem(system, **question)))


@pytest.mark.parametrize(
    ("part", "block"),
    [((10, 1), (30, 7)), ((5000, 0), (5000, 1000)), ((10, 10), (50, 0)), ((3, 2), (9000, 0))],
)
def test_trials_of_one_part_and_of_its_block_are_pooled(part, block):
    pooled = (part[1] + block[1]) / (part[0] + block[0])
    system = whole(rf.Series([trials("a", *part)]), *block)
    assert rf.unreliability(system) == pytest.approx(pooled, rel=0.05 if part[0] > 1000 else 1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_no_point_of_a_grid_is_likelier_than_the_estimate(seed):
    rng = np.random.default_rng(seed)
    sizes = (10 ** rng.uniform(0.5, 2.7, 3)).astype(int)
    counts = [int(rng.choice([0, 0, 1, 2, size // 5, size])) for size in sizes]
    parts = [trials(name, sizes[i], counts[i]) for i, name in enumerate("ab")]
    system = whole([rf.Series, rf.Parallel][seed % 2](parts), sizes[2], counts[2])

    def likelihood(a, b):
        chances = (a, b, a * b if seed % 2 else a + b - a * b)
        return sum(map(stats.binom.logpmf, counts, sizes, chances))

    grid = np.append(0, np.geomspace(1e-4, 1, 150))
    found = likelihood(*-np.expm1(-rf.Problem(system).estimates()))
    assert found >= likelihood(grid[:, None], grid).max() - 1e-6


def test_what_never_failed_is_estimated_as_perfect():
    assert rf.reliability(whole(rf.Series([trials("a", 9), trials("b", 5)]), 7)) == 1
    system = whole(rf.Series([trials("a", 9, 2), trials("b", 50)]), 7, 1)
    assert rf.Problem(system).estimates()[1] == 0


def test_a_trial_lasts_its_duration_or_else_the_time_asked():
    def bound(**duration):
        return rf.bound(whole(rf.Parallel([A, B]), 40, **duration), time=300).lower

    assert bound() == pytest.approx(bound(duration=300))
    assert bound(duration=30) < bound() < bound(duration=900)


def test_a_life_test_of_a_series_adds_exposure_to_each_part():
    parts = rf.Series([timed("a", 1000), timed("b", 3000)])
    system = rf.Tested(parts, test=rf.TimeTerminated(exposure=500, failures=0))
    rate = np.log(10) / 1500
    assert rf.bound(system, time=10).lower == pytest.approx(np.exp(-10 * rate), rel=1e-6)
    assert rf.bound(system, mttf=True).lower == pytest.approx(1 / rate, rel=1e-4)


def test_the_test_of_a_block_sees_its_common_cause():
    system = whole(rf.Parallel(trials("a", 9, common_cause=0.2), n=2), 9)
    works = np.exp(-0.1) * (1 - np.expm1(-0.4) ** 2)
    assert rf.Problem(system).evidence_hazards([0.5]) == pytest.approx([0.5, -np.log(works)])


def test_unnamed_blocks_are_numbered():
    system = rf.Series([whole(rf.Series([A]), 9), whole(rf.Series([B]), 9)])
    names = [block.name for block in rf.Problem(system, time=1).blocks]
    assert names == ["whole series", "whole series 2"]


LIFE_TEST = rf.TimeTerminated(exposure=100, failures=0)


@pytest.mark.parametrize(
    ("system", "question", "message"),
    [
        (rf.Tested(rf.Parallel([A, B]), test=LIFE_TEST), {"time": 1}, "only a block of constant"),
        (rf.Tested(rf.Standby(A, n=2), test=LIFE_TEST), {"time": 1}, "only a block of constant"),
        (whole(rf.Series([A, B]), 9, name="rig"), {"mttf": True}, "'rig' have no duration"),
        (rf.Series([whole(known("k", 0.9), 9, name="rig"), A]), {"time": 1}, "of 'rig' is given"),
        (whole(A, 9, name="a"), {"time": 1}, "the name 'a' stands for"),
        (rf.Series([whole(A, 9, name="x"), whole(B, 9, name="x")]), {"time": 1}, "'x' stands"),
        (rf.Series([whole(A, 9), whole(A, 9)]), {"time": 1}, "'whole a' stands"),
    ],
)
def test_what_cannot_be_used_is_refused(system, question, message):
    with pytest.raises(rf.RelframeError, match=message):
        rf.bound(system, **question)


@pytest.mark.parametrize(
    ("system", "said"),
    [
        (whole(rf.Parallel(trials("a", 50), n=2), 20, 2), "omits a way to fail"),
        (whole(rf.Series([trials("a", 4000), trials("b", 4000)]), 4000, 900), "omits a way"),
        (rf.Tested(rf.Series([A, B]), test=rf.TimeTerminated(exposure=90, failures=4)), "omits"),
        (whole(rf.Series([trials("a", 100, 30), trials("b", 100)]), 50), "far less often"),
    ],
)
def test_results_that_contradict_the_parts_get_a_note(system, said):
    assert any(said in note for note in rf.bound(system, time=1, method="box").notes)


def test_the_note_names_the_block_at_fault_among_nested_ones():
    def named(parts, inner, outer):
        block = whole(rf.Series([trials("a", parts), trials("b", parts)]), *inner, name="inner")
        system = whole(rf.Series([block, trials("c", 300)]), *outer, name="outer")
        return [note.split("'")[1] for note in notes(system)]

    assert named(200, (20, 6), (10, 0)) == ["inner"]
    assert named(3, (300, 0), (10, 5)) == ["outer"]


def test_a_true_diagram_seldom_gets_the_note():
    counts = np.array(list(itertools.product(range(6), range(8))))
    noted = [bool(notes(whole(rf.Series(trials("a", 20, a), n=2), 15, b))) for a, b in counts]
    chances = stats.binom.pmf(counts, [20, 15], [0.05, 1 - 0.95**2]).prod(axis=1)
    assert chances.sum() > 0.999
    assert 0 < chances @ noted < 0.03
