"""Every registered method on one system."""

from collections.abc import Mapping
from typing import Unpack

import attrs

from relframe.analyses.asking import Asked, analysis, confidence_of, posed
from relframe.analyses.bound import Bound, bound_of, downtimes_of, ends_of
from relframe.analyses.display import Columns, Tabular, View, columns_of, heading, percent, subject
from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.limit import Guarantee
from relframe.interfaces.model import Model
from relframe.interfaces.structure import Block
from relframe.registry import loaded
from relframe.support.errors import RelframeError
from relframe.support.provenance import noted_so_far

_WARNING = (
    "Choose the method before you see the results. Picking the best of these bounds "
    "afterwards voids the guarantee."
)


@attrs.frozen(kw_only=True)
class Comparison(Tabular):
    """By method name: the ``bounds``, the reasons for ``refusals``, and all ``guarantees``.

    >>> rf.compare(valve).guarantees["box"]
    'guaranteed'
    """

    bounds: Mapping[str, Bound]
    refusals: Mapping[str, str]
    guarantees: Mapping[str, Guarantee]
    notes: tuple[str, ...] = (_WARNING,)

    def _columns(self) -> Columns:
        keys = ("estimate", "lower", "upper", "unreliability")
        rows = {
            name: {"guarantee": getattr(self.bounds.get(name), "guarantee", guarantee)}
            | {key: getattr(self.bounds.get(name), key, None) for key in keys}
            | {"reason": self.refusals.get(name)}
            for name, guarantee in self.guarantees.items()
        }
        return columns_of("method", rows)

    def _view(self) -> View:
        if not self.bounds and len(reasons := set(self.refusals.values())) == 1:
            return View(f"No method applies: {reasons.pop().removeprefix('does not apply: ')}.", ())
        headline, header = "No method applies.", ["Method", "Guarantee", "Lower"]
        rows = []
        for name, result in self.bounds.items():
            what = subject(result.quantity, result.time, result.life, result.time_unit)
            headline = f"Bounds on the system's {what}, at {percent(result.confidence)} confidence."
            header[2:], ends = ends_of(result), [*ends_of(result).values()]
            if fails := downtimes_of(result):
                header.append(heading(result.complement))
                ends.append(" to ".join(fails))
            rows.append([name, result.guarantee, *ends])
        rows += [[name, self.guarantees[name], why] for name, why in self.refusals.items()]
        return View(headline, rows, header, self.notes)


@analysis
def compare(
    system: Block | Model,
    *,
    confidence: float | None = None,
    two_sided: bool = False,
    **asked: Unpack[Asked],
) -> Comparison:
    """Every method's bound or refusal, as a ``Comparison``. The options are those of ``bound``.

    It is for study. Picking the best bound after seeing them voids the guarantee.

    >>> round(rf.compare(system, time=100).bounds["box"].lower, 3)
    0.875
    """
    problem = posed(system, **asked)
    confidence = confidence_of(system, confidence)
    order = ("guaranteed", "approximate", "heuristic")
    methods = sorted(loaded().classes(BoundMethod).values(), key=lambda m: order.index(m.guarantee))
    bounds, refusals = {}, {}
    for method in methods:
        try:
            bounds[method.key] = bound_of(problem, method(), confidence, two_sided)
        except RelframeError as error:
            refusals[method.key] = f"does not apply: {getattr(error, 'reason', None) or error}"
        except Exception as error:  # one faulty plugin must not hide the other methods
            refusals[method.key] = f"failed ({type(error).__name__}: {error})"
    guarantees = {method.key: method.guarantee for method in methods}
    warned = noted_so_far().warnings
    bounds = {name: attrs.evolve(result, warnings=warned) for name, result in bounds.items()}
    notes = (_WARNING, *problem.compiled.objective.caveats())
    return Comparison(bounds=bounds, refusals=refusals, guarantees=guarantees, notes=notes)
