"""Calling the optional members of an interface.

A subclass written before a member was added may use that name for something of its own, such as a
field ``logic``. It keeps that, and relframe uses the member that it would have inherited.
"""

import inspect
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

import attrs

from relframe.support.errors import warn

Owner = TypeVar("Owner")
Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")


def optional(
    member: Callable[Concatenate[Owner, Arguments], Result],
    owner: Owner,
    *arguments: Arguments.args,
    **keywords: Arguments.kwargs,
) -> Result:
    """``optional(TestPlan.pooled, test, other)`` is ``test.pooled(other)``, if that is the same."""
    kind: type = type(owner)
    return cast(Result, _nearest(kind, member).__get__(owner, kind)(*arguments, **keywords))


def sentences(given: object) -> Sequence[str]:
    """What a member gave as its sentences, even if it gave just one, or none."""
    if isinstance(given, str):
        return (given,)
    return [text for text in given if isinstance(text, str)] if isinstance(given, Sequence) else ()


def overrides(owner: object, member: Callable[..., object]) -> bool:
    kind: type = type(owner)
    return _nearest(kind, member) is not member


def is_current(owner: object, member: Callable[..., object], source: str) -> bool:
    """False for a subclass that has changed ``source``, and left the ``member`` of its base."""
    kind: type = type(owner)
    nearest, name = _nearest(kind, member), member.__name__
    for base in kind.__mro__:
        if vars(base).get(name) is nearest or source in vars(base):
            return vars(base).get(name) is nearest
    return False


def is_field(kind: type, name: str) -> bool:
    return attrs.has(kind) and name in attrs.fields_dict(kind)


@lru_cache(maxsize=4096)
def _nearest(kind: type, member: Callable[..., object]) -> Any:
    """The first definition among the bases that can be called as ``member`` is."""
    name, wanted = member.__name__, inspect.signature(member).parameters
    for base in kind.__mro__:
        if name not in vars(base) or is_field(base, name):
            continue
        if _takes(vars(base)[name], len(wanted)):
            return vars(base)[name]
        warn(
            f"{base.__name__}.{name} is not a method {name}({', '.join(wanted)}), so relframe does "
            "not use it. If it is meant to, make it one. If not, another name ends this warning"
        )
    return member


def _takes(found: Any, count: int) -> bool:
    """Whether this is a method that takes so many arguments, counting ``self``."""
    if not hasattr(found, "__get__"):
        return False
    try:
        plain = getattr(found, "__func__", found)
        inspect.signature(plain).bind(*range(count - isinstance(found, staticmethod)))
    except (TypeError, ValueError):
        return False
    return True
