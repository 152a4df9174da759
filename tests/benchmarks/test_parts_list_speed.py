"""Large parts lists: python -m pytest -s tests/benchmarks/test_parts_list_speed.py

Each time includes reading the list, and is a ratio to another time in the same run.
"""

import time

import numpy as np

import plants
import relframe as rf
from relframe_rates import StatedLimit


def made_up_list(path, rows, evidenced, quantity=None):
    """Half of the rows with evidence are tested, and half are stated limits. The rest are known."""
    rng, lines = np.random.default_rng(0), ["Part,Qty,FIT,Confidence,Hours,Failures"]
    for row in range(rows):
        fit, drawn = 10 ** rng.uniform(-1, 1.5), rng.integers(1, 30)
        hours = round(10 ** rng.uniform(7, 9))
        cells = f"{fit:.2f},{'60%' if row < evidenced else ''},,"
        if row < evidenced // 2:
            cells = f",,{hours},{rng.poisson(fit * 1e-9 * hours)}"
        lines.append(f"P-{row},{quantity or drawn},{cells}")
    path.write_text("\n".join(lines))
    return path


def seconds(run):
    rf.bound(plants.singles_and_pairs(3), time=1)  # imports and plugins load here, untimed
    start = time.process_time()
    run()
    return time.process_time() - start


def test_2000_rows_with_300_types_of_evidence(tmp_path):
    path = made_up_list(tmp_path / "list.csv", 2000, 300)
    taken = seconds(lambda: rf.bound(rf.load(path), time=1000))
    plain = seconds(lambda: rf.bound(plants.singles_and_pairs(200), time=1))
    print(f"\n2,000 rows: {taken:.1f} s, or {taken / plain:.2f} times a plain 200 types")
    assert taken < 2 * plain


def test_a_large_quantity_costs_no_more_than_a_small_one(tmp_path):
    def taken(quantity):
        path = made_up_list(tmp_path / "list.csv", 200, 30, quantity)
        return seconds(lambda: rf.bound(rf.load(path), time=2000 / quantity))

    large, small = np.min([(taken(10_000), taken(2)) for _ in range(4)], axis=0)
    ratio = large / small
    print(f"\nQuantities of 10,000: {ratio:.2f} times those of 2")
    assert ratio < 1.2


def test_the_ramp_in_a_stated_limits_tail_speeds_the_search(monkeypatch):
    limits = {
        name: StatedLimit(rate=rate, at_confidence=0.6) for name, rate in (("a", 0.01), ("b", 0.02))
    }
    system = rf.Series([rf.Component(name, test=test) for name, test in limits.items()])
    ramped = seconds(lambda: rf.bound(system, time=1))
    monkeypatch.setattr("relframe_rates._ladder._RAMP", 1e-9)
    assert 2 * ramped < seconds(lambda: rf.bound(system, time=1))
