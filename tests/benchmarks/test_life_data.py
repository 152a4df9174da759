"""Life records: python -m pytest -s tests/benchmarks/test_life_data.py

Times are CPU seconds. The comparison with lifelines is skipped unless that is installed.
"""

import itertools
import time
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import relframe as rf
from relframe_life_data import LifeRecords, Margin
from relframe_stress_strength import StressStrength

SAMPLES = 500
LAWS = {"weibull": stats.expon, "lognormal": stats.lognorm(1)}
"""But for the mean life, each stands for every shape and scale, on a stretched clock."""


def watched(rng, law, units, share):
    """Running units of ages spread evenly from near 0, of which about this share fail."""
    lives = law.ppf(rng.random(units))
    ends = law.ppf(np.minimum(share * np.linspace(0.01, 2, units), 0.99))
    return {"time": np.minimum(lives, ends), "failed": lives < ends}


def inspected(rng, law, units, share, visits=4):
    """At even intervals, until this share has failed."""
    step = law.ppf(share) / visits
    found = np.ceil(law.ppf(rng.random(units)) / step)
    after = np.minimum(found - 1, visits) * step
    return {"after": after, "time": np.where(found > visits, np.nan, found * step)}


def inspected_apart(rng, law, units, share):
    """Each unit at an interval of its own."""
    own = rng.uniform(0.5, 1.5, units)
    step, lives = own * law.ppf(share) / 4, law.ppf(rng.random(units))
    found = np.ceil(lives / step)
    return {
        "after": np.minimum(found - 1, 4) * step,
        "time": np.where(found > 4, np.nan, found * step),
    }


def inspected_once(rng, law, units, share):
    ends = law.ppf(share * np.linspace(0.1, 1.9, units))
    return {"time": ends, "state": np.where(law.ppf(rng.random(units)) < ends, "left", "right")}


def entered_late(rng, law, units, share):
    """At ages up to the median life, and then watched while this share of them fails."""
    first = rng.uniform(0.001, 0.5, units)
    lives, ends = (law.isf((1 - first) * left) for left in (rng.random(units), 1 - share))
    return {"entry": law.ppf(first), "time": np.minimum(lives, ends), "failed": lives < ends}


def stressed(rng, law, units, share, levels=(2.0, 3.0, 4.0)):
    """Life falls as the square of the stress. At the lowest tested, this share fails."""
    stress = np.resize(levels, units)
    lives, end = law.ppf(rng.random(units)) / stress**2, law.ppf(share) / levels[0] ** 2
    return {"stress": stress, "time": np.minimum(lives, end), "failed": lives < end}


def two_stresses(rng, law, units, share):
    return stressed(rng, law, units, share, (2.0, 4.0))


def two_modes(rng, law, units, share):
    """The second wears out: its log lives have a third of the spread."""
    first, second = law.ppf(rng.random((2, units))) ** np.array([[1], [1 / 3]])
    lives, end = np.minimum(first, second), law.ppf(share)
    modes = np.where(lives < end, np.where(first < second, "shock", "wear"), "running")
    return {"time": np.minimum(lives, end), "mode": modes}


def records_of(columns, law, **options):
    if "stress" in columns:
        options |= {"stress_model": "inverse-power", "use_stress": 1}
    if "mode" in columns:
        options |= {"modes": "apart"}
    return LifeRecords(records=columns, law=law, **options)


def covered(test, hazard):
    return test.tail(np.array([hazard]))[0] >= 0.1


def samples(kind, law, units, share, count, **options):
    """Records that are refused make no claim, and are left out."""
    rng = np.random.default_rng([units, int(1000 * share)])
    while count:
        try:
            with warnings.catch_warnings(action="ignore", category=rf.RelframeWarning):
                test = records_of(kind(rng, LAWS[law], units, share), law, **options)
        except rf.RelframeError:
            continue
        count -= 1
        yield test


DESIGNS = [
    (watched, 10, 0.5),
    (watched, 300, 0.01),
    (inspected, 30, 0.4),
    (inspected, 300, 0.02),
    (inspected_once, 40, 0.4),
    (inspected_once, 300, 0.05),
    (entered_late, 40, 0.3),
    (entered_late, 300, 0.03),
    (two_stresses, 16, 0.4),
    (stressed, 60, 0.1),
    (two_modes, 30, 0.6),
]


@pytest.mark.parametrize(("kind", "units", "share"), DESIGNS)
@pytest.mark.parametrize("law", LAWS)
def test_coverage(kind, units, share, law):
    """At the 1%, 10% and median lives, and of the mean life. For modes, those are the first's."""
    times, hits = LAWS[law].ppf([0.01, 0.1, 0.5]), []
    ages = np.geomspace(1e-9, 1e4, 20_000)
    powers = (1, 3) if kind is two_modes else (1,)
    hazards = -sum(LAWS[law].logsf(times**power) for power in powers)
    mean = np.trapezoid(np.prod([LAWS[law].sf(ages**power) for power in powers], axis=0), ages)
    count = {watched: 3 * SAMPLES, stressed: 200, two_stresses: 200, two_modes: 200}.get(
        kind, SAMPLES
    )
    for test in samples(kind, law, units, share, count):
        each = [covered(test.at_time(t), x) for t, x in zip(times, hazards, strict=True)]
        hits.append([*each, test.mean_life_limit(0.9, False) <= mean])
    found = np.mean(hits, axis=0)
    print(f"\n| {kind.__name__} | {units} | {share} | {law} |", *(f"{c:.3f} |" for c in found))
    assert found.min() >= 0.88


@pytest.mark.parametrize("law", LAWS)
def test_coverage_of_a_mean_life_from_complete_records(law):
    """For six lives, with the σ of 0.6 that is about the worst."""
    truth = {"weibull": stats.weibull_min(1 / 0.6), "lognormal": stats.lognorm(0.6)}[law]
    lives = truth.rvs(size=(4 * SAMPLES, 6), random_state=0)
    limits = [LifeRecords(failed=own, law=law).mean_life_limit(0.9, False) for own in lives]
    found = np.mean(np.array(limits) <= truth.mean())
    print(f"\n| complete | {law} | {found:.3f} |")
    assert found >= 0.88


@pytest.mark.parametrize("kind", [watched, inspected, entered_late])
def test_coverage_with_a_known_shape(kind):
    tests = samples(kind, "weibull", 100, 0.05, SAMPLES, shape=1)
    views = (test.at_time(1.0) for test in tests)
    found = np.mean([covered(view, 1 / view.time_scale(np.array(1.0))) for view in views])
    print(f"\n| {kind.__name__} | known shape | {found:.3f} |")
    assert found >= 0.88


@pytest.mark.parametrize("count", [5, 25])
def test_coverage_of_two_limits(count):
    rng, found = np.random.default_rng(0), []
    for low, high in ((-2.5, 2.5), (-2, 3), (-2, 9)):
        hazard = -np.log(special.ndtr(high) - special.ndtr(low))
        with warnings.catch_warnings(action="ignore", category=rf.RelframeWarning):
            tests = [
                Margin(values=values, at_least=low, at_most=high)
                for values in rng.normal(size=(SAMPLES, count))
            ]
        found.append(np.mean([covered(test, hazard) for test in tests]))
    print(f"\n| two limits | {count} |", *(f"{c:.3f} |" for c in found))
    assert min(found) >= 0.88


@pytest.mark.parametrize("shape", [None, 1])
def test_coverage_in_a_system(shape):
    """A fleet in series with a valve, where the fleet has all the hazard and where it has half."""
    records = next(samples(watched, "weibull", 60, 0.15, 1, shape=shape))
    valve = rf.Component("valve", test=rf.PassFail(trials=60, failures=1))
    system = rf.Series([rf.Component("fleet", test=records), valve])
    for works in (1.0, 0.95):
        audit = rf.audit(system, time=0.05, at={"fleet": 0.95, "valve": works}, samples=200)
        print(f"\nshape {shape}, valve {works}: {audit.coverage:.3f} ± {audit.standard_error:.3f}")
        assert audit.coverage > 0.85


KINDS = [watched, inspected, inspected_apart, inspected_once, entered_late, stressed, two_modes]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("law", LAWS)
def test_the_estimates_are_those_of_lifelines(kind, law):
    lifelines = pytest.importorskip("lifelines")
    name, worst = {"weibull": "Weibull", "lognormal": "LogNormal"}[law], 0.0
    times = LAWS[law].ppf([0.1, 0.5])

    def hazards(frame):
        fitter = getattr(lifelines, f"{name}Fitter")()
        if "stress" in frame:
            fitter = getattr(lifelines, f"{name}AFTFitter")()
            fitter.fit(frame.assign(stress=np.log(frame.stress)), "time", "failed")
            return fitter.predict_cumulative_hazard(pd.DataFrame({"stress": [0]}), times=times)[0]
        if "mode" in frame:
            events = (frame["mode"] == mode for mode in ("shock", "wear"))
            return sum(hazards(frame[["time"]].assign(failed=failed)) for failed in events)
        if "state" in frame:
            left = frame.state == "left"
            frame = pd.DataFrame({"after": frame.time.mask(left, 0), "time": frame.time[left]})
        if "after" in frame:
            fitter.fit_interval_censoring(frame.after, frame.time.fillna(np.inf))
        else:
            fitter.fit(frame.time, frame.failed, entry=frame.get("entry"))
        return fitter.cumulative_hazard_at_times(times)

    for seed, units in enumerate((100, 400, 5000)):
        columns = kind(np.random.default_rng(seed), LAWS[law], units, 0.45)
        with warnings.catch_warnings(action="ignore"):
            theirs = hazards(pd.DataFrame(columns)).to_numpy()
        worst = max(worst, np.abs(records_of(columns, law).time_scale(times) / theirs - 1).max())
    print(f"\n| {kind.__name__} | {law} | {worst:.1e} |")
    assert worst < 1e-3


def seconds(run, repeats=1):
    def once():
        start = time.process_time()
        run()
        return time.process_time() - start

    return min(once() for _ in range(repeats))


def timed_from_a_file(path, kind, law, rows, repeats):
    columns = kind(np.random.default_rng(0), LAWS[law], rows, 0.45)
    pd.DataFrame(columns).to_csv(path, index=False, float_format="%.6e")
    options = {"stress_model": "inverse-power", "use_stress": 1} if "stress" in columns else {}
    options |= {"modes": "apart"} if "mode" in columns else {}

    def run():
        rf.bound(rf.Component("part", test=LifeRecords(records=path, law=law, **options)), life=0.9)

    return seconds(run, repeats)


def test_speed_of_each_kind(tmp_path):
    """From a file to a B10 life, as a multiple of the time for Weibull lives and running units."""
    plain = timed_from_a_file(tmp_path / "plain.csv", watched, "weibull", 10_000, 5)
    print(f"\n10,000 rows of running units: {plain:.3f} s")
    found = [
        [timed_from_a_file(tmp_path / "a.csv", kind, law, 10_000, 5) / plain for law in LAWS]
        for kind in KINDS
    ]
    for kind, ratios in zip(KINDS, found, strict=True):
        print(f"| {kind.__name__} |", *(f"{ratio:.1f} |" for ratio in ratios))
    assert (np.max(found, axis=1) < [3 if k in (stressed, two_modes) else 2 for k in KINDS]).all()


def test_speed_of_large_records(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "fleet.csv"

    def ten(units, **quantity):
        tests = (records_of(watched(rng, stats.expon, units, 0.3), "weibull") for _ in range(10))
        parts = [rf.Component(f"p{place}", test=test) for place, test in enumerate(tests)]
        return seconds(lambda: rf.bound(rf.Series(parts), **quantity))

    taken = {
        "a million rows": timed_from_a_file(path, watched, "weibull", 10**6, 1),
        "a million rows, lognormal": timed_from_a_file(path, watched, "lognormal", 10**6, 1),
        "ten parts of 200 records, in series": ten(200, time=0.01),
        "the same, B10 life": ten(200, life=0.9),
        "the same, mean life": ten(200, mttf=True),
    }
    reading = seconds(lambda: np.loadtxt(path, delimiter=",", skiprows=1, usecols=0), 3)
    print(f"\nNumPy reads the million ages in {reading:.2f} s")
    for name, each in taken.items():
        print(f"| {name} | {each:.1f} |")
        assert each < 200 * reading


def test_coverage_of_normal_stress_and_strength():
    rng = np.random.default_rng(0)
    print("\n| Stresses | Strengths | Least coverage | Greatest |")
    for sizes in ((5, 5), (5, 50), (20, 20), (20, 200), (100, 100)):
        found = []
        for share, works in itertools.product((0.1, 0.5, 0.9), (0.9, 0.9999)):
            distance, hits = special.ndtri(works), 0
            for _ in range(4 * SAMPLES):
                stress = rng.normal(0, share**0.5, sizes[0])
                strength = rng.normal(distance, (1 - share) ** 0.5, sizes[1])
                test = StressStrength(stress=stress, strength=strength, law="normal")
                hits += covered(test, -np.log(works))
            found.append(hits / (4 * SAMPLES))
        print(f"| {sizes[0]} | {sizes[1]} | {min(found):.3f} | {max(found):.3f} |")
        assert min(found) > 0.8
