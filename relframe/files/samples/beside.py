"""What a sample's other columns say against its values."""

import re

from relframe.files.samples.layout import without_unit
from relframe.files.sheets.cells import Cell, Row, Sheet, cell_at, column_of, text_of
from relframe.files.sheets.numbers import is_serial, readings, rough
from relframe.files.sheets.units import measure
from relframe.files.sheets.words import FLAGS, texts_in, verdict, words
from relframe.files.tables.remedies import IGNORE, ignoring
from relframe.files.tables.totals import is_summary_label
from relframe.files.tables.vocabulary import OF_FAILURE, OF_NUMBER
from relframe.files.tables.withdrawn import first_withdrawn
from relframe.support.errors import RelframeError, listing


def check_beside(
    sheet: Sheet, header: tuple[Cell, ...], rows: list[Row], place: int, rivals: set[str]
) -> str | None:
    """Refuse what the other columns say against the values. Returns their unit."""
    heading = text_of(cell_at(header, place))
    stated = measure(re.split(r"[(\[,_ ]", heading.rstrip(")] "))[-1])
    units = {stated, *(measure(sheet.units.get((n, place), "")) for n, _ in rows if sheet.units)}
    for other in set(range(max(len(cells) for _, cells in rows))) - {place}:
        label, cells = cell_at(header, other), column_of(rows, other)
        if label == IGNORE:
            continue
        texts = texts_in(cells) - {""}
        few = texts if len(texts) < 1000 else texts_in(cells[:10] + cells[-10:])
        headed = re.fullmatch(r"units?|uom|einheit", words(label)) and any(map(measure, few))
        if headed or (all(map(measure, few)) and any(len(text) > 1 for text in few)):
            units |= {measure(text) or text for text in few}
            if not stated and "" in cells and any(cells[1:]):  # on the first row, it is for all
                units.add("none stated")
        index = _stranger(cells, few, rivals, leads=other == 0)
        if index is None and any(map(verdict, rivals)):
            index = _marked_failed(label, cells, few)
        if index is not None or (index := first_withdrawn(label, cells)) is not None:
            raise RelframeError(
                f"{sheet.where(rows[index][0], label or other + 1)}: {text_of(cells[index])!r} "
                "suggests that this row is a summary, or is not of this sample. Remove it, or "
                f"{ignoring(label)}"
            )
        if what := _other_values(heading, label, cells, follows=other > place):
            raise RelframeError(
                f"{sheet.where(rows[0][0], label or other + 1)}: may {what}. Give each value a "
                f"row of its own in one column, or else {ignoring(label)}"
            )
    if len(found := sorted(filter(None, units))) > 1:
        raise RelframeError(
            f"{sheet.source}: mixes the units {listing(found)}. Convert them to one"
        )
    return next(iter(found), None)


def _stranger(cells: list[Cell], texts: set[str], rivals: set[str], *, leads: bool) -> int | None:
    """The index of a row whose label is a summary's or a rival's, or is unlike all the others."""
    for text in texts:
        summary = is_summary_label(text) and len(text) > 1 and (leads or cells.count(text) == 1)
        if summary or words(text) in rivals:
            return cells.index(text)
    if not leads or len(cells) < 6:
        return None
    ends = [*range(len(cells))[:100], *range(len(cells))[100:][-100:]]
    odd = [index for index in ends if not re.search(r"\d", text_of(cells[index]))]
    numbered = 3 * len(odd) < len(ends)
    return odd[0] if numbered and odd and (odd[0] == 0 or odd[-1] == len(cells) - 1) else None


def _marked_failed(label: Cell, cells: list[Cell], texts: set[str]) -> int | None:
    """The index of a row that may mark a failure, for a sample whose rival holds the failures."""
    if failed := [text for text in texts if verdict(text)]:
        return min(map(cells.index, failed))
    if OF_FAILURE.search(words(label)) or re.search(r"stat|cens|event|susp", words(label)):
        flags = [FLAGS.get(words(cell)) for cell in cells]
        if {True, False} <= set(flags):
            return flags.index(True)
    return None


def _other_values(heading: str, label: Cell, cells: list[Cell], *, follows: bool) -> str | None:
    """What another column of numbers may add to the sample, if anything."""
    text, numbers = words(label), [rough(cell) for cell in cells[:1000] if readings(cell)]
    if not numbers or is_serial(cells):
        return None
    if OF_NUMBER.fullmatch(text) or re.match(r"(?:number|no) of (?:spec|samp|obs|val|read)", text):
        return "say how often each value was seen" if set(numbers) != {1} else None
    twin = re.sub(r"\W*\d*$", "", text) == words(without_unit(heading)) != ""
    unheaded = follows and heading and not text and 2 * len(numbers) > len(cells[:1000])
    return "hold more of the sample" if twin or unheaded else None
