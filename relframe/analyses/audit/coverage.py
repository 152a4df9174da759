"""Coverage at one point, and the search for the point where it is least."""

import itertools
import math
from bisect import bisect_left
from collections.abc import Hashable, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from relframe.analyses.applying import ranks_of
from relframe.analyses.audit.runner import Outcome, Runner
from relframe.analyses.truth import (
    NEGLIGIBLE,
    as_true,
    likely_outcomes,
    rung_masses,
    simulated_results,
    true_scales,
)
from relframe.engine.problem import Problem
from relframe.interfaces.limit import Limit, badness_of
from relframe.interfaces.outcomes import Outcomes, is_hashable
from relframe.interfaces.test_plan import TestPlan, has_views
from relframe.methods.ceiling import tightness
from relframe.support.numerics import Array, product

_MOST_ENUMERATED = 2500
_MOST_SEARCHED = 40  # past so many bounds that each take a search, the method's ranks are used
_GUIDES = 60  # the outcomes of a ranked table that are bounded, to guide the search
_FEW_RANKED = 8  # outcomes that give the mean tightness, where each bound takes a search
_ROUNDING = 1e-10  # a bound this close to the truth equals it
_NUDGE = 1e-6  # takes a bound's worst case to just where that bound is false


@attrs.frozen(eq=False)
class Coverage:
    hazards: Array
    coverage: float
    standard_error: float
    outcomes: Sequence[Outcome]
    weights: Array
    by_rank: bool


def at_point(runner: Runner, hazards: Array, samples: int, rng: np.random.Generator) -> Coverage:
    ladders = _ladders(runner.problem)
    true, own = as_true(runner.problem, hazards, runner.time)
    likely = ladders and likely_outcomes(ladders, true.evidence_hazards(own), _MOST_ENUMERATED)
    if likely:
        outcomes, weights = [_outcome(ladders, rungs) for rungs in likely[0].tolist()], likely[1]
    else:
        outcomes, weights = simulated_results(true, own, samples, rng), np.ones(samples) / samples
    truth = np.array(badness_of(true.limit_at(own)))
    ranks = _ranks(runner, outcomes) if len(outcomes) > _MOST_SEARCHED else None
    if ranks is None:
        hits = _hits(runner, outcomes, truth)
    else:
        order = np.argsort(ranks, kind="stable")
        outcomes, weights = [outcomes[place] for place in order], weights[order]
        hits = _hits_in_order(runner, outcomes, truth)
    # What little chance an enumeration leaves out counts as a miss.
    coverage = min(float(weights @ hits), 1.0) if likely else float(hits.mean())
    centre = (coverage * samples + 0.5) / (samples + 1)  # so that no misses is not no error
    error = 0.0 if likely else math.sqrt(centre * (1 - centre) / samples)
    return Coverage(hazards, coverage, error, outcomes, weights, ranks is not None)


def mean_tightness(runner: Runner, found: Coverage) -> float:
    """The mean over outcomes at even steps through their cumulative weight."""
    draws = _FEW_RANKED if found.by_rank else 100
    steps = (np.arange(draws) + 0.5) / draws * found.weights.sum()
    places, counts = np.unique(np.searchsorted(np.cumsum(found.weights), steps), return_counts=True)
    drawn = [found.outcomes[place] for place in places]
    ratios = map(tightness, runner.limits(drawn), runner.ceilings(drawn))
    return float(np.average(list(ratios), weights=counts))


def at_worst_point(runner: Runner, samples: int, rng: np.random.Generator) -> Coverage:
    ladders = _ladders(runner.problem)
    lasts = _table_shape(ladders)
    if lasts:
        worst = _search_table(runner, ladders, lasts, rng)
    else:
        worst = _search_by_simulation(runner, samples, rng)
    return at_point(runner, worst, samples, rng)


def _ladders(problem: Problem) -> list[Outcomes]:
    """Each test's outcomes, or none at all if some cannot be listed one by one."""
    if _several_unknowns(problem):
        return []
    ladders = [test.outcomes() for test in problem.evidence]
    return ladders if all(ladder.result_on(0) is not None for ladder in ladders) else []


def _several_unknowns(problem: Problem) -> bool:
    return any(map(has_views, problem.compiled.plans))


def _outcome(ladders: Sequence[Outcomes], rungs: Sequence[int]) -> Outcome:
    results = (ladder.result_on(rung) for ladder, rung in zip(ladders, rungs, strict=True))
    return tuple(result for result in results if result is not None)


def _claims(limits: Sequence[Limit]) -> Array:
    return np.array([badness_of(limit) for limit in limits])


def _hits(runner: Runner, outcomes: Sequence[Outcome], truth: Array) -> NDArray[np.bool_]:
    return _holds(runner, _claims(runner.limits(outcomes)), truth)


def _hits_in_order(runner: Runner, outcomes: Sequence[Outcome], truth: Array) -> NDArray[np.bool_]:
    """For outcomes that are ranked best first: bisect for the first whose bound holds, then check.

    Some of the rest are bounded too, at growing distances. If one does not hold, the ranking is
    not to be trusted that near, and every outcome within four times its distance is bounded.
    """
    first = bisect_left(outcomes, True, key=lambda each: _hits(runner, [each], truth)[0])
    hits = np.arange(len(outcomes)) >= first
    steps = [4**power for power in range(14) if first + 4**power < len(outcomes)]
    if missed := [step for step in steps if not _hits(runner, [outcomes[first + step]], truth)[0]]:
        near = slice(max(first - 4 * missed[-1], 0), first + 4 * missed[-1])
        hits[near] = _hits(runner, outcomes[near], truth)
    return hits


def _ranks(runner: Runner, outcomes: Sequence[Outcome]) -> Array | None:
    """The method's ranks of these outcomes, if it gives any and each bound takes a search."""
    if runner.upper or _several_unknowns(runner.problem):
        return None
    if runner.limits([runner.problem.evidence])[0].search == "closed-form":
        return None
    known: dict[Hashable, int] = {}

    def rung(result: TestPlan) -> int:
        if (key := result if is_hashable(result) else id(result)) not in known:
            known[key] = result.outcomes().seen
        return known[key]

    rungs = np.array([[rung(result) for result in outcome] for outcome in outcomes], np.intp)
    return ranks_of(runner.problem, runner.method, runner.confidence, rungs.T)


def _holds(runner: Runner, claims: Array, truth: Array) -> NDArray[np.bool_]:
    return claims <= truth * (1 + _ROUNDING) if runner.upper else claims >= truth * (1 - _ROUNDING)


def _edges(runner: Runner, limits: Sequence[Limit]) -> list[Array]:
    factor = 1 - _NUDGE if runner.upper else 1 + _NUDGE
    return [limit.hazards * factor for limit in limits if limit.hazards is not None]


def _table_shape(ladders: Sequence[Outcomes]) -> list[int]:
    """The last rung of each ladder in a table of all outcomes, or nothing if it is too large.

    A count with no end is cut short, if the table can still reach well past the count seen.
    """
    lasts = [ladder.last for ladder in ladders]
    if len(ladders) == 1:
        lasts = [min(lasts[0], max(200, 3 * ladders[0].seen))]
    elif ladders:
        lasts = [
            last if last < _MOST_ENUMERATED else 24 + 3 * ladder.seen
            for last, ladder in zip(lasts, ladders, strict=True)
        ]
    return lasts if math.prod(last + 1 for last in lasts) <= _MOST_ENUMERATED else []


def _table_of_claims(
    runner: Runner, ladders: Sequence[Outcomes], lasts: list[int]
) -> tuple[list[Limit], Array]:
    """Some limits, and a claim for every outcome in the table.

    If each bound takes a search and the method ranks the outcomes, only a few are bounded, and the
    rest take the claim of the next worse one. The search may then find a less bad point, but the
    coverage there is measured afresh.
    """
    every = np.array(list(itertools.product(*(range(last + 1) for last in lasts))), np.intp)
    outcomes = [_outcome(ladders, rungs) for rungs in every.tolist()]
    if len(every) <= _MOST_SEARCHED or (ranks := _ranks(runner, outcomes)) is None:
        limits = runner.limits(outcomes)
        return limits, _claims(limits)
    order = np.argsort(ranks, kind="stable")
    guides = order[np.unique(np.geomspace(1, len(every), _GUIDES).round().astype(int)) - 1]
    limits = runner.limits([outcomes[place] for place in guides])
    return limits, _claims(limits)[np.searchsorted(ranks[guides], ranks)]


def _search_table(
    runner: Runner, ladders: Sequence[Outcomes], lasts: list[int], rng: np.random.Generator
) -> Array:
    """With every outcome's bound at hand, coverage is cheap: search widely, and then nearby."""
    limits, claims = _table_of_claims(runner, ladders, lasts)
    tops = np.array(
        [
            12.0 if last == ladder.last else ladder.hazard_limits(np.array([last]), NEGLIGIBLE)[0]
            for ladder, last in zip(ladders, lasts, strict=True)
        ]
    )[:, None]
    count = len(runner.problem.tests)
    cut_short = [row for row in range(count, len(lasts)) if lasts[row] < ladders[row].last]

    def coverage(points: Array) -> Array:
        covered = _holds(runner, claims[:, None], runner.problem.badness(points))
        chances = np.ones((1, points.shape[1]))
        seen = runner.problem.evidence_hazards(points)
        for ladder, last, own in zip(ladders, lasts, seen, strict=True):
            joint = chances[:, None] * rung_masses(ladder, 0, last, own)
            chances = joint.reshape(-1, points.shape[1])
        beyond_the_table = (seen[cut_short] > tops[cut_short]).any(axis=0)
        return np.where(beyond_the_table, np.inf, (chances * covered).sum(axis=0))

    least = np.array([ladder.hazard_limits(np.array([0]), 0.02) for ladder in ladders[:count]])
    shape = (count, 1500)
    spread = least * (np.minimum(tops[:count], 2000 * least) / least) ** rng.random(shape)
    points = np.column_stack([spread, spread * (rng.random(shape) < 0.7), *_edges(runner, limits)])
    for width in np.geomspace(0.3, 1e-4, 16):
        points = np.minimum(points, tops[:count])
        best = points[:, np.argsort(coverage(points), kind="stable")[:20]]
        moved = np.repeat(best, 20, axis=1)
        points = np.column_stack([best, moved * np.exp(width * rng.normal(size=moved.shape))])
    return np.asarray(best[:, 0])


def _search_by_simulation(runner: Runner, samples: int, rng: np.random.Generator) -> Array:
    """Try a few points on a few samples each, and give the worst of them more."""
    problem = runner.problem
    scores = np.nan_to_num(_medians(problem), posinf=3.0)
    points = [scores * factor for factor in (0.5, 1.0, 2.0, 4.0)]
    points += [scores * rng.exponential(2.0, len(scores)) for _ in range(2)]

    def simulated(point: Array, count: int) -> tuple[list[Outcome], Array]:
        true, own = as_true(problem, point, runner.time)
        return simulated_results(true, own, count, rng), np.array(badness_of(true.limit_at(own)))

    # A bound is most often false where it has only just become so.
    seen: list[Outcome] = [tuple(problem.compiled.plans)]
    if problem.compiled.view_time is not None or not _several_unknowns(problem):
        seen += [simulated(point, 1)[0][0] for point in points]  # else each fit has its own scale
    edges = [np.nan_to_num(edge, posinf=1e9) for edge in _edges(runner, runner.limits(seen))]
    if len(edges) == len(seen) and _ranks(runner, seen) is not None:
        # At an outcome's edge, the bounds that are false are those of outcomes ranked as well.
        each = (
            _ranks(runner, [o, *simulated(e, samples)[0]]) for o, e in zip(seen, edges, strict=True)
        )
        return edges[np.argmax([np.sum(r[1:] <= r[0]) for r in each if r is not None])]
    points = edges + points  # where none shows a miss, the first is kept
    hits = np.zeros(len(points))
    running = np.arange(len(points))
    for count, keep in ((samples // 30, 4), (samples // 12, 1)):
        for index in running:
            hits[index] += _hits(runner, *simulated(points[index], max(count, 5))).sum()
        running = running[np.argsort(hits[running], kind="stable")[:keep]]
    return np.asarray(points[running[0]])


def _medians(problem: Problem) -> Array:
    """Each component's 50% limit. Where that needs a time, it is taken at a typical life."""
    if problem.compiled.view_time is not None or not problem.compiled.several_unknowns:
        return problem.limits(0.5)
    time = problem.compiled.objective.typical_life
    timed = problem.asking(time=time)
    cumulative = product(timed.limits(0.5), true_scales(timed, time))
    return cumulative / np.maximum(true_scales(problem, time), 1e-300)
