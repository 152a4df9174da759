"""Writing a model file."""

import enum
import json
import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from relframe.engine.compile.ageing import time_exponent
from relframe.engine.compile.inventory import Inventory, blocks_in
from relframe.engine.evaluate.block_tests import trial_length
from relframe.files.disk import PathLike, check_suffix, write_whole
from relframe.files.fields import plain_choice, takes_graph, takes_test
from relframe.files.model.load import FORMAT
from relframe.interfaces.component import Component, part_exponent
from relframe.interfaces.composite import Unit
from relframe.interfaces.law import Law, law_table
from relframe.interfaces.logic import bottom_up
from relframe.interfaces.model import Model, model_of, settings_of
from relframe.interfaces.structure import (
    REMARKS,
    Block,
    Structure,
    label,
    remarks_of,
    structure_abilities,
)
from relframe.interfaces.test_plan import TestPlan
from relframe.registry import loaded
from relframe.structures.groups import Series
from relframe.support.errors import RelframeError, TooLargeError
from relframe.support.limits import MAX_MODEL_BYTES


def save(model: Model | Block, path: PathLike) -> None:
    """Write a model, or just a system, as one file that ``load`` reads with the same results.

    Samples are written into the file. Blocks that have no name, or share one, are given names.
    If anything fails, a file already at ``path`` is left as it was.

    >>> rf.save(system, "system.toml")
    >>> rf.reliability(rf.load("system.toml"), 100) == rf.reliability(system, 100)
    True
    """
    check_suffix(path, "a model in TOML", ".toml")
    inventory = Inventory(model.system if isinstance(model, Model) else model)
    model = model_of(model, found := inventory.provenance())
    system = Series(model.system) if isinstance(model.system, Component | Unit) else model.system
    settings = {"format": FORMAT, "confidence": model.confidence, **settings_of(model)}
    settings |= {"assumptions": list(model.assumptions), "warnings": list(found.warnings)}
    sections = {"": {key: value for key, value in settings.items() if value != []}}
    for name, block in inventory.tested.items():
        _check_trial_length(name, block, model.mission_time)
    text = "\n".join(
        (f"[{heading}]\n" if heading else "")
        + "".join(f"{_pair(*pair)}\n" for pair in table.items())
        for heading, table in (sections | _Writer(system).sections()).items()
        if table
    )
    try:
        content = text.encode()
    except UnicodeEncodeError as error:
        raise RelframeError(f"a name is not valid text ({error.reason}). Rename it") from None
    if len(content) > MAX_MODEL_BYTES:
        raise TooLargeError(
            f"{path}: would be past the limit of {MAX_MODEL_BYTES >> 20} MB. Bin the samples"
        )
    write_whole(path, content)


def _check_trial_length(name: str, block: Structure, mission_time: float | None) -> None:
    """Trials with no duration last the mission time, so another one would change the evidence."""
    whole, length = structure_abilities(block).whole_test(block), trial_length(block)
    timeless = whole is not None and part_exponent(whole) == 0
    if timeless and length and length != mission_time and time_exponent(block) != 0:
        raise RelframeError(
            f"the trials of {name!r} last the mission time of its file, {length:.15g}, and the new "
            f"file would have another. Give its test duration = {length:.15g} first"
        )


def _unique_namer(taken: set[str]) -> Callable[[str], str]:
    counts: Counter[str] = Counter()

    def unique(wish: str) -> str:
        name = wish
        while name in taken:
            counts[wish] += 1
            name = f"{wish}-{counts[wish] + 1}"
        taken.add(name)
        return name

    return unique


class _Writer:
    def __init__(self, system: Structure) -> None:
        self.system = system
        self.blocks: dict[int, Block] = {id(system): system}
        self.tables: dict[int, dict[str, Any]] = {}
        self.names: dict[int, str] = {}

    def sections(self) -> dict[str, dict[str, Any]]:
        order = list(bottom_up(id(self.system), self._inside))
        parts = {b.name: key for key, b in self.blocks.items() if isinstance(b, Component)}
        units = {block.name for block in self.blocks.values() if isinstance(block, Unit)}
        if clashes := units & parts.keys():
            raise RelframeError(f"{min(clashes)!r} names a component and a unit. Rename the first")
        unique = _unique_namer({*parts, *units})
        structures = [k for k in order[:-1] if not isinstance(self.blocks[k], Component | Unit)]
        for key in sorted(structures, key=lambda key: self.blocks[key].name is None):
            self.names[key] = unique(label(self.blocks[key]))
        return {
            "components": {name: self._plain(self.tables[parts[name]]) for name in sorted(parts)},
            "blocks": {self.names[key]: self._plain(self.tables[key]) for key in structures},
            "system": self._plain(self.tables[order[-1]]),
        }

    def _inside(self, key: int) -> list[int]:
        """Tabulate a block, and give the blocks that its fields hold."""
        self.tables[key] = _table(self.blocks[key])
        return [id(self.blocks.setdefault(id(b), b)) for b in blocks_in(self.tables[key])]

    def _plain(self, value: Any) -> Any:
        """A value with names in place of blocks, and tables in place of objects."""
        if isinstance(value, Unit):
            return f"{self._plain(value.of)}#{int(value.number)}"
        if isinstance(value, Component | Structure):
            return self.names.get(id(value), value.name)
        if isinstance(value, Law):
            if (table := law_table(value)) is None:
                raise RelframeError(
                    f"the law {value!r} cannot be saved. Use a named one, such as scipy.stats.norm"
                )
            return table
        if isinstance(value, enum.Enum):
            return plain_choice(value)
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if isinstance(value, list | tuple):
            return [self._plain(item) for item in value]
        if attrs.has(type(value)):
            value = _fields(value)
        return (
            {k: self._plain(v) for k, v in value.items()} if isinstance(value, Mapping) else value
        )


def _table(block: Block) -> dict[str, Any]:
    if isinstance(block, Unit):
        return {"of": block.of}
    kind = {} if isinstance(block, Component) else {"structure": _key(block, Structure)}
    if isinstance(block, Structure) and takes_graph(type(block)):
        return kind | remarks_of(block) | _graph_table(block)
    own = _fields(block)
    own.pop("name", None)
    own.pop("provenance", None)
    if not takes_test(type(block)):
        return kind | remarks_of(block) | own
    sources = [each for each in (remarks_of(block).get("source"), own.get("source")) if each]
    own |= remarks_of(block) | ({"source": "; ".join(dict.fromkeys(sources))} if sources else {})
    if (test := own.pop("test", None)) is None:
        return kind | own
    keys = _fields(test)
    own = {
        key: own[key]
        for key in own
        if key not in REMARKS or key not in attrs.fields_dict(type(test))
    }
    for key in keys.keys() & own.keys():
        raise RelframeError(
            f"{label(block)!r} and its test both have {key}, which a file cannot hold"
        )
    return {**kind, "test": _key(test, TestPlan), **keys, **own}


def _key(thing: object, kind: type) -> str:
    key = getattr(thing, "key", "")
    if loaded().classes(kind).get(key) is not type(thing):
        raise RelframeError(
            f"{type(thing).__name__} is not registered, so a model file cannot name it. Give it a "
            "key of its own, and pass it to relframe.register"
        )
    return key


def _fields(thing: Any) -> dict[str, Any]:
    """An attrs object's arguments, but for those at their defaults."""
    found = {}
    for field in attrs.fields(type(thing)):
        value = getattr(thing, field.name)
        simple = value is None or isinstance(value, bool | int | float | str)
        if field.init and not (simple and value == field.default):
            found[field.alias] = value
    return found


def _graph_table(block: Structure) -> dict[str, Any]:
    graph = block.graph()
    unique = _unique_namer({node for node in graph if isinstance(node, str)})
    name = {node: node if isinstance(node, str) else unique(str(node)) for node in graph}
    placed = {name[node]: data.get("block") for node, data in graph.nodes(data=True)}
    table: dict[str, Any] = {end: name[graph.graph[end]] for end in ("source", "sink")}
    table["nodes"] = {node: inside for node, inside in placed.items() if inside is not None}
    table["junctions"] = [node for node, inside in placed.items() if inside is None]
    for tail, head, data in graph.edges(data=True):
        entry = [name[tail], name[head], *([data["block"]] if "block" in data else [])]
        two_way = data.get("two_way") or not graph.is_directed()
        table.setdefault("links" if two_way else "edges", []).append(entry)
    table["shared"] = block.shared
    return {key: value for key, value in table.items() if value or key in ("source", "sink")}


def _pair(key: str, value: object) -> str:
    return f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else _toml(key)} = {_toml(value)}"


def _toml(value: object) -> str:
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float | np.number):
        return str(value)
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(_pair(str(key), item) for key, item in value.items())} }}"
    raise RelframeError(f"a model file cannot hold {value!r}. Use numbers, text, lists or blocks")
