"""Gaussian kernel scores."""

from benchmarks.inputs import ensemble
from benchmarks.workload import Workload

WORKLOADS = [
    Workload("vrgksuv_ensemble", "20,000 × 50", 20_000, ensemble(50), target=10),
    Workload("vrgksuv_ensemble", "20,000 × 50, a = 0", 20_000, ensemble(50, a=0.0), target=10),
]
