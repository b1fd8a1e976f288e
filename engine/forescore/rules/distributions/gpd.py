"""The generalised Pareto distribution, with a point mass at its lower end for the CRPS.

In standard units, with p = 1 − mass and S = (1 + ξz)^(−1/ξ) kept within [0, 1],

    CRPS = |z| − 2p (1 − S^(1−ξ)) / (1 − ξ) + p² / (2 − ξ).
"""

import math
from typing import Annotated

from forescore.basics.arrays import Floats
from forescore.kernels.compile import elementwise
from forescore.kernels.elementary import exp, expm1, log
from forescore.kernels.lanes import maximum, where
from forescore.rules.distributions.arguments import Location, Obs, Scale, ScaleOrZero
from forescore.rules.distributions.extremes import Shape, ShapeBelowOne, reduced_variate, stretch_at
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import ONE, ZERO, Array
from forescore.scoring.domains import PROBABILITY

Mass = Annotated[Floats, Array("The probability of exactly `location`.", PROBABILITY)]


@elementwise
def _crps(obs: float, shape: float, location: float, scale: float, mass: float) -> float:
    gap = obs - location
    rest = 1 - mass
    stretch = stretch_at(obs, shape, location, scale)
    hazard = where(gap > 0, reduced_variate(gap, shape, scale, maximum(stretch, 0.0)), 0.0)
    log_power = (shape - 1) * hazard
    first, second = 1 / (1 - shape), 1 / (2 - shape)
    from_start = abs(gap) + scale * rest * (2 * expm1(log_power) * first + rest * second)

    # A very negative shape piles the mass up at the upper end, where those terms cancel.
    at_end = (2 * first * (mass - 1 / shape) + mass * mass) * second
    from_end = scale * (stretch / shape + at_end + 2 * rest * exp(log_power) * first)

    score = where((shape < -1) & (abs(stretch) < 0.5), from_end, from_start)
    return float(where((scale > 0) & (abs(gap) < math.inf), score, abs(gap)))


@elementwise
def _logs(obs: float, shape: float, location: float, scale: float) -> float:
    stretch = stretch_at(obs, shape, location, scale)
    hazard = reduced_variate(obs - location, shape, scale, stretch)
    score = log(scale) + where(shape == -1, 0.0, (1 + shape) * hazard)
    return float(where((obs >= location) & (stretch >= 0), score, math.inf))


@rule(
    family="Distributions",
    formula="∫ (F(x) − 1{y ≤ x})² dx, with F(x) = 1 − (1 − mass) (1 + ξ (x − μ)/σ)^(−1/ξ) from μ",
    reference="Jordan, Krüger and Lerch (2019)",
    example={"obs": 0.3, "shape": 0.2},
    cost=25,
)
def crps_gpd(
    obs: Obs,
    shape: ShapeBelowOne,
    location: Location = ZERO,
    scale: ScaleOrZero = ONE,
    mass: Mass = ZERO,
) -> Floats:
    """The CRPS of a generalised Pareto distribution, which starts at `location`.

    A positive shape gives a heavy tail, 0 is the exponential distribution, and a negative shape
    ends the support at `location − scale / shape`.
    """
    return _crps(obs, shape, location, scale, mass)


@rule(
    family="Distributions",
    formula="−log f(y), with f(y) = (1 + ξ (y − μ)/σ)^(−1 − 1/ξ) / σ from μ",
    reference="Good (1952)",
    example={"obs": 0.3, "shape": 0.2},
    cost=12,
)
def logs_gpd(obs: Obs, shape: Shape, location: Location = ZERO, scale: Scale = ONE) -> Floats:
    """The log score of a generalised Pareto distribution.

    It is infinite outside the support. At either end the density is its limit from inside, so a
    shape below −1 scores −∞ at the upper end.
    """
    return _logs(obs, shape, location, scale)
