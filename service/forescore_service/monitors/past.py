"""The observations before a query's forecasts, for scales and references."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from sqlalchemy import false, select

from forescore.basics.arrays import Floats, Indices
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.schema import observations
from forescore_service.monitors.selection import Selection
from forescore_service.monitors.versions import (
    Versions,
    concatenated,
    in_spans,
    is_out_of_range,
    load_versions,
    truth_of,
)

_BYTES_A_STORED_BYTE = 12  # as a frame, and as the indices that sort it


class Reach(IntEnum):
    """How much of the past a query needs."""

    NONE = 0
    LATEST = 1  # what persistence could take
    WHOLE = 2


class StoredPast(NamedTuple):
    """Every version. One that is withdrawn or out of range has no value."""

    series: Indices
    valid: Indices
    known: Indices  # since when
    values: Floats
    current: Indices  # the versions that count today


def past_for(
    selection: Selection, series: Indices, issued: Indices, valid: Indices, reach: Reach
) -> StoredPast:
    monitor = selection.monitor
    enough = int(min(issued.min(), valid.min())) if reach is Reach.LATEST else None
    versions = _versions_until(selection, np.unique(series), int(issued.max()), enough)
    truth = truth_of(versions, monitor.settings)
    at = truth.positions_of(versions.valid, versions.rows["series"])
    is_current = np.append(truth.rows["as_of"], 0)[at] == versions.rows["as_of"]
    return StoredPast(
        versions.rows["series"].astype(np.int64),
        versions.valid,
        _known_since(versions, monitor.state.created),
        np.where(is_out_of_range(versions, monitor.settings), np.nan, versions.values[:, 0]),
        np.flatnonzero(is_current & (at >= 0)),
    )


def _versions_until(
    selection: Selection, series: Indices, last: int, enough: int | None
) -> Versions:
    """Reads back in time, and leaves a series once it has a value that was certain by `enough`."""
    connection, monitor = selection.connection, selection.monitor
    stored = select(observations.c.valid).where(
        observations.c.monitor_id == monitor.id, observations.c.valid <= last
    )
    times = list(connection.scalars(stored.order_by(observations.c.valid.desc())))
    spans = [load_versions(connection, monitor, false())]
    for span in in_spans(monitor, times):
        if monitor.state.width or not len(series):
            break
        found = load_versions(connection, monitor, observations.c.valid.between(span[-1], span[0]))
        found = found.take(np.isin(found.rows["series"], series))
        selection.limits.reserve(_BYTES_A_STORED_BYTE * found.rows.nbytes)
        spans.append(found)
        if enough is not None:
            series = np.setdiff1d(series, _certain_series(found, monitor, enough))
    return concatenated(spans[::-1])


def _certain_series(versions: Versions, monitor: Monitor, time: int) -> Indices:
    """Those with an observation that was known by this time, and has a value in each version."""
    is_first = ~versions.continues()
    observation = np.cumsum(is_first) - 1
    has_no_value = np.isnan(versions.values[:, 0]) | is_out_of_range(versions, monitor.settings)
    is_early = (versions.valid < time) & (_known_since(versions, monitor.state.created) <= time)
    is_certain = is_first & is_early & ~np.isin(observation, observation[has_no_value])
    return versions.rows["series"][is_certain].astype(np.int64)


def _known_since(versions: Versions, created: int) -> Indices:
    """Its arrival says nothing of when an observation from before the monitor became known."""
    is_backfilled = ~versions.continues() & ~versions.rows["dated"] & (versions.valid < created)
    return np.where(is_backfilled, versions.valid, versions.rows["as_of"])
