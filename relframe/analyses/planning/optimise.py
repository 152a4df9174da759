"""The search for the cheapest sizes that pass.

It solves a cheap model, computes the real bound, adds its worst case to the model, and repeats.
Real bounds have the last word.
"""

import itertools

import numpy as np

from relframe.analyses.planning.campaign import Campaign
from relframe.analyses.planning.model import Model, excess_of
from relframe.interfaces.limit import Limit
from relframe.support.errors import RelframeError
from relframe.support.limits import MAX_COUNT
from relframe.support.numerics import Array, crossing
from relframe.support.progress import stage

_MARGIN = 0.015  # simulated bounds of outcomes that rank alike differ by less than this


def cheapest(campaign: Campaign) -> Array:
    model = Model(campaign)
    best = _rounds(campaign, model, model.start())
    if campaign.rough:  # a stand-in made so far from the answer may have missed its worst case
        return _verified(campaign, _rounds(campaign, model, best))
    if campaign.whole.any():
        best = _fewer_trials(campaign, model, best)
    if campaign.whole.any() and (exposures := ~campaign.whole & ~campaign.held).any():
        best = min(best, scaled_to_pass(campaign, best, exposures * 1.0), key=campaign.cost)
    return best


def _rounds(campaign: Campaign, model: Model, start: Array) -> Array:
    """The cheapest sizes found to pass, as the model learns from the bounds of its own answers."""
    sizes, tried = model.solve(start), []
    campaign.guide_near(campaign.rounded(sizes))
    with stage("round") as progress:
        while progress.done < 8 + len(sizes) // 2:
            progress.done += 1
            tried.append(campaign.rounded(sizes))
            if not model.learn(tried[-1]):
                break
            sizes = model.solve(sizes)
    nearest = min(tried, key=lambda each: _outlook(campaign, each))
    starts = [sizes] if nearest is tried[-1] else [sizes, nearest]
    finalists = [scaled_to_pass(campaign, each) for each in starts]
    return min([*finalists, *filter(campaign.passes, tried)], key=campaign.cost)


def _outlook(campaign: Campaign, sizes: Array) -> float:
    """About what the tests would cost in all, were they scaled until they passed."""
    excess = min(float(excess_of(campaign, campaign.worst(sizes))), 50.0)
    return float(campaign.costs @ sizes * np.exp(excess))


def _verified(campaign: Campaign, sizes: Array) -> Array:
    """Sizes that a quick stand-in passed, raised until the method itself passes them with room."""
    campaign.guide, margin = campaign.goal.method, _MARGIN * bool(campaign.goal.failures)
    grown, step = _grown(campaign, sizes), 0.0
    with stage("verifying") as progress:
        for progress.done in range(1, 20):
            sizes = campaign.rounded(sizes * np.exp(step * grown))
            limit = campaign.worst(sizes)
            if (short := float(excess_of(campaign, limit)) + margin) < 0:
                return sizes
            step = min(short / _order(campaign, sizes, limit), 1.0) + 0.002 * progress.done
    return scaled_to_pass(campaign, sizes)


def _order(campaign: Campaign, sizes: Array, limit: Limit) -> float:
    """The power of the hazards with which the badness grows, at a worst case."""
    if limit.hazards is None:
        return 1.0
    near, far = campaign.problem_for(sizes).badness(limit.hazards[:, None] * [0.9, 1.0])
    return float(max(np.log(near / far) / np.log(0.9), 1.0)) if 0 < near <= far < np.inf else 1.0


def _grown(campaign: Campaign, sizes: Array) -> Array:
    """1 for each test that may be scaled. Tests that are not extended stay so, unless none is."""
    grown = sizes > campaign.least * (1 + 1e-6)
    return np.asarray(1.0 * (grown | ~grown.any()))


def scaled_to_pass(campaign: Campaign, sizes: Array, powers: Array | float = 1.0) -> Array:
    """The least multiple of the sizes that passes. Sizes with a power of 0 stay as they are."""
    powers = powers * _grown(campaign, sizes)

    def scaled(log: float) -> Array:
        return campaign.rounded(sizes * np.exp(-log * powers))

    def rise(logs: Array, _: object) -> Array:
        limit = campaign.worst(scaled(logs[0]))
        excess = abs(float(excess_of(campaign, limit))) + 1e-12
        return np.array([-excess if limit.value >= campaign.goal.require else excess])

    steps = sizes[campaign.whole & (powers > 0)]
    tolerance = 0.3 / steps.max() if len(steps) else 1e-6
    tolerance = 0.01 if campaign.rough else np.clip(tolerance, 1e-6, 0.01)
    low, _ = crossing(rise, np.zeros(1), tolerance=tolerance, reach=30.0)
    if np.isinf(low[0]):
        require = campaign.problem.compiled.objective.stated(campaign.goal.require)
        raise RelframeError(
            f"no tests of up to {MAX_COUNT:,} trials can show {require:.12g}. Require less"
        )
    return scaled(low[0])


def _fewer_trials(campaign: Campaign, model: Model, best: Array) -> Array:
    """Try the cheaper whole numbers nearby, likeliest first, until several in a row fail."""
    patience = 150 if len(best) <= 3 else 30
    # Without failures the model is all but exact. With them it is only a guide.
    slack = 0.35 if campaign.goal.failures or campaign.seen.any() else 0.01
    while True:
        options = _cheaper_neighbours(campaign, best, len(model.cases.T))
        level = min(
            model.excess(best[:, None]).max() - excess_of(campaign, campaign.worst(best)), 50
        )
        promise = model.excess(options).max(axis=0) - max(level, 0.0)
        for option in np.argsort(promise, kind="stable")[:patience]:
            if promise[option] > slack or patience <= 0:
                return best
            if campaign.passes(options[:, option].copy()):
                best = _further(campaign, best, options[:, option] - best)
                break
            patience -= 1
        else:
            return best


def _further(campaign: Campaign, start: Array, move: Array) -> Array:
    """Where a move that passes leads, if it is doubled for as long as that passes too."""
    while (start + 2 * move >= campaign.least).all() and campaign.passes(start + 2 * move):
        move = 2 * move
    return start + move


def _cheaper_neighbours(campaign: Campaign, best: Array, cases: int) -> Array:
    """Sizes that cost just less than ``best``, in columns."""
    rows = np.flatnonzero(campaign.whole)
    moves = [-np.eye(len(best))[:, rows] * step for step in (1, 2, 4)]
    plain = campaign.problem.quantity == "reliability" and not campaign.problem.blocks
    room = (400_000 if plain else 20_000) / cases
    radius = min(int((room ** (1 / max(len(rows) - 1, 1)) - 1) / 2), 200)
    if radius and len(rows) > 1:
        # Move all but the cheapest freely, and give that one what is left of the cost.
        last, *others = rows[np.argsort(campaign.costs[rows], kind="stable")]
        steps = np.array(list(itertools.product(range(-radius, radius + 1), repeat=len(others)))).T
        trades = np.zeros((len(best), steps.shape[1]))
        trades[others] = steps
        trades[last] = np.ceil(-(campaign.costs @ trades) / campaign.costs[last] - 1e-9) - 1
        moves.append(trades)
    options = best[:, None] + np.unique(np.hstack(moves), axis=1)
    return options[:, (options >= campaign.least[:, None]).all(axis=0)]
