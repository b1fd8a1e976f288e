"""The t distribution, and truncated and censored distributions."""

from benchmarks.inputs import uniform
from benchmarks.workload import Workload

# Both bounds are finite and near the centre, where the peer is right.
WHOLE = {"obs": (-2.0, 3.0), "location": (-0.5, 0.5), "scale": (0.8, 2.0)}
BOUNDED = WHOLE | {"lower": (-3.0, -2.0), "upper": (3.0, 4.0)}
MASSES = {"lmass": (0.0, 0.3), "umass": (0.0, 0.3)}
DF = {"df": (3.0, 30.0)}

RANGES = {"crps_t": WHOLE | DF, "logs_t": WHOLE | DF}
for family, extra in (("normal", {}), ("logistic", {}), ("t", DF)):
    RANGES |= {kind + family: BOUNDED | extra for kind in ("crps_t", "crps_c", "logs_t")}
    RANGES[f"crps_gtc{family}"] = BOUNDED | MASSES | extra

WORKLOADS = [
    Workload(rule, "1,000,000 cases", 1_000_000, uniform(**ranges))
    for rule, ranges in RANGES.items()
]
