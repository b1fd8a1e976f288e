"""The gamma, censored gamma and beta distributions."""

from benchmarks.inputs import uniform
from benchmarks.workload import Workload

GAMMA = uniform(obs=(0.05, 8), shape=(0.5, 6), rate=(0.5, 2.5))
CSG0 = uniform(obs=(0, 8), shape=(0.5, 6), rate=(0.5, 2.5), shift=(0.05, 1.5))
BETA = uniform(obs=(0.01, 0.99), a=(0.5, 6), b=(0.5, 6))

WORKLOADS = [
    Workload(rule, "1,000,000 cases", 1_000_000, inputs)
    for rule, inputs in (
        ("crps_gamma", GAMMA),
        ("logs_gamma", GAMMA),
        ("crps_csg0", CSG0),
        ("crps_beta", BETA),
        ("logs_beta", BETA),
    )
]
