"""How results read, as text and as tables in a notebook."""

import html
import math
import textwrap
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from importlib import import_module
from itertools import islice
from typing import Any, TypeVar

import attrs

from relframe.registry import quantity_for
from relframe.support import checks
from relframe.support.errors import printable

DOWN, UP, NEAREST = ROUND_FLOOR, ROUND_CEILING, ROUND_HALF_EVEN
Rows = Sequence[Sequence[str]]
Columns = Mapping[str, Sequence[Any]]
_Item = TypeVar("_Item")
_NAMES = ("component", "method")


@attrs.frozen
class View:
    """A headline, a table with an optional header, notes, and lists under their headings."""

    headline: str
    rows: Rows
    header: Sequence[str] = ()
    notes: Sequence[str] = ()
    lists: Mapping[str, Sequence[str]] = attrs.field(factory=dict)


@attrs.frozen(kw_only=True)
class Displayed(ABC):
    """A result. ``warnings`` has all that was warned of while its inputs were read and used."""

    warnings: tuple[str, ...] = ()

    @abstractmethod
    def _view(self) -> View: ...

    def _whole_view(self) -> View:
        view = self._view()
        return attrs.evolve(view, lists={"Warnings": self.warnings, **view.lists})

    def __str__(self) -> str:
        return as_text(self._whole_view())

    def _repr_html_(self) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            left = 'style="text-align: left"'
            return f"<tr>{''.join(f'<{tag} {left}>{_escaped(c)}</{tag}>' for c in cells)}</tr>"

        view = self._whole_view()
        head = f"<thead>{row(view.header, 'th')}</thead>" if view.header else ""
        body = "".join(row(cells, "td") for cells in view.rows)
        notes = "".join(f"<p><small>{_escaped(note)}</small></p>" for note in view.notes)
        headline = f"<p><strong>{_escaped(view.headline)}</strong></p>"
        for heading, items in view.lists.items():
            entries = "".join(f"<li>{_escaped(item)}</li>" for item in items)
            notes += f"<p>{heading}:</p><ul>{entries}</ul>" if items else ""
        return f"{headline}<table>{head}<tbody>{body}</tbody></table>{notes}"


class Tabular(Displayed):
    """A result that is a table."""

    @abstractmethod
    def _columns(self) -> Columns: ...

    def to_frame(self) -> Any:
        """The table as a pandas DataFrame, indexed by name where its rows have names."""
        table = frame(self._columns())
        table.attrs["warnings"] = self.warnings
        return table


@attrs.frozen(eq=False)
class Sets(Iterator[_Item]):
    """An iterator over cut sets or path sets. If ``ranked``, each comes with its probability."""

    _each: Iterator[_Item] = attrs.field(repr=False)
    _ranked: bool = attrs.field(default=False, repr=False)

    def __next__(self) -> _Item:
        return next(self._each)

    def to_frame(self, limit: int | None = None) -> Any:
        """The next ``limit`` sets, or all that remain, as a pandas DataFrame."""
        found = list(islice(self, None if limit is None else checks.count(limit, "limit", 1)))
        return frame(set_columns(found, self._ranked))


def set_columns(found: Sequence[Any], ranked: bool) -> Columns:
    sets = [tuple(sorted(each[0] if ranked else each)) for each in found]
    chances = {"probability": [chance for _, chance in found]} if ranked else {}
    return {"units": sets, "order": [len(units) for units in sets], **chances}


def table_of(result: Tabular) -> Columns:
    return result._columns()  # noqa: SLF001


def columns_of(key: str, rows: Mapping[str, Mapping[str, Any]]) -> Columns:
    """The names of the ``rows`` under ``key``, and then each entry that some row has."""
    keys = dict.fromkeys(own for row in rows.values() for own in row)
    return {key: list(rows)} | {own: [row.get(own) for row in rows.values()] for own in keys}


def frame(columns: Columns) -> Any:
    filled = {key: [math.nan if x is None else x for x in own] for key, own in columns.items()}
    table = optional("pandas").DataFrame(filled)
    return table.set_index(first) if (first := next(iter(columns))) in _NAMES else table


def optional(module: str) -> Any:
    """A library that relframe can be installed without."""
    try:
        return import_module(module)
    except ImportError:
        raise ImportError(
            "to_frame needs pandas. Run: pip install pandas"
            if module == "pandas"
            else "plots and reports need Matplotlib and Jinja2. In relframe's folder, run: "
            "pip install '.[report]'"
        ) from None


def _escaped(text: str) -> str:
    return html.escape(printable(text))


def as_text(view: View) -> str:
    table = aligned([view.header, *view.rows] if view.header else view.rows)
    notes = "\n".join(_wrapped(note, "Note: ") for note in view.notes)
    lists = [
        "\n".join([f"{heading}:", *(_wrapped(item, "  - ") for item in items)])
        for heading, items in view.lists.items()
        if items
    ]
    return "\n\n".join(part for part in (view.headline, table, notes, *lists) if part)


def _wrapped(text: str, mark: str) -> str:
    return textwrap.fill(
        printable(text),
        96,
        initial_indent=mark,
        subsequent_indent=" " * len(mark),
        break_long_words=False,
        break_on_hyphens=False,
    )


def aligned(rows: Rows) -> str:
    """Rows as indented columns. The last cell of a row may run on."""
    rows = [[printable(cell) for cell in row] for row in rows]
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
    is_chance = quantity_for(quantity).is_probability and not less_is_better(quantity)
    return chance(value, fails, rounding) if is_chance else figure(value, rounding)


def downtime(fails: Sequence[str]) -> str:
    """An unavailability, or a range of them, each as ``figure`` wrote it, as a share of time."""
    return " and ".join(f"{100 * float(each):.10g}%" for each in fails) + " of the time"


def heading(name: str | None) -> str:
    return name[0].upper() + name[1:] if name else ""


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def subject(quantity: str, time: float | None, life: float | None, unit: str | None = None) -> str:
    """The quantity in words, with the ``unit`` after any time."""
    words, when = quantity_for(quantity).subject(time, life), f"time {time or 0:,.10g}"
    return words.replace(when, f"{when} {unit}") if unit and time is not None else words


def unit_of(quantity: str, time_unit: str | None) -> str:
    """What follows a value of the quantity."""
    is_time = getattr(quantity_for(quantity), "is_time", False)
    return f" {time_unit}" if time_unit and is_time else ""


def less_is_better(quantity: str) -> bool:
    return quantity_for(quantity).less_is_better


def is_share_of_time(quantity: str) -> bool:
    return getattr(quantity_for(quantity), "share_of_time", False)
