"""Basic events as blocks, from their test results or else from the file's probabilities."""

import math
from collections.abc import Mapping
from fractions import Fraction
from itertools import combinations

import attrs

import relframe as rf
from relframe_open_psa import _curves as curves
from relframe_open_psa._curves import ONE_TIME, Chance, Restored
from relframe_open_psa._definitions import Definition, Definitions
from relframe_open_psa._elements import Element, listing
from relframe_open_psa._expressions import Expressions
from relframe_open_psa._groups import Levels, shares
from relframe_open_psa._structures import HazardShare

MAX_CAUSES = 200_000


class Events:
    def __init__(self, definitions: Definitions, tested: Mapping[str, rf.Component]) -> None:
        self.expressions = Expressions(definitions.parameters)
        self._definitions, self._names, self._tested = definitions, definitions.events, tested
        self._causes: dict[Definition, list[rf.Block]] = {}
        self._restored: dict[Element, Restored] = {}
        self._count = 0

    def block(self, event: Definition) -> rf.Block:
        if event.group:
            if event not in self._causes:
                self._add_causes(event.group)
            return rf.Series(self._causes[event], name=event.name, shared=True)
        if tested := self._tested.get(event.name):
            return attrs.evolve(
                self._with_tests_and_repair(tested, event.element, event.scope), shared=True
            )
        if not event.element.children:
            raise event.element.refusal("has no probability. Give it one, or give its test results")
        return curves.event(event.name, self._chance(event.element, event.scope))

    def assumptions(self) -> list[str]:
        if not self._restored:
            return []
        return [
            f"The periodic tests and repairs of {listing(each.owner for each in self._restored)} "
            "count in long-run means only. A reliability or a life is that with none of them, and "
            "not the chance at one time that Open-PSA defines"
        ]

    def check_tests_fall_together(self) -> None:
        """The core starts all tests together. Staggered ones can be worse, as in a series."""
        first: dict[tuple[float, float], Element] = {}
        for holder, law in self._restored.items():
            if law.test_interval:
                first.setdefault((law.test_interval, law.first_test % law.test_interval), holder)
        for (one, element), (other, holder) in combinations(first.items(), 2):
            if not _fall_together(*one, *other):
                raise holder.refusal(
                    f"is never tested at the same moment as {element.owner!r}, and staggered tests "
                    f"are not read. {ONE_TIME}"
                )

    def _chance(self, holder: Element, scope: str) -> Chance:
        chance = self.expressions.probability(holder, scope)
        if isinstance(chance, Restored):
            self._restored[holder] = chance
        return chance

    def _with_tests_and_repair(
        self, tested: rf.Component, holder: Element, scope: str
    ) -> rf.Component:
        """A tested rate keeps the file's test interval or repair time, unless the table has one."""
        law = self.expressions.outermost(holder, scope)
        key = {"periodic-test": "test_interval", "GLM": "repair_time"}.get(law)
        if key is None or getattr(tested, key) is not None or rf.time_exponent(tested) != 1:
            return tested
        try:
            chance = self._chance(holder, scope)
        except rf.RelframeError:
            if tested.repair_time is None:
                return tested  # the results replace a form that is not read
            raise holder.refusal(
                "is tested periodically in a form that is not read, and its row has only a "
                "repair_time. Give the row a test_interval too"
            ) from None
        if not isinstance(chance, Restored):
            return tested
        return attrs.evolve(tested, **{key: getattr(chance, key)})

    def _add_causes(self, group: Definition) -> None:
        """One event for each set of members that can fail together, named as in ``[a b]``."""
        listed, distribution = group.element.children[:2]
        members = [self._names.by_element[element] for element in listed.children]
        levels = shares(group, self.expressions)
        self._count_causes(group, levels, len(members))
        kind = self._definitions.name_of_type(group)
        if tested := self._tested.get(kind):
            if tested.common_cause:
                raise group.element.refusal("has a common_cause in the table too. Keep only one")
            tested = curves.as_type(self._with_tests_and_repair(tested, distribution, group.scope))
            is_restored = (tested.test_interval, tested.repair_time) != (None, None)
            if is_restored and group.element.attributes["model"] == "beta-factor":
                # The same split of the hazard as below, in the form that long-run means can take.
                unit = attrs.evolve(tested, common_cause=levels.get(len(members), 0.0))
                self._causes |= {member: [unit] for member in members}
                return
        chance = 0.0 if tested else self._chance(distribution, group.scope)
        self._causes |= {member: [] for member in members}
        for level, share in levels.items():
            for together in combinations(members, level):
                name = f"[{' '.join(member.name for member in together)}]"
                if name in self._names.by_name:
                    raise group.element.refusal(f"has a cause {name!r}. Rename the event so named")
                if tested:
                    # Tests see a member's failures from all causes. Shares of the hazard add up
                    # to just that, where shares of the probability would give less.
                    cause: rf.Block = HazardShare(tested, share=share, name=name, shared=True)
                else:
                    cause = curves.event(name, curves.share_of(chance, share), kind)
                for member in together:
                    self._causes[member].append(cause)

    def _count_causes(self, group: Definition, levels: Levels, size: int) -> None:
        for level in levels:
            self._count += level * math.comb(size, level)
            if self._count > MAX_CAUSES:
                raise group.element.refusal(
                    f"brings the groups past the limit of {MAX_CAUSES:,} causes, counted for each "
                    "member. Pick a gate with fewer groups below it, with --top",
                    rf.TooLargeError,
                )


def _fall_together(
    interval: float, first: float, other_interval: float, other_first: float
) -> bool:
    """Whether two series of tests ever meet. If each pair does, then all meet at once."""
    short, long = sorted([interval, other_interval])
    step = short / (Fraction(long) / Fraction(short)).limit_denominator(1000).denominator
    return abs(math.remainder(first - other_first, step)) <= 1e-9 * step
