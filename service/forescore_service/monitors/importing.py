"""Fills a monitor from the files of an export. Its forecasts are scored anew."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import polars as pl
from pydantic import TypeAdapter, ValidationError
from sqlalchemy import Connection

from forescore.basics.errors import InputError, show
from forescore.cases.labels import Labels
from forescore.tables.read.cells import cells_at
from forescore.tables.read.lists import KIND
from forescore_service.files.exports import (
    ATTRIBUTES,
    FORECASTS,
    OBSERVATIONS,
    SCORES,
    SERIES,
    SETTINGS,
    SLOTS,
    STATE,
)
from forescore_service.files.file import File, FileSource
from forescore_service.files.json_records import read_json_records
from forescore_service.files.json_start import holds_records, is_empty_array
from forescore_service.history.times import EARLIEST, END
from forescore_service.monitors import records
from forescore_service.monitors.attributes import replace_attributes
from forescore_service.monitors.export import DATED, EXPORTED_STATE, VERSION, column_of
from forescore_service.monitors.exported_columns import ExportedColumns, damaged
from forescore_service.monitors.forecasts import SlotKey, as_records, replace_cases
from forescore_service.monitors.monitor import Monitor, State, now
from forescore_service.monitors.posts import PostedForecasts
from forescore_service.monitors.records import CASES, FORECAST, SCORE, Records
from forescore_service.monitors.schema import observations
from forescore_service.monitors.scoring import score_anew
from forescore_service.monitors.series import number_series
from forescore_service.monitors.versions import (
    Versions,
    load_versions,
    merged,
    record_type,
    save_versions,
)
from forescore_service.storage.bulk import is_among

_KIND = re.compile(r"[a-z_]{1,40}")
_NEEDED = {"quantile": {"fct", "alpha"}, "cdf": {"fct", "thresholds"}}
_NEEDED |= {kind: {"fct"} for kind in ("sample", "pmf", "joint", "point", "mean", "median")}
_SECONDS_A_VALUE = 2e-8  # for each rule
_WIDEST_OBSERVATION = 2**24


def settings_and_state(files: Sequence[File]) -> tuple[dict[str, Any], State]:
    settings, state = (_json_in(files, name) for name in (SETTINGS, STATE))
    if state.get("version") != VERSION:
        detail = f"{STATE} is not of version {VERSION}, which this release reads."
        raise InputError("body", f"{detail} Upgrade Forescore.", code="unreadable")
    given = {name: state[name] for name in EXPORTED_STATE if name in state}
    try:
        found = TypeAdapter(State).validate_python(given | {"imported": now()})
    except ValidationError as error:
        raise damaged(STATE, f"its {error.errors()[0]['loc'][0]} is wrong") from None
    times = found.created, found.last_forecast, found.last_observation, found.dropped_until
    are_times = all(EARLIEST <= (each or 0) < END for each in times)
    if not are_times or not 0 <= (found.width or 0) <= _WIDEST_OBSERVATION:
        raise damaged(STATE, "a time or the width is out of range")
    return settings, found


def _attributes_in(files: Sequence[File], source: FileSource) -> dict[str, Labels]:
    """The cells as they are written, since they were tidied when they were put."""
    data = next((each.read() for each in files if each.name == ATTRIBUTES), None)
    if data is None or is_empty_array(data):
        return {}
    if not holds_records(data):
        raise damaged(ATTRIBUTES, "it is not a list of records")
    columns = read_json_records(data, replace(source, name=ATTRIBUTES)).columns
    if any(each.dtype != pl.String for each in columns.values()):
        raise damaged(ATTRIBUTES, "its values are not all text")
    return {name: Labels.of(cells_at(each).alias(name)) for name, each in columns.items()}


def _json_in(files: Sequence[File], name: str) -> dict[str, Any]:
    if (file := next((each for each in files if each.name == name), None)) is None:
        detail = f"There is no {name}. Give a whole folder that `forescore monitor export` wrote."
        raise InputError("body", detail, code="missing")
    try:
        content = json.loads(bytes(file.read()))
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict):
        raise damaged(name, "it is not a JSON object")
    return content


class Import:
    """One step, whose files have been read before the database is held."""

    def __init__(self, files: Sequence[File], source: FileSource, most_series: int) -> None:
        self._most_series, self._spend = most_series, source.spend
        self._files: dict[str, list[ExportedColumns]] = defaultdict(list)
        for file in files:
            folder = file.name.partition("/")[0]
            if folder in (SERIES, OBSERVATIONS, SLOTS, FORECASTS, SCORES):
                if len(columns := ExportedColumns(file, source)):
                    self._files[folder].append(columns)
            elif file.name not in (SETTINGS, STATE, ATTRIBUTES):
                raise damaged(show(file.name), "no export has such a file")

        self._attributes = _attributes_in(files, source)

    def write(self, connection: Connection, monitor: Monitor) -> None:
        for columns in self._files[SERIES]:
            self._write_series(connection, monitor, columns)
        if self._attributes:
            replace_attributes(connection, monitor, self._attributes, self._most_series)
        for columns in self._files[OBSERVATIONS]:
            self._write_observations(connection, monitor, columns)
        if self._files[FORECASTS] or self._files[SCORES]:
            self._write_cases(connection, monitor)

    def _write_series(
        self, connection: Connection, monitor: Monitor, columns: ExportedColumns
    ) -> None:
        series = columns.series(monitor.settings.keys)
        keys = [series.keys[at] for at in series.of_case.tolist()]
        number = partial(number_series, connection, monitor, most=self._most_series)
        number(keys, None)  # in their order, whichever side they have had
        number(list(compress(keys, columns.numbers("has.forecasts").ravel())), "forecast")
        number(list(compress(keys, columns.numbers("has.observations").ravel())), "observed")

    def _write_observations(
        self, connection: Connection, monitor: Monitor, columns: ExportedColumns
    ) -> None:
        if monitor.state.slots:
            raise InputError("body", "Send all the observations before the first forecasts.")
        series = columns.series(monitor.settings.keys)
        rows = np.empty(len(columns), record_type(monitor.state.width))
        values, dated = columns.numbers("obs"), columns.numbers(DATED)
        if values.shape != rows["value"].shape or dated.ndim > 1:
            raise damaged(columns.name, f"its observations are not of the width in {STATE}")
        numbers = number_series(connection, monitor, series.keys, "observed", self._most_series)
        rows["series"], rows["value"] = numbers[series.of_case], values
        rows["as_of"], rows["dated"] = columns.times("as_of"), dated > 0
        new = Versions(columns.times("valid"), rows)
        at_same_times = is_among(connection, observations.c.valid, np.unique(new.valid).tolist())
        old = load_versions(connection, monitor, at_same_times)
        save_versions(connection, monitor, merged(old, new)[0])

    def _write_cases(self, connection: Connection, monitor: Monitor) -> None:
        forecasts = [self._forecasts(each, monitor) for each in self._files[FORECASTS]]
        kept = [self._scores(each, monitor) for each in self._files[SCORES]]
        posted = [*forecasts, *(each for each in kept if each)]
        by_key, new = as_records(connection, monitor, posted, now(), self._most_series)
        if any(slot.cases for slot in by_key.values()):
            raise InputError("body", "Some of these cases have been sent already. Send each once.")
        when = self._when_posted()
        slots = [slot._replace(posted=when.get(key, slot.posted)) for key, slot in by_key.items()]
        held, scores = new[: len(forecasts)], list(map(_as_stored_score, new[len(forecasts) :]))
        cases = records.distinct_cases(held)
        listed = records.distinct_cases([each for each in scores if each.role == CASES])
        if not np.isin(records.distinct_cases(scores), listed).all():
            raise damaged(SCORES, f"it has scores of cases that {SCORES}/{CASES} lacks")
        records.insert(connection, monitor.id, scores)
        slots = replace_cases(connection, monitor, slots, held, cases)
        with_scores = set((listed >> 32).tolist())
        slots = [slot._replace(cases=int(slot.number in with_scores)) for slot in slots]
        if slots:
            score_anew(connection, monitor, slots, held)

    def _forecasts(self, columns: ExportedColumns, monitor: Monitor) -> PostedForecasts:
        kinds = columns.labels(column_of(KIND, monitor))[0]
        found = columns.as_forecasts(kinds[0], monitor)
        lacks = not found.arrays or not _NEEDED.get(found.kind, set()) <= found.arrays.keys()
        lacks |= monitor.settings.accumulated != ("accumulated" in found.arrays)
        has_others = len(kinds) > 1 or found.arrays.keys() & {"series", "obs"}
        if lacks or has_others or not _KIND.fullmatch(found.kind):
            raise damaged(columns.name, "its columns are not those of one kind of forecast")
        values = sum(each.size for each in found.arrays.values())
        self._spend(_SECONDS_A_VALUE * values * len(monitor.rules))
        return found

    def _scores(self, columns: ExportedColumns, monitor: Monitor) -> PostedForecasts | None:
        """As forecasts whose kind is their role. Those of rules that it has no longer are left."""
        what = columns.name.split("/")[1]
        every = monitor.rules | monitor.rules_for_chances
        specs = {str(code): spec for code, spec in every.items()}
        if what != CASES and what not in specs:
            return None
        found = columns.as_forecasts(what if what == CASES else SCORE + what, monitor)
        shapes: dict[str, tuple[int, ...]] = {"obs": (), "scored": ()}
        if what != CASES:
            shapes = {"values": (1 + len(specs[what].rule.statistics),)}
        if {name: each.shape[1:] for name, each in found.arrays.items()} != shapes:
            raise damaged(columns.name, f"it needs just the numbers {' and '.join(shapes)}")
        return found

    def _when_posted(self) -> dict[SlotKey, int]:
        when: dict[SlotKey, int] = {}
        for columns in self._files[SLOTS]:
            names, codes = columns.labels("model")
            valid, issued = columns.times("valid").tolist(), columns.times("issued").tolist()
            keys = zip(valid, (names[code] for code in codes), issued, strict=True)
            when |= dict(zip(keys, columns.times("posted").tolist(), strict=True))
        return when


def _as_stored_score(found: Records) -> Records:
    role, fields = found.role.removeprefix(FORECAST), found.fields
    if role == CASES:
        fields = {"obs": fields["obs"].astype(np.float64), "scored": fields["scored"] > 0}
    else:
        fields = {"values": fields["values"].astype(np.float64)}
    return Records.of(role, found.slots, found.rows["series"], fields)
