"""Removes a deleted monitor's rows in steps. Until the last, its own row stays, hidden."""

import json

from sqlalchemy import Connection, delete, select

from forescore.basics.durations import HOUR
from forescore_service.monitors import schema
from forescore_service.monitors.monitor import HIDDEN, look_up, now, rename
from forescore_service.monitors.schema import monitors, slots
from forescore_service.monitors.slots import in_batches, slots_where
from forescore_service.storage.bulk import is_among

IMPORTING, _DELETED = f"{HIDDEN}import ", f"{HIDDEN}deleted "
_SLOTS_A_STEP = 2000
_ROWS_A_STEP = {
    schema.observations: 200,
    schema.days: 200,
    schema.series: 50_000,
    schema.attributes: 200,
}
_SILENCE_OF_A_FAILED_IMPORT = HOUR


def discard(connection: Connection, number: int) -> None:
    rename(connection, number, f"{_DELETED}{number}")


def discard_import(connection: Connection, name: str) -> None:
    if unfinished := look_up(connection, IMPORTING + name, lock=True, may_be_hidden=True):
        discard(connection, unfinished.id)


def next_leftover(connection: Connection) -> int | None:
    """The number of a monitor that was deleted, or whose import has long been silent."""
    hidden = select(monitors).where(monitors.c.name.startswith(HIDDEN)).order_by(monitors.c.id)
    for row in connection.execute(hidden).all():
        last_step = json.loads(row.state).get("imported", 0)
        if row.name.startswith(_DELETED) or last_step < now() - _SILENCE_OF_A_FAILED_IMPORT:
            return int(row.id)
    return None


def remove_a_step(connection: Connection) -> bool:
    """Returns whether nothing was left to remove."""
    if (number := next_leftover(connection)) is None:
        return True
    discard(connection, number)  # which also holds its row
    if first := next(in_batches(slots_where(connection, number, limit=_SLOTS_A_STEP)), None):
        numbers, records = [slot.number for slot in first], schema.records
        of_slots = records.c.monitor_id == number, is_among(connection, records.c.slot, numbers)
        connection.execute(delete(records).where(*of_slots))
        own = slots.c.monitor_id == number, slots.c.valid <= first[-1].valid
        connection.execute(delete(slots).where(*own, is_among(connection, slots.c.number, numbers)))
        return False
    for table, count in _ROWS_A_STEP.items():
        is_own, key = table.c.monitor_id == number, table.c[1]
        last = connection.scalar(select(key).where(is_own).order_by(key).offset(count).limit(1))
        connection.execute(delete(table).where(is_own, *([] if last is None else [key <= last])))
        if last is not None:
            return False
    connection.execute(delete(monitors).where(monitors.c.id == number))
    return next_leftover(connection) is None
