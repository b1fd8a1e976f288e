"""Scores for probabilities of categories."""

import numpy as np

from benchmarks.workload import Arguments, Workload


def five_categories(rng: np.random.Generator, cases: int) -> Arguments:
    return {"obs": rng.integers(1, 6, cases), "fct": rng.dirichlet(np.ones(5), cases)}


WORKLOADS = [
    Workload("rps_score", "1,000,000 × 5", 1_000_000, five_categories, target=5),
]
