"""Scores the tables that the command line names, as the tables route does."""

import argparse

from forescore.basics.errors import InputError
from forescore.basics.limits import Context
from forescore.summary.report import Report
from forescore.tables.options import TableRequest
from forescore.tables.steps import check_request
from forescore_service.commands.inputs import files_named
from forescore_service.commands.output import GRID_FORMATS
from forescore_service.commands.progress import showing_progress
from forescore_service.commands.variables import read_settings, refuse_malformed_database_url
from forescore_service.files.scoring import score_files


def score_named_files(arguments: argparse.Namespace, request: TableRequest, form: str) -> Report:
    if form in GRID_FORMATS:
        raise InputError("output", "The scores of a table are written as CSV, JSON or Parquet.")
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
            forecasts += files_named(name, "forecasts")
        observations = [
            file for name in arguments.observations for file in files_named(name, "observations")
        ]
        report = score_files(forecasts, observations, request, Context(progress=progress))
    if request.record is not None:
        record_report(
            report, request.record, recordings_of(report, request), Recorder(read_settings())
        )
    return report
