"""Random small systems of every kind on which the default bound is compared with ``box``."""

import attrs
import numpy as np

import plants
import relframe as rf
from parts import timed


def looseness(limit, other):
    """How many times the other's unreliability a limit allows; for a life, the inverse ratio."""
    own, ideal = limit.unreliability, other.unreliability
    if own is None:
        own, ideal = other.value, limit.value
    return 1.0 if own == ideal else own / ideal if ideal else np.inf


def parts(rng, sizes=(5, 300), failures=1.5, most=5, **options):
    count = rng.integers(2, most + 1)
    return plants.parts_with_tests(rng, count, sizes=sizes, failures=failures, **options)


def counts(rng, **tests):
    return rf.Problem(plants.nested(rng, parts(rng, **tests), votes=True))


def repeated(rng):
    some = parts(rng, sizes=(20, 3000), failures=rng.choice([1, 4, 15]), most=4)
    some[0] = attrs.evolve(some[0], common_cause=0.05)
    places = rng.permutation([*range(len(some)), 0, 1])
    return rf.Problem(plants.nested(rng, [some[i] for i in places], votes=True))


def stopped_at_a_failure(rng, name):
    failures = rng.choice([1, 2, 5, 20])
    exposure = failures * np.exp(rng.uniform(2, 7))
    return rf.Component(name, test=rf.FailureTerminated(exposure=exposure, failures=failures))


def continuous(rng):
    some = parts(rng, sizes=(30, 3000), failures=rng.choice([1, 10]), most=3)
    some = [
        p if i and rng.random() < 0.6 else stopped_at_a_failure(rng, p.name)
        for i, p in enumerate(some)
    ]
    return rf.Problem(plants.nested(rng, some, votes=True), time=1)


def with_a_tested_block(rng):
    """The block fails in its trials as often as its parts' results suggest."""
    some = parts(rng, sizes=(8, 600), failures=rng.choice([0.7, 2, 8]), most=4)
    outside = some.pop() if len(some) > 2 and rng.random() < 0.6 else None
    inside, size = plants.nested(rng, some, votes=True), int(np.exp(rng.uniform(1, 6)))
    failures = rng.binomial(size, 1 - rf.bound(inside, method="box").estimate)
    whole = rf.Tested(inside, name="whole", test=rf.PassFail(trials=size, failures=failures))
    join = [rf.Series, rf.Parallel][rng.integers(2)]
    return rf.Problem(join([whole, outside]) if outside else whole)


def lives(rng, share_timed=1.0, shapes=(0.6, 1, 1, 3), **asked):
    """Weibull lives of unlike shapes, beside a pump of constant rate."""

    def aged(part):
        shape = rng.choice(shapes)
        return attrs.evolve(part, test=attrs.evolve(part.test, duration=1, shape=shape))

    mean = rng.choice([1, 4, 20])
    some = parts(rng, sizes=(20 * mean, 600 * mean), failures=mean, most=3)
    some = [aged(part) if rng.random() < share_timed else part for part in some]
    pump = timed("pump", 100 * mean, rng.poisson(mean))
    return rf.Problem(rf.Series([plants.nested(rng, some, votes=True), pump]), **asked)


KINDS = {
    "5 to 300 trials, 1.5 failures each": counts,
    "5 to 5,000 trials, 3 failures each": lambda rng: counts(rng, sizes=(5, 5000), failures=3),
    "200 to 20,000 trials, 40 failures each": lambda rng: counts(
        rng, sizes=(200, 20_000), failures=40
    ),
    "repeated types and a common cause": repeated,
    "continuous results": continuous,
    "a tested block": with_a_tested_block,
    "10% life": lambda rng: lives(rng, life=0.9),
    "10% life, some parts with no time scale": lambda rng: lives(rng, 0.5, life=0.9),
    "mean life, constant rates": lambda rng: lives(rng, shapes=[1], mttf=True),
}
