"""The events that cut sets are made of: a unit fails by itself, or a common cause strikes."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence

import attrs
import numpy as np

from relframe.engine.compile.compiler import CompiledSystem, compiled
from relframe.engine.compile.gates import Place
from relframe.engine.compile.inventory import Inventory
from relframe.engine.evaluate.curves import Curves
from relframe.engine.problem import Problem
from relframe.interfaces.component import Component, common_share
from relframe.interfaces.structure import Block, Structure, label, structure_abilities
from relframe.interfaces.survival import Survival
from relframe.support.errors import listing, warn


@attrs.frozen(eq=False)
class Event:
    """One unit of ``block`` fails, though none of its ``fatal`` common causes has struck.

    Or, if ``common``, the common cause of that component strikes.
    """

    block: Block
    place: Place = None
    fatal: tuple[str, ...] = ()
    common: bool = False

    def probability(self, time: float | None, estimates: Mapping[str, float]) -> float:
        """``estimates`` are hazards by name, to use in place of the tests' own."""
        problem, parts = Problem(self.block, time=time), compiled(self.block)
        pairs = zip(problem.components, problem.estimates(), strict=True)
        hazards = np.array([estimates.get(part.name, own) for part, own in pairs])
        when = np.array([1.0 if time is None else time])
        inputs = Curves(parts, problem.tests).inputs(parts.main, hazards[:, None], when)
        if self.common:
            return float(inputs.unreliability[_row(parts, label(self.block)), 0])
        return float(_spared(parts, inputs, self.fatal).unreliability[0])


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
    uses = Counter[Hashable](map(id, opened))
    for event in events:
        if not event.common:
            own = event.block.name if isinstance(event.block, Component) else id(event.block)
            uses.update({own, *event.fatal, *hidden.get(id(event.block), ())})
    for unit, ties in hidden.items():
        if names := sorted(name for key, name in ties.items() if uses[key] > 1):
            warn(
                f"{label(units[unit].block)!r} counts as one unit, which hides that it depends on "
                f"{listing(names)} as other units do. Sets may be missing or likelier than shown"
            )


def _ties(inventory: Inventory, event: Event) -> dict[Hashable, str]:
    """The names of the shared blocks and the common causes that an event hides, by their keys."""
    return {
        part.name if isinstance(part, Component) else id(part): label(part)
        for part in inventory.reached([event.block])[1:]
        if (part.shared and id(part) not in inventory.makers)
        or (isinstance(part, Component) and common_share(part) and part.name not in event.fatal)
    }


def _row(parts: CompiledSystem, cause: str) -> int:
    return parts.main.program.inputs.index(parts.common[cause])


def _spared(parts: CompiledSystem, inputs: Survival, causes: Iterable[str]) -> Survival:
    works, fails = np.array(inputs)
    rows = [_row(parts, cause) for cause in causes]
    works[rows], fails[rows] = 1.0, 0.0
    return parts.main.program.survival(Survival(works, fails))


def common_event(name: str) -> str:
    """What to call the common cause of a component."""
    return f"{name} (common cause)"


def names_of(events: Sequence[Event]) -> list[str]:
    """A name for each: its block's, or where that is not enough, its place's or a numbered one."""
    names = [common_event(label(e.block)) if e.common else label(e.block) for e in events]
    totals, places = Counter(names), dict[int, Sequence[Hashable] | None]()
    for index, event in enumerate(events):
        parent, position = event.place or (None, 0)
        if totals[names[index]] > 1 and parent is not None:
            if id(parent) not in places:
                places[id(parent)] = structure_abilities(parent).child_labels(parent)
            if labels := places[id(parent)]:
                names[index] = str(labels[position])
    totals, counts = Counter(names), Counter[str]()
    for index, name in enumerate(names):
        counts[name] += 1
        names[index] = f"{name}#{counts[name]}" if totals[name] > 1 else name
    return names
