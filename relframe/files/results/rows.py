"""One row of a table of test results, as a test plan."""

from typing import Any

import attrs

from relframe.files.errors import Errors, located
from relframe.files.fields import Field, arguments, construct, fields_of, is_list
from relframe.files.origin import Origin
from relframe.files.results.columns import OF_REPAIR, OPTIONS, TIMES, flag
from relframe.files.results.plans import Places, PlanChooser, filled
from relframe.files.sheets.cells import Cell, Row, cell_at, check_trusted, text_of
from relframe.files.sheets.numbers import NumberReader, readings
from relframe.files.sheets.words import verdict
from relframe.files.tables.grid import Grid
from relframe.files.tables.remedies import columns_line
from relframe.interfaces.component import Component
from relframe.interfaces.test_plan import scale_exponent
from relframe.support.errors import RelframeError

_COUNT = Field((int,), False)


@attrs.frozen
class Result:
    """What a row holds. ``times`` are the places of its times; a log's rows are ``logged``."""

    name: str
    entry: dict[str, Any]
    failures: float | None
    times: tuple[int, ...]
    untimed: bool
    logged: bool


class RowReader:
    def __init__(self, grid: Grid, origin: Origin) -> None:
        self.grid, self.origin, self.chooser = grid, origin, PlanChooser(grid)
        own = {plan: set(places.values()) for plan, places in self.chooser.own_places.items()}
        self.places = sorted(set(grid.places.values()).union(*own.values()))
        numeric = {p for key, p in grid.places.items() if key not in ("component", "test")}
        self._readers = dict.fromkeys(self.chooser.core, grid.reader(numeric))
        self._readers |= {plan: grid.reader(numeric | places) for plan, places in own.items()}

    def result(self, name: str, number: int, cells: tuple[Cell, ...], repeats: int) -> Result:
        """``repeats`` is how many rows are like this one. Those of a log are added up here."""
        grid, errors = self.grid, Errors()
        with located(grid.where(number)):
            plan, places = self.chooser.choose(cells)
        places = {k: p for k, p in filled(grid.places, cells).items() if k in OPTIONS} | places
        fields, core = fields_of(plan), plan in self.chooser.core
        logged = core and self.chooser.is_log
        values = self._values(plan, places, (number, cells), logged=logged)
        options = {key: values.pop(key) for key in OPTIONS if key in values and key not in fields}
        if core:
            with located(grid.where(number)):
                self._complete(values, "trials" in fields, repeats if logged else None)
        for key, field in fields.items():
            if field.required and key not in values:  # it is told once, not for every row
                need = f"a {plan.key} test needs the column {key!r}. {grid.missing(key)}"
                errors.add(grid.where(None), need)
        errors.raise_any()
        with located(grid.where(number)):
            test = construct(plan, arguments(plan, values, self.origin.of(name, {})))
            if options.keys() & set(OF_REPAIR) and scale_exponent(test) != 1:
                options = {key: value for key, value in options.items() if key not in OF_REPAIR}
            Component(name, test=test, **options)
        timed = [key for key in TIMES if key in places]
        return Result(
            name,
            {"test": test, **options},
            failures if isinstance(failures := values.get("failures"), float) else None,
            times=tuple(places[key] for key in (*timed, *options.keys() & set(OF_REPAIR))),
            untimed=core and not timed,
            logged=logged,
        )

    def _values(self, plan: Any, places: Places, row: Row, *, logged: bool) -> dict[str, Any]:
        fields = dict.fromkeys(("successes", "count"), _COUNT) | OPTIONS | fields_of(plan)
        (number, cells), values, errors = row, dict[str, Any](), Errors()
        for key, place in places.items():
            with errors.at(self.grid.where(number, place)):
                check_trusted(cell := cell_at(cells, place))
                if logged and key in ("result", "failures", "successes"):
                    values["failures"] = self._failed(key, cell)
                elif key in fields:
                    values[key] = _value(cell, fields[key], self._readers[plan])
                else:
                    raise RelframeError(f"a {plan.key} test has no {key}. Leave it blank")
        errors.raise_any()
        return values

    def _failed(self, key: str, cell: Cell) -> float:
        """The failures in one trial of a log."""
        if key != "result" and (said := flag(cell)) is not None:
            return float(said == (key == "failures"))
        if (failed := verdict(cell)) is not None:
            return float(failed)
        if key == "result" and flag(cell) is not None:
            heading = self.grid.header[self.grid.places[key]]
            raise RelframeError(
                f"{text_of(cell)!r} may mean a pass or a failure. Under [columns] in the model "
                f"file, add the line {columns_line(heading, 'successes')} if 1 or yes is a pass, "
                f"or else {columns_line(heading, 'failures')}"
            )
        what = "is blank" if cell == "" else f"{text_of(cell)!r} is not a result"
        raise RelframeError(f"{what}. Enter pass or fail, or delete the row if it was no trial")

    def _complete(self, values: dict[str, Any], of_trials: bool, logged: int | None) -> None:
        """Work out the trials and failures from successes, or from a log's like rows."""
        if logged is not None:
            if values.get("trials", 1) != 1:
                raise RelframeError(
                    "has one result for several trials, which does not say how many failed. "
                    f"It needs the column 'failures'. {self.grid.missing('failures')}"
                )
            logged *= int(values.pop("count", 1))
            values["failures"] *= logged
            if of_trials:
                values["trials"] = logged
            elif "exposure" in values:
                values["exposure"] *= logged
        if (passed := values.pop("successes", None)) is None or not of_trials:
            return
        if "trials" not in values and "failures" in values:
            values["trials"] = passed + values["failures"]
        elif "trials" in values:
            trials = values["trials"]
            failed = values.setdefault("failures", max(trials - passed, 0.0))
            sure = "failures" in self.grid.places and not self.grid.is_guessed("failures")
            if passed + failed < trials or (passed + failed > trials and not sure):
                raise RelframeError(
                    f"{passed:,.0f} passed and {failed:,.0f} failed, which is not the "
                    f"{trials:,.0f} trials. Correct one of them"
                )


def _value(cell: Cell, field: Field, reader: NumberReader) -> Any:
    if field.options == (bool,):
        if (said := flag(cell)) is None:
            raise RelframeError(f"{cell!r} is neither true nor false")
        return said
    if choices := [written for written, _ in field.choices]:
        for same in (text_of, lambda cell: text_of(cell).casefold()):
            for written in choices:
                if same(written) == same(cell):
                    return written
    if field.options and all(map(is_list, field.options)):
        raise RelframeError(
            "takes a list, which a cell cannot hold. Give this test in the model file"
        )
    options = set(field.options)
    only_numbers = options and options <= {int, float}
    may_be_number = readings(cell) and (not options or options & {int, float})
    if not (only_numbers or may_be_number or cell == ""):
        return cell
    return reader.read(cell, count=field.options == (int,))
