"""A compiled system and the quantity asked of it: what a bound method works on."""

import copy
from collections.abc import Callable, Container, Sequence
from functools import cached_property
from typing import Any, Self, TypeVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from relframe.engine.compile.compiler import CompiledSystem, compiled
from relframe.engine.evaluate.block_tests import BlockTests
from relframe.engine.evaluate.curves import Curves, cases, checked_hazards
from relframe.engine.evaluate.objective import Objective
from relframe.engine.evaluate.plugin_objective import PluginObjective
from relframe.engine.evaluate.several_unknowns import evidence_of
from relframe.engine.evaluate.stages import Stage, stages
from relframe.interfaces.limit import Limit, Search
from relframe.interfaces.model import Model, model_of
from relframe.interfaces.quantity import Quantity
from relframe.interfaces.structure import Block, structure_abilities
from relframe.interfaces.survival import Survival
from relframe.interfaces.test_plan import (
    TestPlan,
    has_views,
)
from relframe.registry import quantity_for
from relframe.support import checks
from relframe.support.errors import RelframeError, listing
from relframe.support.numerics import Array

_Problem = TypeVar("_Problem", bound="Problem")


class Problem:
    """A ``system`` or a model, with one quantity, which is asked for as in ``bound``.

    ``components`` are the tested components that can affect the system, sorted by name, and
    ``tests`` are their tests, as seen at ``time``. ``hazards`` always means one value for each,
    on its test's own scale; a second axis holds several cases. Known components are accounted
    for inside. ``blocks`` stand for the blocks that were tested as a whole, and ``evidence`` is
    ``tests`` followed by theirs. A value that cannot be exact errs low; or high, in the problem
    that a method is given for an ``upper_end``.

    >>> problem = rf.Problem(system, time=100)
    >>> round(problem.limit_at(problem.limits(0.95)).value, 3)
    0.874
    """

    def __init__(
        self,
        system: Block | Model,
        *,
        time: float | None = None,
        life: float | None = None,
        mttf: bool = False,
        availability: bool = False,
        quantity: str | None = None,
    ) -> None:
        self.system = system.system if isinstance(system, Model) else system
        self.upper_end = False
        self.quantity, self.time, self.life = _question(quantity, time, life, mttf, availability)
        takes_time = quantity_for(self.quantity).takes_time
        if self.time is None and takes_time and isinstance(system, Model):
            self.time = None if system.mission_time is None else float(system.mission_time)
        found = compiled(self.system, _earliest(self))
        if self.time is None and takes_time:
            self.time = max(found.inventory.milestones.values(), default=None)
            found = found.at(self.time or 0.0) if found.since else found
        self.components = tuple(part for part in found.components if part.test is not None)
        wholes = {
            name: structure_abilities(s).whole_test(s) for name, s in found.inventory.tested.items()
        }
        self.blocks = tuple(attrs.evolve(w, name=name) for name, w in wholes.items() if w)
        self.compiled = CompiledProblem(self, found, system)
        self.compiled.check()

    @property
    def time_unit(self) -> str | None:
        return self.compiled.model.time_unit

    @property
    def evidence(self) -> tuple[TestPlan, ...]:
        return self.compiled.evidence

    @property
    def tests(self) -> tuple[TestPlan, ...]:
        return self.compiled.tests

    def with_tests(self, tests: Sequence[TestPlan]) -> Self:
        """The same question, with others in place of ``tests``, or of all the ``evidence``."""
        parts, count = [*self.components, *self.blocks], len(self.components)
        if len(tests) not in (count, len(parts)):
            raise RelframeError(f"give {len(parts)} tests, one for each in evidence")
        for row, test in enumerate(tests):
            if test is not parts[row].test:
                parts[row] = attrs.evolve(parts[row], test=test)
        return _changed(self, components=tuple(parts[:count]), blocks=tuple(parts[count:]))

    def asking(
        self, quantity: str | None = None, *, time: float | None = None, life: float | None = None
    ) -> Self:
        """Another question about the same system, with the same tests, for the same end."""
        quantity, time, life = _question(quantity, time, life)
        return _changed(self, quantity=quantity, time=time, life=life)

    def estimates(self) -> Array:
        """The point estimates of the hazards. Tests of whole blocks count too."""
        own = np.array([test.estimate() for test in self.tests], dtype=float)
        return self.compiled.block_tests.estimates(own) if self.blocks and self.tests else own

    def limits(self, confidence: float) -> Array:
        """Each component's own upper limit on its hazard."""
        if self.compiled.view_time is None and (names := self.compiled.several_unknowns):
            raise RelframeError(
                f"the test of {listing(names.values())} has limits at one time only. Give a time"
            )
        return np.array([test.hazard_limit(confidence) for test in self.tests], dtype=float)

    def evidence_hazards(self, hazards: ArrayLike) -> Array:
        """The hazard that each test in ``evidence`` sees: these, and then those of the blocks."""
        own = self._checked(hazards)
        return np.concatenate([own, self.compiled.block_tests.hazards(own)]) if self.blocks else own

    def survival(self, hazards: ArrayLike, times: ArrayLike | None = None) -> Survival:
        """The system's survival at ``times`` (by default ``time``), which broadcast with cases."""
        if times is not None:
            return self.compiled.curves.survival(self._checked(hazards), times)
        if self.compiled.objective.snapshot(1.0).time != self.time:
            raise RelframeError(f"a problem about the {self.quantity} has no time. Give times")
        return self.compiled.objective.snapshot().survival(self._checked(hazards))

    def value(self, hazards: ArrayLike) -> Array:
        """The quantity, for each case. Many mean lives at once use a quicker, fixed quadrature."""
        return self.compiled.objective.value(self._checked(hazards))

    def badness(self, hazards: ArrayLike) -> Array:
        """What to maximise for a worst case: the system's hazard, or one over its life."""
        return self.compiled.objective.badness(self._checked(hazards))

    def gradient(self, hazards: ArrayLike) -> tuple[float, Array]:
        """The badness of one case, and its gradient."""
        return self.compiled.objective.gradient(self._checked(hazards))

    def limit_at(self, hazards: ArrayLike, *, search: Search = "closed-form") -> Limit:
        """The limit whose worst case is ``hazards``."""
        hazards = self._checked(hazards)
        return attrs.evolve(self.compiled.objective.limit(hazards), hazards=hazards, search=search)

    def limit_from_curve(self, hazard: Callable[[Array], Array]) -> Limit:
        """The limit that follows from a bound on the system's cumulative hazard.

        ``hazard(times)`` must hold at all times at once, not just at each time alone.
        """
        return self.compiled.objective.limit_from_curve(hazard)

    @property
    def stages(self) -> tuple[Stage, ...]:
        """The system as blocks in series."""
        return tuple(self.compiled.stages.values())

    def stage_hazards(self, hazards: ArrayLike, times: ArrayLike) -> Array:
        """The cumulative hazard of each of ``stages``, all its copies together, at ``times``."""
        hazards, times, shape = cases(self._checked(hazards), times)
        main = self.compiled.system.main
        rows = [main.program.rows[node] for node in self.compiled.stages]
        each = main.program.select(self.compiled.curves.inputs(main, hazards, times), rows).hazard
        copies = np.array([[stage.copies] for stage in self.stages])
        return np.asarray(copies * each).reshape(len(rows), *shape)

    def outages(self, hazards: ArrayLike, times: Array | None = None) -> tuple[Array, Array, Array]:
        """With repair: the chance of being down, the frequency of going down, and a limit on that.

        Unlike the frequency, the limit rises with each hazard. Both have two rows: for all
        failures, and for the hidden ones alone. All are long-run means, for one case or for each
        column; or one case's values at ``times`` since all parts were tested.
        """
        asked: Any = self if self.quantity == "availability" else self.asking("availability")
        down, frequency, limit = asked.compiled.objective.outages(self._checked(hazards), times)
        return down, frequency, limit

    def _checked(self, hazards: ArrayLike) -> Array:
        return checked_hazards(hazards, len(self.tests))


class CompiledProblem:
    """All that the core works out from a problem, each thing once. It is no public interface.

    ``plans`` are the tests as they were given, and ``evidence`` is what a bound sees of them: their
    views at ``view_time``, if they have several unknowns.
    """

    def __init__(self, problem: Problem, system: CompiledSystem, given: Block | Model) -> None:
        self._problem, self.system, self.given = problem, system, given
        self.parts = (*problem.components, *problem.blocks)
        self.plans = [part.test for part in self.parts if part.test is not None]

    def check(self) -> None:
        """Refuse a question that has no answer."""
        if self.system.inventory.has_clocks and self.quantity.basis == "availability":
            raise RelframeError(
                "an availability is a long-run mean with repair, so it cannot follow phases or "
                "paces. Ask for a reliability, or give each part the rate that it has in service"
            )
        if (reason := self.objective.refusal()) is not None:
            raise RelframeError(reason)
        if self._problem.blocks:
            self.block_tests.check()

    @cached_property
    def model(self) -> Model:
        return model_of(self.given, self.system.provenance)

    @property
    def view_time(self) -> float | None:
        """The one time at which the quantity looks, if it looks at no other."""
        return self._problem.time if self._problem.quantity == "reliability" else None

    @cached_property
    def several_unknowns(self) -> dict[int, str]:
        """By row, the names of the parts whose tests bound the hazard at one time only."""
        rows = (row for row, plan in enumerate(self.plans) if evidence_of(plan, None) is plan)
        return {row: self.parts[row].name for row in rows if has_views(self.plans[row])}

    @cached_property
    def evidence(self) -> tuple[TestPlan, ...]:
        times = dict.fromkeys(self.system.clocked & set(range(len(self._problem.components))))
        return tuple(evidence_of(p, times.get(r, self.view_time)) for r, p in enumerate(self.plans))

    @cached_property
    def tests(self) -> tuple[TestPlan, ...]:
        return self.evidence[: len(self._problem.components)]

    @cached_property
    def curves(self) -> Curves:
        return Curves(self.system, self.tests)

    @cached_property
    def quantity(self) -> Quantity:
        return quantity_for(self._problem.quantity)(self._problem)

    @cached_property
    def objective(self) -> Objective:
        asked = self.quantity
        return asked if isinstance(asked, Objective) else PluginObjective(asked)

    @cached_property
    def block_tests(self) -> BlockTests:
        pairs = zip(self._problem.blocks, self.evidence[len(self.tests) :], strict=True)
        tests = {block.name: test for block, test in pairs}
        mission = self.given.mission_time if isinstance(self.given, Model) else None
        return BlockTests(self.curves, tests, self._problem.time, mission)

    @cached_property
    def stages(self) -> dict[int, Stage]:
        known = self.system.components[len(self.tests) :]
        return stages(self.system, self._problem.components + known)


def _question(
    key: str | None,
    time: float | None,
    life: float | None,
    mttf: bool = False,
    availability: bool = False,
) -> tuple[str, float | None, float | None]:
    """The quantity's key, time and q, checked. Only this knows the built-in ones' shorthand."""
    flags = {"life": life is not None, "mttf": mttf, "availability": availability}
    flagged = {name for name, given in flags.items() if checks.flag(given, name)}
    named = set() if key is None else {checks.text(key, "quantity")}
    key, *others = flagged | named or {"reliability"}
    if others or (time is not None and flagged):
        raise RelframeError(
            "ask for one quantity: give only one of time, life, mttf, availability and quantity"
        )
    if not quantity_for(key).takes_time and time is not None:
        raise RelframeError(f"the quantity {key!r} takes no time. Leave the time out")
    if key == "life":
        life = checks.probability(life, "life, the chance of surviving (0.9 for the B10 life),")
    return key, None if time is None else checks.not_negative(time, "time"), life


def _earliest(problem: Problem) -> float:
    """The first time at which the quantity looks. A reliability with none is at a mission's end."""
    if problem.quantity != "reliability":
        return 0.0
    return np.inf if problem.time is None else problem.time


def for_upper_end(problem: Problem) -> Problem:
    return _changed(problem, upper_end=True)


def with_blocks(problem: Problem, names: Container[str]) -> Problem:
    """The same question, as if only these blocks had been tested as a whole."""
    return _changed(problem, blocks=tuple(b for b in problem.blocks if b.name in names))


def _changed(problem: _Problem, **changes: object) -> _Problem:
    other = copy.copy(problem)
    vars(other).update(changes)
    found = problem.compiled.system.at(_earliest(other) if other.time else 0.0)
    other.compiled = CompiledProblem(other, found, problem.compiled.given)
    return other
