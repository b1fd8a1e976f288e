"""The cases of a grid: forecasts paired with observations, as far as `where` keeps them.

`where` chooses values along a dimension, on each side that has it, or else single cases.
"""

import itertools
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from forescore.basics.arrays import Mask
from forescore.basics.errors import InputError
from forescore.cases.bands import OUTSIDE, bands_of
from forescore.cases.deadlines import Deadline
from forescore.cases.meanings import as_number
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.where import OBS, Condition
from forescore.grid.coordinates import are_one_axis, holds_times, is_longitude
from forescore.grid.groups import as_label, coordinate_of, is_outcome, positions_in
from forescore.grid.latest_runs import latest_runs
from forescore.grid.lookups import NO_LOOKUPS, GridLookups, add_attributes, climatology_of
from forescore.grid.options import GridOptions
from forescore.grid.pairing import Pair
from forescore.grid.quantities import at_levels_of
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
    by_outcome: Condition | None = None  # it keeps cases by their observations, chunk by chunk
    climatology: xr.DataArray | None = None


def paired(
    fct: xr.DataArray,
    others: Mapping[str, xr.DataArray],
    where: Mapping[str, Any],
    specs: Sequence[RuleSpec],
    options: GridOptions,
    require_alike: Callable[[xr.DataArray, xr.DataArray], None] = lambda fct, obs: None,
    lookups: GridLookups = NO_LOOKUPS,
) -> GridCases:
    """`others` are the `observations`, and any `weights`. A format may have a check of its own."""
    if where and are_stations(others["observations"], fct, options.interpolate):
        require_whole_grid(fct, where)
    # Before `where`, which may leave out the step that a running sum is differenced with.
    restated = restate(others["observations"], fct, specs, options)
    others = {**others, "observations": restated.obs}
    fct, grids, rest = _selected(where, restated.fct, others, options.timezone)
    lookups = GridLookups(*(_chosen_alike(each, restated.fct, where) for each in lookups))
    grids["observations"] = at_levels_of(fct, grids["observations"])
    require_alike(fct, grids["observations"])
    restated = restated._replace(obs=grids["observations"], fct=fct)
    pair = Pair(restated, options, may_be_points=take_points(specs))
    by_outcome = None
    if OBS in rest and is_outcome(pair, OBS):
        by_outcome = Condition(OBS, rest.pop(OBS), GRIDS, options.timezone)
    kept = add_attributes(pair, lookups.attributes, options)
    kept = kept & _kept_cases(pair, rest, options.timezone)
    if deadline := Deadline.of(options):
        kept = latest_runs(pair, kept, deadline, options)
    kept = _within_bands(pair, kept, options)
    if not kept.any():
        raise InputError("bands" if options.bands else "where", "This leaves nothing to score.")
    climatology = climatology_of(pair, lookups.climatology, specs)
    return GridCases(
        pair, grids.get("weights"), None if kept.all() else kept, by_outcome, climatology
    )


def require_whole_grid(fct: xr.DataArray, where: Mapping[str, Any]) -> None:
    """Stations would be interpolated across the rows that were left out."""
    for dim in where.keys() & require_positions(fct, "fct").dims:
        raise InputError(f"where.{dim}", "Stations need the whole grid. Choose among the stations.")


def _within_bands(pair: Pair, kept: xr.Variable, options: GridOptions) -> xr.Variable:
    """Those of the observed value are left to the chunks."""
    for name, bands in bands_of(options).items():
        if not is_outcome(pair, name):
            is_outside = positions_in(bands, pair, options.timezone) == OUTSIDE
            if count := pair.count_of(kept & is_outside):
                pair.warnings.append(bands.outside(int(count)))
            kept = kept & ~is_outside
    return kept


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
            for name, kept in values_kept(dim, given, sides, zone).items():
                grids[name] = grids[name].isel({sides[name].dims[0]: np.flatnonzero(kept)})
        else:
            rest[dim] = given
    return grids.pop("forecasts"), grids, rest


def _chosen_alike(given: Any, fct: xr.DataArray, where: Mapping[str, Any]) -> Any:
    """A mask or a climatology on the forecasts' axes, as far as `where` keeps those."""
    if not isinstance(given, xr.DataArray | xr.Dataset):
        return given
    foreign = [dim for dim in given.dims if dim not in fct.dims]
    axes = itertools.product(foreign, set(fct.dims) - set(given.dims))
    given = given.rename({old: new for old, new in axes if are_one_axis(given[old], fct[new])})
    for dim in where.keys() & set(given.dims) & set(fct.dims):
        if not is_about_time(fct[dim]):
            kept = values_kept(
                dim, where[dim], {"forecasts": fct[dim], "others": given[dim]}, "UTC"
            )
            given = given.isel({dim: np.flatnonzero(kept["others"])})
    return given


def _kept_cases(pair: Pair, where: Mapping[str, Any], timezone: str) -> xr.Variable:
    """The cases that other coordinates keep, such as `valid_time` or `lead`."""
    kept = xr.Variable((), True)
    for name, given in where.items():
        labels = coordinate_of(pair, name, "where", timezone)
        [own] = values_kept(name, given, {"forecasts": labels}, timezone).values()
        kept = kept & xr.Variable(labels.dims, own.reshape(labels.shape))
    return kept


def values_kept(
    name: str, given: Any, sides: Mapping[str, xr.DataArray], zone: str
) -> dict[str, Mask]:
    condition = Condition(name, given, GRIDS, zone)
    if condition.bounds and all(map(is_longitude, sides.values())):
        west = _western_edge(condition, sides)
        sides = {side: each - 360 * ((each - west) // 360) for side, each in sides.items()}
    kept = condition.keeps_on_each({side: as_label(each) for side, each in sides.items()}, [])
    if not all(each.any() for each in kept.values()):
        raise InputError(condition.field, "This leaves nothing to score.")
    return kept


def _western_edge(condition: Condition, sides: Mapping[str, xr.DataArray]) -> float:
    """Where longitudes start: at a box's edge, which may lie west of 0, or as the forecasts' do."""
    west = as_number(condition.bounds.get("ge", condition.bounds.get("gt", "")))
    if west is not None and np.isfinite(west) and condition.bounds.keys() & {"le", "lt"}:
        return west
    longitudes = sides.get("forecasts", next(iter(sides.values())))
    return min(float(longitudes.min()), 0)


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
