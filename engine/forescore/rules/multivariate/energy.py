"""The energy score and its weighted forms."""

from collections.abc import Callable

import numpy as np

from forescore.basics.arrays import Floats
from forescore.rules.ensemble.arguments import SOME_MEMBER_HAS_WEIGHT, KernelEstimator, MemberAxis
from forescore.rules.ensemble.crps import NEEDS_TWO_MEMBERS
from forescore.rules.ensemble.weighting import FctWeights, ObsWeights
from forescore.rules.multivariate import kernel_score, weighting
from forescore.rules.multivariate.arguments import (
    EXAMPLE,
    MemberVectors,
    ObsVectors,
    VariableAxis,
    VectorWeights,
)
from forescore.rules.multivariate.weighting import Chaining, Weighting
from forescore.scoring.catalogue import rule

# Between these lengths no square that matters overflows or underflows.
_SHORTEST, _LONGEST = 1e-120, 1e120


def _at_safe_scale(
    terms: Callable[[Floats, Floats, Floats], tuple[Floats, ...]],
    obs: Floats,
    fct: Floats,
    weights: Floats,
) -> Floats:
    """Evaluate weighted sums of lengths, in other units for the cases whose squares need that."""
    sums = np.array(terms(obs, fct, weights))
    size = abs(sums).max(axis=0)
    unsafe = ~((size > _SHORTEST) & (size < _LONGEST))
    if unsafe.any():
        obs, fct = obs[unsafe], fct[unsafe]
        weights = np.broadcast_to(weights, (len(unsafe), fct.shape[1]))[unsafe]
        members = np.where(weights > 0, abs(fct).max(axis=2), 0.0)
        _, exponent = np.frexp(np.maximum(abs(obs).max(axis=1), members.max(axis=1)))
        obs, fct = np.ldexp(obs, -exponent[:, None]), np.ldexp(fct, -exponent[:, None, None])
        sums[:, unsafe] = np.ldexp(terms(obs, fct, weights), exponent)
    return sums


def _energy(obs: Floats, fct: Floats, p: Floats, estimator: str = "nrg") -> Floats:
    error, spread = _at_safe_scale(
        lambda y, x, q: kernel_score.error_and_spread(y, x, q, kernel_score.EUCLIDEAN, estimator),
        obs,
        fct,
        p,
    )
    # The plain score grows without bound with the distance to any member.
    return np.where(np.isinf(error) & (estimator == "nrg"), np.inf, error - spread)


def _rescaled_terms(obs: Floats, fct: Floats, q: Floats) -> tuple[Floats, ...]:
    """The error and spread, then Σ q_i ‖x_i‖ and ‖y‖."""
    origin = np.zeros_like(obs)[:, None]
    return (
        *kernel_score.error_and_spread(obs, fct, q, kernel_score.EUCLIDEAN),
        kernel_score.expected(q, kernel_score.to_partners(fct, origin, kernel_score.EUCLIDEAN)),
        kernel_score.to_partners(obs[:, None], origin, kernel_score.EUCLIDEAN)[:, 0],
    )


@rule(
    family="Energy",
    formula="Σ p_i ‖x_i − y‖ − ½ ΣΣ p_i p_j ‖x_i − x_j‖",
    reference="Gneiting and Raftery (2007)",
    example=EXAMPLE,
    checks=(SOME_MEMBER_HAS_WEIGHT,),
    undefined=NEEDS_TWO_MEMBERS,
    cost=kernel_score.pair_cost,
)
def es_ensemble(
    obs: ObsVectors,
    fct: MemberVectors,
    m_axis: MemberAxis = -2,
    v_axis: VariableAxis = -1,
    *,
    ens_w: VectorWeights = None,
    estimator: KernelEstimator = "nrg",
) -> Floats:
    """The energy score: the CRPS of several variables, with Euclidean distance.

    `fair` divides the second term by 1 − Σ p_i², so it needs two members. `akr` pairs member i with
    i − 1 alone and `akr_circperm` with i − ⌊M/2⌋, going round the members in the order given.
    """
    return _energy(obs, fct, weighting.probability_rows(ens_w, fct), estimator)


@weighting.threshold_weighted_rule(
    family="Energy", formula="ES(v(x), v(y))", cost=kernel_score.chained_pair_cost
)
def twes_ensemble(
    obs: ObsVectors,
    fct: MemberVectors,
    v_func: Chaining,
    m_axis: MemberAxis = -2,
    v_axis: VariableAxis = -1,
    *,
    ens_w: VectorWeights = None,
    estimator: KernelEstimator = "nrg",
) -> Floats:
    """The threshold-weighted energy score.

    It is the energy score after the chaining function v has transformed every outcome.
    """
    obs, fct = weighting.chained(obs, fct, v_func)
    return _energy(obs, fct, weighting.probability_rows(ens_w, fct), estimator)


@weighting.outcome_weighted_rule(
    family="Energy",
    formula="w(y) ES(x, y), with member probabilities in proportion to p_i w(x_i)",
    cost=kernel_score.weighted_pair_cost,
)
def owes_ensemble(
    obs: ObsVectors,
    fct: MemberVectors,
    w_func: Weighting = None,
    m_axis: MemberAxis = -2,
    v_axis: VariableAxis = -1,
    *,
    ens_w: VectorWeights = None,
    obs_w: ObsWeights = None,
    fct_w: FctWeights = None,
) -> Floats:
    """The outcome-weighted energy score.

    It is 0 where the observation has no weight, and undefined where it has weight but no member
    does.
    """
    weights = weighting.emphasis(obs, fct, ens_w, w_func, obs_w, fct_w)
    return weighting.outcome_weighted(lambda p: _energy(obs, fct, p), weights, fct, ens_w, w_func)


@weighting.rescaled_rule(
    family="Energy",
    formula="w(y) Σ q_i ‖x_i − y‖ − ½ ΣΣ q_i q_j ‖x_i − x_j‖"
    " + (Σ q_i ‖x_i‖ − w(y) ‖y‖)(Σ q_i − w(y))",
    cost=kernel_score.weighted_pair_cost,
)
def vres_ensemble(
    obs: ObsVectors,
    fct: MemberVectors,
    w_func: Weighting = None,
    *,
    ens_w: VectorWeights = None,
    m_axis: MemberAxis = -2,
    v_axis: VariableAxis = -1,
    obs_w: ObsWeights = None,
    fct_w: FctWeights = None,
) -> Floats:
    """The vertically re-scaled energy score, with q_i = p_i w(x_i).

    It is centred on the origin, so shifting the data and the weight function changes it.
    """
    weights = weighting.emphasis(obs, fct, ens_w, w_func, obs_w, fct_w)
    error, spread, fct_norm, obs_norm = _at_safe_scale(_rescaled_terms, obs, fct, weights.members)
    centring = weighting.weigh(weights.excess, fct_norm - weighting.weigh(weights.obs, obs_norm))
    score: Floats = weighting.weigh(weights.obs, error) - spread + centring
    return score
