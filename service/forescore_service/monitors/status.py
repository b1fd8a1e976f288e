"""A monitor's status: what it holds, what it has not scored, and each model's latest two weeks."""

import dataclasses
import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, case, func, select

from forescore.basics.durations import HOUR
from forescore.basics.errors import InputError, LimitError
from forescore.basics.limits import Context, Limits, Spend
from forescore.basics.messages import Notice, notice, say
from forescore.options.declarations import Options
from forescore.summary.rows import Row
from forescore_service.history.query import Query
from forescore_service.history.times import EARLIEST, format_time
from forescore_service.models.monitor_settings import microseconds
from forescore_service.models.monitors import RecentRow
from forescore_service.monitors.exclusions import unseen_labels
from forescore_service.monitors.health.report import health_of
from forescore_service.monitors.means import mean_rows
from forescore_service.monitors.monitor import Monitor, latest_plausible, now
from forescore_service.monitors.quantities import target_key
from forescore_service.monitors.schema import observations, series, slots
from forescore_service.monitors.selection import MonitorQuery

_COUNTS = ("forecasts", "scored", "waiting", "overdue", "excluded")
_KEYS_SHOWN = 20


def status_of(connection: Connection, monitor: Monitor) -> dict[str, Any]:
    settings, state = monitor.settings.model_dump(), monitor.state
    models = models_of(connection, monitor)
    own = observations.c.monitor_id == monitor.id
    observed = select(func.sum(observations.c.usable), func.sum(observations.c.out_of_range))
    totals = connection.execute(observed.where(own)).one()
    usable, out_of_range = (int(each or 0) for each in totals)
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
        "target_key": target_key(monitor),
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
        **({"warnings": warnings} if (warnings := unseen_labels(connection, monitor)) else {}),
    }


def models_of(connection: Connection, monitor: Monitor) -> list[dict[str, Any]]:
    is_overdue = slots.c.valid < now() - microseconds(monitor.settings.overdue)
    waiting = slots.c.cases - slots.c.scored - slots.c.excluded
    overdue = case((is_overdue, waiting), else_=0)
    counted = slots.c.cases, slots.c.scored, waiting, overdue, slots.c.excluded
    found = select(slots.c.model, func.max(slots.c.issued), *map(func.sum, counted))
    found = found.where(slots.c.monitor_id == monitor.id).group_by(slots.c.model)
    models = []
    for model, issued, *sums in sorted(connection.execute(found)):
        counts = dict(zip(_COUNTS, map(int, sums), strict=True))
        models.append({"model": model, **counts, "last_issued": format_time(issued)})
    return models


def _unmatched(
    connection: Connection, monitor: Monitor, lacking: ColumnElement[bool]
) -> dict[str, Any]:
    own = (series.c.monitor_id == monitor.id) & lacking
    count = connection.scalar(select(func.count()).select_from(series).where(own))
    in_order = select(series.c.key).where(own).order_by(series.c.number)
    shown = connection.scalars(in_order.limit(_KEYS_SHOWN))
    keys = [dict(zip(monitor.settings.keys, json.loads(key), strict=True)) for key in shown]
    return {"count": count, "keys": keys}


def _progress(connection: Connection, monitor: Monitor, total: int) -> dict[str, Any] | None:
    if (cursor := monitor.state.cursor) is None:
        return None
    is_behind = slots.c.monitor_id == monitor.id, slots.c.valid < cursor
    behind = select(func.sum(slots.c.cases)).where(*is_behind)
    rules = [monitor.rules[code].id for code in monitor.state.pending]
    return {"rules": rules, "done": int(connection.scalar(behind) or 0), "total": total}


_WEEK = 7 * 24 * HOUR
_MOST_BYTES = 2**28
_MOST_SECONDS, _SECONDS_FOR_HEALTH = 5, 15
_ByModelAndRule = dict[tuple[str, str], Row]


class Recent(NamedTuple):
    rows: list[RecentRow]
    warnings: list[Notice]  # what is left out, and why


class Summariser:
    """Summarises monitors in turn. No query may take much, so one huge monitor spoils no other."""

    def __init__(self, limits: Limits, spend: Spend) -> None:
        self._limits = limits
        self._spend = spend
        self._reserved = 0  # each query uses again what the last one has freed

    def recent(self, connection: Connection, monitor: Monitor) -> Recent:
        """The week is the 7 days of valid time up to the latest that any model has scored."""
        unfinished = monitor.state.pending
        specs = {spec.id: spec for code, spec in monitor.rules.items() if code not in unfinished}
        warnings = []
        if pending := [spec.id for spec in monitor.rules.values() if spec.id not in specs]:
            text = f"The stored past is still being scored by {', '.join(pending)}."
            warnings.append(notice("still_scoring", text, pending=list(pending)))
        if (latest := _latest_scored(connection, monitor)) is None:
            return Recent([], warnings)

        def week(end: int, rules: Sequence[str], reference: str | None = None) -> _ByModelAndRule:
            if not rules or end < EARLIEST:
                return {}
            query = Query(list(rules), max(end + 1 - _WEEK, EARLIEST), end + 1, None, ["model"], {})
            try:
                return self._means(connection, monitor, query, reference)
            except InputError as error:
                if error.field != "baseline":  # or the reference just suits none of the rules
                    what = f"Skill against {reference}" if reference else ", ".join(rules)
                    text = say("{} is left out. {}", what, error.detail)
                    warnings.append(notice("summary_left_out", text, reference=reference))
                return {}

        # Most means come from stored sums. They are asked for apart from all that reads cases.
        current: _ByModelAndRule = {}
        previous: _ByModelAndRule = {}
        for needs_scale in False, True:
            rules = [rule for rule, spec in specs.items() if spec.needs_scale == needs_scale]
            current |= week(latest, rules)
            previous |= week(latest - _WEEK, rules)

        skills: dict[tuple[str, str], tuple[float, str]] = {}
        unmatched = {rule for _, rule in current if specs[rule].rule.ranks_models}
        for reference in dict.fromkeys(monitor.settings.reference):
            warned = len(warnings)
            for key, row in week(latest, sorted(unmatched), reference).items():
                if key in current and (skill := _number(row, "skill")) is not None:
                    skills[key] = skill, reference
            if len(warnings) > warned:
                break  # another reference would take as much, and change what skill means
            unmatched -= {rule for _, rule in skills}

        order = list(specs)
        rows = [
            RecentRow(
                model=key[0],
                rule=key[1],
                best=specs[key[1]].rule.best,
                mean=_number(current.get(key), "mean"),
                count=current[key]["count"] if key in current else 0,
                previous=_number(previous.get(key), "mean"),
                skill=skills[key][0] if key in skills else None,
                reference=skills[key][1] if key in skills else None,
            )
            for key in sorted(current | previous, key=lambda key: (key[0], order.index(key[1])))
        ]
        return Recent(rows, list(dict.fromkeys(warnings)))

    def health(self, connection: Connection, monitor: Monitor) -> dict[str, Any]:
        return health_of(connection, monitor, self._allowance(_SECONDS_FOR_HEALTH))

    def _means(
        self, connection: Connection, monitor: Monitor, query: Query, reference: str | None
    ) -> _ByModelAndRule:
        references = [reference] if reference else []
        settings = monitor.settings.model_copy(update={"reference": references})
        own = dataclasses.replace(monitor, settings=settings)
        options = Options(baseline=reference, group_by=query.group_by)
        rows = mean_rows(MonitorQuery(connection, own, query, options, self._allowance(), []))
        return {(row["model"], row["rule"]): row for row in rows if row["count"]}

    def _allowance(self, most_seconds: float = _MOST_SECONDS) -> Context:
        held, spent = 0, 0.0
        detail = "It is too much work for a summary. Ask the monitor's `scores` for it."

        def reserve(size: int) -> None:
            nonlocal held
            held += size
            if held > _MOST_BYTES:
                raise LimitError("max_request_memory", detail)
            if held > self._reserved:
                self._limits.reserve(held - self._reserved)
                self._reserved = held

        def spend(seconds: float) -> None:
            nonlocal spent
            spent += seconds
            if spent > most_seconds:
                raise LimitError("max_work_seconds", detail)
            self._spend(seconds)

        return Context(dataclasses.replace(self._limits, reserve=reserve), spend)


def _latest_scored(connection: Connection, monitor: Monitor) -> int | None:
    """One case with a slip in its year must not become the whole week."""
    scored = select(slots.c.valid).where(slots.c.monitor_id == monitor.id, slots.c.scored > 0)
    scored = scored.where(slots.c.valid <= latest_plausible())
    latest: int | None = connection.scalar(scored.order_by(slots.c.valid.desc()).limit(1))
    return latest


def _number(row: Row | None, column: str) -> float | None:
    value = row.get(column) if row else None
    return None if value is None or math.isnan(value) else float(value)
