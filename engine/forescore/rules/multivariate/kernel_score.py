"""The estimators of E ρ(X, y) − ½ E ρ(X, X′), which the energy and Gaussian scores share."""

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.member_weights import distinct_pairs
from forescore.rules.ensemble.crps import cyclic_lag
from forescore.rules.multivariate.distances import pair_sums, to_partners
from forescore.rules.multivariate.weighting import weigh


def expected(weights: Floats, values: Floats) -> Floats:
    return np.asarray(weigh(weights, values).sum(axis=1))


def error_and_spread(
    obs: Floats, fct: Floats, weights: Floats, rate: float, estimator: str = "nrg"
) -> tuple[Floats, Floats]:
    """Σ q_i ρ(x_i, y), and the estimate of ½ E ρ(X, X′)."""
    if (lag := cyclic_lag(estimator, fct.shape[1])) is not None:
        error = expected(weights, to_partners(fct, obs[:, None], rate))
        return error, 0.5 * expected(weights, to_partners(fct, fct, rate, lag))
    error, pairs = pair_sums(obs, fct, weights, rate)
    return error, pairs / distinct_pairs(weights) if estimator == "fair" else pairs


def pair_cost(fct: Floats, estimator: str = "nrg") -> float:
    members, variables = fct.shape[-2:]
    partners = 4 if estimator.startswith("akr") else members / 2 + 8
    return float(members * partners * (2 + variables / 8))


def weighted_pair_cost(fct: Floats) -> float:
    return pair_cost(fct) + weighting_cost(fct)


def chained_pair_cost(fct: Floats, estimator: str) -> float:
    return pair_cost(fct, estimator) + weighting_cost(fct)


def weighting_cost(fct: Floats) -> float:
    return float(20 * fct.shape[-2] * fct.shape[-1])
