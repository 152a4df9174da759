"""One end of a bound, and how far it can be trusted."""

import math
from collections.abc import Iterable
from typing import Literal, TypeAlias, get_args

import attrs

from relframe.support.numerics import Array

Guarantee: TypeAlias = Literal["guaranteed", "approximate", "heuristic"]
Search: TypeAlias = Literal["closed-form", "certified", "multistart"]


@attrs.frozen(eq=False)
class Limit:
    """One end of a bound, as a method returns it. ``Problem.limit_at`` makes one.

    ``value`` is in the problem's quantity. For a probability, ``unreliability`` is its
    complement to full precision. ``hazards`` is the worst case, one for each tested component,
    where the method has one, and ``search`` says how it was found. ``notes`` are for the reader,
    and ``estimate`` replaces the usual point estimate.

    >>> rf.Limit(0.99, unreliability=0.01).search
    'closed-form'
    """

    value: float
    unreliability: float | None = attrs.field(default=None, kw_only=True)
    hazards: Array | None = attrs.field(default=None, kw_only=True)
    search: Search = attrs.field(default="closed-form", kw_only=True)
    notes: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    estimate: float | None = attrs.field(default=None, kw_only=True)


def badness_of(limit: Limit) -> float:
    """The system's hazard, or one over its life: the scale of ``Problem.badness``."""
    if limit.unreliability is not None and limit.unreliability < 0.5:
        return -math.log1p(-limit.unreliability)
    if not limit.value:
        return math.inf
    return 1 / limit.value if limit.unreliability is None else -math.log(limit.value)


def weakest(guarantees: Iterable[Guarantee]) -> Guarantee:
    return max(guarantees, key=get_args(Guarantee).index)
