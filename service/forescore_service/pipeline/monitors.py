"""A request to a monitor: who may make it, what it costs, and the store that serves it."""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeVar

from forescore.basics.errors import InputError, LimitError
from forescore.basics.messages import Notice, say
from forescore.options.declarations import Options
from forescore.tables.options import FileOptions
from forescore.tables.recognise.lookups import columns_of
from forescore_service.encoders.answers import with_notices
from forescore_service.files.archives import entries_of, unpack
from forescore_service.files.file import File, FileSource
from forescore_service.history.query import Query
from forescore_service.models.monitors import StatusQuery
from forescore_service.monitors import arrays, attributes, files
from forescore_service.monitors.background import resume_removal, resume_rescoring
from forescore_service.monitors.export import export_part
from forescore_service.monitors.health.report import health_of
from forescore_service.monitors.importing import Import, settings_and_state
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.selection import MonitorQuery
from forescore_service.monitors.status import Summariser, status_of
from forescore_service.monitors.store import Monitors, Reading
from forescore_service.pipeline.access import require_writer
from forescore_service.pipeline.attributes_upload import read_attributes
from forescore_service.pipeline.call import Call
from forescore_service.pipeline.grid_upload import are_grids, as_station_table
from forescore_service.pipeline.table_upload import decompressed, files_and_options, holds_files
from forescore_service.problems import Problem

Posted = TypeVar("Posted")

_SECONDS_A_VALUE = 5e-8
_COPIES_OF_A_POST = 3


class MonitorCall:
    def __init__(self, call: Call) -> None:
        self._call, self._store = call, Monitors(call.settings)
        self.name: str = call.scope["path_params"].get("name")

    def writable(self) -> Monitors:
        require_writer(self._call.scope, self._call.settings)
        return self._store

    @contextlib.contextmanager
    def asking(self, query: Query, options: Options) -> Iterator[MonitorQuery]:
        with self._store.reading(self.name) as (connection, monitor):
            resume_rescoring(self._store, monitor)
            try:
                yield MonitorQuery(connection, monitor, query, options, self._call.context, [])
            except LimitError as error:
                fix = say("Ask for a shorter range with `from` and `to`.")
                raise LimitError(error.limit, error.finding, error.field, fix) from None

    def status(self, asked: StatusQuery | None = None) -> dict[str, Any]:
        with self._store.reading(self.name) as found:
            return self._statuses([found], asked or StatusQuery())[0]

    def every_status(self, asked: StatusQuery) -> list[dict[str, Any]]:
        resume_removal(self._store)
        with self._store.reading_all() as found:
            return self._statuses(found, asked)

    def _statuses(self, found: list[Reading], asked: StatusQuery) -> list[dict[str, Any]]:
        statuses, summariser = [], Summariser(self._call.limits, self._call.spend)
        for connection, monitor in found:
            resume_rescoring(self._store, monitor)
            shown = with_notices(status_of(connection, monitor))
            statuses.append(shown)
            if asked.recent:
                shown["recent"], shown["recent_warnings"] = summariser.recent(connection, monitor)
                with_notices(shown, "recent_")
            if asked.health:
                shown["health"] = with_notices(summariser.health(connection, monitor))
        return statuses

    def health(self, at: int | None) -> dict[str, Any]:
        with self._store.reading(self.name) as (connection, monitor):
            resume_rescoring(self._store, monitor)
            return with_notices(health_of(connection, monitor, self._call.context, at))

    def put(self) -> bool:
        """Creates or changes the monitor. Returns whether it is new."""
        store, call = self.writable(), self._call
        given = call.read_fields() if call.body or call.scope["query_string"] else {}
        if not (is_new := store.put(self.name, given)):
            store.catch_up(self.name)
        return is_new

    def delete(self) -> None:
        self.writable().delete(self.name)
        resume_removal(self._store)

    def export(self, part: str) -> bytes:
        with self._store.reading(self.name) as (connection, monitor):
            return export_part(connection, monitor, part, self._call.context)

    def import_step(self, number: int | None, *, is_last: bool) -> int:
        store, call = self.writable(), self._call
        source = FileSource("The archive", "body", FileOptions(), call.read_limits, call.spend)
        entries = entries_of(call.body, source)
        files = [File(each.filename, partial(unpack, call.body, each, source)) for each in entries]
        step = Import(files, source, call.settings.max_monitor_series)
        is_first = number is None
        if number is None:
            number = store.begin_import(self.name, *settings_and_state(files))
            resume_removal(store)
        try:
            with store.importing(self.name, number, is_last=is_last) as (connection, monitor):
                step.write(connection, monitor)
        except (InputError, Problem):
            if is_first:  # whose sender has no `id` to give it up with
                self.abandon_import(number)
            raise
        return number

    def abandon_import(self, number: int) -> None:
        self.writable().abandon_import(self.name, number)
        resume_removal(self._store)

    def attributes(self) -> list[dict[str, Any]]:
        with self._store.reading(self.name) as (connection, monitor):
            return attributes.as_records(attributes.load_attributes(connection, monitor), monitor)

    def put_attributes(self) -> dict[str, Any]:
        store = self.writable()
        store.get(self.name)
        call = decompressed(self._call)  # only once it is allowed, and its monitor is found
        tables, warnings = read_attributes(call)
        columns = columns_of(tables, attributes.FIELD) if tables else {}
        warnings += store.put_attributes(self.name, columns)
        return {"stored": sum(table.height for table in tables), "warnings": warnings}

    def post_forecasts(self) -> dict[str, Any]:
        readers = arrays.read_forecasts, files.read_forecast_files
        monitor, posted, of_files = self._read("forecasts", *readers)
        values = [each for forecasts in posted for each in forecasts.arrays.values()]
        self._call.spend(_SECONDS_A_VALUE * sum(each.size for each in values))
        self._call.reserve(_COPIES_OF_A_POST * sum(each.nbytes for each in values))
        return _with(self._store.post_forecasts(monitor, posted, self._call.spend), of_files)

    def post_observations(self) -> dict[str, Any]:
        readers = arrays.read_observations, files.read_observation_files
        monitor, posted, of_files = self._read("observations", *readers)
        return _with(self._store.post_observations(monitor, posted), of_files)

    def _read(
        self,
        side: str,
        read_arrays: Callable[..., Posted],
        read_files: Callable[..., tuple[Posted, dict[str, Any], list[Notice]]],
    ) -> tuple[Monitor, Posted, dict[str, Any]]:
        """The monitor, the post, and what the answer says of any files."""
        monitor = self.writable().get(self.name)
        call = decompressed(self._call)  # only once it is allowed, and its monitor is found
        if not holds_files(call):
            return monitor, read_arrays(call.read_fields(), monitor, call.limits), {}
        given, pairs = files_and_options(call, side)
        for other in filter(given.get, given.keys() - {side}):
            if other == "climatology":
                raise InputError(
                    other, "A monitor takes each case's normal in a column of this name."
                )
            raise InputError(other, f"The {other} have a route of their own. Post them there.")
        tables = given[side]
        of_grids: list[Notice] = []
        if side == "forecasts" and are_grids(tables):
            settings = monitor.settings.model_dump(mode="json")
            table, pairs, of_grids = as_station_table(
                tables, pairs, settings, self.attributes(), call
            )
            tables = [table]
        posted, read, notes = read_files(tables, pairs, monitor, call.context, call.read_limits)
        return monitor, posted, {"warnings": of_grids + notes, "read": read}


def _with(answer: dict[str, Any], of_files: dict[str, Any]) -> dict[str, Any]:
    return answer | of_files | {"warnings": [*of_files.get("warnings", ()), *answer["warnings"]]}
