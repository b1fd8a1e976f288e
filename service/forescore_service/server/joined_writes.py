"""Sends a small answer's head and body together. uvicorn makes a system call for each."""

import asyncio
from typing import Any


class JoinedWrites:
    """Stands in for a transport."""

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
