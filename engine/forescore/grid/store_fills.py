"""A Zarr array's `fill_value`: what unwritten chunks read as, which may be a real value too.

xarray takes it for `_FillValue` in format 2, and leaves it in the encoding in format 3.
"""

from typing import Any

import numpy as np
import xarray as xr

from forescore.basics.messages import Notice, notice
from forescore.grid.packing import as_read, stored_type

_DECLARED = ("_FillValue", "missing_value")


def is_marker(fill: Any, stored: np.dtype[Any]) -> bool:
    """Whether it was chosen to stand for no value, as -1, 999 or a byte's 255 are."""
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
    if fill == 0 or any(np.any(encoding.get(key) == fill) for key in _DECLARED):
        return None  # the format's default, or declared missing as well
    text = (
        f"{start}, so whatever was never written is scored as {value}."
        " If it means missing, give it as the attribute missing_value."
    )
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
