"""The long-run share of time that a system is up."""

from collections.abc import Callable, Iterator, Sequence
from decimal import ROUND_CEILING, Context
from functools import cached_property, partial
from typing import Any

import numpy as np

from relframe.engine.compile.probing import counts_states
from relframe.engine.evaluate.objective import Chance, restored
from relframe.engine.rules import Opaque
from relframe.interfaces.component import Component, common_share, failure_modes
from relframe.interfaces.dynamic import Dynamic
from relframe.interfaces.limit import Limit
from relframe.interfaces.section import Section
from relframe.interfaces.structure import Structure, label
from relframe.interfaces.survival import Survival
from relframe.quantities.frequency import frequencies
from relframe.quantities.schedule import Rule, Schedule, schedule
from relframe.support.errors import NotApplicableError, listing
from relframe.support.numerics import Array, product, sums_at

_TYPICAL_AGE = 3**-0.5  # as a share of the interval. There a like pair is at its mean
_TYPICAL_DOWN = 0.1  # a unit's hazard where two quantities are compared: high, so that pairs count
_EMPHASIS_STEPS = 6  # each closes half the gap of a single unit, and all that of a pair
_FASTEST = 1e150  # stands in for an infinite rate, so that sums of rates stay finite
_TOLERANCE = 1e-11  # between two rules, of which the finer is far better
_UNIT_ORDERS = 10  # the tenth rule, of order 64, is ample for one unit
_Values = Callable[[Array, Array], Array]  # from rates and ages to rows of values, as in _inputs


class Availability(Chance):
    """A failure mode of rate λ is absent with chance exp(−λs) / (1 + λτ).

    s is the time since the last test that finds it, or 0 if it shows at once, and τ is its repair
    time. A unit is up if all its modes are absent. A part with no time scale has its whole hazard
    as λ, and the age 1. The system's state is averaged over the schedule: to full precision by
    ``survival``, and by one small, fixed rule for a search.
    """

    key = "availability"
    basis = "availability"
    share_of_time = True

    @classmethod
    def subject(cls, time: float | None, life: float | None) -> str:
        return "availability"

    @property
    def complement(self) -> str:
        return "PFDavg" if self.proof_tested else "unavailability"

    @property
    def proof_tested(self) -> bool:
        return bool(self._intervals.any())

    def refusal(self) -> str | None:
        if ordered := dict.fromkeys(map(label, self._ordered_structures())):
            return (
                f"availability needs structures that only count which of their units are up, and "
                f"{listing(ordered)} does not. For a standby group, use k-of-n or parallel, as if "
                "the spares were running, and put any switch in series with each spare. For a "
                "share of a part's hazard, use common_cause"
            )
        parts, exponents = self.curves.parts, self.curves.system.exponents
        if varying := [p.name for p, b in zip(parts, exponents, strict=True) if b not in (0, 1)]:
            return (
                f"availability needs a constant failure rate, and {listing(varying)} has none. "
                "Give it a failure_rate or a timed test of constant rate, or ask for a reliability"
            )
        rows = zip(parts, exponents, strict=True)
        if lost := [p.name for p, b in rows if b and not restored(p) and p.failure_rate != 0]:
            return (
                f"{listing(lost)} would fail and never be restored, so the long run has no "
                "availability to speak of. Give it a repair_time or a test_interval"
            )
        return None

    def survival(self, hazards: Array) -> Survival:
        if not self.proof_tested:
            return self._quick(hazards)
        sides = [self._settled(case, self._states)[0] for case in self._rates(hazards).T]
        return Survival(*_paired(np.reshape(sides, (-1, 2)).T).reshape(2, *hazards.shape[1:]))

    def value(self, hazards: Array) -> Array:
        return (self.survival(hazards) if hazards.ndim == 1 else self._quick(hazards)).reliability

    def badness(self, cases: Array) -> Array:
        return self._quick(cases).hazard

    def gradient(self, hazards: Array) -> tuple[float, Array]:
        mean, losses = self._losses(self._rates(hazards)[:, 0], self._schedule.quick)
        slopes = product(losses, self._sizes)[: len(hazards)]
        works = mean.reliability
        return float(mean.hazard), slopes / works if works > 1e-250 else np.zeros(len(hazards))

    def inputs(self, cases: Array) -> Survival:
        """With no averaging: each unit's odds of being down are λ (typical age + τ)."""
        rows = self.curves.system.main.rows
        weights = self._ages(_TYPICAL_AGE * self._schedule.intervals[:, None])
        weights += self._input_repairs.sum(axis=1, keepdims=True)
        fixed = np.flatnonzero(self._timeless[rows])
        odds = product(self._rates(cases)[rows], weights * self._emphasis[rows, None])
        with np.errstate(divide="ignore", over="ignore"):
            odds[fixed] = np.expm1(odds[fixed])
            return Survival(1 / (1 + odds), 1 / (1 + 1 / odds))

    def rank(self, cases: Array) -> Array:
        program, ranks = self.curves.system.main.program, np.empty(cases.shape[1])
        for start in range(0, len(ranks), program.batch):
            some = slice(start, start + program.batch)
            ranks[some] = program.survival(self.inputs(cases[:, some])).hazard
        return ranks

    def outages(self, hazards: Array, times: Array | None) -> tuple[Array, Array, Array]:
        """See ``Problem.outages``."""
        factors = self.curves.factors(hazards if hazards.ndim > 1 else hazards[:, None])
        rates = product(factors, self.curves.scales(1.0)[:, None])
        if times is not None:
            found = self._outages(rates, times % self._schedule.intervals[:, None])
        elif hazards.ndim == 1:
            found = self._settled(rates[:, 0], self._outages)[0]
        else:
            found = self._mean(rates, self._schedule.quick, self._outages)
        return found[1], found[2:4], np.where(found[4:] < _FASTEST**0.5, found[4:], np.inf)

    def sections(self, worst: Array | None) -> Sequence[Section]:
        title = "Availability over time"
        if not self.proof_tested:
            text = "No part is proof-tested, so in the long run it is the same at all times."
            return [Section(title, text=text)]
        text = (
            "Failures gather unseen until a test. The dashed lines are the long-run means. The "
            "claim is on the mean alone: the worst case is no bound at each time."
        )
        return [Section(title, plot=partial(self._plot, worst), text=text)]

    def _plot(self, worst: Array | None, axes: Any) -> None:
        times, tested = self._schedule.times_to_plot(), bool(self.problem.tests)
        cases = [("estimate" if tested else "given values", "#5f6b76", self.problem.estimates())]
        cases += [("worst case", "#1763a6", worst)] if tested and worst is not None else []
        for name, colour, case in cases:
            axes.plot(times, self.outages(case, times)[0], color=colour, linewidth=1.1, label=name)
            mean = Context(4, ROUND_CEILING).create_decimal(repr(self.limit(case).unreliability))
            words = f"{self.complement} {'at most ' * (case is worst and tested)}{float(mean):g}"
            axes.axhline(float(mean), color=colour, linestyle="--", linewidth=1.1, label=words)
        axes.set(xlabel="Time since all parts were tested", ylabel="Chance of being down")
        axes.set(xlim=(0, times[-1]), ylim=(0, None))
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)

    @property
    def scales(self) -> Array:
        return product(self._sizes, self._spans)

    def units(self, hazards: Array) -> Survival:
        return Survival(*_paired(self._alone(self._rates(hazards)[:, 0])[:2]))

    def birnbaum(self, hazards: Array) -> Array:
        # Cap infinite hazards, so that their gradients are not zero.
        most = np.where(self._timeless, 300.0, 1e4 / self._spans)
        rates = np.minimum(self._rates(hazards)[:, 0], most)
        losses = self._losses(rates, self._settled(rates, self._states)[1])[1]
        return np.asarray(losses / self._alone(rates)[2])

    def common_events(self, hazards: Array) -> Iterator[tuple[str, float, float, float]]:
        """The chance is the mean over the moments at which the event would matter."""
        found, rates = self.curves.system, self._rates(hazards)
        program = found.main.program
        causes = {name: leaf for name, leaf in found.common.items() if leaf in program.rows}
        pieces = list(self._pieces(self._settled(rates[:, 0], self._states)[1])) if causes else []
        for name, leaf in causes.items():
            row, means = program.inputs.index(leaf), np.zeros(3)
            for ages, weights in pieces:
                inputs = self._inputs(rates, ages)
                both = np.repeat(inputs, 2, axis=-1)
                both[:, row] = np.tile(np.eye(2), len(weights))
                spared, struck = program.survival(Survival(*both)).unreliability.reshape(-1, 2).T
                means += (
                    np.array([inputs.unreliability[row] * (struck - spared), spared, struck])
                    @ weights
                )
            loss, if_spared, if_struck = means.tolist()
            yield name, loss / (if_struck - if_spared or 1.0), if_spared, if_struck

    def limit_from_curve(self, hazard: Callable[[Array], Array]) -> Limit:
        raise NotApplicableError(
            "a bound on the reliability without repair says nothing of the availability"
        )

    def notes(self, limit: Limit) -> Sequence[str]:
        timeless = self._named(timed=False)
        note = f"Counted with its own probability, having no time scale: {listing(timeless)}."
        return [note] if timeless else []

    def caveats(self) -> Sequence[str]:
        found = self._schedule
        if len(found.groups) <= 1 and not found.held:
            return []
        groups = "; ".join(map(self._intervals_in_words, found.groups))
        note = (
            "The test intervals have no common period of a workable length. So these groups were "
            f"taken to drift past each other: {groups}. Tests were counted as up to "
            f"{max(found.slack):.3g} late"
        )
        if found.held:
            note += f", and parts tested every {self._intervals_in_words(found.held)} as always due"
        return [
            f"{note}, so the availability errs low. If tests are meant to fall together, give "
            "intervals that are exact multiples: that can make it lower."
        ]

    def assumptions(self) -> Sequence[str]:
        sentences = [
            "Each unit is restored independently, as good as new, and never waits for a crew or a "
            "spare. It can fail while the system is down"
        ]
        if self.proof_tested:
            sentences.append(
                "Tests take no time and cause no failure. All start together, so like units are "
                "tested at the same moment"
            )
        if len(self._schedule.groups) == 1 and len(self._schedule.intervals) > 1:
            period = self._schedule.periods[0]
            sentences.append(f"The average is over the tests' common period, {period:,.10g}")
        alike: dict[str, list[str]] = {}
        for part in self.curves.parts:
            for sentence in _restoring(part) if restored(part) else ():
                alike.setdefault(sentence, []).append(part.name)
        sentences += [f"{sentence}, for {listing(names, 30)}" for sentence, names in alike.items()]
        if any(common_share(part) and restored(part) for part in self.curves.parts):
            sentences.append("A common cause is found and repaired like a failure of one unit")
        if blocks := self.curves.system.inventory.tested:
            sentences.append(
                f"Each trial of {listing(blocks, 30)} began with all its units up, and none was "
                "restored while the block still worked"
            )
        return sentences

    def _ordered_structures(self) -> Iterator[Structure]:
        """Those in which more than the present state of a restored unit matters."""
        found = self.curves.system
        changes = {leaf for leaf, (row, _) in found.leaves.items() if found.exponents[row] != 0}
        for node in found.nodes.below(found.root):
            rule, inputs = found.nodes.rules[node], found.nodes.inputs[node]
            changing = [place for place, below in enumerate(inputs) if below in changes]
            if changing:
                changes.add(node)
            if node in found.dynamic:
                yield found.dynamic[node]
            if not (isinstance(rule, Opaque) and changing):
                continue
            if isinstance(rule.structure, Dynamic) or not counts_states(rule, changing):
                yield rule.structure

    def _intervals_in_words(self, places: Sequence[int]) -> str:
        return ", ".join(f"{interval:.12g}" for interval in self._schedule.intervals[places])

    @cached_property
    def _modes(self) -> Array:
        """The shares, the common-cause shares and the intervals: a row a part, a column a mode."""
        modes = np.reshape([failure_modes(part) for part in self.curves.parts], (-1, 4, 3))
        return modes[:, modes[..., 0].any(axis=0)].transpose(2, 0, 1)

    @cached_property
    def _intervals(self) -> Array:
        return np.where(self._modes[0] > 0, self._modes[2], 0.0)

    @cached_property
    def _repairs(self) -> Array:
        return np.array([part.repair_time or 0.0 for part in self.curves.parts], dtype=float)

    @cached_property
    def _timeless(self) -> Array:
        """1 for a part with a fixed chance, which is 0 if it is repaired the moment it fails."""
        return np.where(self._intervals.sum(axis=1) + self._repairs == 0, 1.0, 0.0)

    @cached_property
    def _spans(self) -> Array:
        """About how long each failure lasts."""
        waits = (self._modes[0] * self._intervals).sum(axis=1) / 2
        return np.asarray(waits + self._repairs + self._timeless)

    @cached_property
    def _restored(self) -> Array:
        return np.array([restored(part) for part in self.curves.parts], dtype=float)

    @cached_property
    def _can_be_down(self) -> Array:
        return 1 - self._timeless * self._restored

    @cached_property
    def _sizes(self) -> Array:
        """What turns each part's factor into λ, or 0 if its failures take no time."""
        return product(self._can_be_down, self.curves.scales(1.0))

    @cached_property
    def _emphasis(self) -> Array:
        """For ranking on behalf of another quantity: a factor on each part's λ that gives it the
        share that it has in that quantity. It follows from the design, and not from the results."""
        count, logs = len(self.curves.tests), np.zeros(len(self.curves.parts))
        if self.problem.quantity == self.key or count < 2:
            return np.exp(logs)
        typical = _TYPICAL_DOWN / (self.curves.scales(1.0) * self._spans)[:count]
        wanted = self.problem.gradient(typical)[1]
        for _ in range(_EMPHASIS_STEPS):
            factors = np.exp(logs[:count])
            own = self.gradient(typical * factors)[1] * factors
            if (both := np.flatnonzero((wanted > 0) & (own > 0))).size:
                gaps = np.log(wanted[both] / own[both])
                logs[both] = (logs[both] + (gaps - gaps.mean()) / 2).clip(-5, 5)
        return np.exp(logs.round(2))  # so that parts that count alike stay alike

    @cached_property
    def _schedule(self) -> Schedule:
        return _schedule_of(self._intervals, self.upper)

    @cached_property
    def _input_shares(self) -> Array:
        """For each input of the program, a unit or a common cause: each mode's share of λ."""
        found = self.curves.system
        shares, betas, _ = self._modes[:, found.main.rows]
        common = np.isin(found.main.program.inputs, list(found.common.values()))
        return np.asarray(shares * np.where(common[:, None], betas, 1 - betas))

    @cached_property
    def _input_repairs(self) -> Array:
        return self._input_shares * self._repairs[self.curves.system.main.rows, None]

    @cached_property
    def _clocks(self) -> Array:
        """For each input, the share of λ at the age 1, and at each age of the schedule."""
        rows, shares = self.curves.system.main.rows, self._input_shares
        timed = self._intervals[rows, :, None] == self._schedule.intervals
        fixed = shares.sum(axis=1) * self._timeless[rows]
        return np.column_stack([fixed, (shares[:, :, None] * timed).sum(axis=1)])

    def _rates(self, hazards: Array) -> Array:
        """Each part's λ, with a column for each case."""
        factors = self.curves.factors(
            hazards.reshape(len(hazards), int(np.prod(hazards.shape[1:])))
        )
        rates = product(factors, self._sizes[:, None])
        known = slice(len(self.curves.tests), None)
        rates[known][np.isinf(factors[known])] = np.inf
        return rates

    def _ages(self, ages: Array) -> Array:
        """For each input, the sum over its modes of the share times the age."""
        return np.asarray(self._clocks[:, :1] + self._clocks[:, 1:] @ ages)

    def _inputs(self, rates: Array, ages: Array) -> Survival:
        """What feeds the system's program: for each case in turn, a column for each node."""
        own = rates[self.curves.system.main.rows]
        repairing = np.log1p(product(own[:, None], self._input_repairs[:, :, None])).sum(axis=1)
        with np.errstate(over="ignore"):
            hazards = np.minimum(own, 1e300)[:, :, None] * self._ages(ages)[:, None, :]
        hazards += repairing[:, :, None]
        return Survival.from_hazard(hazards.reshape(len(own), rates.shape[1] * ages.shape[1]))

    def _states(self, rates: Array, ages: Array) -> Array:
        return np.array(self.curves.system.main.program.survival(self._inputs(rates, ages)))

    def _outages(self, rates: Array, ages: Array) -> Array:
        """Below the two ``_states``: the frequencies of all and of hidden failures, and limits."""
        rows = self.curves.system.main.rows
        every = self._input_shares.sum(axis=1) * self._restored[rows]
        shares = np.column_stack([every, self._clocks[:, 1:].sum(axis=1)])
        flows = shares[:, :, None] * rates[rows, None].clip(0, _FASTEST).repeat(
            ages.shape[1], axis=2
        )
        inputs = self._inputs(product(rates, self._can_be_down[:, None]), ages)
        return frequencies(self.curves.system, inputs, flows)

    def _pieces(self, rule: Rule) -> Iterator[Rule]:
        batch = self.curves.system.main.program.batch
        for start in range(0, len(rule.weights), batch):
            yield Rule(rule.ages[:, start : start + batch], rule.weights[start : start + batch])

    def _mean(self, rates: Array, rule: Rule, values: _Values) -> Array:
        """The mean of each row of the ``values``, with a column for each case."""
        means = []
        for ages, weights in self._pieces(rule):
            step = self.curves.system.main.program.batch // len(weights)
            each = (
                values(rates[:, i : i + step], ages) for i in range(0, rates.shape[1] or 1, step)
            )
            means.append(np.hstack([v.reshape(len(v), -1, len(weights)) @ weights for v in each]))
        return np.asarray(np.sum(means, axis=0))

    def _quick(self, cases: Array) -> Survival:
        sides = self._mean(self._rates(cases), self._schedule.quick, self._states)
        return Survival(*_paired(sides).reshape(2, *cases.shape[1:]))

    def _settled(self, rates: Array, values: _Values) -> tuple[Array, Rule]:
        """The means of one case, by finer rules until two agree, and the last of those rules."""
        fastest = rates[np.isfinite(rates) & self._intervals.any(axis=1)].max(initial=0.0)
        means = np.array(np.inf)
        for order in self._schedule.orders:
            rule = self._schedule.rule(order, float(fastest) * self.curves.system.inventory.units)
            before, means = means, self._mean(rates[:, None], rule, values)[:, 0]
            changes = abs(means - before)
            if (changes <= _TOLERANCE * means).all():
                return means, rule
        # No finer rule can be afforded, so what doubt remains goes to the safe side.
        changes[0] *= -1
        return (means - changes if self.upper else means + changes).clip(0), rule

    def _losses(self, rates: Array, rule: Rule) -> tuple[Survival, Array]:
        """The mean of one case, and the availability lost for a gain in each λ."""
        main, repairs = self.curves.system.main, self._input_repairs
        repairing = repairs / (1 + product(rates[main.rows, None], repairs))
        sides, losses = np.zeros(2), np.zeros(len(main.rows))
        for ages, weights in self._pieces(rule):
            inputs = self._inputs(rates[:, None], ages)
            states, pulls = main.program.slopes(inputs)
            sides += np.array(states) @ weights
            spans = self._ages(ages) + repairing.sum(axis=1, keepdims=True)
            losses += pulls * inputs.reliability * spans @ weights
        return Survival(*_paired(sides)), sums_at(main.rows, losses, len(rates))

    def _alone(self, rates: Array) -> Array:
        """For one unit of each part, in rows: its two mean states, and its loss for a gain in λ."""
        found = np.empty((3, len(rates)))
        for row, rate in enumerate(rates.clip(0, _FASTEST)):
            shares, intervals = self._modes[0, row], self._intervals[row]
            own = _schedule_of(intervals, self.upper)
            ages, weights = own.rule(own.orders[:_UNIT_ORDERS][-1], rate)
            age = shares @ (intervals[:, None] == own.intervals) @ ages + self._timeless[row]
            repairs = shares * self._repairs[row]
            up, down = Survival.from_hazard(rate * age + np.log1p(rate * repairs).sum())
            found[:, row] = [
                up,
                down,
                up * (age + (repairs / (1 + rate * repairs)).sum()),
            ] @ weights
        return found


def _schedule_of(intervals: Array, upper: bool) -> Schedule:
    return schedule(tuple(np.unique(intervals[intervals > 0]).tolist()), upper)


def _restoring(part: Component) -> Iterator[str]:
    """How a part's failures are found and repaired, in words."""
    ways = ("at once", "by a partial test", "by a proof test", "by an overhaul")
    found = [
        (share, way + f" every {interval:,.10g}" * bool(interval))
        for (share, _, interval), way in zip(failure_modes(part), ways, strict=True)
        if share
    ]
    mended = f"in a mean time of {part.repair_time:,.10g}" if part.repair_time else "in no time"
    if len(found) == 1:
        yield f"A failure is found {found[0][1]}, and repaired {mended}"
        return
    shares = ", ".join(f"{100 * share:.10g}% {way}" for share, way in found)
    yield f"Failures are found {shares}, and repaired {mended}"
    yield "The rate and any counts include all dangerous failures, detected or not, however found"


def _paired(sides: Array) -> Array:
    """The smaller side has all its digits, so the other follows from it."""
    works, fails = sides
    return np.where(fails < 0.5, [1 - fails, fails], [works, 1 - works])
