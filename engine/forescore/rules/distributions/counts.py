"""What the distributions on 0, 1, 2, … share.

The Poisson, binomial and negative binomial form Katz's family. A member is given by its mean and
its excess β, with variance = mean (1 + β): β is 0, −prob and mean / size in turn.
"""

import cmath
import math

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.compile import compiled, inlined
from forescore.kernels.saddle_point import LOG_2_PI, STIRLING_SERIES_FROM, stirling_series
from forescore.kernels.special import log_gamma
from forescore.scoring.domains import Domain

COUNT = Domain(0, 2**53, whole=True)  # beyond this, floats skip whole numbers

LARGEST_SUMMED_VARIANCE = 900.0  # beyond this, the Fourier sum takes fewer steps
TABULATED = 128  # below this, differences of log factorials keep 13 decimals

_PRECISION = 1e-16
_REACH = 16.0  # standard deviations beyond which a bell-shaped member has no mass
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(7, 0, -1))
_LOGARITHM = tuple(1 / k for k in range(17, 1, -1))
_LOG_FACTORIALS = np.array([math.log(math.factorial(x)) for x in range(TABULATED)])
_FACTORIAL_RESTS = np.array([math.log(math.factorial(x) / x**x) + x for x in range(TABULATED)])

# Two factors, each as its value at the mode and its change with every step away from it.
Factors = tuple[float, float, float, float]
Side = tuple[float, float, float]


def katz_cost(variance: Floats) -> Floats:
    """The nanoseconds that each CRPS takes. It is finite whatever the variance holds."""
    summed = 60 + 50 * np.sqrt(np.abs(variance))
    return np.where(np.abs(variance) <= LARGEST_SUMMED_VARIANCE, summed, 4500.0)


@inlined
def small_log_choose(n: float, k: float) -> float:
    """log C(n, k), for whole numbers with 0 ≤ k ≤ n < TABULATED."""
    return float(_LOG_FACTORIALS[int(n)] - _LOG_FACTORIALS[int(n - k)] - _LOG_FACTORIALS[int(k)])


@inlined
def is_count(x: float) -> bool:
    return 0 <= x < math.inf and bool(np.floor(x) == x)


@compiled
def factorial_rest(x: float) -> float:
    """log Γ(x + 1) − x log x + x. With deviances, these make up each log probability."""
    if x < TABULATED and int(x) == x:
        return float(_FACTORIAL_RESTS[int(x)])
    if x < STIRLING_SERIES_FROM:
        return log_gamma(x + 1) - x * math.log(x) + x
    return stirling_series(x) + (LOG_2_PI + math.log(x)) / 2


@inlined
def sum_side(numerator: Factors, denominator: Factors, offset: float) -> Side:
    """Walk away from the mode, whose weight is 1, by the ratio of neighbouring probabilities.

    With D for the distance from the mode, this gives the weighted sums of 1, of min(D, offset)
    and, over pairs, of min(D, D'). All terms are positive, and none can overflow.
    """
    a, a_step, b, b_step = numerator
    c, c_step, d, d_step = denominator
    mass = moment = capped = pairs = distance = 0.0
    cap = max(offset, 0.0)
    weight = 1.0
    while True:
        above = (a + a_step * distance) * (b + b_step * distance)
        weight *= above / ((c + c_step * distance) * (d + d_step * distance))
        distance += 1
        term = weight * distance
        if not term > _PRECISION * moment:
            return mass, capped, pairs
        mass += weight
        capped += weight * min(distance, cap)
        pairs += weight * (2 * moment + term)
        moment += term


@inlined
def crps_from_sides(offset: float, lower: Side, upper: Side) -> float:
    """The score at the mode, plus the integral of 2F − 1 over the `offset` from there."""
    share = 1 / (1 + lower[0] + upper[0])
    at_mode = (lower[2] + upper[2]) * share * share
    return at_mode + (abs(offset) - 2 * (lower[1] + upper[1]) * share)


@compiled
def katz_crps_by_sum(obs: float, mean: float, excess: float) -> float:
    """For a narrow distribution. P(k + 1) / P(k) = (start + slope k) / (k + 1)."""
    start, slope = mean / (1 + excess), excess / (1 + excess)
    mode = np.floor(max(mean - excess, 0.0))
    offset = obs - mode
    upper = sum_side((start + slope * mode, slope, 1.0, 0.0), (mode + 1, 1.0, 1.0, 0.0), offset)
    lower = sum_side(
        (mode, -1.0, 1.0, 0.0), (start + slope * (mode - 1), -slope, 1.0, 0.0), -offset
    )
    return crps_from_sides(offset, lower, upper)


@inlined
def _centred_exponent(t: float, half_sine: float, mean: float, excess: float) -> complex:
    """log E exp(it (X − mean)), by series where the terms linear in t would cancel."""
    series = 0.0
    for coefficient in _SINE:
        series = series * (t * t) + coefficient
    curved = complex(-2 * (mean * half_sine) * half_sine, mean * t * t * t * series)
    z = complex(-2 * half_sine * half_sine, t + t * t * t * series)  # exp(it) − 1
    w = excess * z
    if abs(excess * t) > 0.1:
        return curved - mean / excess * (cmath.log(1 - w) + w)
    rest = 0j
    for coefficient in _LOGARITHM:
        rest = (rest + coefficient) * w
    return curved + mean * z * rest


@compiled
def katz_crps_by_fourier(gap: float, fraction: float, mean: float, excess: float) -> float:
    """For a wide, bell-shaped distribution, observed at mean + gap + fraction.

    At a whole number y the score is ∫ |φ(t) − exp(ity)|² / (8π sin²(t/2)) dt over a period, and
    between whole numbers it is linear. The trapezoidal rule is exact once it has more nodes than
    the mass and y span, and φ is negligible at all but a few dozen of them.
    """
    reach = _REACH * math.sqrt(mean) * math.sqrt(1 + excess)
    near = min(max(gap, -reach), reach)
    nodes = np.ceil(abs(near) + reach)
    # The node at 0, and the part of all the others that is free of φ; in units of `nodes`.
    total = ((near + fraction) / nodes) ** 2 + (fraction * (1 - fraction) - 1 / 12) / nodes / nodes
    total += 1 / 12
    for node in range(1, 100):
        t = 2 * math.pi * node / nodes
        half_sine = math.sin(t / 2)
        exponent = _centred_exponent(t, half_sine, mean, excess)
        modulus = math.exp(exponent.real)
        phase = exponent.imag - near * t
        cosine = math.cos(phase)
        if fraction > 0:
            cosine += fraction * (math.cos(phase - t) - cosine)
        total += modulus * (modulus - 2 * cosine) / (2 * (nodes * half_sine) ** 2)
        if modulus < _PRECISION:
            break
    beyond = abs(gap - near)
    return float(nodes * total + beyond)


@inlined
def fractional_part(x: float) -> float:
    return float(x - np.floor(x)) if abs(x) < math.inf else 0.0
