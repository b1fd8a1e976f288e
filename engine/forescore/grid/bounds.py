"""Carries CF time bounds on a DataArray, which cannot have their dimension of two ends.

They become two coordinates: the seconds from each stamp to its period's start and end. As plain
numbers they are not taken for times, and they follow the grid through selecting and joining.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from forescore.arrays import Numbers
from forescore.errors import InputError
from forescore.grid.coordinates import holds_times
from forescore.grid.times import is_about_time

_START, _END = " (seconds to its period's start)", " (seconds to its period's end)"


class Offsets(NamedTuple):
    start: xr.DataArray
    end: xr.DataArray


def bounds_name(coordinate: xr.DataArray) -> str | None:
    name = coordinate.attrs.get("bounds", coordinate.encoding.get("bounds"))
    return name if isinstance(name, str) else None


def with_bounds_from(file: xr.Dataset, grid: xr.DataArray) -> xr.DataArray:
    for coordinate in list(grid.coords.values()):
        name = bounds_name(coordinate)
        if name in file.variables and is_about_time(coordinate) and _fit(file[name], coordinate):
            grid = _attached(grid, coordinate, file[name])
    return grid


def with_bounds(grid: xr.DataArray, bounds: xr.DataArray | None, field: str) -> xr.DataArray:
    if bounds is None:
        return grid
    if not isinstance(bounds, xr.DataArray):
        raise InputError(field, f"Expected an xarray DataArray, not {type(bounds).__name__}.")
    try:
        bounds = bounds.sel(
            {
                dim: grid[dim].values
                for dim in bounds.dims
                if dim in grid.coords and dim in bounds.coords
            }
        )
    except (KeyError, pd.errors.InvalidIndexError):
        raise InputError(field, "They must have each of the grid's times once.") from None
    found = [each for each in grid.coords.values() if is_about_time(each) and _fit(bounds, each)]
    found = [each for each in found if bounds.name and bounds_name(each) == bounds.name] or found
    if len(found) != 1:
        detail = "Give a start and an end for each value of one time coordinate"
        raise InputError(field, f"{detail}, and name them in its attribute 'bounds'.")
    return _attached(grid, found[0], bounds)


def without_bounds(grid: xr.DataArray) -> xr.DataArray:
    return grid.drop_vars(carried_names(grid))


def carried_names(grid: xr.DataArray) -> set[Hashable]:
    return {name for name in grid.coords if str(name).endswith((_START, _END))}


def offsets_of(grid: xr.DataArray, times: Sequence[xr.DataArray]) -> Offsets | None:
    """Those of the valid time, or else of the lead time. A start's bounds are no such period."""
    leads = [each for each in grid.coords.values() if is_about_time(each) and not holds_times(each)]
    for coordinate in [*times[-1:], *leads]:
        names = [f"{coordinate.name}{edge}" for edge in (_START, _END)]
        if names[0] in grid.coords:
            return Offsets(*(grid[name].reset_coords(drop=True) for name in names))
    return None


def _fit(bounds: xr.DataArray, coordinate: xr.DataArray) -> bool:
    own = [size for dim, size in bounds.sizes.items() if dim not in coordinate.dims]
    same_sizes = all(bounds.sizes.get(dim) == size for dim, size in coordinate.sizes.items())
    return own == [2] and same_sizes and holds_times(bounds) == holds_times(coordinate)


def _attached(grid: xr.DataArray, coordinate: xr.DataArray, bounds: xr.DataArray) -> xr.DataArray:
    edges, stamps = bounds.transpose(*coordinate.dims, ...).values, coordinate.values[..., None]
    if holds_times(coordinate):
        seconds = _seconds(edges - stamps, None)
    else:
        units = coordinate.attrs.get("units", coordinate.encoding.get("units"))
        seconds = _seconds(edges, units) - _seconds(stamps, units)
    if np.isnan(seconds).all():
        return grid
    return grid.assign_coords(
        {
            f"{coordinate.name}{_START}": (coordinate.dims, seconds.min(axis=-1).round()),
            f"{coordinate.name}{_END}": (coordinate.dims, seconds.max(axis=-1).round()),
        }
    )


def _seconds(durations: Numbers, units: str | None) -> Numbers:
    """NaN for numbers in a unit of no fixed length, such as months."""
    if durations.dtype.kind not in "iuf":
        seconds = pd.to_timedelta(durations.ravel()).total_seconds()
        return np.asarray(seconds).reshape(durations.shape)
    try:
        unit = pd.Timedelta(f"1 {str(units).lower()}").total_seconds()
    except ValueError:
        unit = np.nan
    return np.asarray(durations.astype(np.float64) * unit)
