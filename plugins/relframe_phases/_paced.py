"""A block that ages faster or slower than the clock."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

import relframe as rf
from relframe_phases._blocks import checked_block, milestones_within, trials_of_no_length, within


def _checked_pace(pace: float) -> float:
    return rf.checks.not_negative(pace, "pace")


@attrs.frozen
class _Steady:
    pace: float

    def __call__(self, times: NDArray[np.float64], name: str | None) -> NDArray[np.float64]:
        return self.pace * times


@attrs.frozen
class Paced(rf.Composite):
    """The block ``of``, ageing at ``pace`` times the clock: a duty cycle, or a harsher environment.

    >>> import relframe as rf
    >>> fan = rf.Component("fan", failure_rate=1e-4)
    >>> rf.reliability(Paced(fan, pace=0.25), 400) == rf.reliability(fan, 100)
    True
    """

    key = "paced"
    gives_way = True

    of: rf.Block = attrs.field(converter=checked_block)
    pace: float = attrs.field(kw_only=True, converter=_checked_pace)

    def expand(self) -> rf.Block:
        return self.of if self.pace == 1 else rf.Clocked(self.of, age=_Steady(self.pace))

    def refusal(self) -> str | None:
        return None if self.pace == 1 else trials_of_no_length(within(self.of))

    def milestones(self) -> Mapping[str, float]:
        if self.pace in (0, 1):
            return {}
        return {name: time / self.pace for name, time in milestones_within(self.of).items()}

    def assumptions(self) -> Sequence[str]:
        return (
            f"Units age at {self.pace:.10g} times the clock. Starting and stopping do no harm, and "
            "a part with no time scale is not affected",
        )
