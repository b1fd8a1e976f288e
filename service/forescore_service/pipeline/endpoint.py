"""The path of a request with a payload: admit it, receive it, and do its job off the event loop."""

import asyncio
import threading
from collections.abc import Iterable

import numpy as np
from starlette.requests import ClientDisconnect
from starlette.responses import Response
from starlette.routing import BaseRoute, Route
from starlette.types import ASGIApp, Receive, Scope, Send

from forescore.basics.errors import InputError, LimitError
from forescore.basics.limits import Reserve
from forescore.kernels.pool import Stopped, stopping_on
from forescore.scoring.catalogue import RULES
from forescore_service.pipeline.admission import Ticket
from forescore_service.pipeline.call import Call, Job
from forescore_service.pipeline.worker import Worker, worker_of
from forescore_service.problems import Problem, as_problem, unavailable
from forescore_service.telemetry import metrics

# Handing over to a thread costs more than scoring a small request, so those stay on the loop.
_LOOP_BODY = 2**14
_LOOP_BYTES = 2**20
_LOOP_SECONDS = 0.001


class _NeedsThread(BaseException):
    """The job turned out too large for the event loop. It starts again on a thread."""


class _LoopAllowance:
    """Stands in for a ticket while a job runs on the event loop."""

    def __init__(self, worker: Worker) -> None:
        self._bytes_left = min(_LOOP_BYTES, worker.require_ready().max_request_memory)
        self._seconds_left = min(_LOOP_SECONDS, worker.settings.max_work_seconds)

    def reserve(self, size: int) -> None:
        self._bytes_left -= size
        if self._bytes_left < 0:
            raise _NeedsThread

    def spend(self, seconds: float) -> None:
        self._seconds_left -= seconds
        if not self._seconds_left >= 0:
            raise _NeedsThread


class Endpoint:
    """The ASGI app that serves a job."""

    def __init__(self, job: Job) -> None:
        self._job = job

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        worker = worker_of(scope)
        try:
            await self._serve(worker, scope, receive, send)
        except (Problem, InputError) as error:  # refused before the job began
            await _deliver(as_problem(error).response(), scope, send)

    async def _serve(self, worker: Worker, scope: Scope, receive: Receive, send: Send) -> None:
        ticket = Ticket(worker.require_ready())
        try:
            response = await self._answer(worker, ticket, scope, receive)
            await _deliver(response, scope, send)
        except (ClientDisconnect, Stopped):
            pass  # nobody is left to answer
        finally:
            ticket.release()

    async def _answer(
        self, worker: Worker, ticket: Ticket, scope: Scope, receive: Receive
    ) -> Response:
        settings = worker.settings
        headers = {name.decode(): value.decode("latin-1") for name, value in scope["headers"]}
        declared = int(headers["content-length"]) if "content-length" in headers else None
        body = await receive_body(scope, receive, declared, settings.max_body_bytes, ticket.reserve)
        if _is_small(body, headers):
            allowance = _LoopAllowance(worker)
            try:
                return self._run(
                    Call(settings, scope, headers, body, allowance.reserve, allowance.spend)
                )
            except _NeedsThread:
                pass
        call = Call(settings, scope, headers, body, ticket.reserve, ticket.spend)
        client_left = threading.Event()
        watch = asyncio.create_task(_set_on_disconnect(client_left, receive))
        try:
            loop = asyncio.get_running_loop()
            return await loop.run_in_executor(worker.jobs, self._run_until, client_left, call)
        finally:
            watch.cancel()

    def _run_until(self, client_left: threading.Event, call: Call) -> Response:
        with stopping_on(client_left):
            return self._run(call)

    def _run(self, call: Call) -> Response:
        # Problems become answers here, so that no traceback keeps the arrays alive.
        try:
            response = self._job(call)
        except (Problem, InputError) as error:
            return as_problem(error).response()
        except MemoryError:
            return unavailable("Forescore is out of memory. Try again, or send less.").response()
        for rule, count in call.scored:
            metrics.count_cases(rule, count)
        return response


def _is_small(body: memoryview, headers: dict[str, str]) -> bool:
    """Only plain JSON is known to be as small as it looks."""
    is_json = bytes(body[:1]) == b"{" and "content-encoding" not in headers
    return is_json and len(body) <= _LOOP_BODY


async def _set_on_disconnect(client_left: threading.Event, receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
    client_left.set()


async def _deliver(response: Response, scope: Scope, send: Send) -> None:
    """Returns once a large answer has left, so that its memory is counted until then."""
    status, headers = response.status_code, response.raw_headers
    if len(response.body) <= _LOOP_BODY and scope["method"] != "HEAD":  # which has no second write
        scope["writes"].join_next_two()  # see server/connections.py
    await send({"type": "http.response.start", "status": status, "headers": headers})
    is_large = len(response.body) > _LOOP_BYTES
    await send({"type": "http.response.body", "body": response.body, "more_body": is_large})
    if is_large:
        await send({"type": "http.response.body"})


_UNCOUNTED = 2**16  # any open connection may have this much in its buffers


async def receive_body(
    scope: Scope, receive: Receive, declared: int | None, limit: int, reserve: Reserve
) -> memoryview:
    """The body in one buffer. `declared` is the Content-Length, to which the client is held."""
    _check_size(declared or 0, limit)
    if declared and declared > _UNCOUNTED:
        reserve(declared)
    chunk, more = await _next_chunk(receive)
    if not more:
        _check_size(len(chunk), limit)
        return memoryview(chunk)

    if declared is None:
        grown = bytearray(chunk)
        while more:
            chunk, more = await _next_chunk(receive)
            _check_size(len(grown) + len(chunk), limit)
            reserve(len(chunk))
            grown += chunk
        return memoryview(grown)

    # Unlike a bytearray, this takes no memory until it is written to.
    buffer = np.empty(declared, np.uint8).data
    buffer[: len(chunk)] = chunk
    scope["read_into"](buffer[len(chunk) :])  # see server/connections.py
    while more:
        _, more = await _next_chunk(receive)
    return buffer


async def _next_chunk(receive: Receive) -> tuple[bytes, bool]:
    message = await receive()
    if message["type"] == "http.disconnect":
        raise ClientDisconnect
    return message.get("body", b""), message.get("more_body", False)


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        detail = f"The body is over the limit of {limit:,} bytes. Send fewer cases at a time."
        raise LimitError("max_body_bytes", detail)


class FastPath:
    """Sends a payload straight to its endpoint.

    FastAPI's middleware and router would take a fifth of a small request's time. They still answer
    every other request, including those with a wrong method or an unknown rule.
    """

    def __init__(self, app: ASGIApp, routes: Iterable[BaseRoute]) -> None:
        self._app = app
        self._matches: dict[str, Scope] = {}
        for route in (each for each in routes if isinstance(each, Route)):
            if isinstance(route.endpoint, Endpoint) and "POST" in (route.methods or ()):
                for names in _known_values(route):
                    match = {"endpoint": route.endpoint, "path_params": names}
                    self._matches[route.path.format_map(names)] = match

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "POST" and (match := self._matches.get(scope["path"])):
            scope.update(match)
            await match["endpoint"](scope, receive, send)
        else:
            await self._app(scope, receive, send)


def _known_values(route: Route) -> list[dict[str, str]]:
    """The path parameters that are worth a shortcut."""
    if route.param_convertors.keys() == {"rule"}:
        return [{"rule": name} for name in RULES]
    return [] if route.param_convertors else [{}]
