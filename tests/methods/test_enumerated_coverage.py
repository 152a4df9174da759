"""Both ends, and tests of whole blocks: every outcome is bounded, and weighed at many truths."""

import itertools

import numpy as np
import pytest
from scipy import stats

import relframe as rf
from parts import slow, trials


def whole(block, name, size, failures):
    return rf.Tested(block, name=name, test=rf.PassFail(trials=size, failures=failures))


def either(a, b):
    return a + b - a * b


# For each: the sizes of the tests, the system given their results, and from the two parts'
# reliabilities, those that the blocks' tests see and lastly the system's.
CASES = {
    "series": ((4, 5), lambda a, b: rf.Series([a, b]), lambda a, b: [a * b]),
    "parallel": ((4, 5), lambda a, b: rf.Parallel([a, b]), lambda a, b: [either(a, b)]),
    "tested series": (
        (2, 3, 3),
        lambda a, b, w: whole(rf.Series([a, b]), "w", *w),
        lambda a, b: [a * b, a * b],
    ),
    "tested parallel": (
        (2, 3, 3),
        lambda a, b, w: whole(rf.Parallel([a, b]), "w", *w),
        lambda a, b: [either(a, b), either(a, b)],
    ),
    "nested": (
        (1, 2, 2, 2),
        lambda a, b, w, x: whole(rf.Series([whole(rf.Parallel(a, n=2), "w", *w), b]), "x", *x),
        lambda a, b: [either(a, a), either(a, a) * b, either(a, a) * b],
    ),
}


@pytest.mark.parametrize(
    ("name", "method"),
    [
        *((name, "buehler") for name in ("series", "parallel")),
        *((name, "box") for name in ("series", "parallel")),
        *(slow(name, method) for name in [*CASES][2:] for method in ("buehler", "box")),
    ],
)
def test_both_ends_cover_and_fail_to_if_narrowed(name, method):
    sizes, build, chances = CASES[name]
    parts = np.array(list(itertools.product(np.linspace(0, 1, 101), repeat=2))).T
    *blocks, truth = chances(*parts)
    weights, lowers, uppers = [], [], []
    for failures in itertools.product(*(range(size + 1) for size in sizes)):
        first, second, *rest = zip(sizes, failures, strict=True)
        system = build(trials("a", *first), trials("b", *second), *rest)
        found = rf.bound(system, method=method, two_sided=True, confidence=0.8)
        each = zip(failures, sizes, [*parts, *blocks], strict=True)
        weights.append(np.prod([stats.binom.pmf(d, n, 1 - p.clip(0, 1)) for d, n, p in each], 0))
        lowers.append([found.lower])
        uppers.append([found.upper])

    def least(covers):
        return (np.array(weights) * covers).sum(axis=0).min()

    lowers, uppers = np.array(lowers), np.array(uppers)
    assert least(lowers <= truth + 1e-12) >= 0.9 - 1e-6
    assert least(uppers >= truth - 1e-12) >= 0.9 - 1e-6
    power = 0.95 if method == "buehler" else 0.5
    assert least(lowers**power <= truth + 1e-12) < 0.9
    power = 0.5 if blocks else power  # with tested blocks, the upper end is that of box
    assert least((1 - uppers) ** power <= 1 - truth + 1e-12) < 0.9


def test_passed_trials_of_a_series_count_for_each_part():
    system = whole(rf.Series([trials("a", 10), trials("b", 25)]), "w", 20, 0)
    assert rf.bound(system).lower == pytest.approx(0.1 ** (1 / 30), rel=1e-5)


def test_one_failed_trial_of_the_whole_does_not_undo_the_tests_of_its_parts():
    parts = rf.Series([trials("a", 60, 1), trials("b", 80)])
    assert 0.85 < rf.bound(whole(parts, "w", 1, 1)).lower < rf.bound(parts).lower


def test_one_failed_trial_of_a_part_does_not_undo_the_tests_of_the_whole():
    parts = rf.Series([trials("a", 1, 1), trials("b", 50)])
    assert rf.bound(whole(parts, "w", 400, 2)).lower > 0.97


def test_wilson_and_fronczyk():
    parts = rf.Series([trials("a", 10, 2), trials("b", 9, 2), trials("c", 4, 1)])
    assert rf.bound(parts).lower < 0.3
    assert 0.59 < rf.bound(whole(parts, "w", 12, 2)).lower < 0.6431
