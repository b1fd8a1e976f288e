"""A page of the observations' versions as rows."""

from typing import Any

import numpy as np
from sqlalchemy import func, select

from forescore.basics.arrays import Indices
from forescore.kernels.pool import parallel_map
from forescore_service.history.query import FILTER
from forescore_service.history.times import EARLIEST, END, format_time
from forescore_service.models.monitors import ObservationsQuery, Version
from forescore_service.monitors.schema import observations
from forescore_service.monitors.selection import MonitorQuery, Selection
from forescore_service.monitors.versions import (
    Versions,
    in_spans,
    load_versions,
    record_type,
    truth_of,
)
from forescore_service.storage.bulk import is_among

Row = dict[str, Any]

_SECONDS_A_VERSION = 5e-8
_BYTES_A_ROW = 2000
_BYTES_A_VALUE = 150


def page_of_versions(query: MonitorQuery, asked: ObservationsQuery) -> Row:
    """By valid time, then in the order that the monitor met the series, and then by `as_of`."""
    selection, (connection, monitor, bounds, *_) = Selection(query, has_slots=False), query
    start = EARLIEST if bounds.start is None else bounds.start
    end = END if bounds.end is None else bounds.end
    valid, kind = observations.c.valid, record_type(monitor.state.width)
    sizes = select(valid, func.length(observations.c.data)).order_by(valid)
    sizes = sizes.where(observations.c.monitor_id == monitor.id, valid >= start, valid < end)
    times, lengths = np.array(connection.execute(sizes).all(), np.int64).reshape(-1, 2).T
    is_chosen = selection.meet_where(times)
    counts = dict(zip(times.tolist(), (lengths // kind.itemsize).tolist(), strict=True))
    first, stop, total = asked.offset, asked.offset + asked.limit, 0
    rows: list[Row] = []

    def load(span: list[int]) -> Versions:
        found = load_versions(connection, monitor, is_among(connection, valid, span))
        selection.context.spend(_SECONDS_A_VERSION * found.values.size)
        return found.take(selection.chosen_series[found.rows["series"]])

    for span in in_spans(monitor, times[is_chosen].tolist()):
        count = sum(counts[time] for time in span)
        if not selection.chosen_series.all() or (total < stop and first < total + count):
            [found] = parallel_map(load, [span])  # which stops once the client has left
            count = len(found.valid)
            shown = np.arange(count)[max(first - total, 0) : max(stop - total, 0)]
            rows += _rows(selection, found, shown) if len(shown) else []
        total += count
    warnings = [*query.warnings, *selection.unknown_labels()]
    following = first + len(rows) if first + len(rows) < total else None
    return {"observations": rows, "total": total, "next": following, "warnings": warnings}


def _rows(selection: Selection, found: Versions, shown: Indices) -> list[Row]:
    settings, own = selection.monitor.settings, found.take(shown)
    selection.limits.reserve(_BYTES_A_ROW * len(shown) + _BYTES_A_VALUE * own.values.size)
    truth = truth_of(found, settings)
    at = truth.positions_of(own.valid, own.rows["series"])
    counts = np.append(truth.rows["as_of"], 0)[at] == own.rows["as_of"]
    columns: dict[str, Any] = {"valid": list(map(format_time, own.valid.tolist()))}
    for key in settings.keys:
        name = FILTER + key if key in Version.__annotations__ else key
        columns[name] = selection.series[key].take(own.rows["series"]).text().to_list()
    is_retracted = np.asarray(np.isnan(own.values).all(axis=1))
    values = zip(own.rows["value"].tolist(), is_retracted.tolist(), strict=True)
    columns |= {
        "obs": [None if is_gone else value for value, is_gone in values],
        "as_of": list(map(format_time, own.rows["as_of"].tolist())),
        "dated": own.rows["dated"].tolist(),
        "counts": (counts & (at >= 0)).tolist(),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
