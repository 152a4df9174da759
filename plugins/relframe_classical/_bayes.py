import inspect
import math
from functools import lru_cache
from typing import Any

import attrs
import numpy as np

import relframe as rf
from relframe_classical._counts import Array, as_count


@attrs.frozen
class Bayes(rf.BoundMethod):
    """A credible bound under independent Jeffreys priors, by seeded quasi-Monte Carlo.

    >>> part = rf.Component("part", test=rf.PassFail(trials=40, failures=1))
    >>> round(rf.bound(rf.Series(part, n=2), method="bayes").lower, 2)
    0.85
    """

    key = "bayes"
    guarantee = "approximate"

    def assumptions(self) -> tuple[str, ...]:
        return ("Before the tests, each hazard had its own, independent Jeffreys prior",)

    def lower(self, problem: rf.Problem, confidence: float) -> rf.Limit:
        counts = [as_count(test) for test in problem.tests]
        if len(counts) == 1:
            return problem.limit_at(counts[0].posterior_quantile(np.array([confidence])))
        levels = _sobol(len(counts), 13 if problem.quantity == "reliability" else 11)
        draws = np.array([c.posterior_quantile(row) for c, row in zip(counts, levels, strict=True)])
        if problem.quantity == "availability":
            order = np.argsort(problem.badness(draws))
            chosen = order[math.ceil(confidence * (len(order) - 1))]
            return attrs.evolve(problem.limit_at(draws[:, chosen]), hazards=None)
        if problem.quantity != "reliability":
            return rf.Limit(
                float(np.quantile(problem.value(draws), 1 - confidence, method="lower"))
            )
        hazard = np.quantile(problem.survival(draws).hazard, [confidence], method="higher")
        return problem.limit_from_curve(lambda _: hazard)

    def upper(self, problem: rf.Problem, confidence: float) -> rf.Limit:
        return self.lower(problem, 1 - confidence)


@lru_cache(maxsize=2)
def _sobol(dimensions: int, power: int) -> Array:
    from scipy.stats import qmc

    keyword = "rng" if "rng" in inspect.signature(qmc.Sobol).parameters else "seed"  # before 1.15
    seeded: dict[str, Any] = {keyword: np.random.default_rng(0)}
    return np.asarray(qmc.Sobol(dimensions, **seeded).random_base2(power).T)
