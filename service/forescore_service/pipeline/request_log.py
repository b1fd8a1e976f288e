"""Gives each request an id, a line in the log and its metrics."""

import logging
import random
import re
import time
from collections.abc import Iterable

from starlette.routing import Mount, Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from forescore_service.pipeline.worker import worker_of
from forescore_service.problems import failure
from forescore_service.telemetry import metrics

log = logging.getLogger("forescore")

_USABLE_ID = re.compile(rb"[\w.:-]{1,64}")
_LONGEST_PATH = 200
_CLIENT_LEFT = 499  # nginx's number for a request that got no answer


class LoggedRequests:
    def __init__(self, app: ASGIApp, routes: Iterable[Route | Mount]) -> None:
        self._app = app
        # The router leaves what it chose in the scope, as "endpoint".
        self._paths = {getattr(route, "endpoint", route.app): route.path for route in routes}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started = time.perf_counter()
        request_id = scope["request_id"] = _request_id(scope)

        async def send_with_id(message: Message) -> None:
            if message["type"] == "http.response.start":
                scope["status"] = message["status"]
                message["headers"] = [*message["headers"], (b"x-request-id", request_id.encode())]
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except Exception:
            log.exception("The request failed.", extra={"request_id": request_id})
            if "status" not in scope:
                await failure().response()(scope, receive, send_with_id)
        finally:
            route = self._paths.get(scope.get("endpoint"), "none")
            _report(scope, route, time.perf_counter() - started)


def _request_id(scope: Scope) -> str:
    """The proxy's or the client's id, if it is safe to repeat."""
    for name, value in scope["headers"]:
        if name == b"x-request-id" and _USABLE_ID.fullmatch(value):
            return str(value.decode())
    return f"{random.getrandbits(64):016x}"


def _report(scope: Scope, route: str, seconds: float) -> None:
    status = scope.get("status", _CLIENT_LEFT)
    metrics.count_request(route, scope["method"], status, seconds)
    request_log = worker_of(scope).request_log
    if request_log and not route.startswith("/health/"):
        # Still percent-encoded, and without the query, where a key might be put by mistake.
        path = scope["raw_path"][:_LONGEST_PATH].decode()
        request_log.add(
            {
                "request_id": scope["request_id"],
                "method": scope["method"],
                "path": path,
                "status": status,
                "milliseconds": round(seconds * 1e3, 2),
            }
        )
