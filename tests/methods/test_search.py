"""The search finds the worst case. The guarantee rests on that, and nothing proves it."""

from pathlib import Path

import numpy as np
import pytest

import relframe as rf
from parts import slow
from rankings import highest_chance_beyond, peaked_problem, repeated_problem
from relframe.methods.search import settings, starts

KNOWN_MISSES = [
    pytest.param(seed, marks=[pytest.mark.slow, pytest.mark.xfail(reason="the search misses it")])
    for seed in (17, 208)
]


def problem_of(case):
    """A seeded random system, or one from a file beside this one."""
    if isinstance(case, int):
        return repeated_problem(case)
    return rf.Problem(rf.load(Path(__file__).with_name(f"{case}.toml")).system)


@pytest.mark.parametrize(
    "case",
    ["repeated-types-1", *map(slow, ["repeated-types-2", *range(10, 14), 89, 127]), *KNOWN_MISSES],
)
def test_no_point_beyond_the_bound_lies_in_the_set(case):
    problem = problem_of(case)
    limit = rf.Buehler().lower(problem, 0.9)
    assert 0.07 < highest_chance_beyond(problem, limit, np.random.default_rng(0)) < 0.1


@pytest.mark.parametrize(
    ("case", "name"), [("repeated-types-2", "c6"), slow(13, "c1"), slow(5, "c3")]
)
def test_one_more_failure_never_raises_a_drawn_bound_by_more_than_its_noise(case, name):
    problem, found = problem_of(case), []
    row = [part.name for part in problem.components].index(name)
    for failures in (3, 4):
        tests = list(problem.tests)
        tests[row] = tests[row].resized(tests[row].trials, failures)
        found.append(rf.Buehler().lower(problem.with_tests(tests), 0.9).unreliability)
    assert found[1] > 0.99 * found[0]


@pytest.mark.parametrize(
    ("step", "make", "end"),
    [
        ("REVIEW_STEPS", lambda: peaked_problem(10_240), "upper"),
        ("scattered_weights", lambda: peaked_problem(10_240), "upper"),
        slow("swept_weights", lambda: (repeated_problem(1), 0.9), "lower"),
        slow("added_members", lambda: (repeated_problem(127), 0.9), "lower"),
    ],
)
def test_the_bound_is_overstated_without_the_step(step, make, end, monkeypatch):
    (problem, confidence), find = make(), getattr(rf.Buehler(), end)
    full = find(problem, confidence).unreliability
    if step.isupper():
        monkeypatch.setattr(settings, step, 0)
    else:
        monkeypatch.setattr(starts, step, lambda *_: np.zeros((len(problem.tests), 0)))
    without = find(problem, confidence).unreliability
    assert (full / without if end == "lower" else without / full) > 1.01
