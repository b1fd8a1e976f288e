"""How many scored cases a query has, and what it says of its choice of them."""

from collections.abc import Iterator

import numpy as np

from forescore.basics.arrays import Indices
from forescore.basics.durations import DAY
from forescore.basics.messages import Notice, example, notice, say
from forescore.basics.zones import to_local, zone_named
from forescore.options.declarations import Options
from forescore.summary.report import doubts_of
from forescore_service.history.times import Months
from forescore_service.monitors import batches
from forescore_service.monitors.records import CASES
from forescore_service.monitors.reference_slots import BatchWithReferences
from forescore_service.monitors.selection import Selection
from forescore_service.monitors.slot_table import in_order


def count_scored(selection: Selection, slots: Indices) -> int:
    if selection.has_known_counts:
        return int(selection.slots.scored[slots].sum())

    def count(batch: Indices) -> int:
        loaded = BatchWithReferences(selection, batch, selection.chosen_series).load(CASES)
        return sum(int(each.rows["scored"].sum()) for each in loaded)

    every = in_order(slots, selection.slots.cases[slots], batches.CASES_AT_ONCE)
    return sum(selection.memory.in_turns(count, every))


def notices_of_choices(selection: Selection, options: Options) -> Iterator[Notice]:
    yield from doubts_of(options)
    yield from _doubt_of_days(selection, options)
    yield from _doubt_of_intervals(selection, options)
    yield from _doubt_of_the_range(selection, options)
    for name, bands in selection.bands.items():
        beyond = selection.beyond(name)
        slots = beyond.chosen_slots()
        if count := count_scored(beyond, slots[beyond.slots.scored[slots] > 0]):
            yield bands.outside(count)


def _doubt_of_days(selection: Selection, options: Options) -> Iterator[Notice]:
    """A monitor stores a plain date as its midnight, which further west is the day before."""
    valid, zone = selection.valid, zone_named(options.timezone)
    if len(valid) and not (valid % DAY).any() and (to_local(valid[:1], zone) < valid[0]).all():
        detail = f"Every valid time is a midnight in UTC, and so of the day before in {zone}."
        fix = say(
            " If they are plain dates, post them to a monitor with that `zone` and `obs_zone`."
        )
        yield notice("midnights_moved", detail + fix)


def _doubt_of_intervals(selection: Selection, options: Options) -> Iterator[Notice]:
    if (interval := selection.query.interval) is None:
        return
    valid, zone = np.unique(selection.valid), zone_named(options.timezone)
    offsets = to_local(valid, zone) - valid
    if (offsets if isinstance(interval, Months) else offsets % interval.width).any():
        text = say(
            "`interval` counts in UTC, so its rows do not follow the clock of {}. To follow it,"
            " group by parts of the valid time instead, as in {}.",
            zone,
            example(group_by=["valid.date"]),
        )
        yield notice("interval_in_utc", text)


def _doubt_of_the_range(selection: Selection, options: Options) -> Iterator[Notice]:
    query, zone = selection.query, zone_named(options.timezone)
    bounds = np.array([each for each in (query.start, query.end) if each is not None], np.int64)
    midnights = bounds[bounds % DAY == 0]
    if len(midnights) and (to_local(midnights, zone) != midnights).any():
        text = say(
            "A date in `from` or `to` is a midnight in UTC, which cuts a day of {}. Give times with"
            " their offset, or choose the days of valid with `where`.",
            zone,
        )
        yield notice("range_in_utc", text)
