"""The observations before a query's forecasts, for scales and references."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from sqlalchemy import false, select

from forescore.basics.arrays import Indices, Mask
from forescore.basics.errors import show
from forescore.references.declaration import Reference, usual_step
from forescore.references.past import Past, pools_of
from forescore_service.history.times import format_time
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


def stored_past(
    selection: Selection, series: Indices, positions: Indices, references: Sequence[Reference]
) -> Past:
    """For the cases of these series and slots, as `CaseTable.past` has it."""
    connection, monitor = selection.connection, selection.monitor
    issued, valid = selection.issued[positions], selection.valid[positions]
    stored = select(observations.c.valid).where(observations.c.monitor_id == monitor.id)
    times = np.array(connection.scalars(stored.order_by(observations.c.valid)).all(), np.int64)
    step = usual_step(times / 1e6)
    enough = int(min(issued.min(), valid.min()))
    needs = [_Need(each, series, valid, monitor.settings.seasonality * step) for each in references]
    spans, wanted = [load_versions(connection, monitor, false())], np.unique(series)
    # Back in time, and a series is left once it has all that was certain by `enough`.
    for span in in_spans(monitor, times[times <= issued.max()][::-1].tolist()):
        if monitor.state.width or not len(wanted):
            break
        found = load_versions(connection, monitor, observations.c.valid.between(span[-1], span[0]))
        found = found.take(np.isin(found.rows["series"], wanted))
        selection.limits.reserve(_BYTES_A_STORED_BYTE * found.rows.nbytes)
        spans.append(found)
        if needs:
            certain = found.take(_are_certain(found, monitor, enough))
            wanted = np.unique(np.concatenate([need.lacking_after(certain) for need in needs]))
    versions = concatenated(spans[::-1])
    reported = _known_since(versions, monitor.state.created)
    if not references:
        versions = truth_of(versions, monitor.settings)
        reported = versions.valid
    order = np.lexsort((reported, versions.valid, versions.rows["series"]))
    values = np.where(is_out_of_range(versions, monitor.settings), np.nan, versions.values[:, 0])
    own = versions.valid[order] / 1e6, values[order], reported[order] / 1e6

    def describe(position: int) -> str:
        at = order[position]
        return (
            f"The observation at {format_time(int(versions.valid[at]))}: {show(float(values[at]))}"
        )

    numbers = versions.rows["series"][order].astype(np.int64)
    return Past(numbers, *own, series, True, monitor.settings.keys, "as_of", describe, step)


class _Need:
    """How many more observations a reference needs in each pool that it forecasts."""

    def __init__(self, reference: Reference, series: Indices, valid: Indices, cycle: float) -> None:
        self._pools_of = partial(pools_of, reference, cycle=cycle)
        self._pools = np.unique(self._pools_of(series, valid / 1e6))
        self._lacking = np.full(len(self._pools), reference.most)

    def lacking_after(self, found: Versions) -> Indices:
        """The series that still need more."""
        pools = self._pools_of(found.rows["series"].astype(np.int64), found.valid / 1e6)
        at = np.searchsorted(self._pools, pools[np.isin(pools, self._pools)])
        self._lacking -= np.bincount(at, minlength=len(self._pools))
        return np.asarray(self._pools[self._lacking > 0] >> 32)


def _are_certain(versions: Versions, monitor: Monitor, time: int) -> Mask:
    """The first version of each observation that was known by this time, and always has a value."""
    is_first = ~versions.continues()
    observation = np.cumsum(is_first) - 1
    has_no_value = np.isnan(versions.values[:, 0]) | is_out_of_range(versions, monitor.settings)
    is_early = (versions.valid < time) & (_known_since(versions, monitor.state.created) <= time)
    return np.asarray(is_first & is_early & ~np.isin(observation, observation[has_no_value]))


def _known_since(versions: Versions, created: int) -> Indices:
    """Its arrival says nothing of when an observation from before the monitor became known."""
    is_backfilled = ~versions.continues() & ~versions.rows["dated"] & (versions.valid < created)
    return np.where(is_backfilled, versions.valid, versions.rows["as_of"])
