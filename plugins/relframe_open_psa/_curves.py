"""Values that follow the mission time, and the blocks that stand for them."""

import math
from typing import TypeAlias

import attrs

import relframe as rf
from relframe_open_psa._structures import ScaledEvent


class NoLawError(ValueError):
    """The result depends on the mission time in a way that is not read. It may say how."""


@attrs.frozen
class Life:
    """The chance of a failure by time t: 1 − exp(−(rate · (t − start)) ** shape)."""

    rate: float
    shape: float = 1.0
    start: float = 0.0


@attrs.frozen
class Curve:
    """``offset + factor · life(t)``, or with no ``life``, ``offset + factor · t``."""

    offset: float
    factor: float
    life: Life | None = None


@attrs.frozen
class Restored:
    """A part of constant ``rate`` that is repaired when it fails, or else at its next test."""

    rate: float
    repair_time: float | None = None
    test_interval: float | None = None
    first_test: float = 0.0


Value: TypeAlias = float | Curve
Chance: TypeAlias = Value | Restored

MISSION_TIME = Curve(0.0, 1.0)

# The one remedy that is right for any law of the mission time that is not read.
ONE_TIME = (
    "For the top event's chance at one time only, which is no mean and no PFDavg, write that time "
    "in place of the mission time"
)


def plus(first: Value, second: Value) -> Value:
    if not isinstance(first, Curve):
        return plus(second, first) if isinstance(second, Curve) else first + second
    if not isinstance(second, Curve):
        return Curve(first.offset + second, first.factor, first.life)
    if first.life != second.life:
        raise NoLawError
    return _curve(first.offset + second.offset, first.factor + second.factor, first.life)


def times(first: Value, second: Value) -> Value:
    if not isinstance(first, Curve):
        return times(second, first) if isinstance(second, Curve) else first * second
    if isinstance(second, Curve):
        raise NoLawError
    return _curve(first.offset * second, first.factor * second, first.life)


def over(first: Value, second: Value) -> Value:
    if isinstance(second, Curve):
        raise NoLawError
    return times(first, 1 / second) if isinstance(first, Curve) else first / second


def exp(power: Value) -> Value:
    if not isinstance(power, Curve):
        return math.exp(power)
    if power.life or power.factor > 0:
        raise NoLawError
    start = math.exp(power.offset)
    return _curve(start, -start, Life(-power.factor))


def failed_by(time: Value, life: Life) -> Value:
    """The chance of a failure by a time, which may itself follow the mission time."""
    if not isinstance(time, Curve):
        rf.checks.not_negative(time, "the time")
        return -math.expm1(-((life.rate * max(time - life.start, 0.0)) ** life.shape))
    if time.life or time.factor < 0:
        raise NoLawError
    start = (life.start - time.offset) / time.factor
    rate = life.rate * time.factor
    if not math.isfinite(rate + start):
        raise OverflowError("a number is too large")
    return Curve(0.0, 1.0, Life(rate, life.shape, start)) if rate else 0.0


def _curve(offset: float, factor: float, life: Life | None) -> Value:
    return Curve(offset, factor, life) if factor else offset


def share_of(chance: Chance, share: float) -> Chance:
    """One cause's part of a chance. That share of a rate gives at least that share of it."""
    if isinstance(chance, Restored):
        return attrs.evolve(chance, rate=share * chance.rate)
    return times(chance, share)


def why_no_probability(value: Chance) -> str | None:
    if isinstance(value, Restored):
        return None
    if not isinstance(value, Curve):
        return None if 0 <= value <= 1 else f"is {value:.10g}"
    if value.factor < 0:
        return "falls with time"
    return None if 0 <= value.offset <= 1 else f"starts at {value.offset:.10g}"


def event(name: str, chance: Chance, kind: str | None = None) -> rf.Block:
    """One physical thing that has failed with this chance.

    Where its law is scaled, the law is that of a component called ``kind``, or else ``name``.
    """
    if isinstance(chance, Restored):
        return rf.Component(
            name,
            failure_rate=chance.rate,
            repair_time=chance.repair_time,
            test_interval=chance.test_interval,
            shared=True,
        )
    if not isinstance(chance, Curve):
        return rf.Component(name, unreliability=chance, shared=True)
    if chance.life and (chance.offset, chance.factor) != (0, 1):
        unit = as_type(_ageing(kind or name, Curve(0.0, 1.0, chance.life)))
        return ScaledEvent(unit, factor=chance.factor, offset=chance.offset, name=name, shared=True)
    return _ageing(name, chance)


def as_type(component: rf.Component) -> rf.Component:
    """A law for several independent events, whose common causes are spelt out in the tree."""
    return attrs.evolve(component, shared=False, common_cause=0.0)


def _ageing(name: str, curve: Curve) -> rf.Component:
    life = curve.life
    if life and (life.shape, life.start) == (1, 0):
        return rf.Component(name, failure_rate=life.rate, shared=True)

    from scipy import stats  # slow to import, and most trees do without it

    if life:
        law = rf.Law(stats.weibull_min(c=life.shape, loc=life.start, scale=1 / life.rate))
    else:
        law = rf.Law(stats.uniform(loc=-curve.offset / curve.factor, scale=1 / curve.factor))
    return rf.Component(name, lifetime=law, shared=True)
