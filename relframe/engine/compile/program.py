"""A structure as a graph of rules, and its evaluation for many cases at once."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from relframe.engine.diagrams.diagram import Diagram, LikeDiagram, vote
from relframe.engine.rules import LikeVote, Opaque, Product, Rule
from relframe.interfaces.dynamic import Dynamic
from relframe.interfaces.logic import Kind, bottom_up
from relframe.interfaces.survival import Survival
from relframe.support.numerics import Array, Indices

ALWAYS, NEVER = 0, 1
"""The nodes of a block that always works, and of one that never does."""

_CELLS = 2**21  # the most numbers in one working array

# glibc hands freed memory back to the system, unless it has seen a larger block freed (see
# M_MMAP_THRESHOLD in mallopt(3)). Fetching it again for each batch can triple the time.
np.empty(_CELLS)


class Nodes:
    """Numbered nodes, each a rule over earlier nodes, or a leaf with no rule.

    A node stands for a survival function, not for a unit: each use of it is an independent copy.
    So like blocks become one node, and are evaluated once. ``dynamic`` gives the structure of each
    node that needs its inputs' laws. Such a node has no rule, so a program takes it as a leaf.
    """

    def __init__(self) -> None:
        self.rules: list[Rule | None] = [None, None]
        self.inputs: list[tuple[int, ...]] = [(), ()]
        self.dynamic: dict[int, Dynamic] = {}
        self._known: dict[Hashable, int] = {}
        self._votes: dict[tuple[int, int], Diagram] = {}

    def leaf(self, inputs: Sequence[int] = ()) -> int:
        """A node that programs take as given, though it may be worked out from ``inputs``."""
        self.rules.append(None)
        self.inputs.append(tuple(inputs))
        return len(self.rules) - 1

    def combine(self, kind: Kind, inputs: Sequence[int], detail: Any = None) -> int:
        """The node for a gate over independent inputs."""
        if kind is Kind.VOTE and detail in (1, len(inputs)):
            kind = Kind.PARALLEL if detail == 1 else Kind.SERIES
        if kind in (Kind.SERIES, Kind.PARALLEL):
            return self.product(kind is Kind.PARALLEL, Counter(inputs))
        unlike = list(dict.fromkeys(inputs))
        if isinstance(detail, Dynamic) and detail.needs_laws():
            self.dynamic[node := self.leaf(inputs)] = detail
            return node
        if kind is Kind.OPAQUE:
            position = {node: place for place, node in enumerate(unlike)}
            rule = Opaque(detail, tuple(position[node] for node in inputs))
            return self._add(rule, tuple(unlike) or (ALWAYS,))
        if kind is Kind.VOTE:
            if unlike == [NEVER]:
                return NEVER
            if len(unlike) == 1:
                return self._add(LikeVote(detail, len(inputs)), tuple(unlike))
            size = (detail, len(inputs))
            if size not in self._votes:
                self._votes[size] = vote(*size)
            return self._add(self._votes[size], tuple(sorted(inputs)))
        if len(inputs) <= 1:
            return inputs[0] if inputs else ALWAYS if detail.root else NEVER
        if len(unlike) == 1:
            return self._add(LikeDiagram(detail), tuple(unlike))
        return self._add(detail, tuple(inputs))

    def product(self, parallel: bool, counts: dict[int, int]) -> int:
        """The node for so many copies of each of some nodes, in series or in parallel."""
        neutral, decisive = (NEVER, ALWAYS) if parallel else (ALWAYS, NEVER)
        if decisive in counts:
            return decisive
        inputs = tuple(sorted(node for node in counts if node != neutral))
        copies = tuple([counts[node] for node in inputs])
        if copies in ((), (1,)):
            return inputs[0] if inputs else neutral
        return self._add(Product(parallel, copies), inputs)

    def factors(self, node: int, *, parallel: bool) -> dict[int, int]:
        """The blocks in series (or parallel) that make up a node, however deeply nested."""

        def opened(node: int) -> tuple[int, ...]:
            rule = self.rules[node]
            return (
                self.inputs[node] if isinstance(rule, Product) and rule.parallel == parallel else ()
            )

        counts = defaultdict(int, {node: 1})
        for above in sorted(bottom_up(node, opened), reverse=True):
            rule = self.rules[above]
            if opened(above) and isinstance(rule, Product):
                copies = counts.pop(above)
                for below, count in zip(self.inputs[above], rule.counts, strict=True):
                    counts[below] += copies * count
        return dict(sorted(counts.items()))

    def with_leaves(self, root: int, other: Callable[[int], int]) -> int:
        """The node that is like ``root``, but has ``other(leaf)`` in place of each leaf."""
        new = {ALWAYS: ALWAYS, NEVER: NEVER}
        for node in bottom_up(root, lambda node: self.inputs[node] if self.rules[node] else ()):
            if (rule := self.rules[node]) is not None:
                new[node] = self._add(rule, tuple(new[below] for below in self.inputs[node]))
            elif node not in new:
                new[node] = other(node)
        return new[root]

    def below(self, root: int) -> list[int]:
        """A node and all that it depends on, inputs first."""
        return sorted(bottom_up(root, self.inputs.__getitem__))

    def _add(self, rule: Rule, inputs: tuple[int, ...]) -> int:
        node = self._known.setdefault((rule, inputs), len(self.rules))
        if node == len(self.rules):
            self.rules.append(rule)
            self.inputs.append(inputs)
        return node


class Program:
    """The steps that lead from some nodes, the ``inputs``, to another, the ``root``.

    Nodes with one rule at one height are evaluated together. Arrays of inputs have one row for
    each input and one column for each case.
    """

    def __init__(self, nodes: Nodes, root: int, inputs: Sequence[int]) -> None:
        self.inputs = tuple(inputs)
        self.rows = {node: row for row, node in enumerate([ALWAYS, NEVER, *inputs])}
        self._inputs = slice(2, len(inputs) + 2)
        height = dict.fromkeys(self.rows, 0)
        groups: dict[tuple[int, Rule], list[int]] = defaultdict(list)
        for node in bottom_up(root, lambda node: () if node in self.rows else nodes.inputs[node]):
            if node not in height and (rule := nodes.rules[node]) is not None:
                height[node] = 1 + max([height[below] for below in nodes.inputs[node]])
                groups[height[node], rule].append(node)
        self._steps: list[tuple[Rule, Indices, slice]] = []
        for (_, rule), members in sorted(groups.items(), key=lambda item: item[0][0]):
            sources = np.array([[self.rows[n] for n in nodes.inputs[m]] for m in members]).T
            first = len(self.rows)
            self.rows.update({node: first + place for place, node in enumerate(members)})
            self._steps.append((rule, sources, slice(first, len(self.rows))))
        self._root = self.rows[root]
        size = max([len(self.rows), *(sources.size for _, sources, _ in self._steps)])
        # A batch that fits the processor's cache is quicker, unless it takes many NumPy calls.
        calls = 2 + sum(rule.calls for rule, _, _ in self._steps)
        self.batch = max(1, min(_CELLS // size, max(32, 2**15 * calls // size)))

    def survival(self, inputs: Survival) -> Survival:
        return self.select(inputs, self._root)

    def select(self, inputs: Survival, rows: int | list[int]) -> Survival:
        """The survival of the nodes in the given ``rows``."""
        parts = [self._forward(inputs, cases)[:, rows].copy() for cases in self._batches(inputs)]
        return Survival(*(parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)))

    def slopes(self, inputs: Survival) -> tuple[Survival, Array]:
        """The root's survival, and the derivative of its reliability in that of each input."""
        root = np.empty((2, inputs.reliability.shape[1]))
        slopes = np.empty_like(inputs.reliability)
        for cases in self._batches(inputs):
            values = self._forward(inputs, cases)
            pull = np.zeros(values.shape[1:])
            pull[self._root] = 1.0
            with np.errstate(all="ignore"):
                for rule, sources, targets in reversed(self._steps):
                    local = rule.slopes(*values[:, sources].reshape(2, len(sources), -1))
                    np.add.at(pull, sources, local.reshape(*sources.shape, -1) * pull[targets])
            root[:, cases], slopes[:, cases] = values[:, self._root], pull[self._inputs]
        return Survival(*root), slopes

    def _batches(self, inputs: Survival) -> list[slice]:
        cases = inputs.reliability.shape[1]
        return [slice(start, start + self.batch) for start in range(0, cases or 1, self.batch)]

    def _forward(self, inputs: Survival, cases: slice) -> Array:
        works, fails = inputs.reliability[:, cases], inputs.unreliability[:, cases]
        values = np.empty((2, len(self.rows), works.shape[1]))
        values[:, :2] = [[[1.0], [0.0]], [[0.0], [1.0]]]
        values[0, self._inputs], values[1, self._inputs] = works, fails
        with np.errstate(all="ignore"):
            for rule, sources, targets in self._steps if values.size else ():
                taken = values.take(sources, axis=1).reshape(2, len(sources), -1)
                up, down = rule.survival(taken[0], taken[1])
                shape = (sources.shape[1], -1)
                values[0, targets], values[1, targets] = up.reshape(shape), down.reshape(shape)
        return values
