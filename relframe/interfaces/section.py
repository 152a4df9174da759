"""``Section``: what a structure or a quantity adds to the report."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs


@attrs.frozen
class Section:
    """A ``title`` with, in this order, any of: a block's ``diagram``, a table, a plot and ``text``.

    The table has ``rows`` of text under a ``header``. ``plot(ax)`` draws on Matplotlib axes.

    >>> rf.Section("Spares", header=["Part", "Held"], rows=[["pump", "2"]]).title
    'Spares'
    """

    title: str
    diagram: Any = attrs.field(default=None, kw_only=True)
    header: Sequence[str] = attrs.field(default=(), kw_only=True)
    rows: Sequence[Sequence[str]] = attrs.field(default=(), kw_only=True)
    plot: Callable[[Any], object] | None = attrs.field(default=None, kw_only=True)
    text: str = attrs.field(default="", kw_only=True)
