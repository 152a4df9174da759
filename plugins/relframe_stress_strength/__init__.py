"""Parts that work while their strength exceeds the stress on them."""

import relframe as rf
from relframe_stress_strength._interference import Interference
from relframe_stress_strength._intervals import IntervalHistogram
from relframe_stress_strength._plan import StressStrength, plot_stress_strength
from relframe_stress_strength._samples import Histogram

__all__ = [
    "Histogram",
    "Interference",
    "IntervalHistogram",
    "StressStrength",
    "plot_stress_strength",
]


@rf.hookimpl
def relframe_structures() -> list[type[rf.Structure]]:
    return [Interference]


@rf.hookimpl
def relframe_test_plans() -> list[type[rf.TestPlan]]:
    return [StressStrength]


@rf.hookimpl
def relframe_bound_methods() -> list[type[rf.BoundMethod]]:
    return [IntervalHistogram]
