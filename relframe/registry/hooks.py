"""The hooks that a plugin may implement. Each returns classes, named by their ``key``."""

from collections.abc import Iterable

import pluggy

from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.model import ModelFormat
from relframe.interfaces.quantity import Quantity
from relframe.interfaces.structure import Structure
from relframe.interfaces.test_plan import TestPlan

hookimpl = pluggy.HookimplMarker("relframe")
_hookspec = pluggy.HookspecMarker("relframe")


@_hookspec
def relframe_structures() -> Iterable[type[Structure]]:
    """The structures that the plugin adds."""
    raise NotImplementedError


@_hookspec
def relframe_test_plans() -> Iterable[type[TestPlan]]:
    """The test plans that the plugin adds."""
    raise NotImplementedError


@_hookspec
def relframe_bound_methods() -> Iterable[type[BoundMethod]]:
    """The bound methods that the plugin adds."""
    raise NotImplementedError


@_hookspec
def relframe_model_formats() -> Iterable[type[ModelFormat]]:
    """The formats of model that the plugin reads."""
    raise NotImplementedError


@_hookspec
def relframe_quantities() -> Iterable[type[Quantity]]:
    """The quantities that the plugin adds."""
    raise NotImplementedError
