"""Finding a system's blocks by name, and making a changed copy of it."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, cast, overload

import attrs
import networkx as nx

from relframe.engine.compile.inventory import Inventory
from relframe.interfaces.component import Component
from relframe.interfaces.composite import identity
from relframe.interfaces.model import Model
from relframe.interfaces.structure import Block, Structure, checked_block, label
from relframe.support.errors import RelframeError, listing, suggestion, warn
from relframe.support.provenance import Provenance, Recording, keep, note, provenance_of


def blocks(system: Block | Model) -> dict[str, Block]:
    """The components and named blocks of a ``system`` or a model, by name.

    Where a name stands for several, it gives the component, or else the outermost block.

    >>> list(rf.blocks(system))
    ['pump', 'pumps', 'valve']
    """
    inventory = Inventory(system.system if isinstance(system, Model) else system)
    written = reversed(inventory.reached([inventory.system], written=True))
    found = [*written, *inventory.components.values()]
    return dict(sorted({block.name: block for block in found if block.name}.items()))


@overload
def replace(system: Model, changes: Mapping[str, Block]) -> Model: ...
@overload
def replace(system: Block, changes: Mapping[str, Block]) -> Block: ...
def replace(system: Block | Model, changes: Mapping[str, Block]) -> Block | Model:
    """A copy of a ``system`` or a model, with every mention of each name in ``changes`` replaced.

    The new blocks are not searched in turn, so one may hold what it replaces. What replaces a
    shared block is shared too, and a structure with no name takes that of the one it replaces.

    >>> better = rf.replace(system, {"pumps": rf.Parallel(pump, n=3)})
    >>> round(rf.reliability(system, 1000), 3), round(rf.reliability(better, 1000), 3)
    (0.869, 0.94)
    """
    if isinstance(system, Model):
        return attrs.evolve(system, system=replace(system.system, changes))
    if not isinstance(changes, Mapping):
        raise RelframeError(f"changes must be a mapping, as in {{'pump': block}}, not {changes!r}")
    before = Inventory(system)
    done = _successors(before, changes)
    new, kept = list(done.values()), before.reached([system], done, written=True)
    if hidden := changes.keys() - {block.name for block in kept}:
        raise RelframeError(
            f"{listing(sorted(hidden))} is only inside a block that is replaced too. Replace one, "
            "and then the other"
        )
    outside = {id(block) for block in kept}
    for structure in before.structures:  # innermost first, so that no depth is too great
        if id(structure) in outside:
            _substituted(structure, done)
    with Recording() as recording:
        note(provenance_of(system))
        note(Provenance(settings=(("replaced", tuple(changes)),)))
        for name, block in before.tested.items():
            if block.name not in changes and done.get(id(block), block) is not block:
                warn(
                    f"the test of {name!r} was run before a block in it was replaced. If that "
                    f"changed the design, its results no longer apply: replace {name!r} too"
                )
    gone = {old.name: old for old in kept if old.name in changes and done[id(old)] != old}
    _check_replaced(Inventory(result := _substituted(system, done)), new, done, gone)
    keep(copy := _remade(result), recording.found)
    return cast(Block, copy)


def _successors(inventory: Inventory, changes: Mapping[str, Block]) -> dict[int, Block]:
    """By the id of each block that is to go, the block that takes its place."""
    every = inventory.reached([inventory.system], written=True)
    found: dict[int, Block] = {}
    for name, new in changes.items():
        checked_block(new, f"what replaces {name!r}")
        if not (olds := [block for block in every if name and block.name == name]):
            known = [block.name for block in every if block.name]
            raise RelframeError(
                f"no component or block is named {name!r}. {suggestion(name, known)}"
            )
        if any(identity(old) != identity(olds[0]) and old != olds[0] for old in olds):
            raise RelframeError(f"{name!r} names several different blocks. Give each its own name")
        if isinstance(olds[0], Structure) and not new.name and name not in blocks(new):
            new = _remade(new, name=name)
        shared = {
            identity(old): _remade(new, shared=True) for old in olds if old.shared > new.shared
        }
        found |= {id(old): shared.get(identity(old), new) if old.shared else new for old in olds}
    return found


def _substituted(value: Any, done: dict[int, Block]) -> Any:
    """The value with the blocks in it replaced, or the same object if it holds none of them."""
    if id(value) in done:
        return done[id(value)]
    if isinstance(value, nx.Graph):
        graph = value.copy()
        places = [*graph.nodes.values(), *graph.edges.values()]
        if (changed := _substituted(places, done)) is places:
            return value
        for place, data in zip(places, changed, strict=True):
            place.update(data)
        return graph
    if isinstance(value, tuple | list | set | frozenset):
        items = [_substituted(item, done) for item in value]
        same = all(new is old for new, old in zip(items, value, strict=True))
        return value if same else getattr(value, "_make", type(value))(items)
    holder = attrs.has(type(value)) and not isinstance(value, Component)
    held = _arguments(value) if holder else value if isinstance(value, Mapping) else {}
    changes = {k: new for k, old in held.items() if (new := _substituted(old, done)) is not old}
    other: Any = (
        (_remade(value, **changes) if holder else {**held, **changes}) if changes else value
    )
    if isinstance(value, Structure):
        done[id(value)] = other
    return other


def _arguments(thing: Any) -> dict[str, Any]:
    return {f.alias: getattr(thing, f.name) for f in attrs.fields(type(thing)) if f.init}


def _remade(thing: Any, /, **changes: Any) -> Any:
    """As ``attrs.evolve``, but it keeps remarks and provenance, and suits any ``__init__``."""
    kind: Any = type(thing)
    other = object.__new__(kind)
    for key, value in getattr(thing, "__dict__", {}).items():
        if not isinstance(getattr(kind, key, None), cached_property):
            vars(other)[key] = value
    own = next(vars(base) for base in kind.__mro__ if "__attrs_attrs__" in vars(base))
    own.get("__attrs_init__", own.get("__init__"))(other, **_arguments(thing) | changes)
    return other


def _check_replaced(
    after: Inventory, new: list[Block], done: dict[int, Block], gone: Mapping[Any, Block]
) -> None:
    """Refuse a result that still holds a block which was to go."""
    ends = {id(block) for block in new}
    for block in after.reached([after.system], ends):
        if id(block) not in ends and block == gone.get(block.name):
            raise RelframeError(
                f"{block.name!r} is made by the structure around it, and is in none of its "
                "fields. Replace that structure"
            )
    for block in after.structures:
        if block.shared and block.name not in gone and done.get(id(block), block) is not block:
            raise RelframeError(
                f"the shared block {label(block)!r} is changed, but a new block holds it as it "
                "was. Make one replacement, and then the other"
            )
