import contextlib
import os
import tomllib
import warnings

import numpy as np
import pytest
from scipy import stats

import relframe as rf
from oracles import random_system
from parts import ROOT, TwoOfThree, known, timed, trials
from relframe.files.model.save import _pair
from relframe_bridge_lagrange import Bridge
from relframe_partial_duplication import PartialDuplication
from relframe_sliding_reserve import SlidingReserve
from relframe_stress_strength import Histogram, Interference, StressStrength

FORMAT_1 = ROOT / "tests/files/format-1.toml"
SERIES = '[system]\nstructure = "series"\nof = ["u"]\n'
UNIT = "[components]\nu = { reliability = 0.9 }\n"


def blocks_of_every_kind():
    pump = timed('the "pump" \\ 泵\n', 900.5, 2, cost=0.25)
    samples = StressStrength(stress=[1, 2.5, 7], strength=Histogram([3, 5, 9], [2, 4]))
    return [
        trials("a.b", 20, 1, shared=True),
        rf.Component("aged", test=rf.PassFail(trials=9, failures=0, duration=5, shape=2)),
        rf.Component("stopped", test=rf.FailureTerminated(exposure=70, failures=2)),
        rf.Component("strut", test=samples),
        rf.Component("worn", lifetime=stats.weibull_min(2, 0, 30)),
        SlidingReserve(pump, pairs=2, spares=0, name="worn"),
        PartialDuplication(duplicated=[pump], shared=True),
        Bridge(known("0", 0.9)),
        rf.Standby(pump, n=2),
        Interference(stress=stats.norm(1, 2), strength=stats.lognorm(s=0.2, scale=6)),
    ]


@pytest.mark.filterwarnings("ignore::relframe.RelframeWarning")
@pytest.mark.parametrize("seed", range(30))
def test_saving_and_loading_keeps_the_results(seed, tmp_path):
    system = random_system(np.random.default_rng(seed), blocks_of_every_kind())
    rf.save(rf.Model(system, name="ünïcode", mission_time=3, confidence=0.8), tmp_path / "m.toml")
    model = rf.load(tmp_path / "m.toml")
    assert (model.name, model.mission_time, model.confidence) == ("ünïcode", 3, 0.8)
    before, after = (rf.bound(s, time=3, method="box") for s in (system, model.system))
    assert (after.lower, after.estimate) == pytest.approx((before.lower, before.estimate))
    assert after.worst_case == before.worst_case


def test_a_file_in_format_1_opens_whole():
    """The expected value is the product of each block's textbook formula."""
    model = rf.load(FORMAT_1)
    p, pump = 0.9, np.exp(-0.2)
    factors = [
        2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5,  # bridge
        3 * 0.95**2 - 2 * 0.95**3,  # vote
        pump * 1.2,  # standby
        1 - (1 - pump) ** 3,  # one pair with one spare
        np.exp(-0.25) * (1 - (1 - np.exp(-0.5)) ** 2),  # partial duplication
        stats.norm.cdf(1),  # interference
        0.75 * (1 - 0.1 * (1 - 0.8**0.25)),  # graph
    ]
    assert rf.reliability(model.system, model.mission_time) == pytest.approx(np.prod(factors))
    assert (model.name, model.confidence) == ("Every key of format 1", 0.95)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_encodings_and_windows_lines(encoding, write):
    text = (UNIT + SERIES).replace("u =", '"Ω" =').replace('"u"', '"Ω"').replace("\n", "\r\n")
    assert rf.reliability(rf.load(write("m.toml", text.encode(encoding))).system) == 0.9


def test_a_table_defines_components_and_the_argument_replaces_the_key(write):
    write("own.csv", "component,trials,failures\nu,10,1\n")
    model = write("m.toml", 'data = "own.csv"\ncomponents.u.cost = 3\n' + SERIES)
    assert rf.load(model).system.of[0] == trials("u", 10, 1, cost=3)
    other = write("other.csv", "component,trials,failures\nu,10,2\n")
    assert rf.load(model, data=other).system.of[0] == trials("u", 10, 2, cost=3)
    with pytest.raises(rf.RelframeError, match="both here and in the table"):
        rf.load(write("m.toml", UNIT + SERIES), data=other)


def test_all_errors_come_together(write):
    text = """
        mision_time = 3
        confidence = 90
        [components]
        a = { test = "pass-fail", trials = 5, failures = 9 }
        b = { test = "pass-fail", trials = 5, failures = 0, durration = 2 }
        [blocks]
        vote = { structure = "k-of-n", k = 3, of = ["a", "b"] }
        odd = { structure = "paralel", of = "a" }
        [system]
        structure = "graph"
        edges = [["in", "vote"], ["vote", "od"], ["od", "out"]]
    """
    with pytest.raises(rf.RelframeError) as caught:
        rf.load(write("m.toml", text))
    lines = str(caught.value).split("\n")
    expected = ["'mission_time'", "write 0.9", "components.a: 9 failures", "'duration'"]
    expected += ["blocks.vote: k is 3", "'parallel'", "system: 'od' is not"]
    assert [sum(part in line for line in lines) for part in expected] == [1] * len(lines)
    assert all("m.toml" in line for line in lines)


def nested(levels):
    blocks = (
        f'b{i} = {{ structure = "series", of = "b{i + 1}", n = 1000 }}\n' for i in range(levels)
    )
    return (
        UNIT
        + "[blocks]\n"
        + "".join(blocks).replace(f'"b{levels}"', '"u"')
        + SERIES.replace('"u"', '"b0"')
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2\nnew_key = 1", "format 2.*Upgrade"),
        (UNIT + "[system\n", "line 3"),
        (UNIT, "system: is missing"),
        ("x = " + "[" * 5000, "nest too deeply"),
        ('name = "é"'.encode("cp1252"), "line 1.*UTF-8"),
        (nested(4), "units, past the limit"),
        (nested(2).replace('of = "u"', 'of = "b0"'), "'b0', 'b1' contain each other"),
        (UNIT + SERIES + "n = 1e9", "past the limit"),
        (UNIT.replace("0.9", "nan") + SERIES, "components.u.*finite"),
        (UNIT + '[blocks]\nu = { structure = "series", of = "u" }\n' + SERIES, "this name too"),
        ('components.u.lifetime = { law = "poisson", mu = 1 }\n' + SERIES, "not a continuous law"),
        ('components.u.lifetime = { law = "test" }\n' + SERIES, "not a continuous law"),
        ('components.u.lifetime = { law = "expon", scal = 1 }\n' + SERIES, "Did you mean 'scale'"),
        ("components.u = { trials = 5, failures = 0 }\n" + SERIES, "name the kind of test"),
    ],
    ids=range(14),
)
def test_bad_model_files(text, message, write):
    with pytest.raises(rf.RelframeError, match=rf"m\.toml.*{message}"):
        rf.load(write("m.toml", text))


def test_a_file_past_the_size_limit_is_refused_unread(write):
    path = write("m.toml", "")
    os.truncate(path, 2**27)
    with pytest.raises(rf.TooLargeError, match="64 MB"):
        rf.load(path)


def test_an_unused_component_gets_a_warning(write):
    with pytest.warns(rf.RelframeWarning, match="does not use 'spare'"):
        rf.load(write("m.toml", UNIT + "spare = { reliability = 0.5 }\n" + SERIES))


def test_a_failed_save_leaves_the_old_file(write, monkeypatch):
    path = write("m.toml", "old")
    with pytest.raises(rf.RelframeError, match="TwoOfThree is not registered"):
        rf.save(TwoOfThree([known("u", 0.9)] * 3), path)

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(rf.RelframeError, match="No space left"):
        rf.save(known("u", 0.9), path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def mangled(content, rng):
    scraps = [b"", b'"', b",", b";", b"\n", b"[", b"]", b"-", b"0", b"\xff", b"\x00", b"e99", b"{}"]
    for _ in range(rng.integers(1, 4)):
        at, other = rng.integers(len(content), size=2)
        scrap = (
            scraps[rng.integers(len(scraps))] if rng.random() < 0.7 else content[other : other + 9]
        )
        content = content[:at] + scrap + content[at + rng.integers(4) :]
    return content


def retyped(content, rng):
    """Valid TOML in which one value is of the wrong kind."""
    values = [
        "true",
        "-1",
        "0",
        "1e308",
        "nan",
        '""',
        '"u"',
        "[]",
        "[[]]",
        "[1, {}]",
        "{}",
        "2026-01-01",
    ]
    document = tomllib.loads(content.decode())
    holder, key = document, rng.choice(["components", "blocks", "blocks", "system", "name"])
    while isinstance(holder[key], dict | list) and holder[key] and rng.random() < 0.85:
        holder = holder[key]
        key = list(holder if isinstance(holder, dict) else range(len(holder)))[
            rng.integers(len(holder))
        ]
    holder[key] = "@"
    text = "".join(f"{_pair(*pair)}\n" for pair in document.items())
    return text.replace('"@"', rng.choice(values))


@pytest.mark.parametrize("seed", range(6))
def test_mangled_files_give_a_result_or_our_own_error(seed, write):
    rng, loaded = np.random.default_rng(seed), 0
    table = b'Title\ncomponent,trials,exposure,failures,notes\nu,20,,1,"a, b"\nv,,1.5e3,0,\n'
    readers = [
        (lambda path: rf.reliability(rf.load(path).system, 1.0), change, FORMAT_1.read_bytes())
        for change in (mangled, retyped)
    ]
    readers += [(rf.read_tests, mangled, table), (rf.read_sample, mangled, b"mpa\n1.5\n2,5\n3e2\n")]
    for read, change, content in readers * 40:
        with (
            contextlib.suppress(rf.RelframeError),
            warnings.catch_warnings(action="ignore", category=rf.RelframeWarning),
        ):
            read(write("file", change(content, rng)))
            loaded += 1
    assert 0 < loaded < 160
