"""One self-contained HTML page that a reviewer can sign."""

import platform
from collections.abc import Iterable, Iterator
from datetime import date
from importlib import metadata, resources
from typing import Unpack

from relframe.analyses.applying import lower_limit
from relframe.analyses.asking import Asked, analysis, confidence_of, posed
from relframe.analyses.bound import Bound, bound_of, checked_requirement, claim_of, claimed, meets
from relframe.analyses.display import figure, is_share_of_time, percent
from relframe.engine.problem import Problem
from relframe.files.disk import PathLike, check_suffix, write_whole
from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.model import Model
from relframe.interfaces.quantity import Quantity
from relframe.interfaces.section import Section
from relframe.interfaces.structure import Block, structure_abilities
from relframe.registry import method_for, plugins
from relframe.reporting import evidence
from relframe.reporting.extras import optional
from relframe.support.errors import check_strict
from relframe.support.provenance import noted_so_far


@analysis
def report(
    system: Block | Model,
    path: PathLike,
    *,
    confidence: float | None = None,
    method: str | BoundMethod | None = None,
    two_sided: bool = False,
    require: float | None = None,
    title: str | None = None,
    **asked: Unpack[Asked],
) -> Bound:
    """Write the claim, with its diagram, evidence and assumptions, and return the bound.

    The options are those of ``bound``. With ``require``, the page says whether that is met.
    """
    jinja, _ = optional("jinja2"), optional("matplotlib")
    from relframe.reporting import pictures

    check_suffix(path, "an HTML page", ".html")
    problem = posed(system, **asked)
    model, system, time = problem.compiled.model, problem.system, problem.time
    require = None if require is None else checked_requirement(problem.quantity, require)
    chosen, confidence = method_for(method), confidence_of(problem.compiled.given, confidence)
    result = bound_of(problem, chosen, confidence, two_sided)
    each = (1 + confidence) / 2 if two_sided else confidence
    objective = problem.compiled.objective
    at = when = objective.snapshot(objective.stated(claimed(result))).time
    if time is None and when is not None and not 0 < when < 1e299:
        when = objective.typical_life  # at a life of 0, or an endless one, all parts look alike
    rows = evidence.rows(problem, result, when, each)
    deciding_first = sorted(rows, key=lambda row: not row.decides)
    measure = "availability" if is_share_of_time(result.quantity) else "reliability"
    quantity, own = problem.compiled.quantity, []
    if type(quantity).sections is not Quantity.sections:
        own = list(quantity.sections(lower_limit(problem, chosen, each).hazards))
    source = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    template = jinja.Environment(autoescape=True, trim_blocks=True).from_string(source)
    page = template.render(
        title=title or model.name or system.name or f"System {measure}",
        measure=measure,
        when=None if when is None else figure(when, digits=10 if when == time else 4),
        each=percent(each),
        view=claim_of(result),
        guarantee=result.guarantee,
        require=None if require is None else f"{require:.15g}",
        met=require is not None and meets(result, require),
        diagram=pictures.block_diagram(system),
        evidence=rows,
        deciding=percent(evidence.DECIDING),
        plots=pictures.evidence_plots((row.part for row in deciding_first), each),
        curve=None
        if own and measure == "availability"
        else pictures.over_time(problem, at, chosen, each),
        sections=[*own, *_of_structures(problem, at)],
        pictures=pictures,
        limiting=[(name, share) for name, share in result.limiting.items() if share >= 0.005][:12],
        assumptions=result.assumptions,
        versions=_versions(),
        today=date.today().isoformat(),
    )
    check_strict(noted_so_far())
    write_whole(path, page.encode(errors="xmlcharrefreplace"))
    return result


def _of_structures(problem: Problem, time: float | None) -> Iterator[Section]:
    for structure in reversed(problem.compiled.system.inventory.structures):
        found = structure_abilities(structure).sections(structure, time)
        yield from (
            (s for s in found if isinstance(s, Section)) if isinstance(found, Iterable) else ()
        )


def _versions() -> list[str]:
    libraries = [f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "networkx")]
    core, *others = plugins()
    return [
        f"relframe {core.version}",
        f"Python {platform.python_version()}",
        *libraries,
        *(f"plugin {plugin.name} {plugin.version}" for plugin in others),
    ]
