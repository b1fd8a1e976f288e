"""The cases of many slots as one array of records, stored as a blob for each slot.

A blob is little-endian records, the first field of each being the series' number. Its `layout` is
JSON: each field's name, NumPy type and shape. Its `role` is one of:

- `forecast:<kind>`: a field for each of the forecast's arguments;
- `cases`: every case of the slot, with `obs` and whether it is `scored`. For a vector, `obs` is
  only a number that tells it from other vectors, and before format 4 it was NaN;
- `score:<code>`: the scored cases, with the rule's `values`: its score, and then its parts;
- `ranks:<nan_policy>`: where the observations fell among the members: see `ranks.py`.
"""

import functools
import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Connection, delete, select

from forescore.basics.arrays import Indices, Mask
from forescore.kernels.repeats import factorize
from forescore_service.monitors.schema import records
from forescore_service.monitors.slots import Slot
from forescore_service.storage.bulk import insert_rows, is_among, rows_with_blobs

FORECAST, CASES, SCORE, RANKS = "forecast:", "cases", "score:", "ranks:"
IS_FORECAST = records.c.role.startswith(FORECAST)
_WORTH_A_VIEW = 1000  # bytes: a smaller blob is cheaper to copy

Blob = bytes | memoryview


class Records(NamedTuple):
    role: str
    slots: Indices
    rows: NDArray[np.void]

    @classmethod
    def of(
        cls, role: str, slots: Indices, series: Indices, fields: Mapping[str, NDArray[Any]]
    ) -> "Records":
        kinds = [
            (name, each.dtype.newbyteorder("<"), each.shape[1:]) for name, each in fields.items()
        ]
        rows = np.empty(len(slots), [("series", "<i4"), *kinds])
        rows["series"] = series
        for name, values in fields.items():
            rows[name] = values
        return cls(role, slots, rows)

    @property
    def cases(self) -> Indices:
        return case_numbers(self.slots, self.rows["series"])

    @property
    def fields(self) -> dict[str, NDArray[Any]]:
        return {name: self.rows[name] for name in (self.rows.dtype.names or ())[1:]}

    def without(self, cases: Indices) -> "Records":
        """`cases` are in order."""
        own = self.cases
        return self.take(np.append(cases, -1)[np.searchsorted(cases, own)] != own)

    def take(self, chosen: Mask | Indices) -> "Records":
        if chosen.dtype == bool and chosen.all():
            return self
        # As plain bytes, which NumPy copies several times as fast as fields.
        rows = self.rows.view(f"V{self.rows.itemsize}")[chosen].view(self.rows.dtype)
        return Records(self.role, self.slots[chosen], rows)


def case_numbers(owners: Indices, series: NDArray[Any]) -> Indices:
    return np.asarray(owners << 32 | series)


def distinct_cases(pieces: Sequence[Records]) -> Indices:
    """The cases in order. They mostly are already, which a stable sort turns to account."""
    cases = np.concatenate([np.empty(0, np.int64), *(each.cases for each in pieces)])
    cases.sort(kind="stable")
    return cases[np.diff(cases, prepend=-1) > 0]


def places_among(known: Indices, wanted: Indices) -> Indices:
    """Where each wanted case is among the known ones, which are distinct, or −1."""
    if np.array_equal(known, wanted):
        return np.arange(len(known))
    firsts, codes = factorize(np.divmod(np.append(known, wanted), 2**32), len(known) + len(wanted))
    places = firsts[codes[len(known) :]]
    return np.where(places < len(known), places, -1)


def joined(pieces: Sequence[Records]) -> list[Records]:
    """One for each role and layout."""
    alike = defaultdict(list)
    for piece in pieces:
        if len(piece.slots):
            alike[piece.role, piece.rows.dtype].append(piece)
    return [each[0] if len(each) == 1 else _concatenated(each) for each in alike.values()]


def _concatenated(pieces: Sequence[Records]) -> Records:
    roles, slots, rows = zip(*pieces, strict=True)
    return Records(roles[0], np.concatenate(slots), np.concatenate(rows))


def load(
    connection: Connection, monitor_id: int, slots: list[int], roles: ColumnElement[bool]
) -> list[Records]:
    wanted = select(records.c.role, records.c.layout, records.c.slot, records.c.data)
    alike: dict[tuple[str, str], dict[int, Blob]] = defaultdict(dict)
    wanted = wanted.where(_of(connection, monitor_id, slots), roles)
    for role, layout, slot, data in rows_with_blobs(connection, wanted) if slots else ():
        alike[role, layout][slot] = data
    found = []
    for (role, layout), by_slot in sorted(alike.items()):
        kind, owners = _dtype(layout), sorted(by_slot)
        blobs = [by_slot[slot] for slot in owners]
        numbers = np.repeat(owners, [len(blob) // kind.itemsize for blob in blobs])
        found.append(Records(role, numbers, np.frombuffer(b"".join(blobs), kind)))
    return found


def forecasts_of(connection: Connection, monitor_id: int, slots: Sequence[Slot]) -> list[Records]:
    return load(connection, monitor_id, [slot.number for slot in slots], IS_FORECAST)


def remove(
    connection: Connection, monitor_id: int, slots: list[int], roles: ColumnElement[bool]
) -> None:
    if slots:
        connection.execute(delete(records).where(_of(connection, monitor_id, slots), roles))


def insert(connection: Connection, monitor_id: int, pieces: Sequence[Records]) -> None:
    for piece in joined(pieces):
        layout = _layout(piece.rows.dtype)
        blobs = blobs_by_owner(piece.slots, piece.rows)
        rows = [(monitor_id, slot, piece.role, layout, data) for slot, data in blobs]
        insert_rows(connection, records, rows)


def blobs_by_owner(owners: Indices, rows: NDArray[np.void]) -> Iterator[tuple[int, Blob]]:
    plain = rows.view(f"V{rows.itemsize}")
    if (np.diff(owners) < 0).any():
        order = np.argsort(owners, kind="stable")
        owners, plain = owners[order], plain[order]
    data: Blob = np.ascontiguousarray(plain).view(np.uint8).data
    starts = np.flatnonzero(np.diff(owners, prepend=owners[:1] - 1))
    if len(data) < _WORTH_A_VIEW * len(starts):
        data = bytes(data)
    ends = (np.append(starts, len(owners)) * rows.itemsize).tolist()
    for owner, start, stop in zip(owners[starts].tolist(), ends, ends[1:], strict=False):
        yield owner, data[start:stop]


def _of(connection: Connection, monitor_id: int, slots: list[int]) -> ColumnElement[bool]:
    return (records.c.monitor_id == monitor_id) & is_among(connection, records.c.slot, slots)


def _layout(kind: np.dtype[np.void]) -> str:
    fields = [[name, kind[name].base.str, kind[name].shape] for name in kind.names or ()]
    return json.dumps(fields[1:], separators=(",", ":"))


@functools.lru_cache(maxsize=256)
def _dtype(layout: str) -> np.dtype[np.void]:
    fields = [(name, kind, tuple(shape)) for name, kind, shape in json.loads(layout)]
    return np.dtype([("series", "<i4"), *fields])
