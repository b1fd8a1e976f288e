"""Runs `forescore score` on tables or grids, with no server and no size limits."""

import argparse
import sys
from collections.abc import Sequence

from forescore.basics.errors import InputError
from forescore.basics.messages import Notice
from forescore.grid.entry import require_extra
from forescore.grid.options import OWN_OPTIONS, GridOptions
from forescore.options.validation import validate
from forescore_service.codecs.limits import ReadLimits
from forescore_service.commands.arguments import option_pairs, parse_score_arguments
from forescore_service.commands.display import summary
from forescore_service.commands.flags import flag_of
from forescore_service.commands.grids.arguments import FILE_FLAGS, is_grid
from forescore_service.commands.messages import exiting_on_failure, tell, with_flags
from forescore_service.commands.output import GRID_FORMATS, choose_format, write_report
from forescore_service.models.table_options import fields_of, kinds


def run(words: Sequence[str]) -> None:
    arguments = parse_score_arguments(words)
    with exiting_on_failure(_explain, "Score fewer files at a time."):
        _score(arguments)


def _score(arguments: argparse.Namespace) -> None:
    request = validate(
        GridOptions, fields_of(option_pairs(arguments), ReadLimits(), kinds(GridOptions))
    )
    form = choose_format(
        arguments.format, arguments.output, arguments.files + arguments.observations
    )
    for name in ("diagnostics", "pairs") if form not in ("json", "table") else ():
        if getattr(request, name):
            detail = f"They have no place in {form}. Write JSON or a table."
            raise InputError(name, detail, code="not_applicable")
    if any(map(is_grid, arguments.files)):
        _score_grids(arguments, request, form)
    else:
        _score_tables(arguments, request, form)


def _score_grids(arguments: argparse.Namespace, request: GridOptions, form: str) -> None:
    try:
        require_extra("xarray", "dask", "distributed", "netCDF4", "zarr")
    except ModuleNotFoundError as error:
        sys.exit(f"forescore: {error}")
    from forescore_service.commands.grids import score as grids

    report, lines = grids.score_archives(arguments, request, form)
    _tell(lines, report.warnings, request)
    if form not in GRID_FORMATS:
        write_report(report, form, arguments.output)


def _score_tables(arguments: argparse.Namespace, request: GridOptions, form: str) -> None:
    for name in filter(vars(arguments).get, (*OWN_OPTIONS, *FILE_FLAGS)):
        detail = "This is for NetCDF and Zarr, and the forecasts are a table."
        raise InputError(name, detail, code="not_applicable")
    from forescore_service.commands.tables import score_named_files

    report = score_named_files(arguments, request, form)
    _tell(summary(report.read), report.warnings, request)
    write_report(report, form, arguments.output)


def _tell(lines: list[str], warnings: list[Notice], request: GridOptions) -> None:
    recorded = [f"Recorded in the series {request.record}."] if request.record is not None else []
    tell(lines + recorded, map(with_flags, warnings))


def _explain(field: str | None, detail: str) -> str:
    name, _, member = (field or "").partition(".")
    if name in (*kinds(GridOptions), *FILE_FLAGS, "observations", "output", "format"):
        where = f"{flag_of(name)} {member}".strip() + ": "
    else:
        where = f"{field}: " if field not in (None, "forecasts", "body") else ""
    return where + with_flags(detail)
