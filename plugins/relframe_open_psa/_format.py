"""Reading a fault tree, with its test results."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs

import relframe as rf
from relframe_open_psa._definitions import Definitions
from relframe_open_psa._elements import Element, listing
from relframe_open_psa._events import Events
from relframe_open_psa._gates import Gates
from relframe_open_psa._xml import Parser, is_open_psa


class OpenPsa(rf.ModelFormat):
    """The coherent fault trees of the Open-PSA Model Exchange Format."""

    key = "open-psa"

    def recognises(self, path: Path, content: bytes) -> bool:
        return is_open_psa(content)

    def read(self, path: Path, content: bytes, *, data: Any, top: str | None) -> rf.Model:
        return self.read_several([(path, content)], data=data, top=top)

    def read_several(
        self, files: Sequence[tuple[Path, bytes]], *, data: Any, top: str | None
    ) -> rf.Model:
        parser, where = Parser(), " and ".join(str(path) for path, _ in files)
        table = data if data is None or isinstance(data, rf.Table) else rf.Table(data)
        if table is not None and table.source is files[0][0]:  # from --columns or --sheet alone
            raise rf.RelframeError(f"{where}: is no table of test results. Give one with --data")
        definitions = Definitions(parser.parse(files))
        gates = Gates(definitions.events)
        names = _testable(definitions, gates)
        tested = {} if table is None else rf.read_tests(table, names)
        _add_tested(definitions, gates, tested)
        gate, events = gates.top(top, where), Events(definitions, tested)
        system = gates.system(gate, events.block)
        time_unit = events.expressions.units.time_unit
        # Only now is the unit known, and the table must keep to it. A pipe cannot be read again.
        if table is not None and time_unit and not _is_pipe(table.source):
            in_unit = rf.read_tests(attrs.evolve(table, time_unit=time_unit), names)
            if in_unit != tested:
                events = Events(definitions, in_unit)
                system = gates.system(gate, events.block)
        events.check_tests_fall_together()
        notes = [*_passed_over(parser.event_trees), *gates.notes, *events.expressions.notes()]
        if unused := gates.unused():
            notes.append(f"no gate uses {listing(unused)}")
        for note in dict.fromkeys(notes):
            warnings.warn(f"{where}: {note}", rf.RelframeWarning, stacklevel=3)
        return rf.Model(
            system, name=gate.name, time_unit=time_unit, assumptions=events.assumptions()
        )


def _is_pipe(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and not os.path.isfile(source)


def _passed_over(definitions: list[Element]) -> list[str]:
    trees_first = sorted(definitions, key=lambda each: each.tag != "define-event-tree")
    if names := [each.attributes.get("name", each.tag) for each in trees_first]:
        return [
            f"event trees are passed over, with any house events and parameters that they set, so "
            f"the result is that of one gate, and of no sequence: {listing(names)}"
        ]
    return []


def _testable(definitions: Definitions, gates: Gates) -> set[str]:
    events = definitions.events.by_name
    basic = {name for name, event in events.items() if event.kind == "basic-event"}
    groups = {definitions.name_of_type(group) for group in definitions.groups.by_name.values()}
    return basic | groups | gates.undefined.keys()


def _add_tested(definitions: Definitions, gates: Gates, tested: dict[str, rf.Component]) -> None:
    """Define the events that have only test results, and refuse those that have nothing."""
    events = definitions.events
    for name in tested:
        if (member := events.by_name.get(name)) and member.group:
            raise member.element.refusal(
                "has test results of its own, but the members of a common-cause group are alike. "
                f"Give the results of them all under {definitions.name_of_type(member.group)!r}"
            )
    if missing := [name for name in gates.undefined if name not in tested]:
        others = f", as for {listing(missing[1:])}" if missing[1:] else ""
        remedy = f"Give the file that defines it too, or its test results{others}"
        raise events.undefined(gates.undefined[missing[0]], remedy)
    for reference in gates.undefined.values():
        events.add(reference, "basic-event", "", False)
