"""The density and tails of Student's t distribution, in standard units."""

import math
from functools import cached_property

import numpy as np

from forescore.arrays import Floats
from forescore.kernels.compile import OutMatrix, Vector, compiled, elementwise, kernel
from forescore.kernels.elementary import exp, log, log1p
from forescore.kernels.scipy_special import link

_stdtr = link("stdtr", 2)

_ROOT_TWO_PI = math.sqrt(2 * math.pi)
_AS_GOOD_AS_NORMAL = 1e24  # degrees of freedom
_SHIFT = 12
# Stirling's series for log(Γ(a + ½) / (Γ(a) √a)) in odd powers of 1 / a, highest first.
_STIRLING = (691 / 180224, -31 / 18432, 17 / 14336, -1 / 640, 1 / 192, -1 / 8)


@elementwise
def _peak(df: float) -> float:
    """f(0) = Γ(a + ½) / (Γ(a) √(2πa)) with a = df / 2. A difference of log Γ would cancel."""
    a = min(df, _AS_GOOD_AS_NORMAL) / 2
    numerator, denominator = math.sqrt(a * (a + _SHIFT)), a + 0.5
    for k in range(1, _SHIFT):
        numerator *= a + k
        denominator *= a + k + 0.5
    inverse = 1 / (a + _SHIFT)
    series = 0.0
    for coefficient in _STIRLING:
        series = series * (inverse * inverse) + coefficient
    return float(numerator / denominator * exp(series * inverse) / _ROOT_TWO_PI)


@compiled
def _survival(x: float, df: float) -> float:
    if df > _AS_GOOD_AS_NORMAL:
        return math.erfc(x / math.sqrt(2)) / 2
    return _stdtr(df, -x)


@elementwise
def _tail(x: float, df: float) -> float:
    return _survival(x, df)


@elementwise
def _surprise(x: float, shape: float, peak: float) -> float:
    ratio = shape * x * x
    # log(1 + ratio) is 2 log x + log shape where the ratio overflows.
    overflows = ratio == math.inf
    log_base = 2 * log(x) + log(shape) if overflows else log1p(ratio)
    fall = log_base / shape / 2 if ratio > 1e-17 else x * x / 2
    return float((1 + shape) * fall - log(peak))


@elementwise
def _moment(x: float, df: float, peak: float) -> float:
    """∫ t f(t) dt from x, which is f(x) (df + x²) / (df − 1)."""
    df = min(df, _AS_GOOD_AS_NORMAL)
    return float(peak * df / (df - 1) * exp((1 - df) / 2 * log1p(x * x / df)))


@kernel
def _tail_integrals(
    points: Vector, df: Vector, moment: Vector, spread: Vector, out: OutMatrix
) -> None:
    for i in range(len(points)):
        x = points[i]
        tail = _survival(x, df[i])
        thinner_tail = _survival(x * math.sqrt(2 - 1 / df[i]), 2 * df[i] - 1)
        area = moment[i] - x * tail if x < math.inf else 0.0
        out[0, i] = tail
        out[1, i] = area
        out[2, i] = tail * (area + moment[i]) - spread[i] * thinner_tail


class Student:
    def __init__(self, df: Floats) -> None:
        self._df = df
        self.shape = 1 / df
        self._peak = _peak(df)

    @cached_property
    def spread(self) -> Floats:
        """E |X − X'| / 2, for independent draws."""
        df = np.minimum(self._df, _AS_GOOD_AS_NORMAL)
        ratio = self._peak**2 / _peak(2 * df - 1)
        spread: Floats = 2 * df / (df - 1) * ratio / np.sqrt(2 - self.shape)
        return spread

    def moment(self, x: Floats) -> Floats:
        return _moment(x, self._df, self._peak)

    def centre(self) -> tuple[Floats, Floats]:
        area = self.moment(np.zeros(len(self._df)))
        return area, area - self.spread / 2

    def tail(self, x: Floats) -> Floats:
        return _tail(x, self._df)

    def tail_integrals(self, x: Floats) -> Floats:
        out = np.empty((3, len(x)))
        _tail_integrals(x, self._df, self.moment(x), self.spread, out)
        return out

    def surprise(self, x: Floats) -> Floats:
        return _surprise(x, self.shape, self._peak)
