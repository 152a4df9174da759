"""Which key a heading stands for, and which row is the header."""

import re
from collections.abc import Collection, Iterable, Mapping
from itertools import islice

import attrs

from relframe.files.sheets.cells import MOST_TITLES, Cell, Sheet, name_of, text_of
from relframe.files.sheets.opening import split
from relframe.files.sheets.units import UNIT, measure, unit_in
from relframe.files.sheets.words import words
from relframe.files.tables.remedies import IGNORE

MAPPED, EXACT, GUESSED = range(3)  # by ``columns``; by the key itself; by a usual heading
NAMES = (
    *("component name", "component type", "part", "part name", "item", "item name", "name"),
    *("equipment", "device", "component id", "part type", "block", "subsystem", "assembly"),
    *("basic event", "components", "parts", "part number", "part no", "part id"),
)
_BRACKETS = re.compile(r"[(\[](.*)[)\]]\s*$", re.DOTALL)
_IDLE_ASIDE = re.compile(
    r"n|no|pcs|count|qty|total|number|[01yn] [01yn]|yes no|f s|(?:p|pass|ok) (?:f|fail(?:ed)?|nok)|"
)
_NUMBER_OF = re.compile(
    r"^(?:total )?(?:(?:number|num|no|nr|nb|n|qty|quantity|count|total) (?:of )?)?(.*?)"
    r"(?: count| qty| total)?$"
)


@attrs.frozen
class Match:
    key: str
    spelling: str
    rank: int
    unit: str | None = None  # of time, if the heading names one


def exact(cell: Cell) -> str:
    """A heading as a key: any case and spacing will do, and a time may have a unit in brackets."""
    text = re.sub(r"[\s_-]+", "_", str(cell).strip().casefold())
    return re.sub(r"^(exposure|duration)_?[(\[].*[)\]]$", r"\1", text)


def folded(heading: Cell) -> str:
    return " ".join(name_of(heading).casefold().split())


def spellings(heading: Cell) -> list[str]:
    """A heading's words: whole, and then without a unit or a 'number of'."""
    text = text_of(heading)
    found = [words(text)]
    if aside := _BRACKETS.search(text):
        inside = words(aside[1])
        if (
            inside in UNIT
            or measure(aside[1])
            or inside in ("c", "k", "v", "ev", "deg c")
            or _IDLE_ASIDE.fullmatch(inside)
        ):
            found.append(words(text[: aside.start()]))
    start, _, last = found[-1].rpartition(" ")
    if start and last in UNIT:
        found.append(start.removesuffix(" in"))
    if found[0] != "no failure":  # which says the opposite
        found += [_NUMBER_OF.sub(r"\1", spelling) for spelling in found]
    return found


class Headings:
    """The keys of one kind of table with their usual headings, and the user's own ``columns``."""

    def __init__(self, keys: Mapping[str, Iterable[str]], columns: Mapping[str, str]) -> None:
        self.keys = {"component": NAMES, **{key: tuple(others) for key, others in keys.items()}}
        self.keys["component"] = self.keys["component"] or NAMES
        self.columns = columns
        self._mapped = {folded(heading): key for heading, key in columns.items()}
        self._matches: dict[Cell, Match | None] = {}
        self._exact = {exact(key): key for key in self.keys}
        self.usual = {words(s): (key, s) for key, others in self.keys.items() for s in others}
        self.usual |= {words(key): (key, key) for key in self.keys}

    def target(self, heading: Cell) -> str | None:
        """What ``columns`` says of a heading."""
        return self._mapped.get(folded(heading))

    def match(self, heading: Cell) -> Match | None:
        if heading not in self._matches:
            self._matches[heading] = self._match(heading)
        return self._matches[heading]

    def _match(self, heading: Cell) -> Match | None:
        if (target := self.target(heading)) == IGNORE:
            return None
        if target is not None and words(target) in self.usual:
            return Match(*self.usual[words(target)], MAPPED)
        if not isinstance(heading, str) or heading[:1].isdigit():
            return None
        if key := self._exact.get(exact(heading)):
            return Match(key, key, EXACT)
        known = next((s for s in spellings(heading) if s in self.usual), None)
        return None if known is None else Match(*self.usual[known], GUESSED, unit_in(heading))

    def score(self, cells: Collection[Cell]) -> int:
        """How much a row looks like a header: 0 for not at all."""
        filled = [cell for cell in cells if cell != ""]
        matches = [match for cell in filled[:200] if (match := self.match(cell))]
        keys = {match.key for match in matches}
        sure = any(match.key == "component" and match.rank != GUESSED for match in matches)
        return 2 * len(keys) + sure if len(filled) > 1 else len(keys)

    def header(self, sheet: Sheet) -> tuple[int, int]:
        """The score and the index of the row that looks most like the header."""
        scores = [self.score(cells) for _, cells in sheet.rows[:MOST_TITLES]] or [0]
        return max(scores), scores.index(max(scores))

    def delimiter(self, text: str) -> str:
        start = text[:100_000]

        def fit(delimiter: str) -> tuple[int, int]:
            rows = islice(split(start, delimiter), 200)
            best = max((self.score([cell.strip() for cell in row]) for row in rows), default=0)
            return best, start.count(delimiter) * (delimiter != "|")

        return max("\t;,|", key=fit)
