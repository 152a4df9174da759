"""The table in docs/methods.md: python -m pytest -s tests/benchmarks/test_method_table.py

Set METHOD to a key for its row alone.
"""

import math
import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import relframe as rf
from parts import timed, trials
from relframe_bridge_lagrange import Bridge
from relframe_stress_strength import StressStrength

A, B, X, Y = trials("a", 20, 1), trials("b", 20, 1), timed("x", 40, 1), timed("y", 25, 1)
SAMPLES = StressStrength(stress=np.arange(400), strength=np.arange(400) + 300)

SYSTEMS = {
    "Series": (rf.Series([A, B]), {"a": 0.9, "b": 0.9}),
    "Parallel": (rf.Parallel([A, trials("b", 30, 1)]), {"a": 0.9, "b": 0.9}),
    "Bridge": (Bridge([A, A, B, B, A]), {"a": 0.9, "b": 0.9}),
    "Timed": (rf.Series([X, rf.Parallel(Y, n=2)]), {"x": 0.95, "y": 0.9}),
    "Samples": (rf.Component("strut", test=SAMPLES), {"strut": 0.9}),
}


def test_table():
    guarantees = rf.compare(A).guarantees
    print(f"\n| Method | Guarantee | {' | '.join(SYSTEMS)} |\n|---|---|{'--:|' * len(SYSTEMS)}")
    with ProcessPoolExecutor(2) as pool:
        for method, guarantee in guarantees.items():
            if os.environ.get("METHOD", method) != method:
                continue
            cells = []
            for system, at in SYSTEMS.values():
                options = {"time": 1, "method": method, "executor": pool}
                try:
                    worst = rf.audit(system, **options)
                except rf.NotApplicableError:
                    cells.append("")
                    continue
                typical = rf.audit(system, at=at, **options)
                # Rounded down, but for the chance that an enumeration leaves out.
                coverage = math.floor(1000 * worst.coverage + 1e-3) / 1000
                mark = "*" * bool(worst.standard_error)
                cells.append(f"{coverage:.3f}{mark} / {typical.tightness:.2f}")
                if guarantee == "guaranteed":
                    assert worst.coverage + 3 * worst.standard_error >= 0.9 - 1e-6, worst
            print(f"| `{method}` | {guarantee} | {' | '.join(cells)} |", flush=True)
