"""What each element of an expression computes."""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

from relframe import checks
from relframe_open_psa import _curves as curves
from relframe_open_psa._curves import Chance, Curve, Life, NoLawError, Restored, Value


class Operation(NamedTuple):
    compute: Callable[..., Any]
    least: int
    most: float


def _fixed(compute: Callable[..., Any], least: int, most: float | None = None) -> Operation:
    """An operation on values that do not follow the mission time."""

    def checked(*values: Any) -> Any:
        _constant(*values)
        return compute(*values)

    return Operation(checked, least, least if most is None else most)


def _constant(*values: Any) -> None:
    if any(isinstance(value, Curve) for value in values):
        raise NoLawError


def _chain(step: Callable[[Value, Value], Value], least: int) -> Operation:
    return Operation(lambda *values: reduce(step, values), least, math.inf)


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)


def _exponential(rate: float, time: Value) -> Value:
    _constant(rate)
    return curves.failed_by(time, Life(checks.not_negative(rate, "the rate")))


def _weibull(scale: float, shape: float, start: float, time: Value) -> Value:
    _constant(scale, shape, start)
    rate, shape = 1 / checks.positive(scale, "the scale"), checks.positive(shape, "the shape")
    return curves.failed_by(time, Life(rate, shape, checks.not_negative(start, "the time shift")))


def _repairable(on_demand: float, rate: float, repair: float, time: Value) -> Chance:
    _constant(on_demand, rate, repair)
    checks.probability(on_demand, "the chance of failure on demand", ends=True)
    checks.positive(rate, "the rate")
    checks.not_negative(repair, "the rate of repair")
    if not isinstance(time, Curve):
        decay = -(rate + repair) * checks.not_negative(time, "the time")
        return on_demand * math.exp(decay) - rate / (rate + repair) * math.expm1(decay)
    if not repair:
        return curves.plus(on_demand, curves.times(_exponential(rate, time), 1 - on_demand))
    if on_demand:
        raise NoLawError("is both repaired and liable to fail on demand, which is not read")
    pace = _pace(time)
    return Restored(rate * pace, repair_time=1 / (repair * pace))


def _periodic_test(rate: float, interval: float, first: float, time: Value) -> Chance:
    _constant(rate, interval, first)
    checks.not_negative(rate, "the rate")
    checks.positive(interval, "the time between tests")
    checks.not_negative(first, "the time of the first test")
    if not isinstance(time, Curve):  # at the moment of a test, the part is not yet restored
        return _exponential(rate, time if time <= first else (time - first) % interval or interval)
    if first > interval:
        raise NoLawError("has a first test later than one interval, which a long-run mean hides")
    pace = _pace(time)
    return Restored(rate * pace, test_interval=interval / pace, first_test=first / pace)


def _pace(time: Curve) -> float:
    """How fast a law's own time runs, if it is a multiple of the mission time."""
    if time.life or time.offset or time.factor < 0:
        raise NoLawError
    return time.factor


def _uniform(low: float, high: float) -> float:
    _require(low <= high, "the lower end is above the upper")
    return (low + high) / 2


def _normal(mean: float, deviation: float) -> float:
    checks.not_negative(deviation, "the standard deviation")
    return mean


def _lognormal(first: float, second: float, level: float | None = None) -> float:
    """From the mean, the error factor and its level; or from those of the logarithm, μ and σ."""
    if level is None:
        return math.exp(first + checks.positive(second, "the standard deviation") ** 2 / 2)
    _require(second >= 1, "the error factor must be 1 or more")
    checks.probability(level, "the level")
    return checks.positive(first, "the mean")


def _gamma(shape: float, scale: float) -> float:
    return checks.positive(shape, "the shape") * checks.positive(scale, "the scale")


def _beta(alpha: float, beta: float) -> float:
    checks.positive(min(alpha, beta), "each shape")
    return alpha / (alpha + beta)


def _histogram(*values: float) -> float:
    """From the first edge, and then each bin's upper edge and weight."""
    lows, highs, weights = (values[0], *values[1:-2:2]), values[1::2], values[2::2]
    _require(all(map(operator.lt, lows, highs)), "the edges must rise")
    checks.not_negative(min(weights), "each weight")
    middles = map(_uniform, lows, highs)
    return math.fsum(map(operator.mul, middles, weights)) / math.fsum(weights)


def _switch(*values: Value) -> Value:
    """From each case's condition and value, and then the default."""
    conditions = values[:-1:2]
    _constant(*conditions)
    return next((v for holds, v in zip(conditions, values[1::2], strict=True) if holds), values[-1])


DEVIATES = {
    "uniform-deviate": _fixed(_uniform, 2),
    "normal-deviate": _fixed(_normal, 2),
    "lognormal-deviate": _fixed(_lognormal, 2, 3),
    "gamma-deviate": _fixed(_gamma, 2),
    "beta-deviate": _fixed(_beta, 2),
    "histogram": _fixed(_histogram, 3, math.inf),
}
_FUNCTIONS = "sqrt log log10 ceil floor sin cos tan asin acos atan sinh cosh tanh"
_COMPARISONS = {"eq": "eq", "df": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}
OPERATIONS = {
    "add": _chain(curves.plus, 1),
    "sub": _chain(lambda first, second: curves.plus(first, curves.times(second, -1.0)), 2),
    "mul": _chain(curves.times, 1),
    "div": _chain(curves.over, 2),
    "neg": Operation(lambda value: curves.times(value, -1.0), 1, 1),
    "exp": Operation(curves.exp, 1, 1),
    "exponential": Operation(_exponential, 2, 2),
    "Weibull": Operation(_weibull, 4, 4),
    "ite": Operation(_switch, 3, 3),
    "switch": Operation(_switch, 1, math.inf),
    "GLM": Operation(_repairable, 4, 4),
    "periodic-test": Operation(_periodic_test, 4, 4),
    "pi": _fixed(lambda: math.pi, 0),
    "abs": _fixed(abs, 1),
    "pow": _fixed(math.pow, 2),
    "mod": _fixed(lambda first, second: math.fmod(math.trunc(first), math.trunc(second)), 2),
    "min": _fixed(lambda *values: min(values), 1, math.inf),
    "max": _fixed(lambda *values: max(values), 1, math.inf),
    "mean": _fixed(lambda *values: math.fsum(values) / len(values), 1, math.inf),
    "not": _fixed(operator.not_, 1),
    "and": _fixed(lambda *values: all(values), 1, math.inf),
    "or": _fixed(lambda *values: any(values), 1, math.inf),
    **{tag: _fixed(getattr(math, tag), 1) for tag in _FUNCTIONS.split()},
    **{tag: _fixed(getattr(operator, name), 2) for tag, name in _COMPARISONS.items()},
    **DEVIATES,
}
