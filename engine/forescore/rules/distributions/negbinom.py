"""The negative binomial distribution. Kernels take its size, mean and excess, mean / size."""

import math
import sys
from typing import Annotated, Any

import numpy as np

from forescore.basics.arrays import Floats, Mask
from forescore.basics.errors import InputError, show
from forescore.kernels.compile import compiled, elementwise
from forescore.kernels.saddle_point import deviance, deviance_with_gap
from forescore.kernels.scipy_special import link
from forescore.kernels.special import log1p_ratio
from forescore.rules.distributions.arguments import Obs
from forescore.rules.distributions.counts import (
    LARGEST_SUMMED_VARIANCE,
    factorial_rest,
    fractional_part,
    is_count,
    katz_cost,
    katz_crps_by_fourier,
    katz_crps_by_sum,
)
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array, Check
from forescore.scoring.domains import NON_NEGATIVE, Domain

Size = Annotated[
    Floats,
    Array(
        "The size, whole or not. With mu, infinity is the Poisson.", Domain(0, math.inf, "right")
    ),
]
Prob = Annotated[
    Floats | None, Array("The probability of success. Give this or mu.", Domain(0, 1, "right"))
]
Mu = Annotated[Floats | None, Array("The mean, n (1 − prob) / prob.", NON_NEGATIVE)]

_betainc = link("betainc", 3)
_gammainc = link("gammainc", 2)

_LARGEST = 1e300  # of the mean and the excess; it leaves room for sums and reciprocals
_LARGEST_FLOAT = sys.float_info.max
_LARGEST_SUMMED_EXCESS = 20.0  # the tail takes about 40 steps for each unit of excess
_BELL_SHAPED_SIZE = 50.0
_GAMMA_LIMIT_FROM = 1e10  # its error falls with the square of the count
_STEP = 0.14
_LONGEST_PRODUCT = 48
_FACTOR_RANGE = 1e4  # so that the longest product neither overflows nor underflows


def _require_prob_or_mu(arguments: dict[str, Any]) -> None:
    if (arguments["prob"] is None) == (arguments["mu"] is None):
        both = ", not both" if arguments["mu"] is not None else ""
        raise InputError("prob", f"Give either prob or the mean mu{both}.", code="missing")


def _mean_and_excess(n: Floats, prob: Floats | None, mu: Floats | None) -> tuple[Floats, Floats]:
    if mu is not None:
        return mu, mu / n
    assert prob is not None
    excess = (1 - prob) / prob
    return n * excess, excess


def _crps_cost(n: Floats, prob: Floats | None, mu: Floats | None) -> float:
    with np.errstate(all="ignore"):
        mean, excess = _mean_and_excess(n, prob, mu)
        bulk = katz_cost(mean * (1 + excess))
        # A long tail lengthens the sum; past that, a small size lengthens the quadrature.
        tail = np.where(excess <= _LARGEST_SUMMED_EXCESS, 70 * np.abs(excess), 9000.0 * (n < 1))
    return float((bulk + np.fmin(tail, 9000.0)).mean())


def _overflows(n: Floats, prob: Floats | None, mu: Floats | None) -> Mask:
    with np.errstate(all="ignore"):
        fits: Mask = np.maximum(*_mean_and_excess(n, prob, mu)) <= _LARGEST
    return ~fits


def _explain_overflow(value: float, n: float) -> str:
    return (
        f"The mean and mean / n must be at most {show(_LARGEST)}, "
        f"which {show(float(value))} with n = {show(float(n))} does not give."
    )


_CHECKS = (
    Check("prob", _overflows, lambda prob, n: _explain_overflow(prob, n)),
    Check("mu", _overflows, lambda mu, n: _explain_overflow(mu, n)),
)


@compiled
def _mean_of_min(n: float, mean: float, p: float) -> float:
    """E min(X, X') = mean − ½ E|X − X'|, by the trapezoidal rule in u, with tan θ ∝ sinh u.

    ½ E|X − X'| = (4/π) variance ∫ cos²θ (1 + 4 (1 − p) sin²θ / p²)^(−n − 1) dθ over (0, π/2).
    The mean is the same integral with the power −1. For a small size the two nearly cancel, so
    there the integrands are subtracted instead.
    """
    root = math.sqrt((1 - p) * (n + 1))
    width = p / (2 * root)
    total = 0.0 if n < 1 else 0.5
    for node in range(1, 320):
        growth = math.exp(node * _STEP)
        sinh, cosh = (growth - 1 / growth) / 2, (growth + 1 / growth) / 2
        cos_squared = 1 / (1 + (width * sinh) ** 2)
        rise = sinh * sinh * cos_squared / (n + 1)
        log_power = -n * math.log1p(rise)
        power = -math.expm1(log_power) if n < 1 else math.exp(log_power)
        term = cosh * cos_squared * cos_squared / (1 + rise) * power
        total += term
        if term <= 1e-16 * total:
            break
    share = 2 / math.pi * _STEP * total / root
    return mean * (share if n < 1 else 1 - share)


@compiled
def _cdf(count: float, n: float, p: float) -> float:
    if count < 0:
        return 0.0
    if count < _GAMMA_LIMIT_FROM:
        return _betainc(n, count + 1, p)
    return _gammainc(n, -(count + (n + 1) / 2) * math.log1p(-p))


@elementwise
def _crps(obs: float, n: float, mean: float, excess: float) -> float:
    if mean * (1 + excess) <= LARGEST_SUMMED_VARIANCE and excess <= _LARGEST_SUMMED_EXCESS:
        return katz_crps_by_sum(obs, mean, excess)
    fraction = fractional_part(obs)
    count = obs - fraction
    if n >= _BELL_SHAPED_SIZE:
        return katz_crps_by_fourier(count - mean, fraction, mean, excess)
    p = 1 / (1 + excess)
    if obs < 0:
        return _mean_of_min(n, mean, p) - obs
    mean_below = mean * _cdf(count - 1, n + 1, p)  # E X 1{X ≤ y}
    return _mean_of_min(n, mean, p) + obs * (2 * _cdf(count, n, p) - 1) - 2 * mean_below


@elementwise
def _logs(obs: float, n: float, mean: float, excess: float) -> float:
    if not is_count(obs):
        return math.inf
    if n == math.inf:
        return factorial_rest(obs) + deviance(obs, mean)
    if obs == 0:
        return mean * log1p_ratio(excess)
    p = 1 / (1 + excess)
    if obs <= _LONGEST_PRODUCT and 1 / _FACTOR_RANGE < mean * p < _FACTOR_RANGE:
        product = 1.0  # P(y) / P(0), which is quicker than gamma functions
        for count in range(int(obs)):
            product *= (mean * p + excess * p * count) / (count + 1)
        return mean * log1p_ratio(excess) - math.log(product)
    # It is n / (n + y) times the binomial probability of n successes in n + y trials.
    gap = p * (mean - obs)
    trials = min(n + obs, _LARGEST_FLOAT)
    successes = deviance_with_gap(n, trials * p, gap)
    failures = deviance_with_gap(obs, mean * p + obs * (excess * p), -gap)
    log_share = math.log(trials / n) if obs < _LARGEST * n else math.log(trials) - math.log(n)
    rests = factorial_rest(n) - factorial_rest(trials) + factorial_rest(obs)
    return log_share + rests + successes + failures


@rule(
    family="Distributions",
    formula="∫ (F(x) − 1{y ≤ x})² dx, with P(X = x) = C(x + n − 1, x) p^n (1 − p)^x",
    reference="Wei and Held (2014)",
    example={"obs": 2, "n": 5, "prob": 0.5},
    checks=_CHECKS,
    prepare=_require_prob_or_mu,
    cost=_crps_cost,
)
def crps_negbinom(obs: Obs, n: Size, prob: Prob = None, *, mu: Mu = None) -> Floats:
    """The CRPS of a negative binomial distribution: the failures before success number `n`.

    Give either `prob` or the mean `mu`; the variance is mu + mu² / n. The observation may be any
    number, whole or not.
    """
    return _crps(obs, n, *_mean_and_excess(n, prob, mu))


@rule(
    family="Distributions",
    formula="−log(C(y + n − 1, y) p^n (1 − p)^y)",
    reference="Good (1952)",
    example={"obs": 2, "n": 5, "prob": 0.5},
    checks=_CHECKS,
    prepare=_require_prob_or_mu,
    cost=120,
)
def logs_negbinom(obs: Obs, n: Size, prob: Prob = None, *, mu: Mu = None) -> Floats:
    """The log score of a negative binomial distribution: the failures before success number `n`.

    Give either `prob` or the mean `mu`; the variance is mu + mu² / n. An observation that is
    negative or not whole scores infinity.
    """
    return _logs(obs, n, *_mean_and_excess(n, prob, mu))
