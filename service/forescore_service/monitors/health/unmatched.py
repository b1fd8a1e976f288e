"""The series that only one side has at present."""

from collections.abc import Mapping

import numpy as np

from forescore.basics.arrays import Indices
from forescore.basics.errors import show
from forescore.basics.times import NO_TIME
from forescore.kernels.repeats import factorize
from forescore_service.models.monitor_settings import microseconds
from forescore_service.models.monitors import Finding
from forescore_service.monitors.health.feeds import Observations, Runs, extent_of, feed_of
from forescore_service.monitors.health.findings import (
    MOST_OF_A_KIND,
    date_of,
    finding,
    keys_in_words,
    labels_of,
)
from forescore_service.monitors.health.lateness import GRACE_OF_OBSERVATIONS
from forescore_service.monitors.records import CASES
from forescore_service.monitors.selection import Selection
from forescore_service.monitors.stored_scores import StoredBatch
from forescore_service.monitors.versions import Versions, counting_versions

_MOST_CASES = 2**20


def unmatched_series(
    selection: Selection, runs: Mapping[str, Runs], observed: Observations, at: int
) -> list[Finding]:
    """`selection` has every slot from some weeks before the latest observation on."""
    monitor = selection.monitor
    if not (monitor.settings.keys and runs and len(observed.recent.valid)):
        return []
    versions, latest = counting_versions(observed.recent, monitor.settings), observed.feed.last
    step = observed.feed.step if observed.feed.has_rhythm else 0
    silence = max(microseconds(monitor.settings.overdue), 3 * step)
    newest = max(int(each.last_valid[-1]) for each in runs.values())
    # The last run of a model that has stopped soon says nothing of the present.
    lately = min(latest, newest) - silence
    current = {model: each for model, each in runs.items() if each.last_valid[-1] >= lately}
    first_forecast, last_forecast, model_of = _forecast_series(selection, current, observed, at)
    is_current, models = model_of >= 0, selection.slots.models.values
    first_seen, last_seen = extent_of(versions.rows["series"], versions.valid, len(is_current))
    found = []
    every = np.arange(len(is_current))
    is_excluded = selection.exclusions.cover(np.full(len(every), latest), every)

    def add(series: int, since: int, problem: str) -> None:
        if is_excluded[series]:
            return
        labels = labels_of(selection, series)
        found.append(
            finding("unmatched", since, f"The {keys_in_words(labels)} {problem}.", labels=labels)
        )

    # Silence is measured up to the others' latest observation, or else all would be unmatched.
    is_silent = is_current & (first_forecast <= latest) & (last_seen < latest - silence)
    for series in np.flatnonzero(is_silent).tolist():
        problem = f"is in the latest run of {show(models[int(model_of[series])])}, but has no"
        if last_seen[series] == NO_TIME:
            add(series, first_forecast[series], f"{problem} recent observation")
        elif len(found) > MOST_OF_A_KIND or not _is_its_way(versions, series, latest):
            last = int(last_seen[series])
            add(series, last + step, f"{problem} observation after {date_of(last)}")
    is_unwanted = (last_seen == latest) & ~is_current & (last_forecast < lately)
    for series in np.flatnonzero(is_unwanted).tolist():
        since = max(first_seen[series], last_forecast[series] + step)
        add(series, since, "is observed, but no recent run forecasts it")
    return found


def _is_its_way(versions: Versions, series: int, latest: int) -> bool:
    """Whether it always reports so seldom, or so late."""
    feed = feed_of(versions.take(versions.rows["series"] == series))
    return feed.has_rhythm and latest - feed.last <= feed.allowance(GRACE_OF_OBSERVATIONS)


def _forecast_series(
    selection: Selection, runs: Mapping[str, Runs], observed: Observations, at: int
) -> tuple[Indices, Indices, Indices]:
    """By series: its first and last valid time, and a model whose latest run has it, or −1."""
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
    model_of, is_own = np.full(count, -1), is_latest[positions]
    model_of[series[is_own]] = table.models.codes[positions[is_own]]
    return *extent_of(series, table.valid[positions], count), model_of
