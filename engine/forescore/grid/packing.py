"""How a grid's values were stored, which xarray notes in its encoding."""

from typing import Any

import numpy as np
import xarray as xr

from forescore.basics.arrays import Numbers
from forescore.cases.thresholds import Packing

PACKING = {"scale_factor", "add_offset"}
# In the encoding of a grid that was joined from files, each packed in its own way.
PACKINGS_OF_FILES = "packings_of_files"


def stored_type(grid: xr.DataArray) -> np.dtype[Any]:
    found: np.dtype[Any] = np.dtype(grid.encoding.get("dtype", grid.dtype))
    return found


def is_packed(grid: xr.DataArray) -> bool:
    return not PACKING.isdisjoint(grid.encoding)


def packings(grid: xr.DataArray) -> frozenset[Packing]:
    if not is_packed(grid):
        return frozenset(grid.encoding.get(PACKINGS_OF_FILES, ()))
    scale, offset = scale_and_offset(grid)
    step = abs(float(scale)) if stored_type(grid).kind in "iu" else np.inf
    return frozenset([Packing(step, float(offset))])


def as_read(stored: Any, grid: xr.DataArray) -> Numbers:
    """Stored numbers, unpacked by the same steps as the grid's and so with the same rounding."""
    values = np.array(stored)
    if grid.dtype.kind != "f":
        return values
    scale, offset = scale_and_offset(grid)
    with np.errstate(over="ignore"):
        if stored_type(grid).kind == "f":
            values = values.astype(stored_type(grid))
        values = values.astype(grid.dtype)
        values *= scale
        values += offset
    return values


def scale_and_offset(grid: xr.DataArray) -> tuple[Any, Any]:
    given = grid.encoding.get("scale_factor", 1), grid.encoding.get("add_offset", 0)
    scale, offset = (np.asarray(each).item() if np.ndim(each) else each for each in given)
    return scale, offset
