"""Finding the independent parts of an acyclic graph."""

from collections.abc import Callable, Iterable, Mapping

from networkx.utils import UnionFind

from relframe.interfaces.logic import Node


def modules(root: Node, below: Callable[[Node], Iterable[Node]]) -> set[Node]:
    """The nodes through which alone their descendants can be reached.

    In a depth-first walk, every visit to a descendant of such a node falls between the times at
    which the walk enters and leaves that node. This takes linear time.
    """
    clock = 0
    entered, last_met, left = {root: 0}, {root: 0}, {}
    stack = [(root, iter(below(root)))]
    while stack:
        for child in stack[-1][1]:
            last_met[child] = clock = clock + 1
            if child not in entered:
                entered[child] = clock
                stack.append((child, iter(below(child))))
                break
        else:
            left[stack.pop()[0]] = clock
    found = set()
    earliest: dict[Node, int] = {}
    latest: dict[Node, int] = {}
    for node in left:
        first = min([earliest[child] for child in below(node)], default=entered[node] + 1)
        last = max([latest[child] for child in below(node)], default=left[node])
        if entered[node] < first and last <= left[node]:
            found.add(node)
        earliest[node], latest[node] = min(first, entered[node]), max(last, last_met[node])
    return found


def tangles(items: list[Node], below: Callable[[Node], Iterable[Node]]) -> list[list[Node]]:
    """Split items into groups that have no descendant in common, keeping their order."""
    finder: dict[Node, Node] = {}
    linked = UnionFind(items)
    for item in items:
        waiting, met = [item], {item}
        while waiting:
            node = waiting.pop()
            if node in finder:
                met.add(finder[node])
            else:
                finder[node] = item
                waiting += below(node)
        linked.union(*met)
    groups: dict[Node, list[Node]] = {}
    for item in items:
        groups.setdefault(linked[item], []).append(item)
    return list(groups.values())


def overlapping(items: Iterable[Node], masks: Mapping[Node, int]) -> list[list[Node]]:
    """Split items into groups whose bit masks have nothing in common, keeping their order."""
    groups: dict[int, tuple[int, list[tuple[int, Node]]]] = {}
    everything = 0
    for place, item in enumerate(items):
        mask, members = masks[item], [(place, item)]
        if mask & everything:
            for key in [key for key, (other, _) in groups.items() if other & mask]:
                other, more = groups.pop(key)
                more.extend(members)
                mask, members = mask | other, more
        groups[place] = (mask, members)
        everything |= mask
    return [[item for _, item in sorted(members)] for _, members in groups.values()]
