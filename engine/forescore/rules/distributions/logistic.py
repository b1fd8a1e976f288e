"""The logistic distribution."""

from forescore.basics.arrays import Floats
from forescore.kernels.compile import elementwise
from forescore.kernels.elementary import log, log1p_odds
from forescore.kernels.lanes import Lanes
from forescore.rules.distributions.arguments import Location, Obs, Scale, ScaleOrZero
from forescore.scoring.catalogue import rule


@elementwise
def _crps(obs: float, mu: float, sigma: float) -> Lanes:
    distance = abs(obs - mu)
    return distance + sigma * (2 * log1p_odds(distance / sigma) - 1)


@elementwise
def _logs(obs: float, mu: float, sigma: float) -> Lanes:
    z = abs(obs - mu) / sigma
    return log(sigma) + z + 2 * log1p_odds(z)


@rule(
    family="Distributions",
    formula="σ (z − 2 log F(z) − 1), with z = (y − μ)/σ and F(z) = 1/(1 + exp(−z))",
    reference="Jordan, Krüger and Lerch (2019)",
    example={"obs": 0.3, "mu": 0.1, "sigma": 0.8},
    cost=6,
)
def crps_logistic(obs: Obs, mu: Location, sigma: ScaleOrZero) -> Floats:
    """The CRPS of a logistic distribution.

    `sigma` is the scale; the standard deviation is π/√3 times that.
    """
    return _crps(obs, mu, sigma)


@rule(
    family="Distributions",
    formula="log σ + z + 2 log(1 + exp(−z)), with z = (y − μ)/σ",
    reference="Good (1952)",
    example={"obs": 0.3, "mu": 0.1, "sigma": 0.8},
    cost=8,
)
def logs_logistic(obs: Obs, mu: Location, sigma: Scale) -> Floats:
    """The log score of a logistic distribution.

    `sigma` is the scale; the standard deviation is π/√3 times that.
    """
    return _logs(obs, mu, sigma)
