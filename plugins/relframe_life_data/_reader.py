"""Tables of life records: rows of ages or of dates, and charts of returns."""

import json
import re
from collections.abc import Mapping
from typing import Any, cast

import attrs
import numpy as np

import relframe as rf
from relframe_life_data import _states
from relframe_life_data._ages import DEAD_ON_ARRIVAL, Ages
from relframe_life_data._states import FAILED, INTERVAL, LEFT, RUNNING
from relframe_life_data._values import Array, Flags, Indices, numbers, warn

Columns = dict[str, rf.Column]

_UPPER = (
    "upper, right, interval end, upper bound, upper limit, upper age, hours upper, time upper, "
    "found failed, found failed at, first found failed, failed by"
)
_AGES = {
    "time": "times, age, ages, life, lifetime, duration, hours, hrs, days, weeks, months, years, "
    "minutes, seconds, cycles, kilocycles, kcycles, megacycles, thousand cycles, million cycles, "
    "kmiles, kilomiles, thousand miles, million revolutions, operations, actuations, "
    "thousand hours, khours, miles, mileage, km, kilometers, kilometres, distance, revolutions, "
    "ttf, runtime, run time, running time, operating time, operating hours, running hours, "
    "run hours, service hours, flight hours, time in service, hours in service, hours run, "
    "failure time, time to failure, cycles to failure, hours to failure, age at failure, "
    f"time to event, event time, survival time, state end time, time to f or s, time to, {_UPPER}",
    "start": "start time, left censored, interval censored",
    "meter_start": "meter start",
    "installed": "installed at, fitted at, hours at install, hours at installation, start hours, "
    "meter at install, meter at installation",
}
_DATES = {
    "date_in_service": "in service, in service date, service date, installed, installed on, "
    "date installed, install date, installation date, date of installation, commissioned, fitted, "
    "date fitted, start, started, start date, entered service, date sold, sold, purchase date",
    "date_failed": "failure date, failed on, date of failure, fail date, failed date, return date, "
    "date returned, returned",
    "date_removed": "removed, removed on, removal date, retired, date retired, end, end date, "
    "ended, out of service, date out of service",
}
_STRESSES = {
    "stress": "stress level, test stress",
    "temperature": "temp, test temperature, celsius, kelvin, fahrenheit, deg c, degc, degrees c, "
    "temp c, temperature c, temp k, temperature k, temp f, temperature f",
    "voltage": "volts, kv, kilovolts, test voltage",
    "load": "test load, pressure, mpa, ksi",
}
_LABELS = {
    "serial": "serial number, serial no, sn, s/n",
    "unit": "unit id, unit no, unit number",
    "id": "specimen",
    "machine": "machine id, engine, vehicle, system, system id, asset",
}
_OTHERS = {
    "state": "status, f/s, s/f, f or s, state f or s, failed/suspended, failure/suspension, "
    "failed or suspended, f/c, result, outcome, category, event type, censor, cens, censoring, "
    "censor code, censoring indicator, status code, state code, code, flag, indicator, delta, c, d",
    "failed": "event, failure, failures, fail, is failed, has failed, observed, event observed",
    "suspended": "censored, right censored, is censored, suspension, suspensions, still running",
    "survivors": "surviving",
    "count": "counts, quantity, qty, frequency, freq, units, number in state, number, n, weight",
    "after": "last good, last ok, last inspected, last inspection, last seen working, lower, left, "
    "last good inspection, last seen good, last known good, lower age, hours lower, time lower, "
    "lower bound, lower limit, interval start, time from, from",
    "entry": "entry age, age at entry, entry time, entered at, entry date, left truncation, "
    "truncation time",
    "mode": "failure mode, mode of failure",
    "cause": "failure cause, cause of failure, mechanism, failure mechanism",
    **_STRESSES,
    **_LABELS,
}
_CHART = {
    "shipped": "shipments, units shipped, quantity shipped, sold, units sold, sales, quantity, "
    "qty, units, volume, in service, produced, built",
    "batch": "month, week, quarter, year, period, date, lot, cohort, ship month, shipment month, "
    "month shipped, month of shipment, ship date, shipment, sales month, production month",
    "total": "total returns, total returned, total failures, sum",
    "notes": "note, remarks, comment, comments",
}
_TRUE_MEANS_FAILED = {"state": None, "failed": True, "suspended": False}
_SPAN = re.compile(r"(<=?|≤)\s*\d.*|[(\[]?\d[\d.]*\s*(-|–|to|\.\.|, )\s*\d[\d.]*[)\]]?")
_TWO_AGES = (
    'Give both ages: the last at which the unit was seen working under "after", and the one at '
    'which it was found failed under "time"'
)
_REPAIRS = 3  # so many failures that a machine outlived, and none that it did not, make a log


def _keys(*headings: Mapping[str, str]) -> dict[str, list[str]]:
    return {key: others.split(", ") for each in headings for key, others in each.items()}


def _refuse(column: rf.Column, wrong: Flags, fault: str) -> None:
    if wrong.any():
        raise rf.RelframeError(f"{column.where(int(np.argmax(wrong)))}: {fault}")


def _line(column: rf.Column, key: str) -> str:
    """The line of ``[columns]`` that maps a column to a key."""
    return f'{json.dumps(column.title, ensure_ascii=False)} = "{key}"'


@attrs.frozen
class _Given:
    """An array that stands in for a column."""

    heading: str
    values: Any
    unit = None

    @property
    def title(self) -> str:
        return self.heading

    def where(self, index: int | None = None) -> str:
        return f"records[{self.heading!r}]" + ("" if index is None else f"[{index}]")

    def texts(self) -> list[str]:
        texts = map(str, np.asarray(self.values, object).tolist())
        return ["" if text in ("None", "nan", "NaT") else text for text in texts]

    def numbers(self, *, count: bool = False, blanks: bool = False) -> Array:
        values = self._typed(float, "numbers")
        return values if blanks else numbers(values, self.where())

    def dates(self) -> Any:
        if np.asarray(self.values).dtype.kind in "iuf":
            raise rf.RelframeError(f"{self.where()} must hold dates")
        return self._typed("datetime64[s]", "dates")

    def _typed(self, kind: Any, name: str) -> Array:
        try:
            return np.array(self.values, kind)
        except (TypeError, ValueError):
            raise rf.RelframeError(f"{self.where()} must hold {name}") from None

    def __len__(self) -> int:
        return len(self.values)


def _columns(source: rf.Table | Mapping[str, Any], dated: bool) -> Columns:
    keys = _keys(_DATES if dated else _AGES, _OTHERS)
    needed = "date_in_service" if dated else "time"
    if isinstance(source, rf.Table):
        return source.read(keys, required=[needed])
    if not dated and "date_in_service" in source:
        return _columns(source, True)
    if unknown := [key for key in source if key not in keys]:
        raise rf.RelframeError(f"records has the unknown key {unknown[0]!r}. Use {', '.join(keys)}")
    shapes = {np.asarray(values, object).shape for values in source.values()}
    if needed not in source or len(shapes) > 1 or len(shapes.pop()) != 1:
        raise rf.RelframeError(f"records must hold lists of one length, with one under {needed!r}")
    return {key: cast(rf.Column, _Given(key, values)) for key, values in source.items()}


@attrs.frozen(kw_only=True)
class Reader:
    """The options of ``life-records`` that say how a table is read."""

    failure_code: object
    as_of: str | None
    time_unit: str | None
    stress_model: str | None

    def read(self, source: rf.Table | Mapping[str, Any]) -> Ages:
        try:
            columns = _columns(source, self.as_of is not None)
        except rf.RelframeError:
            found = source.headings(_keys(_AGES, _DATES)) if isinstance(source, rf.Table) else {}
            if self.as_of is not None and "time" in found and "date_in_service" not in found:
                raise rf.RelframeError(
                    f"as_of serves a table of dates, but {found['time']!r} holds ages. Remove as_of"
                ) from None
            if self.as_of is not None or "time" in found or "date_in_service" not in found:
                raise
            columns = _columns(source, True)
        dated = "date_in_service" in columns
        mapped = source.columns if isinstance(source, rf.Table) else {"suspended": "suspended"}
        where = columns["date_in_service" if dated else "time"]
        labels, unit = _labels(columns)
        if labels is not None and dated:  # a unit that starts again is a new one
            labels = list(zip(labels, where.texts(), strict=True))
        repeats = labels is not None and len(set(labels)) < len(labels)
        if dated:
            rows = self._from_dates(columns)
        else:
            rows = self._from_ages(columns, mapped, unit, repeats)
        for key in ("time", "after", "entry"):
            if key in rows:
                _refuse(columns.get(key, where), rows[key] < 0, "is below 0, so no age. Correct it")
        _refuse(where, (rows["time"] == 0) & (rows["failed"] > 0), DEAD_ON_ARRIVAL)
        for key in ("after", "entry"):
            if key in rows and key in columns:
                fault = "comes after the failure or suspension in its row. Correct one of them"
                _refuse(columns[key], rows[key] > rows["time"], fault)
        ages = Ages(**rows, **self._stress(columns))
        if labels is not None and repeats:
            _check_repeats(columns, labels, ages)
        return ages

    def _from_ages(
        self, columns: Columns, mapped: Mapping[str, str], unit: str | None, repeats: bool
    ) -> dict[str, Any]:
        column = columns["time"]
        _check_starts(columns)
        ages = {"time": _ages_in(column, blanks="after" in columns)}
        for key in ("after", "entry"):
            if key in columns and not _holds_dates(columns[key], key):
                ages[key] = _ages_in(columns[key], blanks=True)
        if "after" in ages and np.isnan(ages["after"]).all():
            del ages["after"]
        start = columns["meter_start"].numbers() if "meter_start" in columns else 0.0
        multiple = re.match("kilo(?!met)|k(?!m$)|mega|thousand|million", column.heading)
        factor = self._per_unit(column.heading if multiple else column.unit or unit)
        ages = {key: (values - start * (values != 0)) * factor for key, values in ages.items()}
        if _holds_two_counts(columns):
            failed, suspended = _two_counts(columns, ages["time"], mapped)
            states, named = _with_modes(columns, np.where(failed > 0, FAILED, RUNNING))
            ends = _ends(columns, ages, states, two_counts=True)
            return {**ends, **named, "failed": failed, "suspended": suspended}
        given, implied = self._states(columns, repeats), None
        if "after" in ages:
            exact = ages["after"] == ages["time"]
            implied = np.where(np.isnan(ages["time"]), RUNNING, np.where(exact, FAILED, INTERVAL))
        states, named = _with_modes(columns, given, implied)
        return {**_ends(columns, ages, states), **named, **_counted(columns, states)}

    def _from_dates(self, columns: Columns) -> dict[str, Any]:
        first = columns["date_in_service"]
        starts = first.dates()
        _refuse(first, np.isnat(starts), "is blank. Enter the date on which it went into service")
        for key, dates in (("failed", "date_failed"), ("suspended", "date_removed")):
            if key in columns and dates not in columns and _holds_dates(columns[key]):
                columns[dates] = columns.pop(key)
        if (hours := rf.checks.hours_in(self.time_unit or "days")) is None:
            raise rf.RelframeError(
                f"{first.where()}: dates cannot give ages in {self.time_unit!r}, the model's "
                "time_unit. Give each unit's age in a column 'time'"
            )
        day = 24 / hours

        def age(dates: Any) -> Array:
            return np.asarray((dates - starts) / np.timedelta64(1, "D") * day)

        ages = {key: np.full(len(starts), np.nan) for key in ("date_failed", "date_removed")}
        closing = age(np.datetime64(self.as_of or "NaT", "s"))
        _refuse(first, closing < 0, f"is later than as_of, {self.as_of}. Correct one of them")
        for key in sorted(columns.keys() & {*ages, "after", "entry"}):
            ages[key] = age(columns[key].dates())
            if key == "entry":  # units that came later were watched from new
                ages[key] = np.maximum(ages[key], 0)
            _refuse(columns[key], ages[key] < 0, "is before the date in service. Correct it")
            late = ages[key] >= closing + day
            _refuse(columns[key], late, f"is later than as_of, {self.as_of}. Correct one of them")
        failed, removed = ages.pop("date_failed"), ages.pop("date_removed")
        implied = np.where(np.isnan(failed), RUNNING, FAILED) if "date_failed" in columns else None
        states, named = _with_modes(columns, self._states(columns, False), implied)
        ends = np.where(np.isnan(failed), removed, failed)
        _refuse(first, np.isnan(ends) & (states != RUNNING), "failed, but on no date. Enter it")
        if "date_failed" in columns:
            fault = "is a date of failure, but the row's state is no failure. Correct one of them"
            _refuse(columns["date_failed"], ~np.isnan(failed) & (states == RUNNING), fault)
        # A unit that is only inspected is not known to have worked since.
        ends = np.where(np.isnan(ends), ages.get("after", ends), ends)
        ends = np.where(np.isnan(ends), closing, ends)
        fault = 'is still running. Give the date on which the records end, as as_of = "YYYY-MM-DD"'
        _refuse(first, np.isnan(ends), fault)
        rows = _ends({**columns, "time": first}, {**ages, "time": ends}, states)
        if (at_once := (rows["time"] == 0) & (states != RUNNING)).any():
            rows["after"] = rows.get("after", rows["time"])
            rows["time"] = np.where(at_once, day, rows["time"])  # it failed within its first day
        return {**rows, **named, **_counted(columns, states)}

    def _states(self, columns: Columns, repeats: bool) -> Indices | None:
        keys = [key for key in _TRUE_MEANS_FAILED if key in columns]
        found = [
            _states.states_in(columns[key], _TRUE_MEANS_FAILED[key], self.failure_code, repeats)
            for key in keys
        ]
        for key, other in zip(keys[1:], found[1:], strict=True):
            fault = f"contradicts the column {columns[keys[0]].title!r}. Correct one of them"
            _refuse(columns[key], (other == RUNNING) != (found[0] == RUNNING), fault)
        return np.max(found, axis=0) if found else None

    def _per_unit(self, unit: str | None) -> float:
        """What turns the table's ages into the model's ``time_unit``."""
        if unit is None or self.time_unit is None:
            return 1.0
        own, wanted = rf.checks.hours_in(unit), rf.checks.hours_in(self.time_unit)
        if own and wanted:
            return own / wanted
        names = {name.casefold().removesuffix("s") for name in (unit, self.time_unit)}
        if len(names) > 1:
            warn(
                f"the records are in {unit!r}, but the model's time_unit is {self.time_unit!r}, "
                "and they are read as they stand. Unless the two are the same, convert them"
            )
        return 1.0

    def _stress(self, columns: Columns) -> dict[str, Any]:
        """The column that the model takes. With no model it is kept too, if it holds numbers."""
        suited = {"arrhenius": ["temperature"], "inverse-power": ["voltage", "load"]}
        keys = [key for key in _STRESSES if key in columns]
        fitting = [k for k in keys if k == "stress"] or [
            k for k in keys if k in suited.get(self.stress_model or "", keys[:1])
        ]
        if self.stress_model and keys and len(fitting) != 1:
            column = columns[(fitting or keys)[0]]
            raise rf.RelframeError(
                f"{column.where()}: may or may not be the stress for {self.stress_model!r}. Say "
                f"which is, under [columns] in the model file, as in {_line(column, 'stress')}"
            )
        found = {}
        for key in fitting:
            column = columns[key]
            unit = f" ({column.unit})" if column.unit and column.unit not in column.title else ""
            try:
                found = {"stress": column.numbers(), "stress_name": column.title + unit}
                keys.remove(key)
            except rf.RelframeError:
                if self.stress_model:
                    raise
        for key in keys:
            warn(
                f"{columns[key].where()}: is not read, so its values are pooled, and the bound may "
                "be far too high at harsher ones. Keep the rows of one value. If that is the one "
                f"in use, add {_line(columns[key], 'ignore')} under [columns] in the model file"
            )
        return found


def _with_modes(
    columns: Columns, given: Indices | None, implied: Indices | None = None
) -> tuple[Indices, dict[str, Any]]:
    """The states that are ``given``, or else ``implied`` by the ages, and the fields of modes."""
    states = implied if given is None else given
    if "mode" in columns and (cause := columns.get("cause")):
        warn(
            f"{cause.where()}: is not read, since {columns['mode'].title!r} is the mode. Under "
            '[columns] in the model file, map one of them to "ignore"'
        )
    if column := columns.get("mode", columns.get("cause")):
        return _states.modes_in(column, states, by_ages=given is None)
    if states is not None:
        return states, {}
    raise rf.RelframeError(
        f"{(columns.get('time') or columns['date_in_service']).where()}: no column beside this "
        'says which units failed. Add one headed "state", with F or S. If it has another heading, '
        'map that to "state" under [columns] in the model file. If every unit failed, each at just '
        "this age, give the file as failed in place of records"
    )


def _ages_in(column: rf.Column, *, blanks: bool) -> Array:
    """With ``blanks``, NaN stands for a blank, and for infinity."""
    try:
        ages = column.numbers(blanks=blanks)
    except rf.RelframeError as error:
        cells = column.texts()
        spans = np.array([bool(_SPAN.fullmatch(cell)) for cell in cells])
        _refuse(column, spans, f"is a range of ages. {_TWO_AGES}")
        plain = r"\d+(\.\d{1,2}|\.\d{4,})?(e[-+]?\d+)?|0\.\d+|[-+]?inf(inity)?|∞|"
        if not blanks or not all(re.fullmatch(plain, cell.lower()) for cell in cells):
            raise error from None
        ages = np.array([float(cell.replace("∞", "inf") or "nan") for cell in cells])
    return np.where(np.isinf(ages), np.nan, ages)


def _holds_dates(column: rf.Column, key: str | None = None) -> bool:
    """Beside ages, dates under a ``key`` cannot be read, and a warning says so."""
    first = next((cell for cell in column.texts() if re.search(r"\d", cell)), "")
    dated = bool(re.search(r"\d[-/.]\d+[-/.]\d|\d.*[A-Za-z]{3}.*\d|[A-Za-z]{3}.*\d.*\d{4}", first))
    if dated and key:
        warn(
            f"{column.where()}: holds dates beside ages, and is not read. If failures were only "
            "found at inspections, or units came into the records late, give it as ages. "
            f"Otherwise add {_line(column, 'ignore')} under [columns]"
        )
    return dated


def _check_starts(columns: Columns) -> None:
    """A second number may be an earlier age, or a meter's reading. Dates and zeros are harmless."""
    for key in ("start", "installed"):
        if (column := columns.get(key)) is None:
            continue
        pairs = zip(column.texts(), columns["time"].texts(), strict=True)
        pattern = re.compile(r"[\d ,]+(\.\d*)?|yes|true", re.IGNORECASE)
        rows = [a != b and bool(a.strip("0.,") and pattern.fullmatch(a)) for a, b in pairs]
        if not any(rows):
            continue
        remedy = (
            f"Under [columns] in the model file, add {_line(column, 'meter_start')} if both are "
            f"readings of a meter; {_line(column, 'entry')} if the unit was first watched at this "
            f"age; {_line(column, 'after')} if it was last seen working then; or else "
            f"{_line(column, 'ignore')}"
        )
        if "censored" in column.heading:
            _refuse(column, np.array(rows), f"marks a failure at an unknown age. {_TWO_AGES}")
        if key == "start":
            _refuse(column, np.array(rows), f"seems to give a second age. {remedy}")
        warn(f"{column.where()}: is not read, and {columns['time'].title!r} is the age. {remedy}")


def _ends(
    columns: Columns, ages: Mapping[str, Array], states: Indices, *, two_counts: bool = False
) -> dict[str, Array]:
    """Each row's ``time``, with ``after`` and ``entry`` where they are needed."""
    column, time = columns["time"], ages["time"]
    after = ages.get("after", np.full(len(time), np.nan))
    blank, running, left = np.isnan(time), states == RUNNING, states == LEFT
    _refuse(column, blank & (np.isnan(after) | ~(running | left)), "is blank. Enter the age")
    bounded = column.heading in _UPPER.split(", ") and not two_counts
    time = np.where(blank | (running & (after > 0) & bounded), after, time)
    unbounded = (states == INTERVAL) & ("after" not in ages or after == time)
    _refuse(column, unbounded, f"is a failure between two ages. {_TWO_AGES}")
    fault = "has a last good age, but its state is 'left'. Write 'interval', or remove that age"
    _refuse(column, left & (after > 0) & (after < time), fault)
    unsure = (states == FAILED) & np.isnan(after) & ("after" in ages)
    if unsure.any():
        warn(
            f"{columns['after'].where(int(np.argmax(unsure)))}: is blank, so this failure and "
            "those like it are taken to have come at any age up to their time. To say so, write 0. "
            "For a failure at a known age, write that age here too"
        )
    exact = running | (states == _states.EXACT) | ((states == FAILED) & ("after" not in ages))
    after = np.where(exact, time, np.where(left, 0.0, np.nan_to_num(after)))
    rows = {"time": time} | ({"after": after} if (after != time).any() else {})
    return rows | ({"entry": np.nan_to_num(ages["entry"])} if "entry" in ages else {})


def _counted(columns: Columns, states: Indices) -> dict[str, Array]:
    counts = _counts(columns.get("count"))
    if "survivors" in columns:
        raise rf.RelframeError(
            f"{columns['survivors'].where()}: needs numbers of units under 'failed' beside it, and "
            f"no state or count. Otherwise add {_line(columns['survivors'], 'ignore')} under "
            "[columns] in the model file"
        )
    return {"failed": counts * (states != RUNNING), "suspended": counts * (states == RUNNING)}


def _counts(column: rf.Column | None) -> Array | float:
    if column is None:
        return 1.0
    cells = set(column.texts()) if column.heading == "units" else set()
    if len(cells) == 1 and cells.pop().isalpha():  # it names the unit of time
        return 1.0
    remedy = (
        f"Under [columns] in the model file, add {_line(column, 'count')} if it is the number of "
        f"units in each row, or else {_line(column, 'ignore')}"
    )
    if column.heading == "weight" and column.unit:
        warn(f"{column.where()}: is not read. {remedy}")
        return 1.0
    counts = column.numbers(count=True)
    steps = np.diff(np.sort(counts))
    numbering = column.heading in ("number", "n", "units") and len(counts) > 3 and steps.all()
    if numbering and (steps == 1).all():
        warn(f"{column.where()}: is taken to number the units, one in each row. {remedy}")
        return 1.0
    if numbering or (column.heading == "weight" and (counts != 1).any()):
        raise rf.RelframeError(f"{column.where()}: may or may not count units. {remedy}")
    return counts


def _holds_two_counts(columns: Columns) -> bool:
    """Whether each row gives how many units failed at its age, and how many did not."""
    return (
        "failed" in columns
        and len(columns.keys() & {"suspended", "survivors"}) == 1
        and not columns.keys() & {"state", "count"}
        and any(cell[:1].isdecimal() for cell in columns["failed"].texts())
    )


def _two_counts(columns: Columns, times: Array, mapped: Mapping[str, str]) -> tuple[Array, Array]:
    """Survivors are those of one batch that are left. Those that go missing were suspended."""
    column = columns.get("survivors") or columns["suspended"]
    failed, others = columns["failed"].numbers(count=True), column.numbers(count=True)
    order = np.argsort(times, kind="stable")
    lost, left = failed[order], others[order]
    gone = left - np.append(left[1:] + lost[1:], 0.0)
    if "survivors" in columns:
        fault = "is less than the next age's survivors and failures. Give each batch its own rows"
        _refuse(column, (gone < 0)[np.argsort(order)], f"{fault} of suspensions")
        return failed, gone[np.argsort(order)]
    declared = [title.casefold().split() for title, key in mapped.items() if key == "suspended"]
    if column.title.casefold().split() in declared or len(order) < 2 or not left[:-1].all():
        return failed, others
    remedy = (
        f"Under [columns] in the model file, add {_line(column, 'survivors')} if they are those "
        f"left of one batch, or {_line(column, 'suspended')} if each row has other units"
    )
    if lost[1:].any() and not gone[:-1].any():
        warn(f"{column.where()}: falls by just the failures, and is read as one batch. {remedy}")
        return failed, gone[np.argsort(order)]
    if len(order) > 2 and (gone >= 0).all() and column.heading == "still running":
        warn(f"{column.where()}: only falls, but is read as other units in each row. {remedy}")
    at_risk = (left[1:] == left[:-1] - lost[:-1]).all() and left[-1] >= lost[-1]
    if len(order) > 2 and lost[:-1].any() and at_risk:
        warn(
            f"{column.where()}: is read as the units of one batch before each row's failures. Give "
            "those left after them, under the heading 'survivors'. If each row has other units, "
            f"add {_line(column, 'suspended')} under [columns] in the model file"
        )
        return failed, np.where(np.arange(len(order)) == order[-1], left[-1] - lost[-1], 0.0)
    return failed, others


def _labels(columns: Columns) -> tuple[list[Any] | None, str | None]:
    """What tells one unit from another, and the unit of time if the column ``unit`` is that."""
    texts, unit = {key: columns[key].texts() for key in _LABELS if key in columns}, None
    names = set(texts.get("unit", ())) - {""}
    lengths = ("cycles", "km", "miles")
    if names and all(rf.checks.hours_in(name) or name.casefold() in lengths for name in names):
        if len({rf.checks.hours_in(name) or name.casefold() for name in names}) > 1:
            where = columns["unit"].where()
            raise rf.RelframeError(f"{where}: names several units of time. Convert them to one")
        unit = names.pop()
        del texts["unit"], columns["unit"]
    if not texts:
        return None, unit
    first, *others = texts.values()
    labels: list[Any] = list(zip(first, *others, strict=True)) if others else first
    blank = ("",) * len(texts) if others else ""
    return [row if label == blank else label for row, label in enumerate(labels)], unit


def _check_repeats(columns: Columns, labels: list[Any], ages: Ages) -> None:
    """A unit on several rows is counted as several, unless each row enters where the last ended."""
    firsts: dict[Any, int] = {}
    units = np.array([firsts.setdefault(label, row) for row, label in enumerate(labels)])
    order = np.lexsort((ages.suspended > 0, ages.time, units))
    same = units[order[1:]] == units[order[:-1]]
    younger, older = order[:-1][same], order[1:][same]
    if (ages.entered[older] >= ages.time[younger]).all() or "meter_start" in columns:
        return
    column = next(columns[key] for key in _LABELS if key in columns)
    ignore = f"add {_line(column, 'ignore')} under [columns] in the model file"
    where = column.where(int(np.maximum(younger, older).min()))
    as_logged = (older > younger) | (ages.suspended[older] > 0)
    if len(younger) >= _REPAIRS and ages.failed[younger].all() and as_logged.all():
        raise rf.RelframeError(
            f"{where}: units run on after they fail. {_states.REPAIR_LOG}. If each row is already "
            f"a life of its own, {ignore}"
        )
    warn(
        f"{where}: one unit has several rows, and each is counted as a life of its own. If a unit "
        "was read more than once, keep its last row alone. If its ages run on through repairs, "
        f"give each life its age since the last one. If the rows are right, {ignore}"
    )


def read_chart(table: rf.Table, period: float) -> Ages:
    """Returns by batch and period. The k-th period of a batch holds its ages k − 1 to k."""
    columns = table.read(_keys(_CHART), required=["shipped"], rest=True)
    shipped = columns["shipped"]
    others = [column for key, column in columns.items() if key not in _CHART]
    if "batch" not in columns and others and not all(map(_is_count, others[0].texts())):
        columns["batch"] = others.pop(0)
    if (notes := columns.get("notes")) and any(notes.texts()):
        warn(
            f"{notes.where()}: is not read. Add {_line(notes, 'ignore')} under [columns] to say so"
        )
    cells = np.array([column.numbers(count=True, blanks=True) for column in others]).T
    if np.isnan(cells).all():
        raise rf.RelframeError(f"{shipped.where()}: needs a column of returns for each period")
    width = int(np.flatnonzero(~np.isnan(cells).all(axis=0))[-1]) + 1
    others, cells = others[:width], cells[:, :width]
    firsts, lasts = _periods(columns.get("batch"), others, cells)
    places, returns = np.arange(width), np.nan_to_num(cells)
    if (early := (places < firsts[:, None]) & (returns > 0)).any():
        row, place = np.argwhere(early)[0].tolist()
        warn(
            f"{others[place].where(row)}: returns in the period of shipment are counted with those "
            "of the next, and ages from its end. That errs low"
        )
    running = shipped.numbers(count=True) - returns.sum(axis=1)
    _refuse(shipped, running < 0, "is less than its returns. Give each period's own, not totals")
    rows, lost = np.nonzero(returns)
    periods = np.append(np.maximum(lost - firsts[rows] + 1, 1), np.maximum(lasts - firsts + 1, 0))
    failed = np.append(returns[rows, lost], np.zeros(len(running)))
    return Ages(
        time=periods * period,
        after=(periods - (failed > 0)) * period,
        failed=failed,
        suspended=np.append(np.zeros(len(rows)), running),
    )


def _is_count(cell: str) -> bool:
    return cell.isdecimal() or not cell


def _periods(
    batch: rf.Column | None, columns: list[rf.Column], cells: Array
) -> tuple[Indices, Indices]:
    """For each batch, the column of its first period after shipment, and that of its last."""
    filled, (count, width) = ~np.isnan(cells), cells.shape
    firsts = np.where(filled.any(axis=1), filled.argmax(axis=1), width)
    lasts = width - 1 - filled[:, ::-1].argmax(axis=1)
    titles = [column.title.casefold() for column in columns]
    ages = [re.fullmatch(r"\D*(\d{1,3})\D*", title) for title in titles]
    marks = np.array([int(age[1]) for age in ages if age])
    if len(marks) == width and (np.diff(marks) <= 0).sum() == 0 and len({*np.diff(marks)}) > 1:
        raise rf.RelframeError(f"{columns[0].where()}: the periods must all be of one length")
    labels = [label.casefold() for label in batch.texts()] if batch else []
    named = np.array([titles.index(label) + 1 if label in titles else 0 for label in labels])
    by_age = filled[:, 0].all() and len(marks) == width and marks[0] < 2 and not filled.all()
    if batch and named.any() and not by_age:
        named[(named == 0) & ~filled.any(axis=1)] = width
        fault = "has no column of its own, so its ages are not known. Add the missing periods"
        _refuse(batch, (named == 0) & ((named == 0).sum() > 1), fault)
        before = (np.arange(width) < named[:, None] - 1) & (cells > 0)
        _refuse(batch, before.any(axis=1), "has returns before it was shipped. Correct them")
        return named, np.full(count, width - 1)
    inside = (np.arange(width) >= firsts[:, None]) & (np.arange(width) <= lasts[:, None])
    calendar = (lasts == width - 1).all()
    odd = inside & ~filled if calendar else (np.arange(width) <= lasts[:, None]) & ~filled
    for row, place in np.argwhere(odd & filled.any(axis=1, keepdims=True)).tolist():
        raise rf.RelframeError(f"{columns[place].where(row)}: is blank. For no returns, write 0")
    unshipped = np.tril(cells, -1), np.tril(cells[:, ::-1], -1)
    if count > 1 and filled.all() and not all(corner.any() for corner in unshipped):
        raise rf.RelframeError(
            f"{columns[0].where(count - 1)}: a 0 may or may not stand for a period in which this "
            "batch was not in service. Leave all such cells blank"
        )
    return firsts + (len(marks) == width and marks[0] == 0), lasts
