"""The units of time that expressions carry. None is converted, but a mixture is refused.

A file converts a unit itself, by multiplying by a number such as 1/8760. So a ``Unit`` keeps those
numbers apart from other factors, until the value is used where the units must cancel.
"""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import combinations

import attrs

from relframe_open_psa._curves import Value
from relframe_open_psa._elements import Element, listing

_YEAR, _FIT = 8760.0, 1e-9
_CONVERSIONS = [c**sign for c in (_YEAR, _FIT, _YEAR * _FIT) for sign in (1, -1)]
_TOLERANCE = 0.015  # a year may have from 360 to 366 days


@attrs.frozen
class Unit:
    """``size`` · hours ** ``power`` · (the mission time's own unit) ** ``mission``.

    The value has since been multiplied by the ``conversion``, and by some other ``factor``. The
    size and those two are logarithms.
    """

    power: int = 0
    size: float = 0.0
    mission: int = 0
    conversion: float = 0.0
    factor: float = 0.0
    stated: bool = False

    def times(self, other: "Unit", exponent: int = 1) -> "Unit":
        conversion = self.conversion + exponent * other.conversion
        factor = self.factor + exponent * other.factor
        if converts := _conversion(factor):  # in steps, as by 365 and then by 24
            conversion, factor = conversion + converts, 0.0
        return Unit(
            self.power + exponent * other.power,
            self.size + exponent * other.size,
            self.mission + exponent * other.mission,
            conversion,
            factor,
            self.stated or other.stated,
        )


def _conversion(factor: float) -> float:
    return next((c for c in map(math.log, _CONVERSIONS) if abs(factor - c) < _TOLERANCE), 0.0)


_TIME_UNITS = {
    "hours": Unit(1, stated=True),
    "hours-1": Unit(-1, stated=True),
    "years": Unit(1, math.log(_YEAR), stated=True),
    "years-1": Unit(-1, -math.log(_YEAR), stated=True),
    "fit": Unit(-1, math.log(_FIT), stated=True),
}
_PLAIN_UNITS = ("bool", "int", "float", "demands")

# The power of time in each argument of a law.
_LAWS = {
    "exponential": (-1, 1),
    "Weibull": (1, 0, 1, 1),
    "GLM": (0, -1, -1, 1),
    "periodic-test": (-1, 1, 1, 1),
}
_OF_PURE_NUMBERS = "exp log log10 pow sqrt sin cos tan asin acos atan sinh cosh tanh"
_TRUTHS = "eq df lt gt leq geq and or not"

_HOW_TO_CONVERT = "No unit is converted: divide a rate per year by 8760, or multiply years by it"


class Units:
    """The unit of each expression so far, and what they imply for that of the mission time."""

    def __init__(self) -> None:
        self._units: dict[Element, Unit] = {}
        self._mission: tuple[str, Element] | None = None
        self._unscaled = False
        self._doubts: dict[str, None] = {}

    @property
    def time_unit(self) -> str | None:
        """That of the mission time, unless every law has a factor that may be a conversion."""
        return self._mission[0] if self._mission and self._unscaled else None

    def notes(self) -> list[str]:
        notes = []
        if self._mission and self._mission[0] == "years":
            notes.append("its laws are in years, so times are in years too")
        if self._doubts:
            notes.append(
                f"the units of time differ in {listing(self._doubts)}, and the numbers there are "
                "taken to convert them. Check that they do, and write 8760 or 1e-9 apart"
            )
        return notes

    def state(self, element: Element, below: Element | None) -> None:
        """For a parameter or a mention of one, with its value ``below``; or the mission time."""
        inner = Unit(mission=1) if below is None else self._units.get(below)
        name = element.attributes.get("unit", "")
        if name and name not in (*_TIME_UNITS, *_PLAIN_UNITS):
            raise element.refusal(f"has the unit {name!r}. Choose from {listing(_TIME_UNITS)}")
        if (
            name
            and below
            and (other := below.attributes.get("unit")) in _TIME_UNITS.keys() - {name}
        ):
            raise element.refusal(
                f"has the unit {name!r}, but its value is in {other!r}. {_HOW_TO_CONVERT}"
            )
        if name in _TIME_UNITS and inner:
            self._cancel(element, inner.times(_TIME_UNITS[name], -1))
        if unit := _TIME_UNITS.get(name, inner):
            self._units[element] = unit

    def derive(self, element: Element, inputs: Sequence[Element], values: Sequence[Value]) -> None:
        """For an operation on these inputs."""
        units = [self._units.get(below) for below in inputs]
        known = [unit for unit in units if unit]
        if not known:
            return
        if element.tag in ("mul", "div"):
            each = [unit or _number(value) for unit, value in zip(units, values, strict=True)]
            sign = 1 if element.tag == "mul" else -1
            self._units[element] = reduce(lambda first, second: first.times(second, sign), each)
        elif element.tag in _LAWS:
            self._check_law(element, units)
        elif element.tag in _OF_PURE_NUMBERS.split():
            for unit in known:
                self._cancel(element, unit)
        else:  # a sum, a choice or a comparison, whose terms are alike
            clearest = max(known, key=lambda unit: (unit.stated, unit.power == -unit.mission))
            for unit in known:
                if unit is not clearest and _dimension(unit) == _dimension(clearest):
                    self._cancel(element, unit.times(clearest, -1))
            if element.tag not in _TRUTHS.split():
                self._units[element] = clearest

    def check_pure(self, holder: Element, expression: Element) -> None:
        """For a probability, such as λ·t."""
        if unit := self._units.get(expression):
            self._cancel(holder, unit)

    def _check_law(self, law: Element, units: Sequence[Unit | None]) -> None:
        timed = [(u, power) for u, power in zip(units, _LAWS[law.tag], strict=True) if u and power]
        for (first, power), (second, other) in combinations(timed, 2):
            self._cancel(law, first.times(second, -power * other))
        if len(timed) == 1:
            self._cancel(law, timed[0][0])

    def _cancel(self, where: Element, unit: Unit) -> None:
        """Check a value that must be a pure number.

        If its stated units leave a time over, the mission time or a plain number must cancel that,
        and so be in hours or in years.
        """
        if not unit.stated or abs(unit.power) > 1:
            return
        allowed = {"hours": 0.0, "years": unit.power * math.log(_YEAR)}
        follows_mission = unit.power != 0 and unit.mission == -unit.power
        if follows_mission and self._mission:
            allowed = {self._mission[0]: allowed[self._mission[0]]}
        # A number that converts nothing here, though it might elsewhere, is just a factor.
        for size in (unit.size - unit.conversion, unit.size):
            for name, wanted in allowed.items():
                if abs(size - wanted) < _TOLERANCE:
                    if follows_mission:
                        self._mission = self._mission or (name, where)
                        self._unscaled |= unit.factor == 0 and size == unit.size - unit.conversion
                    return
            if any(abs(size - wanted) < _TOLERANCE for wanted in (0, unit.power * math.log(_YEAR))):
                break  # it is rightly converted, but to the other unit
        needed = min((unit.size - unit.conversion - wanted for wanted in allowed.values()), key=abs)
        if abs(unit.factor - needed) < abs(unit.factor):  # nearer to converting than to not
            self._doubts[where.owner] = None
        else:
            raise self._mixture(where, needed, follows_mission)

    def _mixture(self, where: Element, needed: float, follows_mission: bool) -> Exception:
        if abs(abs(needed) - math.log(_YEAR)) > _TOLERANCE:
            return where.refusal(
                "has a rate in fit, and no unit is converted. Multiply it by 1e-9, which gives a "
                "rate per hour"
            )
        if follows_mission and self._mission:
            return where.refusal(
                f"and the law on {self._mission[1].place(where)} mix hours and years. "
                f"{_HOW_TO_CONVERT}"
            )
        return where.refusal(f"mixes hours and years. {_HOW_TO_CONVERT}")


def _dimension(unit: Unit) -> int:
    return unit.power + unit.mission


def _number(value: Value) -> Unit:
    """A factor with no unit of its own."""
    if not isinstance(value, float) or not value:
        return Unit()
    return Unit().times(Unit(factor=math.log(abs(value))))
