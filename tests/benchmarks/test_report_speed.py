"""A report and a curve, against the bounds that they hold.

python -m pytest -s tests/benchmarks/test_report_speed.py
"""

import time

import numpy as np
import pytest

import relframe as rf
from parts import ROOT, timed, trials


def seconds(action):
    start = time.process_time()
    result = action()
    return time.process_time() - start, result


def test_a_report_of_standby_pairs(tmp_path):
    parts = [timed(f"c{i}", 2e5 * (i + 1), i % 2) for i in range(5)]
    pairs = ([parts[i - 1], parts[i]] for i in range(5))
    system = rf.Series([rf.Standby(pair, switch=0.98, dormancy=0.2) for pair in pairs])
    rf.report(parts[0], tmp_path / "first.html", time=1)  # loads the libraries
    alone, bound = seconds(lambda: rf.bound(system, time=400))
    whole, result = seconds(lambda: rf.report(system, tmp_path / "page.html", time=400))
    print(f"\nthe report takes {whole / alone:.1f} times its bound")
    assert result == bound


SYSTEMS = {
    "series": rf.Series([timed(f"c{i}", 3e4 + 5e3 * i, i % 3) for i in range(12)]),
    "two types": rf.Series([trials("valve", 40, 1), rf.Parallel(timed("pump", 5000, 2), n=2)]),
    "cooling": rf.load(ROOT / "examples/cooling.toml").system,
    "twelve types": rf.Series(
        [rf.Parallel(timed(f"c{i}", 3e4 + 5e3 * i, i % 3), n=1 + i % 2) for i in range(12)]
    ),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_curve_of_twenty_times(name):
    system, times = SYSTEMS[name], np.linspace(20, 400, 20)
    rf.bound(system, time=1)
    together, found = seconds(lambda: rf.curve(system, times))
    apart, own = seconds(lambda: [rf.bound(system, time=time).unreliability for time in times])
    ratios = found.unreliability / own
    print(f"\n{name}: {together / apart:.2f} of the time of its bounds,", end=" ")
    print(f"with {ratios.min():.4f} to {ratios.max():.4f} of their unreliabilities")
    assert ratios == pytest.approx(1, abs=0.01)
