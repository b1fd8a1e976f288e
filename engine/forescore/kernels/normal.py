"""The normal distribution's functions, branch-free and accurate to 1e-15 in both tails."""

import math

from forescore.kernels.compile import inlined
from forescore.kernels.elementary import exp, exp_of_sum
from forescore.kernels.lanes import Lanes, minimum, polynomial, where

SQRT_HALF = math.sqrt(0.5)
PDF_AT_ZERO = 1 / math.sqrt(2 * math.pi)
LOG_SQRT_2PI = 0.5 * math.log(2 * math.pi)

# (x + 4) erfcx(x) as a polynomial in t = (x − 4) / (x + 4), which maps x ≥ 0 to [−1, 1).
# From mpmath's `chebyfit(f, [-1, 1], 23)` at 40 digits, highest power first.
_ERFCX = (
    1.252169228211782e-09,
    2.6471770049944693e-10,
    -1.5522062791612513e-08,
    8.276487613621898e-10,
    1.231160742255897e-07,
    -7.597760874906101e-08,
    -8.444415138513227e-07,
    1.42495728038385e-06,
    4.693043799316667e-06,
    -1.8861481777975764e-05,
    -3.634558037436345e-06,
    0.00017681308475719695,
    -0.0004550528495048933,
    -0.0002809589371945609,
    0.0061120556821152045,
    -0.026370053328949945,
    0.07638151490700863,
    -0.17401093724091568,
    0.33085158787810337,
    -0.5408538313131965,
    0.7732087022652361,
    -0.9765487290808824,
    1.095995661000491,
)
# Adding this rounds to a multiple of 2⁻²⁰; below 64, such a number has an exact square.
_ROUNDER = 1.5 * 2**32


@inlined
def _exp_of_square(x: Lanes, factor: float) -> Lanes:
    """exp(factor x²) for a factor of 1 or −½. Rounding x² would cost three digits in the tail."""
    size = minimum(40.0, abs(x))
    head = (size + _ROUNDER) - _ROUNDER
    return exp_of_sum(factor * head * head, factor * (size - head) * (size + head))


@inlined
def erfcx_positive(x: Lanes) -> Lanes:
    """`erfcx` for x ≥ 0, at half the cost."""
    inverse = 1.0 / (x + 4.0)
    t = minimum(2.0 * x * inverse - 1.0, 1.0)  # 1 where the product is NaN, at infinity
    return inverse * polynomial(t, _ERFCX)


@inlined
def erfcx(x: Lanes) -> Lanes:
    """exp(x²) erfc(x)."""
    mirrored = erfcx_positive(abs(x))
    return where(x < 0.0, 2.0 * _exp_of_square(x, 1.0) - mirrored, mirrored)


@inlined
def normal_pdf(z: Lanes) -> Lanes:
    return PDF_AT_ZERO * _exp_of_square(z, -0.5)


@inlined
def normal_cdf(z: Lanes) -> Lanes:
    """Φ(z). For the upper tail take Φ(−z)."""
    tail = 0.5 * erfcx_positive(SQRT_HALF * abs(z)) * _exp_of_square(z, -0.5)
    return where(z > 0.0, 1.0 - tail, tail)


@inlined
def normal_excess(distance: Lanes, scale: Lanes) -> Lanes:
    """E (X − distance)⁺ for X ~ N(0, scale²), with both ≥ 0. Accurate relative to the scale."""
    z = minimum(distance / scale, 30.0)  # also for 0 / 0; further out lie slow subnormal numbers
    return scale * exp(-0.5 * z * z) * (PDF_AT_ZERO - 0.5 * z * erfcx_positive(SQRT_HALF * z))
