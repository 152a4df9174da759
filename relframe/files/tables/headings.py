"""Which key a heading stands for, and which row is the header."""

import json
import re
import shlex
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from itertools import islice
from typing import NamedTuple

from relframe.files.sheets.cells import MOST_TITLES, Cell, Sheet, name_of, text_of
from relframe.files.sheets.opening import split
from relframe.files.sheets.words import BRACKETS, any_of, measure, time_unit, words

IGNORE = "ignore"
MAPPED, EXACT, GUESSED = range(3)  # by ``columns``; by the key itself; by a usual heading
NAMES = (
    *("component name", "component type", "part", "part name", "item", "item name", "name"),
    *("equipment", "device", "component id", "part type", "block", "subsystem", "assembly"),
    *("basic event", "components", "parts", "part number", "part no", "part id"),
)
_IDLE = any_of(  # what may stand in a heading's brackets, beside the units
    "n no pcs count qty total number [01yn]_[01yn] yes_no f_s (?:p|pass|ok)_(?:f|fail|failed|nok) "
    "c k v ev deg_c"
)
_NUMBER_OF = r"^(?:total )?(?:(?:number|num|no|nr|nb|n|qty|quantity|count|total) (?:of )?)?"


class Match(NamedTuple):
    key: str
    spelling: str
    rank: int


def exact(cell: Cell) -> str:
    """A heading as a key: any case and spacing will do, and a time may have a unit in brackets."""
    text = re.sub(r"[\s_-]+", "_", str(cell).strip().casefold())
    return re.sub(r"^(exposure|duration)_?[(\[].*[)\]]$", r"\1", text)


def folded(heading: Cell) -> str:
    return " ".join(name_of(heading).casefold().split())


def _spellings(text: str) -> list[str]:
    """A heading's words: whole, and then without a unit or a 'number of'."""
    found, aside = [words(text)], BRACKETS.search(text)
    if aside and (time_unit(aside[1]) or measure(aside[1]) or _IDLE.fullmatch(words(aside[1]))):
        found.append(words(text[: aside.start()]))
    start, _, last = found[-1].rpartition(" ")
    if start and time_unit(last):
        found.append(start.removesuffix(" in"))
    if found[0] != "no failure":  # which says the opposite
        found += [re.sub(rf"{_NUMBER_OF}| (?:count|qty|total)$", "", s) for s in found]
    return found


class Headings:
    """The keys of one kind of table with their usual headings, and the user's own ``columns``."""

    def __init__(self, keys: Mapping[str, Iterable[str]], columns: Mapping[str, str]) -> None:
        self.keys = {"component": NAMES, **{key: tuple(others) for key, others in keys.items()}}
        self.columns = columns
        self._mapped = {folded(heading): key for heading, key in columns.items()}
        self.match = cache(self._match)
        self._exact = {exact(key): key for key in self.keys}
        self.usual = {words(s): (key, s) for key, others in self.keys.items() for s in others}
        self.usual |= {words(key): (key, key) for key in self.keys}

    def target(self, heading: Cell) -> str | None:
        """What ``columns`` says of a heading."""
        return IGNORE if heading == IGNORE else self._mapped.get(folded(heading))

    def _match(self, heading: Cell) -> Match | None:
        if (target := self.target(heading)) and words(target) in self.usual:
            return Match(*self.usual[words(target)], MAPPED)
        if target == IGNORE or not isinstance(heading, str) or heading[:1].isdigit():
            return None
        if key := self._exact.get(exact(heading)):
            return Match(key, key, EXACT)
        known = next((s for s in _spellings(heading) if s in self.usual), None)
        return None if known is None else Match(*self.usual[known], GUESSED)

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
        def fit(delimiter: str) -> tuple[int, int]:
            rows = islice(split(text[:100_000], delimiter), 200)
            best = max((self.score([cell.strip() for cell in row]) for row in rows), default=0)
            return best, text.count(delimiter, 0, 100_000) * (delimiter != "|")

        return max("\t;,|", key=fit)


def mapping(heading: Cell, key: str) -> str:
    """How to have a column read as ``key``, or ignored."""
    line = f'{json.dumps(text_of(heading), ensure_ascii=False)} = "{key}"'
    both = f"add the line {line} under [columns], or --columns {shlex.quote(f'{heading}={key}')}"
    return both if heading else f"head the column {key!r}"
