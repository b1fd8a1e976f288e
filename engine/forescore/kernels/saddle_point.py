"""The two parts of Loader's (2000) saddle-point form of a density, neither of which cancels:

mean^x exp(−mean) / Γ(x + 1) = exp(−stirling_error(x) − deviance(x, mean)) / √(2πx).
"""

import math

from forescore.kernels.compile import compiled, inlined
from forescore.kernels.lanes import polynomial
from forescore.kernels.special import log_gamma

LOG_2_PI = math.log(2 * math.pi)

STIRLING_SERIES_FROM = 10.0
# B₂ₖ / (2k (2k − 1)), highest power first.
_STIRLING = (1 / 156, -691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)
# (artanh(v) − v) / v³ in powers of v², for |v| < 0.1.
_ARTANH = tuple(1 / power for power in range(17, 1, -2))


@inlined
def stirling_series(x: float) -> float:
    """`stirling_error` without a branch, for x ≥ STIRLING_SERIES_FROM."""
    inverse = 1 / x
    return float(polynomial(inverse * inverse, _STIRLING) * inverse)


@compiled
def stirling_error(x: float) -> float:
    """log Γ(x + 1) − log(√(2πx) (x/e)^x), for any x > 0."""
    if x >= STIRLING_SERIES_FROM:
        return stirling_series(x)
    return log_gamma(x + 1) - (x + 0.5) * math.log(x) + x - LOG_2_PI / 2


@inlined
def deviance_series(x: float, gap: float, v: float) -> float:
    """`deviance` without a branch, for gap = x − mean and v = gap / (x + mean) within ±0.1."""
    return float(gap * v + x * v * (2 * v * v) * polynomial(v * v, _ARTANH))


@compiled
def deviance_with_gap(x: float, mean: float, gap: float) -> float:
    """`deviance`, for a caller who knows x − mean better than the rounded mean tells it."""
    v = (gap / 2) / (x / 2 + mean / 2)
    if abs(v) < 0.1:
        return deviance_series(x, gap, v)
    if x == 0 or mean == math.inf:
        return mean
    ratio = x / mean
    log_ratio = math.log(ratio) if 1e-300 < ratio < 1e300 else math.log(x) - math.log(mean)
    return x * (log_ratio - 1) + mean


@inlined
def deviance(x: float, mean: float) -> float:
    """x log(x / mean) + mean − x, for finite x ≥ 0 and any mean ≥ 0."""
    return deviance_with_gap(x, mean, x - mean)
