"""Finds where a series rose above its own past, and whether it is still there.

Every period is tried as the start. The mean since then is set against the mean before, in standard
errors from the long-run variance before. So a rise never becomes part of its own yardstick.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.summary.comparison.sequential import running_moments

# A model has lost ground if its log ratio to another has risen by this, and so clearly.
LEAST_LOSS, CLEAR_LOSS = 0.1, 3.4

_FEWEST_WEEKS = 8  # before their variance is trusted beside that of the periods
# A standard error is raised by the first for a past that is short beside its memory, since its
# variance is then uncertain, and by the second for the shortest rise, which feels heavy tails.
# They are set by the trials of the `verdicts` benchmark.
_SHORT_PAST, _SHORT_RISE = 20, 0.7
_FEW_PERIODS = 8  # in the past, at which a standard error is doubled whatever the memory
# Times the least rise. Chance hardly makes such a rise, so it needs less of the first allowance.
_LARGE = 5
_ROUGHNESS = 3  # of a variance, times the root of the number of weeks that it rests on
_EPISODE = 5  # standard deviations of a week's mean
_DEVIATIONS_A_MAD = 1.4826
_RECOVERY = 3  # standard errors
_SOFTENING = 0.2  # of the usual score
_WILD = 10  # times the typical score
_FURTHEST = 5  # of a log ratio, so that an infinite score has one
_ROUNDING = 1e-9


class Rhythm(NamedTuple):
    """How many periods make a week, and the fewest that are needed before a rise and in it."""

    week: int
    before: int
    after: int

    @classmethod
    def of(cls, days_a_period: float) -> "Rhythm":
        week = max(round(7 / days_a_period), 1)
        return cls(week, max(3 * week, 8), max(round(5 * week / 7), 2))


class Rises(NamedTuple):
    """The clearest of each series."""

    start: Indices
    size: Floats
    statistic: Floats  # −inf where the series is too short to tell
    lasts: Mask
    had_episode: Mask  # a departure from its usual level that is over


@np.errstate(all="ignore")
def log_levels(scores: Floats, week: int) -> Floats:
    """Of one model's mean scores in each period, along the last axis."""
    scores = np.where(np.isfinite(scores), scores, np.nan)
    positive = np.where(scores > 0, scores, np.nan)
    # Neither one wild score nor a long fault may raise what counts as usual.
    typical = np.fmin(*(lower_median(each, -1) for each in (positive, positive[..., : 4 * week])))
    tamed = np.minimum(scores, _WILD * typical)
    usual = np.nansum(tamed, -1, keepdims=True) / (~np.isnan(scores)).sum(-1, keepdims=True)
    return _softened(scores, usual)


@np.errstate(all="ignore")
def log_ratios(ours: Floats, theirs: Floats, week: int) -> Floats:
    """Of two models' mean scores in each period."""
    lower, month = np.minimum(ours, theirs), 4 * week + 1
    typical = np.exp(_rolling_mean(np.log(lower), month))
    usual = _rolling_mean(np.where(lower > _WILD * typical, typical, lower), month).clip(0)
    return gaps_between(_softened(ours, usual), _softened(theirs, usual))


@np.errstate(all="ignore")
def gaps_between(ours: Floats, theirs: Floats) -> Floats:
    """Of two logarithms."""
    return np.asarray((ours - theirs).clip(-_FURTHEST, _FURTHEST))


def _softened(scores: Floats, usual: Floats) -> Floats:
    """The logarithm, with a little of the usual score added so that a dry day is no outlier."""
    return np.asarray(np.log(scores.clip(0) + _SOFTENING * usual + np.finfo(np.float64).tiny))


@np.errstate(all="ignore")
def rises(values: Floats, rhythm: Rhythm, least: float) -> Rises:
    """`values` are series × periods, with NaN for a gap. A rise below `least` does not count."""
    is_episode = _episodes(values, rhythm.week, least)
    values = np.where(is_episode, np.nan, values)
    count, mean, variance, memory = (_before(each) for each in running_moments(values))
    if rhythm.week > 1:
        variance = np.fmax(variance, _variance_by_weeks(values, rhythm.week))
    later, total = _from_here(~np.isnan(values)), _from_here(np.nan_to_num(values))
    sizes, shares = total / later - mean, np.sqrt(1 / later + 1 / count)

    for_memory = np.where(sizes < _LARGE * least, _SHORT_PAST, _SHORT_PAST / _LARGE)
    for_past = 1 + for_memory * (memory - 1) / count + np.square(_FEW_PERIODS / count)
    deviation = np.sqrt(variance) * for_past + _ROUNDING
    statistics = sizes / (deviation * shares * (1 + _SHORT_RISE * rhythm.after / later))
    can_tell = (count >= rhythm.before) & (later >= rhythm.after)
    statistics = np.where(can_tell, np.where(sizes >= least, statistics, 0), -np.inf)

    # The allowances would put the start too early, so it is the best fit among the clear ones.
    statistic = statistics.max(axis=1, keepdims=True)
    is_clear = can_tell & (2 * statistics >= statistic)
    may_start = np.logical_or.accumulate(is_clear, axis=1) & (later > 0)
    start = np.where(may_start, sizes / shares, -np.inf).argmax(axis=1, keepdims=True)
    size, level, spread = (np.take_along_axis(each, start, 1) for each in (sizes, mean, deviation))
    since = np.where(np.arange(values.shape[1]) >= start, values - level, np.nan)
    is_spike = (since > size / 2).sum(axis=1) < min(rhythm.after // 2 + 1, rhythm.after)
    is_over = is_spike | _has_ended(since, spread, rhythm, least)
    return Rises(start[:, 0], size[:, 0], statistic[:, 0], ~is_over, is_episode.sum(axis=1) > 0)


def _has_ended(rise: Floats, deviation: Floats, rhythm: Rhythm, least: float) -> Mask:
    """Whether the latest periods are near the old level again, clearly or for some weeks."""
    later, total = _from_here(~np.isnan(rise)), _from_here(np.nan_to_num(rise))
    earlier = later[:, :1] - later
    recent, before = total / later, (total[:, :1] - total) / earlier
    is_back = (recent < before / 2) & (recent < np.fmax(least, 2 * deviation / np.sqrt(later)))
    is_clear = before - recent > _RECOVERY * deviation * np.sqrt(1 / later + 1 / earlier)
    is_long = later >= 3 * rhythm.week + rhythm.after
    can_tell = np.minimum(earlier, later) >= max(rhythm.after / 2, 2)
    can_tell &= later <= 4 * rhythm.week + rhythm.after
    return np.asarray((can_tell & is_back & (is_clear | is_long)).any(axis=1))


class Shifts(NamedTuple):
    size: Floats
    error: Floats


@np.errstate(all="ignore")
def shifts_at(values: Floats, start: int, rhythm: Rhythm, weeks: int = 8) -> Shifts:
    """Of each series, from the weeks before a given period to as many from it on."""
    near = weeks * rhythm.week + rhythm.after
    before, after = values[:, max(start - near, 0) : start], values[:, start : start + near]
    count, mean, variance, _ = (each[:, -1] for each in running_moments(before))
    later, later_mean = (each[:, -1] for each in running_moments(after)[:2])
    return Shifts(later_mean - mean, np.sqrt(variance * (1 / later + 1 / count)) + _ROUNDING)


def _before(running: Floats) -> Floats:
    return np.pad(running[:, :-1], ((0, 0), (1, 0)), constant_values=np.nan)


def _from_here(values: Floats | Mask) -> Floats:
    return values[:, ::-1].cumsum(axis=1, dtype=np.float64)[:, ::-1]


def _variance_by_weeks(values: Floats, week: int) -> Floats:
    """Of the whole weeks before each period. Slow swings show in these, and hardly in the days."""
    rows, periods = values.shape
    weeks = np.pad(values, ((0, 0), (0, -periods % week)), constant_values=np.nan)
    weeks = weeks.reshape(rows, -1, week)
    counts = np.count_nonzero(~np.isnan(weeks), axis=2)
    means = np.where(2 * counts > week, np.nansum(weeks, axis=2) / counts, np.nan)
    count, _, variance, _ = (_before(each) for each in running_moments(means))
    # Few weeks give it so roughly that it would often be the larger by chance.
    by_week = week * variance / (1 + _ROUGHNESS / np.sqrt(count))
    by_week = np.where(count >= _FEWEST_WEEKS, by_week, np.nan)
    return by_week.repeat(week, axis=1)[:, :periods]


def _rolling_mean(values: Floats, width: int) -> Floats:
    total, count = (
        uniform_filter1d(each, width, mode="constant")
        for each in (
            np.nan_to_num(values, posinf=0, neginf=0),
            np.isfinite(values).astype(np.float64),
        )
    )
    return np.where(count * width > 0.5, total / count, np.nan)


def _episodes(values: Floats, week: int, least: float) -> Mask:
    """Stretches far from the usual level that began and ended. They would deafen the test."""
    means = _rolling_mean(values, max(week, 3) | 1)
    away = np.abs(means - lower_median(means, axis=1))
    spread = _DEVIATIONS_A_MAD * lower_median(away, axis=1)
    limit = np.maximum(_EPISODE * spread, least)
    is_usual = away <= limit / 2
    is_inside = (is_usual.cumsum(axis=1) > 0) & (_from_here(is_usual) > week // 2)
    return np.asarray(is_inside & (away > limit))


def lower_median(values: Floats, axis: int) -> Floats:
    """Without the gaps, and keeping the axis. Of two series, it is the one that has not risen."""
    counts = np.count_nonzero(~np.isnan(values), axis=axis, keepdims=True)
    return np.take_along_axis(np.sort(values, axis=axis), (counts - 1).clip(0) // 2, axis=axis)
