# Matplotlib's SVG backend has no annotations.
# mypy: allow-untyped-calls
"""A figure as SVG whose text stays text.

Matplotlib offers that only through its global settings, which other threads share. Importing this
module needs Matplotlib.
"""

import io
from collections.abc import Callable
from typing import Any

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.backends.backend_svg import RendererSVG, XMLWriter
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text

from relframe.support.errors import printable

_POINTS = 72
_WIDE = (7.5, 3.3)


class _Renderer(RendererSVG):
    """The browser draws the text, so a letter that Matplotlib's font lacks only needs a width."""

    writer: XMLWriter

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        font = get_font(findfont(prop))
        known = "".join(
            letter if font.get_char_index(ord(letter)) else "M" for letter in printable(s)
        )
        width, height, descent = super().get_text_width_height_descent(known, prop, ismath)
        return width, height, descent

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Text | None = None,
    ) -> None:
        if ismath:
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        font = f"{prop.get_style()} {prop.get_weight()} {prop.get_size_in_points():.4g}px"
        self.writer.element(
            "text",
            s,
            transform=f"translate({x:.2f} {y:.2f}) rotate({-angle:g})",
            style=f"font: {font} 'DejaVu Sans', Verdana, sans-serif; fill: {to_hex(gc.get_rgb())}",
            textLength=f"{self.get_text_width_height_descent(s, prop, False)[0]:.2f}",
            lengthAdjust="spacingAndGlyphs",
        )


class _Canvas(FigureCanvasBase):
    def get_renderer(self) -> _Renderer:
        """What a layout measures with."""
        return _renderer(self.figure, io.StringIO())


def plotted(
    plot: Callable[..., object], *arguments: object, inches: tuple[float, float] | None = None
) -> tuple[str, object]:
    """The ``svg`` element that ``plot(ax, *arguments)`` draws, and what that returns.

    With ``inches``, the axes fill a figure of that size.
    """
    layout: Any = "none" if inches else "constrained"
    figure = _Canvas(Figure(figsize=inches or _WIDE, dpi=_POINTS, layout=layout)).figure
    result = plot(figure.add_axes((0, 0, 1, 1)) if inches else figure.add_subplot(), *arguments)
    for text in figure.findobj(Text):
        text.set_usetex(False)
    renderer = _renderer(figure, buffer := io.StringIO())
    figure.draw(renderer)
    renderer.finalize()
    lines = buffer.getvalue()[buffer.getvalue().index("<svg") :].split("\n")
    return "\n".join(map(printable, lines)), result


def _renderer(figure: Figure, buffer: io.StringIO) -> _Renderer:
    width, height = figure.get_size_inches() * _POINTS
    unsigned = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    return _Renderer(width, height, buffer, metadata=unsigned)
