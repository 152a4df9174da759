"""The example of Pavlov and Gordeev (2020): five blocks, with fixed and with sliding spares."""

import relframe as rf
from relframe_sliding_reserve import SlidingReserve

PAIRS = (2, 5, 2, 4, 3)  # each block has as many spares as pairs
UNITS = (10, 12, 10, 12, 15)
DURATIONS = (50, 15, 20, 25, 17)

for failures in [(1, 0, 0, 1, 0), (0, 0, 0, 0, 0)]:
    fixed, sliding = [], []
    for i, pairs in enumerate(PAIRS):
        test = rf.TimeTerminated(units=UNITS[i], duration=DURATIONS[i], failures=failures[i])
        part = rf.Component(f"type {i + 1}", test=test)
        fixed.append(rf.Series(rf.Parallel(part, n=3), n=pairs))
        sliding.append(SlidingReserve(part, pairs=pairs, spares=pairs))
    for name, blocks, printed in [("fixed", fixed, 0.891), ("sliding", sliding, 0.971)]:
        corner, default = (
            rf.bound(rf.Series(blocks), time=20, confidence=0.95, method=method).lower
            for method in ("sliding-reserve", "buehler")
        )
        print(
            f"{sum(failures)} failures, {name} spares: printed {printed}, "
            f"recomputed {corner:.4f}, buehler {default:.4f}"
        )
