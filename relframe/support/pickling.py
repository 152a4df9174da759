"""Pickling and copying structures, however deeply they are nested."""

import threading
from typing import Any, TypeVar

_Thing = TypeVar("_Thing")
_listed = threading.local()  # the ids of the structures that an outer one has already listed


def reduced(structure: Any, usual: Any, kind: type) -> Any:
    """The ``usual`` result of ``__reduce_ex__``, but with all that is inside it listed first.

    Innermost first, each is then in pickle's memo before it is needed, so pickle never recurses.
    """
    make, arguments, *rest = usual
    inner: list[Any] = []
    if id(structure) not in getattr(_listed, "ids", ()):
        inner = _innermost_first(structure, kind)
        _listed.ids = set(map(id, inner))
        inner.append(_EndOfList())
    kept = {key: value for key, value in vars(structure).items() if key in _KEPT}
    return (_remade, (inner, make, arguments, kept), *rest)


def copied(structure: _Thing) -> _Thing:
    other = object.__new__(type(structure))
    for name, value in _state(structure).items():
        object.__setattr__(other, name, value)
    return other


_KEPT = ("_provenance", "_remarks")  # attrs pickles only the fields


class _EndOfList:
    def __reduce__(self) -> tuple[type, tuple[()]]:
        _listed.ids = ()
        return tuple, ()


def _remade(_: list[Any], make: Any, arguments: tuple[Any, ...], kept: dict[str, Any]) -> Any:
    structure = make(*arguments)
    vars(structure).update(kept)
    return structure


def _state(thing: Any) -> dict[str, Any]:
    fields = [field.name for field in thing.__attrs_attrs__ if hasattr(thing, field.name)]
    return {name: getattr(thing, name) for name in fields} | dict(vars(thing))


def _innermost_first(top: Any, kind: type) -> list[Any]:
    """The structures that the fields of ``top`` hold, at any depth."""
    found, seen, stack = [], {id(top)}, [(top, iter(_state(top).values()))]
    while stack:
        for item in stack[-1][1]:
            if isinstance(item, kind | tuple | list | dict) and id(item) not in seen:
                seen.add(id(item))
                inside: Any = _state(item) if isinstance(item, kind) else item
                stack.append((item, iter(inside.values() if isinstance(inside, dict) else inside)))
                break
        else:
            found.append(stack.pop()[0])
    return [item for item in found[:-1] if isinstance(item, kind)]
