"""Checks on values from users. Each returns the clean value or raises ``RelframeError``.

>>> rf.checks.count(3.0, "spares"), rf.checks.hours_in("days")
(3, 24.0)
"""

import math
from numbers import Real

from relframe.support.errors import RelframeError, TooLargeError, warn
from relframe.support.limits import MAX_COUNT

__all__ = ["count", "flag", "hours_in", "not_negative", "number", "positive", "probability"]

_HOURS = {
    "ms millisecond": 1 / 3_600_000,
    "s sec second": 1 / 3600,
    "min minute": 1 / 60,
    "h hr hour": 1.0,
    "kh khr": 1000.0,
    "d day": 24.0,
    "wk week": 168.0,
    "mo month": 730.0,
    "y yr year": 8760.0,
}


def number(value: object, name: str) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        try:
            if math.isfinite(value):
                return float(value)
        except OverflowError:
            pass
    raise RelframeError(f"{name} must be a finite number, not {value!r}")


def count(value: object, name: str, least: int = 0, most: int = MAX_COUNT) -> int:
    clean = number(value, name)
    if not clean.is_integer() or clean < least:
        raise RelframeError(f"{name} must be a whole number, {least} or more, not {value!r}")
    if clean > most:
        raise TooLargeError(f"{name} is {value!r}, past the limit of {most:,}. Use a smaller one")
    return int(clean)


def failures(value: float) -> int:
    return count(value, "failures")


def positive(value: object, name: str) -> float:
    clean = number(value, name)
    if clean <= 0:
        raise RelframeError(f"{name} must be above 0, not {value!r}")
    return clean


def not_negative(value: object, name: str) -> float:
    clean = number(value, name)
    if clean < 0:
        raise RelframeError(f"{name} must be 0 or more, not {value!r}")
    return clean


def probability(value: object, name: str, *, ends: bool = False) -> float:
    """A probability; 0 and 1 themselves only with ``ends``."""
    clean = number(value, name)
    if 0 < clean < 1 or (ends and clean in (0, 1)):
        return clean
    span = "from 0 to 1" if ends else "above 0 and below 1"
    hint = f". For {clean:g}%, write {clean / 100:.10g}" if 1 < clean < 100 else ""
    raise RelframeError(f"{name} must be {span}, not {value!r}{hint}")


def confidence(value: object) -> float:
    clean = probability(value, "confidence")
    if clean < 0.5:
        warn(
            f"a bound at confidence {clean:g} may be wrong more often than right. "
            f"Did you mean {1 - clean:g}?"
        )
    return clean


def flag(value: object, name: str) -> bool:
    if not isinstance(value, bool):
        raise RelframeError(f"{name} must be true or false, not {value!r}")
    return value


def text(value: object, name: str) -> str:
    if not isinstance(value, str):
        raise RelframeError(f"{name} must be text in quotes, not {value!r}")
    return value


def hours_in(unit: str) -> float | None:
    """The hours in one unit of time, or None for another unit, such as cycles. A year has 8,760."""
    word = unit.strip().rstrip(".").casefold()
    spellings = {word, word.removesuffix("s")}
    return next((hours for names, hours in _HOURS.items() if spellings & {*names.split()}), None)
