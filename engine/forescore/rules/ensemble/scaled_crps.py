"""The locally scale-invariant relative of the CRPS."""

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.absolute import weighted_sums
from forescore.kernels.gaps import sizes_of, with_probabilities
from forescore.rules.ensemble.arguments import (
    SOME_MEMBER_HAS_WEIGHT,
    MemberAxis,
    MemberWeights,
    Obs,
    OmittedMembers,
)
from forescore.scoring.catalogue import rule


@rule(
    family="CRPS",
    formula="Σ p_i |x_i − y| / D + ½ log D, D = ΣΣ p_i p_j |x_i − x_j|",
    reference="Bolin and Wallin (2023)",
    example={"obs": 3, "fct": [1, 2, 4, 7]},
    checks=(SOME_MEMBER_HAS_WEIGHT,),
    undefined="The members' spread must be positive and finite.",
    cost=lambda fct: 5 * fct.shape[-1],
)
def scrps_ensemble(
    obs: Obs, fct: OmittedMembers, m_axis: MemberAxis = -1, *, ens_w: MemberWeights = None
) -> Floats:
    """The scaled CRPS, in which cases count alike whatever their scale.

    It is the negative of the paper's score, so lower is better. D is that of the members' own
    distribution: it counts each member paired with itself.
    """
    sums = weighted_sums(obs, *with_probabilities(fct, ens_w))
    mean_distance = 2 * sums.spread
    score = sums.error / mean_distance + 0.5 * np.log(mean_distance)
    return np.where(np.isnan(sizes_of(fct)), np.nan, score)  # sorting may lose a NaN
