"""Runs `forescore score` on tables or grids, with no server and no size limits."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace

from forescore.basics.errors import InputError
from forescore.basics.limits import Context
from forescore.grid.entry import require_extra
from forescore.grid.options import OWN_OPTIONS, GridOptions
from forescore.options.validation import validate
from forescore.tables.steps import check_request
from forescore_service.codecs.limits import ReadLimits
from forescore_service.commands import gate
from forescore_service.commands.arguments import (
    FILE_FLAGS,
    SCORE_FLAGS,
    option_pairs,
    parse_score_arguments,
)
from forescore_service.commands.cover import cover_of
from forescore_service.commands.display import Summarised, summary
from forescore_service.commands.inputs import files_named, is_grid
from forescore_service.commands.messages import exiting_on_failure, once_each, tell
from forescore_service.commands.output import GRID_FORMATS, LEADERBOARD, choose_format, write_report
from forescore_service.commands.progress import showing_progress
from forescore_service.commands.variables import read_settings, refuse_malformed_database_url
from forescore_service.files.scoring import score_files
from forescore_service.models.table_options import LOOKUPS, fields_of, kinds
from forescore_service.pipeline.reports import refuse_what_a_report_lacks

_OF_ONE_TABLE = ("csv", "parquet", *GRID_FORMATS)


def run(words: Sequence[str]) -> None:
    arguments = parse_score_arguments(words)
    with exiting_on_failure(SCORE_FLAGS, "forecasts", "Score fewer files at a time."):
        _score(arguments)


def _score(arguments: argparse.Namespace) -> None:
    given = fields_of(option_pairs(arguments), ReadLimits(), kinds(GridOptions))
    request, inputs = validate(GridOptions, given), arguments.files + arguments.observations
    inputs += arguments.attributes + arguments.climatology
    form = choose_format(arguments.format, arguments.output, inputs)
    for name in ("diagnostics", "pairs", "by") if form in _OF_ONE_TABLE else ():
        if getattr(request, name):
            detail = f"They have no place in {form}. Write JSON or a table."
            raise InputError(name, detail, code="not_applicable")
    if form == "html":
        refuse_what_a_report_lacks(request)
    unnamed = [name for name in arguments.files if name not in arguments.models]
    for name in unnamed if arguments.models else ():
        detail = f"Other files' models are named, and that of {name} is not. Write NAME={name}."
        raise InputError("forecasts", detail, code="missing")
    gate.require_baseline(arguments.fail_if, request.baseline)
    score = _score_grids if any(map(is_grid, arguments.files)) else _score_tables
    report, lines = score(arguments, request, form)
    recorded = [f"Recorded in the series {request.record}."] if request.record is not None else []
    warnings = once_each(report.warnings) if form == LEADERBOARD else report.warnings
    tell(lines + recorded, warnings, SCORE_FLAGS)
    if form not in GRID_FORMATS:
        write_report(report, form, arguments.output)
    if arguments.fail_if:
        not_judged = str(request.baseline), request.reference
        gate.pass_gate(arguments.fail_if, report.rows, *report.compared, *not_judged)


def _score_grids(arguments: argparse.Namespace, request: GridOptions, form: str) -> Summarised:
    try:
        require_extra("xarray", "dask", "distributed", "netCDF4", "zarr")
    except ModuleNotFoundError as error:
        sys.exit(f"forescore: {error}")
    from forescore_service.commands.grids.score import score_archives

    return score_archives(arguments, request, form)


def _score_tables(arguments: argparse.Namespace, request: GridOptions, form: str) -> Summarised:
    for name in filter(vars(arguments).get, (*OWN_OPTIONS, *FILE_FLAGS)):
        detail = "This is for NetCDF and Zarr, and the forecasts are a table."
        raise InputError(name, detail, code="not_applicable")
    if form in GRID_FORMATS:
        raise InputError(
            "output", "The scores of a table are written as CSV, JSON or Parquet, or as HTML."
        )
    check_request(request)
    if request.record is not None:  # before any time goes into scoring
        from forescore_service.history.entries import check_series
        from forescore_service.pipeline.recording import Recorder
        from forescore_service.pipeline.table_recording import record_report, recordings_of

        check_series(request.record)
        refuse_malformed_database_url(read_settings())
    with showing_progress() as progress:
        forecasts = []
        for done, name in enumerate(arguments.files):
            progress("Opening", done, len(arguments.files))
            model = arguments.models.get(name)
            forecasts += [replace(each, model=model) for each in files_named(name, "forecasts")]
        others = {
            field: [file for name in getattr(arguments, field) for file in files_named(name, field)]
            for field in ("observations", *LOOKUPS)
        }
        observations, context = others.pop("observations"), Context(progress=progress)
        cover = cover_of(arguments) if form == "html" else None
        report = score_files(forecasts, observations, request, context, lookups=others, cover=cover)
    if request.record is not None:
        recordings = recordings_of(report, request)
        record_report(report, request.record, recordings, Recorder(read_settings()))
    warned_of = [each.fields["rule"] for each in report.warnings if each.code == "rule_left_out"]
    return report, summary(report.read, warned_of if form == LEADERBOARD else ())
