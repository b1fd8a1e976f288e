"""Carries CF time bounds on a DataArray, and moves them along with its times.

A DataArray cannot have the bounds' dimension of two ends.

They become two coordinates: the seconds from each stamp to its period's start and end. As plain
numbers they are not taken for times, and they follow the grid through selecting and joining. A lead
time that is a plain number keeps its bounds as they are, as its units may come later, or be months.
"""

from collections.abc import Hashable
from datetime import timedelta

import numpy as np
import pandas as pd
import xarray as xr

from forescore.basics.arrays import Numbers
from forescore.basics.durations import DAY, SECOND, read_duration
from forescore.basics.errors import InputError
from forescore.basics.times import NO_TIME
from forescore.basics.zones import are_skipped, from_local, zone_named
from forescore.cases.periods import Periods
from forescore.grid.coordinates import holds_times, is_horizontal, quote
from forescore.grid.leads import EDGES, in_seconds, plus_durations
from forescore.grid.times import as_microseconds, is_about_time, valid_times
from forescore.options.declarations import QuantityOptions

# Carries the periods that come from options or attributes. In an encoding, a table's `Quantity`.
STATED = "(stated)"


def bounds_name(coordinate: xr.DataArray) -> str | None:
    """A climatology's bounds span all its years, so it is not taken for one of them."""
    stated = coordinate.encoding | coordinate.attrs
    name = stated.get("climatology", stated.get("bounds"))
    return name if isinstance(name, str) else None


def with_bounds_from(file: xr.Dataset, grid: xr.DataArray) -> xr.DataArray:
    for coordinate in list(grid.coords.values()):
        name = bounds_name(coordinate)
        if name in file.variables and _may_be_time(coordinate) and _fit(file[name], coordinate):
            grid = _attached(grid, coordinate, file[name])
    return grid


def with_bounds(grid: xr.DataArray, bounds: xr.DataArray | None, field: str) -> xr.DataArray:
    if bounds is None:
        return grid
    if not isinstance(bounds, xr.DataArray):
        raise InputError(field, f"Expected an xarray DataArray, not {type(bounds).__name__}.")
    try:
        shared = [dim for dim in bounds.dims if dim in grid.coords and dim in bounds.coords]
        bounds = bounds.sel({dim: grid[dim].values for dim in shared})
    except (KeyError, pd.errors.InvalidIndexError):
        detail = "They must have each of the grid's times once."
        raise InputError(field, detail, code="mismatch") from None
    found = [each for each in grid.coords.values() if is_about_time(each) and _fit(bounds, each)]
    found = [each for each in found if bounds.name and bounds_name(each) == bounds.name] or found
    if len(found) != 1:
        detail = "Give a start and an end for each value of one time coordinate"
        raise InputError(field, f"{detail}, and name them in its attribute 'bounds'.")
    return _attached(grid, found[0], bounds)


def without_bounds(grid: xr.DataArray) -> xr.DataArray:
    return grid.drop_vars(carried_names(grid))


def carried_names(grid: xr.DataArray) -> set[Hashable]:
    return {name for name in grid.coords if str(name).endswith(EDGES)}


def _may_be_time(coordinate: xr.DataArray) -> bool:
    """A number without units may yet be named as the lead time."""
    is_bare = coordinate.dtype.kind in "iuf" and "units" not in coordinate.attrs
    return is_about_time(coordinate) or (is_bare and not is_horizontal(coordinate))


def _fit(bounds: xr.DataArray, coordinate: xr.DataArray) -> bool:
    own = [size for dim, size in bounds.sizes.items() if dim not in coordinate.dims]
    same_sizes = all(bounds.sizes.get(dim) == size for dim, size in coordinate.sizes.items())
    same_kind = holds_times(_decoded(bounds, coordinate)) == holds_times(coordinate)
    return own == [2] and same_sizes and same_kind


def _decoded(bounds: xr.DataArray, coordinate: xr.DataArray) -> xr.DataArray:
    """Bounds have their coordinate's units, which xarray does not apply to a climatology's."""
    units = {key: each for key, each in coordinate.encoding.items() if key in ("units", "calendar")}
    if bounds.dtype.kind not in "iuf" or not holds_times(coordinate) or "units" not in units:
        return bounds
    raw = xr.Dataset({"bounds": (bounds.dims, bounds.values, units)})
    coder = xr.coders.CFDatetimeCoder(use_cftime=coordinate.dtype == object)
    return xr.decode_cf(raw, decode_times=coder)["bounds"]


def _attached(grid: xr.DataArray, coordinate: xr.DataArray, bounds: xr.DataArray) -> xr.DataArray:
    edges = _decoded(bounds, coordinate).transpose(*coordinate.dims, ...).values
    stamps = coordinate.values[..., None]
    unit = _seconds_in_unit(coordinate)
    if holds_times(coordinate):
        carried = in_seconds(edges - stamps).round()
    elif coordinate.dtype.kind == "m":
        seconds = edges * unit if edges.dtype.kind in "iuf" else in_seconds(edges)
        carried = (seconds - in_seconds(stamps)).round()
    else:
        carried = edges.astype(float) if edges.dtype.kind in "iuf" else in_seconds(edges) / unit
    if np.isnan(carried).all():
        return grid
    by_edge = zip(EDGES, _in_order(carried), strict=True)
    named = {f"{coordinate.name}{edge}": (coordinate.dims, values) for edge, values in by_edge}
    return grid.assign_coords(named)


def _in_order(edges: Numbers) -> tuple[Numbers, Numbers]:
    """A period whose start is missing still has its end."""
    return edges.min(axis=-1), np.where(np.isnan(edges[..., 0]), edges[..., 1], edges.max(axis=-1))


def _seconds_in_unit(coordinate: xr.DataArray) -> float:
    """NaN for a unit of no fixed length, such as months."""
    units = coordinate.attrs.get("units", coordinate.encoding.get("units"))
    try:
        return float(pd.Timedelta(f"1 {str(units).lower()}").total_seconds())
    except ValueError:
        return np.nan


def with_offsets_of(grid: xr.DataArray, stamps: xr.Variable, periods: Periods) -> xr.DataArray:
    """With these periods, one for each of its valid times, in place of any that it had."""
    times, coords = as_microseconds(stamps), {}
    for edge, own in zip(EDGES, periods, strict=True):
        seconds = np.where(own == NO_TIME, np.nan, (own - times) / SECOND)
        coords[STATED + edge] = stamps.dims, seconds.reshape(stamps.shape)
    return without_bounds(grid).assign_coords(coords)


def in_utc(grid: xr.DataArray, name: str | None, field: str) -> xr.DataArray:
    """With its times, which are those of the zone with this name, moved to UTC."""
    if name is None or not isinstance(grid, xr.DataArray) or STATED in grid.encoding:
        return grid
    zone = zone_named(name, field)
    for key, each in list(grid.coords.items()):
        if not holds_times(each):
            continue
        if each.dtype.kind != "M":
            detail = f"{key} has no dates of the standard calendar, to which zones apply."
            raise InputError(field, f"{detail} Leave it out.", code="not_applicable")
        local = as_microseconds(valid_times([each]))
        if (is_skipped := are_skipped(local, zone)).any():
            detail = f"{key} has {quote(each.values.flat[is_skipped.argmax()])}, which does not"
            detail += f" exist in {zone}. If the times keep one offset all year, give that."
            raise InputError(field, detail, code="mismatch")
        # When the clocks go back, a dimension has the hour twice, and in the order that it came.
        is_later = pd.Index(local).duplicated() & (each.ndim == 1)
        times = np.where(is_later, from_local(local, zone, later=True), from_local(local, zone))
        coords = {key: (each.dims, times.astype("M8[us]").reshape(each.shape), each.attrs)}
        for edge in (f"{key}{edge}" for edge in EDGES if f"{key}{edge}" in grid.coords):
            offsets = grid[edge].values.ravel()
            edges = from_local(local + (np.nan_to_num(offsets) * SECOND).astype(np.int64), zone)
            # Periods of hours keep their length, and days follow the clocks.
            are_days = np.abs(offsets) * SECOND >= DAY / 2
            offsets = np.where(are_days, (edges - times) / SECOND, offsets)
            coords[edge] = each.dims, offsets.reshape(each.shape), {}
        grid = grid.assign_coords(coords)
    return grid


def placed_in_time(obs: xr.DataArray, options: QuantityOptions) -> xr.DataArray:
    """The observations, or weights beside them, by `obs_zone` and `shift_observations`."""
    obs = in_utc(obs, options.obs_zone, "obs_zone")
    if options.shift_observations is None or not isinstance(obs, xr.DataArray):
        return obs
    if not has_dates(obs):
        detail = "The observations have no dates. Leave this out."
        raise InputError("shift_observations", detail, code="not_applicable")
    step = np.asarray(np.timedelta64(read_duration(options.shift_observations) or timedelta()))
    for name, each in list(obs.coords.items()):
        if holds_times(each):
            moved = each.dims, plus_durations(each.values, step), each.attrs, each.encoding
            obs = obs.assign_coords({name: moved})
    return obs


def has_dates(grid: xr.DataArray) -> bool:
    return any(holds_times(each) for each in grid.coords.values())
