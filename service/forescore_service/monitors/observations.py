"""Stores observations, and scores the forecasts that were waiting for them."""

from typing import Any

import numpy as np
from sqlalchemy import Connection

from forescore.basics.errors import InputError, number_of
from forescore.basics.messages import Notice, example, notice, say
from forescore_service.monitors import records, versions
from forescore_service.monitors.monitor import Monitor, now
from forescore_service.monitors.outcomes import follow_step, rest_on, slots_near
from forescore_service.monitors.posts import UNDATED, PostedObservations, in_the_future
from forescore_service.monitors.schema import observations
from forescore_service.monitors.scoring import score_anew, valid_times
from forescore_service.monitors.series import number_series
from forescore_service.monitors.slots import in_batches
from forescore_service.monitors.versions import Versions, in_spans, load_versions, merged
from forescore_service.storage.bulk import is_among

_OUTRANKS = "Until then no correction without a later `as_of` will count."


def store_observations(
    connection: Connection, monitor: Monitor, posted: PostedObservations, most_series: int
) -> dict[str, Any]:
    new = _as_versions(connection, monitor, posted, most_series)
    follow_step(connection, monitor, new.valid)
    replaced = conflicts = outranked = 0
    lacks_forecasts = False
    for times in in_spans(monitor, np.unique(new.valid).tolist()):
        own = new.take((new.valid >= times[0]) & (new.valid <= times[-1]))
        old = load_versions(connection, monitor, is_among(connection, observations.c.valid, times))
        current, lost = merged(old, own)
        versions.save_versions(connection, monitor, current)
        lacks_forecasts |= _score_their_cases(connection, monitor, own, times)
        known = old.take(~old.continues())
        replaced += int((known.positions_of(own.valid, own.rows["series"]) >= 0).sum())
        conflicts += lost
        outranked += versions.count_outranked(own, current, monitor.settings)
    warnings = []
    if conflicts:
        some = number_of(conflicts, "observation has", "observations have")
        text = say("{} two versions with one `as_of`. A retraction counts, or else the", some)
        text += say(" greater value. Give a correction a later `as_of`.")
        warnings.append(notice("conflicting_versions", text, count=int(conflicts)))
    if outside := int(versions.is_out_of_range(new, monitor.settings).sum()):
        some = number_of(outside, "observation is", "observations are")
        text = say("{} outside `valid_range`, and so not scored.", some)
        warnings.append(notice("out_of_range", text, count=outside))
    if late := versions.count_too_late(new, monitor.settings):
        some = number_of(late, "observation", "observations")
        text = say("{} arrived later than `truth` allows, and will not count.", some)
        text += say(" If they were known earlier, send them with `as_of`.")
        warnings.append(notice("too_late", text, count=int(late)))
    if outranked:
        warnings.append(_outranked(outranked, monitor.settings.truth))
    warnings += in_the_future(new.rows["as_of"], "version is", "versions are", _OUTRANKS)
    warnings += in_the_future(new.valid, "observation is", "observations are", "Check `valid`.")
    if lacks_forecasts:
        text = say("Some forecasts for these times are past `keep`. Their scores stay as they are.")
        warnings.append(notice("past_keep", text))
    return {"stored": len(new.valid), "replaced": replaced, "warnings": warnings}


def _outranked(count: int, truth: str) -> Notice:
    some = number_of(count, "correction or retraction is", "corrections or retractions are")
    if truth == "first":
        why = say("With {}, only the earliest version does.", example(truth="first"))
    elif truth == "latest":
        why = say("A version with a later `as_of` is stored. Give one that is later still.")
    else:
        why = say("Its `as_of` is later than `truth` allows, or earlier than a stored version's.")
    return notice("version_outranked", f"{some} stored, but will not count. " + why, count=count)


def _score_their_cases(
    connection: Connection, monitor: Monitor, new: Versions, times: list[int]
) -> bool:
    """Returns whether some cases at these times have lost their forecasts to `keep`."""
    touched = new.take(np.lexsort((new.rows["series"], new.valid)))
    touched = touched.take(~touched.continues())
    found = slots_near(connection, monitor, times)
    held = 0
    for batch in in_batches([slot for slot in found if slot.size]):
        stored = records.forecasts_of(connection, monitor.id, batch)
        held += len(records.distinct_cases(stored))
        changed = []
        for each in stored:
            cases = valid_times(batch, each.slots), each.rows["series"]
            changed.append(each.take(rest_on(monitor, touched, *cases)))
        score_anew(connection, monitor, batch, changed)
    return held < sum(slot.cases for slot in found)


def _set_width(connection: Connection, monitor: Monitor, width: int) -> None:
    """The first value says it. Any retractions from before that are stored anew to fit."""
    known = monitor.state.width
    if known not in (None, width):
        held = f"vectors of {known}" if known else "single numbers"
        detail = f"This monitor's observations are {held}. Send the same."
        raise InputError("obs", detail, code="mismatch")
    early = load_versions(connection, monitor) if known is None and width else None
    monitor.state.width = width
    if early is not None:
        rows = np.empty(len(early.valid), versions.record_type(width))
        for name in rows.dtype.names or ():
            rows[name] = np.nan if name == "value" else early.rows[name]
        versions.save_versions(connection, monitor, Versions(early.valid, rows))


def _as_versions(
    connection: Connection, monitor: Monitor, posted: PostedObservations, most_series: int
) -> Versions:
    is_null = np.isnan(posted.values).all(axis=tuple(range(1, posted.values.ndim)))
    counted = np.flatnonzero(posted.retracted | ~is_null)
    state = monitor.state
    if not (posted.retracted | is_null).all():
        _set_width(connection, monitor, posted.values.shape[1] if posted.values.ndim > 1 else 0)
    # Never the same as the last, even if two servers' clocks disagree.
    arrived = max(now(), (state.last_observation or 0) + 1)
    if len(counted):
        state.last_observation = arrived

    used, of_case = np.unique(posted.series.of_case[counted], return_inverse=True)
    keys = [posted.series.keys[at] for at in used.tolist()]
    rows = np.empty(len(counted), versions.record_type(state.width))
    rows["series"] = number_series(connection, monitor, keys, "observed", most_series)[of_case]
    rows["dated"] = posted.as_of[counted] != UNDATED
    rows["as_of"] = np.where(rows["dated"], posted.as_of[counted], arrived)
    rows["value"] = np.nan
    if (given := ~posted.retracted[counted]).any():
        rows["value"][given] = posted.values[counted[given]]
    new = Versions(posted.valid[counted], rows)
    if merged(new.take(np.empty(0, np.int64)), new)[1]:
        text = "One observation is there twice, with two values. Give each version its `as_of`,"
        text += " or make what tells them apart one of the monitor's `keys`."
        raise InputError("obs", say(text), code="duplicate")
    return new
