"""Minimal cut sets and path sets, produced lazily from a decision diagram."""

import math
from collections.abc import Iterator
from itertools import islice

from relframe.analyses.display import Sets
from relframe.analyses.events import Event, names_of, warn_of_hidden_ties
from relframe.engine.compile.causes import Causes
from relframe.engine.compile.gates import Place, gate_of, instantiate
from relframe.engine.compile.inventory import Inventory
from relframe.engine.compile.probing import probed
from relframe.engine.compile.tidying import tidy
from relframe.engine.diagrams.bdd import compose
from relframe.engine.diagrams.circuit import circuit_of
from relframe.engine.diagrams.diagram import Diagram
from relframe.engine.diagrams.families import Family
from relframe.engine.problem import Problem
from relframe.interfaces.component import common_share
from relframe.interfaces.logic import Gate, Kind, bottom_up, inner_gates
from relframe.interfaces.structure import Block, Structure
from relframe.support import checks

_IMPOSSIBLE = 1e4  # stands for -ln 0


def cut_sets(system: Block) -> Sets[frozenset[str]]:
    """The minimal sets of units whose failure fails the system, smallest first.

    A unit goes by its component's name. Where several share that, each goes by its node in a
    graph, or has ``#1``, ``#2``, … added. A block whose state is not just a matter of which units
    work, such as a standby group, is one unit. The event that fails all the units of a component
    at once goes by ``"name (common cause)"``. A structure of more than 16 children that is known
    only by its formula is refused.
    """
    logic = _Logic(system)
    return Sets(map(logic.named, Family(logic.diagram, cuts=True).smallest_first()))


def path_sets(system: Block) -> Sets[frozenset[str]]:
    """The minimal sets of units that alone keep the system working. See ``cut_sets``."""
    logic = _Logic(system)
    return Sets(map(logic.named, Family(logic.diagram, cuts=False).smallest_first()))


def likeliest_cut_sets(
    system: Block, time: float | None = None, *, order: int | None = None, limit: int | None = None
) -> Sets[tuple[frozenset[str], float]]:
    """The sets of ``cut_sets``, likeliest first, each with its probability.

    That is the product of its members' probabilities at ``time``, with tested components at their
    point estimates. ``order`` is the most units in a set, and ``limit`` is the most sets.
    """
    time = None if time is None else checks.not_negative(time, "time")
    order = None if order is None else checks.count(order, "order", least=1)
    limit = None if limit is None else checks.count(limit, "limit", least=1)
    logic = _Logic(system)
    estimates: dict[str, float] = {}
    if logic.inventory.tested:  # a test of a whole block moves the estimates of its parts
        whole = Problem(system, time=time)
        estimates = dict(zip([p.name for p in whole.components], whole.estimates(), strict=True))
    distinct = {(id(event.block), event.common): event for event in logic.events}
    chances = {key: event.probability(time, estimates) for key, event in distinct.items()}
    fails = [chances[id(event.block), event.common] for event in logic.events]
    costs = [-math.log(chance) if chance else _IMPOSSIBLE for chance in fails]
    family = Family(logic.diagram, cuts=True)

    def ranked() -> Iterator[tuple[frozenset[str], float]]:
        chance = 1.0
        for levels in family.cheapest_first(costs, order):
            # Sets that are equally likely may differ in the last digit.
            chance = min(chance, math.prod(sorted([fails[level] for level in levels])))
            yield logic.named(levels), chance

    return Sets(islice(ranked(), limit), ranked=True)


class _Logic:
    """The whole system as one ``diagram``, with one of the ``events`` on each level."""

    def __init__(self, system: Block) -> None:
        self.inventory = Inventory(system)
        self._all: list[Event] = []
        self._tables: dict[int, tuple[Diagram, list[int]] | None] = {}
        self._fatal = Causes(self.inventory).fatal
        self._opened: list[Block] = []
        self._causes = {
            name: Gate(Kind.SERIES, [self._number(Event(part, common=True))])
            for name, part in self.inventory.components.items()
            if common_share(part)
        }
        root = instantiate(self.inventory, self._term)
        warn_of_hidden_ties(self.inventory, self._all, self._opened)
        for gate in bottom_up(root, inner_gates):
            if gate.kind is Kind.OPAQUE and (table := self._tables[id(gate.detail)]):
                gate.kind, gate.detail = Kind.DIAGRAM, table[0]
                gate.inputs = [gate.inputs[position] for position in table[1]]
        tidy(root)
        circuit, numbers = circuit_of(root)
        self.diagram, variables = compose(circuit)
        kept, names = [numbers[variable] for variable in variables], names_of(self._all)
        self.events = [self._all[number] for number in kept]
        self._names = [names[number] for number in kept]

    def named(self, levels: list[int]) -> frozenset[str]:
        return frozenset([self._names[level] for level in levels])

    def _term(self, block: Block, place: Place) -> Gate | int | None:
        """What stands for one mention of a block, or None to look inside it."""
        if isinstance(block, Structure) and self._opens(block):
            self._opened.append(block)
            return None
        fatal = self._fatal(block)
        own = self._number(Event(block, place, fatal))
        return Gate(Kind.SERIES, [*(self._causes[name] for name in fatal), own]) if fatal else own

    def _opens(self, structure: Structure) -> bool:
        if gate_of(structure, len(self.inventory.children(structure))).kind is not Kind.OPAQUE:
            return True
        if id(structure) not in self._tables:
            self._tables[id(structure)] = probed(structure)
        return self._tables[id(structure)] is not None

    def _number(self, event: Event) -> int:
        self._all.append(event)
        return len(self._all) - 1
