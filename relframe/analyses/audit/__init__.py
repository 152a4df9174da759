"""How often a method's bound is really true."""

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Unpack

import attrs
import numpy as np

from relframe.analyses.applying import check_applies, guarantee_of, name_of
from relframe.analyses.asking import Asked, analysis, confidence_of, posed
from relframe.analyses.audit.coverage import at_point, at_worst_point, mean_tightness
from relframe.analyses.audit.runner import Runner
from relframe.analyses.display import DOWN, Displayed, View, chance, figure, percent
from relframe.analyses.truth import Seed, generator, reference_time, true_hazards, true_scales
from relframe.engine.problem import Problem
from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.limit import Guarantee
from relframe.interfaces.model import Model
from relframe.interfaces.structure import Block
from relframe.registry import method_for
from relframe.support import checks
from relframe.support.errors import RelframeError, listing
from relframe.support.numerics import product


@attrs.frozen(kw_only=True)
class Audit(Displayed):
    """The ``coverage`` of a method: the chance that its lower bound is true.

    ``at`` gives the true reliabilities, at ``at_time``, for which it was measured.
    ``standard_error`` is 0 where the outcomes were enumerated. ``tightness`` is the mean ratio of
    the bound's unreliability to the least that any valid bound could claim, so 1 is perfect.

    >>> print(rf.audit(valve))
    At a stated 90%, the buehler bound is true with probability 0.9000.
    ...
    """

    quantity: str
    method: str
    guarantee: Guarantee
    confidence: float
    coverage: float
    standard_error: float
    at: Mapping[str, float]
    at_time: float | None
    tightness: float
    notes: tuple[str, ...]

    def _view(self) -> View:
        error = f"simulated, standard error {figure(self.standard_error, digits=2)}"
        short = self.confidence - self.coverage > 3 * self.standard_error + 1e-6
        shown = round(self.coverage, 6)  # an enumeration leaves out a chance of 1e-7
        when = "" if self.at_time is None else f" at time {figure(self.at_time)}"
        return View(
            f"At a stated {percent(self.confidence)}, the {self.method} bound is true with "
            f"probability {chance(shown, rounding=DOWN)}"
            f"{', which falls short' if short else ''}.",
            [
                ("Measured", error if self.standard_error else "enumerated"),
                ("Guarantee", self.guarantee),
                ("Mean tightness", f"{figure(self.tightness, digits=3)} (1 is perfect)"),
                *((f"True {name}{when}", chance(value)) for name, value in self.at.items()),
            ],
            notes=self.notes,
        )


@analysis
def audit(
    system: Block | Model,
    *,
    confidence: float | None = None,
    method: str | BoundMethod | None = None,
    at: Mapping[str, float] | None = None,
    at_time: float | None = None,
    samples: int = 1000,
    rng: Seed = 0,
    executor: Executor | None = None,
    progress: bool | None = None,
    **asked: Unpack[Asked],
) -> Audit:
    """The real coverage of a method's bound with these test sizes, as an ``Audit``.

    ``at`` gives true reliabilities by component name, at ``at_time`` (by default ``time``).
    Without it, a search looks for the worst point. Outcomes are enumerated where there are few
    enough. Otherwise ``samples`` of them are simulated, afresh after any search. A tested block's
    results follow from its parts' true values. A law with several unknowns keeps its fitted shape.

    An ``executor`` spreads the work, and does not change the result. ``progress`` shows a bar on
    standard error; by default, only on a terminal. The other options are those of ``bound``.

    >>> round(rf.audit(valve, at={"valve": 0.9}).coverage, 4)
    0.9195
    """
    problem = posed(system, **asked)
    ask = partial(Problem, system, quantity=problem.quantity, time=problem.time, life=problem.life)
    confidence, chosen = confidence_of(system, confidence), method_for(method)
    samples, random = checks.count(samples, "samples", 1, 10**8), generator(rng)
    if not problem.tests:
        raise RelframeError("no tested component affects the system, so there is nothing to audit")
    check_applies(problem, chosen)
    when = reference_time(problem, at_time)
    with Runner(ask, chosen, confidence, executor, progress, time=when) as runner:
        if at:
            hazards, notes = true_hazards(problem, at, when, problem.estimates())
            found = at_point(runner, hazards, samples, random)
        else:
            found = at_worst_point(runner, samples, random)
            notes = ["This is the worst point that a search found. A worse one may exist."]
        tightness = mean_tightness(runner, found)
    if found.by_rank:
        notes.append(
            "The outcomes were put in the method's own order, and only some were bounded: enough "
            "to find where its bounds begin to hold, and to check that they go on holding."
        )
    if fitted := problem.compiled.several_unknowns.values():
        notes.append(f"The true law is taken to have the fitted shape, for {listing(fitted)}.")
    objective = problem.compiled.objective
    if when is None and any(exponent != 0 for exponent in objective.curves.system.exponents):
        when = objective.typical_life
    scales = true_scales(problem, 1.0 if when is None else when)
    works = np.exp(-product(found.hazards, scales))
    return Audit(
        quantity=problem.quantity,
        method=name_of(chosen),
        guarantee=guarantee_of(problem, chosen),
        confidence=confidence,
        coverage=found.coverage,
        standard_error=found.standard_error,
        at={
            p.name: (at or {}).get(p.name, float(w))
            for p, w in zip(problem.components, works, strict=False)
        },
        at_time=when,
        tightness=tightness,
        notes=(*notes, *problem.compiled.objective.caveats()),
    )
