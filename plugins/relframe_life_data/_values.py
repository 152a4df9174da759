"""Lists of numbers as users give them, and numbers as they are shown."""

import warnings
from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

import relframe as rf

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]
Guarantee: TypeAlias = Literal["guaranteed", "approximate", "heuristic"]

MOST_VALUES = 5_000_000
MOST_CELLS = 2**18  # the most numbers in one working array


def numbers(given: Any, name: str) -> Array:
    """A read-only copy of a list of finite numbers, which may be empty."""
    if isinstance(given, str) or hasattr(given, "__fspath__"):
        raise rf.RelframeError(f"{name} must be numbers. Read a file with relframe.read_sample")
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.empty(())
    if values.ndim != 1 or (len(values) and values.dtype.kind not in "iuf"):
        raise rf.RelframeError(f"{name} must be a list of numbers")
    if len(values) > MOST_VALUES:
        raise rf.TooLargeError(f"{name} is past the limit of {MOST_VALUES:,} values")
    if np.ma.is_masked(given):
        raise rf.RelframeError(f"{name} has masked values. Fill them in, or leave them out")
    values = values.astype(float)
    if not np.isfinite(values).all():
        place = int(np.argmin(np.isfinite(values)))
        raise rf.RelframeError(f"value {place + 1} of {name} is {values[place]}. Correct it")
    values.flags.writeable = False
    return values


def optional_numbers(name: str) -> Callable[[Any], Array | None]:
    return lambda given: None if given is None else numbers(given, name)


def warn(text: str) -> None:
    warnings.warn(text, rf.RelframeWarning, stacklevel=3)


def comparable(values: Array | None) -> bytes | None:
    return None if values is None else values.tobytes()


def counted(count: float, thing: str) -> str:
    return f"{count:,.0f} {thing}{'' if count == 1 else 's'}"


def figure(value: float) -> str:
    """Four digits, or all those before the point."""
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"
