"""The bridge, and the Lagrange bound for any structure."""

import relframe as rf
from relframe_bridge_lagrange._bridge import Bridge
from relframe_bridge_lagrange._lagrange import LagrangeBound

__all__ = ["Bridge", "LagrangeBound"]


@rf.hookimpl
def relframe_structures() -> list[type[rf.Structure]]:
    return [Bridge]


@rf.hookimpl
def relframe_bound_methods() -> list[type[rf.BoundMethod]]:
    return [LagrangeBound]
