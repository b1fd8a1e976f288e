"""Forecast files in, rows of mean scores out."""

from http import HTTPStatus
from typing import TYPE_CHECKING, Any

from starlette.responses import Response

from forescore.basics.errors import InputError
from forescore.basics.messages import notice
from forescore.tables.options import TableRequest
from forescore_service.encoders.answers import ARROW, JSON, preferred, warning_headers
from forescore_service.encoders.csv import CSV
from forescore_service.encoders.tables import memory_to_write, report_as_csv, report_as_json
from forescore_service.models.answers import TablesAnswer
from forescore_service.models.schemas import BINARY, FILES, TEXT, Schema
from forescore_service.models.table_options import LOOKUPS
from forescore_service.pipeline.call import Call
from forescore_service.pipeline.endpoint import Endpoint
from forescore_service.pipeline.recording import Recorder, allow_recording
from forescore_service.pipeline.reports import (
    HTML,
    html_answer,
    refuse_what_a_report_lacks,
    score_command,
    title_of_files,
)
from forescore_service.pipeline.table_upload import Upload, read_upload
from forescore_service.problems import as_problem
from forescore_service.routes import bodies
from forescore_service.routes.operation import Router

if TYPE_CHECKING:
    from forescore.reports.document import Cover
    from forescore.summary.report import Report

ROUTER = Router("Tables", Endpoint)

_SECONDS_A_WRITTEN_CELL = 5e-7
_BINARY_TABLES = (
    "application/vnd.apache.parquet",
    ARROW,
    "application/vnd.apache.arrow.file",
    "application/octet-stream",
)
_EXAMPLE = "model,obs,m1,m2,m3,m4\na,3,1,2,4,7\nb,3,2,2,6,6\n"
_RECORDS = [{"model": "a", "obs": 3, "fct": [1, 2, 4, 7]}, {"model": "b", "obs": 3, "fct": [2, 6]}]


def _bodies(options: Schema) -> dict[str, Any]:
    files = {
        "forecasts": FILES,
        "observations": {
            "anyOf": [BINARY, {"type": "array", "items": BINARY}],
            "description": "One file or several. Needed unless the forecast files hold them.",
        },
        **{name: BINARY | {"description": meaning} for name, meaning in LOOKUPS.items()},
    }
    return {
        "description": "A form with files and options, or one table with options in the query."
        " Files are CSV, TSV, Excel, Parquet or Arrow, or zip archives of them. They and the body"
        " may be gzipped. A file's name may hold its path in a folder or a hub."
        f" {bodies.RECORDS_IN_WORDS}",
        "required": True,
        "content": {
            **bodies.form(files | options["properties"], ["forecasts"]),
            CSV: {"schema": TEXT, "example": _EXAMPLE},
            **bodies.records(_RECORDS),
            **bodies.whole_bodies(("text/tab-separated-values", *_BINARY_TABLES)),
        },
    }


@ROUTER.operation(
    "post", "/v1/tables", TablesAnswer, query=TableRequest, other_formats=(CSV,), bodies=_bodies
)
def tables(call: Call) -> Response:
    """Score forecast files.

    Wide, long and hubverse layouts are recognised, and `read` says how the files were understood.
    A list may be JSON, a repeated field, or separated by commas. Any other field is an argument for
    the rules that have it. `Accept: text/csv` gives the rows, or with `per_case` the cases, and
    puts the warnings in the `Forescore-Warnings` header, and their codes in `Forescore-Notices`.
    """
    upload = read_upload(call)
    request = upload.request
    if (series := request.record) is not None:
        allow_recording(series, call)
    from forescore_service.pipeline.table_recording import record_report, recordings_of

    report = _score(call, upload)
    if report.cases is not None:
        call.spend(_SECONDS_A_WRITTEN_CELL * report.cases.height * report.cases.width)
        call.reserve(memory_to_write(report.cases))
    if series is not None:
        recorder = Recorder(call.settings, call.reserve, call.spend)
        record_report(report, series, recordings_of(report, request, call.limits), recorder)
    if preferred(call.headers.get("accept", ""), (JSON, CSV)) == JSON:
        return Response(report_as_json(report), media_type=JSON)
    for name in filter(vars(report).get, ("diagnostics", "pairs", "by")):
        text = f"CSV has no place for the {name.replace('by', 'further groupings')}. Ask for JSON."
        report.warnings.append(notice("not_in_csv", text, part=name))
    headers = warning_headers(report.warnings)
    return Response(report_as_csv(report), headers=headers, media_type=CSV)


@ROUTER.operation(
    "post", "/v1/tables/report", None, query=TableRequest, other_formats=(HTML,), bodies=_bodies
)
def tables_report(call: Call) -> Response:
    """A report of forecast files, as one HTML file that opens offline.

    It takes what `/v1/tables` does, but for `per_case` and `record`.
    """
    upload = read_upload(call)
    refuse_what_a_report_lacks(upload.request)
    if upload.request.record is not None:
        detail = "A report records nothing. Record through /v1/tables."
        raise InputError("record", detail, code="not_applicable")
    from forescore.reports.document import Cover

    names = {field: [each.name for each in own] for field, own in upload.files.items()}
    cover = Cover(title_of_files(names["forecasts"]), score_command(names, upload.as_sent))
    return html_answer(_score(call, upload, cover).html or "")


def _score(call: Call, upload: Upload, cover: "Cover | None" = None) -> "Report":
    # Only a server that is sent tables pays for loading polars.
    from forescore_service.files.scoring import score_files

    files, file_headers = upload.files, list[dict[str, Any]]()
    try:
        report = score_files(
            files["forecasts"],
            files["observations"],
            upload.request,
            call.context,
            call.read_limits,
            file_headers,
            {name: files[name] for name in LOOKUPS},
            cover=cover,
        )
    except InputError as error:
        problem = as_problem(error)
        if file_headers and problem.status == HTTPStatus.UNPROCESSABLE_ENTITY:
            problem.body["headers"] = file_headers
        raise problem from None
    call.scored.extend(report.scored)
    return report
