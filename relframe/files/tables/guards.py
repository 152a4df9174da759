"""What every table and sample is checked for, once it is read.

A guard yields a row, a column and a message for each thing that it finds. What is all but surely
wrong is refused. Any other doubt is a warning. The manual shows the list, by the docstrings.
"""

import difflib
import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise

import numpy as np
from scipy import special

from relframe.files.errors import Errors, remark
from relframe.files.sheets.cells import Cell, Row, Sheet, cell_at, column_of, name_of, text_of
from relframe.files.sheets.numbers import is_number, is_serial, read_dates, rough
from relframe.files.sheets.words import any_of, flag, is_filler, measure, time_unit, verdict, words
from relframe.files.tables.grid import NOWHERE, Grid, marked_totals, rough_values
from relframe.files.tables.headings import IGNORE, mapping
from relframe.interfaces.test_plan import plan_abilities
from relframe.support.errors import RelframeError, listing
from relframe.support.numerics import Array
from relframe.support.provenance import note_unread

Found = Iterator[tuple[int | None, int | None, str]]
HARMLESS = (
    "note comment remark description reference report source designator lot batch serial unit "
    "specimen item id part name date year month operator supplier manufacturer revision page"
)
SUMMARY = any_of("summary overview totals? pivot dashboard")
_HARMLESS = any_of(f"{HARMLESS} notes comments remarks designators s_?n p_?n ref rev ref_?des")
_LABEL = any_of("no nr number num test of by code")
_SERIAL = any_of("serial s_?n vin ^(?:unit|asset|specimen)(?:_no|_nr|_number|_id)?$ ^id$")
_DATE = any_of("date datum year quarter month week period as_of")
_LOT = re.compile(rf"\b(?:lot|batch|run|phase|report|test)\b|{_DATE.pattern}|{_SERIAL.pattern}")
_MODE = any_of(
    "modes? mechanism cause symptom effect (?:fail*|fault|defect)_(?:type|kind|c*|desc*) "
    "^(?:(?:type|kind)_of_)?(?:failure|fault|defect)$"
)
_TIME = any_of(
    "times? durr?at* hours? hrs? h minutes? mins? seconds? secs? days weeks months years cycles km "
    "miles runtime elapsed exposure soak* dwell* burn_?in endurance how_long (?:test|run)_length "
    "*dauer *zeit *stunden zyklen duree heures? duracion horas? tiempo durata"
)
_OTHER_TIME = any_of(
    "repair* down* mt[tb][rf] set_?up lead labou?r man response reaction open* clos* stroke delay "
    "warranty shelf interval stamp date of_day start* end ended finish* clock uhrzeit zone "
    "delivery rated design age costs? price (?:per|l|m3|kg|km)_(?:h|hr|hour|min) no id"
)
_FAILURES = any_of("failures fails failed faults defects rejects leaks broke* *ausf*lle *fehler")
_NO_COUNT = any_of(
    "rates? percent pct ratio allow* accept* permitted max* expected target planned limit cum* "
    "total date year at mtbf between ids? codes? (?:no|number|nr)$ time hours days cycles"
)
_COUNT = any_of("^(?:counts?|freq*|qty|quantity|occurrences|n|n*_of_(?:spec|samp|obs)*)$")
_VOID = any_of("void* invalid excluded? superseded withdrawn duplicate deleted cancel* planned")
_OF_KINDS = any_of("maintenance outage repair action defect")  # which may be 'planned' or 'void'
_SPAN = re.compile(r"190\d-|\d[\d.,]* ?(?:h|hrs?|hours?|min\w*|days?)\b")  # 34:00 is a day in 1900
_LASTING = r".*\d[- ]?(?:h|hrs?|hours?|min|days?)\b"
_TELLING = re.compile(rf"(?is)(?=.*\d).*\b(?:fail|leak)|{_LASTING}")  # of a title
_NOTE = re.compile(rf"(?is)note|remark|nb\b|\*|.*\b(?:fail|leak)|{_LASTING}|(?!.* by\b)(\S+ ){{5}}")
_STATISTIC = any_of("min* max* count std* sd st_dev std_dev standard_deviation variance range cv")
_BY_CHANCE = 0.001  # like rows are said to contradict each other at most about twice as often


def _headed(grid: Grid, pattern: re.Pattern[str]) -> list[int]:
    return [place for place in grid.unread if pattern.search(words(grid.heading(place)))]


def _labels(grid: Grid) -> list[int]:
    """The columns that tell tests apart, as a lot or a date does, even if they are ignored."""
    spare = (place for place in grid.used if place not in grid.places.values())
    return [place for place in spare if _LOT.search(words(grid.heading(place)))]


def _is_harmless(heading: Cell) -> bool:
    """Whether a heading is made of harmless words, as 'Lot no.' and 'Test date' are."""
    text = words(heading)
    return bool(_HARMLESS.search(text)) and not _LABEL.sub("", _HARMLESS.sub("", text)).strip()


def _counts_failures(heading: Cell) -> bool:
    return bool(_FAILURES.search(words(heading))) and not _NO_COUNT.search(words(heading))


def _groups(grid: Grid) -> Iterator[tuple[list[Row], Array, Array]]:
    """The rows of each component that has several results, with their sizes and their failures."""
    sized = [p for k, p in grid.places.items() if k in ("trials", "successes", "exposure", "units")]
    for rows in (rows for rows in grid.by_component.values() if grid.tests and sized and rows[1:]):
        values = np.nan_to_num(rough_values(rows, [*sized, grid.places.get("failures", NOWHERE)]))
        yield rows, values[:, :-1].max(axis=1), values[:, -1]


def _picking(sheet: Sheet) -> str:
    line = f"sheet = {json.dumps(sheet.title, ensure_ascii=False)}"
    return f"If {sheet.title!r} holds all the results, add the line {line}, or use --sheet"


def split_values(grid: Grid) -> Found:
    """a row that does not line up with the header"""
    if grid.sheet.delimiter not in (",;\t|" if grid.sample is None else ","):
        return
    places, groups = grid.places.values(), {f"{n:03}" for n in range(100) if grid.sample is None}
    size = len(grid.header if grid.sample is None else max(grid.header, grid.rows[0][1], key=len))
    reach = max(places) + 2 if grid.sheet.delimiter == "," else 0
    ragged = len({len(cells) for _, cells in grid.rows[:200]}) > 1
    for number, cells in grid.rows:
        if len(cells) <= size and groups.isdisjoint(cells[1:reach]):
            continue
        pairs = enumerate(pairwise(map(str, cells[:reach])), 1)
        tails = {p: right for p, (left, right) in pairs if left.isdecimal() and right.isdecimal()}
        if len(cells) > size:
            cut = any(cells[size:]) or any(ragged or len(tail) == 3 for tail in tails.values())
        else:  # a lot numbered 001 is no group of thousands, if the rows are all full
            cut = any(t in groups for p, t in tails.items() if ragged or t == "000" or p in places)
        if cut:
            yield number, None, "does not line up with the header. Is there a comma in a number?"


def results_above(grid: Grid) -> Found:
    """results above the header, where sorting may put them"""
    places = [place for key, place in grid.places.items() if key != "component"]
    for number, cells in grid.captions if grid.sample is None else ():
        values, first = [cell_at(cells, p) for p in places], next(c for c in cells if c != "")
        data = [v for v in values if (is_number(v) and not 1950 < rough(v) < 2100) or verdict(v)]
        named = any(name_of(cell) in grid.names for cell in cells)
        if number < grid.header_row and len(data) > (not named) and not _is_harmless(first):
            yield number, None, "looks like a result, but is above the header. Move it below"


def sheets_of_results(grid: Grid) -> Found:
    """a second sheet of results, hidden or not"""
    for sheet in (sheet for sheet in grid.others if not SUMMARY.search(words(sheet.title))):
        shown = grid.sheet.hidden and not sheet.hidden
        if number := next(_results_on(sheet, grid, shown), None):
            fault = f"the sheet {sheet.title!r} seems to hold results too, in its row {number}"
            yield None, None, f"{fault}. Join them. {_picking(sheet if shown else grid.sheet)}"


def _results_on(sheet: Sheet, grid: Grid, shown: bool) -> Iterator[int]:
    """The rows that look like results, and are no copies or sums of those that are read."""
    sized = [p for key, p in grid.places.items() if key in ("trials", "exposure", "failures")]
    sums = {n: np.nansum(rough_values(rows, sized), 0) for n, rows in grid.by_component.items()}
    header, link = tuple[Cell, ...](), f"{grid.sheet.title}!"
    copies = {spot for spot, text in sheet.formulas.items() if link in text.replace("'", "")}
    for number, cells in sheet.rows[:20_000]:
        own = next((name for name in map(name_of, cells) if name in sums and name), "")
        data = [p for p, cell in enumerate(cells) if is_number(cell) or verdict(cell)]
        if not (own or any(map(is_number, cells)) or (data and grid.headings.score(cells) < 4)):
            header = cells
        elif titles := [cell_at(header, place) for place in data if (number, place) not in copies]:
            keys = {match.key for match in map(grid.headings.match, header) if match}
            alike = len(keys & grid.places.keys() - {"component", "cost", "shared"}) > 1
            bare = sum(len(text_of(title)) < 3 for title in titles) == 2 or (shown and titles[1:])
            telling = any([*map(_counts_failures, titles), *map(verdict, cells)])
            summed = own and len(sums) < len(grid.rows) and {*sums[own]} <= {0, *map(rough, cells)}
            if not summed and (
                alike or ((own or shown) and (bare or telling or "duration" in keys))
            ):
                yield number


def units_of(grid: Grid) -> dict[str, str]:
    """The units of the times or the sample, each with where it is first named."""
    found, name = list[tuple[str | None, int]](), time_unit if grid.sample is None else measure
    for place, rows in grid.timed.items():
        found.append((stated := grid.unit(place), grid.header_row))
        found += [(name(grid.sheet.units.get((n, place))), n) for n, _ in rows if grid.sheet.units]
        for other in set(grid.unread) - set(_headed(grid, _OTHER_TIME)):
            few = len(set(grid.column(other)[:1000])) < 50
            first = {cell_at(cells, other): n for n, cells in reversed(rows if few else [])}
            # A capital may as well be a grade or a unit's label, and "day" a shift.
            texts = {c: re.sub(r"^(?:in|op\w*)\.? |^(?:[A-Z]|day)$", "", str(c)) for c in first}
            units = {cell: name(text) for cell, text in texts.items() if not is_filler(cell)}
            plain = all(unit and not str(cell).isupper() for cell, unit in units.items())
            if any(units.values()) and (plain or other in _headed(grid, any_of("units? uom"))):
                found += [(unit or words(cell), first[cell]) for cell, unit in units.items()]
                usual = stated or set(units.values()) == {"h"} or not any(grid.column(other)[1:])
                found += [("none", n) for cell, n in first.items() if is_filler(cell) and not usual]
    return {unit: f"row {number}" for unit, number in sorted(found, key=lambda f: -f[1]) if unit}


def mixed_units(grid: Grid) -> Found:
    """times, or the values of a sample, in several units"""
    if len(units := units_of(grid)) > 1:
        found = " and ".join(f"{unit!r} in {where}" for unit, where in units.items())
        yield None, None, f"mixes the units {found}. Convert them to one"


def keys_in_disguise(grid: Grid) -> Found:
    """an unread column that is headed nearly as a key is, such as `MTTR (h:mm)`"""
    keys = {"duration", "shape", "shared", "repair_time", "test_interval"} - grid.places.keys()
    usual = {spelling: key for spelling, (key, _) in grid.headings.usual.items() if key in keys}
    for place in (place for place in grid.unread if not grid.headings.match(grid.heading(place))):
        text = words(re.split(r"[(\[]", text_of(grid.heading(place)))[0])
        for key in map(usual.__getitem__, difflib.get_close_matches(text, usual, 1, 0.9)):
            yield None, place, f"may be the {key}. If so, {mapping(grid.heading(place), key)}"


def durations(grid: Grid) -> Found:
    """an unread column of times, beside trials that have no duration"""
    for place in grid.unread if grid.untimed else ():
        heading, text = grid.heading(place), words(grid.heading(place))
        cells = list(dict.fromkeys(column_of(grid.untimed, place)))[:1000]
        spans = any(_SPAN.match(str(cell)) for cell in cells)
        clocks = text != "time" and any(re.match(r"\d+:\d\d", str(c)) for c in cells)
        figures = any(map(is_number, cells)) and not (cells[1:] and is_serial(cells))
        other = _is_harmless(heading) or _OTHER_TIME.search(text)
        if not other and (spans or (_TIME.search(text) and (clocks or figures))):
            use = mapping(heading, "duration")
            yield None, place, f"may be each trial's duration. If so, in the mission's unit, {use}"


def further_failures(grid: Grid) -> Found:
    """an unread column that counts more failures than are read"""
    for place in grid.unread if grid.tests and "failures" in grid.places else ():
        if _counts_failures(grid.heading(place)):
            read, more = rough_values(grid.rows, [grid.places["failures"], place]).T
            for index in np.flatnonzero(more > read)[:1]:
                yield grid.rows[index][0], place, "has more failures than are read. Include them"


def frequencies(grid: Grid) -> Found:
    """an unread count beside a log of trials, or beside a sample"""
    single = grid.sample is not None or "result" in grid.places
    for place in _headed(grid, _COUNT) if single else ():
        if any(rough(c) > 1 for c in set(grid.column(place))) and not is_serial(grid.column(place)):
            use = mapping(grid.heading(place), "count") if grid.sample is None else "repeat them"
            yield None, place, f"may say how often the rows were seen. If so, {use}"


def rows_that_do_not_count(grid: Grid) -> Found:
    """a row that is marked void, invalid or the like, or as another sample's"""
    failed_apart = any(map(verdict, grid.rivals))
    for place in set(grid.unread) - set(_headed(grid, _OF_KINDS)):
        text, cells = words(grid.heading(place)), grid.column(place)
        few = distinct if len(distinct := set(cells)) < 1000 else set()
        barred = [c for c in few if _VOID.fullmatch(words(c)) or words(c) in grid.rivals]
        barred += [cell for cell in few if failed_apart and verdict(cell)]
        coded = failed_apart and re.search("fail|stat|cens|event|susp", text) and len(few) > 1
        if re.fullmatch(r"(is )?(valid|included?|use|counted|relevant)( test)?", text):
            barred += [cell for cell in few if flag(cell) is False]
        elif coded or _VOID.fullmatch(text):
            barred += [cell for cell in few if flag(cell) or cell in ("x", "X")]
        for index in sorted(map(cells.index, barred))[:1]:
            fault = f"{text_of(cells[index])!r} suggests that some rows are not of this "
            fault += "test" if grid.sample is None else "sample"
            yield grid.rows[index][0], place, f"{fault}. If so, move them to where they belong"


def one_row_for_each_mode(grid: Grid, headings: re.Pattern[str] = _MODE) -> Found:
    """the same demands or hours, once for each failure mode"""
    for place in _headed(grid, headings):  # a bare ID may number the modes
        labels = [p for p in _labels(grid) if p != place and words(grid.heading(p)) != "id"]
        tests = dict[object, list[Row]]()
        for rows, sizes, _ in _groups(grid):
            for row, size in zip(rows, sizes, strict=True):
                test = rows[0][0], size, *(cell_at(row[1], label) for label in labels)
                tests.setdefault(test, []).append(row)
        for rows in tests.values():
            modes = {words(mode) for mode in column_of(rows, place) if not is_filler(mode)}
            if len(modes - {"none"}) == len(rows) > 1:
                fault = f"may be the test of row {rows[0][0]} again, for another failure mode"
                use = "give it one row, with all its failures. If not, number the rows under 'lot'"
                yield rows[1][0], None, f"{fault} in {grid.heading(place)!r}. If so, {use}"


def summaries(grid: Grid) -> Found:
    """a summary in a sample: labelled, a formula, the sum, or a mean with further digits"""
    if (values := grid.sample) is None:
        return
    marked = {i for i, sure in marked_totals(grid, grid.places.values()).items() if sure}
    for cells in map(grid.column, grid.unread):
        ends = [i for i in range(len(cells))[-10:] if _STATISTIC.fullmatch(words(cells[i]))]
        marked |= {index for index in ends if cells.count(cells[index]) == 1}
    with np.errstate(all="ignore"):
        sizes, sums = np.abs(values), np.isclose(2 * values, values.cumsum(), rtol=5e-4, atol=0)
        sums[1:] &= sizes[1:] > 1.5 * np.maximum.accumulate(sizes)[:-1]
        sums[:-1] &= sizes[:-1] >= sizes[1:]  # in a sorted sample, one may be the sum by chance
        sums[: 3 if sizes[:4].min() >= 10 or (values[:4] % 1).any() else 4] = False
        sums[0] = values[4:].any() and np.isclose(2 * values[0], values.sum(), rtol=5e-4, atol=0)
    closing = (index for index, sure in _closing(grid, values) if sure)
    for index in sorted({*marked, *np.flatnonzero(sums), *closing}):
        yield grid.rows[index][0], None, "is a summary. Remove it. If it is a value, move it up"


def _closing(grid: Grid, values: Array) -> Iterator[tuple[int, bool]]:
    """The last values that are the mean or deviation of the rest, and whether they stand out."""
    for index in range(max(len(values) - 6, 4), len(values)):
        body, value = values[:index], values[index]
        shown = map(np.format_float_positional, values[: index + 1][-200:].round(12))
        *others, own = (len(text.partition(".")[2]) for text in shown)
        usual_gap, gap = (grid.rows[i][0] - grid.rows[i - 1][0] for i in (1, index))
        sure = own > max(others) or gap > usual_gap or (index > 7 and 2 * value < body.min())
        step, known = 10.0 ** -(own if sure else max(others)), np.r_[body.mean(), body.std(ddof=1)]
        if np.ptp(body) and any(abs(value - known) <= np.minimum(0.51 * step, 0.02 * abs(known))):
            yield index, sure


def unread(grid: Grid) -> Found:
    """an unread column whose heading is not harmless, and rows that differ in it"""
    for place, rows in grid.unread.items():
        text, cells = words(grid.heading(place)), column_of(rows, place)
        if not (_is_harmless(text) or (not _LABEL.sub("", text).strip() and is_serial(cells))):
            kinds = (dict.fromkeys(column_of(own, place)) for own in grid.by_component.values())
            differing = listing(map(text_of, next((k for k in kinds if len(k) > 1), ())), 3)
            more = f", and rows that differ in it ({differing}) count alike" * bool(differing)
            yield (None if rows is grid.rows else rows[0][0]), place, f"is not read{more}"


def repeated_serials(grid: Grid) -> Found:
    """one serial number on several rows"""
    for place in _headed(grid, _SERIAL):
        for rows in grid.by_component.values():
            counts = Counter(column_of(rows, place)).items()
            if twice := [c for c, n in counts if n > 1 and not (is_filler(c) or measure(c))]:
                fault = f"has {listing(map(text_of, twice), 3)} on several rows, which all count"
                yield None, place, f"{fault}. If they are a meter's readings, give each age once"


def another_part(grid: Grid) -> Found:
    """rows that name another part"""
    named = _headed(grid, any_of("^(?:component|part|equipment|item)(?:_name|_type)?$"))
    for place in [grid.places["component"]] if "component" in grid.places else named:
        others = (owners := {*map(name_of, set(grid.column(place)))}) - {"", *grid.names}
        if grid.names and others and (len(others) == 1 or owners & {*grid.names}):
            fault = f"rows that name {listing(sorted(others))} are taken for {listing(grid.names)}"
            use = f". If that is meant, {mapping(grid.heading(place), IGNORE)}"
            yield None, place, fault + use * (place not in grid.unread)


def contradictions(grid: Grid) -> Found:
    """rows of one component whose results contradict each other"""
    for name, total in grid.pooled.items():
        tests = {n: grid.tests[n] for n, _ in grid.by_component[name] if n in grid.tests}
        if len(tests) < 2 or not plan_abilities(total).two_sided:
            continue
        hazard, distinct = np.array([total.estimate()]), {id(t): t for t in tests.values()}
        known = {key: (t.tail(hazard)[0], t.reverse_tail(hazard)[0]) for key, t in distinct.items()}
        tails = np.array([known[id(test)] for test in tests.values()])
        least = tails.min(axis=1)  # the scores are those of the mid-p values
        scores = special.ndtri(np.clip(least - (tails.sum(axis=1) - 1) / 2, 1e-300, 0.5)) ** 2
        chance = min(special.chdtrc(len(tests) - 1, scores.sum()), 2 * len(tests) * least.min())
        if chance < _BY_CHANCE:
            odd = list(tests)[least.argmin()]
            fault = f"{tests[odd]} contradicts the other rows of {name!r}, to which it is added"
            yield odd, None, f"{fault}. Check that all are of like parts, under like conditions"


def running_totals(grid: Grid) -> Found:
    """hours or trials that only rise with the date, or under a heading such as Cumulative"""
    dates, serials = _headed(grid, _DATE), _headed(grid, any_of("serial unit asset s_?n"))
    cumulative = any(re.search("cumul|total", words(grid.heading(p))) for p in grid.places.values())
    for rows, sizes, _ in _groups(grid) if dates or cumulative else ():
        order = np.arange(len(rows))[:: 1 if sizes[0] < sizes[-1] else -1]
        units: dict[object, list[float]] = defaultdict(list)
        with suppress(RelframeError, IndexError):  # other periods go by the order of the file
            order = np.argsort(read_dates(column_of(rows, dates[0]), str), kind="stable")
        for index in order:
            units[tuple(cell_at(rows[index][1], place) for place in serials)].append(sizes[index])
        steps = [np.diff(own) for own in units.values()]
        if any(all(own >= 0) and sum(own > 0) > (not cumulative) for own in steps):
            number, cells = rows[sizes.argmax()]
            place = next(p for p in grid.places.values() if rough(cell_at(cells, p)) == sizes.max())
            fault = "only rises, and the rows are added up. If it is a running total, give one row"
            yield number, place, f"{fault}, with the last total and all the failures so far"


def _sums(grid: Grid) -> Iterator[tuple[int, bool]]:
    """The rows that equal the sum of others and are not labelled alike, and whether not at all."""
    for rows, sizes, failures in _groups(grid):
        values = np.column_stack([sizes, failures])
        sums = np.isclose(values.cumsum(axis=0), 2 * values).all(axis=1)
        sums[:2] = len(rows) > 2 and np.allclose(2 * values[0], values.sum(axis=0)), False
        labels = [column_of(rows, place) for place in (_labels(grid) if sums.any() else ())]
        forms = [[re.sub(r"\d+|^[A-Z]$", "0", str(cell)) for cell in own] for own in labels]
        for index in np.flatnonzero(sums)[:1]:  # a later total would not add this one in
            if not any(own[index] and own.count(own[index]) > 1 for own in forms):
                yield rows[index][0], any(own[index] == "" and own.count("") == 1 for own in forms)


def unlabelled_sums(grid: Grid) -> Found:
    """a row that is the sum of others, and alone has no lot or date"""
    for number in (number for number, unlabelled in _sums(grid) if unlabelled):
        yield number, None, "is the sum of other rows. Delete it if it is a total, or label it too"


def counted_twice(grid: Grid) -> Found:
    """a row that is the sum of others, repeats another, or has just the survivors of the last"""
    yield from one_row_for_each_mode(grid, any_of("notes? comments? remarks? description"))
    for number, _ in _sums(grid):
        fault = "is the sum of other rows, and is counted. Delete it if it is their total"
        yield number, None, f"{fault}. If not, number the rows in a column 'lot'"
    for rows, sizes, failures in _groups(grid):
        seen, falls = dict[object, int](), -np.diff(sizes)
        for number, cells in rows:
            if (first := seen.setdefault(cells, number)) != number:
                yield number, None, f"repeats row {first}. Both are counted"
        if falls.any() and ((falls == failures[:-1]).all() or (falls == failures[1:]).all()):
            yield rows[1][0], None, "may be the survivors of the row before, and is counted anew"


def odd_ending(grid: Grid) -> Found:
    """a sample's last value that equals the mean or the count, or is set apart or labelled oddly"""
    if (values := grid.sample) is not None and len(values) > 5:
        (first, _), (second, _), *_, (before, _), (last, _) = grid.rows[:2] + grid.rows[-2:]
        numbered = [bool(re.search(r"\d", str(cell))) for cell in grid.column(0)[-9:]]
        apart = last - before > second - first or (not numbered[-1] and sum(numbered) > 4)
        counted = values[-1] == len(values) - 1 < values[:-1].min()
        if apart or counted or (len(values) - 1, False) in _closing(grid, values):
            yield last, None, "may be no value, but a summary or a limit. It is counted"


def unseen(grid: Grid) -> Found:
    """a hidden row, another sheet, a comment, a title with failures or a time, a footer's note"""
    for number in (number for number, _ in grid.rows if number in grid.sheet.hidden_rows):
        yield number, None, "is hidden, and is counted"
    if others := listing(sheet.title for sheet in grid.others):
        yield None, None, f"the sheet {others} is not read. {_picking(grid.sheet)}"
    lines = [(number, " ".join(map(text_of, cells)).strip()) for number, cells in grid.captions]
    told = [(n, s) for n, s in lines if (_NOTE if n > grid.header_row else _TELLING).match(s)]
    for number, line in [*told, *grid.sheet.comments]:
        yield number, None, f"the remark {line!r} is not read. Check that the rows agree with it"


REFUSALS = (
    *(split_values, results_above, sheets_of_results, mixed_units, keys_in_disguise, durations),
    *(further_failures, frequencies, rows_that_do_not_count, one_row_for_each_mode),
    *(unlabelled_sums, summaries),
)
WARNINGS = (
    *(unread, repeated_serials, another_part, contradictions, running_totals, counted_twice),
    *(odd_ending, unseen),
)


def guard(grid: Grid, errors: Errors) -> None:
    """Run every guard, and note for the report what the unread columns hold."""
    for check in REFUSALS + WARNINGS:
        for row, place, message in islice(check(grid), 1000):
            if place is not None and place in grid.unread:
                message += f". If it does not matter, {mapping(grid.heading(place), IGNORE)}"
            if check in REFUSALS:
                errors.add(grid.where(row, place), message)
            else:
                kind = f"{check.__name__} {grid.where(None, place)}"
                remark(kind, f"{grid.where(row, place)}: {message}")
    for place, rows in grid.unread.items():
        cells = list(dict.fromkeys(column_of(rows, place)))
        texts = [text_of(cell) for cell in cells[:200] if not is_filler(cell)]
        texts += [f"and {len(cells) - 200:,} more"] if cells[200:] else []
        note_unread(grid.sheet.file, grid.title(place), texts)
