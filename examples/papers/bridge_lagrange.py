"""The table of the Lagrange paper: R = p3 p4 (2 of p1, p2, p5)."""

import relframe as rf

PRINTED = {  # by failures and trials, at confidence 0.9 and 0.95
    (0, 2, 1, 0, 1): {10: (0.665, 0.607), 15: (0.767, 0.723), 20: (0.820, 0.785)},
    (1, 1, 2, 1, 0): {10: (0.521, 0.465), 15: (0.657, 0.611), 20: (0.735, 0.694)},
    (0, 1, 2, 2, 1): {10: (0.458, 0.402), 15: (0.606, 0.557), 20: (0.692, 0.651)},
}

print("| Failures | Trials | Printed, 0.9 | Recomputed | Printed, 0.95 | Recomputed |")
print("|---|--:|--:|--:|--:|--:|")
for failures, rows in PRINTED.items():
    for trials, printed in rows.items():
        p1, p2, p3, p4, p5 = (
            rf.Component(f"p{i}", test=rf.PassFail(trials=trials, failures=count))
            for i, count in enumerate(failures, 1)
        )
        system = rf.Series([p3, p4, rf.KOutOfN([p1, p2, p5], k=2)])
        cells = [" ".join(map(str, failures)), str(trials)]
        for confidence, value in zip((0.9, 0.95), printed, strict=True):
            lower = rf.bound(system, confidence=confidence, method="bridge-lagrange").lower
            cells += [f"{value:.3f}", f"{lower:.4f}"]
        print(f"| {' | '.join(cells)} |")
