"""The default bound's ranking and its chance, worked out plainly for pass-fail tests."""

import itertools

import numpy as np
from scipy import stats

import relframe as rf
from oracles import random_system
from parts import known, slow, timed, trials


def few_of(count, quick):
    """So many seeds, of which only the first few are in the default run."""
    return [*range(quick), *map(slow, range(quick, count))]


def counts_of(problem):
    """The trials and the failures seen, as columns."""
    return np.array([(test.trials, test.failures) for test in problem.evidence]).T[:, :, None]


def rank(problem, failures, upper=None):
    """The rank at 90%. For an upper end at the confidence ``upper``, the plain unreliability at the
    lower limits. test_ranking.py checks the ranks themselves."""
    if not upper:
        return rf.Buehler().ranks(problem, 0.9, failures)
    sizes, counts = counts_of(problem)[0], np.arange(failures.max() + 1)
    fails = stats.beta.ppf(1 - upper, np.maximum(counts, 1), np.maximum(sizes - counts + 1, 1))
    scores = np.where(counts > 0, -np.log1p(-fails), 0.0)
    return problem.survival(np.take_along_axis(scores, failures, axis=1)).unreliability


def in_series(*pairs):
    """The root-sum-square rule, for pairs of a central limit and a higher one."""
    middle = sum(m for m, _ in pairs)
    return middle, middle + np.sqrt(sum((u - m) ** 2 for m, u in pairs))


def in_parallel(*pairs):
    logs = in_series(*(np.log(-np.expm1(-np.array(pair))) for pair in pairs))
    return -np.log1p(-np.exp(logs))


def two_of_three_rank(centres, limits):
    """The lesser of the hazard at the limits, and the rule for the three cut sets in series."""
    cuts = itertools.combinations(zip(centres, limits, strict=True), 2)
    a, b, c = -np.expm1(-limits)
    plain = -np.log1p(-(a * b + a * c + b * c - 2 * a * b * c))
    return np.minimum(plain, in_series(*(in_parallel(*cut) for cut in cuts))[1])


def counted(problem, failures, upper=None):
    """Which outcomes rank as well as the one seen; for an upper end, as badly."""
    ranks, seen = rank(problem, failures, upper), rank(problem, counts_of(problem)[1], upper)
    return ranks >= seen * (1 - 1e-9) if upper else ranks <= seen * (1 + 1e-9)


def exact_chance(problem, hazards, upper=None):
    """The chance of such an outcome, summed over them all, for each column of hazards."""
    sizes, _ = counts_of(problem)
    outcomes = np.array(list(itertools.product(*(range(n + 1) for (n,) in sizes)))).T
    kept, chances = outcomes[:, counted(problem, outcomes, upper)], 1.0
    for (n,), counts, own in zip(sizes, kept, hazards, strict=True):
        chances = chances * stats.binom.pmf(np.arange(n + 1)[:, None], n, -np.expm1(-own))[counts]
    return chances.sum(axis=0)


def simulated_chance(problem, hazards, rng, draws, upper=None):
    sizes, _ = counts_of(problem)
    drawn = rng.binomial(sizes, -np.expm1(-hazards)[:, None], (len(sizes), draws))
    return counted(problem, drawn, upper).mean()


def small_problem(seed):
    """Two or three types, with few enough trials to list every outcome."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(3, 12, 3)
    parts = [trials(f"c{i}", n, rng.integers(3), shared=i == 0) for i, n in enumerate(sizes)]
    problem = rf.Problem(random_system(rng, [*parts, known("k", 0.95)]))
    return problem if len(problem.tests) > 1 else small_problem(seed + 1000)


def uneven_problem(seed, types):
    """Tests of 5 to 20,000 trials, in some of which many or all of them failed."""
    rng = np.random.default_rng(seed)
    sizes = np.exp(rng.uniform(np.log(5), np.log(20_000), types)).astype(int)
    shares = rng.choice([0, 0.002, 0.02, 0.2, 1], types, p=[0.25, 0.25, 0.3, 0.15, 0.05])
    counts = enumerate(zip(sizes, rng.binomial(sizes, shares), strict=True))
    parts = [trials(f"c{i}", *count, shared=i % 3 == 0) for i, count in counts]
    problem = rf.Problem(random_system(rng, parts))
    useful = len(problem.tests) > types // 2 and 0 < problem.value(problem.estimates()) < 1
    return problem if useful else uneven_problem(seed + 1000, types)


def peaked_problem(seed):
    """Two to four types with a few failures each, which makes many peaks; and a confidence."""
    rng, parts = np.random.default_rng(seed), []
    for index in range(rng.choice([2, 2, 3, 3, 4])):
        size = int(rng.choice([rng.integers(3, 12), rng.integers(10, 60)]))
        make = trials if rng.random() < 0.7 else timed
        parts.append(make(f"c{index}", size, rng.integers(min(size, 6))))
    rest = rf.Parallel(parts[1:] * (1 + (len(parts) == 2)))
    shapes = [rf.Parallel(parts), rf.Series([parts[0], rest]), rf.KOutOfN(parts, k=2)]
    system = [*shapes, random_system(rng, parts)][rng.integers(4)]
    return rf.Problem(system, time=1), rng.choice([0.8, 0.9, 0.95])


def repeated_problem(seed):
    """Seven to fifteen types in nested votes: some in several places, some shared, some with a
    common cause."""
    rng = np.random.default_rng(seed)
    parts = []
    for index in range(rng.integers(7, 16)):
        size = int(np.exp(rng.uniform(np.log(7), np.log(250))))
        options = [{}, {"shared": True}, {"common_cause": 0.02}][rng.choice(3, p=[0.7, 0.2, 0.1])]
        parts.append(trials(f"c{index}", size, min(rng.integers(5), size // 3), **options))
    blocks = [*parts, *(parts[i] for i in rng.integers(len(parts), size=len(parts) // 2))]
    blocks = [rf.Parallel(block, n=2) if rng.random() < 0.2 else block for block in blocks]
    blocks = [blocks[i] for i in rng.permutation(len(blocks))]
    while len(blocks) > 1:
        inside = [blocks.pop(rng.integers(len(blocks))) for _ in range(min(len(blocks), 3))]
        blocks += [inside.pop()] if len(inside) > 2 and rng.random() < 0.5 else []
        needed = rng.choice([1, len(inside), 2]) if blocks else len(inside) - 1
        blocks.append(rf.KOutOfN(inside, k=int(needed)))
    return rf.Problem(blocks[0])


def highest_chance_beyond(problem, limit, rng, confidence=0.9):
    """The highest chance of a good outcome that can be found where the system is 1% worse than the
    limit claims. The proof needs it to be below α.

    This shares only the ranking with the method. Random sets of types are made low, raised or
    dead, and the best of them are varied, round after round.
    """
    (sizes, seen), count = counts_of(problem), len(problem.tests)
    goal, ranks = 1.01 * problem.badness(limit.hazards), rf.Buehler().ranks
    threshold = ranks(problem, confidence, seen)

    def placed(rays):
        low, high = np.full((2, rays.shape[1]), [[-12.0], [12.0]])
        for _ in range(18):
            middle = (low + high) / 2
            worse = problem.badness(rays * np.exp(middle)) >= goal
            low, high = np.where(worse, low, middle), np.where(worse, middle, high)
        return (rays * np.exp(high))[:, (high < 12) & (low > -12)]

    def best(points, draws, keep):
        fails = np.repeat(-np.expm1(-points), draws, axis=1)
        good = ranks(problem, confidence, rng.binomial(sizes, fails)) <= threshold
        chances = good.reshape(-1, draws).mean(axis=1)
        order = np.argsort(-chances, kind="stable")[:keep]
        return points[:, order], chances[order]

    def random_rays(number):
        levels = rng.choice([1.0, 5.0, 1e4], (count, number), p=[0.65, 0.2, 0.15])
        return levels * np.exp(rng.normal(0, 0.5, levels.shape)) * (1 + seen) / sizes

    rays = random_rays(3000) * (rng.random((count, 3000)) < rng.uniform(2, 7, 3000) / count)
    points = best(np.column_stack([limit.hazards, placed(rays)]), 30, 100)[0]
    for draws in (100, 100, 200, 200, 400):
        parents = best(points, 2 * draws, 12)[0]
        rays = np.repeat(parents, 12, axis=1)
        odds = rng.random(rays.shape) * count
        rays = rays * np.exp(rng.normal(0, 0.3, rays.shape)) * (odds > 1.0)
        rays = np.where(odds > count - 0.4, random_rays(rays.shape[1]), rays)
        points = np.hstack([parents, best(placed(rays), draws, 24)[0]])
    return best(best(best(points, 1000, 6)[0], 5000, 1)[0], 40_000, 1)[1][0]
