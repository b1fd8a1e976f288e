"""A monitor's findings, now or at another time."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, get_args

import numpy as np
from sqlalchemy import Connection, select

from forescore.basics.durations import DAY
from forescore.basics.errors import InputError, show
from forescore.basics.limits import Context
from forescore.basics.messages import Notice, notice, say
from forescore.options.declarations import Options
from forescore_service.history.query import Query
from forescore_service.history.times import EARLIEST, FixedInterval, format_time
from forescore_service.models.monitors import FindingKind
from forescore_service.monitors.health.feeds import Observations, Runs, observations_of, runs_of
from forescore_service.monitors.health.findings import listed, the_first
from forescore_service.monitors.health.lateness import (
    blank_forecasts,
    in_service,
    late_forecasts,
    late_observations,
)
from forescore_service.monitors.health.scores import findings_of_scores
from forescore_service.monitors.health.sensors import failed_sensors
from forescore_service.monitors.health.unmatched import unmatched_series
from forescore_service.monitors.monitor import Monitor, now
from forescore_service.monitors.schema import slots
from forescore_service.monitors.selection import MonitorQuery, Selection

_PERIODS = 400  # that scores are judged over: days, or the forecasts' steps if those are longer
_TIMES_FOR_A_STEP = 50
# Those that say what was not judged. Any others are a query's, about its means.
LEFT_OUT = ("health_left_out", "series_not_judged")
_OWN_NOTICES = (*LEFT_OUT, "too_young", "nothing_to_compare", "more_findings")


def health_of(
    connection: Connection, monitor: Monitor, context: Context, at: int | None = None
) -> dict[str, Any]:
    """From the forecasts that were issued and the observations that were valid by then."""
    at = now() if at is None else at
    runs = in_service(runs_of(connection, monitor, at), at)
    start = _start(connection, monitor, at)
    observed = observations_of(connection, monitor, start, at)
    found = [*late_forecasts(runs, at), *late_observations(monitor, observed.feed, runs, at)]
    warnings = _without_rhythm(runs, observed)
    query = Query([], start, None, FixedInterval(DAY), [], {})
    # Its sums are by day and series, and never become rows.
    context = replace(context, limits=replace(context.limits, max_groups=sys.maxsize))
    try:
        selection = Selection(
            MonitorQuery(connection, monitor, query, Options(), context, warnings)
        )
        late = {each.get("model") for each in found}
        blank = list(blank_forecasts(selection, runs.keys() - late, at))
        found += blank
        found += unmatched_series(selection, runs, observed, at)
        sensors = failed_sensors(selection, observed)
        found += sensors.values()
        models = [model for model in runs if all(each["model"] != model for each in blank)]
        found += findings_of_scores(selection, models, sensors, at)
    except InputError as error:
        text = say("The scores are not judged. {}", error.detail)
        warnings.append(notice("health_left_out", text))
    by_kind = ([each for each in found if each["kind"] == kind] for kind in get_args(FindingKind))
    findings = [each for own in by_kind for each in the_first(own, warnings)]
    own_warnings = dict.fromkeys(each for each in warnings if each.code in _OWN_NOTICES)
    return {"at": format_time(at), "findings": findings, "warnings": list(own_warnings)}


def _without_rhythm(runs: Mapping[str, Runs], observed: Observations) -> list[Notice]:
    young = [
        f"the runs of {show(model)}" for model, own in runs.items() if not own.feed().has_rhythm
    ]
    young += [] if runs else ["the forecasts"]
    young += [] if observed.feed.has_rhythm else ["the observations"]
    text = f"It is too early to know the rhythm of {listed(young, ' or ')}, and so whether they are"
    return [notice("too_young", f"{text} late. That takes three different times.")] if young else []


def _start(connection: Connection, monitor: Monitor, at: int) -> int:
    is_scored = slots.c.monitor_id == monitor.id, slots.c.scored > 0, slots.c.valid <= at
    latest = select(slots.c.valid).where(*is_scored).distinct().order_by(slots.c.valid.desc())
    times = connection.scalars(latest.limit(_TIMES_FOR_A_STEP)).all()
    if len(times) < 2:
        return EARLIEST
    step = max(int(np.median(-np.diff(times))), DAY)
    return max((times[0] - _PERIODS * step) // DAY * DAY, EARLIEST)
