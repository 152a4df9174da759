"""The long-run share of time that a system is up."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy import special

from relframe.engine.compile.probing import counts_states
from relframe.engine.evaluate.objective import Chance, restored
from relframe.engine.rules import Opaque
from relframe.interfaces.component import common_share
from relframe.interfaces.dynamic import Dynamic
from relframe.interfaces.limit import Limit
from relframe.interfaces.structure import Structure, label
from relframe.interfaces.survival import Survival
from relframe.quantities.schedule import Rule, Schedule, schedule
from relframe.support.errors import NotApplicableError, listing
from relframe.support.numerics import Array, Indices, product, sums_at

_TYPICAL_AGE = 3**-0.5  # as a share of the interval. There a like pair is at its mean
_TOLERANCE = 1e-11  # between two rules, of which the finer is far better


class Availability(Chance):
    """A unit is up with chance exp(−λs) / (1 + λτ), at the age s since its last proof test.

    λ is its rate, and τ its repair time. Without proof tests the age is 0. A part with no time
    scale has its whole hazard as λ, and the age 1. The system's state is averaged over the
    schedule: to full precision by ``survival``, and by one small, fixed rule for a search.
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
                "the spares were running. For a share of a part's hazard, use common_cause"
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
        rates = self._rates(hazards)
        if not self.proof_tested:
            sides = self._mean(rates, self._schedule.quick)
        else:
            sides = np.reshape([self._settled(case)[0] for case in rates.T], (-1, 2)).T
        return Survival(*sides.reshape(2, *hazards.shape[1:]))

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
        main = self.curves.system.main
        spans = _TYPICAL_AGE * self._intervals + self._repairs + self._timeless
        fixed, weights = np.flatnonzero(self._timeless[main.rows]), spans[main.rows] * main.shares
        odds = product(self._rates(cases)[main.rows], weights[:, None])
        with np.errstate(divide="ignore", over="ignore"):
            odds[fixed] = np.expm1(odds[fixed])
            return Survival(1 / (1 + odds), 1 / (1 + 1 / odds))

    def rank(self, cases: Array) -> Array:
        program, ranks = self.curves.system.main.program, np.empty(cases.shape[1])
        for start in range(0, len(ranks), program.batch):
            some = slice(start, start + program.batch)
            ranks[some] = program.survival(self.inputs(cases[:, some])).hazard
        return ranks

    def saw_tooth(self, hazards: Array) -> tuple[Array, Array]:
        """For one case with proof tests: times since all were tested, and the unavailability."""
        times = self._schedule.times_to_plot()
        inputs = self._inputs(self._rates(hazards), times % self._schedule.intervals[:, None])
        return times, self.curves.system.main.program.survival(inputs).unreliability

    @property
    def scales(self) -> Array:
        return product(self._sizes, self._spans)

    def units(self, hazards: Array) -> Survival:
        rates = self._rates(hazards)[:, 0]
        waiting, _ = self._waiting(rates)
        return Survival.from_hazard(waiting.hazard + np.log1p(product(rates, self._repairs)))

    def birnbaum(self, hazards: Array) -> Array:
        # A dead unit counts as nearly dead, so that it still has a slope.
        most = np.where(self._timeless, 300.0, 1e4 / self._spans)
        rates = np.minimum(self._rates(hazards)[:, 0], most)
        waiting, loss = self._waiting(rates)
        repaired = 1 / (1 + rates * self._repairs)
        own = repaired * (loss + waiting.reliability * self._repairs * repaired)
        return self._losses(rates, self._settled(rates)[1])[1] / own

    def common_events(self, hazards: Array) -> Iterator[tuple[str, float, float, float]]:
        """The chance is the mean over the moments at which the event would matter."""
        found, rates = self.curves.system, self._rates(hazards)
        program = found.main.program
        causes = {name: leaf for name, leaf in found.common.items() if leaf in program.rows}
        pieces = list(self._pieces(self._settled(rates[:, 0])[1])) if causes else []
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
                "Proof tests find every failure and take no time. All start together, so like "
                "units are tested at the same moment"
            )
        if len(self._schedule.groups) == 1 and len(self._schedule.intervals) > 1:
            period = self._schedule.periods[0]
            sentences.append(f"The average is over the tests' common period, {period:,.10g}")
        alike: dict[str, list[str]] = {}
        for part in self.curves.parts:
            if restored(part):
                interval, repair = part.test_interval, part.repair_time
                found = f"by a test every {interval:,.10g}" if interval else "at once"
                mended = f"in a mean time of {repair:,.10g}" if repair else "in no time"
                sentence = f"A failure is found {found}, and repaired {mended}"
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
    def _intervals(self) -> Array:
        return np.array([part.test_interval or 0.0 for part in self.curves.parts], dtype=float)

    @cached_property
    def _repairs(self) -> Array:
        return np.array([part.repair_time or 0.0 for part in self.curves.parts], dtype=float)

    @cached_property
    def _timeless(self) -> Array:
        """1 for a part with a fixed chance, which is 0 if it is repaired the moment it fails."""
        return np.where(self._intervals + self._repairs == 0, 1.0, 0.0)

    @cached_property
    def _spans(self) -> Array:
        """About how long each failure lasts."""
        return self._intervals / 2 + self._repairs + self._timeless

    @cached_property
    def _sizes(self) -> Array:
        """What turns each part's factor into λ."""
        never_down = self._timeless * [restored(part) for part in self.curves.parts]
        return np.where(never_down, 0.0, self.curves.scales(1.0))

    @cached_property
    def _schedule(self) -> Schedule:
        return schedule(tuple(np.unique(self._intervals[self._intervals > 0]).tolist()), self.upper)

    @cached_property
    def _clocks(self) -> Indices:
        """For each input, its row among the ages 0 and 1 and those of the schedule."""
        places = 2 + np.searchsorted(self._schedule.intervals, self._intervals)
        clocks = np.where(self._intervals > 0, places, self._timeless).astype(np.intp)
        return clocks[self.curves.system.main.rows]

    def _rates(self, hazards: Array) -> Array:
        """Each part's λ, with a column for each case."""
        factors = self.curves.factors(
            hazards.reshape(len(hazards), int(np.prod(hazards.shape[1:])))
        )
        rates, known = product(factors, self._sizes[:, None]), slice(len(self.curves.tests), None)
        rates[known][np.isinf(factors[known])] = np.inf
        return rates

    def _ages(self, ages: Array) -> Array:
        return np.vstack([np.zeros(ages.shape[1]), np.ones(ages.shape[1]), ages])[self._clocks]

    def _inputs(self, rates: Array, ages: Array) -> Survival:
        """What feeds the system's program: for each case in turn, a column for each node."""
        main = self.curves.system.main
        own = product(rates[main.rows], main.shares[:, None])
        repairing = np.log1p(product(own, self._repairs[main.rows, None]))
        with np.errstate(over="ignore"):
            hazards = np.minimum(own, 1e300)[:, :, None] * self._ages(ages)[:, None, :]
        hazards += repairing[:, :, None]
        return Survival.from_hazard(hazards.reshape(len(own), rates.shape[1] * ages.shape[1]))

    def _pieces(self, rule: Rule) -> Iterator[Rule]:
        batch = self.curves.system.main.program.batch
        for start in range(0, len(rule.weights), batch):
            yield Rule(rule.ages[:, start : start + batch], rule.weights[start : start + batch])

    def _mean(self, rates: Array, rule: Rule) -> Array:
        """The availability and the unavailability, in two rows."""
        program, sides = self.curves.system.main.program, np.zeros((2, rates.shape[1]))
        for ages, weights in self._pieces(rule):
            step = program.batch // len(weights)
            for start in range(0, rates.shape[1], step):
                states = program.survival(self._inputs(rates[:, start : start + step], ages))
                sides[:, start : start + step] += (
                    np.reshape(states, (2, -1, len(weights))) @ weights
                )
        return _paired(sides)

    def _quick(self, cases: Array) -> Survival:
        sides = self._mean(self._rates(cases), self._schedule.quick)
        return Survival(*sides.reshape(2, *cases.shape[1:]))

    def _settled(self, rates: Array) -> tuple[Array, Rule]:
        """The mean of one case, by finer rules until two agree, and the last of those rules."""
        fastest = rates[np.isfinite(rates) & (self._intervals > 0)].max(initial=0.0)
        sides = np.full(2, np.inf)
        for rule in self._schedule.rules(float(fastest) * self.curves.system.inventory.units):
            before, sides = sides, self._mean(rates[:, None], rule)[:, 0]
            change = abs(sides - before)[np.argmin(sides)]
            if change <= _TOLERANCE * sides.min():
                return sides, rule
        # No finer rule can be afforded, so what doubt remains goes to the safe side.
        return (sides + change * np.array([1, -1] if self.upper else [-1, 1])).clip(0, 1), rule

    def _losses(self, rates: Array, rule: Rule) -> tuple[Survival, Array]:
        """The mean of one case, and the availability lost for a gain in each λ."""
        main = self.curves.system.main
        repairs = self._repairs[main.rows]
        repairing = repairs / (1 + product(product(rates[main.rows], main.shares), repairs))
        sides, losses = np.zeros(2), np.zeros(len(main.rows))
        for ages, weights in self._pieces(rule):
            inputs = self._inputs(rates[:, None], ages)
            states, pulls = main.program.slopes(inputs)
            sides += np.array(states) @ weights
            losses += pulls * inputs.reliability * (self._ages(ages) + repairing[:, None]) @ weights
        return Survival(*_paired(sides)), sums_at(main.rows, losses * main.shares, len(rates))

    def _waiting(self, rates: Array) -> tuple[Survival, Array]:
        """For one unit of each part, the mean of exp(−λs), and its loss for a gain in λ."""
        whole = product(rates, self._intervals).clip(0, 1e150)
        share = np.where(whole > 1e-20, special.gammainc(2, whole) / whole.clip(1e-20) ** 2, 0.5)
        fixed = Survival.from_hazard(product(rates, self._timeless))
        works = np.where(whole < 1e150, special.exprel(-whole), 0.0) * fixed.reliability
        fails = fixed.unreliability - np.expm1(-whole) - whole * share
        return Survival(works, fails), share * self._intervals + self._timeless * fixed.reliability


def _paired(sides: Array) -> Array:
    """The smaller side has all its digits, so the other follows from it."""
    works, fails = sides
    return np.where(fails < 0.5, [1 - fails, fails], [works, 1 - works])
