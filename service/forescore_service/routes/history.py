"""Recorded means, for dashboards.

The database's libraries are imported on first use, and then off the event loop. A request is
checked before it leaves the loop, so that a refusal never waits for the database.
"""

from functools import partial
from typing import TYPE_CHECKING, Any

from starlette.requests import Request
from starlette.responses import Response

from forescore_service.encoders.answers import JSON, preferred, to_json
from forescore_service.encoders.csv import CSV, to_csv
from forescore_service.history.query import Query, parse_deletion, parse_query
from forescore_service.models import history as models
from forescore_service.pipeline.access import require_writer
from forescore_service.pipeline.worker import worker_of
from forescore_service.routes.operation import Handler, Router, json_answer, refuse_parameters
from forescore_service.storage.threads import SECONDS, off_the_loop

if TYPE_CHECKING:
    from forescore_service.history.store import Store

_LIST_PATH = "/v1/history"
_SERIES_PATH = "/v1/history/{series}"
_GROUPS_PATH = "/v1/history/{series}/groups"


def _awaited(handler: Handler) -> Handler:
    """Starlette would not await the plain function that chooses among a path's methods."""

    async def serve(request: Request) -> Any:
        return await handler(request)

    return serve


ROUTER = Router("History", _awaited)
_of_a_series = partial(ROUTER.operation, path_examples={"series": "t2m"})


def _store(request: Request) -> "Store":
    from forescore_service.history.store import store_of

    return store_of(worker_of(request.scope).settings)


@ROUTER.operation("get", _LIST_PATH, models.SeriesList, query=models.NoQuery)
async def list_series(request: Request) -> Response:
    """List the series."""
    refuse_parameters(request.scope, f"This lists every series. To query one, use {_SERIES_PATH}.")
    return await off_the_loop(partial(_list, request))


def _list(request: Request) -> Response:
    from forescore_service.history import listing

    return json_answer({"series": listing.list_series(_store(request))})


@_of_a_series(
    "get", _SERIES_PATH, list[models.HistoryRow], query=models.HistoryQuery, other_formats=(CSV,)
)
async def query_series(request: Request) -> Response:
    """Mean scores over time.

    Flat rows in time order. Means are exact, from the stored sums, and scores made with different
    options are never averaged together.
    """
    query = parse_query(request.query_params.multi_items())
    return await off_the_loop(partial(_query, request, query))


def _query(request: Request, query: Query) -> Response:
    from forescore_service.history.means import mean_rows

    name, settings = request.path_params["series"], worker_of(request.scope).settings
    rows = mean_rows(_store(request), name, query, settings.max_groups, SECONDS)
    media_type = preferred(request.headers.get("accept", ""), (JSON, CSV))
    body = to_csv(rows) if media_type == CSV else to_json(rows)
    return Response(body, headers={"Vary": "Accept"}, media_type=media_type)


@_of_a_series("delete", _SERIES_PATH, models.DeletedSeries, query=models.NoQuery)
async def delete_series(request: Request) -> Response:
    """Delete a whole series.

    Any query parameter is refused, so that a filter is never ignored.
    """
    require_writer(request.scope, worker_of(request.scope).settings)
    reason = "DELETE removes the whole series. Nothing was deleted."
    refuse_parameters(request.scope, f"{reason} To delete part of a series, use {_GROUPS_PATH}.")
    name = request.path_params["series"]
    await off_the_loop(lambda: _store_with(request, name).delete(name))
    return json_answer({"deleted": name})


@_of_a_series("delete", _GROUPS_PATH, models.DeletedGroups, query=models.GroupsQuery)
async def delete_groups(request: Request) -> Response:
    """Delete some of a series' groups.

    Deletes the groups that a query with the same parameters would read. Give at least one.
    """
    require_writer(request.scope, worker_of(request.scope).settings)
    name, query = request.path_params["series"], parse_deletion(request.query_params.multi_items())
    count = await off_the_loop(lambda: _store_with(request, name).delete_groups(name, query))
    return json_answer({"deleted": count})


def _store_with(request: Request, series: str) -> "Store":
    """Refuses a series that the store lacks."""
    from forescore_service.history.listing import find_series

    store = _store(request)
    with store.reading() as connection:
        find_series(connection, series)
    return store
