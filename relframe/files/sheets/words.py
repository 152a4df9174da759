"""Words in cells: fillers, yes and no, pass and fail, and units."""

import re
import unicodedata
from functools import lru_cache

from relframe.files.sheets.cells import Cell, text_of


def any_of(patterns: str) -> re.Pattern[str]:
    """Matches any of these whole words. In them, * stands for any letters and _ for a space."""
    choices = "|".join(patterns.split()).replace("*", r"\w*").replace("_", " ")
    return re.compile(rf"\b(?:{choices})\b")


_FLAGS = {"true": True, "yes": True, "y": True, "1": True}
_FLAGS |= {"false": False, "no": False, "n": False, "0": False}
_FILLERS = {"", "-", "--", "---", "–", "—", "−", "n/a", "na", "n.a.", "n.a", "not applicable"}
_PASSED = any_of(
    "pass passed p ok okay success successful succeeded good go survived accept accepted worked"
)
_FAILED = any_of(
    "fail failed failure f nok not_ok ko ng no_go nogo bad unsuccessful broken fault faulty "
    "reject rejected defective"
)
_FAILED_AND_HOW = re.compile(r"(?:fail|failed|failure|nok) *[-–:(](?! *(?:safe|free|none|[0-]$))")
_TICKS = dict.fromkeys("✓✔☑✅", False) | dict.fromkeys("✗✘☒❌", True)
_UNITS = (  # each under its first spelling
    "ms msec millisecond milliseconds, s sec secs second seconds, min m mn mins minute minutes "
    "minuten, h hr hrs hour hours std stunden heures horas fh, kh khr khrs, days d day tage jours, "
    "weeks w wk wks week, months mo mos month, years y yr yrs year jahre, cycles cyc cycle fc, "
    "km kilometers kilometres, miles mi mile"
)
_UNIT = {word: unit.split()[0] for unit in _UNITS.split(", ") for word in unit.split()}
_THOUSAND_HOURS = re.compile(r"\b(?:x?1 ?000|thousands?(?: of)?) (?:h|hrs?|hours)\b")
BRACKETS = re.compile(r"[(\[](.*)[)\]]\s*$", re.DOTALL)


@lru_cache(maxsize=4096, typed=True)
def words(cell: Cell) -> str:
    """Text in lower case, with single spaces in place of punctuation, and no accents."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text_of(cell))
    text = re.sub(r"(?i)(failure|trial|test|demand)\(s\)", r"\1s", text)  # which is no unit
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).casefold()
    return " ".join(re.findall(r"[^\W_]+", text.replace("%", " percent ").replace("#", " no ")))


def is_filler(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _FILLERS


def flag(cell: Cell) -> bool | None:
    """Whether a cell says yes, or None if it says neither yes nor no."""
    return _FLAGS.get(text_of(cell).casefold())


def verdict(cell: Cell) -> bool | None:
    """Whether a cell says that a trial failed, or None if it says neither."""
    if not isinstance(cell, str):
        return None
    if _FAILED.fullmatch(words(cell)) or _FAILED_AND_HOW.match(cell.lower()):
        return True
    return False if _PASSED.fullmatch(words(cell)) else _TICKS.get(cell)


def time_unit(cell: Cell) -> str | None:
    """The one name of the unit of time that a cell spells."""
    return _UNIT.get(_THOUSAND_HOURS.sub("kh", words(cell))) if isinstance(cell, str) else None


def unit_in(heading: Cell) -> str | None:
    """The unit of time that a heading names, as 'Age (h)' and 'Running hours' do."""
    text = _THOUSAND_HOURS.sub("kh", words(heading))
    return next((_UNIT[word] for word in reversed(text.split()) if word in _UNIT), None)


def measure(cell: Cell) -> str | None:
    """The one name of a unit of stress, force, length or time."""
    text = unicodedata.normalize("NFKC", cell).casefold().strip() if isinstance(cell, str) else ""
    text = {"n/mm2": "mpa", "n/mm^2": "mpa", "lb": "lbf", "lbs": "lbf"}.get(text, text)
    if re.fullmatch(r"[kmg]?pa|[kd]?n|m?bar|[pk]si|lbf|kips?|kgf?|[mcμ]m|[km]v|°[cf]|k?nm", text):
        return text
    return _UNIT.get(text) if len(text) > 1 or text == "h" else None
