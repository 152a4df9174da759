"""Which class answers to which name, and which plugin supplied it."""

import inspect
from collections.abc import Callable
from importlib import import_module, metadata
from typing import Any, get_args

import attrs
import pluggy

from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.limit import Guarantee
from relframe.interfaces.model import ModelFormat
from relframe.interfaces.quantity import Quantity
from relframe.interfaces.structure import Structure
from relframe.interfaces.test_plan import TestPlan
from relframe.registry import hooks
from relframe.support.errors import RelframeError, suggestion

KINDS: dict[type, tuple[str, str]] = {
    Structure: ("structure", "relframe_structures"),
    TestPlan: ("test plan", "relframe_test_plans"),
    BoundMethod: ("method", "relframe_bound_methods"),
    ModelFormat: ("model format", "relframe_model_formats"),
    Quantity: ("quantity", "relframe_quantities"),
}
SCRIPT = "(registered in this program)"


@attrs.frozen
class Plugin:
    """A plugin, the names that it adds, and what went wrong in loading it, if anything did."""

    name: str
    version: str
    structures: tuple[str, ...]
    test_plans: tuple[str, ...]
    methods: tuple[str, ...]
    problems: tuple[str, ...]
    model_formats: tuple[str, ...] = ()
    quantities: tuple[str, ...] = ()


@attrs.define(eq=False)
class _Source:
    name: str
    version: str
    problems: list[str] = attrs.Factory(list)


class Catalogue:
    def __init__(self) -> None:
        self._manager = pluggy.PluginManager("relframe")
        self._manager.add_hookspecs(hooks)
        self._sources: list[_Source] = []
        self._script = _Source(SCRIPT, "")
        self._classes: dict[type, dict[str, tuple[Any, _Source]]] = {kind: {} for kind in KINDS}

    def discover(self) -> list[str]:
        """Load the core and every entry point. Returns what went wrong.

        The first to claim a name keeps it: the core, then relframe's own distribution, and then
        the others in alphabetical order.
        """
        found = []
        for point in metadata.entry_points(group="relframe"):
            owner, version = (point.dist.name, point.dist.version) if point.dist else ("", "")
            found.append((owner != "relframe", owner, point.name, version, point))
        found.sort(key=lambda entry: entry[:3])
        own = next((entry[3] for entry in found if not entry[0]), "")
        self._load(_Source("core", own), lambda: import_module("relframe._builtin"))
        for _, owner, name, version, point in found:
            taken = any(source.name == name for source in self._sources)
            self._load(_Source(f"{name} ({owner})" if taken else name, version), point.load)
        return self._problems()

    def register(self, cls: type) -> None:
        kind = next((k for k in KINDS if isinstance(cls, type) and issubclass(cls, k)), None)
        if kind is None:
            kinds = ", ".join(kind.__name__ for kind in KINDS)
            raise RelframeError(f"{cls!r} is not a subclass of any of {kinds}")
        key = _checked_key(cls, kind)
        earlier, source = self._classes[kind].get(key, (None, None))
        if source is self._script and earlier is not None and earlier.__name__ == cls.__name__:
            del self._classes[kind][key]  # a notebook cell that is run again
        self._claim(cls, kind, self._script)

    def classes(self, kind: type) -> dict[str, Any]:
        return {key: cls for key, (cls, _) in self._classes[kind].items()}

    def find(self, kind: type, key: object) -> Any:
        known = self._classes[kind]
        if not isinstance(key, str) or key not in known:
            broken = " A plugin failed to load: see 'relframe plugins'." if self._problems() else ""
            raise RelframeError(
                f"there is no {KINDS[kind][0]} {key!r}. {suggestion(key, known)}{broken}"
            )
        return known[key][0]

    def plugins(self) -> list[Plugin]:
        def described(source: _Source) -> Plugin:
            structures, tests, methods, *newer = (
                tuple(key for key, (_, owner) in self._classes[kind].items() if owner is source)
                for kind in KINDS
            )
            problems = tuple(source.problems)
            return Plugin(source.name, source.version, structures, tests, methods, problems, *newer)

        owners = {owner for classes in self._classes.values() for _, owner in classes.values()}
        return [*map(described, self._sources), *map(described, owners & {self._script})]

    def _problems(self) -> list[str]:
        return [f"plugin {s.name!r}: {problem}" for s in self._sources for problem in s.problems]

    def _load(self, source: _Source, load: Callable[[], object]) -> None:
        self._sources.append(source)
        try:
            offered = self._offered(load(), source.name)
        except (Exception, SystemExit) as error:  # whatever a plugin does, the others still load
            if self._manager.has_plugin(source.name):
                self._manager.unregister(name=source.name)
            source.problems.append(f"it failed to load ({type(error).__name__}: {error})")
            return
        if not offered:
            source.problems.append("it adds nothing. Mark its hooks with @relframe.hookimpl")
        for kind, cls in offered:
            try:
                self._claim(cls, kind, source)
            except RelframeError as error:
                source.problems.append(str(error))

    def _offered(self, plugin: object, name: str) -> list[tuple[type, Any]]:
        others = self._manager.get_plugins()
        self._manager.register(plugin, name)
        self._manager.check_pending()
        return [
            (kind, cls)
            for kind, (_, hook) in KINDS.items()
            for classes in self._manager.subset_hook_caller(hook, others)()
            for cls in classes
        ]

    def _claim(self, cls: Any, kind: type, source: _Source) -> None:
        key = _checked_key(cls, kind)
        holder, owner = self._classes[kind].setdefault(key, (cls, source))
        if holder is not cls and vars(holder).get("gives_way"):  # others had its key before it did
            holder, _ = self._classes[kind][key] = cls, source
        if holder is not cls:
            raise RelframeError(
                f"the {KINDS[kind][0]} name {key!r} is taken by {owner.name!r}, so "
                f"{cls.__name__} is left out. Give it another key"
            )


def check_guarantee(method: str, guarantee: object) -> None:
    if guarantee not in get_args(Guarantee):
        raise RelframeError(f"{method} must set guarantee to one of {get_args(Guarantee)}")


def _checked_key(cls: Any, kind: type) -> str:
    if not (isinstance(cls, type) and issubclass(cls, kind)):
        raise RelframeError(f"{cls!r} is not a subclass of {kind.__name__}. Offer the class itself")
    key = vars(cls).get("key")
    if not isinstance(key, str) or not key:
        raise RelframeError(f'{cls.__name__} has no name. Give it one: key = "my-name"')
    if inspect.isabstract(cls):
        missing = ", ".join(sorted(vars(cls)["__abstractmethods__"]))
        raise RelframeError(f"{cls.__name__} is incomplete. Define {missing}")
    if kind is BoundMethod:
        check_guarantee(cls.__name__, getattr(cls, "guarantee", None))
    if kind in (Structure, TestPlan) and "__attrs_attrs__" not in vars(cls):
        raise RelframeError(f"{cls.__name__} is not an attrs class. Decorate it with @attrs.frozen")
    return key
