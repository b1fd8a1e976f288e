"""Scores the archives that the command line names."""

import argparse
import signal
import sys
import warnings
from collections.abc import Hashable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.grid.coordinates import listing
from forescore.grid.inputs import arguments_of
from forescore.grid.items import read_items, take_points
from forescore.grid.job import Job, Outcome
from forescore.grid.pairing import Pair
from forescore.grid.rivals import Comparison
from forescore.tables.options import TableRequest
from forescore_service.commands.grids.arguments import is_grid
from forescore_service.commands.grids.output import replacing, write_grid
from forescore_service.commands.grids.reading import read_pair
from forescore_service.commands.grids.recording import GridRecorder
from forescore_service.commands.grids.rows import as_rows, group_labels, lazy_columns
from forescore_service.commands.grids.schedulers import Cluster, Threads
from forescore_service.commands.output import GRID_FORMATS
from forescore_service.commands.progress import showing_progress

# A smaller result comes back to be written, so that the workers need not share its folder.
_BYTES_TO_GATHER = 2**28
_SIDES: dict[str | None, str] = {"obs": "observations", "fct": "forecasts"}


class GridReport(NamedTuple):
    answer: dict[str, Any]  # as for tables; without rows, if the result was written as a grid
    summary: list[str]


def score_archives(arguments: argparse.Namespace, request: TableRequest, form: str) -> GridReport:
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


def _score(arguments: argparse.Namespace, request: TableRequest, form: str) -> GridReport:
    with ExitStack() as closing:
        shared = {"nan_policy": request.nan_policy, "on_invalid": request.on_invalid}
        shared |= request.model_extra or {}
        rules = request.rules or ["crps_ensemble"]
        items = read_items(rules, shared, arguments_of(request.diagnostics))
        pair, weights = read_pair(arguments, request, closing, take_points(items))
        is_map = form in GRID_FORMATS and request.group_by is None and not request.per_case
        group_by: Sequence[Hashable] = pair.dims_of_a_map if is_map else request.group_by or ()
        recorder = None
        if request.record is not None:
            if is_map or request.per_case:
                detail = "History holds the means of groups, not maps or cases. "
                raise InputError("record", detail + say("Give `group_by`."))
            is_weighted = arguments.area_weighted or weights is not None
            recorder = GridRecorder(request.record, pair, request, is_weighted)
            group_by = recorder.group_by
        job = Job(
            pair,
            items,
            group_by,
            per_case=request.per_case,
            area_weighted=arguments.area_weighted,
            weights=weights,
            timezone=request.timezone,
            comparison=Comparison(
                request.questions(), request.compare, request.reference, request.time
            ),
            diagnostics=request.diagnostics,
            shared=shared,
        )
        columns = lazy_columns(job) if recorder or form not in GRID_FORMATS else []
        sums = [job.results.sums(item) for item in job.items] if recorder else []
        scheduler = _scheduler(arguments, closing)
        try:
            if form in GRID_FORMATS:
                outcome, rows = _write(job, sums, scheduler, form, arguments.output), []
            else:
                outcome = job.run((columns, sums), scheduler.compute)
                rows = as_rows(group_labels(job), job.items, outcome.computed[0])
        except InputError:
            raise
        except (OSError, RuntimeError, ValueError) as error:
            # Each reader and compressor has its own error for a damaged chunk or a full disk.
            detail = f"Cannot read or write a chunk: {error}"
            raise InputError(None, detail, code="unreadable") from None
    read = _description(pair, job)
    answer: dict[str, Any] = {"rows": rows, "read": read, "warnings": outcome.warnings}
    if recorder:
        answer["recorded"], warnings = recorder.record(job, outcome.computed[1])
        answer["warnings"] += warnings
    if request.pairs:
        answer["pairs"] = outcome.pairs
    if outcome.diagnostics:
        answer["diagnostics"] = outcome.diagnostics
    return GridReport(answer, _summary(read, pair))


def _scheduler(arguments: argparse.Namespace, closing: ExitStack) -> Threads | Cluster:
    progress = closing.enter_context(showing_progress())
    scheduler = (
        Cluster(arguments.scheduler, progress, closing)
        if arguments.scheduler
        else Threads(progress)
    )
    for name in arguments.files + arguments.observations:
        if "://" not in name and is_grid(name):  # a table of stations is read here
            scheduler.require_access(Path(name), "scheduler")
    return scheduler


def _write(
    job: Job, sums: list[xr.Dataset], scheduler: Threads | Cluster, form: str, path: Path
) -> Outcome[Any]:
    with replacing(path) as draft:
        if job.means.nbytes > _BYTES_TO_GATHER:
            scheduler.require_access(draft.parent, "output")
            return job.run((write_grid(job.means, form, draft), sums), scheduler.compute)
        outcome = job.run((job.means, sums), scheduler.compute)
        write_grid(outcome.computed[0], form, draft)
        return outcome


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
    return [*lines, f"Grouped by: {listing(read['group_by'])}."]
