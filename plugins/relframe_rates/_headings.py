"""What the headings of a parts list mean."""

import re
import unicodedata

import attrs

import relframe as rf
from relframe_rates._accelerated import HEADINGS
from relframe_rates._stated import CONFIDENCE_HEADINGS
from relframe_rates._values import FIT

NAMES = (
    *("part number", "part no", "P/N", "PN", "part id", "MPN", "manufacturer part number"),
    *("mfr part number", "part", "part name", "component name", "name", "item name", "device"),
    *("equipment", "item", "part type", "component type"),
)
"""The headings that may name a part, best first."""

COUNTS = ("count", "n", "amount")
"""Headings of quantities that other kinds of table use too."""

# Keys of a component, which any row may give.
SHARES: dict[str, tuple[str, ...]] = {
    "common_cause": ("beta factor",),
    "common_cause_detected": (),
    "diagnostic_coverage": ("DC",),
    "test_coverage": ("proof test coverage",),
    "partial_test_coverage": (),
}
INTERVALS: dict[str, tuple[str, ...]] = {
    "repair_time": ("MTTR", "mean time to repair"),
    "test_interval": ("proof test interval",),
    "partial_test_interval": (),
    "overhaul_interval": (),
}

KEYS: dict[str, tuple[str, ...]] = {
    "component": NAMES,
    "quantity": (
        *("qty", "qnty", "quantities", "pcs", "pieces", "number off", "no off", "part count"),
        *("parts count", "number of parts", "qty fitted", "qty used", "quantity used"),
        *(
            f"{quantity} {per}{whole}"
            for quantity in ("qty", "quantity")
            for per in ("per ", "")
            for whole in ("board", "pcb", "unit", "assembly", "system")
        ),
        *("qty per", "quantity per", "anzahl", "menge", "stückzahl", "quantité", "cantidad"),
        *COUNTS,
    ),
    "description": ("desc", "part description"),
    "designators": (
        *("designator", "reference", "references", "ref", "refs", "ref des", "refdes"),
        *("reference designator", "reference designators"),
    ),
    "source": ("data source", "rate source", "FIT source", "basis"),
    "test": (),
    "exposure": (
        *("hours", "device hours", "unit hours", "component hours", "test hours", "field hours"),
        *("equivalent device hours", "equivalent hours", "EDH", "operating hours"),
        *("running hours", "time on test"),
    ),
    "units": ("units on test", "devices on test"),
    "duration": ("hours each", "hours per unit", "hours per trial"),
    "trials": ("tested", "tests", "demands", "sample size"),
    "failures": ("failed", "fails", "faults", "rejects"),
    "at_confidence": CONFIDENCE_HEADINGS,
    "error_factor": ("EF",),
    "reliability": (),
    **SHARES,
    **INTERVALS,
    "test_cost": (),
    **HEADINGS,
    **dict.fromkeys(("fit", "rate", "mtbf", "median", "mean", "line_total"), ()),
}
FIGURE_KEYS = ("fit", "rate", "mtbf", "median", "mean", "line_total")

_HARMLESS = re.compile(
    r"(?:item|line|row|find|pos|position|s|sl|serial)?(?: ?(?:no|nr|number))?|id|value|package"
    r"|footprint|case|type|category|class|family|tolerance|rating|voltage|power|date"
    r"|(?:sub ?|line )?total|(?:notes?|comments?|remarks?|datasheet|url|link|function|lead time)"
    r"|rohs|rev|revision"
    r"|(?:manufacturer|mfr|mfg|supplier|vendor|distributor)\b.*|.*\b(?:price|cost|description)\b.*"
    r"|(?:percent|share|contribution)(?: of total)?(?: percent)?|.* (?:percent|share) of total"
)

_RATE = r"(?:failure|fail|hazard) rates?|rates?|lambda|λ ?p?|fr|failures(?= per)"
_OF_LINE = r"(?:sub ?)?total|line|row|ext|extended|sum|qty|quantity|[nq]|σ"
_IDLE = r"per (?:part|piece|device|component|item|unit)|unit|each|ea|part|device|component"
_IDLE += r"|predicted|supplier|value|in|at|x|times|failures?|f|1(?= per)|per|of"
_SCALES = {
    r"fits?": (FIT, "hours"),
    r"fpmh|per m(?:h|hrs?)|ppm per (?:h|hr|hour)": (1e-6, "hours"),
    r"percent per (?:1000|k) ?(?:h|hrs?|hours)": (1e-5, "hours"),
}
_POWERS = {"thousand": 3, "million": 6, "mio": 6, "billion": 9}


@attrs.frozen
class Figure:
    """A column of rates or of MTBFs. A cell times ``scale`` is per ``unit``, or for an MTBF in it.

    With no unit, it is the model's. ``of_line`` marks a column of quantity × rate. ``centre`` is
    "median" or "mean" for a judged rate, and ``confidence`` that of a stated limit.
    """

    scale: float = 1.0
    unit: str | None = None
    is_life: bool = False
    of_line: bool = False
    centre: str | None = None
    confidence: float | None = None


def words(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).casefold()
    for sign, word in (("%", "percent"), ("/", "per"), ("#", "no")):
        text = text.replace(sign, f" {word} ")
    return " ".join(re.findall(r"[^\W_]+", text))


def is_harmless(title: str) -> bool:
    """Whether a column is one that parts lists have, and that cannot change a failure rate."""
    return bool(_HARMLESS.fullmatch(words(title))) or words(title) in map(words, NAMES)


def figure_in(title: str) -> Figure | None:
    """What a heading such as "λ (per 10^6 h)" holds, or None unless each word is understood."""
    text = words(re.sub(r"(?<=\d)[,. ](?=000)", "", title)).replace("λ", " λ")

    def take(pattern: str) -> re.Match[str] | None:
        nonlocal text
        found = re.search(rf"\b(?:{pattern})\b", text)
        text = re.sub(rf"\b(?:{pattern})\b", " ", text)
        text = " ".join(text.split())
        return found

    is_life, is_rate = bool(take("mtbf|mttf")), bool(take(_RATE))
    scale, unit = next((known for key, known in _SCALES.items() if take(key)), (1.0, None))
    if is_life == (is_rate or unit is not None):
        return None
    level = take(r"(\d\d) percent(?: (?:u?cl|conf|confidence)(?: level)?)?")
    take(r"\d+ (?:deg )?c")  # the temperature for which it holds
    power = take(rf"x?(?:10 ?|1? ?e ?0?)([3-9])|1(000+)|({'|'.join(_POWERS)})")
    if power and unit is None:
        # "× 10^-6 per hour" and "per 10^6 hours" are the same unit.
        exponent = int(power[1] or len(power[2] or "") or _POWERS[power[3]])
        scale = 10.0 ** (exponent if is_life else -exponent)
    centre, of_line = take("median|mean"), bool(take(_OF_LINE))
    take(_IDLE)
    if text and (rf.checks.hours_in(text) or text in ("cycle", "cycles", "km", "miles")):
        if unit and rf.checks.hours_in(text) != 1:
            return None
        unit, text = text, ""
    confidence = level and int(level[1]) / 100
    return None if text else Figure(scale, unit, is_life, of_line, centre and centre[0], confidence)


def mapped_figure(key: str, title: str) -> Figure:
    """A column that the user has mapped to a key. Its heading may still give its unit."""
    if key == "fit":
        return Figure(FIT, "hours")
    read = figure_in(title) or figure_in(f"{'mtbf' if key == 'mtbf' else 'rate'} {title}")
    if read is None or read.is_life != (key == "mtbf"):
        read = Figure(is_life=key == "mtbf")
    centre = key if key in ("median", "mean") else read.centre
    return attrs.evolve(read, of_line=key == "line_total", centre=centre)
