"""The events that cut sets are made of: a unit fails by itself, or a common cause strikes."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from itertools import count

import attrs
import numpy as np

from relframe.engine.compile.clocks import Clock, age_on, pace_setter
from relframe.engine.compile.compiler import compiled
from relframe.engine.compile.gates import Place
from relframe.engine.compile.inventory import Inventory
from relframe.engine.problem import Problem
from relframe.interfaces.component import Component, common_share
from relframe.interfaces.composite import Unit, identity
from relframe.interfaces.structure import Block, Structure, label, structure_abilities
from relframe.interfaces.survival import Survival
from relframe.support.errors import listing, warn


@attrs.frozen(eq=False)
class Event:
    """One unit of ``block`` fails, though none of its ``fatal`` common causes has struck.

    Or, if ``common``, the common cause of that component strikes.
    """

    block: Block
    place: Place
    clock: Clock
    unit: Hashable
    fatal: tuple[str, ...] = ()
    common: bool = False

    def probability(self, time: float | None, estimates: Mapping[str, float]) -> float:
        """``estimates`` are hazards by name, to use in place of the tests' own."""
        parts = compiled(self.block)
        if time is not None and self.clock:
            time = float(age_on(self.clock, np.array([time]), pace_setter(parts.components))[0])
        problem = Problem(self.block, time=time)
        pairs = zip(problem.components, problem.estimates(), strict=True)
        hazards = np.array([estimates.get(part.name, own) for part, own in pairs])
        when = np.array([1.0 if time is None else time])
        works, fails = problem.compiled.curves.inputs(parts.main, hazards[:, None], when)
        if self.common:
            return float(fails[parts.cause_inputs(label(self.block))[0], 0])
        spared = [row for cause in self.fatal for row in parts.cause_inputs(cause)]
        works[spared], fails[spared] = 1.0, 0.0
        return float(parts.main.program.survival(Survival(works, fails)).unreliability[0])


def warn_of_hidden_ties(
    inventory: Inventory, events: Sequence[Event], opened: Sequence[Block]
) -> None:
    """Warn of a structure that is one unit, yet has a shared part or a cause in common with others.

    ``opened`` has each mention of a structure that is seen through.
    """
    units = {id(event.block): event for event in events if isinstance(event.block, Structure)}
    hidden = {key: _ties(inventory, event) for key, event in units.items()}
    if not any(hidden.values()):
        return
    uses = Counter[Hashable](map(identity, opened))
    for event in events:
        if not event.common:
            uses.update({identity(event.block), *event.fatal, *hidden.get(id(event.block), ())})
    for unit, ties in hidden.items():
        if names := sorted(name for key, name in ties.items() if uses[key] > 1):
            warn(
                f"{label(units[unit].block)!r} counts as one unit, which hides that it depends on "
                f"{listing(names)} as other units do. Sets may be missing or likelier than shown"
            )


def _ties(inventory: Inventory, event: Event) -> dict[Hashable, str]:
    """The names of the shared blocks and the common causes that an event hides, by their keys."""
    return {
        identity(part): label(part)
        for part in inventory.reached([event.block])[1:]
        if (part.shared and id(part) not in inventory.makers)
        or (isinstance(part, Component) and common_share(part) and part.name not in event.fatal)
    }


def common_event(name: str) -> str:
    """What to call the common cause of a component."""
    return f"{name} (common cause)"


def names_of(events: Sequence[Event]) -> list[str]:
    """A name for each: its block's, or where that is not enough, its place's or a numbered one."""
    units = {event.unit or index: event for index, event in enumerate(events)}
    names = {
        u: common_event(label(e.block)) if e.common else label(e.block) for u, e in units.items()
    }
    totals, places = Counter(names.values()), dict[int, Sequence[Hashable] | None]()
    for unit, event in units.items():
        parent, position = event.place or (None, 0)
        if isinstance(parent, Unit):
            names[unit] = parent.name
        elif totals[names[unit]] > 1 and parent is not None:
            if id(parent) not in places:
                places[id(parent)] = structure_abilities(parent).child_labels(parent)
            if labels := places[id(parent)]:
                names[unit] = str(labels[position])
    after = Counter(names.values())
    numbers = {name: count(1) for name in after}
    for unit, name in names.items():
        if after[name] > 1:
            names[unit] = next(new for n in numbers[name] if (new := f"{name}#{n}") not in after)
    whens = ([step.when for step in event.clock if step.when] for event in events)
    return [
        " ".join([names[event.unit or index], *when[::-1]])
        for index, (event, when) in enumerate(zip(events, whens, strict=True))
    ]
