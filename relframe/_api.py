"""The public names. Each is kept for good once released, and a test pins the list."""

from relframe.analyses.audit import Audit, audit
from relframe.analyses.bound import Bound, bound
from relframe.analyses.bound.curve import Curve, curve
from relframe.analyses.compare import Comparison, compare
from relframe.analyses.cut_sets import cut_sets, likeliest_cut_sets, path_sets
from relframe.analyses.editing import blocks, replace
from relframe.analyses.evaluate import (
    availability,
    evaluate,
    life,
    mttf,
    reliability,
    unreliability,
)
from relframe.analyses.importance import Importance, importance
from relframe.analyses.planning import Plan, plan
from relframe.engine.compile.ageing import time_exponent
from relframe.engine.compile.clocks import Clocked
from relframe.engine.evaluate.stages import Stage
from relframe.engine.problem import Problem
from relframe.files.model.formats import load
from relframe.files.model.save import save
from relframe.files.results.reading import read_tests
from relframe.files.tables.sample import read_sample
from relframe.files.tables.table import Column, Table
from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.component import Component
from relframe.interfaces.composite import Composite, Unit
from relframe.interfaces.dynamic import Dynamic
from relframe.interfaces.law import Law
from relframe.interfaces.limit import Limit
from relframe.interfaces.logic import Logic
from relframe.interfaces.model import Model, ModelFormat
from relframe.interfaces.outcomes import Outcomes
from relframe.interfaces.quantity import Quantity
from relframe.interfaces.section import Section
from relframe.interfaces.structure import Block, Structure
from relframe.interfaces.survival import Survival
from relframe.interfaces.test_plan import Size, TestPlan
from relframe.methods.box import Box
from relframe.methods.buehler import Buehler
from relframe.methods.ceiling import ceiling
from relframe.methods.search import worst_case
from relframe.plans.life_tests import FailureTerminated, TimeTerminated
from relframe.plans.pass_fail import PassFail
from relframe.registry import plugins, register
from relframe.registry.hooks import hookimpl
from relframe.reporting.curve import plot_reliability
from relframe.reporting.diagram import plot_diagram
from relframe.reporting.page import report
from relframe.structures.block_graph import BlockGraph
from relframe.structures.groups import KOutOfN, Parallel, Series
from relframe.structures.standby import Standby
from relframe.structures.tested import Tested
from relframe.support import checks
from relframe.support.errors import (
    NotApplicableError,
    RelframeError,
    RelframeWarning,
    TooLargeError,
)
from relframe.support.limits import size_limit

__all__ = [
    "Audit",
    "Block",
    "BlockGraph",
    "Bound",
    "BoundMethod",
    "Box",
    "Buehler",
    "Clocked",
    "Column",
    "Comparison",
    "Component",
    "Composite",
    "Curve",
    "Dynamic",
    "FailureTerminated",
    "Importance",
    "KOutOfN",
    "Law",
    "Limit",
    "Logic",
    "Model",
    "ModelFormat",
    "NotApplicableError",
    "Outcomes",
    "Parallel",
    "PassFail",
    "Plan",
    "Problem",
    "Quantity",
    "RelframeError",
    "RelframeWarning",
    "Section",
    "Series",
    "Size",
    "Stage",
    "Standby",
    "Structure",
    "Survival",
    "Table",
    "TestPlan",
    "Tested",
    "TimeTerminated",
    "TooLargeError",
    "Unit",
    "audit",
    "availability",
    "blocks",
    "bound",
    "ceiling",
    "checks",
    "compare",
    "curve",
    "cut_sets",
    "evaluate",
    "hookimpl",
    "importance",
    "life",
    "likeliest_cut_sets",
    "load",
    "mttf",
    "path_sets",
    "plan",
    "plot_diagram",
    "plot_reliability",
    "plugins",
    "read_sample",
    "read_tests",
    "register",
    "reliability",
    "replace",
    "report",
    "save",
    "size_limit",
    "time_exponent",
    "unreliability",
    "worst_case",
]
