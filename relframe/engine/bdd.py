"""Binary decision diagrams composed by Boolean operations, for units that are shared."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from relframe.engine.diagram import Diagram, Level, distinct, reduced
from relframe.interfaces.logic import Kind
from relframe.limits import allowed_states, too_tangled

FALSE, TRUE = 0, 1
_BOTTOM = 2**62


class Bdd:
    """Reduced, ordered diagrams in one table. A function is the number of its top node."""

    def __init__(self) -> None:
        self.level, self.high, self.low = [_BOTTOM, _BOTTOM], [FALSE, TRUE], [FALSE, TRUE]
        self.variables = 0
        self._nodes: dict[tuple[int, int, int], int] = {}
        self._choices: dict[tuple[int, ...], int] = {}
        self._room = allowed_states() // 2  # an entry here takes twice the memory of a state

    def variable(self) -> int:
        """A new variable, below all others."""
        self.variables += 1
        return self.node(self.variables - 1, TRUE, FALSE)

    def node(self, level: int, high: int, low: int) -> int:
        """The table's entry for these three, with no reduction."""
        node = self._nodes.setdefault((level, high, low), len(self.level))
        if node == len(self.level):
            if node > self._room:
                raise too_tangled()
            self.level.append(level)
            self.high.append(high)
            self.low.append(low)
        return node

    def choose(self, test: int, then: int, otherwise: int) -> int:
        """The function "if ``test`` then ``then``, else ``otherwise``"."""
        level, high, low, choices = self.level, self.high, self.low, self._choices
        results: list[int] = []
        stack: list[tuple[int, ...]] = [(test, then, otherwise)]
        while stack:
            task = stack.pop()
            if len(task) == 4:  # both branches are done
                down, up = results.pop(), results.pop()
                choices[task[1:]] = node = up if up == down else self.node(task[0], up, down)
                results.append(node)
                if len(choices) > self._room:
                    raise too_tangled()
                continue
            f, g, h = task
            if f == TRUE or g == h:
                results.append(g)
            elif f == FALSE:
                results.append(h)
            elif g in (TRUE, f) and h in (FALSE, f):
                results.append(f)
            elif task in choices:
                results.append(choices[task])
            else:
                top = min(level[f], level[g], level[h])
                f1, f0 = (high[f], low[f]) if level[f] == top else (f, f)
                g1, g0 = (high[g], low[g]) if level[g] == top else (g, g)
                h1, h0 = (high[h], low[h]) if level[h] == top else (h, h)
                stack += (top, f, g, h), (f0, g0, h0), (f1, g1, h1)
        return results[0]

    def gate(self, kind: Kind, inputs: Sequence[int], detail: Any) -> int:
        """Any gate but an opaque one, over functions that may depend on each other."""
        if kind is Kind.DIAGRAM:
            states = [FALSE, TRUE]
            for test, (high, low) in zip(inputs[::-1], detail.levels[::-1], strict=True):
                pairs = zip(high.tolist(), low.tolist(), strict=True)
                states = [self.choose(test, states[up], states[down]) for up, down in pairs]
            return states[int(detail.root)]
        needed = {Kind.SERIES: len(inputs), Kind.PARALLEL: 1}.get(kind, detail)
        # enough[j] says that at least j of the inputs taken so far work. Taking the lowest
        # first keeps each step small.
        enough = [TRUE] + [FALSE] * needed
        for taken, test in enumerate(sorted(inputs, key=self.level.__getitem__, reverse=True), 1):
            for j in range(min(taken, needed), max(needed - len(inputs) + taken, 1) - 1, -1):
                enough[j] = self.choose(test, enough[j - 1], enough[j])
        return enough[-1]

    def table(self, tests: Sequence[int], outcomes: Sequence[int]) -> int:
        """The function that is ``outcomes[i]`` where the bits of i tell which ``tests`` hold."""
        for test in tests:
            pairs = zip(outcomes[1::2], outcomes[::2], strict=True)
            outcomes = [self.choose(test, up, down) for up, down in pairs]
        return outcomes[0]

    def diagram(self, root: int) -> tuple[Diagram, list[int]]:
        """A function as arrays, and the variables of its levels."""
        level, high, low = np.array(self.level), np.array(self.high), np.array(self.low)
        states, size = np.array([root]), 0
        levels: list[Level] = []
        for variable in range(self.variables):
            here = level[states] == variable
            both = np.where(here, [high[states], low[states]], states).ravel()
            states, places = distinct(both)
            levels.append((places[: len(here)], places[len(here) :]))
            size += len(states)
            if size > allowed_states():
                raise too_tangled()
        return reduced(levels, states, 0)
