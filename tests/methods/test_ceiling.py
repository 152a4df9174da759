"""The default bound lies between the ceiling, which no valid bound passes, and ``box``."""

import numpy as np
import pytest

import relframe as rf
from designs import KINDS, looseness
from parts import known, slow, trials
from rankings import few_of, uneven_problem


def dead_backup(pump, pipe, engine):
    """The backup never started, so the bound is at best the pump's own limit."""
    train = [trials("pump", pump, 1), trials("pipe", pipe), trials("tank", 9000)]
    backup = rf.Series([known("engine", engine), trials("starter", 200, 200)])
    return rf.Parallel([rf.Series(train), backup])


def ends(system, method):
    """The least and the greatest unreliability."""
    found = rf.bound(system, method=method, two_sided=True, confidence=0.8)
    return 1 - found.upper, found.unreliability


@pytest.mark.parametrize("engine", [0.943, slow(0.99)])
@pytest.mark.parametrize(("pump", "pipe"), [(300, 8000), slow(290, 7000), slow(40, 20_000)])
def test_a_dead_backup_adds_nothing(pump, pipe, engine):
    system = dead_backup(pump, pipe, engine)
    ceiling = rf.bound(system, method="bridge-lagrange")
    assert rf.bound(system).unreliability >= ceiling.unreliability * (1 - 1e-5)


@pytest.mark.parametrize("seed", few_of(12, 3))
def test_neither_end_passes_the_ceiling(seed):
    system = uneven_problem(seed, 2 + seed % 4).system
    (least, most), ceiling = (ends(system, method) for method in ("buehler", "bridge-lagrange"))
    assert most >= ceiling[1] * (1 - 1e-5)
    assert least <= ceiling[0] * (1 + 1e-5) + 1e-15


@pytest.mark.parametrize("seed", few_of(2, 1))
@pytest.mark.parametrize(
    "kind", [kind if i in (0, 3, 6) else slow(kind) for i, kind in enumerate(KINDS)]
)
def test_neither_end_is_looser_than_box_by_more_than_five_percent(kind, seed):
    problem, own, box = KINDS[kind](np.random.default_rng(seed)), rf.Buehler(), rf.Box()
    assert looseness(own.lower(problem, 0.9), box.lower(problem, 0.9)) <= 1.05
    assert looseness(box.upper(problem, 0.9), own.upper(problem, 0.9)) <= 1.05
