"""What the generalised extreme value and Pareto distributions share. In both, z = (y − μ)/σ."""

import math
from typing import Annotated

from forescore.basics.arrays import Floats
from forescore.kernels.compile import inlined
from forescore.kernels.elementary import log
from forescore.kernels.lanes import multiply_add, where
from forescore.scoring.declaration import Array
from forescore.scoring.domains import Domain

Shape = Annotated[Floats, Array("The shape ξ.")]
ShapeBelowOne = Annotated[
    Floats, Array("The shape ξ. From 1 on, the mean is infinite.", Domain(-math.inf, 1, "neither"))
]


@inlined
def stretch_at(obs: float, shape: float, location: float, scale: float) -> float:
    """1 + ξz. It cancels near the end of the support, so y − μ keeps its rounding error."""
    gap = obs - location
    rounded_location = obs - gap
    lost = (obs - (gap + rounded_location)) + (rounded_location - location)
    near_end = multiply_add(shape, lost, multiply_add(shape, gap, scale)) / scale
    plain = 1 + where(shape == 0, 0.0, shape * (gap / scale))
    return float(where(abs(plain) < 0.5, near_end, plain))


@inlined
def reduced_variate(gap: float, shape: float, scale: float, stretch: float) -> float:
    """log(1 + ξz) / ξ, which is z at ξ = 0. `gap` is y − μ, and `stretch` is 1 + ξz ≥ 0."""
    overflows = stretch == math.inf
    logarithm = log(where(overflows, abs(gap), stretch))
    logarithm += where(overflows, log(abs(shape)) - log(scale), 0.0)
    # Dividing by stretch − 1 instead of ξz undoes the rounding of 1 + ξz.
    ratio = where(stretch == 1, 1.0, logarithm / (stretch - 1))
    return float(where(abs(stretch - 1) < 0.5, gap / scale * ratio, logarithm / shape))
