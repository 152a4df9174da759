"""The columns of a table of test results, under the headings that people give them."""

import re
from collections.abc import Collection, Mapping
from itertools import product

from relframe.files.fields import fields_of
from relframe.files.sheets.cells import Cell, Sheet, column_of, text_of
from relframe.files.sheets.numbers import is_number, is_serial, rough
from relframe.files.sheets.words import flag, is_filler, verdict, words
from relframe.files.tables.grid import Grid, find_grid
from relframe.files.tables.headings import EXACT, GUESSED, MAPPED, NAMES, Headings, Match, folded
from relframe.interfaces.test_plan import TestPlan
from relframe.registry import loaded


def _paired(heads: str, others: str) -> str:
    """Each head, alone and with each of the other words before or after it."""
    pairs = product(heads.split(", "), others.split(", "))
    return ", ".join([heads, *(f"{a} {b}, {b} {a}" for a, b in pairs)])


# The keys of a component that a table may give, with their other headings.
SHARES = {
    "common_cause": "beta factor, ccf beta, common cause factor",
    "common_cause_detected": "beta d, beta detected, beta factor detected",
    "diagnostic_coverage": "dc, dcd",
    "test_coverage": "ptc, proof test coverage, proof test effectiveness",
    "partial_test_coverage": "pst coverage, partial stroke coverage, partial stroke test coverage",
}
INTERVALS = {
    "repair_time": "mttr, mean repair time, mean time to repair",
    "test_interval": "proof test interval, proof test period, proof interval, pti",
    "overhaul_interval": "overhaul period, time between overhauls",
    "partial_test_interval": "pst interval, partial stroke interval, partial stroke test interval",
}
OPTIONS = {"cost": "", "shared": "", **SHARES, **INTERVALS}
OF_REPAIR = OPTIONS.keys() - {"cost", "shared", "common_cause"}  # they need a constant rate
TIMES = ("exposure", "duration")
ADDED = ("trials", "failures", "successes", "exposure", "units")
EQUIVALENT = ("equivalent hours", "equivalent device hours", "equivalent device hours edh")
_COUNTED = "units, items, parts, times, observed, recorded, seen, found"
_TRIED = "tests, trials, demands, starts, runs"
_RUN = "operating, operation, operational, op, operated, running, run, working, service, test, "
_RUN += "exposure, in service, in operation, of operation, on test"
_HEADINGS = {
    "component": f"{', '.join(NAMES)}, name of part, part/item, equipment type, module, element, "
    "asset, product, unit under test, uut, dut, lru, event, tag, unit, item description, "
    "part description, description",
    "trials": f"{_paired(_TRIED, 'performed, done, conducted, run, test')}, "
    f"{_paired('tested', _COUNTED)}, attempts, operations, actuations, activations, firings, "
    "shots, samples, sample size, test count, trial count, units on test, number on test, total",
    "failures": f"{_paired('failed, failures', f'{_COUNTED}, {_TRIED}')}, fails, fail, failure, "
    "failure events, failures on demand, faults, defects, breakdowns, defective, defectives, "
    "rejects, rejected, nok, not ok",
    "successes": f"{_paired('passed, successful', f'units, {_TRIED}')}, passes, pass, success, "
    "succeeded, survived, survivors, ok, good",
    "exposure": f"{_paired('hours, hrs, time', _RUN)}, runtime, hours tested, "
    f"{_paired('hours, hrs', 'total, unit, device, component, machine, flight, field, logged')}, "
    f"{_paired('hours, operating hours, running hours', 'cumulative, accumulated')}",
    "duration": "hours per trial, hours per test, hours per unit, hours each, time per trial, "
    "time per test, time per unit, duration per trial, duration per test, duration each, "
    "trial duration",
    **{"shape": "weibull shape", "units": "", "test": "", **OPTIONS},
    **{key: _paired(f"{words(key)}, {text}", "percent") for key, text in SHARES.items()},
    # Only a log has these. It has a row for each trial, or for a count of trials that ended alike.
    "result": "results, outcome, status, verdict, test result, test outcome, pass/fail, p/f, "
    "pass or fail, trial result, trial outcome, state, condition, disposition, passed/failed, "
    "ok/nok, ok/failed, go/no-go",
    "count": "occurrences, frequency",
}
HEADINGS = {key: tuple(text.split(", ")) if text else () for key, text in _HEADINGS.items()}
HEADINGS["exposure"] += EQUIVALENT


def is_mark(cell: Cell) -> bool:
    """Whether a cell says yes or no, or pass or fail."""
    return flag(cell) is not None or verdict(cell) is not None


def result_grid(sheets: list[Sheet], columns: Mapping[str, str], names: Collection[str]) -> Grid:
    grid = find_grid(sheets, Headings(HEADINGS, columns), names, _fits)
    for key in filter(lambda key: _is_mistaken(grid, key), sorted(grid.places, reverse=True)):
        del grid.places[key], grid.matches[key]
    sure = {key for key in grid.places if not grid.is_guessed(key)}
    stated = "failures" in sure and sure & {"trials", "exposure", "units"}  # it needs no guess
    for key in list(grid.ties):
        if key not in grid.places or (stated and key not in sure and key not in OPTIONS):
            del grid.ties[key]
            grid.places.pop(key, None)
    plans = loaded().classes(TestPlan).values()
    grid.check_columns(["component"], [key for plan in plans for key in fields_of(plan)])
    return grid


def _fits(match: Match, grid: Grid, place: int) -> bool:
    """Whether a column holds what its heading suggests. 'Tested' may as well hold dates."""
    (key, spelling, rank), cells = match, dict.fromkeys(grid.column(place))
    filled = [cell for cell in cells if not is_filler(cell)][:1000]
    if spelling in EQUIVALENT:  # the hours that were really run come first
        return sum(m.key == key for m in map(grid.headings.match, grid.header) if m) == 1
    if folded(grid.header[place]) in ("common cause", "shape") and rank != MAPPED:  # or a remark
        return not filled or any(flag(c) or re.match(r"\W?\d", text_of(c)) for c in filled)
    if spelling == "dc":  # or a date code
        return not (filled and all(rough(cell) > 100 for cell in filled))
    if rank == MAPPED or key in ("component", "test", "duration", "shape", *OPTIONS):
        return True
    if rank == EXACT and key in ("trials", "failures", "exposure"):
        return True
    if rank == GUESSED and key != "exposure" and grid.unit(place):
        return False
    if key == "result":
        return any(verdict(c) is not None for c in filled) or all(map(is_mark, filled))
    if key == "failures" and not filled:  # a filler must not stand for a count
        return spelling != "failure" and any(cells)
    marks = key in ("failures", "successes") and any(map(is_mark, filled))
    return marks or any(map(is_number, filled)) or (rank == EXACT and not filled)


def _is_mistaken(grid: Grid, key: str) -> bool:
    """Whether a key's column, seen beside the others, is not that key's after all."""
    keys, column = grid.places.keys(), grid.column(grid.places[key])
    _, spelling, rank = grid.matches[key]
    sure, cells = {k for k in keys if not grid.is_guessed(k)}, set(column) - {""}
    counted = keys & {"failures", "successes"}
    if key in ("result", "count"):
        return bool(counted) or "result" not in keys or (len(column) > 2 and is_serial(column))
    if key == "successes" and "failures" in sure and sure & {"trials", "exposure", "units"}:
        return rank != MAPPED and all(is_filler(c) or is_mark(c) for c in cells)  # a lot's verdict
    if key == "test" and rank == EXACT and cells:
        labels = all(re.fullmatch(r"[^\W\d]{0,4}\W*\d[\d.\W]*\w?", text_of(c)) for c in cells)
        # Under headings of its own, a table of trials tells by 'Test' what was done to them.
        own = not ("component" in sure or "exposure" in keys)
        notes = labels or own or ("result" in keys and not counted)
        return notes and not {*map(words, loaded().classes(TestPlan))} & {*map(words, cells)}
    if key == "repair_time" and rank != MAPPED and keys & OF_REPAIR == {key}:
        groups = (column_of(rows, grid.places[key]) for rows in grid.by_component.values())
        vary = any(len({*map(rough, filter(is_number, g))}) > 1 for g in groups)  # each repair's
        return vary and all(is_number(cell) or is_filler(cell) for cell in cells)
    return spelling == "total" and "successes" not in keys  # it may be a total of anything
