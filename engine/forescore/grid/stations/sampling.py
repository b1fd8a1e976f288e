"""Brings gridded forecasts to the stations at which the observations were made."""

from collections.abc import Collection, Hashable

import numpy as np
import xarray as xr

from forescore.basics.errors import InputError
from forescore.basics.messages import Notice, example, notice, say
from forescore.grid.chunking import in_chunks
from forescore.grid.coordinates import holds_text, holds_times, quote
from forescore.grid.fills import without_unmatched_fills
from forescore.grid.matching import is_projection
from forescore.grid.quantities import is_direction
from forescore.grid.stations.positions import (
    Positions,
    is_named_as_stations,
    positions_of,
    require_positions,
)
from forescore.grid.stations.stencils import Stencil, gathered, on_axes, on_mesh

# In the encoding of observations that were read from a table.
WARNINGS_OF_TABLE = "warnings_of_table"
_METHODS = {"nearest": "the nearest grid point", "bilinear": "bilinear interpolation"}
_USE_NEAREST = say(" Set {}.", example(interpolate="nearest"))
_DIRECTIONS = "The values are directions, and half way from 350° to 10° is not 180°."
_SWAPPED = "Are latitude and longitude swapped?"


def are_stations(obs: xr.DataArray, fct: xr.DataArray, interpolate: str | None) -> bool:
    """Whether the observations are at places of their own, and not at the forecasts' points."""
    theirs, ours = positions_of(obs), positions_of(fct)
    if theirs is None or len(theirs.dims) > 1 or set(theirs.dims) & set(fct.dims):
        return False
    if interpolate is not None:
        return True
    if ours is not None and len(ours.dims) == 2:
        return bool(theirs.dims) or is_named_as_stations(obs, ())
    # One station's forecast must not stand in for another's.
    if ours is not None and (not ours.dims or is_named_as_stations(fct, ours.dims)):
        return False
    return is_named_as_stations(obs, theirs.dims)


def find_stations(
    obs: xr.DataArray, fct: xr.DataArray, interpolate: str | None
) -> "Stations | None":
    if are_stations(obs, fct, interpolate):
        return Stations(obs, fct, interpolate or "nearest")
    if interpolate is not None:
        detail = "This needs stations: a table, or a latitude and a longitude along one dimension"
        detail += " that the forecasts lack. Leave it out."
        raise InputError("interpolate", detail, code="not_applicable")
    return None


class Stations:
    """`obs` and `fct` have the dimension `dim`, with the stations' labels as coordinates."""

    def __init__(self, obs: xr.DataArray, fct: xr.DataArray, method: str) -> None:
        self.method = method
        self._grid = require_positions(fct, "fct")
        obs = _with_a_dimension(obs)
        self._positions = require_positions(obs, "obs")
        [self.dim] = self._positions.dims
        taken = {*fct.dims, *_coordinates_to_keep(fct, self._grid)} - {*self._grid.dims}
        self.obs = _without_clashes(_without_own_dates(obs, self.dim), self.dim, taken)
        self._labels = {
            name: each.variable.compute()
            for name, each in self.obs.coords.items()
            if each.dims == (self.dim,)
        }
        self._require_on_earth()
        self.warnings: list[Notice] = []
        if method == "bilinear":
            _require_amounts(obs, "obs")
        self.fct, outside = self._sampled(fct, "fct", method)
        self.summary = (
            f"Stations: {obs.sizes[self.dim]:,}, of which {outside:,} outside the grid."
            f" Forecasts are taken by {_METHODS[method]}."
        )

    def brought(self, grid: xr.DataArray, field: str) -> xr.DataArray:
        """Another grid, such as one of thresholds, at the stations. A mask is never blended."""
        if self.dim in grid.dims or set(self._grid.dims).isdisjoint(grid.dims):
            return grid
        method = "nearest" if field in ("weights", "attributes") else self.method
        return self._sampled(grid, field, method)[0]

    def require_fit_for(self, rule_names: Collection[str]) -> None:
        """A rule may show that the values are directions where no attribute does."""
        if self.method == "bilinear" and "crps_circular_ensemble" in rule_names:
            raise InputError("interpolate", _DIRECTIONS + _USE_NEAREST, code="unsuited")

    def _sampled(self, grid: xr.DataArray, field: str, method: str) -> tuple[xr.DataArray, int]:
        """The values, and how many stations are outside."""
        positions = require_positions(grid, field)
        if method == "bilinear":
            _require_amounts(grid, field)
        stencil = _stencil(positions, self._positions, method, field)
        outside = int((~stencil.is_inside).sum())
        if outside:
            self._report_outside(positions, stencil, field)
        chunked = without_unmatched_fills(in_chunks(grid, as_stored=positions.dims))
        values = chunked.variable.transpose(..., *positions.dims)
        dims = (*values.dims[: -len(positions.dims)], self.dim)
        coords = _coordinates_to_keep(grid, positions) | self._labels
        data = gathered(values.data, stencil)
        return xr.DataArray(data, coords, dims, grid.name, chunked.attrs), outside

    def _report_outside(self, grid: Positions, stencil: Stencil, field: str) -> None:
        count, inside = len(stencil.is_inside), int(stencil.is_inside.sum())
        first = f"the first is {self._named(int(stencil.is_inside.argmin()))}"
        hint = ""
        north, east = self._positions
        if 2 * inside < count and np.abs(east.values).max() <= 90:
            swapped = _stencil(grid, Positions(east, north), "nearest", field)
            hint = f" {_SWAPPED}" if swapped.is_inside.sum() > inside else ""
        which = "the grid" if field == "fct" else f"the grid of {field}"
        if not inside:
            fix = hint or " Check their latitudes and longitudes."
            raise InputError("obs", f"Every station is outside {which} ({first}).{fix}")
        text = f"{count - inside:,} of {count:,} stations are outside {which},"
        text += f" and count as missing ({first}).{hint}"
        self.warnings.append(notice("stations_outside", text, count=int(count - inside)))

    def _require_on_earth(self) -> None:
        north, east = (each.values for each in self._positions)
        is_wrong = ~((np.abs(north) <= 90) & (east >= -180) & (east <= 360))
        if is_wrong.any():
            at = int(is_wrong.argmax())
            fix = _SWAPPED if abs(east[at]) <= 90 < abs(north[at]) <= 360 else "Correct it."
            limits = "Latitudes run from −90 to 90, and longitudes from −180 to 360."
            detail = f"A station is off the Earth: {self._named(at)}. {limits} {fix}"
            raise InputError("obs", detail)

    def _named(self, at: int) -> str:
        north, east = (each.values[at] for each in self._positions)
        texts = [name for name in self._labels if holds_text(self.obs[name])]
        ids = [self.dim] if self.dim in self._labels else texts
        name = quote(self._labels[ids[0]].values[at]) if ids else f"{self.dim} {at}"
        return f"{name}, at latitude {north:g} and longitude {east:g}"


def _stencil(grid: Positions, stations: Positions, method: str, field: str) -> Stencil:
    north, east = (each.values for each in stations)
    latitudes = grid.latitude.values
    is_known = np.abs(latitudes) <= 90 + 1e-4
    if grid.are_axes:
        if not (is_known.all() and np.isfinite(grid.longitude.values).all()):
            raise _not_degrees(grid, field)
        return on_axes(latitudes, grid.longitude.values, north, east, method == "bilinear")
    if method == "bilinear":
        detail = "Bilinear interpolation needs latitude and longitude as the grid's dimensions,"
        detail += " and this grid has others." + _USE_NEAREST
        raise InputError("interpolate", detail)
    longitudes = grid.longitude.transpose(*grid.dims).values
    if not (is_known | np.isnan(latitudes)).all() or not np.isfinite(latitudes + longitudes).any():
        raise _not_degrees(grid, field)
    return on_mesh(latitudes, longitudes, north, east)


def _not_degrees(grid: Positions, field: str) -> InputError:
    names = f"{grid.latitude.name} and {grid.longitude.name}"
    return InputError(field, f"{names} are not all degrees on the Earth. Correct them.")


def _require_amounts(grid: xr.DataArray, field: str) -> None:
    if is_direction(grid):
        raise InputError("interpolate", _DIRECTIONS + _USE_NEAREST, code="unsuited")
    if "flag_values" in grid.attrs:
        detail = f"The values of {field} are codes, which have nothing between them."
        raise InputError("interpolate", detail + _USE_NEAREST, code="unsuited")


def _coordinates_to_keep(grid: xr.DataArray, positions: Positions) -> dict[Hashable, xr.Variable]:
    return {
        name: each.variable
        for name, each in grid.coords.items()
        if set(each.dims).isdisjoint(positions.dims) and not is_projection(each)
    }


def _with_a_dimension(obs: xr.DataArray) -> xr.DataArray:
    """CF gives a lone station's position and id as scalars."""
    found = positions_of(obs)
    assert found is not None
    if found.dims:
        return obs
    ids = [name for name, each in obs.coords.items() if "cf_role" in each.attrs]
    names = dict.fromkeys([found.latitude.name, found.longitude.name, *ids])
    own = {name: ("station", obs[name].values[None], obs[name].attrs) for name in names}
    expanded = obs.drop_vars(names).expand_dims("station").assign_coords(own)
    expanded.encoding = obs.encoding
    return expanded


def _without_own_dates(obs: xr.DataArray, dim: Hashable) -> xr.DataArray:
    """A date that a station has, such as that of its opening, is not when it observed."""
    dates = [each for each in obs.coords.values() if holds_times(each)]
    own = [each.name for each in dates if dim in each.dims]
    if own and not any(each.ndim and dim not in each.dims for each in dates):
        detail = f"{own[0]} differs by {dim}, but stations must share one dimension of time."
        raise InputError("obs", f"{detail} Give them as a table, with a row for each observation.")
    return obs.drop_vars(own)


def _without_clashes(obs: xr.DataArray, dim: Hashable, taken: set[Hashable]) -> xr.DataArray:
    """A level that all stations share becomes a scalar, and is compared with the forecasts'."""
    for name, each in list(obs.coords.items()):
        if name in taken and each.dims == (dim,):
            if (each.values != each.values[0]).any():
                detail = f"{name} differs by station, and is also a coordinate of the forecasts."
                raise InputError("obs", say("{} If it means something else, `rename` it.", detail))
            obs = obs.assign_coords({name: each.variable[0]})
    return obs
