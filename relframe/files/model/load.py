"""Reading a model file."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import networkx as nx

from relframe.engine.compile.inventory import Inventory
from relframe.files.disk import PathLike, decode
from relframe.files.errors import Errors, remark, remarks_gathered
from relframe.files.fields import Reference, fields_of, read_law, read_test
from relframe.files.model.blocks import Draft, draft, mentioned, untested
from relframe.files.origin import TABLE_KEYS, Origin
from relframe.files.results.columns import OF_REPAIR
from relframe.files.results.reading import read_entries
from relframe.files.tables.table import Table
from relframe.interfaces.component import SOURCES, Component
from relframe.interfaces.composite import Unit
from relframe.interfaces.model import Model, ModelFormat
from relframe.interfaces.structure import Block
from relframe.interfaces.test_plan import TestPlan
from relframe.registry import loaded
from relframe.support import checks
from relframe.support.errors import RelframeError, listing, suggestion, warn
from relframe.support.limits import MAX_MODEL_BYTES
from relframe.support.provenance import Provenance, keep
from relframe.support.reading import note_input, read_bytes

FORMAT = 1

_SETTINGS = tuple(attrs.fields_dict(Model))[1:]
_KEYS = ("format", *_SETTINGS, "warnings", "data", *TABLE_KEYS, "components", "blocks", "system")
_OWN = tuple(key for key in fields_of(Component) if key not in ("name", "provenance"))
_UNIT = re.compile(r"(.+)#([0-9]{1,9})")
_Results = dict[str, dict[str, Any]]


def read_model_file(path: Path, data: PathLike | Any, options: Mapping[str, Any]) -> Model:
    """All its errors are reported together, in one ``RelframeError``.

    ``data`` replaces the file's own, and ``options`` are further ``columns`` and a ``sheet``.
    """
    with remarks_gathered():
        return _Loader(path).model(data, options)


def _parse(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path, MAX_MODEL_BYTES), path)
    if text.lstrip().startswith("<"):
        formats = listing(loaded().classes(ModelFormat), 20)
        raise RelframeError(f"{path}: is XML of a kind that none of these formats reads: {formats}")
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


def _twice(key: str) -> str:
    what, them = ("results", "them") if key == "test" else (key, "it")
    return f"has {what} both here and in the table. Keep {them} in one place"


def _for_rows(entry: object) -> dict[str, Any]:
    """The keys of an entry with no data that belong to a plan which extends that of its rows."""
    if not isinstance(entry, dict) or entry.keys() & set(SOURCES):
        return {}
    plans = loaded().classes(TestPlan)
    further = {
        key
        for plan in plans.values()
        if isinstance(plan.extends, str) and plan.extends in plans
        for key in fields_of(plan).keys() - fields_of(plans[plan.extends]).keys()
    }
    return {key: value for key, value in entry.items() if key in further}


def _with_source(own: dict[str, Any], read: dict[str, Any]) -> dict[str, Any]:
    """Both sets of arguments, with the source that was stated before the one that was read."""
    sources = [checks.text(each["source"], "source") for each in (own, read) if each.get("source")]
    return own | read | ({"source": "; ".join(sources)} if sources else {})


def _stand_in(name: str) -> Component:
    """Takes the place of what could not be read, so that the rest can still be checked."""
    return Component(name or "?", failure_rate=1.0)


class _Loader:
    def __init__(self, path: Path) -> None:
        self.path, self.errors = path, Errors()
        self.document = _parse(path)
        self.built: dict[str, Block] = {}
        self.broken: set[str] = set()
        self.origin, self.has_data = Origin(path.parent), False

    def model(self, data: PathLike | Any, options: Mapping[str, Any]) -> Model:
        self.has_data = data is not None or "data" in self.document
        for key in self.document:
            if key not in _KEYS:
                self.errors.add(str(self.path), f"unknown key {key!r}. {suggestion(key, _KEYS)}")
        settings = {key: self.document[key] for key in _SETTINGS if key in self.document}
        for key, value in settings.items():
            with self.errors.at(str(self.path)):
                Model(_stand_in(key), **{key: value})
        with self.errors.at(str(self.path)):
            self.origin = self.origin.of(None, self.document).of(None, options)
            if isinstance(unit := settings.get("time_unit"), str):
                self.origin = attrs.evolve(self.origin, time_unit=unit)
            earlier = self.document.get("warnings", [])
            for message in earlier if isinstance(earlier, list) else [earlier]:
                warn(checks.text(message, "each of the warnings"))
        components, blocks = self._section("components"), self._section("blocks")
        for name in components.keys() & blocks.keys():
            self.errors.add(self._at(name), "a component has this name too. Rename one")

        tables: dict[str | None, object] = {None: self.document.get("system")}
        tables.update(blocks.items())
        drafts, needs = self._drafts(tables, {*components, *blocks})
        used = nx.descendants(needs, (None,))
        names = {name for (name,) in used}
        if None in drafts and drafts[None].takes_test:
            names.add("system")
        defaults = {name: keys for name in components if (keys := _for_rows(components[name]))}
        results = self._results(data, names, defaults)
        tested = self._block_results(results or {}, drafts, blocks.keys(), used)
        for name in dict.fromkeys([*components, *(results or ())]):
            self._component(name, components.get(name, {}), results)
        self.origin.kept.clear()  # a plan may hold on to its table
        system = self._build(drafts, needs, blocks.keys(), None if results is None else tested)
        if not self.errors.messages:
            with self.errors.at(str(self.path)):
                for block in Inventory(system).tested.values():
                    keep(
                        block,
                        Provenance(settings=(("trial_length", settings.get("mission_time")),)),
                    )
        self.errors.raise_any()
        if idle := [name for name in (*components, *blocks) if (name,) not in used]:
            remark("idle", f"{self.path}: the system does not use {listing(idle)}")
        return Model(system, **settings)

    def _at(self, block: str | None) -> str:
        return f"{self.path}: {'system' if block is None else f'blocks.{block}'}"

    def _section(self, key: str) -> dict[str, Any]:
        section = self.document.get(key, {})
        if isinstance(section, dict):
            return section
        self.errors.add(str(self.path), f"{key} must be a table, headed [{key}]")
        return {}

    def _drafts(
        self, tables: dict[str | None, object], defined: set[str]
    ) -> tuple[dict[str | None, Draft], "nx.DiGraph[Any]"]:
        """The readable blocks, and a graph from each to what it needs. None is the system."""
        drafts = {}
        needs: nx.DiGraph[Any] = nx.DiGraph()  # its nodes are 1-tuples, since None cannot be one
        for name, table in tables.items():
            with self.errors.at(self._at(name)):
                if table is None:
                    raise RelframeError("is missing. Add a [system] table that names a structure")
                drafts[name] = draft(name or "system", table, self._origin(), defined)
            inside = (
                [r.name for r in drafts[name].references]
                if name in drafts
                else mentioned(table) - {name}
            )
            needs.add_node((name,))
            needs.add_edges_from(((name,), (other,)) for other in dict.fromkeys(inside))
            units = filter(None, (_UNIT.fullmatch(other) for other in {*inside} - defined))
            needs.add_edges_from(((unit[0],), (unit[1],)) for unit in units)
        return drafts, needs

    def _origin(self) -> Origin:
        """For an entry's own files. Where there is ``data``, the top ``sheet`` is its alone."""
        return attrs.evolve(self.origin, sheet=None) if self.has_data else self.origin

    def _results(
        self, data: PathLike | Any, names: set[str], defaults: _Results
    ) -> _Results | None:
        """What the table of results defines, or None if it cannot be read at all."""
        with self.errors.at(""):
            if isinstance(own := self.document.get("data"), str):
                note_input(self.origin.path(own))
                data = self.origin.path(own) if data is None else data
            elif own is not None and data is None:
                raise RelframeError(f"{self.path}: data must be a file's name in quotes")
            if data is None:
                return {}
            if not isinstance(data, Table):
                origin = self.origin
                data = Table(
                    data, columns=origin.columns, sheet=origin.sheet, time_unit=origin.time_unit
                )
            return read_entries(data, names, self.errors, defaults)
        return None

    def _block_results(
        self, results: _Results, drafts: dict[str | None, Draft], blocks: Any, used: set[Any]
    ) -> dict[str | None, dict[str, Any]]:
        """Take out of ``results`` those that are of whole blocks."""
        tested = {}
        for name in [n for n in results if n in blocks or (n,) not in used]:
            block, entry = name if name in blocks else None, results.pop(name)
            tested[block] = entry
            if block not in drafts:
                continue
            if not drafts[block].takes_test:
                self.errors.add(
                    self._at(block),
                    "has results in the table, but is no tested block. If they are tests of the "
                    'whole, give its name to a block with structure = "tested" that holds it',
                )
                del tested[block]
            if unused := [key for key in OF_REPAIR if entry.pop(key, None) is not None]:
                said = (
                    f"the table's {listing(unused)} is not used, since its parts' own figures are"
                )
                remark("whole", f"{self._at(block)}: {said}")
            if entry.pop("common_cause", None):
                self.errors.add(self._at(block), "takes no common_cause. Give it to its parts")
            for key in (entry.keys() - {"source"}) & drafts[block].given:
                self.errors.add(self._at(block), _twice(key))
        return tested

    def _component(self, name: str, table: object, results: _Results | None) -> None:
        self.built[name] = _stand_in(name)
        self.broken.add(name)
        with self.errors.at(f"{self.path}: components.{name}"):
            if not isinstance(table, dict):
                raise RelframeError("must be a table, such as { reliability = 0.9 }")
            tabled = (results or {}).get(name)
            if tabled is not None or results is None:
                table = {key: table[key] for key in table if key not in _for_rows(table)}
            own = self._own_arguments(name, table)
            if tabled is not None and own.keys() & set(SOURCES):
                raise RelframeError(_twice("test"))
            for key in own.keys() & (tabled or {}).keys() - {"source"}:
                raise RelframeError(_twice(key))
            if own.keys() & set(SOURCES) or (results is not None and tabled != {}):
                self.built[name] = Component(name, **_with_source(own, tabled or {}))
                self.broken.remove(name)

    def _own_arguments(self, name: str, table: dict[str, Any]) -> dict[str, Any]:
        found = {key: table[key] for key in _OWN if key in table}
        if "lifetime" in found:
            found["lifetime"] = read_law(found["lifetime"], "lifetime")
        if "test" in found:
            origin = self._origin().of(name, table)
            found["test"] = test = read_test(table, origin, _OWN)
            for key in fields_of(type(test)).keys() - {"test", "shared", "cost"}:
                found.pop(key, None)  # a plan may have had this key before components did
            found = _with_source(found, {"source": origin.source()})
        elif unknown := [key for key in table if key not in found]:
            raise RelframeError(untested(unknown, _OWN))
        return found

    def _build(
        self,
        drafts: dict[str | None, Draft],
        needs: "nx.DiGraph[Any]",
        blocks: Any,
        tested: dict[str | None, dict[str, Any]] | None,
    ) -> Block:
        """``tested`` holds the blocks' results, or is None if their table could not be read."""
        for loop in nx.strongly_connected_components(needs):
            names = sorted(name for (name,) in loop if name is not None)
            if len(loop) > 1 or needs.has_edge(*[next(iter(loop))] * 2):
                what = "contain each other" if len(loop) > 1 else "contains itself"
                self.errors.add(self._at(names[0]), f"{listing(names)} {what}. Remove the loop")
        system: Block = _stand_in("system")
        for (name,) in nx.dfs_postorder_nodes(needs):
            if name not in drafts:
                self._unit(name, blocks)
                continue
            for other in dict.fromkeys(r.name for r in drafts[name].references if r.required):
                if tested is not None and other not in self.built and other not in blocks:
                    self.errors.add(self._at(name), self._unknown(other, blocks))
            with self.errors.at(self._at(name)):
                more = (tested or {}).get(name, {})
                if drafts[name].takes_test and "test" not in {*more, *drafts[name].given}:
                    if tested is None or name in tested:
                        continue  # the table's error is told already
                    raise RelframeError(
                        'has no results. Add a test, such as test = "pass-fail" with its keys, '
                        f"or a row for {name or 'system'!r} to the table of results"
                    )
                block = drafts[name].build(self._lookup, more | {"name": name})
                if name is None:
                    system = block
                else:
                    self.built[name] = block
        return system

    def _unit(self, name: str | None, blocks: Any) -> None:
        """Define a name such as pump#1, unless something else has it."""
        unit = _UNIT.fullmatch(name or "")
        if unit and unit[0] not in {*self.built, *blocks} and unit[1] in self.built:
            self.built[unit[0]] = _stand_in(unit[0])
            with self.errors.at(f"{self.path}: {name}"):
                self.built[unit[0]] = Unit(self.built[unit[1]], int(unit[2]))

    def _unknown(self, name: str, blocks: Any) -> str:
        known = [*self.built, *blocks]
        hint = suggestion(name, known) if known and len(self.errors.messages) < 60 else ""
        return (
            f"{name!r} is not a component or block. Define it, give its test results, or, if it "
            f"is a node that never fails, list it in junctions. {hint}"
        ).strip()

    def _lookup(self, reference: Reference) -> Block | None:
        if not (reference.required or reference.name in self.built or self.errors.messages):
            return None
        block = self.built.get(reference.name) or _stand_in(reference.name)
        if (
            not isinstance(block, reference.accepts)
            and reference.name in self.built.keys() - self.broken
        ):
            kinds = " or ".join(kind.__name__.lower() for kind in reference.accepts)
            raise RelframeError(f"{reference.name!r} must be a {kinds} here")
        return block
