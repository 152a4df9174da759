"""One walk over a system that lists its blocks and checks it as a whole."""

import operator
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping
from functools import cached_property

import attrs

from relframe.engine.compile.clocks import Clocked, NotYet, clock_within
from relframe.interfaces.component import Component
from relframe.interfaces.composite import Composite
from relframe.interfaces.dynamic import Dynamic
from relframe.interfaces.structure import (
    Block,
    Structure,
    checked_block,
    label,
    structure_abilities,
)
from relframe.interfaces.test_plan import plan_abilities
from relframe.support.errors import RelframeError, TooLargeError
from relframe.support.limits import MAX_NESTING, MAX_UNITS
from relframe.support.provenance import Provenance, joined, provenance_of


class Inventory:
    """A system's distinct structures, innermost first, and its components by name.

    ``tested`` has the structures that were tested as a whole, by the names of their tests.
    Structures are told apart by identity, so they need not be hashable.
    """

    def __init__(self, system: Block) -> None:
        self.system = checked_block(system, "the system")
        self.structures: list[Structure] = []
        self.components: dict[str, Component] = {}
        self.tested: dict[str, Structure] = {}
        self._children: dict[int, tuple[Block, ...]] = {}
        # For each finished block: its units, leaving out shared blocks, which count once.
        self._units: dict[int, int] = {}
        self._shared_units = self._mentions = 0
        self._walk()
        self.components = dict(sorted(self.components.items()))
        self.tested = dict(sorted(self.tested.items()))
        if clashes := self.tested.keys() & self.components.keys():
            raise _named_twice(min(clashes))
        self.has_clocks = any(isinstance(structure, Clocked) for structure in self.structures)
        self.units = self._units[id(system)] + self._shared_units  # or a few more than there are

    def children(self, structure: Structure) -> tuple[Block, ...]:
        return self._children[id(structure)]

    @cached_property
    def makers(self) -> dict[int, int]:
        """For each shared block that a structure makes anew whenever asked, that structure.

        Both are given by their ids. Such a block belongs to one mention of its maker.
        """
        makers: dict[int, int] = {}
        for structure in self.structures:
            first, second = self.children(structure), tuple(structure.children)
            if any(map(operator.is_not, first, second)):
                given = {id(block) for block in self.reached(second, self._units)}
                for block in self.reached(first, given):
                    if block.shared and id(block) not in given:
                        makers.setdefault(id(block), id(structure))
        return makers

    def provenance(self) -> Provenance:
        """That of the blocks, of their tests, and of the classes of both."""
        wholes = [structure_abilities(s).whole_test(s) for s in self.tested.values()]
        parts = [*self.components.values(), *filter(None, wholes)]
        tests = [part.test for part in parts if part.test is not None]
        written = self.reached([self.system], written=True)
        own = map(provenance_of, (*self.structures, *parts, *tests, *written))
        classes = [structure_abilities(structure).provenance for structure in self.structures]
        return joined([*own, *classes, *(plan_abilities(test).provenance for test in tests)])

    @cached_property
    def milestones(self) -> dict[str, float]:
        """Those of the structures that run on the system's own clock, in order of time."""
        clocked = {id(s) for s in self.structures if isinstance(s, Clocked)}
        outer = (s for s in self.reached([self.system], clocked) if isinstance(s, Structure))
        each = (structure_abilities(s).milestones(s) for s in outer)
        found = [pair for marks in each if isinstance(marks, Mapping) for pair in marks.items()]
        return dict(sorted(found, key=operator.itemgetter(1)))

    @cached_property
    def all_needed(self) -> float:
        """The time from which no block is waiting to be needed. It is 0 if that is not known."""
        starts = [s.since for s in self.structures if isinstance(s, NotYet)]
        others = (s for s in self.structures if clock_within(s) or isinstance(s, Dynamic))
        inner = [*(child for s in others for child in self.children(s)), *self.tested.values()]
        nested = starts and any(isinstance(block, NotYet) for block in self.reached(inner))
        return 0.0 if nested else max(starts, default=0.0)

    def reached(
        self, blocks: Iterable[Block], ends: Container[int] = (), *, written: bool = False
    ) -> list[Block]:
        """These blocks and all below them, looking no further than the ``ends``.

        ``written`` takes in those that a composite was given, but rebuilds or leaves out.
        """
        found, waiting = {}, list(blocks)
        while waiting:
            if id(block := waiting.pop()) not in found:
                found[id(block)] = block
                if isinstance(block, Structure) and id(block) not in ends:
                    waiting += self._children.get(id(block)) or block.children
                    if written and isinstance(block, Composite):
                        waiting += blocks_in(attrs.astuple(block, recurse=False))
        return list(found.values())

    def _walk(self) -> None:
        stack: list[tuple[Structure | None, Iterator[Block]]] = [(None, iter([self.system]))]
        while stack:
            parent, remaining = stack[-1]
            for block in remaining:
                if id(block) in self._units:
                    continue
                if isinstance(block, Component):
                    self._add_component(block)
                    continue
                if parent is not None:
                    checked_block(block, f"each child of {label(parent)!r}")
                stack.append((block, self._open(block, len(stack))))
                break
            else:
                stack.pop()
                if parent is not None:
                    self._close(parent)

    def _add_component(self, component: Component) -> None:
        first = self.components.setdefault(component.name, component)
        if first is not component and first != component:
            raise RelframeError(
                f"two different components are named {component.name!r}. Rename one, or use the "
                "same Component for both"
            )
        self._units[id(component)] = 1

    def _open(self, structure: Structure, depth: int) -> Iterator[Block]:
        if id(structure) in self._children:
            raise RelframeError(f"{label(structure)!r} contains itself. Remove the loop")
        if depth > MAX_NESTING:
            raise TooLargeError(
                f"blocks are nested past the limit of {MAX_NESTING:,}. Flatten them"
            )
        children = self._children[id(structure)] = tuple(structure.children)
        self._mentions += len(children)
        if self._mentions > 3 * MAX_UNITS:
            raise _too_many(structure, self._mentions)
        return iter({id(child): child for child in children}.values())

    def _close(self, structure: Structure) -> None:
        mentions = Counter(map(id, self.children(structure)))
        units = max(1, sum(self._units[child] * count for child, count in mentions.items()))
        if units + self._shared_units > MAX_UNITS:
            raise _too_many(structure, units + self._shared_units)
        if structure.shared:
            self._shared_units += units
        self._units[id(structure)] = 1 if structure.shared else units
        if (reason := structure_abilities(structure).refusal(structure)) is not None:
            raise RelframeError(f"{label(structure)!r} cannot be used: {reason}")
        if (whole := structure_abilities(structure).whole_test(structure)) is not None:
            name, number = whole.name, 1
            while name in self.tested:
                # Two equal blocks may hold the same results, which must not count twice.
                if structure.name or structure == self.tested[name]:
                    raise _named_twice(name)
                name = f"{whole.name} {(number := number + 1)}"
            self.tested[name] = structure
        self.structures.append(structure)


def blocks_in(value: object) -> list[Block]:
    """The blocks in a value, also within its collections and attrs objects, in order."""
    found, stack = [], [value]
    while stack:
        if isinstance(item := stack.pop(), Block):
            found.append(item)
        elif isinstance(item, dict | list | tuple):
            stack += reversed(item.values() if isinstance(item, dict) else item)
        elif attrs.has(kind := type(item)):
            stack.append([getattr(item, field.name) for field in attrs.fields(kind) if field.init])
    return found


def _named_twice(name: str) -> RelframeError:
    return RelframeError(
        f"the name {name!r} stands for a tested block and for something else. Give each tested "
        "block a name of its own"
    )


def _too_many(structure: Structure, units: int) -> TooLargeError:
    return TooLargeError(
        f"{label(structure)!r} brings the system to {units:,} units, past the limit of "
        f"{MAX_UNITS:,}. Check each n, and mark as shared the blocks that are one physical thing"
    )
