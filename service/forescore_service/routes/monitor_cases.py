"""What lies behind a monitor's scores: its single cases, and diagnostics of them."""

from collections.abc import Iterator
from typing import Any

from starlette.responses import Response
from starlette.routing import Route

from forescore.basics.errors import InputError, unknown
from forescore.diagnostics.catalogue import DIAGNOSTICS
from forescore_service.encoders.answers import (
    JSON,
    preferred,
    to_json,
    warning_headers,
    with_notices,
)
from forescore_service.encoders.csv import CSV, to_csv
from forescore_service.models.diagnostics import answer_type
from forescore_service.models.monitors import CasePage, CasesQuery, diagnostic_query
from forescore_service.pipeline.call import Call
from forescore_service.problems import invalid
from forescore_service.routes.monitors import PATH, PATH_EXAMPLES, TAG, on_a_thread, split_query
from forescore_service.routes.operation import Operation


def cases(call: Call) -> Response:
    from forescore_service.monitors.case_rows import flat_row, page_of_cases
    from forescore_service.pipeline.monitors import reading

    query, options, own = split_query(call, CasesQuery)
    if query.group_by or query.interval:
        field = "group_by" if query.group_by else "interval"
        detail = f"Cases are not grouped. For groups, use {PATH}/scores."
        raise InputError(field, detail, code="not_applicable")
    with reading(call) as (connection, monitor):
        page = page_of_cases(
            connection, monitor, query, options, CasesQuery(**own), call.limits, call.spend
        )
    return _answer(call, page, map(flat_row, page["cases"]))


def diagnostic(call: Call) -> Response:
    from forescore_service.monitors.diagnostics import diagnosis_of
    from forescore_service.pipeline.monitors import reading

    name = call.scope["path_params"]["diagnostic"]
    if name not in DIAGNOSTICS:
        error = unknown("diagnostic", "A monitor has no diagnostic {}.", name, DIAGNOSTICS)
        raise invalid([error], 404)
    query, options, own = split_query(call, diagnostic_query(DIAGNOSTICS[name]))
    with reading(call) as (connection, monitor):
        answer = diagnosis_of(
            connection, monitor, query, options, DIAGNOSTICS[name], own, call.limits, call.spend
        )
    return _answer(call, answer, iter(answer["rows"]))


def _answer(call: Call, whole: dict[str, Any], rows: Iterator[dict[str, Any]]) -> Response:
    media_type = preferred(call.headers.get("accept", ""), (JSON, CSV))
    headers = {"Vary": "Accept", **warning_headers(whole["warnings"])}
    body = to_csv(list(rows)) if media_type == CSV else to_json(with_notices(whole))
    return Response(body, 200, headers, media_type)


def operations() -> Iterator[Operation]:
    yield Operation(
        "get",
        f"{PATH}/cases",
        "monitor_cases",
        TAG,
        "Single cases with their forecast, observation and score, in pages.",
        CasePage,
        path_examples=PATH_EXAMPLES,
        query=CasesQuery,
        other_formats=(CSV,),
    )
    for name, declared in DIAGNOSTICS.items():
        yield Operation(
            "get",
            f"{PATH}/diagnostics/{name}",
            f"monitor_{name}",
            TAG,
            declared.summary,
            answer_type(declared),
            f"As `/v1/diagnostics/{name}`, for the monitor's scored cases. CSV has the `rows`.",
            path_examples=PATH_EXAMPLES,
            query=diagnostic_query(declared),
            other_formats=(CSV,),
        )


ROUTES = [
    Route(f"{PATH}/cases", on_a_thread(cases), methods=["GET"]),
    Route(f"{PATH}/diagnostics/{{diagnostic}}", on_a_thread(diagnostic), methods=["GET"]),
]
