"""Reading a model file."""

import tomllib
from pathlib import Path
from typing import Any

import networkx as nx

from relframe.engine.inventory import Inventory
from relframe.errors import RelframeError, listing, suggestion, warn
from relframe.files.blocks import Draft, draft, mentioned
from relframe.files.disk import PathLike, decode, read_bytes
from relframe.files.fields import Reference, arguments, beside, construct, read_law
from relframe.files.model import FORMAT, Model
from relframe.files.problems import Problems
from relframe.files.results import read_entries
from relframe.interfaces.component import SOURCES, Component
from relframe.interfaces.structure import Block
from relframe.interfaces.test_plan import TestPlan
from relframe.limits import MAX_MODEL_BYTES
from relframe.registry import loaded

_SETTINGS = ("name", "mission_time", "confidence")
_KEYS = ("format", *_SETTINGS, "data", "components", "blocks", "system")
_OPTIONS = ("shared", "cost")


def load(path: PathLike, *, data: PathLike | Any = None) -> Model:
    """Read a model file. All its errors are reported together, in one ``RelframeError``.

    ``data`` is a table of test results, as for ``read_tests``. It replaces the file's own ``data``.
    """
    return _Loader(Path(path)).model(data)


def _parse(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path, MAX_MODEL_BYTES), path)
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise RelframeError(f"{path}: its brackets nest too deeply. Use named blocks") from None
    except ValueError as error:
        where = str(error).replace(
            "end of document", f"line {text.rstrip().count(chr(10)) + 1}, the end"
        )
        raise RelframeError(f"{path}: is not valid TOML: {where}") from None
    version = document.get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise RelframeError(f"{path}: format must be a whole number such as 1, not {version!r}")
    if version > FORMAT:
        raise RelframeError(
            f"{path}: is in format {version}, and this relframe reads up to format {FORMAT}. "
            "Upgrade relframe"
        )
    return document


def _stand_in(name: str) -> Component:
    """Takes the place of what could not be read, so that the rest can still be checked."""
    return Component(name or "?", failure_rate=1.0)


class _Loader:
    def __init__(self, path: Path) -> None:
        self.path, self.problems = path, Problems()
        self.document = _parse(path)
        self.built: dict[str, Block] = {}
        self.broken: set[str] = set()

    def model(self, data: PathLike | Any) -> Model:
        for key in self.document:
            if key not in _KEYS:
                self.problems.add(str(self.path), f"unknown key {key!r}. {suggestion(key, _KEYS)}")
        settings = {key: self.document[key] for key in _SETTINGS if key in self.document}
        for key, value in settings.items():
            with self.problems.at(str(self.path)):
                Model(_stand_in(key), **{key: value})
        components, blocks = self._section("components"), self._section("blocks")
        for name in components.keys() & blocks.keys():
            self.problems.add(self._at(name), "a component has this name too. Rename one")

        tables: dict[str | None, object] = {None: self.document.get("system")}
        tables.update(blocks.items())
        drafts, needs = self._drafts(tables, {*components, *blocks})
        used = nx.descendants(needs, (None,))
        results = self._results(data, {name for (name,) in used} - blocks.keys())
        for name in dict.fromkeys([*components, *(results or ())]):
            self._component(name, components.get(name, {}), results)
        system = self._build(drafts, needs, blocks.keys(), names_known=results is not None)
        if not self.problems.messages:
            with self.problems.at(str(self.path)):
                Inventory(system)
        self.problems.raise_any()
        if idle := [name for name in (*components, *blocks) if (name,) not in used]:
            warn(f"{self.path}: the system does not use {listing(idle)}")
        return Model(system, **settings)

    def _at(self, block: str | None) -> str:
        return f"{self.path}: {'system' if block is None else f'blocks.{block}'}"

    def _section(self, key: str) -> dict[str, Any]:
        section = self.document.get(key, {})
        if isinstance(section, dict):
            return section
        self.problems.add(str(self.path), f"{key} must be a table, headed [{key}]")
        return {}

    def _drafts(
        self, tables: dict[str | None, object], defined: set[str]
    ) -> tuple[dict[str | None, Draft], "nx.DiGraph[Any]"]:
        """The readable blocks, and a graph from each to what it needs. None is the system."""
        drafts = {}
        needs: nx.DiGraph[Any] = nx.DiGraph()  # its nodes are 1-tuples, since None cannot be one
        for name, table in tables.items():
            with self.problems.at(self._at(name)):
                if table is None:
                    raise RelframeError("is missing. Add a [system] table that names a structure")
                drafts[name] = draft(table, self.path.parent, defined)
            inside = (
                [r.name for r in drafts[name].references]
                if name in drafts
                else mentioned(table) - {name}
            )
            needs.add_node((name,))
            needs.add_edges_from(((name,), (other,)) for other in dict.fromkeys(inside))
        return drafts, needs

    def _results(self, data: PathLike | Any, names: set[str]) -> dict[str, dict[str, Any]] | None:
        """What the table of results defines, or None if it cannot be read at all."""
        with self.problems.at(""):
            if data is None and "data" in self.document:
                if not isinstance(self.document["data"], str):
                    raise RelframeError(f"{self.path}: data must be a file's name in quotes")
                data = beside(self.path.parent, self.document["data"])
            return {} if data is None else read_entries(data, names, self.problems)
        return None

    def _component(
        self, name: str, table: object, results: dict[str, dict[str, Any]] | None
    ) -> None:
        self.built[name] = _stand_in(name)
        self.broken.add(name)
        with self.problems.at(f"{self.path}: components.{name}"):
            if not isinstance(table, dict):
                raise RelframeError("must be a table, such as { reliability = 0.9 }")
            own, tabled = self._own_arguments(table), (results or {}).get(name)
            if tabled is not None and own.keys() & set(SOURCES):
                raise RelframeError(
                    "has results both here and in the table. Keep them in one place"
                )
            for key in own.keys() & (tabled or {}).keys():
                raise RelframeError(f"has {key} both here and in the table. Keep it in one place")
            if own.keys() & set(SOURCES) or (results is not None and tabled != {}):
                self.built[name] = Component(name, **own, **(tabled or {}))
                self.broken.remove(name)

    def _own_arguments(self, table: dict[str, Any]) -> dict[str, Any]:
        found = {key: table[key] for key in (*SOURCES, *_OPTIONS) if key in table}
        if "lifetime" in found:
            found["lifetime"] = read_law(found["lifetime"], "lifetime")
        if "test" in found:
            plan = loaded().find(TestPlan, found["test"])
            found["test"] = construct(
                plan, arguments(plan, table, self.path.parent, (*SOURCES, *_OPTIONS))
            )
        elif unknown := [key for key in table if key not in found]:
            hint = suggestion(unknown[0], (*SOURCES, *_OPTIONS))
            if "failures" in unknown or "stress" in unknown:
                hint = 'For test results, name the kind of test, such as test = "pass-fail"'
            raise RelframeError(f"unknown key {listing(unknown)}. {hint}")
        return found

    def _build(
        self,
        drafts: dict[str | None, Draft],
        needs: "nx.DiGraph[Any]",
        blocks: Any,
        names_known: bool,
    ) -> Block:
        for loop in nx.strongly_connected_components(needs):
            names = sorted(name for (name,) in loop if name is not None)
            if len(loop) > 1 or needs.has_edge(*[next(iter(loop))] * 2):
                what = "contain each other" if len(loop) > 1 else "contains itself"
                self.problems.add(self._at(names[0]), f"{listing(names)} {what}. Remove the loop")
        system: Block = _stand_in("system")
        for (name,) in nx.dfs_postorder_nodes(needs):
            if name not in drafts:
                continue
            for other in dict.fromkeys(r.name for r in drafts[name].references):
                if names_known and other not in self.built and other not in blocks:
                    self.problems.add(self._at(name), self._unknown(other, blocks))
            with self.problems.at(self._at(name)):
                block = drafts[name].build(self._lookup, name)
                if name is None:
                    system = block
                else:
                    self.built[name] = block
        return system

    def _unknown(self, name: str, blocks: Any) -> str:
        known = [*self.built, *blocks]
        hint = suggestion(name, known) if known and len(self.problems.messages) < 60 else ""
        return (
            f"{name!r} is not a component or block. Define it, give its test results, or, if it "
            f"is a node that never fails, list it in junctions. {hint}"
        ).strip()

    def _lookup(self, reference: Reference) -> Block:
        block = self.built.get(reference.name) or _stand_in(reference.name)
        if (
            not isinstance(block, reference.accepts)
            and reference.name in self.built.keys() - self.broken
        ):
            kinds = " or ".join(kind.__name__.lower() for kind in reference.accepts)
            raise RelframeError(f"{reference.name!r} must be a {kinds} here")
        return block
