"""One row of a table of results: which kind of test it is, and what its cells give that test.

A plugin's plan gets a row by name, by extending the row's plan, or if no built-in one can take it.
"""

import re
from collections.abc import Mapping
from typing import Any

import attrs

from relframe.files.errors import Errors, located
from relframe.files.fields import Field, arguments, construct, fields_of, is_list, plan_for
from relframe.files.origin import Origin
from relframe.files.results.columns import HEADINGS, OF_REPAIR, OPTIONS, SHARES, TIMES, is_mark
from relframe.files.sheets.cells import Cell, Row, cell_at, check_trusted, column_of, text_of
from relframe.files.sheets.numbers import is_number, readings
from relframe.files.sheets.words import flag, is_filler, verdict, words
from relframe.files.tables.grid import Grid, missing
from relframe.files.tables.headings import IGNORE, MAPPED, exact, mapping
from relframe.interfaces.test_plan import TestPlan, scale_exponent
from relframe.registry import loaded
from relframe.support.errors import RelframeError, listing

Places = dict[str, int]
_FIELDS = dict.fromkeys(("successes", "count"), Field((int,), False))
_FIELDS |= {key: Field((bool if key == "shared" else float,), False) for key in OPTIONS}


def _filled(places: Places, cells: tuple[Cell, ...]) -> Places:
    return {key: place for key, place in places.items() if not is_filler(cell_at(cells, place))}


def _declared(plan: type, what: str) -> dict[str, Any]:
    fields = attrs.fields(plan) if attrs.has(plan) else ()
    return {field.alias: field.metadata[what] for field in fields if what in field.metadata}


def plugin_places(grid: Grid) -> dict[Any, Places]:
    """The columns of each plugin's keys: under those or its declared headings, or the usual."""
    titles = [grid.headings.target(cell) or cell for cell in grid.header]
    named = {exact(title): place for place, title in enumerate(titles)}
    # The unit is part of the heading, or degrees of one scale could be read as another's.
    spelt = {words(f"{title} {cell_at(grid.units_row, p)}"): p for p, title in enumerate(titles)}
    found: dict[Any, Places] = {}
    for name, plan in loaded().classes(TestPlan).items():
        declared = _declared(plan, "headings")
        for key in () if name in loaded().plugins()[0].test_plans else fields_of(plan):
            own = [spelt.get(words(spelling)) for spelling in (key, *declared.get(key, ()))]
            own = [*(own if key in declared else [named.get(exact(key))]), grid.places.get(key)]
            if places := [place for place in own if place is not None]:
                found.setdefault(plan, {})[key] = places[0]
    return found


class RowReader:
    def __init__(self, grid: Grid, origin: Origin, defaults: Mapping[str, Any]) -> None:
        self.grid, self.origin, self.defaults = grid, origin, defaults
        self.plans, self.own = loaded().classes(TestPlan), plugin_places(grid)
        self.core = [self.plans[key] for key in loaded().plugins()[0].test_plans]
        numeric = {p for key, p in grid.places.items() if key not in ("component", "test")}
        self._readers = dict.fromkeys(self.plans.values(), grid.reader(numeric))
        self._readers |= {p: grid.reader({*numeric, *own.values()}) for p, own in self.own.items()}
        self._claims = {name: self._claimed(name) for name in grid.by_component}
        self.is_log = "result" in grid.places or self._is_log_of_flags()

    def _claimed(self, name: str) -> dict[Any, Places]:
        """For each plugin's plan, the columns that a component fills, and whose needs it meets."""
        rows, claims = self.grid.by_component[name], {}
        for plan, places in self.own.items():
            given = {k: p for k, p in places.items() if not all(map(is_filler, column_of(rows, p)))}
            needs, known = _declared(plan, "needs"), {*given, *self.defaults.get(name, ())}
            claims[plan] = {key: given[key] for key in given if needs.get(key, key) in known}
        return claims

    def _is_log_of_flags(self) -> bool:
        """Whether a column such as 'Failed' says yes or no of one trial on each row."""
        grid, keys = self.grid, self.grid.places.keys()
        places = [grid.places[key] for key in keys & {"failures", "successes"}]
        if len(places) != 1 or keys & {"trials", "units"}:
            return False
        cells, heading = set(grid.column(places[0])), words(grid.header[places[0]])
        many = len(grid.rows) >= 3 * len(grid.by_component) and "exposure" not in keys
        many &= not re.search("[^s]s$", heading)  # 0 and 1 under a plural are counts
        return all(map(is_mark, cells - {""})) and (many or not any(map(readings, cells)))

    def result(self, name: str, row: Row, repeats: int) -> tuple[dict[str, Any], Places, bool]:
        """A component's arguments, the columns read, and whether a log's ``repeats`` are added."""
        grid, defaults = self.grid, self.defaults.get(name, {})
        with located(where := grid.where(row[0])):
            plan, places, usual = self._choose(name, row[1])
        fields, logged = fields_of(plan), usual and self.is_log
        values = defaults | self._values(plan, places, row, logged)
        with located(where):
            for key in defaults.keys() - fields.keys():
                raise RelframeError(f"{name!r} has {key}, which a {plan.key} test does not take")
            if usual:
                self._complete(values, "trials" in fields, repeats if logged else 0)
        for key in fields.keys() - values.keys() - {"time_unit"}:
            if fields[key].required:  # it is told once, not for every row
                raise RelframeError(f"{grid.where(None)}: {missing(key)}")
        with located(where):
            test = construct(plan, arguments(plan, values, self.origin.of(name, {})))
        given = _filled(grid.places, row[1])
        keys = given.keys() & OPTIONS.keys() - fields.keys()
        keys -= OF_REPAIR if keys & OF_REPAIR and scale_exponent(test) != 1 else set()
        own = {key: given[key] for key in keys}
        return {"test": test, **self._values(plan, own, row, False)}, places | own, logged

    def _choose(self, name: str, cells: tuple[Cell, ...]) -> tuple[Any, Places, bool]:
        """A row's plan, the places of its values, and whether it is of the usual kinds."""
        grid, claims = self.grid, self._claims.get(name, {})
        given = _filled(grid.places, cells)
        plan = self._named(cell_at(cells, given["test"])) if "test" in given else None
        given = {k: p for k, p in given.items() if k not in ("component", "test", *OPTIONS)}
        plan = plan or self._plugin_plan(claims, cells, given)
        if plan is None or plan in self.core:
            base, places = self._core_plan(plan, given)
            if "equiv" in words(grid.heading(places.get("exposure", len(grid.header)))):
                return base, places, True  # they must not be multiplied again
            keys = {k for p, own in claims.items() if p.extends == base.key for k in own}
            more = {*keys, *self.defaults.get(name, ())} - fields_of(base).keys() - OPTIONS.keys()
            plan = plan_for(base.key, more)
            further = {key: place for key, place in claims.get(plan, {}).items() if key in more}
            return plan, places | _filled(further, cells), True
        own, places = self.own.get(plan, {}), _filled(claims.get(plan, {}), cells)
        places |= {key: place for key, place in own.items() if fields_of(plan)[key].required}
        for key in given.keys() - {"result", "count", "successes"}:
            if given[key] not in own.values() and not grid.is_guessed(key):
                places[key] = given[key]  # so as to be refused
        return plan, places, False

    def _named(self, cell: Cell) -> Any:
        check_trusted(cell)
        try:
            return loaded().find(TestPlan, {words(k): k for k in self.plans}.get(words(cell), cell))
        except RelframeError as error:
            remedy = mapping(self.grid.header[self.grid.places["test"]], IGNORE)
            raise RelframeError(f"{error} If that column only holds notes, {remedy}") from None

    def _plugin_plan(self, claims: dict[Any, Places], cells: Any, given: Places) -> Any:
        """The plugin's plan that a row must be, if any: the one that would use the most of it."""
        uses, keys = {}, given.keys()
        for plan, places in claims.items():
            fields, own = fields_of(plan), _filled(places, cells)
            required = {key for key, field in fields.items() if field.required}
            files = [cell_at(cells, place) for key, place in own.items() if fields[key].takes_file]
            covers = required <= own.keys() and set(given.values()) <= set(own.values())
            no_file = any(is_number(cell) or is_mark(cell) or len(str(cell)) == 1 for cell in files)
            if (required or files) and covers and not no_file and not plan.extends:
                uses[plan] = len(own)
        takers = [plan for plan, count in uses.items() if count == max(uses.values())]
        sized = keys & {"trials", "exposure"} or keys >= {"units", "duration"}
        counts = len(keys & {"trials", "failures", "successes"}) > 1
        usual = counts or ("failures" in keys and sized) or self.is_log
        guessed = takers and any(map(self.grid.is_guessed, keys - fields_of(takers[0]).keys()))
        if guessed if usual else takers[1:]:
            kinds = listing(plan.key for plan in takers) + ", or a usual one" * bool(usual)
            raise RelframeError(f"may be a test of the kind {kinds}. Name one in a column 'test'")
        return takers[0] if takers and not usual else None

    def _core_plan(self, plan: Any, given: Places) -> tuple[Any, Places]:
        grid, logged = self.grid, self.is_log
        given = {key: given[key] for key in given.keys() - self._passed_over(plan, given)}
        counted = logged or given.keys() & {"trials", "successes", "units"}
        for key in (k for k in TIMES if k in given and grid.matches[k].rank != MAPPED):
            heading = grid.header[given[key]]
            each = counted and "duration" not in given
            if each if key == "exposure" else "total" in words(heading):
                raise RelframeError(
                    f"{heading!r} may be the time of each trial, or the total of them all. For the "
                    f"first, {mapping(heading, 'duration')}. For the second, "
                    f"{mapping(heading, 'exposure')}. If a trial is one mission, ignore it there"
                )
        if not (counted or given.keys() & set(TIMES)) and grid.unread:
            raise RelframeError(
                f"has no trials and no exposure, and {listing(map(grid.heading, grid.unread))} is "
                "not read. Give a count of demands as 'trials', or all the time run as 'exposure'"
            )
        if plan is None:
            keys = given.keys() - {"failures", "shape"} or set(grid.places)
            if "successes" in keys or (logged and "exposure" not in given):
                keys.add("trials")
            plan = max(self.core, key=lambda plan: len(keys & fields_of(plan).keys()))
        needed = {"result", "failures"}  # these are read even if blank, so as to be refused
        if "failures" not in grid.places and ("trials" in fields_of(plan) or logged):
            needed.add("successes")
        if not ({"successes", "failures"} <= given.keys() or given.keys() & {"units"}):
            needed |= {"trials", "exposure"} & fields_of(plan).keys()
        return plan, given | {key: grid.places[key] for key in needed if key in grid.places}

    def _passed_over(self, plan: Any, given: Places) -> set[str]:
        """Beside a test that is stated in full, a guessed column is not read."""
        guessed = set(filter(self.grid.is_guessed, given))
        timed = plan is not None and "exposure" in fields_of(plan) and "units" not in given
        if "exposure" in given and self.grid.matches["exposure"].rank == MAPPED:
            return {"trials", "successes", "units", "duration"}
        if "exposure" in given and (timed or "exposure" not in guessed):
            return guessed & {"trials", "successes", "duration"}
        if given.keys() >= {"units", "duration"}:
            return guessed & {"trials", "successes", "exposure"}
        each = "duration" in given and (self.is_log or "trials" in given)
        return guessed & {"exposure"} if each else set()

    def _values(self, plan: Any, places: Places, row: Row, logged: bool) -> dict[str, Any]:
        fields, values, errors = _FIELDS | fields_of(plan), dict[str, Any](), Errors()
        for key, place in places.items():
            with errors.at(self.grid.where(row[0], place)):
                check_trusted(cell := cell_at(row[1], place))
                if logged and key in ("result", "failures", "successes"):
                    values["failures"] = self._failed(key, cell)
                elif key not in fields:
                    raise RelframeError(f"a {plan.key} test has no {key}. Check the kind of test")
                elif key in SHARES or (key not in HEADINGS and re.fullmatch(r"\d.*%", str(cell))):
                    values[key] = self._share(plan, cell, row[0], place)
                else:
                    values[key] = self._value(plan, cell, fields[key])
        errors.raise_any()
        return values

    def _share(self, plan: Any, cell: Cell, number: int, place: int) -> float:
        """0.9, 90%, or 90 under a heading with %."""
        grid, signed = self.grid, str(cell).endswith("%")
        value = self._readers[plan].read(str(cell)[:-1].strip() if signed else cell)
        headed = "percent" in words(f"{grid.heading(place)} {cell_at(grid.units_row, place)}")
        headed &= grid.sheet.units.get((number, place)) != "%"  # such a cell holds the share itself
        if headed and not signed and 0 < value < 1:
            raise RelframeError(f"may be {value:g}% or {100 * value:g}%. Write it with its % sign")
        return value / 100 if signed or headed else value

    def _value(self, plan: Any, cell: Cell, field: Field) -> Any:
        if (options := set(field.options)) == {bool} and flag(cell) is not None:
            return flag(cell)
        for same in (text_of, lambda cell: text_of(cell).casefold()):
            for written in (written for written, _ in field.choices if same(written) == same(cell)):
                return written
        if options and all(map(is_list, options)):
            raise RelframeError("takes a list. Give this test in the model file")
        may_be_number = readings(cell) and (not options or options & {int, float})
        if (options and options <= {int, float}) or may_be_number or is_filler(cell):
            return self._readers[plan].read(cell, options == {int})
        return cell

    def _failed(self, key: str, cell: Cell) -> float:
        """The failures in one trial of a log."""
        if flag(cell) is not None and key == "result":
            heading = self.grid.header[self.grid.places[key]]
            raise RelframeError(
                f"{text_of(cell)!r} may mean a pass or a failure. If 1 or yes is a pass, "
                f"{mapping(heading, 'successes')}. If not, {mapping(heading, 'failures')}"
            )
        if not is_mark(cell):
            what = "is blank" if cell == "" else f"{text_of(cell)!r} is not a result"
            raise RelframeError(f"{what}. Enter pass or fail, or delete the row if it was no trial")
        said = verdict(cell)
        return float(flag(cell) == (key == "failures") if said is None else said)

    def _complete(self, values: dict[str, Any], of_trials: bool, logged: int) -> None:
        """Work out the trials and failures from successes, or from so many like rows of a log."""
        if logged:
            if values.get("trials", 1) != 1:
                raise RelframeError(f"has one result for several trials, and {missing('failures')}")
            logged *= int(values.pop("count", 1))
            values |= {"trials": 1} if of_trials else {}
            for key in values.keys() & {"trials", "failures", "exposure"}:
                values[key] *= logged
        if (passed := values.pop("successes", None)) is None or not of_trials:
            return
        if "failures" in values:
            values.setdefault("trials", passed + values["failures"])
        if (trials := values.get("trials")) is not None:
            failed = values.setdefault("failures", max(trials - passed, 0.0))
            sure = "failures" in self.grid.places and not self.grid.is_guessed("failures")
            if passed + failed < trials or (passed + failed > trials and not sure):
                fault = f"{passed:,.0f} passed and {failed:,.0f} failed, which is not the"
                raise RelframeError(f"{fault} {trials:,.0f} trials. Correct one of them")
