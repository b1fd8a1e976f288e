"""The log, on standard error: a JSON object a line, or plain text for a terminal."""

import logging
import sys
import threading
import time
from collections import deque
from datetime import UTC, datetime
from typing import Any

import orjson

from forescore_service.settings import Settings


def _wants_json(settings: Settings) -> bool:
    return settings.log_format == "json" or (
        settings.log_format == "auto" and not sys.stderr.isatty()
    )


def logging_config(settings: Settings) -> dict[str, Any]:
    formatter = {"()": f"{__name__}.JsonFormatter"} if _wants_json(settings) else {}
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"lines": formatter},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "lines"}},
        # Alembic announces each of its plugins, and its dialect whenever it reads the format.
        "loggers": {"alembic": {"level": "WARNING"}},
        "root": {"handlers": ["stderr"], "level": "INFO"},
    }


def _json_line(created: float, level: str, message: str, fields: dict[str, Any]) -> str:
    entry = {"time": datetime.fromtimestamp(created, UTC), "level": level, "message": message}
    return orjson.dumps(entry | fields, option=orjson.OPT_UTC_Z).decode()


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = {"request_id": record.request_id} if hasattr(record, "request_id") else {}
        if record.exc_info:
            fields["exception"] = _valid(self.formatException(record.exc_info))
        message = _valid(record.getMessage())
        return _json_line(record.created, record.levelname.lower(), message, fields)


def _valid(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


class RequestLog:
    """Writes a line for each request from a thread, so that a slow reader delays no answer."""

    _BACKLOG = 20_000
    _GATHER_SECONDS = 0.1  # each write takes the GIL from the event loop and gives it back
    # A write of up to PIPE_BUF bytes is not interleaved with another worker's.
    _LINES_A_SHARED_WRITE = 8

    def __init__(self, settings: Settings) -> None:
        self._as_json = _wants_json(settings)
        self._lines_a_write = self._LINES_A_SHARED_WRITE if settings.workers > 1 else self._BACKLOG
        self._entries: deque[tuple[float, dict[str, Any]]] = deque(maxlen=self._BACKLOG)
        self._waiting = threading.Event()
        self._writing = threading.Lock()
        threading.Thread(target=self._write_for_ever, name="forescore-log", daemon=True).start()

    def add(self, fields: dict[str, Any]) -> None:
        self._entries.append((time.time(), fields))
        if not self._waiting.is_set():
            self._waiting.set()

    def flush(self) -> None:
        with self._writing:
            while self._entries:
                count = min(len(self._entries), self._lines_a_write)
                lines = [self._line(*self._entries.popleft()) for _ in range(count)]
                sys.stderr.write("\n".join(lines) + "\n")

    def _write_for_ever(self) -> None:
        while self._waiting.wait():
            self._waiting.clear()
            self.flush()
            time.sleep(self._GATHER_SECONDS)

    def _line(self, created: float, fields: dict[str, Any]) -> str:
        if self._as_json:
            return _json_line(created, "info", "request", fields)
        return "{method} {path} {status} {milliseconds} ms".format_map(fields)
