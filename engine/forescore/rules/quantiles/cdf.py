"""The CRPS of a CDF that is given at thresholds."""

from typing import Annotated, Literal

import numpy as np

from forescore.basics.arrays import Floats, Mask
from forescore.kernels.compile import Matrix, OutVector, Vector, inlined, kernel
from forescore.rules.quantiles.arguments import Obs, QuantileAxis, quantile_cost
from forescore.rules.quantiles.levels import TOLERANCE, falls
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array, Check, Option
from forescore.scoring.domains import FINITE, PROBABILITY

# A point on a CDF is a quantile with its level, and may be omitted like one.
Cdf = Annotated[
    Floats, Array("The probability of not exceeding each threshold.", PROBABILITY, ("quantile",))
]
Thresholds = Annotated[
    Floats,
    Array(
        "The thresholds, in rising order: one vector for all cases, or shaped like `fct`.",
        FINITE,
        ("quantile",),
    ),
]
Interpolation = Annotated[
    Literal["linear", "step"],
    Option("Between thresholds the CDF is a straight line, or keeps its value until the next."),
]

_LEAST_LAST_PROBABILITY = 0.99 - TOLERANCE


def _decreases(fct: Floats) -> Mask | None:
    if falls(fct) is None:
        return None
    return np.asarray((np.diff(fct, axis=1) < -TOLERANCE).any(axis=1))


@inlined
def _mean_square(start: float, end: float) -> float:
    """Of a straight line between two values."""
    return (start * start + start * end + end * end) / 3


@kernel
def _integrate(obs: Vector, fct: Matrix, thresholds: Matrix, linear: bool, out: OutVector) -> None:
    last = fct.shape[1] - 1
    for case in range(len(obs)):
        y = obs[case]
        total = max(thresholds[case, 0] - y, 0.0) + max(y - thresholds[case, last], 0.0)
        for at in range(last):
            left, right = thresholds[case, at], thresholds[case, at + 1]
            start = fct[case, at]
            end = fct[case, at + 1] if linear else start
            if y >= right:
                total += (right - left) * _mean_square(start, end)
            elif y <= left:
                total += (right - left) * _mean_square(1 - start, 1 - end)
            else:
                middle = start + (end - start) * (y - left) / (right - left)
                total += (y - left) * _mean_square(start, middle)
                total += (right - y) * _mean_square(1 - middle, 1 - end)
        out[case] = total


@rule(
    family="Quantiles",
    formula="∫ (F(z) − 1{y ≤ z})² dz",
    reference="Matheson and Winkler (1976)",
    example={"obs": 1.5, "fct": [0, 0.4, 0.9, 1], "thresholds": [0, 1, 2, 5]},
    checks=(
        Check(
            "thresholds",
            lambda thresholds: falls(thresholds),
            "The thresholds must be in rising order.",
        ),
        Check(
            "fct",
            _decreases,
            "The CDF decreases. For probabilities of exceeding, give 1 minus each.",
            warns=True,
        ),
        Check(
            "fct",
            lambda fct: fct[:, -1] < _LEAST_LAST_PROBABILITY,
            lambda fct: f"The CDF ends at {fct[-1]:.6g}; the rest is put on the last threshold.",
            warns=True,
        ),
    ),
    cost=quantile_cost,
)
def crps_cdf(
    obs: Obs,
    fct: Cdf,
    thresholds: Thresholds,
    m_axis: QuantileAxis = -1,
    *,
    interpolation: Interpolation = "linear",
) -> Floats:
    """The CRPS of a CDF given at thresholds, integrated exactly.

    The CDF is linear between thresholds, or with `interpolation` "step" constant, as for counts.
    A threshold given twice makes a jump. The CDF is 0 below the first threshold and 1 from the last
    on: nothing is extrapolated, and probability beyond an end sits on that end. An observation
    outside adds its distance to the nearer end. A CDF that ends below 0.99 gets a warning.
    """
    out = np.empty(len(obs))
    _integrate(obs, fct, thresholds, interpolation == "linear", out)
    return out
