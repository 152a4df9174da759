"""The sum of lives with any laws, by convolution on ever finer grids.

Each life is moved to the two nearest points of the grid, in shares that keep its mean. That needs
no density, so a unit may fail at the start or never. The error falls as the square of the step,
and is extrapolated away. A multiple of what then still changes between grids is added to the
unreliability. A case's result does not depend on the other cases.
"""

from collections.abc import Callable, Sequence

import numpy as np

from relframe.interfaces.survival import Survival
from relframe.support.numerics import Array, Indices

ACCURACY = 1e-6
"""The margin that is aimed at, as a share of the unreliability."""

_SAFETY = 5.0  # a sudden drop inside one step causes up to 4.5 times the change that it shows
_NEGLIGIBLE = 1e-30
_FIRST_STEPS, _MOST_STEPS, _MOST_STEPS_OF_A_PAIR = 16, 2**12, 2**15
_CELLS = 2**16

# The first step has a rule of its own, since a law often rises there as a small power of the age.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_FIRST_AGES, _FIRST_WEIGHTS = ((_NODES + 1) / 2) ** 4, 2 * _WEIGHTS * ((_NODES + 1) / 2) ** 3

_Law = Callable[..., Survival]


def cold_spares(time: Array, laws: Sequence[_Law], switch: Survival | None) -> Survival:
    """The survival of units used in turn. ``switch`` is one switchover, or None if perfect."""
    time = np.minimum(time, 1e305)
    alone = {law: law(time) for law in set(laws)}
    starts = {law: _least_life(law, time) for law in alone}
    shifted = {law: _from_age(law, start) for law, start in starts.items()}
    total, reached, (works, fails) = np.zeros((2, len(time))), np.ones(1), alone[laws[0]]
    for count in range(2, len(laws) + 1):
        if switch is not None:
            total += reached * switch.unreliability * np.array([works, fails])
            reached = reached * switch.reliability
        # Units in turn outlive the same units in parallel, which gives a floor.
        spare = alone[laws[count - 1]]
        works, fails = works + fails * spare.reliability, fails * spare.unreliability
        if switch is not None or count == len(laws):
            left = np.maximum(time - sum(starts[law] for law in laws[:count]), 0.0)
            cases = np.flatnonzero(fails > 0)
            found = _refined(left, [shifted[law] for law in laws[:count]], cases)
            works, fails = np.fmax(found[0], works), np.fmin(found[1], fails)
    works, fails = total + reached * np.array([works, fails])
    small = fails < 0.5
    return Survival(np.where(small, 1 - fails, works), np.where(small, fails, 1 - works))


def _least_life(law: _Law, time: Array) -> Array:
    """An age, up to ``time``, before which a unit cannot fail. The grid begins there."""
    start = np.zeros(len(time))
    cases = np.flatnonzero(law(time * 2.0**-30).unreliability == 0)
    for digit in range(1, 13 * bool(len(cases))):
        step = time[cases] * 16.0**-digit
        safe = law(start[cases] + np.arange(1, 16)[:, None] * step, cases).unreliability == 0
        start[cases] += step * safe.cumprod(axis=0).sum(axis=0)
    return start


def _from_age(law: _Law, start: Array) -> _Law:
    return lambda ages, cases: law(start[cases] + ages, cases)


def _refined(time: Array, laws: Sequence[_Law], cases: Indices) -> Array:
    """The survival of the sum of the lives, with its margin, in these cases. It is 0 in others."""
    found, unsettled = np.zeros((2, len(time))), np.ones(len(cases))
    steps, most = _FIRST_STEPS, _MOST_STEPS_OF_A_PAIR if len(laws) == 2 else _MOST_STEPS
    grids = np.empty((0, 3, len(cases)))
    while len(cases):
        size = max(1, _CELLS // steps)
        some = [cases[start : start + size] for start in range(0, len(cases), size)]
        finest = np.hstack([_on_grid(time[part], laws, part, steps) for part in some])
        grids = np.concatenate([grids[-3:], [finest]])
        if len(grids) == 4:
            sides, margin = _extrapolated(grids)
            aim = ACCURACY * np.clip(sides[1], _NEGLIGIBLE, 1.0)
            # One grid hands over to the next by degrees, so that the result has no jumps.
            passed_on = np.clip(3 * margin / aim - 2, 0.0, 1.0) * (steps < most)
            found[:, cases] += unsettled * (1 - passed_on) * (sides + np.array([-margin, margin]))
            going = passed_on > 0
            cases, unsettled, grids = (
                cases[going],
                (unsettled * passed_on)[going],
                grids[..., going],
            )
        steps *= 2
    return found.clip(0.0, 1.0)


def _extrapolated(grids: Array) -> tuple[Array, Array]:
    """The two sides and their margin, from four grids, each with half the step of the last."""
    sides = (4 * grids[1:, :2] - grids[:-1, :2]) / 3
    smaller = np.where(sides[-1, 1] < 0.5, sides[:, 1], sides[:, 0])
    earlier, later = np.abs(np.diff(smaller, axis=0))
    # The chance at the last point halves with the step, once the step is fine enough.
    coarse, fine = grids[-2:, 2]
    lumpy = np.maximum(np.abs(2 * fine - coarse) - fine / 4, 0.0)
    # Where a density has a jump, two grids may agree by luck. Three seldom do.
    error = np.maximum(later, earlier / 8) + lumpy
    return sides[-1], _SAFETY * error + ACCURACY / 10 * np.abs(smaller[-1])


def _on_grid(time: Array, laws: Sequence[_Law], cases: Indices, steps: int) -> Array:
    """The chances that the lives add up to more than the time, to no more, and to just that."""
    grids = {law: _life_on_grid(law, time, cases, steps) for law in set(laws)}
    works, _, masses = grids[laws[0]]
    outlasts = works[:, -2:]
    for law in laws[1:-1]:
        works, _, own = grids[law]
        outlasts = outlasts + _last_two(masses, works)
        masses = np.array(
            [np.convolve(*both)[: steps + 1] for both in zip(masses, own, strict=True)]
        )
    works, fails, own = grids[laws[-1]]
    outlasts, ended = outlasts + _last_two(masses, works), _last_two(masses, fails)
    at_end = np.einsum("ij,ij->i", masses, own[:, ::-1])
    return np.array([outlasts.mean(axis=1), ended.mean(axis=1), at_end])


def _last_two(masses: Array, curve: Array) -> Array:
    """A convolution at the grid's last two points. Half of the last one's mass counts as ended."""
    before = np.einsum("ij,ij->i", masses[:, :-1], curve[:, -2::-1])
    return np.column_stack([before, np.einsum("ij,ij->i", masses, curve[:, ::-1])])


def _life_on_grid(law: _Law, time: Array, cases: Indices, steps: int) -> tuple[Array, Array, Array]:
    """For each case and point, the chances of a longer life, of no longer one, and of that one.

    The first two are the law's means over the step that follows the point.
    """
    ages = np.concatenate([_FIRST_AGES, np.arange(2, 2 * steps + 3) / 2])[:, None] * (time / steps)
    sides = np.array(law(ages, cases)).transpose(0, 2, 1)
    start, rest = sides[..., : len(_FIRST_AGES)], sides[..., len(_FIRST_AGES) :]
    means = np.empty((2, len(time), steps + 1))
    means[..., 0] = start @ _FIRST_WEIGHTS
    means[..., 1:] = (rest[..., :-1:2] + 4 * rest[..., 1::2] + rest[..., 2::2]) / 6
    works, fails = means
    masses = np.where(fails < 0.5, np.diff(fails, prepend=0.0), -np.diff(works, prepend=1.0))
    return works, fails, masses
