"""The states of a sweep: what the swept part of a network still connects.

A state is a matrix of bits. A row stands for the source (row 0) or an unswept vertex with an arc
into the swept part; a column for the sink (column 0) or an unswept vertex with an arc out of it.
A bit is set where working swept vertices lead from the row to the column.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relframe.engine.diagrams.diagram import Level, distinct
from relframe.support.numerics import Indices

States = NDArray[Any]
"""One column for each state. Each of its words holds as many whole rows of the matrix as fit."""

FAILED, CONNECTED = 0, 1  # the first word of a settled state; its other words are 0
_BITS = 61
_MIXER = 0x5851F42D4C957F2D


class Step(NamedTuple):
    """What sweeping one vertex does, in terms of rows and columns."""

    can_fail: bool
    row: int  # its own, or 0 if it has none
    column: int
    fed_by: tuple[int, ...]  # the rows with an arc to it
    feeds: tuple[int, ...]  # the columns with an arc from it
    loops: tuple[tuple[int, int], ...]  # the row and column of each vertex that has both
    junctions: tuple[tuple[int, int], ...]  # those of them that are next to it and never fail
    source_spent: bool  # no unswept vertex is fed by the source
    sink_spent: bool


class Matrix:
    """The bit layout of a state, and one step applied to an array of states."""

    def __init__(self, rows: int, width: int) -> None:
        self.rows, self.width = rows, width
        # Rows too wide for a machine word all go in one Python integer.
        self._dtype = np.int64 if width <= _BITS else object
        self._per_word = min(rows, _BITS // width) or rows
        self._words = -(-rows // self._per_word)
        self._first_row = (1 << width) - 1
        self._first_column = sum(1 << width * row for row in range(self._per_word))
        self._other_rows = self._bits((row, 0) for row in range(1, rows))
        self._open = 1 << self._per_word * width  # set in the first word of an unsettled state

    def start(self) -> States:
        states = np.zeros((self._words, 3), self._dtype)
        states[0] = FAILED, CONNECTED, self._open
        return states

    def advance(self, states: States, step: Step) -> tuple[Level, States]:
        """The level for one vertex, and the next states. The first two states are settled."""
        live, count = states[:, 2:], states.shape[1]
        tails = self._bits((row, 0) for row in step.fed_by)
        heads: Any = sum(1 << column for column in step.feeds)
        failed = live
        if step.column:
            tails = self._column(live, step.column) | tails
            failed = failed & ~(self._first_column << step.column)
        if step.row:
            heads = self._row(live, step.row) | heads
            failed = failed & ~(self._bits([(step.row, 0)]) * self._first_row)
        # One product joins every row that led to the vertex to every column that it led to.
        working = failed | tails * heads
        for row, column in step.junctions:  # they conduct already, which makes more states equal
            working |= self._column(working, column) * self._row(working, row)
        if self.rows > 1:
            working = self._tidy(working, step)
        both = np.concatenate([states[:, :2], working, failed][: 2 + step.can_fail], axis=1)
        self._settle(both[:, 2:], step)
        following, places = self._distinct(both)
        high = places[:count]
        low = np.concatenate([places[:2], places[count:]]) if step.can_fail else high
        return (high, low), following

    def _bits(self, places: Iterable[tuple[int, int]]) -> States:
        """One state, with the bits at these rows and columns."""
        words = [0] * self._words
        for row, column in places:
            words[row // self._per_word] |= 1 << self.width * (row % self._per_word) + column
        return np.array(words, self._dtype)[:, None]

    def _row(self, states: States, row: int) -> Any:
        word, place = divmod(row, self._per_word)
        return states[word] >> self.width * place & self._first_row

    def _column(self, states: States, column: int) -> Any:
        return states >> column & self._first_column

    def _tidy(self, states: States, step: Step) -> States:
        """Clear the bits that cannot matter, so that equal states look equal.

        They are those into a column that the source reaches, those out of a row that reaches the
        sink, and those from a vertex to itself.
        """
        fed = (states[0] & self._first_row) * self._other_rows
        feeding = (states & self._first_column) * (self._first_row - 1)
        return np.asarray(states & ~(fed | feeding | self._bits(step.loops)))

    def _settle(self, states: States, step: Step) -> None:
        connected = (states[0] & 1).astype(bool)
        going = ~connected
        if step.source_spent:
            going &= (states[0] & self._first_row).astype(bool)
        if step.sink_spent:
            going &= (states & self._first_column).astype(bool).any(axis=0)
        states *= going
        states[0] += connected

    def _distinct(self, states: States) -> tuple[States, Indices]:
        if self._dtype is object:
            place: dict[int, int] = {}
            places = np.array([place.setdefault(state, len(place)) for state in states[0].tolist()])
            return np.array([list(place)], dtype=object), places
        if self._words == 1:
            found, places = distinct(states[0])
            return found[None], places
        # Sorting by a hash is many times quicker than by several words. A collision can only
        # leave two equal states unmerged. The settled states keep their places in front.
        keys = states[-1]
        for word in states[-2::-1]:
            keys = (keys ^ keys >> 29) * _MIXER + word
        order = np.argsort(keys.view(np.uint64) | (states[0] & self._open).view(np.uint64))
        ranked = states.take(order, axis=1)
        fresh = np.append(True, (ranked[:, 1:] != ranked[:, :-1]).any(axis=0))
        places = np.empty(len(order), np.intp)
        places[order] = np.cumsum(fresh) - 1
        return ranked.compress(fresh, axis=1), places
