"""A test that stays valid however often it is read: Lindon's anytime-valid t-test, on blocks.

For k blocks with the mean x̄ and the long-run variance V, with t = x̄ / √(V / k), g = k / 2 and
u = t² / (k − 1), the e-value is ((1 + u) / (1 + u / (1 + g)))^(k / 2) / √(1 + g).
"""

from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Mask

_FEWEST_BLOCKS = 6  # for a verdict
_HIGHEST_CORRELATION = 0.9


class Moments(NamedTuple):
    """Of the values up to each place along the last axis."""

    size: Floats
    mean: Floats
    variance: Floats  # the long-run one, which over the count is that of the mean
    memory: Floats  # how many values are worth one that is independent


@np.errstate(all="ignore")
def running_moments(values: Floats) -> Moments:
    """NaN is a gap. The variance is that of an AR(1) series, with its correlation put high."""
    is_there = ~np.isnan(values)
    first = np.take_along_axis(values, is_there.argmax(axis=-1, keepdims=True), axis=-1)
    shifted = np.where(is_there, values - first, 0)  # so that sums of squares keep their digits
    count, total = is_there.cumsum(axis=-1, dtype=np.float64), shifted.cumsum(axis=-1)
    variance = (np.square(shifted).cumsum(axis=-1) - total**2 / count).clip(0) / (count - 1)
    changes = np.square(np.diff(values, prepend=np.nan))
    mean_change = np.nancumsum(changes, axis=-1) / (~np.isnan(changes)).cumsum(axis=-1)
    correlation = np.nan_to_num(1 - mean_change / (2 * variance) + 2 / count)
    correlation = correlation.clip(0, _HIGHEST_CORRELATION)
    memory = (1 + correlation) / (1 - correlation)
    return Moments(count, first + total / count, variance * memory, memory)


class Evidence(NamedTuple):
    """After each block."""

    mean: Floats
    e_value: Floats
    radius: Floats  # of the interval, which is NaN while it has no bounds
    is_shown: Mask


@np.errstate(all="ignore")
def evidence(
    differences: Floats, alpha: float, below: Floats | float = 0, above: Floats | float = 0
) -> Evidence:
    """That their mean lies outside the margins, which are `below` and `above` 0."""
    scale = np.abs(differences).max(initial=0) or 1  # so that squares neither overflow nor vanish
    count, mean, variance, _ = running_moments(differences / scale)
    mean, error, gain = mean * scale, np.sqrt(variance / count) * scale, 1 + count / 2
    beyond = np.maximum(mean - above, -mean - below)
    u = np.where(beyond > 0, np.square(beyond / error), 0) / (count - 1)
    e_value = (gain / (1 + (gain - 1) / (1 + u))) ** (count / 2) / np.sqrt(gain)
    q = (alpha**2 / gain) ** (1 / count)
    radius = np.sqrt((count - 1) * (1 - q) / (q - 1 / gain)) * error
    is_enough = count >= _FEWEST_BLOCKS
    radius = np.where(is_enough & np.isfinite(radius), radius, np.nan)
    return Evidence(mean, e_value, radius, is_enough & (e_value >= 1 / alpha))
