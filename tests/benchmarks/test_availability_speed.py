"""An availability bound against the reliability bound of the same system, in CPU time.

python -m pytest -s tests/benchmarks/test_availability_speed.py
"""

import time

import numpy as np
import pytest

import relframe as rf
from parts import timed
from relframe.quantities.schedule import schedule

INTERVALS = {
    "repair only": [None],
    "one interval": [8760],
    "three intervals": [730, 8760, 43800],
    "daily to yearly": [24, 168, 730, 8760],
    "no common period": [1000, 1414.2136, 3141.5927],
}


def singles_and_pairs(count, intervals):
    """A third of the types stand alone, and the rest in unlike pairs."""
    rng, alone = np.random.default_rng(count), count - 2 * (count // 3)
    parts = [
        timed(f"c{i:03}", hours, rng.poisson(0.8), repair_time=24, test_interval=interval)
        for i, hours in enumerate(rng.integers(500_000, 3_000_000, count))
        for interval in [intervals[i % len(intervals)]]
    ]
    pairs = [rf.Parallel(parts[i : i + 2]) for i in range(alone, count, 2)]
    return rf.Series(parts[:alone] + pairs)


def seconds(system, **quantity):
    schedule.cache_clear()
    start = time.process_time()
    rf.bound(system, **quantity)
    return time.process_time() - start


@pytest.mark.parametrize("count", [3, 6, 15, 45])
def test_at_most_five_times_as_long(count):
    seconds(singles_and_pairs(3, [None]), time=8760)  # imports and plugins load here, untimed
    plain, ratios = seconds(singles_and_pairs(count, [None]), time=8760), {}
    for name, intervals in INTERVALS.items():
        ratios[name] = seconds(singles_and_pairs(count, intervals), availability=True) / plain
    print(f"\n{count} types, {plain:.2f} s:", *(f"{n} {r:.1f};" for n, r in ratios.items()))
    assert max(ratios.values()) < 5


COVERAGE = {
    "diagnostic_coverage": 0.6,
    "common_cause_detected": 0.02,
    "partial_test_coverage": 0.6,
    "partial_test_interval": 2190,
    "test_coverage": 0.9,
    "overhaul_interval": 87600,
}


def voted(count, **keys):
    """Pairs, triples and single units in series, all with a common cause."""
    rng, keys = np.random.default_rng(count), keys | {"repair_time": 24, "common_cause": 0.05}
    return rf.Series(
        rf.KOutOfN(timed(f"c{i}", hours, rng.poisson(2), test_interval=8760, **keys), k=k, n=n)
        for i, hours in enumerate(rng.integers(500_000, 3_000_000, count))
        for k, n in [[(1, 2), (2, 3), (1, 1)][i % 3]]
    )


@pytest.mark.parametrize("count", [2, 3, 6, 15])
def test_coverage_takes_at_most_three_times_as_long(count):
    seconds(voted(2), quantity="pfh")  # imports and plugins load here, untimed
    ratios = {}
    for key in ("availability", "pfd", "pfh", "failure-frequency"):
        plain, covered = (
            min(seconds(voted(count, **keys), quantity=key) for _ in range(2))
            for keys in ({}, COVERAGE)
        )
        ratios[key] = covered / plain
        print(f"\n{count} types, {key}: {plain:.2f} s, and with coverage {ratios[key]:.1f}", end="")
    assert max(ratios.values()) < 3
