"""Every change to a monitor, each as one transaction. They block: call them off the event loop."""

import contextlib
import dataclasses
import json
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection, exc, func, insert, select

from forescore.basics.errors import InputError, LimitError, show
from forescore.basics.limits import Spend
from forescore.basics.messages import Notice, say
from forescore.cases.forecasts import Forecasts
from forescore.cases.stored import check_rules, check_stored
from forescore.options.declarations import SIDES, Side
from forescore.options.entry_points import MONITORS
from forescore.options.validation import validate
from forescore_service.history.entries import check_series
from forescore_service.history.store import store_of
from forescore_service.history.times import EARLIEST, parse_bound
from forescore_service.models.monitor_settings import MonitorSettings, microseconds
from forescore_service.monitors import maintenance, removal, schema
from forescore_service.monitors.attributes import Columns, replace_attributes
from forescore_service.monitors.days import sum_days
from forescore_service.monitors.exclusions import spells_of
from forescore_service.monitors.forecasts import delete_run, store_forecasts
from forescore_service.monitors.monitor import (
    IS_SHOWN,
    Monitor,
    State,
    all_monitors,
    find,
    look_up,
    now,
    rename,
)
from forescore_service.monitors.observations import store_observations
from forescore_service.monitors.outcomes import follow_step
from forescore_service.monitors.posts import (
    PostedForecasts,
    PostedObservations,
    bound_of,
    text_of,
)
from forescore_service.monitors.quantities import (
    Adoption,
    holds,
    keep_what_is_stored,
    require_consistent,
)
from forescore_service.monitors.steps import check_steps
from forescore_service.problems import invalid
from forescore_service.settings import Settings

Reading = tuple[Connection, Monitor]

PAUSE_SECONDS = 0.05  # between the transactions of long work, so that posts get their turn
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
            if given.keys() & {"keep", "truth"}:
                _require_keep_to_outlast_truth(settings)
            if old:
                state = dataclasses.replace(old.state)
                monitor = Monitor(old.id, name, keep_what_is_stored(old, settings), state)
            else:
                monitor = self._create(connection, name, settings)
            _check_settings(monitor)
            follow_step(connection, monitor)
            require_consistent(monitor, None, 422, [])
            if old and old.state.series:
                _follow_changes(old, monitor)
            monitor.save(connection)
        return old is None

    def _create(self, connection: Connection, name: str, settings: MonitorSettings) -> Monitor:
        self._require_room(connection)
        state = State(now(), believes_zones=True)
        row = {"name": name, "settings": "{}", "state": json.dumps(dataclasses.asdict(state))}
        made = insert(schema.monitors).values(row).returning(schema.monitors.c.id)
        return Monitor(connection.execute(made).scalar_one(), name, settings, state)

    def _require_room(self, connection: Connection) -> None:
        most, counted = self._most_monitors, select(func.count()).select_from(schema.monitors)
        if (connection.scalar(counted.where(IS_SHOWN)) or 0) >= most:
            raise LimitError("max_monitors", f"There are {most:,} monitors already. Delete one.")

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
                counts = store_forecasts(connection, monitor, posted, self._most_series, warnings)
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

    def put_attributes(self, name: str, columns: Columns) -> list[Notice]:
        with self._changing(name) as (connection, monitor):
            return replace_attributes(connection, monitor, columns, self._most_series)

    def delete_run(self, name: str, model: str, issued: str) -> int:
        parse_bound(issued, "issued")  # a bad time is refused before a missing monitor is
        time = bound_of(issued, "issued", self.get(name).quantity("forecasts").zone)
        with self._changing(name) as (connection, monitor):
            return delete_run(connection, monitor, text_of(model, "model"), time)

    def delete(self, name: str) -> None:
        """It is gone at once. Its rows follow in steps, so that other writers get their turn."""
        self.get(name)
        with self._storage.writing() as connection:
            removal.discard(connection, find(connection, name, lock=True)[1].id)
        self.clear_away()

    def clear_away(self, seconds: float = _SECONDS_TO_CATCH_UP) -> bool:
        """Removes what was deleted for about so long. Returns whether nothing is left."""
        deadline = time.monotonic() + seconds
        while True:
            with self._storage.writing() as connection:
                is_done = removal.remove_a_step(connection)
            if is_done or time.monotonic() > deadline:
                return is_done
            time.sleep(PAUSE_SECONDS)

    def has_leftovers(self) -> bool:
        with self._storage.reading() as connection:
            return connection is not None and removal.next_leftover(connection) is not None

    def begin_import(self, name: str, given: Mapping[str, Any], state: State) -> int:
        """Makes a hidden monitor, and returns its number."""
        check_series(name, "name", "A monitor's")
        settings = _as_stored(given)
        settings.check_quantities()
        with self._storage.writing() as connection:
            _require_free(connection, name)
            removal.discard_import(connection, name)
            made = self._create(connection, removal.IMPORTING + name, settings)
            monitor = Monitor(made.id, name, settings, state)
            _check_settings(monitor)
            require_consistent(monitor, None, 422, [])
            monitor.save(connection)
        return monitor.id

    @contextlib.contextmanager
    def importing(self, name: str, number: int, *, is_last: bool = False) -> Iterator[Reading]:
        """One step of an import. With the last, the monitor appears."""
        with self._storage.writing() as connection:
            hidden = look_up(connection, removal.IMPORTING + name, lock=True, may_be_hidden=True)
            if hidden is None or hidden.id != number:
                detail = "There is no such import. It has failed, or another has taken its place."
                raise invalid([InputError("id", detail, code="unknown_name")], 404)
            monitor = dataclasses.replace(hidden, name=name)
            monitor.state.imported = now()
            yield connection, monitor
            sum_days(connection, monitor)
            monitor.save(connection)
            if is_last:
                _require_free(connection, name)
                self._require_room(connection)
                rename(connection, monitor.id, name)

    def abandon_import(self, name: str, number: int) -> None:
        with self.importing(name, number) as (connection, _):
            removal.discard(connection, number)
        self.clear_away()

    def catch_up(self, name: str, seconds: float = _SECONDS_TO_CATCH_UP) -> bool:
        """Rescores for about so long, each step a transaction. Returns whether nothing is left."""
        deadline = time.monotonic() + seconds
        while True:
            with self._changing(name) as (connection, monitor):
                maintenance.score_a_step(connection, monitor)
            if monitor.state.cursor is None or time.monotonic() > deadline:
                return monitor.state.cursor is None


def _check_settings(monitor: Monitor) -> None:
    spells_of(monitor.settings)
    check_rules(list(monitor.rules.values()))
    if len(monitor.settings.rules) > _MOST_RULES:
        raise InputError("rules", f"A monitor has at most {_MOST_RULES}. Make another.")


def _require_free(connection: Connection, name: str) -> None:
    if look_up(connection, name):
        detail = f"There is a monitor {show(name)} already. Delete it, or give another name."
        raise invalid([InputError("name", detail, code="duplicate")], 409)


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


def _require_keep_to_outlast_truth(settings: MonitorSettings) -> None:
    has_deadline = settings.keep and settings.truth not in ("first", "latest")
    if has_deadline and microseconds(settings.keep or "") < microseconds(settings.truth):
        detail = f"Forecasts would be dropped after {settings.keep}, but the observation that"
        detail += say(" counts may come {} late. Give at least as long as `truth`.", settings.truth)
        raise InputError("keep", detail, code="mismatch")


def _identity(monitor: Monitor) -> list[object]:
    """Any other setting may as well have changed just after a post as just before it."""
    return [monitor.state.created, *(getattr(monitor.settings, name) for name in _FIXED_BY_DATA)]


def _follow_changes(old: Monitor, new: Monitor) -> None:
    changed = {name for name, value in new.settings if value != getattr(old.settings, name)}
    for name in _FIXED_BY_DATA:
        if name in changed and (name != "accumulated" or holds(old, "forecasts")):
            detail = "This cannot change once the monitor holds data. Make another monitor."
            raise invalid([InputError(name, detail)], 409)
    has_new_truth = changed & {"truth", "valid_range"} or new.matching != old.matching
    # The usual rules score only their own kinds of forecast, and the same rules, named, score more.
    has_new_reach = bool(old.settings.rules) != bool(new.settings.rules)
    unchanged = set() if has_new_truth or has_new_reach else old.rules.keys()
    maintenance.begin_scoring_anew(new, new.rules.keys() - unchanged)
    if spells := spells_of(old.settings) ^ spells_of(new.settings):
        # Otherwise an observation may bear on the outcome of an earlier valid time.
        is_own = new.alignment is not None and new.alignment.is_as_stamped
        since = min(spell.start for spell in spells) if is_own else EARLIEST
        maintenance.begin_scoring_anew(new, set(new.rules), since)
