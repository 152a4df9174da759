"""Checks on a ``Quantity``."""

from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np

from relframe.engine.problem import Problem
from relframe.interfaces.component import Component
from relframe.interfaces.quantity import Quantity
from relframe.interfaces.structure import Block
from relframe.plans.life_tests import TimeTerminated
from relframe.registry import loaded
from relframe.structures.groups import KOutOfN, Parallel, Series
from relframe.support.errors import RelframeError
from relframe.support.numerics import Array
from relframe.testing.support import expect, expect_sentences

_SLACK = 1e-2  # many cases at once may be rougher than one alone


def _cases(kind: type[Quantity], systems: Sequence[Block]) -> Iterator[tuple[Quantity, Array]]:
    """The quantity of each system that it suits, with hazards from far too low to far too high."""
    expect(loaded().classes(Quantity).get(kind.key) is kind, "pass it to relframe.register first")
    test = TimeTerminated(exposure=300, failures=1)
    pump = Component("pump", test=test, repair_time=0.1, test_interval=2.0)
    fan = attrs.evolve(pump, name="fan", test_interval=1.0, common_cause=0.1)
    usual: list[Block] = [pump, Series([pump, Parallel(fan, n=2)]), KOutOfN([pump, pump, fan], k=2)]
    refusals = []
    for system in (*usual, *systems):
        try:
            problem = Problem(system, quantity=kind.key, time=1.0 if kind.takes_time else None)
        except RelframeError as error:
            refusals.append(error)
            continue
        factors = 10 ** np.random.default_rng(0).uniform(-2, 3, (len(problem.tests), 24))
        yield problem.compiled.quantity, problem.limits(0.5)[:, None] * factors
    expect(len(refusals) < len(usual) + len(systems), f"it suits no system tried: {refusals[:1]}")


def _worse(quantity: Quantity, first: Array | float, second: Array | float) -> Array:
    """How much worse the first is than the second."""
    return np.asarray(np.subtract(first, second) * (1 if quantity.less_is_better else -1))


def takes_arrays(kind: type[Quantity], systems: Sequence[Block]) -> None:
    for quantity, cases in _cases(kind, systems):
        together, most = np.asarray(quantity.value(cases)), 1 if kind.is_probability else np.inf
        expect(together.shape == cases.shape[1:], "value must give one number for each column")
        expect(np.all((together >= 0) & (together <= most * (1 + 1e-9))), f"it gave {together}")
        alone = [float(quantity.value(case)) for case in cases.T]
        expect(np.allclose(together, alone, _SLACK, 1e-12), f"{together} together, {alone} alone")


def worsens_with_each_hazard(kind: type[Quantity], systems: Sequence[Block]) -> None:
    for quantity, cases in _cases(kind, systems):
        before = quantity.value(cases)
        for row, part in enumerate(quantity.problem.components):
            after = quantity.value(cases * np.where(np.arange(len(cases)) == row, 1.5, 1)[:, None])
            at = int(np.argmax(gains := _worse(quantity, before, after) > 1e-6 * before))
            expect(
                not gains.any(),
                f"a worse {part.name!r} takes it from {before[at]:g} to {after[at]:g}. Check "
                "less_is_better, or make value a monotone bound and put the formula in estimate",
            )


def bounds_its_estimate(kind: type[Quantity], systems: Sequence[Block]) -> None:
    for quantity, cases in _cases(kind, systems):
        for case in cases.T[:8]:
            value, estimate = float(quantity.value(case)), quantity.estimate(case)
            fine = _worse(quantity, estimate, value) <= 1e-6 * value
            expect(fine or value == estimate, f"value gave {value:g}, and estimate {estimate:g}")


def describes_itself(kind: type[Quantity], systems: Sequence[Block]) -> None:
    for quantity, cases in _cases(kind, systems):
        value = float(quantity.value(cases[:, 0]))
        expect_sentences("assumptions", quantity.assumptions())
        expect_sentences("remarks", quantity.remarks(value))
        expect(isinstance(quantity.grade(value), str | None), "grade must give text or None")


CHECKS: dict[Callable[..., None], str] = {
    takes_arrays: "gives faulty values",
    worsens_with_each_hazard: "is not monotone",
    bounds_its_estimate: "has a value that is better than its estimate",
    describes_itself: "describes itself wrongly",
}
