"""The CRPS of an ensemble."""

from benchmarks.inputs import ensemble
from benchmarks.peers import PROPERSCORING_CRPS, SCORINGRULES_CRPS
from benchmarks.workload import Workload

WORKLOADS = [
    Workload(
        "crps_ensemble",
        f"{cases:,} × {members:,}",
        cases,
        ensemble(members),
        target=5,
        one_core_target=3,
        peers=(PROPERSCORING_CRPS, *SCORINGRULES_CRPS),
    )
    for cases, members in [(200_000, 50), (1_000_000, 11), (10_000, 1_000)]
]
