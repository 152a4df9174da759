"""From blocks to programs."""

from collections import OrderedDict
from collections.abc import Iterable
from functools import cached_property
from threading import Lock

import attrs
import numpy as np

from relframe.engine.compile.causes import Causes
from relframe.engine.compile.clocks import Clock, pace_setter
from relframe.engine.compile.inventory import Inventory
from relframe.engine.compile.lowering import Lowering, Span
from relframe.engine.compile.program import Program
from relframe.interfaces.component import Component, common_share, part_exponent
from relframe.interfaces.dynamic import Dynamic
from relframe.interfaces.logic import bottom_up
from relframe.interfaces.structure import Block, Structure
from relframe.support.errors import listing, warn
from relframe.support.numerics import Array, Indices
from relframe.support.provenance import NOTHING, Provenance, Recording, joined


@attrs.frozen(eq=False)
class Evaluator:
    """A program, and what feeds it.

    Each of its first inputs takes a share of the hazard of the component in ``rows``: all of it,
    but for a common cause. The rest are ``dynamic`` structures, with their children's evaluators.
    ``reach`` has the rows of all the components that matter, at any depth. ``spans`` is empty,
    or has for each input the clocks between which it lives, and the component that they age.
    """

    program: Program
    rows: Indices
    shares: Array
    dynamic: tuple[tuple[Dynamic, tuple["Evaluator", ...]], ...]
    reach: Indices
    spans: tuple[tuple[Clock | None, Clock, str | None], ...]


class CompiledSystem:
    """A system, ready to evaluate.

    ``components`` are those that can affect it: the tested ones and then the known ones, each
    sorted by name. ``leaves`` gives the row and the share of each node that stands for one.
    ``blocks`` are the structures that were tested as a whole, each with its evaluator. ``common``
    gives the leaf of each common cause, by its component's name. The causes that are ``outlived``
    make the results err low. The leaves in ``spans`` run on another clock than the system's.
    It holds for the times from ``since`` on: once all phases have begun, a mission is far simpler.
    """

    def __init__(self, inventory: Inventory, time: float) -> None:
        self.since = inventory.all_needed if time >= inventory.all_needed else 0.0
        self._versions = {self.since: self}
        lowering = Lowering(inventory, all_needed=self.since > 0)
        self.inventory, self.nodes, self.dynamic = inventory, lowering.nodes, lowering.nodes.dynamic
        self.common, self.spans, self.warned = lowering.common, lowering.spans, NOTHING
        self.root = lowering.root(inventory.system)
        tested = [(block, lowering.root(block)) for block in inventory.tested.values()]
        roots = [self.root, *(root for _, root in tested)]
        used = {node for root in roots for node in self.nodes.below(root)}
        used |= {span.leaf for node, span in self.spans.items() if node in used}
        parts = (
            part
            for name, part in inventory.components.items()
            if inventory.all_needed or {lowering.own[name], lowering.common.get(name)} & used
        )
        self.components: tuple[Component, ...] = tuple(sorted(parts, key=lambda p: p.test is None))
        self.leaves: dict[int, tuple[int, float]] = {}
        for row, part in enumerate(self.components):
            self.leaves[lowering.own[part.name]] = (row, 1 - common_share(part))
            if common_share(part):
                self.leaves[lowering.common[part.name]] = (row, common_share(part))
        self.leaves |= {
            n: self.leaves[s.leaf] for n, s in self.spans.items() if s.leaf in self.leaves
        }
        self._evaluators: dict[int, Evaluator] = {}
        self.main = self.evaluator(self.root)
        self.blocks: list[tuple[Structure, Evaluator]] = [(b, self.evaluator(n)) for b, n in tested]
        self.outlived = Causes(inventory).outlived(inventory.system) if self.dynamic else []
        if self.outlived:
            warn(
                f"a standby group, or the like, can outlive the common cause of "
                f"{listing(self.outlived)}. There it counts as having struck at the start, so the "
                "results may err low"
            )

    def at(self, time: float) -> "CompiledSystem":
        """The version that serves from this time on. All have the same ``components``."""
        since = self.inventory.all_needed if time >= self.inventory.all_needed else 0.0
        if since not in self._versions:
            other = self._versions[since] = CompiledSystem(self.inventory, since)
            other._versions, other.warned = self._versions, self.warned
        return self._versions[since]

    def evaluator(self, root: int) -> Evaluator:
        if root not in self._evaluators:
            inputs, dynamic = self.nodes.inputs, self.dynamic
            below = list(bottom_up(root, lambda node: () if node in dynamic else inputs[node]))
            static = sorted((n for n in below if n in self.leaves), key=self.leaves.__getitem__)
            timed = [node for node in below if node in dynamic]
            inner = tuple((dynamic[n], tuple(map(self.evaluator, inputs[n]))) for n in timed)
            rows = np.array([self.leaves[node][0] for node in static], np.intp)
            reach = [*rows[:, None], *(rows_reached(children) for _, children in inner)]
            spans = [self.spans.get(node, Span(node)) for node in static + timed]
            clocked = zip(spans, reach, strict=True) if any(s.end for s in spans) else ()
            self._evaluators[root] = Evaluator(
                Program(self.nodes, root, static + timed),
                rows,
                np.array([self.leaves[node][1] for node in static]),
                inner,
                _union(reach),
                tuple((s.start, s.end, self._pace_setter(own)) for s, own in clocked),
            )
        return self._evaluators[root]

    def _pace_setter(self, rows: Indices) -> str | None:
        parts = [self.components[row] for row in rows]
        return parts[0].name if len(parts) == 1 else pace_setter(parts)

    def cause_inputs(self, name: str) -> list[int]:
        """The positions among the main inputs of a common cause: one for each span of its life."""
        leaves = (self.spans.get(node, Span(node)).leaf for node in self.main.program.inputs)
        return [place for place, leaf in enumerate(leaves) if leaf == self.common[name]]

    @cached_property
    def clocked(self) -> set[int]:
        """The rows of the components that run on another clock anywhere."""
        below = (leaf for node in self.spans for leaf in self.nodes.below(node))
        return {self.leaves[leaf][0] for leaf in below if leaf in self.leaves}

    @cached_property
    def provenance(self) -> Provenance:
        """That of all its blocks and their tests, and what was warned of in compiling it."""
        return joined([self.inventory.provenance(), self.warned])

    @cached_property
    def rates(self) -> Array:
        """Each component's known failure rate, or NaN."""
        return np.array([part.failure_rate for part in self.components], dtype=float)

    @cached_property
    def exponents(self) -> list[float | None]:
        return [part_exponent(part) for part in self.components]


def rows_reached(evaluators: Iterable[Evaluator]) -> Indices:
    return _union(evaluator.reach for evaluator in evaluators)


def _union(rows: Iterable[Indices]) -> Indices:
    return np.unique(np.concatenate([np.empty(0, np.intp), *rows]))


_recent: OrderedDict[int, CompiledSystem] = OrderedDict()
_lock = Lock()


def compiled(system: Block, time: float = 0.0) -> CompiledSystem:
    """Compile a system, or find it among the last few. Blocks are frozen, so this is safe."""
    with _lock:
        found = _recent.get(id(system))
    if found is None:
        with Recording() as recording:
            found = CompiledSystem(Inventory(system), time)
        found.warned = recording.found
    with _lock:
        _recent[id(system)] = found  # it holds the system, so the id cannot be reused
        _recent.move_to_end(id(system))
        if len(_recent) > 4:
            _recent.popitem(last=False)
    return found.at(time)
