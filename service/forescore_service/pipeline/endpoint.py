"""The path of a request with a payload: admit it, receive it, and do its job off the event loop."""

import asyncio
import threading

from starlette.requests import ClientDisconnect
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from forescore.basics.errors import InputError
from forescore.kernels.pool import Stopped, stopping_on
from forescore_service.pipeline.admission import Ticket
from forescore_service.pipeline.body import receive_body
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
    if len(response.body) <= _LOOP_BODY:
        scope["writes"].join_next_two()  # see server/connections.py
    await send({"type": "http.response.start", "status": status, "headers": headers})
    is_large = len(response.body) > _LOOP_BYTES
    await send({"type": "http.response.body", "body": response.body, "more_body": is_large})
    if is_large:
        await send({"type": "http.response.body"})
