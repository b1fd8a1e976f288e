"""Opens the archives and tables of stations that the command line names, and pairs them.

ecCodes is loaded only if a side's files are GRIB.
"""

import argparse
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import xarray as xr

from forescore.basics.errors import InputError, show
from forescore.basics.limits import Context
from forescore.basics.messages import say
from forescore.cases.rule_specs import RuleSpec
from forescore.grid.bounds import has_dates, in_utc, placed_in_time
from forescore.grid.cases import GridCases, paired
from forescore.grid.chunking import in_chunks
from forescore.grid.leads import with_lead_units
from forescore.grid.options import GridOptions
from forescore.grid.stations.positions import positions_of
from forescore.grid.stations.table import StationTable
from forescore.grid.times import is_about_time, time_coordinates
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack, fold
from forescore_service.codecs.limits import ReadLimits
from forescore_service.commands.arguments import only_value
from forescore_service.commands.grids.archives import Archive
from forescore_service.commands.inputs import files_named, is_grib, is_grid
from forescore_service.files.scoring import read_for_ingest

_FIELD = "observations"


class StationFiles:
    """Tables that together hold the observations, offered as an archive's variables are."""

    def __init__(
        self, names: list[str], new_names: dict[str, str], fct: xr.DataArray, request: TableRequest
    ) -> None:
        files = [file for name in names for file in files_named(name, _FIELD)]
        limits = ReadLimits(max_body_bytes=2**62, max_values=2**62)
        tables, self.warnings = read_for_ingest(files, _FIELD, request, Context(), limits)
        self._stack = _renamed(Stack(tables, _FIELD), new_names)
        self._fct, self._request = fct, request
        # Times choose forecasts, whose observations follow by valid time.
        self._where = {
            name: given
            for name, given in request.where.items()
            if name in self and not (name in fct.dims and is_about_time(fct[name]))
        }
        self._table = StationTable(self._stack, fct, request, self._where)

    def __contains__(self, column: str) -> bool:
        return self._stack.find(column) is not None

    def grid(self, variable: str) -> xr.DataArray:
        obs = self._table.observations().rename(variable)
        for name in self._request.group_by or ():
            column = self._stack.find(name)
            labels = {fold(str(each)) for each in (*obs.coords, *self._fct.coords, *self._fct.dims)}
            if column is not None and column not in labels and name != "lead":
                detail = f"{show(name)} is not a label that each station keeps over time."
                fix = say("Choose its rows with `where`. The time is called valid_time.")
                raise InputError("group_by", say("{} {}", detail, fix))
        return obs

    def fixed(self, column: str) -> xr.DataArray:
        return self._table.weights(column)

    def left_to_choose(self, where: Mapping[str, Any]) -> Mapping[str, Any]:
        """A level is chosen on both sides, and a latitude only among the stations."""
        positions = positions_of(self._fct)
        horizontal = positions.dims if positions and len(positions.dims) == 2 else ()
        shared = set(self._fct.dims) - set(horizontal)
        return {
            name: each for name, each in where.items() if name in shared or name not in self._where
        }


def read_grids(
    arguments: argparse.Namespace, request: GridOptions, specs: list[RuleSpec], closing: ExitStack
) -> GridCases:
    if not arguments.observations:
        detail = "A grid needs them, as a grid or a table of stations."
        raise InputError("observations", detail, code="missing")
    forecasts = open_archive(arguments, "forecasts", request.where, closing)
    if models := _models_of_files(arguments.files, request):
        forecasts.name_models(models)
    variable = only_value(arguments, "variable") or forecasts.only_variable()
    fct = forecasts.grid(variable, _chunk_sizes(arguments.chunks))
    fct = with_lead_units(fct, request.lead_units, request.valid_time)
    observations = _open_observations(arguments, request, fct, closing)
    grids = {"observations": placed_in_time(observations.grid(variable), request)}
    if request.weights is not None:
        if request.weights in observations:
            grids["weights"] = observations.fixed(request.weights)
            if has_dates(grids["weights"]):
                grids["weights"] = placed_in_time(grids["weights"], request)
        elif request.weights in forecasts:
            weights = _by_start_and_lead(forecasts.fixed(request.weights), fct, request.valid_time)
            grids["weights"] = in_utc(weights, request.zone, "zone")
    where = observations.left_to_choose(forecasts.left_to_choose(request.where))
    cases = paired(fct, grids, where, specs, request, forecasts.require_alike)
    cases.pair.warnings += forecasts.warnings + observations.warnings
    return cases


def _models_of_files(names: Sequence[str], request: GridOptions) -> dict[str, str]:
    """The name of each file's model, if the options ask for models. Else they are all of one."""
    stems = [Path(name).stem for name in names]
    if len(set(stems)) < len(set(names)):
        stems = [Path(name).absolute().parent.name for name in names]
    is_implied = (request.baseline in stems and request.baseline not in request.reference) or (
        "model" in (request.group_by or ()) and not request.reference
    )
    is_asked = request.compare == "model" if request.compare else is_implied
    return dict(zip(names, stems, strict=True)) if is_asked and len(names) > 1 else {}


def _open_observations(
    arguments: argparse.Namespace, request: GridOptions, fct: xr.DataArray, closing: ExitStack
) -> Archive | StationFiles:
    new_names = _assignments(arguments.rename, "rename")
    if not any(map(is_grid, arguments.observations)):
        return StationFiles(arguments.observations, new_names, fct, request)
    request.refuse_station_options()
    archive = open_archive(arguments, "observations", request.where, closing)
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


def open_archive(
    arguments: argparse.Namespace, field: str, where: Mapping[str, Any], closing: ExitStack
) -> Archive:
    names = arguments.files if field == "forecasts" else arguments.observations
    if (unwritten := only_value(arguments, "unwritten")) not in (None, "missing", "fill"):
        raise InputError("unwritten", f"Give missing or fill, not {show(unwritten)}.")
    others = [name for name in names if not is_grib(name)]
    if len(others) == len(names):
        return Archive(names, field, closing, unwritten)
    if others:
        raise InputError(field, f"{others[0]} is not GRIB, as the other files are.")
    if not (find_spec("cfgrib") and find_spec("eccodes")):
        fix = "pip install 'forescore[grib]', or in a clone, pip install -e '.[grib]'."
        raise InputError(field, f"GRIB needs cfgrib and eccodes. Install the extra: {fix}")
    from forescore_service.commands.grids.grib import GribArchive

    return GribArchive(names, field, where)


def _renamed(stack: Stack, new_names: Mapping[str, str]) -> Stack:
    names = {stack.require(old, "rename"): new for old, new in new_names.items()}
    after = {fold(names.get(name, name)) for name in stack.columns}
    if len(after) < len(set(map(fold, stack.columns))):
        detail = "In the observations, two columns would have one name."
        raise InputError("rename", detail, code="duplicate")
    parts = [
        part._replace(headers={names.get(old, old): each for old, each in part.headers.items()})
        for part in stack.parts
    ]
    return Stack(stack.tables, stack.field, parts)
