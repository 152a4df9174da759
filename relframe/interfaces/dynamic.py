"""``Dynamic``: a structure in which the order and the times of failures matter."""

from abc import abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from relframe.interfaces.structure import Structure
from relframe.interfaces.survival import Survival
from relframe.support.numerics import Array, product


class Dynamic(Structure):
    """A structure that sees the time and its children's laws, such as a standby group.

    A subclass defines ``evaluate_at`` in place of ``evaluate``. A shared block in it must lie
    wholly within one child. If its formula suits only some laws, ``refusal`` must turn the others
    away.

    >>> class HalfSpeed(rf.Dynamic):
    ...     children = (pump,)
    ...     def evaluate_at(self, time, laws):
    ...         return laws[0](time / 2)
    >>> rf.reliability(HalfSpeed(), 200) == rf.reliability(pump, 100)
    True
    """

    __slots__ = ()

    @abstractmethod
    def evaluate_at(self, time: Array, laws: Sequence[Callable[..., Survival]]) -> Survival:
        """The block's survival at ``time``, which has one entry for each of several cases.

        ``laws[i](ages)`` is the survival of child i, running alone from new. ``ages`` is any
        array whose last axis runs over the cases. ``laws[i](ages, cases)`` is the same for just
        the cases at those positions. Like children are given the same law object.
        """

    def needs_laws(self) -> bool:
        """False if, for these children, ``evaluate`` gives the answer too. That is quicker."""
        return True

    def evaluate(self, children: Sequence[Survival]) -> Survival:
        """The survival if the children have constant failure rates."""
        hazards = np.broadcast_arrays(*(child.hazard for child in children))

        def law(rate: Array) -> Callable[..., Survival]:
            return lambda ages, cases=...: Survival.from_hazard(product(rate[cases], ages))

        laws = {id(child): law(h.ravel()) for child, h in zip(children, hazards, strict=True)}
        found = self.evaluate_at(np.ones(hazards[0].size), [laws[id(c)] for c in children])
        return Survival(*(np.reshape(side, hazards[0].shape) for side in found))
