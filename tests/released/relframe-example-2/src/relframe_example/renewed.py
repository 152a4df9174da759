from collections.abc import Callable, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

import relframe as rf


@attrs.frozen
class Renewed(rf.Dynamic):
    """A block that is swapped for a new one after every ``interval``, before it wears out."""

    key = "renewed"

    of: rf.Block
    interval: float = attrs.field(kw_only=True, validator=attrs.validators.gt(0))

    @property
    def children(self) -> tuple[rf.Block]:
        return (self.of,)

    def evaluate_at(
        self, time: NDArray[np.float64], laws: Sequence[Callable[..., rf.Survival]]
    ) -> rf.Survival:
        swaps, age = np.divmod(time, self.interval)
        each = laws[0](np.full_like(time, self.interval)).hazard
        return rf.Survival.from_hazard(swaps * np.where(swaps, each, 0) + laws[0](age).hazard)

    def refusal(self) -> str | None:
        if rf.time_exponent(self.of) == 0:
            return "its block does not age. Give it a lifetime, or its trials a duration"
        return None

    def assumptions(self) -> tuple[str]:
        return (f"The block is swapped after every {self.interval:g}, with no break in service",)
