import itertools
import pickle

import attrs
import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

import relframe as rf
from parts import known, timed, trials

PUMP = rf.Component("pump", failure_rate=0.01)
WORN = rf.Component("worn", lifetime=stats.weibull_min(2, scale=100))


def rated(*rates):
    return [rf.Component(f"unit {i}", failure_rate=rate) for i, rate in enumerate(rates)]


def aged(*laws):
    return [rf.Component(f"unit {i}", lifetime=law) for i, law in enumerate(laws)]


def simulated_lives(lives, switch, dormancy, rng):
    """A waiting unit uses up its life at ``dormancy`` times the pace of a running one."""
    end, going = lives[0], True
    for life in lives[1:]:
        going = going & (rng.random(len(life)) < switch)
        end = end + going * np.maximum(life - dormancy * end, 0)
    return end


def assert_agrees(system, lives):
    times = np.quantile(lives[lives > 0], [0.02, 0.3, 0.7, 0.97])
    seen = (lives[:, None] > times).mean(axis=0)
    errors = (rf.reliability(system, times) - seen) / np.sqrt(seen * (1 - seen) / len(lives))
    assert np.abs(errors).max() < 4.5


@pytest.mark.parametrize("seed", range(30))
def test_constant_rates_against_a_simulation_of_lives(seed):
    rng = np.random.default_rng(seed)
    kinds = rated(*np.exp(rng.normal(0, 1.5, rng.integers(1, 5))))
    units = [kinds[i] for i in rng.integers(len(kinds), size=rng.integers(2, 6))]
    switch, dormancy = rng.choice([1, rng.random()]), rng.choice([0, 1, *rng.random(2)])
    system = rf.Standby(units, switch=[switch, known("s", switch)][seed % 2], dormancy=dormancy)
    own = [rng.exponential(1 / unit.failure_rate, 100_000) for unit in units]
    lives = simulated_lives(own, switch, dormancy, rng)
    assert_agrees(system, lives)
    assert rf.mttf(system) == pytest.approx(lives.mean(), abs=4.5 * stats.sem(lives))


@pytest.mark.parametrize("seed", range(12))
def test_other_laws_and_blocks_against_a_simulation_of_lives(seed):
    rng, size = np.random.default_rng(seed), 100_000
    laws = [stats.weibull_min(rng.uniform(0.4, 4)), stats.lognorm(1), stats.uniform(0.5, 2)]
    a, b, c = aged(*laws)

    def life(kind):
        return laws[kind].rvs(size, random_state=rng)

    choices = [
        (a, lambda: life(0)),
        (c, lambda: life(2)),
        (rf.Parallel([a, b]), lambda: np.maximum(life(0), life(1))),
        (rf.Series([known("starts", 0.8), b]), lambda: life(1) * (rng.random(size) < 0.8)),
        (rf.Standby(rf.Component("r", failure_rate=2), n=2), lambda: rng.gamma(2, 0.5, size)),
    ]
    units, draws = zip(*(choices[i] for i in rng.integers(5, size=2 + seed % 3)), strict=True)
    switch = rng.choice([1, 0.8])
    lives = simulated_lives([draw() for draw in draws], switch, 0, rng)
    assert_agrees(rf.Standby(units, switch=switch), lives)


def precise(rates, switch, dormancy):
    """The survival at time 1, from the chain's matrix exponential in 150 digits."""
    states = [
        s for n in range(len(rates)) for s in itertools.combinations(range(len(rates)), n + 1)
    ]
    states = [s for s in states if dormancy or s == tuple(range(s[0], len(rates)))]
    with mpmath.workdps(150):
        flows = mpmath.zeros(len(states))
        for row, state in enumerate(states):
            for unit in state if dormancy else state[:1]:
                rate = mpmath.mpf(rates[unit]) * (1 if unit == state[0] else dormancy)
                flows[row, row] -= rate
                if left := tuple(other for other in state if other != unit):
                    saved = mpmath.mpf(switch) ** (left[0] - state[0])
                    flows[row, states.index(left)] += rate * saved
        works = sum(mpmath.expm(flows)[len(states) - 1, :])
        return float(works), float(1 - works)


@pytest.mark.parametrize("scale", [1e-20, 1e-4, 0.7, 25, 200])
@pytest.mark.parametrize(
    ("rates", "switch", "dormancy"),
    [
        ([1, 1, 1], 1, 0),
        ([1, 1 + 1e-15, 1 - 1e-9, 1 + 1e-5], 1, 0),
        ([1, 1e9, 1 + 1e-12, 3e3], 1 - 1e-12, 0),
        ([1, 1 + 1e-13, 2], 1, 0.5),
        ([1e5, 1, 1 + 1e-8], 0.9, 1e-6),
    ],
)
def test_nearly_equal_rates_against_mpmath(rates, switch, dormancy, scale):
    rates = [rate * scale for rate in rates]
    system = rf.Standby(rated(*rates), switch=switch, dormancy=dormancy)
    found = rf.reliability(system, 1), rf.unreliability(system, 1)
    assert found == pytest.approx(precise(rates, switch, dormancy), rel=1e-12, abs=0)


@pytest.mark.parametrize("rate", [1e-20, 1e-3, 2, 300])
@pytest.mark.parametrize("dormancy", [0, 1e-30, 1e-18, 1e-9, 0.3, 1])
def test_like_units_against_mpmath(rate, dormancy):
    for switch in (1, 0.99):
        system = rf.Standby(rated(rate), n=3, switch=switch, dormancy=dormancy)
        found = rf.reliability(system, 1), rf.unreliability(system, 1)
        assert found == pytest.approx(precise([rate] * 3, switch, dormancy), rel=1e-12, abs=0)


@pytest.mark.parametrize("dormancy", [0, 0.3])
@pytest.mark.parametrize("scale", [1e-20, 0.01, 1, 8])
def test_a_large_batch_against_mpmath(scale, dormancy):
    rates = scale * np.array([1, 1 + 1e-12, 3])
    system = rf.Standby([timed(name, 9) for name in "abc"], switch=0.9, dormancy=dormancy)
    found = rf.Problem(system, time=1).survival(np.outer(rates, np.linspace(1, 1.1, 2000)))
    exact = precise(rates.tolist(), 0.9, dormancy)
    assert np.array(found)[:, 0] == pytest.approx(exact, rel=1e-12, abs=0)


def test_hot_spares_are_in_parallel():
    units, times = rated(1, 2, 3, 4, 5, 6, 7, 8), [1e-5, 0.3, 9]
    assert rf.unreliability(rf.Standby(units, dormancy=1), times) == pytest.approx(
        rf.unreliability(rf.Parallel(units), times), rel=1e-12, abs=0
    )


@pytest.mark.parametrize(
    ("laws", "total"),
    [
        ([stats.gamma(0.3), stats.gamma(0.5)], stats.gamma(0.8)),
        ([stats.gamma(0.5), stats.gamma(2), stats.gamma(7)], stats.gamma(9.5)),
        ([stats.gamma(1.5)] * 6, stats.gamma(9)),
        ([stats.gamma(0.6, loc=40), stats.gamma(0.8, loc=0.01)], stats.gamma(1.4, loc=40.01)),
        ([stats.norm(100, 3), stats.norm(200, 4)], stats.norm(300, 5)),
        ([stats.uniform(), stats.uniform()], stats.triang(0.5, scale=2)),
        ([stats.levy(scale=1), stats.levy(scale=1e4)], stats.levy(scale=101**2)),
    ],
)
def test_convolution_errs_low_within_its_accuracy(laws, total):
    times = total.ppf([1e-9, 1e-6, 0.01, 0.3, 0.5, 0.9, 0.9999])
    excess = rf.unreliability(rf.Standby(aged(*laws)), times) / total.cdf(times) - 1
    assert np.all((excess >= 0) & (excess < 1.2e-6))


def test_lives_too_sharp_for_the_grid_err_low():
    units = aged(stats.norm(100, 3e-4), stats.norm(100, 4e-4))
    system = rf.Standby([rf.Series([unit, known("starts", 0.9)]) for unit in units])
    times = 200 + np.array([-1, -1e-3, -2e-4, 0, 2e-4, 1e-3, 1])
    found = rf.reliability(system, times)
    assert np.all(found <= 0.81 * stats.norm(200, 5e-4).sf(times))
    assert found[[0, -1]] == pytest.approx([0.81, 0])


def test_the_lives_of_weibull_spares():
    system, law = rf.Standby(WORN, n=2, switch=0.9), stats.weibull_min(2, scale=100)
    assert 0 <= 1 - rf.mttf(system) / (1.9 * law.mean()) < 1e-6
    life = rf.life(system, 0.9)
    saved = integrate.quad(lambda age: law.pdf(age) * law.sf(life - age), 0, life)[0]
    assert 0 <= law.sf(life) + 0.9 * saved - 0.9 < 2e-7


@pytest.mark.parametrize(("shape", "dormancy"), [(1, 0), (1, 0.4), (2, 0)])
def test_it_is_coherent_from_perfect_to_dead_units_in_any_batch(shape, dormancy):
    test = rf.PassFail(trials=9, failures=1, duration=1, shape=shape)
    units = [rf.Component(name, test=test) for name in "abc"]
    system = rf.Standby(units, switch=trials("s", 9), dormancy=dormancy)
    problem, levels = rf.Problem(system, time=1), [0, 1e-3, 0.5, 60, np.inf]
    cases = np.array(np.meshgrid(levels, levels, levels, [0, 0.1, np.inf], indexing="ij"))
    fails = problem.survival(cases).unreliability
    for axis in range(4):
        assert np.all(np.diff(fails, axis=axis) >= -2e-6 * np.delete(fails, 0, axis))
    assert (fails[0].max(), fails[-1, -1, -1].min()) == (0, 1)
    assert fails[-1, -1, 0, 1] == pytest.approx(-np.expm1(-0.2))  # a dead unit takes a switchover
    for place in [(1, 1, 1, 0), (2, 3, 1, 1), (4, 2, 2, 0)]:
        alone = problem.survival(cases[(slice(None), *place)]).unreliability
        assert alone == pytest.approx(fails[place], rel=1e-12, abs=0)


def test_a_group_at_the_ends_of_time():
    for system in (rf.Standby(rated(1, 2), dormancy=0.1), rf.Standby(WORN, n=3)):
        assert rf.reliability(system, [0, 1e300]).tolist() == [1, 0]
    assert rf.mttf(rf.Standby([WORN, *rated(0)])) == np.inf


def pair_fails(first, second, lost):
    """The unreliability of a cold pair, from those of its units and of its switch."""
    a, b = -np.log1p(-first), -np.log1p(-second)
    return first - (1 - lost) * a * (first - second) / (a - b)


def test_importance_and_the_box_bound_against_the_formula_of_a_pair():
    system = rf.Standby([timed("a", 10, 1), timed("b", 10, 3)], switch=trials("s", 20, 1))
    point = np.array([-np.expm1(-0.1), -np.expm1(-0.3), 0.05])
    found = rf.importance(system, time=1, gains=False).components
    for name, step in zip("abs", 1e-6 * np.eye(3), strict=True):
        slope = (pair_fails(*point + step) - pair_fails(*point - step)) / 2e-6
        assert found[name].birnbaum == pytest.approx(slope, rel=1e-6)
    each = 0.9 ** (1 / 3)
    limits = *-np.expm1(-stats.gamma([2, 4]).ppf(each) / 10), stats.beta(2, 19).ppf(each)
    assert rf.bound(system, time=1, method="box").unreliability == pytest.approx(
        pair_fails(*limits)
    )


@pytest.mark.slow
def test_the_default_bound_of_a_switched_pair_covers():
    def fails(own, lost):
        unit = rf.Component("a", test=rf.PassFail(trials=3, failures=own, duration=1))
        system = rf.Standby([unit, *rated(0.3)], switch=trials("s", 3, lost))
        return rf.bound(system, time=1).unreliability

    bounds = np.array([[fails(own, lost) for lost in range(4)] for own in range(4)])
    grid = np.linspace(0.001, 0.999, 200)
    chances = stats.binom.pmf(np.arange(4), 3, grid[:, None])
    truth = pair_fails(grid[:, None], -np.expm1(-0.3), grid)
    coverage = np.einsum("ai,bj,abij->ab", chances, chances, bounds >= truth[:, :, None, None])
    assert 0.9 <= coverage.min() < 0.91


def test_a_subclass_keeps_its_own_formula():
    @attrs.frozen
    class Idle(rf.Standby):
        def evaluate(self, children):
            return children[0]

    assert rf.reliability(Idle(PUMP, n=3), 100) == pytest.approx(np.exp(-1))


@pytest.mark.parametrize(
    "system",
    [
        rf.Standby(PUMP, n=2),
        rf.Standby([PUMP, timed("b", 900, 1)], switch=trials("s", 20, 1), dormancy=0.2),
        rf.Standby([WORN, rf.Parallel(PUMP, n=2, name="pumps")], switch=0.9),
    ],
)
def test_files_and_pickles_keep_it(system, tmp_path):
    rf.save(system, tmp_path / "model.toml")
    for copy in (rf.load(tmp_path / "model.toml").system, pickle.loads(pickle.dumps(system))):
        assert attrs.evolve(copy, name=None) == system
        assert rf.reliability(copy, 50) == rf.reliability(system, 50)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"of": []}, "of is empty"),
        ({"of": [PUMP, WORN], "n": 3}, "n is 3"),
        ({"of": known("seal", 0.9), "n": 2}, "'seal' has no time scale"),
        ({"of": [PUMP, WORN], "dormancy": 0.1}, "constant failure rate, and 'worn'"),
        ({"of": rf.Parallel(PUMP, n=2), "n": 2, "dormancy": 1}, "and 'parallel' has none"),
        ({"of": PUMP, "n": 2, "dormancy": 1.5}, "dormancy must be"),
        ({"of": PUMP, "n": 2, "switch": -0.1}, "switch must be"),
        ({"of": PUMP, "n": 2, "switch": WORN}, "no time scale, and 'worn'"),
        ({"of": PUMP, "n": 2, "switch": rf.Series(known("s", 0.9))}, "and 'series' is neither"),
        ({"of": PUMP, "n": 2, "switch": known("s", 0.9, shared=True)}, "'s' is shared"),
        ({"of": rated(*range(1, 10)), "dormancy": 0.1}, "9 units, past the limit of 8"),
        ({"of": WORN, "n": 51}, "past the limit of 50"),
    ],
)
def test_all_else_is_refused_by_name(arguments, message):
    with pytest.raises(rf.RelframeError, match=message):
        rf.Standby(**arguments)


@pytest.mark.parametrize(
    ("group", "key"),
    [
        (lambda part: rf.Standby([PUMP, part]), "failure_rate"),
        (lambda part: rf.Standby([part, WORN], switch=0.9), "failure_rate"),
        (lambda part: rf.Standby(rated(0.01, 0.02), switch=part), "unreliability"),
        (lambda part: rf.Standby(WORN, n=2, switch=part), "unreliability"),
    ],
)
def test_a_known_perfect_part_has_the_importance_of_a_nearly_perfect_one(group, key):
    def system(value):
        return group(rf.Component("part", **{key: value}))

    nearly = rf.Component("part", **{key: 1e-7})
    slope = rf.unreliability(system(1e-7), 50) / rf.unreliability(nearly, 50)
    slope -= rf.unreliability(system(0.0), 50) / rf.unreliability(nearly, 50)
    found = rf.importance(system(0.0), time=50, gains=False).components["part"]
    assert slope > 0.01
    assert found.birnbaum == pytest.approx(slope, rel=1e-3)


@attrs.frozen
class OwnSwitch(rf.Standby):
    switch: rf.Component = attrs.field(kw_only=True)
    dormancy: str = attrs.field(default="none", kw_only=True)

    @property
    def children(self):
        return (*super().children, self.switch)

    def evaluate(self, children):
        (works, fails), (closes, sticks) = super().evaluate(children[:-1]), children[-1]
        return rf.Survival(works * closes, fails + works * sticks)


def test_a_subclass_with_its_own_formula_keeps_its_own_switch():
    group = OwnSwitch(PUMP, n=2, switch=known("relay", 0.9))
    assert len(group.children) == 3
    assert rf.reliability(group, 100) == pytest.approx(0.9 * 2 / np.e)
    with pytest.raises(rf.RelframeError, match="OwnSwitch has its own evaluate"):
        OwnSwitch(WORN, n=2, switch=known("relay", 0.9))


def test_a_subclass_may_change_only_a_default():
    @attrs.frozen
    class Hot(rf.Standby):
        dormancy: float = attrs.field(default=1.0, kw_only=True)

    assert rf.reliability(Hot(PUMP, n=2), 100) == pytest.approx(1 - (1 - 1 / np.e) ** 2)


def test_rounding_gives_no_importance_to_a_unit_that_is_long_dead():
    for rate in np.linspace(0.6, 0.9, 12):
        group = rf.Standby(rated(rate, 0.01), switch=0.95, dormancy=1)
        assert 0 <= rf.importance(group, time=100, gains=False).components["unit 0"].birnbaum <= 1


def test_rounding_gives_no_importance_to_a_dead_switch_with_a_common_cause():
    switch = rf.Component("switch", test=rf.PassFail(trials=5, failures=5), common_cause=0.1)
    system = rf.Series([rf.Standby(rated(0.002, 0.003)), rf.Standby(WORN, n=2, switch=switch)])
    for time in np.linspace(20, 200, 10):
        assert 0 <= rf.importance(system, time=time, gains=False).components["switch"].birnbaum <= 1
