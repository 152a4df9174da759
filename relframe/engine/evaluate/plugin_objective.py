"""What a search needs of a plugin's quantity, worked out from its ``value`` alone."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from relframe.engine.evaluate.objective import Chance, Objective
from relframe.interfaces.limit import Limit
from relframe.interfaces.quantity import Quantity
from relframe.registry import quantity_for
from relframe.support.errors import NotApplicableError, RelframeError
from relframe.support.numerics import Array, log_ratio

_STEP = 1e-5  # of a hazard, for a gradient by differences


class PluginObjective(Objective):
    """Where less is better, the value is one over the quantity, so every method bounds it below."""

    def __init__(self, quantity: Quantity) -> None:
        super().__init__(quantity.problem)
        self._quantity = quantity

    @cached_property
    def _basis(self) -> Chance:
        basis = quantity_for(self._quantity.basis)(self.problem)
        if not isinstance(basis, Chance):
            raise RelframeError(
                f"the basis of {self._quantity.key!r} must be a built-in probability"
            )
        if self.time is None and basis.takes_time and not self._quantity.takes_time:
            return basis.at(self.typical_life)
        return basis

    @property
    def most(self) -> float:
        return (
            1.0 if self._quantity.is_probability and not self._quantity.less_is_better else np.inf
        )

    def stated(self, value: float) -> float:
        if not self._quantity.less_is_better:
            return value
        return 1 / value if value else np.inf

    def refusal(self) -> str | None:
        return self._quantity.refusal() or self._basis.refusal()

    def value(self, hazards: Array) -> Array:
        values = np.asarray(self._quantity.value(hazards), dtype=float)
        if values.shape != hazards.shape[1:] or not (values >= 0).all():
            raise RelframeError(
                f"the quantity {self._quantity.key!r} did not give one number, 0 or more, for each "
                "case. Test its class with relframe.testing.check_quantity"
            )
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(1 / values) if self._quantity.less_is_better else values

    def limit(self, hazards: Array) -> Limit:
        value = float(self.value(hazards))
        return Limit(value, unreliability=1 - value if self.most == 1 else None)

    def limit_from_curve(self, hazard: Callable[[Array], Array]) -> Limit:
        what = self._quantity.subject(self.time, None)
        raise NotApplicableError(f"a bound on the reliability says nothing of the {what}")

    def badness(self, cases: Array) -> Array:
        values = self.value(cases)
        with np.errstate(divide="ignore", over="ignore"):
            return 0.0 - log_ratio(values, 1.0) if self.most == 1 else 1 / values

    def gradient(self, hazards: Array) -> tuple[float, Array]:
        count = len(hazards)
        least = 1e-12 / self._basis.scales[:count].clip(1e-100, 1e100)
        steps = np.diag(np.where(np.isfinite(hazards), _STEP * hazards + least, 0.0))
        below, above = np.maximum(hazards[:, None] - steps, 0.0), hazards[:, None] + steps
        found = self.badness(np.column_stack([hazards, below, above]))
        with np.errstate(all="ignore"):
            slopes = (found[1 + count :] - found[1 : 1 + count]) / np.diag(above - below)
        return float(found[0]), np.where(np.isfinite(slopes), slopes, 0.0).clip(0)

    def snapshot(self, value: float | None = None) -> Chance:
        return self._basis

    def notes(self, limit: Limit) -> Sequence[str]:
        return self._basis.notes(limit)

    def caveats(self) -> Sequence[str]:
        return self._basis.caveats()

    def assumptions(self) -> Sequence[str]:
        return [*self._basis.assumptions(), *self._quantity.assumptions()]
