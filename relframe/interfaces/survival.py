"""Reliability and unreliability, side by side."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from relframe.support.numerics import Array


class Survival(NamedTuple):
    """The ``reliability`` of a block and its ``unreliability``, as arrays.

    They sum to 1, but each is kept to full precision: 1 − 1e-20 is 1 in floating point.

    >>> float(rf.Survival.from_hazard(1e-20).unreliability)
    1e-20
    """

    reliability: Array
    unreliability: Array

    @classmethod
    def from_hazard(cls, hazard: ArrayLike) -> "Survival":
        """From the cumulative hazard, −ln(reliability)."""
        exponent = -np.asarray(hazard, dtype=float)
        return cls(np.exp(exponent), 0.0 - np.expm1(exponent))

    @property
    def hazard(self) -> Array:
        """The cumulative hazard, −ln(reliability), precise at both ends."""
        works, fails = self
        with np.errstate(divide="ignore", invalid="ignore"):
            return 0.0 - np.where(fails < 0.5, np.log1p(-fails), np.log(works))
