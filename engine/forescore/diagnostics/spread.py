"""Whether an ensemble's spread matches the error of its mean."""

from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats
from forescore.diagnostics.catalogue import diagnostic
from forescore.diagnostics.diagnostic import Pooled, Totals
from forescore.kernels.compile import Matrix, OutMatrix, Vector, kernel
from forescore.kernels.lanes import WIDTH, total
from forescore.kernels.tiles import load
from forescore.rules.ensemble.arguments import MemberAxis
from forescore.scoring.declaration import Array

FiniteObs = Annotated[Floats, Array("The observations.")]
FiniteMembers = Annotated[Floats, Array("The ensemble members.", axes=("member",))]
# An infinite member makes the variance NaN too.
UncheckedFiniteMembers = Annotated[
    Floats, Array("The ensemble members.", axes=("member",), spreads_nan=True)
]


@kernel
def _variance_and_error(obs: Vector, fct: Matrix, out: OutMatrix) -> None:
    """Measured from the first member, so that a large offset costs no digits."""
    members = fct.shape[1]
    in_lanes = members - members % WIDTH
    scale = (members + 1) / (members * (members - 1.0))
    for case in range(len(obs)):
        row = fct[case]
        totals = squares = 0.0
        for member in range(0, in_lanes, WIDTH):
            totals += load(row, member) - row[0]
        offset = total(totals)
        for member in range(in_lanes, members):
            offset += row[member] - row[0]
        mean = offset / members
        for member in range(0, in_lanes, WIDTH):
            deviations = load(row, member) - row[0] - mean
            squares += deviations * deviations
        square = total(squares)
        for member in range(in_lanes, members):
            square += (row[member] - row[0] - mean) ** 2
        out[0, case] = square * scale
        out[1, case] = (row[0] - obs[case] + mean) ** 2


def _finish(totals: Totals) -> Pooled:
    spread, rmse = np.sqrt(totals.means(*totals.parts))
    defined = (rmse > 0) & np.isfinite(rmse) & np.isfinite(spread)
    ratio = np.where(defined, spread / rmse, np.nan)
    return Pooled({"spread": spread, "rmse": rmse, "ratio": ratio})


@diagnostic(
    formula="ratio = √mean((M + 1)/M · s²) / √mean((x̄ − y)²)",
    reference="Fortin, Abaza, Anctil and Turcotte (2014)",
    example={"obs": [3, 8], "fct": [[1, 2, 4, 7], [2, 2, 6, 6]]},
    components=("squared_error",),
    undefined="A spread needs at least two members, whose differences do not overflow.",
    add_up=lambda sample: (sample.sums_of(*sample.statistics),),
    finish=_finish,
    figures=("spread", "rmse", "ratio"),
    degenerate="The ratio needs an error above 0, and squares that do not overflow.",
    cost=lambda fct: 3 * fct.shape[-1],
)
def spread_skill(
    obs: FiniteObs, fct: UncheckedFiniteMembers, m_axis: MemberAxis = -1
) -> tuple[Floats, ...]:
    """The ensemble's spread, the RMSE of its mean, and their ratio.

    Each case's unbiased variance is scaled by (M + 1)/M, and roots are taken after averaging, so
    a calibrated ensemble of any size has a ratio of 1. Below 1 is too little spread.
    """
    out = np.empty((2, len(obs)))
    _variance_and_error(obs, fct, out)
    return tuple(out)
