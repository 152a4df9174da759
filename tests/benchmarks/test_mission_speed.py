"""Missions beside RePyability: python -m pytest -s tests/benchmarks/test_mission_speed.py"""

import time
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import relframe as rf
from relframe_phases import Phase, Phased

PHASES, UNITS = 10, 60
RATES = np.random.default_rng(0).uniform(1e-4, 1e-3, UNITS).tolist()
DURATIONS = [1.0 + index for index in range(PHASES)]


def subsystems(rng):
    """Twenty groups of three. A phase needs one, two or all of each, or leaves it out."""
    needs = rng.choice(4, UNITS // 3, p=[0.15, 0.45, 0.3, 0.1]).tolist()
    return [(k, [3 * group, 3 * group + 1, 3 * group + 2]) for group, k in enumerate(needs) if k]


def regrouped(rng):
    """Redundant groups of two to four neighbours, which are drawn anew for each phase."""
    edges = np.cumsum(rng.integers(2, 5, UNITS))
    return [(1, part.tolist()) for part in np.split(np.arange(UNITS), edges[edges < UNITS - 1])]


def unchanging(rng):
    """Thirty pairs, of which a phase needs most."""
    return [(1, [2 * pair, 2 * pair + 1]) for pair in range(UNITS // 2) if rng.random() < 0.8]


def designed(kind):
    rng = np.random.default_rng(1)
    return [kind(rng) for _ in range(PHASES)]


def ours(design, parts):
    blocks = [
        rf.Series([rf.KOutOfN([parts[unit] for unit in units], k=k) for k, units in stages])
        for stages in design
    ]
    return Phased([Phase(f"p{i}", block, DURATIONS[i]) for i, block in enumerate(blocks)])


def theirs(design):
    import surpyval
    from repyability import NonRepairableRBD, PerfectReliability, PhasedMission

    laws, phases = [surpyval.Exponential.from_params([rate]) for rate in RATES], []
    for index, stages in enumerate(design):
        graph, models, needs, joint = nx.DiGraph(), {}, {}, "in"
        for place, (k, units) in enumerate(stages):
            before, joint = joint, f"joint {index} {place}"
            graph.add_edges_from(edge for unit in units for edge in [(before, unit), (unit, joint)])
            models |= {unit: laws[unit] for unit in units} | {joint: PerfectReliability}
            needs[joint] = k
        diagram = NonRepairableRBD([*graph.edges, (joint, "out")], models, k=needs)
        phases.append((f"p{index}", DURATIONS[index], diagram))
    return PhasedMission(phases).reliability()


def processor_time():
    """That of this process and of its children, one of which composes the diagrams. Linux only."""
    tasks = Path("/proc/self/task").glob("*/children")
    children = [Path("/proc", child) for task in tasks for child in task.read_text().split()]
    threads = [thread for child in children for thread in child.glob("task/*/schedstat")]
    return time.process_time() + sum(int(each.read_text().split()[0]) for each in threads) / 1e9


def timed(work, repeats):
    spent = []
    for _ in range(repeats):
        start = processor_time()
        result = work()
        spent.append(processor_time() - start)
    return result, min(spent)


@pytest.mark.parametrize("kind", [subsystems, regrouped, unchanging])
def test_building_and_evaluating(kind):
    pytest.importorskip("repyability")
    design = designed(kind)

    def evaluated():
        parts = [rf.Component(f"u{unit}", failure_rate=rate) for unit, rate in enumerate(RATES)]
        return rf.reliability(ours(design, parts))

    (mine, my_time), (other, their_time) = timed(evaluated, 7), timed(lambda: theirs(design), 7)
    print(f"\n{kind.__name__}: {my_time:.3f} s, {my_time / their_time:.2f} of RePyability's time")
    assert mine == pytest.approx(other, rel=1e-10)


@pytest.mark.parametrize("kind", [subsystems, regrouped, unchanging])
def test_a_bound(kind):
    types = [
        rf.Component(f"t{number}", test=rf.TimeTerminated(exposure=2e4, failures=number % 3))
        for number in range(10)
    ]
    design = designed(kind)
    parts = [rf.Unit(types[unit // 6], 1 + unit % 6) for unit in range(UNITS)]
    largest = max(design, key=lambda stages: sum(len(units) for _, units in stages))
    _, alone = timed(lambda: rf.bound(ours([largest], parts).phases[0].of, time=sum(DURATIONS)), 2)
    result, whole = timed(lambda: rf.bound(ours(design, parts)), 2)
    print(f"\n{kind.__name__}: {whole:.2f} s, {whole / alone:.1f} times the largest phase's time")
    assert result.lower < result.estimate
