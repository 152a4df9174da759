"""One self-contained HTML page that a reviewer can sign."""

import platform
import re
from collections.abc import Iterable, Iterator
from datetime import date
from functools import partial
from importlib import metadata, resources
from typing import NamedTuple, Unpack

from relframe.analyses.applying import check_applies, lower_limit
from relframe.analyses.asking import Asked, analysis, confidence_of, posed
from relframe.analyses.bound import Bound, bound_of, checked_requirement, claim_of, meets
from relframe.analyses.display import figure, optional, percent, unit_of
from relframe.engine.problem import Problem
from relframe.files.disk import PathLike, check_suffix, write_whole
from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.component import Component
from relframe.interfaces.model import Model
from relframe.interfaces.section import Section
from relframe.interfaces.structure import Block, label, structure_abilities
from relframe.interfaces.test_plan import plan_abilities
from relframe.registry import method_for, plugins
from relframe.reporting import evidence
from relframe.reporting.curve import over_time
from relframe.reporting.diagram import diagram_svg
from relframe.support import checks
from relframe.support.errors import check_strict, listing, printable
from relframe.support.provenance import noted_so_far

_MOST_PLOTS = 12


class Drawn(NamedTuple):
    """A section, with its diagram and its plot as SVG."""

    section: Section
    diagram: str = ""
    plot: str = ""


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
    """Write a page to sign for a ``system`` or a model to ``path``, and return its ``Bound``.

    With ``require``, the page says whether that is met. ``title`` replaces the model's name. The
    other options are those of ``bound``.

    >>> round(rf.report(valve, "valve.html", require=0.9).lower, 4)
    0.9062
    """
    jinja, _ = optional("jinja2"), optional("matplotlib")
    check_suffix(path, "an HTML page", ".html")
    problem = posed(system, **asked)
    model, quantity = problem.compiled.model, problem.compiled.quantity
    require = None if require is None else checked_requirement(problem.quantity, require)
    chosen, confidence = method_for(method), confidence_of(system, confidence)
    each = (1 + confidence) / 2 if checks.flag(two_sided, "two_sided") else confidence
    check_applies(problem, chosen)
    claim = lower_limit(problem, chosen, each)
    result = bound_of(problem, chosen, confidence, two_sided, lower=claim)

    objective = problem.compiled.objective
    when = objective.snapshot(claim.value).time
    if problem.time is None and when is not None and not 0 < when < 1e299:
        when = objective.typical_life  # at a life of 0, or an endless one, all parts look alike
    shown = problem.asking(quantity.basis, time=when)
    rows = list(evidence.component_rows(shown, result, each))
    deciding_first = (row.block for row in sorted(rows, key=lambda row: not row.decides))
    sections = [*quantity.sections(claim.hazards), *_of_structures(shown)]
    if quantity.basis == "reliability":
        sections.insert(0, over_time(shown, claim, problem.quantity, chosen, each))

    source = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    environment = jinja.Environment(autoescape=True, trim_blocks=True, finalize=_plain_text)
    page = environment.from_string(source).render(
        title=title or model.name or problem.system.name,
        model=model,
        result=result,
        quantity=quantity,
        view=claim_of(result),
        when=None if when is None else figure(when, digits=10 if when == problem.time else 4),
        each=percent(each),
        require=require,
        value_unit=unit_of(result.quantity, result.time_unit),
        met=require is not None and meets(result, require),
        diagram=diagram_svg(problem.system),
        components=rows,
        blocks=list(evidence.block_rows(shown)),
        deciding=percent(evidence.DECIDING),
        plots=list(_evidence_plots(deciding_first, each)),
        sections=[_drawn(section) for section in sections],
        found=noted_so_far(),  # last, since all the above may warn
        label=label,
        clocks=problem.compiled.system.inventory.has_clocks,
        versions=_versions(),
        today=date.today().isoformat(),
    )
    check_strict(noted_so_far())
    write_whole(path, page.encode(errors="xmlcharrefreplace"))
    return result


def _plain_text(value: object) -> object:
    """All that the page shows goes through here, but for markup that is already safe."""
    return value if hasattr(value, "__html__") else printable(re.sub(r"\r?\n|\t", " ", str(value)))


def _of_structures(problem: Problem) -> Iterator[Section]:
    for structure in reversed(problem.compiled.system.inventory.structures):
        found = structure_abilities(structure).sections(structure, problem.time)
        if isinstance(found, Iterable):
            yield from (section for section in found if isinstance(section, Section))


def _drawn(section: Section) -> Drawn:
    from relframe.reporting.svg import plotted

    diagram = "" if section.diagram is None else diagram_svg(section.diagram)
    return Drawn(section, diagram, "" if section.plot is None else plotted(section.plot)[0])


def _evidence_plots(parts: Iterable[Block], confidence: float) -> Iterator[Drawn]:
    """What the tests draw of themselves, in this order, and a last caption if some are left out."""
    from relframe.reporting.svg import plotted

    tests = {part.name: part.test for part in parts if isinstance(part, Component) and part.test}
    names, room = [name for name in tests if plan_abilities(tests[name]).plots], _MOST_PLOTS
    while names and room:
        test = tests[name := names.pop(0)]
        draw = partial(plan_abilities(test).plot_evidence, test)
        picture, caption = plotted(draw, confidence)
        if caption is not None:
            room -= 1
            yield Drawn(Section("", text=f"{name}: {caption}"), plot=picture)
    if names:
        yield Drawn(Section("", text=f"Not drawn, to keep the page short: {listing(names)}."))


def _versions() -> list[str]:
    libraries = [f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "networkx")]
    core, *others = plugins()
    return [
        f"relframe {core.version}",
        f"Python {platform.python_version()}",
        *libraries,
        *(f"plugin {plugin.name} {plugin.version}" for plugin in others),
    ]
