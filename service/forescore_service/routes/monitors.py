"""Monitors: forecasts when they are made, observations when they arrive, and their scores.

The database's libraries and polars are imported on first use, and then off the event loop.
"""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any
from unicodedata import normalize

from pydantic import BaseModel
from starlette.responses import Response

from forescore.basics.errors import InputError, unknown
from forescore.basics.messages import Notice, say
from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore.options.declarations import Options, ScoringOptions, SummaryOptions
from forescore.options.entry_points import MONITORS
from forescore.options.validation import validate
from forescore.tables.options import FileOptions
from forescore_service.codecs.dispatch import query_pairs
from forescore_service.encoders import answers
from forescore_service.encoders.answers import ZIP
from forescore_service.encoders.csv import CSV, to_csv
from forescore_service.history.query import Query, parse_query
from forescore_service.history.times import parse_bound
from forescore_service.models import monitors as models
from forescore_service.models.history import HistoryQuery, NoQuery
from forescore_service.models.monitor_settings import MonitorSettings
from forescore_service.models.requests import answer_type
from forescore_service.models.schemas import BINARY, ref
from forescore_service.models.table_options import fields_of, kinds
from forescore_service.pipeline.call import Call, Job
from forescore_service.pipeline.endpoint import Endpoint
from forescore_service.pipeline.reports import HTML, html_answer, monitor_command
from forescore_service.pipeline.table_upload import GRID_TYPES, TABLE_TYPES
from forescore_service.problems import invalid
from forescore_service.routes import bodies
from forescore_service.routes.operation import (
    Declaration,
    Operation,
    Router,
    json_answer,
    refuse_parameters,
)

if TYPE_CHECKING:
    from forescore_service.pipeline.monitors import MonitorCall

LIST_PATH = "/v1/monitors"
PATH = "/v1/monitors/{name}"
# More than the event loop may spend, so that nothing waits for the database there.
_SECONDS_A_REQUEST = 0.01
_REPEATED = {"where", "bands"}  # in a query, once for each label
_RECORDS = [{"station": "a", "region": "north", "capacity": 12.5}]
_SETTINGS = {"keys": ["station"], "rules": ["crps_ensemble", "rmse"]}
_RUN = {"model": "ifs", "issued": "2026-01-01T00:00Z"}
_CASE = {"valid": "2026-01-02T00:00Z", "labels": {"station": ["a", "b"]}}
_PLACE = {"valid": _CASE["valid"], "station": "a"}
_POSTED_RECORDS: dict[str, list[dict[str, Any]]] = {
    "forecasts": [{**_RUN, **_PLACE, "fct": [1, 2, 4, 7]}],
    "observations": [{**_PLACE, "obs": 3}],
}


def _on_a_thread(job: Job) -> Endpoint:
    def run(call: Call) -> Response:
        call.spend(_SECONDS_A_REQUEST)
        return job(call)

    return Endpoint(run)


ROUTER = Router("Monitors", _on_a_thread)
_EXAMPLE_NAME = {"name": "t2m"}


def _of_a_monitor(method: str, part: str, answer: Any, **more: Any) -> Declaration:
    return ROUTER.operation(method, PATH + part, answer, path_examples=_EXAMPLE_NAME, **more)


def _posting(side: str, request: type[BaseModel], example: dict[str, Any]) -> Declaration:
    grids = GRID_TYPES if side == "forecasts" else ()
    whole = bodies.records(_POSTED_RECORDS[side]) | bodies.whole_bodies((*TABLE_TYPES, *grids))
    files = {"files": models.form_of(side), "file_bodies": whole}
    return _of_a_monitor(
        "post", f"/{side}", models.Stored, request=request, example=example, **files
    )


def _served(call: Call) -> "MonitorCall":
    from forescore_service.pipeline.monitors import MonitorCall

    return MonitorCall(call)


@ROUTER.operation("get", LIST_PATH, models.MonitorList, query=models.StatusQuery)
def list_monitors(call: Call) -> Response:
    """List the monitors."""
    asked = _status_query(call, "This lists every monitor.")
    return json_answer({"monitors": _served(call).every_status(asked)})


@_of_a_monitor(
    "put", "", models.MonitorStatus, request=MonitorSettings, example=_SETTINGS, creates=True
)
def put_monitor(call: Call) -> Response:
    """Create a monitor, or change it.

    A rule that is added scores the stored past, and `progress` shows how far.
    """
    served = _served(call)
    is_new = served.put()
    return json_answer(served.status(), 201 if is_new else 200)


@_of_a_monitor("get", "", models.MonitorStatus, query=models.StatusQuery)
def get_monitor(call: Call) -> Response:
    """A monitor's settings and counts."""
    asked = _status_query(call, f"For scores, use {PATH}/scores.")
    return json_answer(_served(call).status(asked))


@_of_a_monitor("get", "/health", models.MonitorHealth, query=models.HealthQuery)
def monitor_health(call: Call) -> Response:
    """What is wrong: late feeds, unmatched keys, failed sensors and models that got worse."""
    asked = validate(models.HealthQuery, _once_each(query_pairs(call.scope["query_string"])))
    return json_answer(_served(call).health(parse_bound(asked.at, "at") if asked.at else None))


@_of_a_monitor("delete", "", models.DeletedMonitor, query=NoQuery)
def delete_monitor(call: Call) -> Response:
    """Delete a monitor and all it holds."""
    refuse_parameters(call.scope, "DELETE removes the whole monitor. Nothing was deleted.")
    served = _served(call)
    served.delete()
    return json_answer({"deleted": served.name})


@_posting(
    "forecasts", models.ForecastsRequest, {**_RUN, **_CASE, "fct": [[1, 2, 4, 7], [2, 2, 6, 6]]}
)
def post_forecasts(call: Call) -> Response:
    """Store forecasts.

    Posting a case again replaces that case alone. A GRIB or NetCDF file is taken too, as the
    form's `forecasts` or as a body of type `application/x-grib` or `application/x-netcdf`.
    """
    return json_answer(_served(call).post_forecasts())


@_of_a_monitor("delete", "/forecasts", models.DeletedRun, query=models.RunQuery)
def delete_run(call: Call) -> Response:
    """Delete one run."""
    run = validate(models.RunQuery, _once_each(query_pairs(call.scope["query_string"])))
    served = _served(call)
    deleted = served.writable().delete_run(served.name, run.model, run.issued)
    return json_answer({"deleted": deleted})


@_posting("observations", models.ObservationsRequest, {**_CASE, "obs": [3, 3]})
def post_observations(call: Call) -> Response:
    """Store observations, or new versions of them."""
    return json_answer(_served(call).post_observations())


def _table_of_attributes(_: object) -> dict[str, Any]:
    # No form is listed, for the reason that other routes list records under another type.
    content = {
        answers.JSON: {"schema": ref("Records"), "example": _RECORDS},
        CSV: {"schema": BINARY},
        "application/vnd.apache.parquet": {"schema": BINARY},
    }
    text = "A row for each series. Any file of a table is read, also as a form's `attributes`."
    return {"description": text, "required": True, "content": content}


@_of_a_monitor(
    "put", "/attributes", models.StoredAttributes, query=FileOptions, bodies=_table_of_attributes
)
def put_attributes(call: Call) -> Response:
    """Replace the table of attributes.

    It is joined to the series on the keys that it has, and holds for the whole past. An empty list
    removes it.
    """
    return json_answer(_served(call).put_attributes())


@_of_a_monitor("get", "/attributes", list[dict[str, Any]], query=NoQuery, other_formats=(CSV,))
def get_attributes(call: Call) -> Response:
    """The table of attributes, as records."""
    refuse_parameters(call.scope, "This gives the whole table.")
    records = _served(call).attributes()
    return _answer(call, records, records, [])


@_of_a_monitor(
    "get", "/scores", list[models.ScoreRow], query=models.ScoresQuery, other_formats=(CSV,)
)
def monitor_scores(call: Call) -> Response:
    """Mean scores by valid time.

    Flat rows in time order. Warnings are in the `Forescore-Warnings` header, and their codes in
    `Forescore-Notices`.
    """
    from forescore_service.monitors.means import mean_rows

    query, options, _ = _split_query(call, models.ScoresQuery)
    with _served(call).asking(query, options) as asked:
        rows = mean_rows(asked)
    return _answer(call, rows, rows, list(dict.fromkeys(asked.warnings)))


@_of_a_monitor("get", "/report", None, query=models.ScoresQuery, other_formats=(HTML,))
def monitor_report(call: Call) -> Response:
    """A report, as one HTML file that opens offline.

    It says which model is best and what is wrong. The parameters are those of `scores`.
    """
    from forescore_service.monitors.subject import monitor_as_html

    query, options, _ = _split_query(call, models.ScoresQuery)
    served = _served(call)
    command = monitor_command(served.name, query_pairs(call.scope["query_string"]))
    with served.asking(query, options) as asked:
        return html_answer(monitor_as_html(asked, command))


@_of_a_monitor("get", "/cases", models.CasePage, query=models.CasesQuery, other_formats=(CSV,))
def monitor_cases(call: Call) -> Response:
    """Single cases with their forecast, observation and score, in pages."""
    from forescore_service.monitors.case_rows import flat_row, page_of_cases

    query, options, own = _split_query(call, models.CasesQuery)
    _refuse_groups(query, "Cases")
    with _served(call).asking(query, options) as asked:
        page = page_of_cases(asked, models.CasesQuery(**own))
    return _answer(call, answers.with_notices(page), map(flat_row, page["cases"]), page["warnings"])


@_of_a_monitor(
    "get", "/observations", models.VersionPage, query=models.ObservationsQuery, other_formats=(CSV,)
)
def monitor_observations(call: Call) -> Response:
    """Every version of the observations, in pages."""
    from forescore_service.monitors.case_rows import flat_row
    from forescore_service.monitors.version_rows import page_of_versions

    query, options, own = _split_query(call, models.ObservationsQuery)
    _refuse_groups(query, "Observations")
    with _served(call).asking(query, options) as asked:
        page = page_of_versions(asked, models.ObservationsQuery(**own))
    rows = map(flat_row, page["observations"])
    return _answer(call, answers.with_notices(page), rows, page["warnings"])


def _refuse_groups(query: Query, what: str) -> None:
    if query.group_by or query.interval:
        field = "group_by" if query.group_by else "interval"
        detail = f"{what} are not grouped. For groups, use {PATH}/scores."
        raise InputError(field, detail, code="not_applicable")


@_of_a_monitor("get", "/export", None, query=models.ExportQuery, other_formats=(ZIP,))
def export_monitor(call: Call) -> Response:
    """One part of all that a monitor holds.

    Unpack each into the same folder. All but the last have a `next.txt`, which is the next `part`.
    """
    asked = validate(models.ExportQuery, _once_each(query_pairs(call.scope["query_string"])))
    return Response(_served(call).export(asked.part), media_type=ZIP)


def _zipped(_: object) -> dict[str, Any]:
    content = bodies.whole_bodies((ZIP, "application/octet-stream"))
    return {"description": "Some files of an export.", "required": True, "content": content}


@_of_a_monitor("post", "/import", models.ImportStep, query=models.ImportQuery, bodies=_zipped)
def import_monitor(call: Call) -> Response:
    """One step of making a monitor from an export.

    The first has `settings.json`, `state.json` and `series/`. The observations follow, and then
    the files of each number together. Until the last step, there is no such monitor.
    """
    asked = validate(models.ImportQuery, _once_each(query_pairs(call.scope["query_string"])))
    return json_answer({"id": _served(call).import_step(asked.id, is_last=asked.last)})


@_of_a_monitor("delete", "/import", models.ImportStep, query=models.AbandonQuery)
def abandon_import(call: Call) -> Response:
    """Give up an import, and remove what it has stored."""
    asked = validate(models.AbandonQuery, _once_each(query_pairs(call.scope["query_string"])))
    _served(call).abandon_import(asked.id)
    return json_answer({"id": asked.id})


def _for_each_diagnostic() -> Iterator[Operation]:
    for name, declared in DIAGNOSTICS.items():
        yield Operation(
            "get",
            f"{PATH}/diagnostics/{name}",
            f"monitor_{name}",
            "Monitors",
            declared.summary,
            answer_type(declared),
            f"As `/v1/diagnostics/{name}`, for the monitor's scored cases. CSV has the `rows`.",
            path_examples=_EXAMPLE_NAME,
            query=models.diagnostic_query(declared),
            other_formats=(CSV,),
        )


@ROUTER.family("get", PATH + "/diagnostics/{diagnostic}", _for_each_diagnostic)
def diagnostic(call: Call) -> Response:
    from forescore_service.monitors.diagnostics import diagnosis_of

    name = call.scope["path_params"]["diagnostic"]
    if name not in DIAGNOSTICS:
        error = unknown("diagnostic", "A monitor has no diagnostic {}.", name, DIAGNOSTICS)
        raise invalid([error], 404)
    query, options, own = _split_query(call, models.diagnostic_query(DIAGNOSTICS[name]))
    with _served(call).asking(query, options) as asked:
        answer = diagnosis_of(asked, DIAGNOSTICS[name], own)
    return _answer(call, answers.with_notices(answer), answer["rows"], answer["warnings"])


def _split_query(call: Call, model: type[BaseModel]) -> tuple[Query, Options, dict[str, Any]]:
    """The parameters of history, the options that `model` shares with tables, and its others."""
    from forescore.summary.report import check_options

    own = model.model_fields.keys() - HistoryQuery.model_fields.keys()
    pairs = query_pairs(call.scope["query_string"])
    # As labels are when they are posted.
    pairs = [(name, text if name == "rule" else normalize("NFC", text)) for name, text in pairs]
    others = [pair for pair in pairs if pair[0] not in own]
    MONITORS.refuse_not_applicable(name for name, _ in others)
    for name in ScoringOptions.model_fields.keys() & dict(others):
        detail = "This is one of the monitor's settings. Change it with PUT."
        raise InputError(name, detail, code="not_applicable")
    query = parse_query(others, own)
    repeated = [pair for pair in pairs if pair[0] in _REPEATED and pair[1]]
    texts = _once_each([pair for pair in pairs if pair[0] in own - _REPEATED and pair[1]])
    given = validate(model, texts).model_dump(include=set(texts))
    shared = {name: given.pop(name) for name in SummaryOptions.model_fields.keys() & given}
    shared |= _composed(fields_of(repeated, call.read_limits, kinds()))
    shared["group_by"] = query.group_by if "group_by" in dict(pairs) else None
    options = validate(Options, shared)
    check_options(options, MONITORS)
    return query, options, given


def _composed(given: Any) -> Any:
    """JSON may have spelled an accent as an escape."""
    if isinstance(given, dict):
        return {name: _composed(each) for name, each in given.items()}
    if isinstance(given, list):
        return list(map(_composed, given))
    return normalize("NFC", given) if isinstance(given, str) else given


def _once_each(pairs: list[tuple[str, str]]) -> dict[str, str]:
    given: dict[str, str] = {}
    for name, text in pairs:
        if given.setdefault(name, text) != text:
            detail = "It is given more than once. Give it once."
            raise InputError(name[:100], detail, code="duplicate")
    return given


def _answer(
    call: Call, whole: object, rows: Iterable[dict[str, Any]], warnings: list[Notice]
) -> Response:
    """The whole answer as JSON, or its rows as CSV."""
    media_type = answers.preferred(call.headers.get("accept", ""), (answers.JSON, CSV))
    rest = ["Ask for one rule at a time to see them."] if isinstance(whole, list) else []
    headers = {"Vary": "Accept", **answers.warning_headers(warnings, *rest)}
    body = to_csv(list(rows)) if media_type == CSV else answers.to_json(whole)
    return Response(body, 200, headers, media_type)


def _status_query(call: Call, hint: str) -> models.StatusQuery:
    given = _once_each(query_pairs(call.scope["query_string"]))
    for name in given.keys() - models.StatusQuery.model_fields.keys():
        detail = say("The query parameters here are `recent` and `health`. {}", hint)
        raise InputError(name[:100], detail, code="unknown_name")
    return validate(models.StatusQuery, given)
