"""Standby with constant failure rates, from sums and products of positive terms alone.

A hazard here is a unit's rate times the time asked. ``switch`` is one switchover, or None if they
are perfect.
"""

import itertools
import math
from functools import lru_cache

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import special

from relframe.interfaces.survival import Survival
from relframe.support.numerics import Array, Indices

_DEAD = 1e18  # a unit of greater hazard lasts too little of the time to show in a float
_SPENT = 1000.0  # if every unit has a greater hazard, the reliability is below 1e-308
_CELLS = 2**16  # the numbers in one working array, to fit the processor's cache


def like_units(hazard: Array, count: int, dormancy: float, switch: Survival | None) -> Survival:
    """The units used up are a Poisson count if they wait cold, and else a negative binomial one."""
    if not dormancy and switch is None:
        return Survival(
            np.asarray(special.gammaincc(count, hazard)),
            np.asarray(special.gammainc(count, hazard)),
        )
    hazard = np.minimum(hazard, 2 * _SPENT)
    exposed = hazard * special.exprel(-dormancy * hazard)
    if dormancy < 1e-22:
        spent = special.gammainc(count, hazard)
    else:
        spent = special.betainc(count, 1 / dormancy, -np.expm1(-dormancy * hazard))
    running = [np.exp(-hazard)]
    for used in range(1, count):
        running.append(running[-1] * exposed * ((1 + (used - 1) * dormancy) / used))
    return _switched(running, spent, switch)


def unlike_units(hazards: Array, dormancy: float, switch: Survival | None) -> Survival:
    """``hazards`` has a row for each unit, in the order of use, and a column for each case."""
    count = len(hazards)
    chances = np.zeros((count + 1, hazards.shape[1]))
    patterns = (1 << np.arange(count)) @ (hazards < _DEAD) * (hazards.min(axis=0) < _SPENT)
    for pattern in np.unique(patterns).tolist():
        cases = np.flatnonzero(patterns == pattern)
        alive = np.flatnonzero(pattern >> np.arange(count) & 1)
        found = _running(hazards[np.ix_(alive, cases)], dormancy) if pattern else 1.0
        chances[np.ix_(np.append(alive, count), cases)] = found
    return _switched(list(chances[:-1]), chances[-1], switch)


def _switched(running: list[Array], spent: Array, switch: Survival | None) -> Survival:
    """The survival, given the chance that each unit would be running if switching were perfect."""
    works, fails = running[0], spent
    for switchovers, chance in enumerate(running[1:], 1):
        if switch is None:
            works = works + chance
            continue
        if switchovers == 1:
            reached, lost = switch
        else:
            reached, lost = reached * switch.reliability, lost + reached * switch.unreliability
        works, fails = works + chance * reached, fails + chance * lost
    small = fails < 0.5
    return Survival(np.where(small, 1 - fails, works), np.where(small, fails, 1 - works))


@attrs.frozen(eq=False)
class _Chain:
    """A Markov chain whose states are the sets of units alive, from all of them to none.

    ``running`` has the first unit of each state. Each of the ``moves`` leads from some states to
    others as the given units fail, at the given shares of their rates.
    """

    running: Indices
    moves: list[tuple[Indices | slice, Indices | slice, Indices, Array]]


@lru_cache(maxsize=64)
def _chain(count: int, dormancy: float) -> _Chain:
    if not dormancy:
        move = (slice(0, count), slice(1, None), np.arange(count), np.ones((count, 1)))
        return _Chain(np.arange(count + 1), [move])
    dead = np.array(list(itertools.product([False, True], repeat=count)))
    running = np.append(dead[:-1].argmin(axis=1), count)
    chain = _Chain(running, [])
    for unit in range(count):
        before = np.flatnonzero(~dead[:, unit])
        shares = np.where(running[before, None] == unit, 1.0, dormancy)
        chain.moves.append((before, before + 2 ** (count - 1 - unit), np.array([unit]), shares))
    return chain


def _running(hazards: Array, dormancy: float) -> Array:
    """The chance that each unit is running at the end, and in a last row that none is left."""
    chain = _chain(len(hazards), dormancy)
    states = len(chain.running)
    fastest = hazards.max(axis=0) + dormancy * (hazards.sum(axis=0) - hazards.max(axis=0))
    halvings = np.ceil(np.log2(np.maximum(fastest, 2.0**-8))).astype(int)
    chances = np.empty((states, hazards.shape[1]))
    # A series has more terms the larger the hazards, and pays only for many cases or states.
    left = np.ones(len(halvings), bool)
    for size, count in zip(*np.unique(halvings, return_counts=True), strict=True):
        if size <= min(math.log2(8 * states), 9) and count * max(states, 16) ** 2 > _CELLS:
            for cases in _batches(halvings == size, states):
                chances[:, cases] = _by_series(chain, hazards[:, cases], 2.0**size)
                left[cases] = False
    for cases in _batches(left, states**2):
        chances[:, cases] = _by_doubling(chain, hazards[:, cases], (halvings[cases] + 3).clip(0))
    return np.add.reduceat(chances, np.flatnonzero(np.diff(chain.running, prepend=-1)))


def _batches(chosen: NDArray[np.bool_], cells: int) -> list[Indices]:
    cases, size = np.flatnonzero(chosen), max(1, _CELLS // cells)
    return [cases[start : start + size] for start in range(0, len(cases), size)]


def _rates(chain: _Chain, hazards: Array) -> tuple[list[Array], Array]:
    """The rates of the moves, and the rate of leaving each state."""
    rates = [hazards[units] * shares for _, _, units, shares in chain.moves]
    leaving = np.zeros((len(chain.running), hazards.shape[1]))
    for (before, *_), rate in zip(chain.moves, rates, strict=True):
        leaving[before] += rate
    return rates, leaving


def _by_series(chain: _Chain, hazards: Array, most: float) -> Array:
    """The chance of each state, where no rate of leaving passes ``most``.

    This is the series of exp(Q + most) / exp(most), in which no term is negative.
    """
    rates, leaving = _rates(chain, hazards)
    staying, term = np.maximum(most - leaving, 0.0), np.zeros_like(leaving)
    term[0] = math.exp(-most / 2)
    total = term.copy()
    for order in range(1, len(hazards) + _terms(most)):
        following = staying * term
        for (before, after, *_), rate in zip(chain.moves, rates, strict=True):
            following[after] += rate * term[before]
        term = following / order
        total += term
    return total * math.exp(-most / 2)


def _by_doubling(chain: _Chain, hazards: Array, halvings: Indices) -> Array:
    """The same series from every state, over a time so short that ``most`` is 1/8, then doubled."""
    order = np.argsort(-halvings)
    halvings, states = halvings[order], np.arange(len(chain.running))
    rates, leaving = _rates(chain, np.ldexp(hazards[:, order], -halvings))
    shifted = np.zeros((len(order), len(states), len(states)))
    shifted[:, states, states] = np.maximum(0.125 - leaving.T, 0.0)
    for (before, after, *_), rate in zip(chain.moves, rates, strict=True):
        shifted[:, states[before], states[after]] = rate.T
    steps = start = math.exp(-0.125) * np.eye(len(states))
    for term in range(len(hazards) + _terms(0.125) - 1, 0, -1):
        steps = start + shifted @ steps / term
    for done in range(halvings[0]):
        going = steps[: np.count_nonzero(halvings > done)]
        # Squaring would double the rounding error of the diagonal each time, so it is set anew.
        going[:, states, states] = np.exp(-(2.0**done) * leaving.T[: len(going)])
        going[:] = going @ going
    return np.asarray(steps[np.argsort(order), 0].T)


@lru_cache
def _terms(most: float) -> int:
    """After a state's first term, how many it takes to leave out less than 1e-17 of its chance."""
    return next(terms for terms in itertools.count(1) if special.gammainc(terms, most) < 1e-17)
