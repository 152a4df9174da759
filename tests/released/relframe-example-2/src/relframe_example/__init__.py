"""A relframe plugin to copy: structures, test plans and a bound method."""

import relframe as rf
from relframe_example.bonferroni import Bonferroni
from relframe_example.consecutive import Consecutive
from relframe_example.first_failure import FirstFailure
from relframe_example.overstress import Overstress
from relframe_example.rack import Rack
from relframe_example.renewed import Renewed

__all__ = ["Bonferroni", "Consecutive", "FirstFailure", "Overstress", "Rack", "Renewed"]


@rf.hookimpl
def relframe_structures() -> list[type[rf.Structure]]:
    return [Consecutive, Rack, Renewed]


@rf.hookimpl
def relframe_test_plans() -> list[type[rf.TestPlan]]:
    return [FirstFailure, Overstress]


@rf.hookimpl
def relframe_bound_methods() -> list[type[rf.BoundMethod]]:
    return [Bonferroni]
