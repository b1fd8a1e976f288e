"""Monitors: forecasts when they are made, observations when they arrive, and their scores.

The database's libraries and polars are imported on first use, and then off the event loop.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from pydantic import BaseModel
from starlette.responses import Response
from starlette.routing import Route

from forescore.basics.errors import InputError, unknown
from forescore.basics.limits import Context
from forescore.basics.messages import Notice, say
from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore.options.declarations import Options, ScoringOptions, SummaryOptions
from forescore.options.entry_points import MONITORS
from forescore.options.validation import validate
from forescore_service.codecs.dispatch import query_pairs
from forescore_service.encoders import answers
from forescore_service.encoders.csv import CSV, to_csv
from forescore_service.history.query import Query, parse_query
from forescore_service.history.times import parse_bound
from forescore_service.models.history import HistoryQuery, NoQuery
from forescore_service.models.monitor_settings import MonitorSettings
from forescore_service.models.monitors import (
    CasePage,
    CasesQuery,
    DeletedMonitor,
    DeletedRun,
    ForecastsRequest,
    MonitorList,
    MonitorStatus,
    ObservationsRequest,
    RunQuery,
    ScoreRow,
    ScoresQuery,
    StatusQuery,
    Stored,
    diagnostic_query,
    form_of,
)
from forescore_service.models.requests import answer_type
from forescore_service.models.table_options import fields_of, kinds
from forescore_service.pipeline.call import Call, Job
from forescore_service.pipeline.endpoint import Endpoint
from forescore_service.problems import invalid
from forescore_service.routes.operation import Operation

_LIST_PATH = "/v1/monitors"
PATH = "/v1/monitors/{name}"
_PATH_EXAMPLES = {"name": "t2m"}
_TAG = "Monitors"

# More than the event loop may spend, so that nothing waits for the database there.
_SECONDS_A_REQUEST = 0.01
_CASE = {"valid": "2026-01-02T00:00Z", "labels": {"station": ["a", "b"]}}


def _on_a_thread(job: Job) -> Endpoint:
    def run(call: Call) -> Response:
        call.spend(_SECONDS_A_REQUEST)
        return job(call)

    return Endpoint(run)


def _json(answer: dict[str, Any], status: int = 200) -> Response:
    return Response(answers.to_json(answers.with_notices(answer)), status, media_type=answers.JSON)


def all_monitors(call: Call) -> Response:
    from forescore_service.pipeline import monitors

    recent = _wants_recent(call, "This lists every monitor.")
    return _json({"monitors": monitors.every_status(call, recent=recent)})


def one_monitor(call: Call) -> Response:
    from forescore_service.pipeline import monitors

    if call.scope["method"] == "PUT":
        is_new = monitors.put(call)
        return _json(monitors.status(call), 201 if is_new else 200)
    if call.scope["method"] == "DELETE":
        _refuse_parameters(call, "DELETE removes the whole monitor. Nothing was deleted.")
        return _json({"deleted": monitors.delete(call)})
    recent = _wants_recent(call, f"For scores, use {PATH}/scores.")
    return _json(monitors.status(call, recent=recent))


def forecasts(call: Call) -> Response:
    from forescore_service.pipeline import monitors

    if call.scope["method"] == "POST":
        return _json(monitors.post_forecasts(call))
    run = validate(RunQuery, _once_each(query_pairs(call.scope["query_string"])))
    return _json(
        {"deleted": monitors.delete_run(call, run.model, parse_bound(run.issued, "issued"))}
    )


def observations(call: Call) -> Response:
    from forescore_service.pipeline import monitors

    return _json(monitors.post_observations(call))


def scores(call: Call) -> Response:
    from forescore_service.monitors.means import mean_rows
    from forescore_service.pipeline.monitors import reading

    query, options, _ = _split_query(call, ScoresQuery)
    warnings: list[Notice] = []
    with reading(call) as (connection, monitor):
        rows = mean_rows(
            connection, monitor, query, options, Context(call.limits, call.spend), warnings
        )
    return _answer(call, rows, rows, list(dict.fromkeys(warnings)))


def cases(call: Call) -> Response:
    from forescore_service.monitors.case_rows import flat_row, page_of_cases
    from forescore_service.pipeline.monitors import reading

    query, options, own = _split_query(call, CasesQuery)
    if query.group_by or query.interval:
        field = "group_by" if query.group_by else "interval"
        detail = f"Cases are not grouped. For groups, use {PATH}/scores."
        raise InputError(field, detail, code="not_applicable")
    with reading(call) as (connection, monitor):
        page = page_of_cases(
            connection, monitor, query, options, CasesQuery(**own), call.limits, call.spend
        )
    return _answer(call, answers.with_notices(page), map(flat_row, page["cases"]), page["warnings"])


def diagnostic(call: Call) -> Response:
    from forescore_service.monitors.diagnostics import diagnosis_of
    from forescore_service.pipeline.monitors import reading

    name = call.scope["path_params"]["diagnostic"]
    if name not in DIAGNOSTICS:
        error = unknown("diagnostic", "A monitor has no diagnostic {}.", name, DIAGNOSTICS)
        raise invalid([error], 404)
    query, options, own = _split_query(call, diagnostic_query(DIAGNOSTICS[name]))
    with reading(call) as (connection, monitor):
        answer = diagnosis_of(
            connection, monitor, query, options, DIAGNOSTICS[name], own, call.limits, call.spend
        )
    return _answer(call, answers.with_notices(answer), answer["rows"], answer["warnings"])


def _split_query(call: Call, model: type[BaseModel]) -> tuple[Query, Options, dict[str, Any]]:
    """The parameters of history, the options that `model` shares with tables, and its others."""
    from forescore.summary.report import check_options

    own = model.model_fields.keys() - HistoryQuery.model_fields.keys()
    pairs = query_pairs(call.scope["query_string"])
    others = [pair for pair in pairs if pair[0] not in own]
    MONITORS.refuse_not_applicable(name for name, _ in others)
    for name in ScoringOptions.model_fields.keys() & dict(others):
        detail = "This is one of the monitor's settings. Change it with PUT."
        raise InputError(name, detail, code="not_applicable")
    query = parse_query(others, own)
    where = [pair for pair in pairs if pair[0] == "where" and pair[1]]
    given: dict[str, Any] = _once_each(
        [pair for pair in pairs if pair[0] in own - {"where"} and pair[1]]
    )
    given = validate(model, given).model_dump(include=set(given))
    shared = {name: given.pop(name) for name in SummaryOptions.model_fields.keys() & given}
    shared |= fields_of(where, call.read_limits, kinds())
    shared["group_by"] = query.group_by if "group_by" in dict(pairs) else None
    options = validate(Options, shared)
    check_options(options, MONITORS)
    return query, options, given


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
    headers = {"Vary": "Accept", **answers.warning_headers(warnings)}
    body = to_csv(list(rows)) if media_type == CSV else answers.to_json(whole)
    return Response(body, 200, headers, media_type)


def _wants_recent(call: Call, hint: str) -> bool:
    given = _once_each(query_pairs(call.scope["query_string"]))
    for name in given.keys() - StatusQuery.model_fields.keys():
        detail = say("The only query parameter here is `recent`. {}", hint)
        raise InputError(name[:100], detail, code="unknown_name")
    return validate(StatusQuery, given).recent


def _refuse_parameters(call: Call, reason: str) -> None:
    for name, _ in query_pairs(call.scope["query_string"]):
        detail = f"No query parameter is taken here. {reason}"
        raise InputError(name[:100], detail, code="not_applicable")


def operations() -> Iterator[Operation]:
    def operation(
        method: str, path: str, name: str, summary: str, answer: Any, **more: Any
    ) -> Operation:
        return Operation(
            method, PATH + path, name, _TAG, summary, answer, path_examples=_PATH_EXAMPLES, **more
        )

    yield Operation(
        "get",
        _LIST_PATH,
        "list_monitors",
        _TAG,
        "List the monitors.",
        MonitorList,
        query=StatusQuery,
    )
    yield operation(
        "put",
        "",
        "put_monitor",
        "Create a monitor, or change it.",
        MonitorStatus,
        description="A rule that is added scores the stored past, and `progress` shows how far.",
        request=MonitorSettings,
        example={"keys": ["station"], "rules": ["crps_ensemble", "rmse"]},
        creates=True,
    )
    yield operation(
        "get",
        "",
        "get_monitor",
        "A monitor's settings and counts.",
        MonitorStatus,
        query=StatusQuery,
    )
    yield operation(
        "delete",
        "",
        "delete_monitor",
        "Delete a monitor and all it holds.",
        DeletedMonitor,
        query=NoQuery,
    )
    yield operation(
        "post",
        "/forecasts",
        "post_forecasts",
        "Store forecasts.",
        Stored,
        description="Posting a case again replaces that case alone.",
        request=ForecastsRequest,
        files=form_of("forecasts"),
        example={
            "model": "ifs",
            "issued": "2026-01-01T00:00Z",
            **_CASE,
            "fct": [[1, 2, 4, 7], [2, 2, 6, 6]],
        },
    )
    yield operation(
        "delete", "/forecasts", "delete_run", "Delete one run.", DeletedRun, query=RunQuery
    )
    yield operation(
        "post",
        "/observations",
        "post_observations",
        "Store observations, or new versions of them.",
        Stored,
        request=ObservationsRequest,
        files=form_of("observations"),
        example={**_CASE, "obs": [3, 3]},
    )
    yield operation(
        "get",
        "/scores",
        "monitor_scores",
        "Mean scores by valid time.",
        list[ScoreRow],
        description="Flat rows in time order. Warnings are in the `Forescore-Warnings` header,"
        " and their codes in `Forescore-Notices`.",
        query=ScoresQuery,
        other_formats=(CSV,),
    )
    yield operation(
        "get",
        "/cases",
        "monitor_cases",
        "Single cases with their forecast, observation and score, in pages.",
        CasePage,
        query=CasesQuery,
        other_formats=(CSV,),
    )
    for name, declared in DIAGNOSTICS.items():
        yield operation(
            "get",
            f"/diagnostics/{name}",
            f"monitor_{name}",
            declared.summary,
            answer_type(declared),
            description=f"As `/v1/diagnostics/{name}`, for the monitor's scored cases."
            " CSV has the `rows`.",
            query=diagnostic_query(declared),
            other_formats=(CSV,),
        )


ROUTES = [
    Route(_LIST_PATH, _on_a_thread(all_monitors), methods=["GET"]),
    Route(PATH, _on_a_thread(one_monitor), methods=["GET", "PUT", "DELETE"]),
    Route(f"{PATH}/forecasts", _on_a_thread(forecasts), methods=["POST", "DELETE"]),
    Route(f"{PATH}/observations", _on_a_thread(observations), methods=["POST"]),
    Route(f"{PATH}/scores", _on_a_thread(scores), methods=["GET"]),
    Route(f"{PATH}/cases", _on_a_thread(cases), methods=["GET"]),
    Route(f"{PATH}/diagnostics/{{diagnostic}}", _on_a_thread(diagnostic), methods=["GET"]),
]
