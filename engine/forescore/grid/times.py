"""Finds the time at which each value of a grid is valid."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from forescore.arrays import Numbers
from forescore.errors import InputError, show, suggest
from forescore.grid.coordinates import holds_times, is_called, listing

_START_NAMES = {
    *("forecast_reference_time", "reference_time", "reftime", "forecast_time", "start_time"),
    *("init", "init_time", "initial_time", "initialization_time", "start", "start_date"),
}
_LEAD_NAMES = {
    *("forecast_period", "prediction_timedelta", "forecast_hour", "forecastmonth", "horizon"),
    *("lead", "lead_time", "leadtime", "lead_hours", "lead_days", "step", "fhr"),
}
_SECONDS = {"nanosecond": 1e-9, "microsecond": 1e-6, "millisecond": 1e-3, "s": 1, "second": 1}
_SECONDS |= {"min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600}
_SECONDS |= {"d": 86_400, "day": 86_400, "week": 604_800}
_NAME_THEM = "Set valid_time to the coordinate of valid times, or to those of start and lead time."


def time_coordinates(grid: xr.DataArray, asked: Sequence[str] = ()) -> list[xr.DataArray]:
    """The valid time alone, or the start and the lead time, or nothing if there are no times."""
    if asked:
        return _asked(grid, asked)
    times = [each for each in grid.coords.values() if holds_times(each)]
    leads = [
        grid[name] for name in dict.fromkeys([*grid.coords, *grid.dims]) if _is_lead(grid[name])
    ]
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
        raise InputError("valid_time", f"The valid time is not clear from {names}. {_NAME_THEM}")
    return found


def valid_times(coordinates: Sequence[xr.DataArray]) -> xr.Variable:
    first = xr.Variable(coordinates[0].dims, _to_the_second(coordinates[0].values))
    if len(coordinates) == 1:
        return first
    start, lead = xr.broadcast(xr.DataArray(first), _duration(coordinates[1]))
    # cftime's dates add Python's durations, not NumPy's.
    steps = lead.values.astype("m8[us]").astype(start.dtype if start.dtype == object else "m8[us]")
    return xr.Variable(start.dims, start.values + steps)


def require_no_lead_time(fct: xr.DataArray, obs: xr.DataArray) -> None:
    """Without dates, matching by name would pair each forecast with what was seen at its start."""
    starts = [dim for dim in obs.dims if is_called(obs[dim], {"time", *_START_NAMES})]
    leads = [name for name, each in fct.coords.items() if _is_lead(each) and name not in obs.coords]
    if starts and set(leads) - set(starts):
        detail = f"{starts[0]} holds no dates, so the lead time {leads[0]} cannot be added to it."
        raise InputError("valid_time", f"{detail} Give it units such as 'days since 2000-01-01'.")


def is_about_time(coordinate: xr.DataArray) -> bool:
    return holds_times(coordinate) or _is_lead(coordinate)


def _require_complete(valid: xr.DataArray, others: Sequence[xr.DataArray]) -> None:
    """Joining files can leave the first one's valid times in place for all of them."""
    if valid.name in valid.dims:
        return
    for other in others:
        if other.name in other.dims and other.size > 1 and other.name not in valid.dims:
            detail = f"The coordinate 'valid_time' does not vary along {other.name}."
            raise InputError("valid_time", f"{detail} {_NAME_THEM}")


def _to_the_second(times: Numbers) -> Numbers:
    """An hour that a file holds as a fraction of a day is decoded a little off."""
    if times.dtype.kind == "M":
        return np.asarray(pd.DatetimeIndex(times.ravel()).round("s")).reshape(times.shape)

    def rounded(date: Any) -> Any:
        return (date + timedelta(seconds=0.5)).replace(microsecond=0)

    return np.array([rounded(date) for date in times.flat], object).reshape(times.shape)


def _asked(grid: xr.DataArray, names: Sequence[str]) -> list[xr.DataArray]:
    for name in names:
        if name not in grid.coords:
            nearest = suggest(name, map(str, grid.coords))
            raise InputError("valid_time", f"There is no coordinate {show(name)}. {nearest}")
    found = sorted((grid.coords[name] for name in names), key=holds_times, reverse=True)
    if [holds_times(each) for each in found] not in ([True], [True, False]):
        raise InputError("valid_time", f"Exactly one of these must hold dates. {_NAME_THEM}")
    return found


def _is_lead(coordinate: xr.DataArray) -> bool:
    if coordinate.dtype.kind not in "iuf":
        return bool(coordinate.dtype.kind == "m")
    in_months = str(coordinate.attrs.get("units")).lower() in ("month", "months")
    return is_called(coordinate, _LEAD_NAMES) or in_months or bool(_seconds_in_unit(coordinate))


def _preferring_dimensions(coordinates: list[xr.DataArray]) -> list[xr.DataArray]:
    return [each for each in coordinates if each.dims == (each.name,)] or coordinates


def _seconds_in_unit(coordinate: xr.DataArray) -> float | None:
    unit = str(coordinate.attrs.get("units")).strip().lower()
    return _SECONDS.get(unit) or _SECONDS.get(unit.removesuffix("s") if len(unit) > 2 else "")


def _duration(lead: xr.DataArray) -> xr.DataArray:
    if lead.dtype.kind == "m":
        return xr.DataArray(lead.values, dims=lead.dims)
    seconds = _seconds_in_unit(lead)
    if seconds is None or lead.dtype.kind not in "iuf":
        raise InputError(
            "valid_time",
            f"The lead time {lead.name} has units {show(lead.attrs.get('units'))}. Give it a units"
            " attribute of seconds, minutes, hours, days or weeks, or add a coordinate of valid"
            " times.",
        )
    whole_seconds = np.round(lead.values.astype(np.float64) * seconds)
    return xr.DataArray(np.asarray(whole_seconds).astype("m8[s]"), dims=lead.dims)
