"""A mission whose phases need different things of the same hardware."""

import difflib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import attrs
import networkx as nx

import relframe as rf
from relframe_phases._blocks import label, trials_of_no_length, within
from relframe_phases._expansion import Expansion
from relframe_phases._hardware import Hardware
from relframe_phases._phase import Phase, Timeline


def _checked_phases(phases: Iterable[Phase]) -> tuple[Phase, ...]:
    given = tuple(phases) if isinstance(phases, Iterable) else ()
    if not given or not all(isinstance(phase, Phase) for phase in given):
        raise rf.RelframeError(
            "phases must be a list of phases, each with a name, of and a duration, such as "
            '{ name = "climb", of = "engines", duration = 0.5 }. In Python, each is a Phase'
        )
    for name, count in Counter(phase.name for phase in given).items():
        if count > 1:
            raise rf.RelframeError(f"{count} phases are named {name!r}. Give each its own name")
    return given


@attrs.frozen
class Phased(rf.Composite):
    """A mission of ``phases`` in turn. It succeeds if each phase's block works through that phase.

    The phases share their hardware, and nothing is repaired. The default time is the mission's
    end, after which the last phase goes on.

    >>> import relframe as rf
    >>> engine = rf.Component("engine", failure_rate=0.002)
    >>> climb = Phase("climb", rf.Series(engine, n=4), duration=0.2, pace=6)
    >>> cruise = Phase("cruise", rf.KOutOfN(engine, k=3, n=4), duration=8)
    >>> round(rf.reliability(Phased([climb, cruise])), 5)
    0.98898
    """

    key = "phased"
    gives_way = True

    phases: tuple[Phase, ...] = attrs.field(converter=_checked_phases)

    def expand(self) -> rf.Structure:
        return self._expansion.block()

    def refusal(self) -> str | None:
        pieces = self._hardware.pieces
        blocks = list({id(piece.block): piece.block for piece in pieces}.values())
        names = sorted({block.name for block in blocks if isinstance(block, rf.Component)})
        for phase in self.phases:
            table = phase.pace if isinstance(phase.pace, Mapping) else {}
            if unknown := sorted(map(str, {*table} - {*names})):
                return _no_such_component(phase, unknown[0], names)
            if table and (reason := _unlike_paces(phase, blocks)):
                return reason
        return trials_of_no_length(blocks)

    def milestones(self) -> Mapping[str, float]:
        ends = zip(self.phases, Timeline(self.phases).ends, strict=True)
        return {f"end of {phase.name}": float(f"{end:.15g}") for phase, end in ends}

    def failure_chances(self) -> dict[str, float]:
        """For each phase's name, the chance that the mission fails in it, at the point estimates.

        They add up to the mission's unreliability.

        >>> import relframe as rf
        >>> bolt = rf.Component("bolt", reliability=0.9)
        >>> chute = rf.Component("chute", reliability=0.5)
        >>> drop = Phased([Phase("release", bolt, 0), Phase("descent", chute, 60)])
        >>> {name: round(chance, 9) for name, chance in drop.failure_chances().items()}
        {'release': 0.1, 'descent': 0.45}
        """
        ends = Timeline(self.phases).ends
        whole = rf.Problem(self, time=ends[-1])
        fitted = dict(zip((p.name for p in whole.components), whole.estimates(), strict=True))
        failed = [0.0]
        for count, end in enumerate(ends, 1):
            problem = whole
            if count < len(ends) and not self.phases[count].duration:
                # That time would take in the next phase too.
                problem = rf.Problem(
                    Expansion(self.phases, self._hardware, count).block(), time=end
                )
            pairs = zip(problem.components, problem.estimates(), strict=True)
            hazards = [fitted.get(part.name, own) for part, own in pairs]
            failed.append(float(problem.survival(hazards, end).unreliability))
        steps = zip(self.phases, pairwise(failed), strict=True)
        return {phase.name: max(after - before, 0.0) for phase, (before, after) in steps}

    def sections(self, time: float | None) -> Sequence[rf.Section]:
        chances, ends = self.failure_chances(), self.milestones().values()
        total = sum(chances.values())
        rows = [
            [
                phase.name,
                f"{phase.duration:,.10g}",
                f"{end:,.10g}",
                _pace_in_words(phase),
                f"{chances[phase.name]:.3g}",
                f"{chances[phase.name] / total:.0%}" if total else "",
            ]
            for phase, end in zip(self.phases, ends, strict=True)
        ]
        table = rf.Section(
            f"Phases of {self.name}" if self.name else "Phases",
            header=["Phase", "Duration", "Ends at", "Pace", "Chance of failing in it", "Share"],
            rows=rows,
            text="The chances are estimates for the whole mission, not bounds. Each is that of "
            "getting through the earlier phases and then failing in this one.",
        )
        return [table, *(rf.Section(f"Phase: {p.name}", diagram=p.of) for p in self.phases)]

    def graph(self) -> "nx.DiGraph[Any]":
        """The phases in a row, each as one node. ``sections`` gives their own diagrams."""
        path = ["in", *range(len(self.phases)), "out"]
        graph: nx.DiGraph[Any] = nx.DiGraph(list(pairwise(path)), source="in", sink="out")
        nx.set_node_attributes(
            graph, {i: phase.name for i, phase in enumerate(self.phases)}, "rule"
        )
        return graph

    def assumptions(self) -> Sequence[str]:
        said = (
            "The phases use the same units, which age in every phase at its pace, needed or not. "
            "A change of phase does no harm, and after the end the last phase goes on"
        )
        paced = (phase for phase in self.phases if phase.pace not in (1, {}))
        return (said, *(f"The pace in {p.name!r} is known: {_pace_in_words(p)}" for p in paced))

    @cached_property
    def _hardware(self) -> Hardware:
        return Hardware(self.phases)

    @cached_property
    def _expansion(self) -> Expansion:
        return Expansion(self.phases, self._hardware, len(self.phases))


def _pace_in_words(phase: Phase) -> str:
    if not isinstance(phase.pace, Mapping):
        return f"{phase.pace:.10g}"
    return ", ".join([*(f"{name} {pace:.10g}" for name, pace in phase.pace.items()), "others 1"])


def _no_such_component(phase: Phase, name: str, names: list[str]) -> str:
    close = difflib.get_close_matches(name, names, 1)
    hint = f"Did you mean {close[0]!r}?" if close else f"Use any of {', '.join(names[:20])}"
    if name.rpartition("#")[0] in names:
        hint = "All the units of a component have one pace. Give it to the component"
    return f"the pace of {phase.name!r} names {name!r}, which is not one of its components. {hint}"


def _unlike_paces(phase: Phase, blocks: list[rf.Block]) -> str | None:
    """A dynamic structure has one clock for all its parts, and a mission has the phase's own."""
    for block in blocks:
        is_mission = isinstance(block, rf.Clocked) and (block.since or block.until < float("inf"))
        if is_mission or isinstance(block, rf.Dynamic):
            parts = (part for part in within(block) if isinstance(part, rf.Component))
            paces = {phase.pace_of(part.name) for part in parts if rf.time_exponent(part) != 0}
            if is_mission and paces - {1}:
                return (
                    f"the pace of {phase.name!r} is a table that names a part of another mission "
                    "within it. Give that pace in the inner mission's phases"
                )
            if len(paces) > 1:
                return (
                    f"the pace of {phase.name!r} differs among the parts of {label(block)!r}, "
                    "which has one clock. Give them all the same pace. The highest errs low"
                )
    return None
