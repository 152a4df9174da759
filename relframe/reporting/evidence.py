"""The report's tables of components and of named blocks."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

import attrs
import numpy as np

from relframe.analyses.bound import Bound
from relframe.analyses.display import DOWN, NEAREST, chance
from relframe.engine.compile.ageing import time_exponent
from relframe.engine.compile.inventory import Inventory
from relframe.engine.problem import Problem
from relframe.interfaces.component import Component
from relframe.interfaces.composite import Unit, identity
from relframe.interfaces.structure import Block, remarks_of
from relframe.interfaces.survival import Survival
from relframe.interfaces.test_plan import guarantee_of_test, plan_abilities
from relframe.reporting.outline import facts_of, kind_of
from relframe.support.errors import RelframeError

DECIDING = 0.9
"""The parts that decide a bound are the fewest that carry this share of ``limited_by``."""
_MOST_COMPILED = 10_000  # blocks in all, since each named block is compiled for its estimate


class Row(NamedTuple):
    block: Block
    units: int
    facts: str
    remarks: Mapping[str, str]
    estimate: str = ""
    limit: str = ""
    decides: bool = False


def component_rows(shown: Problem, result: Bound, confidence: float) -> Iterator[Row]:
    """Each component, for one unit, and then each tested block. ``shown`` asks a probability."""
    asked, inventory = shown.compiled.objective.snapshot(), shown.compiled.system.inventory
    counts, deciding = _counts(inventory), set(_deciding(result))
    estimates = _texts(asked.units(np.array([test.estimate() for test in shown.tests])), NEAREST)
    limits = _texts(asked.units(shown.limits(confidence)), DOWN)
    figures = {
        part.name: (estimate, limit if part.test else "")
        for part, estimate, limit in zip(asked.curves.parts, estimates, limits, strict=True)
    }
    for name, part in inventory.components.items():
        remarks = {"kind": _kind(part), **remarks_of(part)}
        estimate, limit = figures.get(name, ("no effect", ""))
        facts = facts_of(part, shown.time_unit)
        yield Row(part, counts[name], facts, remarks, estimate, limit, name in deciding)

    rows = [row for row, part in enumerate(shown.components) if part.name in deciding]
    tests, seen = shown.evidence[len(shown.tests) :], shown.compiled.block_tests
    for block, test, time, evaluator in zip(
        shown.blocks, tests, seen.times, seen.evaluators, strict=True
    ):
        (estimate,) = _texts(Survival.from_hazard([test.estimate()]), NEAREST)
        (limit,) = _texts(Survival.from_hazard([test.hazard_limit(confidence)]), DOWN)
        kind = f"{_kind(block)}, of the block as a whole"
        if time_exponent(structure := inventory.tested[block.name]) != 0:
            kind += f". Its figures are for time {time:,.6g} {shown.time_unit or ''}".rstrip()
        decides = bool(np.isin(rows, evaluator.reach).any())
        facts = result.evidence[block.name]
        yield Row(block, counts[id(structure)], facts, {"kind": kind}, estimate, limit, decides)


def block_rows(shown: Problem) -> Iterator[Row]:
    """Each block with a name or a remark, innermost first, at the estimates of the whole."""
    inventory, room = shown.compiled.system.inventory, _MOST_COMPILED
    counts, model, ask = _counts(inventory), shown.compiled.model, shown.quantity
    joint = dict(zip((part.name for part in shown.components), shown.estimates(), strict=True))
    written = [*inventory.structures, *reversed(inventory.reached([shown.system], written=True))]
    for block in {id(block): block for block in written}.values():
        if isinstance(block, Component | Unit) or not (block.name or remarks_of(block)):
            continue
        room -= len(inventory.reached([block])) if room > 0 else 0
        estimate = "not computed"
        if room > 0 or block is shown.system:
            with suppress(RelframeError):
                own = Problem(attrs.evolve(model, system=block), quantity=ask, time=shown.time)
                pairs = zip(own.components, own.tests, strict=True)
                hazards = [joint.get(part.name, test.estimate()) for part, test in pairs]
                (estimate,) = _texts(own.survival(np.reshape(hazards, (-1, 1))), NEAREST)
        yield Row(block, counts[id(block)], kind_of(block), remarks_of(block), estimate)


def _counts(inventory: Inventory) -> Counter[str | int]:
    """The units of each component by its name, and of each structure by its id."""
    system, counted = inventory.system, set()
    counts = Counter([system.name if isinstance(system, Component) else id(system)])
    for structure in reversed(inventory.structures):
        for child in inventory.children(structure):
            key = child.name if isinstance(child, Component) else id(child)
            if not child.shared:
                counts[key] += counts[id(structure)]
            elif (identity(child), maker := inventory.makers.get(id(child))) not in counted:
                counted.add((identity(child), maker))
                counts[key] += 1 if maker is None else counts[maker]
    return counts


def _kind(part: Component) -> str:
    if part.test is None:
        return "taken as known"
    words = [
        getattr(part.test, "key", type(part.test).__name__),
        plan_abilities(part.test).evidence_kind,
        guarantee_of_test(part.test),
    ]
    return ", ".join(dict.fromkeys(w for w in words if w not in ("tested", "guaranteed")))


def _deciding(result: Bound) -> Iterator[str]:
    """Those that tie with the last one needed are as much to blame, and so come too."""
    total, last = 0.0, 0.0
    for name, share in result.limited_by.items():
        if total >= DECIDING and not np.isclose(share, last, rtol=1e-3, atol=0):
            return
        total, last = total + share, share
        yield name


def _texts(survival: Survival, rounding: str) -> list[str]:
    return [chance(works, fails, rounding) for works, fails in np.transpose(survival).tolist()]
