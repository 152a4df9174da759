"""Blocks in a few words each, and a system as a short outline."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import attrs

from relframe.engine.compile.clocks import Clocked
from relframe.engine.compile.inventory import blocks_in
from relframe.interfaces.component import SOURCES, Component
from relframe.interfaces.composite import Composite, Unit
from relframe.interfaces.structure import Block, Structure
from relframe.support.errors import printable

_MOST_LINES = 30


def outline(system: Block) -> str:
    """One line for each block, indented, to as many levels as fit."""
    lines: list[str] = []
    for depth in range(1, _MOST_LINES):
        deeper = list(islice(_lines(system, depth), _MOST_LINES + 1))
        if deeper == lines or (lines and len(deeper) > _MOST_LINES):
            break
        lines = deeper
    return "\n".join(map(printable, lines[:_MOST_LINES] + ["  ..."] * len(lines[_MOST_LINES:])))


def _lines(block: Block, depth: int, count: int = 1) -> Iterator[str]:
    kind = block.of if isinstance(block, Unit) else block
    facts = facts_of(kind) if isinstance(kind, Component) else kind_of(kind)
    line = f"{block.name}: {facts}" if block.name else facts
    line = f"{count:,} × " * (count > 1) + line + " (shared)" * block.shared
    children = _inside(kind)
    yield line + " ..." * bool(children and not depth)
    counts = Counter(map(id, children))
    for child in {id(child): child for child in children if depth}.values():
        yield from (f"  {line}" for line in _lines(child, depth - 1, counts[id(child)]))


def has_own_graph(block: Block) -> bool:
    """Whether it is a composite that is not to be shown as its expansion."""
    return isinstance(block, Composite) and type(block).graph is not Composite.graph


def _inside(block: Block) -> Sequence[Block]:
    if isinstance(block, Component):
        return ()
    if not isinstance(block, Composite):
        return tuple(block.children)
    inner = block.expand()
    if has_own_graph(block) or isinstance(inner, Clocked | Component) or inner.name:
        return blocks_in(attrs.astuple(block, recurse=False)) or [inner]
    return _inside(inner)


def kind_of(structure: Structure) -> str:
    """Its key, with the numbers that it was given."""
    given = [
        f"{field.name} = {value:.10g}"
        for field in attrs.fields(type(structure))
        if type(value := getattr(structure, field.name, None)) in (int, float)
        and field.repr
        and value != field.default
    ]
    return ", ".join([getattr(structure, "key", type(structure).__name__), *given])


def facts_of(part: Component, time_unit: str | None = None) -> str:
    if part.test is not None:
        return str(part.test)
    key = next(key for key in SOURCES if getattr(part, key) is not None)
    unit = f" per {time_unit}" * bool(time_unit and key == "failure_rate")
    return f"{key.replace('_', ' ')} {getattr(part, key)}{unit}"
