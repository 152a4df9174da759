"""Partial duplication: the bound and the test volumes of Pavlov and Tedeluri."""

import relframe as rf
from relframe_partial_duplication._method import DuplicationBound
from relframe_partial_duplication._structure import PartialDuplication
from relframe_partial_duplication._volumes import TradeOff, trade_off

__all__ = ["DuplicationBound", "PartialDuplication", "TradeOff", "trade_off"]


@rf.hookimpl
def relframe_structures() -> list[type[rf.Structure]]:
    return [PartialDuplication]


@rf.hookimpl
def relframe_bound_methods() -> list[type[rf.BoundMethod]]:
    return [DuplicationBound]
