"""The block diagram, drawn with Matplotlib."""

import math
from typing import TYPE_CHECKING, Any

from relframe.analyses.display import optional
from relframe.interfaces.model import Model
from relframe.interfaces.structure import Block
from relframe.reporting.layout import lay_out
from relframe.reporting.sketch import Box, Dot, Frame, Sketch, Wire
from relframe.support.errors import RelframeError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK = "#26323d"
FILLS = {
    "tested": "#dcebfa",
    "known": "#e9ecef",
    "group": "#ffffff",
    "rule": "#fff3cd",
    "cause": "#fadbd8",
}
_UNITS_PER_INCH = 13.0
_MARGIN = 1.5


def plot_diagram(system: Block | Model, ax: "Axes | None" = None) -> "Axes":
    """Draw the diagram of a ``system`` or a model from left to right, and return the axes.

    Tested components are blue, known ones grey and common causes red. Shared things have a heavy
    outline. Past 300 boxes, inner blocks are drawn closed. Without ``ax``, a figure of a fitting
    size is made.

    >>> [text.get_text() for text in rf.plot_diagram(system).texts]
    ['valve', 'pumps', 'pump', 'pump']
    """
    pyplot = optional("matplotlib.pyplot") if ax is None else optional("matplotlib")
    sketch = lay_out(system.system if isinstance(system, Model) else system)
    return _draw(ax or pyplot.figure(figsize=_inches(sketch)).add_axes((0, 0, 1, 1)), sketch)


def diagram_svg(system: Block) -> str:
    from relframe.reporting.svg import plotted

    sketch = lay_out(system)
    return plotted(_draw, sketch, inches=_inches(sketch))[0]


def picture(system: Block) -> str | None:
    """What a notebook shows: the diagram, or None for the text instead."""
    try:
        return diagram_svg(system)
    except (ImportError, RelframeError):
        return None


def _inches(sketch: Sketch) -> tuple[float, float]:
    width, height = sketch.width + 2 * _MARGIN, sketch.above + sketch.below + 2 * _MARGIN
    return width / _UNITS_PER_INCH, height / _UNITS_PER_INCH


def _draw(ax: "Axes", sketch: Sketch) -> "Axes":
    ax.set_xlim(-_MARGIN, sketch.width + _MARGIN)
    ax.set_ylim(-sketch.below - _MARGIN, sketch.above + _MARGIN)
    ax.set_aspect("equal")
    ax.set_axis_off()
    room = [pixels / ax.figure.dpi for pixels in ax.get_window_extent().size]
    scale = min(have / need for have, need in zip(room, _inches(sketch), strict=True))
    for shape in sketch.shapes:
        if isinstance(shape, Wire):
            _wire(ax, shape, scale)
        elif isinstance(shape, Dot):
            ax.plot(*shape.centre, "o", color=INK, markersize=4 * scale, zorder=3)
        else:
            _outlined(ax, shape, scale)
    return ax


def _wire(ax: "Axes", wire: Wire, scale: float) -> None:
    ax.plot(*zip(*wire.points, strict=True), color=INK, linewidth=0.9 * scale, zorder=2)
    (x, y), (to_x, to_y) = wire.points[-2:]
    if wire.arrow and (length := math.dist((x, y), (to_x, to_y))):
        along = complex(to_x - x, to_y - y) / length
        # Off centre, so that the arrows of two wires that cross stay apart.
        tip = complex(x, y) + along * (length * (0.5 if x == to_x else 0.68) + 0.5)
        head = [tip + along * corner for corner in (0, -1.1 + 0.42j, -1.1 - 0.42j)]
        ax.fill([p.real for p in head], [p.imag for p in head], color=INK, linewidth=0, zorder=2)


def _outlined(ax: "Axes", shape: Box | Frame, scale: float) -> None:
    rectangle = optional("matplotlib.patches").Rectangle
    # Names come from users' files: they are text, never mathematics or TeX.
    text: dict[str, Any] = {"parse_math": False, "usetex": False, "color": INK, "zorder": 5}
    size, line = (shape.width, shape.height), (2.2 if shape.shared else 0.9) * scale
    if isinstance(shape, Box):
        corner = (shape.centre[0] - shape.width / 2, shape.centre[1] - shape.height / 2)
        if shape.style == "name":
            text |= {"style": "italic", "bbox": {"fc": "white", "ec": "none", "pad": 0}}
        else:
            ax.add_patch(rectangle(corner, *size, fc=FILLS[shape.style], ec=INK, lw=line, zorder=4))
        ax.text(*shape.centre, shape.text, ha="center", va="center", fontsize=9 * scale, **text)
    else:
        ax.add_patch(rectangle(shape.corner, *size, fill=False, ec="#8c98a4", ls="--", lw=line))
        x, y = shape.corner[0] + 0.8, shape.corner[1] + shape.height - 0.5
        ax.text(x, y, shape.title, va="top", style="italic", fontsize=8 * scale, **text)
