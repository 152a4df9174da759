"""Conformance checks for a plugin's classes. A failure is an ``AssertionError`` with an example.

Call ``check_structure``, ``check_test_plan`` or ``check_bound_method``; or, for one pytest case
for each check::

    @pytest.mark.parametrize("check", checks_for(my_structure, my_test, MyMethod()), ids=str)
    def test_conformance(check):
        check()
"""

from collections.abc import Callable, Sequence
from typing import Any

import attrs

from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.structure import Block, Structure
from relframe.interfaces.test_plan import TestPlan
from relframe.support.errors import RelframeError
from relframe.testing import methods, plan_options, plans, structures

__all__ = ["check_bound_method", "check_structure", "check_test_plan", "checks_for"]


@attrs.frozen
class _Check:
    check: Callable[..., None]
    fault: str
    arguments: tuple[Any, ...]

    def __call__(self) -> None:
        __tracebackhide__ = True
        name = type(self.arguments[0]).__name__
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
        return f"{type(self.arguments[0]).__name__} {self.check.__name__.replace('_', ' ')}"


def checks_for(
    *things: Structure | TestPlan | BoundMethod, systems: Sequence[Block] = ()
) -> list[Callable[[], None]]:
    """Each check for each of these instances, ready to call. ``systems`` is for the methods."""
    found: list[Callable[[], None]] = []
    for thing in things:
        if isinstance(thing, Structure):
            found += [_Check(*check, (thing,)) for check in structures.CHECKS.items()]
        elif isinstance(thing, TestPlan):
            both = plans.CHECKS | plan_options.CHECKS
            found += [_Check(*check, (thing,)) for check in both.items()]
        elif isinstance(thing, BoundMethod):
            found += [_Check(*check, (thing, tuple(systems))) for check in methods.CHECKS.items()]
        else:
            raise RelframeError(
                f"give an instance of a structure, test plan or method, not {thing!r}"
            )
    return found


def check_structure(structure: Structure) -> None:
    """Check that it gives coherent probabilities, on arrays, and survives a model file."""
    for check in checks_for(structure):
        check()


def check_test_plan(test: TestPlan) -> None:
    """Check that its tails cover in simulation, and that its other members agree with them."""
    for check in checks_for(test):
        check()


def check_bound_method(method: BoundMethod, systems: Sequence[Block] = ()) -> None:
    """Check that it refuses cleanly, heeds failures and confidence, and covers as it claims.

    It is tried on some small systems, and on ``systems`` too. Timed ones are taken at time 1.
    """
    for check in checks_for(method, systems=systems):
        check()
