"""The elements of a file: how to refuse one, and how to walk them without recursion."""

import difflib
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TypeVar

import attrs

import relframe as rf

_Value = TypeVar("_Value")


@attrs.define(eq=False, repr=False, weakref_slot=False)
class Element:
    """``owner`` is the name of the nearest definition: the element itself, or one around it."""

    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    owner: str
    children: list["Element"]

    def refusal(
        self, reason: str, kind: type[rf.RelframeError] = rf.RelframeError
    ) -> rf.RelframeError:
        what = f"<{self.tag}>"
        if "name" in self.attributes:
            what += f" {self.attributes['name']!r}"
        if self.owner and not self.tag.startswith("define-"):
            what += f" in {self.owner!r}"
        return kind(f"{self.file}, line {self.line}: {what} {reason}")

    def place(self, seen_from: "Element") -> str:
        return f"line {self.line}" + ("" if self.file == seen_from.file else f" of {self.file}")

    def only_child(self, what: str) -> "Element":
        if len(self.children) != 1:
            raise self.refusal(f"holds {len(self.children)} elements. Give it one {what}")
        return self.children[0]

    def whole_number(self, key: str) -> int:
        text = self.attributes[key].removeprefix("+")
        if not (text.isascii() and text.isdecimal() and len(text) < 19):
            raise self.refusal(f"has {key}={text!r}. Write a whole number, 0 or more")
        return int(text)

    def truth(self) -> bool:
        text = self.attributes["value"]
        if text.lower() not in ("true", "false", "1", "0"):
            raise self.refusal(f"has the value {text!r}. Write true or false")
        return text.lower() in ("true", "1")


def fold(
    root: Element,
    inputs: Callable[[Element], Sequence[Element]],
    combine: Callable[[Element, list[_Value]], _Value],
    done: dict[Element, _Value],
) -> _Value:
    """An element's value from those of its inputs. ``done`` keeps the values found so far."""
    if root in done:
        return done[root]
    path = {root: inputs(root)}
    stack = [(root, iter(path[root]))]
    while stack:
        element, remaining = stack[-1]
        for below in remaining:
            if below in done:
                continue
            if below in path:
                raise _loop(below, list(path))
            path[below] = inputs(below)
            stack.append((below, iter(path[below])))
            break
        else:
            stack.pop()
            done[element] = combine(element, [done[below] for below in path.pop(element)])
    return done[root]


def _loop(start: Element, path: list[Element]) -> rf.RelframeError:
    names = list(dict.fromkeys(element.owner for element in path[path.index(start) :]))
    way = f", by way of {listing(names[1:])}" if names[1:] else ""
    return start.refusal(f"depends on itself{way}. Correct the reference that closes the loop")


def listing(names: Iterable[str], most: int = 6) -> str:
    quoted = [repr(name) for name in names]
    more = f" and {len(quoted) - most:,} more" if quoted[most:] else ""
    return ", ".join(quoted[:most]) + more


def nearest(name: str, known: Collection[str]) -> str:
    """A question that offers the known name most like this one, or nothing."""
    near = [other for other in known if other.rpartition(".")[2].casefold() == name.casefold()]
    near = near or difflib.get_close_matches(name, known, n=1)
    return f". Did you mean {near[0]!r}?" if near else ""
