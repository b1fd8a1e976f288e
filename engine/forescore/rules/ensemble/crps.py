"""The continuous ranked probability score of an ensemble."""

import math
from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np

from forescore.basics.arrays import Floats, WithGaps, as_block
from forescore.kernels.absolute import cyclic_crps, weighted_sums
from forescore.kernels.equal_weights import equal_crps
from forescore.kernels.gaps import count_nan
from forescore.kernels.member_weights import distinct_pairs, probabilities
from forescore.rules.ensemble.arguments import (
    SOME_MEMBER_HAS_WEIGHT,
    MemberAxis,
    MemberWeights,
    Obs,
)
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array, ByName, Option
from forescore.scoring.domains import ANY, Domain

Estimator = Annotated[
    Literal["qd", "nrg", "int", "fair", "pwm", "akr", "akr_circperm"],
    Option(
        "`qd`, `nrg` and `int`: the CRPS of the members' own distribution."
        " `fair` and `pwm`: unbiased for the distribution that they were drawn from."
        " `akr` and `akr_circperm`: each member is paired with one other."
    ),
]
SortedHint = Annotated[
    bool,
    Option("Accepted for compatibility. A false claim never changes the score.", setting=False),
]
AdjustedSize = Annotated[
    float, Option("The ensemble size M to adjust the score to.", Domain(1, math.inf, whole=True))
]

FAIR_ESTIMATORS = ("fair", "pwm")
NEEDS_TWO_MEMBERS = (
    "A fair score needs at least two members with weight, and infinite values may leave no limit."
)


def cyclic_lag(estimator: str, members: int) -> int | None:
    """How far back a member's partner is, for the estimators that pair it with only one."""
    return {"akr": 1, "akr_circperm": members // 2}.get(estimator)


def has_equal_pairs(ens_w: Floats | None, estimator: str) -> bool:
    """Whether every pair of members counts alike, so that the score is `equal_crps`."""
    return ens_w is None and cyclic_lag(estimator, 1) is None


def _stored_members(omits_if: Callable[..., bool]) -> Array:
    doc = "The ensemble members."
    return Array(doc, ANY, ("member",), spreads_nan=True, as_stored=True, omits_if=ByName(omits_if))


def ensemble_crps(obs: Floats, fct: Floats, ens_w: Floats | None, estimator: str) -> Floats:
    fair = estimator in FAIR_ESTIMATORS
    if has_equal_pairs(ens_w, estimator):
        crps, fair_crps = equal_crps(obs, fct)
        return fair_crps if fair else crps
    fct, p = as_block(fct), probabilities(ens_w, fct.shape)
    if (lag := cyclic_lag(estimator, fct.shape[1])) is not None:
        return cyclic_crps(obs, fct, p, lag)
    sums = weighted_sums(obs, fct, p)
    if not fair:
        return sums.crps
    score = sums.error - sums.spread / distinct_pairs(p)
    # An infinite member's two terms cancel to a finite limit if the weights are equal.
    for case in np.flatnonzero(np.isinf(sums.error)):
        counted = p[case] > 0
        if np.ptp(p[case, counted]) == 0:
            score[case] = equal_crps(obs[case, None], fct[case, counted][None]).fair[0]
    return score


@rule(
    family="CRPS",
    formula="Σ p_i |x_i − y| − ½ ΣΣ p_i p_j |x_i − x_j|",
    reference="Gneiting and Raftery (2007); Zamo and Naveau (2018)",
    example={"obs": [3, 3], "fct": [[1, 2, 4, 7], [2, 2, 6, 6]]},
    checks=(SOME_MEMBER_HAS_WEIGHT,),
    undefined=NEEDS_TWO_MEMBERS,
)
def crps_ensemble(
    obs: Obs,
    fct: Annotated[Floats, _stored_members(has_equal_pairs)],
    m_axis: MemberAxis = -1,
    *,
    ens_w: MemberWeights = None,
    estimator: Estimator = "qd",
    sorted_ensemble: SortedHint = False,
) -> Floats:
    """The continuous ranked probability score of an ensemble.

    `fair` and `pwm` divide the second term by 1 − Σ p_i², so they need two members. `akr` replaces
    it by ½ Σ p_i |x_i − x_{i−1}|, and `akr_circperm` pairs member i with i − ⌊M/2⌋; both go round
    the members in the order given.
    """
    return ensemble_crps(obs, fct, ens_w, estimator)


@rule(
    family="CRPS",
    formula="crps − (1 − m/M)(crps − fcrps)",
    reference="Ferro, Richardson and Weigel (2008)",
    example={"obs": 3, "fct": [1, 2, 4, 7], "adjusted_ensemble_size": 50},
    components=("crps", "fcrps", "acrps"),
    undefined=NEEDS_TWO_MEMBERS,
)
def acrps_ensemble(
    obs: Obs,
    fct: Annotated[Floats, _stored_members(lambda: True)],
    m_axis: MemberAxis = -1,
    adjusted_ensemble_size: AdjustedSize = 200,
) -> tuple[Floats, ...]:
    """The CRPS that an ensemble of m members would be expected to have with M members.

    It makes ensembles of different sizes comparable. The components are the plain, the fair and
    the adjusted CRPS; with one member the last two are undefined.
    """
    crps, fair = equal_crps(obs, fct)
    missing = count_nan(fct, np.arange(len(fct))) if isinstance(fct, WithGaps) else 0
    ratio = (fct.shape[1] - missing) / adjusted_ensemble_size
    excess = np.where(crps == fair, 0, crps - fair)  # both may be infinite
    adjusted = fair + ratio * excess if math.isfinite(adjusted_ensemble_size) else fair
    return adjusted, crps, fair, adjusted
