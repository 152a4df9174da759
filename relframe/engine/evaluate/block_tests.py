"""Tests of whole blocks: the hazard that each one sees, and the estimates that suit them all."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

import numpy as np

from relframe.engine.compile.ageing import time_exponent
from relframe.engine.compile.causes import Causes
from relframe.engine.evaluate.curves import Curves
from relframe.engine.evaluate.lifetime import time_to_reach
from relframe.engine.evaluate.likelihood import Likelihood, likeliest
from relframe.interfaces.structure import Structure
from relframe.interfaces.test_plan import (
    TestPlan,
    scale_exponent,
    size_of,
)
from relframe.support.errors import RelframeError, listing
from relframe.support.numerics import Array, Indices
from relframe.support.provenance import provenance_of


class BlockTests:
    """The test of a block adds no unknown: its hazard is the block's at one of ``times``.

    A trial with no duration lasts the ``mission`` time of its model, or else the ``time`` asked.
    With neither, its time is None.
    """

    def __init__(
        self,
        curves: Curves,
        tests: Mapping[str, TestPlan],
        time: float | None,
        mission: float | None,
    ) -> None:
        self._curves, self._tests, found = curves, list(tests.values()), curves.system
        self._blocks = {name: found.inventory.tested[name] for name in tests}
        self.times = [
            _seen_at(name, block, tests[name], trial_length(block) or mission or time)
            for name, block in self._blocks.items()
        ]
        evaluators = zip(found.inventory.tested, found.blocks, strict=True)
        self.evaluators = [evaluator for name, (_, evaluator) in evaluators if name in tests]

    def check(self) -> None:
        found = self._curves.system
        for (name, block), evaluator in zip(self._blocks.items(), self.evaluators, strict=True):
            # A hazard that errs high would make the block's passes say too much of its parts.
            if found.outlived and (causes := Causes(found.inventory).outlived(block)):
                raise RelframeError(
                    f"the test of {name!r} cannot be used, since a standby group in it can outlive "
                    f"the common cause of {listing(causes)}. Leave that test out"
                )
            if not (evaluator.reach < len(self._curves.tests)).any():
                raise RelframeError(
                    f"every part of {name!r} is given as known, so its test could change nothing. "
                    "Make it a tested component, or give its parts their tests"
                )

    def hazards(self, hazards: Array) -> Array:
        """One row for each block, given the components' hazards."""
        rows = [
            self._curves.survival(hazards, time or 0.0, evaluator).hazard
            for evaluator, time in zip(self.evaluators, self.times, strict=True)
        ]
        return np.reshape(rows, (len(rows), *hazards.shape[1:]))

    def slopes(self, hazards: Array) -> Array:
        """For one case, the gradient of each block's hazard, in rows."""
        rows = np.zeros((len(self.evaluators), len(hazards)))
        for row, evaluator, time in zip(rows, self.evaluators, self.times, strict=True):
            (works, _), losses = self._curves.slopes(hazards, np.array([time or 0.0]), evaluator)
            row[:] = losses[:, 0] / works[0] if works[0] > 1e-250 else 0.0
        return rows

    def estimates(self, start: Array) -> Array:
        """The components' hazards that make all the results likeliest, from their own estimates."""
        blocks = range(len(self._tests))
        return self._fitted(start, blocks, self._inside(blocks))[0]

    def surprises(self, start: Array) -> Iterator[tuple[float, bool]]:
        """For each block, the deviance that its test adds to the tests inside it, and whether it
        failed more often than they suggest."""
        inventory = self._curves.system.inventory
        rows = {id(block): row for row, block in enumerate(self._blocks.values())}
        for row, block in enumerate(self._blocks.values()):
            below = inventory.reached(inventory.children(block))
            inner, free = [rows[id(b)] for b in below if id(b) in rows], self._inside([row])
            hazards, without = self._fitted(start, inner, free)
            both = self._fitted(start, [*inner, row], free)[1]
            own = self._tests[row].estimate()
            alone = float(self._likelihoods[len(start) + row](np.array([own]))[0])
            yield 2 * (without + alone - both), bool(own > self.hazards(hazards)[row])

    @cached_property
    def _likelihoods(self) -> list[Likelihood]:
        return [Likelihood(test.outcomes()) for test in (*self._curves.tests, *self._tests)]

    def _inside(self, blocks: Iterable[int]) -> Indices:
        """The rows of the tested components in these blocks."""
        rows = np.unique(np.concatenate([self.evaluators[block].reach for block in blocks]))
        return rows[rows < len(self._curves.tests)]

    def _fitted(self, start: Array, blocks: Iterable[int], free: Indices) -> tuple[Array, float]:
        """The fit of the ``free`` components to their own tests and to those of these blocks."""
        timed = [len(start) + row for row in blocks if self.times[row] is not None]
        rows, hazards = [*free, *timed], start.copy()

        def seen_by(cases: Array) -> Array:
            every = np.repeat(start[:, None], cases.shape[1], axis=1)
            every[free] = cases
            return np.vstack([every, self.hazards(every)])[rows]

        likelihoods = [self._likelihoods[row] for row in rows]
        hazards[free], best = likeliest(likelihoods, seen_by, start[free])
        return hazards, best


def trial_length(block: Structure) -> float | None:
    """The mission time of the model file that a tested block was read from."""
    return next(iter(provenance_of(block).values_of("trial_length")), None)


def _seen_at(name: str, block: Structure, test: TestPlan, asked: float | None) -> float | None:
    exponent, size = scale_exponent(test), size_of(test)
    if exponent == 0:
        return 1.0 if asked is None and time_exponent(block) == 0 else asked
    trials = size is not None and size.unit == "trials"
    if not trials and (exponent is None or exponent != time_exponent(block)):
        raise RelframeError(
            f"the test of {name!r} is a life test, which suits only a block of constant rate, such "
            "as a series of such parts. Give its results as pass-fail trials with their duration"
        )
    return float(time_to_reach(lambda times, _: test.time_scale(times), np.ones(1))[0])
