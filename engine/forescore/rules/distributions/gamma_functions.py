"""What the gamma and beta distributions share: ratios of gamma functions, and their tails."""

import math
from typing import Any

import numpy as np
from numba import types

from forescore.kernels.compile import compiled, inlined, intrinsic
from forescore.kernels.elementary import log
from forescore.kernels.lanes import llvm_call, polynomial
from forescore.kernels.saddle_point import LOG_2_PI, deviance_series, stirling_series
from forescore.scoring.domains import Domain

SHAPES = Domain(0, 1e300, "right")  # sums and small multiples of shapes stay finite
# From here on, series grow long and the terms of a plain log density cancel.
LARGE_SHAPE = 100.0
PRECISION = 1e-16
# At this deviance the mass beyond a point no longer shows in a sum with the rest.
NEGLIGIBLE_DEVIANCE = 40.0
NEAR_UNDERFLOW = 1e-300

_SHIFT = 10  # steps of the recurrence that bring an argument to where asymptotic series hold
# log(√z Γ(z + ½) / Γ(z + 1)) in powers of 1/z, highest first.
_HALF_STEP = (-5461 / 425984, 691 / 180224, -31 / 18432, 17 / 14336, -1 / 640, 1 / 192, -1 / 8)
_EXPM1 = tuple(1 / math.factorial(power) for power in range(7, 0, -1))
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_TAIL_DROP = 65.0  # a tail ends where its log density, taken as a parabola, has fallen this far


@intrinsic
def _fused(typing_context: Any, first: Any, second: Any, addend: Any) -> Any:
    """Unlike `multiply_add`, this rounds once even on a CPU without the instruction."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return llvm_call(builder, "fma", *args)

    return types.float64(first, second, addend), generate


@inlined
def product_minus(first: float, second: float, subtrahend: float) -> float:
    """first × second − subtrahend, rounded once."""
    difference: float = _fused(first, second, -subtrahend)
    return difference


@inlined
def moderate_log_gamma(x: float) -> float:
    """log Γ(x) without a branch, for x up to LARGE_SHAPE. Its error is absolute."""
    product = 1.0
    for k in range(_SHIFT):
        product *= x + k
    z = x + _SHIFT
    shifted: float = (z - 0.5) * log(z) - z + LOG_2_PI / 2 + stirling_series(z)
    return shifted - float(log(product))


@compiled
def half_step_growth(z: float, step: float) -> float:
    """R(z) / R(z + step) − 1 for R(z) = Γ(z + ½) / Γ(z + 1), accurate however small the step."""
    growth = 0.0
    for _ in range(_SHIFT):
        growth += (1 + growth) * (step / ((2 * z + 1) * (z + step + 1)))
        z += 1
    growth += (1 + growth) * (step / z / (1 + math.sqrt(1 + step / z)))
    # The series at two points and their divided difference, in one Horner scheme.
    near, far = 1 / z, 1 / (z + step)
    value = slope = 0.0
    for coefficient in _HALF_STEP:
        slope = slope * near * near + value * (near + far)
        value = value * far * far + coefficient
    difference = (slope * near + value) * near * (step * far)
    return float(growth + (1 + growth) * difference * polynomial(difference, _EXPM1))


@compiled
def _log1p_deficit(u: float) -> float:
    """u − log(1 + u)."""
    v = -u / (2 + u)
    return deviance_series(1.0, -u, v) if abs(v) < 0.1 else u - math.log1p(u)


@compiled
def density_integrals(
    a: float, b: float, odds: float, slope: float, span: float
) -> tuple[float, float]:
    """The sizes of ∫ g(u) du and ∫ u g(u) du from 0 to `span`, for g(u) = f(x + xu) / f(x).

    f is the beta density, with odds = x / (1 − x) and slope = b odds − a. With b = odds = 0 and
    slope = x − a it is the gamma density.
    """
    mass = moment = 0.0
    for index in range(len(_NODES)):
        u = span * (1 + _NODES[index]) / 2
        fall = slope * u + a * _log1p_deficit(u) + b * _log1p_deficit(-u * odds)
        value = _WEIGHTS[index] * math.exp(-fall) / ((1 + u) * (1 - u * odds))
        mass += value
        moment += value * u
    return abs(mass * span / 2), abs(moment * span / 2)


@compiled
def tail_integral(a: float, b: float, odds: float, slope: float) -> float:
    """∫ g(u) du over the tail that leads away from the mean, for large shapes, a ≤ b."""
    width = math.sqrt(2 * _TAIL_DROP * (a + b * odds * odds))
    span = 2 * _TAIL_DROP / (abs(slope) + math.hypot(slope, width))
    span = min(span, 1 / odds) if slope >= 0 else -min(span, 1.0)
    return density_integrals(a, b, odds, slope, span)[0]
