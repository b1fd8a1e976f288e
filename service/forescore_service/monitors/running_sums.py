"""Differences `accumulated` forecasts, whose steps may come in any order and be replaced.

A case keeps its sum since the issue time in the field `accumulated`, and its difference in `fct`.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from sqlalchemy import Connection

from forescore.basics.arrays import Indices
from forescore.cases.quantities import Quantity
from forescore.cases.running_sums import difference_of, require_summable, starts_of_sums
from forescore_service.monitors import records
from forescore_service.monitors.monitor import Monitor
from forescore_service.monitors.records import FORECAST, Records, case_numbers
from forescore_service.monitors.schema import slots
from forescore_service.monitors.slots import Slot, slots_where
from forescore_service.storage.bulk import is_among

_SUMS = "accumulated"
_FIRST, _NONE = -1, -2  # in place of the slot before: the step starts with its run, or has none


def differenced(
    connection: Connection, monitor: Monitor, posted: Sequence[Slot], new: Sequence[Records]
) -> tuple[list[Slot], list[Records]]:
    """The posted cases and the stored ones that follow them, with all their slots."""
    for each in new:
        require_summable(each.role.removeprefix(FORECAST))
    runs = is_among(connection, slots.c.issued, list({slot.issued for slot in posted}))
    by_key = {slot[:3]: slot for slot in [*slots_where(connection, monitor.id, runs), *posted]}
    every, before = list(by_key.values()), _slots_before(monitor, by_key)
    touched = {slot.number for slot in posted}
    following = {number for number, earlier in before.items() if earlier in touched}
    needed = following | {before[number] for number in touched}
    filled = [slot for slot in every if slot.number in needed and slot.size]
    loaded = records.forecasts_of(connection, monitor.id, filled)
    cases = records.distinct_cases(new)
    stored = [_as_posted(each.without(cases)) for each in loaded]
    changed = [*new, *(each.take(np.isin(_cases_before(each, before), cases)) for each in stored)]
    # A case is written in all its kinds at once.
    cases = records.distinct_cases(changed)
    changed = [*new, *(each.take(np.isin(each.cases, cases)) for each in stored)]
    known = [*new, *stored]
    found = [_with_differences(each, known, before) for each in changed if len(each.slots)]
    numbers = set(np.unique(cases >> 32).tolist())
    return sorted(slot for slot in every if slot.number in numbers), found


def _slots_before(monitor: Monitor, by_key: dict[tuple[int, str, int], Slot]) -> dict[int, int]:
    valid, issued = (np.array([key[at] for key in by_key], np.int64) for at in (0, 2))
    starts = starts_of_sums(valid, issued, _periods_of_sums(monitor)).tolist()
    before = {}
    for slot, start in zip(by_key.values(), starts, strict=True):
        earlier = by_key.get((start, slot.model, slot.issued))
        if start == slot.issued:
            before[slot.number] = _FIRST
        else:
            before[slot.number] = earlier.number if earlier else _NONE
    return before


def _periods_of_sums(monitor: Monitor) -> Quantity:
    ours, theirs = monitor.quantity("forecasts"), monitor.quantity("observations")
    if ours.time_scale is None:  # it is fixed from now on, whatever becomes of the observations'
        monitor.settings.time_scale = monitor.settings.obs_time_scale
    return replace(ours.over(theirs), stamp="end")


def _cases_before(forecasts: Records, before: dict[int, int]) -> Indices:
    numbers, places = np.unique(forecasts.slots, return_inverse=True)
    earlier = np.array([before[number] for number in numbers.tolist()], np.int64)
    return case_numbers(earlier[places], forecasts.rows["series"])


def _as_posted(stored: Records) -> Records:
    fields = stored.fields
    fields["fct"] = fields.pop(_SUMS)
    return Records.of(stored.role, stored.slots, stored.rows["series"], fields)


def _with_differences(
    forecasts: Records, known: Sequence[Records], before: dict[int, int]
) -> Records:
    """It is missing without a step before that has as many members."""
    sums, wanted = forecasts.rows["fct"], _cases_before(forecasts, before)
    earlier = np.full(sums.shape, np.nan)
    earlier[wanted >> 32 == _FIRST] = 0
    for other in known:
        if other.role == forecasts.role and other.rows["fct"].shape[1:] == sums.shape[1:]:
            _, ours, theirs = np.intersect1d(wanted, other.cases, return_indices=True)
            earlier[ours] = other.rows["fct"][theirs]
    fields = forecasts.fields | {"fct": difference_of(sums, earlier), _SUMS: sums}
    return Records.of(forecasts.role, forecasts.slots, forecasts.rows["series"], fields)
