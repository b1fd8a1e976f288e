"""Opens the archives that the command line names, and pairs forecasts with observations."""

import argparse
from collections.abc import Sequence
from contextlib import ExitStack

import xarray as xr

from forescore.basics.errors import InputError, show
from forescore.cases.rule_specs import RuleSpec
from forescore.grid.chunking import in_chunks
from forescore.grid.job import paired
from forescore.grid.layout import GridCases
from forescore.grid.leads import with_lead_units
from forescore.grid.options import GridOptions
from forescore.grid.shifting import has_dates, shifted
from forescore.grid.times import time_coordinates
from forescore_service.commands.grids.archives import Archive
from forescore_service.commands.grids.arguments import is_grid
from forescore_service.commands.grids.formats import open_archive
from forescore_service.commands.grids.stations import StationFiles


def read_grids(
    arguments: argparse.Namespace,
    request: GridOptions,
    specs: Sequence[RuleSpec],
    closing: ExitStack,
) -> GridCases:
    if not arguments.observations:
        detail = "A grid needs them, as a grid or a table of stations."
        raise InputError("observations", detail, code="missing")
    forecasts = open_archive(arguments.files, "forecasts", request.where, closing)
    variable = arguments.variable or forecasts.only_variable()
    fct = forecasts.grid(variable, _chunk_sizes(arguments.chunks))
    fct = with_lead_units(fct, request.lead_units, request.valid_time)
    observations = _open_observations(arguments, request, fct, closing)
    grids = {"observations": shifted(observations.grid(variable), request.shift_observations)}
    if request.weights is not None:
        if request.weights in observations:
            grids["weights"] = observations.fixed(request.weights)
            if has_dates(grids["weights"]):
                grids["weights"] = shifted(grids["weights"], request.shift_observations)
        elif request.weights in forecasts:
            grids["weights"] = _by_start_and_lead(
                forecasts.fixed(request.weights), fct, request.valid_time
            )
    where = observations.left_to_choose(forecasts.left_to_choose(request.where))
    cases = paired(fct, grids, where, specs, request, forecasts.require_alike)
    cases.pair.warnings += forecasts.warnings + observations.warnings
    return cases


def _open_observations(
    arguments: argparse.Namespace, request: GridOptions, fct: xr.DataArray, closing: ExitStack
) -> Archive | StationFiles:
    new_names = _assignments(arguments.rename, "rename")
    if not any(map(is_grid, arguments.observations)):
        return StationFiles(arguments.observations, new_names, fct, request)
    request.refuse_station_options()
    archive = open_archive(arguments.observations, "observations", request.where, closing)
    archive.rename(new_names)
    return archive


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
