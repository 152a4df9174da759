"""Numbers as people write them in tables, with no silent guess at what a separator means."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property
from numbers import Real

from relframe.errors import RelframeError, warn
from relframe.files.sheets import Cell, Sheet
from relframe.interfaces import checks

_PLAIN = re.compile(r"[+-]?[0-9]+(\.[0-9]{0,2}|\.[0-9]{4,})?([eE][+-]?[0-9]+)?")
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
        marks: set[str] = set()
        cells = [cell for cell in self._cells if isinstance(cell, str)]
        for cell in cells if any("," in cell for cell in cells) else ():
            if len(found := readings(cell)) == 1:
                marks.update(found)
        # With no comma anywhere, one cell such as 2.5 settles it, and only 1.234.567 can disagree.
        if not marks:
            first = next((found for cell in cells if len(found := readings(cell)) == 1), {})
            marks.update(first, ("," for cell in cells if cell.count(".") > 1 and readings(cell)))
        return marks

    def read(self, cell: Cell, *, count: bool = False) -> float:
        if isinstance(cell, str) and len(cell) < 30 and "e" not in cell.lower():
            quick = _PLAIN.fullmatch(cell) or ("," not in cell and self._points_only(cell))
            if quick:
                return float(cell)
        found = readings(cell)
        if not found:
            what = "is blank" if cell == "" else f"{cell!r} is not a number"
            if cell == "" and ", sheet " in self._sheet.source:
                what += ", or a formula that was saved without its value"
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
                    warn(
                        f"{self._sheet.source}: {cell} is read as {found['.']:.0f}, since commas "
                        "divide its cells"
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
