"""Gaussian kernel scores of an ensemble of one variable."""

from forescore.arrays import Floats
from forescore.catalogue import rule
from forescore.declaration import NO_LOWER, NO_UPPER
from forescore.kernels.gaussian import gaussian_sums
from forescore.kernels.member_weights import probabilities
from forescore.rules.ensemble.arguments import (
    SOME_MEMBER_HAS_WEIGHT,
    MemberAxis,
    Members,
    MemberWeights,
    Obs,
)
from forescore.rules.ensemble.weighting import (
    INTERVAL_IS_ORDERED,
    FctWeights,
    Lower,
    ObsWeights,
    Upper,
    Weighting,
    outcome_weights,
    prepare_weighting,
)


@rule(
    family="Gaussian kernel",
    formula="−Σ p_i k(x_i, y) w(x_i) w(y) + ½ ΣΣ p_i p_j k(x_i, x_j) w(x_i) w(x_j) + ½ w(y)²",
    reference="Allen, Ginsbourger and Ziegel (2022)",
    example={"obs": 1.5, "fct": [0.2, 0.9, 1.7, 2.4], "a": 0.5},
    checks=(SOME_MEMBER_HAS_WEIGHT, INTERVAL_IS_ORDERED),
    prepare=prepare_weighting,
    cost=lambda fct: fct.shape[-1] ** 2 / 4,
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
) -> Floats:
    """The vertically re-scaled Gaussian kernel score, with k(s, t) = exp(−(s − t)²/2).

    The weight w is 1 on the closed interval from `a` to `b`, unless a weight function is given.
    """
    obs_w, fct_w = outcome_weights(obs, fct, a, b, w_func, obs_w, fct_w)
    weights = probabilities(ens_w, fct.shape) * fct_w
    error, spread = gaussian_sums(obs, fct, weights)
    score: Floats = obs_w * error - spread + 0.5 * (obs_w - weights.sum(axis=1)) ** 2
    return score
