"""Distributions on a log scale, and those of extremes."""

from benchmarks.inputs import uniform
from benchmarks.workload import Workload

LOG_SCALE = uniform(obs=(0.2, 6), mulog=(-0.5, 1), sigmalog=(0.2, 0.8))
LOG_LAPLACE = uniform(obs=(0.2, 6), locationlog=(-0.5, 1), scalelog=(0.2, 0.8))
# Shapes stay clear of zero, where the peer's closed forms lose their digits.
EXTREMES = uniform(obs=(0.5, 5), shape=(0.05, 0.45), location=(-0.5, 0.5), scale=(0.8, 2))
GEV = uniform(obs=(-2, 5), shape=(0.05, 0.45), location=(-0.5, 0.5), scale=(0.8, 2))

INPUTS = {
    "crps_lognormal": LOG_SCALE,
    "logs_lognormal": LOG_SCALE,
    "crps_loglogistic": LOG_SCALE,
    "logs_loglogistic": LOG_SCALE,
    "crps_loglaplace": LOG_LAPLACE,
    "logs_loglaplace": LOG_LAPLACE,
    "crps_gpd": EXTREMES,
    "logs_gpd": EXTREMES,
    "logs_gev": EXTREMES,
}

WORKLOADS = [Workload(rule, "1,000,000 cases", 1_000_000, build) for rule, build in INPUTS.items()]
WORKLOADS.append(Workload("crps_gev", "1,000,000 cases", 1_000_000, GEV))
