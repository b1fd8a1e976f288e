"""`--where` for grids: chooses values along a dimension, on each side that has it."""

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from forescore.basics.arrays import Mask
from forescore.basics.errors import InputError, show, unknown
from forescore.grid.coordinates import as_labels, extent, holds_times
from forescore.grid.stations.positions import positions_of
from forescore.grid.times import holds_years, is_about_time, starts_in_years


def selected(
    where: Mapping[str, Any], fct: xr.DataArray, others: Mapping[str, xr.DataArray]
) -> tuple[xr.DataArray, dict[str, xr.DataArray]]:
    """The forecasts, and the other grids by name."""
    grids = {"forecasts": fct, **others}
    dims = {name: _dims_to_choose_along(grid, fct) for name, grid in others.items()}
    dims = {"forecasts": set(fct.dims), **dims}
    for dim, given in where.items():
        sides = {name: grids[name][dim] for name in grids if dim in dims[name]}
        sides = sides or _labels_of_stations(dim, grids)
        if not sides:
            known = set().union(*dims.values())
            raise unknown("where", "There is no dimension {} to choose along.", dim, known)
        for name, kept in _kept(sides, given, f"where.{dim}").items():
            grids[name] = grids[name].isel({sides[name].dims[0]: np.flatnonzero(kept)})
    return grids.pop("forecasts"), grids


def _labels_of_stations(name: str, grids: Mapping[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    """Such as a region, if every side that has the stations has it."""
    positions = positions_of(grids["observations"])
    if positions is None or len(positions.dims) != 1:
        return {}
    sides = {side: grid for side, grid in grids.items() if positions.dims[0] in grid.dims}
    if all(name in grid.coords and grid[name].dims == positions.dims for grid in sides.values()):
        return {side: grid[name] for side, grid in sides.items()}
    return {}


def _dims_to_choose_along(grid: xr.DataArray, fct: xr.DataArray) -> set[Hashable]:
    """Its times are looked up by valid time, unless they are the forecasts' starts and leads."""
    if starts_in_years(fct) and not any(is_about_time(grid[dim]) for dim in grid.dims):
        return {dim for dim in grid.dims if not holds_years(grid[dim])}
    ours = [dim for dim in fct.dims if is_about_time(fct[dim])]
    shared = {dim for dim in ours if dim in grid.dims and np.array_equal(grid[dim], fct[dim])}
    if not any(holds_times(grid[dim]) for dim in grid.dims) or len(shared) == len(ours) > 1:
        return set(grid.dims)
    return {dim for dim in grid.dims if not is_about_time(grid[dim])}


def _kept(sides: Mapping[str, xr.DataArray], given: Any, field: str) -> dict[str, Mask]:
    is_negated = isinstance(given, Mapping) and given.keys() == {"not"}
    wanted = given["not"] if is_negated else given
    hits = {name: np.zeros(coordinate.size, bool) for name, coordinate in sides.items()}
    for value in wanted if isinstance(wanted, list) else [wanted]:
        found = {
            name: _matches(coordinate, str(value).strip()) for name, coordinate in sides.items()
        }
        lacking = [name for name in sides if not found[name].any()]
        # Leaving out what only one side has is a way to make the two agree.
        if lacking and (not is_negated or len(lacking) == len(sides)):
            has = extent(sides[lacking[0]].values)
            detail = f"The {lacking[0]} have no {show(value)}: they have {has}."
            raise InputError(field, detail, code="unknown_name")
        hits = {name: hits[name] | found[name] for name in sides}
    kept = {name: each != is_negated for name, each in hits.items()}
    if not all(each.any() for each in kept.values()):
        raise InputError(field, "This leaves nothing to score.")
    return kept


def _matches(coordinate: xr.DataArray, text: str) -> Mask:
    """Values are written as a table shows them. The start of a date stands for all within it."""
    labels = as_labels(coordinate.values)
    if holds_times(coordinate):
        start = re.compile(re.escape(text.replace(" ", "T")) + r"(?!\d)")
        return np.array([bool(start.match(str(label))) for label in labels])
    if coordinate.dtype.kind not in "iufm":
        return np.array([str(label).strip() == text for label in labels])
    try:
        number = int(text) if text.isdecimal() else float(text)  # a long id is no float
    except ValueError:
        return np.zeros(len(labels), bool)
    return np.array([label == number for label in labels])
