"""Samples of stress or strength, as values or as histograms."""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import relframe as rf

Array: TypeAlias = NDArray[np.float64]

_MOST_VALUES, _MOST_COUNTED = 5_000_000, 10**9


def _numbers(given: Any, name: str) -> Array:
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.empty(0)
    if values.dtype.kind not in "iuf" or values.ndim != 1 or not len(values):
        raise rf.RelframeError(f"{name} must be a list of numbers, with at least one")
    if len(values) > _MOST_VALUES:
        raise rf.TooLargeError(f"{name} is past the limit of {_MOST_VALUES:,} values. Bin them")
    if not np.isfinite(values).all():
        place = int(np.argmin(np.isfinite(values)))
        raise rf.RelframeError(f"value {place + 1} of {name} is {values[place]}. Correct it")
    values = values.astype(float)
    values.flags.writeable = False
    return values


def _edges(given: Iterable[float]) -> tuple[float, ...]:
    edges = _numbers(given, "edges")
    if len(edges) < 2 or (edges[1:] <= edges[:-1]).any():
        raise rf.RelframeError("edges must be two or more numbers, each above the one before")
    return tuple(edges.tolist())


def _counts(given: Iterable[int] | None) -> tuple[int, ...] | None:
    if given is None:
        return None
    counts = _numbers(given, "counts")
    if (counts < 0).any() or (counts % 1).any() or not 0 < counts.sum() <= _MOST_COUNTED:
        raise rf.RelframeError(f"counts must be whole numbers that sum to 1 to {_MOST_COUNTED:,}")
    return tuple(map(int, counts))


@attrs.frozen
class Histogram:
    """A binned sample. Without ``counts`` it serves only the ``interval-histogram`` method.

    >>> Histogram(edges=[0, 10, 20], counts=[3, 5]).edges
    (0.0, 10.0, 20.0)
    """

    edges: tuple[float, ...] = attrs.field(converter=_edges)
    counts: tuple[int, ...] | None = attrs.field(default=None, converter=_counts)

    def __attrs_post_init__(self) -> None:
        if self.counts is not None and len(self.counts) != len(self.edges) - 1:
            raise rf.RelframeError(
                f"{len(self.edges)} edges make {len(self.edges) - 1} bins, but there are "
                f"{len(self.counts)} counts. Give one for each bin"
            )


Sample: TypeAlias = Array | Histogram


def as_sample(given: ArrayLike | Histogram, name: str) -> Sample:
    return given if isinstance(given, Histogram) else _numbers(given, name)


class Intervals(NamedTuple):
    """Sorted intervals, and how many values lie in each. A plain value is an interval too."""

    lows: Array
    highs: Array
    counts: NDArray[np.int64]

    @classmethod
    def of(cls, sample: Sample) -> "Intervals":
        if not isinstance(sample, Histogram):
            values = np.sort(sample)
            return cls(values, values, np.ones(len(values), np.int64))
        if sample.counts is None:
            raise rf.RelframeError(
                "a histogram with edges alone does not say how many values were seen. Add its "
                "counts, or use the method 'interval-histogram'"
            )
        return cls(np.array(sample.edges[:-1]), np.array(sample.edges[1:]), np.array(sample.counts))

    def flipped(self) -> "Intervals":
        return Intervals(self.highs, self.lows, self.counts)


def passing_pairs(stress: Intervals, strength: Intervals) -> int:
    """The pairs of values in which all of the strength's interval lies above the stress's."""
    below = np.append(0, np.cumsum(stress.counts))[np.searchsorted(stress.highs, strength.lows)]
    return int(below @ strength.counts)
