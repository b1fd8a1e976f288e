"""Student's t distribution: whole, truncated and censored."""

import math
from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats
from forescore.basics.errors import show
from forescore.kernels.compile import elementwise
from forescore.rules.distributions.arguments import Location, Obs, Scale, ScaleOrZero
from forescore.rules.distributions.bounded.arguments import (
    BOUNDS_ARE_ORDERED,
    CENSORED_CRPS,
    GENERALISED_CRPS,
    MASSES_FIT,
    REFERENCE,
    TRUNCATED_CRPS,
    TRUNCATED_LOGS,
    Lower,
    LowerMass,
    Upper,
    UpperMass,
)
from forescore.rules.distributions.bounded.scoring import (
    bounded_crps,
    distance,
    truncated_crps,
    truncated_logs,
)
from forescore.rules.distributions.bounded.student_tails import Student
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import NO_LOWER, NO_UPPER, ONE, ZERO, Array, Check
from forescore.scoring.domains import Domain

Df = Annotated[
    Floats, Array("The degrees of freedom; infinity is the normal.", Domain(0, math.inf, "right"))
]
DfAboveOne = Annotated[
    Floats,
    Array(
        "The degrees of freedom; infinity is the normal. Up to 1, there is no mean.",
        Domain(1, math.inf, "right"),
    ),
]

# As its scale shrinks, a t truncated to one of its tails tends to a power law and not to a point.
_POINT_IS_INSIDE = Check(
    "scale",
    lambda scale, location, lower, upper: (scale == 0) & ((location < lower) | (location > upper)),
    lambda location: f"Must be above 0 when location, {show(location)}, is outside the bounds.",
)

_NEARLY_CAUCHY = 1.01  # below it, terms in 1 / (df − 1) cancel


def _crps_cost(df: Floats) -> float:
    """Near df = 1 the quadrature has a long tail to cover."""
    return 600 + 100_000 * np.count_nonzero(df < _NEARLY_CAUCHY) / max(df.size, 1)


@elementwise
def _whole_crps(
    obs: float, location: float, scale: float, df: float, tail: float, moment: float, spread: float
) -> float:
    score = abs(obs - location) * (1 - 2 * tail) + scale * (2 * moment - spread)
    return score if df >= _NEARLY_CAUCHY else math.nan


@rule(
    family="Distributions",
    formula="∫ (F(x) − 1{y ≤ x})² dx, with F the t distribution's CDF at (x − μ)/σ",
    reference=REFERENCE,
    example={"obs": 0.7, "df": 5.0},
    cost=_crps_cost,
)
def crps_t(obs: Obs, df: DfAboveOne, location: Location = ZERO, scale: ScaleOrZero = ONE) -> Floats:
    """The CRPS of Student's t distribution.

    `scale` stretches the standard t distribution; it is not the standard deviation.
    """
    base, x = Student(df), distance(obs, location, scale)
    scores = _whole_crps(obs, location, scale, df, base.tail(x), base.moment(x), base.spread)
    hard = np.flatnonzero(np.isnan(scores))
    if len(hard):
        far = np.full(len(hard), math.inf)
        scores[hard] = bounded_crps(
            Student(df[hard]), obs[hard], location[hard], scale[hard], -far, far, None
        )
    return scores


@rule(
    family="Distributions",
    formula="log σ − log f((y − μ)/σ), with f the t distribution's density",
    reference=REFERENCE,
    example={"obs": 0.7, "df": 5.0},
    cost=30,
)
def logs_t(obs: Obs, df: Df, location: Location = ZERO, scale: Scale = ONE) -> Floats:
    """The log score of Student's t distribution.

    `scale` stretches the standard t distribution; it is not the standard deviation.
    """
    scores: Floats = Student(df).surprise(distance(obs, location, scale)) + np.log(scale)
    return scores


@rule(
    family="Distributions",
    formula=TRUNCATED_CRPS,
    reference=REFERENCE,
    example={"obs": 0.7, "df": 5.0, "location": 0.4, "scale": 1.2, "lower": 0.0},
    checks=(BOUNDS_ARE_ORDERED, _POINT_IS_INSIDE),
    cost=_crps_cost,
)
def crps_tt(
    obs: Obs,
    df: DfAboveOne,
    location: Location = ZERO,
    scale: ScaleOrZero = ONE,
    lower: Lower = NO_LOWER,
    upper: Upper = NO_UPPER,
) -> Floats:
    """The CRPS of a truncated t distribution.

    The probability outside the bounds is removed and the rest is scaled up. `location` and `scale`
    are those before truncation.
    """
    return truncated_crps(Student(df), obs, location, scale, lower, upper)


@rule(
    family="Distributions",
    formula=CENSORED_CRPS,
    reference=REFERENCE,
    example={"obs": 0.7, "df": 5.0, "location": 0.4, "scale": 1.2, "lower": 0.0},
    checks=(BOUNDS_ARE_ORDERED,),
    cost=_crps_cost,
)
def crps_ct(
    obs: Obs,
    df: DfAboveOne,
    location: Location = ZERO,
    scale: ScaleOrZero = ONE,
    lower: Lower = NO_LOWER,
    upper: Upper = NO_UPPER,
) -> Floats:
    """The CRPS of a censored t distribution.

    The probability beyond each bound is moved onto that bound. `location` and `scale` are those
    before censoring.
    """
    return bounded_crps(Student(df), obs, location, scale, lower, upper, None)


@rule(
    family="Distributions",
    formula=GENERALISED_CRPS,
    reference=REFERENCE,
    example={"obs": 0.7, "df": 5.0, "location": 0.4, "scale": 1.2, "lower": 0.0, "lmass": 0.1},
    checks=(BOUNDS_ARE_ORDERED, *MASSES_FIT, _POINT_IS_INSIDE),
    cost=_crps_cost,
)
def crps_gtct(
    obs: Obs,
    df: DfAboveOne,
    location: Location = ZERO,
    scale: ScaleOrZero = ONE,
    lower: Lower = NO_LOWER,
    upper: Upper = NO_UPPER,
    lmass: LowerMass = ZERO,
    umass: UpperMass = ZERO,
) -> Floats:
    """The CRPS of a truncated t distribution with point masses on its bounds.

    The bounds have probabilities `lmass` and `umass`, and the truncated distribution has the rest.
    """
    return bounded_crps(Student(df), obs, location, scale, lower, upper, (lmass, umass))


@rule(
    family="Distributions",
    formula=TRUNCATED_LOGS,
    reference=REFERENCE,
    example={"obs": 0.7, "df": 5.0, "location": 0.4, "scale": 1.2, "lower": 0.0},
    checks=(BOUNDS_ARE_ORDERED,),
    cost=200,
)
def logs_tt(
    obs: Obs,
    df: Df,
    location: Location = ZERO,
    scale: Scale = ONE,
    lower: Lower = NO_LOWER,
    upper: Upper = NO_UPPER,
) -> Floats:
    """The log score of a truncated t distribution.

    `location` and `scale` are those before truncation. Outside the bounds the score is infinite.
    """
    return truncated_logs(Student(df), obs, location, scale, lower, upper)
