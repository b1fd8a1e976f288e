"""What the command asks of the monitor routes, wherever they run."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol
from urllib.parse import urlencode

from forescore_service.commands.messages import received_warnings
from forescore_service.encoders.answers import JSON, to_json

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
    warnings: list[str]  # those of the header


def warnings_in(headers: Any) -> list[str]:
    sent = (json.loads(headers.get(f"forescore-{name}", "[]")) for name in ("warnings", "notices"))
    return received_warnings(*sent)


class Backend(Protocol):
    def ask(self, request: Request) -> Answer:
        """A refusal is raised, as a `Problem` or an `InputError`."""


def with_fields(method: str, name: str, part: str, fields: Mapping[str, Any]) -> Request:
    return Request(method, name, part, body=to_json(fields))
