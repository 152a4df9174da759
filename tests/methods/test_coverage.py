"""Every guaranteed method covers. The audit that shows it is itself tested in test_audit.py."""

import attrs
import pytest

import relframe as rf
from parts import OneLifetime, slow, timed, trials
from relframe.methods.buehler import listing
from relframe.registry import method_for
from relframe_bridge_lagrange import Bridge
from relframe_partial_duplication import PartialDuplication
from relframe_sliding_reserve import SlidingReserve
from relframe_stress_strength import StressStrength

A, B, SHARED = trials("a", 6), trials("b", 9), trials("shared", 7, shared=True)
X, Y = timed("x", 12), timed("y", 20)

SYSTEMS = {
    "series": rf.Series([A, B]),
    "parallel": rf.Parallel([A, B]),
    "bridge": Bridge([trials("c", 4), A, A, trials("c", 4), trials("e", 1)]),
    "repeated type": rf.Series([rf.Parallel(A, n=2), rf.Parallel([A, B])]),
    "shared unit": rf.Parallel([rf.Series([SHARED, A]), rf.Series([SHARED, A, A])]),
    "mixed plans": rf.Series([trials("c", 3), rf.Parallel(X, n=2)]),
}
TIMED = {
    "series": rf.Series([X, Y]),
    "parallel": rf.Parallel(X, n=2),
    "repeated type": rf.Series([X, rf.Parallel(X, n=2), rf.Parallel(Y, n=2), rf.Parallel(Y, n=2)]),
    "partial duplication": PartialDuplication(single=[Y], duplicated=[X]),
}


def assert_covers(system, method, **options):
    found = rf.audit(system, method=method, **(options or {"time": 1.0}))
    assert found.coverage + 3 * found.standard_error >= 0.9 - 1e-6, found


def test_this_file_has_every_guaranteed_method():
    shipped = {
        name for plugin in rf.plugins() if plugin.name != "example" for name in plugin.methods
    }
    guarantees = rf.compare(A).guarantees
    claimed = {name for name in shipped if guarantees[name] == "guaranteed"}
    assert claimed == {"buehler", "box", "sliding-reserve", "partial-duplication"}


@pytest.mark.parametrize(
    ("name", "method"),
    [
        *((name, "box") for name in SYSTEMS),
        *((name, "buehler") for name in ("series",)),
        *(slow(name, "buehler") for name in [*SYSTEMS][1:]),
    ],
)
def test_general_methods(name, method):
    assert_covers(SYSTEMS[name], method)


@pytest.mark.parametrize("method", ["sliding-reserve", "partial-duplication"])
@pytest.mark.parametrize("name", TIMED)
def test_series_methods(name, method):
    assert_covers(TIMED[name], method)


@pytest.mark.parametrize("method", ["sliding-reserve", "partial-duplication"])
@pytest.mark.parametrize("name", ["bridge", "shared unit", "mixed plans"])
def test_series_methods_refuse_the_rest(name, method):
    with pytest.raises(rf.NotApplicableError, match=method):
        rf.bound(SYSTEMS[name], time=1, method=method)


def test_the_corner_bound_on_reserves_votes_and_standby():
    blocks = [SlidingReserve(X, pairs=2, spares=1), rf.KOutOfN(Y, k=2, n=3), rf.Standby(Y, n=2)]
    assert_covers(rf.Series(blocks), "sliding-reserve", time=4.0)


@pytest.mark.parametrize(
    "method", [slow("buehler"), "box", "sliding-reserve", "partial-duplication"]
)
@pytest.mark.parametrize("quantity", [{"life": 0.9}, {"mttf": True}], ids=["life", "mttf"])
def test_lives(method, quantity):
    at = {"x": 0.95, "y": 0.97}
    assert_covers(TIMED["partial duplication"], method, **quantity, at=at, at_time=1.0)


@pytest.mark.parametrize("quantity", [{"life": 0.3}, {"mttf": True}], ids=["life", "mttf"])
@pytest.mark.parametrize("works", [slow(0.95), slow(0.4)])
def test_lives_with_a_part_that_may_fail_at_the_start(works, quantity):
    at = {"x": 0.97, "c": works}
    assert_covers(rf.Series([X, trials("c", 4)]), "buehler", **quantity, at=at, at_time=1.0)


@pytest.mark.parametrize(
    "test",
    [
        slow(rf.FailureTerminated(exposure=20, failures=2)),
        slow(OneLifetime(lasted=9)),
        slow(StressStrength(stress=range(12), strength=range(9, 19))),
    ],
    ids=lambda test: test.key,
)
def test_continuous_results(test):
    system = rf.Series([rf.Component("part", test=test), A])
    assert_covers(system, "buehler", time=1.0, at={"part": 0.75, "a": 0.95}, samples=120)


def test_the_same_test_fails_for_the_lagrange_bound():
    with pytest.raises(AssertionError):
        assert_covers(SYSTEMS["series"], "bridge-lagrange")


@attrs.frozen
class Overstated(rf.BoundMethod):
    guarantee = "guaranteed"
    method: str

    def lower(self, problem, confidence):
        honest = method_for(self.method).lower(problem, confidence)
        return rf.Limit(honest.value**0.97)


@pytest.mark.parametrize(
    ("method", "system"),
    [
        ("buehler", SYSTEMS["series"]),
        ("box", A),
        ("sliding-reserve", X),
        ("partial-duplication", X),
    ],
)
def test_the_same_test_fails_for_a_bound_raised_by_three_percent(method, system):
    with pytest.raises(AssertionError):
        assert_covers(system, Overstated(method))


@pytest.mark.slow
def test_a_drawn_bound_covers_and_fails_to_if_raised(monkeypatch):
    monkeypatch.setattr(listing, "BUDGET", 0)
    system = rf.Series([trials("c", 3), rf.Parallel(trials("d", 3), n=2)])
    assert_covers(system, "buehler")
    with pytest.raises(AssertionError):
        assert_covers(system, Overstated("buehler"))


class Lengthened(rf.BoundMethod):
    guarantee = "guaranteed"

    def lower(self, problem, confidence):
        honest = rf.Buehler().lower(problem, confidence)
        return attrs.evolve(honest, value=1.05 * honest.value)


@pytest.mark.parametrize(
    ("quantity", "duration"), [({"life": 0.3}, None), ({"mttf": True}, 2)], ids=["life", "mttf"]
)
@pytest.mark.slow
def test_lives_cover_at_their_worst_point_and_fail_to_if_raised(quantity, duration):
    aged = rf.Component("aged", test=rf.PassFail(trials=3, failures=0, duration=1))
    other = rf.Component("c", test=rf.PassFail(trials=4, failures=0, duration=duration))
    system = rf.Series([aged, other])
    assert_covers(system, "buehler", **quantity)
    with pytest.raises(AssertionError):
        assert_covers(system, Lengthened(), **quantity)
