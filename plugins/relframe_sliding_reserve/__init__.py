"""Sliding reserve, and the corner bound of Pavlov and Gordeev (2020)."""

import relframe as rf
from relframe_sliding_reserve._corner import CornerBound
from relframe_sliding_reserve._structure import SlidingReserve

__all__ = ["CornerBound", "SlidingReserve"]


@rf.hookimpl
def relframe_structures() -> list[type[rf.Structure]]:
    return [SlidingReserve]


@rf.hookimpl
def relframe_bound_methods() -> list[type[rf.BoundMethod]]:
    return [CornerBound]
