"""How often a system goes down. docs/safety-functions.md proves the monotone limit."""

import numpy as np

from relframe.engine.compile.compiler import CompiledSystem
from relframe.engine.diagrams.diagram import LikeDiagram
from relframe.engine.rules import LikeVote, Opaque, Product, Rule
from relframe.interfaces.survival import Survival
from relframe.support.numerics import Array


def frequencies(system: CompiledSystem, inputs: Survival, rates: Array) -> Array:
    """In rows: the system's two states, its failure frequencies, and a monotone limit on each.

    ``rates`` are those at which the main program's ``inputs`` fail while they are up, by input,
    kind of failure and case.
    """
    program, nodes = system.main.program, system.nodes
    works, fails = program.select(inputs, list(program.rows.values()))
    # For each node: the frequency, the limit on it, and the sum of the rates of all its units.
    exact, limit, total = np.zeros((3, len(works), *rates.shape[1:]))
    leaves = [program.rows[node] for node in program.inputs]
    exact[leaves], limit[leaves], total[leaves] = rates * works[leaves, None], rates, rates
    for node, row in program.rows.items():
        if (rule := nodes.rules[node]) is None:
            continue
        below = [program.rows[each] for each in nodes.inputs[node]]
        with np.errstate(all="ignore"):
            slopes = rule.slopes(works[below], fails[below])[:, None]
        copies = _copies(rule, len(below))[:, None, None]
        exact[row], total[row] = (slopes * exact[below]).sum(0), (copies * total[below]).sum(0)
        if isinstance(rule, Product):
            limit[row] = ((slopes if rule.parallel else copies) * limit[below]).sum(0)
        else:
            limit[row] = exact[row] + fails[row] * total[row]
    root = program.rows[system.root]
    return np.vstack([works[root], fails[root], exact[root].clip(0), limit[root].clip(0)])


def _copies(rule: Rule, inputs: int) -> Array:
    """How many independent copies of each input a rule joins."""
    if isinstance(rule, Product):
        return np.array(rule.counts, float)
    if isinstance(rule, Opaque):
        return np.bincount(rule.positions, minlength=inputs).astype(float)
    if isinstance(rule, LikeDiagram):
        return np.array([len(rule.diagram.levels)], float)
    return np.full(inputs, float(rule.units) if isinstance(rule, LikeVote) else 1.0)
