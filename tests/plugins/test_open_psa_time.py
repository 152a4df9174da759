"""Units of time, periodic tests and repair in fault trees."""

import math

import numpy as np
import pytest

import relframe as rf
from fault_trees import TIME, define, document, event, gate, group, tag

pytestmark = pytest.mark.filterwarnings("ignore:.*its laws are in years")

# Both rates, and the fit, are 1e-4 an hour. Both times are 876 hours.
UNITS = {"hours-1": 1e-4, "years-1": 0.876, "fit": 1e5, "hours": 876.0, "years": 0.1}
PARAMETERS = [define("parameter", unit, value, unit=unit) for unit, value in UNITS.items()]
HOURLY, YEARLY, FITS, HOURS, YEARS = (tag("parameter", name=unit) for unit in UNITS)

FORMS = {
    "law": lambda rate, time=TIME: tag("exponential", rate, time),
    "written out": lambda rate, time=TIME: tag("sub", 1, tag("exp", tag("mul", -1, rate, time))),
    "negated": lambda rate, time=TIME: tag(
        "sub", 1, tag("exp", tag("neg", tag("mul", time, rate)))
    ),
    "product": lambda rate, time=TIME: tag("add", 0, tag("mul", rate, time)),
    "doubled": lambda rate, time=TIME: tag(
        "exponential", tag("add", rate, rate), tag("div", time, 2)
    ),
    "scale": lambda rate, time=TIME: tag("Weibull", tag("div", 1, rate), 1, 0, time),
}


@pytest.fixture
def load(write):
    def load(*laws, kind="or", more=(), table=None):
        names = "abcdefgh"[: len(laws)]
        text = document(
            gate("top", tag(kind, *names)), *map(event, names, laws), *PARAMETERS, *more
        )
        return rf.load(write("tree.xml", text), data=table and write("tests.csv", table))

    return load


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_mixed_units_are_refused_in_every_form(load, form):
    hourly = FORMS["law"](HOURLY)
    for laws in (
        [hourly, form(YEARLY)],
        [form(YEARLY), hourly],
        [form(HOURLY), form(tag("mul", 0.5, YEARLY))],
        [form(YEARLY, HOURS)],
        [form(HOURLY, YEARS)],
        [form(YEARLY, tag("system-mission-time", unit="hours"))],
        [form(tag("add", HOURLY, YEARLY))],
        [form(YEARLY), form(tag("mul", 1e-9, FITS))],
        [form(YEARLY), form(tag("div", YEARLY, 8760))],
    ):
        with pytest.raises(rf.RelframeError, match=r"line \d: .* mix(es)? hours and years"):
            load(*laws)
    for time in (TIME, HOURS, 100):
        with pytest.raises(rf.RelframeError, match="Multiply it by 1e-9"):
            load(form(FITS, time))


@pytest.mark.parametrize("name", FORMS)
def test_a_conversion_as_the_error_advises_gives_the_right_value(load, name):
    form = FORMS[name]
    each = 0.0876 if name == "product" else -math.expm1(-0.0876)
    in_hours = define("parameter", "own", tag("div", YEARLY, 8760), unit="hours-1")
    for law in (
        form(tag("div", YEARLY, 8760)),
        form(tag("div", YEARLY, 365, 24)),
        form(YEARLY, tag("mul", TIME, 1 / 8760)),
        form(tag("parameter", name="own")),
        form(tag("mul", FITS, 1e-9)),
        form(HOURLY, tag("mul", YEARS, 8760)),
        form(YEARLY, YEARS),
    ):
        model = load(FORMS["law"](HOURLY), law, more=[in_hours])
        assert rf.reliability(model, time=876) == pytest.approx(math.exp(-0.0876) * (1 - each))
        assert model.time_unit == "hours"


def test_a_factor_that_may_hold_a_conversion_is_a_doubt(load):
    with pytest.warns(rf.RelframeWarning, match="units of time differ in 'b'"):
        model = load(FORMS["law"](HOURLY), FORMS["law"](tag("div", YEARLY, 2 * 8760)))
    assert rf.reliability(model, time=1000) == pytest.approx(math.exp(-0.15))


def test_the_unit_is_the_models_only_where_it_is_sure(load):
    assert load(FORMS["product"](YEARLY)).time_unit == "years"
    assert load(FORMS["law"](tag("div", YEARLY, 12))).time_unit is None
    assert load(FORMS["law"](1e-3)).time_unit is None


def periodic(rate, interval, first=0, time=TIME):
    return tag("periodic-test", rate, interval, first, time)


def down(rate, interval, first, time):
    """Open-PSA's chance for a periodic test, once the first has passed."""
    return -np.expm1(-rate * ((time - first) % interval))


TIMES = 3000 + (np.arange(60_000) + 0.5) / 20  # one period of all the intervals below


@pytest.mark.parametrize("kind", ["and", "or"])
@pytest.mark.parametrize(
    "tests",
    [[(1000, 0), (1500, 0)], [(1000, 1000), (1500, 1500)], [(500, 200), (1500, 700), (750, 700)]],
)
def test_the_long_run_mean_is_that_of_open_psas_laws(load, kind, tests):
    model = load(
        *(periodic(2e-4, *test) for test in tests), tag("GLM", 0, 1e-3, 0.1, TIME), kind=kind
    )
    each = np.array([*(down(2e-4, *test, TIMES) for test in tests), 0 * TIMES + 1 / 101])
    mean = np.mean(each.prod(axis=0) if kind == "and" else 1 - (1 - each).prod(axis=0))
    assert 1 - rf.availability(model) == pytest.approx(mean, rel=1e-6)


def test_a_laws_own_time_may_run_faster(load):
    twice = tag("mul", 2, TIME)
    part = load(periodic(1e-4, 1000, 0, twice)).system.children[0]
    assert (part.failure_rate, part.test_interval) == (2e-4, 500)
    part = load(tag("GLM", 0, 1e-4, 0.1, twice)).system.children[0]
    assert (part.failure_rate, part.repair_time) == (2e-4, 5)


def test_staggered_tests_are_refused_since_they_can_be_worse(load):
    def series(first):
        return np.mean(1 - (1 - down(1e-3, 1000, 0, TIMES)) * (1 - down(1e-3, 1000, first, TIMES)))

    assert series(500) > 1.05 * series(0)
    for other in (periodic(1e-3, 1000, 500), periodic(1e-3, 1500, 250)):
        with pytest.raises(rf.RelframeError, match="'b' is never tested at the same moment as 'a'"):
            load(periodic(1e-3, 1000), other)


@pytest.mark.parametrize(("time", "age"), [(100, 100), (300, 300), (1300, 1000), (2750, 450)])
def test_a_number_for_the_mission_time_gives_the_chance_then(load, time, age):
    model = load(periodic(1e-4, 1000, 300, time))
    assert rf.unreliability(model) == pytest.approx(-math.expm1(-1e-4 * age))


def test_a_glm_that_is_never_repaired_is_a_lifetime(load):
    model = load(tag("GLM", 0.1, 1e-3, 0, TIME))
    assert rf.reliability(model, time=500) == pytest.approx(0.9 * math.exp(-0.5))


def test_a_reliability_says_that_it_is_not_open_psas_chance(load):
    result = rf.bound(load(periodic(1e-4, 1000)), time=2500)
    assert result.lower == pytest.approx(math.exp(-0.25))
    assert "not the chance at one time that Open-PSA defines" in " ".join(result.assumptions)


def test_tested_hours_keep_the_trees_interval_unless_the_table_has_one(load):
    def interval(law, heading="", cell=""):
        table = f"component,hours,failures{heading}\na,1000000,2{cell}"
        more = [define("parameter", "law", law)]
        return (
            load(tag("parameter", name="law"), more=more, table=table)
            .system.children[0]
            .test_interval
        )

    assert interval(periodic(1e-9, 720)) == 720
    assert interval(periodic(1e-9, 720), ",test_interval", ",8760") == 8760
    assert interval(periodic(1e-9, 720), ",repair_time", ",8") == 720
    unread = tag("periodic-test", 1e-9, 0.1, 720, 0, TIME)
    assert interval(unread) is None
    with pytest.raises(rf.RelframeError, match="Give the row a test_interval too"):
        interval(unread, ",repair_time", ",8")
    assert interval(unread, ",repair_time,test_interval", ",8,720") == 720


@pytest.mark.parametrize(("rate", "table"), [(2e-4, None), (1e-9, "pumps,10000,2")])
def test_a_common_cause_group_splits_a_periodically_tested_rate(write, rate, table):
    pumps = group("beta-factor", 3, periodic(rate, 1000), [0.1])
    text = document(gate("top", tag("atleast", "p1", "p2", "p3", min=2)), pumps)
    data = table and write("tests.csv", f"component,hours,failures\n{table}")
    alone, common = (down(share * 2e-4, 1000, 0, TIMES) for share in (0.9, 0.1))
    mean = np.mean(common + (1 - common) * (3 * alone**2 - 2 * alone**3))
    model = rf.load(write("tree.xml", text), data=data)
    assert 1 - rf.availability(model) == pytest.approx(mean, rel=1e-6)


def test_a_table_keeps_to_the_unit_of_the_tree(load):
    laws = 0.1, FORMS["law"](YEARLY)
    with pytest.raises(rf.RelframeError, match="years"):
        load(*laws, table="component,hours,failures\na,87600,1")
    model = load(*laws, table="component,exposure (years),failures\na,10,1")
    assert rf.reliability(model, time=1) == pytest.approx(math.exp(-0.976))


def test_the_safety_quantities_of_a_tree_are_per_hour(load):
    hourly = load(periodic(HOURLY, HOURS), periodic(HOURLY, HOURS), kind="and")
    yearly = load(periodic(YEARLY, YEARS), periodic(YEARLY, YEARS), kind="and")
    ages = (np.arange(10_000) + 0.5) * 0.0876
    each = -np.expm1(-1e-4 * ages)
    for model in (hourly, yearly):
        assert rf.bound(model, quantity="pfd").upper == pytest.approx(np.mean(each**2))
        exact = np.mean(2e-4 * each * (1 - each))
        assert 0.999 * exact < rf.bound(model, quantity="pfh").upper < 1.1 * exact
