"""Bounds for many outcomes: each distinct one once, on an executor, with a progress bar."""

import uuid
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Executor
from functools import lru_cache, partial
from typing import Self

import attrs

from relframe.analyses.applying import lower_limit, upper_limit
from relframe.engine.problem import Problem
from relframe.interfaces.bound_method import BoundMethod
from relframe.interfaces.limit import Limit
from relframe.interfaces.outcomes import is_hashable
from relframe.interfaces.test_plan import TestPlan
from relframe.methods.ceiling import ceiling
from relframe.support.limits import allowed_states, size_limit
from relframe.support.progress import stage

Outcome = tuple[TestPlan, ...]
Solver = Callable[[Problem], Limit]

_CHUNK = 16


@attrs.frozen
class _Question:
    """A problem as it travels to a worker, which compiles it once for each ``token``."""

    token: uuid.UUID
    ask: Callable[[], Problem] = attrs.field(eq=False, repr=False)


class _Ceiling(BoundMethod):
    guarantee = "heuristic"

    def lower(self, problem: Problem, confidence: float) -> Limit:
        return ceiling(problem, confidence)


class Runner:
    """With ``upper``, the bounds are upper ends. True hazards are those at ``time``."""

    def __init__(
        self,
        ask: Callable[[], Problem],
        method: BoundMethod,
        confidence: float,
        executor: Executor | None,
        progress: bool | None,
        *,
        upper: bool = False,
        time: float | None = None,
    ) -> None:
        self.problem, self.confidence, self._executor = ask(), confidence, executor
        self._question = _Question(uuid.uuid4(), ask)
        self.method, self.upper = method, upper
        self.time = time or self.problem.time or self.problem.compiled.objective.typical_life
        self._end = partial(
            upper_limit if upper else lower_limit, method=method, confidence=confidence
        )
        self._known: dict[Hashable, tuple[Outcome, Limit]] = {}
        from tqdm.auto import tqdm  # which, in a notebook, may warn as it is imported

        hidden = None if progress is None else not progress
        self._bar = tqdm(total=0, unit=" bounds", desc="audit", leave=False, disable=hidden)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

    def limits(self, outcomes: Sequence[Outcome]) -> list[Limit]:
        keys = [outcome if is_hashable(outcome) else id(outcome) for outcome in outcomes]
        fresh = {k: o for k, o in zip(keys, outcomes, strict=True) if k not in self._known}
        found = self._solve(self._end, list(fresh.values()))
        self._known.update(zip(fresh, zip(fresh.values(), found, strict=True), strict=True))
        return [self._known[key][1] for key in keys]

    def ceilings(self, outcomes: list[Outcome]) -> list[Limit]:
        best = partial(lower_limit, method=_Ceiling(), confidence=self.confidence)
        return self._solve(best, outcomes)

    def _solve(self, solver: Solver, outcomes: list[Outcome]) -> list[Limit]:
        self._bar.total = self._bar.n + len(outcomes)
        chunks = [outcomes[start : start + _CHUNK] for start in range(0, len(outcomes), _CHUNK)]
        spread = map if self._executor is None else self._executor.map
        limits, states = [], allowed_states()
        with stage("bounds", len(outcomes)) as bounds:
            for found in spread(partial(_solve_chunk, solver, self._question, states), chunks):
                limits += found
                bounds.done += len(found)
                self._bar.update(len(found))
        return limits


def _solve_chunk(
    solver: Solver, question: _Question, states: int, outcomes: list[Outcome]
) -> list[Limit]:
    with size_limit(states):  # a worker does not inherit it
        problem = _problem_of(question)
        return [solver(problem.with_tests(outcome)) for outcome in outcomes]


@lru_cache(maxsize=1)
def _problem_of(question: _Question) -> Problem:
    return question.ask()
