"""The log-logistic distribution.

With m the median, t = exp(−|log y − μ|/σ), and a = σ below the median and −σ above it,

    CRPS = |y − m| + mσ (1 − 2a(1 − a) R + 2 (t^(1+a) − 1) / (1 + a) − 2 t^(2+a) S),

where R = Σ_{k≥2} (−1)^k / (k² − a²) and S = Σ_{k≥0} (−t)^k / (k + 2 + a). The textbook form, in
incomplete beta functions, cancels as σ → 0 and as σ → 1.
"""

import math

from forescore.basics.arrays import Floats
from forescore.kernels.compile import elementwise, inlined
from forescore.kernels.elementary import exp, expm1, log, log1p_odds
from forescore.kernels.lanes import multiply_add, polynomial, where
from forescore.kernels.special import zeta
from forescore.rules.distributions.arguments import Obs
from forescore.rules.distributions.log_scale import (
    LogLocation,
    LogScale,
    LogScaleBelowOne,
    distance_from,
    log_offsets,
)
from forescore.scoring.catalogue import rule

# R as a power series in a², highest power first.
_R_SERIES = tuple((zeta(s, 1) - zeta(s, 1.5)) / 2**s for s in range(50, 0, -2))
_DEPTH = 20  # each level of the continued fraction gains a factor of 5.8 or more


@inlined
def _alternating_sum(t: float, b: float) -> float:
    """Σ_{k≥0} (−t)^k / (k + b) for t ≤ 1, by Gauss's continued fraction for ₂F₁(1, b; b + 1; −t).

    Numerator and denominator are carried apart, which leaves one division.
    """
    upper, lower = b + _DEPTH, 1.0
    for k in range(_DEPTH // 2, 0, -1):
        upper, lower = multiply_add(b + (2 * k - 1), upper, k * k * t * lower), upper
        root = b + (k - 1)
        upper, lower = multiply_add(b + (2 * k - 2), upper, root * root * t * lower), upper
    return lower / upper


@elementwise
def _crps(obs: float, offset: float, location: float, scale: float) -> float:
    median = exp(location)
    a = where(offset < 0, scale, -scale)
    log_t = -abs(offset) / scale
    t = exp(log_t)
    excess = expm1((1 + a) * log_t)
    tail = excess / (1 + a) - (1 + excess) * t * _alternating_sum(t, 2 + a)
    spread = 1 - 2 * a * (1 - a) * polynomial(a * a, _R_SERIES) + 2 * tail
    score = distance_from(obs, median, offset) + where(scale > 0, median * scale * spread, 0.0)
    return float(where((obs < math.inf) & (median < math.inf), score, math.inf))


@elementwise
def _logs(obs: float, offset: float, scale: float) -> float:
    w = abs(offset) / scale
    return float(where(obs > 0, w + 2 * log1p_odds(w) + log(scale) + log(obs), math.inf))


@rule(
    family="Distributions",
    formula="∫ (F(x) − 1{y ≤ x})² dx, with F(x) = 1 / (1 + exp(−(log x − μ)/σ))",
    reference="Taillardat, Mestre, Zamo and Naveau (2016)",
    example={"obs": 3.0, "mulog": 0.1, "sigmalog": 0.6},
    cost=35,
)
def crps_loglogistic(obs: Obs, mulog: LogLocation, sigmalog: LogScaleBelowOne) -> Floats:
    """The CRPS of a log-logistic distribution. Observations at or below 0 are scored too."""
    return _crps(obs, log_offsets(obs, mulog, sigmalog), mulog, sigmalog)


@rule(
    family="Distributions",
    formula="−log f(y), with f(y) = exp(w) / (σy (1 + exp(w))²) and w = (log y − μ)/σ",
    reference="Good (1952)",
    example={"obs": 3.0, "mulog": 0.1, "sigmalog": 0.6},
    cost=20,
)
def logs_loglogistic(obs: Obs, mulog: LogLocation, sigmalog: LogScale) -> Floats:
    """The log score of a log-logistic distribution. It is infinite at and below 0."""
    return _logs(obs, log_offsets(obs, mulog, sigmalog), sigmalog)
