"""Coverage at one point, and the search for the point where it is least."""

import itertools
import math
from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from relframe.analyses.applying import ranks_of
from relframe.analyses.audit.runner import Outcome, Runner
from relframe.analyses.truth import (
    NEGLIGIBLE,
    likely_outcomes,
    rung_masses,
    simulated_results,
    true_scales,
)
from relframe.engine.problem import Problem
from relframe.interfaces.limit import Limit, badness_of
from relframe.interfaces.outcomes import Outcomes
from relframe.interfaces.test_plan import has_views
from relframe.support.numerics import Array, product

_MOST_ENUMERATED = 2500
_MOST_SEARCHED, _GUIDES = 500, 60  # past so many slow bounds, the search makes do with this few
_ROUNDING = 1e-10  # a bound this close to the truth equals it
_NUDGE = 1e-6  # takes a bound's worst case to just where that bound is false


@attrs.frozen(eq=False)
class Coverage:
    hazards: Array
    coverage: float
    standard_error: float
    outcomes: Sequence[Outcome]
    weights: Array


def at_point(runner: Runner, hazards: Array, samples: int, rng: np.random.Generator) -> Coverage:
    ladders = _ladders(runner.problem)
    seen = runner.problem.evidence_hazards(hazards)
    likely = likely_outcomes(ladders, seen, _MOST_ENUMERATED) if ladders else None
    if likely is None:
        return _simulated(runner, hazards, samples, rng)
    outcomes = [_outcome(ladders, rungs) for rungs in likely[0].tolist()]
    # What little chance is left out counts as a miss.
    coverage = min(float(likely[1] @ _hits(runner, hazards, outcomes)), 1.0)
    return Coverage(hazards, coverage, 0.0, outcomes, likely[1])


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


def _hits(runner: Runner, hazards: Array, outcomes: Sequence[Outcome]) -> Array:
    truth = badness_of(runner.problem.limit_at(hazards))
    return _holds(runner, _claims(runner.limits(outcomes)), np.array(truth)).astype(float)


def _holds(runner: Runner, claims: Array, truth: Array) -> NDArray[np.bool_]:
    return claims <= truth * (1 + _ROUNDING) if runner.upper else claims >= truth * (1 - _ROUNDING)


def _edges(runner: Runner, limits: Sequence[Limit]) -> list[Array]:
    factor = 1 - _NUDGE if runner.upper else 1 + _NUDGE
    return [limit.hazards * factor for limit in limits if limit.hazards is not None]


def _simulated(runner: Runner, hazards: Array, samples: int, rng: np.random.Generator) -> Coverage:
    outcomes = simulated_results(runner.problem, hazards, samples, rng)
    hits = _hits(runner, hazards, outcomes).sum()
    centre = (hits + 0.5) / (samples + 1)  # so that no misses do not pass for no error
    error = math.sqrt(centre * (1 - centre) / samples)
    return Coverage(hazards, float(hits / samples), error, outcomes, np.ones(samples))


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
    coverage there is measured with every outcome's own bound.
    """
    every = np.array(list(itertools.product(*(range(last + 1) for last in lasts))), np.intp)
    ranks = None
    if len(every) > _MOST_SEARCHED and not runner.upper:
        (seen,) = runner.limits([runner.problem.evidence])
        if seen.search != "closed-form":
            ranks = ranks_of(runner.problem, runner.method, runner.confidence, every.T)
    if ranks is None:
        limits = runner.limits([_outcome(ladders, rungs) for rungs in every.tolist()])
        return limits, _claims(limits)
    order = np.argsort(ranks, kind="stable")
    guides = order[np.unique(np.geomspace(1, len(every), _GUIDES).round().astype(int)) - 1]
    limits = runner.limits([_outcome(ladders, rungs) for rungs in every[guides].tolist()])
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
    # A bound is most often false where it has only just become so.
    seen: list[Outcome] = [tuple(problem.compiled.plans)]
    if problem.time is not None or not _several_unknowns(problem):  # or each fit has its own scale
        seen += [simulated_results(problem, point, 1, rng)[0] for point in points]
    edges = [np.nan_to_num(edge, posinf=1e9) for edge in _edges(runner, runner.limits(seen))]
    points = edges + points  # where none shows a miss, the first is kept
    hits = np.zeros(len(points))
    running = np.arange(len(points))
    for count, keep in ((samples // 30, 4), (samples // 12, 1)):
        for index in running:
            outcomes = simulated_results(problem, points[index], max(count, 5), rng)
            hits[index] += _hits(runner, points[index], outcomes).sum()
        running = running[np.argsort(hits[running], kind="stable")[:keep]]
    return np.asarray(points[running[0]])


def _medians(problem: Problem) -> Array:
    """Each component's 50% limit. Where that needs a time, it is taken at a typical life."""
    if problem.time is not None or not _several_unknowns(problem):
        return problem.limits(0.5)
    time = problem.compiled.objective.typical_life
    timed = problem.asking(time=time)
    cumulative = product(timed.limits(0.5), true_scales(timed, time))
    return cumulative / np.maximum(true_scales(problem, time), 1e-300)
