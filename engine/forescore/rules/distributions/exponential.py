"""The exponential distribution: by its rate, shifted, or with a point mass at its start."""

import math
from typing import Annotated

from forescore.basics.arrays import Floats
from forescore.kernels.compile import elementwise
from forescore.kernels.elementary import log, one_minus_exp
from forescore.kernels.lanes import Lanes, maximum, where
from forescore.rules.distributions.arguments import Location, Obs, Scale, ScaleOrZero
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import ONE, ZERO, Array
from forescore.scoring.domains import POSITIVE, PROBABILITY, Domain

Rate = Annotated[Floats, Array("The rate λ, which is 1 / mean.", POSITIVE)]
RateOrInfinity = Annotated[
    Floats,
    Array(
        "The rate λ, which is 1 / mean; infinity is a point forecast of 0.",
        Domain(0, math.inf, "right"),
    ),
]
Mass = Annotated[Floats, Array("The probability M of exactly `location`.", PROBABILITY)]


@elementwise
def _crps(obs: float, rate: float) -> Lanes:
    cdf = one_minus_exp(-maximum(rate * obs, 0.0))  # 0 for ∞ × 0
    return where(obs < math.inf, abs(obs) + (0.5 - 2 * cdf) / rate, math.inf)


@elementwise
def _crps_with_mass(obs: float, mass: float, location: float, scale: float) -> Lanes:
    offset = obs - location
    cdf = one_minus_exp(-maximum(offset / scale, 0.0))  # 0 for 0 / 0
    rest = 1 - mass
    return where(offset < math.inf, abs(offset) + scale * rest * (0.5 * rest - 2 * cdf), math.inf)


@elementwise
def _logs(obs: float, rate: float) -> Lanes:
    return where(obs < 0, math.inf, rate * obs - log(rate))


@elementwise
def _logs_shifted(obs: float, location: float, scale: float) -> Lanes:
    return where(obs < location, math.inf, (obs - location) / scale + log(scale))


@rule(
    family="Distributions",
    formula="|y| − 2F(y)/λ + 1/(2λ), with F(y) = 1 − exp(−λy) from 0 on",
    reference="Jordan, Krüger and Lerch (2019)",
    example={"obs": 0.8, "rate": 3.0},
    cost=3,
)
def crps_exponential(obs: Obs, rate: RateOrInfinity) -> Floats:
    """The CRPS of an exponential distribution."""
    return _crps(obs, rate)


@rule(
    family="Distributions",
    formula="σ (|z| − 2(1 − M) F(z) + ½ (1 − M)²), with z = (y − μ)/σ and F(z) = 1 − exp(−z⁺)",
    reference="Jordan, Krüger and Lerch (2019)",
    example={"obs": 0.8, "mass": 0.2, "location": 0.1, "scale": 1.5},
    cost=3,
)
def crps_exponentialM(
    obs: Obs, mass: Mass = ZERO, location: Location = ZERO, scale: ScaleOrZero = ONE
) -> Floats:
    """The CRPS of an exponential distribution that starts at `location`, with a mass there."""
    return _crps_with_mass(obs, mass, location, scale)


@rule(
    family="Distributions",
    formula="−log λ + λy for y ≥ 0",
    reference="Good (1952)",
    example={"obs": 0.8, "rate": 3.0},
    cost=3,
)
def logs_exponential(obs: Obs, rate: Rate) -> Floats:
    """The log score of an exponential distribution.

    It is infinite below 0.
    """
    return _logs(obs, rate)


@rule(
    family="Distributions",
    formula="log σ + (y − μ)/σ for y ≥ μ",
    reference="Good (1952)",
    example={"obs": 0.8, "location": 0.1, "scale": 1.5},
    cost=3,
)
def logs_exponential2(obs: Obs, location: Location = ZERO, scale: Scale = ONE) -> Floats:
    """The log score of an exponential distribution that starts at `location`.

    It is infinite below `location`.
    """
    return _logs_shifted(obs, location, scale)
