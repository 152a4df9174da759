"""Conformance checks for a plugin's classes. A failure is an ``AssertionError`` with an example.

Call the function for the kind of class; or, for one pytest case for each check::

    @pytest.mark.parametrize("check", checks_for(my_structure, my_test, MyMethod()), ids=str)
    def test_conformance(check):
        check()
"""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.model import ModelFormat
from relframe.interfaces.quantity import Quantity
from relframe.interfaces.structure import Block, Structure
from relframe.interfaces.test_plan import TestPlan
from relframe.support.errors import RelframeError
from relframe.testing import formats, methods, plan_options, plans, quantities, structures

__all__ = [
    "check_bound_method",
    "check_model_format",
    "check_quantity",
    "check_structure",
    "check_test_plan",
    "checks_for",
]


@attrs.frozen
class _Check:
    check: Callable[..., None]
    fault: str
    arguments: tuple[Any, ...]

    @property
    def _name(self) -> str:
        thing = self.arguments[0]
        return (thing if isinstance(thing, type) else type(thing)).__name__

    def __call__(self) -> None:
        __tracebackhide__ = True
        name = self._name
        try:
            self.check(*self.arguments)
        except AssertionError as error:
            raise AssertionError(f"{name} {self.fault}: {error}") from None
        except Exception as error:
            topic = self.check.__name__.replace("_", " ")
            raise AssertionError(
                f"{name} raised {type(error).__name__} in the check of whether it {topic}: {error}"
            ) from error

    def __str__(self) -> str:
        return f"{self._name} {self.check.__name__.replace('_', ' ')}"


def checks_for(
    *things: Structure | TestPlan | BoundMethod | type[Quantity] | ModelFormat,
    systems: Sequence[Block] = (),
    samples: Sequence[str | os.PathLike[str]] = (),
) -> list[Callable[[], None]]:
    """A list of each check for each of the ``things``: instances, but for a quantity its class.

    Methods and quantities are tried on ``systems`` too, and formats on the ``samples``.

    >>> str(checks_for(system)[0])
    'Series ...'
    """
    found: list[Callable[[], None]] = []
    for thing in things:
        more: tuple[Any, ...] = ()
        if isinstance(thing, Structure):
            checks: Mapping[Any, str] = structures.CHECKS
        elif isinstance(thing, TestPlan):
            checks = plans.CHECKS | plan_options.CHECKS
        elif isinstance(thing, BoundMethod):
            checks, more = methods.CHECKS, (tuple(systems),)
        elif isinstance(thing, ModelFormat):
            checks, more = formats.CHECKS, (tuple(map(Path, samples)),)
        elif isinstance(thing, type) and issubclass(thing, Quantity):
            checks, more = quantities.CHECKS, (tuple(systems),)
        else:
            raise RelframeError(
                "give an instance of a structure, test plan, method or model format, or the class "
                f"of a quantity, not {thing!r}"
            )
        found += [_Check(*check, (thing, *more)) for check in checks.items()]
    return found


def check_structure(structure: Structure) -> None:
    """Check that a ``structure`` gives coherent probabilities, and survives a model file.

    >>> check_structure(system)
    """
    for check in checks_for(structure):
        check()


def check_test_plan(test: TestPlan) -> None:
    """Check that a ``test``'s tails cover in simulation, and that its other members agree.

    >>> check_test_plan(valve.test)
    """
    for check in checks_for(test):
        check()


def check_bound_method(method: BoundMethod, systems: Sequence[Block] = ()) -> None:
    """Check that a ``method`` refuses cleanly, heeds failures and confidence, and covers.

    It is tried on some small systems, and on ``systems`` too. Timed ones are taken at time 1.

    >>> check_bound_method(rf.Box())
    """
    for check in checks_for(method, systems=systems):
        check()


def check_quantity(quantity: type[Quantity], systems: Sequence[Block] = ()) -> None:
    """Check that a registered ``quantity`` is monotone, on small systems and on ``systems``.

    >>> @rf.register
    ... class Odds(rf.Quantity):
    ...     key, less_is_better, takes_time = "odds", True, True
    ...
    ...     def value(self, hazards):
    ...         return np.expm1(self.problem.survival(hazards).hazard)
    >>> check_quantity(Odds)
    """
    for check in checks_for(quantity, systems=systems):
        check()


def check_model_format(reader: ModelFormat, samples: Sequence[str | os.PathLike[str]] = ()) -> None:
    """Check that a ``reader`` claims no other kind of file, and reads the ``samples`` with care.

    >>> class AnyXml(rf.ModelFormat):
    ...     def recognises(self, path, content):
    ...         return path.suffix == ".xml"
    ...
    ...     def read(self, path, content, *, data, top): ...
    >>> check_model_format(AnyXml())
    Traceback (most recent call last):
    AssertionError: AnyXml keeps other formats from their files: it claims other.xml, ...
    """
    for check in checks_for(reader, samples=samples):
        check()
