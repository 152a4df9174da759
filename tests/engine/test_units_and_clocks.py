"""Numbered units, blocks on another clock, and shared blocks within dynamic structures."""

import attrs
import numpy as np
import pytest
from scipy import integrate

import relframe as rf

PUMP = rf.Component("pump", failure_rate=0.02)
FAN = rf.Component("fan", failure_rate=0.05)
SUPPLY = rf.Component("supply", failure_rate=0.01, shared=True)
PARTS = "[components]\npump = { failure_rate = 0.02 }\nfan = { failure_rate = 0.05 }\n"


def loaded(tmp_path, text):
    (tmp_path / "m.toml").write_text(PARTS + text)
    return rf.load(tmp_path / "m.toml").system


class TestUnits:
    def test_every_mention_of_a_number_is_one_unit(self, tmp_path):
        system = loaded(
            tmp_path,
            """[blocks]
            train = { structure = "series", of = ["fan"] }
            left = { structure = "series", of = ["pump#1", "train#1"] }
            up = { structure = "graph", edges = [["in", "pump#1"], ["pump#1", "out", "train#2"]] }
            [system]
            structure = "parallel"
            of = ["left", "up", "pump"]""",
        )
        pump, fan = np.exp([-0.2, -0.5])
        expected = (1 - pump * (1 - (1 - fan) ** 2)) * (1 - pump)
        assert rf.unreliability(system, 10) == pytest.approx(expected)
        rf.save(system, tmp_path / "again.toml")
        assert '"train#2"' in (tmp_path / "again.toml").read_text()
        assert rf.unreliability(rf.load(tmp_path / "again.toml"), 10) == pytest.approx(expected)

    def test_a_component_of_that_very_name_keeps_it(self, tmp_path):
        text = '"pump#1" = { reliability = 0.5 }\n[system]\nstructure = "series"\nn = 2\n'
        with pytest.warns(rf.RelframeWarning, match="'pump', 'fan'|'pump' and 'fan'"):
            assert rf.reliability(loaded(tmp_path, text + 'of = "pump#1"')) == 0.25

    @pytest.mark.parametrize(
        ("name", "message"),
        [("pump#0", "number of a unit"), ("pmup#1", "'pmup#1' is not"), ("bus#1", "is shared")],
    )
    def test_a_wrong_number_or_name_is_refused(self, name, message, tmp_path):
        text = 'bus = { reliability = 0.5, shared = true }\n[system]\nstructure = "series"\n'
        with pytest.raises(rf.RelframeError, match=message):
            loaded(tmp_path, f'{text}of = ["{name}"]')

    def test_cut_sets_give_other_units_the_free_numbers(self):
        system = rf.Parallel([PUMP, rf.Unit(PUMP, 1), PUMP])
        assert list(rf.cut_sets(system)) == [{"pump#1", "pump#2", "pump#3"}]


class TestSharedWithinDynamic:
    train = rf.Parallel(rf.Series([SUPPLY, PUMP]), n=2)

    def test_a_part_that_is_shared_within_one_child_is_exact(self):
        def fails_then_spare_lasts(age):
            density = 0.06 * np.exp(-0.03 * age) - 0.05 * np.exp(-0.05 * age)
            return density * np.exp(-0.05 * (30 - age))

        expected = (
            2 * np.exp(-0.9) - np.exp(-1.5) + integrate.quad(fails_then_spare_lasts, 0, 30)[0]
        )
        assert rf.reliability(rf.Standby([self.train, FAN]), 30) == pytest.approx(
            expected, rel=1e-5
        )

    def test_each_copy_of_a_composite_has_its_own(self):
        class Rack(rf.Composite):
            def expand(self):
                supply = rf.Series(attrs.evolve(SUPPLY, shared=False), shared=True)
                return rf.Parallel(rf.Series([supply, PUMP]), n=2)

        plain = rf.Series([attrs.evolve(SUPPLY, shared=False), rf.Parallel(PUMP, n=2)])
        found, expected = (rf.reliability(rf.Standby(b, n=2), 30) for b in (Rack(), plain))
        assert found == pytest.approx(expected, rel=1e-9)

    @pytest.mark.parametrize(
        "system",
        [
            rf.Standby(train, n=2),
            rf.Standby(SUPPLY, n=2),
            rf.Series([SUPPLY, rf.Standby([train, FAN])]),
            rf.Series(rf.Standby([train, FAN]), n=2),
            rf.Series([rf.Standby([PUMP, SUPPLY]), rf.Standby([FAN, SUPPLY])]),
            rf.Standby([train, attrs.evolve(FAN, common_cause=0.1)]),
            rf.Clocked(rf.Standby([train, FAN]), until=5),
        ],
    )
    def test_other_sharing_is_refused_with_safe_advice(self, system):
        with pytest.raises(rf.RelframeError, match=r"units of its own.*errs low") as caught:
            rf.reliability(system, 30)
        assert "emove" not in str(caught.value)


def test_a_clocked_block_counts_only_between_its_times():
    block = rf.Clocked(PUMP, age=lambda times, name: times**2, since=2, until=4)
    assert rf.reliability(block, [1, 2, 3, 9]) == pytest.approx(np.exp([0, -0.08, -0.18, -0.32]))
    assert rf.time_exponent(block) is None


def test_a_unit_that_is_sure_to_have_failed_stays_failed():
    dead = rf.Unit(rf.Component("dead", reliability=0.0), 1)
    system = rf.Parallel([rf.Clocked(dead, until=1), rf.Series([dead, FAN]), PUMP])
    assert rf.reliability(system, 10) == pytest.approx(np.exp(-0.2))


def test_a_structure_gives_back_its_remarks():
    block = rf.Series(PUMP, description="the feed")
    assert (block.description, block.source) == ("the feed", None)
