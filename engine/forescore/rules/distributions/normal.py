"""The normal distribution."""

import math
from typing import Annotated

from forescore.basics.arrays import Floats
from forescore.kernels.compile import elementwise
from forescore.kernels.elementary import log
from forescore.kernels.lanes import Lanes, maximum, where
from forescore.kernels.normal import LOG_SQRT_2PI, normal_excess
from forescore.rules.distributions.arguments import Obs
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array, Option
from forescore.scoring.domains import ANY, NON_NEGATIVE, POSITIVE

Mean = Annotated[Floats, Array("The mean μ.")]
DeviationOrZero = Annotated[
    Floats, Array("The standard deviation σ; 0 is a point forecast.", NON_NEGATIVE)
]
# For a body that returns NaN wherever one of these is missing or invalid.
UncheckedObs = Annotated[Floats, Array("The observations.", ANY, spreads_nan=True)]
UncheckedMean = Annotated[Floats, Array("The mean μ.", spreads_nan=True)]
UncheckedDeviation = Annotated[
    Floats, Array("The standard deviation σ.", POSITIVE, spreads_nan=True)
]
Negative = Annotated[
    bool, Option("False gives the log density itself, for which higher is better.")
]

_HALF_MEAN_DIFFERENCE = 1 / math.sqrt(math.pi)


@elementwise
def _crps(obs: float, mu: float, sigma: float) -> Lanes:
    distance = abs(obs - mu)
    score = distance + (2 * normal_excess(distance, sigma) - _HALF_MEAN_DIFFERENCE * sigma)
    return maximum(0.0, score)  # a subnormal sigma can round it below 0


@elementwise
def _logs(obs: float, mu: float, sigma: float) -> Lanes:
    z = (obs - mu) / sigma
    is_valid = (abs(mu) < math.inf) & (sigma > 0) & (sigma < math.inf)
    return where(is_valid, 0.5 * z * z + log(sigma) + LOG_SQRT_2PI, math.nan)


@rule(
    family="Distributions",
    formula="σ (z (2Φ(z) − 1) + 2φ(z) − 1/√π), with z = (y − μ)/σ",
    reference="Gneiting, Raftery, Westveld and Goldman (2005)",
    example={"obs": 0.3, "mu": 0.1, "sigma": 0.8},
    cost=4,
)
def crps_normal(obs: Obs, mu: Mean, sigma: DeviationOrZero) -> Floats:
    """The CRPS of a normal distribution."""
    return _crps(obs, mu, sigma)


@rule(
    family="Distributions",
    formula="log σ + ½ log 2π + ½ ((y − μ)/σ)²",
    reference="Good (1952)",
    example={"obs": 0.3, "mu": 0.1, "sigma": 0.8},
    cost=3,
)
def logs_normal(
    obs: UncheckedObs, mu: UncheckedMean, sigma: UncheckedDeviation, *, negative: Negative = True
) -> Floats:
    """The log score of a normal distribution."""
    scores = _logs(obs, mu, sigma)
    return scores if negative else -scores
