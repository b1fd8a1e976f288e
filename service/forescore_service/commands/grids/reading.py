"""Opens the archives and tables of stations that the command line names, and pairs them.

ecCodes is loaded only if a side's files are GRIB.
"""

import argparse
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import xarray as xr

from forescore.basics.errors import InputError, show
from forescore.basics.limits import Context
from forescore.basics.messages import Notice, say
from forescore.cases.rule_specs import RuleSpec
from forescore.cases.where import OBS, Condition
from forescore.grid.bounds import has_dates, in_utc, placed_in_time
from forescore.grid.cases import GridCases, paired
from forescore.grid.chunking import in_chunks
from forescore.grid.leads import with_lead_units
from forescore.grid.lookups import Columns, GridLookups
from forescore.grid.options import GridOptions
from forescore.grid.stations.positions import positions_of
from forescore.grid.stations.table import StationTable
from forescore.grid.times import is_about_time, time_coordinates
from forescore.options.entry_points import GRIDS
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack, fold
from forescore.tables.read.table import Table
from forescore.tables.recognise.lookups import columns_of
from forescore.tables.recognise.normals import Normals
from forescore_service.codecs.limits import ReadLimits
from forescore_service.commands.arguments import only_value
from forescore_service.commands.grids.archives import Archive
from forescore_service.commands.inputs import files_named, is_grib, is_grid
from forescore_service.files.scoring import read_for_ingest

_FIELD = "observations"


class StationFiles:
    """Tables that together hold the observations, offered as an archive's variables are."""

    def __init__(
        self,
        names: list[str],
        new_names: dict[str, str],
        fct: xr.DataArray,
        request: TableRequest,
        attributes: object,
    ) -> None:
        tables, self.warnings = _tables(names, _FIELD, request)
        self._stack = _renamed(Stack(tables, _FIELD), new_names)
        self._fct, self._request = fct, request
        # Times choose forecasts, whose observations follow by valid time.
        self._where = {
            name: given
            for name, given in request.where.items()
            if name in self
            and not (name in fct.dims and is_about_time(fct[name]))
            # A range of observed values chooses cases, and leaves the references their past.
            and not (name == OBS and Condition(name, given, GRIDS, request.timezone).bounds)
        }
        self._table = StationTable(self._stack, fct, request, self._where, attributes)

    def __contains__(self, column: str) -> bool:
        return self._stack.find(column) is not None

    def grid(self, variable: str) -> xr.DataArray:
        obs = self._table.observations().rename(variable)
        for name in (each for each in self._request.choosing_labels["group_by"] if each != OBS):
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


def _tables(
    names: Sequence[str], field: str, request: TableRequest
) -> tuple[list[Table], list[Notice]]:
    files = [file for name in names for file in files_named(name, field)]
    limits = ReadLimits(max_body_bytes=2**62, max_values=2**62)
    return read_for_ingest(files, field, request, Context(), limits)


class GridFiles:
    """All that the command line names. Each file is opened once, for any number of variables."""

    def __init__(
        self, arguments: argparse.Namespace, request: GridOptions, closing: ExitStack
    ) -> None:
        if not arguments.observations:
            detail = "A grid needs them, as a grid or a table of stations."
            raise InputError("observations", detail, code="missing")
        self._arguments, self._request, self._closing = arguments, request, closing
        named = (name.strip() for text in arguments.variable or () for name in text.split(","))
        self._variables = list(dict.fromkeys(filter(None, named)))
        self._forecasts = forecasts = self._open(arguments.files, "forecasts")
        if models := arguments.models or _models_of_files(arguments.files, request):
            forecasts.name_models(models, are_given=bool(arguments.models))
        variables = self._variables or [forecasts.only_variable()]
        chunks = _chunk_sizes(arguments.chunks)
        self.forecasts = {name: forecasts.grid(name, chunks) for name in variables}
        self._new_names = _assignments(arguments.rename, "rename")

    def _open(self, names: Sequence[str], field: str) -> Archive:
        unwritten = only_value(self._arguments, "unwritten")
        archive = open_archive(names, field, self._request.where, unwritten, self._closing)
        archive.is_split_by_variable = len(self._variables) > 1
        archive.needs_bounds = not (self._request.accumulated or self._request.same_quantity)
        return archive

    @cached_property
    def _observed_grids(self) -> Archive | None:
        if not any(map(is_grid, self._arguments.observations)):
            return None
        self._request.refuse_station_options()
        archive = self._open(self._arguments.observations, "observations")
        archive.rename(self._new_names)
        return archive

    @cached_property
    def _attributes(self) -> Columns | xr.Dataset | None:
        names, request = self._arguments.attributes, self._request
        if not any(map(is_grid, names)):
            tables = _tables(names, "attributes", request)[0] if names else None
            return columns_of(tables, "attributes") if tables else None
        archives = [self._open([name], "attributes") for name in names]
        asked = set(request.labels_named)
        found = {
            name: each.fixed(name)
            for each in archives
            for name in asked.intersection(each.variables)
        }
        return xr.Dataset(found)

    def _climatology(self, variable: str) -> Normals | xr.DataArray | None:
        if not any(map(is_grid, names := self._arguments.climatology)):
            return Normals(_tables(names, "climatology", self._request)[0]) if names else None
        archive = self._open(names, "climatology")
        archive.rename({old: new for old, new in self._new_names.items() if old in archive})
        is_own = variable in archive or len(self.forecasts) > 1
        return archive.grid(variable if is_own else archive.only_variable())

    def cases(self, variable: str, request: GridOptions, specs: list[RuleSpec]) -> GridCases:
        """`request` has only the labels that this variable has."""
        fct = with_lead_units(self.forecasts[variable], request.lead_units, request.valid_time)
        lookups = GridLookups(self._attributes, self._climatology(variable))
        observations = self._observed_grids or StationFiles(
            self._arguments.observations, self._new_names, fct, request, lookups.attributes
        )
        return _cases(variable, fct, self._forecasts, observations, lookups, request, specs)


def _cases(
    variable: str,
    fct: xr.DataArray,
    forecasts: Archive,
    observations: Archive | StationFiles,
    lookups: GridLookups,
    request: GridOptions,
    specs: list[RuleSpec],
) -> GridCases:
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
    cases = paired(fct, grids, where, specs, request, forecasts.require_alike, lookups)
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
    names: Sequence[str],
    field: str,
    where: Mapping[str, Any],
    unwritten: str | None,
    closing: ExitStack,
) -> Archive:
    if unwritten not in (None, "missing", "fill"):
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
