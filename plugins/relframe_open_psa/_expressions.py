"""The value of an expression, with its parameters looked up and its units checked."""

import math
import re

import attrs

from relframe_open_psa._curves import (
    MISSION_TIME,
    ONE_TIME,
    Chance,
    Curve,
    NoLawError,
    Restored,
    Value,
    why_no_probability,
)
from relframe_open_psa._definitions import Names
from relframe_open_psa._elements import Element, fold, listing
from relframe_open_psa._operations import DEVIATES, OPERATIONS
from relframe_open_psa._units import Units

_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_LITERALS = ("float", "int", "bool")
_MISSION_TIMES = ("system-mission-time", "mission-time")
_PAIRS = {"histogram": ("bin", slice(1, None)), "switch": ("case", slice(-1))}


class Expressions:
    def __init__(self, parameters: Names) -> None:
        self._parameters = parameters
        self._values: dict[Element, Chance] = {}
        self._scopes: dict[Element, str] = {}
        self.units = Units()
        self._deviates: list[Element] = []

    def probability(self, holder: Element, scope: str) -> Chance:
        """The value of the one expression inside an element. It must be from 0 to 1."""
        expression = holder.only_child("expression")
        if expression.tag in _LITERALS:
            value: Chance = _literal(expression)
        else:
            self._scopes[expression] = scope
            value = fold(expression, self._inputs, self._combine, self._values)
            self.units.check_pure(holder, expression)
        if reason := why_no_probability(value):
            raise holder.refusal(f"{reason}, so it is not a probability of failure. Correct it")
        return value

    def outermost(self, holder: Element, scope: str) -> str:
        """The tag of the expression inside an element, or of the parameter's that it names."""
        seen = set()
        while len(holder.children) == 1 and holder not in seen:
            seen.add(holder)
            (expression,) = holder.children
            if expression.tag != "parameter":
                return expression.tag
            if found := self._parameters.find(expression.attributes["name"], scope):
                holder, scope = found.element, found.scope
        return ""

    def notes(self) -> list[str]:
        notes = []
        if self._deviates:
            owners = dict.fromkeys(deviate.owner for deviate in self._deviates)
            notes.append(
                f"a random deviate counts at its mean, and its spread is left out, in "
                f"{listing(owners)}"
            )
        return notes + self.units.notes()

    def _inputs(self, element: Element) -> list[Element]:
        scope = self._scopes[element]
        if element.tag == "parameter":
            found = self._parameters.find(element.attributes["name"], scope)
            if found is None:
                raise self._parameters.undefined(element, "Add a <define-parameter>")
            inputs, scope = [found.element], found.scope
        elif element in self._parameters.by_element:
            inputs = [element.only_child("expression")]
        elif element.tag in _PAIRS:
            inputs = _unpaired(element)
        elif element.tag == "periodic-test" and len(element.children) != 4:
            raise element.refusal(
                f"has {len(element.children)} arguments. Only the form with four is read, whose "
                "tests and repairs are perfect and take no time. Leaving arguments out would "
                "make the result too good"
            )
        elif element.tag in OPERATIONS or element.tag in (*_LITERALS, *_MISSION_TIMES):
            inputs = element.children
        else:
            raise element.refusal("cannot stand in an expression. Write a number or a formula")
        self._scopes.update(dict.fromkeys(inputs, scope))
        return inputs

    def _combine(self, element: Element, values: list[Chance]) -> Chance:
        if element.tag in _LITERALS:
            return _literal(element)
        inputs = self._inputs(element)
        if element.tag not in OPERATIONS:
            self.units.state(element, inputs[0] if inputs else None)
            return values[0] if values else MISSION_TIME
        plain = [value for value in values if not isinstance(value, Restored)]
        if len(plain) < len(values):
            raise element.refusal(
                f"works on a law of repair or of periodic tests, which must stand alone. {ONE_TIME}"
            )
        value = _computed(element, plain)
        self.units.derive(element, inputs, plain)
        if element.tag in DEVIATES:
            self._deviates.append(element)
        return value


def _literal(element: Element) -> float:
    if element.tag == "bool":
        return float(element.truth())
    text = element.attributes["value"]
    if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text)):
        raise element.refusal(f"has the value {text!r}. Write a number such as 0.002 or 2e-3")
    if element.tag == "int" and not value.is_integer():
        raise element.refusal(f"has the value {text!r}, which is not whole. Write <float>")
    return value


def _unpaired(element: Element) -> list[Element]:
    """The children, with the two expressions of each bin or case in its place."""
    tag, places = _PAIRS[element.tag]
    pairs = set(element.children[places])
    for pair in element.children[places]:
        if pair.tag != tag or len(pair.children) != 2:
            raise pair.refusal(f"must be a <{tag}> with two expressions")
    return [
        e for child in element.children for e in (child.children if child in pairs else [child])
    ]


def _computed(element: Element, values: list[Value]) -> Chance:
    compute, least, most = OPERATIONS[element.tag]
    if not least <= len(values) <= most:
        wanted = str(least) if least == most else f"{least} or {'more' if most > 9 else most}"
        raise element.refusal(f"has {len(values)} arguments. Give it {wanted}")
    try:
        value = compute(*values)
    except NoLawError as error:
        reason = str(error) or "uses the mission time in a way that is not a lifetime law"
        raise element.refusal(f"{reason}. {ONE_TIME}") from None
    except (ArithmeticError, ValueError) as error:
        raise element.refusal(f"has no value ({error}). Check its arguments") from None
    timed = isinstance(value, Curve | Restored)
    numbers = attrs.astuple(value, recurse=False) if timed else [value]
    if not all(math.isfinite(number) for number in numbers if isinstance(number, float)):
        raise element.refusal("is too large a number. Check its arguments")
    return value if timed else float(value)
