"""The path of a request with a payload: receive it, then do its job off the event loop."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from forescore_service.body import receive_body
from forescore_service.codecs import decode, merge_query
from forescore_service.problems import Problem
from forescore_service.readiness import Readiness
from forescore_service.settings import Settings

# Handing over to a thread costs more than scoring a small request, so those stay on the loop.
_LOOP_BYTES = 2**14
_LOOP_SECONDS = 0.001


class _NeedsThread(BaseException):
    """The job turned out too slow for the event loop. It starts again on a thread."""


@dataclass
class Call:
    """What a job knows of its request."""

    settings: Settings
    body: memoryview
    headers: dict[str, str]
    query: bytes
    on_loop: bool
    work: float = 0.0

    def read_fields(self) -> dict[str, Any]:
        limits = self.settings.read_limits
        content_type = self.headers.get("content-type", "")
        fields = decode(self.body, content_type, self.headers.get("content-encoding", ""), limits)
        return merge_query(fields, self.query, limits)

    def spend(self, seconds: float) -> None:
        """Announce work before doing it."""
        self.work += seconds
        if self.on_loop and self.work > _LOOP_SECONDS:
            raise _NeedsThread


Job = Callable[[Call], Response]


async def answer(request: Request, job: Job) -> Response:
    settings: Settings = request.app.state.settings
    readiness: Readiness = request.app.state.readiness
    readiness.require()
    headers = {
        name.decode("latin-1"): value.decode("latin-1") for name, value in request["headers"]
    }
    declared = int(headers["content-length"]) if "content-length" in headers else None
    try:
        body = await receive_body(request.receive, declared, settings.max_body_bytes)
    except ClientDisconnect:
        raise Problem(400, "The upload was cut off.") from None

    query = request["query_string"]
    if _is_small(body, headers):
        try:
            return job(Call(settings, body, headers, query, on_loop=True))
        except _NeedsThread:
            pass
    return await asyncio.to_thread(job, Call(settings, body, headers, query, on_loop=False))


def _is_small(body: memoryview, headers: dict[str, str]) -> bool:
    """Only plain JSON is known to be as small as it looks."""
    return (
        len(body) <= _LOOP_BYTES and bytes(body[:1]) == b"{" and "content-encoding" not in headers
    )
