"""Makes NaN of the fill values that xarray leaves in place."""

import numpy as np
import xarray as xr

from forescore.arrays import Numbers

# NetCDF's fill for floats that were never written, which xarray masks only if a file declares it.
_DEFAULT_FILL = 9.969209968386869e36
_FILLS = {"_FillValue", "missing_value"}
_PACKING = {"scale_factor", "add_offset"}


def without_default_fill(values: Numbers) -> Numbers:
    if values.dtype.kind != "f" or values.dtype.itemsize < 4:
        return values
    if np.fmax.reduce(values, axis=None, initial=0) < _DEFAULT_FILL:
        return values
    return np.where(values == _DEFAULT_FILL, np.nan, values)


def with_fills_as_stored(raw: xr.Variable) -> xr.Variable:
    """A fill that is declared as text, or as a float64 for float32 values, equals none of them."""
    raw = raw.copy(deep=False)
    for name in _FILLS & raw.attrs.keys() if raw.dtype.kind in "fiu" else ():
        if (fills := _as_numbers(raw.attrs[name], raw.dtype)).size:
            raw.attrs[name] = fills if fills.size > 1 else fills[0]
    return raw


def unpacked(grid: xr.DataArray) -> xr.DataArray:
    """For a grid that was opened without decoding."""
    if (_FILLS | _PACKING).isdisjoint(grid.attrs):
        return grid
    raw = xr.Dataset({"": with_fills_as_stored(grid.variable)})
    values = xr.decode_cf(raw, decode_timedelta=False)[""].variable
    return xr.DataArray(values, grid.coords, name=grid.name)


def without_unmatched_fills(grid: xr.DataArray) -> xr.DataArray:
    """`with_fills_as_stored`, for a grid in chunks that xarray has decoded already."""
    if grid.dtype != np.float32 or not _PACKING.isdisjoint(grid.encoding):
        return grid
    declared = [grid.encoding[name] for name in _FILLS & grid.encoding.keys()]
    for fills in declared:
        for fill in _as_numbers(fills, grid.dtype):
            if not np.isnan(fill) and float(fill) not in np.ravel(fills).tolist():
                grid = grid.copy(deep=False, data=np.where(grid.data == fill, np.nan, grid.data))
    return grid


def _as_numbers(declared: object, stored: np.dtype) -> Numbers:
    fills = np.ravel(np.asarray(declared))
    try:
        numbers = fills if fills.dtype.kind in "fiu" else fills.astype(np.float64)
    except (TypeError, ValueError):
        return np.empty(0)
    with np.errstate(over="ignore"):
        return numbers.astype(stored) if stored.kind == "f" else numbers


def masks_zeros(grid: xr.DataArray) -> bool:
    """Zarr's default fill is 0, and in format 2 that makes every dry day a missing one."""
    is_zero = np.array_equal(grid.encoding.get("_FillValue", np.nan), 0)
    return is_zero and not grid.encoding.get("add_offset")
