"""The hypergeometric distribution."""

import math
from typing import Annotated

import numpy as np

from forescore.basics.arrays import Floats
from forescore.basics.errors import show
from forescore.kernels.compile import compiled, elementwise
from forescore.kernels.lanes import multiply_add
from forescore.kernels.saddle_point import deviance_with_gap
from forescore.rules.distributions.arguments import Obs
from forescore.rules.distributions.counts import (
    COUNT,
    TABULATED,
    crps_from_sides,
    factorial_rest,
    is_count,
    small_log_choose,
    sum_side,
)
from forescore.scoring.catalogue import rule
from forescore.scoring.declaration import Array, Check
from forescore.scoring.domains import Domain

_PART = Domain(0, COUNT.high / 2, whole=True)  # so that m + n is exact

Successes = Annotated[Floats, Array("The number of successes in the population.", _PART)]
Failures = Annotated[Floats, Array("The number of failures in the population.", _PART)]
Draws = Annotated[Floats, Array("The number of draws, at most m + n.", COUNT)]

_DRAWS_FIT = Check(
    "k",
    lambda m, n, k: k > m + n,
    lambda m, n, k: f"Must be at most m + n = {show(float(m + n))}, but is {show(float(k))}.",
)


def _crps_cost(m: Floats, n: Floats, k: Floats) -> float:
    """The sum takes 17 steps a standard deviation; no margin is under four times the variance."""
    with np.errstate(all="ignore"):
        margin = np.minimum(np.minimum(m, n), np.minimum(k, m + n - k))
    # An invalid case is not summed, so it only has to count as something finite.
    spread = np.sqrt(np.fmin(np.fmax(margin, 0), _PART.high)) / 2
    return 40 + 35 * float(spread.mean())


@elementwise
def _crps(obs: float, m: float, n: float, k: float) -> float:
    mode = np.floor((k + 1) * (m + 1) / (m + n + 2))
    mode = min(max(mode, k - n), m, k)  # rounding may have left the support
    # With the mode, these are the cells of the 2 × 2 table.
    successes_left, failures, failures_left = m - mode, k - mode, n - (k - mode)
    offset = obs - mode
    upper = sum_side(
        (successes_left, -1.0, failures, -1.0), (mode + 1, 1.0, failures_left + 1, 1.0), offset
    )
    lower = sum_side(
        (mode, -1.0, failures_left, -1.0), (successes_left + 1, 1.0, failures + 1, 1.0), -offset
    )
    return crps_from_sides(offset, lower, upper)


@compiled
def _row_score(first: float, second: float, share: float, rest: float, gap: float) -> float:
    """The binomial log score of one row of the table, given each column's share."""
    size = first + second
    rests = factorial_rest(first) + factorial_rest(second) - factorial_rest(size)
    deviances = deviance_with_gap(first, size * share, gap)
    return rests + deviances + deviance_with_gap(second, size * rest, -gap)


@elementwise
def _logs(obs: float, m: float, n: float, k: float) -> float:
    least, most = max(k - n, 0.0), min(m, k)
    if not (is_count(obs) and least <= obs <= most):
        return math.inf
    if least == most:
        return 0.0
    total = m + n
    if total < TABULATED:
        return small_log_choose(total, k) - small_log_choose(m, obs) - small_log_choose(n, k - obs)
    # obs − mk / total, with the rounding error of the product put back.
    product = m * k
    gap = (multiply_add(obs, total, -product) - multiply_add(m, k, -product)) / total
    drawn, left = k / total, (total - k) / total
    successes = _row_score(obs, m - obs, drawn, left, gap)
    failures = _row_score(k - obs, n - (k - obs), drawn, left, -gap)
    margin = factorial_rest(k) + factorial_rest(total - k) - factorial_rest(total)
    return max(successes + failures - margin, 0.0)


@rule(
    family="Distributions",
    formula="∫ (F(x) − 1{y ≤ x})² dx, with P(X = x) = C(m, x) C(n, k − x) / C(m + n, k)",
    reference="Jordan, Krüger and Lerch (2019)",
    example={"obs": 5, "m": 7, "n": 13, "k": 12},
    checks=(_DRAWS_FIT,),
    cost=_crps_cost,
)
def crps_hypergeometric(obs: Obs, m: Successes, n: Failures, k: Draws) -> Floats:
    """The CRPS of a hypergeometric distribution: the successes in `k` draws without replacement.

    The observation may be any number, whole or not. The time grows with the standard deviation.
    """
    return _crps(obs, m, n, k)


@rule(
    family="Distributions",
    formula="−log(C(m, y) C(n, k − y) / C(m + n, k))",
    reference="Good (1952)",
    example={"obs": 5, "m": 7, "n": 13, "k": 12},
    checks=(_DRAWS_FIT,),
    cost=100,
)
def logs_hypergeometric(obs: Obs, m: Successes, n: Failures, k: Draws) -> Floats:
    """The log score of a hypergeometric distribution.

    It counts the successes in `k` draws without replacement. An observation that cannot occur
    scores infinity.
    """
    return _logs(obs, m, n, k)
