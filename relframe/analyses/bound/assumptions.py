"""What a bound rests on. Each structure, plan, quantity and method states its own part."""

from collections.abc import Iterable, Iterator, Sequence

from relframe.engine.compile.gates import gate_of
from relframe.engine.compile.inventory import Inventory
from relframe.engine.problem import Problem
from relframe.interfaces.bound_method import BoundMethod, method_abilities
from relframe.interfaces.component import Component, common_share, part_exponent
from relframe.interfaces.logic import Kind, bottom_up, inner_gates
from relframe.interfaces.structure import Block, Structure, label, structure_abilities
from relframe.interfaces.test_plan import (
    law_in_words,
    plan_abilities,
)
from relframe.support.errors import listing
from relframe.support.members import sentences

_MOST_NAMED = 30


def assumptions(problem: Problem, method: BoundMethod) -> tuple[str, ...]:
    asked = problem.compiled.objective
    inventory, parts = asked.curves.system.inventory, asked.curves.parts
    stated = [(text, label(s)) for s in inventory.structures for text in _stated(s)]
    blocks: list[Block] = [*inventory.structures, *parts]
    exceptions = ["those marked as shared"] * any(block.shared for block in blocks)
    exceptions += ["as stated here"] * bool(stated or any(common_share(part) for part in parts))
    but = f", except {' and '.join(exceptions)}" if exceptions else ""
    said = [f"Units fail independently{but}"]
    alike = _like_redundant_units(inventory)
    # A structure may spell out the common causes of a part, which then has none left of its own.
    holders = (s for s in inventory.structures if len(s.children) == 1 and _stated(s))
    held = (child for s in holders for child in inventory.children(s))
    alike -= {c.name for c in held if isinstance(c, Component) and c.common_cause == 0}
    unguarded = [part.name for part in parts if part.name in alike and not common_share(part)]
    if unguarded:
        names = listing(unguarded, _MOST_NAMED)
        said.append(
            f"No common cause can fail the like redundant units of {names} together. "
            "If one can, the result is too high: give them a common_cause"
        )
    if outlived := asked.curves.system.outlived:
        said.append(
            f"Where a standby group can outlive the common cause of {listing(outlived)}, that "
            "counts as having struck at the start, which errs low"
        )
    said += [*asked.assumptions(), *grouped([*_of_parts(parts), *stated])]
    if problem.tests:
        said += [
            "The units tested are like those in service, under like conditions, and the tests are "
            "independent of each other",
            "The sizes of the tests, the method and the confidence were fixed before the results "
            "were seen",
            *sentences(method_abilities(method).assumptions(method)),
        ]
    said += problem.compiled.model.assumptions
    return tuple(f"{sentence.rstrip('.')}." for sentence in dict.fromkeys(said))


def grouped(statements: Iterable[tuple[str, str]]) -> list[str]:
    """Each distinct sentence once, with the names of all that it was said of."""
    names: dict[str, dict[str, None]] = {}
    for sentence, name in statements:
        names.setdefault(sentence.rstrip("."), {})[name] = None
    return [f"{sentence}, for {listing(said, _MOST_NAMED)}" for sentence, said in names.items()]


def _stated(structure: Structure) -> Sequence[str]:
    return sentences(structure_abilities(structure).assumptions(structure))


def _of_parts(parts: Iterable[Component]) -> Iterator[tuple[str, str]]:
    for part in parts:
        if part.test is not None:
            said = list(sentences(plan_abilities(part.test).assumptions(part.test)))
        else:
            law = law_in_words(None if part.lifetime else part_exponent(part))
            said = [law, "The given value is known, with no uncertainty"]
        if share := common_share(part):
            said.append(f"A share {share:.10g} of the hazard strikes all units at once")
        yield from ((sentence, part.name) for sentence in said)


def _like_redundant_units(inventory: Inventory) -> set[str]:
    """The components with separate units in two children of a structure that is not a series."""
    bits = {name: 1 << place for place, name in enumerate(inventory.components)}
    inside: dict[int, int] = {}
    found = 0
    for structure in inventory.structures:
        children = inventory.children(structure)
        once = twice = 0
        met: set[int] = set()
        for child in children:
            own = bits[child.name] if isinstance(child, Component) else inside[id(child)]
            if not child.shared or (id(child) not in met and not isinstance(child, Component)):
                once, twice = once | own, twice | once & own
            met.add(id(child))
        inside[id(structure)] = once
        if twice & ~found:
            gates = bottom_up(gate_of(structure, len(children)), inner_gates)
            found |= twice if any(gate.kind is not Kind.SERIES for gate in gates) else 0
    parts = inventory.components
    return {name for name, bit in bits.items() if found & bit and not parts[name].shared}
