"""Gaussian kernel scores."""

from benchmarks.inputs import ensemble
from benchmarks.workload import Workload

WORKLOADS = [
    Workload("gksuv_ensemble", "10,000 × 50", 10_000, ensemble(50)),
    Workload("twgksuv_ensemble", "10,000 × 50, a = 0", 10_000, ensemble(50, a=0.0)),
    Workload("owgksuv_ensemble", "10,000 × 50, a = 0", 10_000, ensemble(50, a=0.0)),
    Workload("vrgksuv_ensemble", "20,000 × 50", 20_000, ensemble(50), target=15),
    Workload("vrgksuv_ensemble", "20,000 × 50, a = 0", 20_000, ensemble(50, a=0.0), target=15),
]
