"""The Poisson distribution."""

import math
from typing import Annotated

from forescore.basics.arrays import Floats
from forescore.kernels.compile import elementwise
from forescore.kernels.saddle_point import deviance
from forescore.rules.distributions.arguments import Obs
from forescore.rules.distributions.counts import (
    LARGEST_SUMMED_VARIANCE,
    factorial_rest,
    fractional_part,
    is_count,
    katz_cost,
    katz_crps_by_fourier,
    katz_crps_by_sum,
)
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array
from forescore.scoring.domains import NON_NEGATIVE

Mean = Annotated[Floats, Array("The mean λ; 0 is a point forecast of 0.", NON_NEGATIVE)]


@elementwise
def _crps(obs: float, mean: float) -> float:
    if mean <= LARGEST_SUMMED_VARIANCE:
        return katz_crps_by_sum(obs, mean, 0.0)
    fraction = fractional_part(obs)
    return katz_crps_by_fourier(obs - fraction - mean, fraction, mean, 0.0)


@elementwise
def _logs(obs: float, mean: float) -> float:
    return factorial_rest(obs) + deviance(obs, mean) if is_count(obs) else math.inf


@rule(
    family="Distributions",
    formula="∫ (F(x) − 1{y ≤ x})² dx, with P(X = x) = λ^x exp(−λ) / x!",
    reference="Wei and Held (2014)",
    example={"obs": 1, "mean": 2},
    cost=lambda mean: float(katz_cost(mean).mean()),
)
def crps_poisson(obs: Obs, mean: Mean) -> Floats:
    """The CRPS of a Poisson distribution.

    The observation may be any number, whole or not.
    """
    return _crps(obs, mean)


@rule(
    family="Distributions",
    formula="−log(λ^y exp(−λ) / y!)",
    reference="Good (1952)",
    example={"obs": 1, "mean": 2},
    cost=25,
)
def logs_poisson(obs: Obs, mean: Mean) -> Floats:
    """The log score of a Poisson distribution.

    An observation that is negative or not whole scores infinity.
    """
    return _logs(obs, mean)
