"""The steps of a compiled program: each gives one block's survival from its independent inputs.

Arrays of inputs have one row for each input and one column for each case. The program runs these
with NumPy's floating-point warnings off.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import attrs
import numpy as np
from scipy import special

from relframe.interfaces.structure import Structure, label
from relframe.interfaces.survival import Survival
from relframe.support.errors import RelframeError
from relframe.support.numerics import Array

_LOG_ZERO = -750.0  # its exp is 0, yet it can be subtracted from a sum again


class Rule(ABC):
    @property
    def calls(self) -> int:
        """Roughly how many steps in Python one evaluation takes."""
        return 1

    @abstractmethod
    def survival(self, works: Array, fails: Array) -> Survival: ...

    @abstractmethod
    def slopes(self, works: Array, fails: Array) -> Array:
        """The derivative of the block's reliability in that of each input."""


@attrs.frozen(cache_hash=True)
class Product(Rule):
    """Series or parallel, with ``counts`` independent copies of each input."""

    parallel: bool
    counts: tuple[int, ...]

    def survival(self, works: Array, fails: Array) -> Survival:
        if self._plain:
            every, not_every = _all_of(*((fails, works) if self.parallel else (works, fails)))
        else:
            total = np.dot(self.counts, self._logs(works, fails))
            every, not_every = np.exp(total), 0.0 - np.expm1(total)
        return Survival(not_every, every) if self.parallel else Survival(every, not_every)

    @cached_property
    def _plain(self) -> bool:
        return max(self.counts) == 1

    def slopes(self, works: Array, fails: Array) -> Array:
        counts, logs = np.array(self.counts, dtype=float), self._logs(works, fails)
        return np.asarray(counts[:, None] * np.exp(counts @ logs - logs))

    def _logs(self, works: Array, fails: Array) -> Array:
        factor, rest = (fails, works) if self.parallel else (works, fails)
        return np.maximum(np.where(rest < 0.5, np.log1p(-rest), np.log(factor)), _LOG_ZERO)


def _all_of(holds: Array, misses: Array) -> tuple[Array, Array]:
    """The chances that all the rows hold, and that some row does not, joining them in halves."""
    while len(holds) > 1:
        half = len(holds) // 2
        every = holds[:half] * holds[half : 2 * half]
        not_every = holds[:half] * misses[half : 2 * half]
        not_every += misses[:half]
        if len(holds) % 2:
            not_every[0] += every[0] * misses[-1]
            every[0] *= holds[-1]
        holds, misses = every, not_every
    # The smaller side has all its digits, so the other follows from it.
    small = misses[0] < 0.5
    return np.where(small, 1 - misses[0], holds[0]), np.where(small, misses[0], 1 - holds[0])


@attrs.frozen
class LikeVote(Rule):
    """At least ``needed`` of ``units`` copies of one input."""

    needed: int
    units: int

    def survival(self, works: Array, fails: Array) -> Survival:
        fatal = self.units - self.needed + 1
        return Survival(
            special.betainc(self.needed, fatal, works[0]),
            special.betainc(fatal, self.needed, fails[0]),
        )

    def slopes(self, works: Array, fails: Array) -> Array:
        fatal = self.units - self.needed + 1
        power = special.xlogy(self.needed - 1, works) + special.xlogy(fatal - 1, fails)
        return np.asarray(np.exp(power - special.betaln(self.needed, fatal)))


@attrs.frozen(eq=False)
class Opaque(Rule):
    """A structure known only by its ``evaluate``. Child j is input ``positions[j]``."""

    structure: Structure
    positions: tuple[int, ...]

    @property
    def calls(self) -> int:
        return len(self.positions)

    def survival(self, works: Array, fails: Array) -> Survival:
        inputs = [Survival(*pair) for pair in zip(works, fails, strict=True)]
        answer = self.structure.evaluate([inputs[position] for position in self.positions])
        return checked_survival(self.structure, answer, works.shape[1])

    def slopes(self, works: Array, fails: Array) -> Array:
        slopes = np.empty_like(works)
        for row in range(len(works)):
            step = 1e-5 * np.minimum(works[row], fails[row]) + 1e-10
            gain, loss = np.minimum(step, fails[row]), np.minimum(step, works[row])
            shift = np.concatenate([gain, -loss])
            moved_works, moved_fails = np.hstack([works, works]), np.hstack([fails, fails])
            moved_works[row] += shift
            moved_fails[row] -= shift
            ends = self.survival(moved_works.clip(0.0, 1.0), moved_fails.clip(0.0, 1.0))
            up, down = ends.reliability.reshape(2, -1), ends.unreliability.reshape(2, -1)
            slopes[row] = np.where(down[1] < 0.5, down[1] - down[0], up[0] - up[1]) / (gain + loss)
        return slopes


def checked_survival(structure: Structure, answer: Survival, cases: int) -> Survival:
    both = np.empty((2, cases))
    both[0], both[1] = answer
    if not (both.min(initial=0) >= -1e-9 and np.abs(both[0] + both[1] - 1).max(initial=0) <= 1e-6):
        raise RelframeError(
            f"{label(structure)!r} gave a reliability and an unreliability that are not "
            "probabilities summing to 1. Test its class with relframe.testing.check_structure"
        )
    return Survival(*both.clip(0.0, 1.0))
