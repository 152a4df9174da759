"""Fault trees beside SCRAM: python -m pytest -s tests/benchmarks/test_tree_speed.py

Set RELFRAME_TREES to a folder of Open-PSA files to compare on those too.
"""

import os
import random
import resource
import shutil
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

import relframe as rf
from fault_trees import document, event, gate, tag
from relframe.engine.diagrams import native

SCRAM = ["scram", "--bdd", "--probability", "true", "--limit-order", "1"]


def plant(seed, gates, reach):
    """A coherent tree. A gate has events of its own, and shares gates up to ``reach`` away."""
    rng, definitions = random.Random(seed), []
    arguments = [[] for _ in range(gates)]
    for number in range(1, gates):
        arguments[rng.randrange(number // 4, number // 2 + 1)].append(f"g{number}")
    for number, below in enumerate(arguments):
        own = [f"e{number}-{i}" for i in range(rng.randint(1, 3))]
        near = rng.randrange(max(0, number - reach), min(gates, number + reach))
        shared = f"g{near}" if near > max(number, gates // 2) else f"e{near}-0"
        inputs = list(dict.fromkeys([*below, *own, shared]))
        kind = rng.choice(["or", "or", "or", "and", "atleast" if len(inputs) > 2 else "and"])
        if len(inputs) == 1:
            formula = tag("event", name=inputs[0])
        else:
            formula = tag(kind, *inputs, **{"min": 2} if kind == "atleast" else {})
        definitions.append(gate(f"g{number}", formula))
        definitions += [event(name, 10 ** rng.uniform(-4, -1.5)) for name in own]
    return document(*definitions)


def written(path, text):
    path.write_text(text)
    return path


def ours(path):
    start = time.perf_counter()
    value = rf.unreliability(rf.load(path).system)
    return value, time.perf_counter() - start


def scram(path):
    def spent():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    start = spent()
    report = subprocess.run([*SCRAM, path], check=True, capture_output=True, timeout=60).stdout
    value = ElementTree.fromstring(report).find(".//sum-of-products").get("probability")
    return float(value), spent() - start


def peak_megabytes():
    """The most that this process has held, and the most that its present worker has, added up."""
    kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if worker := native._workers[os.getpid()]._process:
        status = Path(f"/proc/{worker.pid}/status").read_text()
        kilobytes += int(status.split("VmHWM:")[1].split()[0])
    return kilobytes / 1024


def compare(paths, tmp_path):
    if not shutil.which("scram"):
        pytest.skip("SCRAM is not installed")
    ours(written(tmp_path / "start-up.xml", plant(0, 20, 5)))
    times = []
    print("\n| Tree | relframe, s | SCRAM, s | Ratio |\n|---|--:|--:|--:|")
    for path in paths:
        (value, own), (expected, peer) = ours(path), scram(path)
        assert value == pytest.approx(expected, rel=1e-5, abs=0), path  # SCRAM prints 6 digits
        times.append((own, peer))
        print(f"| {path.stem} | {own:.2f} | {peer:.2f} | {own / peer:.2f} |")
    own, peer = map(sum, zip(*times, strict=True))
    print(f"| Total | {own:.2f} | {peer:.2f} | {own / peer:.2f} |\npeak: {peak_megabytes():.0f} MB")
    assert own <= 1.5 * peer
    assert peak_megabytes() < 500


def test_random_trees(tmp_path):
    paths = [
        written(tmp_path / f"{gates}-gates-{seed}.xml", plant(seed, gates, reach))
        for gates, reach in [(50, 50), (100, 100), (150, 10)]
        for seed in range(5)
    ]
    compare(paths, tmp_path)


def test_a_folder_of_trees(tmp_path):
    if "RELFRAME_TREES" not in os.environ:
        pytest.skip("RELFRAME_TREES is not set")
    paths = sorted(Path(os.environ["RELFRAME_TREES"]).glob("*.xml"))
    assert paths, "RELFRAME_TREES holds no .xml file"
    compare(paths, tmp_path)


@pytest.mark.parametrize("gates", [2000, 20_000])
def test_refusal(gates, tmp_path):
    path, start = written(tmp_path / "tangle.xml", plant(0, gates, gates)), time.perf_counter()
    with pytest.raises(rf.TooLargeError):
        ours(path)
    seconds = time.perf_counter() - start
    print(f"\n{gates:,} gates: refused after {seconds:.1f} s, peak {peak_megabytes():.0f} MB")
    assert seconds < 30
