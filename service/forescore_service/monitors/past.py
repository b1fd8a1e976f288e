"""The observations before some of a monitor's cases, as far back as references and scales need."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from forescore.basics.arrays import Indices, Mask
from forescore.basics.durations import SECOND
from forescore.basics.errors import show
from forescore.cases.alignment import Alignment
from forescore.cases.periods import Periods, lattices_of
from forescore.cases.settling import known_before_its_end
from forescore.kernels.repeats import ranked
from forescore.references.declaration import Reference, Season, usual_step
from forescore.references.past import Past, pools_of
from forescore_service.history.times import format_time
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.posts import UNDATED
from forescore_service.monitors.schema import observations
from forescore_service.monitors.selection import Selection
from forescore_service.monitors.versions import (
    Versions,
    concatenated,
    in_spans,
    is_out_of_range,
    load_versions,
    record_type,
)

_BYTES_A_STORED_BYTE = 5  # as columns, with the indices that sort them
_SECONDS_A_VERSION = 2e-8
_FIRST_SPAN, _GROWTH = 4, 8  # valid times


def stored_past(
    selection: Selection, series: Indices, positions: Indices, references: Sequence[Reference]
) -> Past:
    """The observations before the cases of these series and slots, as `CaseTable.past` has them."""
    connection, monitor, alignment = selection.connection, selection.monitor, selection.alignment
    if alignment.observations.is_period and not alignment.observations.is_placed:
        selection.warnings.append(known_before_its_end())
    slots, times = np.flatnonzero(np.bincount(positions)), selection.observed_times
    issued, step = selection.slots.decided[slots], usual_step(times / SECOND)
    # Only `aggregate` gives a case a past that depends on its own period.
    wanted = selection.periods.take(positions if alignment.aggregate else slots)
    enough = int(min(issued.min(), wanted.start.min())) - (alignment.tolerance or 0)
    # Periods that overlap have a past each, and for those all is loaded.
    lattices = lattices_of(wanted, alignment.forecasts.zone)[0] if alignment.aggregate else []
    length = lattices[0].span.usual_length / SECOND if lattices else step
    season = Season.of(monitor.settings.seasonality, length, times / SECOND)
    counted = references if len(lattices) < 2 else ()
    needs = [_Need(each, series, positions, selection.periods.start, season) for each in counted]
    ends, is_lacking = alignment.observed(times).end, np.zeros(monitor.state.series, bool)
    is_lacking[series] = True
    spans = [Versions(np.empty(0, np.int64), np.empty(0, record_type(monitor.state.width)))]
    # Back in time, and a series is left once it has all that was certain by `enough`.
    for span in _going_back(monitor, times[ends <= issued.max()], int((ends < enough).sum())):
        if monitor.state.width or not is_lacking.any():
            break
        with selection.turn:
            is_within = observations.c.valid.between(span[-1], span[0])
            found = load_versions(connection, monitor, is_within)
        selection.context.spend(_SECONDS_A_VERSION * len(found.valid))
        found = selection.exclusions.without(found.take(is_lacking[found.rows["series"]]))
        selection.limits.reserve(_BYTES_A_STORED_BYTE * found.rows.nbytes)
        spans.append(found)
        if needs and alignment.observed(np.array(span[-1:])).end[0] < enough:
            certain = found.take(_are_certain(found, monitor, alignment, enough))
            # Only whole periods count, since the rest of one may lie further back.
            whole = replace(alignment, min_coverage=1)
            past = _as_past(certain, monitor, whole, series, wanted, step)
            is_lacking[:] = False
            for need in needs:
                is_lacking[need.lacking_after(past)] = True
    past = _as_past(concatenated(spans[::-1]), monitor, alignment, series, wanted, step)
    return past if alignment.aggregate else replace(past, known_times=times / SECOND)


def _going_back(monitor: Monitor, times: Indices, early: int) -> Iterator[list[int]]:
    """The latest first. Of the `early` ones, a few may do, so those come in growing spans."""
    early, count = min(early, len(times)), _FIRST_SPAN
    yield from in_spans(monitor, times[early:][::-1].tolist())
    while early > 0:
        yield from in_spans(monitor, times[max(early - count, 0) : early][::-1].tolist())
        early, count = early - count, count * _GROWTH


def _as_past(
    versions: Versions,
    monitor: Monitor,
    alignment: Alignment,
    series: Indices,
    wanted: Periods,
    step: float,
) -> Past:
    reported = _known_since(versions, monitor.state.created)
    # They are in order of time and report already, and short integers sort in linear time.
    numbers = versions.rows["series"].astype(np.min_scalar_type(monitor.state.series))
    order = np.argsort(numbers, kind="stable")
    values = np.where(is_out_of_range(versions, monitor.settings), np.nan, versions.values[:, 0])
    values = monitor.conversion.of(values)
    own = versions.valid[order] / SECOND, values[order], reported[order] / SECOND

    def describe(position: int) -> str:
        time, value = int(versions.valid[order[position]]), float(values[order[position]])
        return f"The observation at {format_time(time)}: {show(value)}"

    numbers = numbers[order].astype(np.int64)
    past = Past(numbers, *own, series, True, monitor.settings.keys, "as_of", describe, step)
    return alignment.past(past, alignment.observed(versions.valid[order]), wanted)


class _Need:
    """How many more observations a reference needs in each pool that it forecasts."""

    def __init__(
        self, reference: Reference, series: Indices, slots: Indices, valid: Indices, season: Season
    ) -> None:
        """`valid` is each slot's time, and `slots` each case's slot."""
        self._pools_of = partial(pools_of, reference, season=season)
        if reference.pool is None:  # then one case of each series will do
            series = np.flatnonzero(np.bincount(series))
            slots = np.zeros_like(series)
        self._pools = ranked(self._pools_of(series, valid[slots] / SECOND))[0]
        self._lacking = np.full(len(self._pools), reference.most)

    def lacking_after(self, found: Past) -> Indices:
        """The series that still need more."""
        is_counted = ~np.isnan(found.values) & ~found.is_revision
        pools = self._pools_of(found.series[is_counted], found.times[is_counted])
        at = np.searchsorted(self._pools, pools[np.isin(pools, self._pools)])
        self._lacking -= np.bincount(at, minlength=len(self._pools))
        return np.asarray(self._pools[self._lacking > 0] >> 32)


def _are_certain(versions: Versions, monitor: Monitor, alignment: Alignment, time: int) -> Mask:
    """The first version of each observation that was known by this time, and always has a value."""
    is_first = ~versions.continues()
    observation = np.cumsum(is_first) - 1
    has_no_value = np.isnan(versions.values[:, 0]) | is_out_of_range(versions, monitor.settings)
    is_over = alignment.observed(versions.valid).end < time
    is_early = is_over & (_known_since(versions, monitor.state.created) <= time)
    return np.asarray(is_first & is_early & ~np.isin(observation, observation[has_no_value]))


def _known_since(versions: Versions, created: int) -> Indices:
    """When each version became known, of which arrival says nothing if it predates the monitor."""
    is_backfilled = ~versions.continues() & ~versions.rows["dated"] & (versions.valid < created)
    return np.where(is_backfilled, UNDATED, versions.rows["as_of"])
