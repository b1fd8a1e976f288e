"""The arguments and checks that quantile rules share."""

import dataclasses
from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats
from forescore.basics.errors import show
from forescore.rules.quantiles.levels import falls, in_order, matches, repeats, show_level
from forescore.scoring.declaration import Array, Axis, Check
from forescore.scoring.domains import ANY, PROBABILITY

Obs = Annotated[Floats, Array("The observations.", ANY)]
Quantiles = Annotated[Floats, Array("The forecast quantiles.", ANY, ("quantile",))]
# For a body that returns NaN whenever one of these is NaN.
UncheckedObs = Annotated[Floats, Array("The observations.", ANY, spreads_nan=True)]
UncheckedQuantiles = Annotated[
    Floats, Array("The forecast quantiles.", ANY, ("quantile",), spreads_nan=True)
]
Levels = Annotated[
    Floats,
    Array(
        "The quantiles' levels, in any order: one vector for all cases, or shaped like `fct`.",
        PROBABILITY,
        ("quantile",),
        setting=True,
        compact=True,
    ),
]
QuantileAxis = Annotated[int, Axis("quantile")]

EXAMPLE = {
    "obs": [13, 4],
    "fct": [[6, 8, 10, 12, 15], [5, 7, 9, 11, 14]],
    "alpha": [0.05, 0.25, 0.5, 0.75, 0.95],
}


def quantile_cost(fct: Floats) -> float:
    """For the checks and the score together."""
    return 4.0 * int(fct.shape[-1])


def _explain_duplicates(alpha: Floats) -> str:
    levels = np.sort(alpha)
    repeated = levels[matches(levels[1:], levels[:-1]).argmax()]
    return f"The level {show_level(repeated)} is given more than once; each must be distinct."


def _explain_crossing(fct: Floats, alpha: Floats) -> str:
    order = alpha.argsort()
    first = (fct[order[:-1]] > fct[order[1:]]).argmax()
    low, high = (f"{show(fct[at])} at level {show_level(alpha[at])}" for at in order[first:][:2])
    return f"The quantiles cross: {low} is above {high}."


DISTINCT_LEVELS = Check("alpha", repeats, _explain_duplicates)
NOT_CROSSED = Check(
    "fct", lambda fct, alpha: falls(in_order(alpha, fct)[1]), _explain_crossing, warns=True
)
SPOTTED_CROSSING = dataclasses.replace(NOT_CROSSED, spotted=True)
