"""The example of Pavlov and Tedeluri: five types, tested with no failure."""

import relframe as rf
from relframe_partial_duplication import PartialDuplication, trade_off

TESTS = [(10, 200), (8, 300), (8, 200), (7, 150), (7, 100)]
parts = [
    rf.Component(f"type {i}", test=rf.TimeTerminated(units=units, duration=duration, failures=0))
    for i, (units, duration) in enumerate(TESTS, 1)
]
partial = PartialDuplication(single=parts[:2], duplicated=parts[2:])
full = PartialDuplication(duplicated=parts)

for name, system, confidence, printed in [
    ("three duplicated", partial, 0.9025, 45.28),
    ("three duplicated", partial, 0.95, 45.28),
    ("all duplicated", full, 0.95, 75.8),
]:
    life = rf.bound(system, life=0.9, confidence=confidence, method="partial-duplication").lower
    print(f"{name}, at {confidence}: printed {printed}, recomputed {life:.2f}")

curve = trade_off(partial, life=0.9, require=50, confidence=0.9025)
for single in (1500, 2000, 4000):
    print(f"to show 50: singles {single}, pairs {curve.duplicated_exposure(single):.0f}")
print("cheapest: singles {:.0f}, pairs {:.0f}".format(*curve.cheapest()))
