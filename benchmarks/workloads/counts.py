"""Count distributions, small enough that the peer does not overflow."""

import numpy as np

from benchmarks.workload import Arguments, Workload


def _poisson(rng: np.random.Generator, cases: int) -> Arguments:
    mean = rng.uniform(0.5, 20, cases)
    return {"obs": rng.poisson(mean).astype(float), "mean": mean}


def _binomial(rng: np.random.Generator, cases: int) -> Arguments:
    prob = rng.uniform(0.1, 0.9, cases)
    return {"obs": rng.binomial(20, prob).astype(float), "n": np.full(cases, 20.0), "prob": prob}


def _negbinom(rng: np.random.Generator, cases: int) -> Arguments:
    n, prob = rng.uniform(1, 10, cases), rng.uniform(0.3, 0.8, cases)
    return {"obs": rng.negative_binomial(n, prob).astype(float), "n": n, "prob": prob}


def _hypergeometric(rng: np.random.Generator, cases: int) -> Arguments:
    m, n, k = rng.integers(10, 20, cases), rng.integers(10, 20, cases), np.full(cases, 8)
    counts = {"obs": rng.hypergeometric(m, n, k), "m": m, "n": n, "k": k}
    return {name: values.astype(float) for name, values in counts.items()}


_BUILDERS = {
    "poisson": _poisson,
    "binomial": _binomial,
    "negbinom": _negbinom,
    "hypergeometric": _hypergeometric,
}

WORKLOADS = [
    Workload(f"{score}_{name}", "1,000,000 cases", 1_000_000, build)
    for name, build in _BUILDERS.items()
    for score in ("crps", "logs")
]
