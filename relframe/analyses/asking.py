"""What all analyses share: how a quantity is asked for, and how warnings reach the result."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypedDict, TypeVar, Unpack, cast

import attrs

from relframe.engine.problem import Problem
from relframe.interfaces.model import Model
from relframe.interfaces.structure import Block
from relframe.support import checks
from relframe.support.errors import check_strict
from relframe.support.provenance import Provenance, Recording, note

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class Asked(TypedDict, total=False):
    """The keywords of ``Problem``, which say what is asked, and ``strict``."""

    time: float | None
    life: float | None
    mttf: bool
    availability: bool
    quantity: str | None
    strict: bool


def analysis(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Give a function's result its ``warnings``, and spell out ``**asked`` in its signature."""

    @functools.wraps(function)
    def recorded(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        with Recording() as recording:
            result: Any = function(*arguments, **keywords)
        check_strict(found := recording.found)
        if attrs.has(type(result)):
            return cast(_Result, attrs.evolve(cast(Any, result), warnings=found.warnings))
        return cast(_Result, result)

    own, shared = inspect.signature(function), inspect.signature(Problem).parameters
    *kept, last = own.parameters.values()
    if last.name == "asked":
        asked = [each for each in shared.values() if each.kind is each.KEYWORD_ONLY]
        strict = shared["mttf"].replace(name="strict")
        vars(recorded)["__signature__"] = own.replace(parameters=[*kept, *asked, strict])
    return recorded


def posed(system: Block | Model, **asked: Unpack[Asked]) -> Problem:
    """The problem. What is known of its inputs is noted for the analysis that is under way."""
    strict = checks.flag(asked.pop("strict", False), "strict")
    problem = Problem(system, **cast(Any, asked))
    strict |= problem.compiled.model.strict
    note(problem.compiled.system.provenance)
    note(Provenance(settings=(("strict", strict),)))
    check_strict(problem.compiled.system.provenance, strict)
    return problem


def confidence_of(system: Block | Model, confidence: float | None) -> float:
    """The one given, or else the model's, or else 0.9."""
    usual = system.confidence if isinstance(system, Model) else 0.9
    return checks.confidence(usual if confidence is None else confidence)
