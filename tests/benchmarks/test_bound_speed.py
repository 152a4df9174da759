"""Bounds, gains and plans: python -m pytest -s tests/benchmarks/test_bound_speed.py

Each job runs in its own process. Set BASELINE to the Python of an environment that holds another
release, and each job is timed there too, and must be no slower here.
"""

import os
import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import plants
import relframe as rf


def seeded(build, *sizes):
    return lambda: build(np.random.default_rng(0), *sizes)


def nested(count, **tests):
    rng = np.random.default_rng(1)
    return lambda: plants.nested(rng, plants.parts_with_tests(rng, count, **tests))


def pairs(count):
    return lambda: plants.singles_and_pairs(count)


def plan(failures):
    return lambda system, **asked: rf.plan(system, **asked, require=0.98, failures=failures)


JOBS = {
    "bound, 5 types, singles and pairs": (rf.bound, pairs(5)),
    "bound, 30 types, singles and pairs": (rf.bound, pairs(30)),
    "bound, 200 types, singles and pairs": (rf.bound, pairs(200)),
    "bound, 1,000 types, singles and pairs": (rf.bound, pairs(1000)),
    "bound, 30 types, mesh": (rf.bound, seeded(plants.mesh, 5, 6)),
    "bound, 30 types, trains on shared supports": (rf.bound, seeded(plants.trains, 30)),
    "bound, 30 types, six long series in parallel": (rf.bound, seeded(plants.channels, 30, 6)),
    "bound, 30 types, nested": (rf.bound, nested(30)),
    "bound, 30 types, nested, 200 failures each": (
        rf.bound,
        nested(30, sizes=(1e4, 1e6), failures=200),
    ),
    "bound, 100 types, fault tree": (rf.bound, seeded(plants.fault_tree, 100)),
    "importance, 30 types, singles and pairs": (rf.importance, pairs(30)),
    "plan, 20 types, singles and pairs, no failure": (plan(0), pairs(20)),
    "plan, 30 types, trains, one failure": (plan(1), seeded(plants.trains, 30)),
}


def pytest_generate_tests(metafunc):
    metafunc.parametrize("name", JOBS)


def measured(python, name):
    """The CPU seconds of a job, and its peak memory in MB, as Linux gives it."""
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    printed = subprocess.check_output([python, __file__, name], env=environment, text=True)
    return map(float, printed.split())


def test_job(name):
    taken, peak = measured(sys.executable, name)
    print(f"\n| {name} | {taken:.1f} | {peak:.0f} |", end="")
    assert peak < 500
    if baseline := os.environ.get("BASELINE"):
        before, _ = measured(baseline, name)
        print(f" {before / taken:.2f} times as fast as the baseline", end="")
        assert taken < before


if __name__ == "__main__":
    job, build = JOBS[sys.argv[1]]
    rf.bound(plants.singles_and_pairs(3), time=1)  # imports and plugins load here, untimed
    start = time.process_time()
    job(build(), time=1)
    print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
