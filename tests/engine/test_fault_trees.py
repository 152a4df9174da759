"""Systems in which every unit and gate is shared, against enumeration of all their states."""

import os
import subprocess
import sys

import numpy as np
import pytest

import relframe as rf
from parts import known
from relframe.engine.compile.compiler import compiled
from relframe.engine.diagrams import bdd, native, ordering, sifting
from relframe.engine.diagrams.circuit import circuit_of
from relframe.interfaces.logic import Gate, Kind
from shared_trees import Tree


@pytest.mark.parametrize("seed", range(60))
def test_random_trees(seed):
    tree = Tree(seed, gates=4 + seed % 20)
    assert rf.unreliability(tree.system) == pytest.approx(tree.unreliability(), rel=1e-11, abs=0)


@pytest.mark.parametrize("seed", range(36))
def test_each_order_and_each_round_of_the_race(seed, monkeypatch):
    def one_other(circuit):
        orders = ordering.candidates(circuit)
        assert all(sorted(order) == circuit.variables for order in orders)
        return [orders[0], orders[seed % len(orders)]]

    monkeypatch.setattr(bdd, "_EASY", 0)
    monkeypatch.setattr(bdd, "_SIDE_BY_SIDE", [3, 1000][seed // 18])
    monkeypatch.setattr(bdd, "candidates", one_other)
    tree = Tree(seed)
    assert rf.unreliability(tree.system) == pytest.approx(tree.unreliability(), rel=1e-11, abs=0)


@pytest.mark.parametrize("seed", range(20))
def test_sifting_keeps_the_value(seed, monkeypatch):
    monkeypatch.setattr(sifting, "_SMALL", 0)
    tree = Tree(seed, tested=True)
    assert rf.unreliability(tree.system) == pytest.approx(tree.unreliability(), rel=1e-11, abs=0)


def crossed(pairs, **evidence):
    """Pairs in series, after a block that first mentions one of each: the worst plain order."""
    left, right = (
        [rf.Component(f"{side}{i}", shared=True, **evidence) for i in range(pairs)] for side in "ab"
    )
    decoy = rf.KOutOfN(left + right, k=2)  # it works whenever the pairs do
    return rf.Series([decoy, *map(rf.Parallel, zip(left, right, strict=True))])


def test_another_order_solves_what_the_plain_one_cannot():
    with rf.size_limit(20_000):
        assert rf.reliability(crossed(40, reliability=0.9)) == pytest.approx(0.99**40)


def test_the_diagram_of_parts_with_tests_is_sifted(monkeypatch):
    def states(system):
        return sum(sum(getattr(rule, "widths", ())) for rule in compiled(system).nodes.rules)

    monkeypatch.setattr(bdd, "_EASY", 10_000)  # no race
    assert states(crossed(9, reliability=0.9)) > 1000
    assert states(crossed(9, test=rf.PassFail(trials=10, failures=1))) < 300


def test_a_tree_is_refused_at_the_limit_and_solved_above_it():
    rng, units = np.random.default_rng(0), [known(f"u{i}", 0.5, shared=True) for i in range(20)]
    triples = [rng.choice(20, 3, replace=False) for _ in range(60)]
    system = rf.Series([rf.Parallel([units[i] for i in triple]) for triple in triples])
    for function in (rf.reliability, rf.cut_sets):
        with rf.size_limit(2000), pytest.raises(rf.TooLargeError, match="2,000 states"):
            function(system)
    states = np.arange(2**20)
    for triple in triples:
        states = states[states & (1 << triple).sum() > 0]
    with rf.size_limit(10**12):
        assert rf.reliability(system) == pytest.approx(len(states) / 2**20)
    assert "OXIDD_STACK_SIZE" not in os.environ


@pytest.mark.parametrize("outer", [rf.Series, rf.Parallel])
def test_a_mention_whose_state_is_known_makes_no_tangle(outer):
    rng, units = np.random.default_rng(0), [known(f"u{i}", 0.5, shared=True) for i in range(60)]
    inner = rf.Parallel if outer is rf.Series else rf.Series
    votes = [rf.KOutOfN([units[i] for i in rng.choice(60, 3, False)], k=2) for _ in range(200)]
    system = outer([inner([rf.KOutOfN(votes, k=100), known("spare", 0.5)]), *units])
    with rf.size_limit(5000):
        rare = rf.reliability if outer is rf.Series else rf.unreliability
        assert rare(system) == pytest.approx(0.5**60, rel=1e-12, abs=0)


def hard_tree():
    rng, units = np.random.default_rng(0), [known(f"u{i}", 0.5, shared=True) for i in range(150)]
    return rf.Series(
        [rf.Parallel([units[i] for i in rng.choice(150, 3, False)]) for _ in range(600)]
    )


def test_work_that_outlasts_its_time_is_refused_and_the_next_is_done(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(native, "_SECONDS", 0)
        with pytest.raises(rf.TooLargeError, match="too tangled"):
            rf.reliability(hard_tree())
    assert rf.reliability(crossed(5, reliability=0.9)) == pytest.approx(0.99**5)


def test_a_worker_that_dies_gives_a_refusal():
    with pytest.raises(rf.TooLargeError, match="lack of memory"):
        native.run("no such job", 1)


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
def test_ctrl_c_during_a_tangle_exits_with_130_and_oxidd_stays_out_of_the_process(tmp_path):
    rf.save(hard_tree(), tmp_path / "hard.toml")
    script = """if True:
        import os, signal, sys, threading
        from relframe.cli import main
        from relframe.engine.diagrams import native

        def run(*job, usual=native.run):
            if len(job[3]) > 1:  # the orders that race: the first long job
                threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
            return usual(*job)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        import relframe.engine.diagrams.bdd as bdd
        bdd.run, before = run, dict(os.environ)
        status = main(["evaluate", "hard.toml"])
        sys.exit(status if "oxidd" not in sys.modules and before == dict(os.environ) else 1)
    """
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")


def test_a_wide_vote_has_no_small_cut_set():
    vote = rf.KOutOfN(known("cell", 0.99), k=270, n=300)
    assert not list(rf.likeliest_cut_sets(vote, order=1))
    assert len(next(rf.cut_sets(vote))) == 31


def test_a_diagram_too_deep_for_the_usual_stack():
    count = 70_000
    above, below = Gate(Kind.SERIES, list(range(count))), Gate(Kind.SERIES, [count])
    circuit, _ = circuit_of(Gate(Kind.PARALLEL, [above, below]))
    assert len(bdd.compose(circuit)[1]) == count + 1
