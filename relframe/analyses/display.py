"""How results read, as text and as tables in a notebook."""

import html
import math
import textwrap
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

import attrs

DOWN, UP, NEAREST = ROUND_FLOOR, ROUND_CEILING, ROUND_HALF_EVEN
Rows = Sequence[Sequence[str]]


@attrs.frozen
class View:
    """A headline, a table with an optional header, and notes."""

    headline: str
    rows: Rows
    header: Sequence[str] = ()
    notes: Sequence[str] = ()


class Displayed(ABC):
    __slots__ = ()

    @abstractmethod
    def _view(self) -> View: ...

    def __str__(self) -> str:
        view = self._view()
        table = aligned([view.header, *view.rows] if view.header else view.rows)
        notes = "\n".join(
            textwrap.fill(note, 96, initial_indent="Note: ", subsequent_indent=" " * 6)
            for note in view.notes
        )
        return "\n\n".join(part for part in (view.headline, table, notes) if part)

    def _repr_html_(self) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            left = 'style="text-align: left"'
            return f"<tr>{''.join(f'<{tag} {left}>{html.escape(c)}</{tag}>' for c in cells)}</tr>"

        view = self._view()
        head = f"<thead>{row(view.header, 'th')}</thead>" if view.header else ""
        body = "".join(row(cells, "td") for cells in view.rows)
        notes = "".join(f"<p><small>{html.escape(note)}</small></p>" for note in view.notes)
        headline = f"<p><strong>{html.escape(view.headline)}</strong></p>"
        return f"{headline}<table>{head}<tbody>{body}</tbody></table>{notes}"


def aligned(rows: Rows) -> str:
    """Rows as indented columns. The last cell of a row may run on."""
    widths = [
        max((text_width(row[column]) for row in rows if column < len(row) - 1), default=0)
        for column in range(max(map(len, rows), default=0))
    ]
    lines = (
        "".join(
            f"  {cell}{' ' * (width - text_width(cell))}"
            for cell, width in zip(row, widths, strict=False)
        )
        for row in rows
    )
    return "\n".join(line.rstrip() for line in lines)


def text_width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text
    )


def figure(value: float, rounding: str = NEAREST, digits: int = 4) -> str:
    """A number to a few significant digits, rounded in a chosen direction."""
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else "infinite"
    exact = Decimal(repr(float(value)))
    rounded = exact.quantize(Decimal(1).scaleb(exact.adjusted() - digits + 1), rounding)
    return f"{float(rounded):,.12g}"


def chance(works: float, fails: float | None = None, rounding: str = NEAREST) -> str:
    """A reliability, with enough digits to tell it from 1."""
    fails = 1 - works if fails is None else fails
    if works < 0.5 or fails == 0:
        return figure(works, rounding)
    if fails < 1e-9:
        return f"1 - {figure(fails, {DOWN: UP, UP: DOWN}.get(rounding, rounding), 3)}"
    places = max(4, 2 - math.floor(math.log10(fails)))
    return str(Decimal(repr(float(works))).quantize(Decimal(1).scaleb(-places), rounding))


def value_text(
    quantity: str, value: float, fails: float | None = None, rounding: str = NEAREST
) -> str:
    return chance(value, fails, rounding) if quantity == "reliability" else figure(value, rounding)


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def subject(quantity: str, time: float | None, life: float | None) -> str:
    """The quantity in words."""
    if quantity == "mttf":
        return "mean life"
    if life is not None:
        return f"life at {percent(life)} survival"
    return "reliability" if time is None else f"reliability at time {time:,.10g}"
