"""Receives a request's body into one buffer."""

import numpy as np
from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope

from forescore.basics.errors import LimitError
from forescore.basics.limits import Reserve

_UNCOUNTED = 2**16  # any open connection may have this much in its buffers


async def receive_body(
    scope: Scope, receive: Receive, declared: int | None, limit: int, reserve: Reserve
) -> memoryview:
    """`declared` is the Content-Length, which the server holds the client to."""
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
