"""One unit running, and the rest waiting. docs/dependence.md has the model and its accuracy."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import attrs
import networkx as nx
import numpy as np

from relframe.engine.compile.ageing import time_exponent
from relframe.interfaces.component import Component, common_share
from relframe.interfaces.dynamic import Dynamic
from relframe.interfaces.structure import Block, Structure, checked_block, label, side_by_side
from relframe.interfaces.survival import Survival
from relframe.structures.standby.constant_rates import like_units, unlike_units
from relframe.structures.standby.convolution import ACCURACY, cold_spares
from relframe.support import checks
from relframe.support.errors import RelframeError, TooLargeError, listing
from relframe.support.members import is_current
from relframe.support.numerics import Array

MAX_UNITS = 500  # a longer chain would outlast the smallest reliability that a float can hold
MAX_UNLIKE = 50  # or with other laws
MAX_UNLIKE_WARM = 8  # each one doubles the states
_AS_IF_RUNNING = "use parallel, in series with one switch for each spare, which errs low"


def _units(of: Block | Iterable[Block]) -> Block | tuple[Block, ...]:
    if isinstance(of, Component | Structure | str) or not isinstance(of, Iterable):
        return checked_block(of, "of")
    units = tuple(checked_block(unit, "each entry in of") for unit in of)
    if not units:
        raise RelframeError("of is empty. List at least one block")
    return units[0] if len(units) == 1 else units


def _count(n: int | None) -> int | None:
    return None if n is None else checks.count(n, "n", 1, MAX_UNITS)


def _checked_switch(switch: float | Component) -> float | Component:
    if isinstance(switch, Structure | Component):
        if not isinstance(switch, Component) or time_exponent(switch) != 0:
            raise RelframeError(
                f"switch must be a number or a component with no time scale, and {label(switch)!r} "
                "is neither. Use one with a reliability, or with pass-fail trials of no duration"
            )
        if switch.shared:
            raise RelframeError(
                f"each switchover is a new trial, but {switch.name!r} is shared. Put a part that "
                "works every time or never in series with the group, which errs low"
            )
        return switch
    return checks.probability(switch, "switch", ends=True)


def _checked_dormancy(dormancy: float) -> float:
    return checks.probability(dormancy, "dormancy", ends=True)


@attrs.frozen
class Standby(Dynamic):
    """The units in ``of``, or ``n`` like ones, used in turn.

    Each spare that is tried, dead or not, takes one switchover, which works with the chance
    ``switch`` or else fails the block. A waiting unit fails, unnoticed, at ``dormancy`` times its
    rate. Units without a constant failure rate, such as whole blocks, can only wait cold.

    >>> round(rf.mttf(rf.Standby(pump, n=2, switch=0.9)))
    4750
    """

    key = "standby"

    of: Block | tuple[Block, ...] = attrs.field(converter=_units)
    n: int | None = attrs.field(default=None, kw_only=True, converter=_count)
    switch: float | Component = attrs.field(default=1.0, kw_only=True, converter=_checked_switch)
    dormancy: float = attrs.field(default=0.0, kw_only=True, converter=_checked_dormancy)

    def __attrs_post_init__(self) -> None:
        count = len(self._units)
        if self.n not in (None, count):
            raise RelframeError(
                f"n is {self.n}, but of lists {count} blocks. Leave n out, or give one block to "
                "repeat"
            )
        for unit, exponent in self._exponents:
            if exponent == 0:
                raise RelframeError(
                    "standby needs units with a constant failure rate or a lifetime, and "
                    f"{label(unit)!r} has no time scale. Give it a failure_rate or a timed test, "
                    f"or {_AS_IF_RUNNING}"
                )
            if exponent != 1 and self._dormancy:
                raise RelframeError(
                    f"dormancy needs units with a constant failure rate, and {label(unit)!r} has "
                    f"none. Remove dormancy if the spares wait cold, or else {_AS_IF_RUNNING}"
                )
        if self.needs_laws() and not is_current(type(self), Standby.evaluate_at, "evaluate"):
            raise RelframeError(
                f"{type(self).__name__} has its own evaluate, which serves only like units with a "
                "constant failure rate. Give it an evaluate_at too, or use such units"
            )
        most = MAX_UNLIKE_WARM if self._dormancy else MAX_UNLIKE
        if count > (most := most if self.needs_laws() else MAX_UNITS):
            raise TooLargeError(
                f"standby has {count:,} units, past the limit of {most} for units of this kind. "
                "Leave out the last spares, which errs low"
            )

    @property
    def children(self) -> tuple[Block, ...]:
        """The units in their order, and then the switch if it is a component."""
        return (*self._units, self._switch) if isinstance(self._switch, Component) else self._units

    def needs_laws(self) -> bool:
        return [exponent for _, exponent in self._exponents] != [1]

    def evaluate(self, children: Sequence[Survival]) -> Survival:
        if self.needs_laws():
            return super().evaluate(children)
        switch = self._switchover(lambda: children[-1])
        return like_units(children[0].hazard, len(self._units), self._dormancy, switch)

    def evaluate_at(self, time: Array, laws: Sequence[Callable[..., Survival]]) -> Survival:
        if not self.needs_laws():
            return self.evaluate([law(time) for law in laws])
        switch, laws = self._switchover(lambda: laws[-1](time)), laws[: len(self._units)]
        if not self._constant:
            return cold_spares(time, laws, switch)
        hazards = {law: _constant_hazard(law, time) for law in set(laws)}
        return unlike_units(np.array([hazards[law] for law in laws]), self._dormancy, switch)

    def graph(self) -> "nx.DiGraph[Any]":
        rule = f"standby, dormancy {self._dormancy:g}" if self._dormancy else "cold standby"
        if isinstance(self._switch, Component):
            rule += f", switch {self._switch.name}" + " (common cause)" * bool(
                common_share(self._switch)
            )
        elif self._switch < 1:
            rule += f", switch {self._switch:.10g}"
        return side_by_side(self._units, rule)

    def assumptions(self) -> Sequence[str]:
        waiting = "Spares cannot fail while they wait"
        if self._dormancy:
            waiting = f"A waiting spare fails, unnoticed, at {self._dormancy:.10g} times its rate"
        if isinstance(self._switch, Component):
            switching = f"each switchover is one trial of {self._switch.name!r}"
        elif self._switch < 1:
            switching = f"each switchover works with a known chance of {self._switch:.10g}"
        else:
            switching = "switching is perfect"
        sentences = [f"{waiting}, and {switching}"]
        if not self._constant:
            sentences.append(
                "Each spare starts as new. The lives are added numerically, erring low by about "
                f"{ACCURACY:g} of the unreliability"
            )
        parts = [block for block in _within(self._units) if isinstance(block, Component)]
        if names := sorted({part.name for part in parts if common_share(part)}):
            sentences.append(f"The common cause of {listing(names)} strikes waiting units too")
        return sentences

    @property
    def _switch(self) -> float | Component:
        return 1.0 if self._taken_over("switch") else self.switch

    @property
    def _dormancy(self) -> float:
        return 0.0 if self._taken_over("dormancy") else self.dormancy

    def _taken_over(self, name: str) -> bool:
        """Whether a subclass has both its own formula and its own field of this name."""
        kind = type(self)
        return kind.evaluate is not Standby.evaluate and (
            attrs.fields_dict(kind)[name].converter
            is not attrs.fields_dict(Standby)[name].converter
        )

    @cached_property
    def _units(self) -> tuple[Block, ...]:
        return self.of if isinstance(self.of, tuple) else (self.of,) * (self.n or 1)

    @cached_property
    def _exponents(self) -> list[tuple[Block, float | None]]:
        """Each distinct unit, with the power of time at which its hazard grows."""
        distinct = {id(unit): unit for unit in self._units}
        return [(unit, time_exponent(unit)) for unit in distinct.values()]

    @property
    def _constant(self) -> bool:
        return all(exponent == 1 for _, exponent in self._exponents)

    def _switchover(self, of_component: Callable[[], Survival]) -> Survival | None:
        if isinstance(self._switch, Component):
            return of_component()
        if self._switch == 1:
            return None
        return Survival(np.asarray(self._switch), np.asarray(1 - self._switch))


def _constant_hazard(law: Callable[..., Survival], time: Array) -> Array:
    """A survival underflows at a large hazard, which is then read from a far smaller age."""
    hazard = law(time).hazard
    if (hazard > 700).any():
        return np.where(hazard > 700, law(time / 2.0**80).hazard * 2.0**80, hazard)
    return hazard


def _within(blocks: Iterable[Block]) -> Iterator[Block]:
    """These blocks and all that are in them."""
    seen: dict[int, Block] = {}
    waiting = list(blocks)
    while waiting:
        if id(block := waiting.pop()) not in seen:
            seen[id(block)] = block
            waiting += block.children if isinstance(block, Structure) else ()
            yield block
