"""Gaussian kernel scores of an ensemble of one variable."""

from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.gaussian import cyclic_gaussian_score, gaussian_sums
from forescore.kernels.member_weights import distinct_pairs, probabilities
from forescore.rules.ensemble import weighting
from forescore.rules.ensemble.arguments import (
    SOME_MEMBER_HAS_WEIGHT,
    KernelEstimator,
    MemberAxis,
    Members,
    MemberWeights,
    Obs,
)
from forescore.rules.ensemble.crps import NEEDS_TWO_MEMBERS, cyclic_lag
from forescore.rules.ensemble.weighting import (
    Chaining,
    FctWeights,
    Lower,
    ObsWeights,
    Upper,
    Weighting,
)
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import NO_LOWER, NO_UPPER, ONE, Array
from forescore.scoring.domains import POSITIVE

Bandwidth = Annotated[
    Floats, Array("The kernel's length scale h, in the data's units.", POSITIVE, setting=True)
]


def _all_pairs_cost(fct: Floats) -> float:
    return float(fct.shape[-1] ** 2)


def _estimator_cost(fct: Floats, estimator: str) -> float:
    members = fct.shape[-1]
    return _all_pairs_cost(fct) if cyclic_lag(estimator, members) is None else 5.0 * members


def _kernel_score(obs: Floats, fct: Floats, p: Floats, estimator: str, bandwidth: Floats) -> Floats:
    lag = cyclic_lag(estimator, fct.shape[1])
    if lag is not None:
        return cyclic_gaussian_score(obs, fct, p, bandwidth, lag)
    error, spread = gaussian_sums(obs, fct, p, bandwidth)
    return error - (spread / distinct_pairs(p) if estimator == "fair" else spread)


@rule(
    family="Gaussian kernel",
    formula="−Σ p_i k(x_i, y) + ½ ΣΣ p_i p_j k(x_i, x_j) + ½",
    reference="Gneiting and Raftery (2007)",
    example={"obs": 1.5, "fct": [0.2, 0.9, 1.7, 2.4]},
    checks=(SOME_MEMBER_HAS_WEIGHT,),
    undefined=NEEDS_TWO_MEMBERS,
    cost=_estimator_cost,
)
def gksuv_ensemble(
    obs: Obs,
    fct: Members,
    m_axis: MemberAxis = -1,
    *,
    ens_w: MemberWeights = None,
    estimator: KernelEstimator = "nrg",
    bandwidth: Bandwidth = ONE,
) -> Floats:
    """The Gaussian kernel score, with k(s, t) = exp(−(s − t)²/2h²).

    The constant ½ makes a perfect forecast score 0. The estimators treat the pairs of members as
    those of `crps_ensemble` do.
    """
    return _kernel_score(obs, fct, probabilities(ens_w, fct.shape), estimator, bandwidth)


@rule(
    family="Gaussian kernel",
    formula="−Σ p_i k(v(x_i), v(y)) + ½ ΣΣ p_i p_j k(v(x_i), v(x_j)) + ½",
    reference="Allen, Ginsbourger and Ziegel (2023)",
    example={"obs": 1.5, "fct": [0.2, 0.9, 1.7, 2.4], "a": 0.5},
    checks=(SOME_MEMBER_HAS_WEIGHT, weighting.INTERVAL_IS_ORDERED),
    undefined=NEEDS_TWO_MEMBERS,
    prepare=weighting.prepare_chaining,
    cost=_estimator_cost,
)
def twgksuv_ensemble(
    obs: Obs,
    fct: Members,
    a: Lower = NO_LOWER,
    b: Upper = NO_UPPER,
    m_axis: MemberAxis = -1,
    *,
    ens_w: MemberWeights = None,
    v_func: Chaining = None,
    estimator: KernelEstimator = "nrg",
    bandwidth: Bandwidth = ONE,
) -> Floats:
    """The threshold-weighted Gaussian kernel score, with k(s, t) = exp(−(s − t)²/2h²).

    The chaining function v clips to the interval from `a` to `b`, unless `v_func` is given. The
    bandwidth applies to the chained values.
    """
    obs, fct = weighting.chained(obs, fct, a, b, v_func)
    return _kernel_score(obs, fct, probabilities(ens_w, fct.shape), estimator, bandwidth)


@rule(
    family="Gaussian kernel",
    formula="w(y) (−Σ q_i k(x_i, y) + ½ ΣΣ q_i q_j k(x_i, x_j) + ½), q_i ∝ p_i w(x_i)",
    reference="Holzmann and Klar (2017); Allen, Ginsbourger and Ziegel (2023)",
    example={"obs": 1.5, "fct": [0.2, 0.9, 1.7, 2.4], "a": 0.5},
    checks=(SOME_MEMBER_HAS_WEIGHT, weighting.INTERVAL_IS_ORDERED),
    undefined=weighting.NO_MEMBER_MATTERS,
    prepare=weighting.prepare_weighting,
    cost=_all_pairs_cost,
)
def owgksuv_ensemble(
    obs: Obs,
    fct: Members,
    a: Lower = NO_LOWER,
    b: Upper = NO_UPPER,
    m_axis: MemberAxis = -1,
    *,
    ens_w: MemberWeights = None,
    w_func: Weighting = None,
    obs_w: ObsWeights = None,
    fct_w: FctWeights = None,
    bandwidth: Bandwidth = ONE,
) -> Floats:
    """The outcome-weighted Gaussian kernel score, with k(s, t) = exp(−(s − t)²/2h²).

    The weight w is 1 on the closed interval from `a` to `b`, unless a weight function is given.
    The score is 0 where the observation has no weight, even if no member has any.
    """
    obs_w, fct_w = weighting.outcome_weights(obs, fct, a, b, w_func, obs_w, fct_w)
    score = _kernel_score(obs, fct, weighting.reweighted(ens_w, fct_w), "nrg", bandwidth)
    return np.where(obs_w == 0, 0.0, obs_w * score)


@rule(
    family="Gaussian kernel",
    formula="−Σ p_i k(x_i, y) w(x_i) w(y) + ½ ΣΣ p_i p_j k(x_i, x_j) w(x_i) w(x_j) + ½ w(y)²",
    reference="Allen, Ginsbourger and Ziegel (2023)",
    example={"obs": 1.5, "fct": [0.2, 0.9, 1.7, 2.4], "a": 0.5},
    checks=(SOME_MEMBER_HAS_WEIGHT, weighting.INTERVAL_IS_ORDERED),
    prepare=weighting.prepare_weighting,
    cost=_all_pairs_cost,
)
def vrgksuv_ensemble(
    obs: Obs,
    fct: Members,
    a: Lower = NO_LOWER,
    b: Upper = NO_UPPER,
    m_axis: MemberAxis = -1,
    *,
    ens_w: MemberWeights = None,
    w_func: Weighting = None,
    obs_w: ObsWeights = None,
    fct_w: FctWeights = None,
    bandwidth: Bandwidth = ONE,
) -> Floats:
    """The vertically re-scaled Gaussian kernel score, with k(s, t) = exp(−(s − t)²/2h²).

    The weight w is 1 on the closed interval from `a` to `b`, unless a weight function is given.
    """
    obs_w, fct_w = weighting.outcome_weights(obs, fct, a, b, w_func, obs_w, fct_w)
    weights = fct_w * (1 / fct.shape[1] if ens_w is None else probabilities(ens_w, fct.shape))
    error, spread = gaussian_sums(obs, fct, weights, bandwidth)
    mass = np.einsum("cm->c", weights)  # quicker than `sum` along short rows
    score: Floats = obs_w * error - spread + 0.5 * (obs_w - mass) ** 2
    return score
