"""The tails of many results of one test in one call: by broadcasting, or from a table."""

import copy
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any, TypeAlias

import attrs
import numpy as np

from relframe.support.numerics import Array, Indices, log_ratio

Tails: TypeAlias = Callable[[Indices, Array], Array]
"""The tail of each result, given by its position, at its own hazard. Both arrays are flat."""

_PROBES = np.array([0.0, 1e-3, 0.3, 0.97, 1.03, 3.0, 1e3])


def stacked(results: Sequence[Any], method: str, hazards: Array) -> Tails | None:
    """Call ``method`` on one copy of the plan whose fields hold arrays, an entry for each result.

    Most formulas broadcast over their fields, but none promises to. So the answer is None unless
    it agrees with every result's own, at points around that result's entry in ``hazards``.
    """
    points = hazards[:, None] * _PROBES
    rows = np.repeat(np.arange(len(results)), len(_PROBES))
    try:
        columns = _columns(results)

        def tails(rows: Indices, hazard: Array) -> Array:
            together = copy.copy(results[0])
            for name, column in columns.items():
                object.__setattr__(together, name, column[rows])
            return np.asarray(getattr(together, method)(hazard), dtype=float)

        with np.errstate(all="ignore"):
            found = tails(rows, points.ravel()).reshape(points.shape)
            alone = [getattr(r, method)(own) for r, own in zip(results, points, strict=True)]
        return tails if np.allclose(found, alone, rtol=1e-12, atol=0, equal_nan=True) else None
    except Exception:  # whatever a formula makes of arrays, it can still be called one by one
        return None


def one_by_one(results: Sequence[Any], method: str) -> Tails:
    def tails(rows: Indices, hazard: Array) -> Array:
        chances, order = np.empty(len(rows)), np.argsort(rows, kind="stable")
        distinct, starts = np.unique(rows[order], return_index=True)
        edges = [*starts.tolist(), len(order)]
        for row, start, stop in zip(distinct.tolist(), edges, edges[1:], strict=False):
            places = order[start:stop]
            chances[places] = getattr(results[row], method)(hazard[places])
        return chances

    return tails


def _columns(results: Sequence[Any]) -> dict[str, Array]:
    """The numbers in which the results differ."""
    columns = {}
    for field in attrs.fields(type(results[0])):
        values = [getattr(result, field.name) for result in results]
        if isinstance(values[0], Real) and len(set(values)) > 1:
            columns[field.name] = np.array(values)
    return columns


# Points lie at log(hazard / median) = _NEAR sinh(s), for even steps of s: closest at the median.
_POINTS, _NEAR, _SPAN = 4096, 0.05, 6.8
_STEP = 2 * _SPAN / (_POINTS - 1)
_FACTORS = np.exp(_NEAR * np.sinh(np.linspace(-_SPAN, _SPAN, _POINTS)))


class TailTable:
    """Upper bounds on monotone ``tails``, each tabulated around its median when first asked for.

    Each point holds the value of its higher neighbour, so a line between two points lies above
    the tail. That costs about half a percent in the hazard.
    """

    def __init__(
        self, tails: Sequence[Callable[[Array], Array]], medians: Array, *, rising: bool
    ) -> None:
        self._tails, self._rising = tails, rising
        self._medians = np.clip(medians, 1e-200, 1e200)
        self._values = np.empty((len(tails), _POINTS))
        self._filled = np.zeros(len(tails), bool)

    def at(self, rows: Indices, hazard: Array) -> Array:
        for row in np.unique(rows[~self._filled[rows]]).tolist():
            self._fill(row)
        logs = log_ratio(hazard, 1.0) - np.log(self._medians[rows])
        places = ((np.arcsinh(logs / _NEAR) + _SPAN) / _STEP).clip(0, _POINTS - 1)
        left = np.minimum(places.astype(np.intp), _POINTS - 2)
        before = self._values[rows, left]
        return np.asarray(before + (places - left) * (self._values[rows, left + 1] - before))

    def _fill(self, row: int) -> None:
        exact = np.nan_to_num(self._tails[row](self._medians[row] * _FACTORS), nan=1.0)
        self._values[row] = (
            np.append(exact[1:], 1.0) if self._rising else np.append(1.0, exact[:-1])
        )
        self._filled[row] = True
