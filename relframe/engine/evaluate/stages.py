"""A system seen as blocks in series, for methods that apply only to some of them."""

import attrs

from relframe.engine.compile.compiler import CompiledSystem
from relframe.engine.rules import LikeVote, Opaque
from relframe.interfaces.component import Component, common_share
from relframe.interfaces.structure import Structure


@attrs.frozen(kw_only=True)
class Stage:
    """One kind of block in the series that makes up a system, however that was written.

    The series holds ``copies`` of it, which fail independently. Where it is made of plain units
    of one component, it works if ``needed`` of its ``units`` do: 1 of 1 for a single unit.
    Where it is another structure directly over one component, such as a standby group, that is
    ``structure``. Otherwise those three are None.

    >>> [(stage.needed, stage.units) for stage in rf.Problem(system, time=1).stages]
    [(1, 1), (1, 2)]
    """

    components: tuple[Component, ...]
    copies: int
    units: int | None = None
    needed: int | None = None
    structure: Structure | None = None


def stages(system: CompiledSystem, components: tuple[Component, ...]) -> dict[int, Stage]:
    """The stages by their nodes. ``components`` stand in for those of the system."""
    nodes = system.nodes
    # Units with a common cause are not independent, and those on a clock are not of the test's age.
    every = {leaf: components[row] for leaf, (row, _) in system.leaves.items()}
    plain = {leaf for leaf, part in every.items() if not common_share(part)} - system.spans.keys()
    found = {}
    for node, copies in nodes.factors(system.root, parallel=False).items():
        inside = {every[leaf].name: every[leaf] for leaf in nodes.below(node) if leaf in every}
        stage, rule = Stage(components=tuple(inside.values()), copies=copies), nodes.rules[node]
        (first, units), *others = nodes.factors(node, parallel=True).items()
        direct = len(set(nodes.inputs[node])) == 1 and nodes.inputs[node][0] in plain
        if first in plain and not others:
            stage = attrs.evolve(stage, units=units, needed=1)
        elif direct and isinstance(rule, LikeVote):
            stage = attrs.evolve(stage, units=rule.units, needed=rule.needed)
        elif direct and node not in system.spans:
            formula = rule.structure if isinstance(rule, Opaque) else system.dynamic.get(node)
            stage = attrs.evolve(stage, structure=formula)
        found[node] = stage
    return found
