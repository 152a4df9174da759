"""Exact values, with each tested component at its point estimate."""

from typing import Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from relframe.analyses.asking import Asked, analysis, posed
from relframe.engine.problem import Problem
from relframe.interfaces.model import Model
from relframe.interfaces.structure import Block
from relframe.interfaces.survival import Survival
from relframe.support.errors import RelframeError
from relframe.support.numerics import Array


@overload
def reliability(system: Block | Model, time: float | None = None) -> float: ...
@overload
def reliability(system: Block | Model, time: ArrayLike) -> Array: ...
def reliability(system: Block | Model, time: ArrayLike | None = None) -> float | Array:
    """The chance that the ``system`` works at ``time``: a number, or an array like ``time``.

    ``time`` may be left out if nothing depends on it.

    >>> rf.reliability(system, [0, 100]).round(4)
    array([0.975 , 0.9735])
    """
    return _plain(_survival(system, time).reliability)


@overload
def unreliability(system: Block | Model, time: float | None = None) -> float: ...
@overload
def unreliability(system: Block | Model, time: ArrayLike) -> Array: ...
def unreliability(system: Block | Model, time: ArrayLike | None = None) -> float | Array:
    """The chance that the ``system`` has failed by ``time``, precise however small it is.

    >>> print(f"{rf.unreliability(rf.Parallel(valve, n=20)):.3g}")
    9.09e-33
    """
    return _plain(_survival(system, time).unreliability)


@analysis
def evaluate(system: Block | Model, **asked: Unpack[Asked]) -> float:
    """Any quantity of a ``system`` at the point estimates. It is asked for as in ``bound``.

    >>> rf.evaluate(pump, quantity="mttf") == rf.mttf(pump)
    True
    """
    problem = posed(system, **asked)
    return problem.compiled.quantity.estimate(problem.estimates())


def life(system: Block | Model, probability: float) -> float:
    """The q-life: the time that the ``system`` survives with this ``probability``.

    >>> round(rf.life(pump, 0.9), 1)
    263.4
    """
    return evaluate(system, life=probability, quantity="life")


def mttf(system: Block | Model) -> float:
    """The ``system``'s mean life. It is infinite if the estimates leave a path that never fails.

    >>> round(rf.mttf(rf.Parallel(pump, n=2)))
    3750
    """
    return evaluate(system, mttf=True)


def availability(system: Block | Model) -> float:
    """The long-run share of time that the ``system`` is up, with its repairs and proof tests.

    >>> round(rf.availability(rf.Component("fan", failure_rate=0.01, repair_time=25)), 6)
    0.8
    """
    return evaluate(system, availability=True)


def checked_times(time: ArrayLike) -> Array:
    try:
        given = np.asarray(time)
    except ValueError:
        given = np.asarray(None)
    if given.dtype.kind not in "iuf" or not np.all(np.isfinite(given) & (given >= 0)):
        raise RelframeError(f"time must be finite numbers, 0 or more, not {time!r}")
    return given.astype(float)


def _survival(system: Block | Model, time: ArrayLike | None) -> Survival:
    times = None if time is None else checked_times(time)
    if times is None or not times.ndim:
        problem = Problem(system, time=None if times is None else float(times))
        return problem.survival(problem.estimates())
    problem = Problem(system, time=1.0)
    if problem.blocks or problem.compiled.several_unknowns:
        each = [_survival(system, time) for time in times.ravel()]  # each has its own estimates
        return Survival(*np.reshape(np.transpose(each), (2, *times.shape)))
    return problem.survival(problem.estimates(), times)


def _plain(values: Array) -> float | Array:
    return values if values.ndim else float(values)
