"""Which sheet of a workbook to read, and whether another holds results too."""

import re
from collections import Counter
from collections.abc import Collection

from relframe.files.errors import Errors, remark
from relframe.files.sheets.cells import MOST_TITLES, Cell, Sheet, cell_at
from relframe.files.sheets.numbers import is_number, readings, rough
from relframe.files.sheets.prose import failures_told, tells_result
from relframe.files.sheets.words import FLAGS, verdict, words
from relframe.files.tables.grid import Grid
from relframe.files.tables.headings import Headings
from relframe.files.tables.remedies import sheet_line
from relframe.files.tables.vocabulary import DERIVED, HARMLESS, OTHER_TIME, counts_failures

# What a sheet's title says of it.
_SUMMARY = re.compile(r"summary|overview|totals?\b|pivot|dashboard")
_OF_PARTS = re.compile(r"\b(?:parts|bom|stock|inventory|spares|spec\w*|fmec?a|lists?|lookup)\d*\b")
_OF_TESTS = re.compile(r"\b(?:lot|batch|results?|retests?|tests|trials|failures|run)\d*\b")
_OF_EVIDENCE = ("trials", "exposure", "failures")
_OF_MEANING = ("duration", "shape", "shared", "common_cause")


def likeliest_sheet(sheets: list[Sheet], headings: Headings) -> Sheet | None:
    """The sheet with the best header. A visible one comes first, if it has any two keys."""

    def merit(sheet: Sheet) -> tuple[int, ...]:
        score, start = headings.header(sheet)
        below = sheet.rows[start + 1 : start + MOST_TITLES]
        usable = score >= 4 and any(len(cells) - cells.count("") > 1 for _, cells in below)
        summary = bool(_SUMMARY.search(words(sheet.title)))
        return usable, usable and not sheet.hidden, usable and not summary, score

    best = max(sheets, key=merit, default=None)
    return best if best is not None and headings.header(best)[0] else None


def check_other_sheets(grid: Grid, sheets: list[Sheet], names: Collection[str]) -> None:
    """Refuse a workbook in which another sheet may hold results too."""
    read, errors = grid.sheet, Errors()
    for sheet in (sheet for sheet in sheets if sheet is not read):
        number = _Other(sheet, grid, names).first_result()
        if number is None and read.hidden and not sheet.hidden:
            number = next((n for n, row in sheet.rows if sum(map(is_number, row)) > 1), None)
        if number is not None:
            wanted = sheet if read.hidden and not sheet.hidden else read
            errors.add(
                sheet.where(number),
                f"this {'hidden ' * sheet.hidden}sheet seems to hold results, as the "
                f"{'hidden ' * read.hidden}sheet {read.title!r} does. Keep them on one, or, if "
                f"only one counts, add the line {sheet_line(wanted)} to the model file",
            )
    errors.raise_any()
    if read.hidden and len(sheets) > 1:
        remark("hidden sheet", f"{read.source}: is read, although it is hidden")


class _Other:
    """A sheet beside the one that is read, which is ``grid``."""

    def __init__(self, sheet: Sheet, grid: Grid, names: Collection[str]) -> None:
        self.sheet, self.grid, self.title = sheet, grid, words(sheet.title)
        self.names = {words(name) for name in names}
        self.summary = bool(_SUMMARY.search(self.title))
        self.may_sum = self.summary or len(names) < len(grid.rows)
        self.totals = _totals(grid)

    def first_result(self) -> int | None:
        """The first row that looks like a result, and is no summary of those that are read."""
        header: tuple[Cell, ...] = ()
        incidents = Counter[str | None]()
        for number, cells in self.sheet.rows[: 20 * MOST_TITLES]:
            own = next((words(c) for c in cells if words(c) in self.names), None)
            data = [p for p, cell in enumerate(cells) if self._is_datum(cell, header, p)]
            score = self.grid.headings.score(cells)
            if not own and not any(map(is_number, cells)) and (score >= 4 or not data):
                if sum(cell != "" for cell in cells) > 1:
                    header = cells
                continue
            if "failures" in self.totals.get(own, ()) and not _OF_PARTS.search(self.title):
                incidents[own] += (told := max(map(failures_told, cells)))
                if told and incidents[own] > self.totals[own]["failures"]:
                    return number
            values = {value for cell in cells for value in readings(cell).values()}
            if self.may_sum and own in self.totals and {*self.totals[own].values()} <= values:
                continue
            typed = [place for place in data if not self._is_copy(number, place)]
            if tells_result(cells, self.names) or self._is_result(header, cells, typed, own):
                return number
        return None

    def _key(self, heading: Cell) -> str | None:
        match = self.grid.headings.match(heading)
        return None if match is None else match.key

    def _is_datum(self, cell: Cell, header: tuple[Cell, ...], place: int) -> bool:
        shared = FLAGS.get(words(cell)) and self._key(cell_at(header, place)) == "shared"
        return is_number(cell) or verdict(cell) is not None or bool(shared)

    def _is_copy(self, number: int, place: int) -> bool:
        """Whether a cell's formula draws on the sheet that is read."""
        formula = self.sheet.formulas.get((number, place), "").replace("'", "")
        return f"{self.grid.sheet.title}!".replace("'", "") in formula

    def _is_result(
        self, header: tuple[Cell, ...], cells: tuple[Cell, ...], typed: list[int], own: str | None
    ) -> bool:
        if not typed:
            return False
        known = set(map(self._key, header)) & self.grid.places.keys()
        if len(known - {"component", "cost", "shared"}) > 1:
            return True
        keys = {place: self._key(cell_at(header, place)) for place in typed}
        heads = {place: words(cell_at(header, place)) for place in typed}
        failing = [p for p in typed if verdict(cells[p]) or counts_failures(heads[p])]
        telling = [
            place
            for place, head in heads.items()
            if keys[place] not in ("cost", "component") and is_number(cells[place])
            if not (HARMLESS.search(head) or DERIVED.search(head) or OTHER_TIME.search(head))
        ]
        if _OF_PARTS.search(self.title) and not _OF_TESTS.search(self.title):
            telling = [place for place in telling if keys[place]]
            failing = [place for place in failing if is_number(cells[place])]
        if own or self.title in self.names:
            rated = any(
                re.search(r"(?:pass|success|fail\w*) (?:rate|perc)", h) for h in heads.values()
            )
            tried = rated and "trials" in keys.values() and not self.summary
            meant = any(key in _OF_MEANING for key in keys.values())
            return bool(failing or len(telling) > 1 or tried or meant)
        if self.summary:
            return False
        across = any(  # its headings run down the side
            self._key(cell_at(cells, place - 1)) == "failures" and rough(cells[place]) >= 1
            for place in typed
        )
        failed = any(rough(cells[p]) >= 1 or keys[p] == "result" for p in failing)
        return bool(
            across or failed or (_OF_TESTS.search(self.title) and len(telling) > 1 and header)
        )


def _totals(grid: Grid) -> dict[str | None, dict[str, float]]:
    """For each component, the sums of its columns of numbers."""
    sums: dict[str | None, dict[str, float]] = {}
    places = {key: place for key, place in grid.places.items() if key in _OF_EVIDENCE}
    for _, cells in grid.rows if "component" in grid.places else ():
        for key, place in places.items():
            if readings(cell := cell_at(cells, place)):
                own = sums.setdefault(words(cell_at(cells, grid.places["component"])), {})
                own[key] = own.get(key, 0) + rough(cell)
    return sums
