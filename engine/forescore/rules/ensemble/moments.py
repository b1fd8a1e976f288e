"""Scores of an ensemble's mean, median, spread and skewness."""

from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats, WithGaps
from forescore.kernels.gaps import count_nan
from forescore.kernels.member_weights import probabilities
from forescore.kernels.sample_moments import sample_moments
from forescore.rules.ensemble.arguments import (
    SOME_MEMBER_HAS_WEIGHT,
    MemberAxis,
    MemberWeights,
    Obs,
    OmittedMembers,
)
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Option

Bias = Annotated[bool, Option("Whether the variance is divided by M instead of M − 1.")]


@rule(
    family="Dawid–Sebastiani",
    formula="(m − y)²/s² + log s²",
    reference="Dawid and Sebastiani (1999)",
    example={"obs": 3, "fct": [1, 2, 4, 7]},
    checks=(SOME_MEMBER_HAS_WEIGHT,),
    undefined="The members' variance must be positive and finite.",
)
def dssuv_ensemble(
    obs: Obs,
    fct: OmittedMembers,
    m_axis: MemberAxis = -1,
    *,
    bias: Bias = False,
    ens_w: MemberWeights = None,
) -> Floats:
    """The Dawid–Sebastiani score of the members' mean m and variance s².

    The variance is the unbiased one, Σ p_i (x_i − m)² / (1 − Σ p_i²). With `bias` it is the
    numerator alone, as in R's scoringRules and scoringutils.
    """
    moments = sample_moments(obs, fct, ens_w)
    variance = moments.second if bias else moments.second / moments.pairs
    score = moments.error**2 / variance + np.log(variance)
    return np.where(np.isfinite(variance), score, np.nan)


@rule(
    family="Moments",
    formula="(s² − e² − e s g)², e = m − y",
    reference="Christensen, Moroz and Palmer (2015)",
    example={"obs": 3, "fct": [1, 2, 4, 7]},
    checks=(SOME_MEMBER_HAS_WEIGHT,),
    undefined="The skewness needs at least three members with weight, all of them finite.",
)
def error_spread_score(
    obs: Obs, fct: OmittedMembers, m_axis: MemberAxis = -1, *, ens_w: MemberWeights = None
) -> Floats:
    """The error-spread score of the members' mean m, standard deviation s and skewness g.

    s² is the unbiased variance and g the sample skewness, M Σ ((x_i − m)/s)³ / ((M − 1)(M − 2)).
    With member weights, s² and g s³ are still the unbiased moments. No spread gives the limit e⁴.
    """
    error, second, third, pairs, triples = sample_moments(obs, fct, ens_w)
    variance = second / pairs
    skew = np.where(variance == 0, 0.0, third / triples / variance)
    return np.where(triples > 0, (variance - error * (error + skew)) ** 2, np.nan)


@rule(
    family="Point forecasts",
    formula="(Σ p_i x_i − y)²",
    reference="Gneiting (2011)",
    example={"obs": 3, "fct": [1, 2, 4, 7]},
    checks=(SOME_MEMBER_HAS_WEIGHT,),
)
def se_mean_ensemble(
    obs: Obs, fct: OmittedMembers, m_axis: MemberAxis = -1, *, ens_w: MemberWeights = None
) -> Floats:
    """The squared error of the members' mean.

    The square root of its mean over the cases is `rmse`.
    """
    return sample_moments(obs, fct, ens_w).error ** 2


@rule(
    family="Point forecasts",
    formula="|median(x) − y|",
    reference="Gneiting (2011)",
    example={"obs": 5, "fct": [1, 2, 4, 7]},
    checks=(SOME_MEMBER_HAS_WEIGHT,),
    cost=lambda fct, ens_w: fct.shape[-1] * (5 if ens_w is None else 30),
)
def ae_median_ensemble(
    obs: Obs, fct: OmittedMembers, m_axis: MemberAxis = -1, *, ens_w: MemberWeights = None
) -> Floats:
    """The absolute error of the members' median.

    Where half of the weight lies on each side of a gap between members, the median is its middle.
    """
    lower, upper = middle_members(fct, ens_w)
    return np.abs(0.5 * (lower - obs) + 0.5 * (upper - obs))


def middle_members(fct: Floats, ens_w: Floats | None) -> tuple[Floats, Floats]:
    """Without weights, both are NaN for a case that lacks a member, unless `fct` is `WithGaps`."""
    members = fct.shape[1]
    if ens_w is None:
        ordered = np.sort(np.asarray(fct))  # NaN comes last
        if isinstance(fct, WithGaps):
            cases = np.arange(len(fct))
            sizes = members - count_nan(ordered, cases)
            return ordered[cases, (sizes - 1) // 2], ordered[cases, sizes // 2]
        ordered[np.isnan(ordered[:, -1])] = np.nan
        return ordered[:, (members - 1) // 2], ordered[:, members // 2]
    order = np.argsort(fct)
    reached = np.take_along_axis(probabilities(ens_w, fct.shape), order, 1).cumsum(axis=1)
    rounding = members * np.finfo(np.float64).eps
    lower, upper = (reached < 0.5 - rounding).sum(axis=1), (reached <= 0.5 + rounding).sum(axis=1)
    cases = np.arange(len(fct))
    return fct[cases, order[cases, lower]], fct[cases, order[cases, upper]]
