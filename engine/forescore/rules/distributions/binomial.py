"""The binomial distribution."""

import math
from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.compile import elementwise
from forescore.kernels.lanes import multiply_add
from forescore.kernels.saddle_point import deviance_with_gap
from forescore.rules.distributions.arguments import Obs
from forescore.rules.distributions.counts import (
    COUNT,
    LARGEST_SUMMED_VARIANCE,
    TABULATED,
    factorial_rest,
    fractional_part,
    is_count,
    katz_cost,
    katz_crps_by_fourier,
    katz_crps_by_sum,
    small_log_choose,
)
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array
from forescore.scoring.domains import PROBABILITY

Trials = Annotated[Floats, Array("The number of trials.", COUNT)]
Prob = Annotated[Floats, Array("The probability of success in each trial.", PROBABILITY)]


def _crps_cost(n: Floats, prob: Floats) -> float:
    with np.errstate(all="ignore"):
        return float(katz_cost(n * prob * (1 - prob)).mean())


@elementwise
def _crps(obs: float, n: float, prob: float) -> float:
    if prob > 0.5:  # count the failures, so that the mean is as exact as the spread needs
        obs, prob = n - obs, 1 - prob
    mean = n * prob
    if mean * (1 - prob) <= LARGEST_SUMMED_VARIANCE:
        return katz_crps_by_sum(obs, mean, -prob)
    fraction = fractional_part(obs)
    return katz_crps_by_fourier(multiply_add(-n, prob, obs - fraction), fraction, mean, -prob)


@elementwise
def _logs(obs: float, n: float, prob: float) -> float:
    if not is_count(obs) or obs > n:
        return math.inf
    if prob > 0.5:
        obs, prob = n - obs, 1 - prob
    if n < TABULATED and prob > 0:  # the plain formula is quicker, and has little to cancel
        return -obs * math.log(prob) - (n - obs) * math.log1p(-prob) - small_log_choose(n, obs)
    gap = multiply_add(-n, prob, obs)
    successes = deviance_with_gap(obs, n * prob, gap)
    failures = deviance_with_gap(n - obs, n * (1 - prob), -gap)
    return factorial_rest(obs) + factorial_rest(n - obs) - factorial_rest(n) + successes + failures


@rule(
    family="Distributions",
    formula="∫ (F(x) − 1{y ≤ x})² dx, with P(X = x) = C(n, x) p^x (1 − p)^(n − x)",
    reference="Jordan, Krüger and Lerch (2019)",
    example={"obs": 4, "n": 10, "prob": 0.5},
    cost=_crps_cost,
)
def crps_binomial(obs: Obs, n: Trials, prob: Prob) -> Floats:
    """The CRPS of a binomial distribution.

    The observation may be any number, whole or not. A probability of 0 or 1 is a point forecast.
    """
    return _crps(obs, n, prob)


@rule(
    family="Distributions",
    formula="−log(C(n, y) p^y (1 − p)^(n − y))",
    reference="Good (1952)",
    example={"obs": 4, "n": 10, "prob": 0.5},
    cost=50,
)
def logs_binomial(obs: Obs, n: Trials, prob: Prob) -> Floats:
    """The log score of a binomial distribution.

    An observation that is not a whole number from 0 to `n` scores infinity.
    """
    return _logs(obs, n, prob)
