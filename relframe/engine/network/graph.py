"""The one form that all block graphs take in the engine.

It is plain sets, not NetworkX, because the reductions edit it thousands of times.
"""

from collections.abc import Collection, Iterable, Mapping

from relframe.interfaces.logic import Gate

SOURCE, SINK = -1, -2


class Network:
    """Vertices that may fail, joined by one-way arcs that do not.

    ``terms`` says what must work for each vertex to conduct, with None for a junction. A link
    that can fail is a vertex. ``SOURCE`` and ``SINK`` have arcs but no term.
    """

    def __init__(self, terms: dict[int, Gate | int | None], after: dict[int, set[int]]) -> None:
        self.terms, self.after = terms, after
        self.before: dict[int, set[int]] = {vertex: set() for vertex in after}
        for tail, heads in after.items():
            for head in heads:
                self.before[head].add(tail)

    def connect(self, tails: Iterable[int], heads: Collection[int]) -> None:
        for tail in tails:
            for head in heads:
                if tail != head:
                    self.after[tail].add(head)
                    self.before[head].add(tail)

    def disconnect(self, tail: int, head: int) -> None:
        self.after[tail].discard(head)
        self.before[head].discard(tail)

    def remove(self, vertex: int) -> Gate | int | None:
        for head in self.after.pop(vertex):
            self.before[head].discard(vertex)
        for tail in self.before.pop(vertex):
            self.after[tail].discard(vertex)
        return self.terms.pop(vertex)

    def part(self, vertices: set[int], start: int, end: int) -> "Network":
        """The network of some vertices, with ``start`` as its source and ``end`` as its sink."""
        after = {vertex: self.after[vertex] & vertices for vertex in vertices}
        after[SOURCE], after[SINK] = self.after[start] & vertices, set()
        for vertex in self.before[end] & vertices:
            after[vertex].add(SINK)
        return Network({vertex: self.terms[vertex] for vertex in vertices}, after)

    def stranded(self) -> set[int]:
        """The vertices that the source does not reach, or that do not reach the sink."""
        return self.terms.keys() - (reached(SOURCE, self.after) & reached(SINK, self.before))


def reached(start: int, arcs: Mapping[int, set[int]]) -> set[int]:
    found, stack = {start}, [start]
    while stack:
        fresh = arcs[stack.pop()] - found
        found |= fresh
        stack += fresh
    return found
