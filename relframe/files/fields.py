"""Turning a table from a file into the arguments of a class, guided by its annotations."""

import enum
import inspect
import types
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import attrs
import numpy as np

from relframe.files.errors import Errors, located
from relframe.files.origin import TABLE_KEYS, Origin
from relframe.files.tables.table import Table
from relframe.interfaces.component import Component
from relframe.interfaces.law import Law, named_law
from relframe.interfaces.structure import Structure
from relframe.interfaces.test_plan import TestPlan
from relframe.registry import loaded
from relframe.support import checks
from relframe.support.errors import RelframeError, listing, suggestion


@attrs.frozen
class Reference:
    """The name of a component or block that is yet to be looked up."""

    name: str
    accepts: tuple[type, ...] = (Component, Structure)
    required: bool = True


@attrs.frozen
class Pending:
    """An object that can be made once the blocks in its arguments have been looked up."""

    cls: type
    arguments: dict[str, Any]


def references(value: object) -> list[Reference]:
    value = list(value.arguments.values()) if isinstance(value, Pending) else value
    if isinstance(value, list | tuple):
        return [each for item in value for each in references(item)]
    return [value] if isinstance(value, Reference) else []


def filled(value: object, lookup: Callable[[Reference], object]) -> Any:
    if isinstance(value, Pending):
        return construct(value.cls, {k: filled(v, lookup) for k, v in value.arguments.items()})
    if isinstance(value, list | tuple):
        return type(value)(filled(item, lookup) for item in value)
    return lookup(value) if isinstance(value, Reference) else value


@attrs.frozen
class Field:
    options: tuple[Any, ...]  # the types that its annotation allows; none if it has no annotation
    required: bool

    @property
    def takes_file(self) -> bool:
        return any(_is(option, np.ndarray, Table) for option in self.options)

    @property
    def choices(self) -> list[tuple[Any, Any]]:
        """What a file may say for a ``Literal`` or an enum, each with the value that it means."""
        found = []
        for option in self.options:
            if typing.get_origin(option) is typing.Literal:
                found += [(plain_choice(v), v) for v in typing.get_args(option) if v is not None]
            elif _is(option, enum.Enum):
                found += [(plain_choice(member), member) for member in option]
        return found


def plain_choice(value: Any) -> Any:
    """An enum's member as a file holds it: its value if that is simple, or else its name."""
    if not isinstance(value, enum.Enum):
        return value
    return value.value if isinstance(value.value, str | int | float) else value.name


@cache
def fields_of(cls: type) -> dict[str, Field]:
    """The keys that a class takes in a file."""
    hints: dict[str, Any] = {}
    for owner in (vars(cls).get("__init__"), cls):
        try:
            hints |= typing.get_type_hints(owner)
        except (NameError, TypeError):  # such fields get their values as they stand in the file
            continue
    return {
        name: Field(_options(hints.get(name, Any)), parameter.default is parameter.empty)
        for name, parameter in inspect.signature(cls).parameters.items()
        if not (name == "name" and issubclass(cls, Structure))
    }


def _options(annotation: Any) -> tuple[Any, ...]:
    origin = typing.get_origin(annotation)
    if hasattr(annotation, "__value__"):  # an alias, such as NDArray
        return _options(annotation.__value__)
    if origin in (typing.Union, types.UnionType):
        return tuple(o for part in typing.get_args(annotation) for o in _options(part))
    return () if annotation in (Any, type(None)) else (annotation,)


def is_list(option: Any) -> bool:
    origin = typing.get_origin(option) or option
    return (
        origin is not str and isinstance(origin, type) and issubclass(list, origin)
    ) or origin is tuple


def _is(option: Any, *bases: type) -> bool:
    origin = typing.get_origin(option) or option
    return isinstance(origin, type) and issubclass(origin, bases)


def arguments(
    cls: type, table: Mapping[str, Any], origin: Origin, also: Sequence[str] = ()
) -> dict[str, Any]:
    """A class's arguments, with ``Reference`` for blocks. The keys in ``also`` are left alone."""
    fields, errors, found = fields_of(cls), Errors(), {}
    samples = [k for k, f in fields.items() if any(_is(o, np.ndarray) for o in f.options)]
    for key, value in table.items():
        with errors.at(""):
            if key in fields:
                found[key] = _convert(value, fields[key].options, key, origin, samples)
            elif key not in also:
                raise RelframeError(f"unknown key {key!r}. {suggestion(key, [*fields, *also])}")
    if "time_unit" in fields and origin.time_unit:
        table = {**table, "time_unit": found.setdefault("time_unit", origin.time_unit)}
    for key, field in fields.items():
        if field.required and key not in table:
            errors.add("", f"the key {key!r} is missing. Add it")
    errors.raise_any()
    return found


def takes_test(cls: type) -> bool:
    """Whether a class has a ``test``, whose keys stand beside its own in a file."""
    return any(
        _is(option, TestPlan) for option in fields_of(cls).get("test", Field((), False)).options
    )


def takes_graph(cls: type) -> bool:
    """Whether a class is made from a graph and its ends, which a file gives as nodes and edges."""
    return fields_of(cls).keys() == {"graph", "source", "sink", "shared"}


def plan_for(key: object, given: Iterable[str]) -> Any:
    """The plan of this name, or the one that ``extends`` it with most of the ``given`` keys."""
    named, keys = loaded().find(TestPlan, key), set(given)
    others = [plan for plan in loaded().classes(TestPlan).values() if plan.extends == key]
    return max([named, *others], key=lambda plan: len(keys & fields_of(plan).keys()))


def read_test(table: Mapping[str, Any], origin: Origin, also: Sequence[str]) -> TestPlan:
    """The test that an entry names. The keys in ``also`` are the entry's own."""
    plan = plan_for(table["test"], table.keys() - set(also))
    if any(field.takes_file for field in fields_of(plan).values()):
        also = (*also, *TABLE_KEYS)
    test: TestPlan = construct(plan, arguments(plan, table, origin, also))
    return test


def construct(cls: type, found: Mapping[str, Any]) -> Any:
    """Call a class. A plugin's validators may raise plain errors, which are bad input too."""
    try:
        return cls(**found)
    except RelframeError:
        raise
    except (ValueError, TypeError) as error:
        raise RelframeError(str(error.args[0] if error.args else error)) from None


def read_law(table: object, key: str) -> Law:
    if not isinstance(table, dict) or "law" not in table:
        raise RelframeError(f'{key} must be a law, such as {{ law = "norm", loc = 9, scale = 1 }}')
    return named_law(table["law"], {name: table[name] for name in table if name != "law"})


def _convert(
    value: Any, options: tuple[Any, ...], key: str, origin: Origin, samples: Sequence[str] = ()
) -> Any:
    blocks = tuple(o for o in options if _is(o, Component, Structure))
    lists = [o for o in options if is_list(o)]
    tables = [
        o for o in options if isinstance(o, type) and attrs.has(o) and o not in (*blocks, Table)
    ]
    choices = Field(options, True).choices
    for written, meant in choices:
        if value in (written, getattr(meant, "name", written)) and isinstance(
            value, bool
        ) == isinstance(written, bool):
            return meant
    if Table in options and isinstance(value, str):
        return origin.table(value)
    if options == (Table,):
        raise RelframeError(f"{key} must be a file's name in quotes, not {value!r}")
    if Law in options and (isinstance(value, dict) or len(options) == 1):
        return read_law(value, key)
    if tables and isinstance(value, dict):
        with located(key):
            pending = Pending(tables[0], arguments(tables[0], value, origin))
            return pending if references(pending) else construct(tables[0], pending.arguments)
    if any(_is(option, np.ndarray) for option in options):
        if isinstance(value, str):
            return origin.sample(value, key, samples)
        if isinstance(value, list):
            return np.array([v if type(v) is float else checks.number(v, key) for v in value])
        raise RelframeError(f"{key} must be a list of numbers or a file's name, not {value!r}")
    if blocks and isinstance(value, str):
        return Reference(value, blocks)
    others = tuple(
        o for o in options if o not in (*blocks, *lists) and not Field((o,), True).choices
    )
    if blocks and not lists and (not others or isinstance(value, list)):
        name = value[0] if isinstance(value, list) and len(value) == 1 else value
        if not isinstance(name, str):
            raise RelframeError(f"{key} must be one name in quotes, not {value!r}")
        return Reference(name, blocks)
    if lists and (isinstance(value, list) or len(lists) == len(options)):
        inner = [part for part in typing.get_args(lists[0]) if part is not Ellipsis]
        each = _options(inner[0]) if len(set(inner)) == 1 else ()
        items = [
            _convert(v, each, key, origin) for v in (value if isinstance(value, list) else [value])
        ]
        return items if _is(lists[0], list) else tuple(items)
    if choices and (not others or (isinstance(value, str) and str not in others)):
        allowed = listing([written for written, _ in choices], 20)
        number = " or a number" if {int, float} & set(others) else ""
        raise RelframeError(f"{key} must be one of {allowed}{number}, not {value!r}")
    if blocks and not others:
        raise RelframeError(f"{key} must be a name in quotes or a list of them, not {value!r}")
    return _scalar(value, others if blocks or choices else options, key)


def _scalar(value: Any, options: tuple[Any, ...], key: str) -> Any:
    if options == (bool,):
        return checks.flag(value, key)
    if options == (str,) and not isinstance(value, str):
        raise RelframeError(f"{key} must be text in quotes, not {value!r}")
    if options and set(options) <= {int, float}:
        number = checks.number(value, key)
        if float in options:
            return number
        if not number.is_integer():
            raise RelframeError(f"{key} must be a whole number, not {value!r}")
        return int(value)
    return value
