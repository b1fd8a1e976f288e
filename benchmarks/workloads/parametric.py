"""Closed forms for named distributions."""

from benchmarks.inputs import uniform
from benchmarks.workload import Workload

# Shapes stay clear of zero, where the peer's closed form loses its digits.
GEV = uniform(obs=(-2, 5), shape=(0.05, 0.45), location=(-0.5, 0.5), scale=(0.8, 2))

WORKLOADS = [
    Workload("crps_gev", "1,000,000 cases", 1_000_000, GEV, target=5),
]
