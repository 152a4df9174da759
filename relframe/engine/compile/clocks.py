"""``Clocked``: a block that runs on another clock than the system's."""

import functools
import math
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from relframe.interfaces.component import Component, part_exponent
from relframe.interfaces.dynamic import Dynamic
from relframe.interfaces.logic import Logic
from relframe.interfaces.structure import Block, Structure
from relframe.interfaces.survival import Survival
from relframe.support.errors import RelframeError
from relframe.support.numerics import Array

Age = Callable[[Array, str | None], Array]


class Step(NamedTuple):
    age: Age | None
    until: float
    when: str


Clock = tuple[Step, ...]
"""How the system's time becomes a block's age, from the outermost ``Clocked`` inwards."""


@attrs.frozen
class Clocked(Structure):
    """The block ``of``, needed from the time ``since`` and no longer after ``until``.

    ``age(times, name)`` is the age of the component of that name, and by default the time. It
    never falls. Cut sets put ``when`` after each unit's name. A ``Composite`` expands into these.

    >>> half = rf.Clocked(pump, age=lambda times, name: times / 2, until=100)
    >>> rf.reliability(half, 400) == rf.reliability(pump, 50)
    True
    """

    of: Block
    age: Age | None = attrs.field(default=None, kw_only=True)
    since: float = attrs.field(default=0.0, kw_only=True)
    until: float = attrs.field(default=math.inf, kw_only=True)
    when: str = attrs.field(default="", kw_only=True)

    @property
    def children(self) -> tuple[Block, ...]:
        return (self.of, _not_yet(self.since)) if self.since else (self.of,)

    def evaluate(self, children: Sequence[Survival]) -> Survival:
        block, waiting = (*children, Survival(np.array(0.0), np.array(1.0)))[:2]
        fails = block.unreliability * waiting.unreliability
        return Survival(block.reliability + block.unreliability * waiting.reliability, fails)

    def logic(self) -> Logic:
        return Logic.at_least(1, range(len(self.children)))


@attrs.frozen
class NotYet(Dynamic):
    """Works until a block is needed. That is no matter of chance, so its copies are independent."""

    since: float
    children = ()

    def evaluate_at(self, time: Array, laws: Sequence[Callable[..., Survival]]) -> Survival:
        waiting = (time < self.since).astype(float)
        return Survival(waiting, 1 - waiting)

    def assumptions(self) -> Sequence[str]:
        return ()


_not_yet = functools.lru_cache(1024)(NotYet)


def clock_within(structure: Structure) -> Clock:
    """What a structure adds to the clock of its first child."""
    if not isinstance(structure, Clocked):
        return ()
    step = Step(structure.age, structure.until, structure.when)
    return () if step == (None, math.inf, "") else (step,)


def age_on(clock: Clock, times: Array, name: str | None, *, stopping: bool = True) -> Array:
    with np.errstate(over="ignore"):
        for age, until, _ in clock:
            times = np.minimum(times, until) if stopping else times
            times = times if age is None else np.minimum(age(times, name), 1e300)
    return times


def pace_setter(parts: Iterable[Component]) -> str | None:
    """The component by whose age a dynamic structure of these parts runs."""
    return next((part.name for part in parts if part_exponent(part) != 0), None)


_TIMES = np.geomspace(1e-12, 1e18, 121)


def in_order(clocks: Collection[Clock], part: Block) -> list[Clock]:
    """The clocks on which one unit or common cause is seen, by when they stop, earliest first."""
    # Clocks that differ only in when they stop are alike, and need no comparison.
    unlike = {tuple(step.age for step in clock): clock for clock in clocks}.values()
    if len(unlike) > 1 and not (isinstance(part, Component) and part_exponent(part) == 0):
        ages = [age_on(clock, _TIMES, part.name, stopping=False) for clock in unlike]
        if not np.allclose(ages, ages[0], rtol=1e-9, atol=0):
            raise RelframeError(
                f"a shared unit of {part.name!r}, or its common cause, ages at different paces in "
                "different places. Give it the same pace in all of them. The highest errs low"
            )
    return sorted(clocks, key=lambda clock: _stop(clock, part.name))


def _stop(clock: Clock, name: str | None) -> tuple[float, float]:
    last = float(age_on(clock, np.array([1e300]), name)[0])
    return last, min([step.until for step in clock], default=math.inf)
