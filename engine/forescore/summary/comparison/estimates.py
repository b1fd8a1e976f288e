"""A quantity of each model in the sample and its resamples: its interval, and the best set.

That is the model confidence set of Hansen, Lunde and Nason (2011), by their range statistic.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from forescore.basics.arrays import Floats, Mask
from forescore.summary.comparison.blocks import shortfall

ROUNDING = 1e-12  # relative, in a figure
_MOST_UNDEFINED = 0.1  # of the resamples


class Estimates(NamedTuple):
    """Each has a row for each model."""

    whole: Floats  # one column
    twice: Floats  # with each time in turn counted twice
    resampled: Floats

    @property
    def pulls(self) -> Floats:
        return self.twice - self.whole

    @property
    def is_defined(self) -> Mask:
        """Whether the sample and nearly all of the resamples give a finite value."""
        undefined = np.count_nonzero(~np.isfinite(self.resampled), axis=1)
        is_rare = undefined <= _MOST_UNDEFINED * self.resampled.shape[1]
        return np.asarray(np.isfinite(self.whole[:, 0]) & is_rare)


def combine(formula: Callable[..., Floats], *given: Estimates) -> Estimates:
    return Estimates(*map(formula, *given))


def intervals(estimates: Estimates, blocks: Floats, length: int, confidence: float) -> Floats:
    """The lower and upper bounds: percentiles, stretched to allow for the number of blocks."""
    tail = (1 - confidence) / 2
    stretch = shortfall(estimates.pulls, blocks, length)
    stretch *= scipy.special.stdtrit(blocks - 1, tail) / scipy.special.ndtri(tail)
    whole = estimates.whole[:, 0]
    bounds = whole + stretch * (_quantiles(estimates.resampled, [tail, 1 - tail]) - whole)
    return np.where(estimates.is_defined, bounds, np.nan)


def _quantiles(values: Floats, levels: list[float]) -> Floats:
    """Levels × rows, of the finite values. `np.nanquantile` would loop over the rows in Python."""
    is_finite = np.isfinite(values)
    ordered = np.sort(np.where(is_finite, values, np.nan), axis=1)
    count, rows = np.maximum(np.count_nonzero(is_finite, axis=1), 1), np.arange(len(values))
    # On average, k / (count + 1) of a distribution lies below the kth of its draws.
    position = np.clip(np.outer(levels, count + 1) - 1, 0, count - 1)
    below = ordered[rows, np.floor(position).astype(np.int64)]
    above = ordered[rows, np.ceil(position).astype(np.int64)]
    return np.asarray(below + (above - below) * (position % 1))


def best_set(losses: Estimates, blocks: Floats, length: int, confidence: float) -> Mask:
    """Which models cannot be told from the best. All the losses must be finite."""
    gaps = losses.resampled - losses.whole
    statistics, spreads = _pair_statistics(losses, gaps, blocks, length)
    order, largest = _order_of_leaving(statistics)

    # The order does not depend on the resamples, so the sets can be built up from the last.
    gaps, spreads = gaps[order], spreads[np.ix_(order, order)]
    ranges, is_rejected = np.zeros(gaps.shape[1]), np.zeros(len(order), dtype=np.bool_)
    for step in reversed(range(len(order) - 1)):
        later = slice(step + 1, None)
        standard = np.abs(gaps[later] - gaps[step]) / spreads[step, later, None]
        ranges = np.maximum(ranges, standard.max(axis=0))
        is_rejected[step] = np.mean(ranges >= largest[step]) < 1 - confidence
    is_kept = np.empty_like(is_rejected)
    is_kept[order] = ~np.logical_and.accumulate(is_rejected)
    return is_kept


def _pair_statistics(
    losses: Estimates, gaps: Floats, blocks: Floats, length: int
) -> tuple[Floats, Floats]:
    """Models × models: by how many normal deviates the row is worse, and the resamples' spread."""
    whole, pulls = losses.whole[:, 0], losses.pulls
    statistics, spreads = np.zeros((2, len(whole), len(whole)))
    sizes = np.abs(losses.resampled).max(axis=1)
    for model in range(1, len(whole)):
        size = np.maximum(sizes[:model], sizes[model]).clip(np.finfo(np.float64).tiny)
        apart = (gaps[model] - gaps[:model]) / size[:, None]
        spread = np.sqrt(np.square(apart).mean(axis=1))
        difference = (whole[model] - whole[:model]) / size
        error = spread * shortfall(pulls[model] - pulls[:model], blocks, length)
        statistics[model, :model] = np.where(np.abs(difference) > ROUNDING, difference / error, 0)
        spreads[model, :model] = np.where(spread > ROUNDING, spread * size, np.inf)
    # The resamples are divided by a fixed spread, so they lack the tails of Student's t.
    deviates = -scipy.special.ndtri(scipy.special.stdtr(blocks - 1, -np.abs(statistics)))
    statistics = np.copysign(deviates, statistics)
    return statistics - statistics.T, spreads + spreads.T


def _order_of_leaving(statistics: Floats) -> tuple[list[int], list[float]]:
    """At each step, the model that is most clearly worse than another, and how clearly."""
    left, order, largest = list(range(len(statistics))), [], []
    while left:
        worst = statistics[np.ix_(left, left)].max(axis=1)
        order.append(left.pop(int(worst.argmax())))
        largest.append(float(worst.max()))
    return order, largest
