"""Forecasts, with their observations and any other grid lined up case by case."""

from collections.abc import Hashable, Sequence
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from forescore.basics.errors import InputError, show, unknown
from forescore.basics.messages import Notice, notice, say
from forescore.grid import coordinates, fills
from forescore.grid.bounds import without_bounds
from forescore.grid.chunking import in_chunks
from forescore.grid.coordinates import extent, holds_times, is_called, listing, quote
from forescore.grid.matching import find_exactly, in_order_of, require_same_places
from forescore.grid.packing import packings
from forescore.grid.periods import Periods
from forescore.grid.quantities import is_direction, require_same_quantity, with_lone_level_as_scalar
from forescore.grid.stations.sampling import WARNINGS_OF_TABLE, find_stations
from forescore.grid.times import (
    is_about_time,
    notes_on,
    require_no_lead_time,
    time_coordinates,
    times_beside,
    valid_times,
)

_MEMBER_NAMES = {
    *("member", "members", "member_id", "number", "realization", "realisation", "sample"),
    *("ens", "ensemble", "ensemble_member"),
}
_ONLY_MEMBER = "(point forecast)"


class Pair:
    """`fct` has its members last, and `obs` has the same dimensions and chunks, or length 1."""

    def __init__(
        self,
        obs: xr.DataArray,
        fct: xr.DataArray,
        member_dim: str | None = None,
        valid_time: Sequence[str] = (),
        *,
        same_units: bool = False,
        same_quantity: bool = False,
        may_be_points: bool = False,
        interpolate: str | None = None,
    ) -> None:
        obs, fct = _decoded(obs, "obs"), _decoded(fct, "fct")
        self.warnings: list[Notice] = []
        self.summary: list[str] = []
        for side, grid in {"observations": obs, "forecasts": fct}.items():
            self.warnings += fills.fill_warnings(grid, f"The {side}'")
        self.packings = {"obs": packings(obs), "fct": packings(fct)}
        self.warnings += obs.encoding.get(WARNINGS_OF_TABLE, [])
        self.stations = find_stations(obs, fct, interpolate)
        if self.stations:
            obs, fct = self.stations.obs, self.stations.fct
            self.warnings += self.stations.warnings
            self.summary.append(self.stations.summary)
        self.are_points = may_be_points and member_dim is None and _has_no_members(fct, obs)
        self.member_dim = _ONLY_MEMBER if self.are_points else _member_dim(fct, member_dim)
        chunked = fills.without_unmatched_fills(in_chunks(fct, self.member_dim))
        if self.are_points:
            chunked = chunked.expand_dims(_ONLY_MEMBER)
        self.fct = without_bounds(chunked).transpose(..., self.member_dim)
        self.case_dims = self.fct.dims[:-1]
        times = time_coordinates(fct, valid_time)
        self.time_names = [str(each.name) for each in times]
        self.warnings += notes_on(times)
        self.valid = _for_all_members(valid_times(times), self.member_dim) if times else None
        if obs.sizes.get(self.member_dim) == 1:
            obs = obs.squeeze(self.member_dim)
        if self.member_dim in obs.dims:
            template = "It has the members' dimension {}. Choose one value with `where`."
            raise InputError("obs", say(template, self.member_dim))
        if self.valid is None:
            require_no_lead_time(fct, obs)
        if not same_units:
            self._check_units(obs.attrs.get("units"), fct.attrs.get("units"))
        self.periods = Periods(obs, fct, times, same_quantity)
        self.warnings += self.periods.warnings
        obs = with_lone_level_as_scalar(without_bounds(obs), self.fct)
        if not same_quantity:
            require_same_quantity(obs, self.fct, (str(self.member_dim), *_MEMBER_NAMES))
        self.are_directions = is_direction(fct) or is_direction(obs)
        self.observations = obs
        self.obs = self.lined_up(obs, "obs")
        self._warn_of_repeats()

    @property
    def dims_of_a_map(self) -> list[Hashable]:
        """All but those of the dates."""
        dates = [self.fct[dim] for dim in self.case_dims if holds_times(self.fct[dim])]
        dates = dates or [self.fct[name] for name in self.time_names[:1]]
        return [dim for dim in self.case_dims if all(dim not in each.dims for each in dates)]

    def lined_up(self, grid: xr.DataArray, field: str, core_dim: Hashable = None) -> Any:
        """A grid as a Dask array, whose last axis is `core_dim`, the members', or of length 1."""
        grid = _decoded(grid, field)
        if field != "obs":
            self.warnings += fills.fill_warnings(grid, f"{field}: Its")
        if self.stations and field != "obs":
            grid = self.stations.brought(grid, field)
            self.warnings += [each for each in self.stations.warnings if each not in self.warnings]
        extra = [dim for dim in grid.dims if dim not in (*self.fct.dims, core_dim)]
        grid = fills.without_unmatched_fills(in_chunks(grid, core_dim or self.member_dim))
        grid = grid.squeeze([dim for dim in extra if grid.sizes[dim] == 1])
        own_times = self._times_to_look_up(grid, field)
        time_dims = () if own_times is None else own_times.dims
        for dim in grid.dims:
            if dim != core_dim and dim not in time_dims:
                grid = in_order_of(self.fct, grid, dim, field)
        values = grid.variable
        if own_times is not None:
            values = self._at_valid_times(values, own_times, field)
        elif field == "obs":
            self.periods.require_same_offsets()
        compared = require_same_places(self.fct, grid, field, (self.member_dim, *time_dims))
        if field == "obs":
            for dim in grid.dims:
                if dim not in (*grid.coords, *compared, *time_dims) and grid.sizes[dim] > 1:
                    text = f"{dim} is matched by position, as it has no coordinates."
                    self.warnings.append(notice("matched_by_position", text, dimension=str(dim)))
            self._check_lacking_dimensions(values.dims, by_time=own_times is not None)
            return self.arranged(values)  # the scorer looks for their default fill
        arranged = self.arranged(values, core_dim)
        return da.map_blocks(fills.without_default_fill, arranged, dtype=values.dtype)

    def arranged(self, values: xr.Variable, core_dim: Hashable = None) -> Any:
        """`lined_up`, for values that are already in the forecasts' order."""
        dims = (*self.case_dims, core_dim or self.member_dim)
        chunks = {dim: self.fct.chunksizes[dim] for dim in values.dims if dim != core_dim}
        lacking = [dim for dim in dims if dim not in values.dims]
        chunked = xr.DataArray(values.to_base_variable()).chunk(chunks)
        return da.asarray(chunked.expand_dims(lacking).transpose(*dims).data)

    def _times_to_look_up(self, grid: xr.DataArray, field: str) -> xr.Variable | None:
        if self.valid is None:
            return None
        if self.valid.ndim > 1 and all(self._has_our(dim, grid) for dim in self.valid.dims):
            return None  # it is by start and lead time already
        try:
            times = times_beside(grid, self.fct, [self.fct[name] for name in self.time_names])
        except InputError:
            detail = "Its valid time is not clear. Name that coordinate valid_time."
            raise InputError(field, detail, code="ambiguous") from None
        own = valid_times(times) if times else None
        # A mask or threshold may well keep the date of the field that it was made from.
        return own if own is not None and (own.ndim or field == "obs") else None

    def _has_our(self, dim: Hashable, grid: xr.DataArray) -> bool:
        """Whether a grid has this dimension with the forecasts' values, in any order."""
        return dim in grid.dims and np.array_equal(np.sort(grid[dim]), np.sort(self.fct[dim]))

    def _at_valid_times(self, values: xr.Variable, times: xr.Variable, field: str) -> xr.Variable:
        assert self.valid is not None
        ends = self.periods.ends(self.valid, times, field)
        valid, times = ends or (self.valid, times)
        wanted, available = valid.values, times.values.ravel()
        positions = find_exactly(wanted, available, "The time", field)
        found = positions >= 0
        if not found.any():
            detail = f"No time matches. It has {extent(available)}, and the forecasts' valid times"
            detail += f" ({' + '.join(self.time_names)}) have {extent(wanted)}."
            raise InputError(field, detail, code="mismatch")
        if not times.dims:
            times = xr.Variable("its only time", available)
            values = xr.DataArray(values).expand_dims(times.dims).variable
        indexes = np.unravel_index(np.where(found, positions, 0), times.shape)
        along = zip(times.dims, indexes, strict=True)
        picked = values.isel({dim: xr.Variable(self.valid.dims, index) for dim, index in along})
        if found.all():
            return picked
        lacks = "the observations lack" if field == "obs" else f"{field} lacks"
        lacking = int((~found).sum())
        text = f"{lacking:,} of {found.size:,} forecasts are missing, as {lacks} their"
        text += f" valid times (the first is {quote(wanted.flat[found.argmin()])})."
        self.warnings.append(notice("unmatched_times", text, count=lacking, field=field))
        return xr.DataArray(picked).where(xr.DataArray(found, dims=self.valid.dims)).variable

    def _check_lacking_dimensions(self, obs_dims: Sequence[Hashable], by_time: bool) -> None:
        for dim in self.case_dims:
            coordinate = self.fct[dim]
            if dim in obs_dims or coordinate.size == 1 or (by_time and is_about_time(coordinate)):
                continue
            if is_about_time(coordinate) or coordinates.is_horizontal(coordinate):
                detail = f"Nothing in it matches the forecasts' {dim}; its dimensions are"
                fix = "Check that both have dates, and the same grid."
                raise InputError("obs", f"{detail} {listing(obs_dims)}. {fix}", code="mismatch")
            text = f"The same observations are used for each {dim}, as they lack it."
            self.warnings.append(notice("shared_observations", text, dimension=str(dim)))

    def _warn_of_repeats(self) -> None:
        """A run appended twice looks so, but so do the members of two models, rightly joined."""
        for dim, index in self.fct.indexes.items():
            if dim in self.fct.dims and not index.is_unique:
                repeated = quote(self.fct[dim].values[index.duplicated()][:1])
                text = f"The forecasts' {dim} has {repeated} more than once, and each is counted."
                self.warnings.append(notice("repeated_coordinate", text, dimension=str(dim)))

    def _check_units(self, obs: object, fct: object) -> None:
        if obs and fct and not coordinates.are_same_units(str(obs), str(fct)):
            detail = f"The units are {show(obs)} here and {show(fct)} in the forecasts."
            detail += say(" Convert one, or if they agree, set `same_units`.")
            raise InputError("obs", detail, code="mismatch")
        if bool(obs) != bool(fct):
            side = "observations" if obs else "forecasts"
            text = f"Only the {side} state their units, {show(obs or fct)}."
            self.warnings.append(notice("one_sided_units", text, side=side))


def _decoded(grid: xr.DataArray, field: str) -> xr.DataArray:
    if not isinstance(grid, xr.DataArray):
        detail = f"Expected an xarray DataArray, not {type(grid).__name__}."
        raise InputError(field, f'{detail} Of a Dataset, choose a variable: data["t2m"].')
    if grid.dtype.kind not in "fiub":
        raise InputError(field, f"Expected real numbers, not values of type {grid.dtype.name}.")
    if not grid.size:
        raise InputError(field, f"It is empty: its dimensions are {dict(grid.sizes)}.")
    return fills.unpacked(grid)


def _for_all_members(valid: xr.Variable, member_dim: Hashable) -> xr.Variable:
    """The members of a lagged ensemble start at different times, but are valid at the same."""
    if member_dim not in valid.dims:
        return valid
    first = valid.isel({member_dim: 0})
    if not xr.DataArray(valid).broadcast_equals(xr.DataArray(first)):
        detail = "The members are valid at different times, so they are not one ensemble."
        raise InputError("member_dim", f"{detail} Is {member_dim} their dimension?")
    return first


def _has_no_members(fct: xr.DataArray, obs: xr.DataArray) -> bool:
    """Any dimension that the observations lack could hold members, unless it is one of time."""
    return all(
        not is_called(fct[dim], _MEMBER_NAMES)
        and (dim in obs.dims or size == 1 or is_about_time(fct[dim]))
        for dim, size in fct.sizes.items()
    )


def _member_dim(fct: xr.DataArray, asked: str | None) -> Hashable:
    if asked is not None:
        if asked not in fct.dims:
            raise unknown("member_dim", "There is no dimension {}.", asked, fct.dims)
        return asked
    found = [dim for dim in fct.dims if is_called(fct[dim], _MEMBER_NAMES)]
    if len(found) != 1:
        detail = f"Say which of {listing(fct.dims)} holds the members."
        raise InputError("member_dim", detail, code="ambiguous")
    return found[0]
