"""The entries of ``[blocks]`` and ``[system]``, read but not yet built."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any, cast

import attrs
import networkx as nx

from relframe.files.errors import Errors, remark
from relframe.files.fields import (
    Pending,
    Reference,
    arguments,
    construct,
    fields_of,
    filled,
    is_list,
    read_test,
    references,
    takes_graph,
    takes_test,
)
from relframe.files.origin import TABLE_KEYS, Origin
from relframe.interfaces.structure import REMARKS, Block, Structure, set_remarks
from relframe.interfaces.test_plan import TestPlan
from relframe.registry import loaded
from relframe.support import checks
from relframe.support.errors import RelframeError, listing, suggestion
from relframe.support.limits import MAX_REPEAT

Lookup = Callable[[Reference], Block | None]

_GRAPH_KEYS = ("structure", "edges", "links", "nodes", "junctions", "source", "sink", "shared")


@attrs.frozen
class Draft:
    """The names that a block mentions, and how to build it once they can be looked up.

    ``build`` takes further arguments of the structure. ``given`` are those that the entry has.
    """

    references: list[Reference]
    build: Callable[[Lookup, dict[str, Any]], Structure]
    takes_test: bool = False
    given: frozenset[str] = frozenset()


def draft(name: str, table: object, origin: Origin, defined: set[str]) -> Draft:
    if not isinstance(table, dict) or "structure" not in table:
        raise RelframeError('must be a table that names a structure, such as structure = "series"')
    cls = loaded().find(Structure, table["structure"])
    # A class's own argument keeps its meaning, but a tested block's source is a remark too.
    free = [key for key in REMARKS if key not in fields_of(cls) or takes_test(cls)]
    if takes_test(cls) and "test" in table:
        free = [key for key in free if key not in fields_of(loaded().find(TestPlan, table["test"]))]
    remarks = {key: checks.text(table[key], key) for key in free if key in table}
    found = _draft(cls, name, {k: v for k, v in table.items() if k not in remarks}, origin, defined)

    def build(lookup: Lookup, more: dict[str, Any]) -> Structure:
        set_remarks(structure := found.build(lookup, more), remarks)
        return structure

    return attrs.evolve(found, build=build)


def _draft(cls: Any, name: str, table: dict[str, Any], origin: Origin, defined: set[str]) -> Draft:
    entry = {key: table[key] for key in table if key != "structure"} | {"name": name}
    if inspect.ismethod(cls.read_entry) and (read := cls.read_entry(entry, origin.folder)):
        names, build_from = [Reference(each, required=False) for each in read[0]], read[1]

        def build_as_read(lookup: Lookup, _: object) -> Structure:
            blocks = {each.name: block for each in names if (block := lookup(each))}
            try:
                return cast(Structure, build_from(blocks))
            except KeyError as error:
                raise RelframeError(f"{error} is not a component or block. Define it") from None

        return Draft(names, build_as_read)
    if takes_graph(cls):
        return _graph_draft(cls, table, defined)
    origin, table = origin.of(name, table), _repeated(cls, table)
    if takes_test(cls):
        found = _tested_arguments(cls, table, origin)
    else:
        takes_file = any(field.takes_file for field in fields_of(cls).values())
        found = arguments(cls, table, origin, ["structure", *TABLE_KEYS * takes_file])
    return Draft(
        references(Pending(cls, found)),
        lambda lookup, more: filled(Pending(cls, found | more), lookup),
        takes_test(cls),
        frozenset(found),
    )


def _tested_arguments(cls: type, table: dict[str, Any], origin: Origin) -> dict[str, Any]:
    """Those of a block with results of its own, which the table of results may give instead."""
    keys = [key for key in fields_of(cls) if key != "source"]
    own = {key: value for key, value in table.items() if key in keys}
    found = arguments(cls, own | {"test": None}, origin)
    del found["test"]
    if "test" in table:
        found["test"] = read_test(table, origin, ("structure", *keys))
        if "source" in fields_of(cls):
            found["source"] = origin.source()
    elif unknown := [key for key in table if key not in (*keys, "structure")]:
        raise RelframeError(untested(unknown, keys))
    return found


def untested(unknown: list[str], keys: Iterable[str]) -> str:
    """The error for unknown keys in an entry that names no test."""
    hint = suggestion(unknown[0], keys)
    if any(
        key in fields_of(plan) for plan in loaded().classes(TestPlan).values() for key in unknown
    ):
        hint = 'For test results, name the kind of test, such as test = "pass-fail"'
    return f"unknown key {listing(unknown)}. {hint}"


def mentioned(value: object) -> set[str]:
    """All the text in a table, as a stand-in for the names in one that could not be read."""
    found, stack = set(), [value]
    while stack:
        item = stack.pop()
        if isinstance(item, str):
            found.add(item)
        elif isinstance(item, dict | list):
            stack += item.values() if isinstance(item, dict) else item
    return found


def _repeated(cls: type, table: dict[str, Any]) -> dict[str, Any]:
    """Apply ``n`` for a structure that takes a list ``of``, but has no ``n`` of its own."""
    fields = fields_of(cls)
    if (
        "n" not in table
        or "n" in fields
        or "of" not in fields
        or not any(map(is_list, fields["of"].options))
    ):
        return table
    rest = dict(table)
    count, of = checks.count(rest.pop("n"), "n", 1, MAX_REPEAT), rest.get("of")
    names = of if isinstance(of, list) else [of]
    if len(names) not in (1, count):
        raise RelframeError(f"n is {count}, but of lists {len(names)} names. Leave n out")
    return rest | {"of": names * (count // len(names))} if "of" in rest else rest


def _graph_draft(cls: type, table: dict[str, Any], defined: set[str]) -> Draft:
    errors = Errors()
    for key in table.keys() - set(_GRAPH_KEYS):
        errors.add("", f"unknown key {key!r}. {suggestion(key, _GRAPH_KEYS)}")
    graph: nx.MultiDiGraph[str] = nx.MultiDiGraph()
    for key in ("edges", "links"):
        with errors.at(""):
            for entry in _list(table, key):
                with errors.at(key):
                    _add_edge(graph, entry, two_way=key == "links")
    ends, junctions, placed = [], set(), table.get("nodes", {})
    with errors.at(""):
        ends = [_node(table.get(key, end), key) for key, end in (("source", "in"), ("sink", "out"))]
    with errors.at(""):
        junctions = {_node(node, "each junction") for node in _list(table, "junctions")}
    if not isinstance(placed, dict) or not all(isinstance(name, str) for name in placed.values()):
        errors.add("", 'nodes must be a table of names, such as { left = "valve" }')
    errors.raise_any()

    for node in junctions & placed.keys():
        errors.add("", f"{node!r} is in both nodes and junctions. Keep it in one")
    errors.raise_any()
    graph.add_nodes_from(placed)
    for node, data in graph.nodes(data=True):
        if node in placed or not (node in junctions or node in ends):
            data["block"] = Reference(placed.get(node, node))
        elif node in defined and node not in junctions:
            remark("end", f"the end {node!r} is taken as perfect. If it can fail, list it in nodes")
    places: list[dict[str, Any]] = [*graph.nodes.values(), *graph.edges.values()]
    places = [data for data in places if "block" in data]

    def build(lookup: Lookup, more: dict[str, Any]) -> Structure:
        for data in places:
            data["block"] = lookup(data["block"])
        given = {"graph": graph, "source": ends[0], "sink": ends[1]}
        structure: Structure = construct(cls, given | {"shared": table.get("shared", False)} | more)
        return structure

    return Draft([data["block"] for data in places], build)


def _list(table: dict[str, Any], key: str) -> list[Any]:
    value = table.get(key, [])
    if not isinstance(value, list):
        raise RelframeError(f"{key} must be a list, not {value!r}")
    return value


def _node(value: object, what: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise RelframeError(f"{what} must be a node's name in quotes, not {value!r}")
    return str(value)


def _add_edge(graph: "nx.MultiDiGraph[str]", entry: object, *, two_way: bool) -> None:
    if not isinstance(entry, list) or len(entry) not in (2, 3):
        raise RelframeError(f"{entry!r} must be [from, to] or [from, to, what can fail on it]")
    tail, head, *block = (_node(part, f"each part of {entry!r}") for part in entry)
    data: dict[str, Any] = {"block": Reference(block[0])} if block else {}
    graph.add_edge(tail, head, two_way=two_way, **data)
