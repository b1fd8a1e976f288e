"""Lines a grid up with the forecasts by the values of its coordinates, or says why it cannot."""

from collections.abc import Collection, Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from forescore.basics.arrays import Indices, Numbers
from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.basics.units import are_same_units
from forescore.grid.coordinates import (
    are_one_axis,
    as_text,
    extent,
    holds_text,
    is_longitude,
    listing,
    quote,
)
from forescore.grid.times import is_about_time

# A few roundings to float32, in which one file may hold what another has in float64.
_ROUNDING = 2.0**-22
_FIX = say("Choose with `where`, or regrid, to match.")


def in_order_of(fct: xr.DataArray, grid: xr.DataArray, dim: Hashable, field: str) -> xr.DataArray:
    if dim not in fct.dims:
        detail = f"It has a dimension {dim}, but those of the forecasts are {listing(fct.dims)}."
        detail += say(" `rename` it to match one, or choose one value with `where`.")
        raise InputError(field, detail, code="mismatch")
    if dim in fct.coords and dim in grid.coords:
        positions = _positions(fct[dim], grid[dim], field)
    elif (ids := _shared_ids(fct, grid, dim)) is not None:
        positions = _positions(fct[ids], grid[ids], field)
    elif dim in fct.coords or dim in grid.coords:
        detail = f"Only one side has coordinates for {dim}, so it cannot be matched by value."
        raise InputError(field, f"{detail} Give them to both.", code="mismatch")
    elif fct.sizes[dim] != grid.sizes[dim]:
        sizes = f"{grid.sizes[dim]:,} here and {fct.sizes[dim]:,} in the forecasts"
        raise InputError(field, f"The grids differ: {dim} has length {sizes}.", code="mismatch")
    else:
        return grid
    for step in (1, -1):  # slices cost nothing
        if np.array_equal(positions[::step], np.arange(len(positions))):
            return grid.isel({dim: slice(None, None, step)})
    return grid.isel({dim: positions})


def find_exactly(wanted: Numbers, among: Numbers, name: Hashable, field: str) -> Indices:
    """Positions in `among`, or −1. A missing value matches nothing."""
    present = np.flatnonzero(~pd.isna(among))
    index = pd.Index(among[present])
    if not index.is_unique:
        repeated = quote(among[present[index.duplicated().argmax()]])
        detail = f"{name} has {repeated} more than once. Keep one of them."
        raise InputError(field, detail, code="duplicate")
    ours, theirs = _calendar(wanted), _calendar(among)
    if ours and theirs and ours != theirs:
        detail = f"{name} has the calendar {theirs} here, and {ours} in the forecasts."
        raise InputError(field, f"{detail} Convert one.", code="mismatch")
    found = index.get_indexer(pd.Index(wanted.ravel()))
    return np.asarray(np.append(present, -1)[found]).reshape(wanted.shape)


def differ(first: Numbers, second: Numbers, is_circle: bool = False) -> Numbers:
    """Where numbers are further apart than rounding explains."""
    return _distance(first, second, is_circle) > _tolerance(first, second)


def _calendar(values: Numbers) -> str | None:
    calendar = "standard" if values.dtype.kind == "M" else getattr(values.flat[0], "calendar", None)
    return "standard" if calendar == "proleptic_gregorian" else calendar


def _shared_ids(fct: xr.DataArray, grid: xr.DataArray, dim: Hashable) -> Hashable:
    """The name of a coordinate that tells stations apart on both sides, or None."""

    def are_ids(coordinate: xr.DataArray) -> bool:
        is_label = holds_text(coordinate) or coordinate.dtype.kind in "iu"
        return is_label and coordinate.dims == (dim,) and pd.Index(coordinate.values).is_unique

    shared = (name for name in grid.coords if name in fct.coords)
    return next((name for name in shared if are_ids(fct[name]) and are_ids(grid[name])), None)


def _positions(ours: xr.DataArray, theirs: xr.DataArray, field: str) -> Indices:
    wanted, found = ours.values, theirs.values
    units = [str(each.attrs["units"]) for each in (ours, theirs) if "units" in each.attrs]
    is_angle = all(unit.lower().startswith("deg") for unit in units)
    if len(units) == 2 and not is_angle and not are_same_units(*units):
        detail = f"{ours.name} is in {units[1]!r} here and {units[0]!r} in the forecasts"
        raise InputError(field, f"The grids differ: {detail}. Convert one.", code="mismatch")
    if {wanted.dtype.kind, found.dtype.kind} <= set("iuf") and found.size:
        positions = _find_nearly(wanted, found, is_longitude(ours))
    elif holds_text(ours) and holds_text(theirs):
        positions = find_exactly(as_text(wanted), as_text(found), ours.name, field)
    else:
        positions = find_exactly(wanted, found, ours.name, field)
    if np.array_equal(np.sort(positions), np.arange(len(found))):
        return positions
    detail = f"{ours.name} has {extent(found)} here, and {extent(wanted)} in the forecasts."
    if (positions < 0).any():
        detail += f" The first without a match is {quote(wanted[positions.argmin()])}."
    raise InputError(field, f"The grids differ: {detail} " + _FIX, code="mismatch")


def _find_nearly(wanted: Numbers, among: Numbers, is_circle: bool) -> Indices:
    tolerance = _tolerance(wanted, among)
    if wanted.shape == among.shape and (_distance(wanted, among, False) <= tolerance).all():
        return np.arange(len(wanted))
    keys, sought = (each % 360 if is_circle else each for each in (among, wanted))
    order = np.argsort(keys)
    after = np.searchsorted(keys[order], sought)
    neighbours = order[np.stack([after - 1, after % len(order)])]
    distances = _distance(wanted, among[neighbours], is_circle)
    nearest = np.where(distances[0] < distances[1], *neighbours)
    return np.where(distances.min(axis=0) <= tolerance, nearest, -1)


def _tolerance(first: Numbers, second: Numbers) -> float:
    """Whole numbers, such as stations' ids, must be equal."""
    values = np.concatenate([first.ravel(), second.ravel()]).astype(np.float64)
    values = values[np.isfinite(values)]
    return 0.0 if (values == values.round()).all() else _ROUNDING * float(np.abs(values).max())


def _distance(first: Numbers, second: Numbers, is_circle: bool) -> Numbers:
    distance = np.abs(first.astype(np.float64) - second)
    return np.asarray(np.minimum(distance % 360, -distance % 360) if is_circle else distance)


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
    along_same = (each for each in fct.coords.values() if set(each.dims) == set(theirs.dims))
    return next((ours for ours in along_same if are_one_axis(ours, theirs)), None)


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
