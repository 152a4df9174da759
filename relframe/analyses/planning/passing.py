"""The chance that planned tests will pass."""

import math
from bisect import bisect_left

import numpy as np

from relframe.analyses.planning.campaign import Campaign
from relframe.analyses.truth import likely_outcomes
from relframe.interfaces.outcomes import Outcomes
from relframe.interfaces.test_plan import TestPlan, resized
from relframe.support.limits import MAX_COUNT
from relframe.support.numerics import Array, Indices


def pass_chance(
    campaign: Campaign, sizes: Array, hazards: Array, rng: np.random.Generator
) -> tuple[float, float]:
    """The chance that the bound will meet the requirement, and its standard error.

    Any outcome whose bound does so counts, even one with more failures than were allowed for.
    """
    ranked = campaign.ranks(sizes, np.zeros((1, len(sizes)), np.intp)) is not None
    most = 20_000 if ranked else 500
    failures, weights, exact = _new_failures(campaign, sizes, hazards, most, rng)

    def fails(row: Indices) -> bool:
        return campaign.bound(sizes, row).value < campaign.goal.require

    if (ranks := campaign.ranks(sizes, failures)) is None:
        passing = weights[[not fails(row) for row in failures]].sum()
    else:  # the bounds are in order, so a bisection finds where they stop passing
        order = np.argsort(ranks, kind="stable")
        passing = weights[order[: bisect_left(failures[order], True, key=fails)]].sum()
    centre = (passing * most + 0.5) / (most + 1)
    return min(float(passing), 1.0), 0.0 if exact else math.sqrt(centre * (1 - centre) / most)


class _Counts(Outcomes):
    """The failures of a test of one size, at one hazard. Past 2,048 they go in steps."""

    def __init__(self, test: TestPlan, amount: float, hazard: float) -> None:
        def chance(count: int) -> float:
            return float(resized(test, amount, count).tail(np.array([hazard]))[0])

        top, most = 1, amount if isinstance(amount, int) else MAX_COUNT // 2
        while top < most and chance(top) < 1 - 1e-12:
            top *= 2
        self.counts = np.unique(np.linspace(0, min(top, most), 2049).astype(np.intp))
        self.chances = np.maximum.accumulate([*map(chance, self.counts[:-1].tolist()), 1.0])
        self.seen, self.last = 0, len(self.counts) - 1

    def tail(self, rungs: Indices, hazard: Array) -> Array:
        return np.asarray(self.chances[rungs] + np.zeros_like(hazard))


def _new_failures(
    campaign: Campaign, sizes: Array, hazards: Array, most: int, rng: np.random.Generator
) -> tuple[Indices, Array, bool]:
    """Rows of failures in the further tests, their chances, and whether they were enumerated."""
    seen = campaign.problem_for(sizes).evidence_hazards(hazards)
    each = zip(campaign.models, campaign.amounts(sizes - campaign.done), seen, strict=True)
    laws = {
        row: _Counts(model, amount, hazard)
        for row, (model, amount, hazard) in enumerate(each)
        if model and amount
    }
    likely = likely_outcomes(list(laws.values()), seen[list(laws)], most)
    if likely is None:
        draws = [np.searchsorted(law.chances, rng.random(most)) for law in laws.values()]
        rungs, repeats = np.unique(np.column_stack(draws), axis=0, return_counts=True)
        weights = repeats / most
    else:
        rungs, weights = likely
    failures = np.zeros((len(rungs), len(sizes)), np.intp)
    for (row, law), own in zip(laws.items(), rungs.T, strict=True):
        failures[:, row] = law.counts[own]
    return failures, weights, likely is not None
