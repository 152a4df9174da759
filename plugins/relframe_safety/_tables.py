"""The tables that an assessor reads: the devices, and the subsystems."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

import numpy as np

import relframe as rf
from relframe_safety._figures import Array, percent

_NONE = "–"
_COMMON = " (common cause)"
_MOST_CUT_SETS = 10_000  # looked through for one with no common cause


class _Subsystem(NamedTuple):
    name: str
    block: rf.Block
    copies: int


def parts_of(problem: rf.Problem) -> list[rf.Component]:
    """The components that can affect the system, tested or known, sorted by name."""
    parts = {part.name: part for stage in problem.stages for part in stage.components}
    return [parts[name] for name in sorted(parts)]


def device_sections(problem: rf.Problem, cases: Mapping[str, Array]) -> list[rf.Section]:
    """Each device's rates in each of the ``cases``, and its tests and repair."""
    parts, unit = parts_of(problem), problem.time_unit or "unit of time"
    hazards = [_by_name(problem, case) for case in cases.values()]
    worst = len(cases) > 1
    rates = rf.Section(
        "Devices: dangerous failure rates",
        header=["Device", "λD", "Coverage", "λDD", "λDU", "β", "βD", *["λD, worst case"] * worst],
        rows=[_rates(part, [each.get(part.name) for each in hazards]) for part in parts],
        text=(
            f"Rates are per {unit}, as estimated or given. The diagnostic coverage splits λD into "
            "the detected λDD and the undetected λDU. β and βD are the shares of the undetected "
            "and the detected failures that have a common cause."
            + worst
            * (
                " The worst case is where the bound is reached. It is no limit on each rate, and a "
                "part that matters little may be below its estimate there."
            )
        ),
    )
    tests = rf.Section(
        "Devices: tests and repair",
        header=["Device", "Partial test", "Proof test", "Overhaul", "Mean repair time"],
        rows=[_tests(part, problem.time_unit) for part in parts],
        text="Each test is shown with the share of the undetected failures that it finds.",
    )
    return [rates, tests]


def _by_name(problem: rf.Problem, hazards: Array) -> dict[str, float]:
    return dict(zip([part.name for part in problem.components], hazards.tolist(), strict=True))


def _rates(part: rf.Component, hazards: list[float | None]) -> list[str]:
    """``hazards`` are on the scale of the part's test, or None for a known part."""
    alone = rf.Problem(part, time=1.0)
    # A part that is alone has its whole rate, or its whole chance, as its hazard at time 1.
    whole = [float(alone.badness([] if each is None else [each])) for each in hazards]
    beta = part.common_cause or 0.0
    if rf.time_exponent(part) == 0:
        first, *rest = (f"down with chance {-np.expm1(-each):.3g}" for each in whole)
        return [part.name, first, _NONE, _NONE, _NONE, percent(beta), _NONE, *rest]
    coverage = 1.0 if part.test_interval is None else part.diagnostic_coverage or 0.0
    split = [f"{share * whole[0]:.3g}" if share else "0" for share in (coverage, 1 - coverage)]
    detected = beta if part.common_cause_detected is None else part.common_cause_detected
    betas = [percent(beta) if coverage < 1 else _NONE, percent(detected) if coverage else _NONE]
    first, *rest = (f"{each:.3g}" for each in whole)
    return [part.name, first, percent(coverage), *split, *betas, *rest]


def _tests(part: rf.Component, unit: str | None) -> list[str]:
    def span(time: float) -> str:
        return f"{time:,.10g} {unit or ''}".rstrip()

    tests = [
        (part.partial_test_interval, part.partial_test_coverage),
        (part.test_interval, part.test_coverage),
        (part.overhaul_interval, None),
    ]
    cells = [
        f"{percent(1.0 if share is None else share)} every {span(interval)}" if interval else _NONE
        for interval, share in tests
    ]
    return [part.name, *cells, _NONE if part.repair_time is None else span(part.repair_time)]


def subsystem_section(quantity: rf.Quantity, cases: Mapping[str, Array]) -> rf.Section:
    """The quantity of each block in the system's series, and what it takes to defeat that block."""
    subsystems = list(_subsystems(quantity.problem.system))
    values = np.array([_values(quantity, each, cases) for each in subsystems])
    with np.errstate(invalid="ignore"):
        shares = values[:, -1] / np.nansum(values[:, -1])
    rows = [
        [
            each.name + f" × {each.copies}" * (each.copies > 1),
            _vote(each.block),
            *(_NONE if np.isnan(value) else f"{value:.3g}" for value in own),
            _NONE if np.isnan(share) else f"{share:.1%}",
            *_defeats(each.block),
        ]
        for each, own, share in zip(subsystems, values, shares, strict=True)
    ]
    name = quantity.subject(None, None)
    header = ["Subsystem", "Vote", *[name, "Worst case"][: len(cases)], "Share"]
    return rf.Section(
        "Subsystems",
        header=[*header, "Fewest failures", "Common cause"],
        rows=rows,
        text=(
            f"Each subsystem is worked out alone, and its share is of their sum in the "
            f"{list(cases)[-1]}. That sum can exceed the system's {name}, as it does where they "
            "share a part or a common cause. The fewest independent failures that defeat a "
            "subsystem are one more than its hardware fault tolerance. Any one of the common "
            "causes in the last column defeats it too."
        ),
    )


def _subsystems(system: rf.Block) -> Iterator[_Subsystem]:
    """The blocks in series at the top. A series within it that has no name is opened too."""
    while isinstance(system, rf.Series | rf.Tested) and len(system.children) == 1:
        system = system.children[0]
    blocks: dict[int, rf.Block] = {}
    copies: dict[int, int] = {}
    pending = [system]
    while pending:
        block = pending.pop()
        if isinstance(block, rf.Series) and (block is system or not (block.name or block.shared)):
            pending += reversed(block.children)
        else:
            blocks[id(block)] = block
            copies[id(block)] = 1 if block.shared else copies.get(id(block), 0) + 1
    for place, (key, block) in enumerate(blocks.items(), 1):
        yield _Subsystem(
            block.name or f"{getattr(block, 'key', 'block')} {place}", block, copies[key]
        )


def _values(
    quantity: rf.Quantity, subsystem: _Subsystem, cases: Mapping[str, Array]
) -> list[float]:
    """The exact quantity of a subsystem alone in each case, or NaN if it has none."""
    whole, block = quantity.problem, subsystem.block
    if subsystem.copies > 1:
        block = rf.Series(block, n=subsystem.copies)
    try:
        problem = rf.Problem(rf.Model(block, time_unit=whole.time_unit), availability=True)
        own = _by_name(problem, problem.estimates())
    except rf.RelframeError:  # as for a part that is never restored, but is of no use to the system
        return [np.nan] * len(cases)
    given = [own | _by_name(whole, case) for case in cases.values()]
    alone = type(quantity)(problem)
    return [alone.estimate(np.array([each[name] for name in own])) for each in given]


def _vote(block: rf.Block) -> str:
    if isinstance(block, rf.Component):
        return "1oo1"
    count = len(block.children)
    if isinstance(block, rf.KOutOfN):
        return f"{block.k}oo{count}"
    if isinstance(block, rf.Series | rf.Parallel):
        return f"{count if isinstance(block, rf.Series) else 1}oo{count}"
    return _NONE


def _defeats(block: rf.Block) -> tuple[str, str]:
    """The smallest cut set of independent failures, and the common causes that are one alone."""
    fewest, causes = None, []
    try:
        for cut in islice(rf.cut_sets(block), _MOST_CUT_SETS):
            common = [name.removesuffix(_COMMON) for name in cut if name.endswith(_COMMON)]
            if len(cut) == 1:
                causes += common
            if fewest is None and not common:
                fewest = sorted(cut)
            if fewest is not None and len(cut) > 1:
                break
    except rf.TooLargeError:
        return "not worked out", "not worked out"
    named = "not found" if fewest is None else f"{len(fewest)}: {', '.join(fewest[:6])}"
    return named + ", …" * (len(fewest or ()) > 6), ", ".join(sorted(causes)) or _NONE
