"""The CRPS of an ensemble of directions.

The shorter arc between two angles is the measure of the diameters that part them. So the score is
an integral over half a turn of a diameter, of the squared weight on the side away from the
observation. One sort gives it, and no term is negative.
"""

from typing import Annotated, Literal

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.compile import Matrix, OutMatrix, kernel
from forescore.kernels.member_weights import distinct_pairs, probabilities
from forescore.rules.ensemble.arguments import SOME_MEMBER_HAS_WEIGHT, MemberAxis, MemberWeights
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array, Option
from forescore.scoring.domains import FINITE, POSITIVE

Angle = Annotated[Floats, Array("The observed angles.", FINITE)]
Angles = Annotated[Floats, Array("The members' angles.", FINITE, ("member",))]
Period = Annotated[float, Option("A whole turn: 360 for degrees, 2π for radians.", POSITIVE)]
Estimator = Annotated[
    Literal["nrg", "fair"],
    Option(
        "`nrg`: the CRPS of the members' own distribution."
        " `fair`: unbiased for the distribution that they were drawn from."
    ),
]


@rule(
    family="CRPS",
    formula="Σ p_i d(x_i, y) − ½ ΣΣ p_i p_j d(x_i, x_j), d the shorter arc",
    reference="Grimit, Gneiting, Berrocal and Johnson (2006)",
    example={"obs": [0, 90], "fct": [[355, 5, 20, 340], [80, 100, 130, 275]]},
    checks=(SOME_MEMBER_HAS_WEIGHT,),
    undefined="A fair score needs at least two members with weight.",
    cost=lambda fct: 60 * fct.shape[-1],
)
def crps_circular_ensemble(
    obs: Angle,
    fct: Angles,
    m_axis: MemberAxis = -1,
    *,
    period: Period = 360,
    ens_w: MemberWeights = None,
    estimator: Estimator = "nrg",
) -> Floats:
    """The CRPS of an ensemble of directions, such as those of wind or waves.

    Members at 355° and 5° are 10° apart, and an angle may be any real number. `fair` divides the
    second term by 1 − Σ p_i², so it needs two members.
    """
    offsets = np.fmod(fct, period) - np.fmod(obs, period)[:, None]  # fmod is exact
    offsets -= period * np.rint(offsets / period)
    p = probabilities(ens_w, fct.shape)
    is_behind = offsets < 0
    crossings = offsets + is_behind * (period / 2)
    order = np.argsort(crossings)
    out = np.empty((3, len(obs)))
    _sweep(
        np.take_along_axis(crossings, order, 1),
        np.take_along_axis(np.where(is_behind, -p, p), order, 1),
        period / 2,
        out,
    )
    crps, error, spread = out
    return np.asarray(error - spread / distinct_pairs(p) if estimator == "fair" else crps)


@kernel
def _sweep(crossings: Matrix, signed_weights: Matrix, half_turn: float, out: OutMatrix) -> None:
    """The CRPS and its two terms. `crossings` is where the diameter passes each member, in order.

    A member with a positive weight starts on the far side, and one with a negative on the near.
    """
    cases, members = crossings.shape
    # Summed from the end, because subtracting from a total would lose the small weights.
    still_far, still_near = np.zeros(members + 1), np.zeros(members + 1)
    for case in range(cases):
        for at in range(members - 1, -1, -1):
            still_far[at] = still_far[at + 1] + max(signed_weights[case, at], 0.0)
            still_near[at] = still_near[at + 1] + max(-signed_weights[case, at], 0.0)
        now_far = now_near = start = crps = error = spread = 0.0
        for at in range(members + 1):
            end = crossings[case, at] if at < members else half_turn
            far, near = still_far[at] + now_far, still_near[at] + now_near
            crps += (end - start) * far * far
            error += (end - start) * far
            spread += (end - start) * far * near
            if at < members:
                now_near += max(signed_weights[case, at], 0.0)
                now_far += max(-signed_weights[case, at], 0.0)
            start = end
        out[0, case], out[1, case], out[2, case] = crps, error, spread
