"""Makes NaN of the fill values that xarray leaves in place."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr

from forescore.basics.arrays import Numbers
from forescore.basics.messages import Notice, notice
from forescore.grid.packing import (
    PACKING,
    PACKINGS_OF_FILES,
    as_read,
    is_packed,
    packings,
    stored_type,
)
from forescore.grid.store_fills import store_fill_warning, unmasked_marker, with_erased_coordinates
from forescore.grid.valid_range import RANGE_ATTRIBUTES, has_unpacked_range, valid_limits

# NetCDF's fill for floats that were never written, which xarray masks only if a file declares it.
_DEFAULT_FILL = 9.969209968386869e36
_FILLS = {"_FillValue", "missing_value"}
# Those for whole numbers, from netcdf.h. NetCDF's rule exempts bytes.
_DEFAULT_WHOLE_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
}
_WARNINGS_OF_FILES = "warnings_of_files"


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
    """For a grid that was opened without decoding, or whose coordinates were masked."""
    grid = with_erased_coordinates(grid)
    if (_FILLS | PACKING).isdisjoint(grid.attrs):
        return grid
    raw = xr.Dataset({"": with_fills_as_stored(grid.variable)})
    values = xr.decode_cf(raw, decode_timedelta=False)[""].variable
    decoded = xr.DataArray(values, grid.coords, name=grid.name)
    decoded.encoding = values.encoding
    return decoded


def without_unmatched_fills(grid: xr.DataArray) -> xr.DataArray:
    """For a decoded grid in chunks: masks the fills that xarray missed, and invalid values."""
    fills, limits = _unmatched_fills(grid), valid_limits(grid)
    if not fills and limits is None:
        return grid
    dtype = np.result_type(grid.dtype, np.float32)
    values = grid.data.map_blocks(_masked, fills=fills, limits=limits, dtype=dtype)
    masked = grid.copy(deep=False, data=values)
    masked.attrs = {key: each for key, each in grid.attrs.items() if key not in RANGE_ATTRIBUTES}
    return masked


def _masked(values: Numbers, fills: list[Numbers], limits: tuple[Any, Any] | None) -> Numbers:
    floats = values.astype(np.result_type(values.dtype, np.float32), copy=False)
    if not values.size:
        return floats
    # Most chunks have nothing to mask, which their extremes show without a copy.
    least, most = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    tests = [values == fill for fill in fills if least <= fill <= most]
    if limits is not None and (least < limits[0] or most > limits[1]):
        tests += [values < limits[0], values > limits[1]]
    return np.where(reduce(np.logical_or, tests), np.nan, floats) if tests else floats


def _unmatched_fills(grid: xr.DataArray) -> list[Numbers]:
    encoding, stored = grid.encoding, stored_type(grid)
    fills = [unmasked_marker(grid)]
    is_netcdf = "source" in encoding  # a Zarr array has none
    if is_netcdf and encoding.keys().isdisjoint({"_FillValue", "_Unsigned"}):
        fills.append(_DEFAULT_WHOLE_FILLS.get(stored.str[1:]))
        if stored.kind == "f" and is_packed(grid):  # the scorer finds that of plain floats
            fills.append(_DEFAULT_FILL)
    if grid.dtype == np.float32 and not is_packed(grid):
        for declared in (encoding[name] for name in _FILLS & encoding.keys()):
            for fill in _as_numbers(declared, grid.dtype):
                if not np.isnan(fill) and float(fill) not in np.ravel(declared).tolist():
                    fills.append(fill)
    return [as_read(fill, grid) for fill in fills if fill is not None]


def joined_encoding(pieces: Sequence[xr.DataArray]) -> dict[str, Any]:
    """What outlives joining. One file's fills and packing do not hold for another's values."""
    notes = [note for piece in pieces for note in _doubts_of_fills(piece)]
    applied = {*_FILLS, *PACKING, "fill_value", "source"}
    return {key: each for key, each in pieces[0].encoding.items() if key not in applied} | {
        PACKINGS_OF_FILES: frozenset().union(*map(packings, pieces)),
        _WARNINGS_OF_FILES: list(dict.fromkeys(notes)),
    }


def _as_numbers(declared: object, stored: np.dtype) -> Numbers:
    fills = np.ravel(np.asarray(declared))
    try:
        numbers = fills if fills.dtype.kind in "fiu" else fills.astype(np.float64)
    except (TypeError, ValueError):
        return np.empty(0)
    with np.errstate(over="ignore"):
        return numbers.astype(stored) if stored.kind == "f" else numbers


def fill_warnings(grid: xr.DataArray, whose: str) -> list[Notice]:
    return [notice(each.code, f"{whose} " + each, **each.fields) for each in _doubts_of_fills(grid)]


def _doubts_of_fills(grid: xr.DataArray) -> list[Notice]:
    """Where real values may be taken for missing ones, or the reverse. None says whose they are."""
    notes = list(grid.encoding.get(_WARNINGS_OF_FILES, ()))
    is_zero = np.array_equal(grid.encoding.get("_FillValue", np.nan), 0)
    if note := store_fill_warning(grid):
        notes.append(note)
    elif is_zero and not grid.encoding.get("add_offset"):
        text = "fill value is 0, so every 0 counts as missing."
        notes.append(notice("fill_is_missing", text, value=0))
    if has_unpacked_range(grid):
        text = "valid_range is not of the packed type, so it is read as unpacked."
        notes.append(notice("unpacked_range", text))
    return notes
