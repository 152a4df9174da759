import numpy as np
from numpy.typing import NDArray
from scipy import special

import relframe as rf

Array = NDArray[np.float64]


class Counts(rf.Outcomes):
    """Rung k is k failures in the exposure: a Poisson count."""

    def __init__(self, test: rf.TestPlan, exposure: float, failures: int) -> None:
        self.test, self.exposure = test, exposure
        self.seen, self.last = failures, 10**12

    def tail(self, rungs: NDArray[np.intp], hazard: Array) -> Array:
        mean = np.minimum(hazard, 1e99) * self.exposure
        return np.where(rungs < self.last, special.pdtr(rungs, mean), 1.0)

    def result_on(self, rung: int) -> rf.TestPlan:
        return self.test.resized(self.exposure, rung)
