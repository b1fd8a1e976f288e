"""The log-Laplace distribution.

With m the median, w = (log y − μ)/σ, and r = 1 + σ below the median and 1 − σ above it,

    CRPS = |y − m| + mσ (1 / (4 − σ²) + (exp(−r|w|) − 1) / r),

which cancels neither as σ → 0 nor as σ → 1.
"""

import math

from forescore.basics.arrays import Floats
from forescore.kernels.compile import elementwise
from forescore.kernels.elementary import exp, expm1, log
from forescore.kernels.lanes import where
from forescore.kernels.special import LOG_2
from forescore.rules.distributions.arguments import Obs
from forescore.rules.distributions.log_scale import (
    LogLocation,
    LogScale,
    LogScaleBelowOne,
    distance_from,
    log_offsets,
)
from forescore.scoring.catalogue import rule


@elementwise
def _crps(obs: float, offset: float, location: float, scale: float) -> float:
    median = exp(location)
    rate = 1 + where(offset < 0, scale, -scale)
    spread = 1 / (4 - scale * scale) + expm1(-rate * abs(offset) / scale) / rate
    correction = where(scale > 0, median * scale * spread, 0.0)
    score = distance_from(obs, median, offset) + correction
    return float(where((obs < math.inf) & (median < math.inf), score, math.inf))


@elementwise
def _logs(obs: float, offset: float, scale: float) -> float:
    return float(where(obs > 0, abs(offset) / scale + LOG_2 + log(scale) + log(obs), math.inf))


@rule(
    family="Distributions",
    formula="∫ (F(x) − 1{y ≤ x})² dx, where log X is Laplace with location μ and scale σ",
    reference="Jordan, Krüger and Lerch (2019)",
    example={"obs": 3.0, "locationlog": 0.1, "scalelog": 0.6},
    cost=15,
)
def crps_loglaplace(obs: Obs, locationlog: LogLocation, scalelog: LogScaleBelowOne) -> Floats:
    """The CRPS of a log-Laplace distribution. Observations at or below 0 are scored too."""
    return _crps(obs, log_offsets(obs, locationlog, scalelog), locationlog, scalelog)


@rule(
    family="Distributions",
    formula="−log f(y), with f(y) = exp(−|log y − μ|/σ) / (2σy)",
    reference="Good (1952)",
    example={"obs": 3.0, "locationlog": 0.1, "scalelog": 0.6},
    cost=12,
)
def logs_loglaplace(obs: Obs, locationlog: LogLocation, scalelog: LogScale) -> Floats:
    """The log score of a log-Laplace distribution. It is infinite at and below 0."""
    return _logs(obs, log_offsets(obs, locationlog, scalelog), scalelog)
