"""Branch-free elementary functions, for floats or lanes. `math.exp` does not vectorise."""

import math

from forescore.kernels.compile import inlined
from forescore.kernels.lanes import Lanes, low_bits_as_exponent, maximum, multiply_add

_LOG2_E = 1 / math.log(2)
# log 2 in two parts; the first has so few bits that its product with an exponent is exact.
_LOG_2_HEAD = 0.693147180369123816490
_LOG_2_TAIL = 1.90821492927058770002e-10
# Adding this rounds to a whole number and leaves it, with the exponent's bias, in the last bits.
_ROUNDER = 1.5 * 2**52 + 1023
_TAYLOR = tuple(1 / math.factorial(power) for power in range(12, 1, -1))


@inlined
def _split_exp(x: Lanes) -> tuple[Lanes, Lanes]:
    """2ⁿ and exp(r) − 1, where x = n log 2 + r and |r| ≤ ½ log 2. For |x| ≤ 708."""
    rounded = multiply_add(x, _LOG2_E, _ROUNDER)
    n = rounded - _ROUNDER
    r = multiply_add(n, -_LOG_2_TAIL, multiply_add(n, -_LOG_2_HEAD, x))
    series = _TAYLOR[0]
    for coefficient in _TAYLOR[1:]:
        series = multiply_add(series, r, coefficient)
    return low_bits_as_exponent(rounded), multiply_add(series * r, r, r)


@inlined
def one_minus_exp(x: Lanes) -> Lanes:
    """1 − exp(x) for x ≤ 0, to full relative accuracy near 0."""
    power, excess = _split_exp(maximum(-708.0, x))
    return multiply_add(-power, excess, 1.0 - power)
