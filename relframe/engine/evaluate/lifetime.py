"""The q-life and the mean life of a reliability curve, given as its cumulative hazard."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.legendre import Legendre

from relframe.support.numerics import LOG_RANGE, Array, Indices, crossing, log_ratio


def time_to_reach(
    curves: Callable[[Array, Indices], Array], hazards: Array, guess: float = 1.0
) -> Array:
    """For each of several curves, the last time at which it is at most its entry in ``hazards``.

    ``curves(times, which)`` evaluates the curves numbered ``which``, each at its own time.
    """
    low, high = crossing(
        lambda u, which: log_ratio(curves(np.exp(u), which), hazards[which]),
        np.full(len(hazards), np.log(guess)),
    )
    return np.where(np.isinf(high), np.inf, np.exp(low))


def _lobatto(points: int) -> tuple[Array, Array]:
    """A rule on [0, 1] that includes the ends, so that it cannot overlook a sudden drop."""
    basis = Legendre.basis(points - 1)
    nodes = np.concatenate([[-1.0], basis.deriv().roots().real, [1.0]])
    return (nodes + 1) / 2, 1 / (points * (points - 1) * basis(nodes) ** 2)


_NODES, _WEIGHTS = _lobatto(11)


def mean_life(curve: Callable[[Array], Array], noise: float = 1e-13) -> float:
    """The integral of the reliability, by adaptive quadrature in the logarithm of time.

    A panel is split no further once that changes less than the share ``noise`` of the whole.
    """

    def density(logs: Array) -> Array:
        return np.asarray(np.exp(logs - curve(np.exp(logs).ravel()).reshape(logs.shape)))

    def integrals(starts: Array, width: float) -> Array:
        return np.asarray(width * density(starts[:, None] + width * _NODES) @ _WEIGHTS)

    width = 4.0
    edges = np.arange(-LOG_RANGE, LOG_RANGE + 1, width)
    heights = density(edges)
    if not heights.any():
        return 0.0
    if heights[-1] > 0 and heights[-1] >= heights[-2] * (1 - 1e-9):
        return np.inf
    # A tail that is still there at the end of the range is a power of time.
    total = heights[-1] and width * heights[-1] / np.log(heights[-2] / heights[-1])
    # Reliability only falls, so a panel holds at most exp(width) times its first height.
    starts = edges[:-1][heights[:-1] > 1e-17 * heights.max()]
    whole = integrals(starts, width)
    tolerance = noise * whole.sum()
    while len(starts) and width > 1e-13 and len(starts) < 4096:
        width /= 2
        starts = np.concatenate([starts, starts + width])
        halves = integrals(starts, width)
        rough = np.tile(np.abs(halves.reshape(2, -1).sum(axis=0) - whole) > tolerance, 2)
        total += halves[~rough].sum()
        starts, whole = starts[rough], halves[rough]
    return float(total + whole.sum())


_STEPS = np.arange(-4.6, 4.3, 0.08)
QUICK_TIMES = np.exp(0.4 * np.sinh(_STEPS))
QUICK_WEIGHTS = 0.08 * 0.4 * np.cosh(_STEPS) * QUICK_TIMES
"""A fixed rule for the mean life, in units of a typical life. Searches use it: it is smooth."""
