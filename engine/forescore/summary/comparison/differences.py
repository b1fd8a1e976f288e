"""The mean difference from a baseline, its Diebold-Mariano test, and Holm's (1979) adjustment.

With D(t) the mean difference at time t and p(t) that time's share of the weight, the difference is
d = Σ p(t) D(t), and its variance is estimated from the autocovariances of p(t) (D(t) − d) up to lag
horizon − 1. The correction of Harvey, Leybourne and Newbold (1997) and the t distribution take
1 / Σ p(t)² as the number of times. With equal shares, all this is their test.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.kernels.compile import IndexVector, Matrix, OutMatrix, Vector, compiled, kernel

# Whether a difference was tested, and if not, why.
TESTED, UNSHARED, INFINITE, THIN, CONSTANT, NO_VARIANCE = range(6)
# When the lags get Bartlett's weights. They are needed if the plain variance is not positive.
NEVER, ALWAYS, IF_NEEDED = range(3)

_ROUNDING = 1e-13  # relative, in a mean of scores
_SLACK = 1e-9  # relative, in sums over all times
_LARGE_CORRELATION = 0.3


class Differences(NamedTuple):
    """The differences from the baseline and their tests, each as groups × models."""

    shared: Indices
    times: Indices
    difference: Floats
    ci_lower: Floats
    ci_upper: Floats
    statistic: Floats
    p_value: Floats
    fault: Indices
    horizon: Indices
    error: Floats
    freedom: Floats
    level: Floats  # the baseline's mean on the shared cases
    lasts: Mask  # whether the differences are clearly correlated beyond the horizon


def mean_differences(
    scores: Floats,
    weights: Floats,
    times: Indices,
    starts: Indices,
    baseline: int,
    horizons: Indices,
    confidence: float,
    taper: int,
) -> Differences:
    """Group g holds the cases from `starts[g]` to `starts[g + 1]`, in time order."""
    shape = (len(starts) - 1, len(scores))
    out = np.empty((math.prod(shape), 8))
    lags = np.minimum(horizons, len(weights) + 1).ravel()
    _differences(scores, weights, times, starts, baseline, lags, taper, out)
    shared, counted, difference, error, freedom, fault, level, lasts = out.T.reshape(8, *shape)
    # The t quantile is slow, so it is taken once for each number of degrees of freedom.
    distinct, position = np.unique(freedom.ravel(), return_inverse=True)
    quantile = -scipy.special.stdtrit(distinct, (1 - confidence) / 2)[position].reshape(shape)
    with np.errstate(all="ignore"):
        statistic = difference / error
        lower, upper = difference - quantile * error, difference + quantile * error
    p_value = 2 * scipy.special.stdtr(freedom, -np.abs(statistic))
    counts = shared.astype(np.int64), counted.astype(np.int64)
    tests = difference, lower, upper, statistic, p_value
    return Differences(
        *counts, *tests, fault.astype(np.int64), horizons, error, freedom, level, lasts > 0
    )


@kernel
def _differences(
    scores: Matrix,
    weights: Vector,
    times: IndexVector,
    starts: IndexVector,
    baseline: int,
    horizons: IndexVector,
    taper: int,
    out: OutMatrix,
) -> None:
    series = np.empty((3, len(weights)))
    for group in range(len(starts) - 1):
        cases = slice(starts[group], starts[group + 1])
        for model in range(len(scores)):
            shared, count, level = _sum_by_time(
                scores[model, cases], scores[baseline, cases], weights[cases], times[cases], series
            )
            row, horizon = out[group * len(scores) + model], horizons[group * len(scores) + model]
            row[0], row[1] = shared, count
            row[2], row[3], row[4], row[5] = _test(
                series[0, :count], series[1, :count], series[2, :count], horizon, taper
            )
            row[6], row[7] = level, row[5] == TESTED and _lasts(series[1, :count], horizon)


@compiled
def _sum_by_time(
    model: Floats, baseline: Floats, weights: Floats, times: Indices, series: Floats
) -> tuple[int, int, float]:
    """Fill in each time's weight, difference and size of scores.

    Gives the numbers of cases and times, and the baseline's mean.
    """
    shared, count, latest = 0, 0, -1
    whole = total = 0.0
    for case in range(len(weights)):
        if math.isnan(model[case]) or math.isnan(baseline[case]):
            continue
        shared += 1
        weight = weights[case]
        if weight == 0:
            continue
        if times[case] != latest:
            latest = times[case]
            series[0, count] = series[1, count] = series[2, count] = 0.0
            count += 1
        series[0, count - 1] += weight
        series[1, count - 1] += weight * (model[case] - baseline[case])
        series[2, count - 1] += weight * max(abs(model[case]), abs(baseline[case]))
        whole += weight
        total += weight * baseline[case]
    return shared, count, total / whole if count else math.nan


@compiled
def _test(
    weights: Floats, totals: Floats, sizes: Floats, horizon: int, taper: int
) -> tuple[float, float, float, int]:
    """The difference, its standard error, the degrees of freedom, and the fault.

    Once tested, `totals` are the residuals.
    """
    if not len(weights):
        return math.nan, math.nan, math.nan, UNSHARED
    weight = total = 0.0
    for time in range(len(weights)):
        weight += weights[time]
        total += totals[time]
    difference = total / weight
    if not math.isfinite(difference):
        return difference, math.nan, math.nan, INFINITE
    squared_shares, floor, ceiling = 0.0, -math.inf, math.inf
    for time in range(len(weights)):
        squared_shares += (weights[time] / weight) ** 2
        floor = max(floor, (totals[time] - _ROUNDING * sizes[time]) / weights[time])
        ceiling = min(ceiling, (totals[time] + _ROUNDING * sizes[time]) / weights[time])
    count = 1 / squared_shares
    if abs(count - len(weights)) < _SLACK * count:
        count = float(len(weights))
    if count < horizon + 1:
        return difference, math.nan, math.nan, THIN
    if floor <= ceiling:  # one value is within rounding of every time's difference
        return difference, math.nan, math.nan, CONSTANT
    for time in range(len(weights)):
        totals[time] = (totals[time] - weights[time] * difference) / weight
    error = math.nan if taper == ALWAYS else _long_run_deviation(totals, horizon)
    if taper != NEVER and not error > 0:
        error = _tapered_deviation(totals, horizon)
    if not error > 0:
        return difference, math.nan, math.nan, NO_VARIANCE
    correction = math.sqrt((count - horizon) * (count - horizon + 1)) / count
    return difference, error / correction, count - 1, TESTED


@compiled
def _largest(residuals: Floats) -> float:
    """The scale that keeps their squares from overflowing."""
    largest = 0.0
    for residual in residuals:
        largest = max(largest, abs(residual))
    return largest


@compiled
def _long_run_deviation(residuals: Floats, horizon: int) -> float:
    """The root of Σ r(s) r(t) over |s − t| < horizon, or NaN if that sum is not positive."""
    scale = _largest(residuals)
    squares = products = window = 0.0
    for time in range(len(residuals)):
        residual = residuals[time] / scale
        squares += residual * residual
        if horizon > 1:
            products += residual * window
            window += residual
            if time >= horizon - 1:
                window -= residuals[time - horizon + 1] / scale
    variance = squares + 2 * products
    return scale * math.sqrt(variance) if variance > _SLACK * squares else math.nan


@compiled
def _tapered_deviation(residuals: Floats, horizon: int) -> float:
    """With Bartlett's weights 1 − |s − t| / horizon, which make it a mean of squared windows."""
    scale = _largest(residuals)
    squares = window = 0.0
    for time in range(len(residuals) + horizon - 1):
        if time < len(residuals):
            window += residuals[time] / scale
        if time >= horizon:
            window -= residuals[time - horizon] / scale
        squares += window * window
    return float(scale * math.sqrt(squares / horizon))


@compiled
def _lasts(residuals: Floats, horizon: int) -> bool:
    """Whether the correlation at the horizon is large, and two standard errors above 0."""
    scale = _largest(residuals)
    squares = products = 0.0
    for time in range(len(residuals)):
        squares += (residuals[time] / scale) ** 2
        if time >= horizon:
            products += residuals[time] / scale * residuals[time - horizon] / scale
    error = _tapered_deviation(residuals, horizon) / scale / math.sqrt(squares * len(residuals))
    return bool(products / squares > max(2 * error, _LARGE_CORRELATION))


def holm(p_values: Floats) -> Floats:
    """The adjusted p-values, in the same shape. NaN is no test, and does not count."""
    flat = p_values.ravel()
    tested = np.flatnonzero(~np.isnan(flat))
    order = tested[np.argsort(flat[tested])]
    adjusted = np.full(flat.shape, np.nan)
    adjusted[order] = np.minimum(
        np.maximum.accumulate(flat[order] * np.arange(len(order), 0, -1)), 1
    )
    return adjusted.reshape(p_values.shape)
