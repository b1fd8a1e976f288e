"""Whether a model is better or worse than its baseline, or that is unclear."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.summary.comparison import differences
from forescore.summary.comparison.differences import Differences
from forescore.summary.comparison.sequential import evidence
from forescore.summary.comparison.times import Timeline

BETTER, WORSE, UNCLEAR = "better", "worse", "unclear"
SEQUENTIAL_COLUMNS = ("e_value", "sequential_lower", "sequential_upper", "decided")


class Margin(NamedTuple):
    """A share of the baseline's figure. A test is of the figure to a `power`, as 2 for RMSE."""

    share: float
    power: float

    def around(self, level: Floats) -> tuple[Floats, Floats]:
        """How far below and above the baseline's tested `level` a difference must lie."""
        size = np.abs(np.nan_to_num(level))
        below, above = (abs((1 + sign * self.share) ** self.power - 1) for sign in (-1, 1))
        return size * below, size * above


@np.errstate(all="ignore")
def p_values_beyond(margin: Margin, found: Differences) -> Floats:
    """Two-sided, for a difference that lies outside the margin."""
    if not margin.share:
        return found.p_value
    below, above = margin.around(found.level)
    beyond = np.maximum(found.difference - above, -found.difference - below).clip(0)
    return np.asarray(2 * scipy.special.stdtr(found.freedom, -beyond / found.error))


def verdicts_of(found: Differences, is_rival: Mask, is_shown: Mask, sign: Floats) -> NDArray[Any]:
    """None where nothing could be tested. A model with its baseline's scores is `unclear`."""
    is_same = (found.fault == differences.CONSTANT) & (found.difference == 0)
    verdicts = np.full(is_rival.shape, None)
    verdicts[is_rival & ((found.fault == differences.TESTED) | is_same)] = UNCLEAR
    verdicts[is_shown & (sign < 0)], verdicts[is_shown & (sign > 0)] = BETTER, WORSE
    return verdicts


class PairedScores(NamedTuple):
    """Group g holds the cases from `starts[g]` to `starts[g + 1]`, in time order."""

    scores: Floats
    weights: Floats
    times: Indices
    starts: Indices


class Blocks(NamedTuple):
    """How each group's times fall into the blocks of a sequential test."""

    timeline: Timeline
    steps: Floats  # models × groups
    lengths: Floats

    def means(
        self, paired: PairedScores, group: int, model: int, baseline: int
    ) -> tuple[Floats, Floats, Indices]:
        """Of each whole block: the difference, the baseline's score, and the last time."""
        cases = slice(paired.starts[group], paired.starts[group + 1])
        ours, theirs = paired.scores[model, cases], paired.scores[baseline, cases]
        shared = np.flatnonzero(~np.isnan(ours) & ~np.isnan(theirs) & (paired.weights[cases] > 0))
        distinct, place = np.unique(paired.times[cases][shared], return_inverse=True)
        step, length = self.steps[model, group], self.lengths[model, group]
        block = self.timeline.whole_blocks(distinct, step, length)[place]
        shared, block = shared[block >= 0], block[block >= 0]
        starts = np.flatnonzero(np.diff(block, prepend=-1))
        weights = paired.weights[cases][shared]
        sums = [
            np.add.reduceat(weights * each, starts)
            for each in (ours[shared] - theirs[shared], theirs[shared], 1)
        ]
        lasts = np.maximum.reduceat(paired.times[cases][shared], starts)
        return sums[0] / sums[2], sums[1] / sums[2], lasts


def sequential_columns(
    paired: PairedScores,
    blocks: Blocks,
    baseline: int,
    found: Differences,
    is_rival: Mask,
    margin: Margin,
    alpha: float,
) -> dict[str, NDArray[Any]]:
    """The verdict and `SEQUENTIAL_COLUMNS`. `alpha` is that of one test."""
    e_value, mean, radius = np.full((3, *is_rival.shape), np.nan)
    is_shown, decided = np.zeros_like(is_rival), np.full(is_rival.shape, None)
    labels = blocks.timeline.labels
    for at in _places(is_rival & np.isfinite(found.difference) & (found.times > 1)):
        gaps, levels, lasts = blocks.means(paired, *at, baseline)
        if len(gaps) < 2:
            continue
        so_far = evidence(
            gaps, alpha, *margin.around(levels.cumsum() / np.arange(1, len(gaps) + 1))
        )
        mean[at], e_value[at], radius[at], is_shown[at] = (each[-1] for each in so_far)
        if so_far.is_shown.any():
            rank = int(lasts[so_far.is_shown.argmax()])
            decided[at] = labels[rank] if labels else rank
    verdicts = verdicts_of(found, is_rival, is_shown, mean)
    verdicts[~np.isnan(e_value) & ~is_shown] = UNCLEAR
    own = e_value, mean - radius, mean + radius, decided
    return {"verdict": verdicts, **dict(zip(SEQUENTIAL_COLUMNS, own, strict=True))}


def _places(chosen: Mask) -> Iterator[tuple[int, int]]:
    return ((group, model) for group, model in np.argwhere(chosen).tolist())
