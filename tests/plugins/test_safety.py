"""The PFDavg, the PFH and the failure frequency, against enumeration and simulation."""

import itertools
import math
import re

import attrs
import numpy as np
import pytest
from scipy import stats

import relframe as rf
from parts import ROOT, timed
from relframe.testing import check_quantity
from relframe_safety._quantities import FailureFrequency, Pfd, Pfh

QUANTITIES = ("pfd", "pfh", "failure-frequency")
TRIP = ROOT / "examples" / "trip.toml"
VALVE = {
    "partial_test_coverage": 0.6,
    "partial_test_interval": 2190,
    "test_coverage": 0.9,
    "test_interval": 8760,
    "overhaul_interval": 87600,
    "repair_time": 24,
    "common_cause": 0.1,
}


@attrs.frozen
class Formula(rf.Structure):
    """Two out of three, known only by its formula."""

    units: tuple = attrs.field(converter=tuple)

    @property
    def children(self):
        return self.units

    def graph(self):
        return rf.KOutOfN(self.units, k=2).graph()

    def evaluate(self, children):
        sides = (np.broadcast_arrays(*side) for side in zip(*children, strict=True))
        return rf.Survival(*(a * b + a * c + b * c - 2 * a * b * c for a, b, c in sides))


def random_part(rng, name, rate):
    """All its intervals divide 12."""
    keys = {"test_interval": int(rng.choice([2, 4])), "repair_time": rng.uniform(0.01, 0.03)}
    options = [
        {"diagnostic_coverage": rng.uniform(0.2, 0.9)},
        {"test_coverage": rng.uniform(0.7, 0.95), "overhaul_interval": 12},
        {"partial_test_coverage": rng.uniform(0.2, 0.7), "partial_test_interval": 1},
        {"common_cause": rng.uniform(0.02, 0.2)},
        {"common_cause_detected": rng.uniform(0.01, 0.1)},
    ]
    for option in options:
        keys |= option if rng.random() < 0.7 else {}
    return rf.Component(name, failure_rate=rate * rng.uniform(0.5, 2), **keys)


def random_function(seed, rate):
    rng = np.random.default_rng(seed)
    a, b, c = (random_part(rng, name, rate) for name in "abc")
    c = attrs.evolve(c, shared=True)
    shapes = [
        rf.Series([rf.KOutOfN(a, k=2, n=3), rf.Parallel(b, n=2), c]),
        rf.Series([rf.Parallel([rf.Series([a, b])] * 2), rf.Parallel([a, c])]),
        rf.KOutOfN([rf.Series([a, c]), rf.Parallel([b, c]), b], k=2),
        rf.Series([Formula([a, a, b]), rf.Series(b, n=2)]),
        rf.Parallel([Formula([a, b, c]), rf.Series([a, c])]),
    ]
    return shapes[seed % len(shapes)]


def spelled_out(system):
    """Its sources of failure (units and common causes), each with its modes; and its logic."""
    sources = {}

    def source(part, key, common):
        coverage, beta = part.diagnostic_coverage or 0, part.common_cause or 0
        proof, partial = part.test_coverage or 1, part.partial_test_coverage or 0
        detected = beta if part.common_cause_detected is None else part.common_cause_detected
        modes = [
            (coverage, detected, 0),
            ((1 - coverage) * partial, beta, part.partial_test_interval),
            ((1 - coverage) * (proof - partial), beta, part.test_interval),
            ((1 - coverage) * (1 - proof), beta, part.overhaul_interval),
        ]
        rates = [(part.failure_rate * s * (b if common else 1 - b), t) for s, b, t in modes]
        sources[key] = [(rate, interval, part.repair_time) for rate, interval in rates if rate]
        return list(sources).index(key)

    def logic(block):
        if isinstance(block, rf.Component):
            own = source(block, block.name if block.shared else len(sources), False)
            cause = source(block, (block.name, "common"), True)
            return lambda up: up[own] & up[cause]
        children = [logic(child) for child in block.children]
        needed = {rf.Series: len(children), rf.Parallel: 1}.get(type(block), 2)
        return lambda up: sum(child(up).astype(int) for child in children) >= needed

    works = logic(system)
    return list(sources.values()), works


def enumerated(system):
    """The three quantities, from every state of the sources at Gauss's nodes in each gap."""
    sources, works = spelled_out(system)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    times, weights = (np.arange(12)[:, None] + (nodes + 1) / 2).ravel(), np.tile(weights, 12) / 24
    states = np.array(list(itertools.product([True, False], repeat=len(sources)))).T
    chances = np.ones((states.shape[1], len(times)))
    for up, modes in zip(states, sources, strict=True):
        each = [np.exp(-r * (times % t if t else 0)) / (1 + r * mend) for r, t, mend in modes]
        chance = math.prod(each, start=np.ones(len(times)))
        chances *= np.where(up[:, None], chance, 1 - chance)
    chances, hidden, every = chances @ weights, 0, 0
    for row, modes in enumerate(sources):
        struck = states.copy()
        struck[row] = False
        critical = chances[works(states) & ~works(struck)].sum()
        hidden += critical * sum(rate for rate, interval, _ in modes if interval)
        every += critical * sum(rate for rate, _, _ in modes)
    return chances[~works(states)].sum(), hidden, every


def simulated(system, span, rng):
    """Each mode fails, waits for its test, and is repaired, over and over."""
    sources, works = spelled_out(system)
    changes = []  # the time, the source, +1 for a failure or -1 for a repair, and whether hidden
    for row, modes in enumerate(sources):
        for rate, interval, mend in modes:
            # Each cycle runs from one failure's being found to the next one's.
            repairs, lives = rng.exponential([mend, 1 / rate], (int(1.2 * rate * span) + 50, 2)).T
            cycles = (
                np.ceil((repairs + lives) / interval) * interval if interval else repairs + lives
            )
            starts = np.cumsum(cycles) - cycles
            assert starts[-1] > span
            for times, step in [((starts + repairs + lives)[:-1], 1), ((starts + repairs)[1:], -1)]:
                changes.append(np.broadcast_arrays(times[times < span], row, step, bool(interval)))
    changes = np.hstack(changes)
    times, rows, steps, hidden = changes[:, np.argsort(changes[0])]
    up = works([np.cumsum(steps * (rows == row)) == 0 for row in range(len(sources))])
    falls = ~up & np.append(True, up[:-1])
    amounts = [np.diff(times, append=span) * ~up, falls * hidden, 1.0 * falls]
    batches = np.array([np.histogram(times, 50, (0, span), weights=a)[0] for a in amounts])
    return batches.sum(axis=1) / span, batches.std(axis=1, ddof=1) * 50**0.5 / span


def values(system):
    return np.array([rf.evaluate(system, quantity=key) for key in QUANTITIES])


@pytest.mark.parametrize("seed", range(10))
def test_random_functions_match_every_state(seed):
    system = random_function(seed, rate=[0.002, 0.3][seed % 2])
    expected = enumerated(system)
    assert values(system) == pytest.approx(expected, rel=1e-8)
    assert 1 - rf.availability(system) == pytest.approx(expected[0], rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_random_functions_match_an_event_simulation(seed):
    system = random_function(seed, rate=0.04)
    found, errors = simulated(system, 2_400_000, np.random.default_rng(seed))
    # The model spreads the time of repair over the interval, which the simulation does not.
    assert np.all(np.abs(values(system) - found) < 4 * errors + 0.005 * found)
    assert np.all(errors < 0.02 * found)


@pytest.mark.parametrize(
    ("needed", "units", "reference", "ratio"),
    [
        (1, 1, 4.4e-3, 1),
        (1, 2, 4.617767e-4, 1),
        (2, 2, 8.8e-3, 0.95),  # the equation leaves β out, and so counts a common cause twice
        (2, 3, 5.065301e-4, 1),
        (1, 3, 4.395380e-4, 1),
    ],
)
def test_against_pypfd(needed, units, reference, ratio):
    """The references are from ``pfd_RBD_avg_1oo1`` and its like in PyPFD 2026.0.0.4."""
    keys = {"diagnostic_coverage": 0.6, "common_cause": 0.1, "common_cause_detected": 0.05}
    part = rf.Component("part", failure_rate=2.5e-6, test_interval=8760, repair_time=8, **keys)
    found = rf.evaluate(rf.KOutOfN(part, k=needed, n=units), quantity="pfd")
    assert 0.985 < found / (ratio * reference) < 1  # the equations are of the first order in λT


def with_tests(block):
    """The same system, with each rate to be found from a test."""
    if isinstance(block, rf.Component):
        test = rf.TimeTerminated(exposure=1 / block.failure_rate, failures=1)
        return attrs.evolve(block, failure_rate=None, test=test)
    inside = [with_tests(child) for child in block.children]
    if isinstance(block, Formula):
        return Formula(inside)
    return rf.KOutOfN(inside, k=2) if isinstance(block, rf.KOutOfN) else type(block)(inside)


@pytest.mark.parametrize("seed", range(5))
def test_the_limit_on_a_frequency_is_monotone_and_never_below_it(seed):
    problem = rf.Problem(with_tests(random_function(seed, 0.002)), quantity="pfh")
    rng, count = np.random.default_rng(seed), len(problem.tests)
    cases = 10 ** rng.uniform(-4, 2, (count, 40))
    _, exact, limit = problem.outages(cases)
    assert np.all(limit >= exact)
    falls = False
    for row in range(count):
        _, exact_after, after = problem.outages(cases * (1 + np.eye(count)[:, [row]]))
        assert np.all(after >= limit * (1 - 1e-7))
        falls |= bool(np.any(exact_after < 0.99 * exact))
    assert falls  # so the frequency itself would not do
    _, exact, limit = problem.outages(problem.estimates())
    assert np.all(limit < 1.1 * exact)


def test_many_redundant_stages_do_not_loosen_the_limit():
    pairs = [rf.Parallel(timed(f"v{i}", 1e6, 1, test_interval=8760), n=2) for i in range(100)]
    problem = rf.Problem(rf.Series(pairs), quantity="pfh")
    _, exact, limit = problem.outages(problem.estimates())
    assert limit == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("kind", [Pfd, Pfh, FailureFrequency])
def test_conformance(kind):
    check_quantity(kind, [rf.load(TRIP).system])


@pytest.mark.parametrize("key", QUANTITIES)
def test_one_tested_rate_is_split_at_its_own_limit(key):
    keys = VALVE | {"diagnostic_coverage": 0.3, "common_cause_detected": 0.05}
    found = rf.bound(rf.Parallel(timed("valve", 2e6, 3, **keys), n=2), quantity=key)
    known = rf.Component("valve", failure_rate=stats.chi2.ppf(0.9, 8) / 4e6, **keys)
    exact = rf.evaluate(rf.Parallel(known, n=2), quantity=key)
    assert exact * (1 - 1e-9) <= found.upper <= exact * (1 + 1e-6 if key == "pfd" else 1.02)
    assert (found.lower, found.guarantee) == (None, "guaranteed")
    assert any("counts include all dangerous failures" in said for said in found.assumptions)


@pytest.mark.slow
@pytest.mark.parametrize("key", QUANTITIES)
def test_coverage_of_the_exact_value_over_all_outcomes(key):
    def system(first, second):
        sensor = rf.Component("sensor", diagnostic_coverage=0.6, test_interval=8760, **first)
        return rf.Series([rf.KOutOfN(sensor, k=2, n=3), rf.Component("valve", **VALVE, **second)])

    def seen(exposure, failures):
        return {"test": rf.TimeTerminated(exposure=exposure, failures=failures)}

    counts = np.array(list(itertools.product(range(5), repeat=2)))
    bounds = np.array(
        [rf.bound(system(seen(2e5, i), seen(2e6, j)), quantity=key).upper for i, j in counts]
    )
    misses = []
    for means in itertools.product([0.01, 0.3, 1, 2.35, 3.95], repeat=2):
        known = ({"failure_rate": rate} for rate in np.divide(means, [2e5, 2e6]).tolist())
        wrong = bounds < rf.evaluate(system(*known), quantity=key)
        # A count of 4 stands for all greater ones, whose bounds are no lower.
        chances = np.where(counts < 4, stats.poisson.pmf(counts, means), stats.poisson.sf(3, means))
        misses.append(chances[wrong].prod(axis=1).sum())
    assert 0.08 < max(misses) <= 0.1


@pytest.mark.parametrize("key", ["pfh", "failure-frequency"])
def test_outcomes_are_ranked_by_what_counts_for_a_frequency(key):
    # The relay is down far less than the valve, and yet fails as often.
    relay = timed("relay", 1e6, 1, test_interval=168)
    system = rf.Series([relay, timed("valve", 1e6, 5, test_interval=43800)])
    pooled = stats.chi2.ppf(0.9, 14) / 2e6
    assert rf.bound(system, quantity=key).upper == pytest.approx(pooled, rel=0.1)


@pytest.mark.parametrize(
    ("chance", "grade"),
    [(0.1, "no SIL"), (0.09, "SIL 1"), (1e-3, "SIL 2"), (9.9e-4, "SIL 3"), (1e-7, "SIL 4")],
)
def test_the_bands(chance, grade):
    found = rf.bound(rf.Component("trip", unreliability=chance), quantity="pfd")
    assert found.grade == grade
    assert any("only one of the conditions for a SIL" in note for note in found.notes)
    part = timed("relay", -math.log(0.1) / (chance * 1e-4), 0, test_interval=8760)
    assert rf.bound(part, quantity="pfh").grade == grade


def test_the_risk_reduction_factor_is_rounded_down():
    found = rf.bound(rf.Component("trip", unreliability=0.0015), quantity="pfd")
    assert "That is a risk reduction factor of 666.6." in found.notes


def test_the_pfh_is_per_hour_in_any_unit_of_time():
    def pair(hours, unit):
        part = timed("valve", 2e6 / hours, 3, test_interval=8760 / hours, repair_time=24 / hours)
        return rf.Model(rf.Parallel(part, n=2), time_unit=unit)

    plain, years = (rf.bound(pair(*each), quantity="pfh") for each in [(1, None), (8760, "years")])
    assert (years.upper, years.estimate) == pytest.approx((plain.upper, plain.estimate), rel=1e-9)
    assert any("taken to be in hours" in said for said in plain.assumptions)
    yearly = rf.evaluate(pair(8760, "years"), quantity="failure-frequency")
    assert yearly == pytest.approx(8760 * plain.estimate)
    with pytest.raises(rf.RelframeError, match="'cycles' does not convert"):
        rf.bound(pair(1, "cycles"), quantity="pfh")


def test_failures_that_a_frequency_leaves_out_are_named():
    valve = rf.Component("valve", failure_rate=1e-6, test_interval=8760)
    pump = rf.Component("pump", failure_rate=1e-4, repair_time=10)
    operator = rf.Component("operator", unreliability=0.1)
    with pytest.raises(rf.RelframeError, match="no part has any"):
        rf.evaluate(pump, quantity="pfh")
    with pytest.raises(rf.RelframeError, match="no part has one"):
        rf.evaluate(operator, quantity="failure-frequency")
    with pytest.warns(rf.RelframeWarning, match="'pump'.*diagnostic_coverage = 1"):
        rf.evaluate(rf.Series([valve, pump]), quantity="pfh")
    rf.evaluate(
        rf.Series([valve, attrs.evolve(pump, diagnostic_coverage=1)]), quantity="pfh", strict=True
    )
    with pytest.warns(rf.RelframeWarning, match="'operator'.*no time scale"):
        found = rf.evaluate(rf.Parallel([valve, operator]), quantity="pfh")
    assert found == pytest.approx(0.1 * -math.expm1(-8760e-6) / 8760)


def test_a_failure_that_is_repaired_in_no_time_still_counts():
    relay = timed("relay", 1e6, 0, repair_time=0)
    assert rf.bound(relay, quantity="failure-frequency").upper == pytest.approx(math.log(10) / 1e6)
    assert rf.bound(relay, quantity="pfd").upper == 0


def test_a_system_that_is_always_down_is_not_passed_as_sound():
    dead = rf.Component("dead", test=rf.PassFail(trials=3, failures=3, duration=9), test_interval=9)
    found = rf.bound(dead, quantity="pfh")
    assert (found.estimate, found.upper, found.grade) == (0, math.inf, "no SIL")
    assert any("down about 100% of the time" in note for note in found.notes)


def test_only_the_pfd_has_a_lower_end():
    valve = timed("valve", 2e6, 3, **VALVE)
    least = rf.Component("valve", failure_rate=stats.chi2.ppf(0.05, 6) / 4e6, **VALVE)
    found = rf.bound(valve, quantity="pfd", two_sided=True)
    assert found.lower == pytest.approx(rf.evaluate(least, quantity="pfd"), rel=1e-6)
    with pytest.warns(rf.RelframeWarning, match="lower end of the PFH is 0"):
        assert rf.bound(valve, quantity="pfh", two_sided=True).lower == 0


def rows_of(page):
    rows = re.findall(r"<tr>(.*?)</tr>", page)
    return [re.findall(r"<td[^>]*>(.*?)</td>", row) for row in rows]


def test_the_report_has_what_an_assessor_needs(tmp_path):
    model = rf.load(TRIP)
    rf.report(model, tmp_path / "trip.html", quantity="pfd", method="box")
    page = (tmp_path / "trip.html").read_text(encoding="utf-8")
    rows = rows_of(page)
    assert ["solver", "8e-07", "99%", "7.92e-07", "8e-09", "0%", "0%", "8e-07"] in rows
    tests = ["60% every 2,190 h", "90% every 8,760 h", "100% every 87,600 h", "24 h"]
    assert ["valve", *tests] in rows
    sensors, valves = ([r for r in rows if r[:1] == [name]][-1] for name in ("sensors", "valves"))
    alone = rf.evaluate(model.system.children[2], quantity="pfd")
    assert valves[1:3] == ["1oo2", f"{alone:.3g}"]
    assert (sensors[1], sensors[5][:2], sensors[6]) == ("2oo3", "2:", "transmitter")
    assert all(f">{band}</text>" in page for band in ("SIL 2", "SIL 3"))


@pytest.mark.parametrize("kind", [Pfd, Pfh, FailureFrequency])
def test_the_saw_tooth_has_the_quantity_as_its_mean(kind):
    problem = rf.Problem(rf.load(TRIP), quantity=kind.key)
    quantity, hazards = kind(problem), problem.estimates()
    heights = quantity.at_times(hazards, np.arange(5, 87600, 10.0))
    assert heights.mean() == pytest.approx(quantity.estimate(hazards), rel=1e-6)
