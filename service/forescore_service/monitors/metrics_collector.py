"""Reads what `/metrics` says of monitors, with bounded time and labels. It blocks."""

import logging
import time
from collections import Counter
from typing import get_args

from sqlalchemy import Connection, func, select

from forescore_service.models.monitors import FindingKind
from forescore_service.monitors.background import resume_removal, resume_rescoring
from forescore_service.monitors.health.report import LEFT_OUT
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.schema import slots
from forescore_service.monitors.status import Summariser, models_of
from forescore_service.monitors.store import Monitors
from forescore_service.problems import Problem
from forescore_service.settings import Settings
from forescore_service.storage.transactions import for_a_long_query
from forescore_service.telemetry.monitor_metrics import (
    Listed,
    ModelFacts,
    MonitorFacts,
    MonitorSummary,
)

_SECONDS_A_COLLECTION = 10
_SECONDS_A_MONITOR = 20
_MOST_MODELS = 50  # of one monitor
_MOST_ROWS = 5000  # of models and of their rules, in all monitors
_LONGEST_LABEL = 200  # of a rule's id, as for a model's name

_log = logging.getLogger(__name__)


def collect_metrics(
    settings: Settings, earlier: list[MonitorFacts], listed: Listed = lambda facts: None
) -> list[MonitorFacts]:
    """Monitors that there is no time for keep their `earlier` summary, and go first next time."""
    store = Monitors(settings)
    with store.reading_all() as found:
        monitors = [monitor for _, monitor in found]
    for monitor in monitors:
        resume_rescoring(store, monitor)

    resume_removal(store)

    known = {(each["name"], each["created"]): each["summary"] for each in earlier}
    facts = [
        MonitorFacts(
            name=monitor.name,
            created=monitor.state.created,
            last_forecast=_seconds(monitor.state.last_forecast),
            last_observation=_seconds(monitor.state.last_observation),
            summary=known.get((monitor.name, monitor.state.created)),
        )
        for monitor in monitors
    ]
    listed([each.copy() for each in facts])
    deadline = time.monotonic() + _SECONDS_A_COLLECTION
    for each in sorted(facts, key=lambda each: each["summary"]["time"] if each["summary"] else 0):
        each["summary"] = _try_to_summarise(store, each["name"], settings)
        if time.monotonic() > deadline:
            break
    _keep_rows_bounded([summary for each in facts if (summary := each["summary"])])
    return facts


def _try_to_summarise(store: Monitors, name: str, settings: Settings) -> MonitorSummary:
    try:
        with (
            store.reading(name) as (connection, monitor),
            for_a_long_query(connection, _SECONDS_A_MONITOR),
        ):
            return _summarise(connection, monitor, settings)
    except Problem as problem:  # it was deleted, or the database is down or too slow
        _log.warning("The metrics of monitor %r are left out: %s", name, problem)
    except Exception:
        _log.exception("The metrics of monitor %r have failed.", name)
    return MonitorSummary(time=time.time(), is_complete=False, models=[], scores=[], findings=[])


def _summarise(connection: Connection, monitor: Monitor, settings: Settings) -> MonitorSummary:
    began = time.time()
    arrivals = select(slots.c.model, func.max(slots.c.posted)).group_by(slots.c.model)
    posted = dict(connection.execute(arrivals.where(slots.c.monitor_id == monitor.id)).all())
    overdue = {each["model"]: each["overdue"] for each in models_of(connection, monitor)}
    models = [
        ModelFacts(model=model, overdue=count, last_forecast=posted[model] / 1e6)
        for model, count in overdue.items()
    ]
    models = sorted(models, key=lambda each: -each["last_forecast"])[:_MOST_MODELS]
    names = {each["model"] for each in models}

    summariser = Summariser(settings.limits(lambda size: None), lambda seconds: None)
    rows, warnings = summariser.recent(connection, monitor)
    scores = [row for row in rows if row["model"] in names and len(row["rule"]) <= _LONGEST_LABEL]
    is_complete = not warnings and len(models) == len(posted) and len(scores) == len(rows)
    health = summariser.health(connection, monitor)
    is_complete &= not any(each.code in LEFT_OUT for each in health["warnings"])
    # Each kind is there even at 0, so that no findings can be told from no figures.
    counts = Counter({(kind, ""): 0 for kind in get_args(FindingKind)})
    counts.update((each["kind"], each.get("model", "")) for each in health["findings"])
    findings = [(kind, model, count) for (kind, model), count in counts.items()]
    return MonitorSummary(
        time=began, is_complete=is_complete, models=models, scores=list(scores), findings=findings
    )


def _keep_rows_bounded(summaries: list[MonitorSummary]) -> None:
    """The largest lose their scores first, and only then any their models."""
    excess = sum(len(each["models"]) + len(each["scores"]) for each in summaries) - _MOST_ROWS
    for part in "scores", "models":
        for summary in sorted(summaries, key=lambda each: -len(each[part])):
            if excess > 0 and summary[part]:
                excess -= len(summary[part])
                summary[part].clear()
                summary["is_complete"] = False


def _seconds(microseconds: int | None) -> float | None:
    return None if microseconds is None else microseconds / 1e6
