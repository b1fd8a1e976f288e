"""The truncated and censored normal distribution."""

import math

import numpy as np

from forescore.basics.arrays import Floats
from forescore.kernels.compile import OutMatrix, Vector, elementwise, kernel
from forescore.kernels.normal import LOG_SQRT_2PI, SQRT_HALF, erfcx_positive, normal_cdf, normal_pdf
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
from forescore.rules.distributions.bounded.scoring import (
    bounded_crps,
    truncated_crps,
    truncated_logs,
)
from forescore.scoring.declaration import NO_LOWER, NO_UPPER, ZERO

_ROOT_PI = math.sqrt(math.pi)
_ROOT_HALF_PI = math.sqrt(math.pi / 2)
_NO_MASS_BEYOND = 40.0


@elementwise
def _tail(x: float) -> float:
    return float(normal_cdf(-x))


@kernel
def _tail_integrals(points: Vector, out: OutMatrix) -> None:
    for i in range(len(points)):
        x = min(points[i], _NO_MASS_BEYOND)
        # The density is factored out, so that its rounding is not magnified by the differences.
        density = normal_pdf(x)
        mills = _ROOT_HALF_PI * erfcx_positive(x * SQRT_HALF)
        out[0, i] = density * mills
        out[1, i] = density * (1 - x * mills)
        out[2, i] = density * density * (mills * (2 - x * mills) - _ROOT_PI * erfcx_positive(x))


@elementwise
def _surprise(x: float) -> float:
    return 0.5 * x * x + LOG_SQRT_2PI


class _Normal:
    shape = 0.0

    def centre(self) -> tuple[float, float]:
        return SQRT_HALF / _ROOT_PI, (SQRT_HALF - 0.5) / _ROOT_PI

    def tail(self, x: Floats) -> Floats:
        return _tail(x)

    def tail_integrals(self, x: Floats) -> Floats:
        out = np.empty((3, len(x)))
        _tail_integrals(x, out)
        return out

    def surprise(self, x: Floats) -> Floats:
        return _surprise(x)


@truncated_crps_rule(cost=100)
def crps_tnormal(
    obs: Obs,
    location: Location,
    scale: ScaleOrZero,
    lower: Lower = NO_LOWER,
    upper: Upper = NO_UPPER,
) -> Floats:
    """The CRPS of a truncated normal distribution.

    The probability outside the bounds is removed and the rest is scaled up. `location` and `scale`
    are those before truncation.
    """
    return truncated_crps(_Normal(), obs, location, scale, lower, upper)


@censored_crps_rule(cost=100)
def crps_cnormal(
    obs: Obs,
    location: Location,
    scale: ScaleOrZero,
    lower: Lower = NO_LOWER,
    upper: Upper = NO_UPPER,
) -> Floats:
    """The CRPS of a censored normal distribution.

    The probability beyond each bound is moved onto that bound. `location` and `scale` are those
    before censoring.
    """
    return bounded_crps(_Normal(), obs, location, scale, lower, upper, None)


@generalised_crps_rule(cost=100)
def crps_gtcnormal(
    obs: Obs,
    location: Location,
    scale: ScaleOrZero,
    lower: Lower = NO_LOWER,
    upper: Upper = NO_UPPER,
    lmass: LowerMass = ZERO,
    umass: UpperMass = ZERO,
) -> Floats:
    """The CRPS of a truncated normal distribution with point masses on its bounds.

    The bounds have probabilities `lmass` and `umass`, and the truncated distribution has the rest.
    """
    return bounded_crps(_Normal(), obs, location, scale, lower, upper, (lmass, umass))


@truncated_logs_rule(cost=100)
def logs_tnormal(
    obs: Obs, location: Location, scale: Scale, lower: Lower = NO_LOWER, upper: Upper = NO_UPPER
) -> Floats:
    """The log score of a truncated normal distribution.

    `location` and `scale` are those before truncation. Outside the bounds the score is infinite.
    """
    return truncated_logs(_Normal(), obs, location, scale, lower, upper)
