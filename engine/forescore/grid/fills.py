"""Makes NaN of the fill values and the invalid values that xarray leaves in place.

A Zarr array's `fill_value` is what unwritten chunks read as, which may be a real value too.
xarray takes it for `_FillValue` in format 2, and leaves it in the encoding in format 3.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr

from forescore.basics.arrays import Numbers
from forescore.basics.errors import InputError, show
from forescore.basics.messages import Notice, notice
from forescore.grid.chunking import in_chunks
from forescore.grid.packing import (
    PACKING,
    PACKINGS_OF_FILES,
    as_read,
    is_packed,
    packings,
    stored_type,
)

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
    """Decodes a grid that was opened without decoding, or whose coordinates were masked."""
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


def is_marker(fill: Any, stored: np.dtype[Any]) -> bool:
    """Whether a fill was chosen to stand for no value, as -1, 999 or a byte's 255 are."""
    return not 0 <= fill < 999 or (stored.kind in "iu" and fill == np.iinfo(stored).max)


def unmasked_marker(grid: xr.DataArray) -> Any:
    """The fill of format 3, if it stands for no value."""
    fill = grid.encoding.get("fill_value")
    if fill is None or stored_type(grid).kind not in "fiu" or np.isnan(fill):
        return None
    return fill if is_marker(fill, stored_type(grid)) else None


def store_fill_warning(grid: xr.DataArray) -> Notice | None:
    encoding, stored = grid.encoding, stored_type(grid)
    fill = encoding.get("fill_value", encoding.get("_FillValue"))
    if not _is_from_zarr(grid) or fill is None or stored.kind not in "fiu":
        return None
    if _is_beyond_data(fill, stored):
        return None
    start, value = f"fill_value is {fill:g}", f"{as_read(fill, grid):g}"
    if "fill_value" not in encoding or is_marker(fill, stored):
        text = f"{start}, so every {value} counts as missing."
        return notice("fill_is_missing", text, value=float(value))
    if fill == 0 or any(np.any(encoding.get(key) == fill) for key in _FILLS):
        return None  # the format's default, or declared missing as well
    text = f"{start}, so whatever was never written is scored as {value}."
    text += " If it means missing, give it as the attribute missing_value."
    return notice("fill_is_scored", text, value=float(value))


def _is_from_zarr(grid: xr.DataArray) -> bool:
    return not grid.encoding.keys().isdisjoint({"compressor", "compressors", "fill_value"})


def _is_beyond_data(fill: Any, stored: np.dtype[Any]) -> bool:
    if stored.kind in "iu" and stored.itemsize > 1 and fill >= np.iinfo(stored).max - 1:
        return True
    return not -9999 < float(fill) < 1e19 or fill == -999


def erases_coordinate(name: object, variable: xr.Variable, fill: Any) -> bool:
    """A dimension has no missing labels. Another coordinate may, if it has a marker for them."""
    stored = np.dtype(variable.encoding.get("dtype", variable.dtype))
    if fill is None or stored.kind not in "fiu" or _is_beyond_data(fill, stored):
        return False
    return variable.dims == (name,) or not is_marker(fill, stored)


def with_erased_coordinates(grid: xr.DataArray) -> xr.DataArray:
    """Puts back the equator or the first time, where xarray has masked it already."""
    for name, coordinate in list(grid.coords.items()):
        encoding = coordinate.encoding
        fill = encoding.get("_FillValue")
        if not _is_from_zarr(coordinate) or not erases_coordinate(name, coordinate.variable, fill):
            continue
        if coordinate.dtype.kind in "mM":
            units = {key: encoding[key] for key in ("units", "calendar") if key in encoding}
            raw = xr.Dataset({"fill": ((), fill, units)})
            value = xr.decode_cf(raw, decode_timedelta=True)["fill"].values
        else:
            value = as_read(fill, coordinate)
        if (erased := coordinate.isnull().values).any():
            values = np.where(erased, value, coordinate.values)
            grid = grid.assign_coords({name: (coordinate.dims, values, coordinate.attrs)})
    return grid


RANGE_ATTRIBUTES = {"valid_range", "valid_min", "valid_max"}


def valid_limits(grid: xr.DataArray) -> tuple[Any, Any] | None:
    """The least and greatest values that a grid declares valid, in the units of its values."""
    declared = _declared(grid)
    if not declared:
        return None
    limits = [declared.get("valid_min", -np.inf), declared.get("valid_max", np.inf)]
    if limits[0] > limits[1]:
        detail = f"The valid_range of {_name(grid)} runs from {limits[0]} down to {limits[1]}."
        raise InputError(None, f"{detail} Correct the attribute, or remove it.")
    if has_unpacked_range(grid):
        [packing] = packings(grid)
        return limits[0] - packing.step / 2, limits[1] + packing.step / 2
    low, high = sorted(as_read(limit, grid)[()] for limit in limits)  # a scale may be negative
    return low, high


def has_unpacked_range(grid: xr.DataArray) -> bool:
    """CF wants packed units and the packed type. Some archives give floats, in unpacked units."""
    stored = stored_type(grid)
    if not is_packed(grid) or stored.kind not in "iu":
        return False
    limits = np.array(list(_declared(grid).values()))
    if not limits.size or limits.dtype.kind != "f":
        return False
    whole = np.iinfo(stored)
    if (limits != limits.round()).any() or limits.min() < whole.min or limits.max() > whole.max:
        return True
    least, most = np.sort(as_read([whole.min, whole.max], grid))
    return bool(least <= limits.min() and limits.max() <= most)


def _declared(grid: xr.DataArray) -> dict[str, Any]:
    ends = ("valid_min", "valid_max")
    if "valid_range" in grid.attrs:
        return dict(zip(ends, _numbers(grid, "valid_range", 2), strict=True))
    return {name: _numbers(grid, name, 1)[0] for name in ends if name in grid.attrs}


def _numbers(grid: xr.DataArray, name: str, count: int) -> Numbers:
    given = grid.attrs[name]
    numbers = np.ravel(given.strip("[]").replace(",", " ").split() if type(given) is str else given)
    try:
        numbers = numbers if numbers.dtype.kind in "fiu" else numbers.astype(np.float64)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.size != count:
        wanted = "two numbers" if count == 2 else "a number"
        detail = f"The {name} of {_name(grid)} is {show(str(given))}, not {wanted}."
        raise InputError(None, f"{detail} Correct the attribute, or remove it.")
    is_short = numbers.dtype.kind in "iu" and numbers.itemsize < 8
    if is_short and grid.dtype.kind == "f" and "dtype" not in grid.encoding and not is_packed(grid):
        detail = f"The {name} of {_name(grid)} may be in packed units, but its encoding is lost."
        raise InputError(None, f"{detail} Give it as floats in the values' units, or remove it.")
    if is_short and str(grid.encoding.get("_Unsigned")).lower() == "true":
        return numbers.astype(f"u{numbers.itemsize}")
    return numbers


def _name(grid: xr.DataArray) -> str:
    return "a grid" if grid.name is None else show(grid.name)


def decoded(grid: xr.DataArray, field: str) -> xr.DataArray:
    if not isinstance(grid, xr.DataArray):
        detail = f"Expected an xarray DataArray, not {type(grid).__name__}."
        raise InputError(field, f'{detail} Of a Dataset, choose a variable: data["t2m"].')
    if grid.dtype.kind not in "fiub":
        raise InputError(field, f"Expected real numbers, not values of type {grid.dtype.name}.")
    if not grid.size:
        raise InputError(field, f"It is empty: its dimensions are {dict(grid.sizes)}.")
    return unpacked(grid)


def as_plain_values(grid: xr.DataArray) -> xr.DataArray:
    """Lazy floats with NaN for every kind of missing value, on which arithmetic is safe."""
    grid = without_unmatched_fills(in_chunks(grid))
    values = grid.data if grid.dtype.kind == "f" else grid.data.astype(np.float64)
    attrs = {name: each for name, each in grid.attrs.items() if name not in RANGE_ATTRIBUTES}
    values = values.map_blocks(without_default_fill, meta=values._meta)
    return xr.DataArray(values, grid.coords, grid.dims, grid.name, attrs)
