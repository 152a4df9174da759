"""Exact values, with each tested component at its point estimate."""

from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from relframe.engine.problem import Problem
from relframe.errors import RelframeError
from relframe.interfaces.structure import Block
from relframe.interfaces.survival import Survival
from relframe.numerics import Array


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
    return float(problem.value(problem._estimates()))


def mttf(system: Block) -> float:
    """The mean life. It is infinite if the estimates leave a path that never fails."""
    problem = Problem(system, mttf=True)
    return float(problem.value(problem._estimates()))


def checked_times(time: ArrayLike) -> Array:
    try:
        given = np.asarray(time)
    except ValueError:
        given = np.asarray(None)
    if given.dtype.kind not in "iuf" or not np.all(np.isfinite(given) & (given >= 0)):
        raise RelframeError(f"time must be finite numbers, 0 or more, not {time!r}")
    return given.astype(float)


def _survival(system: Block, time: ArrayLike | None) -> Survival:
    problem = Problem(system, time=None if time is None else 0.0)
    return problem.survival(problem._estimates(), None if time is None else checked_times(time))


def _plain(values: Array) -> float | Array:
    return values if values.ndim else float(values)
