"""Forms of the ensemble CRPS that stress some outcomes over others."""

from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.absolute import weighted_sums
from forescore.kernels.equal_weights import clipped_crps
from forescore.kernels.inside_interval import interval_sums
from forescore.kernels.member_weights import probabilities
from forescore.rules.ensemble import weighting
from forescore.rules.ensemble.arguments import (
    SOME_MEMBER_HAS_WEIGHT,
    MemberAxis,
    MemberWeights,
    Obs,
)
from forescore.rules.ensemble.crps import (
    FAIR_ESTIMATORS,
    NEEDS_TWO_MEMBERS,
    Estimator,
    SortedHint,
    ensemble_crps,
    has_equal_pairs,
)
from forescore.rules.ensemble.weighting import (
    Chaining,
    FctWeights,
    Lower,
    ObsWeights,
    Upper,
    Weighting,
)
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import NO_LOWER, NO_UPPER, Array, ByName
from forescore.scoring.domains import ANY
from forescore.scoring.weight_functions import Indicator


def _only_clips(v_func: object, ens_w: Floats | None, estimator: str) -> bool:
    return v_func is None and has_equal_pairs(ens_w, estimator)


ChainedMembers = Annotated[
    Floats, Array("The ensemble members.", ANY, ("member",), omits_if=ByName(_only_clips))
]


def _weighs_by_interval(ens_w: Floats | None, w_func: object, obs_w: Floats | None) -> bool:
    return ens_w is None and w_func is None and obs_w is None


WeightedMembers = Annotated[
    Floats, Array("The ensemble members.", ANY, ("member",), omits_if=ByName(_weighs_by_interval))
]


def _cost(fct: Floats) -> float:
    return float(5 * fct.shape[-1])


@rule(
    family="CRPS",
    formula="Σ p_i |v(x_i) − v(y)| − ½ ΣΣ p_i p_j |v(x_i) − v(x_j)|",
    reference="Gneiting and Ranjan (2011); Allen, Ginsbourger and Ziegel (2023)",
    example={"obs": 3, "fct": [1, 2, 4, 7], "a": 1.5},
    checks=(SOME_MEMBER_HAS_WEIGHT, weighting.INTERVAL_IS_ORDERED),
    undefined=NEEDS_TWO_MEMBERS,
    prepare=weighting.prepare_chaining,
    cost=_cost,
)
def twcrps_ensemble(
    obs: Obs,
    fct: ChainedMembers,
    a: Lower = NO_LOWER,
    b: Upper = NO_UPPER,
    m_axis: MemberAxis = -1,
    *,
    ens_w: MemberWeights = None,
    v_func: Chaining = None,
    estimator: Estimator = "qd",
    sorted_ensemble: SortedHint = False,
) -> Floats:
    """The threshold-weighted CRPS: the CRPS of outcomes transformed by a chaining function v.

    v clips to the interval from `a` to `b`, unless `v_func` is given. The estimators are those of
    `crps_ensemble`.
    """
    if _only_clips(v_func, ens_w, estimator):
        plain, fair = clipped_crps(obs, fct, a, b)
        return fair if estimator in FAIR_ESTIMATORS else plain
    return ensemble_crps(*weighting.chained(obs, fct, a, b, v_func), ens_w, estimator)


@rule(
    family="CRPS",
    formula="w(y) (Σ q_i |x_i − y| − ½ ΣΣ q_i q_j |x_i − x_j|), q_i ∝ p_i w(x_i)",
    reference="Holzmann and Klar (2017)",
    example={"obs": 3, "fct": [1, 2, 4, 7], "a": 1.5},
    checks=(SOME_MEMBER_HAS_WEIGHT, weighting.INTERVAL_IS_ORDERED),
    undefined=weighting.NO_MEMBER_MATTERS,
    prepare=weighting.prepare_weighting,
    cost=_cost,
)
def owcrps_ensemble(
    obs: Obs,
    fct: WeightedMembers,
    a: Lower = NO_LOWER,
    b: Upper = NO_UPPER,
    m_axis: MemberAxis = -1,
    *,
    ens_w: MemberWeights = None,
    w_func: Weighting = None,
    obs_w: ObsWeights = None,
    fct_w: FctWeights = None,
) -> Floats:
    """The outcome-weighted CRPS: the CRPS of the forecast conditioned on the outcomes that matter.

    The weight w is 1 on the closed interval from `a` to `b`, unless a weight function is given.
    The score is 0 where the observation has no weight, even if no member has any.
    """
    if _weighs_by_interval(ens_w, w_func, obs_w):
        crps, total, _, members = interval_sums(obs, fct, a, b)
        score = np.where((a <= obs) & (obs <= b), crps / total**2, 0.0)
        return np.where(np.isnan(members), np.nan, score)
    obs_w, fct_w = weighting.outcome_weights(obs, fct, a, b, w_func, obs_w, fct_w)
    sums = weighted_sums(obs, fct, weighting.reweighted(ens_w, fct_w))
    return np.where(obs_w == 0, 0.0, obs_w * sums.crps / sums.total**2)


@rule(
    family="CRPS",
    formula=(
        "w(y) Σ q_i |x_i − y| − ½ ΣΣ q_i q_j |x_i − x_j| + (Σ q_i |x_i| − w(y) |y|)(Σ q_i − w(y)),"
        " q_i = p_i w(x_i)"
    ),
    reference="Allen, Ginsbourger and Ziegel (2023)",
    example={"obs": 3, "fct": [1, 2, 4, 7], "a": 1.5},
    checks=(SOME_MEMBER_HAS_WEIGHT, weighting.INTERVAL_IS_ORDERED),
    prepare=weighting.prepare_weighting,
    cost=_cost,
)
def vrcrps_ensemble(
    obs: Obs,
    fct: WeightedMembers,
    a: Lower = NO_LOWER,
    b: Upper = NO_UPPER,
    m_axis: MemberAxis = -1,
    *,
    ens_w: MemberWeights = None,
    w_func: Weighting = None,
    obs_w: ObsWeights = None,
    fct_w: FctWeights = None,
) -> Floats:
    """The vertically re-scaled CRPS, centred on the origin.

    The weight w is 1 on the closed interval from `a` to `b`, unless a weight function is given.
    Unlike the other forms, it changes if the data and the weight are shifted together.
    """
    # An observation without weight does not count, so y moves it to where it cannot cancel.
    if _weighs_by_interval(ens_w, w_func, obs_w):
        obs_w = Indicator(a, b).weight(obs)
        y = np.where(obs_w == 0, 0.0, obs)
        inside = interval_sums(y, fct, a, b)
        members = inside.members
        crps, overshoot = inside.crps / members**2, inside.overshoot / members
        surplus = inside.total / members - obs_w
    else:
        obs_w, fct_w = weighting.outcome_weights(obs, fct, a, b, w_func, obs_w, fct_w)
        y = np.where(obs_w == 0, 0.0, obs)
        p = probabilities(ens_w, fct.shape)
        sums = weighted_sums(y, fct, p * fct_w)
        crps, overshoot = sums.crps, sums.overshoot
        surplus = np.einsum("cm,cm->c", p, fct_w - obs_w[:, None])
    score = crps + surplus * (surplus * np.abs(y) - 2 * overshoot)
    return np.where(np.isinf(y) & ~np.isnan(crps), np.inf, score)
