"""Checks that a grid that is lined up with the forecasts is for the same places."""

from collections.abc import Collection, Hashable
from typing import Any

import numpy as np
import xarray as xr

from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.grid.coordinates import as_text, holds_text, is_latitude, is_longitude, quote
from forescore.grid.matching import differ
from forescore.grid.times import is_about_time

_FIX = say("Choose with `where`, or regrid, to match.")


def require_same_places(
    fct: xr.DataArray, grid: xr.DataArray, field: str, ignored: Collection[Hashable]
) -> set[Hashable]:
    """Compares coordinates that are not dimensions, and gives the dimensions that they cover."""
    _require_same_projection(fct, grid, field)
    covered: set[Hashable] = set()
    for name, theirs in grid.coords.items():
        if name in grid.dims or {name, *theirs.dims} & {*ignored} or is_about_time(theirs):
            continue
        # A mask may keep the level of its field. The observations' scalars are for quantities.py.
        if not theirs.dims:
            continue
        ours = _counterpart(fct, theirs)
        if ours is not None and _compare(ours, theirs, field):
            covered.update(theirs.dims)
    return covered


def _counterpart(fct: xr.DataArray, theirs: xr.DataArray) -> xr.DataArray | None:
    """The same coordinate: by name, or else latitudes or longitudes along the same dimensions."""
    if theirs.name in fct.coords:
        return fct[theirs.name]
    for name in fct.coords:
        ours = fct[name]
        same_kind = any(
            is_kind(ours) and is_kind(theirs) for is_kind in (is_latitude, is_longitude)
        )
        if same_kind and set(ours.dims) == set(theirs.dims):
            return ours
    return None


def _compare(ours: xr.DataArray, theirs: xr.DataArray, field: str) -> bool:
    """False if the two are not of a kind to compare."""
    pair = (xr.DataArray(each.variable.to_base_variable()) for each in (ours, theirs))
    wanted, found = (each.values for each in xr.broadcast(*pair))
    if {wanted.dtype.kind, found.dtype.kind} <= set("iuf"):
        differs = differ(wanted, found, is_longitude(theirs))
    elif holds_text(ours) and holds_text(theirs):
        differs = as_text(wanted) != as_text(found)
    else:
        return False
    if differs.any():
        expected, other = (quote(each.flat[differs.argmax()]) for each in (wanted, found))
        detail = f"{theirs.name} is {other} where the forecasts have {expected}."
        raise InputError(field, say("The grids differ: {} {}", detail, _FIX), code="mismatch")
    return True


def is_projection(coordinate: xr.DataArray) -> bool:
    return bool({"grid_mapping_name", "crs_wkt"} & coordinate.attrs.keys())


def _require_same_projection(fct: xr.DataArray, grid: xr.DataArray, field: str) -> None:
    """The same x and y are other places in another projection."""
    ours, theirs = _projection(fct), _projection(grid)
    for name in sorted(ours.keys() & theirs.keys()):
        first, second = np.ravel(ours[name]), np.ravel(theirs[name])
        if {first.dtype.kind, second.dtype.kind} <= set("iuf"):
            # One standard parallel may be given twice.
            first, second = first[[0, -1]], second[[0, -1]]
            is_different = bool(differ(first, second, "longitude" in name).any())
        else:
            is_different = name == "grid_mapping_name" and ours[name] != theirs[name]
        if is_different:
            values = f"{theirs[name]} here, and {ours[name]} in the forecasts"
            detail = say("The projections differ in {}: {}. {}", name, values, _FIX)
            raise InputError(field, detail, code="mismatch")


def _projection(grid: xr.DataArray) -> dict[str, Any]:
    projections = (each.attrs for each in grid.coords.values() if is_projection(each))
    found: dict[str, Any] = next(projections, {})
    # Plain latitudes and longitudes are compared by value, whichever figure the Earth is given.
    return {} if found.get("grid_mapping_name") == "latitude_longitude" else found
