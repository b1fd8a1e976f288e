"""Finds the time at which each value of a grid is valid."""

from collections.abc import Collection, Hashable, Sequence
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from forescore.basics.arrays import Indices, Numbers
from forescore.basics.durations import SECOND
from forescore.basics.errors import InputError, show, unknown
from forescore.basics.messages import Notice, notice, say
from forescore.basics.times import NO_TIME
from forescore.grid.coordinates import holds_times, is_called, listing
from forescore.grid.leads import (
    after,
    are_years,
    counts_from_one,
    in_seconds,
    is_in_months_or_years,
    is_named_lead,
    may_be_lead,
    unit_of,
)

_START_NAMES = {
    *("forecast_reference_time", "reference_time", "reftime", "forecast_time", "start_time"),
    *("init", "init_time", "initial_time", "initialization_time", "start", "start_date"),
}
_NAME_THEM = say(
    "Set `valid_time` to the coordinate of valid times, or to those of start and lead time."
)


def time_coordinates(
    grid: xr.DataArray,
    asked: Sequence[str] = (),
    *,
    in_years: bool = False,
    not_leads: Collection[Hashable] = (),
) -> list[xr.DataArray]:
    """The valid time alone, or the start and the lead time, or nothing if there are no times.

    `in_years` lets numbers such as 1961 be times, as a lead in years does. `not_leads` are
    durations that are no lead time unless their names say so.
    """
    if asked:
        return _asked(grid, asked)
    times = [each for each in grid.coords.values() if holds_times(each)]
    if not times and (in_years or starts_in_years(grid)):
        times = [each for each in grid.coords.values() if holds_years(each)]
    leads = _leads(grid, not_leads)
    if valid := [each for each in times if each.name == "valid_time"]:
        _require_complete(valid[0], [*times, *leads])
        return valid
    if not times:
        return []
    starts = [each for each in times if is_called(each, _START_NAMES)]
    others = [each for each in times if not is_called(each, _START_NAMES)]
    if not leads:
        found = _preferring_dimensions(others)
    elif starts:
        found = [*_preferring_dimensions(starts), *_preferring_dimensions(leads)]
    else:
        # `time` beside a lead time is the start by custom, unless the file suggests otherwise.
        found = [*_preferring_dimensions(others), *_preferring_dimensions(leads)]
        if found[0].attrs.get("standard_name") == "time" or {*found[0].dims} & {*found[-1].dims}:
            found = []
    # Such as a hindcast's own dates, beside the start of the forecast that it was made for.
    used = {dim for each in found for dim in each.dims}
    unused = [each for each in times if each.name in each.dims and each.name not in used]
    if len(found) != (2 if leads else 1) or (leads and any(each.size > 1 for each in unused)):
        names = listing(each.name for each in (*times, *leads))
        detail = say("The valid time is not clear from {}. {}", names, _NAME_THEM)
        raise InputError("valid_time", detail, code="ambiguous")
    if leads:
        _require_surely_lead(found[1], has_only_starts=not others)
    return found


def times_beside(
    grid: xr.DataArray, fct: xr.DataArray, fct_times: Sequence[xr.DataArray]
) -> list[xr.DataArray]:
    """The time coordinates of a grid that is to be matched to the forecasts."""
    # What is not the forecasts' lead time is not its lead time either.
    others = set(fct.coords) - {each.name for each in fct_times} if len(fct_times) > 1 else ()
    in_years = any(each.dtype.kind in "iuf" for each in fct_times[:1])
    return time_coordinates(grid, in_years=in_years, not_leads=others)


def valid_times(coordinates: Sequence[xr.DataArray]) -> xr.Variable:
    first = xr.Variable(coordinates[0].dims, _to_the_second(coordinates[0].values))
    if len(coordinates) == 1:
        return first
    return after(first, coordinates[1])


def as_seconds(times: xr.Variable) -> xr.DataArray:
    """Since 1970, on the times' own calendar. Years that are plain numbers stay as they are."""
    values = times.values
    if values.dtype.kind == "M":
        values = in_seconds(np.asarray(values - np.datetime64(0, "s")))
    elif values.dtype.kind == "O":
        epoch = values.flat[0].replace(year=1970, month=1, day=1, hour=0, minute=0, second=0)
        values = in_seconds(np.asarray(values - epoch))
    return xr.DataArray(np.asarray(values, np.float64), dims=times.dims)


def as_microseconds(times: xr.Variable) -> Indices:
    """Flat, as the core counts them."""
    seconds = as_seconds(times).values.ravel()
    return np.where(
        np.isnan(seconds), NO_TIME, np.nan_to_num(seconds).round().astype(np.int64) * SECOND
    )


def notes_on(coordinates: Sequence[xr.DataArray]) -> list[Notice]:
    leads = [each for each in coordinates[1:] if counts_from_one(each)]
    text = "1 is the month of the start, as ECMWF counts."
    return [notice("lead_from_one", f"{each.name} {text}", coordinate=each.name) for each in leads]


def is_named_start(coordinate: xr.DataArray) -> bool:
    return is_called(coordinate, _START_NAMES)


def holds_years(coordinate: xr.DataArray) -> bool:
    names = {"time", "valid_time", "year", "init_year", "start_year", *_START_NAMES}
    return is_called(coordinate, names) and are_years(coordinate)


def starts_in_years(grid: xr.DataArray) -> bool:
    """Decadal forecasts often have no dates, but numbers such as 1961 and a lead in years."""
    has_years = any(holds_years(each) for each in grid.coords.values())
    return has_years and any(unit_of(lead) == "years" for lead in _leads(grid))


def require_no_lead_time(fct: xr.DataArray, obs: xr.DataArray) -> None:
    """Without dates, matching by name would pair each forecast with what was seen at its start."""
    starts = [dim for dim in obs.dims if is_called(obs[dim], {"time", *_START_NAMES})]
    leads = [
        name for name, each in fct.coords.items() if may_be_lead(each) and name not in obs.coords
    ]
    if starts and set(leads) - set(starts):
        detail = f"{starts[0]} holds no dates, so the lead time {leads[0]} cannot be added to it."
        fix = "Give it units such as 'days since 2000-01-01'. If both are years, set `lead_units`."
        raise InputError("valid_time", say("{} {}", detail, say(fix)))


def is_about_time(coordinate: xr.DataArray) -> bool:
    return holds_times(coordinate) or may_be_lead(coordinate)


def _leads(grid: xr.DataArray, not_leads: Collection[Hashable] = ()) -> list[xr.DataArray]:
    coordinates = [grid[name] for name in dict.fromkeys([*grid.coords, *grid.dims])]
    named = [each for each in coordinates if is_named_lead(each)]
    unnamed = [each for each in coordinates if may_be_lead(each) and not is_named_lead(each)]
    unnamed = [each for each in unnamed if each.name not in not_leads]
    # A reader may add a step of 0 to a grid whose lead times lie along another dimension.
    if any(each.ndim or each.values.any() for each in named):
        return named
    return [*named, *unnamed]


def _require_surely_lead(lead: xr.DataArray, has_only_starts: bool) -> None:
    """A lone duration may be the length of a sum, and months may be those of the year."""
    if is_named_lead(lead) or not lead.values.any():
        return
    if is_in_months_or_years(lead) or not (has_only_starts or lead.name in lead.dims):
        what = "is a duration" if lead.dtype.kind == "m" else f"has units {show(unit_of(lead))}"
        detail = f"{lead.name} {what}, but may not be a lead time."
        raise InputError("valid_time", say("{} {}", detail, _NAME_THEM), code="ambiguous")


def _require_complete(valid: xr.DataArray, others: Sequence[xr.DataArray]) -> None:
    """Joining files can leave the first one's valid times in place for all of them."""
    if valid.name in valid.dims:
        return
    for other in others:
        if other.name in other.dims and other.size > 1 and other.name not in valid.dims:
            detail = f"The coordinate 'valid_time' does not vary along {other.name}."
            raise InputError("valid_time", say("{} {}", detail, _NAME_THEM))


def _to_the_second(times: Numbers) -> Numbers:
    """An hour that a file holds as a fraction of a day is decoded a little off."""
    if times.dtype.kind in "iuf":  # years
        return times.astype(np.int64)
    if times.dtype.kind == "M":
        return np.asarray(pd.DatetimeIndex(times.ravel()).round("s")).reshape(times.shape)

    def rounded(date: Any) -> Any:
        return (date + timedelta(seconds=0.5)).replace(microsecond=0)

    return np.array([rounded(date) for date in times.flat], object).reshape(times.shape)


def _asked(grid: xr.DataArray, names: Sequence[str]) -> list[xr.DataArray]:
    for name in names:
        if name not in grid.coords:
            raise unknown("valid_time", "There is no coordinate {}.", name, grid.coords)
    named = [grid.coords[name] for name in names]
    in_years = not any(map(holds_times, named)) and "years" in map(unit_of, named)
    is_time = are_years if in_years else holds_times
    found = sorted(named, key=is_time, reverse=True)
    if [is_time(each) for each in found] not in ([True], [True, False]):
        raise InputError("valid_time", say("Exactly one of these must hold dates. {}", _NAME_THEM))
    return found


def _preferring_dimensions(coordinates: list[xr.DataArray]) -> list[xr.DataArray]:
    return [each for each in coordinates if each.dims == (each.name,)] or coordinates
