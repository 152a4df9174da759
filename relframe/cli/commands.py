"""What each command does. Each returns its text, its JSON, its exit status and any table."""

from argparse import Namespace
from collections import Counter
from typing import Any, NamedTuple

import attrs

from relframe import _api as rf
from relframe.analyses.applying import name_of
from relframe.analyses.asking import Asked, posed
from relframe.analyses.bound import checked_requirement, meets
from relframe.analyses.display import (
    Columns,
    View,
    aligned,
    as_text,
    downtime,
    figure,
    set_columns,
    subject,
    table_of,
    unit_of,
    value_text,
)
from relframe.cli import terminal
from relframe.cli.workers import workers
from relframe.registry import method_for, quantity_for
from relframe.support import checks
from relframe.support.progress import stage


class Answer(NamedTuple):
    text: object
    data: object
    status: int = 0
    table: Columns | None = None


def _asked(options: Namespace) -> dict[str, Any]:
    return {key: getattr(options, key) for key in Asked.__annotations__}


def _question(options: Namespace) -> dict[str, Any]:
    return _asked(options) | {"confidence": options.confidence, "method": options.method}


def _truth(model: rf.Model, options: Namespace) -> dict[str, Any]:
    for name, count in Counter(name for name, _ in options.at).items():
        if count > 1:
            raise rf.RelframeError(f"--at gives {name!r} more than once. Keep one")
    timed = quantity_for(posed(model, **_asked(options)).quantity).takes_time
    at_time = None if timed else model.mission_time or None
    return {"at": dict(options.at), "at_time": at_time, "rng": options.seed}


def _check_requirement(model: rf.Model, options: Namespace) -> None:
    if options.require is not None:
        quantity = posed(model, **_asked(options)).quantity
        checked_requirement(quantity, options.require, "--require")


def _judged(text: object, data: object, result: rf.Bound | None, require: float | None) -> Answer:
    if require is None:
        return Answer(text, data)
    met = result is not None and meets(result, require)
    if not met:
        terminal.remark(f"the requirement of {require:.15g} is not met")
    verdict = f"The requirement of {require:.15g} is {'met' if met else 'NOT met'}."
    return Answer(f"{text}\n\n{verdict}", data, 0 if met else 1)


def _evaluate(model: rf.Model, options: Namespace) -> Answer:
    problem = posed(model, **_asked(options))
    quantity, objective = problem.compiled.quantity, problem.compiled.objective
    estimates, unit = problem.estimates(), problem.time_unit
    value, fails = quantity.estimate(estimates), problem.limit_at(estimates).unreliability
    notes = [*(f"{text.rstrip('.')}." for text in quantity.remarks(value)), *objective.caveats()]
    data = {"quantity": problem.quantity, "time": problem.time, "life": problem.life}
    data |= {"value": value, "unreliability": fails, "time_unit": unit}
    text = f"The system's {subject(problem.quantity, problem.time, problem.life, unit)} is "
    text += value_text(problem.quantity, value, fails) + unit_of(problem.quantity, unit)
    if fails is not None and objective.complement:
        shown = figure(fails, digits=6)
        share = f": down {downtime([shown])}" if objective.share_of_time else ""
        text += f" ({objective.complement} {shown}{share})"
    caution = "\nThat is a point estimate. For a claim to sign, use 'relframe bound'."
    view = View(f"{text}.{caution if problem.tests else ''}", (), notes=notes)
    return Answer(as_text(view), {**data, "notes": notes})


def _bound(model: rf.Model, options: Namespace) -> Answer:
    _check_requirement(model, options)
    result = rf.bound(model, **_question(options), two_sided=options.two_sided)
    return _judged(result, result, result, options.require)


def _compare(model: rf.Model, options: Namespace) -> Answer:
    _check_requirement(model, options)
    question = _question(options)
    judge = name_of(method_for(question.pop("method")))
    result = rf.compare(model, **question, two_sided=options.two_sided)
    methods = {
        name: result.bounds.get(name) or {"guarantee": guarantee, "reason": result.refusals[name]}
        for name, guarantee in result.guarantees.items()
    }
    data = {"methods": methods, "notes": result.notes}
    answer = _judged(result, data, result.bounds.get(judge), options.require)
    return answer._replace(table=table_of(result))


def _curve(model: rf.Model, options: Namespace) -> Answer:
    given = {key: getattr(options, key) for key in ("confidence", "method", "quantity")}
    result = rf.curve(model, [time for times in options.times for time in times], **given)
    return Answer(result, result, table=table_of(result))


def _audit(model: rf.Model, options: Namespace) -> Answer:
    with workers(options.jobs) as executor:
        result = rf.audit(
            model,
            **_question(options),
            **_truth(model, options),
            samples=options.samples,
            executor=executor,
            progress=False,  # the command's own line counts the bounds
        )
    return Answer(result, result)


def _plan(model: rf.Model, options: Namespace) -> Answer:
    result = rf.plan(
        model,
        **_question(options),
        **_truth(model, options),
        require=options.require,
        failures=options.failures,
        extend=options.extend,
    )
    return Answer(result, result, table=table_of(result))


def _importance(model: rf.Model, options: Namespace) -> Answer:
    result = rf.importance(model, **_question(options), gains=not options.no_gains)
    return Answer(result, result, table=table_of(result))


def _report(model: rf.Model, options: Namespace) -> Answer:
    _check_requirement(model, options)
    try:
        result = rf.report(
            model,
            options.output,
            **_question(options),
            two_sided=options.two_sided,
            require=options.require,
        )
    except ImportError as error:
        raise rf.RelframeError(str(error)) from None
    return _judged(f"{result}\n\nWrote {options.output}", result, result, options.require)


def _cut_sets(model: rf.Model, options: Namespace) -> Answer:
    time = model.mission_time if options.time is None else options.time
    limit = checks.count(options.limit, "--limit", 1)
    order = None if options.order is None else checks.count(options.order, "--order", 1)
    found = []
    with stage("cut sets") as listed:
        for units, chance in rf.likeliest_cut_sets(model.system, time, order=order):
            listed.done += 1
            if listed.done > limit:
                break
            found.append((sorted(units), chance))
    more = listed.done > limit
    scope = "" if order is None else f" of order {order} or less"
    scope += "" if time is None else f" at time {time:,.10g}"
    rows = [
        (figure(chance), str(len(units)), ", ".join(units) or "(none: it has always failed)")
        for units, chance in found
    ]
    text = f"There is no minimal cut set{scope}."
    if found:
        table = aligned([("Probability", "Order", "Failed"), *rows])
        text = f"Minimal cut sets{scope}, likeliest first.\n\n{table}"
    if more:
        text += "\n\n" + (cut := f"There are more than these {limit:,}. Raise --limit to see them.")
        if options.csv == "-":
            terminal.remark(cut)
    sets = [{"units": units, "probability": chance} for units, chance in found]
    data = {"time": time, "order": order, "cut_sets": sets, "more": more}
    return Answer(text, data, table=set_columns(found, ranked=True))


def _convert(model: rf.Model, options: Namespace) -> Answer:
    if options.time is not None:
        model = attrs.evolve(model, mission_time=checks.not_negative(options.time, "--time"))
    rf.save(model, options.output)
    return Answer(f"Wrote {options.output}", {"output": options.output})


def list_plugins() -> Answer:
    found = rf.plugins()
    sections = []
    for plugin in found:
        adds = {
            "structures": plugin.structures,
            "test plans": plugin.test_plans,
            "methods": plugin.methods,
            "model formats": plugin.model_formats,
            "quantities": plugin.quantities,
        }
        rows = [(kind, ", ".join(names)) for kind, names in adds.items() if names]
        rows += [("problem", problem) for problem in plugin.problems]
        sections.append(f"{plugin.name} {plugin.version}\n{aligned(rows)}")
    return Answer("\n".join(sections), {"plugins": found})


COMMANDS = {
    "evaluate": _evaluate,
    "bound": _bound,
    "compare": _compare,
    "curve": _curve,
    "audit": _audit,
    "plan": _plan,
    "importance": _importance,
    "report": _report,
    "cut-sets": _cut_sets,
    "convert": _convert,
}
