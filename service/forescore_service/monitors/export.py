"""All that a monitor holds, in parts of a bounded size. `files/exports.py` names the files."""

import contextlib
import hashlib
import io
import json
import math
import zipfile
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray
from sqlalchemy import Connection, func, select, tuple_

from forescore.basics.arrays import Indices
from forescore.basics.errors import InputError
from forescore.basics.limits import Context
from forescore.kernels.repeats import numbered, ranked
from forescore.options.declarations import Side, option_of
from forescore.tables.read.lists import KIND
from forescore_service.files.exports import (
    ATTRIBUTES,
    FORECASTS,
    NEXT,
    OBSERVATIONS,
    SCORES,
    SERIES,
    SETTINGS,
    SLOTS,
    STATE,
)
from forescore_service.monitors import records, schema
from forescore_service.monitors.attributes import load_attributes
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.records import CASES, FORECAST, IS_FORECAST, SCORE, Records
from forescore_service.monitors.schema import observations, slots
from forescore_service.monitors.series import keys_by_number
from forescore_service.monitors.slots import Slot
from forescore_service.monitors.versions import load_versions
from forescore_service.problems import invalid

VERSION = 1
TIME = pa.timestamp("us", "UTC")
DATED = "as_of_was_given"
SHAPE = b"shape"  # in the metadata of a list that is a matrix
# The rest of the state follows from the data.
EXPORTED_STATE = (
    *("created", "width", "last_forecast", "last_observation", "dropped_until", "not_rescored"),
    *("obs_step", "target_key", "target_units", "unlike_steps", "steps_checked"),
    *("believes_zones", "is_local", "stamped", "has_chosen_stamp"),
)

_BYTES_A_PART = 2**25
_ROWS_A_PART = 5000
_COPIES_OF_A_PART = 5
_SECONDS_A_BYTE = 3e-8

Columns = dict[str, Any]


def column_of(argument: str, monitor: Monitor) -> str:
    """`location`, for one, may be both a key and a distribution's argument."""
    return f"forecast.{argument}" if argument in monitor.settings.keys else argument


def export_part(connection: Connection, monitor: Monitor, asked: str, context: Context) -> bytes:
    """A zip archive. `asked` is empty for the first, and else as the one before it says."""
    described = f"{monitor.state.created}{monitor.settings!r}"
    identity = hashlib.sha256(described.encode()).hexdigest()[:16]
    known, number, stage, after = _place_in(asked) if asked else (identity, 0, OBSERVATIONS, [])
    if known != identity:
        detail = "The monitor's settings have changed since the export began. Start it again."
        raise invalid([InputError("part", detail)], 409)
    part = _Part(connection, monitor, number, context)
    if stage == OBSERVATIONS:
        after = part.add_observations(after)
        stage = OBSERVATIONS if after else FORECASTS
    elif not (after := part.add_forecasts(after)):
        part.add_the_rest()
        return part.zipped()
    part.files[NEXT] = json.dumps([known, number + 1, stage, after]).encode()
    return part.zipped()


def _place_in(asked: str) -> tuple[str, int, str, list[Any]]:
    kinds = {OBSERVATIONS: [int], FORECASTS: [int, str, int]}
    with contextlib.suppress(ValueError, TypeError, KeyError, RecursionError):
        known, number, stage, after = json.loads(asked)
        is_sound = list(map(type, after)) in ([], kinds[stage]) and type(number) is int
        if is_sound and all(map(_can_be_stored, after)):
            return known, number, stage, list(after)
    raise InputError("part", f"Give the text of the last part's {NEXT}, or nothing for the first.")


def _can_be_stored(value: int | str) -> bool:
    if isinstance(value, str):
        return b"\0" not in value.encode()
    return abs(value) < 2**63


class _Part:
    def __init__(
        self, connection: Connection, monitor: Monitor, number: int, context: Context
    ) -> None:
        self._connection, self._monitor, self._context = connection, monitor, context
        self._name = f"{number:06}"
        self._keys = keys_by_number(connection, monitor)
        self.files: dict[str, bytes] = {}

    def zipped(self) -> bytes:
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, content in self.files.items():
                archive.writestr(name, content)
        return packed.getvalue()

    def add_observations(self, after: Sequence[int]) -> list[int]:
        """Returns the last valid time, unless there was none left."""
        valid, is_own = observations.c.valid, observations.c.monitor_id == self._monitor.id
        sizes = select(valid, func.length(observations.c.data)).order_by(valid).limit(_ROWS_A_PART)
        sizes = sizes.where(is_own, *(valid > each for each in after))
        found = self._connection.execute(sizes).all()
        if not (count := self._fitting([size for _, size in found])):
            return []
        first, last = found[0].valid, found[count - 1].valid
        versions = load_versions(self._connection, self._monitor, valid.between(first, last))
        values, is_retracted = versions.rows["value"], np.isnan(versions.values).all(axis=1)
        columns = self._key_columns(versions.rows["series"]) | {
            "valid": pa.array(versions.valid, TIME),
            "obs": _listed(values) if values.ndim > 1 else pa.array(values, mask=is_retracted),
            "as_of": pa.array(versions.rows["as_of"], TIME),
            # A number, since text would make two observations of two versions.
            DATED: pa.array(versions.rows["dated"].astype(np.int8)),
        }
        columns |= self._stated("observations", len(values))
        self._add(f"{OBSERVATIONS}/{self._name}", columns)
        return [last]

    def add_forecasts(self, after: Sequence[Any]) -> list[Any]:
        """Returns the last slot's key, unless there was none left."""
        key = slots.c.valid, slots.c.model, slots.c.issued
        later = [slots.c.valid >= after[0], tuple_(*key) > tuple_(*after)] if after else []
        wanted = select(*list(slots.c)[1:]).where(slots.c.monitor_id == self._monitor.id, *later)
        rows = self._connection.execute(wanted.order_by(*key).limit(_ROWS_A_PART))
        found = list(map(Slot._make, rows))
        if not (found := found[: self._fitting([slot.size + 30 * slot.cases for slot in found])]):
            return []
        numbers = np.array([slot.number for slot in found])
        posted = pa.array([slot.posted for slot in found], TIME)
        self._add(f"{SLOTS}/{self._name}", _slot_columns(found, numbers) | {"posted": posted})
        forecasts = records.forecasts_of(self._connection, self._monitor.id, found)
        for at, each in enumerate(forecasts):
            kind = each.role.removeprefix(FORECAST)
            columns = self._case_columns(found, each) | self._stated("forecasts", len(each.slots))
            columns[column_of(KIND, self._monitor)] = pa.repeat(kind, len(each.slots))
            own = {column_of(name, self._monitor): values for name, values in each.fields.items()}
            self._add(f"{FORECASTS}/{kind}/{self._name}-{at}", columns, own)
        self._add_scores_without_forecasts(found, records.distinct_cases(forecasts))
        return list(found[-1][:3])

    def _add_scores_without_forecasts(self, found: list[Slot], held: Indices) -> None:
        counts = dict(zip(*np.unique(held >> 32, return_counts=True), strict=True))
        numbers = [slot.number for slot in found if counts.get(slot.number, 0) < slot.cases]
        for each in records.load(self._connection, self._monitor.id, numbers, ~IS_FORECAST):
            is_kept = each.role == CASES or each.role.startswith(SCORE)
            if is_kept and len((own := each.without(held)).slots):
                name = f"{SCORES}/{each.role.removeprefix(SCORE)}/{self._name}"
                fields = {column_of(name, self._monitor): each for name, each in own.fields.items()}
                self._add(name, self._case_columns(found, own), fields)

    def add_the_rest(self) -> None:
        monitor, series = self._monitor, schema.series
        sides = select(series.c.forecast, series.c.observed).order_by(series.c.number)
        found = self._connection.execute(sides.where(series.c.monitor_id == monitor.id)).all()
        flags = np.array(found, bool).reshape(-1, 2)
        had = {"has.forecasts": flags[:, 0], "has.observations": flags[:, 1]}
        self._add(f"{SERIES}/{self._name}", self._key_columns(np.arange(len(flags))), had)
        if columns := load_attributes(self._connection, monitor):
            cells = zip(*(each.text().to_list() for each in columns.values()), strict=True)
            rows = [dict(zip(columns, row, strict=True)) for row in cells]
            self.files[ATTRIBUTES] = json.dumps(rows, ensure_ascii=False).encode() + b"\n"
        state = {name: getattr(monitor.state, name) for name in EXPORTED_STATE}
        settings = monitor.settings.model_dump(exclude_defaults=True)
        for name, content in (SETTINGS, settings), (STATE, {"version": VERSION, **state}):
            self.files[name] = json.dumps(content, indent=2, ensure_ascii=False).encode() + b"\n"

    def _fitting(self, sizes: list[int]) -> int:
        """How many of these go into the part: at least one, if there is one."""
        count = min(int(np.searchsorted(np.cumsum(sizes), _BYTES_A_PART)) + 1, len(sizes))
        self._context.limits.reserve(_COPIES_OF_A_PART * sum(sizes[:count]))
        self._context.spend(_SECONDS_A_BYTE * sum(sizes[:count]))
        return count

    def _key_columns(self, series: NDArray[Any]) -> Columns:
        used, codes = ranked(series)
        own = [self._keys[number] for number in used.tolist()]
        return {
            name: _coded([key[at] for key in own], codes)
            for at, name in enumerate(self._monitor.settings.keys)
        }

    def _case_columns(self, found: list[Slot], cases: Records) -> Columns:
        return _slot_columns(found, cases.slots) | self._key_columns(cases.rows["series"])

    def _stated(self, side: Side, count: int) -> Columns:
        """So that the files are not scored as if they were of instants, or in the same units."""
        settings = self._monitor.settings
        names = ("time_scale", "stamp", *([] if self._monitor.state.target_key else ["units"]))
        stated = {name: getattr(settings, option_of(name, side)) for name in names}
        return {
            name: _coded([text], np.zeros(count, np.int64))
            for name, text in stated.items()
            if text and name not in settings.keys
        }

    def _add(
        self, name: str, labels: Columns, numbers: Mapping[str, NDArray[Any]] | None = None
    ) -> None:
        fields = [pa.field(column, cells.type) for column, cells in labels.items()]
        columns = list(labels.values())
        for column, values in (numbers or {}).items():
            columns.append(_listed(values) if values.ndim > 1 else pa.array(values))
            shape = {SHAPE: json.dumps(values.shape[1:])} if values.ndim > 2 else None
            fields.append(pa.field(column, columns[-1].type, metadata=shape))
        table = pa.table(columns, schema=pa.schema(fields))
        written = io.BytesIO()
        pq.write_table(table, written, use_dictionary=list(labels))
        self.files[f"{name}.parquet"] = written.getvalue()


def _slot_columns(found: list[Slot], numbers: Indices) -> Columns:
    valid, issued, own = (np.array([slot[at] for slot in found], np.int64) for at in (0, 2, 3))
    order = np.argsort(own)
    at = order[np.searchsorted(own, numbers, sorter=order)]
    return {
        "model": _coded([slot.model for slot in found], at),
        "issued": pa.array(issued[at], TIME),
        "valid": pa.array(valid[at], TIME),
    }


def _coded(texts: list[str], positions: Indices) -> Any:
    distinct, codes = numbered(texts)
    values = pa.array(distinct, pa.string())
    return pa.DictionaryArray.from_arrays(codes[positions].astype(np.int32), values)


def _listed(values: NDArray[Any]) -> Any:
    offsets = np.arange(len(values) + 1, dtype=np.int32) * math.prod(values.shape[1:])
    return pa.ListArray.from_arrays(offsets, np.ascontiguousarray(values).ravel())
