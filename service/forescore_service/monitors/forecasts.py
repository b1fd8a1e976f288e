"""Stores and deletes forecasts."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from sqlalchemy import Connection, delete, true

from forescore.basics.arrays import Indices, Mask
from forescore.basics.durations import DAY
from forescore.basics.errors import InputError, number_of
from forescore.basics.messages import Notice, notice, say
from forescore.cases.forecasts import Forecasts
from forescore_service.history.times import format_time
from forescore_service.monitors import records
from forescore_service.monitors.days import forget_days
from forescore_service.monitors.monitor import Monitor, now
from forescore_service.monitors.posts import PostedForecasts, in_the_future
from forescore_service.monitors.records import FORECAST, IS_FORECAST, Records
from forescore_service.monitors.running_sums import differenced
from forescore_service.monitors.schema import slots
from forescore_service.monitors.scoring import score_anew
from forescore_service.monitors.series import number_series
from forescore_service.monitors.slots import Slot, in_batches, slots_where
from forescore_service.storage.bulk import is_among

SlotKey = tuple[int, str, int]

_LONGEST_USUAL_LEAD = 20 * 366 * DAY
_LARGEST_SLOT = 2**28  # bytes: it is read whole, and both databases refuse a blob near a gigabyte


def store_forecasts(
    connection: Connection,
    monitor: Monitor,
    posted: Sequence[PostedForecasts],
    most_series: int,
    warnings: list[Notice],
) -> dict[str, int]:
    for each in posted:
        _check_width(each, monitor.state.width)
    warnings += _doubts_of_times(monitor, posted)
    arrived = monitor.state.last_forecast = now()
    by_key, new = as_records(connection, monitor, posted, arrived, most_series)
    stored, written = len(records.distinct_cases(new)), list(by_key.values())
    erased = _count_erased(connection, monitor, written, new)
    if erased:
        some = number_of(erased, "forecast has", "forecasts have")
        text = f"{some} blanks, and replaced one that was whole. Post those again to restore them."
        warnings.append(notice("blank_replaced", text, count=erased))
    return {"stored": stored, "replaced": _write(connection, monitor, written, new)}


def as_records(
    connection: Connection,
    monitor: Monitor,
    posted: Sequence[PostedForecasts],
    arrived: int,
    most_series: int,
) -> tuple[dict[SlotKey, Slot], list[Records]]:
    """With their slots. New slots and series get their numbers."""
    placed = [slot_keys(each) for each in posted]
    every_key = sorted({key for keys, _ in placed for key in keys})
    by_key = slots_for(connection, monitor, every_key, arrived)
    monitor.state.held_from = min([monitor.state.held_from, *(key[0] for key in every_key[:1])])
    new = []
    for forecasts, (keys, of_case) in zip(posted, placed, strict=True):
        numbers = np.array([by_key[key].number for key in keys], dtype=np.int64)
        series = number_series(connection, monitor, forecasts.series.keys, "forecast", most_series)
        places = numbers[of_case], series[forecasts.series.of_case]
        new.append(Records.of(FORECAST + forecasts.kind, *places, forecasts.arrays))
    _refuse_repeats(new, posted)
    return by_key, new


def _doubts_of_times(monitor: Monitor, posted: Sequence[PostedForecasts]) -> Iterator[Notice]:
    issued = np.concatenate([each.issued for each in posted])
    valid = np.concatenate([each.valid for each in posted])
    if (is_early := valid < issued).any():
        ends = monitor.quantity("forecasts").periods(valid[is_early]).end
        if count := int((ends < issued[is_early]).sum()):
            detail = f"{number_of(count, 'forecast is', 'forecasts are')} for a time before"
            detail += say(" the issue time. Check that `issued` and `valid` are not swapped.")
            yield notice("negative_lead", detail, count=count)
    if count := int((valid - issued > _LONGEST_USUAL_LEAD).sum()):
        detail = f"{number_of(count, 'forecast looks', 'forecasts look')} over 20 years ahead."
        yield notice("long_lead", detail + say(" Check the year of `valid`."), count=count)
    yield from in_the_future(issued, "forecast is", "forecasts are", "Check `issued`.")


def _count_erased(
    connection: Connection, monitor: Monitor, written: list[Slot], new: list[Records]
) -> int:
    """The cases that could be scored, and now come with blanks."""
    filled = [slot for slot in written if slot.size]
    if not filled or not any(_are_blank(each, monitor).any() for each in new):
        return 0

    def with_values(pieces: Sequence[Records]) -> Indices:
        return records.distinct_cases([each.take(~_are_blank(each, monitor)) for each in pieces])

    blank = np.setdiff1d(records.distinct_cases(new), with_values(new))
    stored = (records.forecasts_of(connection, monitor.id, batch) for batch in in_batches(filled))
    return sum(int(np.isin(with_values(each), blank).sum()) for each in stored)


def _are_blank(forecasts: Records, monitor: Monitor) -> Mask:
    """So that they cannot be scored."""
    fields = forecasts.fields
    values = fields.get("fct", next(iter(fields.values())))
    gaps = np.isnan(values).reshape(len(values), math.prod(values.shape[1:]))
    omits = monitor.settings.nan_policy == "omit"
    return np.asarray(gaps.all(axis=1) if omits else gaps.any(axis=1))


def _write(connection: Connection, monitor: Monitor, posted: list[Slot], new: list[Records]) -> int:
    """Stores and scores the cases of these slots. Returns how many of them replaced one."""
    following = 0  # stored cases that are written again, as the step before them has changed
    if monitor.settings.accumulated:
        count = len(records.distinct_cases(new))
        posted, new = differenced(connection, monitor, posted, new)
        following = len(records.distinct_cases(new)) - count
    replaced = 0
    for batch in in_batches(posted):
        numbers = np.array([slot.number for slot in batch])
        own = [each.take(np.isin(each.slots, numbers)) for each in new]
        resized = replace_cases(connection, monitor, batch, own, records.distinct_cases(own))
        replaced += score_anew(connection, monitor, resized, own)
    return replaced - following


def _check_width(forecasts: PostedForecasts, observed: int | None) -> None:
    """If the observations come second and differ, the cases count as missing."""
    width = Forecasts(forecasts.kind, forecasts.valid, forecasts.arrays).width
    if observed is not None and width != max(observed, 1):
        held = f"vectors of {observed}" if observed else "single numbers"
        detail = f"This monitor's observations are {held}. Forecast the same."
        raise InputError("fct", detail, code="mismatch")


def slot_keys(forecasts: PostedForecasts) -> tuple[list[SlotKey], Indices]:
    """The distinct ones, and each case's position among them."""
    columns = forecasts.issued, forecasts.model_of_case, forecasts.valid
    order = np.lexsort(columns)
    changes = [np.diff(each[order], prepend=each[order[:1]] - 1) != 0 for each in columns]
    is_first = np.any(changes, axis=0)
    of_case = np.empty(len(order), np.int64)
    of_case[order] = np.cumsum(is_first) - 1
    firsts = zip(*(each[order[is_first]].tolist() for each in columns), strict=True)
    return [(valid, forecasts.models[model], issued) for issued, model, valid in firsts], of_case


def slots_for(
    connection: Connection, monitor: Monitor, keys: list[SlotKey], arrived: int
) -> dict[SlotKey, Slot]:
    near = [
        is_among(connection, column, list({key[at] for key in keys}))  # type: ignore[arg-type]
        for at, column in ((0, slots.c.valid), (2, slots.c.issued))
    ]
    known = {slot[:3]: slot for slot in slots_where(connection, monitor.id, *near)}
    found = {}
    for key in keys:
        if key in known:
            found[key] = known[key]._replace(posted=arrived)
        else:
            found[key] = Slot(*key, monitor.state.slots, arrived)
            monitor.state.slots += 1
    return found


def _refuse_repeats(new: Sequence[Records], posted: Sequence[PostedForecasts]) -> None:
    """A case may come in several kinds, as a hub's quantiles and mean do, but once in each."""
    for role in {each.role for each in new}:
        alike = [at for at, each in enumerate(new) if each.role == role]
        cases = np.concatenate([new[at].cases for at in alike])
        ordered = np.sort(cases, kind="stable")
        for case in ordered[1:][np.diff(ordered) == 0][:1]:
            at = next(at for at in alike if (new[at].cases == case).any())
            forecasts, row = posted[at], int((new[at].cases == case).argmax())
            named = [
                forecasts.models[forecasts.model_of_case[row]],
                f"issued {format_time(int(forecasts.issued[row]))}",
                f"valid {format_time(int(forecasts.valid[row]))}",
                *forecasts.series.keys[forecasts.series.of_case[row]],
            ]
            fix = say("Send it once, or make what tells the two apart one of the monitor's `keys`.")
            detail = say("A case is there twice: {}. {}", ", ".join(named), fix)
            raise InputError("labels", detail, code="duplicate")


def replace_cases(
    connection: Connection, monitor: Monitor, batch: list[Slot], new: list[Records], cases: Indices
) -> list[Slot]:
    """Writes these cases in place of any that were there. Returns the slots with their sizes."""
    filled = [slot.number for slot in batch if slot.size]
    old = records.load(connection, monitor.id, filled, IS_FORECAST)
    current = [each.without(cases) for each in old] + new
    sizes: Counter[int] = Counter()
    for each in current:
        numbers, counts = np.unique(each.slots, return_counts=True)
        for number, count in zip(numbers.tolist(), counts.tolist(), strict=True):
            sizes[number] += count * each.rows.itemsize
    if max(sizes.values(), default=0) > _LARGEST_SLOT:
        detail = f"One model's run would have over {_LARGEST_SLOT:,} bytes for one valid time."
        detail += " Send float32, or split the monitor."
        raise InputError("labels", detail, code="over_limit")
    records.remove(connection, monitor.id, filled, IS_FORECAST)
    records.insert(connection, monitor.id, current)
    return [slot._replace(size=sizes[slot.number]) for slot in batch]


def delete_run(connection: Connection, monitor: Monitor, model: str, issued: int) -> int:
    """Returns how many cases it had."""
    of_run = (slots.c.model == model) & (slots.c.issued == issued)
    found = slots_where(connection, monitor.id, of_run)
    records.remove(connection, monitor.id, [slot.number for slot in found], true())
    connection.execute(delete(slots).where(slots.c.monitor_id == monitor.id, of_run))
    forget_days(connection, monitor, [slot for slot in found if slot.scored])
    return sum(slot.cases for slot in found)
