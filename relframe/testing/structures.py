"""Checks on a structure."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np

from relframe.engine.compile.gates import evaluate_logic, gate_of
from relframe.engine.problem import Problem
from relframe.interfaces.component import Component
from relframe.interfaces.dynamic import Dynamic
from relframe.interfaces.logic import Kind
from relframe.interfaces.structure import Block, Structure, label, logic_of, structure_abilities
from relframe.interfaces.survival import Survival
from relframe.support.numerics import Array
from relframe.testing.support import ROUNDING, expect, expect_reason, expect_sentences, reloaded

_LEVELS = np.array([1.0, 0.9, 0.5, 0.2, 0.0])
_QUADRATURE = 1e-6


def _kinds(structure: Structure) -> list[int]:
    """For each child, a number that its copies share. Copies always have one reliability."""
    numbers: dict[int, int] = {}
    return [numbers.setdefault(id(child), len(numbers)) for child in tuple(structure.children)]


def _evaluate(structure: Structure, works: Array, fails: Array | None = None) -> Survival:
    fails = 1 - works if fails is None else fails
    each = [Survival(*pair) for pair in zip(works, fails, strict=True)]
    children = [each[kind] for kind in _kinds(structure)]
    with np.errstate(all="ignore"):
        answer = structure.evaluate(children)
    expect(isinstance(answer, Survival), f"evaluate must return a Survival, not {answer!r}")
    return Survival(*(np.asarray(side, dtype=float) for side in answer))


def _cases(structure: Structure) -> Iterator[Array]:
    """Reliabilities for the children, plain ones first, each as a column."""
    count, rng = len(set(_kinds(structure))), np.random.default_rng(0)
    yield from (np.full((count, 1), level) for level in _LEVELS)
    yield from rng.choice(_LEVELS, size=(40, count, 1))
    yield from rng.random((40, count, 1)).round(2)


def _text(works: Array) -> str:
    return f"children of reliability {works.ravel().tolist()}"


def gives_probabilities(structure: Structure) -> None:
    for works in _cases(structure):
        for name, side in _evaluate(structure, works)._asdict().items():
            inside = np.all((side >= -ROUNDING) & (side <= 1 + ROUNDING))
            expect(inside, f"{_text(works)} give the {name} {side}, outside [0, 1]")


def has_sides_that_agree(structure: Structure) -> None:
    for works in _cases(structure):
        up, down = _evaluate(structure, works)
        expect(
            np.all(np.abs(up + down - 1) <= ROUNDING),
            f"{_text(works)} give reliability {up} and unreliability {down}, which do not sum to 1",
        )


def is_monotone(structure: Structure) -> None:
    _rises_with_like_children(structure)
    _rises_with_each_child(structure)
    if (unlike := _with_unlike_children(structure)) is not None:
        _rises_with_each_child(unlike)


def _rises_with_like_children(structure: Structure) -> None:
    levels = np.linspace(0, 1, 101)
    with np.errstate(all="ignore"):
        answer = structure.evaluate([Survival(levels, 1 - levels)] * len(structure.children))
    found = np.broadcast_to(answer.reliability, levels.shape)
    at = int(np.argmin(np.diff(found)))
    expect(
        found[at + 1] >= found[at] - ROUNDING,
        f"like children of reliability {levels[at]:g} give {found[at]:g}, but better ones of "
        f"{levels[at + 1]:g} give only {found[at + 1]:g}",
    )


def _with_unlike_children(structure: Structure) -> Structure | None:
    """The structure with a block of its own for each mention, if it has copies and allows that."""
    numbers, kinds = itertools.count(), _kinds(structure)

    def renamed(value: object) -> Any:
        if isinstance(value, Component | Structure):
            return attrs.evolve(value, name=f"{label(value)} {next(numbers)}")
        return tuple(map(renamed, value)) if isinstance(value, tuple | list) else value

    if len(set(kinds)) == len(kinds):
        return None
    fields = [field for field in attrs.fields(type(structure)) if field.init]
    try:
        other = attrs.evolve(
            structure, **{f.alias: renamed(getattr(structure, f.name)) for f in fields}
        )
    except Exception:  # however it objects, it takes only like children
        return None
    return (
        other
        if structure_abilities(other).refusal(other) is None and _kinds(other) != kinds
        else None
    )


def _rises_with_each_child(structure: Structure) -> None:
    for number, works in enumerate(_cases(structure)):
        before = _evaluate(structure, works).reliability
        for kind in np.roll(np.arange(len(works)), -number)[:8]:
            better = works.copy()
            better[kind] = min(works[kind, 0] + 0.1, 1.0)
            after = _evaluate(structure, better).reliability
            expect(
                np.all(after >= before - ROUNDING),
                f"{_text(works)} give {before}, but better {_text(better)} give only {after}",
            )


def works_on_arrays(structure: Structure) -> None:
    columns = list(_cases(structure))[-6:]
    if not len(columns[0]):
        return
    together = np.array(_evaluate(structure, np.hstack(columns).reshape(-1, 2, 3)))
    expect(together.shape == (2, 2, 3), f"arrays of shape (2, 3) give shape {together.shape[1:]}")
    for works, both in zip(columns, together.reshape(2, 6).T, strict=True):
        alone = np.ravel(_evaluate(structure, works))
        expect(
            np.allclose(alone, both), f"{_text(works)} give {alone} alone, but {both} in an array"
        )


def keeps_small_unreliabilities(structure: Structure) -> None:
    hazards = np.append(2.0 ** np.arange(3, -200, -0.5), 0.0)
    children = Survival.from_hazard(np.tile(hazards, (len(set(_kinds(structure))), 1)))
    fails = np.broadcast_to(_evaluate(structure, *children).unreliability, hazards.shape)
    if fails[0] > 0 and abs(fails[-1]) < 1e-14 and structure.children:
        lost = np.argmax(fails < 1e-14)
        expect(
            np.any((fails > 0) & (fails < 1e-20)),
            f"its unreliability loses its digits for children of hazard below {hazards[lost]:.1g}. "
            "Build it from the children's unreliabilities, not as one minus the reliability",
        )


def survives_a_model_file(structure: Structure) -> None:
    def curve(problem: Problem) -> Array:
        return problem.survival(problem.limits(0.9), [0.01, 1.0, 100.0]).hazard

    before, after = (curve(Problem(s, time=1.0)) for s in (structure, reloaded(structure)))
    expect(
        np.allclose(before, after, rtol=ROUNDING, atol=0),
        f"its hazards {before} become {after} once it is saved and loaded. All that it depends on "
        "must be in its attrs fields",
    )


def agrees_with_its_logic(structure: Structure) -> None:
    kinds = _kinds(structure)
    if gate_of(structure, len(kinds)).kind is Kind.OPAQUE:
        return
    works = np.hstack(list(_cases(structure)))
    told = evaluate_logic(logic_of(structure), [Survival(works[k], 1 - works[k]) for k in kinds])
    own = np.broadcast_to(_evaluate(structure, works).reliability, told.reliability.shape)
    at = int(np.argmax(np.abs(own - told.reliability)))
    expect(
        abs(own[at] - told.reliability[at]) <= ROUNDING,
        f"{_text(works[:, at])} give {own[at]:g}, but {told.reliability[at]:g} by its logic",
    )


def ages_coherently(structure: Structure) -> None:
    """A dynamic structure with its children's own laws, as time passes and as parts worsen."""
    if not isinstance(structure, Dynamic):
        return
    problem = Problem(structure, time=1.0)
    asked = problem.compiled.objective
    factors = asked.curves.factors(np.minimum(problem.limits(0.5), 1e100))
    times = asked.typical_life * np.append(0.0, np.geomspace(1e-3, 30, 40))
    works = asked.curves.survival(factors, times).reliability
    at = int(np.argmax(np.diff(works)))
    expect(
        works[at + 1] <= works[at] + _QUADRATURE,
        f"its reliability rises from {works[at]:g} at time {times[at]:g} to {works[at + 1]:g} at "
        f"time {times[at + 1]:g}",
    )
    for at in (len(times) // 2, 3 * len(times) // 4):
        alone = float(asked.curves.survival(factors, times[at]).reliability)
        expect(
            abs(alone - works[at]) <= _QUADRATURE,
            f"time {times[at]:g} gives {alone:g} alone, but {works[at]:g} in an array",
        )
    for row, part in enumerate(asked.curves.parts[:8]):
        worse = factors * np.where(np.arange(len(factors)) == row, 1.5, 1.0)
        after = asked.curves.survival(worse, times).reliability
        at = int(np.argmax(after - works))
        expect(
            after[at] <= works[at] + _QUADRATURE,
            f"at time {times[at]:g}, a worse {part.name!r} raises it from {works[at]:g} to "
            f"{after[at]:g}",
        )


def has_a_true_shortcut(structure: Structure) -> None:
    """Where a dynamic structure says that it needs no laws, the engine uses ``evaluate``."""
    if not isinstance(structure, Dynamic) or structure.needs_laws():
        return
    children = tuple(structure.children)
    laws = {id(child): _law(child) for child in children}
    each = [laws[id(child)] for child in children]
    times = Problem(structure, time=1.0).compiled.objective.typical_life * np.array([0.1, 0.5, 2.0])
    full = structure.evaluate_at(times, each).reliability
    short = structure.evaluate([law(times) for law in each]).reliability
    expect(
        np.allclose(full, short, rtol=0, atol=_QUADRATURE),
        f"at the times {times}, evaluate_at gives {full}, but evaluate {short}. needs_laws must "
        "then be True",
    )


def _law(child: Block) -> Callable[..., Survival]:
    problem = Problem(child, time=1.0)
    return lambda ages, cases=None: problem.survival(problem.limits(0.5), ages)


def describes_itself(structure: Structure) -> None:
    expect_reason("", structure_abilities(structure).refusal(structure))
    expect_sentences("assumptions", structure_abilities(structure).assumptions(structure))


CHECKS = {
    describes_itself: "describes itself wrongly",
    gives_probabilities: "gives values that are no probabilities",
    has_sides_that_agree: "has sides that disagree",
    is_monotone: "is not coherent",
    works_on_arrays: "mixes up the entries of arrays",
    keeps_small_unreliabilities: "is imprecise",
    agrees_with_its_logic: "contradicts its own logic",
    ages_coherently: "is not coherent over time",
    has_a_true_shortcut: "has a false shortcut",
    survives_a_model_file: "is changed by a model file",
}
