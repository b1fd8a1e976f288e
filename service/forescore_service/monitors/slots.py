"""The rows of slots."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, select

from forescore_service.monitors.schema import slots
from forescore_service.storage.bulk import each_row, insert_rows

_BYTES_AT_ONCE = 2**26
_BYTES_A_CASE = 100  # beside its forecast
_BYTES_A_SLOT = 2000


class Slot(NamedTuple):
    valid: int
    model: str
    issued: int
    number: int
    posted: int
    size: int = 0
    cases: int = 0
    scored: int = 0
    sums: bytes | memoryview = b""
    excluded: int = 0

    @property
    def memory(self) -> int:
        return self.size + _BYTES_A_CASE * self.cases + _BYTES_A_SLOT


def slots_where(
    connection: Connection,
    monitor_id: int,
    *conditions: ColumnElement[bool],
    limit: int | None = None,
) -> list[Slot]:
    """The slots that meet the conditions, in order of valid time."""
    found = select(*list(slots.c)[1:]).where(slots.c.monitor_id == monitor_id, *conditions)
    return list(map(Slot._make, each_row(connection, found.order_by(slots.c.valid).limit(limit))))


def save_slots(connection: Connection, monitor_id: int, changed: Iterable[Slot]) -> None:
    insert_rows(connection, slots, [(monitor_id, *slot) for slot in changed], replace=True)


def in_batches(chosen: Sequence[Slot]) -> Iterator[list[Slot]]:
    """So that memory does not grow with what a post touches."""
    batch: list[Slot] = []
    size = 0
    for slot in chosen:
        if batch and size + slot.memory > _BYTES_AT_ONCE:
            yield batch
            batch, size = [], 0
        batch.append(slot)
        size += slot.memory
    if batch:
        yield batch
