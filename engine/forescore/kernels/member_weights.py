"""Sums over member weights."""

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.compile import Matrix, OutMatrix, OutVector, kernel


def probabilities(ens_w: Floats | None, shape: tuple[int, ...]) -> Floats:
    """Weights that sum to one in each case: equal if none are given, NaN if all are zero."""
    if ens_w is None:
        return np.full(shape[:2], 1 / shape[1])
    out = np.empty_like(ens_w)
    _normalise(ens_w, out)
    return out


@kernel
def _normalise(weights: Matrix, out: OutMatrix) -> None:
    cases, members = weights.shape
    for case in range(cases):
        total = 0.0
        for member in range(members):
            total += weights[case, member]
        scale = 1.0
        if total == np.inf:
            scale = 2.0**-64
            total = 0.0
            for member in range(members):
                total += weights[case, member] * scale
        for member in range(members):
            out[case, member] = weights[case, member] * scale / total


def distinct_pairs(p: Floats) -> Floats:
    """1 − Σ p_i², summed as Σ_{i≠j} p_i p_j so that one dominant weight does not cancel it."""
    out = np.empty(len(p))
    _distinct_pairs(p, out)
    return out


@kernel
def _distinct_pairs(p: Matrix, out: OutVector) -> None:
    for case in range(len(p)):
        pairs = earlier = 0.0
        for member in range(p.shape[1]):
            pairs += p[case, member] * earlier
            earlier += p[case, member]
        out[case] = 2.0 * pairs
