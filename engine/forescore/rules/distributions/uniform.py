"""The uniform distribution, with optional point masses at its ends."""

import math
from typing import Annotated

from forescore.basics.arrays import Floats
from forescore.basics.errors import show
from forescore.kernels.compile import elementwise, inlined
from forescore.kernels.elementary import log_of_sum
from forescore.kernels.lanes import Lanes, maximum, minimum, where
from forescore.rules.distributions.arguments import Obs
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import ZERO, Array, Check
from forescore.scoring.domains import PROBABILITY

Lowest = Annotated[Floats, Array("The lower end.")]
Highest = Annotated[Floats, Array("The upper end.")]
LowerMass = Annotated[Floats, Array("The probability L of exactly `min`.", PROBABILITY)]
UpperMass = Annotated[Floats, Array("The probability U of exactly `max`.", PROBABILITY)]

_ENDS_ARE_ORDERED = Check(
    "min",
    lambda min, max: min > max,
    lambda min, max: f"Must not be above max, but {show(min)} > {show(max)}.",
)
_HAS_WIDTH = Check(
    "min",
    lambda min, max: min >= max,
    lambda min, max: f"Must be below max, which is {show(max)}, but is {show(min)}.",
)
_MASSES_FIT = Check(
    "umass",
    lambda lmass, umass: lmass + umass > 1,
    lambda lmass, umass: f"lmass + umass must be at most 1, but is {show(lmass)} + {show(umass)}.",
)


@inlined
def _side(length: float, width: float, mass: float, spread: float) -> Lanes:
    """∫ (mass + spread x / width)² dx from 0 to `length`. No term is negative, so none cancels."""
    rise = spread * minimum(length / width, 1.0)  # also for 0 / 0
    return length * (mass * (mass + rise) + rise * rise * (1 / 3))


@elementwise
def _crps(obs: float, low: float, high: float, lmass: float, umass: float) -> Lanes:
    inside = minimum(maximum(obs, low), high)
    spread = maximum(1 - lmass - umass, 0.0)
    shrink = where(high - low < math.inf, 1.0, 0.5)  # the width may overflow
    width = shrink * high - shrink * low
    below = _side(shrink * inside - shrink * low, width, lmass, spread)
    above = _side(shrink * high - shrink * inside, width, umass, spread)
    return abs(obs - inside) + (below + above) * where(shrink < 1, 2.0, 1.0)


@elementwise
def _logs(obs: float, low: float, high: float) -> Lanes:
    return where((low <= obs) & (obs <= high), log_of_sum(high, -low), math.inf)


@rule(
    family="Distributions",
    formula="∫ (F(x) − 1{y ≤ x})² dx, with F rising evenly from L at min to 1 − U at max",
    reference="Jordan, Krüger and Lerch (2019)",
    example={"obs": 0.4, "min": -1.0, "max": 2.0, "lmass": 0.1, "umass": 0.2},
    checks=(_ENDS_ARE_ORDERED, _MASSES_FIT),
    cost=4,
)
def crps_uniform(
    obs: Obs, min: Lowest, max: Highest, lmass: LowerMass = ZERO, umass: UpperMass = ZERO
) -> Floats:
    """The CRPS of a uniform distribution, with optional point masses at its ends.

    Equal ends are a point forecast.
    """
    return _crps(obs, min, max, lmass, umass)


@rule(
    family="Distributions",
    formula="log(max − min) for min ≤ y ≤ max",
    reference="Good (1952)",
    example={"obs": 0.4, "min": -1.0, "max": 2.0},
    checks=(_HAS_WIDTH,),
    cost=3,
)
def logs_uniform(obs: Obs, min: Lowest, max: Highest) -> Floats:
    """The log score of a uniform distribution.

    Both ends belong to the support. Outside it the score is infinite.
    """
    return _logs(obs, min, max)
