"""The beta distribution, stretched over an interval.

The CRPS has the two forms that the gamma distribution has. The interval is mirrored where needed to
make a ≤ b, so that mass which crowds against an end does so at 0, where floats are dense.
"""

import math
from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats, Mask
from forescore.basics.errors import show
from forescore.kernels.compile import compiled, elementwise, inlined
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
from forescore.scoring.declaration import ONE, ZERO, Array, Check

FirstShape = Annotated[Floats, Array("The shape that governs the lower end.", SHAPES)]
SecondShape = Annotated[Floats, Array("The shape that governs the upper end.", SHAPES)]
Lower = Annotated[Floats, Array("The lower end of the support.")]
Upper = Annotated[Floats, Array("The upper end of the support.")]


def _width_overflows(lower: Floats, upper: Floats) -> Mask:
    with np.errstate(over="ignore"):
        return np.isinf(upper - lower)


_INTERVAL_CHECKS = (
    Check(
        "lower",
        lambda lower, upper: lower >= upper,
        lambda lower, upper: f"Must be below upper, but {show(lower)} ≥ {show(upper)}.",
    ),
    Check("upper", _width_overflows, "Must be within 1.7e308 of lower. Use larger units."),
)


@inlined
def _rounding_of_difference(first: float, second: float) -> float:
    difference = first - second
    part = difference - first
    return (first - (difference - part)) - (second + part)


@compiled
def _gap(obs: float, a: float, b: float, lower: float, upper: float) -> float:
    """(a + b) x − a in double length, since large shapes would magnify the rounding of x."""
    # A power of two keeps the products in range and rounds nothing.
    unit = math.ldexp(1.0, -max(math.frexp(upper - lower)[1], -1000))
    below, above = (obs - lower) * unit, (upper - obs) * unit
    product = a * above
    gap = product_minus(b, below, product) - product_minus(a, above, product)
    gap += b * (_rounding_of_difference(obs, lower) * unit)
    gap -= a * (_rounding_of_difference(upper, obs) * unit)
    return gap / (below + above)


@compiled
def _deviance(shape: float, total: float, part: float, width: float, gap: float) -> float:
    """The deviance of a shape from total × part / width, even if that underflows."""
    mean = total * (part / width)
    if min(mean, part / width) > NEAR_UNDERFLOW:
        return deviance_with_gap(shape, mean, gap)
    log_mean = math.log(total) + math.log(part) - math.log(width)
    return shape * (math.log(shape) - log_mean - 1) + math.exp(log_mean)


@compiled
def _log_height(a: float, b: float, below: float, above: float, gap: float) -> float:
    """log(x (1 − x) f(x)), for a point that is `below` and `above` away from the ends."""
    n, width = a + b, below + above
    x, y = below / width, above / width
    if n < LARGE_SHAPE and min(x, y) > NEAR_UNDERFLOW:
        return a * math.log(x) + b * math.log(y) + log_gamma(n) - log_gamma(a) - log_gamma(b)
    peak = (math.log(a) + math.log(b) - math.log(n) - LOG_2_PI) / 2
    peak += stirling_error(n) - stirling_error(a) - stirling_error(b)
    return peak - _deviance(a, n, below, width, -gap) - _deviance(b, n, above, width, gap)


@compiled
def _shortfall_series(a: float, n: float, x: float) -> float:
    """E (x − X)⁺ divided by x (1 − x)² f(x) / a, for x ≤ ½. Every term is positive."""
    term = total = x / (a + 1)
    k = 1.0
    while k * term > PRECISION * total:
        term *= (n + k) * x / (a + k + 1)
        k += 1
        total += k * term
    return total


@compiled
def _standard_crps(a: float, b: float, below: float, above: float, gap: float) -> float:
    """The score on the unit interval, for a ≤ b."""
    n = a + b
    x, y = below / (below + above), above / (below + above)
    growth_a, growth_b = half_step_growth(0.0, a), half_step_growth(b, a)
    growth = growth_a + a / b * (1 + growth_a)
    share = a / n / (1 + growth)
    half_spread = share * (1 + growth_b)
    height = _log_height(a, b, below, above, gap)
    if height < -NEGLIGIBLE_DEVIANCE and (gap > 1 or a >= LARGE_SHAPE):
        return abs(gap) / n - half_spread
    if a >= LARGE_SHAPE:
        tail = tail_integral(a, b, x / y, gap / y) / y
        return (abs(gap) + 2 * math.exp(height) * (1 - abs(gap) * tail)) / n - half_spread
    if x > 0.5:
        return gap / n - half_spread + 2 * math.exp(height) / b * x * _shortfall_series(b, n, y)
    mean_of_min = share * (growth - growth_b)
    return mean_of_min - x + 2 * math.exp(height) / a * y * _shortfall_series(a, n, x)


@elementwise
def _crps(obs: float, a: float, b: float, lower: float, upper: float) -> float:
    if a > b:
        obs, a, b, lower, upper = -obs, b, a, -upper, -lower
    inside = min(max(obs, lower), upper)
    below, above, width = inside - lower, upper - inside, upper - lower
    if a < LARGE_SHAPE:
        gap = b * (below / width) - a * (above / width)
    else:
        gap = _gap(inside, a, b, lower, upper)
    return abs(obs - inside) + width * _standard_crps(a, b, below, above, gap)


@elementwise
def _ordinary_logs(obs: float, a: float, b: float, lower: float, upper: float) -> float:
    """The plain formula, which vectorises. NaN where it would not be accurate."""
    width = upper - lower
    x, y = (obs - lower) / width, (upper - obs) / width
    log_beta = moderate_log_gamma(a) + moderate_log_gamma(b) - moderate_log_gamma(a + b)
    score = log_beta - (a - 1) * log(x) - (b - 1) * log(y) + log(width)
    ordinary = (a + b < LARGE_SHAPE) & (x > NEAR_UNDERFLOW) & (y > NEAR_UNDERFLOW)
    return score if ordinary else math.nan


@elementwise
def _logs(obs: float, a: float, b: float, lower: float, upper: float) -> float:
    if not lower <= obs <= upper:
        return math.inf
    below, above, log_width = obs - lower, upper - obs, math.log(upper - lower)
    if below == 0 or above == 0:
        near, far = (a, b) if below == 0 else (b, a)
        return log_width - math.log(far) if near == 1 else (near - 1) * math.inf
    height = _log_height(a, b, below, above, _gap(obs, a, b, lower, upper))
    return math.log(below) + math.log(above) - log_width - height


@rule(
    family="Distributions",
    formula="∫ (F(x) − 1{y ≤ x})² dx, with F the beta distribution function on [lower, upper]",
    reference="Taillardat, Mestre, Zamo and Naveau (2016)",
    example={"obs": 0.3, "a": 0.7, "b": 1.1},
    checks=_INTERVAL_CHECKS,
    cost=lambda a: 1100 if (a >= LARGE_SHAPE).any() else 350,
)
def crps_beta(
    obs: Obs, a: FirstShape, b: SecondShape, lower: Lower = ZERO, upper: Upper = ONE
) -> Floats:
    """The CRPS of a beta distribution on [lower, upper]."""
    return _crps(obs, a, b, lower, upper)


@rule(
    family="Distributions",
    formula="−log f(y), with f(y) ∝ (y − lower)^(a − 1) (upper − y)^(b − 1)",
    reference="Good (1952)",
    example={"obs": 0.3, "a": 0.7, "b": 1.1},
    checks=_INTERVAL_CHECKS,
    cost=60,
)
def logs_beta(
    obs: Obs, a: FirstShape, b: SecondShape, lower: Lower = ZERO, upper: Upper = ONE
) -> Floats:
    """The log score of a beta distribution on [lower, upper].

    At an end the density is its limit from inside, so a shape below 1 scores −∞ there.
    """
    columns = (obs, a, b, lower, upper)
    scores = _ordinary_logs(*columns)
    hard = np.isnan(scores)
    if hard.any():
        scores[hard] = _logs(*(column[hard] for column in columns))
    return scores
