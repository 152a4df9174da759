"""The default bound and the planner: python -m pytest -s tests/benchmarks/test_bound_speed.py

Times are given in seconds, and as a ratio to a yardstick of plain NumPy timed in the same run.
"""

import time
import tracemalloc

import numpy as np
import pytest

import relframe as rf
from parts import timed, trials
from relframe_bridge_lagrange import Bridge


def singles_and_pairs(count):
    """A third of the types stand alone, and the rest in unlike pairs."""
    rng, alone = np.random.default_rng(count), count - 2 * (count // 3)
    exposures = rng.integers(50, 300, count) * max(count // 45, 1)
    parts = [timed(f"c{i:03}", v, rng.poisson(0.8)) for i, v in enumerate(exposures)]
    pairs = [rf.Parallel(parts[i : i + 2]) for i in range(alone, count, 2)]
    return rf.Series(parts[:alone] + pairs)


def bridge():
    counts = zip("abcde", (20, 30, 25, 40, 15), (1, 0, 2, 1, 0), strict=True)
    return Bridge([trials(*count) for count in counts])


def seconds(run):
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


@pytest.fixture(scope="module")
def yardstick():
    signal = np.random.default_rng(0).random((100, 4096))
    rf.bound(singles_and_pairs(3), time=1)  # imports and plugins load here, untimed
    return min(seconds(lambda: [np.fft.rfft(signal) for _ in range(100)]) for _ in range(3))


def test_bounds(yardstick):
    cases = {"bridge of 5 types": bridge()}
    cases |= {f"{count} types": singles_and_pairs(count) for count in (5, 15, 45, 200)}
    print(f"\nyardstick: {yardstick:.3f} s\n| Case | Seconds | Yardsticks | Peak MB |")
    taken = {}
    for name, system in cases.items():
        taken[name] = seconds(lambda system=system: rf.bound(system, time=1))
        tracemalloc.start()
        rf.bound(system, time=1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"| {name} | {taken[name]:.2f} | {taken[name] / yardstick:.1f} | {peak / 1e6:.0f} |")
        assert peak < 800e6
    assert taken["200 types"] < 20 * taken["45 types"]  # no worse than quadratic


@pytest.mark.parametrize("failures", [0, 1])
def test_a_plan_for_twenty_types(failures, yardstick):
    system, plans = singles_and_pairs(20), []
    taken = seconds(lambda: plans.append(rf.plan(system, time=1, require=0.99, failures=failures)))
    print(f"\n| plan, 20 types, {failures} failures | {taken:.1f} | {taken / yardstick:.1f} |")
    assert plans[0].lower >= 0.99
