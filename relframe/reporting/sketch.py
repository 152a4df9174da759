"""Block diagrams as plain shapes. The unit of length is about one character's width."""

import itertools
import textwrap
from collections.abc import Sequence
from typing import Literal

import attrs

from relframe.analyses.display import text_width

Point = tuple[float, float]
Style = Literal["tested", "known", "group", "rule", "cause", "name"]

LINE = 2.1  # the height of a line of text
GAP = 3.0  # the wire between two blocks
SPACING = 1.6  # the space between two branches


@attrs.frozen
class Box:
    centre: Point
    width: float
    height: float
    text: str
    style: Style
    shared: bool = False


@attrs.frozen
class Wire:
    points: Sequence[Point]
    arrow: bool = False


@attrs.frozen
class Frame:
    corner: Point  # the lower left
    width: float
    height: float
    title: str
    shared: bool


@attrs.frozen
class Dot:
    centre: Point


Shape = Box | Wire | Frame | Dot


@attrs.define
class Sketch:
    """Shapes between an inlet at (0, 0) and an outlet at (``width``, 0)."""

    width: float = 0.0
    above: float = 0.0
    below: float = 0.0
    shapes: list[Shape] = attrs.Factory(list)

    def place(self, other: "Sketch", x: float, y: float) -> None:
        self.shapes += [_moved(shape, x, y) for shape in other.shapes]
        self.width = max(self.width, x + other.width)
        self.above, self.below = max(self.above, y + other.above), max(self.below, other.below - y)

    def wire(self, *points: Point, arrow: bool = False) -> None:
        self.shapes.append(Wire(points, arrow))
        self.width = max(self.width, *(x for x, _ in points))


def _moved(shape: Shape, x: float, y: float) -> Shape:
    if isinstance(shape, Wire):
        return Wire([(px + x, py + y) for px, py in shape.points], shape.arrow)
    if isinstance(shape, Frame):
        return attrs.evolve(shape, corner=(shape.corner[0] + x, shape.corner[1] + y))
    return attrs.evolve(shape, centre=(shape.centre[0] + x, shape.centre[1] + y))


def box(text: str, style: Style, *, shared: bool = False, note: str = "") -> Sketch:
    lines = textwrap.wrap(_printable(text), 16, max_lines=3, placeholder="…") or [""]
    lines += textwrap.wrap(_printable(note), 22)
    width, height = max(*map(text_width, lines), 3) * 1.08 + 2.4, len(lines) * LINE + 1.5
    shape = Box((width / 2, 0), width, height, "\n".join(lines), style, shared)
    return Sketch(width, height / 2, height / 2, [shape])


def dot() -> Sketch:
    return Sketch(0.0, 0.8, 0.8, [Dot((0.0, 0.0))])


def in_a_row(pieces: Sequence[Sketch]) -> Sketch:
    row = Sketch()
    for index, piece in enumerate(pieces):
        if index:
            row.wire((row.width, 0), (row.width + GAP, 0))
        row.place(piece, row.width, 0)
    return row


def widened(inside: Sketch, width: float) -> Sketch:
    """The sketch between two wires, which make it at least so wide."""
    whole, x = Sketch(), max(width - inside.width, 0) / 2
    whole.wire((0, 0), (x, 0))
    whole.wire((x + inside.width, 0), (2 * x + inside.width, 0))
    whole.place(inside, x, 0)
    return whole


def heights(pieces: Sequence[Sketch], spacing: float = SPACING) -> list[float]:
    """Where to put pieces one above the other, from the top, centred on 0."""
    levels = [0.0]
    for upper, lower in itertools.pairwise(pieces):
        levels.append(levels[-1] - upper.below - spacing - lower.above)
    return [level - levels[-1] / 2 for level in levels]


def stacked(branches: Sequence[Sketch]) -> Sketch:
    """Branches between two bus bars."""
    stack, levels = Sketch(), heights(branches)
    width = max(branch.width for branch in branches) + 4
    for branch, y in zip(branches, levels, strict=True):
        stack.wire((0, 0), (0, y))
        stack.wire((width, y), (width, 0))
        stack.place(widened(branch, width), 0, y)
    return stack


def framed(inside: Sketch, title: str, shared: bool) -> Sketch:
    title = textwrap.shorten(_printable(title), 40, placeholder="…") or "…"
    width = max(inside.width + 3, text_width(title) + 2)
    above, below = inside.above + LINE + 1, inside.below + 1
    frame = Sketch(width, above, below, [Frame((0, -below), width, above + below, title, shared)])
    frame.place(widened(inside, width), 0, 0)
    return frame


def named(inside: Sketch, name: str | None) -> Sketch:
    """The sketch under the name of its node, if it has one."""
    if name is None:
        return inside
    title = box(name, "name")
    whole = widened(inside, title.width - 2)
    whole.shapes.append(
        _moved(title.shapes[0], (whole.width - title.width) / 2, inside.above + title.below - 0.5)
    )
    return attrs.evolve(whole, above=inside.above + 2 * title.above - 1.2)


def wrapped(pieces: Sequence[Sketch], limit: float) -> Sketch:
    """Pieces in series from end to end, in as many rows as it takes to keep within ``limit``."""
    rows: list[list[Sketch]] = [[]]
    limit = max([limit, *(piece.width for piece in pieces)])
    for piece in pieces:
        if sum(other.width + GAP for other in rows[-1]) + piece.width > limit:
            rows.append([])
        rows[-1].append(piece)
    page, y = Sketch(), 0.0
    page.place(dot(), 0, 0)
    page.wire((0, 0), (GAP + 1, 0), arrow=True)
    lines = [in_a_row(row) for row in rows]
    for line, following in zip(lines, [*lines[1:], None], strict=True):
        page.place(line, GAP + 1, y)
        end = line.width + GAP + 1
        if following is None:
            page.wire((end, y), (end + GAP + 1, y), arrow=True)
            page.place(dot(), end + GAP + 1, y)
        else:
            between = y - line.below - 2.2
            lower = between - 2.2 - following.above
            page.wire((end, y), (end + 2, y), (end + 2, between))
            page.wire((end + 2, between), (1, between), arrow=True)
            page.wire((1, between), (1, lower), (GAP + 1, lower))
            y = lower
    return page


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
