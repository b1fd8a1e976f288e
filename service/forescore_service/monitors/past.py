"""The observations before a query's forecasts, for scales and references."""

from typing import NamedTuple

import numpy as np
from sqlalchemy import func, select

from forescore.arrays import Floats, Indices
from forescore_service.monitors.schema import observations
from forescore_service.monitors.selection import Selection
from forescore_service.monitors.versions import Versions, is_out_of_range, load_versions, truth_of

_BYTES_A_STORED_BYTE = 12  # as a frame, and as the indices that sort it


class StoredPast(NamedTuple):
    """Every version. One that is withdrawn or out of range has no value."""

    series: Indices
    valid: Indices
    known: Indices  # since when
    values: Floats
    current: Indices  # the versions that count today


def past_for(selection: Selection, series: Indices, issued: Indices) -> StoredPast:
    connection, monitor = selection.connection, selection.monitor
    before = observations.c.valid <= int(issued.max())
    size = select(func.sum(func.length(observations.c.data))).where(
        observations.c.monitor_id == monitor.id, before
    )
    selection.limits.reserve(_BYTES_A_STORED_BYTE * int(connection.scalar(size) or 0))
    versions = load_versions(connection, monitor, before)
    is_wanted = np.isin(versions.rows["series"], series) & (not monitor.state.width)
    versions = versions.take(is_wanted)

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


def _known_since(versions: Versions, created: int) -> Indices:
    """Its arrival says nothing of when an observation from before the monitor became known."""
    is_backfilled = ~versions.continues() & ~versions.rows["dated"] & (versions.valid < created)
    return np.where(is_backfilled, versions.valid, versions.rows["as_of"])
