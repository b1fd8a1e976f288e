"""A quantity of each model as the sample and its resamples give it, and its interval."""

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
