"""The series that only one side has at present, and those whose values are all out of range."""

from collections.abc import Iterator, Mapping

import numpy as np

from forescore.basics.arrays import Indices, Mask
from forescore.basics.times import NO_TIME
from forescore.kernels.repeats import factorize
from forescore_service.history.times import END
from forescore_service.models.monitor_settings import microseconds
from forescore_service.models.monitors import Finding
from forescore_service.monitors.health.feeds import Observations, Runs, feed_of
from forescore_service.monitors.health.findings import (
    MOST_OF_A_KIND,
    date_of,
    finding,
    keys_in_words,
    labels_of,
    the_first,
)
from forescore_service.monitors.health.lateness import GRACE_OF_OBSERVATIONS
from forescore_service.monitors.records import CASES
from forescore_service.monitors.selection import Selection
from forescore_service.monitors.stored_scores import StoredBatch
from forescore_service.monitors.versions import Versions, counting_versions, is_out_of_range

_FEWEST_OUT_OF_RANGE = 3  # in a row
_MOST_CASES = 2**22


def unmatched_series(
    selection: Selection, runs: Mapping[str, Runs], observed: Observations, at: int
) -> list[Finding]:
    """`selection` has every slot from some weeks before the latest observation on."""
    monitor = selection.monitor
    if not (monitor.settings.keys and runs and len(observed.recent.valid)):
        return []
    versions, latest = counting_versions(observed.recent, monitor.settings), observed.feed.last
    first_forecast, last_forecast, is_current = _forecast_series(selection, runs, observed, at)
    first_seen, last_seen = _extent(versions.rows["series"], versions.valid, len(is_current))
    step = observed.feed.step if observed.feed.has_rhythm else 0
    silence = max(microseconds(monitor.settings.overdue), 3 * step)
    found = []

    def add(series: int, since: int, problem: str) -> None:
        labels = labels_of(selection, series)
        found.append(
            finding("unmatched", since, f"The {keys_in_words(labels)} {problem}.", labels=labels)
        )

    # Silence is measured up to the others' latest observation, or else all would be unmatched.
    is_silent = is_current & (first_forecast <= latest) & (last_seen < latest - silence)
    for series in np.flatnonzero(is_silent).tolist():
        if last_seen[series] == NO_TIME:
            add(series, first_forecast[series], "is forecast, but has no recent observation")
        elif len(found) > MOST_OF_A_KIND or not _is_its_way(versions, series, latest):
            last = int(last_seen[series])
            add(series, last + step, f"is forecast, but has no observation after {date_of(last)}")
    newest = max(int(each.last_valid[-1]) for each in runs.values())
    is_unwanted = (
        (last_seen == latest) & ~is_current & (last_forecast < min(latest, newest) - silence)
    )
    for series in np.flatnonzero(is_unwanted).tolist():
        since = max(first_seen[series], last_forecast[series] + step)
        add(series, since, "is observed, but no recent run forecasts it")
    return the_first(found, selection.warnings)


def _is_its_way(versions: Versions, series: int, latest: int) -> bool:
    """Whether it always reports so seldom, or so late."""
    feed = feed_of(versions.take(versions.rows["series"] == series))
    return feed.has_rhythm and latest - feed.last <= feed.allowance(GRACE_OF_OBSERVATIONS)


def _forecast_series(
    selection: Selection, runs: Mapping[str, Runs], observed: Observations, at: int
) -> tuple[Indices, Indices, Mask]:
    """By series: its first and last valid time in recent runs, and whether a latest run has it."""
    table, count = selection.slots, selection.monitor.state.series
    latest = np.array(
        [runs[name].issued[-1] if name in runs else NO_TIME for name in table.models.values],
        np.int64,
    )[table.models.codes]
    is_latest = table.issued == latest
    # A slot of each model and valid time will do, and the latest of those if they are many.
    recent = np.flatnonzero((table.valid >= observed.recent.valid[0]) & (table.issued <= at))[::-1]
    recent = recent[np.argsort(-table.issued[recent], kind="stable")]
    recent = recent[factorize([table.valid[recent], table.models.codes[recent]], len(recent))[0]]
    recent = recent[table.cases[recent].cumsum() <= max(_MOST_CASES, 3 * count)]
    chosen = np.union1d(recent, np.flatnonzero(is_latest))
    found = StoredBatch(selection, chosen, np.ones(count, bool)).load(CASES)
    positions = table.positions(np.concatenate([chosen[:0], *(each.slots for each in found)]))
    series = np.concatenate([chosen[:0], *(each.rows["series"] for each in found)])
    is_current = np.bincount(series[is_latest[positions]], minlength=count) > 0
    return *_extent(series, table.valid[positions], count), is_current


def _extent(series: Indices, times: Indices, count: int) -> tuple[Indices, Indices]:
    first, last = np.full(count, END), np.full(count, NO_TIME)
    np.minimum.at(first, series, times)
    np.maximum.at(last, series, times)
    return first, last


def out_of_range_series(selection: Selection, observed: Observations) -> Iterator[Finding]:
    """Those that still report, and only values outside `valid_range`."""
    settings, count = selection.monitor.settings, selection.monitor.state.series
    if not (settings.valid_range and observed.feed.has_rhythm):
        return
    versions = counting_versions(observed.recent, settings)
    series, is_outside = versions.rows["series"], is_out_of_range(versions, settings)
    last_usable = _extent(series[~is_outside], versions.valid[~is_outside], count)[1]
    is_since = versions.valid > last_usable[series]
    first, last = _extent(series[is_since], versions.valid[is_since], count)
    has_failed = np.bincount(series[is_since], minlength=count) >= _FEWEST_OUT_OF_RANGE
    for each in np.flatnonzero(
        has_failed & (last >= observed.feed.last - observed.feed.step)
    ).tolist():
        labels = labels_of(selection, each)
        detail = f"Every observation {'of the ' * bool(labels)}{keys_in_words(labels)}".strip()
        detail += f" since {date_of(first[each])} lies outside the valid range."
        yield finding("suspect_series", first[each], detail, labels=labels)
