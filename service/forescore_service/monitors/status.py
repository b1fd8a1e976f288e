"""What a monitor holds, and what it has not scored."""

import json
from typing import Any

from sqlalchemy import ColumnElement, Connection, case, func, select

from forescore_service.history.times import format_time
from forescore_service.models.monitor_settings import microseconds
from forescore_service.monitors.monitor import Monitor, now
from forescore_service.monitors.schema import observations, series, slots

_COUNTS = ("forecasts", "scored", "waiting", "overdue")
_KEYS_SHOWN = 20


def status_of(connection: Connection, monitor: Monitor) -> dict[str, Any]:
    settings, state = monitor.settings.model_dump(), monitor.state
    models = models_of(connection, monitor)
    own = observations.c.monitor_id == monitor.id
    observed = select(func.sum(observations.c.usable), func.sum(observations.c.out_of_range))
    usable, out_of_range = (
        int(each or 0) for each in connection.execute(observed.where(own)).one()
    )
    span = select(func.min(slots.c.valid), func.max(slots.c.valid))
    first, last = connection.execute(span.where(slots.c.monitor_id == monitor.id)).one()
    counts = {name: sum(model[name] for model in models) for name in _COUNTS}
    times = {
        "first_valid": first,
        "last_valid": last,
        "last_forecast": state.last_forecast,
        "last_observation": state.last_observation,
    }
    return {
        "name": monitor.name,
        "keys": settings["keys"],
        "rules": settings["rules"],
        "settings": settings,  # apart, since `overdue` is both a setting and a count
        **counts,
        "observations": usable + out_of_range,
        "out_of_range": out_of_range,
        "never_observed": _unmatched(connection, monitor, ~series.c.observed),
        "never_forecast": _unmatched(connection, monitor, ~series.c.forecast),
        "models": models,
        **{name: None if time is None else format_time(time) for name, time in times.items()},
        "progress": _progress(connection, monitor, counts["forecasts"]),
    }


def models_of(connection: Connection, monitor: Monitor) -> list[dict[str, Any]]:
    is_overdue = slots.c.valid < now() - microseconds(monitor.settings.overdue)
    waiting = slots.c.cases - slots.c.scored
    sums = map(
        func.sum, (slots.c.cases, slots.c.scored, waiting, case((is_overdue, waiting), else_=0))
    )
    found = select(slots.c.model, func.max(slots.c.issued), *sums).where(
        slots.c.monitor_id == monitor.id
    )
    return [
        {
            "model": model,
            **dict(zip(_COUNTS, map(int, counts), strict=True)),
            "last_issued": format_time(issued),
        }
        for model, issued, *counts in sorted(connection.execute(found.group_by(slots.c.model)))
    ]


def _unmatched(
    connection: Connection, monitor: Monitor, lacking: ColumnElement[bool]
) -> dict[str, Any]:
    own = (series.c.monitor_id == monitor.id) & lacking
    count = connection.scalar(select(func.count()).select_from(series).where(own))
    shown = connection.scalars(
        select(series.c.key).where(own).order_by(series.c.number).limit(_KEYS_SHOWN)
    )
    keys = [dict(zip(monitor.settings.keys, json.loads(key), strict=True)) for key in shown]
    return {"count": count, "keys": keys}


def _progress(connection: Connection, monitor: Monitor, total: int) -> dict[str, Any] | None:
    if (cursor := monitor.state.cursor) is None:
        return None
    behind = select(func.sum(slots.c.cases)).where(
        slots.c.monitor_id == monitor.id, slots.c.valid < cursor
    )
    rules = [monitor.rules[code].id for code in monitor.state.pending]
    return {"rules": rules, "done": int(connection.scalar(behind) or 0), "total": total}
