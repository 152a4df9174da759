"""What a model defines, and which definition a name refers to."""

from collections.abc import Iterable

import attrs

import relframe as rf
from relframe_open_psa._elements import Element, nearest
from relframe_open_psa._xml import ROOTS

MAX_COMPONENT_DEPTH = 100

_DATA = ("define-basic-event", "define-house-event", "define-parameter")
_PARTS = (*_DATA, "define-gate", "define-component", "define-CCF-group")
_CONTENTS = {
    **dict.fromkeys(ROOTS, ("define-fault-tree", "model-data", *_PARTS)),
    "define-fault-tree": _PARTS,
    "define-component": _PARTS,
    "model-data": (*_DATA, "define-CCF-group"),
}


@attrs.define(eq=False, weakref_slot=False)
class Definition:
    """``name`` is unique: for a private definition it is the whole path, as in ``tree.pump.seal``.

    ``scope`` is the path of the fault tree or component that holds it, with a final dot.
    """

    element: Element
    kind: str
    name: str
    scope: str
    group: "Definition | None" = None


class Names:
    """One name space. Events and gates share one, and parameters have another."""

    def __init__(self) -> None:
        self.by_name: dict[str, Definition] = {}
        self.by_element: dict[Element, Definition] = {}
        self._by_path: dict[str, Definition] = {}

    def add(self, element: Element, kind: str, scope: str, private: bool) -> Definition:
        name = element.attributes["name"]
        if not name:
            raise element.refusal("has no name. Give it one")
        path = scope + name
        new = Definition(element, kind, path if private else name, scope)
        first = self.by_name.setdefault(new.name, new)
        if first is new:
            first = self._by_path.setdefault(path, new)
        if first is not new:
            where = f"as a member of {first.group.name!r} " if first.group else ""
            raise element.refusal(
                f"is already defined {where}on {first.element.place(element)}. If both are one "
                "thing, keep one definition"
            )
        self.by_element[element] = new
        return new

    def find(self, name: str, scope: str = "", kind: str | None = None) -> Definition | None:
        """The definition beside the reference, or else the public one, or that with this path."""
        found = self._by_path.get(scope + name)
        if found is None or (kind and found.kind != kind):
            return self.by_name.get(name) or self._by_path.get(name) or found
        return found

    def undefined(self, reference: Element, remedy: str) -> rf.RelframeError:
        hint = nearest(reference.attributes["name"], self.by_name)
        return reference.refusal(f"is not defined. {remedy}{hint}")


class Definitions:
    def __init__(self, roots: Iterable[Element]) -> None:
        self.events, self.parameters, self.groups = Names(), Names(), Names()
        for root in roots:
            self._add_contents(root, "", False, 0)

    def name_of_type(self, group: Definition) -> str:
        """What a group's type of part is called, in results and in tables of tests."""
        return f"{group.name} (group)" if group.name in self.events.by_name else group.name

    def _add_contents(self, holder: Element, scope: str, private: bool, depth: int) -> None:
        if depth > MAX_COMPONENT_DEPTH:
            reason = f"is nested past the limit of {MAX_COMPONENT_DEPTH} components. Flatten them"
            raise holder.refusal(reason, rf.TooLargeError)
        for element in holder.children:
            if element.tag not in _CONTENTS[holder.tag]:
                raise element.refusal(f"cannot stand directly inside <{holder.tag}>. Move it")
            role = element.attributes.get("role", "private" if private else "public")
            if role not in ("private", "public"):
                raise element.refusal(f"has the role {role!r}. Write private or public")
            hidden = role == "private"
            if element.tag == "model-data":
                self._add_contents(element, "", False, depth)
            elif element.tag in _CONTENTS:
                self._add_contents(element, f"{scope}{element.owner}.", hidden, depth + 1)
            elif element.tag == "define-parameter":
                self.parameters.add(element, "parameter", scope, hidden)
            elif element.tag == "define-CCF-group":
                self._add_group(element, scope, hidden)
            else:
                self.events.add(element, element.tag.removeprefix("define-"), scope, hidden)

    def _add_group(self, element: Element, scope: str, private: bool) -> None:
        group = self.groups.add(element, "group", scope, private)
        tags = [child.tag for child in element.children]
        if tags[:2] != ["members", "distribution"] or not tags[2:]:
            raise element.refusal("must hold <members>, <distribution> and factors, in that order")
        for member in element.children[0].children:
            if member.tag != "basic-event":
                raise member.refusal("cannot be a member of a group. Write <basic-event>")
            self.events.add(member, "basic-event", scope, private).group = group
