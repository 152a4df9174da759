"""Array types, and the one root finder that the engine, the plans and the search share."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]

LOG_RANGE = 700.0
"""Searches over a logarithm stop here, a little short of overflow."""


def crossing(
    rise: Callable[[Array, Indices], Array],
    start: Array,
    *,
    tolerance: float = 1e-13,
    reach: float = LOG_RANGE,
    rough: bool = False,
) -> tuple[Array, Array]:
    """Bracket where each of many rising functions crosses zero.

    ``rise(points, which)`` evaluates the functions numbered ``which``. The result is
    ``(low, high)`` with ``rise(low) <= 0 < rise(high)``, so that a caller can take the safe end.
    ``low`` is -inf, or ``high`` is inf, where there is no crossing within ``±reach``.
    With ``rough``, both ends may instead be one estimate, which takes fewer steps.
    Functions with a slope near 1 are solved fastest, but steps and plateaus are allowed.
    """
    lows, highs = np.full(len(start), -np.inf), np.full(len(start), np.inf)
    which = np.arange(len(start))
    point = np.clip(start, -reach, reach)
    low, high = lows.copy(), highs.copy()
    before, value_before = np.full((2, len(start)), np.nan)
    moved, moved_before = highs.copy(), highs.copy()
    stride = 1.5
    while len(which):
        value = rise(point, which)
        below = value <= 0
        low, high = np.where(below, point, low), np.where(below, high, point)
        with np.errstate(all="ignore"):
            slack = tolerance + 4e-16 * np.abs(point)
            secant = point - value * (point - before) / (value - value_before)
            # Step just past the root, so that the bracket closes from both sides.
            secant += np.where(below, 0.3, -0.3) * slack * (not rough)
            width, step = high - low, np.abs(secant - point)
            longest = np.where(np.isinf(width), stride, moved_before / 2)
            quick = (low < secant) & (secant < high) & (step < longest) & np.isfinite(value_before)
            outward = np.clip(np.nan_to_num(1.1 * np.abs(value)), stride / 32, stride)
            fallback = np.where(
                np.isinf(width), point + np.where(below, outward, -outward), (low + high) / 2
            )
        if rough:
            settled = quick & (step < 10 * slack) & (np.abs(value) < 0.1)
            low, high = np.where(settled, secant, [low, high])
            width[settled] = 0.0
        following = np.clip(np.where(quick, secant, fallback), -reach, reach)
        moved_before, moved = moved, np.abs(following - point)
        before, value_before, point = point, value, following
        stride = min(2 * stride, reach)
        going = (width > slack) & (low < reach) & (high > -reach)
        if not going.all():
            lows[which], highs[which] = low, high
            which = which[going]
            state = np.array([point, low, high, before, value_before, moved, moved_before])
            point, low, high, before, value_before, moved, moved_before = state[:, going]
    return lows, highs


def log_ratio(value: Array, reference: Array | float) -> Array:
    """``ln(value / reference)``, infinite at 0 and at infinity, without a warning."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(np.log(np.maximum(value, 0.0) / reference))


def surprise(chance: Array, level: float) -> Array:
    """How far ``chance`` is below ``level``, on a scale that is near linear in log hazard.

    A chance of NaN counts as 1, which widens a confidence set.
    """
    chance = np.fmin(chance, 1.0)
    return log_ratio(-log_ratio(chance, 1.0), -np.log(level))


def power(times: Array, values: Array) -> float | None:
    """The b for which the values are in proportion to ``times ** b``, if there is one."""
    with np.errstate(all="ignore"):
        slopes = np.diff(np.log(values)) / np.diff(np.log(times))
        return round(float(slopes[0]), 9) if np.ptp(slopes) < 1e-9 else None


def ragged(counts: Indices) -> tuple[Indices, Indices]:
    """Each position as many times as its count, and beside it 0, 1, 2, …"""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


def sums_at(places: Indices, values: Array, length: int) -> Array:
    """An array in which each place holds the sum of the values sent to it."""
    return np.asarray(np.bincount(places, values, length), dtype=float)


def distinct_columns(values: Array) -> tuple[Indices, Indices]:
    """The positions of columns that stand for all, and for each column which of them equals it."""
    keys = np.zeros(values.shape[1], np.uint64)
    for row in np.ascontiguousarray(values).view(np.uint64):
        keys = (keys ^ row ^ row >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15)
    order = np.argsort(keys)
    new = np.ones(len(order), bool)
    new[1:] = (values[:, order[1:]] != values[:, order[:-1]]).any(axis=0)
    spread = np.empty_like(order)
    spread[order] = np.cumsum(new) - 1
    return order[new], spread


def product(first: Array, second: Array) -> Array:
    """``first * second`` with 0 · inf = 0: nothing fails in no time, or at no hazard."""
    with np.errstate(invalid="ignore", over="ignore"):
        result = np.asarray(first * second)
    result[np.isnan(result)] = 0.0
    return result
