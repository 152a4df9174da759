"""The search finds the worst case. The guarantee rests on that, and nothing proves it."""

from pathlib import Path

import numpy as np
import pytest

import relframe as rf
from parts import slow
from rankings import highest_chance_beyond, repeated_problem


def problem_of(case):
    """A seeded random system, or one from a file beside this one."""
    if isinstance(case, int):
        return repeated_problem(case)
    return rf.Problem(rf.load(Path(__file__).with_name(f"{case}.toml")).system)


@pytest.mark.parametrize(
    "case", ["repeated-types-1", *map(slow, ["repeated-types-2", *range(8, 16)])]
)
def test_no_point_beyond_the_bound_lies_in_the_set(case):
    problem = problem_of(case)
    limit = rf.Buehler().lower(problem, 0.9)
    assert 0.07 < highest_chance_beyond(problem, limit, np.random.default_rng(0)) < 0.1


@pytest.mark.parametrize(
    ("case", "name"), [("repeated-types-2", "c6"), slow(13, "c1"), slow(5, "c2"), slow(8, "c0")]
)
def test_one_more_failure_never_raises_a_drawn_bound_by_more_than_its_noise(case, name):
    problem, found = problem_of(case), []
    row = [part.name for part in problem.components].index(name)
    for failures in (3, 4):
        tests = list(problem.tests)
        tests[row] = tests[row].resized(tests[row].trials, failures)
        found.append(rf.Buehler().lower(problem.with_tests(tests), 0.9).unreliability)
    assert found[1] > 0.99 * found[0]
