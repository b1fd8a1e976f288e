"""Where on the Earth each value of a GRIB message lies.

Positions come from ecCodes' iterator, and values are put in its order by their scanning mode.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from cfgrib import dataset

from forescore.basics.arrays import Numbers

# ecCodes lays these out to the east and north of their first point, whichever way they are scanned.
_FROM_SOUTH_WEST = ("lambert", "mercator", "polar_stereographic")


class Geometry(NamedTuple):
    sizes: dict[str, int]
    places: xr.Coordinates
    is_in_doubt: bool  # whether ecCodes puts the first value away from the stated first point


def geometry_of(header: Any) -> Geometry:
    """The dimensions have cfgrib's names. This changes `header`."""
    _require_placeable(header)
    kind, shape = header["gridType"], _rows_and_columns(header)
    sizes = {"values": header["numberOfPoints"]}
    if shape and kind in dataset.GRID_TYPES_DIMENSION_COORDS:
        sizes = dict(zip(("latitude", "longitude"), shape, strict=True))
    elif shape and kind in dataset.GRID_TYPES_2D_NON_DIMENSION_COORDS:
        sizes = dict(zip(("y", "x"), shape, strict=True))
    if header.get("jPointsAreConsecutive"):
        header["jPointsAreConsecutive"] = 0  # only some of ecCodes' iterators heed it
    try:
        north, east = (
            np.reshape(header[key], tuple(sizes.values())) for key in ("latitudes", "longitudes")
        )
    except KeyError:  # the points of an unstructured grid are in another file
        return Geometry(sizes, xr.Coordinates(), False)
    dims = [tuple(sizes)] * 2
    if "latitude" in sizes:
        dims = [("latitude",), ("longitude",)]
        north, east = north[:, 0].copy(), _unwrapped(east[0], header["iScansNegatively"])
    places = {
        name: (along, values, dataset.COORD_ATTRS[name])
        for name, along, values in zip(("latitude", "longitude"), dims, (north, east), strict=True)
    }
    return Geometry(sizes, xr.Coordinates(places), _is_upside_down(header))


def values_in_order(header: Any) -> Numbers:
    """Row after row, as `geometry_of` places them."""
    values = np.asarray(header["values"])
    if (shape := _rows_and_columns(header)) is None:
        return values
    by_columns = header.get("jPointsAreConsecutive")
    lines = values.reshape(shape[::-1] if by_columns else shape)
    if header.get("alternativeRowScanning"):
        lines[1::2] = lines[1::2, ::-1]
    rows = lines.T if by_columns else lines
    return rows[::-1] if _is_upside_down(header) else rows


def _rows_and_columns(header: Any) -> tuple[int, int] | None:
    """None unless all rows are as long."""
    rows, columns = (header.get(f"N{y}", header.get(f"N{j}", 0)) for y, j in ("yj", "xi"))
    return (rows, columns) if rows * columns == header["numberOfPoints"] else None


def _is_upside_down(header: Any) -> bool:
    return header["gridType"] in _FROM_SOUTH_WEST and not header["jScansPositively"]


def _require_placeable(header: Any) -> None:
    kind = header["gridType"]
    if kind == "sh":
        raise ValueError("it holds spherical harmonics. Put them on a grid")
    unheeded = ["iScansNegatively"] if kind in _FROM_SOUTH_WEST else []
    if _rows_and_columns(header) is None:
        unheeded = ["iScansNegatively", "jPointsAreConsecutive", "alternativeRowScanning"]
    if any(map(header.get, unheeded)):
        detail = f"ecCodes misplaces the points of a {kind} grid unless they run from west to east"
        raise ValueError(f"{detail}. Convert it to NetCDF")


def _unwrapped(longitudes: Numbers, is_westward: bool) -> Numbers:
    """Without a jump where they pass 0°, so that 355, −2.5 becomes 355, 357.5."""
    sign = -1 if is_westward else 1
    turns = np.cumsum(sign * np.diff(longitudes, prepend=longitudes[0]) < 0)
    return np.asarray(longitudes + 360 * sign * turns)
