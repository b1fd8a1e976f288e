"""The Gaussian kernel score of several variables, and its weighted forms."""

import math
from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats
from forescore.rules.ensemble.arguments import SOME_MEMBER_HAS_WEIGHT, KernelEstimator, MemberAxis
from forescore.rules.ensemble.crps import NEEDS_TWO_MEMBERS
from forescore.rules.ensemble.weighting import FctWeights, ObsWeights
from forescore.rules.multivariate import weighting
from forescore.rules.multivariate.arguments import (
    EXAMPLE,
    MemberVectors,
    ObsVectors,
    VariableAxis,
    VectorWeights,
)
from forescore.rules.multivariate.kernel_score import (
    chained_pair_cost,
    error_and_spread,
    pair_cost,
    weighted_pair_cost,
)
from forescore.rules.multivariate.weighting import Chaining, Weighting
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Option
from forescore.scoring.domains import POSITIVE

Bandwidth = Annotated[float, Option("The kernel's length scale h, in the data's units.", POSITIVE)]


def _terms(
    obs: Floats, fct: Floats, weights: Floats, bandwidth: float, estimator: str = "nrg"
) -> tuple[Floats, Floats]:
    """The error and spread in ρ = 1 − k, which stays accurate when the outcomes are close."""
    if not 1e-100 < bandwidth < 1e100:  # squares would leave the range of floats
        bandwidth, exponent = math.frexp(bandwidth)
        obs, fct = np.ldexp(obs, -exponent), np.ldexp(fct, -exponent)
    return error_and_spread(obs, fct, weights, 0.5 / math.log(2) / bandwidth**2, estimator)


def _gaussian(
    obs: Floats, fct: Floats, p: Floats, bandwidth: float, estimator: str = "nrg"
) -> Floats:
    error, spread = _terms(obs, fct, p, bandwidth, estimator)
    return error - spread


@rule(
    family="Gaussian kernel",
    formula="Σ p_i ρ(x_i, y) − ½ ΣΣ p_i p_j ρ(x_i, x_j), with ρ = 1 − k",
    reference="Gneiting and Raftery (2007)",
    example=EXAMPLE,
    checks=(SOME_MEMBER_HAS_WEIGHT,),
    undefined=NEEDS_TWO_MEMBERS,
    cost=pair_cost,
)
def gksmv_ensemble(
    obs: ObsVectors,
    fct: MemberVectors,
    m_axis: MemberAxis = -2,
    v_axis: VariableAxis = -1,
    *,
    ens_w: VectorWeights = None,
    estimator: KernelEstimator = "nrg",
    bandwidth: Bandwidth = 1.0,
) -> Floats:
    """The Gaussian kernel score of several variables, with k(s, t) = exp(−‖s − t‖²/2h²).

    `fair` divides the second term by 1 − Σ p_i², so it needs two members. `akr` pairs member i with
    i − 1 alone and `akr_circperm` with i − ⌊M/2⌋, going round the members in the order given.
    """
    return _gaussian(obs, fct, weighting.probability_rows(ens_w, fct), bandwidth, estimator)


@weighting.threshold_weighted_rule(
    family="Gaussian kernel", formula="GKS(v(x), v(y))", cost=chained_pair_cost
)
def twgksmv_ensemble(
    obs: ObsVectors,
    fct: MemberVectors,
    v_func: Chaining,
    m_axis: MemberAxis = -2,
    v_axis: VariableAxis = -1,
    *,
    ens_w: VectorWeights = None,
    estimator: KernelEstimator = "nrg",
    bandwidth: Bandwidth = 1.0,
) -> Floats:
    """The threshold-weighted Gaussian kernel score of several variables.

    The chaining function v transforms every outcome first, so `bandwidth` is in the units of v.
    """
    obs, fct = weighting.chained(obs, fct, v_func)
    return _gaussian(obs, fct, weighting.probability_rows(ens_w, fct), bandwidth, estimator)


@weighting.outcome_weighted_rule(
    family="Gaussian kernel",
    formula="w(y) GKS(x, y), with member probabilities in proportion to p_i w(x_i)",
    cost=weighted_pair_cost,
)
def owgksmv_ensemble(
    obs: ObsVectors,
    fct: MemberVectors,
    w_func: Weighting = None,
    m_axis: MemberAxis = -2,
    v_axis: VariableAxis = -1,
    *,
    ens_w: VectorWeights = None,
    obs_w: ObsWeights = None,
    fct_w: FctWeights = None,
    bandwidth: Bandwidth = 1.0,
) -> Floats:
    """The outcome-weighted Gaussian kernel score of several variables.

    It is 0 where the observation has no weight, and undefined where it has weight but no member
    does.
    """
    weights = weighting.emphasis(obs, fct, ens_w, w_func, obs_w, fct_w)
    return weighting.outcome_weighted(
        lambda p: _gaussian(obs, fct, p, bandwidth), weights, fct, ens_w, w_func
    )


@weighting.rescaled_rule(
    family="Gaussian kernel",
    formula="−w(y) Σ q_i k(x_i, y) + ½ ΣΣ q_i q_j k(x_i, x_j) + ½ w(y)²",
    cost=weighted_pair_cost,
)
def vrgksmv_ensemble(
    obs: ObsVectors,
    fct: MemberVectors,
    w_func: Weighting = None,
    m_axis: MemberAxis = -2,
    v_axis: VariableAxis = -1,
    *,
    ens_w: VectorWeights = None,
    obs_w: ObsWeights = None,
    fct_w: FctWeights = None,
    bandwidth: Bandwidth = 1.0,
) -> Floats:
    """The vertically re-scaled Gaussian kernel score of several variables.

    Here q_i = p_i w(x_i). The kernel is bounded, so the score needs no centre.
    """
    weights = weighting.emphasis(obs, fct, ens_w, w_func, obs_w, fct_w)
    error, spread = _terms(obs, fct, weights.members, bandwidth)
    return weighting.weigh(weights.obs, error) - spread + 0.5 * weights.excess**2
