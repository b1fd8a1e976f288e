"""Each model's sums by series for a day of valid time, so that a query by key reads no case.

A row is there only while it is right. A write removes those of the days whose scores it changes,
and notes them in `stale_days`. They are made anew when that costs little beside the write itself.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, delete, select

from forescore.basics.durations import DAY
from forescore.kernels.repeats import factorize, ranked
from forescore.scoring.rule import Rule
from forescore_service.monitors import records, schema
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.schema import days, slots
from forescore_service.monitors.slots import Slot, slots_where
from forescore_service.monitors.sums import as_result, packed_sums
from forescore_service.storage.bulk import insert_rows, is_among, rows_with_blobs

_FEWEST_SLOTS = 8  # of a model's day, below which its sums would save little
_MOST_CASES = 2**23  # of a model's day, whose scores are all in memory while they are summed
_CASES_BESIDE_A_WRITE = 200_000


class DaySums(NamedTuple):
    day: int
    model: str
    slots: int
    rows: NDArray[np.void]  # `series`, and `sums` as `packed_sums` gives them


def _record_type(rule: Rule) -> np.dtype[np.void]:
    return np.dtype([("series", "<i4"), ("sums", "<f8", (4 + len(rule.summed),))])


def forget_days(connection: Connection, monitor: Monitor, changed: Iterable[Slot]) -> None:
    """Of slots that have, or had, scores that now change."""
    touched = Counter[int]()
    for slot in changed if monitor.settings.keys else ():
        touched[slot.valid // DAY] += slot.cases
    if touched:
        is_stale = is_among(connection, days.c.day, list(touched))
        connection.execute(delete(days).where(days.c.monitor_id == monitor.id, is_stale))
        monitor.state.stale_days = sorted({*monitor.state.stale_days, *touched})
        monitor.touched_days += touched


def sum_days(connection: Connection, monitor: Monitor) -> None:
    """At the end of a write: the days that it mostly rewrote, and a few that writes have left."""
    state, touched, spare = monitor.state, monitor.touched_days, _CASES_BESIDE_A_WRITE
    done = set()
    for day in state.stale_days:
        # The latest is the one that observations are still coming for.
        if day not in touched and (spare <= 0 or day == state.stale_days[-1]):
            continue
        of_day = slots.c.valid.between(day * DAY, (day + 1) * DAY - 1), slots.c.scored > 0
        own = slots_where(connection, monitor.id, *of_day)
        cases = sum(slot.cases for slot in own)
        if day not in touched or 2 * touched[day] >= cases:
            spare -= 0 if day in touched else max(cases, _CASES_BESIDE_A_WRITE // 20)
            insert_rows(connection, days, list(_rows_of_day(connection, monitor, day, own)))
            done.add(day)
    state.stale_days = [day for day in state.stale_days if day not in done]
    touched.clear()


def _rows_of_day(
    connection: Connection, monitor: Monitor, day: int, scored: list[Slot]
) -> Iterator[tuple[object, ...]]:
    by_model = defaultdict(list)
    for slot in scored:
        by_model[slot.model].append(slot)
    for model, own in by_model.items():
        if len(own) < _FEWEST_SLOTS or sum(slot.cases for slot in own) > _MOST_CASES:
            continue
        for code, spec in monitor.summed_rules.items():
            is_role = schema.records.c.role == f"{records.SCORE}{code}"
            numbers = [slot.number for slot in own]
            for scores in records.load(connection, monitor.id, numbers, is_role):
                series, into = ranked(scores.rows["series"])
                rows = np.empty(len(series), _record_type(spec.rule))
                result = as_result(spec.rule, scores.rows["values"])
                rows["series"], rows["sums"] = series, packed_sums(result, into, len(series))
                count = len(factorize([scores.slots], len(into))[0])
                yield monitor.id, day, model, code, count, rows.tobytes()


def load_days(
    connection: Connection, monitor: Monitor, code: int, rule: Rule, wanted: list[int]
) -> list[DaySums]:
    found = select(days.c.day, days.c.model, days.c.slots, days.c.data).where(days.c.code == code)
    found = found.where(days.c.monitor_id == monitor.id, is_among(connection, days.c.day, wanted))
    rows, kind = rows_with_blobs(connection, found.order_by(days.c.day)), _record_type(rule)
    return [DaySums(row.day, row.model, row.slots, np.frombuffer(row.data, kind)) for row in rows]
