"""The gamma distribution, shifted to the left and censored at zero.

In standard units, with shift c, observation y ≥ 0 and x = c + y,

    CRPS = CRPS_gamma(x) − ∫₀^c P²  =  y − 2 ∫_c^x Q + ∫_c^∞ Q².

The first form cancels when most of the mass is at zero, where the second takes over.
"""

import math
from typing import Annotated

from forescore.basics.arrays import Floats
from forescore.kernels.compile import compiled, elementwise
from forescore.kernels.scipy_special import link
from forescore.rules.distributions.arguments import Obs
from forescore.rules.distributions.gamma import (
    InverseRateOrZero,
    Rate,
    Shape,
    above_mean,
    log_height,
    lower_series,
    require_rate_or_scale,
    scaled_crps,
    standard_crps,
    units,
)
from forescore.rules.distributions.gamma_functions import (
    LARGE_SHAPE,
    PRECISION,
    density_integrals,
    tail_integral,
)
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import ZERO, Array

Shift = Annotated[Floats, Array("How far the distribution is moved to the left.")]

_upper_gamma = link("gammaincc", 2)

_SMALL_SHAPE = 0.5  # below this, even a small shift puts most of the mass at zero
_SHORT_STEP = 0.01  # over this part of the density's own scale, a difference loses two digits


@compiled
def _lower_ratio(a: float, x: float, gap: float) -> float:
    """P / (x f(x)), for x below the mean or close to it."""
    return tail_integral(a, 0.0, 0.0, gap) if a >= LARGE_SHAPE else (1 + lower_series(a, x)[0]) / a


@compiled
def _upper_ratio(a: float, x: float, gap: float) -> float:
    """Q / (x f(x)), for x above the mean or a small shape."""
    if a >= LARGE_SHAPE:
        return tail_integral(a, 0.0, 0.0, gap)
    if x < 2:
        return _upper_gamma(a, x) / math.exp(log_height(a, x, gap))
    denominator = gap + 1  # Legendre's continued fraction
    current = step = fraction = 1 / denominator
    for k in range(1, 200):
        denominator += 2
        numerator = k * (k - a)
        previous, current = current, 1 / (denominator - numerator * current)
        step *= numerator * previous * current
        fraction += step
        if abs(step) <= PRECISION * fraction:
            break
    return fraction


@compiled
def _censored_part(a: float, c: float, gap: float) -> float:
    """∫₀^c P², in units of (c f(c))² so that the error of that factor is not magnified."""
    height = math.exp(log_height(a, c, gap))
    if height == 0:
        return 0.0
    ratio = _lower_ratio(a, c, gap)
    return height * height * (ratio * (gap * ratio + 2) - 2 * _lower_ratio(2 * a, 2 * c, 2 * gap))


@compiled
def _mostly_censored(a: float, c: float, gap: float, y: float) -> float:
    height = math.exp(log_height(a, c, gap))
    if height == 0:
        return y
    ratio = _upper_ratio(a, c, gap)
    at_zero = ratio * (2 - gap * ratio) - 2 * _upper_ratio(2 * a, 2 * c, 2 * gap)
    at_zero *= height * height
    if y == 0:
        return at_zero
    x = c + y
    height_at_x = math.exp(log_height(a, x, gap + y))
    beyond = height_at_x * _upper_ratio(a, x, gap + y) if height_at_x > 0 else 0.0
    if y < _SHORT_STEP * min(c, max(1.0, math.sqrt(a))):
        between = y * beyond + c * density_integrals(a, 0.0, 0.0, gap, y / c)[1] * height
    elif x < 1:  # E min(X, ·) is small here, where E (X − ·)⁺ is not
        between = x * beyond + height_at_x * lower_series(a, x)[0]
        between -= height * (c * ratio + lower_series(a, c)[0])
    else:
        between = height * (1 - gap * ratio) - (height_at_x - (gap + y) * beyond)
    return y - 2 * between + at_zero


@elementwise
def _crps(obs: float, shape: float, rate: float, scale: float, shift: float) -> float:
    inside = max(obs, 0.0)
    c, y = shift * rate / scale, inside * rate / scale
    if not c > 0:  # nothing is censored
        return scaled_crps(obs + shift, shape, rate, scale)
    if not 2 * (c + y) < math.inf:  # a point forecast, or as good as one
        return abs(obs) if math.isinf(obs) else abs(obs - max(shape * scale / rate - shift, 0.0))
    gap = above_mean(shift, shape, rate, scale)
    if shape < _SMALL_SHAPE or gap >= (1.0 if 2 * shape < LARGE_SHAPE else 0.0):
        score = _mostly_censored(shape, c, gap, y)
    else:
        score = standard_crps(shape, c + y, gap + y) - _censored_part(shape, c, gap)
    return inside - obs + score * scale / rate


@rule(
    family="Distributions",
    formula="∫ (F(x) − 1{y ≤ x})² dx, with F(x) = G(x + shift) from 0 on, for a gamma CDF G",
    reference="Scheuerer and Hamill (2015)",
    example={"obs": 0.7, "shape": 0.5, "rate": 2.0, "shift": 0.3},
    prepare=require_rate_or_scale,
    cost=lambda shape: 3500 if (2 * shape >= LARGE_SHAPE).any() else 400,
)
def crps_csg0(
    obs: Obs,
    shape: Shape,
    rate: Rate = None,
    *,
    scale: InverseRateOrZero = None,
    shift: Shift = ZERO,
) -> Floats:
    """The CRPS of a censored, shifted gamma distribution.

    The forecast is max(X − shift, 0) for a gamma variable X. A negative shift moves it to the
    right, and nothing is censored.
    """
    return _crps(obs, shape, *units(rate, scale), shift)
