"""Reads forecast files side by side, and hands them to the engine."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from forescore.basics.errors import InputError, show
from forescore.basics.limits import Context
from forescore.basics.messages import Notice, notice
from forescore.cases.table import Role
from forescore.kernels.pool import parallel_map
from forescore.reports.document import Cover, report_as_html
from forescore.summary.report import Report
from forescore.tables.options import TableRequest
from forescore.tables.read.cells import CodedText
from forescore.tables.read.stack import Stack, fold
from forescore.tables.read.table import Table
from forescore.tables.recognise.lookups import Lookups
from forescore.tables.recognise.names import LABELS
from forescore.tables.steps import check_request, score_tables
from forescore.tables.subject import subject_of
from forescore_service.codecs.limits import ReadLimits
from forescore_service.files.archives import files_in
from forescore_service.files.exports import of_exports, to_score
from forescore_service.files.file import File, FileSource
from forescore_service.files.folders import some_of, tables_among
from forescore_service.files.formats import read_table
from forescore_service.files.hub_categories import with_hub_categories
from forescore_service.files.hubs import hub_observations, narrow_to_targets, split_hubs
from forescore_service.files.partitions import add_partitions

_NO_LIMITS = ReadLimits(max_body_bytes=2**62, max_values=2**62)


def score_files(
    forecasts: Sequence[File],
    observations: Sequence[File],
    request: TableRequest,
    context: Context,
    limits: ReadLimits = _NO_LIMITS,
    headers: list[dict[str, Any]] | None = None,
    lookups: Mapping[str, Sequence[File]] | None = None,
    *,
    cover: Cover | None = None,
) -> Report:
    """`lookups` are the files of `attributes` and of `climatology`. A `cover` asks for `html`.

    If the files are read and then refused, their columns are added to `headers`.
    """
    if not forecasts:
        raise InputError("forecasts", "Give at least one file of forecasts.", code="missing")
    check_request(request)
    reader = _Reader(request, context, limits)
    given = reader.unzipped(forecasts, "forecasts")
    left_out: list[Notice] = []
    forecasts = to_score(given, left_out)
    observations = reader.unzipped(observations, "observations")
    if not observations and len(forecasts) < len(given):  # an export holds its own
        names = {file.name for file in forecasts}
        observations = [file for file in given if file.name not in names]
    observations = of_exports(observations, "observations")
    files = _choose(forecasts, observations, request, reader.passed_over)
    tables = reader.tables(files)
    count = sum(field == "forecasts" for field, _ in files)
    request = with_hub_categories(request, [*given, *observations], tables[:count])
    looked_up = {
        field: reader.tables([(field, each) for each in own])
        for field, own in (lookups or {}).items()
    }
    try:
        scored = score_tables(
            tables[:count],
            tables[count:],
            request,
            context,
            Lookups(**looked_up),
            for_report=bool(cover),
        )
        scored.of_files = left_out + reader.warnings()
        report = scored.report()
    except InputError:
        if headers is not None:
            headers += _headers("forecasts", tables[:count])
            headers += _headers("observations", tables[count:])
        raise
    report.html = cover and report_as_html([subject_of(scored)], cover)
    return report


def _headers(field: str, tables: Sequence[Table]) -> list[dict[str, Any]]:
    """Files that have the same columns are listed together."""
    names: dict[tuple[str, ...], list[str]] = {}
    for table in tables:
        names.setdefault(tuple(Stack([table], field).columns), []).append(table.name)
    return [
        {"field": field, "files": files, "columns": columns} for columns, files in names.items()
    ]


def read_for_ingest(
    files: Sequence[File], field: str, request: TableRequest, context: Context, limits: ReadLimits
) -> tuple[list[Table], list[Notice]]:
    """Only forecasts or only observations, as `field` says, and any warnings."""
    if not files:
        raise InputError(field, f"Give at least one file of {field}.", code="missing")
    reader = _Reader(request, context, limits)
    found = of_exports(reader.unzipped(files, field), field)
    if field == "forecasts":
        found, _ = split_hubs(found, reader.passed_over)
    elif field == "observations":
        found = narrow_to_targets(found, needs_versions=True)
    chosen = tables_among(found, field, reader.passed_over)
    tables = reader.tables([(field, file) for file in chosen])
    return tables, reader.warnings()


class _Reader:
    def __init__(self, request: TableRequest, context: Context, limits: ReadLimits) -> None:
        self._request = request
        self._context = context
        self._limits = limits
        self._overruled: set[str] = set()
        self._of_files: list[Notice] = []
        self.passed_over: list[str] = []

    def _source_of(self, file: File, field: str) -> FileSource:
        return FileSource(file.name, field, self._request, self._limits, self._context.spend)

    def unzipped(self, files: Sequence[File], field: str) -> list[File]:
        return [each for file in files for each in files_in(file, self._source_of(file, field))]

    def tables(self, files: list[tuple[str, File]]) -> list[Table]:
        done = itertools.count(1)

        def read(given: tuple[str, File]) -> Table:
            field, file = given
            source = self._source_of(file, field)
            # Reading an upload again would reserve its memory again.
            may_let_go = callable(file.content) and self._limits == _NO_LIMITS
            table = read_table(file.read(), source, file.read if may_let_go else None)
            self._overruled.update(add_partitions(table, file.parts[:-1], source))
            if file.model is not None:
                _name_the_model(table, file.model, source)
            self._of_files += source.warnings
            self._context.progress("Reading files", next(done), len(files))
            return table

        return parallel_map(read, files)

    def warnings(self) -> list[Notice]:
        warnings = _once_each(self._of_files)
        if files := self.passed_over:
            fix = "To score such a file, give it by itself."
            detail = f"Passed over in a folder: {some_of(files)}. {fix}"
            warnings.append(notice("files_passed_over", detail, count=len(files)))
        if keys := sorted(self._overruled):
            detail = f"Files and their folders disagree on {some_of(list(map(show, keys)))}."
            detail += " The files count."
            warnings.append(notice("partitions_overruled", detail, columns=keys))
        return warnings


def _name_the_model(table: Table, model: str, source: FileSource) -> None:
    for column in (name for name in table.columns if fold(name) in LABELS[Role.MODEL]):
        detail = f"{table.name} names its models in {show(column)}. Give its path alone."
        raise InputError(source.field, detail, code="duplicate")
    table.columns["model"] = CodedText.constant(model, table.height)


def _once_each(warnings: list[Notice]) -> list[Notice]:
    """What many files have in common is said of the first."""
    alike: dict[str, list[Notice]] = {}
    for each in sorted(warnings, key=lambda each: each.fields["file"]):
        alike.setdefault(each.code, []).append(each)
    merged = []
    for code, (first, *others) in alike.items():
        names = [each.fields["file"] for each in others]
        also = f" The like holds for {some_of(names)}." if names else ""
        merged.append(notice(code, first.message + also, **first.fields, count=1 + len(names)))
    return merged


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
