"""Where on the Earth a grid's points, or stations, are."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np
import xarray as xr

from forescore.basics.errors import InputError
from forescore.grid.coordinates import holds_text, is_called, is_latitude, is_longitude, listing
from forescore.grid.times import is_about_time

# In order of precedence, as the ids of a table's stations.
STATION_NAMES = (
    *("station_id", "station", "stations", "sid", "stid", "site_id", "site", "location_id"),
    *("location", "wmo_id", "icao", "unique_id", "station_name", "location_name"),
)
_ROTATED = ("rlat", "rlon", "grid_latitude", "grid_longitude")


class Positions(NamedTuple):
    """True latitudes and longitudes, in degrees."""

    latitude: xr.DataArray
    longitude: xr.DataArray

    @property
    def dims(self) -> tuple[Hashable, ...]:
        return tuple(dict.fromkeys((*self.latitude.dims, *self.longitude.dims)))

    @property
    def are_axes(self) -> bool:
        return self.latitude.ndim == self.longitude.ndim == 1 and len(self.dims) == 2


def positions_of(grid: xr.DataArray) -> Positions | None:
    """A grid's one latitude and one longitude, or None unless they stay the same over time."""
    latitudes, longitudes = _true(grid, is_latitude), _true(grid, is_longitude)
    if len(latitudes) != 1 or len(longitudes) != 1:
        return None
    found = Positions(_in_degrees(latitudes[0]), _in_degrees(longitudes[0]))
    if any(is_about_time(grid[dim]) for dim in found.dims):
        return None
    is_mesh = set(found.latitude.dims) == set(found.longitude.dims) and len(found.dims) <= 2
    return found if found.are_axes or is_mesh else None


def require_positions(grid: xr.DataArray, field: str) -> Positions:
    found = positions_of(grid)
    if found is None or not found.dims:
        detail = "Stations are found by one true latitude and longitude for each point of the grid,"
        detail += f" and its coordinates are {listing(grid.coords)}. For a projected or rotated"
        detail += " grid, add them as coordinates with the units degrees_north and degrees_east."
        raise InputError(field, detail)
    return found


def is_named_as_stations(grid: xr.DataArray, dims: tuple[Hashable, ...]) -> bool:
    """Whether points that lie along one dimension, or none, are stations and not a mesh."""
    own = [each for each in grid.coords.values() if each.dims == dims]
    return any(str(dim).lower() in STATION_NAMES for dim in dims) or any(
        each.attrs.get("cf_role") == "timeseries_id" or (bool(dims) and holds_text(each))
        for each in own
    )


def _true(grid: xr.DataArray, is_kind: Callable[[xr.DataArray], bool]) -> list[xr.DataArray]:
    mappings = [each.attrs.get("grid_mapping_name") for each in grid.coords.values()]
    is_rotated = "rotated_latitude_longitude" in mappings
    found = [
        each
        for each in grid.coords.values()
        if is_kind(each) and each.dtype.kind in "fiu" and not is_called(each, _ROTATED)
        # Some files call a rotated grid's own axes lat and lon.
        if not (is_rotated and each.name in grid.dims)
    ]
    return [each for each in found if each.ndim] or found


def _in_degrees(angle: xr.DataArray) -> xr.DataArray:
    if not str(angle.attrs.get("units")).lower().startswith("rad"):
        return angle
    return angle.copy(data=np.rad2deg(angle.values))
