"""A monitor's findings, now or at another time."""

import sys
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
from forescore_service.monitors.health.feeds import observations_of, runs_of
from forescore_service.monitors.health.findings import listed, the_first
from forescore_service.monitors.health.lateness import in_service, late_forecasts, late_observations
from forescore_service.monitors.health.scores import findings_of_scores
from forescore_service.monitors.health.unmatched import out_of_range_series, unmatched_series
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
    observed = observations_of(connection, monitor, at)
    found = [*late_forecasts(runs, at), *late_observations(monitor, observed.feed, runs, at)]
    warnings: list[Notice] = []
    feeds = {f"the runs of {show(model)}": each.feed() for model, each in runs.items()}
    feeds |= {"the observations": observed.feed}
    unknown = [name for name, feed in feeds.items() if not feed.has_rhythm]
    if unknown := unknown + ([] if runs else ["the forecasts"]):
        text = (
            f"It is too early to tell whether {listed(unknown)} are late. That takes three times."
        )
        warnings.append(notice("too_young", text))
    query = Query([], _start(connection, monitor, at), None, FixedInterval(DAY), [], {})
    # Its sums are by day and series, and never become rows.
    context = replace(context, limits=replace(context.limits, max_groups=sys.maxsize))
    try:
        selection = Selection(
            MonitorQuery(connection, monitor, query, Options(), context, warnings)
        )
        found += unmatched_series(selection, runs, observed, at)
        suspects = list(out_of_range_series(selection, observed))
        found += the_first(suspects, warnings)
        found += findings_of_scores(selection, runs, at)
    except InputError as error:
        warnings.append(
            notice("health_left_out", say("The scores are not judged. {}", error.detail))
        )
    order = get_args(FindingKind)
    return {
        "at": format_time(at),
        "findings": sorted(found, key=lambda each: order.index(each["kind"])),
        "warnings": [each for each in warnings if each.code in _OWN_NOTICES],
    }


def _start(connection: Connection, monitor: Monitor, at: int) -> int | None:
    is_scored = slots.c.monitor_id == monitor.id, slots.c.scored > 0, slots.c.valid <= at
    latest = select(slots.c.valid).where(*is_scored).distinct().order_by(slots.c.valid.desc())
    times = connection.scalars(latest.limit(_TIMES_FOR_A_STEP)).all()
    if len(times) < 2:
        return None
    step = max(int(np.median(-np.diff(times))), DAY)
    return max((times[0] - _PERIODS * step) // DAY * DAY, EARLIEST)
