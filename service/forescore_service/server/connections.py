"""uvicorn's HTTP protocol, with guards against clients that stall or surprise it."""

import asyncio
from collections.abc import Callable
from typing import Any

import httptools
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from uvicorn.protocols.http.httptools_impl import (
    STATUS_LINE,
    HttpToolsProtocol,
    RequestResponseCycle,
)

from forescore_service import variable_of
from forescore_service.problems import Problem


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


# A transfer that is slower than this for a whole timeout has stalled.
_LEAST_BYTES_A_SECOND = 8192
_LONGEST_HEAD = 2**17


class Connection(HttpToolsProtocol):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._timeout: float = self.app_state["worker"].settings.stall_timeout
        self._least_progress = self._timeout * _LEAST_BYTES_A_SECOND
        self._read_timer: asyncio.TimerHandle | None = None
        self._write_timer: asyncio.TimerHandle | None = None
        self._received = 0
        self._head_size = 0
        self._in_head = self._in_request = False
        self._closes_after_upload = False
        self._discards_input = False
        self._head_to_replay: bytes | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._writes = JoinedWrites(transport)
        self._watch_reading()

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_watching_reads()
        self._stop_watching_writes()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        self._received += len(data)
        if self._discards_input:
            return
        head_was_open = self._in_head
        self._parse(data)
        if head_was_open and self._in_head:
            self._head_size += len(data)
            if self._head_size > _LONGEST_HEAD:
                self._refuse(Problem(431, "The headers are too long. Put arrays in the body."))
        if self._read_timer is None and self._is_owed_data():
            self._watch_reading()

    def _parse(self, data: bytes) -> None:
        while data:
            try:
                return self.parser.feed_data(data)
            except httptools.HttpParserError:
                detail = "This is not valid HTTP, or its address is over 65,535 bytes long."
                return self._refuse(Problem(400, detail))
            except httptools.HttpParserUpgrade as upgrade:
                if self._head_to_replay is None:
                    return None
                data, self._head_to_replay = self._head_to_replay + data[upgrade.args[0] :], None
                self._restart_parser()
        return None

    def on_message_begin(self) -> None:
        self._in_head = self._in_request = True
        self._head_size = 0
        super().on_message_begin()
        self.scope["read_into"] = self._read_into  # type: ignore[typeddict-unknown-key]
        self.scope["writes"] = self._writes  # type: ignore[typeddict-unknown-key]

    def on_headers_complete(self) -> None:
        self._in_head = False
        if self.parser.should_upgrade() and self.parser.get_method() != b"CONNECT":
            self._head_to_replay = self._head_without_upgrade()
            return
        super().on_headers_complete()
        self.cycle.transport = self._writes  # type: ignore[assignment]
        # Closing during an upload resets the connection, and the client never sees why.
        self._closes_after_upload = not self.cycle.keep_alive
        self.cycle.keep_alive = True

    def on_message_complete(self) -> None:
        if self._head_to_replay is not None:
            return
        self._in_request = False
        self._stop_watching_reads()
        super().on_message_complete()
        if self._closes_after_upload:
            self.cycle.keep_alive = False
        if self.cycle.response_complete:  # it was refused during the upload
            if self._closes_after_upload:
                self.transport.close()
            else:
                self._watch_reading()

    def _start_asgi_task(self, cycle: RequestResponseCycle, app: Any) -> None:
        if cycle.waiting_for_100_continue:
            app = self._closing_if_answered_early(cycle, app)
        super()._start_asgi_task(cycle, app)

    def _closing_if_answered_early(self, cycle: RequestResponseCycle, app: ASGIApp) -> ASGIApp:
        """A client that got an answer in place of `100 Continue` may send its body or not.

        Nothing that follows can be told from that body, so it is dropped until the client closes
        or stalls.
        """

        async def closing_app(scope: Scope, receive: Receive, send: Send) -> None:
            async def closing_send(message: Message) -> None:
                if cycle.waiting_for_100_continue and cycle.more_body:
                    self._discards_input = True
                    cycle.keep_alive = False
                    cycle.transport = HalfClosing(cycle.transport)  # type: ignore[assignment]
                await send(message)

            await app(scope, receive, closing_send)

        return closing_app

    def _read_into(self, buffer: memoryview) -> None:
        """Have the rest of the body, which is exactly as long as `buffer`, bypass the parser."""
        self.flow.resume_reading()
        DirectUpload(self.transport, buffer, self._count_received, self._end_upload).start()

    def _count_received(self, size: int) -> None:
        self._received += size

    def _end_upload(self) -> None:
        self._restart_parser()
        self.on_message_complete()

    def _restart_parser(self) -> None:
        self.parser = httptools.HttpRequestParser(self)
        self.parser.set_dangerous_leniencies(lenient_data_after_close=True)  # as uvicorn does

    def _head_without_upgrade(self) -> bytes:
        """Java's client offers HTTP/2 with every request, and the parser would drop its body."""
        version = self.parser.get_http_version().encode()
        lines = [b"%b %b HTTP/%b" % (self.parser.get_method(), self.url, version)]
        lines += [b"%b: %b" % header for header in self.headers if header[0] != b"upgrade"]
        return b"\r\n".join([*lines, b"", b""])

    def _is_owed_data(self) -> bool:
        return self._in_request and not self.transport.is_closing()

    def _watch_reading(self) -> None:
        self._read_timer = self.loop.call_later(self._timeout, self._check_reading, self._received)

    def _stop_watching_reads(self) -> None:
        if self._read_timer:
            self._read_timer.cancel()
            self._read_timer = None

    def _check_reading(self, received_before: int) -> None:
        if self.flow.read_paused or self._received - received_before >= self._least_progress:
            self._watch_reading()
        elif self._in_request:
            detail = f"The upload stalled for {self._timeout:g} s. Send it again."
            self._refuse(Problem(408, f"{detail} The wait is {variable_of('stall_timeout')}."))
        else:
            self.transport.close()

    def pause_writing(self) -> None:
        super().pause_writing()
        self._watch_writing()

    def resume_writing(self) -> None:
        super().resume_writing()
        self._stop_watching_writes()

    def _watch_writing(self) -> None:
        unsent = self.transport.get_write_buffer_size()
        self._write_timer = self.loop.call_later(self._timeout, self._check_writing, unsent)

    def _stop_watching_writes(self) -> None:
        if self._write_timer:
            self._write_timer.cancel()
            self._write_timer = None

    def _check_writing(self, unsent_before: int) -> None:
        if unsent_before - self.transport.get_write_buffer_size() >= self._least_progress:
            self._watch_writing()
        else:
            self.transport.abort()

    def _refuse(self, problem: Problem) -> None:
        """Answer in the application's place, unless it has begun to, and close."""
        in_body = self._in_request and not self._in_head and self.cycle is not None
        if not (in_body and self.cycle.response_started):
            response = problem.response()
            lines = [b"%b: %b\r\n" % header for header in response.raw_headers]
            head = b"".join([STATUS_LINE[problem.status], *lines, b"connection: close\r\n\r\n"])
            self.transport.write(head + response.body)
            if in_body:
                self.cycle.scope["status"] = problem.status  # type: ignore[typeddict-unknown-key]
                self.cycle.disconnected = True
        self.transport.close()
