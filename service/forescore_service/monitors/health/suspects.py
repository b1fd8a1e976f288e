"""The series whose scores have risen for every model, and not those of the other series."""

import math
from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Mask
from forescore.summary.changes import Rhythm, Rises, lower_median, rises
from forescore_service.models.monitors import Finding
from forescore_service.monitors.health.daily_scores import DailyScores
from forescore_service.monitors.health.findings import date_of, finding, keys_in_words, labels_of

_LEAST_RISE = math.log(2.5)
_LEAP = math.log(20)
_CLEAR, _DOUBTFUL = 5, 1.5  # standard errors


class Suspects(NamedTuple):
    findings: dict[int, Finding]  # by series
    is_failed: Mask  # now or in the past
    is_doubtful: Mask  # so that no model is blamed in the days before it is clear


def suspect_series(daily: DailyScores, means: Floats) -> Suspects:
    """`means` are those `by_series`."""
    active = np.flatnonzero(~np.isnan(means).all(axis=(0, 2)))
    is_failed, is_doubtful = np.zeros((2, means.shape[1]), bool)
    if len(active) < 2:
        return Suspects({}, is_failed, is_doubtful)
    own = daily.levels(means[:, active])
    levels = own - lower_median(own, axis=2)  # series differ in size, and models in skill
    levels -= lower_median(levels, axis=1)  # and days in their weather
    rhythm = _rhythm_of(daily)
    found, early = (
        _of_every_model(levels, own, each) for each in (rhythm, rhythm._replace(after=1))
    )
    is_present = ~np.isnan(levels[..., -daily.rhythm.after :]).all(axis=(0, 2))
    is_clear = found.statistic > _CLEAR
    is_failed[active] = is_clear | found.had_episode
    is_doubtful[active] = early.statistic > _DOUBTFUL
    findings = {}
    for at in sorted(
        np.flatnonzero(is_clear & found.lasts & is_present), key=lambda at: -found.size[at]
    ):
        start, labels = int(found.start[at]), labels_of(daily.selection, int(active[at]))
        since, scores = daily.time_of(start - means.shape[2]), means[:, active[at]]
        before, after = (float(np.nanmean(each)) for each in (scores[:, :start], scores[:, start:]))
        detail = (
            f"At the {keys_in_words(labels)}, every model's {daily.spec.id} has risen since"
            f" {date_of(since)}, from {before:.3g} to {after:.3g}, and the other series' has not."
            " Check its observations. The models are judged without it."
        )
        findings[int(active[at])] = finding(
            "suspect_series", since, detail, rule=daily.spec.id, labels=labels
        )
    return Suspects(findings, is_failed, is_doubtful)


def _rhythm_of(daily: DailyScores) -> Rhythm:
    """A failed sensor stands out so far that fewer days will do than for a model's loss."""
    week = daily.rhythm.week
    return Rhythm(week, max(2 * week, 8), max(week // 2, 2))


def suspect_feed(daily: DailyScores, means: Floats) -> Finding | None:
    """If all the scores have leapt from one day to the next, as when the units change."""
    own = lower_median(daily.levels(means), axis=1)  # of each model, at the median series
    found = _of_every_model(own, own, _rhythm_of(daily))
    start = int(found.start[0])
    if len(means) < 2 or not (found.statistic[0] > _CLEAR and found.lasts[0]):
        return None
    if not np.fmin.reduce(own[:, 0, start] - own[:, 0, start - 1]) > _LEAP:
        return None
    since = daily.time_of(start - means.shape[2])
    detail = f"Every model's {daily.spec.id} leapt at {date_of(since)}, at most series, and has"
    detail += " stayed there. Check the units of the observations and the forecasts."
    return finding("suspect_series", since, detail, rule=daily.spec.id)


@np.errstate(all="ignore")
def _of_every_model(levels: Floats, own: Floats, rhythm: Rhythm) -> Rises:
    """Rises of the models' mean, of which each model's `own` scores have a good part."""
    is_there = ~np.isnan(levels)
    found = rises(np.nansum(levels, axis=0) / is_there.sum(axis=0), rhythm, _LEAST_RISE)
    is_after = np.arange(levels.shape[2]) >= found.start[:, np.newaxis]
    before, after = (
        np.nansum(own * each, axis=2) / (is_there & each).sum(axis=2)
        for each in (~is_after, is_after)
    )
    is_spared = (after - before < found.size / 2).any(axis=0)
    return found._replace(statistic=np.where(is_spared, 0, found.statistic))
