"""The Laplace distribution."""

from forescore.basics.arrays import Floats
from forescore.kernels.compile import elementwise
from forescore.kernels.elementary import log, one_minus_exp
from forescore.kernels.lanes import Lanes, minimum
from forescore.kernels.special import LOG_2
from forescore.rules.distributions.arguments import Location, Obs, Scale, ScaleOrZero
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import ONE, ZERO


@elementwise
def _crps(obs: float, location: float, scale: float) -> Lanes:
    distance = abs(obs - location)
    z = minimum(distance / scale, 50.0)  # also for 0 / 0
    return distance + scale * (0.25 - one_minus_exp(-z))


@elementwise
def _logs(obs: float, location: float, scale: float) -> Lanes:
    return log(scale) + LOG_2 + abs(obs - location) / scale


@rule(
    family="Distributions",
    formula="σ (|z| + exp(−|z|) − ¾), with z = (y − μ)/σ",
    reference="Jordan, Krüger and Lerch (2019)",
    example={"obs": 0.3, "location": 0.1, "scale": 0.8},
    cost=3,
)
def crps_laplace(obs: Obs, location: Location = ZERO, scale: ScaleOrZero = ONE) -> Floats:
    """The CRPS of a Laplace distribution."""
    return _crps(obs, location, scale)


@rule(
    family="Distributions",
    formula="log 2σ + |y − μ|/σ",
    reference="Good (1952)",
    example={"obs": 0.3, "location": 0.1, "scale": 0.8},
    cost=3,
)
def logs_laplace(obs: Obs, location: Location = ZERO, scale: Scale = ONE) -> Floats:
    """The log score of a Laplace distribution."""
    return _logs(obs, location, scale)
