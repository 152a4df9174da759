"""Minimal cut sets and path sets, produced lazily from a decision diagram."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from itertools import islice

import numpy as np

from relframe.analyses.display import Sets
from relframe.analyses.events import Event, names_of, warn_of_hidden_ties
from relframe.engine.compile.causes import Causes
from relframe.engine.compile.clocks import Clock, NotYet, age_on, in_order
from relframe.engine.compile.gates import Instances, Mention
from relframe.engine.compile.inventory import Inventory
from relframe.engine.compile.tidying import tidy
from relframe.engine.diagrams.bdd import compose
from relframe.engine.diagrams.circuit import circuit_of
from relframe.engine.diagrams.families import Family
from relframe.engine.problem import Problem
from relframe.interfaces.logic import Gate, Kind
from relframe.interfaces.structure import Block, Structure
from relframe.support import checks

_IMPOSSIBLE = 1e4  # stands for -ln 0


def cut_sets(system: Block) -> Sets[frozenset[str]]:
    """The minimal sets of units whose failure fails the system, smallest first.

    A unit goes by its component's name. Where several share that, each goes by its node in a
    graph, or has ``#1``, ``#2``, … added. A block whose state is not just a matter of which units
    work, such as a standby group, is one unit. The event that fails all the units of a component
    at once goes by ``"name (common cause)"``. A structure of more than 16 children that is known
    only by its formula is refused. In a mission, a unit's name says by when it has failed.

    >>> [sorted(cut) for cut in rf.cut_sets(system)]
    [['valve'], ['pump#1', 'pump#2']]
    """
    return Sets(_Logic(system, cuts=True).smallest_first())


def path_sets(system: Block) -> Sets[frozenset[str]]:
    """The minimal sets of units that alone keep the system working. See ``cut_sets``.

    >>> sorted(sorted(path) for path in rf.path_sets(system))
    [['pump#1', 'valve'], ['pump#2', 'valve']]
    """
    return Sets(_Logic(system, cuts=False).smallest_first())


def likeliest_cut_sets(
    system: Block, time: float | None = None, *, order: int | None = None, limit: int | None = None
) -> Sets[tuple[frozenset[str], float]]:
    """The sets of ``cut_sets``, likeliest first, each with its probability.

    That is the product of its members' probabilities at ``time``, with tested components at their
    point estimates. ``order`` is the most units in a set, and ``limit`` is the most sets.

    >>> next(rf.likeliest_cut_sets(system, 100))[0]
    frozenset({'valve'})
    """
    time = None if time is None else checks.not_negative(time, "time")
    order = None if order is None else checks.count(order, "order", least=1)
    limit = None if limit is None else checks.count(limit, "limit", least=1)
    logic = _Logic(system, cuts=True, time=time)
    time = max(logic.inventory.milestones.values(), default=None) if time is None else time
    estimates: dict[str, float] = {}
    if logic.inventory.tested:  # a test of a whole block moves the estimates of its parts
        whole = Problem(system, time=time)
        estimates = dict(zip([p.name for p in whole.components], whole.estimates(), strict=True))
    distinct = {(id(event.block), event.clock, event.common): event for event in logic.events}
    chances = {key: event.probability(time, estimates) for key, event in distinct.items()}
    fails = [chances[id(event.block), event.clock, event.common] for event in logic.events]
    costs = [-math.log(chance) if chance else _IMPOSSIBLE for chance in fails]

    def ranked() -> Iterator[tuple[frozenset[str], float]]:
        chance = 1.0
        for levels in logic.cheapest_first(costs, order):
            # Sets that are equally likely may differ in the last digit.
            chance = min(chance, math.prod(sorted([fails[level] for level in levels])))
            yield logic.named(levels), chance

    return Sets(islice(ranked(), limit), ranked=True)


class _Logic(Instances):
    """The whole system as one diagram, with one of the ``events`` on each level.

    A unit that has failed at one age has failed at all later ones, and one that works did so at
    all earlier ones. So an event in a set brings along the event that it ``implies``.
    """

    def __init__(self, system: Block, *, cuts: bool, time: float | None = None) -> None:
        super().__init__(Inventory(system))
        self._all: list[Event] = []
        self._fatal, self._time = Causes(self.inventory).fatal, time
        self._opened: list[Block] = []
        self._ages: dict[Hashable, dict[Clock, tuple[int, Gate]]] = defaultdict(dict)
        root = self.gates(system)
        warn_of_hidden_ties(self.inventory, self._all, self._opened)
        implies = dict(self._link(cuts))
        tidy(root)
        circuit, numbers = circuit_of(root)
        diagram, variables = compose(circuit)
        kept, names = [numbers[variable] for variable in variables], names_of(self._all)
        self.events = [self._all[number] for number in kept]
        self._names, self._family = [names[number] for number in kept], Family(diagram, cuts=cuts)
        levels, self._implies = {number: level for level, number in enumerate(kept)}, {}
        for number in implies.keys() & levels.keys():
            others = (levels[other] for other in implies[number] if other in levels)
            self._implies[levels[number]] = next(others, None)

    def named(self, levels: list[int]) -> frozenset[str]:
        return frozenset([self._names[level] for level in levels])

    def smallest_first(self) -> Iterator[frozenset[str]]:
        if self._implies:
            return map(self.named, self.cheapest_first([1.0] * len(self.events), None))
        return map(self.named, self._family.smallest_first())

    def cheapest_first(self, costs: list[float], most: int | None) -> Iterator[list[int]]:
        """The sets of at most ``most`` events, without those that others in the set imply."""
        added, brought = [*costs], Counter(event.unit for event in self.events if event.unit)
        for level, other in self._implies.items():
            added[level] -= 0 if other is None else costs[other]
        for levels in self._family.cheapest_first(
            added, most and most * max([1, *brought.values()])
        ):
            implied = {self._implies.get(level) for level in levels}
            if len(kept := [level for level in levels if level not in implied]) <= (
                most or math.inf
            ):
                yield kept

    def _link(self, cuts: bool) -> Iterator[tuple[int, list[int]]]:
        """Join the gates of each unit's ages. Gives each event with those that it implies."""
        for ages in (ages for ages in self._ages.values() if len(ages) > 1):
            block = self._all[next(iter(ages.values()))[0]].block
            chain = [ages[clock] for clock in in_order(ages, block)][:: 1 if cuts else -1]
            for place, (number, gate) in enumerate(chain[:-1], 1):
                gate.kind = Kind.PARALLEL if cuts else Kind.SERIES
                gate.inputs.append(chain[place][1])
                yield number, [other for other, _ in chain[place:]]

    def term(self, mention: Mention) -> Gate | int | None:
        block, place, clock, unit = mention
        if isinstance(block, NotYet):
            now = math.inf if self._time is None else age_on(clock, np.array([self._time]), None)[0]
            return Gate(Kind.SERIES if now < block.since else Kind.PARALLEL, [])
        if isinstance(block, Structure) and self.has_logic(block):
            self._opened.append(block)
            return None
        fatal, parts = self._fatal(block), self.inventory.components
        causes = [self._of(Event(parts[name], None, clock, name, common=True)) for name in fatal]
        own = self._of(Event(block, place, clock, unit, fatal))
        return Gate(Kind.SERIES, [*causes, own]) if fatal else own

    def _of(self, event: Event) -> Gate | int:
        if event.clock not in (ages := self._ages[event.unit] if event.unit else {}):
            ages[event.clock] = (len(self._all), Gate(Kind.SERIES, [len(self._all)]))
            self._all.append(event)
        number, gate = ages[event.clock]
        return gate if event.unit else number
