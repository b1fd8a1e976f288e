"""Scores the archives that the command line names."""

import argparse
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from forescore.errors import InputError, show
from forescore.grid.coordinates import listing
from forescore.grid.items import read_items
from forescore.grid.job import Job
from forescore.grid.pairing import Pair
from forescore_service.commands.grids.archives import Archive
from forescore_service.commands.grids.output import as_rows, check_table_size, replacing, write_grid
from forescore_service.commands.grids.schedulers import Cluster, Threads
from forescore_service.commands.output import GRID_FORMATS
from forescore_service.commands.progress import showing_progress
from forescore_service.tables.options import TableRequest

# A smaller result comes back to be written, so that the workers need not share its folder.
_BYTES_TO_GATHER = 2**28


class GridReport(NamedTuple):
    rows: list[dict[str, Any]]  # none, if the result was written as a grid
    read: dict[str, Any]
    warnings: list[str]


def score_archives(arguments: argparse.Namespace, request: TableRequest, form: str) -> GridReport:
    with ExitStack() as closing:
        pair, weights = _read(arguments, request, closing)
        job = _plan(pair, weights, arguments, request, is_grid=form in GRID_FORMATS)
        if form not in GRID_FORMATS:
            check_table_size(job.means, job.items)
        progress = closing.enter_context(showing_progress())
        scheduler = (
            Cluster(arguments.scheduler, progress, closing)
            if arguments.scheduler
            else Threads(progress)
        )
        for name in arguments.files + arguments.observations:
            if "://" not in name:
                scheduler.require_access(Path(name), "scheduler")
        try:
            if form in GRID_FORMATS:
                rows, warnings = [], _write(job, scheduler, form, arguments.output)
            else:
                means, warnings = job.run(job.means, scheduler.compute)
                rows = as_rows(means, job.items, request.per_case)
        except InputError:
            raise
        except (OSError, RuntimeError, ValueError) as error:
            # Each reader and compressor has its own error for a damaged chunk or a full disk.
            raise InputError(None, f"Cannot read or write a chunk: {error}") from None
    return GridReport(rows, _description(pair, job), warnings)


def summary(read: dict[str, Any]) -> list[str]:
    sizes = ", ".join(f"{dim} {size:,}" for dim, size in read["dimensions"].items())
    lines = [f"Read {read['variable']}: {sizes}. The members are along {read['member_dim']}."]
    if read["valid_time"]:
        lines.append(f"Matched by valid time, which is {' + '.join(read['valid_time'])}.")
    return [*lines, f"Grouped by: {listing(read['group_by'])}."]


def _read(
    arguments: argparse.Namespace, request: TableRequest, closing: ExitStack
) -> tuple[Pair, xr.DataArray | None]:
    if not arguments.observations:
        raise InputError("observations", "A grid needs them, in a NetCDF file or a Zarr store.")
    forecasts = Archive(arguments.files, "forecasts", closing)
    observations = Archive(arguments.observations, "observations", closing)
    observations.rename(_assignments(arguments.rename, "rename"))
    variable = arguments.variable or forecasts.only_variable()
    pair = Pair(
        observations.grid(variable),
        forecasts.grid(variable, _chunk_sizes(arguments.chunks)),
        arguments.member_dim,
        arguments.valid_time.split(",") if arguments.valid_time else (),
        same_units=arguments.same_units,
    )
    if request.weights is None:
        return pair, None
    for archive in (observations, forecasts):
        if request.weights in archive:
            return pair, archive.fixed(request.weights)
    raise InputError("weights", f"No file has a variable {show(request.weights)}.")


def _plan(
    pair: Pair,
    weights: xr.DataArray | None,
    arguments: argparse.Namespace,
    request: TableRequest,
    is_grid: bool,
) -> Job:
    shared = {"nan_policy": request.nan_policy, "on_invalid": request.on_invalid}
    items = read_items(request.rules or ["crps_ensemble"], shared | (request.model_extra or {}))
    is_map = is_grid and request.group_by is None and not request.per_case
    return Job(
        pair,
        items,
        pair.dims_of_a_map if is_map else request.group_by or (),
        per_case=request.per_case,
        area_weighted=arguments.area_weighted,
        weights=weights,
    )


def _write(job: Job, scheduler: Threads | Cluster, form: str, path: Path) -> list[str]:
    with replacing(path) as draft:
        if job.means.nbytes > _BYTES_TO_GATHER:
            scheduler.require_access(draft.parent, "output")
            return job.run(write_grid(job.means, form, draft), scheduler.compute)[1]
        means, warnings = job.run(job.means, scheduler.compute)
        write_grid(means, form, draft)
        return warnings


def _description(pair: Pair, job: Job) -> dict[str, Any]:
    return {
        "variable": pair.fct.name,
        "dimensions": dict(pair.fct.sizes),
        "member_dim": pair.member_dim,
        "valid_time": pair.time_names,
        "group_by": list(job.means[job.items[0].id].dims),
    }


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
