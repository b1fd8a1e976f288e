"""The gamma distribution.

In standard units, with shape a, distribution function P = 1 − Q, and independent draws X and X',

    CRPS = E min(X, X') − x + 2 E (x − X)⁺  =  |x − a| − ½ E |X − X'| + 2 (x f(x) − |x − a| tail),

where the tail is P below the mean and Q above it. The first form serves small shapes, whose score
can be as small as a², and the second large ones, whose score is of the size of √a.
"""

import math
from typing import Annotated, Any

import numpy as np

from forescore.basics.arrays import Floats
from forescore.basics.errors import InputError
from forescore.kernels.compile import compiled, elementwise
from forescore.kernels.elementary import log
from forescore.kernels.saddle_point import LOG_2_PI, deviance_with_gap, stirling_error
from forescore.kernels.special import log_gamma
from forescore.rules.distributions.arguments import Obs
from forescore.rules.distributions.gamma_functions import (
    LARGE_SHAPE,
    NEAR_UNDERFLOW,
    NEGLIGIBLE_DEVIANCE,
    PRECISION,
    SHAPES,
    half_step_growth,
    moderate_log_gamma,
    product_minus,
    tail_integral,
)
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array
from forescore.scoring.domains import NON_NEGATIVE, POSITIVE

Shape = Annotated[Floats, Array("The shape parameter.", SHAPES)]
Rate = Annotated[Floats | None, Array("The rate, 1 / scale. Give it or the scale.", POSITIVE)]
InverseRate = Annotated[Floats | None, Array("The scale. Give it or the rate.", POSITIVE)]
InverseRateOrZero = Annotated[
    Floats | None, Array("The scale; 0 is a point forecast. Give it or the rate.", NON_NEGATIVE)
]


def require_rate_or_scale(arguments: dict[str, Any]) -> None:
    if arguments["rate"] is None and arguments["scale"] is None:
        raise InputError("rate", "Give either rate or scale, which is 1 / rate.", code="missing")
    if arguments["rate"] is not None and arguments["scale"] is not None:
        raise InputError("scale", "Give either rate or scale, which is 1 / rate, not both.")


def units(rate: Floats | None, scale: Floats | None) -> tuple[Floats, Floats]:
    """The rate and the scale, with 1 for the one left out. A reciprocal would be rounded."""
    if rate is not None:
        return rate, np.ones_like(rate)
    assert scale is not None
    return np.ones_like(scale), scale


@compiled
def above_mean(value: float, shape: float, rate: float, scale: float) -> float:
    """x − a in standard units, without rounding x first: a large shape would magnify that."""
    x = value * rate / scale
    if shape < LARGE_SHAPE or x < shape / 2:
        return x - shape
    if scale == 1:
        return product_minus(value, rate, shape)
    return -product_minus(shape, scale, value) / scale


@compiled
def log_height(a: float, x: float, gap: float) -> float:
    """log(x f(x)), where gap = x − a."""
    if a < LARGE_SHAPE:
        return a * math.log(x) - x - log_gamma(a)
    return (math.log(a) - LOG_2_PI) / 2 - stirling_error(a) - deviance_with_gap(a, x, -gap)


@compiled
def lower_series(a: float, x: float) -> tuple[float, float]:
    """P at shape a + 1 and E (x − X)⁺, each divided by x f(x) / a. Every term is positive."""
    term = 1.0
    k = mass = shortfall = 0.0
    while k * term >= PRECISION * shortfall and term > 0:
        k += 1
        term *= x / (a + k)
        mass += term
        shortfall += k * term
    return mass, shortfall


@compiled
def standard_crps(a: float, x: float, gap: float) -> float:
    """The score in standard units, for finite x ≥ 0 and gap = x − a."""
    growth = half_step_growth(0.0, a)
    half_spread = a / (1 + growth)
    height = log_height(a, x, gap)
    if height < -NEGLIGIBLE_DEVIANCE and (gap > 1 or a >= LARGE_SHAPE):
        return abs(gap) - half_spread
    if a >= LARGE_SHAPE:
        excess = math.exp(height) * (1 - abs(gap) * tail_integral(a, 0.0, 0.0, gap))
        return abs(gap) - half_spread + 2 * excess
    return half_spread * growth - x + 2 * math.exp(height) / a * lower_series(a, x)[1]


@compiled
def scaled_crps(obs: float, shape: float, rate: float, scale: float) -> float:
    inside = max(obs, 0.0)
    x = inside * rate / scale
    if not x < math.inf or obs == -math.inf:  # a point forecast, or as good as one
        return abs(obs) if math.isinf(obs) else abs(obs - shape * scale / rate)
    gap = above_mean(inside, shape, rate, scale)
    return inside - obs + standard_crps(shape, x, gap) * scale / rate


@elementwise
def _crps(obs: float, shape: float, rate: float, scale: float) -> float:
    return scaled_crps(obs, shape, rate, scale)


@elementwise
def _ordinary_logs(obs: float, shape: float, rate: float, scale: float) -> float:
    """The plain formula, which vectorises. NaN where it would not be accurate."""
    x = obs * rate / scale
    score = x - (shape - 1) * log(x) + moderate_log_gamma(shape) + log(scale / rate)
    ordinary = (shape < LARGE_SHAPE) & (x > NEAR_UNDERFLOW) & (abs(score) < math.inf)
    return score if ordinary else math.nan


@elementwise
def _logs(obs: float, shape: float, rate: float, scale: float) -> float:
    x = obs * rate / scale
    log_scale = math.log(scale) - math.log(rate)
    if obs < 0 or x == math.inf:
        return math.inf
    if shape == 1:
        return x + log_scale
    if x < NEAR_UNDERFLOW:
        return log_gamma(shape) - (shape - 1) * (math.log(obs) - log_scale) + log_scale
    gap = above_mean(obs, shape, rate, scale)
    return math.log(obs) - log_height(shape, x, gap)


@rule(
    family="Distributions",
    formula="∫ (F(x) − 1{y ≤ x})² dx, with F the gamma distribution function",
    reference="Scheuerer and Möller (2015)",
    example={"obs": 0.2, "shape": 1.1, "rate": 0.7},
    prepare=require_rate_or_scale,
    cost=lambda shape: 1000 if (shape >= LARGE_SHAPE).any() else 200,
)
def crps_gamma(
    obs: Obs, shape: Shape, rate: Rate = None, *, scale: InverseRateOrZero = None
) -> Floats:
    """The CRPS of a gamma distribution, whose mean is shape / rate, or shape × scale."""
    return _crps(obs, shape, *units(rate, scale))


@rule(
    family="Distributions",
    formula="−log f(y), with f(y) = β^α y^(α − 1) exp(−βy) / Γ(α)",
    reference="Good (1952)",
    example={"obs": 0.2, "shape": 1.1, "rate": 0.7},
    prepare=require_rate_or_scale,
    cost=40,
)
def logs_gamma(obs: Obs, shape: Shape, rate: Rate = None, *, scale: InverseRate = None) -> Floats:
    """The log score of a gamma distribution, whose mean is shape / rate, or shape × scale.

    At 0 the density is its limit from above, so a shape below 1 scores −∞ there.
    """
    columns = (obs, shape, *units(rate, scale))
    scores = _ordinary_logs(*columns)
    hard = np.isnan(scores)
    if hard.any():
        scores[hard] = _logs(*(column[hard] for column in columns))
    return scores
