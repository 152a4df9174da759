from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import attrs
import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy import special

import relframe as rf

_MOST = 10_000


@attrs.frozen
class SlidingReserve(rf.Structure):
    """l duplicated ``pairs`` in series, and r running ``spares`` that replace any failed unit.

    With k of the 2l + r units failed, the block works with chance s(k − r): the chance that the
    j = k − r failures left over for the pairs fall in different ones, C(l, j) 2^j / C(2l, j).

    >>> pump = rf.Component("pump", failure_rate=1.0)
    >>> round(rf.reliability(SlidingReserve(pump, pairs=2, spares=2), 0.3), 6)
    0.982116
    """

    key = "sliding-reserve"

    of: rf.Component
    pairs: int = attrs.field(kw_only=True)
    spares: int = attrs.field(kw_only=True)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.of, rf.Component) or self.of.shared:
            raise rf.RelframeError(
                "a sliding reserve is made of separate units of one component. Give it a "
                "component that is not shared"
            )
        for name, value, least in (("pairs", self.pairs, 1), ("spares", self.spares, 0)):
            whole = isinstance(value, Integral) and not isinstance(value, bool)
            if not (whole and least <= value <= _MOST):
                raise rf.RelframeError(
                    f"{name} must be a whole number from {least} to {_MOST:,}, not {value!r}"
                )

    @property
    def children(self) -> tuple[rf.Component, ...]:
        return (self.of,) * (2 * self.pairs + self.spares)

    def evaluate(self, children: Sequence[rf.Survival]) -> rf.Survival:
        unit_works, unit_fails = children[0]
        units, safe, fatal = len(children), self.spares + 1, self.spares + self.pairs + 1
        works = special.betainc(units - safe, safe + 1, unit_works)
        fails = special.betainc(fatal, units - fatal + 1, unit_fails)
        logs = self._log_survivals()
        for failed in range(safe + 1, fatal):
            exactly = np.exp(
                special.xlogy(failed, unit_fails)
                + special.xlogy(units - failed, unit_works)
                - special.betaln(failed + 1, units - failed + 1)
            ) / (units + 1)
            works = works + exactly * np.exp(logs[failed])
            fails = fails - exactly * np.expm1(logs[failed])
        return rf.Survival(works, fails)

    def mean_life(self, failure_rate: float) -> float:
        """The mean life, in closed form, of a block of units with this constant failure rate."""
        if not (isinstance(failure_rate, Real) and failure_rate > 0):
            raise rf.RelframeError(f"failure_rate must be above 0, not {failure_rate!r}")
        survivals = np.exp(self._log_survivals())
        running = len(self.children) - np.arange(len(survivals))
        return float(np.sum(survivals / running) / failure_rate)

    def graph(self) -> "nx.DiGraph[Any] | nx.Graph[Any]":
        graph = super().graph()
        graph.nodes["rule"]["rule"] = f"pairs: {self.pairs}, spares: {self.spares}"
        return graph

    def _log_survivals(self) -> NDArray[np.float64]:
        """ln s(k − r), for each k that the block can survive."""
        broken = np.arange(self.pairs)
        steps = np.log1p(-broken / (2 * self.pairs - broken))
        return np.concatenate([np.zeros(self.spares + 1), np.cumsum(steps)])
