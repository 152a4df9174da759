"""Failure rates as they arrive: accelerated hours, stated limits, judged rates and parts lists."""

import relframe as rf
from relframe_rates._accelerated import Accelerated
from relframe_rates._judged import JudgedRate
from relframe_rates._list import PartsList, PartsListFormat
from relframe_rates._stated import StatedLimit

__all__ = ["Accelerated", "JudgedRate", "PartsList", "StatedLimit"]


@rf.hookimpl
def relframe_test_plans() -> list[type[rf.TestPlan]]:
    return [Accelerated, JudgedRate, StatedLimit]


@rf.hookimpl
def relframe_structures() -> list[type[rf.Structure]]:
    return [PartsList]


@rf.hookimpl
def relframe_model_formats() -> list[type[rf.ModelFormat]]:
    return [PartsListFormat]
