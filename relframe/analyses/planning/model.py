"""A cheap model of how the bound depends on the sizes of the tests.

A worst case, written as expected failures (size times hazard), changes little with the sizes.
So each one found predicts a bound for any sizes. The exception is a long test that may fail many
times and still rank as well as one failure in a short test. That part of a worst case follows the
harm that the failures do to the estimate.
"""

import math
from typing import Any

import numpy as np
from scipy import special

from relframe.analyses.planning.campaign import Campaign
from relframe.interfaces.limit import Limit, badness_of
from relframe.methods.search.faces import likely_faces
from relframe.methods.search.settings import EXACT
from relframe.methods.search.starts import even_weights, swept_weights
from relframe.support.numerics import Array, Indices, crossing, log_ratio


def _target(campaign: Campaign) -> float:
    """The requirement on the scale of ``Problem.badness``."""
    chance = campaign.problem.compiled.objective.most == 1
    return -math.log(campaign.goal.require) if chance else 1 / campaign.goal.require


def excess_of(campaign: Campaign, limit: Limit) -> Array:
    """The log of how many times worse than required a limit is."""
    return log_ratio(np.array(badness_of(limit)), _target(campaign))


class Model:
    """``cases`` has a column for each worst case, and a row for each test in the evidence."""

    def __init__(self, campaign: Campaign) -> None:
        self.campaign = campaign
        self.problem = campaign.problem_for(campaign.least)
        self.free, self._count = ~campaign.held, len(self.problem.tests)
        self.cases = self._first_cases()
        self._pulls = np.zeros(self.cases.shape[1])  # for each case, the weight of that harm

    def _first_cases(self) -> Array:
        """Worst cases that any valid bound must allow: each part takes a share of the risk."""
        campaign = self.campaign
        typical = campaign.problem_for(
            campaign.rounded(100 * np.where(campaign.whole, 1, campaign.missions))
        )
        scales = np.minimum(typical.limits(0.9), 1e3)
        faces = likely_faces(typical, scales, EXACT.cut_sets)
        tops = np.full(len(scales), 12.0)
        rays = np.hstack([even_weights(faces, len(scales)), swept_weights(faces, tops, 3)])
        shares = np.unique(np.minimum(rays, 12.0) / np.minimum(rays, 12.0).sum(axis=0), axis=1)
        shares = np.vstack([shares, np.zeros((len(typical.blocks), shares.shape[1]))])
        levels = 1 - (1 - campaign.goal.confidence) ** shares
        failures = campaign.seen[:, None] + campaign.goal.failures * shares
        cases = special.gammaincinv(failures + 1, levels)
        for row in np.flatnonzero(campaign.held[: self._count]):
            test = self.problem.tests[row]
            cases[row] = [
                test.hazard_limit(level) if level > 1e-9 else 0.0 for level in levels[row]
            ]
        return np.asarray(cases)

    def excess(self, sizes: Array) -> Array:
        """For each worst case (rows) and each column of sizes, the log of badness over target."""
        badness = self._badness(self.cases, sizes)
        if self._pulls.any():
            badness += self._pulls[:, None] * self._harm(sizes)
        return log_ratio(badness, _target(self.campaign)).clip(-50, 50)

    def _badness(self, cases: Array, sizes: Array) -> Array:
        shape = (cases.shape[1], sizes.shape[1])
        cases, sizes = np.repeat(cases, shape[1], axis=1), np.tile(sizes, shape[0])
        hazards = (cases / sizes)[: self._count]
        if self.free[self._count :].any():
            hazards = self._beside_blocks(hazards, sizes, cases[self.free].sum(axis=0))
        return np.asarray(np.minimum(self.problem.badness(hazards), 1e100)).reshape(shape)

    def _harm(self, sizes: Array) -> Array:
        """What the failures add to a cautious estimate, in about the worst place for them."""
        campaign, best = self.campaign, np.where(self.free, 1.4, self.cases.mean(axis=1))[:, None]
        placed = campaign.seen[:, None] + campaign.goal.failures * np.diag(self.free)
        first, *rest = self._badness(np.hstack([best, best + placed]), sizes)
        added = np.maximum(np.array(rest) - first, 1e-300)
        return np.asarray(added.max(axis=0) * np.linalg.norm(added / added.max(axis=0), 20, axis=0))

    def _beside_blocks(self, hazards: Array, sizes: Array, expected: Array) -> Array:
        """The hazards scaled so that all the tests, of blocks too, expect so many failures."""

        def scaled(logs: Array, which: Indices) -> Array:
            return np.asarray(hazards[:, which] * np.exp(logs * self.free[: self._count, None]))

        def rise(logs: Array, which: Indices) -> Array:
            failures = self.problem.evidence_hazards(scaled(logs, which)) * sizes[:, which]
            return log_ratio(failures[self.free].sum(axis=0) + 1e-300, expected[which] + 1e-300)

        low, _ = crossing(rise, np.zeros(len(expected)), tolerance=1e-10, reach=50.0)
        return scaled(np.maximum(low, -50.0), np.arange(len(expected)))

    def start(self) -> Array:
        """Sizes that pass in the model, with the same hazard over the mission for every part."""
        least = self.campaign.least
        unit = np.maximum(self.campaign.missions, 1e-9)

        def sizes(log: Array) -> Array:
            return np.where(self.free, np.maximum(unit * np.exp(-log), least), least)

        low, _ = crossing(
            lambda log, _: self.excess(sizes(log)[:, None]).max(axis=0),
            np.array([-4.0]),
            tolerance=1e-3,
            reach=40.0,
        )
        return sizes(np.maximum(low, -40.0))

    def solve(self, start: Array) -> Array:
        from scipy.optimize import minimize

        campaign = self.campaign
        costs = campaign.costs * start / (campaign.costs @ start)
        tops = np.where(self.free, np.maximum(start, campaign.least) * 1e6, campaign.least)
        nudges = 1e-5 * np.eye(len(start))

        def cost(logs: Array) -> tuple[float, Array]:
            return float(costs @ np.exp(logs)), costs * np.exp(logs)

        def slack(logs: Array) -> Array:
            return -self.excess((start * np.exp(logs))[:, None])[:, 0]

        def slack_slopes(logs: Array) -> Array:
            moved = start[:, None] * np.exp(logs[:, None] + nudges)
            return np.asarray((-self.excess(moved) - slack(logs)[:, None]) / 1e-5)

        bounds = zip(np.log(campaign.least / start), np.log(tops / start), strict=True)
        constraint: Any = {"type": "ineq", "fun": slack, "jac": slack_slopes}
        found = minimize(
            cost,
            np.zeros(len(start)),
            jac=True,
            method="SLSQP",
            bounds=list(bounds),
            constraints=constraint,
            options={"maxiter": 100, "ftol": 1e-10},
        )
        usable = np.isfinite(found.x).all() and slack(found.x).min() > -0.05
        return np.maximum(start * np.exp(found.x), campaign.least) if usable else start

    def learn(self, sizes: Array) -> bool:
        """Add the real worst case at these sizes. Returns whether the model had missed it."""
        limit = self.campaign.worst(sizes)
        if limit.hazards is None or not np.isfinite(badness_of(limit)):
            return False
        if excess_of(self.campaign, limit) <= self.excess(sizes[:, None]).max() + 1e-4:
            return False
        goal, pull = self.campaign.goal, 0.0
        case = np.minimum(self.problem.evidence_hazards(limit.hazards) * sizes, 1e12)
        level = 1 - (1 - goal.confidence) / len(sizes)
        plain = 1.1 * special.gammaincinv(self.campaign.seen + goal.failures + 1, level)
        if (excessive := self.free & (case > plain)).any() and (goal.failures or goal.extend):
            case[excessive] = -math.log1p(-goal.confidence)
            rest = badness_of(limit) - self._badness(case[:, None], sizes[:, None])[0, 0]
            pull = np.clip(rest / self._harm(sizes[:, None])[0], 0.0, 10.0)
        self.cases, self._pulls = np.column_stack([self.cases, case]), np.append(self._pulls, pull)
        return True
