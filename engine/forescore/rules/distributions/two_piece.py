"""The two-piece normal and exponential distributions, which have a scale for each side.

Each side has a probability in proportion to its scale, so the density is continuous. With S the
probability beyond a point on the observation's side, and d its distance from the location,

    CRPS = CRPS(at the location) + d − 2 ∫₀ᵈ S.
"""

import math
from typing import Annotated

from forescore.basics.arrays import Floats
from forescore.kernels.compile import elementwise, inlined
from forescore.kernels.elementary import log_of_sum, one_minus_exp
from forescore.kernels.lanes import Lanes, maximum, minimum, where
from forescore.kernels.normal import LOG_SQRT_2PI, PDF_AT_ZERO, normal_excess
from forescore.kernels.special import LOG_2
from forescore.rules.distributions.arguments import Location, Obs
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array
from forescore.scoring.domains import NON_NEGATIVE, POSITIVE

LowerScale = Annotated[Floats, Array("The scale σ₁ below the location.", POSITIVE)]
UpperScale = Annotated[Floats, Array("The scale σ₂ above the location.", POSITIVE)]
LowerScaleOrZero = Annotated[Floats, Array("The scale σ₁ below the location.", NON_NEGATIVE)]
UpperScaleOrZero = Annotated[Floats, Array("The scale σ₂ above the location.", NON_NEGATIVE)]

# The CRPS of the standard one-sided distribution at 0.
_HALF_NORMAL_AT_ZERO = 2 * (math.sqrt(2) - 1) / math.sqrt(math.pi)
_EXPONENTIAL_AT_ZERO = 0.5


@inlined
def _joined(distance: float, near: float, far: float, at_zero: float, covered: float) -> Lanes:
    """`near` is the scale on the observation's side, and `covered` ∫₀ᵈ S for that side alone."""
    share = minimum(1 / (1 + far / near), 1.0)  # 1 for 0 / 0
    at_location = at_zero * (share * share * near + (1 - share) * (1 - share) * far)
    return at_location + (distance - share * covered) - share * covered


@inlined
def _sides(offset: float, scale1: float, scale2: float) -> tuple[Lanes, Lanes]:
    """The scale on the observation's side, and the other one."""
    return where(offset < 0, scale1, scale2), where(offset < 0, scale2, scale1)


@elementwise
def _crps_normal(obs: float, scale1: float, scale2: float, location: float) -> Lanes:
    near, far = _sides(obs - location, scale1, scale2)
    distance = abs(obs - location)
    covered = 2 * (PDF_AT_ZERO * near - normal_excess(distance, near))
    return _joined(distance, near, far, _HALF_NORMAL_AT_ZERO, covered)


@elementwise
def _crps_exponential(obs: float, scale1: float, scale2: float, location: float) -> Lanes:
    near, far = _sides(obs - location, scale1, scale2)
    distance = abs(obs - location)
    covered = near * one_minus_exp(-maximum(distance / near, 0.0))  # 0 for 0 / 0
    return _joined(distance, near, far, _EXPONENTIAL_AT_ZERO, covered)


@elementwise
def _logs_normal(obs: float, scale1: float, scale2: float, location: float) -> Lanes:
    z = (obs - location) / where(obs < location, scale1, scale2)
    return log_of_sum(scale1, scale2) + (LOG_SQRT_2PI - LOG_2) + 0.5 * z * z


@elementwise
def _logs_exponential(obs: float, scale1: float, scale2: float, location: float) -> Lanes:
    return log_of_sum(scale1, scale2) + abs(obs - location) / where(obs < location, scale1, scale2)


@rule(
    family="Distributions",
    formula="∫ (F(x) − 1{y ≤ x})² dx, density ∝ φ((x − μ)/σ), σ = σ₁ below μ, else σ₂",
    reference="Jordan, Krüger and Lerch (2019)",
    example={"obs": 0.3, "scale1": 0.5, "scale2": 2.0, "location": 0.1},
    cost=5,
)
def crps_2pnormal(
    obs: Obs, scale1: LowerScaleOrZero, scale2: UpperScaleOrZero, location: Location
) -> Floats:
    """The CRPS of a two-piece normal distribution.

    `location` is the mode. One scale of 0 leaves only the other side; two are a point forecast.
    """
    return _crps_normal(obs, scale1, scale2, location)


@rule(
    family="Distributions",
    formula="log(σ₁ + σ₂) + ½ log(π/2) + ½ ((y − μ)/σ)², σ = σ₁ below μ, else σ₂",
    reference="Good (1952)",
    example={"obs": 0.3, "scale1": 0.5, "scale2": 2.0, "location": 0.1},
    cost=3,
)
def logs_2pnormal(obs: Obs, scale1: LowerScale, scale2: UpperScale, location: Location) -> Floats:
    """The log score of a two-piece normal distribution.

    `location` is the mode.
    """
    return _logs_normal(obs, scale1, scale2, location)


@rule(
    family="Distributions",
    formula="∫ (F(x) − 1{y ≤ x})² dx, density ∝ exp(−|x − μ|/σ), σ = σ₁ below μ, else σ₂",
    reference="Jordan, Krüger and Lerch (2019)",
    example={"obs": 0.3, "scale1": 0.5, "scale2": 2.0, "location": 0.1},
    cost=5,
)
def crps_2pexponential(
    obs: Obs, scale1: LowerScaleOrZero, scale2: UpperScaleOrZero, location: Location
) -> Floats:
    """The CRPS of a two-piece exponential distribution.

    `location` is the mode. One scale of 0 leaves only the other side; two are a point forecast.
    """
    return _crps_exponential(obs, scale1, scale2, location)


@rule(
    family="Distributions",
    formula="log(σ₁ + σ₂) + |y − μ|/σ, σ = σ₁ below μ, else σ₂",
    reference="Good (1952)",
    example={"obs": 0.3, "scale1": 0.5, "scale2": 2.0, "location": 0.1},
    cost=3,
)
def logs_2pexponential(
    obs: Obs, scale1: LowerScale, scale2: UpperScale, location: Location
) -> Floats:
    """The log score of a two-piece exponential distribution.

    `location` is the mode.
    """
    return _logs_exponential(obs, scale1, scale2, location)
