"""The lines of a parts list, with their rates and times in the model's unit."""

import math
import re
import warnings
from collections.abc import Iterator
from decimal import Decimal

import attrs

import relframe as rf
from relframe_rates._headings import (
    FIGURE_KEYS,
    INTERVALS,
    KEYS,
    NAMES,
    SHARES,
    Figure,
    figure_in,
    is_harmless,
    mapped_figure,
    words,
)

_TEXTS = ("component", "description", "designators", "source", "test")
_COUNTS = ("quantity", "units", "trials", "failures")
_TIMES = ("exposure", "duration", *INTERVALS)
_SHARES = ("at_confidence", "reliability", *SHARES)
_BLANKS = ("", "-", "–", "—", "n/a", "na")
_UNIT_COLUMN = re.compile(r"(?:(?:failure )?rate )?units?|uom")
_PIECES = re.compile(r"ea|each|pcs?|pieces?")


@attrs.frozen
class Rate:
    """One cell of a column of rates: the rate, and the share of it that rounding may have cost."""

    value: float
    rounding: float
    figure: Figure
    title: str


@attrs.frozen
class Line:
    where: str
    texts: dict[str, str]
    numbers: dict[str, float]
    rates: list[Rate]


def doubt(text: str) -> None:
    warnings.warn(text, rf.RelframeWarning, stacklevel=2)


def remedy(title: str, key: str) -> str:
    return f'map {title!r} to "{key}" under columns, or with --columns "{title}={key}"'


class Sheet:
    """A parts list's columns by their meaning. ``time_unit`` is that of the lines, if known."""

    def __init__(self, table: rf.Table, time_unit: str | None) -> None:
        found = table.read(KEYS, ["quantity"], rest=True, all_rows=True)
        self._mapped = {words(title) for title in table.columns}
        self.columns: dict[str, rf.Column] = {}
        self._figures: list[tuple[Figure, rf.Column]] = []
        self._row_units: rf.Column | None = None
        self._part_numbers: rf.Column | None = None
        self.unread: list[str] = []
        for key, column in found.items():
            self._place(key, column)
        if self.unread:
            doubt(
                f"{found['quantity'].where().rpartition(', ')[0]}: nothing is read from the "
                f"column {', '.join(map(repr, self.unread))}. Map it to a key if it matters, or "
                'else to "ignore"'
            )
        self.time_unit = time_unit or self._own_unit()

    @property
    def has_equivalent_hours(self) -> bool:
        hours = self.columns.get("exposure")
        return hours is not None and bool(re.search(r"\b(equiv|edh)", words(hours.title)))

    def is_mapped(self, title: str) -> bool:
        return words(title) in self._mapped

    def _place(self, key: str, column: rf.Column) -> None:
        title = words(column.title)
        filled = [text for text in column.texts() if text.casefold() not in _BLANKS]
        if title in self._mapped and key in FIGURE_KEYS:
            self._figures.append((mapped_figure(key, column.title), column))
        elif title in self._mapped:
            self.columns[key] = column
        elif figure := figure_in(f"{column.title} {column.unit or ''}") or figure_in(column.title):
            self._figures.append((figure, column))
        elif key in ("median", "mean"):
            self._figures.append((mapped_figure(key, column.title), column))
        elif _UNIT_COLUMN.fullmatch(title) and not any(text[0].isdigit() for text in filled):
            self._row_units = column
        elif key in KEYS and key not in FIGURE_KEYS:
            self.columns[key] = column
        elif title in map(words, NAMES[:7]) and not self._part_numbers:
            self._part_numbers = column
        elif filled and not is_harmless(column.title):
            self.unread.append(column.title)

    def _own_unit(self) -> str | None:
        """Where the model names no unit: hours, or a unit such as cycles that is no time."""
        named = {figure.unit: column for figure, column in self._figures if figure.unit}
        named |= {c.unit: c for key, c in self.columns.items() if key in _TIMES and c.unit}
        hours = [rf.checks.hours_in(unit) for unit in named]
        if 1 in hours or 1000 in hours:
            return "hours"
        for unit, column in named.items():
            if rf.checks.hours_in(unit):
                raise rf.RelframeError(
                    f"{column.where()}: is in {unit!r}, and the unit of the mission time is not "
                    "known. Convert it to hours, or name this list in a model file that has a "
                    "time_unit"
                )
        return next(iter(named), None)

    def _in_own_unit(self, unit: str | None, column: rf.Column) -> float:
        """How many of the model's units of time one ``unit`` is."""
        own = self.time_unit or "hours"
        if unit is None or words(unit).rstrip("s") == words(own).rstrip("s"):
            return 1.0
        theirs, ours = rf.checks.hours_in(unit), rf.checks.hours_in(own)
        if theirs is None or ours is None:
            raise rf.RelframeError(
                f"{column.where()}: is in {unit!r}, which cannot be converted to {own!r}. Give "
                "all times and rates in the model's time_unit"
            )
        return theirs / ours

    def lines(self) -> Iterator[Line]:
        texts = {key: self.columns[key].texts() for key in _TEXTS if key in self.columns}
        named = self.columns.get("component")
        if self._part_numbers and not (named and words(named.title) in self._mapped):
            texts["part_number"] = self._part_numbers.texts()
        numbers = {key: self._numbers(key) for key in self.columns if key not in _TEXTS}
        rates = [self._rates(self._completed(figure), column) for figure, column in self._figures]
        quantity = self.columns["quantity"]
        for row in range(len(quantity)):
            yield Line(
                quantity.where(row).rpartition(", column")[0],
                {k: v[row] for k, v in texts.items() if v[row].casefold() not in _BLANKS},
                {k: v[row] for k, v in numbers.items() if not math.isnan(v[row])},
                [rate for column in rates if (rate := column[row])],
            )

    def _completed(self, figure: Figure) -> Figure:
        """A column of quantity × rate that names no unit has that of the rates."""
        rates = [each for each, _ in self._figures if not (each.of_line or each.is_life)]
        if figure.of_line and not (figure.unit or figure.is_life) and len(rates) == 1:
            return attrs.evolve(figure, scale=rates[0].scale, unit=rates[0].unit)
        return figure

    def _numbers(self, key: str) -> list[float]:
        column = self.columns[key]
        if key in _SHARES and any(text.endswith("%") for text in column.texts()):
            values = [_percentage(column, row, text) for row, text in enumerate(column.texts())]
        else:
            values = column.numbers(count=key in _COUNTS, blanks=True).tolist()
        if key == "at_confidence":
            return [value / 100 if value >= 50 else value for value in values]
        if key in _TIMES:
            factor = self._in_own_unit(column.unit, column)
            return [value * factor for value in values]
        expected = {"temperature": "c", "use_temperature": "c", "activation_energy": "ev"}.get(key)
        if expected and column.unit and not words(column.unit).endswith(expected):
            raise rf.RelframeError(
                f"{column.where()}: is in {column.unit!r}. Give temperatures in °C, and "
                "activation energies in eV"
            )
        return values

    def _rates(self, figure: Figure, column: rf.Column) -> list[Rate | None]:
        rates: list[Rate | None] = []
        units = self._row_units.texts() if self._row_units else None
        for row, value in enumerate(column.numbers(blanks=True).tolist()):
            if math.isnan(value):
                rates.append(None)
                continue
            own = self._with_row_unit(figure, units[row], row) if units else figure
            if value < 0 or (own.is_life and not value):
                least = "above 0" if own.is_life else "0 or more"
                raise rf.RelframeError(f"{column.where(row)}: must be {least}, not {value:g}")
            rate = 1 / (value * own.scale) if own.is_life else value * own.scale
            rate /= self._in_own_unit(own.unit, column)
            rates.append(Rate(float(f"{rate:.15g}"), _rounding(value), own, column.title))
        return rates

    def _with_row_unit(self, figure: Figure, text: str, row: int) -> Figure:
        """A column such as 'Unit' may say on each row what its rate is in."""
        if text.casefold() in _BLANKS or _PIECES.fullmatch(words(text)):
            return figure
        read = figure_in(f"{'mtbf' if figure.is_life else 'rate'} {text}")
        if read and figure.unit is None:
            return attrs.evolve(figure, scale=figure.scale * read.scale, unit=read.unit)
        if read and read.scale == figure.scale:
            return figure
        assert self._row_units
        raise rf.RelframeError(
            f"{self._row_units.where(row)}: {text!r} is not understood as the unit of this row's "
            f"figure. Correct it, or {remedy(self._row_units.title, 'ignore')}"
        )


def _percentage(column: rf.Column, row: int, text: str) -> float:
    if text.casefold() in _BLANKS:
        return math.nan
    try:
        return float(text.removesuffix("%").replace(",", ".")) / (100 if "%" in text else 1)
    except ValueError:
        raise rf.RelframeError(
            f"{column.where(row)}: {text!r} is not a number. Enter one such as 60% or 0.6"
        ) from None


def _rounding(value: float) -> float:
    """Half a unit in the last decimal place, as a share of the value."""
    places = -int(Decimal(f"{value:.12g}").as_tuple().exponent)
    return 0.5 * 10.0 ** -max(places, 0) / value if value else math.inf
