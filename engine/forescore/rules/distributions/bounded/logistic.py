"""The truncated and censored logistic distribution."""

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.compile import OutMatrix, Vector, elementwise, kernel
from forescore.kernels.elementary import exp, log1p_odds
from forescore.kernels.lanes import polynomial
from forescore.kernels.special import LOG_2
from forescore.rules.distributions.arguments import Location, Obs, Scale, ScaleOrZero
from forescore.rules.distributions.bounded.arguments import (
    Lower,
    LowerMass,
    Upper,
    UpperMass,
    censored_crps_rule,
    generalised_crps_rule,
    truncated_crps_rule,
    truncated_logs_rule,
)
from forescore.rules.distributions.bounded.quadrature import LOGISTIC
from forescore.rules.distributions.bounded.scoring import (
    bounded_crps,
    truncated_crps,
    truncated_logs,
)
from forescore.scoring.declaration import NO_LOWER, NO_UPPER, ZERO

# 2 (atanh(w) − w) / w³ in powers of w², highest first, for w up to ⅓.
_ATANH_SERIES = tuple(2 / k for k in range(33, 1, -2))


@elementwise
def _tail(x: float) -> float:
    odds = exp(-x)
    return float(odds / (1 + odds))


@kernel
def _tail_integrals(points: Vector, out: OutMatrix) -> None:
    for i in range(len(points)):
        odds = exp(-points[i])
        tail = odds / (1 + odds)
        # ∫ S² = −log(1 − S) − S cancels for small S, so the logarithm is expanded as 2 atanh(w).
        w = odds / (2 + odds)
        square = w * (tail + w * w * polynomial(w * w, _ATANH_SERIES))
        out[0, i] = tail
        out[1, i] = tail + square
        out[2, i] = square


@elementwise
def _surprise(x: float) -> float:
    return float(x + 2 * log1p_odds(x))


class _Logistic:
    shape = LOGISTIC

    def centre(self) -> tuple[float, float]:
        return LOG_2, LOG_2 - 0.5

    def tail(self, x: Floats) -> Floats:
        return _tail(x)

    def tail_integrals(self, x: Floats) -> Floats:
        out = np.empty((3, len(x)))
        _tail_integrals(x, out)
        return out

    def surprise(self, x: Floats) -> Floats:
        return _surprise(x)


@truncated_crps_rule(cost=100)
def crps_tlogistic(
    obs: Obs,
    location: Location,
    scale: ScaleOrZero,
    lower: Lower = NO_LOWER,
    upper: Upper = NO_UPPER,
) -> Floats:
    """The CRPS of a truncated logistic distribution.

    The probability outside the bounds is removed and the rest is scaled up. `location` and `scale`
    are those before truncation.
    """
    return truncated_crps(_Logistic(), obs, location, scale, lower, upper)


@censored_crps_rule(cost=100)
def crps_clogistic(
    obs: Obs,
    location: Location,
    scale: ScaleOrZero,
    lower: Lower = NO_LOWER,
    upper: Upper = NO_UPPER,
) -> Floats:
    """The CRPS of a censored logistic distribution.

    The probability beyond each bound is moved onto that bound. `location` and `scale` are those
    before censoring.
    """
    return bounded_crps(_Logistic(), obs, location, scale, lower, upper, None)


@generalised_crps_rule(cost=100)
def crps_gtclogistic(
    obs: Obs,
    location: Location,
    scale: ScaleOrZero,
    lower: Lower = NO_LOWER,
    upper: Upper = NO_UPPER,
    lmass: LowerMass = ZERO,
    umass: UpperMass = ZERO,
) -> Floats:
    """The CRPS of a truncated logistic distribution with point masses on its bounds.

    The bounds have probabilities `lmass` and `umass`, and the truncated distribution has the rest.
    """
    return bounded_crps(_Logistic(), obs, location, scale, lower, upper, (lmass, umass))


@truncated_logs_rule(cost=100)
def logs_tlogistic(
    obs: Obs, location: Location, scale: Scale, lower: Lower = NO_LOWER, upper: Upper = NO_UPPER
) -> Floats:
    """The log score of a truncated logistic distribution.

    `location` and `scale` are those before truncation. Outside the bounds the score is infinite.
    """
    return truncated_logs(_Logistic(), obs, location, scale, lower, upper)
