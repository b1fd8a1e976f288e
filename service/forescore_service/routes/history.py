"""Recorded means, for dashboards.

The database's libraries are imported on first use, and then off the event loop.
"""

from collections.abc import Iterator

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from forescore.basics.errors import InputError
from forescore_service.encoders.answers import JSON, preferred, to_json
from forescore_service.encoders.csv import CSV, to_csv
from forescore_service.history.query import Query, parse_deletion, parse_query
from forescore_service.models.history import (
    DeletedGroups,
    DeletedSeries,
    GroupsQuery,
    HistoryQuery,
    HistoryRow,
    NoQuery,
    SeriesList,
)
from forescore_service.pipeline.access import require_writer
from forescore_service.pipeline.worker import worker_of
from forescore_service.routes.operation import Operation
from forescore_service.settings import Settings
from forescore_service.storage.threads import SECONDS, off_the_loop

_LIST_PATH = "/v1/history"
_SERIES_PATH = "/v1/history/{series}"
_GROUPS_PATH = "/v1/history/{series}/groups"


async def all_series(request: Request) -> Response:
    _refuse_parameters(request, f"This lists every series. To query one, use {_SERIES_PATH}.")
    settings = worker_of(request.scope).settings
    return await off_the_loop(lambda: _list(settings))


async def one_series(request: Request) -> Response:
    settings, name = worker_of(request.scope).settings, request.path_params["series"]
    if request.method == "DELETE":
        require_writer(request.scope, settings)
        _refuse_parameters(
            request,
            f"DELETE removes the whole series. Nothing was deleted."
            f" To delete part of a series, use {_GROUPS_PATH}.",
        )
        return await off_the_loop(lambda: _delete(settings, name))
    query = parse_query(request.query_params.multi_items())
    media_type = preferred(request.headers.get("accept", ""), (JSON, CSV))
    return await off_the_loop(lambda: _query(settings, name, query, media_type))


async def some_groups(request: Request) -> Response:
    settings, name = worker_of(request.scope).settings, request.path_params["series"]
    require_writer(request.scope, settings)
    query = parse_deletion(request.query_params.multi_items())
    return await off_the_loop(lambda: _delete_groups(settings, name, query))


def _refuse_parameters(request: Request, reason: str) -> None:
    for name in request.query_params:
        raise InputError(name, f"No query parameter is taken here. {reason}", code="not_applicable")


def _list(settings: Settings) -> Response:
    from forescore_service.history.listing import list_series
    from forescore_service.history.store import store_of

    return Response(to_json({"series": list_series(store_of(settings))}), media_type=JSON)


def _query(settings: Settings, name: str, query: Query, media_type: str) -> Response:
    from forescore_service.history.means import mean_rows
    from forescore_service.history.store import store_of

    rows = mean_rows(store_of(settings), name, query, settings.max_groups, SECONDS)
    body = to_csv(rows) if media_type == CSV else to_json(rows)
    return Response(body, headers={"Vary": "Accept"}, media_type=media_type)


def _delete(settings: Settings, name: str) -> Response:
    from forescore_service.history.listing import find_series
    from forescore_service.history.store import store_of

    store = store_of(settings)
    with store.reading() as connection:
        find_series(connection, name)
    store.delete(name)
    return Response(to_json({"deleted": name}), media_type=JSON)


def _delete_groups(settings: Settings, name: str, query: Query) -> Response:
    from forescore_service.history.listing import find_series
    from forescore_service.history.store import store_of

    store = store_of(settings)
    with store.reading() as connection:
        find_series(connection, name)
    return Response(to_json({"deleted": store.delete_groups(name, query)}), media_type=JSON)


def operations() -> Iterator[Operation]:
    example = {"series": "t2m"}
    yield Operation(
        "get", _LIST_PATH, "list_series", "History", "List the series.", SeriesList, query=NoQuery
    )
    yield Operation(
        "get",
        _SERIES_PATH,
        "query_series",
        "History",
        "Mean scores over time.",
        list[HistoryRow],
        "Flat rows in time order. Means are exact, from the stored sums, and scores made with"
        " different options are never averaged together.",
        path_examples=example,
        query=HistoryQuery,
        other_formats=(CSV,),
    )
    yield Operation(
        "delete",
        _SERIES_PATH,
        "delete_series",
        "History",
        "Delete a whole series.",
        DeletedSeries,
        "Any query parameter is refused, so that a filter is never ignored.",
        path_examples=example,
        query=NoQuery,
    )
    yield Operation(
        "delete",
        _GROUPS_PATH,
        "delete_groups",
        "History",
        "Delete some of a series' groups.",
        DeletedGroups,
        "Deletes the groups that a query with the same parameters would read. Give at least one.",
        path_examples=example,
        query=GroupsQuery,
    )


ROUTES = [
    Route(_LIST_PATH, all_series),
    Route(_SERIES_PATH, one_series, methods=["GET", "DELETE"]),
    Route(_GROUPS_PATH, some_groups, methods=["DELETE"]),
]
