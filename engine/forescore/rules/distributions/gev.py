"""The generalised extreme value distribution.

In standard units F(z) = exp(−t), with t = (1 + ξz)^(−1/ξ). For independent draws X and X',

    CRPS = z − E max(X, X') + 2 E (X − z)⁺  =  E min(X, X') − z + 2 E (z − X)⁺.

Each form is used on the side where its last term is small. The textbook form divides differences
of gamma functions by ξ, and loses every digit as ξ → 0.
"""

import math

from forescore.basics.arrays import Floats
from forescore.kernels.compile import compiled, elementwise
from forescore.kernels.elementary import exp, log
from forescore.kernels.lanes import where
from forescore.kernels.special import LOG_2, expm1_ratio, log1p_ratio, log_gamma1p_ratio
from forescore.rules.distributions.arguments import Location, Obs, Scale, ScaleOrZero
from forescore.rules.distributions.extremes import Shape, ShapeBelowOne, reduced_variate, stretch_at
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import ONE, ZERO

_PRECISION = 1e-16
_SERIES_LIMIT = 4.0  # the alternating series in t loses at most a digit up to here
_NO_MASS_BELOW = 750.0  # exp(−t) underflows


@compiled
def _mean_of_max(shape: float) -> float:
    """(2^ξ Γ(1 − ξ) − 1) / ξ."""
    rate = LOG_2 - log_gamma1p_ratio(-shape)
    return rate * expm1_ratio(rate * shape)


@compiled
def _mean_of_min(shape: float) -> float:
    """((2 − 2^ξ) Γ(1 − ξ) − 1) / ξ."""
    if shape > 0.5:
        rate = math.log(-2 * math.expm1((shape - 1) * LOG_2)) / shape
    else:
        rate = -LOG_2 * expm1_ratio(shape * LOG_2) * log1p_ratio(-math.expm1(shape * LOG_2))
    rate -= log_gamma1p_ratio(-shape)
    return rate * expm1_ratio(rate * shape)


@compiled
def _excess_series(t: float, shape: float) -> float:
    """Σ_{k≥2} −(−t)^k / (k! (k − ξ)). With t / (1 − ξ), it makes E (X − z)⁺ / (1 + ξz)."""
    total = 0.0
    power = t
    for k in range(2, 40):
        power *= -t / k
        total += power / (k - shape)
        if abs(power) <= _PRECISION * t:
            break
    return total


@compiled
def _upper_form(z: float, shape: float, log_t: float) -> float:
    t = math.exp(log_t)
    stretch = 1 + shape * z
    series = 2 * stretch * _excess_series(t, shape)
    if shape <= 0.5:
        return z - _mean_of_max(shape) + 2 * stretch * t / (1 - shape) + series
    # E max and the first term both grow like 2 / (1 − ξ), so that part is taken out of each.
    rest = 1 - shape
    rate = log_gamma1p_ratio(rest) - LOG_2 + log1p_ratio(-rest)
    poles = log_t * expm1_ratio(rest * log_t) - rate * expm1_ratio(rest * rate)
    return z + 1 / shape + 2 * poles + series


@compiled
def _upper_form_of_short_tail(z: float, shape: float, t: float) -> float:
    """For t up to 1 − ξ, where the alternating series would cancel; its terms are positive."""
    term = total = 1.0
    k = 0
    while term > _PRECISION * total:
        k += 1
        term *= t / (k - shape)
        total += term
    excess = (1 + shape * z) / -shape * (1 - math.exp(-t) * total)
    return z - _mean_of_max(shape) + 2 * excess


@compiled
def _lower_form(z: float, shape: float, t: float) -> float:
    """E (z − X)⁺ is Γ(−ξ, t), here by Legendre's continued fraction."""
    denominator = t + 1 + shape
    previous, current = 0.0, 1 / denominator
    step = fraction = current
    for k in range(1, 200):
        denominator += 2
        numerator = k * (k + shape)
        previous, current = current, 1 / (denominator - numerator * current)
        step *= numerator * previous * current
        fraction += step
        if abs(step) <= _PRECISION * fraction:
            break
    return _mean_of_min(shape) - z + 2 * (1 + shape * z) * math.exp(-t) * fraction


@elementwise
def _crps(obs: float, shape: float, location: float, scale: float) -> float:
    z = (obs - location) / scale
    if not abs(shape * z) < math.inf:  # a point forecast, or as good as one
        return abs(obs - location)
    if shape * z <= -1:  # outside the support
        return scale * (_mean_of_min(shape) - z if shape > 0 else z - _mean_of_max(shape))
    log_t = -z * log1p_ratio(shape * z)
    t = math.exp(log_t)
    if t <= _SERIES_LIMIT:
        return scale * _upper_form(z, shape, log_t)
    if t <= 1 - shape:
        return scale * _upper_form_of_short_tail(z, shape, t)
    if t < _NO_MASS_BELOW:
        return scale * _lower_form(z, shape, t)
    return scale * (_mean_of_min(shape) - z)


@elementwise
def _logs(obs: float, shape: float, location: float, scale: float) -> float:
    stretch = stretch_at(obs, shape, location, scale)
    reduced = reduced_variate(obs - location, shape, scale, stretch)
    t = exp(-reduced)
    score = log(scale) + t + where(shape == -1, 0.0, (1 + shape) * reduced)
    return float(where((stretch >= 0) & (t < math.inf), score, math.inf))


@rule(
    family="Distributions",
    formula="∫ (F(x) − 1{y ≤ x})² dx, with F(x) = exp(−(1 + ξ (x − μ)/σ)^(−1/ξ))",
    reference="Friederichs and Thorarinsdottir (2012)",
    example={"obs": 0.3, "shape": 0.1},
    cost=100,
)
def crps_gev(
    obs: Obs, shape: ShapeBelowOne, location: Location = ZERO, scale: ScaleOrZero = ONE
) -> Floats:
    """The CRPS of a generalised extreme value distribution.

    A positive shape gives a heavy upper tail, and 0 is the Gumbel distribution. SciPy's
    `genextreme` takes the shape with the opposite sign.
    """
    return _crps(obs, shape, location, scale)


@rule(
    family="Distributions",
    formula="−log f(y), with f(y) = t^(1 + ξ) exp(−t) / σ and t = (1 + ξ (y − μ)/σ)^(−1/ξ)",
    reference="Good (1952)",
    example={"obs": 0.3, "shape": 0.1},
    cost=15,
)
def logs_gev(obs: Obs, shape: Shape, location: Location = ZERO, scale: Scale = ONE) -> Floats:
    """The log score of a generalised extreme value distribution.

    It is infinite outside the support. At its end the density is the limit from inside, so a
    shape below −1 scores −∞ there. SciPy's `genextreme` takes the shape with the opposite sign.
    """
    return _logs(obs, shape, location, scale)
