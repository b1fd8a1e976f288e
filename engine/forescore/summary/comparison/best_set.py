"""The model confidence set of Hansen, Lunde and Nason (2011), by their range statistic."""

import numpy as np
import scipy

from forescore.basics.arrays import Floats, Mask
from forescore.summary.comparison.blocks import shortfall
from forescore.summary.comparison.estimates import ROUNDING, Estimates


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
