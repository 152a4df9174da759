"""The examples of Dubnitskiy, Kobylin and Kobylin (2018)."""

import numpy as np
from scipy.stats import norm

import relframe as rf
from relframe_stress_strength import Histogram, Interference, StressStrength

strength = Histogram(np.linspace(227, 569, 10))
for name, edges, printed in [
    ("gamma load", np.linspace(112, 342, 12), "0.801280 to 0.921360"),
    ("normal load", np.linspace(72, 200, 12), "0.970487"),
]:
    part = rf.Component("part", test=StressStrength(stress=Histogram(edges), strength=strength))
    result = rf.bound(part, confidence=0.95, method="interval-histogram")
    upper = rf.bound(part, confidence=0.9, method="interval-histogram", two_sided=True).upper
    print(
        f"{name}: {99 * result.estimate:.0f} of 99 pass; printed {printed}, "
        f"recomputed {result.lower:.6f} to {upper:.6f}"
    )

laws = Interference(stress=norm(201.516281, 38.825877), strength=norm(351.96481, 44.998863))
print(f"two normal laws: printed 0.99373, recomputed {rf.reliability(laws):.5f}")
