from typing import Self

import attrs
import numpy as np
from numpy.typing import NDArray

import relframe as rf

Array = NDArray[np.float64]


@attrs.frozen(kw_only=True)
class FirstFailure(rf.TestPlan):
    """Trials go on until one fails, or until ``limit`` have passed. One trial is one mission."""

    key = "first-failure"

    passed: int
    limit: int

    def __attrs_post_init__(self) -> None:
        if self.passed not in range(self.limit + 1):
            raise rf.RelframeError(f"passed must be from 0 to {self.limit}, not {self.passed!r}")

    def tail(self, hazard: Array) -> Array:
        return np.exp(-hazard) ** self.passed

    def time_scale(self, time: Array) -> Array:
        return np.ones_like(time)

    def simulate(self, hazard: float, rng: np.random.Generator) -> Self:
        run = rng.exponential() / hazard if hazard else np.inf
        return attrs.evolve(self, passed=int(min(run, self.limit)))
