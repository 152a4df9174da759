from collections.abc import Sequence

import attrs
import numpy as np

import relframe as rf


@attrs.frozen
class Consecutive(rf.Structure):
    """A line of blocks that fails when ``k`` neighbours have all failed."""

    key = "consecutive"

    of: tuple[rf.Component | rf.Structure, ...] = attrs.field(converter=tuple)
    k: int = attrs.field(kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.k not in range(1, len(self.of) + 1):
            raise rf.RelframeError(f"k must be from 1 to {len(self.of)}, not {self.k!r}")

    @property
    def children(self) -> tuple[rf.Component | rf.Structure, ...]:
        return self.of

    def evaluate(self, children: Sequence[rf.Survival]) -> rf.Survival:
        # runs[j] is the chance that the line works so far, and ends in just j failed blocks.
        runs = np.zeros((self.k, *np.shape(children[0].reliability)))
        runs[0], failed = 1.0, np.zeros_like(runs[0])
        for works, fails in children:
            failed = failed + runs[-1] * fails
            runs = np.stack([runs.sum(axis=0) * works, *(runs[:-1] * fails)])
        return rf.Survival(runs.sum(axis=0), failed)
