"""The cases of a grid: forecasts paired with observations, as far as `where` keeps them.

`where` chooses values along a dimension, on each side that has it, or else single cases.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import polars as pl
import xarray as xr

from forescore.basics.arrays import Mask
from forescore.basics.errors import InputError
from forescore.cases.labels import Labels
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.where import Condition, Numeric
from forescore.grid.coordinates import as_labels, holds_times
from forescore.grid.groups import coordinate_of
from forescore.grid.leads import unit_of
from forescore.grid.options import GridOptions
from forescore.grid.pairing import Pair
from forescore.grid.restating import restate
from forescore.grid.rules import take_points
from forescore.grid.stations.positions import positions_of, require_positions
from forescore.grid.stations.sampling import are_stations
from forescore.grid.times import holds_years, is_about_time, starts_in_years
from forescore.options.entry_points import GRIDS


class GridCases(NamedTuple):
    pair: Pair
    weights: xr.DataArray | None = None
    kept: xr.Variable | None = None  # if `where` keeps only some of the pair's cases


def paired(
    fct: xr.DataArray,
    others: Mapping[str, xr.DataArray],
    where: Mapping[str, Any],
    specs: Sequence[RuleSpec],
    options: GridOptions,
    require_alike: Callable[[xr.DataArray, xr.DataArray], None] = lambda fct, obs: None,
) -> GridCases:
    """`others` are the `observations`, and any `weights`. A format may have a check of its own."""
    if where and are_stations(others["observations"], fct, options.interpolate):
        # Stations would be interpolated across the rows that were left out.
        for dim in where.keys() & require_positions(fct, "fct").dims:
            detail = "Stations need the whole grid. Choose among the stations."
            raise InputError(f"where.{dim}", detail)
    # Before `where`, which may leave out the step that a running sum is differenced with.
    restated = restate(others["observations"], fct, specs, options)
    others = {**others, "observations": restated.obs}
    fct, grids, rest = _selected(where, restated.fct, others, options.timezone)
    require_alike(fct, grids["observations"])
    restated = restated._replace(obs=grids["observations"], fct=fct)
    pair = Pair(restated, options, may_be_points=take_points(specs))
    return GridCases(pair, grids.get("weights"), _kept_cases(pair, rest, options.timezone))


def _selected(
    where: Mapping[str, Any], fct: xr.DataArray, others: Mapping[str, xr.DataArray], zone: str
) -> tuple[xr.DataArray, dict[str, xr.DataArray], dict[str, Any]]:
    """The forecasts, the other grids by name, and the part of `where` that names no dimension."""
    grids, rest = {"forecasts": fct, **others}, {}
    dims = {name: _dims_to_choose_along(grid, fct) for name, grid in others.items() if where}
    dims["forecasts"] = set(fct.dims)
    for dim, given in where.items():
        sides = {name: grid[dim] for name, grid in grids.items() if dim in dims[name]}
        if sides := sides or _labels_of_stations(dim, grids):
            for name, kept in _kept(dim, given, sides, zone).items():
                grids[name] = grids[name].isel({sides[name].dims[0]: np.flatnonzero(kept)})
        else:
            rest[dim] = given
    return grids.pop("forecasts"), grids, rest


def _kept_cases(pair: Pair, where: Mapping[str, Any], timezone: str) -> xr.Variable | None:
    """The cases that other coordinates keep, such as `valid_time` or `lead`. None if all."""
    kept = xr.Variable((), True)
    for name, given in where.items():
        labels = coordinate_of(pair, name, "where", timezone)
        [own] = _kept(name, given, {"forecasts": labels}, timezone).values()
        kept = kept & xr.Variable(labels.dims, own.reshape(labels.shape))
    return None if kept.all() else kept


def _kept(name: str, given: Any, sides: Mapping[str, xr.DataArray], zone: str) -> dict[str, Mask]:
    condition = Condition(name, given, GRIDS, zone)
    kept = condition.keeps_on_each({side: _as_label(each) for side, each in sides.items()}, [])
    if not all(each.any() for each in kept.values()):
        raise InputError(condition.field, "This leaves nothing to score.")
    return kept


def _as_label(coordinate: xr.DataArray) -> tuple[Labels, Numeric]:
    """A coordinate as a label, with its values as rows show them."""
    codes, values = pd.factorize(coordinate.values.ravel(), use_na_sentinel=False)
    texts = [each if each is None else str(each).strip() for each in as_labels(np.asarray(values))]
    kind = coordinate.dtype.kind
    in_hours = kind == "m" or coordinate.attrs.get("long_name") == "hours"
    numbers = Numeric(kind in "iufm", "hours" if in_hours else unit_of(coordinate))
    return Labels.of(pl.Series(texts, dtype=pl.String)).take(codes), numbers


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
    """A grid's dimensions but its times, unless those are the forecasts' starts and leads."""
    if starts_in_years(fct) and not any(is_about_time(grid[dim]) for dim in grid.dims):
        return {dim for dim in grid.dims if not holds_years(grid[dim])}
    ours = [dim for dim in fct.dims if is_about_time(fct[dim])]
    shared = {dim for dim in ours if dim in grid.dims and np.array_equal(grid[dim], fct[dim])}
    if not any(holds_times(grid[dim]) for dim in grid.dims) or len(shared) == len(ours) > 1:
        return set(grid.dims)
    return {dim for dim in grid.dims if not is_about_time(grid[dim])}
