"""Checks and conversions that the plans and the parts list share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

import relframe as rf

Array = NDArray[np.float64]
Rungs = NDArray[np.intp]

FIT = 1e-9  # failures per hour
LEAST_RATE, MOST_RATE = 1e-100, 1e100


def if_given(check: Callable[[object, str], object]) -> Callable[[Any, Any, Any], object]:
    """A validator for a field that may be left out."""
    return lambda _, field, value: value is None or check(value, field.name)


def only_one(plan: rf.TestPlan, *keys: str) -> None:
    given = [key for key in keys if getattr(plan, key) is not None]
    if len(given) != 1:
        found = f", not {' and '.join(given)}" if given else ""
        raise rf.RelframeError(f"give one of {', '.join(keys[:-1])} and {keys[-1]}{found}")


def hours_per_unit(time_unit: str | None, what: str) -> float:
    """The hours in the model's unit of time, which is the hour unless the model names another."""
    hours = 1.0 if time_unit is None else rf.checks.hours_in(time_unit)
    if hours is None:
        raise rf.RelframeError(
            f"{what} cannot be converted to the model's time_unit, {time_unit!r}. "
            "Give a rate or an MTBF in that unit"
        )
    return hours


def within_range(rate: float) -> float:
    """A simulated rate, kept above 0 and finite."""
    return min(max(rate, LEAST_RATE), MOST_RATE)
