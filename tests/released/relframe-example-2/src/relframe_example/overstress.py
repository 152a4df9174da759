from typing import Self

import attrs
import numpy as np

import relframe as rf
from relframe_example.counts import Array, Counts


@attrs.frozen(kw_only=True)
class Overstress(rf.TestPlan):
    """``failures`` in an ``exposure`` that ages units ``factor`` times as fast as service does."""

    key = "overstress"

    exposure: float = attrs.field(validator=attrs.validators.gt(0))
    failures: int = attrs.field(validator=attrs.validators.ge(0))
    factor: float = attrs.field(validator=attrs.validators.gt(0))

    def tail(self, hazard: Array) -> Array:
        return self.outcomes().tail(np.asarray(self.failures), hazard)

    def time_scale(self, time: Array) -> Array:
        return time / self.factor

    def simulate(self, hazard: float, rng: np.random.Generator) -> Self:
        return self.resized(self.exposure, rng.poisson(min(hazard * self.exposure, 1e11)))

    def outcomes(self) -> Counts:
        return Counts(self, self.exposure, self.failures)

    def test_size(self) -> rf.Size:
        return rf.Size("exposure", float(self.exposure), self.failures)

    def resized(self, amount: float, failures: int) -> Self:
        return attrs.evolve(self, exposure=amount, failures=failures)

    def assumptions(self) -> tuple[str]:
        return (f"The failure rate is constant, and {self.factor:g} times as high on test",)
