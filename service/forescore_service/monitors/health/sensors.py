"""The series whose own readings show a fault: they are all out of range, or have stopped moving."""

import numpy as np

from forescore.basics.arrays import Indices, Mask
from forescore.basics.durations import DAY
from forescore_service.history.times import END
from forescore_service.models.monitors import Finding
from forescore_service.monitors.health.feeds import Observations, extent_of
from forescore_service.monitors.health.findings import at_series, date_of, finding, labels_of
from forescore_service.monitors.selection import Selection
from forescore_service.monitors.versions import Versions, counting_versions, is_out_of_range

_FEWEST_OUT_OF_RANGE = 3  # in a row
# A series is stuck if its flat days had been rare, and so many in a row would hardly be chance.
_MOST_FLAT, _CHANCE_OF_STUCK = 0.2, 1e-6
_NEAR_ZERO = 0.1  # of a series' usual daily peak


def failed_sensors(selection: Selection, observed: Observations) -> dict[int, Finding]:
    """By series, of those that still report."""
    monitor, feed, found = selection.monitor, observed.feed, {}
    if not feed.has_rhythm:
        return {}
    versions = counting_versions(observed.recent, monitor.settings)
    is_outside, count = is_out_of_range(versions, monitor.settings), monitor.state.series
    is_reporting = (
        extent_of(versions.rows["series"], versions.valid, count)[1] >= feed.last - feed.step
    )
    faults = {
        "have not changed": _stuck_since(versions.take(~is_outside), count),
        "have all been outside the valid range": _outside_since(versions, is_outside, count),
    }
    for fault, since in faults.items():
        for series in np.flatnonzero(is_reporting & (since != END)).tolist():
            labels = labels_of(selection, series)
            detail = f"The observations{at_series(labels)} {fault} since {date_of(since[series])}."
            found[series] = finding("suspect_series", since[series], detail, labels=labels)
    return found


def _outside_since(versions: Versions, is_outside: Mask, count: int) -> Indices:
    series = versions.rows["series"]
    last_usable = extent_of(series[~is_outside], versions.valid[~is_outside], count)[1]
    is_since = versions.valid > last_usable[series]
    first = extent_of(series[is_since], versions.valid[is_since], count)[0]
    return np.where(
        np.bincount(series[is_since], minlength=count) >= _FEWEST_OUT_OF_RANGE, first, END
    )


def _stuck_since(versions: Versions, count: int) -> Indices:
    """A day is flat if no reading in it differs from the one before, so nights do not count."""
    own = versions.take(np.argsort(versions.rows["series"], kind="stable"))
    series, day = own.rows["series"], own.valid // DAY
    is_first = np.diff(series, prepend=-1) != 0
    has_moved = is_first | (own.values != np.roll(own.values, 1, axis=0)).any(axis=1)
    last_move = extent_of(series[has_moved], own.valid[has_moved], count)[1]
    starts = np.flatnonzero(is_first | (np.diff(day, prepend=0) != 0))
    of_day, is_flat = series[starts], ~np.logical_or.reduceat(has_moved, starts)
    is_since = own.valid[starts] > last_move[of_day]
    stuck, earlier, flat = (
        np.bincount(of_day, each, count) for each in (is_since, ~is_since, is_flat & ~is_since)
    )
    share = (flat + 1) / (earlier + 2)
    is_stuck = (share <= _MOST_FLAT) & (share**stuck < _CHANCE_OF_STUCK)
    # Rain and counts come to rest at 0 by themselves. Theirs have been near it before.
    peaks = np.maximum.reduceat(np.abs(own.values).max(axis=1), starts)
    usual = np.bincount(of_day, peaks * ~is_since, count) / np.maximum(earlier, 1)
    is_moving = own.valid[starts] < last_move[of_day] // DAY * DAY
    was_near_zero = np.bincount(of_day, is_moving & (peaks < _NEAR_ZERO * usual[of_day]), count) > 0
    is_at_zero = np.bincount(of_day, peaks * is_since, count) == 0
    return np.where(is_stuck & ~(is_at_zero & was_near_zero), last_move, END)
