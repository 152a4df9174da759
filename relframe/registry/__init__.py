"""The plugin registry. It loads on first use, so a plugin can be imported before it."""

from threading import RLock
from typing import TypeVar

from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.quantity import Quantity
from relframe.registry.catalogue import Catalogue, Plugin, check_guarantee
from relframe.support.errors import RelframeError, warn

DEFAULT_METHOD = "buehler"

_Class = TypeVar("_Class", bound=type)
_lock = RLock()
_catalogue: Catalogue | None = None


def loaded() -> Catalogue:
    global _catalogue
    with _lock:
        if _catalogue is None:
            _catalogue = Catalogue()
            for problem in _catalogue.discover():
                warn(problem)
        return _catalogue


def register(cls: _Class) -> _Class:
    """Register ``cls``, a subclass of any of the interfaces, with no packaging, and return it.

    It works as a class decorator. Registering a class of the same name again replaces it, as
    when a notebook cell is run twice. Any other clash of keys is an error.

    >>> @rf.register
    ... class Plain(rf.Box):
    ...     key = "plain"
    >>> rf.bound(valve, method="plain").method
    'plain'
    """
    loaded().register(cls)
    return cls


def plugins() -> list[Plugin]:
    """A list of each plugin with what it adds, and of those that failed to load with the reason.

    >>> rf.plugins()[0].methods
    ('buehler', 'box')
    """
    return loaded().plugins()


def method_for(method: str | BoundMethod | None) -> BoundMethod:
    """A method from its registered name, or itself. None gives the default."""
    if isinstance(method, BoundMethod):
        check_guarantee(type(method).__name__, getattr(method, "guarantee", None))
        return method
    if isinstance(method, type):
        raise RelframeError(f"method must be a name or an instance. Write {method.__name__}()")
    found: BoundMethod = loaded().find(BoundMethod, DEFAULT_METHOD if method is None else method)()
    return found


def quantity_for(key: str) -> type[Quantity]:
    found: type[Quantity] = loaded().find(Quantity, key)
    return found
