"""How a block shows itself: as a short outline, and in a notebook as its diagram."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

import attrs

from relframe.interfaces.component import SOURCES, Component
from relframe.interfaces.composite import Composite
from relframe.interfaces.structure import Block, Structure
from relframe.reporting.diagram import diagram_svg
from relframe.support.errors import RelframeError, printable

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
    facts = facts_of(block) if isinstance(block, Component) else kind_of(block)
    line = f"{block.name}: {facts}" if block.name else facts
    line = f"{count:,} × " * (count > 1) + line + " (shared)" * block.shared
    inside = block.expand() if isinstance(block, Composite) else block
    children = () if isinstance(inside, Component) else tuple(inside.children)
    yield line + " ..." * bool(children and not depth)
    counts = Counter(map(id, children))
    for child in {id(child): child for child in children if depth}.values():
        yield from (f"  {line}" for line in _lines(child, depth - 1, counts[id(child)]))


def picture(system: Block) -> str | None:
    """The diagram as SVG, or None to show the text instead."""
    try:
        return diagram_svg(system)
    except (ImportError, RelframeError):
        return None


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
