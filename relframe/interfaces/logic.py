"""The logic of a structure, and the gates in which the engine holds it."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from enum import Enum, auto
from typing import Any, TypeVar, cast

from relframe.support.errors import RelframeError

Node = TypeVar("Node", bound=Hashable)


class Kind(Enum):
    SERIES = auto()  # with no inputs, it never fails. detail: True for the spans of one life
    PARALLEL = auto()
    VOTE = auto()  # detail: how many inputs must work
    DIAGRAM = auto()  # detail: a Diagram, with one input for each level
    OPAQUE = auto()  # detail: a Structure, known only through its evaluate()


class Logic:
    """Which children must work, for ``Structure.logic``. ``Logic.at_least`` makes one.

    >>> first_and_any_other = rf.Logic.at_least(2, [0, rf.Logic.at_least(1, [1, 2])])
    """

    __slots__ = ()

    @staticmethod
    def at_least(needed: int, inputs: Iterable["Logic | int"]) -> "Logic":
        """It holds if ``needed`` of the ``inputs`` do: positions in ``children``, or other logic.

        A position may appear in many places, and is the same unit in all of them.
        """
        terms = cast(list[Gate | int], list(inputs))
        if not 1 <= needed <= len(terms):
            raise RelframeError(f"needed must be from 1 to {len(terms)}, not {needed!r}")
        if needed in (1, len(terms)):
            return Gate(Kind.SERIES if needed == len(terms) else Kind.PARALLEL, terms)
        return Gate(Kind.VOTE, terms, needed)


class Gate(Logic):
    """A combination of inputs: other gates, and numbers that stand for blocks."""

    __slots__ = ("detail", "inputs", "kind")

    def __init__(self, kind: Kind, inputs: list["Gate | int"], detail: Any = None) -> None:
        self.kind = kind
        self.inputs = inputs
        self.detail = detail


def inner_gates(gate: Gate) -> list[Gate]:
    return [term for term in gate.inputs if isinstance(term, Gate)]


def bottom_up(root: Node, below: Callable[[Node], Iterable[Node]]) -> Iterator[Node]:
    """Each node of an acyclic graph once, after all that is below it, without recursion."""
    seen = {root}
    stack = [(root, iter(below(root)))]
    while stack:
        for child in stack[-1][1]:
            if child not in seen:
                seen.add(child)
                stack.append((child, iter(below(child))))
                break
        else:
            yield stack.pop()[0]
