"""Every change to a monitor, each as one transaction. They block: call them off the event loop."""

import contextlib
import dataclasses
import json
import logging
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection, delete, exc, func, insert, select

from forescore.basics.errors import InputError, LimitError
from forescore.basics.limits import Spend
from forescore.basics.messages import Notice
from forescore.basics.times import is_local_time
from forescore.cases.forecasts import Forecasts
from forescore.cases.stored import check_rules, check_stored
from forescore.options.declarations import SIDES, Side
from forescore.options.entry_points import MONITORS
from forescore.options.validation import validate
from forescore_service.history.entries import check_series
from forescore_service.history.store import store_of
from forescore_service.history.times import parse_bound
from forescore_service.models.monitor_settings import MonitorSettings
from forescore_service.monitors import maintenance, schema
from forescore_service.monitors.days import sum_days
from forescore_service.monitors.forecasts import delete_run, store_forecasts
from forescore_service.monitors.monitor import Monitor, State, all_monitors, find, look_up, now
from forescore_service.monitors.observations import store_observations
from forescore_service.monitors.outcomes import follow_step
from forescore_service.monitors.posts import PostedForecasts, PostedObservations, text_of, time_of
from forescore_service.monitors.quantities import (
    Adoption,
    holds,
    keep_what_is_stored,
    require_consistent,
)
from forescore_service.monitors.steps import check_steps
from forescore_service.problems import Problem, invalid
from forescore_service.settings import Settings

Reading = tuple[Connection, Monitor]

_MOST_RULES = 50
_FIXED_BY_DATA = ("keys", "categories", "accumulated")
_SECONDS_TO_CATCH_UP = 2  # so that a small monitor is whole again when its change is answered


class Monitors:
    def __init__(self, settings: Settings) -> None:
        self._most_monitors, self._most_series = settings.max_monitors, settings.max_monitor_series
        self._storage = store_of(settings)

    @contextlib.contextmanager
    def reading(self, name: str) -> Iterator[Reading]:
        with self._storage.reading() as connection:
            yield find(connection, name)

    @contextlib.contextmanager
    def reading_all(self) -> Iterator[list[Reading]]:
        with self._storage.reading() as connection:
            yield [(connection, each) for each in all_monitors(connection)] if connection else []

    def get(self, name: str) -> Monitor:
        with self.reading(name) as (_, monitor):
            return monitor

    @contextlib.contextmanager
    def _changing(self, name: str, as_read: Monitor | None = None) -> Iterator[Reading]:
        """`as_read` is the monitor that a post was checked against, before its turn came."""
        with self._storage.writing() as connection:
            _, monitor = find(connection, name, lock=True)
            if as_read and _identity(as_read) != _identity(monitor):
                detail = "The monitor has just been made anew, or given other settings for posts."
                raise invalid([InputError("name", f"{detail} Send it again.")], 409)
            yield connection, monitor
            maintenance.drop_old_forecasts(connection, monitor)
            sum_days(connection, monitor)
            monitor.save(connection)

    def put(self, name: str, given: Mapping[str, Any]) -> bool:
        """Creates or changes a monitor. Returns whether it is new."""
        check_series(name, "name", "A monitor's")
        try:
            return self._put(name, given)
        except exc.IntegrityError:  # another server made it at the same moment
            return self._put(name, given)

    def _put(self, name: str, given: Mapping[str, Any]) -> bool:
        with self._storage.writing() as connection:
            old = look_up(connection, name, lock=True)
            settings = _as_stored({**(old.settings.model_dump() if old else {}), **given})
            settings.check_quantities()
            if old:
                state = dataclasses.replace(old.state)
                monitor = Monitor(old.id, name, keep_what_is_stored(old, settings), state)
            else:
                monitor = self._create(connection, name, settings)
            check_rules(list(monitor.rules.values()))
            if len(settings.rules) > _MOST_RULES:
                raise InputError("rules", f"A monitor has at most {_MOST_RULES}. Make another.")
            follow_step(connection, monitor)
            require_consistent(monitor, None, 422, [])
            if old and old.state.series:
                _follow_changes(old, monitor)
            monitor.save(connection)
        return old is None

    def _create(self, connection: Connection, name: str, settings: MonitorSettings) -> Monitor:
        most = self._most_monitors
        if (connection.scalar(select(func.count()).select_from(schema.monitors)) or 0) >= most:
            raise LimitError("max_monitors", f"There are {most:,} monitors already. Delete one.")
        state = State(now(), believes_zones=True)
        row = {"name": name, "settings": "{}", "state": json.dumps(dataclasses.asdict(state))}
        made = insert(schema.monitors).values(row).returning(schema.monitors.c.id)
        return Monitor(connection.execute(made).scalar_one(), name, settings, state)

    def post_forecasts(
        self, as_read: Monitor, posted: Sequence[PostedForecasts], spend: Spend = lambda _: None
    ) -> dict[str, Any]:
        posted = [each for each in posted if len(each.valid)]
        specs, warnings = list(as_read.rules.values()), []
        for each in posted:
            warnings += check_stored(specs, Forecasts(each.kind, each.valid, each.arrays), spend)
        counts = {"stored": 0, "replaced": 0}
        if posted:
            with self._posting(as_read, "forecasts", warnings) as (connection, monitor, adoption):
                posted = list(map(adoption.forecasts, posted))
                counts = store_forecasts(connection, monitor, posted, self._most_series)
        return counts | {"warnings": list(dict.fromkeys(warnings))}

    def post_observations(self, as_read: Monitor, posted: PostedObservations) -> dict[str, Any]:
        warnings: list[Notice] = []
        with self._posting(as_read, "observations", warnings) as (connection, monitor, adoption):
            posted = adoption.observations(posted) if len(posted.valid) else posted
            answer = store_observations(connection, monitor, posted, self._most_series)
        return answer | {"warnings": [*answer["warnings"], *warnings]}

    @contextlib.contextmanager
    def _posting(
        self, as_read: Monitor, side: Side, warnings: list[Notice]
    ) -> Iterator[tuple[Connection, Monitor, Adoption]]:
        """What a post teaches the monitor of its quantity holds for all that it has stored."""
        with self._changing(as_read.name, as_read) as (connection, monitor):
            before, had_scores = monitor.matching, all(holds(monitor, each) for each in SIDES)
            adoption = Adoption(connection, monitor, side)
            yield connection, monitor, adoption
            if has_changed := had_scores and monitor.matching != before:
                maintenance.begin_scoring_anew(monitor, set(monitor.rules))
            warnings += [*adoption.notices, *check_steps(connection, monitor)]
        if has_changed:
            self.catch_up(monitor.name)

    def delete_run(self, name: str, model: str, issued: str) -> int:
        time, zone = parse_bound(issued, "issued"), self.get(name).quantity("forecasts").zone
        time = time_of(issued, "issued", zone) if zone and is_local_time(issued) else time
        with self._changing(name) as (connection, monitor):
            return delete_run(connection, monitor, text_of(model, "model"), time)

    def delete(self, name: str) -> None:
        self.get(name)
        with self._storage.writing() as connection:
            _, monitor = find(connection, name, lock=True)
            for table in schema.records, schema.slots, schema.observations, schema.series:
                connection.execute(delete(table).where(table.c.monitor_id == monitor.id))
            connection.execute(delete(schema.monitors).where(schema.monitors.c.id == monitor.id))

    def catch_up(self, name: str, seconds: float = _SECONDS_TO_CATCH_UP) -> bool:
        """Rescores for about so long, each step a transaction. Returns whether nothing is left."""
        deadline = time.monotonic() + seconds
        while True:
            with self._changing(name) as (connection, monitor):
                maintenance.score_a_step(connection, monitor)
            if monitor.state.cursor is None or time.monotonic() > deadline:
                return monitor.state.cursor is None


def _as_stored(fields: Mapping[str, Any]) -> MonitorSettings:
    """Through JSON, so that a rule has the same options now as whenever it is read back."""
    MONITORS.refuse_not_applicable(fields)
    try:
        text = json.dumps(validate(MonitorSettings, fields).model_dump(), default=_as_list)
    except TypeError:
        raise InputError("rules", "A rule's options are numbers, text and lists.") from None
    return validate(MonitorSettings, json.loads(text))


def _as_list(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError


def _identity(monitor: Monitor) -> list[object]:
    """Any other setting may as well have changed just after a post as just before it."""
    return [monitor.state.created, *(getattr(monitor.settings, name) for name in _FIXED_BY_DATA)]


def _follow_changes(old: Monitor, new: Monitor) -> None:
    changed = {name for name, value in new.settings if value != getattr(old.settings, name)}
    for name in _FIXED_BY_DATA:
        if name in changed:
            detail = "This cannot change once the monitor holds data. Make another monitor."
            raise invalid([InputError(name, detail)], 409)
    has_new_truth = changed & {"truth", "valid_range"} or new.matching != old.matching
    # The usual rules score only their own kinds of forecast, and the same rules, named, score more.
    has_new_reach = bool(old.settings.rules) != bool(new.settings.rules)
    unchanged = set() if has_new_truth or has_new_reach else old.rules.keys()
    maintenance.begin_scoring_anew(new, new.rules.keys() - unchanged)


# The stored past is scored in the background. Its place is stored, so any server can go on.
_PAUSE_SECONDS = 0.05  # between transactions, so that posts get their turn

_log = logging.getLogger(__name__)
_running: set[str] = set()
_starting = threading.Lock()


def resume_rescoring(store: Monitors, monitor: Monitor) -> None:
    """Every request that reads a monitor calls this, so that rescoring survives a restart."""
    with _starting:
        if monitor.state.cursor is None or monitor.name in _running:
            return
        _running.add(monitor.name)
    threading.Thread(
        target=_rescore, args=[store, monitor.name], name="forescore-maintenance", daemon=True
    ).start()


def finish(store: Monitors, name: str) -> None:
    while not store.catch_up(name, 0):
        time.sleep(_PAUSE_SECONDS)


def _rescore(store: Monitors, name: str) -> None:
    try:
        finish(store, name)
    except Problem as problem:  # it was deleted, or the database is down
        _log.warning("Scoring a monitor's past has stopped: %s", problem)
    except Exception:
        _log.exception("Scoring a monitor's past has failed.")
    finally:
        _running.discard(name)
