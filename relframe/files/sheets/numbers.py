"""Numbers as people write them in tables, with no silent guess at what a separator means."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from relframe.files.errors import Errors, remark
from relframe.files.sheets.cells import MOST_TITLES, Cell, Sheet, Unknown, check_trusted, text_of
from relframe.support import checks
from relframe.support.errors import RelframeError
from relframe.support.numerics import Array

_PLAIN = re.compile(r"[+-]?[0-9]+(\.[0-9]{0,2}|\.[0-9]{4,})?([eE][+-]?[0-9]+)?")
_SHAPE = str.maketrans("23456789", "11111111")
_SPACED = r"[1-9][0-9]{0,2}(?:[ '’][0-9]{3})+"
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?[0-9])(?:[0-9]*|{_SPACED}|[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+"
        rf"|[1-9][0-9]?(?:[{other}][0-9]{{2}})+[{other}][0-9]{{3}})"
        rf"(?:[{mark}][0-9]*)?|[+-]?[0-9]+(?:[{mark}][0-9]*)?[eE][+-]?[0-9]+"
    )
    for mark, other in (".,", ",.")
}


def readings(cell: Cell) -> dict[str, float]:
    """What a cell means with each decimal mark that fits it. It is empty if it is no number."""
    if isinstance(cell, str) and cell.isascii() and cell.isdecimal() and len(cell) < 30:
        return dict.fromkeys(".,", float(cell))
    if isinstance(cell, Real) and not isinstance(cell, bool):
        try:
            return dict.fromkeys(".,", checks.number(cell, "a cell"))
        except RelframeError:
            return {}
    if not isinstance(cell, str) or len(cell) > 400:
        return {}
    if not cell.isascii():  # wide digits and odd spaces, but not superscripts or fractions
        cell = "".join(map(_ascii, cell))
    found = {
        mark: float(re.sub(rf"[^0-9eE+\-{mark}]", "", cell).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(cell)
    }
    return found if all(map(math.isfinite, found.values())) else {}


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number, or may be one."""
    return isinstance(cell, Unknown) or bool(readings(cell))


def rough(cell: Cell) -> float:
    """A cell's largest reading, or NaN if it is no number. It serves for checks alone."""
    return max(readings(cell).values(), key=abs, default=math.nan)


def _ascii(character: str) -> str:
    if character.isdecimal():
        return str(unicodedata.decimal(character))
    return " " if character.isspace() else {"−": "-", "．": "."}.get(character, character)


class NumberReader:
    """Reads the cells of one sheet. Those that can mean only one thing settle the others."""

    def __init__(self, sheet: Sheet, cells: Iterable[Cell]) -> None:
        self._sheet, self._cells = sheet, cells

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that the sheet is seen to use."""
        # Only a cell that has a mark can show which it is, and cells of one shape show the same.
        text = "\0".join([cell for cell in self._cells if isinstance(cell, str)])
        shapes = set(text.translate(_SHAPE).split("\0"))
        return {mark for shape in shapes if len(found := readings(shape)) == 1 for mark in found}

    def read_all(
        self, cells: list[Cell], where: Callable[[int], str], *, count: bool = False
    ) -> Array:
        """A whole column. ``where`` gives the place of a cell from its index."""
        values = self._all_plain(cells)
        if values is not None and not (count and ((values < 0) | (values % 1 != 0)).any()):
            return values
        values, errors = np.empty(len(cells)), Errors()
        for index, cell in enumerate(cells):
            try:
                values[index] = self.read(cell, count=count)
            except RelframeError as error:
                errors.add(where(index), str(error))
                if len(errors.messages) > 1000:
                    break
        errors.raise_any()
        return values

    def _all_plain(self, cells: list[Any]) -> Array | None:
        """The values at one stroke, if they are all written in one plain way."""
        kinds = set(map(type, cells))
        if kinds == {str}:
            text = "\n".join(cells)
            mark = "," if "," in text else "."
            doubtful = re.search(rf"[{mark}][0-9]{{3}}(?![0-9])", text)
            if re.search(rf"[^0-9eE+\n{mark}-]", text) or (doubtful and self._marks != {mark}):
                return None
            if mark == ",":
                cells = [cell.replace(",", ".") for cell in cells]
        elif not kinds <= {int, float}:
            return None
        try:
            values = np.fromiter(map(float, cells), float, len(cells))
        except (ValueError, OverflowError):
            return None
        return values if np.isfinite(values).all() else None

    def read(self, cell: Cell, *, count: bool = False) -> float:
        value = self._number(cell, count)
        if count and (value < 0 or not value.is_integer()):
            raise RelframeError(f"{cell!r} is not a count. Enter a whole number, 0 or more")
        return value

    def _number(self, cell: Cell, count: bool) -> float:
        check_trusted(cell)
        if isinstance(cell, str) and len(cell) < 30 and "e" not in cell.lower():
            quick = _PLAIN.fullmatch(cell) or ("," not in cell and self._points_only(cell))
            if quick:
                return float(cell)
        found = readings(cell)
        if not found:
            what = "is blank" if cell == "" else f"{str(cell)!r} is not a number"
            raise RelframeError(f"{what}. Enter a plain number{', or 0 for none' * count}")
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        return found[self._mark(str(cell), found, count)]

    def _points_only(self, cell: str) -> bool:
        return bool(re.fullmatch(r"-?[0-9]+\.[0-9]{3}", cell)) and self._marks == {"."}

    def _mark(self, cell: str, found: dict[str, float], count: bool) -> str:
        """The decimal mark for a cell such as 1,234 or 1.234."""
        if len(self._marks) == 1:
            return next(iter(self._marks))
        delimiter = self._sheet.delimiter
        whole = [mark for mark, value in found.items() if value.is_integer()]
        if not self._marks:
            if delimiter == ",":
                if "," in cell and not (count and whole == ["."]):
                    remark(
                        "thousands",
                        f"{self._sheet.source}: {cell} is read as {found['.']:.0f}, since commas "
                        "divide its cells",
                    )
                return "."
            if delimiter == ";" and count and whole == [","]:
                return ","
            if delimiter != ";" and "." in cell and not (count and len(whole) == 2):
                return "."
        small, large = sorted(found.values(), key=abs)
        raise RelframeError(
            f"{cell!r} could mean {large:.0f} or {small:g}, and nothing else in the file settles "
            "it. Write it with no thousands separator, or with another number of decimals"
        )


def is_serial(cells: list[Cell]) -> bool:
    """Whether cells number their rows, one by one."""
    texts = list(map(text_of, cells[:MOST_TITLES]))
    if not texts or not all(text.isdecimal() and len(text) < 20 for text in texts):
        return False
    first = int(texts[0])
    return (first < 2 or len(texts) > 2) and list(map(int, texts)) == list(
        range(first, first + len(texts))
    )
