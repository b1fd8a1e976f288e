"""Works out from a grid's bounds how far each period's start and end are from its valid time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from forescore.basics.errors import InputError
from forescore.grid.coordinates import holds_times
from forescore.grid.leads import (
    EDGES,
    after,
    counts_from_one,
    durations,
    edges_of,
    in_seconds,
    is_in_months_or_years,
    is_named_lead,
    may_be_lead,
)
from forescore.grid.times import time_coordinates, valid_times


class Offsets(NamedTuple):
    """In seconds."""

    start: xr.DataArray
    end: xr.DataArray


def offsets_of(grid: xr.DataArray, times: Sequence[xr.DataArray]) -> Offsets | None:
    """Those of the valid time, or else of the lead time. A start's bounds are no such period."""
    for coordinate in [*times[-1:], *_stand_ins(grid, times)]:
        names = [f"{coordinate.name}{edge}" for edge in EDGES]
        if names[0] not in grid.coords:
            continue
        if coordinate.dtype.kind not in "iuf":
            return Offsets(*(grid[name].reset_coords(drop=True) for name in names))
        if is_in_months_or_years(coordinate):
            return _of_months(grid, times, coordinate)
        if may_be_lead(coordinate) or len(times) > 1:
            lengths = [durations(edge) - durations(coordinate) for edge in edges_of(coordinate)]
            seconds = (xr.Variable(coordinate.dims, in_seconds(each)) for each in lengths)
            return Offsets(*(_labelled(grid, each) for each in seconds))
    return None


def of_calendar_months(grid: xr.DataArray, times: Sequence[xr.DataArray]) -> Offsets | None:
    """A lead time such as forecastMonth names a whole month, with or without bounds."""
    if len(times) < 2 or not counts_from_one(times[1]):
        return None
    valid = valid_times(times)
    return _between(grid, valid, [valid, after(valid, xr.DataArray(1, attrs={"units": "months"}))])


def _stand_ins(grid: xr.DataArray, times: Sequence[xr.DataArray]) -> list[xr.DataArray]:
    """A valid time's bounds are those of its lead time, and the reverse."""
    if len(times) > 1:
        stated = grid.coords.get("valid_time")
        if stated is None or not holds_times(stated):
            return []
        ours, theirs = (xr.DataArray(valid_times(each)) for each in (times, [stated]))
        return [stated] if ours.broadcast_equals(theirs) else []
    along = {dim for each in times for dim in each.dims}
    return [
        each
        for each in grid.coords.values()
        if is_named_lead(each) or (may_be_lead(each) and (not times or along & {*each.dims}))
    ]


def _of_months(
    grid: xr.DataArray, times: Sequence[xr.DataArray], lead: xr.DataArray
) -> Offsets | None:
    if not times or not holds_times(times[0]):
        return None
    with_start = times if times[1:] else time_coordinates(grid.drop_vars(str(times[0].name)))
    first, last = edges_of(lead)
    if counts_from_one(lead) and ((last - first) != 1).any():
        detail = f"{lead.name} counts from 1 by custom, so bounds that span several months are not"
        raise InputError("valid_time", f"{detail} clear. Add valid times, with their bounds.")
    if len(with_start) < 2:
        detail = f"The bounds of {lead.name} are in months, and there is no start to add them to."
        raise InputError("valid_time", f"{detail} Give the valid times bounds of their own.")
    start = valid_times(with_start[:1])
    if counts_from_one(lead):
        first, last = lead, lead.copy(data=lead.values + 1)
    return _between(grid, valid_times(times), [after(start, first), after(start, last)])


def _between(grid: xr.DataArray, valid: xr.Variable, edges: Sequence[xr.Variable]) -> Offsets:
    pairs = (xr.broadcast(xr.DataArray(edge), xr.DataArray(valid)) for edge in edges)
    seconds = (
        xr.Variable(edge.dims, in_seconds(np.asarray(edge.values - stamp.values)))
        for edge, stamp in pairs
    )
    return Offsets(*(_labelled(grid, each) for each in seconds))


def _labelled(grid: xr.DataArray, values: xr.Variable) -> xr.DataArray:
    return xr.DataArray(
        values, {dim: grid[dim].values for dim in values.dims if dim in grid.coords}
    )
