"""Gates as blocks. A block works while its event has not happened, so ``or`` is a series."""

from collections.abc import Callable

import relframe as rf
from relframe_open_psa._definitions import Definition, Names
from relframe_open_psa._elements import Element, fold, listing, nearest
from relframe_open_psa._xml import NOT_COHERENT

_KINDS = ("gate", "basic-event", "house-event")
_REFERENCES = {"event", *_KINDS}

Term = rf.Block | bool  # True for an event that is sure to happen


class Gates:
    """All the gates of a file, linked to their arguments.

    ``undefined`` holds the basic events that are mentioned but not defined, which test results
    may yet supply.
    """

    def __init__(self, events: Names) -> None:
        self._events = events
        self._gates = [event for event in events.by_name.values() if event.kind == "gate"]
        self._arguments: dict[Element, list[Element]] = {}
        self._used: set[Definition] = set()
        self.undefined: dict[str, Element] = {}
        self.notes: list[str] = []
        for gate in self._gates:
            self._link(gate)

    def _link(self, gate: Definition) -> None:
        gate.element.only_child("formula")
        stack = [gate.element]
        while stack:
            formula = stack.pop()
            arguments = self._arguments[formula] = []
            for child in formula.children:
                if child.tag in _REFERENCES:
                    arguments.append(self._target(child, gate.scope))
                else:
                    arguments.append(child)
                    stack.append(child)

    def _target(self, reference: Element, scope: str) -> Element:
        name = reference.attributes["name"]
        kind = reference.attributes.get("type") if reference.tag == "event" else reference.tag
        if kind is not None and kind not in _KINDS:
            raise reference.refusal(f"has the type {kind!r}. Choose from {listing(_KINDS)}")
        found = self._events.find(name, scope, kind)
        if found is None:
            if kind not in (None, "basic-event"):
                raise self._events.undefined(reference, f"Add a <define-{kind}>")
            return self.undefined.setdefault(name, reference)
        if kind is not None and found.kind != kind:
            raise reference.refusal(
                f"is a {found.kind}, defined on {found.element.place(reference)}. "
                f"Write <{found.kind}>"
            )
        self._used.add(found)
        return found.element

    def unused(self) -> list[str]:
        """The basic events that no gate mentions, but for the members of groups."""
        return [
            name
            for name, event in self._events.by_name.items()
            if event.element.tag == "define-basic-event" and event not in self._used
        ]

    def top(self, name: str | None, files: str) -> Definition:
        """The gate of this name, or else the only one that no other gate mentions."""
        tops = [gate for gate in self._gates if gate not in self._used]
        if name is None and len(tops) == 1:
            return tops[0]
        if not tops:
            self._check_loops({})
            raise rf.RelframeError(
                f"{files}: defines no gate. Give the file that holds the fault tree too"
            )
        choices = listing((gate.name for gate in tops), 200)
        if name is None:
            raise rf.RelframeError(
                f"{files}: has {len(tops)} top gates: {choices}. Pick one with --top"
            )
        found = self._events.find(name)
        if found is None or found.kind != "gate":
            hint = nearest(name, [gate.name for gate in self._gates])
            raise rf.RelframeError(
                f"{files}: has no gate {name!r}. Its top gates are: {choices}{hint}"
            )
        return found

    def system(self, top: Definition, block: Callable[[Definition], rf.Block]) -> rf.Block:
        defined = self._events.by_element
        unset: list[str] = []

        def combine(element: Element, terms: list[Term]) -> Term:
            event = defined.get(element)
            if event is None:
                return _formula(element, terms, names.get(element))
            if event.kind == "gate":
                return terms[0]
            if event.kind == "basic-event":
                return block(event)
            if not element.children:
                unset.append(event.name)
                return False
            return _constant(element.only_child("<constant>"))

        names = {gate.element.children[0]: gate.name for gate in self._gates}
        done: dict[Element, Term] = {}
        term = fold(top.element, self._inputs, combine, done)
        self._check_loops(dict.fromkeys(done))
        if unset:
            self.notes.append(f"a house event with no value counts as false: {listing(unset)}")
        if isinstance(term, bool):
            self.notes.append(f"its constants make {top.name!r} {str(term).lower()} in every case")
            return rf.Component(top.name, unreliability=float(term))
        return term

    def _inputs(self, element: Element) -> list[Element]:
        return self._arguments.get(element, [])

    def _check_loops(self, done: dict[Element, None]) -> None:
        """A loop anywhere is refused, since it could hide the gate that was meant as the top."""
        for gate in self._gates:
            fold(gate.element, self._inputs, lambda *_: None, done)


def _constant(element: Element) -> bool:
    if element.tag not in ("constant", "bool"):
        raise element.refusal('cannot set a house event. Write <constant value="true"/>, or false')
    return element.truth()


def _formula(element: Element, terms: list[Term], name: str | None) -> Term:
    tag = element.tag
    if tag == "constant":
        return element.truth()
    if tag == "not" and len(terms) == 1 and isinstance(terms[0], bool):
        return not terms[0]
    if tag in NOT_COHERENT:
        raise element.refusal(
            "is not coherent: with it, a failure could mend the system. Only trees of <and>, <or> "
            "and <atleast> are read. Pick a gate that has no other below it, with --top"
        )
    if tag not in ("and", "or", "atleast"):
        raise element.refusal("cannot stand in a gate. Use <and>, <or>, <atleast> or an event")
    if not terms:
        raise element.refusal("has no arguments. List its events")
    needed = 1 if tag == "or" else len(terms) if tag == "and" else element.whole_number("min")
    if needed > len(terms):
        raise element.refusal(
            f"asks for {needed} of only {len(terms)} arguments. List them all, or correct min"
        )
    blocks = [term for term in terms if not isinstance(term, bool)]
    if len(blocks) < len(terms):
        needed -= sum(term is True for term in terms)
    if not 0 < needed <= len(blocks):
        return needed <= 0
    if needed == 1:
        return rf.Series(blocks, name=name, shared=True)
    if needed == len(blocks):
        return rf.Parallel(blocks, name=name, shared=True)
    return rf.KOutOfN(blocks, k=len(blocks) - needed + 1, name=name, shared=True)
