"""How a block's hazard grows with time."""

from relframe.engine.compile.clocks import Clocked
from relframe.engine.compile.gates import gate_of
from relframe.engine.compile.inventory import Inventory
from relframe.interfaces.component import Component, part_exponent
from relframe.interfaces.dynamic import Dynamic
from relframe.interfaces.logic import Kind, bottom_up, inner_gates
from relframe.interfaces.structure import Block


def time_exponent(block: Block) -> float | None:
    """The b for which a block's cumulative hazard is known to grow as time ** b, or None.

    It is 1 for a constant failure rate, and 0 for a block that fails at the start or never.

    >>> rf.time_exponent(pump), rf.time_exponent(valve), rf.time_exponent(system)
    (1.0, 0.0, None)
    """
    if isinstance(block, Component):
        return part_exponent(block)
    inside = Inventory(block)
    exponents = {part_exponent(part) for part in inside.components.values()}
    if len(exponents) != 1 or any(isinstance(s, Dynamic | Clocked) for s in inside.structures):
        return None
    in_series = all(
        gate.kind is Kind.SERIES
        for inner in inside.structures
        for gate in bottom_up(gate_of(inner, len(inside.children(inner))), inner_gates)
    )
    return exponents.pop() if in_series or exponents == {0} else None
