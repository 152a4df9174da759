"""Exact values, with each tested component at its point estimate."""

from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from relframe.engine.problem import Problem
from relframe.interfaces.structure import Block
from relframe.interfaces.survival import Survival
from relframe.interfaces.test_plan import has_views
from relframe.support.errors import RelframeError
from relframe.support.numerics import Array


@overload
def reliability(system: Block, time: float | None = None) -> float: ...
@overload
def reliability(system: Block, time: ArrayLike) -> Array: ...
def reliability(system: Block, time: ArrayLike | None = None) -> float | Array:
    """The chance that the system works at ``time``: a number, or an array like ``time``.

    ``time`` may be left out if nothing depends on it.
    """
    return _plain(_survival(system, time).reliability)


@overload
def unreliability(system: Block, time: float | None = None) -> float: ...
@overload
def unreliability(system: Block, time: ArrayLike) -> Array: ...
def unreliability(system: Block, time: ArrayLike | None = None) -> float | Array:
    """The chance that the system has failed by ``time``, precise however small it is."""
    return _plain(_survival(system, time).unreliability)


def life(system: Block, probability: float) -> float:
    """The q-life: the time that the system survives with this probability."""
    problem = Problem(system, life=probability)
    return float(problem.value(problem.estimates()))


def mttf(system: Block) -> float:
    """The mean life. It is infinite if the estimates leave a path that never fails."""
    problem = Problem(system, mttf=True)
    return float(problem.value(problem.estimates()))


def availability(system: Block) -> float:
    """The long-run share of time that the system is up, with its repairs and proof tests."""
    problem = Problem(system, availability=True)
    return float(problem.value(problem.estimates()))


def checked_times(time: ArrayLike) -> Array:
    try:
        given = np.asarray(time)
    except ValueError:
        given = np.asarray(None)
    if given.dtype.kind not in "iuf" or not np.all(np.isfinite(given) & (given >= 0)):
        raise RelframeError(f"time must be finite numbers, 0 or more, not {time!r}")
    return given.astype(float)


def _survival(system: Block, time: ArrayLike | None) -> Survival:
    times = None if time is None else checked_times(time)
    if times is None or not times.ndim:
        problem = Problem(system, time=None if times is None else float(times))
        return problem.survival(problem.estimates())
    problem = Problem(system, time=1.0)
    if problem.blocks or any(has_views(part.test) for part in problem.components if part.test):
        each = [_survival(system, time) for time in times.ravel()]  # each has its own estimates
        return Survival(*np.reshape(np.transpose(each), (2, *times.shape)))
    return problem.survival(problem.estimates(), times)


def _plain(values: Array) -> float | Array:
    return values if values.ndim else float(values)
