"""Shortcuts on a connection's transport, which save a copy on the way in and a call going out."""

import asyncio
from collections.abc import Callable
from typing import Any


class DirectUpload(asyncio.BufferedProtocol):
    """Takes the transport from its protocol, and reads from the socket until `buffer` is full."""

    def __init__(
        self,
        transport: asyncio.Transport,
        buffer: memoryview,
        on_progress: Callable[[int], None],
        on_full: Callable[[], None],
    ) -> None:
        self._transport = transport
        self._owner = transport.get_protocol()
        self._rest = buffer
        self._on_progress = on_progress
        self._on_full = on_full

    def start(self) -> None:
        self._hand_to(self)

    def get_buffer(self, sizehint: int) -> memoryview:
        return self._rest

    def buffer_updated(self, nbytes: int) -> None:
        self._rest = self._rest[nbytes:]
        self._on_progress(nbytes)
        if not self._rest:
            self._hand_to(self._owner)
            self._on_full()

    def connection_lost(self, exc: Exception | None) -> None:
        self._owner.connection_lost(exc)

    def pause_writing(self) -> None:
        self._owner.pause_writing()

    def resume_writing(self) -> None:
        self._owner.resume_writing()

    def _hand_to(self, protocol: asyncio.BaseProtocol) -> None:
        # uvloop chooses how to read when reading starts.
        self._transport.pause_reading()
        self._transport.set_protocol(protocol)
        self._transport.resume_reading()


class JoinedWrites:
    """A transport that can send a head and a body together. uvicorn makes a system call of each."""

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport = transport
        self._holds_next = False
        self._held = b""

    def join_next_two(self) -> None:
        self._holds_next = True

    def write(self, data: bytes) -> None:
        if self._holds_next:
            self._holds_next, self._held = False, data
        else:
            held, self._held = self._held, b""
            self._transport.write(held + data if held else data)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)


class HalfClosing:
    """A transport whose `close` ends only the writing, so that an upload meets no reset."""

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport = transport

    def close(self) -> None:
        if not self._transport.is_closing():
            self._transport.write_eof()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)
