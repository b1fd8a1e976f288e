"""Branch-free elementary functions, for floats or lanes. `math.exp` does not vectorise.

They treat infinities, NaN and subnormal numbers as NumPy does, and err by under 1e-15.
"""

import math

from forescore.kernels.compile import inlined
from forescore.kernels.lanes import (
    Lanes,
    exponent_as_low_bits,
    low_bits_as_exponent,
    mantissa,
    maximum,
    minimum,
    multiply_add,
    polynomial,
    where,
)

_LOG2_E = 1 / math.log(2)
_SQRT_2 = math.sqrt(2)
# log 2 in two parts; the first has so few bits that its product with an exponent is exact.
_LOG_2_HEAD = 0.693147180369123816490
_LOG_2_TAIL = 1.90821492927058770002e-10
# Adding this rounds to a whole number and leaves it, with the exponent's bias, in the last bits.
_ROUNDER = 1.5 * 2**52 + 1023
_EXP_EVEN_TERMS = tuple(1 / math.factorial(power) for power in range(12, 1, -2))
_EXP_ODD_TERMS = tuple(1 / math.factorial(power) for power in range(11, 1, -2))
_ATANH_SERIES = tuple(2 / power for power in range(19, 1, -2))
_LONG_ATANH_SERIES = tuple(2 / power for power in range(31, 0, -2))


@inlined
def _split_exp(x: Lanes, small: Lanes) -> tuple[Lanes, Lanes]:
    """n + _ROUNDER and exp(r) − 1, where x + small = n log 2 + r and |r| ≲ ½ log 2."""
    rounded = multiply_add(x, _LOG2_E, _ROUNDER)
    n = rounded - _ROUNDER
    r = multiply_add(n, -_LOG_2_HEAD, x) + multiply_add(n, -_LOG_2_TAIL, small)
    # Two short chains of multiplications run side by side, where one long one would wait on itself.
    square = r * r
    even, odd = polynomial(square, _EXP_EVEN_TERMS), polynomial(square, _EXP_ODD_TERMS)
    return rounded, multiply_add(multiply_add(odd, r, even), square, r)


@inlined
def exp_of_sum(x: Lanes, small: Lanes) -> Lanes:
    """exp(x + small) without rounding the sum, for |small| ≤ 0.001."""
    rounded, excess = _split_exp(minimum(710.0, maximum(-746.0, x)), small)
    # 2ⁿ comes in two factors, because it may itself be out of range.
    power = low_bits_as_exponent(rounded + where(x < 0.0, 64.0, -64.0))
    return multiply_add(power, excess, power) * where(x < 0.0, 2.0**-64, 2.0**64)


@inlined
def exp(x: Lanes) -> Lanes:
    return exp_of_sum(x, -0.0)


@inlined
def expm1(x: Lanes) -> Lanes:
    rounded, excess = _split_exp(minimum(710.0, maximum(-40.0, x)), -0.0)
    large = x > 1.0  # 2ⁿ may overflow, so work with half of everything
    power = low_bits_as_exponent(rounded - where(large, 1.0, 0.0))
    return multiply_add(power, excess, power - where(large, 0.5, 1.0)) * where(large, 2.0, 1.0)


@inlined
def one_minus_exp(x: Lanes) -> Lanes:
    """1 − exp(x) for x ≤ 0, to full relative accuracy near 0."""
    rounded, excess = _split_exp(maximum(-708.0, x), -0.0)
    power = low_bits_as_exponent(rounded)
    return multiply_add(-power, excess, 1.0 - power)


@inlined
def log(x: Lanes) -> Lanes:
    subnormal = x < 2.0**-1022
    normal = x * where(subnormal, 2.0**64, 1.0)
    n = exponent_as_low_bits(normal) - where(subnormal, 2.0**52 + 1087, 2.0**52 + 1023)
    m = mantissa(normal)
    n += where(m > _SQRT_2, 1.0, 0.0)
    f = where(m > _SQRT_2, 0.5 * m, m) - 1.0
    # log(1 + f) = 2 atanh s, whose first term 2s is f − sf; f is exact.
    s = f / (2.0 + f)
    square = s * s
    rest = multiply_add(s, multiply_add(square, polynomial(square, _ATANH_SERIES), -f), f)
    result = multiply_add(n, _LOG_2_HEAD, multiply_add(n, _LOG_2_TAIL, rest))
    at_edge = where(x == 0.0, -math.inf, where(x < 0.0, math.nan, x))
    return where((x > 0.0) & (x < math.inf), result, at_edge)


@inlined
def log1p(x: Lanes) -> Lanes:
    rounded = 1.0 + x
    lost = (x - (rounded - 1.0)) / rounded
    return log(rounded) + where(abs(lost) < 1.0, lost, 0.0)  # `lost` is NaN at −1 and infinity


@inlined
def log_of_sum(first: Lanes, second: Lanes) -> Lanes:
    """log(first + second), even if the sum overflows."""
    fits = first + second < math.inf
    total = where(fits, first + second, 0.5 * first + 0.5 * second)
    return log(total) + where(fits, 0.0, _LOG_2_HEAD + _LOG_2_TAIL)


@inlined
def log1p_odds(z: float) -> Lanes:
    """log(1 + exp(−z)) for z ≥ 0. Beyond 50 it no longer counts; NaN is 0 / 0."""
    odds = exp(-minimum(z, 50.0))
    # With odds of at most 1, log1p is 2 atanh s for s ≤ ⅓, and needs no range reduction.
    s = odds / (2 + odds)
    return s * polynomial(s * s, _LONG_ATANH_SERIES)
