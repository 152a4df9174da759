"""Units, and lengths of time, as cells and headings spell them."""

import datetime
import re
import unicodedata

from relframe.files.sheets.cells import Cell
from relframe.files.sheets.words import words

_UNITS = {
    "ms": "ms msec millisecond milliseconds",
    "s": "s sec secs second seconds",
    "min": "m mn min mins minute minutes minuten",
    "h": "h hr hrs hour hours std stunden heures horas fh",
    "kh": "kh khr khrs",
    "days": "d day days tage jours",
    "weeks": "w wk wks week weeks",
    "months": "mo mos month months",
    "years": "y yr yrs year years jahre",
    "cycles": "cyc cycle cycles fc",
    "km": "km kilometers kilometres",
    "miles": "mi mile miles",
}
UNIT = {spelling: unit for unit, spellings in _UNITS.items() for spelling in spellings.split()}


def time_unit(cell: Cell) -> str | None:
    """The one name of the unit that a cell spells."""
    return UNIT.get(words(cell)) if isinstance(cell, str) else None


def unit_in(heading: Cell) -> str | None:
    """The unit of time that a heading names, as 'Age (h)' and 'Running hours' do."""
    text = re.sub(r"\b(?:x?1 ?000|thousands?(?: of)?) (?:h|hrs?|hours)\b", "kh", words(heading))
    return next((UNIT[word] for word in reversed(text.split()) if word in UNIT), None)


def unit_named(heading: str, below: Cell = "") -> str | None:
    """The unit in a heading's brackets or in the cell below it, or else a unit of time in it."""
    aside = re.search(r"[(\[](.+)[)\]]$", heading)
    written = aside[1].strip() if aside else str(below).strip("()[] ")
    if written in ("", "-", heading):
        return unit_in(heading)
    return time_unit(written) or (
        "kh"
        if unit_in(written) == "kh" and "/" not in written and "per" not in written
        else written
    )


def measure(cell: Cell) -> str | None:
    """The one name of a unit of stress, force, length or time."""
    text = unicodedata.normalize("NFKC", cell).casefold().strip() if isinstance(cell, str) else ""
    text = {"n/mm2": "mpa", "n/mm^2": "mpa", "lb": "lbf", "lbs": "lbf"}.get(text, text)
    if re.fullmatch(r"[kmg]?pa|[kd]?n|m?bar|[pk]si|lbf|kips?|kgf?|[mcμ]m|[km]v|°[cf]|k?nm", text):
        return text
    return UNIT.get(text) if len(text) > 1 or text == "h" else None


def is_clock(cell: Cell) -> bool:
    return isinstance(cell, datetime.time) or bool(
        isinstance(cell, str) and re.fullmatch(r"\d+:\d\d(:\d\d)?", cell)
    )


def is_span(cell: Cell) -> bool:
    """Whether a cell is a length of time with its unit, such as '10 h' or '1h 30min each'."""
    if not isinstance(cell, str):
        # A workbook holds 34:00 in the format h:mm as a time on the first day of its calendar.
        early = isinstance(cell, datetime.datetime) and cell.year < 1905
        return early or isinstance(cell, datetime.timedelta)
    around = r"^(?:~|ca\.?|about|approx\.?|each|pt?)\s*|\s*(?:each|(?:per |/)[a-z]+|(?:@|at ).*)$"
    text = re.sub(around, "", cell.lower())
    if not re.fullmatch(r"(?:\d[\d.,: ]*+-?[a-z]++\.? ?)+[\d:]*", text):
        return False
    units = re.findall(r"[a-z]+", text)
    # Alone, these may as well be metres, watts or the letter of a lot.
    return all(unit in UNIT for unit in units) and not (
        units in (["m"], ["w"]) or re.fullmatch(r"\d+[DSY]\d*|\d+[A-Z]\d+", cell)
    )
