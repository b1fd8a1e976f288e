"""The least and greatest values that a grid declares valid."""

from typing import Any

import numpy as np
import xarray as xr

from forescore.basics.arrays import Numbers
from forescore.basics.errors import InputError, show
from forescore.grid.packing import as_read, is_packed, packings, stored_type

RANGE_ATTRIBUTES = {"valid_range", "valid_min", "valid_max"}


def valid_limits(grid: xr.DataArray) -> tuple[Any, Any] | None:
    """In the units of the grid's values."""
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
