"""Finding the optional members of a plugin's class.

A subclass written before a member was added may use that name for something of its own, such as a
field ``logic``. It keeps that, and relframe uses the member that it would have inherited.
"""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import attrs

from relframe.support.errors import warn
from relframe.support.provenance import Recording


def members_of(kind: type, interface: type, record: type) -> dict[str, Any]:
    """The interface's methods that a ``record`` of abilities names, as functions of the object.

    Under ``provenance`` is any warning about them.
    """
    names = [name for name in record.__annotations__ if callable(getattr(interface, name, None))]
    with Recording() as recording:
        found = {name: _function(kind, getattr(interface, name)) for name in names}
    return found | {"provenance": recording.found}


def is_current(kind: type, member: Callable[..., object], source: str) -> bool:
    """False for a subclass that has changed ``source``, and left the ``member`` of its base."""
    for base in kind.__mro__:
        if (own := _defines(base, member)) or source in vars(base):
            return own
    return False


def is_field(kind: type, name: str) -> bool:
    return attrs.has(kind) and name in attrs.fields_dict(kind)


def sentences(given: object) -> Sequence[str]:
    """What a member gave as its sentences, even if it gave just one, or none."""
    if isinstance(given, str):
        return (given,)
    return [text for text in given if isinstance(text, str)] if isinstance(given, Sequence) else ()


def _function(kind: type, member: Callable[..., object]) -> Callable[..., object]:
    """The first definition among the bases that can be called as ``member`` is."""
    name, wanted = member.__name__, inspect.signature(member).parameters
    for base in kind.__mro__:
        if _defines(base, member):
            found = vars(base)[name]
            return found if inspect.isfunction(found) else _bound_each_time(found)
        if name in vars(base) and not is_field(base, name):
            warn(
                f"{base.__name__}.{name} is not a method {name}({', '.join(wanted)}), so relframe "
                "does not use it. If it is meant to, make it one. If not, another name ends this "
                "warning"
            )
    return member


def _bound_each_time(found: Any) -> Callable[..., object]:
    return lambda owner, *arguments: found.__get__(owner, type(owner))(*arguments)


def _defines(kind: type, member: Callable[..., object]) -> bool:
    """Whether the class itself has a method of that name, which takes as many arguments."""
    found: Any = vars(kind).get(member.__name__)
    if not hasattr(found, "__get__") or is_field(kind, member.__name__):
        return False
    count = len(inspect.signature(member).parameters)
    try:
        plain = getattr(found, "__func__", found)
        inspect.signature(plain).bind(*range(count - isinstance(found, staticmethod)))
    except (TypeError, ValueError):
        return False
    return True
