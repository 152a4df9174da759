import math

import mpmath
import numpy as np
import pytest

import relframe as rf
from parts import known, timed
from relframe_sliding_reserve import SlidingReserve

UNIT = rf.Component("unit", failure_rate=1.0)


def simulated_life(pairs, spares, rng):
    """Follow the units one by one, moving a running spare into each place that empties."""
    lives = rng.exponential(size=2 * pairs + spares)
    place, waiting, empty = (
        {u: u for u in range(2 * pairs)},
        set(range(2 * pairs, len(lives))),
        set(),
    )
    for unit in np.argsort(lives).tolist():
        if unit in waiting:
            waiting.remove(unit)
        elif waiting:
            place[waiting.pop()] = place[unit]
        elif place[unit] ^ 1 in empty:
            return lives[unit]
        else:
            empty.add(place[unit])
    raise AssertionError("the block outlived its units")


@pytest.mark.parametrize("seed", range(6))
def test_against_a_direct_simulation(seed):
    rng = np.random.default_rng(seed)
    block = SlidingReserve(UNIT, pairs=rng.integers(1, 6), spares=rng.integers(0, 5))
    lives = np.array([simulated_life(block.pairs, block.spares, rng) for _ in range(10_000)])
    assert rf.reliability(block, np.quantile(lives, [0.1, 0.5, 0.9])) == pytest.approx(
        [0.9, 0.5, 0.1], abs=0.02
    )
    assert block.mean_life(1.0) == pytest.approx(lives.mean(), abs=4 * lives.std() / 100)
    assert rf.mttf(block) == pytest.approx(block.mean_life(1.0), rel=1e-10)


@pytest.mark.parametrize(
    ("pairs", "spares", "time"), [(40, 40, 0.5), (3, 2, 1e-6), (4, 0, 1e-90), (5, 3, 9.0)]
)
def test_against_high_precision(pairs, spares, time):
    units = 2 * pairs + spares
    with mpmath.workdps(400):
        p, works = mpmath.exp(-mpmath.mpf(time)), 0
        for k in range(spares + pairs + 1):
            j = max(k - spares, 0)
            ways = mpmath.mpf(math.comb(units, k) * math.comb(pairs, j) * 2**j)
            works += ways / math.comb(2 * pairs, j) * (1 - p) ** k * p ** (units - k)
        expected = [float(works), float(1 - works)]
    block = SlidingReserve(UNIT, pairs=pairs, spares=spares)
    got = [rf.reliability(block, time), rf.unreliability(block, time)]
    assert got == pytest.approx(expected, rel=1e-10, abs=0)


def test_the_papers_example():
    rows = zip((500, 180, 200, 300, 255), (1, 0, 0, 1, 0), (2, 5, 2, 4, 3), strict=True)
    system = rf.Series(
        [SlidingReserve(timed(f"v{v}", v, d), pairs=n, spares=n) for v, d, n in rows]
    )
    options = {"confidence": 0.95, "method": "sliding-reserve"}
    assert rf.bound(system, time=20, **options).lower == pytest.approx(0.671343087278)
    assert rf.bound(system, life=0.9, **options).lower == pytest.approx(13.6372826804)
    assert rf.bound(system, time=20, confidence=0.95).lower == pytest.approx(0.9772, abs=5e-5)


@pytest.mark.parametrize("quantity", [{"time": 30}, {"life": 0.8}, {"mttf": True}])
def test_no_point_of_the_set_is_worse_than_the_corners(quantity):
    a, b = timed("a", 300), timed("b", 80)
    system = rf.Series(
        [a, rf.Parallel(a, n=2), SlidingReserve(b, pairs=2, spares=1), known("k", 0.95)]
    )
    shares = np.linspace(0, 1, 101)
    values = rf.Problem(system, **quantity).value(
        np.log(10) * np.array([shares / 300, (1 - shares) / 80])
    )
    assert (
        0.95 * values.min()
        < rf.bound(system, method="sliding-reserve", **quantity).lower
        <= values.min() * (1 + 1e-9)
    )


def test_unlike_pairs_and_shared_units_are_refused():
    with pytest.raises(rf.NotApplicableError, match="'a' is neither"):
        rf.bound(rf.Parallel([timed("a", 9), timed("b", 9)]), time=1, method="sliding-reserve")
    with pytest.raises(rf.RelframeError, match="not shared"):
        SlidingReserve(known("a", 0.9, shared=True), pairs=1, spares=1)
