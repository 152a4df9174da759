import numpy as np
from numpy.typing import NDArray

import relframe as rf

NODES, WEIGHTS = np.polynomial.legendre.leggauss(32)


class LostShare(rf.Quantity):
    """The share of a mission that is lost, on average, since the system has failed."""

    key = "lost-share"
    less_is_better = is_probability = takes_time = True

    def refusal(self) -> str | None:
        return "the lost share needs a time. Give one" if self.problem.time is None else None

    def value(self, hazards: NDArray[np.float64]) -> NDArray[np.float64]:
        times = (self.problem.time or 0.0) * (NODES + 1) / 2
        failed = self.problem.survival(hazards[..., None], times).unreliability
        return np.asarray(failed @ WEIGHTS / 2)

    def grade(self, bound: float) -> str:
        return "slight" if bound < 0.01 else "serious"
