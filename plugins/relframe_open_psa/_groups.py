"""Common-cause groups: how a member's chance of failure is shared among sets of members."""

import math
from collections.abc import Callable

from relframe_open_psa._curves import ONE_TIME
from relframe_open_psa._definitions import Definition
from relframe_open_psa._elements import Element, listing
from relframe_open_psa._expressions import Expressions

Levels = dict[int, float]


def _beta(factors: Levels, size: int) -> Levels:
    return {1: 1 - factors[size], size: factors[size]}


def _greek_letters(factors: Levels, size: int) -> Levels:
    """Each factor is the chance that a cause which reaches one fewer reaches this many too."""
    shares, reach = {}, 1.0
    for level in range(1, max(factors) + 1):
        further = factors.get(level + 1, 0.0)
        shares[level] = reach * (1 - further) * (1 / math.comb(size - 1, level - 1))
        reach *= further
    return shares


def _alpha(factors: Levels, size: int) -> Levels:
    """Each factor is the share of events that fail this many. The tests are not staggered."""
    total = math.fsum(level * factor for level, factor in factors.items())
    return {
        level: level / math.comb(size - 1, level - 1) * factor / total
        for level, factor in factors.items()
    }


_MODELS: dict[str, Callable[[Levels, int], Levels]] = {
    "beta-factor": _beta,
    "MGL": _greek_letters,
    "alpha-factor": _alpha,
    "phi-factor": lambda factors, _: factors,
}


def shares(group: Definition, expressions: Expressions) -> Levels:
    """For each size of set, the share of a member's chance that each such set has."""
    element = group.element
    model, size = element.attributes["model"], len(element.children[0].children)
    if model not in _MODELS:
        raise element.refusal(f"has the model {model!r}. Choose from {listing(_MODELS)}")
    if size < 2:
        raise element.refusal("has one member. Give it more, or define a plain basic event")
    first = {"beta-factor": size, "MGL": 2}.get(model, 1)
    factors = _factors(group, range(first, size + 1), expressions)
    if not factors or len(factors) != max(factors) - first + 1 or max(factors) < 2:
        missing = next(level for level in range(first, size + 1) if level not in factors)
        raise element.refusal(f"has no factor for level {missing}. Add it")
    total = math.fsum(factors.values())
    if (model == "phi-factor" and abs(total - 1) > 1e-4) or (model == "alpha-factor" and not total):
        raise element.refusal(f"has factors that sum to {total:.6g}. Make them sum to 1")
    return {level: share for level, share in _MODELS[model](factors, size).items() if share}


def _factors(group: Definition, levels: range, expressions: Expressions) -> Levels:
    elements: list[Element] = []
    for child in group.element.children[2:]:
        elements += child.children if child.tag == "factors" else [child]
    factors: Levels = {}
    level = levels.start - 1
    for element in elements:
        if element.tag != "factor":
            raise element.refusal("stands among the factors. Put each in a <factor>")
        level = element.whole_number("level") if "level" in element.attributes else level + 1
        if level not in levels or level in factors:
            span = f"levels {levels[0]} to {levels[-1]}" if levels[1:] else f"level {levels[0]}"
            raise element.refusal(f"is for level {level}. Give the group one factor for {span}")
        factor = expressions.probability(element, group.scope)
        if not isinstance(factor, float):
            raise element.refusal(f"depends on the mission time. {ONE_TIME}")
        factors[level] = factor
    return factors
