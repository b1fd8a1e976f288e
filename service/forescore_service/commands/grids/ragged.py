"""Lays CF's ragged arrays of stations (sections 9.3.3 and 9.3.4) out by station and time."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import xarray as xr

from forescore.basics.arrays import Indices
from forescore.basics.errors import InputError
from forescore.grid import fills
from forescore.grid.bounds import carried_names
from forescore.grid.coordinates import holds_times, is_horizontal, quote

_MOST_CELLS = 10**8
_AS_A_TABLE = "Give the stations as a table, with a row for each observation."


def by_station_and_time(file: xr.Dataset, grid: xr.DataArray, field: str) -> xr.DataArray:
    """Any other grid stays as it is. A time that a station lacks is missing."""
    if (found := _stations_of(file, grid, field)) is None:
        return grid
    sample, station, rows = found
    along = [each for each in grid.coords.values() if sample in each.dims]
    times = [each for each in along if holds_times(each) and each.ndim == 1]
    if len(times) != 1 or str(file.attrs.get("featureType")).lower() not in ("timeseries", "none"):
        raise InputError(field, f"The ragged array is no timeSeries with one time. {_AS_A_TABLE}")
    [time] = times
    is_used = (rows >= 0) & time.notnull().values  # a writer may reserve room
    grid, rows = grid.isel({sample: is_used}), rows[is_used]
    columns, dates = pd.factorize(time.values[is_used], sort=True)
    shape = file.sizes[station], len(dates)
    if shape[0] * shape[1] > _MOST_CELLS:
        detail = f"The ragged array has {shape[0]:,} stations × {shape[1]:,} times, and the limit"
        raise InputError(field, f"{detail} is {_MOST_CELLS:,}. Split it.", code="over_limit")
    if (is_repeat := pd.Index(rows * shape[1] + columns).duplicated()).any():
        at = is_repeat.argmax()
        detail = f"{station} {rows[at]} has {quote(dates[columns[at]])} more than once."
        raise InputError(field, f"{detail} Keep one of them.", code="duplicate")
    samples = np.full(shape, -1)
    samples[rows, columns] = np.arange(len(rows))

    values = fills.as_plain_values(grid).compute()
    picked = values.variable.isel({sample: xr.Variable((station, time.name), samples)})
    laid_out = xr.DataArray(picked, name=grid.name).where(
        xr.Variable((station, time.name), samples >= 0)
    )
    laid_out.attrs, laid_out.encoding = values.attrs, fills.joined_encoding([grid])
    coords = {name: each.variable for name, each in grid.coords.items() if sample not in each.dims}
    coords |= {
        name: each
        for name, each in file.variables.items()
        if each.dims == (station,) and (name in file.coords or is_horizontal(file[name]))
    }
    for name in time.name, *carried_names(grid):
        own = grid[name].values
        by_time = own[samples.max(axis=0)]
        if not np.array_equal(by_time[columns], own, equal_nan=own.dtype.kind == "f"):
            raise InputError(field, f"The stations' periods differ at one time. {_AS_A_TABLE}")
        coords[name] = xr.Variable([time.name], by_time, grid[name].attrs)
    return laid_out.assign_coords(coords)


def _stations_of(
    file: xr.Dataset, grid: xr.DataArray, field: str
) -> tuple[Hashable, Hashable, Indices] | None:
    """The dimensions of the samples and of the stations, and each sample's station or −1."""
    for name, each in file.variables.items():
        sample, station = map(each.attrs.get, ("sample_dimension", "instance_dimension"))
        is_counted = sample in grid.dims
        if each.ndim != 1 or not (is_counted or (station and each.dims[0] in grid.dims)):
            continue
        if is_counted:
            counts = np.nan_to_num(each.values).astype(np.int64)
            spare = grid.sizes[sample] - counts.sum()
            if spare >= 0 and (counts >= 0).all():
                rows = np.repeat([*range(len(counts)), -1], [*counts, spare])
                return sample, each.dims[0], rows
        else:
            rows = np.nan_to_num(each.values, nan=-1).astype(np.int64)
            if station in file.dims and (rows < file.sizes[station]).all():
                return each.dims[0], station, rows
        raise InputError(field, f"{name} does not fit the ragged array. Correct it.")
    return None
