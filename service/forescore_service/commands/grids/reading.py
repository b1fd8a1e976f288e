"""Opens the archives that the command line names, and pairs forecasts with observations."""

import argparse
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any

import xarray as xr

from forescore.basics.errors import InputError, show
from forescore.grid.chunking import in_chunks
from forescore.grid.leads import with_lead_units
from forescore.grid.pairing import Pair
from forescore.grid.shifting import has_dates, shifted
from forescore.grid.stations.positions import require_positions
from forescore.grid.stations.sampling import are_stations
from forescore.grid.times import time_coordinates
from forescore.tables.options import TableRequest
from forescore_service.commands.grids.archives import Archive
from forescore_service.commands.grids.arguments import STATION_OPTIONS, is_grid
from forescore_service.commands.grids.formats import open_archive
from forescore_service.commands.grids.selection import selected
from forescore_service.commands.grids.stations import StationFiles


def read_pair(
    arguments: argparse.Namespace, request: TableRequest, closing: ExitStack, may_be_points: bool
) -> tuple[Pair, xr.DataArray | None]:
    if not arguments.observations:
        detail = "A grid needs them, as a grid or a table of stations."
        raise InputError("observations", detail, code="missing")
    forecasts = open_archive(arguments.files, "forecasts", request.where, closing)
    variable = arguments.variable or forecasts.only_variable()
    fct = forecasts.grid(variable, _chunk_sizes(arguments.chunks))
    valid_time = arguments.valid_time.split(",") if arguments.valid_time else ()
    fct = with_lead_units(fct, request.lead_units, valid_time)
    observations = _open_observations(arguments, request, fct, closing)
    grids = {"observations": shifted(observations.grid(variable), arguments.shift_observations)}
    if request.weights is not None:
        if request.weights in observations:
            grids["weights"] = observations.fixed(request.weights)
            if has_dates(grids["weights"]):
                grids["weights"] = shifted(grids["weights"], arguments.shift_observations)
        elif request.weights in forecasts:
            grids["weights"] = _by_start_and_lead(forecasts.fixed(request.weights), fct, valid_time)
        else:
            detail = f"No file has a variable {show(request.weights)}."
            raise InputError("weights", detail, code="unknown_name")
    where = observations.left_to_choose(forecasts.left_to_choose(request.where))
    if are_stations(grids["observations"], fct, arguments.interpolate):
        _require_whole_grid(where, fct)
    fct, grids = selected(where, fct, grids)
    forecasts.require_alike(fct, grids["observations"])
    pair = Pair(
        grids["observations"],
        fct,
        arguments.member_dim,
        valid_time,
        same_units=arguments.same_units,
        same_quantity=arguments.same_quantity,
        may_be_points=may_be_points,
        interpolate=arguments.interpolate,
    )
    pair.warnings += forecasts.warnings + observations.warnings
    return pair, grids.get("weights")


def _open_observations(
    arguments: argparse.Namespace, request: TableRequest, fct: xr.DataArray, closing: ExitStack
) -> Archive | StationFiles:
    new_names = _assignments(arguments.rename, "rename")
    if not any(map(is_grid, arguments.observations)):
        return StationFiles(arguments.observations, new_names, fct, request)
    for name in sorted(request.model_fields_set & STATION_OPTIONS):
        detail = "This is for tables, and both sides are grids. Leave it out."
        raise InputError(name, detail, code="not_applicable")
    archive = open_archive(arguments.observations, "observations", request.where, closing)
    archive.rename(new_names)
    return archive


def _require_whole_grid(where: Mapping[str, Any], fct: xr.DataArray) -> None:
    """Stations would be interpolated across the rows that were left out."""
    for dim in where.keys() & require_positions(fct, "fct").dims:
        raise InputError(f"where.{dim}", "Stations need the whole grid. Choose among the stations.")


def _by_start_and_lead(
    weights: xr.DataArray, fct: xr.DataArray, valid_time: Sequence[str]
) -> xr.DataArray:
    """The dates of weights that lie beside the forecasts are starts, not valid times."""
    dims = dict.fromkeys(dim for each in time_coordinates(fct, valid_time) for dim in each.dims)
    if dims.keys().isdisjoint(weights.dims):
        return weights
    lacking = {dim: fct[dim].values for dim in dims if dim not in weights.dims}
    return in_chunks(weights).drop_vars(lacking, errors="ignore").expand_dims(lacking)


def _assignments(texts: list[str] | None, field: str) -> dict[str, str]:
    pairs = [item.partition("=") for text in texts or () for item in text.split(",")]
    if not all(name and value for name, _, value in pairs):
        raise InputError(field, "Write NAME=VALUE, with commas between several.")
    return {name.strip(): value.strip() for name, _, value in pairs}


def _chunk_sizes(texts: list[str] | None) -> dict[str, int]:
    sizes = _assignments(texts, "chunks")
    for dim, size in sizes.items():
        if not size.isdecimal() or not int(size):
            raise InputError("chunks", f"Give {dim} a whole number above 0, not {show(size)}.")
    return {dim: int(size) for dim, size in sizes.items()}
