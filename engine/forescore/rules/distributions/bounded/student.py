"""Student's t distribution: whole, truncated and censored."""

import math
from functools import cached_property
from typing import Annotated

import numpy as np
import scipy

from forescore.basics.arrays import Floats
from forescore.basics.errors import show
from forescore.kernels.compile import OutMatrix, Vector, elementwise, inlined, kernel
from forescore.kernels.elementary import exp, log, log1p
from forescore.kernels.lanes import WIDTH, Lanes, minimum, multiply_add, polynomial, where
from forescore.kernels.tiles import read_cases, write_cases
from forescore.rules.distributions.arguments import Location, Obs, Scale, ScaleOrZero
from forescore.rules.distributions.bounded.arguments import (
    BOUNDS_ARE_ORDERED,
    MASSES_FIT,
    REFERENCE,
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
    distance,
    truncated_crps,
    truncated_logs,
)
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import NO_LOWER, NO_UPPER, ONE, ZERO, Array, Check
from forescore.scoring.domains import Domain

_ROOT_TWO_PI = math.sqrt(2 * math.pi)
_AS_GOOD_AS_NORMAL = 1e24  # degrees of freedom
_FARTHEST = 1e150  # scales; its square must not overflow
# Enough for full precision where the two meet, at x = 2 for the normal and sooner for the rest.
_SERIES_TERMS = 48
_FRACTION_TERMS = 96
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
    series = polynomial(inverse * inverse, _STIRLING)
    return float(numerator / denominator * exp(series * inverse) / _ROOT_TWO_PI)


@inlined
def _central_series(square: Lanes, shape: Lanes) -> Lanes:
    """(½ − S(x)) / (x f(x)), a hypergeometric series of positive terms."""
    base = square / (1.0 + shape * square)
    total = 1.0
    for odd in range(2 * _SERIES_TERMS - 1, 0, -2):
        ratio = base * multiply_add(float(odd), shape, 1.0) * (1 / (odd + 2))
        total = multiply_add(total, ratio, 1.0)
    return total


@inlined
def _tail_fraction(square: Lanes, shape: Lanes) -> Lanes:
    """x S(x) / (f(x) (1 + x² / df)), by Gauss's continued fraction from its far end."""
    inverse = 1.0 / square
    numerator, denominator = 1.0, 0.0
    for n in range(_FRACTION_TERMS, -1, -1):
        step = (n + 1.0) * inverse * multiply_add(float(n), shape, 1.0) * denominator
        denominator = numerator
        numerator = multiply_add(multiply_add(2.0 * n, shape, 1.0), numerator, step)
    return denominator / numerator


@kernel
def _survival(points: Vector, df: Vector, peak: Vector, out: OutMatrix) -> None:
    """For df from 1 up. Fixed numbers of terms let it work on several cases at once."""
    for first in range(0, len(points), WIDTH):
        x = read_cases(points, first)
        freedom = minimum(_AS_GOOD_AS_NORMAL, read_cases(df, first))
        shape, square = 1.0 / freedom, x * x
        power = exp(0.5 * (1.0 - freedom) * log1p(minimum(1e300, square * shape)))
        height = read_cases(peak, first) * power
        near = 0.5 - x * height / (1.0 + shape * square) * _central_series(square, shape)
        far = height / x * _tail_fraction(square, shape)
        write_cases(out, 0, first, where(square * (shape + 0.25) < 1.0, near, far))


def _tail(x: Floats, df: Floats, peak: Floats) -> Floats:
    out = np.empty((1, len(x)))
    _survival(x, df, peak, out)
    tail = out.ravel()
    heavy = np.flatnonzero(df < 1)
    # Where x² would overflow, the tail is a pure power of x.
    near = np.minimum(x[heavy], _FARTHEST)
    decay = np.maximum(x[heavy] / _FARTHEST, 1) ** -df[heavy]
    tail[heavy] = scipy.special.stdtr(df[heavy], -near) * decay
    return tail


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


class Student:
    def __init__(self, df: Floats) -> None:
        self._df = df
        self.shape = 1 / df
        self._peak = _peak(df)

    @cached_property
    def _thinner(self) -> tuple[Floats, Floats]:
        """The df and the peak of the t distribution that ∫ S² leads to."""
        df = 2 * np.minimum(self._df, _AS_GOOD_AS_NORMAL) - 1
        return df, _peak(df)

    @cached_property
    def spread(self) -> Floats:
        """E |X − X'| / 2, for independent draws."""
        df = np.minimum(self._df, _AS_GOOD_AS_NORMAL)
        ratio = self._peak**2 / self._thinner[1]
        spread: Floats = 2 * df / (df - 1) * ratio / np.sqrt(2 - self.shape)
        return spread

    def moment(self, x: Floats) -> Floats:
        return _moment(x, self._df, self._peak)

    def centre(self) -> tuple[Floats, Floats]:
        area = self.moment(np.zeros(len(self._df)))
        return area, area - self.spread / 2

    def tail(self, x: Floats) -> Floats:
        return _tail(x, self._df, self._peak)

    def tail_integrals(self, x: Floats) -> Floats:
        x = np.minimum(x, _FARTHEST)
        tail, moment = self.tail(x), self.moment(x)
        thinner_tail = _tail(x * np.sqrt(2 - self.shape), *self._thinner)
        rows = np.array([tail, moment - x * tail, tail * (2 * moment - x * tail)])
        rows[2] -= self.spread * thinner_tail
        rows[:, x == _FARTHEST] = 0
        return rows

    def surprise(self, x: Floats) -> Floats:
        return _surprise(x, self.shape, self._peak)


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
_BOUNDED_EXAMPLE = {"obs": 0.7, "df": 5.0, "location": 0.4, "scale": 1.2, "lower": 0.0}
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


@truncated_crps_rule(
    example=_BOUNDED_EXAMPLE, checks=(BOUNDS_ARE_ORDERED, _POINT_IS_INSIDE), cost=_crps_cost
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


@censored_crps_rule(example=_BOUNDED_EXAMPLE, cost=_crps_cost)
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


@generalised_crps_rule(
    example=_BOUNDED_EXAMPLE | {"lmass": 0.1},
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


@truncated_logs_rule(example=_BOUNDED_EXAMPLE, cost=200)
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
