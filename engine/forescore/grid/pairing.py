"""Forecasts, with their observations and any other grid lined up case by case."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import dask.array as da
import numpy as np
import xarray as xr

from forescore.basics.arrays import Floats, Indices, Mask, Numbers
from forescore.basics.errors import InputError, show, unknown
from forescore.basics.messages import Notice, example, notice, say
from forescore.basics.units import UNCHANGED
from forescore.cases.evidence import fit_only_as_written
from forescore.cases.quantities import conversion_of, quantities_as_read
from forescore.cases.thresholds import Packing
from forescore.grid import coordinates, fills
from forescore.grid.bounds import without_bounds
from forescore.grid.chunking import in_chunks
from forescore.grid.combining import PERIOD, combined_along, on_lattice
from forescore.grid.coordinates import extent, holds_times, is_called, listing, quote
from forescore.grid.fills import decoded
from forescore.grid.grib_attributes import require_alike_in_grib
from forescore.grid.matching import find_exactly, in_order_of, require_same_places
from forescore.grid.options import GridOptions
from forescore.grid.packing import packings
from forescore.grid.periods import GridPeriods
from forescore.grid.quantities import (
    is_direction,
    names_of,
    require_same_quantity,
    units_of,
    with_lone_level_as_scalar,
)
from forescore.grid.restating import Restated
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


class ObservedPast(NamedTuple):
    observations: xr.DataArray
    periods: GridPeriods


class Pair:
    """`fct` has its members last, and `obs` has the same dimensions and chunks, or length 1."""

    def __init__(self, restated: Restated, options: GridOptions, *, may_be_points: bool) -> None:
        obs, fct, self.alignment = restated.obs, restated.fct, restated.alignment
        member_dim, same_quantity = options.member_dim, options.same_quantity
        self.warnings: list[Notice] = list(restated.warnings)
        self.summary: list[str] = []
        for side, grid in {"observations": obs, "forecasts": fct}.items():
            self.warnings += fills.fill_warnings(grid, f"The {side}'")
        self.packings = {"obs": packings(obs), "fct": packings(fct)}
        self.warnings += obs.encoding.get(WARNINGS_OF_TABLE, [])
        self.stations = find_stations(obs, fct, options.interpolate)
        if self.stations:
            obs, fct = self.stations.obs, self.stations.fct
            self.warnings += self.stations.warnings
            self.summary.append(self.stations.summary)
        may_be_points = may_be_points and member_dim is None
        self.are_points = may_be_points and _has_no_members(fct, obs, options.compare)
        self.member_dim = (
            _ONLY_MEMBER if self.are_points else _member_dim(fct, obs, options, may_be_points)
        )
        chunked = fills.without_unmatched_fills(in_chunks(fct, self.member_dim))
        if self.are_points:
            chunked = chunked.expand_dims(_ONLY_MEMBER)
        self.fct = without_bounds(chunked).transpose(..., self.member_dim)
        self.case_dims = self.fct.dims[:-1]
        times = time_coordinates(fct, options.valid_time)
        self.time_names = [str(each.name) for each in times]
        self.warnings += notes_on(times)
        self.valid = _for_all_members(valid_times(times), self.member_dim) if times else None
        if obs.sizes.get(self.member_dim) == 1:
            obs = obs.squeeze(self.member_dim)
        if self.member_dim in obs.dims:
            template = "It has the members' dimension {}. `rename` it, so that the forecasts keep"
            template += " all their members, and choose one value with `where`."
            raise InputError("obs", say(template, self.member_dim))
        if self.valid is None:
            require_no_lead_time(fct, obs)
        units = {"forecasts": units_of(fct), "observations": units_of(obs)}
        obs, converted = (obs, {}) if options.same_units else self._in_our_units(obs, fct, options)
        sides = self.alignment.sides
        sides = {side: replace(each, units=units[side]) for side, each in sides.items()}
        self.quantity_as_read = quantities_as_read(sides, converted, restated.options)
        self._fct_with_bounds, self._times, self._same_quantity = fct, times, same_quantity
        self.periods = GridPeriods(obs, fct, times, same_quantity)
        self.warnings += self.periods.warnings
        obs = with_lone_level_as_scalar(without_bounds(obs), self.fct)
        if not same_quantity:
            require_same_quantity(obs, self.fct, (str(self.member_dim), *_MEMBER_NAMES))
            require_alike_in_grib(obs, fct, are_stations=self.stations is not None)
        self.are_directions = is_direction(fct) or is_direction(obs)
        self._observations = obs
        self.obs = self.lined_up(obs, "obs")
        self._warn_of_repeats()
        # As `as_seconds`. Every model and reference then counts as issued at these times.
        self.deadlines: xr.DataArray | None = None

    def as_variable(self, lined_up: Any) -> xr.Variable:
        """What is `lined_up` and has one value a case, along only the dimensions that it has."""
        sizes = zip(self.case_dims, lined_up.shape, strict=False)
        return xr.Variable([dim for dim, size in sizes if size != 1], lined_up[..., 0].squeeze())

    def count_of(self, chosen: xr.Variable) -> Any:
        """Of the cases, from a mask that lacks some of their dimensions. It is lazy if that is."""
        repeats = (self.fct.sizes[dim] // chosen.sizes.get(dim, 1) for dim in self.case_dims)
        return chosen.data.sum() * math.prod(repeats)

    @cached_property
    def past(self) -> ObservedPast:
        """What references and scales are made of."""
        obs, alignment = self._observations, self.alignment
        if not alignment.aggregate:
            return ObservedPast(obs, self.periods)
        assert self.valid is not None
        seen = valid_times(times_beside(obs, self.fct, self._times))
        parts, wanted = self.periods.of(seen, "obs"), self.periods.of(self.valid, "fct")
        obs = on_lattice(obs, seen, parts, wanted, alignment)
        periods = GridPeriods(obs, self._fct_with_bounds, self._times, self._same_quantity)
        return ObservedPast(without_bounds(obs), periods)

    @property
    def dims_of_a_map(self) -> list[Hashable]:
        """All but those of the dates."""
        dates = [self.fct[dim] for dim in self.case_dims if holds_times(self.fct[dim])]
        dates = dates or [self.fct[name] for name in self.time_names[:1]]
        return [dim for dim in self.case_dims if all(dim not in each.dims for each in dates)]

    def lined_up(self, grid: xr.DataArray, field: str, core_dim: Hashable = None) -> Any:
        """A grid as a Dask array, whose last axis is `core_dim`, the members', or of length 1."""
        grid = decoded(grid, field)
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
        if field == "obs" and self.alignment.combines:
            values = self._combined(values, own_times)
        elif own_times is not None:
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
        ends = None if self.alignment.combines else self.periods.ends(self.valid, times, field)
        valid, times = ends or (self.valid, times)
        positions = find_exactly(valid.values, times.values.ravel(), "The time", field)
        found = self._found(positions, valid.values, times.values.ravel(), field)
        if not times.dims:
            times = xr.Variable("its only time", times.values.ravel())
            values = xr.DataArray(values).expand_dims(times.dims).variable
        indexes = np.unravel_index(np.where(found, positions, 0), times.shape)
        return self._picked(values, dict(zip(times.dims, indexes, strict=True)), found)

    def _combined(self, values: xr.Variable, times: xr.Variable | None) -> xr.Variable:
        """Each forecast's outcome, from the observations in its period or near its time."""
        if times is None or self.valid is None:
            option = "aggregate" if self.alignment.aggregate else "tolerance"
            detail = "This needs observations along their own times, and not by start and lead."
            raise InputError(option, detail, code="not_applicable")
        find_exactly(times.values, times.values.ravel(), "The time", "obs")  # which refuses repeats
        parts, wanted = self.periods.of(times, "obs"), self.periods.of(self.valid, "fct")
        combined, positions, is_short = combined_along(
            values, times.dims, parts, wanted, self.alignment
        )
        positions = positions.reshape(self.valid.shape)
        found = self._found(positions, self.valid.values, times.values.ravel(), "obs")
        if is_short.any():
            first = quote(self.valid.values.flat[is_short.argmax()])
            counts = int(is_short.sum()), int(found.sum())
            self.warnings.append(self.alignment.incomplete(*counts, first))
        return self._picked(combined, {PERIOD: np.where(found, positions, 0)}, found)

    def _found(self, positions: Indices, wanted: Numbers, available: Numbers, field: str) -> Mask:
        found = np.asarray(positions >= 0)
        if not found.any():
            detail = f"No time matches. It has {extent(available)}, and the forecasts' valid times"
            detail += f" ({' + '.join(self.time_names)}) have {extent(wanted)}."
            raise InputError(field, detail, code="mismatch")
        if not found.all():
            lacks = "the observations lack" if field == "obs" else f"{field} lacks"
            lacking = int((~found).sum())
            text = f"{lacking:,} of {found.size:,} forecasts are missing, as {lacks} their"
            text += f" valid times (the first is {quote(wanted.flat[found.argmin()])})."
            self.warnings.append(notice("unmatched_times", text, count=lacking, field=field))
        return found

    def _picked(
        self, values: xr.Variable, along: Mapping[Hashable, Indices], found: Mask
    ) -> xr.Variable:
        assert self.valid is not None
        dims = self.valid.dims
        picked = values.isel({dim: xr.Variable(dims, index) for dim, index in along.items()})
        if found.all():
            return picked
        return xr.DataArray(picked).where(xr.DataArray(found, dims=dims)).variable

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

    def _in_our_units(
        self, obs: xr.DataArray, fct: xr.DataArray, options: GridOptions
    ) -> tuple[xr.DataArray, dict[str, str]]:
        """And any units that were converted, with those that they became."""
        ours, theirs = units_of(fct), units_of(obs)
        if bool(ours) != bool(theirs):
            side = "observations" if theirs else "forecasts"
            text = f"Only the {side} state their units, {show(ours or theirs)}."
            self.warnings.append(notice("one_sided_units", text, side=side))
        if not (ours and theirs):
            return obs, {}
        fix = say(" If they agree, set `same_units`.")
        conversion = conversion_of(theirs, ours, f"{names_of(fct)} {names_of(obs)}", fix)
        if conversion == UNCHANGED:
            return obs, {}
        self.packings["obs"] = frozenset(
            Packing(step * conversion.scale, offset * conversion.scale + conversion.offset)
            for step, offset in self.packings["obs"]
        )
        obs = fills.as_plain_values(obs)
        is_sure = options.units or options.obs_units or options.aggregate
        if not is_sure and fit_only_as_written(_glance(fct), _glance(obs), conversion):
            detail = f"The units are {show(theirs)} here and {show(ours)} in the forecasts, but the"
            detail += " values fit only as they are, as ranges and converted arrays do." + fix
            detail += say(" If not, give `units` and `obs_units`.")
            raise InputError("obs", detail, code="mismatch")
        values = obs.data.map_blocks(conversion.of, meta=np.empty((0,) * obs.ndim))
        return obs.copy(deep=False, data=values), {theirs: ours}


def model_dim(pair: Pair) -> Hashable:
    found = [dim for dim in pair.case_dims if coordinates.names_models(pair.fct[dim])]
    return found[0] if len(found) == 1 else None


def _glance(grid: xr.DataArray) -> Floats:
    """The values of its last chunk, since a run's first step may have no rain yet."""
    data = fills.as_plain_values(grid).data
    return np.asarray(data.blocks[(-1,) * data.ndim], np.float64).ravel()


def _for_all_members(valid: xr.Variable, member_dim: Hashable) -> xr.Variable:
    """The members of a lagged ensemble start at different times, but are valid at the same."""
    if member_dim not in valid.dims:
        return valid
    first = valid.isel({member_dim: 0})
    if not xr.DataArray(valid).broadcast_equals(xr.DataArray(first)):
        detail = "The members are valid at different times, so they are not one ensemble."
        raise InputError("member_dim", f"{detail} Is {member_dim} their dimension?")
    return first


def _has_no_members(fct: xr.DataArray, obs: xr.DataArray, compare: str | None) -> bool:
    """Any dimension that the observations lack could hold members."""
    return not member_dims(fct, None) and not _unmatched_dims(fct, obs, compare)


def _unmatched_dims(grid: xr.DataArray, other: xr.DataArray, compare: str | None) -> list[Hashable]:
    """Those that the other side lacks, but for times and models."""
    return [
        dim
        for dim, size in grid.sizes.items()
        if not (dim in (*other.dims, compare) or size == 1 or _is_of_times_or_models(grid[dim]))
    ]


def _is_of_times_or_models(coordinate: xr.DataArray) -> bool:
    return is_about_time(coordinate) or coordinates.names_models(coordinate)


def member_dims(fct: xr.DataArray, asked: str | None) -> list[Hashable]:
    """The one that is asked for, or else those that are named as the members' are."""
    if asked is None:
        return [dim for dim in fct.dims if is_called(fct[dim], _MEMBER_NAMES)]
    if asked not in fct.dims:
        raise unknown("member_dim", "There is no dimension {}.", asked, fct.dims)
    return [asked]


def _member_dim(
    fct: xr.DataArray, obs: xr.DataArray, options: GridOptions, may_be_points: bool
) -> Hashable:
    found = member_dims(fct, options.member_dim)
    if len(found) != 1:
        detail = f"Say which of {listing(fct.dims)} holds the members."
        if not found:
            detail += _as_points(fct, obs, options.compare, may_be_points)
        raise InputError("member_dim", detail, code="ambiguous")
    return found[0]


def _as_points(
    fct: xr.DataArray, obs: xr.DataArray, compare: str | None, may_be_points: bool
) -> str:
    """How to score forecasts that have no members."""
    steps = [] if may_be_points else [say("give a rule such as {}", example(rules="rmse"))]
    for dim in _unmatched_dims(fct, obs, compare)[:1]:
        step = say("choose one value of {} with `where`", dim)
        if theirs := _unmatched_dims(obs, fct, compare):
            step += say(", or `rename` the observations' {} to it", theirs[0])
        elif compare is None:
            step += say(", or give {} if it holds models", example(compare=str(dim)))
        steps.append(step)
    return say(" If none does, " + ", and ".join(["{}"] * len(steps)) + ".", *steps)
