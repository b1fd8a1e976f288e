"""Reads forecast files side by side, and hands them to the engine."""

import itertools
from collections.abc import Sequence

from forescore.errors import InputError, show
from forescore.kernels.pool import parallel_map
from forescore.tables.context import Context
from forescore.tables.options import TableRequest
from forescore.tables.read.table import Table
from forescore.tables.steps import Report, score_tables
from forescore_service.codecs.limits import ReadLimits
from forescore_service.files.archives import files_in
from forescore_service.files.file import File
from forescore_service.files.folders import some_of, tables_among
from forescore_service.files.formats import read_table
from forescore_service.files.hubs import hub_observations, narrow_to_targets, split_hubs
from forescore_service.files.partitions import add_partitions
from forescore_service.files.source import FileSource

__all__ = ["File", "score_files"]

_NO_LIMITS = ReadLimits(max_body_bytes=2**62, max_values=2**62)


def score_files(
    forecasts: Sequence[File],
    observations: Sequence[File] | File | None,
    request: TableRequest,
    context: Context,
    limits: ReadLimits = _NO_LIMITS,
) -> Report:
    if not forecasts:
        raise InputError("forecasts", "Give at least one file of forecasts.")
    if isinstance(observations, File):
        observations = [observations]

    def source_of(file: File, field: str) -> FileSource:
        return FileSource(file.name, field, request, limits, context.spend)

    def unzipped(files: Sequence[File], field: str) -> list[File]:
        return [each for file in files for each in files_in(file, source_of(file, field))]

    passed_over: list[str] = []
    files = _choose(
        unzipped(forecasts, "forecasts"),
        unzipped(observations or [], "observations"),
        request,
        passed_over,
    )
    done = itertools.count(1)
    overruled: set[str] = set()

    def read(given: tuple[str, File]) -> Table:
        field, file = given
        source = source_of(file, field)
        table = read_table(file.read(), source)
        overruled.update(add_partitions(table, file.parts[:-1], source))
        context.progress("Reading files", next(done), len(files))
        return table

    tables = parallel_map(read, files)
    count = sum(field == "forecasts" for field, _ in files)
    report = score_tables(tables[:count], tables[count:], request, context)
    if passed_over:
        detail = "To score such a file, give it by itself."
        report.warnings.append(f"Passed over in a folder: {some_of(passed_over)}. {detail}")
    if overruled:
        keys = some_of([show(key) for key in sorted(overruled)])
        report.warnings.append(f"Files and their folders disagree on {keys}. The files count.")
    return report


def _choose(
    forecasts: list[File], observations: list[File], request: TableRequest, passed_over: list[str]
) -> list[tuple[str, File]]:
    """The files to read, each with its field. Forecasts come first."""
    needs_versions = request.as_of is not None
    forecasts, rest_of_hubs = split_hubs(forecasts, passed_over)
    if observations:
        observations = narrow_to_targets(observations, needs_versions)
    elif rest_of_hubs:
        observations = hub_observations(rest_of_hubs, needs_versions)
    return [
        (field, file)
        for field, files in (("forecasts", forecasts), ("observations", observations))
        for file in tables_among(files, field, passed_over)
    ]
