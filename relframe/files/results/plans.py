"""Which kind of test a row of results is, and which of its cells that test takes."""

import re
from typing import Any

from relframe.files.fields import fields_of
from relframe.files.results.columns import OPTIONS, TIMES, is_mark
from relframe.files.sheets.cells import Cell, cell_at, check_trusted
from relframe.files.sheets.numbers import is_number, readings
from relframe.files.sheets.words import is_filler, words
from relframe.files.tables.grid import Grid
from relframe.files.tables.headings import MAPPED, exact
from relframe.files.tables.remedies import IGNORE, columns_line, ignoring, mapping
from relframe.files.tables.vocabulary import HARMLESS, OF_TIME
from relframe.interfaces.test_plan import TestPlan
from relframe.registry import loaded
from relframe.support.errors import RelframeError, listing

_NOT_OF_A_PLAN = ("component", "test", *OPTIONS)
Places = dict[str, int]


def filled(places: Places, cells: tuple[Cell, ...]) -> Places:
    return {key: place for key, place in places.items() if not is_filler(cell_at(cells, place))}


class PlanChooser:
    """A plugin's plan gets a row only by name, or if the core's cannot take it."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.plans: dict[str, Any] = loaded().classes(TestPlan)
        self.core = [self.plans[key] for key in loaded().plugins()[0].test_plans]
        self.own_places = {p: self._places_of(p) for p in self.plans.values() if p not in self.core}
        self.used: set[int] = set()  # the further columns that plugins' plans have read
        self._of_flags = self._is_log_of_flags()
        self.is_log = "result" in grid.places or self._of_flags

    def _places_of(self, plan: type) -> Places:
        """The columns of a plugin's keys: under those very headings, or else the core's."""
        named = {
            exact(self.grid.headings.target(c) or c): p for p, c in enumerate(self.grid.header)
        }
        found = {key: named.get(exact(key), self.grid.places.get(key)) for key in fields_of(plan)}
        return {key: place for key, place in found.items() if place is not None}

    def _is_log_of_flags(self) -> bool:
        """Whether a column such as 'Failed' says yes or no of one trial on each row."""
        grid = self.grid
        keys = grid.places.keys() & {"failures", "successes"}
        if len(keys) != 1 or grid.places.keys() & {"trials", "units"}:
            return False
        (key,) = keys
        cells = set(grid.column(grid.places[key]))
        if not all(map(is_mark, cells - {""})):
            return False
        if not any(map(readings, cells)):
            return True
        names = grid.column(grid.places["component"])
        plural = re.search(r"[^s]s$", words(grid.header[grid.places[key]]))
        return not plural and "exposure" not in grid.places and len(names) >= 3 * len(set(names))

    def choose(self, cells: tuple[Cell, ...]) -> tuple[Any, Places]:
        """The plan that takes a row, and the places of its values."""
        given = filled(self.grid.places, cells)
        plan = self._named(cell_at(cells, given["test"])) if "test" in given else None
        given = {key: place for key, place in given.items() if key not in _NOT_OF_A_PLAN}
        plan = plan or self._plugin_plan(cells, given)
        if plan is None or plan in self.core:
            return self._core_plan(plan, cells, given)
        own, fields = self.own_places[plan], fields_of(plan)
        self.used.update(own.values())
        places = {k: p for k, p in own.items() if fields[k].required or k in filled(own, cells)}
        return plan, places | {  # any other value is kept, so as to be refused
            key: place
            for key, place in given.items()
            if place not in own.values() and key not in ("result", "count", "successes")
            if not self.grid.is_guessed(key)
        }

    def _plugin_plan(self, cells: tuple[Cell, ...], given: Places) -> Any:
        """The plugin's plan that a row must be, if any."""
        if not (takers := self._takers(cells, given)):
            return None
        if not self._core_could(given):
            if len(takers) > 1:
                raise RelframeError(
                    f"may be a test of the kind {listing(p.key for p in takers)}. Name one in a "
                    "column 'test'"
                )
            return takers[0]
        if any(self.grid.is_guessed(key) for key in given.keys() - fields_of(takers[0]).keys()):
            raise RelframeError(
                f"may be a {takers[0].key} test, or one of the usual kinds. Name its kind in a "
                "column 'test'"
            )
        return None

    def _named(self, cell: Cell) -> Any:
        check_trusted(cell)
        spelled = {words(key): key for key in self.plans}
        try:
            return loaded().find(TestPlan, spelled.get(words(cell), cell))
        except RelframeError as error:
            remedy = ignoring(self.grid.header[self.grid.places["test"]])
            raise RelframeError(f"{error} If that column only holds notes, {remedy}") from None

    def _takers(self, cells: tuple[Cell, ...], given: Places) -> list[Any]:
        """The plugins' plans that could take a row, and that would use the most of it."""
        uses = {}
        for plan, places in self.own_places.items():
            fields, own = fields_of(plan), filled(places, cells)
            required = {key for key, field in fields.items() if field.required}
            files = [cell_at(cells, place) for key, place in own.items() if fields[key].takes_file]
            covers = required <= own.keys() and set(given.values()) <= set(own.values())
            if (required or files) and covers and not any(map(_is_no_file, files)):
                uses[plan] = len(own)
        return [plan for plan, count in uses.items() if count == max(uses.values())]

    def _core_could(self, given: Places) -> bool:
        keys = given.keys()
        sized = bool(keys & {"trials", "exposure"}) or keys >= {"units", "duration"}
        counts = len(keys & {"trials", "failures", "successes"}) > 1
        return counts or ("failures" in keys and sized) or "result" in keys or self._of_flags

    def _core_plan(self, plan: Any, cells: tuple[Cell, ...], given: Places) -> tuple[Any, Places]:
        grid, logged = self.grid, self.is_log
        notes = self._notes(plan, given)
        given = {key: place for key, place in given.items() if key not in notes}
        unmapped = {key: place for key, place in given.items() if grid.matches[key].rank != MAPPED}
        counted = logged or given.keys() & {"trials", "successes", "units"}
        if "exposure" in unmapped and counted and "duration" not in given:
            raise RelframeError(self._which_time(given["exposure"]))
        if "duration" in unmapped and "total" in words(grid.header[given["duration"]]).split():
            raise RelframeError(self._which_time(given["duration"]))
        if not (counted or given.keys() & set(TIMES)):
            self._check_size(cells)
        if plan is None:
            keys = given.keys() - {"failures", "shape"} or set(grid.places)
            if "successes" in keys or (logged and "exposure" not in given):
                keys |= {"trials"}
            plan = max(self.core, key=lambda plan: len(keys & fields_of(plan).keys()))
        needed = ["result"] if "result" in grid.places else ["failures"]
        if "failures" not in grid.places and ("trials" in fields_of(plan) or logged):
            needed.append("successes")
        if "trials" in fields_of(plan) and not {"successes", "failures"} <= given.keys():
            needed.append("trials")
        if "exposure" in fields_of(plan) and not given.keys() & {"units", "duration"}:
            needed.append("exposure")
        return plan, given | {key: grid.places[key] for key in needed if key in grid.places}

    def _notes(self, plan: Any, given: Places) -> set[str]:
        """Beside a test that is stated in full, a guessed column is only a note."""
        guessed = set(filter(self.grid.is_guessed, given))
        timed = plan is not None and "exposure" in fields_of(plan) and "units" not in given
        if "exposure" in given and self.grid.matches["exposure"].rank == MAPPED:
            return {"trials", "successes", "units", "duration"}
        if "exposure" in given and (timed or "exposure" not in guessed):
            return guessed & {"trials", "successes", "duration"}
        if given.keys() >= {"units", "duration"}:
            return guessed & {"trials", "successes", "exposure"}
        if "duration" in given and (self.is_log or "trials" in given):
            return guessed & {"exposure"}
        return set()

    def _check_size(self, cells: tuple[Cell, ...]) -> None:
        """Refuse a row with no trials and no time, if a column that is not read may have them."""
        for place in self.grid.unread():
            heading = self.grid.heading(place)
            key = "exposure" if OF_TIME.search(words(heading)) else "trials"
            unknown = heading and not HARMLESS.fullmatch(words(heading))
            wanted = key not in self.grid.places and self.grid.places.keys() & {"trials", *TIMES}
            if unknown and wanted and is_number(cell_at(cells, place)):
                raise RelframeError(
                    f"has no trials and no exposure. If {heading!r} holds the {key}, "
                    f"{mapping(heading, key)}"
                )

    def _which_time(self, place: int) -> str:
        heading = self.grid.header[place]
        return (
            f"{heading!r} may be the time of each trial, or the total of them all. Under [columns] "
            f"in the model file, add the line {columns_line(heading, 'duration')} for the first, "
            f"{columns_line(heading, 'exposure')} for the second, or "
            f"{columns_line(heading, IGNORE)} if each trial is one mission"
        )


def _is_no_file(cell: Cell) -> bool:
    """Whether a cell holds a result, and so no file's name."""
    return is_number(cell) or is_mark(cell) or len(str(cell)) == 1
