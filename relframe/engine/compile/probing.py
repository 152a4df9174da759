"""Finding the logic of a structure that is known only by its formula, by trying its states."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from relframe.engine.diagrams.diagram import truth_table
from relframe.engine.rules import Opaque
from relframe.interfaces.dynamic import Dynamic
from relframe.interfaces.logic import Gate, Kind
from relframe.interfaces.structure import Structure, label
from relframe.support.errors import TooLargeError

_MOST_PROBED = 16


def is_static(structure: Structure, positions: list[int]) -> bool:
    """Whether a structure is linear in the reliability of each child at these positions.

    It is, if only the child's working or not matters. A standby group is not.
    """
    count = len(structure.children)
    rule = Opaque(structure, tuple(range(count)))
    base = 0.6 + 0.3 * np.random.default_rng(0).random((count, 1))
    for position in positions[:100]:
        works = np.repeat(base, 3, axis=1)
        works[position] = [0.0, 0.75, 1.0]
        with np.errstate(all="ignore"):
            failed, between, working = rule.survival(works, 1 - works).reliability
        if abs(0.25 * failed + 0.75 * working - between) > 1e-9:
            return False
    return True


def counts_states(rule: Opaque, rows: list[int]) -> bool:
    """Whether a formula could follow from which of the units in these input ``rows`` are up.

    Unlike ``is_static``, it moves all the n like units of a row together. The formula must then
    be a polynomial of degree n, and can gain no more than the chance that one of them is up.
    """
    counts = np.bincount(rule.positions)
    base = 0.6 + 0.3 * np.random.default_rng(0).random((len(counts), 1))
    for row in rows:
        fitted = 2 * counts[row] + 8 if counts[row] <= 100 else 0
        works = np.repeat(base, fitted + 2, axis=1)
        places = np.cos(np.pi * (np.arange(fitted) + 0.5) / max(fitted, 1))
        works[row] = [0.0, 1e-200, *(1 + places) / 2]
        with np.errstate(all="ignore"):
            dead, faint, *values = rule.survival(works, 1 - works).reliability
        if faint > 1.001 * (dead + counts[row] * 1e-200):
            return False
        if fitted:
            fit = np.polynomial.Chebyshev.fit(places, values, counts[row])
            if np.abs(fit(places) - values).max() > 1e-9:
                return False
    return True


def probed(structure: Structure) -> Gate | None:
    """The logic behind a formula, or nothing if the children's states do not settle its own."""
    count = len(structure.children)
    timed = isinstance(structure, Dynamic) and structure.needs_laws()
    if not count or timed or not is_static(structure, list(range(count))):
        return None
    if count <= _MOST_PROBED:
        outcomes = _outcomes(structure, np.arange(2**count) >> np.arange(count)[::-1, None] & 1)
        diagram, positions = truth_table(outcomes) if outcomes else (None, [])
        return None if diagram is None else Gate(Kind.DIAGRAM, [*positions], diagram)
    if not _outcomes(structure, np.random.default_rng(0).random((count, 64)) < np.arange(64) / 63):
        return None
    raise TooLargeError(
        f"the cut sets and path sets of {label(structure)!r} cannot be found: it has {count:,} "
        f"children, past the limit of {_MOST_PROBED} for a structure that is known only by its "
        "formula. Give its class a logic method, or write it as a graph"
    )


def _outcomes(structure: Structure, states: NDArray[Any]) -> list[int]:
    """Whether it works in each state, from all failed to all working; or nothing, if by chance."""
    rule = Opaque(structure, tuple(range(len(states))))
    with np.errstate(all="ignore"):
        works = rule.survival(1.0 * states, 1.0 - states).reliability
    outcomes = works.round()
    settled = np.abs(works - outcomes).max() < 1e-12 and outcomes[0] < outcomes[-1]
    return outcomes.astype(int).tolist() if settled else []
