"""A relframe plugin to copy: structures, test plans, a bound method and a quantity."""

import relframe as rf
from relframe_example.bonferroni import Bonferroni
from relframe_example.consecutive import Consecutive
from relframe_example.first_failure import FirstFailure
from relframe_example.lost_share import LostShare
from relframe_example.overstress import Overstress
from relframe_example.rack import Rack
from relframe_example.renewed import Renewed

__all__ = [
    "Bonferroni",
    "Consecutive",
    "FirstFailure",
    "LostShare",
    "Overstress",
    "Rack",
    "Renewed",
]


@rf.hookimpl
def relframe_structures() -> list[type[rf.Structure]]:
    return [Consecutive, Rack, Renewed]


@rf.hookimpl
def relframe_test_plans() -> list[type[rf.TestPlan]]:
    return [FirstFailure, Overstress]


@rf.hookimpl
def relframe_bound_methods() -> list[type[rf.BoundMethod]]:
    return [Bonferroni]


@rf.hookimpl
def relframe_quantities() -> list[type[rf.Quantity]]:
    return [LostShare]
