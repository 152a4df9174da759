"""From the lines of a parts list to its types of part, each with its quantity."""

import math
import re
from collections.abc import Iterable
from functools import reduce
from pathlib import Path
from typing import Any

import attrs

import relframe as rf
from relframe_rates._accelerated import HEADINGS, Accelerated
from relframe_rates._headings import INTERVALS, SHARES, words
from relframe_rates._judged import JudgedRate
from relframe_rates._lines import Line, Rate, Sheet, doubt, remedy
from relframe_rates._stated import StatedLimit
from relframe_rates._values import FIT

_NAMING = ("part_number", "component", "description", "designators")
_OPTIONS = {key: key for key in (*SHARES, *INTERVALS)} | {"test_cost": "cost"}
_SUMMARY = re.compile(
    r"sub ?total .*|(?:(?:board|system|assembly|total|overall|predicted) )*"
    r"(?:total|subtotal|sum|mtbf|mttf|fits?|failure rate)(?: in)?(?: h| hrs| hours| years| fits?)?"
)
_AGREEMENT = 0.01  # how far two columns may differ, beyond their rounding
_MOST_USUAL = 0.01  # a rate per hour past this is more likely in FIT
_MOST_LISTED = 10


@attrs.define
class _Type:
    """What the lines with one name have said so far."""

    name: str
    where: str
    quantity: int = 0
    lines: int = 0
    keys: dict[str, Any] = attrs.Factory(dict)  # the arguments of its Component
    remarks: dict[str, str] = attrs.Factory(dict)
    further: list[Any] = attrs.Factory(list)  # tests on lines that have no quantity


def read_parts(
    table: rf.Table, time_unit: str | None, results: Any = None
) -> tuple[dict[rf.Component, int], str | None]:
    """The quantity of each fitted part, and the unit of time if the list or the caller has one.

    ``results`` is a table of tests, for parts that have no figure in the list or a known one.
    """
    sheet = Sheet(table, time_unit)
    reader, types, faults = _Reader(sheet), dict[str, _Type](), []
    for line in sheet.lines():
        try:
            reader.add(line, types)
        except rf.RelframeError as error:
            faults.append(f"{line.where}: {error}")
    _refuse(faults)
    reader.warn()
    tested = {} if results is None else rf.read_tests(results, [t.name for t in types.values()])
    file = Path(table.source).name if isinstance(table.source, str | Path) else "the parts list"
    parts = {}
    for kind in (kind for kind in types.values() if kind.quantity):
        try:
            parts[_component(kind, file, tested.get(kind.name), sheet.unread)] = kind.quantity
        except rf.RelframeError as error:
            faults.append(f"{kind.where}: {error}")
    _refuse(faults)
    if not parts:
        raise rf.RelframeError(f"{file}: no part has a quantity above 0. List the fitted parts")
    return parts, sheet.time_unit


def _refuse(faults: list[str]) -> None:
    if len(faults) > _MOST_LISTED:
        faults[_MOST_LISTED:] = [f"and {len(faults) - _MOST_LISTED:,} more like these"]
    if faults:
        raise rf.RelframeError("\n".join(faults))


class _Reader:
    """Adds lines to their types. Each kind of doubt is given once, with its first place."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._doubts: dict[str, list[str]] = {}

    def warn(self) -> None:
        for text, (first, *others) in self._doubts.items():
            more = f" and {len(others):,} more" if others else ""
            doubt(f"{first}{more}: {text}")

    def _doubt(self, line: Line, text: str) -> None:
        self._doubts.setdefault(text, []).append(line.where)

    def add(self, line: Line, types: dict[str, _Type]) -> None:
        name = next((" ".join(line.texts[k].split()) for k in _NAMING if k in line.texts), "")
        quantity, key = line.numbers.get("quantity"), name.casefold()
        if quantity is None and key not in types:
            self._pass_over(line, name)
            return
        if not name:
            if quantity:
                raise rf.RelframeError("has no part number. Add one, or delete it if it is a total")
            return
        kind = types.setdefault(key, _Type(name, line.where))
        if quantity == 0:
            return
        try:
            keys = self._evidence(line, quantity or 1)
        except rf.RelframeError as error:
            raise rf.RelframeError(f"{name!r}: {error}") from None
        keys |= {to: line.numbers[key] for key, to in _OPTIONS.items() if key in line.numbers}
        if quantity is None:
            test = keys.pop("test", None)
            if test is None or "designators" in line.texts or test == kind.keys.get("test"):
                raise _no_quantity(name)
            kind.further.append(test)
        elif (listed := _designators(line.texts.get("designators", ""))) > quantity:
            self._doubt(line, f"has {listed} designators, but its quantity of {quantity:g} is used")
        if not all(_same(kind.keys.setdefault(key, value), value) for key, value in keys.items()):
            raise _two_figures(kind)
        kind.quantity, kind.lines = kind.quantity + int(quantity or 0), kind.lines + 1
        kind.remarks = line.texts | kind.remarks

    def _pass_over(self, line: Line, name: str) -> None:
        """A line with no quantity must be a summary of the list, or the title of a section."""
        only_products = not line.numbers and all(rate.figure.of_line for rate in line.rates)
        if _SUMMARY.fullmatch(words(name)) or (not name and only_products):
            return
        if line.numbers or line.rates or len(line.texts) > 1 or re.search(r"\d", name):
            raise _no_quantity(name)
        self._doubt(line, "has only a name, so it is taken as a title. Give a part its quantity")

    def _evidence(self, line: Line, quantity: float) -> dict[str, Any]:
        """The line's figure or test, as an argument of ``Component``."""
        given = {k: v for k, v in line.numbers.items() if k not in ("quantity", *_OPTIONS)}
        named = words(line.texts.get("test", "")).replace(" ", "-")
        counted = given.keys() & {"exposure", "units", "trials"}
        rates = [rate for rate in line.rates if not (counted and rate.figure.of_line)]
        found: dict[str, Any] = {}
        if counted and rates:
            raise rf.RelframeError(
                f"has both test results and a figure under {rates[0].title!r}. Clear one of them"
            )
        if counted:
            found["test"] = _counted_test(given, named, self._sheet.has_equivalent_hours)
        elif rates:
            found = self._rated(line, self._unit_rate(line, quantity), given)
        elif "reliability" in given:
            found["reliability"] = given.pop("reliability")
        if given.keys() & {"failures", "reliability"}:
            raise rf.RelframeError(
                "has failures with no hours, trials or stated confidence. Add those, or clear them"
                if "failures" in given
                else "has a reliability beside another figure. Keep one"
            )
        test = found.get("test")
        if named and (test is None or named not in (test.key, getattr(test, "extends", None))):
            title = self._sheet.columns["test"].title
            raise rf.RelframeError(
                f"its cells do not make a test of the kind {line.texts['test']!r}. Complete them, "
                f"or {remedy(title, 'ignore')}"
            )
        for title in (self._sheet.columns[key].title for key in given if found):
            self._doubt(
                line,
                f"{title!r} is not used, since it does not go with this row's figure. Clear it, "
                f"or {remedy(title, 'ignore')}",
            )
        return found

    def _unit_rate(self, line: Line, quantity: float) -> Rate:
        """The rate of one unit. Any further columns of rates serve as a check on it."""
        ranked = sorted(line.rates, key=lambda r: (r.figure.of_line, r.figure.is_life))
        each = [
            attrs.evolve(r, value=r.value / quantity) if r.figure.of_line else r for r in ranked
        ]
        first = each[0]
        # "Total FIT" could also be the total of one unit's failure modes.
        sure = re.search(r"q|line|row|ext", words(first.title)) or self._sheet.is_mapped(
            first.title
        )
        if first.figure.of_line and quantity > 1 and not sure:
            self._doubt(
                line,
                f"{first.title!r} is taken as the rate of all the row's units together. If it is, "
                f'{remedy(first.title, "line_total")}. If it is one unit\'s, map it to "rate"',
            )
        for other in each[1:]:
            # An MTBF beside a rate is often that of the whole line.
            values = [other.value, other.value / quantity][: 1 + other.figure.is_life]
            slack = _AGREEMENT + 2 * (first.rounding + other.rounding)
            if not any(math.isclose(first.value, value, rel_tol=slack) for value in values):
                self._doubt(
                    line,
                    f"{each[0].title!r} and {other.title!r} disagree, so the higher rate is used. "
                    'Correct them, or map one to "ignore"',
                )
                first = max(first, other, key=lambda rate: rate.value)
        return first

    def _rated(self, line: Line, rate: Rate, given: dict[str, float]) -> dict[str, Any]:
        """A known rate, a stated limit or a judged rate. It takes what it uses from ``given``."""
        figure, unit = rate.figure, self._sheet.time_unit
        hours = rf.checks.hours_in(unit or "hours")
        if confidence := given.pop("at_confidence", figure.confidence):
            keys: dict[str, Any] = {"rate": rate.value, "failures": given.pop("failures", None)}
            if figure.is_life:
                keys |= {"rate": None, "mtbf": 1 / rate.value}
            elif hours and figure.scale == FIT and rf.checks.hours_in(figure.unit or "") == 1:
                fit = float(f"{rate.value / hours / FIT:.13g}")
                keys |= {"rate": None, "fit": fit, "time_unit": unit}
            return {"test": StatedLimit(at_confidence=confidence, **keys)}
        if confidence == 0:
            raise rf.RelframeError("its confidence is 0. Clear it for a known rate")
        if "error_factor" in given:
            if not figure.centre:
                self._doubt(
                    line,
                    f"{rate.title!r} is taken as the median of a judged rate, which errs low. To "
                    f'say which it is, {remedy(rate.title, "median")}, or to "mean"',
                )
            centre = {figure.centre or "median": rate.value}
            return {"test": JudgedRate(error_factor=given.pop("error_factor"), **centre)}
        if figure.centre == "median":
            raise rf.RelframeError("has a median but no error_factor. Add it")
        if not figure.unit and rate.value >= _MOST_USUAL and hours == 1:
            self._doubt(
                line,
                f"{rate.title!r} names no unit, so it is read as per hour. If it is in "
                "FIT or per million hours, say so in the heading",
            )
        if not rate.value:
            self._doubt(line, "has a rate of 0, so the part is taken never to fail")
        return {"failure_rate": rate.value}


def _counted_test(given: dict[str, Any], named: str, converted: bool) -> rf.TestPlan:
    """Trials or hours with their failures. It takes what it uses from ``given``.

    Hours that are already ``converted`` to those of service are not accelerated again.
    """

    def taken(keys: Iterable[str]) -> dict[str, Any]:
        return {key: given.pop(key) for key in keys if key in given}

    if "failures" not in given:
        raise rf.RelframeError("has no count of failures. Enter it, or 0 for none")
    if "trials" in given:
        if given.keys() & {"exposure", "units"}:
            raise rf.RelframeError(
                "has both trials and hours. Keep one, or give each trial's hours as its duration"
            )
        return rf.PassFail(**taken(("trials", "failures", "duration")))
    if named == "failure-terminated" and "exposure" in given:
        return rf.FailureTerminated(**taken(("exposure", "failures")))
    counts = taken(("exposure", "units", "duration", "failures"))
    if given.keys() & {"acceleration", "activation_energy"} and not converted:
        heated = "activation_energy" in given
        return Accelerated(**counts, **taken(HEADINGS if heated else ["acceleration"]))
    return rf.TimeTerminated(**counts)


def _component(
    kind: _Type, file: str, tested: rf.Component | None, unread: list[str]
) -> rf.Component:
    keys, figures = kind.keys, kind.keys.keys() & {"test", "failure_rate", "reliability"}
    if len(figures) > 1 or (kind.further and figures - {"test"}):
        raise _two_figures(kind)
    if tests := [*([keys["test"]] if "test" in keys else []), *kind.further]:
        keys = keys | {"test": _pooled(tests, kind)}
    description = kind.remarks.get("description")
    if tested:
        if tests:
            raise rf.RelframeError(
                f"{kind.name!r} has evidence both here and in the table of results. Keep it in one"
            )
        options = {key: keys[key] for key in keys.keys() - figures}
        return attrs.evolve(tested, description=description, **options)
    if not (figures or tests):
        hint = f". Nothing is read from {', '.join(map(repr, unread))}" if unread else ""
        raise rf.RelframeError(
            f"{kind.name!r} has no figure. Give it a FIT, a rate or an MTBF, or hours or trials "
            f"with failures, or a quantity of 0 if it is not fitted{hint}"
        )
    source = f"{file}, quantity {kind.quantity:,}" + f" on {kind.lines} rows" * (kind.lines > 1)
    source += f"; {kind.remarks['source']}" if "source" in kind.remarks else ""
    return rf.Component(kind.name, source=source, description=description, **keys)


def _pooled(tests: list[Any], kind: _Type) -> Any:
    if any(isinstance(test, Accelerated) for test in tests):
        tests = [
            Accelerated(**attrs.asdict(test)) if isinstance(test, rf.TimeTerminated) else test
            for test in tests
        ]

    def both(first: Any, second: Any) -> Any:
        if type(first) is not type(second) or (pooled := first.pooled(second)) is None:
            raise rf.RelframeError(f"the tests of {kind.name!r} cannot be added up. Keep one kind")
        return pooled

    return reduce(both, tests)


def _same(first: object, second: object) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second)
    return first == second


def _designators(text: str) -> int:
    """How many units a cell such as "C1, C4-C7" names."""
    found = re.findall(r"\b([A-Z]+)(\d{1,6})(?: ?(?:-|–|\.\.) ?\1(\d{1,6}))?\b", text)
    return sum(max(int(last or first) - int(first), 0) + 1 for _, first, last in found)


def _no_quantity(name: str) -> rf.RelframeError:
    return rf.RelframeError(
        f"{repr(name) if name else 'this row'} has no quantity. Enter it, or 0 if it is not "
        "fitted. If the row is a title or a total, delete it"
    )


def _two_figures(kind: _Type) -> rf.RelframeError:
    return rf.RelframeError(
        f"{kind.name!r} has different figures on its rows, which are all one type. Make them "
        "agree, or give the rows different names. To add a further test of it, use a row with "
        "no quantity"
    )
