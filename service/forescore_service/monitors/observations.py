"""Stores observations, and scores the forecasts that were waiting for them."""

from typing import Any

import numpy as np
from sqlalchemy import Connection

from forescore.errors import InputError
from forescore_service.monitors import records
from forescore_service.monitors.monitor import Monitor, now
from forescore_service.monitors.posts import UNDATED, Observations
from forescore_service.monitors.schema import observations, slots
from forescore_service.monitors.scoring import score_anew, valid_times
from forescore_service.monitors.series import number_series
from forescore_service.monitors.slots import in_batches, slots_where
from forescore_service.monitors.versions import (
    Versions,
    is_out_of_range,
    load_versions,
    merged,
    record_type,
    save_versions,
)
from forescore_service.storage.bulk import is_among


def store_observations(
    connection: Connection, monitor: Monitor, posted: Observations, most_series: int
) -> dict[str, Any]:
    new = _as_versions(connection, monitor, posted, most_series)
    times = np.unique(new.valid).tolist()
    old = load_versions(connection, monitor, is_among(connection, observations.c.valid, times))
    versions, conflicts = merged(old, new)
    save_versions(connection, monitor, versions)

    touched = merged(new.take(np.empty(0, np.int64)), new)[0]
    touched = touched.take(~touched.continues())
    at_those_times = is_among(connection, slots.c.valid, times)
    found = slots_where(connection, monitor.id, at_those_times)
    for batch in in_batches([slot for slot in found if slot.size]):
        stored = records.load(
            connection, monitor.id, [slot.number for slot in batch], records.IS_FORECAST
        )
        changed = [
            each.take(
                touched.positions_of(valid_times(batch, each.slots), each.rows["series"]) >= 0
            )
            for each in stored
        ]
        score_anew(connection, monitor, batch, changed)

    known = old.take(~old.continues())
    warnings = []
    if conflicts:
        warnings.append(
            f"{conflicts:,} observations have two versions with one `as_of`. A retraction counts,"
            " or else the greater value. Give a correction a later `as_of`."
        )
    if outside := int(is_out_of_range(new, monitor.settings).sum()):
        warnings.append(f"{outside:,} observations are outside `valid_range`, and are not scored.")
    if any(not slot.size for slot in found):
        warnings.append(
            "Some forecasts for these times are past `keep`. Their scores stay as they are."
        )
    replaced = int((known.positions_of(new.valid, new.rows["series"]) >= 0).sum())
    return {"stored": len(new.valid), "replaced": replaced, "warnings": warnings}


def _as_versions(
    connection: Connection, monitor: Monitor, posted: Observations, most_series: int
) -> Versions:
    is_null = np.isnan(posted.values).all(axis=tuple(range(1, posted.values.ndim)))
    counted = np.flatnonzero(posted.retracted | ~is_null)
    state = monitor.state
    width = posted.values.shape[1] if posted.values.ndim > 1 else 0
    if not (posted.retracted | is_null).all():
        if state.width not in (None, width):
            held = f"vectors of {state.width}" if state.width else "single numbers"
            raise InputError("obs", f"This monitor's observations are {held}. Send the same.")
        state.width = width
    elif len(counted):
        state.width = state.width or 0
    # Never the same as the last, even if two servers' clocks disagree.
    arrived = max(now(), (state.last_observation or 0) + 1)
    if len(counted):
        state.last_observation = arrived

    used, of_case = np.unique(posted.series.of_case[counted], return_inverse=True)
    keys = [posted.series.keys[at] for at in used.tolist()]
    rows = np.empty(len(counted), record_type(state.width))
    rows["series"] = number_series(connection, monitor, keys, "observed", most_series)[of_case]
    rows["dated"] = posted.as_of[counted] != UNDATED
    rows["as_of"] = np.where(rows["dated"], posted.as_of[counted], arrived)
    rows["value"] = np.nan
    if (given := ~posted.retracted[counted]).any():
        rows["value"][given] = posted.values[counted[given]]
    new = Versions(posted.valid[counted], rows)
    if merged(new.take(np.empty(0, np.int64)), new)[1]:
        detail = "One observation is there twice, with two values. Give each version its `as_of`,"
        raise InputError(
            "obs", f"{detail} or make what tells them apart one of the monitor's `keys`."
        )
    return new
