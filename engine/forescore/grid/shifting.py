"""Moves the observations' times, for values that are stamped otherwise than the forecasts."""

from datetime import timedelta

import numpy as np
import xarray as xr

from forescore.basics.durations import read_duration
from forescore.basics.errors import InputError, show
from forescore.grid.coordinates import holds_times
from forescore.grid.leads import plus_durations

_LONGEST = timedelta(days=36_525)


def shifted(obs: xr.DataArray, shift: str | timedelta | None) -> xr.DataArray:
    if shift is None or not isinstance(obs, xr.DataArray):
        return obs
    length = read_duration(shift) if isinstance(shift, str) else shift
    if not isinstance(length, timedelta) or abs(length) > _LONGEST:
        detail = f"Give a duration of up to a century, such as 12h or -1d, not {show(shift)}."
        raise InputError("shift_observations", detail)
    if not has_dates(obs):
        detail = "The observations have no dates. Leave this out."
        raise InputError("shift_observations", detail, code="not_applicable")
    step = np.asarray(np.timedelta64(length))
    return obs.assign_coords(
        {
            name: (each.dims, plus_durations(each.values, step), each.attrs, each.encoding)
            for name, each in obs.coords.items()
            if holds_times(each)
        }
    )


def has_dates(grid: xr.DataArray) -> bool:
    return any(holds_times(each) for each in grid.coords.values())
