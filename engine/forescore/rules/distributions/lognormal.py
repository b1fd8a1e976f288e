"""The log-normal distribution.

With w = (log y − μ)/σ and the mean M = exp(μ + σ²/2),

    CRPS = y (2Φ(w) − 1) − 2M Φ(w − σ) + 2M Φ(−σ/√2).

For a large σ, M overflows long before the score does, so the products go through erfcx. For a
small σ the terms cancel, so they are regrouped and the differences of Φ are taken by series.
"""

import math
from typing import Annotated

from forescore.basics.arrays import Floats
from forescore.kernels.compile import elementwise, inlined
from forescore.kernels.elementary import exp, log
from forescore.kernels.lanes import maximum, minimum, where
from forescore.kernels.normal import LOG_SQRT_2PI, PDF_AT_ZERO, SQRT_HALF, erfcx_positive
from forescore.rules.distributions.arguments import Obs
from forescore.rules.distributions.log_scale import (
    LogLocation,
    LogScale,
    distance_from,
    log_offsets,
)
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array
from forescore.scoring.domains import NON_NEGATIVE

LogScaleOrZero = Annotated[
    Floats, Array("The standard deviation of the logarithm; 0 is a point forecast.", NON_NEGATIVE)
]

_NARROW = 0.03
_FAR = 1e3  # standard deviations, beyond which the density is 0


@inlined
def _mass_below(w: float, width: float) -> float:
    """(Φ(w) − Φ(w − width)) / φ(w) for a small width, by Taylor's series in Hermite polynomials."""
    previous, term = 0.0, width
    total = term
    for k in range(1, 11):
        previous, term = term, width * (w * term - width * previous * ((k - 1) / k)) * (1 / (k + 1))
        total += term
    return total


@elementwise
def _crps(obs: float, offset: float, location: float, scale: float) -> float:
    w = maximum(-_FAR, minimum(offset / scale, _FAR))
    bell = exp(-0.5 * w * w)
    sign = where(w < 0, -1.0, 1.0)
    balance = sign * (1 - bell * erfcx_positive(abs(w) * SQRT_HALF))  # 2Φ(w) − 1
    half_variance = 0.5 * scale * scale
    mean = exp(location + half_variance)
    scaled_tail = erfcx_positive(0.5 * scale)

    partial_mean = maximum(obs, 0.0) * bell * erfcx_positive(abs(w - scale) * SQRT_HALF)
    wide = obs * balance + exp(location + 0.5 * half_variance) * scaled_tail
    wide = where(w < scale, wide - partial_mean, (wide - mean) + (partial_mean - mean))

    square = 0.25 * scale * scale
    erf_series = 1 - square * (1 / 3 - square * (1 / 10 - square * (1 / 42)))
    spread = 2 * PDF_AT_ZERO * (bell * _mass_below(w, scale) - SQRT_HALF * scale * erf_series)
    gap = distance_from(obs, mean, offset - half_variance)
    narrow = where(offset < half_variance, -gap, gap) * balance + mean * spread

    is_narrow = scale < _NARROW
    finite = (obs < math.inf) & ((mean < math.inf) | (not is_narrow))
    return float(where(finite, where(is_narrow, narrow, wide), math.inf))


@elementwise
def _logs(obs: float, offset: float, scale: float) -> float:
    w = offset / scale
    return float(where(obs > 0, 0.5 * w * w + LOG_SQRT_2PI + log(scale) + log(obs), math.inf))


@rule(
    family="Distributions",
    formula="∫ (F(x) − 1{y ≤ x})² dx, with F(x) = Φ((log x − μ)/σ)",
    reference="Baran and Lerch (2015)",
    example={"obs": 1.5, "mulog": 0.1, "sigmalog": 0.6},
    cost=45,
)
def crps_lognormal(obs: Obs, mulog: LogLocation, sigmalog: LogScaleOrZero) -> Floats:
    """The CRPS of a log-normal distribution. Observations at or below 0 are scored too."""
    return _crps(obs, log_offsets(obs, mulog, sigmalog), mulog, sigmalog)


@rule(
    family="Distributions",
    formula="−log f(y), with f(y) = φ((log y − μ)/σ) / (σy)",
    reference="Good (1952)",
    example={"obs": 1.5, "mulog": 0.1, "sigmalog": 0.6},
    cost=12,
)
def logs_lognormal(obs: Obs, mulog: LogLocation, sigmalog: LogScale) -> Floats:
    """The log score of a log-normal distribution. It is infinite at and below 0."""
    return _logs(obs, log_offsets(obs, mulog, sigmalog), sigmalog)
