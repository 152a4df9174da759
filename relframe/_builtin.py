"""The core's own classes, offered through the same hooks as a plugin's."""

from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.quantity import Quantity
from relframe.interfaces.structure import Structure
from relframe.interfaces.test_plan import TestPlan
from relframe.methods.box import Box
from relframe.methods.buehler import Buehler
from relframe.plans.life_tests import FailureTerminated, TimeTerminated
from relframe.plans.pass_fail import PassFail
from relframe.quantities.availability import Availability
from relframe.quantities.lives import Life, MeanLife
from relframe.quantities.reliability import Reliability
from relframe.registry.hooks import hookimpl
from relframe.structures.block_graph import BlockGraph
from relframe.structures.groups import KOutOfN, Parallel, Series
from relframe.structures.standby import Standby
from relframe.structures.tested import Tested


@hookimpl
def relframe_structures() -> list[type[Structure]]:
    return [Series, Parallel, KOutOfN, Standby, BlockGraph, Tested]


@hookimpl
def relframe_test_plans() -> list[type[TestPlan]]:
    return [PassFail, TimeTerminated, FailureTerminated]


@hookimpl
def relframe_bound_methods() -> list[type[BoundMethod]]:
    return [Buehler, Box]


@hookimpl
def relframe_quantities() -> list[type[Quantity]]:
    return [Reliability, Life, MeanLife, Availability]
