"""Scores the archives that the command line names, and writes the means as rows, NetCDF or Zarr."""

import argparse
import signal
import sys
import warnings
from collections.abc import Hashable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.cases.rule_specs import RuleSpec
from forescore.grid.cases import GridCases
from forescore.grid.coordinates import listing
from forescore.grid.job import Job
from forescore.grid.matching import is_projection
from forescore.grid.options import GridOptions
from forescore.grid.pairing import Pair
from forescore.grid.rules import grid_rules
from forescore.grid.subject import subject_of
from forescore.reports.document import report_as_html
from forescore.summary.report import Report
from forescore_service.commands.arguments import only_value
from forescore_service.commands.cover import cover_of
from forescore_service.commands.display import Summarised, quantity_lines
from forescore_service.commands.grids.reading import GridFiles
from forescore_service.commands.grids.recording import GridRecorder
from forescore_service.commands.grids.schedulers import Cluster, Threads
from forescore_service.commands.grids.scorecard import VARIABLE, as_scorecard, for_each_variable
from forescore_service.commands.inputs import is_grid, is_url
from forescore_service.commands.output import GRID_FORMATS, replacing
from forescore_service.commands.progress import showing_progress

# A smaller result comes back to be written, so that the workers need not share its folder.
_BYTES_TO_GATHER = 2**28
_SIDES: dict[str | None, str] = {"obs": "observations", "fct": "forecasts"}


def score_archives(arguments: argparse.Namespace, request: GridOptions, form: str) -> Summarised:
    """The report, without rows if the result was written as a grid, and the summary's lines."""
    with _unwinding_on_sigterm(), warnings.catch_warnings():
        # The readers remark on conventions, in Python's terms and once for each file.
        warnings.simplefilter("ignore")
        try:
            return _score(arguments, request, form)
        except InputError as error:
            error.field = _SIDES.get(error.field, error.field)
            raise


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """A batch system stops a job with it, which would leave the draft of the output behind."""
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _score(arguments: argparse.Namespace, request: GridOptions, form: str) -> Summarised:
    is_one_mean = request.group_by is None and not (request.per_case or form in GRID_FORMATS)
    if arguments.models and is_one_mean:
        request = request.model_copy(update={"group_by": ["model"]})
    specs, is_grid_output = grid_rules(request), form in GRID_FORMATS
    is_map = is_grid_output and request.group_by is None and not request.per_case
    if request.record is not None and (is_map or request.per_case):
        detail: str = say("History holds the means of groups, not maps or cases. Give `group_by`.")
        raise InputError("record", detail)
    if arguments.fail_if and is_map:
        detail = say("A map has a test for each point, which hides a loss. Give `group_by`.")
        raise InputError("fail_if", detail, code="not_applicable")
    with ExitStack() as closing:
        files = GridFiles(arguments, request, closing)
        if is_grid_output and len(files.forecasts) > 1:
            detail = (
                "Variables differ in their dimensions and units. Write rows, or score each apart."
            )
            raise InputError("output", detail, code="not_applicable")
        scheduler = _scheduler(arguments, closing)
        requests = for_each_variable(request, files.forecasts)
        cases = {variable: files.cases(variable, own, specs) for variable, own in requests.items()}
        scored = {
            variable: _score_one(arguments, cases[variable], own, specs, form, scheduler)
            for variable, own in requests.items()
        }
        report, lines = (
            next(iter(scored.values())) if len(scored) == 1 else as_scorecard(scored, request)
        )
        if form == "html":
            labels = {name: {VARIABLE: name} if len(cases) > 1 else {} for name in cases}
            with _reading_chunks(arguments):
                subjects = [
                    subject_of(cases[name], specs, own, scheduler.compute, labels[name])
                    for name, own in requests.items()
                ]
                report.html = report_as_html(subjects, cover_of(arguments))
    return report, lines


def _score_one(
    arguments: argparse.Namespace,
    cases: GridCases,
    request: GridOptions,
    specs: list[RuleSpec],
    form: str,
    scheduler: Threads | Cluster,
) -> Summarised:
    is_grid_output = form in GRID_FORMATS
    is_map = is_grid_output and request.group_by is None and not request.per_case
    pair, series = cases.pair, request.record
    recorder = None if series is None else GridRecorder(series, pair, request)
    asked: Sequence[Hashable] = pair.dims_of_a_map if is_map else request.group_by or ()
    group_by = recorder.group_by if recorder else asked
    needs_rows = bool(recorder or arguments.fail_if) or not is_grid_output
    job = Job(cases, specs, request, group_by, as_rows=needs_rows)
    with _reading_chunks(arguments):
        if is_grid_output:
            report = _write(job, scheduler, form, arguments.output)
        elif form == "html" and not (recorder or arguments.fail_if):
            # The report asks for its own means, and these would take another pass.
            report = Report(warnings=[each for each in job.notices if each.code != "models_pooled"])
        else:
            report = job.rows(scheduler.compute)
    report.read = _description(pair, job)
    if recorder:
        recorder.record(job, report)
    return report, _summary(report.read, pair)


@contextmanager
def _reading_chunks(arguments: argparse.Namespace) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        # Each reader, compressor and protocol has its own error for a chunk that it cannot get.
        is_remote = any(map(is_url, arguments.files + arguments.observations))
        if not (is_remote or isinstance(error, OSError | RuntimeError | ValueError)):
            raise
        detail = f"Cannot read or write a chunk: {error}"
        raise InputError(None, detail, code="unreadable") from None


def _scheduler(arguments: argparse.Namespace, closing: ExitStack) -> Threads | Cluster:
    progress = closing.enter_context(showing_progress())
    address = only_value(arguments, "scheduler")
    scheduler = Cluster(address, progress, closing) if address else Threads(progress)
    for name in arguments.files + arguments.observations:
        if not is_url(name) and is_grid(name):  # a table of stations is read here
            scheduler.require_access(Path(name), "scheduler")
    return scheduler


def _write(job: Job, scheduler: Threads | Cluster, form: str, path: Path) -> Report:
    with replacing(path) as draft:
        if job.means.nbytes > _BYTES_TO_GATHER:
            scheduler.require_access(draft.parent, "output")
            return job.run(write_grid(job.means, form, draft), scheduler.compute)[1]
        means, report = job.run(job.means, scheduler.compute)
        write_grid(means, form, draft)
        return report


def _description(pair: Pair, job: Job) -> dict[str, Any]:
    dims = pair.case_dims if pair.are_points else pair.fct.dims
    return {
        "variable": pair.fct.name,
        "dimensions": {dim: pair.fct.sizes[dim] for dim in dims},
        "member_dim": None if pair.are_points else pair.member_dim,
        "valid_time": pair.time_names,
        "group_by": list(job.results.dims),
        **job.read,
    }


def _summary(read: dict[str, Any], pair: Pair) -> list[str]:
    sizes = ", ".join(f"{dim} {size:,}" for dim, size in read["dimensions"].items())
    along = read["member_dim"]
    form = f"The members are along {along}" if along else "They are point forecasts"
    lines = [f"Read {read['variable']}: {sizes}. {form}.", *pair.summary]
    if read["valid_time"]:
        lines.append(f"Matched by valid time, which is {' + '.join(read['valid_time'])}.")
    lines += quantity_lines(read.get("quantity", {}))
    return [*lines, f"Grouped by: {listing(read['group_by'])}."]


def write_grid(means: xr.Dataset, form: str, path: Path) -> Any:
    """Writes what is in memory. What is lazy is written when the result is computed."""
    means = means.drop_encoding()  # the inputs' chunks and packing do not fit the output
    for name in [name for name in means.coords if is_projection(means[name])][:1]:
        for variable in means.data_vars.values():
            variable.encoding["grid_mapping"] = name  # by which a viewer places the map
    if form == "netcdf":
        return means.to_netcdf(path, engine="netcdf4", compute=not means.chunks)
    # Format 2 is what every reader opens, and it has a type for text labels.
    if not means.chunks:
        return means.to_zarr(path, zarr_format=2)
    even = means.chunk({dim: max(sizes) for dim, sizes in means.chunksizes.items()})
    return even.to_zarr(path, zarr_format=2, compute=False)
