"""A request to the monitor routes and its answer, whatever carries them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol
from urllib.parse import urlencode

JSON = "application/json"
ZIP = "application/zip"
_DOCTYPE_OF_A_REPORT = b"<!doctype html>\n<!-- A Forescore report"

Pairs = Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Request:
    method: str
    name: str | None = None  # of the monitor; None for the list of them
    part: str = ""  # what follows the name in the path, such as `scores`
    query: Pairs = ()
    body: bytes = b""
    content_type: str = JSON

    @property
    def query_string(self) -> str:
        return urlencode(self.query, errors="replace")


class Answer(NamedTuple):
    status: int
    content: Any
    warnings: list[str]
    notices: list[Mapping[str, Any]]  # of the first warnings, since a header may lack room for all


class Backend(Protocol):
    def ask(self, request: Request) -> Answer:
        """A refusal is raised."""


def answer_of(status: int, media_type: str | None, headers: Any, body: bytes) -> Answer:
    """Raises a `ValueError` for a body that no route would give."""
    if media_type == ZIP or body.startswith(_DOCTYPE_OF_A_REPORT):  # and not a proxy's page
        return Answer(status, body, [], [])
    content = json.loads(body)
    if isinstance(content, dict):
        return Answer(status, content, content.get("warnings", []), content.get("notices", []))
    warnings = json.loads(headers.get("forescore-warnings", "[]"))
    return Answer(status, content, warnings, json.loads(headers.get("forescore-notices", "[]")))
